"""Bytes to typed tables, and whole-or-nothing writing."""
