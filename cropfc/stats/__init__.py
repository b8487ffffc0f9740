"""Curves, the solver and their statistics: arrays in, frozen results out."""
