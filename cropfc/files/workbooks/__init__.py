"""Workbooks, read as their sheets show them."""
