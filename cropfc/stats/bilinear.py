"""The true least-squares minimum of the bilinear curve, whose sum of squares has corners.

Once it is known which times lie before, on and after the rise, the fit is linear. So every such
division is solved, with each end of the rise either free or on a sampling time (Hudson, 1966).
With a baseline, the level before the rise is fitted too.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.curves import EXTRAS, LOG_FINAL
from cropfc.stats.linalg import solve_definite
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

    def with_all_at(self, others: Sums, t: Array) -> Sums:
        """These and the others, which count as if they had been sampled at t."""
        moved = (others.w, others.w * t, others.w * t**2, others.y, others.y * t)
        return Sums(*map(np.add, self, moved))

    def line(self) -> tuple[Array, Array]:
        """The time at which the least-squares line is zero, and its slope."""
        slope = (self.w * self.ty - self.t * self.y) / (self.w * self.tt - self.t**2)
        return (self.t - self.y / slope) / self.w, slope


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
            ends[:, members] = _best_division(wt / w, w, wy, _has_baseline(problem))
    rough = np.flatnonzero(
        (per_problem.sizes > MOST_TIMES) | ("lag" in problem.rows) & (counts > 1)
    )
    if len(rough):
        ends[:, rough] = _refined(problem.take(rough), ends[:, rough], 2 / counts[rough])
    theta, ss = _at_best_level(problem, ends)
    is_unended = ends[1] >= segments.max(t) - 1e-9
    final, heaviest = np.exp(theta[LOG_FINAL]), np.exp(problem.upper[LOG_FINAL])
    base = final * theta[EXTRAS]  # it has no rows without a baseline
    longer = (heaviest - base.sum(axis=0)) / (final - base.sum(axis=0))
    drawn_out = np.array([ends[0], ends[0] + (ends[1] - ends[0]) * longer])
    at_bound = _theta(drawn_out, np.full(len(final), problem.upper[LOG_FINAL]), base / heaviest)
    theta = np.where(is_unended, at_bound, theta)
    return Solution(theta, ss, np.asarray(np.isfinite(theta).all(axis=0)))


def _has_baseline(problem: Problem) -> bool:
    return bool(problem.upper[EXTRAS])


def _best_division(t: Array, w: Array, wy: Array, baseline: bool) -> Array:
    """The start and the end of the rise. The arrays are (problems, times)."""
    count = t.shape[1]
    running = [
        np.pad(np.cumsum(each, axis=1), ((0, 0), (1, 0)))
        for each in (w, w * t, w * t * t, wy, wy * t)
    ]
    # The rise holds the times from `first` up to `after`. Over a baseline it may be best with none.
    first, after = np.triu_indices(count, 0 if baseline else 1)
    bottom = Sums(*(each[:, first] for each in running)) if baseline else None
    rise = Sums(*(each[:, after] - each[:, first] for each in running))
    top = Sums(*(each[:, -1:] - each[:, after] for each in running))
    earliest = np.pad(t, ((0, 0), (1, 0)), constant_values=-np.inf)[:, first]
    best, best_gain = np.full((2, len(t)), np.nan), np.zeros(len(t))
    for start, end in _candidates(bottom, rise, top, earliest, t[:, after]):
        sound = (
            (earliest <= start)
            & (start <= t[:, first])
            & (t[:, after - 1] <= end)
            & (end <= t[:, after])
        )
        length = end - start
        cross = (rise.ty - start * rise.y) / length + top.y
        square = (rise.tt - 2 * start * rise.t + start**2 * rise.w) / length**2 + top.w
        if bottom is not None:  # then the shares and the weights are taken about their means
            shares, total = (rise.t - start * rise.w) / length + top.w, bottom.w + rise.w + top.w
            cross = cross - shares * (bottom.y + rise.y + top.y) / total
            square = square - shares**2 / total
        gain = np.where(sound & (cross > 0) & (length > 1e-9), np.nan_to_num(cross**2 / square), 0)
        rows, column = np.arange(len(t)), gain.argmax(axis=1)
        better = gain[rows, column] > best_gain * (1 + 1e-13)
        best = np.where(better, [start[rows, column], end[rows, column]], best)
        best_gain = np.where(better, gain[rows, column], best_gain)
    return best


def _candidates(
    bottom: Sums | None, rise: Sums, top: Sums, earliest: Array, latest: Array
) -> Iterator[tuple[Array, Array]]:
    """Both ends free, one of them on a sampling time, and both. A baseline has a `bottom`."""
    base, final = 0 if bottom is None else bottom.y / bottom.w, top.y / top.w
    zero, slope = rise.line()
    yield zero + base / slope, zero + final / slope
    if bottom is None:
        squares = rise.tt - 2 * earliest * rise.t + earliest**2 * rise.w
        zero, slope = earliest, (rise.ty - earliest * rise.y) / squares
    else:
        zero, slope = rise.with_all_at(bottom, earliest).line()
    yield earliest, zero + final / slope
    zero, slope = rise.with_all_at(top, latest).line()
    yield zero + base / slope, latest
    yield earliest, latest


def _theta(ends: Array, log_final: Array, base: Array) -> Array:
    slope = 1 / (ends[1] - ends[0])
    return np.array([log_final, -0.5 - slope * ends[0], slope, *base])


def _at_best_level(problem: Problem, ends: Array) -> tuple[Array, Array]:
    """theta, and the sum of squares. The curve is linear in its final weight and its baseline."""
    segments, none = problem.segments, np.zeros((int(_has_baseline(problem)), ends.shape[1]))
    residual, z = problem.linearise(_theta(ends, 0 * ends[0], none))
    z = np.array([z[LOG_FINAL], *z[EXTRAS]])
    step = solve_definite(segments.gram(z), segments.sum(z * residual))
    ss = segments.sum((residual - (segments.spread(step) * z).sum(axis=0)) ** 2)
    theta = _theta(ends, np.log1p(step[0]), step[1:] / (1 + step[0]))
    return theta, np.where(ends[1] > ends[0], ss, np.nan)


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
