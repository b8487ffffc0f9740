"""When each field silked, by its sampled plants."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Segments

YEAR = 365.25


def mean_silking(visits: dict[str, Array], fields: int, clock: str) -> Array:
    """Each field's mean day number of time zero, or NaN."""
    days = visits["survival_t"]
    if clock == "days":  # the youngest plants are weighed before they are judged
        days = np.where(np.isnan(days), visits["t"], days)
    date = visits["date"] - days
    sums = (np.nan_to_num(date), ~np.isnan(date))
    return np.divide(*(np.bincount(visits["cluster"], each, fields) for each in sums))


def in_one_season(fields: Segments, day: Array) -> Array:
    """Where years are pooled, each day is moved to the latest of them."""
    return day + YEAR * np.round((fields.spread(fields.max(day)) - day) / YEAR)
