"""Each field's own level: from its weights beside the shared curve, ripe grain or kernel counts."""

from __future__ import annotations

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
UNWEIGHED_SPREAD = 0.3  # fields without weights may be late ones: this, of the weight still to come


class Weighed(NamedTuple):
    """For each field; NaN without weights."""

    level: Array  # Σ z y / Σ z (the weight of all fields at that age), over its visits
    error: Array  # its variance
    filled: Array  # the share, at its latest sample


def weighed_levels(fill: GrainFill, recent: float = RECENT) -> Weighed:
    points, design, posterior = fill.cutoffs.growth, fill.cutoffs.design, fill.posterior
    assert design is not None
    share = posterior.share_at(points.segments.owner, points.t)
    filled = np.full(len(design.stratum), np.nan)
    np.fmax.at(filled, points.cluster, share)
    scatter = scatter_at(share, points.segments.spread(fill.reached))
    z = share / scatter**2 * np.exp((share - filled[points.cluster]) / recent)
    expected = design.totals(points, z * posterior.expected)
    level = np.where(expected > 0, design.totals(points, z * points.y) / expected, np.nan)
    noise = points.segments.spread(posterior.noise) * scatter
    error = design.totals(points, (z * noise) ** 2) / design.totals(points, z * share) ** 2
    is_alone = design.fields.spread(design.sampled(points) == 1) & ~np.isnan(filled)
    return Weighed(np.where(is_alone, 1, level), np.where(is_alone, 0, error), filled)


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
    (level, error, _), survival, basis = weighed_levels(fill), plants.field_survival, each(basis)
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
    return field_yields(plants.cutoffs, survival, level, np.where(basis == FILL, error, 0), traits)


def influence_by_shape(fill: GrainFill, fields: FieldYields) -> Array:
    """Each field's influence on the curve's final weight, less that of its own level."""
    points, design, levels = fill.cutoffs.growth, fields.design, fields.levels
    weight = np.zeros(len(design.stratum))
    weight[points.cluster] = points.s**2
    by_level = design.mean(levels.value, weight * (1 - levels.borrowed))[1]
    return fill.posterior.influence - np.nan_to_num(by_level)
