"""The settings, their layers, strict YAML and the crops."""
