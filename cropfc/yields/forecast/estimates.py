"""The final weight and the yield: from the course of fill, from ripe grain or from kernel counts,
with any outside estimate of their level.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.design import Design
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.fill.mixture import Informed, Mixture
from cropfc.yields.forecast.fill import GrainFill, sample_spread
from cropfc.yields.forecast.ripe import RipeMeans, ripe_means
from cropfc.yields.shared.kernels import TIP_BACK, KernelCounts, kernel_counts, usual_kernel
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain
from cropfc.yields.shared.scale import YieldScale

MODEL_DF = 3  # the model's own figure for the sampling error is worth this many fields
PLAIN_DF = 4  # with this many degrees of freedom, ripe samples need no such help
BY_NUMBER = 0.5  # of the variance in ears' weights, the share owed to their numbers of kernels
FILL, RIPE, COUNTS = range(3)  # what a case's final weight comes from


@dataclass(frozen=True, eq=False)
class Level:
    """Each case's final weight, before the fields' own scatter is looked at."""

    basis: Array  # FILL, RIPE or COUNTS
    log_final: Mixture
    sampling: Array  # the part of its variance that the model puts down to sampling
    df: Array  # between the fields
    influence: Array  # each field's

    def patched(self, cases: Array, design: Design, new: Level) -> Level:
        return Level(
            np.where(cases, new.basis, self.basis),
            self.log_final.patched(cases, new.log_final),
            np.where(cases, new.sampling, self.sampling),
            np.where(cases, new.df, self.df),
            np.where(design.fields.spread(cases), new.influence, self.influence),
        )


@dataclass(frozen=True, eq=False)
class Estimates:
    """The yield is `per_gram` × exp(`log_yield`), which keeps a total loss at exactly zero."""

    basis: Array  # FILL, RIPE or COUNTS
    log_final: Mixture
    log_yield: Mixture  # as log_final, with the errors of the counts and of survival too
    per_gram: Array  # bushels an acre; NaN where there is no yield
    influence: Array  # each field's, on log_final
    shape_variance: Array  # the part of either's variance that no number of samples removes
    counts: KernelCounts | None
    ripe: RipeMeans | None
    kernels: Informed | None = None  # where counts were weighed against the course of fill
    expected: Informed | None = None

    @property
    def has_failed(self) -> Array:
        """Whether ripe samples had no grain at all."""
        return (self.basis == RIPE) & (self.ripe.mean == 0 if self.ripe else False)

    @property
    def on_kernels(self) -> Array:
        """How far each answer moves when the usual kernel moves by 1."""
        return np.where(self.basis == COUNTS, 1.0, self.kernels.share if self.kernels else 0.0)


def _widening(level: float, df: Array) -> Array:
    """Of a variance, so that its normal interval is as wide as Student's."""
    return (t_quantile(level, df) / t_quantile(level, np.inf)) ** 2


def steadied(by_field: Array, df: Array, model: Array, level: float) -> Array:
    """The variance over fields, steadied by the model's where they are few, and widened to
    match t.
    """
    df, by_field = np.maximum(df, 0), np.nan_to_num(by_field)
    widening = _widening(level, df + MODEL_DF)
    return np.where(df > 0, (df * by_field + MODEL_DF * model) / (df + MODEL_DF) * widening, model)


def _sampling_variance(own: Array, df: Array, model: Array, is_ripe: Array, level: float) -> Array:
    """As `steadied`, but enough ripe samples give just what Student's t does."""
    plain = own * _widening(level, np.maximum(df, 1))
    return np.where(is_ripe & (df >= PLAIN_DF), plain, steadied(own, df, model, level))


def estimates_of(plants: PlantsWithGrain, fill: GrainFill) -> Estimates:
    cutoffs = plants.cutoffs
    counts, ripe = kernel_counts(cutoffs), ripe_means(cutoffs)
    settings, design = cutoffs.survey.settings, cutoffs.design
    level = _level(plants, fill, counts, ripe)
    whole, model = level.log_final, level.sampling
    final = in_yield = whole
    per_gram = np.full(len(cutoffs), np.nan)

    def added(by_field: Array) -> Array:
        is_ripe = level.basis == RIPE
        return _sampling_variance(by_field, level.df, model, is_ripe, settings.level) - model

    if design is not None:
        final = in_yield = whole.moved(0, added(design.se(level.influence) ** 2))
        if plants.has_yield:
            influence = np.nan_to_num(sum(plants.influences(level.influence).values()))
            by_field = design.se(influence) ** 2 + _lone_variance(plants, influence)
            one_field = (level.df <= 0) * _one_field_variance(plants, level.basis)
            in_yield = whole.moved(0, added(by_field) + one_field)
            per_gram = (
                plants.columns["silked_per_acre"]
                * plants.columns["survival"]
                * settings.bushels_per_gram
            )
    shape = np.maximum(whole.sd**2 - model, 0)
    found = Estimates(level.basis, final, in_yield, per_gram, level.influence, shape, counts, ripe)
    return informed(found, fill, plants.columns.get("loss_bu"))


