"""The adjustments for unequal variance. Each turns the unadjusted fit into a Weighting."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from cropfc.registry import ADJUSTMENTS
from cropfc.stats.batch import Array, Points, Scale, Segments
from cropfc.stats.curves import Logistic
from cropfc.stats.diagnostics import straight_line, t_test
from cropfc.stats.fitting import Method, Pass, Weighting, marquardt, run_pass

POOL_SIZE = 3
SIGMA_FLOOR = 1e-3  # of the largest sigma; below it one point would decide the whole fit


@dataclass(frozen=True)
class Basis:
    """What an adjustment works from: the unadjusted fit, and the points in their own units."""

    first: Pass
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
        return np.abs(self.residuals(self.first))

    def refit(self, weighting: Weighting) -> Pass:
        first = self.first
        return run_pass(first.curve, first.points, weighting, self.method, first.solution.theta)


def adjusted(name: str, basis: Basis) -> Pass:
    adjustment: Callable[[Basis], Weighting | None] = globals()[ADJUSTMENTS[name]]
    weighting = adjustment(basis)
    return basis.first if weighting is None else basis.refit(weighting)


def unadjusted(basis: Basis) -> None:
    return None


def standard_error(basis: Basis) -> Weighting:
    """House's step function: the scatter about the curve within two-day intervals."""
    small, frequency = basis.first.points, basis.points.frequency
    # The allowance keeps a mean time of 3.9999999999999996 in the interval that starts at 4.
    interval = np.floor(basis.points.t / basis.interval_width + 1e-9)
    intervals, per_problem = small.segments.runs(interval)
    counts = intervals.sum(frequency)
    expected = basis.first.predict(per_problem.owner, intervals.sum(small.t * frequency) / counts)
    deviation = small.s * (small.y - intervals.spread(expected))
    pools = _pools(counts, per_problem)
    squares = pools.sum(intervals.sum(frequency * deviation**2))
    sigma = np.sqrt(squares / (pools.sum(counts) - 1))
    weighting = _positive(basis, intervals.spread(pools.spread(sigma)))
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


def logistic(basis: Basis) -> Weighting:
    """House, eq. 14 and 15: E / (1 + F G^t), fitted without weights to |u|."""
    small = basis.first.points
    segments = small.segments
    size = basis.absolute_u / segments.spread(segments.max(basis.absolute_u))
    sizes = replace(small, y=size, s=np.ones(len(size)))
    fit = run_pass(Logistic(), sizes, Weighting(), marquardt)
    sigma = fit.predict(segments.owner, small.t)
    return _positive(basis, sigma * segments.spread(segments.max(basis.absolute_u)))


def glejser(basis: Basis) -> Weighting:
    """Rockwell's tau t, from |u| regressed on t through the origin."""
    points, size = basis.points, basis.absolute_u
    segments, frequency = points.segments, points.frequency
    from_zero = segments.min(points.t) <= 0
    floor = np.where(from_zero, 0.1 * basis.scale.half_range, 0)
    t = np.maximum(points.t, segments.spread(floor))
    tau = segments.sum(frequency * size * t) / segments.sum(frequency * t * t)
    line = straight_line(segments, points.t, size)
    weighting = _positive(basis, segments.spread(tau) * t, floor=0.0)
    statistics = {
        "tau": tau * basis.scale.top,
        "intercept": line.intercept * basis.scale.top,
        "intercept_p": t_test(line.intercept / line.intercept_se, segments.sizes - 2),
    }
    remark = "some times are zero or less, so sigma is held at its value for 5% of the time range"
    remarks = (*weighting.remarks, (from_zero, remark))
    return replace(weighting, statistics=statistics, remarks=remarks)


def autoregressive(basis: Basis) -> Weighting:
    """Rockwell's first-order scheme on the Glejser fit's scaled residuals, in order of time."""
    segments, frequency = basis.points.segments, basis.points.frequency
    weighting = glejser(basis)
    v = basis.residuals(basis.refit(weighting)) / weighting.sigma
    before, later = np.roll(v, 1), ~segments.is_first
    found = segments.sum(frequency * later * v * before) / segments.sum(frequency * later * v * v)
    lam = np.where(_exact(basis), 0, np.clip(np.nan_to_num(found), -0.99, 0.99))
    n = segments.sizes.astype(float)
    ratio = (segments.sum(later * (v - before) ** 2) / (n - 1)) / (segments.sum(v * v) / n)
    mean, variance = von_neumann_moments(n)
    margin = special.ndtri(0.975) * np.sqrt(variance)
    statistics = weighting.statistics | {
        "lambda": lam,
        "von_neumann": ratio,
        "von_neumann_mean": mean,
        "von_neumann_variance": variance,
        "von_neumann_low": mean - margin,
        "von_neumann_high": mean + margin,
    }
    first_row = segments.spread(np.sqrt(1 - lam**2)) * basis.keep_first_row
    remarks = (*weighting.remarks, (np.abs(lam) >= 0.99, "lambda is held at its limit of 0.99"))
    lag, keep = segments.spread(lam) * later, np.where(later, 1.0, first_row)
    return Weighting(weighting.sigma, lag, keep, statistics=statistics, remarks=remarks)


def von_neumann_moments(n: Array) -> tuple[Array, Array]:
    return 2 * n / (n - 1), 4 * n**2 * (n - 2) / ((n + 1) * (n - 1) ** 3)


def _exact(basis: Basis) -> Array:
    small = basis.first.points
    return ~(basis.first.solution.ss > 1e-20 * small.segments.sum((small.s * small.y) ** 2))


def _positive(basis: Basis, sigma: Array, floor: float = SIGMA_FLOOR) -> Weighting:
    """Keep sigma usable: exact data have no scatter to model, and none may be near zero."""
    segments = basis.points.segments
    lowest, highest = segments.min(sigma), segments.max(sigma)
    unusable = _exact(basis) | ~np.isfinite(segments.sum(sigma)) | ~(highest > 0)
    floored = ~unusable & (lowest < floor * highest)
    if floored.any() or unusable.any():
        sigma = np.maximum(sigma, segments.spread(floor * highest))
        sigma = np.where(segments.spread(unusable), 1.0, sigma)
    remarks = (
        (unusable, "there is no scatter to adjust for"),
        (floored, f"sigma is held at no less than {floor:.1%} of its largest value"),
    )
    return Weighting(sigma, remarks=remarks)
