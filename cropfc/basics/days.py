"""A date is a day number: days since 1970-01-01, and NaN where it is unknown."""

from __future__ import annotations

import datetime as dt

import numpy as np

from cropfc.basics.arrays import Array

EPOCH = dt.date(1970, 1, 1)

FIRST_YEAR, LAST_YEAR = 1700, 2200


def day_number(date: dt.date) -> int:
    return (date - EPOCH).days


def has_year(days: Array | float) -> Array:
    return np.asarray(days) >= day_number(dt.date(FIRST_YEAR, 1, 1))


def written(day: float) -> str | None:
    """ISO, or the day of the year where the data gave no year."""
    if np.isnan(day):
        return None
    date = EPOCH + dt.timedelta(int(np.floor(day)))
    return date.isoformat() if has_year(day) else str(date.timetuple().tm_yday)


def all_written(days: Array) -> Array:
    distinct, where = np.unique(days, return_inverse=True)
    return np.array([written(day) for day in distinct], object)[where]


def calendar_weeks(group: Array, date: Array, earliest: Array | None = None) -> Array:
    """Monday-to-Sunday weeks, the first being that of the group's earliest sample."""
    first = np.full(group.max(initial=0) + 1, np.inf)
    np.fmin.at(first, group, date if earliest is None else np.fmin(date, earliest))
    # Day 0 was a Thursday. Without a year the weekday is unknown, so count from the first sample.
    monday = np.where(has_year(first), first - (first + 3) % 7, first)
    return np.floor((date - monday[group]) / 7) + 1


LONGEST_SEASON_DAYS = 200
