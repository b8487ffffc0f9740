"""House's survival curve gamma / (1 + delta Q^t) (eq. 17), and what stands in when it fails."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cropfc.stats.batch import Array, Points
from cropfc.stats.design import Design
from cropfc.stats.diagnostics import f_test
from cropfc.stats.linalg import invert, times
from cropfc.stats.solver import Problem, better_of, solve

MEAN, CURVE, LATEST, OLDEST = "mean", "curve", "latest", "oldest"
OLDEST_SHARE = 0.15
# Strict, since shares near 1 are far from normal and ten cutoffs each get a try.
REAL_DECLINE_P = 0.001
LEVELLED = 0.015  # the asymptote counts as determined when the curve ends this near it


@dataclass(frozen=True)
class SurvivalFits:
    value: Array
    method: (
        Array  # MEAN, CURVE, LATEST (the curve at the oldest age) or OLDEST (those visits' mean)
    )
    se: Array
    model_se: Array
    df: Array
    influence: Array | None  # each field's, on the logarithm
    parameters: Array  # gamma, delta and Q; NaN where the value is a mean


def _curve(theta: Array, t: Array, s: Array | float) -> tuple[Array, list[Array]]:
    """theta is (gamma, delta, log of the decay rate), with t as a share of the oldest age."""
    gamma, delta, rate = theta[0], theta[1], np.exp(theta[2])
    decay = np.exp(-rate * t)
    share = 1 / (1 + delta * decay)
    value = s * gamma * share
    by_delta = -value * share * decay
    return value, [s * share, by_delta, -by_delta * delta * rate * t]


def _residuals(theta: Array, t: Array, sy: Array, s: Array) -> tuple[Array, list[Array]]:
    value, derivatives = _curve(theta, t, s)
    return sy - value, derivatives


def fit_survival(points: Points, design: Design | None) -> SurvivalFits:
    segments, s, n = points.segments, points.s, points.segments.sizes
    mean = segments.mean(points.y, s**2)
    flat = s * (points.y - segments.spread(mean))
    flat_ss = segments.sum(flat**2)

    # The curve is nearly linear in Q^t, so where no such line comes near a real decline, it cannot.
    t, gain = points.t / segments.spread(points.reach), np.zeros(len(segments))
    for rate in (0.3, 2, 8, 40):
        trend = s * segments.centred(np.exp(-rate * t), s**2)
        gain = np.fmax(
            gain, np.maximum(segments.sum(trend * flat), 0) ** 2 / segments.sum(trend**2)
        )
    near = f_test(gain, 2, np.maximum(flat_ss - gain, 0), n - 3)[1] < 30 * REAL_DECLINE_P
    worth_trying = near & (points.distinct_times > 3) & (flat_ss > 1e-20)
    rows = {"t": t, "s": s, "sy": s * points.y}
    problem = Problem(_residuals, segments, rows, [1e-3, -0.999, -2.0], [1.0, 0.0, 4.0])
    starts = [
        np.where(worth_trying, [0.9 * mean, 0 * mean - 0.2, 0 * mean + rate], np.nan)
        for rate in (0.5, 2.5)
    ]
    everyone = np.arange(len(segments))
    solution = better_of(solve(problem, starts[0]), everyone, solve(problem, starts[1]))
    theta = solution.theta
    falls = f_test(flat_ss - solution.ss, 2, solution.ss, n - 3)[1] < REAL_DECLINE_P
    latest, latest_slopes = _curve(theta, np.ones(len(segments)), 1.0)
    levelled = latest - theta[0] < LEVELLED
    # House's curve can only level off. Where the oldest visits lie off it, they speak for
    # themselves.
    residual, z = problem.linearise(theta)
    oldest = s * (segments.places() >= segments.spread(np.floor((1 - OLDEST_SHARE) * n)))
    gap = segments.sum(oldest * residual) / segments.sum(oldest**2)
    late = falls & (
        np.abs(gap) > np.maximum(0.01, 3 * np.sqrt(solution.ss / (n - 3) / segments.sum(oldest**2)))
    )
    falls &= ~late
    averaged = np.where(segments.spread(late), oldest, s)
    mean = segments.mean(points.y, averaged**2)
    value = np.where(falls, np.where(levelled, theta[0], np.minimum(latest, 1)), mean)

    # All are linearised alike: a mean is a curve whose only free parameter is gamma.
    on_curve = segments.spread(falls)
    residual = np.where(on_curve, residual, averaged * (points.y - segments.spread(mean)))
    z = np.where(on_curve, z, [averaged, 0 * s, 0 * s])
    curvature = segments.gram(z)
    at_bound = problem.at_bound(theta)
    for j in (1, 2):
        curvature[j, j] += np.where(falls, at_bound[j] * 1e9 * curvature[0, 0], 1.0)
    gradient = np.where(falls & ~levelled, latest_slopes, np.array([[1.0], [0.0], [0.0]]))
    df = segments.sum(averaged > 0) - np.where(falls, 3.0, 1.0)
    spread = (gradient * times(invert(curvature), gradient)).sum(axis=0)
    se = model_se = np.sqrt(np.where(df > 0, spread * segments.sum(residual**2) / df, np.nan))
    influence = None
    if design is not None:
        pull = design.influence(points, residual, z, curvature)
        field_df = design.df(points)
        influence = (pull * design.fields.spread(gradient / value)).sum(axis=0)
        influence = np.where(design.fields.spread(field_df > 0), influence, np.nan)
        se = np.where(field_df > 0, value * design.se(influence), model_se)
        df = np.where(field_df > 0, field_df, df)
    q = np.exp(-np.exp(theta[2]) / points.reach)
    parameters = np.where(falls, [theta[0], theta[1], q], np.nan)
    method = np.where(falls, np.where(levelled, CURVE, LATEST), np.where(late, OLDEST, MEAN))
    return SurvivalFits(value, method, se, model_se, df, influence, parameters)
