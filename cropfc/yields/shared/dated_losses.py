"""Where a survey's data show grain that was lost on a date."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.stats.batch import Points
from cropfc.stats.design import Design
from cropfc.stats.losses import Carried, Losses, Rounds, carry_forward, find_losses
from cropfc.stats.survival import DATED, SurvivalFits

USUAL_VISIT = 8  # plants, for a table that does not say how many were examined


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
