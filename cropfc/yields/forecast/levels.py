"""Each field's own level: from its weights beside the shared curve, ripe grain or kernel counts."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.borrowing import Trait
from cropfc.stats.fill.age_means import scatter_at
from cropfc.yields.forecast.fill import GrainFill
from cropfc.yields.forecast.ripe import RipeMeans
from cropfc.yields.shared.field_yields import FieldYields, field_yields
from cropfc.yields.shared.kernels import KernelCounts
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain

FILL, RIPE, COUNTS = range(3)  # what a case's final weight comes from
# Fields differ in how they fill, so a sample counts e times less for each such share of fill by
# which it comes before its field's latest.
RECENT = 0.15
BY_KERNELS = 0.3  # how far the level may fall short of following the kernel count, or exceed it
PACE_A_DAY = 0.003  # the error of a field's pace of fill, for each day that it silked later
UNWEIGHED_SPREAD = 0.3  # fields without weights may be late ones: this, of the weight still to come


class Weighed(NamedTuple):
    """For each field; NaN without weights."""

    level: Array  # Σ z y / Σ z (the weight of all fields at that age), over its visits
    error: Array  # its variance


def weighed_levels(fill: GrainFill, recent: float = RECENT) -> Weighed:
    points, design, posterior = fill.cutoffs.growth, fill.cutoffs.design, fill.posterior
    assert design is not None
    share = posterior.share_at(points.segments.owner, points.t)
    filled = fill.field_filled
    scatter = scatter_at(share, points.segments.spread(fill.reached))
    z = share / scatter**2 * np.exp((share - filled[points.cluster]) / recent)
    expected = design.totals(points, z * posterior.expected)
    level = np.where(expected > 0, design.totals(points, z * points.y) / expected, np.nan)
    noise = points.segments.spread(posterior.noise) * scatter
    error = design.totals(points, (z * noise) ** 2) / design.totals(points, z * share) ** 2
    is_alone = design.fields.spread(design.sampled(points) == 1) & ~np.isnan(filled)
    return Weighed(np.where(is_alone, 1, level), np.where(is_alone, 0, error))


def yields_of_fields(
    plants: PlantsWithGrain,
    fill: GrainFill,
    basis: Array,
    counts: KernelCounts | None,
    ripe: RipeMeans | None,
) -> FieldYields:
    """A level is a multiple of the curve's final weight, ripe grams, or a number of kernels."""
    assert plants.cutoffs.design is not None
    each = plants.cutoffs.design.fields.spread
    level, error = weighed_levels(fill)
    survival, basis = plants.field_survival, each(basis)
    to_come = np.where(basis == FILL, 1 - each(fill.reached), 0)
    traits = [Trait(np.isnan(level) * to_come, UNWEIGHED_SPREAD)]
    if counts:
        level = np.where(basis == COUNTS, counts.of_field, level)
        relative = np.where(basis == COUNTS, np.nan, counts.of_field / each(counts.mean))
        traits.append(Trait(relative, BY_KERNELS, slope=1))
    if ripe:  # their plain mean takes in the barren plants, so it is survival × level as it stands
        share = np.where(plants.seen_survival > 0, plants.seen_survival, 1)
        share = np.where(np.isnan(ripe.of_field), plants.seen_survival, share * (ripe.of_field > 0))
        survival = np.where(basis == RIPE, share, survival)
        level = np.where(basis == RIPE, ripe.of_field / share, level)
    found = field_yields(plants.cutoffs, survival, level, np.where(basis == FILL, error, 0), traits)
    by_pace = (basis == FILL) * _error_of_pace(fill) * (1 - found.levels.borrowed)
    return replace(found, levels=found.levels.with_shared_error(by_pace))


def _error_of_pace(fill: GrainFill) -> Array:
    """Later fields fill in cooler weather, so in days they may be slow where they look light."""
    cutoffs = fill.cutoffs
    assert cutoffs.design is not None
    fields, silking = cutoffs.design.fields, cutoffs.silking
    if cutoffs.survey.settings.clock != "days":
        return np.zeros(len(silking))
    later = silking - fields.spread(fields.quantile(silking, 0.5))
    slower = fill.posterior.share_at(fields.owner, 0.9 * fill.field_age)
    return PACE_A_DAY * later * np.log(fill.field_filled / slower) / -np.log(0.9)


def influence_by_shape(fill: GrainFill, fields: FieldYields) -> Array:
    """Each field's influence on the curve's final weight, but for the part that follows its level.

    The mean of the fields has that part exactly, where the curve's linear terms run short of it.
    """
    design, levels, whole = fields.design, fields.levels, fill.posterior.influence
    weight = design.weights(fill.cutoffs.growth) * (1 - levels.borrowed)
    by_level = np.nan_to_num(design.mean(levels.value, weight)[1])
    slope = design.fields.sum(whole * by_level) / (design.fields.sum(by_level**2) + 1e-12)
    return whole - design.fields.spread(slope) * by_level
