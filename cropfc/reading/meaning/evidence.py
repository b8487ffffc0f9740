"""Every judgement that is made from a column's values. These are pure functions of arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.settings.model import Settings

# Roughly, fill runs between these shares of the age of maturity, as moisture falls between these
# percents. It serves to judge a reading, and for a first guess at a silking date that is not given.
FILL_AGES, FILL_MOISTURE = (0.2, 0.85), (85, 35)
LEAST_SHARE = 0.03  # of the crop's highest yield; under it, a weight is not that of the area
ONE, SEVERAL, EITHER = "one", "several", "either"


def middle(values: Array | float) -> float:
    """The median of the positive figures, or NaN if there are none."""
    return upper(values, 0.5)


def upper(values: Array | float, share: float = 0.9) -> float:
    """That quantile of the positive figures, or NaN if there are none."""
    values = np.atleast_1d(values)
    values = values[(values > 0) & np.isfinite(values)]
    return float(np.quantile(values, share)) if len(values) else math.nan


def lies_between(values: Array, low: float, high: float) -> bool:
    """Whether most of the figures do, and hardly any is higher."""
    return low <= middle(values) and upper(values) <= high


def are_whole(values: Array) -> bool:
    return not (values % 1 > 0).any()


def is_steady(values: Array, spread: float) -> bool:
    """Whether the figures' standard deviation is within this share of their mean."""
    figures = pd.Series(values)
    return bool(figures.std(ddof=0) <= spread * figures.mean())


def spread(values: Array) -> float:
    """The standard deviation of the positive figures, as a share of their mean."""
    figures = values[values > 0]
    return round(float(figures.std() / figures.mean()), 6) if len(figures) else math.nan


def are_labels(values: Array) -> bool:
    """Whether they are years, numbers of plots or points, or degrees of latitude or longitude."""
    figures = values[np.isfinite(values)]
    levels, counts = np.unique(figures, return_counts=True)
    if not are_whole(figures):
        has_places = [np.allclose(levels, levels.round(n), rtol=0, atol=1e-11) for n in (3, 8)]
        is_near = np.ptp(levels) < min(5, 0.1 * abs(levels[0])) and abs(levels[0]) <= 180
        return has_places == [False, True] and bool(is_near)
    if levels[0] >= 1950 and levels[-1] <= 2060 and np.ptp(levels) <= 2 * len(levels):
        return True
    is_a_run = len(levels) > 1 and np.ptp(levels) == len(levels) - 1
    steps = np.diff(figures)
    is_a_serial = len(figures) > 2 and (steps > 0).all() and np.median(steps) == 1
    starts_at_one = levels[0] == 1 and counts[0] >= 0.75 * counts.max()
    return bool(is_a_serial or (is_a_run and starts_at_one))


def usual_share(days: Array, settings: Settings) -> Array:
    """The share of its final weight that grain usually has at these ages."""
    return np.interp(days / settings.mature_after_days, FILL_AGES, (0, 1))


def usual_moisture(days: Array, settings: Settings) -> Array:
    return np.interp(usual_share(days, settings), (0, 1), FILL_MOISTURE)


def when_ripe(dry: Array, days: Array, moisture: Array, settings: Settings) -> float:
    """Roughly the usual weight when ripe, by its age or moisture; NaN if too young to say."""
    share = usual_share(days, settings)
    share = np.where(np.isnan(share), np.interp(moisture, FILL_MOISTURE[::-1], (1, 0)), share)
    share = np.where(np.isnan(share) & settings.ripe, 1, share)
    return middle(np.where(share > 0.15, dry / share, np.nan))


def least_cut(settings: Settings) -> float:
    """The grams a square metre under which a weight cannot be all the grain of its area."""
    return LEAST_SHARE * 100 * (settings.highest_yield_t_per_ha or 0)


def is_a_yield(grams_per_m2: Array | float, settings: Settings) -> bool:
    """Whether the usual figure is one that the crop can yield."""
    most = 100 * (settings.highest_yield_t_per_ha or math.inf)
    return least_cut(settings) < middle(grams_per_m2) <= most


def is_within(value: float, limits: Sequence[float]) -> bool:
    """Whether a figure is within a crop's limits, if it has any."""
    return not limits or limits[0] <= value <= limits[1]


def is_a_fixed_sample(counts: Array, grams: Array, settings: Settings) -> bool:
    """Whether nearly every row has one number of ears, of which these could be the weights."""
    usual = middle(counts)
    is_fixed = usual > 1 and np.mean(counts == usual) > 0.7
    return bool(is_fixed and upper(grams) / usual <= max(settings.weight_range, default=math.inf))


def ears_weighed(
    count: float, ripe_grams: float, a_row_each: bool, is_stated: bool, limits: Sequence[float]
) -> str:
    """Whether a weight is of ONE ear, of this count of SEVERAL, or could be EITHER.

    `ripe_grams` is what it would come to when ripe, or NaN if it is too young to say. Ten rows that
    each say 10 are `a_row_each`, and more likely ten ears than a hundred.
    """
    as_one, as_many = (
        math.isnan(grams) or is_within(grams, limits) for grams in (ripe_grams, ripe_grams / count)
    )
    is_light = ripe_grams / count < math.sqrt(limits[0] * limits[1]) / 2
    if is_stated:
        return EITHER if as_one and (a_row_each or is_light) else SEVERAL
    if as_many and (as_one or is_light) and not a_row_each:
        return EITHER
    return SEVERAL if as_many and not as_one else ONE


def trend(values: Array, time: Array) -> float:
    """Their correlation with time, or NaN if either does not vary."""
    return float(pd.Series(values).corr(pd.Series(time)))


def rises_like_a_dry_weight(weight: Array, moisture: Array) -> bool:
    """Dry weight rises in step with 85 less the moisture; fresh weight about half as fast."""
    filling = (weight > 0) & (moisture > 38) & (moisture < 80)
    if filling.sum() < 3 or np.ptp(moisture[filling]) < 15:
        return False
    return bool(np.polyfit(np.log(85 - moisture[filling]), np.log(weight[filling]), 1)[0] > 0.9)


def could_be_rows(values: Array) -> bool:
    """Whether these could be the rows of a plot: a few small whole numbers, and mostly not 1."""
    counts = values[~np.isnan(values)]
    if not len(counts) or not are_whole(counts) or counts.min() < 1 or counts.max() > 16:
        return False
    return len(np.unique(counts)) <= 3 and np.mean(counts == 1) < 0.3


def could_be_shelling(values: Array) -> bool:
    """Whether these could be the grain's percent, or share, of ripe ears."""
    percents = values[values > 0] * (100 if np.fmax.reduce(values) <= 1 else 1)
    return bool(len(percents) and np.mean((percents >= 65) & (percents <= 90)) > 0.9)


def could_be_ears_per_plant(values: Array) -> bool:
    """Whether these are near 1, but far enough from it to move the answer."""
    is_near = lies_between(values, 0.6, 2.2) and not are_whole(values)
    return is_near and abs(float(np.nanmean(values)) - 1) > 0.03


def could_be_a_tare(values: Array, weights: Array, has_unit: bool) -> bool:
    """Whether these are nearly constant, and a small part of the weights in the same unit."""
    is_part = 0.01 < middle(values) / middle(weights) < 0.5
    if has_unit:
        return is_part and is_steady(values, 0.1)
    return is_part and is_steady(values, 0.02) and not (are_whole(values) and middle(values) < 5)
