"""What the two ends of a series show, with no curve fitted: a starting weight, and a late fall."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points, Segments

LEAST_LOSS = 0.05  # of the peak
EXPECTED_P, UNEXPECTED_P = 0.03, 0.005  # a fall that the user expects takes less proof
LEAST_BASE, MOST_BASE = 0.05, 0.45  # a starting weight's share of the peak
LEAST_AT_ZERO = 0.08  # the same, where it is only extrapolated
LEVEL_START = 0.4  # of the slope that an S-shaped curve has at that weight


class Falls(NamedTuple):
    """For each series; NaN where there is no clear fall."""

    after: Array  # the last time before it
    loss: Array  # by the last sample, as a share of the peak

    @property
    def found(self) -> Array:
        return ~np.isnan(self.after)

    def before(self, points: Points) -> Points:
        kept = ~(points.t > points.segments.spread(self.after))
        return points.select(Segments(points.segments.sum(kept).astype(int)), kept)


class _Line(NamedTuple):
    at_zero: Array
    slope: Array
    spread: Array  # the sum of squares of x
    ss: Array

    @classmethod
    def of(cls, w: Array, x: Array, xx: Array, y: Array, xy: Array, yy: Array) -> _Line:
        """From weighted sums."""
        spread = xx - x**2 / w
        slope = (xy - x * y / w) / spread
        return cls((y - slope * x) / w, slope, spread, yy - y**2 / w - slope**2 * spread)


@dataclass(frozen=True, eq=False)
class Ends:
    """Each series' mean at each distinct time, on a scale of its own."""

    series: Segments
    t: Array
    x: Array  # the time, from -1 at the first to 0 at the last
    y: Array  # as a share of the peak
    w: Array
    is_top: Array  # whether the peak has been reached
    repeats: Array  # beyond the first sample at that time
    scatter: Array  # their sum of squares

    @classmethod
    def of(cls, points: Points) -> Ends:
        (times, series), segments = points.by_time, points.segments
        weight = points.s**2 / segments.spread(segments.max(points.s**2))
        t, y = points.t[times.starts], times.mean(points.y, weight)
        with_next = np.where(np.roll(series.is_first, -1), np.nan, (y + np.roll(y, -1)) / 2)
        peak = series.spread(series.max(with_next))  # one heavy sample moves it less
        first, last = series.spread(series.min(t)), series.spread(series.max(t))
        is_top = t >= series.spread(series.min(np.where(y >= 0.98 * peak, t, np.nan)))
        scatter = times.sum(weight * times.centred(points.y, weight) ** 2) / peak**2
        x, w = (t - last) / (last - first), times.sum(weight)
        return cls(series, t, x, y / peak, w, is_top, times.sizes - 1, scatter)

    def falls(self, most_p: float) -> Falls:
        """Only a series that ends under its peak can have one."""
        found = np.full((2, len(self.series)), np.nan)
        lower = np.flatnonzero(self._nth(self.series.sizes - 1, self.y) < 1 - LEAST_LOSS / 2)
        series, rows = self.series.take(lower)
        columns = (self.t, self.x, self.y, self.w, self.is_top, self.repeats, self.scatter)
        found[:, lower] = Ends(series, *(each[rows] for each in columns)).tested_falls(most_p)
        return Falls(*found)

    def tested_falls(self, most_p: float) -> Array:
        """Each is tested against the scatter about it, about the rise, and among repeats."""
        series, (corner, line) = self.series, self._level_then_falling()
        rising = np.maximum(series.sum(self._is_rising) - 2, 0)
        df = series.sum(self.is_top * (1 + self.repeats)) - 2 + rising
        ss = line.ss + series.sum(self.is_top * self.scatter) + np.where(rising, self._rise.ss, 0)
        p = special.stdtr(df, line.slope * np.sqrt(line.spread / np.maximum(ss / df, 1e-18)))
        loss = line.slope * self._at(corner, self.x) / line.at_zero
        has_risen = series.min(np.where(self.is_top, np.nan, self.y)) < 0.9
        is_clear = (p < most_p) & (loss > LEAST_LOSS) & has_risen
        return np.where(is_clear, [self._at(corner, self.t), loss], np.nan)

    def starting_weights(self, from_flowering: bool) -> Array:
        """As a share of the peak; NaN for a series that shows none.

        It shows one if its first two times are heavy and nearly level. If times run from flowering,
        it also does if it was heavy then, as weighed or as its straight rise would have it.
        """
        rise = self._rise
        (t1, x1, y1), (_, x2, y2) = (
            [self._nth(i, each) for each in (self.t, self.x, self.y)] for i in (0, 1)
        )
        start = (y1 + y2) / 2
        is_level = (y2 - y1) / (x2 - x1) < LEVEL_START * 4 * start * (1 - start) * rise.slope
        last = self.series.max(self.t)
        at_zero = rise.at_zero - rise.slope * last / (last - t1)
        at_flowering = np.select([t1 <= 0, at_zero > LEAST_AT_ZERO], [y1, at_zero]) * from_flowering
        share = np.where(is_level, start, at_flowering)
        return np.where((share > LEAST_BASE) & (share < MOST_BASE), share, np.nan)

    def _nth(self, place: Array | int, values: Array) -> Array:
        """Each series' value at this place in it, or NaN."""
        has_it = (place >= 0) & (place < self.series.sizes)
        return np.append(values, np.nan)[np.where(has_it, self.series.starts + place, -1)]

    def _at(self, marked: Array, values: Array) -> Array:
        """Each series' value at its marked time."""
        return self.series.max(np.where(marked, values, np.nan))

    @cached_property
    def _is_rising(self) -> Array:
        return ~self.is_top & (self.y > 0.1) & (self.y < 0.9)

    @cached_property
    def _rise(self) -> _Line:
        """Light samples scatter less, so their residuals are scaled up toward the peak's."""
        x, y = self.x, self.y
        w = self._is_rising * self.w / np.maximum(y, 0.5) ** 2
        return _Line.of(*(self.series.sum(w * each) for each in (1, x, x * x, y, x * y, y * y)))

    def _level_then_falling(self) -> tuple[Array, _Line]:
        """From the peak on: the corner that fits best, marked, and the line in the time since."""
        series, x, y, w = self.series, self.x, self.y, self.w * self.is_top

        def later(values: Array | int) -> Array:
            """For each time, the weighted sum over those after it in its series."""
            running = np.cumsum(np.nan_to_num(w * values, posinf=0, neginf=0))
            return running[series.spread(series.starts + series.sizes - 1)] - running

        count, total, weights = later(1), later(x), later(y)
        since, squares = total - x * count, later(x * x) - 2 * x * total + x * x * count
        all_w, all_y, all_yy = (series.spread(series.sum(w * each)) for each in (1, y, y * y))
        lines = _Line.of(all_w, since, squares, all_y, later(x * y) - x * weights, all_yy)
        ss = np.where(self.is_top & (x < 0) & (lines.slope < 0), lines.ss, np.nan)
        corner = x == series.spread(self._at(ss <= series.spread(series.min(ss)), x))
        return corner, _Line(*(self._at(corner, each) for each in lines))
