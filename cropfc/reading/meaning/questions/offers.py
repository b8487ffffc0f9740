"""The advice that would supply a missing link: a column that has no role yet, or a figure.

A column is offered only if its heading does not say otherwise, and its values suit the quantity.
Whether the yield is then possible is found by trying the advice, in `reading/ways_on.py`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import BLANK, GIVING, GUESS, IF_ASKED, LIKELY, NUMBER, Advice, Question
from cropfc.files.formats.wide import COLUMN
from cropfc.files.number_columns import Notation, look_at_figures
from cropfc.files.numbers import is_figure
from cropfc.files.reader import Reader, holds_dates
from cropfc.reading.assembly.stacks import SHEET
from cropfc.reading.meaning import evidence, roles
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.heading import Heading, parse
from cropfc.reading.meaning.questions.typed import Figure, UnitOf, as_a_constant, shown
from cropfc.reading.meaning.questions.wanted import AREA, Wanted
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import RULES, UNITS
from cropfc.survey.model import SEASONS

MOST_COLUMNS = 4  # that are offered for one quantity
LEAST_BARE_STAND = 5000  # a stand a square metre looks like too many other things
FEW_VALUES = 3
LIGHTEST_PLOT_G = 60  # bare weights that are usually under this are more likely in kg or lb
_METRIC_UNITS = {"kg", "t", "cm", "m", "m2", "m\u00b2", "ha"}  # grams are used everywhere
_US_UNITS = {"lb", "oz", "bu", "ft", "inch", "ft2"}
_VOLUMES = ("length", "hl", "bu")  # a test weight is per these; L for litre is spelt as length
_OF_THE_LAYOUT = (SHEET, COLUMN, *SEASONS)  # columns that we add, from tabs' names or headings
_ALIKE = {roles.UNSTATED: (roles.DRY, roles.FRESH, roles.HARVEST)}  # whose words will do too


def naming(role: str, heading: str, meaning: str) -> Advice:
    return Advice(f"if {heading!r} is {meaning}", {"columns": {role: heading}})


def heading_in(advice: Advice) -> str:
    """The heading that this advice names with --column."""
    return next(iter(advice.settings["columns"].values()))


def ignoring(heading: str, when: str) -> Advice:
    return Advice(when, {"ignore": (heading,)})


def with_values(reader: Reader, heading: str, advice: Advice) -> Advice:
    """The advice, with the first few values of this column to know it by."""
    cells = reader.table.columns[reader.table.headings.index(heading)]
    words = (cells[row][:20] for row in np.flatnonzero(cells.filled[:1000])[:50])
    few = list(dict.fromkeys(words))[:FEW_VALUES]
    return replace(advice, values=("; " if "," in "".join(few) else ", ").join(few))


def spare_figures(reader: Reader, of_other_things: bool = True) -> dict[str, Array]:
    """The columns of numbers that have no role; perhaps only those that could be links."""
    found: dict[str, Array] = {}
    for heading, i in reader.spare.items():
        if not of_other_things and (parse(heading).is_of_other_things or heading in _OF_THE_LAYOUT):
            continue
        if i not in reader.glimpses:
            reader.glimpses[i] = _glimpse(reader, i)
        values, are_labels = reader.glimpses[i]
        if values is not None and (of_other_things or not are_labels):
            found[heading] = values
    return found


def _glimpse(reader: Reader, column: int) -> tuple[Array | None, bool]:
    """A column's figures if it mostly has such, and whether they are mere labels."""
    cells = reader.table.columns[column]
    first = (cells[row] for row in np.flatnonzero(cells.filled[:1000])[:20])
    if not any(map(is_figure, first)) or holds_dates(cells):
        return None, False
    values = look_at_figures(reader, column, Notation())
    if 2 * np.isfinite(values).sum() <= cells.filled.sum():
        return None, False
    return values, evidence.are_labels(values)


