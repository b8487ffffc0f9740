"""Marquardt's method for many least-squares problems at once.

Problems of like size are padded into blocks that fit the processor's cache. Each keeps its own
damping and stops on its own, so no problem's answer depends on its neighbours.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.progress import steps
from cropfc.stats.batch import Segments
from cropfc.stats.linalg import diagonal, solve_definite, times

# model(theta, **arrays) gives the residuals (data - model) and the model's derivatives. The solver
# passes row arrays as (rows, problems), padded with zeros, for which the model must give zeros.
Model = Callable[..., tuple[Array, Sequence[Array]]]
History = list[tuple[Array, float]]

BLOCK_CELLS = 30_000
MAX_ITERATIONS = 200
_NOISE = 1e-14  # a relative change in the sum of squares that rounding alone can make


class Linearised(NamedTuple):
    residual: Array  # (rows,)
    z: Array  # Rockwell's matrix of derivatives, as (k, rows)


@dataclass(frozen=True)
class Problem:
    model: Model
    segments: Segments
    rows: Mapping[str, Array]  # a value per row
    lower: Sequence[float]
    upper: Sequence[float]
    each: Mapping[str, Array] = field(default_factory=dict)  # a value per problem
    # Adds (theta - centre)' precision (theta - centre) to the sum of squares.
    penalty: tuple[Array, Array] | None = None

    def take(self, problems: Array) -> Problem:
        segments, rows = self.segments.take(problems)
        penalty = None
        if self.penalty:
            centre, precision = self.penalty
            penalty = centre[:, problems], precision[..., problems]
        per_row = {name: values[rows] for name, values in self.rows.items()}
        each = {name: values[problems] for name, values in self.each.items()}
        return Problem(self.model, segments, per_row, self.lower, self.upper, each, penalty)

    def at_bound(self, theta: Array) -> Array:
        """Which parameters lie on a bound; (k, problems)."""
        return (theta <= np.array(self.lower)[:, None]) | (theta >= np.array(self.upper)[:, None])

    def linearise(self, theta: Array) -> Linearised:
        total = self.segments.sizes.sum()
        residual, jacobian = np.empty(total), np.empty((len(theta), total))
        for members in _blocks(self.segments.sizes):
            block = _Block(self, members)
            r, derivatives = self.model(theta[:, members], **block.arrays)
            for flat, padded in zip((residual, *jacobian), (r, *derivatives), strict=True):
                flat[block.rows] = padded.T[block.filled]
        return Linearised(residual, jacobian)


@dataclass(frozen=True)
class Solution:
    theta: Array  # (k, problems)
    ss: Array
    converged: Array
    history: Mapping[int, History] = field(default_factory=dict)


def solve(problem: Problem, start: Array, tolerance: float = 1e-8, trace: bool = False) -> Solution:
    """Minimise each sum of squares within the bounds. A start of NaN leaves a problem unsolved."""
    lower, upper = np.array(problem.lower)[:, None], np.array(problem.upper)[:, None]
    count = len(problem.segments)
    found = Solution(np.full(start.shape, np.nan), np.full(count, np.nan), np.zeros(count, bool))
    history: dict[int, History] | None = {} if trace else None
    sizes = np.where(np.isfinite(start).all(axis=0), problem.segments.sizes, 0)
    for members in steps(_blocks(sizes), "Fitting"):
        theta = np.clip(start[:, members], lower, upper)
        _descend(_Block(problem, members), theta, (lower, upper), tolerance, found, history)
    return Solution(found.theta, found.ss, found.converged, history or {})


def better_of(first: Solution, owners: Array, retries: Solution) -> Solution:
    """Replace solutions by the best of their retries, where that is a real improvement."""
    ranked = np.lexsort((retries.ss, owners))
    best = ranked[np.diff(owners[ranked], prepend=-1) != 0]
    before = np.nan_to_num(first.ss[owners[best]], nan=np.inf)
    rescued = retries.converged[best] & ~first.converged[owners[best]]
    best = best[retries.ss[best] < before * np.where(rescued, 1 + 1e-9, 1 - 1e-9)]
    theta, ss, converged = first.theta.copy(), first.ss.copy(), first.converged.copy()
    theta[:, owners[best]] = retries.theta[:, best]
    ss[owners[best]], converged[owners[best]] = retries.ss[best], retries.converged[best]
    history = dict(first.history)
    history |= {int(owners[i]): retries.history[i] for i in best if i in retries.history}
    return Solution(theta, ss, converged, history)


def _blocks(sizes: Array) -> list[Array]:
    order = np.argsort(-sizes, kind="stable")
    order = order[sizes[order] > 0]
    falling = -sizes[order]
    blocks, first = [], 0
    while first < len(order):
        width = -falling[first]
        # Padding is cheaper than another block while the block is small.
        alike = max(np.searchsorted(falling, -width / 2, side="right") - first, 8000 // width)
        count = max(1, min(alike, (BLOCK_CELLS if width > 40 else 2 * BLOCK_CELLS) // width))
        blocks.append(order[first : first + count])
        first += count
    return blocks


class _Block:
    """Some problems side by side, laid out in memory so that numpy's inner loops are long."""

    def __init__(self, problem: Problem, members: Array) -> None:
        self.model, self.members = problem.model, members
        segments, self.rows = problem.segments.take(members)
        self.filled = np.arange(segments.sizes.max()) < segments.sizes[:, None]
        self.by_column = self.filled.shape[1] >= len(members)
        self.arrays = {name: values[members] for name, values in problem.each.items()}
        for name, values in problem.rows.items():
            padded = np.zeros(self.filled.shape, values.dtype)
            padded[self.filled] = values[self.rows]
            self.arrays[name] = padded.T if self.by_column else np.ascontiguousarray(padded.T)
        self.penalty = [part[..., members] for part in problem.penalty or ()]

    def keep(self, live: Array) -> None:
        self.members = self.members[live]
        self.penalty = [part[..., live] for part in self.penalty]
        for name, values in self.arrays.items():
            self.arrays[name] = values.T[live].T if self.by_column else values.compress(live, -1)

    def normal_equations(self, theta: Array) -> tuple[Array, Array, Array]:
        """The sum of squares, Z'r and Z'Z."""
        residual, derivatives = self.model(theta, **self.arrays)
        columns, k = (*derivatives, residual), len(theta)
        sums = np.empty((k + 1, k + 1, len(self.members)))
        for i in range(k + 1):
            for j in range(i + 1):
                sums[i, j] = sums[j, i] = np.einsum("np,np->p", columns[i], columns[j])
        if self.penalty:
            centre, precision = self.penalty
            pull = times(precision, centre - theta)
            sums[k, k] += (pull * (centre - theta)).sum(axis=0)
            sums[k, :k] += pull
            sums[:k, :k] += precision
        return sums[k, k], sums[k, :k], sums[:k, :k]


