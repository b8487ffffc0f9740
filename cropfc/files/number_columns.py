"""The columns of a table that hold numbers: their units, decimal marks and bad cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, counted, listed
from cropfc.files import numbers
from cropfc.files.missing import MISSING_NUMBERS
from cropfc.files.table import Cells
from cropfc.files.workbooks.shown import UNCALCULATED

if TYPE_CHECKING:
    from cropfc.files.reader import Reader


class Notation(NamedTuple):
    """How a column's figures may be written."""

    suffixes: Sequence[str] = ()  # the spellings of its unit, which a cell may repeat
    percent: float | None = None  # what 1% is worth, where a cell may be written so
    large: bool = False  # values run to thousands, so 18,000 and 18.000 are not ambiguous
    signed: bool = False


def read_numbers(reader: Reader, role: str, signed: bool, per: float | None) -> Array:
    """The role's columns in `per` of our unit, or with None as they stand."""
    units = reader.schema[role].units
    by_unit: dict[str, list[int]] = {}
    for column, unit in reader.found[role]:
        by_unit.setdefault(unit, []).append(column)
    result = None
    for unit, columns in by_unit.items():
        factor = reader.schema[role].factor(unit)
        if per and factor is None:
            fault = f"the unit {unit!r} is not known" if unit else "the heading gives no unit"
            usual = {factor: name for name, factor in reversed(list(units.items())) if name}
            remedy = f"Write one of {listed(reversed(usual.values()))} in the heading."
            reader.stop("unknown unit", reader.table.headings[columns[0]], f"{fault}. {remedy}")
        # Temperatures share one factor, so there only the heading's own letter may recur.
        alike = [name for name in units if units[name] == units.get(unit)]
        suffixes = [name for name in alike if name[:1] == (unit or "g")[:1]]
        is_large = reader.schema[role].large and "m2" not in unit
        notation = Notation(suffixes, reader.schema[role].percent, is_large, signed)
        values = read_figures(reader, columns, notation)
        values = values * ((factor or 1) / per) if per else values
        result = values if result is None else merged(reader, result, values, role)
    assert result is not None
    return result


def merged(reader: Reader, first: Array, second: Array, heading: str) -> Array:
    """One measure given in two units: either may be filled in, but they must agree."""
    differ = np.abs(first - second) > 0.03 * np.abs(first)
    message = "another column gives this in other units, and disagrees. Keep one of them."
    reader.flag(differ, heading, "columns disagree", message)
    return np.where(np.isnan(first), second, first)


def read_figures(reader: Reader, columns: Sequence[int], notation: Notation) -> Array:
    """The figures of columns that must agree, as they stand. NaN where missing or bad."""
    cells, heading = reader.only(columns), reader.table.headings[columns[0]]
    percent = notation.percent
    if cells.numbers is not None:
        values, unreadable = cells.numbers, np.zeros(len(reader), bool)
    else:
        readings = numbers.Readings.of(cells, [*notation.suffixes, *"%" * bool(percent)])
        settled = _settled(reader, readings, notation.large)
        if settled is None:
            _ask_for_the_decimal_mark(reader, readings, cells, heading)
        values = readings.values("point") if settled is None else settled
        if percent and percent != 1:
            values = values * [percent if word.endswith("%") else 1 for word in cells.words]
        unreadable = (np.isnan(values) & ~readings.missing)[cells.codes]
        values = values[cells.codes]
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    if lowest < 0 and (marks := np.isin(values, MISSING_NUMBERS)).any():
        reader.note(
            f"{counted(marks.sum(), 'value')} of {cells[int(marks.argmax())]} in "
            f"{heading} taken as missing."
        )
        values = np.where(marks, np.nan, values)
    if max(-lowest, highest) > numbers.LARGEST:
        unreadable = unreadable | (np.abs(values) > numbers.LARGEST)
    if unreadable.any() and len(reader.table.columns) > 1:
        alone = np.add.reduce([each.filled for each in reader.table.columns]) == 1
        message = "stands alone on its row. If it heads a section, put it in a column of its own."
        reader.flag(
            unreadable & alone,
            heading,
            "section title",
            lambda i: f"{cells[i][:60]!r} {message}",
            fatal=True,
        )
        unreadable = unreadable & ~alone
    reader.flag(
        unreadable,
        heading,
        "not a number",
        lambda i: _not_a_number(cells[i]),
    )
    if lowest < 0 and not notation.signed:
        negative = (values < 0) & ~unreadable
        message = "is negative. Correct it, or leave it blank if unknown."
        reader.flag(negative, heading, "negative value", lambda i: f"{cells[i]} {message}")
        unreadable = unreadable | negative
    return np.where(unreadable, np.nan, values) if unreadable.any() else values


def look_at_figures(reader: Reader, column: int, notation: Notation) -> Array:
    """A column's figures as `read_figures` would take them, but with no problem recorded."""
    cells = reader.table.columns[column]
    if cells.numbers is not None:
        return cells.numbers
    readings = numbers.Readings.of(cells, [*notation.suffixes, "%"])
    settled = _settled(reader, readings, notation.large)
    return (readings.values("point") if settled is None else settled)[cells.codes]


def _settled(reader: Reader, readings: numbers.Readings, large: bool) -> Array | None:
    """The values, with 1,234 and 1.234 settled by the setting, this column or the others."""
    if not readings.ambiguous.any() or reader.settings.decimal:
        return readings.values(reader.settings.decimal or "point")
    if not readings.evidence and large:
        return np.fmax(readings.point, readings.comma)
    evidence = readings.evidence or _file_evidence(reader)
    return readings.values(min(evidence)) if len(evidence) == 1 else None


def _ask_for_the_decimal_mark(
    reader: Reader, readings: numbers.Readings, cells: Cells, heading: str
) -> None:
    """It is a point, unless a figure has a comma or the cells are parted by semicolons."""
    ambiguous = readings.ambiguous
    if any("," in word for word in cells.words[ambiguous]) or reader.table.separator == ";":
        row = int(ambiguous[cells.codes].argmax())
        reader.stop(
            "ambiguous number",
            heading,
            f"{cells[row]!r} could have a decimal mark or a thousands separator. "
            "Say which with --decimal point or --decimal comma.",
            row,
            [Advice(f"if decimals follow a {m}", {"decimal": m}) for m in ("point", "comma")],
        )


def _file_evidence(reader: Reader) -> set[str]:
    numeric = [role.name for role in reader.schema.roles if role.numeric and reader.has(role.name)]
    columns = [reader.table.columns[reader.found[name][0][0]] for name in numeric]
    return {mark for c in columns if c.numbers is None for mark in numbers.Readings.of(c).evidence}


def _not_a_number(word: str) -> str:
    if word == UNCALCULATED:
        return "is a formula that was never calculated. Open the workbook, and save it again."
    if word.endswith("%"):
        return f"{word[:60]} is a percent, where a count or a measure is needed. Give that."
    kind = "a spreadsheet error" if word.startswith("#") else "not a number"
    return f"{word[:60]!r} is {kind}. Correct it, write 0 for none, or leave it blank if unknown."
