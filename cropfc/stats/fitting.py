"""One weighted least-squares pass of a growth curve, with starting values from the data."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points, Segments
from cropfc.stats.bilinear import bilinear_minimum
from cropfc.stats.curves import LOG_FINAL, MIDDLE, SLOPE, Curve
from cropfc.stats.solver import Linearised, Problem, Solution, better_of, solve

RUNAWAY = 100.0  # a final weight this many times the heaviest sample is no estimate
FLATTEST, STEEPEST = 1e-3, 500.0  # bounds on the slope of z over half the range of the data


class Remark(NamedTuple):
    applies: Array  # to which problems
    sentence: str


@dataclass(frozen=True)
class Weighting:
    """How residuals are scaled: v = s e / sigma, then keep × v - lag × the previous v."""

    sigma: Array | float = 1.0
    lag: Array | None = None
    keep: Array | None = None
    pools: Segments | None = None  # the rows that share each separate estimate of sigma
    statistics: dict[str, Array] = field(default_factory=dict)  # a value per problem
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Pass:
    """A solved batch. `points` are on the solver's scale."""

    curve: Curve
    points: Points
    weighting: Weighting
    problem: Problem
    solution: Solution

    @cached_property
    def linear(self) -> Linearised:
        return self.problem.linearise(self.solution.theta)

    @cached_property
    def used(self) -> Array:
        keep = self.weighting.keep
        return np.ones(len(self.points.t), bool) if keep is None else keep > 0

    @cached_property
    def n(self) -> Array:
        return self.points.segments.sum(self.used)

    def predict(self, owner: Array, t: Array) -> Array:
        theta = self.solution.theta[:, owner]
        return np.exp(theta[LOG_FINAL]) * self.curve.share(theta, t)


# (problem, curve, start or None) to solution: `marquardt` below, or Rockwell's linearization.
Method = Callable[[Problem, Curve, "Array | None"], Solution]


def _residuals(
    curve: Curve,
    theta: Array,
    t: Array,
    sy: Array,
    s: Array,
    lag: Array | None = None,
    keep: Array | None = None,
) -> tuple[Array, list[Array]]:
    value, derivatives = curve.evaluate(theta, t, s)
    columns = [sy - value, *derivatives]
    if lag is not None:  # Rockwell, eq. 3, with the lagged curve taken at the lagged time
        columns = [keep * v - lag * np.roll(v, 1, axis=0) for v in columns]
    return columns[0], columns[1:]


def run_pass(
    curve: Curve, points: Points, weighting: Weighting, method: Method, start: Array | None = None
) -> Pass:
    s = points.s / weighting.sigma  # House, eq. 9
    root = 1.0 if points.count is None else np.sqrt(points.count)
    rows = {"t": points.t}
    if weighting.lag is None or weighting.keep is None:
        s = s * root
    else:
        rows |= {"lag": weighting.lag * root, "keep": weighting.keep * root}
    rows |= {"s": s, "sy": s * points.y}
    extras = curve.extras.values()
    lower = [-30.0, curve.middle_range[0], FLATTEST, *(extra.lowest for extra in extras)]
    upper = [np.log(RUNAWAY), curve.middle_range[1], STEEPEST, *(extra.highest for extra in extras)]
    problem = Problem(partial(_residuals, curve), points.segments, rows, lower, upper)
    return Pass(curve, points, weighting, problem, method(problem, curve, start))


def starting_values(problem: Problem, curve: Curve, given: Array | None) -> Array:
    """Those given, and the data's own for any problem that has none."""
    if given is None:
        return _self_start(problem, curve)
    usable = np.isfinite(given).all(axis=0)
    return given if usable.all() else np.where(usable, given, _self_start(problem, curve))


def _self_start(problem: Problem, curve: Curve) -> Array:
    """Straighten the curve, taking the final weight as just above the heaviest, and fit a line."""
    if curve.from_zero:  # it cannot be straightened
        return _scattered_starts(problem, curve)[1]
    segments, t, s = problem.segments, problem.rows["t"], problem.rows["s"]
    y = problem.rows["sy"] / s
    final = 1.04 * segments.max(y)
    extra = [np.array(each.starts[0]) for each in curve.extras.values()]
    share = np.maximum(y / segments.spread(final), 1e-3)
    z = curve.z_at(share, *extra)
    weight = (s * share * (1 - share)) ** 2  # about the inverse of the variance of z
    total, weighted_t = segments.sum(weight), weight * t
    mean_t, mean_z = segments.sum(weighted_t) / total, segments.sum(weight * z) / total
    spread = segments.sum(weighted_t * t) / total - mean_t**2
    slope = (segments.sum(weighted_t * z) / total - mean_t * mean_z) / spread
    slope = np.clip(np.nan_to_num(slope), 0.3, 30)
    each = (np.full(len(segments), value) for value in extra)
    return np.array([np.log(final), mean_z - slope * mean_t, slope, *each])


def marquardt(
    problem: Problem,
    curve: Curve,
    start: Array | None,
    tolerance: float = 1e-8,
    trace: bool = False,
    search: bool = True,
) -> Solution:
    """Solve from one start, then search more widely wherever a better minimum could hide."""
    if curve.cornered:
        return bilinear_minimum(problem)
    solution = solve(problem, starting_values(problem, curve, start), tolerance, trace)
    doubtful = np.flatnonzero(_doubtful(problem, curve, solution) if search else False)
    if not len(doubtful):
        return solution
    starts = _scattered_starts(problem.take(doubtful), curve)
    owners = np.tile(doubtful, len(starts))
    retries = solve(problem.take(owners), np.concatenate(starts, axis=1), tolerance, trace)
    return better_of(solution, owners, retries)


def _doubtful(problem: Problem, curve: Curve, solution: Solution) -> Array:
    """Second minima belong to short noisy series, steps, and fits that end on a bound."""
    segments, theta = problem.segments, solution.theta
    misfit = solution.ss / segments.sum(problem.rows["sy"] ** 2)
    odd = problem.at_bound(theta).any(axis=0) | ~solution.converged
    odd |= (theta[SLOPE] > 15) | (theta[SLOPE] < 0.7) | (np.abs(theta[MIDDLE]) > 1.2 * theta[SLOPE])
    odd |= curve.from_zero
    noisy = misfit > segments.sizes * (5e-5 if curve.extras else 5e-4)
    return (odd | (noisy & (segments.sizes < 200))) & (segments.sizes >= curve.size)


def _scattered_starts(problem: Problem, curve: Curve) -> list[Array]:
    """For each of several slopes (and shapes), the day of half weight that fits best."""
    segments, t = problem.segments, problem.rows["t"]
    s, sy = problem.rows["s"], problem.rows["sy"]
    shapes = itertools.product(*(each.starts for each in curve.extras.values()))
    starts = []
    for shape, slope in itertools.product(shapes, (1.5, 5.0, 20.0)):
        best, best_gain = np.full((curve.size, len(segments)), np.nan), np.zeros(len(segments))
        for half in np.linspace(-1.1, 1.1, 12 if slope > 10 else 6):
            theta = curve.placed(half, slope, shape)
            column = s * curve.share(theta, t)
            cross = segments.sum(column * sy)
            final = cross / segments.sum(column**2)
            better = (final > 0) & (final * cross > best_gain)
            best_gain[better] = (final * cross)[better]
            best[LOG_FINAL, better] = np.log(final[better])
            best[MIDDLE:, better] = theta[MIDDLE:, None]
        starts.append(best)
    return starts
