"""Treatments compared, with the plot as the unit."""
