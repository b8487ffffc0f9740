"""Light or heavy fields that stop being sampled, which would bend one curve through all points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.stats.batch import Points
from cropfc.stats.levels import Departures, at_mean_level, find_departures
from cropfc.yields.shared.cutoffs import Cutoffs


class Departed(NamedTuple):
    departures: Departures
    points: Points  # at the whole sample's level, in the cases where departures are found
    influence: Array  # each field's, on the logarithm of that level
    staying_pct: Array  # how much heavier the fields still sampled are than the whole sample


def departed_fields(cutoffs: Cutoffs) -> Departed | None:
    """None where no case needs correcting."""
    points, design, visits = cutoffs.growth, cutoffs.design, cutoffs.visits
    if not (cutoffs.is_corrected and design and len(points.t)):
        return None
    fields, last = design.fields, np.full(len(design.stratum), np.nan)
    np.fmax.at(last, points.cluster, visits["week"][cutoffs.growth_rows])
    staying = last == fields.spread(fields.max(last))
    if (staying | np.isnan(last)).all():
        return None
    level = cutoffs.levels
    departures = find_departures(design, level, last)
    if not departures.found.any():
        return None
    # A field that lost all its grain has no level to keep.
    emptied = np.full(len(last), np.nan)
    np.fmax.at(
        emptied, visits["cluster"], np.where(visits["survival"] == 0, visits["week"], np.nan)
    )
    counts = ~(emptied > last)
    levelled, influence = at_mean_level(points, design, level, counts, departures.found)
    own = staying[points.cluster] * points.s**2
    heavier = points.segments.sum(own * points.y) / points.segments.sum(own * levelled.y)
    return Departed(departures, levelled, influence, 100 * (heavier - 1))


def points_to_fit(cutoffs: Cutoffs, departed: Departed | None) -> Points:
    return departed.points if departed else cutoffs.growth


def departure_note(departed: Departed, case: int) -> str:
    count, ratio = departed.departures.fields[case], departed.departures.ratio[case]
    return (
        f"{counted(count, 'field')} no longer weighed had plants {abs(ratio - 1):.0%} "
        f"{'lighter' if ratio < 1 else 'heavier'} than the rest at equal age, so each "
        "field's level "
        f"is kept (those still weighed run {departed.staying_pct[case]:+.0f}%)"
    )
