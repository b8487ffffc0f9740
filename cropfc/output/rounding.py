"""A figure and its interval, with only the digits that the interval supports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from cropfc.errors import rounded
from cropfc.output.text.layout import UNKNOWN, Column, figure

STEPS_IN_MARGIN = 5  # at least, so rounding moves a figure by a tenth of its margin at most


class Rounded(NamedTuple):
    """What is unknown is NaN. The last digit stands for 10 ** `place`."""

    value: float
    low: float
    high: float
    place: int

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.value)

    @property
    def text(self) -> str:
        return to_place(self.value, self.place)

    @property
    def span(self) -> str:
        if math.isnan(self.low) or not self.is_known:
            return UNKNOWN
        upper = "or more" if math.isnan(self.high) else f"to {to_place(self.high, self.place)}"
        return f"{to_place(self.low, self.place)} {upper}"

    def over(self, power: int) -> Rounded:
        """The same digits in a unit 10 ** `power` times as large."""
        unit = 10**power
        return Rounded(self.value / unit, self.low / unit, self.high / unit, self.place - power)

    def stated(self, unit: str, level: float) -> str:
        """102 bu/acre  (95% interval 96 to 108)"""
        interval = "" if self.span == UNKNOWN else f"  ({100 * level:g}% interval {self.span})"
        return f"{self.text} {unit}".strip() + interval


def supported(value: Any, low: Any = None, high: Any = None, digits: int = 3) -> Rounded:
    """To `digits` significant digits, or fewer where the interval is wide.

    The margin is the distance to the nearer limit. A figure keeps two digits however wide that is,
    and its whole units if it is under 1,000. It gains digits if the limits would else look alike.
    """
    value, low, high = (math.nan if pd.isna(x) or math.isinf(x) else x for x in (value, low, high))
    if math.isnan(value):
        return Rounded(math.nan, math.nan, math.nan, 0)
    size = _size(rounded(value or (high if high > 0 else 100), digits))
    place = finest = size - digits + 1
    if margins := [gap for gap in (value - low, high - value) if gap > 1e-9 * abs(value)]:
        coarsest = size - 1 if size >= 3 else min(size - 1, 0)
        place = min(max(finest, _size(min(margins) / STEPS_IN_MARGIN)), coarsest)
        place = max(min(place, _size(max(margins))), finest - 2)
    # A limit far above is no better known than the figure.
    high = rounded(high, digits) if high > 10 * abs(value) else high
    return Rounded(round(value, -place), round(low, -place), round(high, -place), place)


def _size(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def to_place(value: float, place: int, sign: str = "") -> str:
    if math.isnan(value):
        return UNKNOWN
    if not round(value, -place):
        return "0"
    if place < -8 or abs(value) >= 1e13:
        return figure(value, 3)
    return f"{round(value, -place):{sign},.{max(-place, 0)}f}"


def adding_up(parts: Sequence[float], total: float, place: int) -> list[float]:
    """The parts, rounded. What they then lack of the rounded `total` goes to its largest part."""
    found = [round(part, -place) for part in parts]
    largest = max(range(len(parts)), key=lambda i: parts[i] * total if total else abs(parts[i]))
    found[largest] = round(found[largest] + total - sum(found), -place)
    return found


def each_supported(values: Any, lows: Any, highs: Any, digits: int = 3) -> list[Rounded]:
    rows = zip(values.tolist(), lows.tolist(), highs.tolist(), strict=True)
    return [supported(*row, digits) for row in rows]


def interval_columns(heading: str, figures: Sequence[Rounded], level: float) -> list[Column | None]:
    """The figures, and their intervals. A column with nothing known is None."""
    columns = (
        Column(heading, [each.text for each in figures]),
        Column(f"{100 * level:g}% interval", [each.span for each in figures]),
    )
    return [each if set(each.cells) != {UNKNOWN} else None for each in columns]
