"""Growth fits for a batch: the passes, both kinds of error, and the facts that judge them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.settings.registry import BLEND, BLENDED
from cropfc.stats import diagnostics
from cropfc.stats.batch import Points, Scale
from cropfc.stats.curves import LOG_FINAL, Curve
from cropfc.stats.design import Design
from cropfc.stats.fitting import RUNAWAY, Method, Pass, Remark, Weighting, marquardt, run_pass
from cropfc.stats.linalg import invert
from cropfc.stats.linearization import gauss_newton
from cropfc.stats.variance import Unadjusted, adjusted


class StopRule(NamedTuple):
    watches: str  # ss or parameters
    tolerance: float


@dataclass(frozen=True)
class Recipe:
    """How to fit, apart from the choice of variance adjustment."""

    curve: Curve
    interval_width: float = 2.0
    keep_first_row: bool = False
    blend_weight: float = 0.5
    reciprocal: bool = False
    start: tuple[float, ...] = ()
    stop: StopRule | None = None  # for Rockwell's linearization; None is Marquardt
    trace: bool = False

    def method(self, scale: Scale) -> Method:
        if self.stop is None:
            return partial(marquardt, trace=self.trace)
        return partial(
            gauss_newton,
            scale=scale,
            reciprocal=self.reciprocal,
            stop_rule=self.stop.watches,
            tolerance=self.stop.tolerance,
        )

    def unadjusted(
        self, points: Points, scale: Scale, method: Method, start: Array | None
    ) -> Unadjusted:
        first = run_pass(self.curve, scale.shrink(points), Weighting(), method, start)
        return Unadjusted(first, points, scale, method, self.interval_width, self.keep_first_row)


@dataclass(frozen=True)
class GrowthFits:
    """One method's fits. Every array's last axis is the problem, but for `influence`."""

    curve: Curve
    scale: Scale
    theta: Array
    n: Array
    converged: Array
    covariance: Array  # what the intervals use
    model_covariance: Array  # the papers' sigma^2 (Z'Z)^-1
    df: Array
    influence: Array | None  # (k, fields)
    borrowed_variance: Array | float = 0.0  # the part of log final's that is owed to an anchor
    allowance: Array | float = 0.0  # intervals add this to log final's variance: see `_allowance`
    statistics: dict[str, Array] = field(default_factory=dict)
    remarks: tuple[Remark, ...] = ()
    passes: tuple[Pass, ...] = ()

    @property
    def final(self) -> Array:
        return self.scale.top * np.exp(self.theta[LOG_FINAL])

    def weight_at(self, case: Array | int, t: Array) -> Array:
        """The fitted curve of one problem, or of each time's own."""
        return self.final[case] * self.curve.share_at(self.theta[:, case], self.scale.take(case), t)

    @property
    def final_influence(self) -> Array:
        assert self.influence is not None
        return self.influence[LOG_FINAL]

    @property
    def log_se(self) -> Array:
        return np.sqrt(self.covariance[LOG_FINAL, LOG_FINAL])

    @property
    def interval_log_se(self) -> Array:
        return np.sqrt(self.covariance[LOG_FINAL, LOG_FINAL] + self.allowance)


