"""A table's values that are possible but unlikely. They are used as they stand, with a warning."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader

SLIP = 5.0  # times the samples on both sides, as from a misplaced decimal mark
FORMED = 0.1  # of a series' median weight; lighter ones say little


def doubt_values(reader: Reader, t: Array, y: Array, series: Array) -> None:
    """`series` numbers each row's field or group."""
    usable = np.flatnonzero((y > 0) & ~np.isnan(t))
    if reader.has("survival_t") or len(usable) < 4:
        return
    rows = usable[np.lexsort((t[usable], series[usable]))]
    own, weight = series[rows], y[rows]
    usual = pd.Series(weight).groupby(own).transform("median").to_numpy()
    role = "y" if reader.has("y") else "fresh_weight_g"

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
    if isinstance(origin := reader.settings.origin, str):
        early = np.zeros(len(y), bool)
        early[rows] = (t[rows] < 0) & (weight > FORMED * usual)
        reader.flag(
            early,
            role,
            "unlikely date",
            lambda i: f"this was weighed {-t[i]:g} days before its {origin}. Check that date.",
            WARNING,
        )
