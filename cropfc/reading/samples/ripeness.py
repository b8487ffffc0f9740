"""Samples that need no dates: ripe grain, and counts of kernels."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import Advice
from cropfc.files.reader import Reader
from cropfc.reading.meaning.evidence import usual_share
from cropfc.reading.meaning.weighing import NEAR_RIPE
from cropfc.reading.samples.ages import Ages

# Undated samples still need a place on the clock. As shares of the age of maturity:
RIPE_AGE, COUNTING_AGE = 1.4, 0.5
STILL_RISING = 1.25


def failed_rows(reader: Reader, ages: Ages, field: Array, weight: Array) -> Array:
    """Samples with no grain, in a field that has none from then on, though it is old enough."""
    if not (weight == 0).any():
        return weight == 0
    when = np.nan_to_num(np.where(np.isnan(ages.date), ages.t, ages.date))
    last = pd.Series(np.where(weight > 0, when, -np.inf)).groupby(field).transform("max")
    return (weight == 0) & (when > last.to_numpy()) & ~(usual_share(ages.t, reader.settings) < 0.3)


def ripe_rows(
    reader: Reader, ages: Ages, moisture: Array, visit: Array, weight: Array, failed: Array
) -> Array:
    """Those that the user calls ripe, or whose moisture is that of ripe grain. Beside
    those, what has `failed` has nothing left to fill either.
    """
    settings, weighed = reader.settings, ~np.isnan(weight)
    limit = settings.ripe_moisture_pct or -np.inf
    if settings.ripe:
        # With no dates, `DAF` is as likely the days to flowering, so a meter outweighs it.
        is_borne_out = (moisture <= limit) & np.isnan(ages.date)
        _doubt_ripeness(
            reader,
            weighed & (usual_share(ages.t, settings) < 0.8) & ~is_borne_out,
            moisture > limit + 2 * NEAR_RIPE,
        )
        return weighed
    if not np.fmin.reduce(moisture) <= limit:
        return np.zeros(len(reader), bool)
    at_visit = pd.Series(moisture).groupby(visit).transform("mean").to_numpy()
    ripe = at_visit <= limit + NEAR_RIPE * (np.nanmedian(moisture) <= limit)
    if (ripe | np.isnan(at_visit)).all():  # then a sample with no reading is like the rest
        ripe |= np.isnan(ages.t)
    ripe &= weighed & ~(usual_share(ages.t, settings) < 1)
    return ripe | (failed & ripe.any())


def _doubt_ripeness(reader: Reader, young: Array, wet: Array) -> None:
    for rows, what in ((wet, "wet"), (young, "young")):
        if rows.any():
            gist = f"--ripe was given, but some of the grain is too {what} for that"
            advice = [Advice("to forecast its fill", {"ripe": None})]
            return reader.doubt("--ripe", "not ripe", gist, "Leave out --ripe.", advice, rows)


def doubt_rising(reader: Reader, date: Array, field: Array, weight: Array, ripe: Array) -> None:
    """Young grain that was dried before it was weighed has the moisture of ripe grain."""
    rows = ripe & (weight > 0) & ~np.isnan(date)
    visits = pd.Series(weight[rows]).groupby([field[rows], date[rows]]).mean().groupby(level=0)
    rise = (visits.last() / visits.first())[visits.size() > 1]
    if rise.median() > STILL_RISING and (len(rise) > 2 or (rise > STILL_RISING**1.5).all()):
        gist = "the grain is taken as ripe, but its weight rises from one date to the next"
        remedy = "Give the date of flowering, or use only the last date."
        reader.doubt(reader.heading("sample_date"), "not ripe", gist, remedy, (), rows)


def with_stand_in_ages(reader: Reader, t: Array, ripe: Array, counted: Array) -> Array:
    """Where these rows have no age, the usual one. No figure but a date depends on it."""
    share = np.where(ripe, RIPE_AGE, np.where(counted, COUNTING_AGE, np.nan))
    return np.where(np.isnan(t), share * reader.settings.mature_after_days, t)
