"""Many problems of different sizes, laid end to end in flat arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array


@dataclass(frozen=True)
class Segments:
    """Which rows belong to which problem. The last axis of an array is always the long one."""

    sizes: Array

    @classmethod
    def of(cls, owner: Array, count: int) -> Segments:
        """From each row's problem number, in ascending order."""
        return cls(np.bincount(owner, minlength=count))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def owner(self) -> Array:
        return self.spread(np.arange(len(self)))

    @cached_property
    def is_first(self) -> Array:
        first = np.zeros(self.sizes.sum(), bool)
        first[self.starts[self.sizes > 0]] = True
        return first

    def places(self) -> Array:
        """Each row's position within its own problem, from 0."""
        return np.arange(self.sizes.sum()) - self.spread(self.starts)

    def spread(self, each: Array) -> Array:
        """A value per problem, repeated for each of its rows."""
        return np.repeat(each, self.sizes, axis=-1)

    def _reduce(self, how: np.ufunc, values: Array, empty: float) -> Array:
        filled = self.sizes > 0
        result = np.full((*values.shape[:-1], len(self)), empty)
        if filled.any():
            result[..., filled] = how.reduceat(values, self.starts[filled], axis=-1, dtype=float)
        return result

    def sum(self, values: Array) -> Array:
        return self._reduce(np.add, values, 0.0)

    def max(self, values: Array) -> Array:
        return self._reduce(np.fmax, values, np.nan)

    def min(self, values: Array) -> Array:
        return self._reduce(np.fmin, values, np.nan)

    def mean(self, values: Array, weight: Array | None = None) -> Array:
        if weight is None:
            return self.sum(values) / self.sizes
        return self.sum(values * weight) / self.sum(weight)

    def quantile(self, values: Array, share: float) -> Array:
        """The value that this share of the known ones lie below; NaN if none is known."""
        ranked = np.append(values[np.lexsort((values, self.owner))], np.nan)  # NaN sorts last
        known = self.sum(~np.isnan(values))
        return ranked[np.where(known > 0, self.starts + (share * known).astype(int), -1)]

    def centred(self, values: Array, weight: Array | None = None) -> Array:
        return values - self.spread(self.mean(values, weight))

    def gram(self, columns: Array) -> Array:
        """Z'Z for each problem: (k, rows) to (k, k, problems)."""
        k = len(columns)
        result = np.empty((k, k, len(self)))
        for i in range(k):
            for j in range(i + 1):
                result[i, j] = result[j, i] = self.sum(columns[i] * columns[j])
        return result

    def rows(self, problem: int) -> slice:
        return slice(self.starts[problem], self.starts[problem] + self.sizes[problem])

    def take(self, problems: Array) -> tuple[Segments, Array]:
        """The chosen problems (repeats allowed), and the rows that make them up."""
        chosen = Segments(self.sizes[problems])
        shift = chosen.spread(self.starts[problems] - chosen.starts)
        return chosen, np.arange(len(shift)) + shift

    def runs(self, values: Array) -> Runs:
        new = self.is_first.copy()
        new[1:] |= values[1:] != values[:-1]
        sizes = np.diff(np.flatnonzero(new), append=len(values))
        return Runs(Segments(sizes), Segments(self.sum(new).astype(int)))


class Runs(NamedTuple):
    """Runs of equal values within problems."""

    rows: Segments  # the rows of each run
    per_problem: Segments  # the runs of each problem


@dataclass(frozen=True)
class Points:
    """Observations for a batch of fits, in order of time within each."""

    segments: Segments
    t: Array
    y: Array
    s: Array  # multiplies the residual: House's weight to half the weight power
    cluster: Array  # the row's sampling unit, numbered across the whole batch
    count: Array | None = None  # how many times a bootstrap drew the row

    @cached_property
    def frequency(self) -> Array:
        return np.ones(len(self.t)) if self.count is None else self.count

    @cached_property
    def by_time(self) -> Runs:
        return self.segments.runs(self.t)

    @property
    def distinct_times(self) -> Array:
        return self.by_time.per_problem.sizes

    @cached_property
    def reach(self) -> Array:
        """The latest time, leaving out the oldest 5% of rows: a few stragglers cover nothing."""
        sizes = self.segments.sizes
        last = self.segments.starts + sizes - 1 - sizes // 20
        return np.where(sizes > 0, np.append(self.t, np.nan)[last], np.nan)

    def select(self, segments: Segments, rows: Array) -> Points:
        count = None if self.count is None else self.count[rows]
        return Points(segments, self.t[rows], self.y[rows], self.s[rows], self.cluster[rows], count)

    def take(self, problems: Array) -> Points:
        return self.select(*self.segments.take(problems))


@dataclass(frozen=True)
class Scale:
    """Puts each problem's times on [-1, 1] and its largest weight at 1, whatever the units."""

    centre: Array
    half_range: Array
    top: Array

    @classmethod
    def of(cls, points: Points, from_zero: bool = False) -> Scale:
        """`from_zero` keeps time zero where it is, so that the times end at 1."""
        first, last = points.segments.min(points.t), points.segments.max(points.t)
        first = -np.abs(last) if from_zero else first
        top = points.segments.max(np.abs(points.y))
        half_range = np.where(last > first, (last - first) / 2, 1.0)
        return cls((first + last) / 2, half_range, np.where(top > 0, top, 1.0))

    def take(self, problems: Array | int) -> Scale:
        return Scale(self.centre[problems], self.half_range[problems], self.top[problems])

    def shrink(self, points: Points) -> Points:
        spread = points.segments.spread
        t = (points.t - spread(self.centre)) / spread(self.half_range)
        return replace(points, t=t, y=points.y / spread(self.top))
