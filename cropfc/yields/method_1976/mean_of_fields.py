"""Where House's product of three means departs from the mean of the fields' own yields."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.growth import GrowthFits
from cropfc.yields.method_1976.departures import Departed
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain
from cropfc.yields.shared.statuses import Statuses

WORTH_SAYING = 0.02
FEWEST_VISITS = 3  # to a field, on average, for its level to be told from its age


def remark_on_mean_of_fields(
    status: Statuses, plants: PlantsWithGrain, departed: Departed | None, fits: GrowthFits
) -> None:
    """Both are taken under the same curve, so that its shape plays no part."""
    points, design = plants.cutoffs.growth, plants.cutoffs.design
    if not plants.has_yield or design is None or not (design.sampled(points) > 1).any():
        return
    yields, mean = plants.by_fields, design.fields.mean
    levels = yields.levels.value
    as_fitted = mean(levels, _weight_in_fit(plants, departed, fits))
    gap = yields.survival.value * yields.level.value / (plants.columns["survival"] * as_fitted) - 1
    by_barren = yields.level.value / mean(levels, yields.plants) - 1
    word = plants.cutoffs.survey.settings.plant_word

    def sentence(i: int) -> str:
        why = "the curves count some fields for less than their share, and those differ"
        if by_barren[i] / gap[i] > 0.5:
            why = (
                f"fields with more barren {word}s also have "
                f"{'less' if gap[i] > 0 else 'more'} grain on the others"
            )
        return (
            f"the mean of the fields' own yields is {abs(gap[i]):.0%} "
            f"{'higher' if gap[i] > 0 else 'lower'} than this product of means, as {why}"
        )

    is_telling = points.segments.sizes >= FEWEST_VISITS * design.sampled(points)
    status.remark(is_telling & (np.abs(gap) > WORTH_SAYING), sentence)


def _weight_in_fit(plants: PlantsWithGrain, departed: Departed | None, fits: GrowthFits) -> Array:
    """Each field's in the final weight: Σ (s × the share filled)², or s² where levels are kept."""
    points, design = plants.cutoffs.growth, plants.cutoffs.design
    assert design is not None
    case = points.segments.owner
    share = fits.curve.share_at(fits.theta[:, case], fits.scale.take(case), points.t)
    weight = design.totals(points, (points.s * share) ** 2)
    if departed is None:
        return weight
    return np.where(design.fields.spread(departed.departures.found), design.weights(points), weight)
