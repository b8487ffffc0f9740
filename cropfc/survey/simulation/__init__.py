"""Synthetic surveys under the 1976 protocol, with their true yield."""
