"""A table's dates and values that are possible but unlikely. Each draws a warning."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import LONGEST_SEASON_DAYS, written
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.samples.table import Samples

SLIP = 5.0  # times the samples on both sides, as from a misplaced decimal mark
FORMED = 0.1  # of a series' median weight; lighter ones say little


def doubt_points(samples: Samples) -> None:
    reader, (date, t, roles), series = samples.reader, samples.ages, samples.fields.field
    if not np.isnan(date).all():
        is_age = len(roles) > 1 or bool(reader.settings.origin)
        _doubt_dates(
            reader, roles[0] if is_age else "sample_date", date, t if is_age else None, series
        )
    _doubt_values(samples, t, samples.weight, series)


def _doubt_dates(reader: Reader, role: str, date: Array, age: Array | None, series: Array) -> None:
    when = pd.Series(date if age is None else age)
    middle = when.groupby(series).transform("quantile", 0.5, interpolation="lower")
    ordered = when.sort_values()
    own = series[ordered.index]
    gap = ordered.groupby(own).diff().groupby(own).transform("max").sort_index()
    apart = (when - middle).abs()
    stray = ((apart > LONGEST_SEASON_DAYS) & (gap > LONGEST_SEASON_DAYS)).to_numpy()
    text = "days from most of its series. Is the year mistyped? For several seasons, use --by."
    reader.flag(
        stray,
        role,
        "unlikely date",
        lambda i: f"{written(date[i])} is {apart[i]:,.0f} {text}",
        WARNING,
    )
    if age is not None:
        far = when.abs().groupby(series).transform("min") > LONGEST_SEASON_DAYS
        odd = (far | (when.groupby(series).transform("max") < 0)).to_numpy() & ~stray
        check = "days from time zero. Check --origin, and that these are dates."
        reader.flag(
            odd,
            role,
            "unlikely date",
            lambda i: f"{written(date[i])} is {abs(age[i]):,.0f} {check}",
            WARNING,
        )


def _doubt_values(samples: Samples, t: Array, y: Array, series: Array) -> None:
    reader, role = samples.reader, samples.grain.heading
    usable = np.flatnonzero((y > 0) & ~np.isnan(t))
    if reader.has("survival_t") or len(usable) < 4:
        return
    rows = usable[np.lexsort((t[usable], series[usable]))]
    own, weight = series[rows], y[rows]
    usual = pd.Series(weight).groupby(own).transform("median").to_numpy()

    def beside(step: int) -> Array:
        found = np.where(np.roll(own, -step) == own, np.roll(weight, -step), np.nan)
        return np.where(np.isin(np.arange(len(rows)) + step, (-2, -1, len(rows))), np.nan, found)

    before, after = beside(-1), beside(1)
    # The last sample is judged by the two before it, if they had levelled off.
    after = np.where(np.isnan(after) & (before < 1.3 * beside(-2)), beside(-2), after)
    low, high = np.minimum(before, after), np.maximum(before, after)
    ratio = np.full(len(y), np.nan)
    odd = ((weight > SLIP * high) | (weight < low / SLIP)) & (low > FORMED * usual)
    ratio[rows[odd]] = (2 * weight / (low + high))[odd]
    reader.flag(
        ~np.isnan(ratio),
        role,
        "unlikely weight",
        lambda i: (
            f"is {ratio[i]:.2g} times the samples next to it in time. Is the decimal mark "
            "misplaced?"
        ),
        WARNING,
    )
    if len(samples.ages.roles) > 1:
        origin = reader.heading(samples.ages.roles[1])
        early = np.zeros(len(y), bool)
        early[rows] = (t[rows] < 0) & (weight > FORMED * usual)
        reader.flag(
            early,
            role,
            "unlikely date",
            lambda i: f"this was weighed {-t[i]:g} days before its {origin}. Check that date.",
            WARNING,
        )
