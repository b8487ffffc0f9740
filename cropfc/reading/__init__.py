"""Typed tables to a checked survey: columns, matching, doubtful values and weather."""
