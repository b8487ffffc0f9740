"""The true least-squares minimum of the bilinear curve, whose sum of squares has corners.

Once it is known which times lie before, on and after the rise, the fit is linear. So every such
division is solved, with each end of the rise either free or on a sampling time (Hudson, 1966).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.curves import LOG_FINAL
from cropfc.stats.solver import Problem, Solution

MOST_TIMES = 40  # more than these are grouped, and the answer then refined
CHUNK = 400  # problems at a time
ZOOMS = 45


class Sums(NamedTuple):
    """Weighted sums over a run of times."""

    w: Array
    t: Array
    tt: Array
    y: Array
    ty: Array


def bilinear_minimum(problem: Problem) -> Solution:
    """A rise that has not ended by the last time has no final weight, and is run to the bound."""
    segments, t = problem.segments, problem.rows["t"]
    runs, per_problem = segments.runs(t)
    place = runs.spread(per_problem.places())
    distinct = segments.spread(per_problem.sizes)
    place = np.where(distinct > MOST_TIMES, place * MOST_TIMES // distinct, place)
    ends = np.full((2, len(segments)), np.nan)
    counts = np.minimum(per_problem.sizes, MOST_TIMES)
    for count in np.unique(counts[counts > 1]):
        alike = np.flatnonzero(counts == count)
        for members in np.array_split(alike, 1 + len(alike) // CHUNK):
            own, rows = segments.take(members)
            cell = own.owner * count + place[rows]
            s, sy = problem.rows["s"][rows], problem.rows["sy"][rows]
            w, wt, wy = (
                np.bincount(cell, each).reshape(-1, count)
                for each in (s * s, s * s * t[rows], s * sy)
            )
            ends[:, members] = _best_division(wt / w, w, wy)
    rough = np.flatnonzero(
        (per_problem.sizes > MOST_TIMES) | ("lag" in problem.rows) & (counts > 1)
    )
    if len(rough):
        ends[:, rough] = _refined(problem.take(rough), ends[:, rough], 2 / counts[rough])
    theta, ss = _at_best_level(problem, ends)
    unended = ends[1] >= segments.max(t) - 1e-9
    longer = np.where(unended, np.exp(problem.upper[LOG_FINAL] - theta[LOG_FINAL]), 1)
    theta = _theta(
        np.array([ends[0], ends[0] + (ends[1] - ends[0]) * longer]),
        theta[LOG_FINAL] + np.log(longer),
    )
    return Solution(theta, ss, np.asarray(np.isfinite(theta).all(axis=0)))


def _best_division(t: Array, w: Array, wy: Array) -> Array:
    """The start and the end of the rise. The arrays are (problems, times)."""
    count = t.shape[1]
    running = [
        np.pad(np.cumsum(each, axis=1), ((0, 0), (1, 0)))
        for each in (w, w * t, w * t * t, wy, wy * t)
    ]
    first, after = np.triu_indices(count, 1)  # the rise holds the times from `first` up to `after`
    rise = Sums(*(each[:, after] - each[:, first] for each in running))
    top = Sums(*(each[:, -1:] - each[:, after] for each in running))
    earliest = np.pad(t, ((0, 0), (1, 0)), constant_values=-np.inf)[:, first]
    best, best_gain = np.full((2, len(t)), np.nan), np.zeros(len(t))
    for start, end in _candidates(rise, top, earliest, t[:, after]):
        sound = (
            (earliest <= start)
            & (start <= t[:, first])
            & (t[:, after - 1] <= end)
            & (end <= t[:, after])
        )
        length = end - start
        cross = (rise.ty - start * rise.y) / length + top.y
        square = (rise.tt - 2 * start * rise.t + start**2 * rise.w) / length**2 + top.w
        gain = np.where(sound & (cross > 0) & (length > 1e-9), np.nan_to_num(cross**2 / square), 0)
        rows, column = np.arange(len(t)), gain.argmax(axis=1)
        better = gain[rows, column] > best_gain * (1 + 1e-13)
        best = np.where(better, [start[rows, column], end[rows, column]], best)
        best_gain = np.where(better, gain[rows, column], best_gain)
    return best


def _candidates(
    rise: Sums, top: Sums, earliest: Array, latest: Array
) -> Iterator[tuple[Array, Array]]:
    """Both ends free, one of them on a sampling time, and both."""

    def line(sums: Sums) -> tuple[Array, Array]:
        slope = (sums.w * sums.ty - sums.t * sums.y) / (sums.w * sums.tt - sums.t**2)
        return (sums.t - sums.y / slope) / sums.w, slope

    final = top.y / top.w
    start, slope = line(rise)
    yield start, start + final / slope
    slope = (rise.ty - earliest * rise.y) / (rise.tt - 2 * earliest * rise.t + earliest**2 * rise.w)
    yield earliest, earliest + final / slope
    at_end = (top.w, top.w * latest, top.w * latest**2, top.y, top.y * latest)
    yield line(Sums(*map(np.add, rise, at_end)))[0], latest
    yield earliest, latest


def _theta(ends: Array, log_final: Array) -> Array:
    slope = 1 / (ends[1] - ends[0])
    return np.array([log_final, -0.5 - slope * ends[0], slope])


def _at_best_level(problem: Problem, ends: Array) -> tuple[Array, Array]:
    """theta, and the sum of squares."""
    segments = problem.segments
    residual, z = problem.linearise(_theta(ends, 0 * ends[0]))
    step = segments.sum(residual * z[LOG_FINAL]) / segments.sum(z[LOG_FINAL] ** 2)
    ss = segments.sum((residual - segments.spread(step) * z[LOG_FINAL]) ** 2)
    return _theta(ends, np.log1p(step)), np.where(ends[1] > ends[0], ss, np.nan)


def _refined(problem: Problem, ends: Array, reach: Array) -> Array:
    """A pattern search. The corners lie along its own axes, so they do not stall it."""
    ss = _at_best_level(problem, ends)[1]
    moves = [np.array([[a], [b]]) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b]
    for _ in range(ZOOMS):
        before = ss
        for move in moves:
            trial = ends + move * reach
            found = _at_best_level(problem, trial)[1]
            ends, ss = np.where(found < ss, trial, ends), np.fmin(found, ss)
        reach = np.where(ss < before, reach, reach / 3)
        if (reach < 1e-7).all():
            break
    return ends
