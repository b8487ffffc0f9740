"""Models of single plants."""
