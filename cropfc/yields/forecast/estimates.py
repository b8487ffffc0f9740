"""From the posterior to the final weight and the yield, with any outside estimate of their
level.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.fill.mixture import Informed, Mixture
from cropfc.yields.forecast.fill import GrainFill
from cropfc.yields.plants_with_grain import PlantsWithGrain
from cropfc.yields.scale import YieldScale

MODEL_DF = 3  # the model's own figure for the sampling error is worth this many fields
KERNEL_COUNT_ERROR = 0.06  # kernels that are miscounted, or abort after the count


@dataclass(frozen=True, eq=False)
class Estimates:
    """The yield is `per_gram` × exp(`log_yield`), which keeps a total loss at exactly zero."""

    log_final: Mixture
    log_yield: Mixture  # as log_final, with the errors of the counts and of survival too
    per_gram: Array  # bushels an acre; NaN where there is no yield
    shape_variance: Array  # the part of either's variance that no number of samples removes
    kernels: Informed | None
    expected: Informed | None


def steadied(by_field: Array, df: Array, model: Array, level: float) -> Array:
    """The variance over fields, steadied by the model's where they are few, and widened to
    match t.
    """
    df, by_field = np.maximum(df, 0), np.nan_to_num(by_field)
    widening = (t_quantile(level, df + MODEL_DF) / t_quantile(level, np.inf)) ** 2
    return np.where(df > 0, (df * by_field + MODEL_DF * model) / (df + MODEL_DF) * widening, model)


def estimates_of(plants: PlantsWithGrain, fill: GrainFill) -> Estimates:
    cutoffs, posterior = plants.cutoffs, fill.posterior
    settings, design, model = cutoffs.survey.settings, cutoffs.design, posterior.sampling_variance
    whole = posterior.log_final.moved(math.log(fill.harvest_factor), fill.harvest_spread**2)
    final = in_yield = whole
    per_gram = np.full(len(cutoffs), np.nan)
    if design is not None:
        df = design.df(cutoffs.growth)
        final = in_yield = whole.moved(
            0, steadied(design.se(fill.influence) ** 2, df, model, settings.level) - model
        )
        if plants.has_yield:
            influence = np.nan_to_num(sum(plants.influences(fill.influence).values()))
            by_field = design.se(influence) ** 2 + _lone_variance(plants, influence)
            variance = steadied(by_field, df, model, settings.level)
            in_yield = whole.moved(0, variance - model + (df <= 0) * _one_field_variance(plants))
            per_gram = (
                plants.columns["silked_per_acre"]
                * plants.columns["survival"]
                * settings.bushels_per_gram
            )
    shape = np.maximum(whole.sd**2 - model, 0)
    return informed(
        Estimates(final, in_yield, per_gram, shape, None, None), fill, plants.columns.get("loss_bu")
    )


def _lone_variance(plants: PlantsWithGrain, influence: Array) -> Array | float:
    """A field alone in its stratum may lie near the mean by luck, so it varies as the others do."""
    cutoffs, design = plants.cutoffs, plants.cutoffs.design
    assert design is not None
    if not design.lone_fields.any():
        return 0.0
    fields = design.fields
    size = np.nan_to_num(
        cutoffs.field_values("expansion") * cutoffs.field_values("silked_per_acre")
    )
    share = size / fields.spread(fields.sum(size))
    usual = fields.spread(fields.mean(np.nan_to_num(influence / share) ** 2, share > 0))
    shortfall = np.maximum(share**2 * usual - influence**2, 0)
    return np.nan_to_num(fields.sum(design.alone * shortfall))


def _one_field_variance(plants: PlantsWithGrain) -> Array:
    """Of a lone field's count and survival, which no other fields can show."""
    survival = np.nan_to_num(plants.columns["survival_se"] / plants.columns["survival"])
    return (plants.cutoffs.survey.settings.count_error_pct / 100) ** 2 + survival**2


def informed(found: Estimates, fill: GrainFill, loss_bu: Array | None) -> Estimates:
    """With the kernel counts, and then the expected level."""
    cutoffs, anchor = fill.cutoffs, fill.chosen.fill
    settings, points = cutoffs.survey.settings, cutoffs.growth
    kernels = cutoffs.visits["kernels"][cutoffs.growth_rows]
    if anchor and anchor.kernel_mg and (kernels > 0).any():
        count = points.segments.mean(np.nan_to_num(kernels), (kernels > 0) * points.s**2)
        spread = np.full(len(count), math.hypot(anchor.kernel_spread, KERNEL_COUNT_ERROR))
        final, in_yield = _both(
            found.log_final, found.log_yield, np.log(count * anchor.kernel_mg / 1000), spread
        )
        found = replace(found, log_final=final.mixture, log_yield=in_yield, kernels=final)
    if settings.expected:
        expected = np.full(len(cutoffs), settings.expected)
        if cutoffs.survey.has_counts:  # back from the answer's unit to grams a plant
            bushels = expected / YieldScale.of(settings).factor
            loss = 0 if loss_bu is None else np.nan_to_num(loss_bu)
            expected = (
                bushels / settings.harvest_ratio if settings.harvest_ratio else bushels + loss
            ) / found.per_gram
        spread = np.full(len(cutoffs), settings.expected_pct / 100)
        in_yield_, final_ = _both(found.log_yield, found.log_final, np.log(expected), spread)
        found = replace(found, log_final=final_, log_yield=in_yield_.mixture, expected=in_yield_)
    return found


def _both(own: Mixture, other: Mixture, mean: Array, spread: Array) -> tuple[Informed, Mixture]:
    """One of the two mixtures given an estimate of it, and the other moved along with it."""
    found = own.given(mean, spread)
    return found, found.mixture.moved(0, other.sd**2 - own.sd**2)