def unknown_columns(sheet: Sheet) -> list[str]:
    """The headings of figures that could be links, and that are not understood as any."""
    known = {column.heading for link in sheet.links for column in link.columns}
    return [heading for heading in spare_figures(sheet.reader, False) if heading not in known]


def is_metric(reader: Reader) -> bool:
    """Whether the headings, and the user's names for them, show metric units and no others."""
    said = [parse(heading) for heading in (*reader.table.headings, *reader.settings.columns)]
    units = {each.unit for each in said} | {word for each in said for word in each.per.text.split()}
    is_shown = bool(units & _METRIC_UNITS) or reader.table.separator == ";"
    return units.isdisjoint(_US_UNITS) and (is_shown or reader.settings.units == "metric")


def units_of(reader: Reader, wanted: Wanted) -> tuple[str, ...]:
    return wanted.metric if is_metric(reader) else wanted.us


def likely_units(reader: Reader, wanted: Wanted, values: Array) -> list[str]:
    """The units of a column whose heading gives none, the likeliest first."""
    first, *others = units_of(reader, wanted)
    is_too_light = wanted.role == roles.UNSTATED and middle(values) < LIGHTEST_PLOT_G
    return [*others, first] if is_too_light else [first, *others]


def figure_for(reader: Reader, wanted: Wanted, when: str = "") -> Advice:
    """A constant for every row, whose figure the user is to give."""
    unit = units_of(reader, wanted)[0]
    name, usual = wanted.name_in(unit), wanted.usual / wanted.size(unit)
    text = f"Type {wanted.what}"
    if wanted.role == AREA.role:
        text += ", in m\u00b2 or with its unit" if unit == "m2" else ", with its unit"
        text += (
            f". Sides will do, as in 2 rows x {'5 m x 75 cm' if unit == 'm2' else '20 ft x 30 in'}"
        )
    elif unit:
        text += f", {'per ' + unit if wanted.is_a_rate else 'in ' + shown(unit)} or with its unit"
    return Advice(
        when or f"{GIVING}{wanted.what}",
        {"constants": {name: NUMBER}},
        cost=BLANK,
        then=Question(text, blank=Figure(wanted, unit)),
        stand_ins={name: as_a_constant(usual)},
    )


def columns_for(reader: Reader, wanted: Wanted) -> list[Advice]:
    """The spare columns that could hold it. One whose heading says nothing is a last resort."""
    found = []
    for heading, values in spare_figures(reader, of_other_things=False).items():
        said = parse(heading)
        if not _may_be(said, wanted) or not (
            units := _units_that_suit(reader, said, values, wanted)
        ):
            continue
        is_signed, spread = said.says(*wanted.signs.split()), evidence.spread(values)
        if is_signed or (
            said.words <= {"/other"} and wanted.spread[0] <= spread <= wanted.spread[1]
        ):
            advice = _column_as(reader, wanted, heading, units)
            guess = IF_ASKED if wanted.is_a_rate and middle(values) < LEAST_BARE_STAND else GUESS
            is_a_score = evidence.are_whole(values) and not wanted.is_whole and middle(values) < 10
            order = -len(said.words & set(wanted.signs.split())), is_a_score, -min(spread, 0.08)
            found.append((order, replace(advice, cost=LIKELY if is_signed else guess)))
    ranked = [advice for _, advice in sorted(found, key=lambda each: each[0])]
    ranked.sort(key=lambda advice: advice.cost)
    costs = [advice.cost for advice in ranked]
    # Only a person can choose among several guesses, or prefer one to a heading that speaks.
    most = GUESS if costs.count(GUESS) == 1 and LIKELY not in costs else LIKELY
    ranked = [each if each.cost <= most else replace(each, cost=IF_ASKED) for each in ranked]
    return ranked[:MOST_COLUMNS]