@dataclass(frozen=True)
class Fitter:
    """Fits one curve to one batch, sharing the unadjusted pass among the adjustments."""

    points: Points
    design: Design | None
    recipe: Recipe
    _done: dict[str, GrowthFits] = field(default_factory=dict)

    @cached_property
    def unadjusted(self) -> Unadjusted:
        recipe, scale = self.recipe, Scale.of(self.points, self.recipe.curve.from_zero)
        start = None
        if recipe.start:
            given = np.outer(recipe.start, np.ones(len(self.points.segments)))
            start = recipe.curve.internal(given, scale, recipe.reciprocal)
        return recipe.unadjusted(self.points, scale, recipe.method(scale), start)

    def fit(self, variance: str) -> GrowthFits:
        if variance not in self._done:
            if variance == BLEND:
                self._done[variance] = self._blend(*(self.fit(name) for name in BLENDED))
            else:
                self._done[variance] = self._summarise(adjusted(variance, self.unadjusted))
        return self._done[variance]

    def _summarise(self, fit: Pass) -> GrowthFits:
        segments, k, scale = self.points.segments, fit.curve.size, self.unadjusted.scale
        residual, z = fit.linear
        curvature, ss = segments.gram(z), segments.sum(residual**2)
        df = fit.n - k
        bread = invert(curvature)
        model = bread * np.where(df > 0, ss / df, np.nan)  # the papers' sigma^2 (Z'Z)^-1
        covariance, influence = model, None
        if self.design is not None:
            influence = self.design.influence(self.points, residual, z, curvature)
            field_df = self.design.df(self.points)
            usable = (field_df > 0) & (df > 0)
            covariance = np.where(usable, self.design.covariance(influence), model)
            influence = np.where(self.design.fields.spread(usable), influence, np.nan)
            df = np.where(usable, field_df, df)
        passes = (
            (self.unadjusted.fit,) if fit is self.unadjusted.fit else (self.unadjusted.fit, fit)
        )
        return GrowthFits(
            curve=fit.curve,
            scale=scale,
            theta=fit.solution.theta,
            n=fit.n,
            converged=fit.solution.converged,
            covariance=covariance,
            model_covariance=model,
            df=df,
            influence=influence,
            allowance=_allowance(fit, bread),
            statistics=self._tests(fit, ss) | fit.weighting.statistics,
            remarks=fit.weighting.remarks,
            passes=passes,
        )

    def _tests(self, fit: Pass, ss: Array) -> dict[str, Array]:
        segments, k, weighting = self.points.segments, fit.curve.size, fit.weighting
        s = fit.problem.rows["s"]
        # Residuals at rounding level say nothing about the data.
        real = np.where(ss > 1e-20 * segments.sum(fit.problem.rows["sy"] ** 2), 1, np.nan)
        line = diagnostics.straight_line(
            segments, fit.points.t, np.abs(fit.linear.residual), fit.used
        )
        scaling = s if weighting.keep is None else np.where(fit.used, s * weighting.keep, 1)
        log_scaling = segments.sum(np.log(scaling)) - fit.n * np.log(self.unadjusted.scale.top)
        f = p = np.full(len(segments), np.nan)
        if weighting.lag is None and (self.points.distinct_times < segments.sizes).any():
            f, p = diagnostics.lack_of_fit(self.points.by_time, fit.points.y, s**2, ss, k)
        return {
            "resid_r": line.r * real,
            "resid_p": line.r_p * real,
            "aicc": diagnostics.aicc(ss, fit.n, k, log_scaling) * real,
            "lack_of_fit_f": f * real,
            "lack_of_fit_p": p * real,
        }

    def _blend(self, a: GrowthFits, b: GrowthFits) -> GrowthFits:
        """The weighted mean of two forecasts. Each field's two influences add before squaring."""
        weight = self.recipe.blend_weight
        final = weight * np.exp(a.theta[LOG_FINAL]) + (1 - weight) * np.exp(b.theta[LOG_FINAL])
        share = weight * np.exp(a.theta[LOG_FINAL]) / final
        theta = share * a.theta + (1 - share) * b.theta
        theta[LOG_FINAL] = np.log(final)
        # Without fields, take the two fits as perfectly correlated, which they nearly are.
        covariance, influence = share * a.covariance + (1 - share) * b.covariance, None
        if self.design is not None and a.influence is not None and b.influence is not None:
            each = self.design.fields.spread(share)
            influence = each * a.influence + (1 - each) * b.influence
            by_field = self.design.covariance(influence)
            covariance = np.where(np.isfinite(by_field), by_field, covariance)
        return replace(
            a,
            theta=theta,
            converged=a.converged & b.converged & ~ran_away(a.theta) & ~ran_away(b.theta),
            covariance=covariance,
            model_covariance=np.full_like(covariance, np.nan),
            influence=influence,
            allowance=share**2 * a.allowance,
            statistics={},
            remarks=a.remarks + b.remarks,
        )


def _allowance(fit: Pass, bread: Array) -> Array | float:
    """The variance that log final gains because each pool's sigma rests on few points.

    Both kinds of standard error take sigma as known. A pool's pull on the estimate is in
    proportion to its weight, whose logarithm has a variance of about 2 / (n - 1). That counts
    twice: it adds to the estimate's variance, and weights fitted to the same points hide as much.
    """
    pools, segments = fit.weighting.pools, fit.points.segments
    if pools is None:
        return 0.0
    (residual, z), owner = fit.linear, segments.owner[pools.starts]
    pull = (bread[LOG_FINAL][:, owner] * pools.sum(z * residual)).sum(axis=0)
    return np.bincount(owner, pull**2 * 4 / (pools.sizes - 1), len(segments))


def ran_away(theta: Array) -> Array:
    return theta[LOG_FINAL] >= np.log(RUNAWAY) - 1e-9
