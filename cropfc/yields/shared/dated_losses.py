"""Where a survey's data show fields that left, or grain that was lost on a date."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.stats.batch import Points
from cropfc.stats.design import Design
from cropfc.stats.levels import Departures, at_mean_level, field_levels, find_departures
from cropfc.stats.losses import Carried, Losses, Rounds, carry_forward, find_losses
from cropfc.stats.survival import DATED, SurvivalFits

USUAL_VISIT = 8  # plants, for a table that does not say how many were examined


class Departed(NamedTuple):
    departures: Departures
    points: Points  # at the whole sample's level, in the cases where departures are found
    influence: Array  # each field's, on the logarithm of that level
    staying_pct: Array  # how much heavier the fields still sampled are than the whole sample


def departed_fields(
    points: Points, design: Design, visits: dict[str, Array], rows: Array
) -> Departed | None:
    """`rows` are the visits behind the points. None where no case needs correcting."""
    fields, last = design.fields, np.full(len(design.stratum), np.nan)
    np.fmax.at(last, points.cluster, visits["week"][rows])
    staying = last == fields.spread(fields.max(last))
    if (staying | np.isnan(last)).all():
        return None
    level = field_levels(points, design)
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


class DatedLosses(NamedTuple):
    losses: Losses
    week: Array  # of `losses.round`
    by_age: Array  # the survival that House's model gave
    carried: Carried


def with_dated_losses(
    fits: SurvivalFits, points: Points, design: Design, visits: dict[str, Array], rows: Array
) -> tuple[SurvivalFits, DatedLosses | None]:
    """Survival carried forward from the latest visits, in the cases that show a dated loss."""
    weeks, round = np.unique(visits["week"][rows], return_inverse=True)
    plants, seen = (
        np.nan_to_num(visits["examined"][rows], nan=USUAL_VISIT),
        visits["survival"][rows],
    )
    rounds = Rounds.of(design, points, round, plants, seen)
    losses = find_losses(rounds, points, round, plants, seen, fits.value)
    found = losses.any
    if not found.any():
        return fits, None
    carried = carry_forward(rounds)
    influence = np.where(design.fields.spread(found), carried.influence, fits.influence)  # type: ignore[arg-type]
    corrected = replace(
        fits,
        value=np.where(found, carried.survival, fits.value),
        method=np.where(found, DATED, fits.method),
        se=np.where(found, carried.survival * design.se(influence), fits.se),
        model_se=np.where(found, np.nan, fits.model_se),
        influence=influence,
        parameters=np.where(found, np.nan, fits.parameters),
    )
    return corrected, DatedLosses(losses, weeks[losses.round], fits.value, carried)


def departure_note(departed: Departed, case: int) -> str:
    count, ratio = departed.departures.fields[case], departed.departures.ratio[case]
    return (
        f"{counted(count, 'field')} no longer weighed had plants {abs(ratio - 1):.0%} "
        f"{'lighter' if ratio < 1 else 'heavier'} than the rest at equal age, so each "
        "field's level "
        f"is kept (those still weighed run {departed.staying_pct[case]:+.0f}%)"
    )


def loss_note(dated: DatedLosses, case: int) -> str:
    fields, unseen = dated.losses.fields[case], dated.carried.unseen[case]
    cause = "the latest visits found fewer plants with grain"
    if fields:
        cause = f"{counted(fields, 'field')} lost much or all of the grain"
    elif dated.losses.round[case] >= 0:
        cause = f"plants of every age lost their grain by week {dated.week[case]:.0f}"
    note = (
        f"{cause}, so the loss is carried forward: survival is "
        f"{dated.carried.survival[case]:.1%}, not {dated.by_age[case]:.1%} as fitted by age"
    )
    if unseen:
        note += (
            f" (with {counted(unseen, 'field')} not seen lately taken to have fared like the rest)"
        )
    return note