def _level(
    plants: PlantsWithGrain, fill: GrainFill, counts: KernelCounts | None, ripe: RipeMeans | None
) -> Level:
    """From the course of fill, unless the grain is ripe, or only its kernels say anything yet."""
    cutoffs, posterior, design = fill.cutoffs, fill.posterior, fill.cutoffs.design
    harvest = math.log(fill.harvest_factor), fill.harvest_spread**2
    level = Level(
        np.full(len(cutoffs), FILL),
        posterior.log_final.moved(*harvest),
        posterior.sampling_variance,
        np.zeros(len(cutoffs)) if design is None else design.df(cutoffs.growth),
        fill.influence,
    )
    if design is None or not plants.has_yield:
        return level
    if counts and (by_kernels := _by_kernels(fill, counts)):
        log_final, spread = by_kernels
        new = Level(
            np.full(len(cutoffs), COUNTS),
            Mixture.normal(log_final, spread**2),
            counts.variance,
            design.df_of(counts.fields),
            counts.influence,
        )
        level = level.patched(np.isfinite(log_final) & ~fill.is_telling, design, new)
    if ripe:
        level = level.patched(ripe.is_ripe, design, _ripe_level(plants, design, ripe, harvest))
    return level


def _ripe_level(
    plants: PlantsWithGrain, design: Design, ripe: RipeMeans, harvest: tuple[float, float]
) -> Level:
    survey = plants.cutoffs.survey
    usual = sample_spread(survey) ** 2 / (ripe.samples_df + 1)
    model = np.where(ripe.samples_df > 0, usual, ripe.variance)
    lone = _sampling_variance(
        ripe.variance, ripe.samples_df, model, ripe.is_ripe, survey.settings.level
    )
    variance = np.where(ripe.mean > 0, np.where(ripe.fields > 1, ripe.variance, lone), 0) + 1e-12
    # The plain mean takes in the barren plants, and the yield multiplies by survival again.
    # Where nothing bore, survival makes the yield 0 whatever stands here.
    bearing = np.where(ripe.mean > 0, ripe.mean / plants.columns["survival"], 1)
    survival = plants.influences(0 * ripe.influence)["survival"]
    return Level(
        np.full(len(bearing), RIPE),
        Mixture.normal(np.log(bearing), variance).moved(*harvest),
        variance,
        design.df_of(ripe.fields),
        ripe.influence - np.nan_to_num(survival),
    )


def _by_kernels(fill: GrainFill, counts: KernelCounts) -> tuple[Array, Array] | None:
    """The logarithm of the final weight that the counts give, and its error."""
    settings = fill.cutoffs.survey.settings
    mg, spread = usual_kernel(settings, fill.chosen.fill)
    if not mg:
        return None
    grams = counts.mean * mg / 1000 / settings.lab_factor  # the usual kernel is oven-dry
    return np.log(grams), np.sqrt(spread**2 + TIP_BACK**2 + counts.variance)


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


def _one_field_variance(plants: PlantsWithGrain, basis: Array) -> Array:
    """Of a lone field's count and survival, which no other fields can show."""
    cutoffs, survey = plants.cutoffs, plants.cutoffs.survey
    assert cutoffs.design is not None and survey.fields is not None
    survival = np.nan_to_num(plants.columns["survival_se"] / plants.columns["survival"])
    stand = np.full(len(cutoffs), (survey.settings.count_error_pct / 100) ** 2)
    if "stand_variance" in survey.fields:  # its spots may differ by more than that allows
        stand = np.fmax(stand, cutoffs.design.fields.max(cutoffs.field_values("stand_variance")))
    cancels = survey.cuts & (basis != COUNTS)  # a cut's weight was divided by this same stand
    return np.where(cancels, 0, stand) + survival**2


def informed(found: Estimates, fill: GrainFill, loss_bu: Array | None) -> Estimates:
    """With the kernel counts, and then the expected level."""
    cutoffs, settings = fill.cutoffs, fill.cutoffs.survey.settings
    if found.counts and (by_kernels := _by_kernels(fill, found.counts)):
        found = _with_counts(found, found.counts, *by_kernels)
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


def _with_counts(
    found: Estimates, counts: KernelCounts, log_final: Array, spread: Array
) -> Estimates:
    """Ears that were both counted and weighed share part of their luck, which neither corrects."""
    sampling = np.maximum(found.log_final.sd**2 - found.shape_variance, 0)
    paired = np.where(found.basis == FILL, np.nan_to_num(counts.paired), 0)
    shared = paired * BY_NUMBER * sampling
    final = found.log_final.moved(0, -shared).given(
        np.where(found.basis == FILL, log_final, np.nan),
        np.sqrt(spread**2 - paired * counts.variance),
    )
    both = final.mixture.moved(0, shared)
    # The usual kernel's error is one more that the samples cannot remove.
    left = shared + (sampling - shared) * (1 - final.share) ** 2
    return replace(
        found,
        log_final=both,
        log_yield=both.moved(0, found.log_yield.sd**2 - found.log_final.sd**2),
        kernels=final,
        shape_variance=np.maximum(both.sd**2 - left, 0),
    )


def _both(own: Mixture, other: Mixture, mean: Array, spread: Array) -> tuple[Informed, Mixture]:
    """One of the two mixtures given an estimate of it, and the other moved along with it."""
    found = own.given(mean, spread)
    return found, found.mixture.moved(0, other.sd**2 - own.sd**2)
