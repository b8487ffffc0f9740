"""Workbooks: of results, with their sheets for people, and blank ones to fill in."""
