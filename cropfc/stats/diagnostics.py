"""Tests of a fit, on scipy.special alone: scipy.stats takes about a second to import."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Runs, Segments


def t_test(statistic: Array, df: Array) -> Array:
    """The two-sided p-value."""
    return 2 * special.stdtr(np.where(df > 0, df, np.nan), -np.abs(statistic))


class FTest(NamedTuple):
    f: Array
    p: Array


def f_test(gain: Array, gain_df: Any, rest: Array, rest_df: Array) -> FTest:
    """F and its p-value, for a drop of `gain` in a sum of squares that leaves `rest`."""
    usable = (gain_df > 0) & (rest_df > 0)
    f = np.where(usable, (np.maximum(gain, 0) / gain_df) / (rest / rest_df), np.nan)
    return FTest(f, special.fdtrc(gain_df, rest_df, f))


def t_quantile(level: float, df: Any) -> Array:
    """The multiplier of a two-sided interval."""
    distinct, where = np.unique(np.asarray(df, float), return_inverse=True)
    usable = np.where(distinct > 0, np.minimum(distinct, 1e9), np.nan)
    return special.stdtrit(usable, (1 + level) / 2)[where].reshape(np.shape(df))


def log_interval(value: Any, log_se: Any, df: Any, level: float) -> tuple[Array, Array]:
    factor = np.exp(t_quantile(level, df) * log_se)
    return value / factor, value * factor


@dataclass(frozen=True)
class Line:
    intercept: Array
    intercept_se: Array
    r: Array
    r_p: Array


def straight_line(segments: Segments, x: Array, y: Array, used: Array | None = None) -> Line:
    """The regression of y on x, with Pearson's correlation and its p-value."""
    weight = np.ones(len(x)) if used is None else used.astype(float)
    n = segments.sum(weight)
    mean_x, mean_y = segments.sum(x * weight) / n, segments.sum(y * weight) / n
    dx, dy = (x - segments.spread(mean_x)) * weight, (y - segments.spread(mean_y)) * weight
    sxx, sxy, syy = segments.sum(dx * dx), segments.sum(dx * dy), segments.sum(dy * dy)
    r = np.clip(sxy / np.sqrt(sxx * syy), -1, 1)
    intercept_se = np.sqrt(syy * (1 - r**2) / (n - 2) * (1 / n + mean_x**2 / sxx))
    p = t_test(r * np.sqrt((n - 2) / (1 - r**2)), n - 2)
    return Line(mean_y - sxy / sxx * mean_x, intercept_se, r, p)


def lack_of_fit(by_time: Runs, y: Array, weight: Array, ss: Array, parameters: int) -> FTest:
    """Ghosh and Prajneshu, eq. 8: misfit against the scatter among repeats of one time."""
    times, per_problem = by_time
    pure = per_problem.sum(times.sum(weight * times.centred(y, weight) ** 2))
    repeats = per_problem.sum(times.sizes - 1)
    return f_test(ss - pure, per_problem.sizes - parameters, pure, repeats)


def aicc(ss: Array, n: Array, parameters: int, log_scaling: Array) -> Array:
    """`log_scaling` is the sum of the logs of what multiplied the residuals (the Jacobian)."""
    k = parameters + 1
    deviance = n * (np.log(2 * np.pi * ss / n) + 1) - 2 * log_scaling
    return np.where(n > k + 1, deviance + 2 * k * n / (n - k - 1), np.nan)


def runs_test(segments: Segments, residual: Array) -> tuple[Array, Array]:
    """Wald and Wolfowitz's z and its p-value. Too few runs (z < 0) show a misfit in shape."""
    n, above = segments.sizes, segments.sum(residual > 0)
    mean = 2 * above * (n - above) / n + 1
    z = (segments.runs(residual > 0).per_problem.sizes - mean) / np.sqrt(
        (mean - 1) * (mean - 2) / (n - 1)
    )
    return z, 2 * special.ndtr(-np.abs(z))
