"""Dates to come: when to sample again, when fill should end, and maturity."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.basics.days import all_written
from cropfc.stats.fill.mixture import limit_shares
from cropfc.yields.forecast.estimates import Estimates
from cropfc.yields.forecast.fill import GrainFill, day_in_clock
from cropfc.yields.forecast.levels import COUNTS, FILL
from cropfc.yields.shared.plants_with_grain import Columns

FULL = 0.95


def _day(fill: GrainFill) -> float:
    """In the clock's unit."""
    anchor = fill.chosen.fill
    return day_in_clock(fill.cutoffs.survey, anchor) if anchor else fill.cutoffs.survey.day


def next_dates(fill: GrainFill, found: Estimates, failed: Array) -> Columns:
    """When fill should end, and when another sample would add most: a quarter of fill
    further on.
    """
    cutoffs, is_over = fill.cutoffs, failed | (fill.filled > FULL) | (found.basis != FILL)
    last = cutoffs.growth.segments.max(cutoffs.growth.t)

    def date_at(share: Array | float, soonest: float) -> Array:
        ahead = np.maximum(np.round((fill.posterior.time_of(share) - last) / _day(fill)), soonest)
        return all_written(np.where(is_over, np.nan, cutoffs.weighed_through + ahead))

    return {
        "sample_again": date_at(np.clip(fill.filled + 0.25, 0.6, FULL), 7),
        "full_by": date_at(FULL, 1),
    }


def mature_dates(fill: GrainFill, found: Estimates, failed: Array) -> Columns:
    """The date on which fill ends, in the average field, with its limits. None without dates."""
    cutoffs, visits, day = fill.cutoffs, fill.cutoffs.visits, _day(fill)
    if np.isnan(visits["date"]).all():
        return {}
    # Time zero as the latest weights have it, so that only the days since them are the usual ones.
    points, rows = cutoffs.growth, cutoffs.growth_rows
    has_age = ~visits.get("ageless", np.zeros(len(visits["date"]), bool))[rows]
    zero = visits["date"][rows] - points.t / day
    start = points.segments.mean(np.nan_to_num(zero), fill.is_latest * has_age * ~np.isnan(zero))
    if "counted_days" in visits:
        zero = visits["date"] - visits["counted_days"]
        sums = (
            np.bincount(visits["case"], each, len(cutoffs))
            for each in (np.nan_to_num(zero), zero == zero)
        )
        start = np.where(found.basis == COUNTS, np.divide(*sums), start)
    columns = {}
    for end, share in limit_shares(cutoffs.survey.settings.level).items():
        time = fill.posterior.end_of_fill(share)
        if (found.basis == COUNTS).any():
            time = np.where(found.basis == COUNTS, fill.usual_end(share), time)
        date = start + time / day
        is_known = ~failed & (np.abs(time / day) < 1000)
        columns[f"mature_date{end}"] = all_written(np.where(is_known, np.round(date), np.nan))
    return columns
