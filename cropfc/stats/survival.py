"""House's survival curve gamma / (1 + delta Q^t) (eq. 17), and what stands in when it fails."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points
from cropfc.stats.design import Design
from cropfc.stats.diagnostics import f_test
from cropfc.stats.linalg import invert, times
from cropfc.stats.solver import Linearised, Problem, Solution, better_of, solve

MEAN, CURVE, LATEST, OLDEST, DATED = "mean", "curve", "latest", "oldest", "dated"
OLDEST_SHARE = 0.15
# Strict, since shares near 1 are far from normal and ten cutoffs each get a try.
REAL_DECLINE_P = 0.001
LEVELLED = 0.015  # the asymptote counts as determined when the curve ends this near it


GAMMA, DELTA, LOG_RATE = range(3)  # the rows of theta


@dataclass(frozen=True)
class SurvivalFits:
    value: Array
    # MEAN, CURVE, LATEST (the curve at the oldest age), OLDEST (the mean of the oldest visits)
    # or DATED (see losses.py)
    method: Array
    se: Array
    model_se: Array
    df: Array
    influence: Array | None  # each field's, on the logarithm
    parameters: Array  # gamma, delta and Q; NaN where the value is a mean


def _curve(theta: Array, t: Array, s: Array | float) -> tuple[Array, list[Array]]:
    """s × gamma / (1 + delta exp(-rate t)), with t as a share of the oldest age."""
    gamma, delta, rate = theta[GAMMA], theta[DELTA], np.exp(theta[LOG_RATE])
    decay = np.exp(-rate * t)
    share = 1 / (1 + delta * decay)
    value = s * gamma * share
    by_delta = -value * share * decay
    return value, [s * share, by_delta, -by_delta * delta * rate * t]


def _residuals(theta: Array, t: Array, sy: Array, s: Array) -> tuple[Array, list[Array]]:
    value, derivatives = _curve(theta, t, s)
    return sy - value, derivatives


def fit_survival(points: Points, design: Design | None) -> SurvivalFits:
    """The curve where survival really falls and the curve follows it; elsewhere a mean."""
    segments, s = points.segments, points.s
    problem, solution, falls = _fit_curve(points)
    theta = solution.theta
    residual, z = problem.linearise(theta)
    oldest, missed = _oldest_visits(points, residual, solution.ss)
    late, on_curve = falls & missed, falls & ~missed

    averaged = np.where(segments.spread(late), oldest, s)
    mean = segments.mean(points.y, averaged**2)
    latest, latest_slopes = _curve(theta, np.ones(len(segments)), 1.0)
    levelled = latest - theta[GAMMA] < LEVELLED
    value = np.where(on_curve, np.where(levelled, theta[GAMMA], np.minimum(latest, 1)), mean)

    # All are linearised alike: a mean is a curve whose only free parameter is gamma.
    rows = segments.spread(on_curve)
    linear = Linearised(
        np.where(rows, residual, averaged * (points.y - segments.spread(mean))),
        np.where(rows, z, [averaged, 0 * s, 0 * s]),
    )
    curvature = segments.gram(linear.z)
    for j, held in zip((DELTA, LOG_RATE), problem.at_bound(theta)[DELTA:], strict=True):
        curvature[j, j] += np.where(on_curve, held * 1e9 * curvature[GAMMA, GAMMA], 1.0)
    gradient = np.where(on_curve & ~levelled, latest_slopes, np.array([[1.0], [0.0], [0.0]]))
    df = segments.sum(averaged > 0) - np.where(on_curve, 3.0, 1.0)
    se = model_se = _model_error(points, linear, curvature, gradient, df)

    influence = None
    if design is not None:
        field_df = design.df(points)
        pull = design.influence(points, *linear, curvature)
        influence = (pull * design.fields.spread(gradient / value)).sum(axis=0)
        influence = np.where(design.fields.spread(field_df > 0), influence, np.nan)
        se = np.where(field_df > 0, value * design.se(influence), model_se)
        df = np.where(field_df > 0, field_df, df)

    q = np.exp(-np.exp(theta[LOG_RATE]) / points.reach)
    parameters = np.where(on_curve, [theta[GAMMA], theta[DELTA], q], np.nan)
    method = np.where(on_curve, np.where(levelled, CURVE, LATEST), np.where(late, OLDEST, MEAN))
    return SurvivalFits(value, method, se, model_se, df, influence, parameters)


def _fit_curve(points: Points) -> tuple[Problem, Solution, Array]:
    """Eq. 17 by weighted least squares, and where it is a real gain on a constant (F test)."""
    segments, s = points.segments, points.s
    mean = segments.mean(points.y, s**2)
    flat = s * (points.y - segments.spread(mean))
    t = points.t / segments.spread(points.reach)
    rows = {"t": t, "s": s, "sy": s * points.y}
    problem = Problem(_residuals, segments, rows, [1e-3, -0.999, -2.0], [1.0, 0.0, 4.0])
    worth_trying = _might_fall(points, t, flat)
    slow, fast = (
        solve(problem, np.where(worth_trying, [0.9 * mean, 0 * mean - 0.2, 0 * mean + r], np.nan))
        for r in (0.5, 2.5)
    )
    solution = better_of(slow, np.arange(len(segments)), fast)
    gain = segments.sum(flat**2) - solution.ss
    return problem, solution, f_test(gain, 2, solution.ss, segments.sizes - 3).p < REAL_DECLINE_P


def _might_fall(points: Points, t: Array, flat: Array) -> Array:
    """The curve is nearly linear in Q^t, so it can only fall where some such line nearly does."""
    segments, s = points.segments, points.s
    flat_ss, gain = segments.sum(flat**2), np.zeros(len(segments))
    for rate in (0.3, 2, 8, 40):
        trend = s * segments.centred(np.exp(-rate * t), s**2)
        explained = np.maximum(segments.sum(trend * flat), 0) ** 2 / segments.sum(trend**2)
        gain = np.fmax(gain, explained)
    p = f_test(gain, 2, np.maximum(flat_ss - gain, 0), segments.sizes - 3).p
    return (p < 30 * REAL_DECLINE_P) & (points.distinct_times > 3) & (flat_ss > 1e-20)


def _oldest_visits(points: Points, residual: Array, ss: Array) -> tuple[Array, Array]:
    """s for the oldest visits and 0 for the rest; and where those visits lie off the curve.

    House's curve can only level off, so it misses a loss that comes late.
    """
    segments, n = points.segments, points.segments.sizes
    oldest = points.s * (segments.places() >= segments.spread(np.floor((1 - OLDEST_SHARE) * n)))
    gap = segments.sum(oldest * residual) / segments.sum(oldest**2)
    gap_se = np.sqrt(ss / (n - 3) / segments.sum(oldest**2))
    return oldest, np.abs(gap) > np.maximum(0.01, 3 * gap_se)


def _model_error(
    points: Points, linear: Linearised, curvature: Array, gradient: Array, df: Array
) -> Array:
    """The root of sigma^2 g' (Z'Z)^-1 g, which takes every visit as independent."""
    spread = (gradient * times(invert(curvature), gradient)).sum(axis=0)
    ss = points.segments.sum(linear.residual**2)
    return np.sqrt(np.where(df > 0, spread * ss / df, np.nan))