def _step(
    theta: Array, gradient: Array, curvature: Array, damping: Array, bounds: tuple[Array, Array]
) -> Array:
    """The next trial point. Parameters pressed against a bound sit the step out."""
    lower, upper = bounds
    damped = curvature.copy()
    scale = diagonal(damped)
    scale += damping * np.maximum(scale, 1e-12 * scale.max(axis=0))
    held = ((theta <= lower) & (gradient <= 0)) | ((theta >= upper) & (gradient >= 0))
    if held.any():
        damped *= ~held[:, None] & ~held[None, :]
        scale += held
        gradient = gradient * ~held
    step = solve_definite(damped, gradient)
    # Shorten the whole step, keeping its direction, if it is wild or would cross a bound.
    room = np.where(step > 0, upper - theta, theta - lower)
    room = np.minimum(np.where(room > 0, room * (1 + 1e-12), np.inf), 2 + np.abs(theta))
    share = np.fmin(1, np.fmin.reduce(room / np.abs(step), axis=0))
    return np.clip(theta + step * share, lower, upper)


def _next_damping(damping: Array, gain: Array, accepted: Array, in_noise: Array) -> Array:
    """Less where the step gained about what it promised, and more where it failed."""
    change = np.where(gain > 0.6, 0.1, np.where(gain > 0.25, 1, 3))
    change = np.where(accepted, np.where(in_noise, 1, change), 10)
    # Damping far below the curvature's weakest direction changes nothing, so jump past it.
    return np.maximum(damping * change, np.where(accepted, 1e-15, 1e-7))


def _descend(
    block: _Block,
    theta: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    found: Solution,
    history: dict[int, History] | None,
) -> None:
    lower, upper = bounds
    ss, gradient, curvature = block.normal_equations(theta)
    damping, stalls = np.full(len(ss), 1e-4), np.zeros(len(ss))
    accepted = np.ones(len(ss), bool)
    for iteration in range(MAX_ITERATIONS + 1):
        if history is not None:
            for i in np.flatnonzero(accepted):
                history.setdefault(int(block.members[i]), []).append((theta[:, i], ss[i]))
        trial = _step(theta, gradient, curvature, damping, bounds)
        step = trial - theta
        promised = (step * (2 * gradient - times(curvature, step))).sum(axis=0)
        small = (np.abs(step) <= tolerance * (1 + np.abs(theta))).all(axis=0) & (damping < 0.1)
        # A step that is short only because it met a bound is no sign of arrival.
        small &= ~((step != 0) & ((trial == lower) | (trial == upper))).any(axis=0)
        in_noise = np.abs(promised) <= _NOISE * ss
        stalls = stalls + in_noise
        arrived = small | (stalls > 8) | (damping > 1e12)
        done = arrived | ~np.isfinite(ss) | (iteration == MAX_ITERATIONS)
        if done.any():
            members = block.members[done]
            found.theta[:, members] = np.where(small, trial, theta)[:, done]
            found.ss[members] = (ss - np.where(small, np.fmin(promised, ss), 0))[done]
            found.converged[members] = (arrived & np.isfinite(ss))[done]
            if done.all():
                return
            block.keep(~done)
            state = (theta, trial, ss, gradient, curvature, damping, stalls, promised, in_noise)
            theta, trial, ss, gradient, curvature, damping, stalls, promised, in_noise = (
                values.compress(~done, axis=-1) for values in state
            )
        new_ss, new_gradient, new_curvature = block.normal_equations(trial)
        gain = (ss - new_ss) / promised
        accepted = new_ss <= ss * (1 + _NOISE * in_noise)
        accepted &= np.isfinite(new_curvature.sum(axis=(0, 1)))
        damping = _next_damping(damping, gain, accepted, in_noise)
        theta, ss = np.where(accepted, trial, theta), np.where(accepted, new_ss, ss)
        gradient = np.where(accepted, new_gradient, gradient)
        curvature = np.where(accepted, new_curvature, curvature)
