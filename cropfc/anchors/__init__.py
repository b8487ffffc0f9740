"""The anchor file, and the built-in anchors."""
