"""Conversions between US and metric units."""

from __future__ import annotations

GRAMS_PER_LB = 453.59  # as on the 1976 worksheet
SQUARE_FEET_PER_ACRE = 43_560
HECTARES_PER_ACRE = 0.40468564224
SQUARE_METRES = {"m2": 1.0, "ft2": 0.3048**2, "ha": 10_000.0, "acre": HECTARES_PER_ACRE * 10_000}
