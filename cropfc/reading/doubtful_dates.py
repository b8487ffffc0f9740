"""A table's dates that are possible but unlikely. They are used as they stand, with a warning."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import LONGEST_SEASON_DAYS, written
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader


def doubt_table_dates(reader: Reader, t: Array, date: Array, series: Array) -> None:
    """`series` numbers each row's field or group."""
    if np.isnan(date).all():
        return
    origin = reader.settings.origin
    role = "t" if origin and reader.has("t") else "date"
    when = pd.Series(t if isinstance(origin, str) else date)
    by_series = when.groupby(series)
    middle = by_series.transform("quantile", 0.5, interpolation="lower").to_numpy()
    ordered = when.sort_values()
    gap = (
        ordered.groupby(series[ordered.index])
        .diff()
        .groupby(series[ordered.index])
        .transform("max")
    )
    stray = ((when - middle).abs() > LONGEST_SEASON_DAYS) & (gap.sort_index() > LONGEST_SEASON_DAYS)
    reader.flag(
        stray.to_numpy(),
        role,
        "unlikely date",
        lambda i: (
            f"{written(date[i])} is {abs(when[i] - middle[i]):,.0f} days from most of its series. "
            "Is the year mistyped? For several seasons, use --by."
        ),
        WARNING,
    )
    if origin:
        nearest = pd.Series(np.abs(t)).groupby(series).transform("min").to_numpy()
        before = pd.Series(t).groupby(series).transform("max").to_numpy() < 0
        reader.flag(
            ((nearest > LONGEST_SEASON_DAYS) | before) & ~stray.to_numpy(),
            role,
            "unlikely date",
            lambda i: (
                f"{written(date[i])} is {abs(t[i]):,.0f} days from time zero. Check --origin, "
                "and that these are dates."
            ),
            WARNING,
        )
