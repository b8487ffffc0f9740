"""What a person types in answer to a question: a figure with its unit, a date, or a unit."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from cropfc.basics.days import written
from cropfc.errors import Advice, CropfcError, listed
from cropfc.files import dates
from cropfc.files.numbers import Readings
from cropfc.files.table import Cells
from cropfc.reading.meaning.heading import plain_words
from cropfc.reading.meaning.questions.wanted import Wanted
from cropfc.reading.meaning.vocabulary import AREA, LENGTH, UNITS

_TERM = re.compile(r"\s*(?P<number>[\d.,]+(?: \d{3})*)(?:\s*/\s*(?P<part>[\d.,]+))?(?P<words>.*)")
_COUNT_ON_AN_AREA = re.compile(r"(?P<count>.+?)(?: per | in | on |/)\s*(?P<area>\d.*[a-z].*)")
_TIMES = re.compile(r"(?<![a-z])(?:x|by)(?![a-z])|(?<=[mt])x|[*\u00d7]")
_COUNTED = {"per", "pct", "row", "rows", "ears", "heads", "plants", "hills", "kernels", "grains"}


def shown(unit: str) -> str:
    """A unit as people write it."""
    return {"inch": "inches", "acre": "acres"}.get(unit, unit.replace("2", "\u00b2"))


def as_a_constant(value: float) -> str:
    """The figure, written so that no decimal comma in the file can make thousands of it."""
    text = f"{value:.6f}".rstrip("0").removesuffix(".") if value > 1e-3 else f"{value:.6g}"
    return f"{text}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text


@dataclass(frozen=True)
class Figure:
    """A figure that holds for every row. It is in this `unit`, unless another is typed."""

    wanted: Wanted
    unit: str

    def answer(self, typed: str) -> Advice:
        wanted = self.wanted
        if self.unit == "ft2" and not re.search(r"[^\W\d]", typed):  # it is as often in acres
            raise CropfcError("Give its unit too, such as m2, ft2 or acres.")
        if wanted.is_a_rate and (count := _COUNT_ON_AN_AREA.fullmatch(typed)):
            area, unit = measure(count["area"], self.unit)
            value = _term(count["count"], True)[0] / area
        else:
            value, unit = measure(typed, self.unit, is_large=wanted.is_a_rate)
        said = f"{value:,.6g} {'per ' + unit if wanted.is_a_rate else shown(unit)}".strip()
        low, high = wanted.limits
        if not low <= value * wanted.size(unit) <= high or (wanted.is_whole and value % 1):
            raise CropfcError(f"{said} cannot be {wanted.what}. Check the figure and its unit.")
        return Advice(said, {"constants": {wanted.name_in(unit): as_a_constant(value)}})


@dataclass(frozen=True)
class UnitOf:
    """The unit of a column: one that we know, or so much of one, as a jin is 0.5 kg."""

    wanted: Wanted
    heading: str

    def answer(self, typed: str) -> Advice:
        wanted, usual = self.wanted, self.wanted.metric[0]
        if not re.search(r"[^\W\d]", typed):
            raise CropfcError(f"Give a unit with it, such as {shown(usual)}.")
        size, unit = measure(typed if _TERM.match(typed) else f"1 {typed}", usual)
        name, said = wanted.name_in(unit), f"its unit is {size:,.6g} {shown(unit)}"
        if size == 1:
            return Advice(said, {"columns": {name: self.heading}})
        formula = f"[{self.heading}] {'/' if wanted.is_a_rate else '*'} {size:.6g}"
        return Advice(said, {"compute": {name: formula}})


@dataclass(frozen=True)
class Date:
    """One date for every row, as the column of this `name`."""

    name: str

    def answer(self, typed: str) -> Advice:
        found = dates.spelling(typed)
        if not found or not (day := written(found.day or math.nan)):
            raise CropfcError("Write the year, the month and the day, as in YYYY-MM-DD.")
        return Advice(day, {"constants": {self.name: day}})


def measure(typed: str, unit: str, is_large: bool = False) -> tuple[float, str]:
    """The figure and its unit, which is of the kind of this one. An area may be given by sides."""
    terms = [_term(part, is_large) for part in _TIMES.split(typed.lower())]
    dimension = UNITS[unit].dimension if unit else ""
    if terms[1:] and dimension == AREA:
        return _area_of(terms), "m2"
    value, own = terms[0]
    if terms[1:] or (own in UNITS and UNITS[own].dimension != dimension):
        alike = [shown(name) for name, each in UNITS.items() if each.dimension == dimension]
        raise CropfcError(f"Give one figure{f', in one of {listed(alike)}' if alike else ''}.")
    return value, own if own in UNITS else unit


def _term(text: str, is_large: bool) -> tuple[float, str]:
    """One figure, with its unit, `rows`, or nothing."""
    if not (found := _TERM.fullmatch(text)):
        raise CropfcError("Start with a figure.")
    value = _number(found["number"], is_large)
    value /= _number(found["part"], True) if found["part"] else 1
    words = plain_words(f"1 {found['words']}").split()[1:]
    units = [word for word in words if word in UNITS and word not in _COUNTED]
    if units[1:] or set(words) - {*units, *_COUNTED}:
        raise CropfcError(f"{found['words'].strip()!r} is not a unit that cropfc knows.")
    return value, units[0] if units else "rows" * bool({"row", "rows"} & set(words))


def _number(text: str, is_large: bool) -> float:
    readings = Readings.of(Cells.of([text]))
    if readings.ambiguous[0] and is_large:
        return float(max(readings.point[0], readings.comma[0]))
    if readings.ambiguous[0] and "," in text:
        raise CropfcError(f"{text} reads two ways. Write it with a decimal point, and no comma.")
    if not 0 < (value := float(readings.values("point")[0])) < math.inf:
        raise CropfcError(f"{text} is not a figure above zero.")
    return value


def _area_of(terms: list[tuple[float, str]]) -> float:
    """The square metres of two lengths, times any number of rows. One unit may serve both."""
    sides = [(value, unit) for value, unit in terms if unit != "rows"]
    last = sides[-1][1] if sides else ""
    units = [UNITS.get(unit or last) for _, unit in sides]
    if len(sides) != 2 or not all(unit and unit.dimension == LENGTH for unit in units):
        raise CropfcError("Give two lengths with their units, as in 2 rows x 5 m x 75 cm.")
    return math.prod(value for value, _ in terms) * math.prod(u.size for u in units if u)
