"""Rockwell's linearization: undamped Gauss-Newton steps in the reported parameters."""

from __future__ import annotations

from functools import partial

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Scale
from cropfc.stats.curves import Curve
from cropfc.stats.fitting import starting_values
from cropfc.stats.linalg import slopes, solve_definite, times
from cropfc.stats.solver import History, Problem, Solution

MAX_ITERATIONS = 100


def gauss_newton(
    problem: Problem,
    curve: Curve,
    start: Array | None,
    *,
    scale: Scale,
    reciprocal: bool,
    stop_rule: str,
    tolerance: float,
) -> Solution:
    """Stop when the sum of squares (`ss`) or every parameter changes by less than `tolerance`."""
    segments = problem.segments
    theta = starting_values(problem, curve, start)
    report = partial(curve.reported, scale=scale, reciprocal=reciprocal)
    residual, z = problem.linearise(theta)
    ss = segments.sum(residual**2)
    exact = 1e-26 * segments.sum(problem.rows["sy"] ** 2)
    history: dict[int, History] = {i: [(theta[:, i], ss[i])] for i in range(len(segments))}
    live, converged = np.isfinite(ss), np.zeros(len(segments), bool)
    for _ in range(MAX_ITERATIONS):
        if not live.any():
            break
        # (Z'Z)^-1 Z'(Y - f) is found in the well-scaled parameters. The chain rule turns it into
        # exactly the step that Rockwell's own parameters would take.
        step = solve_definite(segments.gram(z), segments.sum(z * residual))
        before, step = report(theta), times(slopes(report, theta), step)
        theta = np.where(live, curve.internal(before + step, scale, reciprocal), theta)
        residual, z = problem.linearise(theta)
        previous, ss = ss, segments.sum(residual**2)
        if stop_rule == "ss":
            settled = (np.abs(ss - previous) < tolerance * previous) | (ss < exact)
        else:
            settled = (np.abs(step) < tolerance * np.abs(before)).all(axis=0)
        for i in np.flatnonzero(live):
            history[int(i)].append((theta[:, i], ss[i]))
        converged |= live & settled & np.isfinite(ss)
        live &= ~settled & np.isfinite(ss)
    return Solution(theta, ss, converged, history)
