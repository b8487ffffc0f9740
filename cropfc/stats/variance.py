"""The adjustments for unequal variance. Each turns the unadjusted fit into a Weighting."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.settings.registry import ADJUSTMENTS
from cropfc.stats.batch import Points, Scale, Segments
from cropfc.stats.curves import Logistic
from cropfc.stats.diagnostics import straight_line, t_test
from cropfc.stats.fitting import Method, Pass, Remark, Weighting, marquardt, run_pass

POOL_SIZE = 3
SIGMA_FLOOR = 1e-3  # of the largest sigma; below it one point would decide the whole fit


@dataclass(frozen=True)
class Unadjusted:
    """What an adjustment works from: the unadjusted fit, and the points in their own units."""

    fit: Pass
    points: Points
    scale: Scale
    method: Method
    interval_width: float
    keep_first_row: bool

    def residuals(self, fit: Pass) -> Array:
        """u = s e, on the solver's scale (House, eq. 11)."""
        small = fit.points
        return small.s * (small.y - fit.predict(small.segments.owner, small.t))

    @cached_property
    def absolute_u(self) -> Array:
        return np.abs(self.residuals(self.fit))

    def refit(self, weighting: Weighting) -> Pass:
        first = self.fit
        return run_pass(first.curve, first.points, weighting, self.method, first.solution.theta)


def adjusted(name: str, unadjusted: Unadjusted) -> Pass:
    adjustment: Callable[[Unadjusted], Weighting | None] = globals()[ADJUSTMENTS[name]]
    weighting = adjustment(unadjusted)
    return unadjusted.fit if weighting is None else unadjusted.refit(weighting)


def no_adjustment(unadjusted: Unadjusted) -> None:
    return None


def standard_error(unadjusted: Unadjusted) -> Weighting:
    """House's step function: the scatter about the curve within two-day intervals."""
    small, frequency = unadjusted.fit.points, unadjusted.points.frequency
    # The allowance keeps a mean time of 3.9999999999999996 in the interval that starts at 4.
    interval = np.floor(unadjusted.points.t / unadjusted.interval_width + 1e-9)
    intervals, per_problem = small.segments.runs(interval)
    counts = intervals.sum(frequency)
    expected = unadjusted.fit.predict(
        per_problem.owner, intervals.sum(small.t * frequency) / counts
    )
    deviation = small.s * (small.y - intervals.spread(expected))
    pools = _pools(counts, per_problem)
    squares = pools.sum(intervals.sum(frequency * deviation**2))
    sigma = np.sqrt(squares / (pools.sum(counts) - 1))
    weighting = _positive(unadjusted, intervals.spread(pools.spread(sigma)))
    return replace(weighting, pools=Segments(pools.sum(intervals.sizes).astype(int)))


def _pools(counts: Array, per_problem: Segments) -> Segments:
    """Intervals join the next until the pool has 3 points; a short last pool joins backward."""
    sizes: list[int] = []
    points = iter(counts.tolist())
    for intervals in per_problem.sizes.tolist():
        members = held = 0
        for _ in range(intervals):
            members, held = members + 1, held + next(points)
            if held >= POOL_SIZE:
                sizes.append(members)
                members = held = 0
        if 0 < members < intervals:
            sizes[-1] += members
        elif members:
            sizes.append(members)
    return Segments(np.array(sizes, dtype=int))


def logistic(unadjusted: Unadjusted) -> Weighting:
    """House, eq. 14 and 15: E / (1 + F G^t), fitted without weights to |u|."""
    small = unadjusted.fit.points
    segments = small.segments
    size = unadjusted.absolute_u / segments.spread(segments.max(unadjusted.absolute_u))
    sizes = replace(small, y=size, s=np.ones(len(size)))
    fit = run_pass(Logistic(), sizes, Weighting(), marquardt)
    sigma = fit.predict(segments.owner, small.t)
    return _positive(unadjusted, sigma * segments.spread(segments.max(unadjusted.absolute_u)))