def any_column_for(reader: Reader, *several: Wanted) -> Iterator[Advice]:
    """For a person who knows better: every spare column of figures, as each of these."""
    headings = [heading for heading in spare_figures(reader) if heading not in _OF_THE_LAYOUT]
    for wanted in several if headings else ():
        units = units_of(reader, wanted)
        choices = (_column_as(reader, wanted, heading, units) for heading in headings)
        named = (
            replace(each, when=f"if it is {h!r}") for each, h in zip(choices, headings, strict=True)
        )
        which = Question(f"Which column is {wanted.what}?", tuple(named))
        yield Advice(f"if another column is {wanted.what}", cost=IF_ASKED, then=which)


def in_another_unit(wanted: Wanted, heading: str) -> Advice:
    """For a person: the column in a unit that they type, such as a jin or a manzana."""
    text = "Type the unit, or how much one of it is, as in 0.5 kg or 667 m2"
    typed = Question(text, blank=UnitOf(wanted, heading))
    return Advice("if it is in another unit", cost=IF_ASKED, then=typed)


def _may_be(said: Heading, wanted: Wanted) -> bool:
    """Whether the heading has no word, unit or `per` that belongs to another quantity."""
    is_in_another_unit = said.unit in UNITS and _stated_unit(said, wanted) is None
    is_in_another_unit = is_in_another_unit or said.per.text in _VOLUMES
    is_a_height = said.unit in ("cm", "mm", "inch") and not said.says(*wanted.signs.split()[1:])
    return (
        said.words <= _allowed(wanted.role) | {*wanted.signs.split()}
        and not is_in_another_unit
        and not is_a_height
    )


@functools.cache
def _allowed(role: str) -> frozenset[str]:
    """The words that a heading of this role may have, with a `per` that we do not know."""
    own = (role, *_ALIKE.get(role, ()))
    words = (word for rule in RULES if rule.name in own for word in rule.allowed)
    return frozenset((*words, "/other"))


def _stated_unit(said: Heading, wanted: Wanted) -> str | None:
    """The heading's own unit, if it is one that the quantity can be in."""
    usual = wanted.metric[0]
    unit = said.per.text.replace("\u00b2", "2") if wanted.is_a_rate else said.unit
    if not usual:
        return "" if unit == "pct" and wanted.name.endswith("pct") else None
    is_alike = unit in UNITS and UNITS[unit].dimension == UNITS[usual].dimension
    return unit if is_alike else None


def _units_that_suit(reader: Reader, said: Heading, values: Array, wanted: Wanted) -> list[str]:
    """Those in which the values are within the quantity's limits, the likeliest first."""
    if wanted.is_whole and not evidence.are_whole(values):
        return []
    stated = _stated_unit(said, wanted)
    units = likely_units(reader, wanted, values) if stated is None else [stated]
    sizes = {unit: 1 if unit == "bu" else said.scale * wanted.size(unit) for unit in units}
    return [unit for unit in units if evidence.lies_between(values * sizes[unit], *wanted.limits)]


def _column_as(reader: Reader, wanted: Wanted, heading: str, units: Sequence[str]) -> Advice:
    """The column as that quantity. If its heading has no unit, a person is asked for that."""

    def in_unit(unit: str) -> Advice:
        words = (
            f", per {shown(unit).removesuffix('s')}" if wanted.is_a_rate else f", in {shown(unit)}"
        )
        return naming(wanted.name_in(unit), heading, wanted.what + words)

    stated = _stated_unit(parse(heading), wanted)
    if stated is not None or not units[0]:
        return with_values(
            reader, heading, naming(wanted.name_in(stated or ""), heading, wanted.what)
        )
    others = [unit for unit in dict.fromkeys((*wanted.metric, *wanted.us)) if unit not in units]
    choices = (
        *map(in_unit, units),
        *(replace(in_unit(unit), cost=IF_ASKED) for unit in others),
        in_another_unit(wanted, heading),
    )
    which = Question(f"What is the unit of {heading!r}?", choices)
    return with_values(
        reader, heading, replace(choices[0], when=f"if {heading!r} is {wanted.what}", then=which)
    )
