"""The plant counts that hold at each cutoff, where fields were counted more than once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.stats.design import Design
from cropfc.survey.model import WEIGHT_DIVISOR
from cropfc.survey.recounts import counts_at, latest_counts

UNFINISHED_SHARE, STILL_RISING = 0.9, 1.05


class Counts(NamedTuple):
    held: dict[str, Array]  # for each of the design's fields; NaN before its first count
    weight: Array  # House's w, likewise; the mean of the others for a field not yet counted
    uncounted: Array  # by case, as are the rest
    silked_share: Array
    unfinished: Array  # whether silking was still going on at the latest counts
    fallen: Array  # the latest counts of silked plants over the highest


def counts_as_of(recounts: pd.DataFrame, design: Design, field: Array, day: Array) -> Counts:
    fields = design.fields
    rows = latest_counts(recounts, field, fields.spread(day))
    held = counts_at(recounts, rows)
    silked, plants = held["silked_per_acre"], held["plants_per_acre"]
    by_field = recounts.groupby("field")["silked_per_acre"]
    before, highest = (
        np.append(each, np.nan)[rows] for each in (by_field.shift(), by_field.cummax())
    )

    def ratio(top: Array, bottom: Array) -> Array:
        both = ~np.isnan(top + bottom)
        return fields.sum(np.where(both, top, 0)) / fields.sum(np.where(both, bottom, 0))

    share, rise = ratio(silked, plants), ratio(silked, before)
    # A share that has stopped rising is final, however low. With no share, only the rise can tell.
    unfinished = np.where(
        np.isnan(share), rise > 1.2, (share < UNFINISHED_SHARE) & ~(rise < STILL_RISING)
    )
    mean = ratio(silked, np.ones(len(silked)))
    weight = np.where(silked > 0, silked, fields.spread(np.where(mean > 0, mean, 1)))
    return Counts(
        held,
        weight / WEIGHT_DIVISOR,
        fields.sum(rows < 0),
        share,
        unfinished,
        ratio(silked, highest),
    )