def glejser(unadjusted: Unadjusted) -> Weighting:
    """Rockwell's tau t, from |u| regressed on t through the origin."""
    points, size = unadjusted.points, unadjusted.absolute_u
    segments, frequency = points.segments, points.frequency
    from_zero = segments.min(points.t) <= 0
    floor = np.where(from_zero, 0.1 * unadjusted.scale.half_range, 0)
    t = np.maximum(points.t, segments.spread(floor))
    tau = segments.sum(frequency * size * t) / segments.sum(frequency * t * t)
    line = straight_line(segments, points.t, size)
    weighting = _positive(unadjusted, segments.spread(tau) * t, floor=0.0)
    statistics = {
        "tau": tau * unadjusted.scale.top,
        "intercept": line.intercept * unadjusted.scale.top,
        "intercept_p": t_test(line.intercept / line.intercept_se, segments.sizes - 2),
    }
    remark = "some times are zero or less, so sigma is held at its value for 5% of the time range"
    remarks = (*weighting.remarks, Remark(from_zero, remark))
    return replace(weighting, statistics=statistics, remarks=remarks)


def autoregressive(unadjusted: Unadjusted) -> Weighting:
    """Rockwell's first-order scheme on the Glejser fit's scaled residuals, in order of time."""
    segments = unadjusted.points.segments
    weighting = glejser(unadjusted)
    v = unadjusted.residuals(unadjusted.refit(weighting)) / weighting.sigma
    lam = np.where(_exact(unadjusted), 0, _autocorrelation(unadjusted.points, v))
    later = ~segments.is_first
    first_row = segments.spread(np.sqrt(1 - lam**2)) * unadjusted.keep_first_row
    at_limit = Remark(np.abs(lam) >= 0.99, "lambda is held at its limit of 0.99")
    return Weighting(
        weighting.sigma,
        lag=segments.spread(lam) * later,
        keep=np.where(later, 1.0, first_row),
        statistics=weighting.statistics | {"lambda": lam} | _von_neumann(segments, v),
        remarks=(*weighting.remarks, at_limit),
    )


def _autocorrelation(points: Points, v: Array) -> Array:
    """lambda = sum of v[i] v[i-1] over sum of v[i]^2, both from the second row."""
    segments = points.segments
    weighted = points.frequency * ~segments.is_first * v
    found = segments.sum(weighted * np.roll(v, 1)) / segments.sum(weighted * v)
    return np.clip(np.nan_to_num(found), -0.99, 0.99)


def _von_neumann(segments: Segments, v: Array) -> dict[str, Array]:
    """The mean square successive difference over the mean square, and its limits by chance."""
    n = segments.sizes.astype(float)
    differences = segments.sum(~segments.is_first * (v - np.roll(v, 1)) ** 2)
    mean, variance = von_neumann_moments(n)
    margin = special.ndtri(0.975) * np.sqrt(variance)
    return {
        "von_neumann": (differences / (n - 1)) / (segments.sum(v * v) / n),
        "von_neumann_mean": mean,
        "von_neumann_variance": variance,
        "von_neumann_low": mean - margin,
        "von_neumann_high": mean + margin,
    }


def von_neumann_moments(n: Array) -> tuple[Array, Array]:
    return 2 * n / (n - 1), 4 * n**2 * (n - 2) / ((n + 1) * (n - 1) ** 3)


def _exact(unadjusted: Unadjusted) -> Array:
    small = unadjusted.fit.points
    return ~(unadjusted.fit.solution.ss > 1e-20 * small.segments.sum((small.s * small.y) ** 2))


def _positive(unadjusted: Unadjusted, sigma: Array, floor: float = SIGMA_FLOOR) -> Weighting:
    """Keep sigma usable: exact data have no scatter to model, and none may be near zero."""
    segments = unadjusted.points.segments
    lowest, highest = segments.min(sigma), segments.max(sigma)
    unusable = _exact(unadjusted) | ~np.isfinite(segments.sum(sigma)) | ~(highest > 0)
    floored = ~unusable & (lowest < floor * highest)
    if floored.any() or unusable.any():
        sigma = np.maximum(sigma, segments.spread(floor * highest))
        sigma = np.where(segments.spread(unusable), 1.0, sigma)
    remarks = (
        Remark(unusable, "there is no scatter to adjust for"),
        Remark(floored, f"sigma is held at no less than {floor:.1%} of its largest value"),
    )
    return Weighting(sigma, remarks=remarks)
