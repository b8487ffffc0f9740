"""Typed tables to checked samples. `survey.py` takes every source through the four steps."""
