"""Finding the table among titles, notes, empty rows and repeated headers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import counted, listed
from cropfc.files.headings import Schema, squash
from cropfc.files.table import Table, tidy

HEADER_WITHIN = 200  # rows
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "summe", "gesamt"}
_COMMON_UNITS = {
    "g",
    "mg",
    "kg",
    "lb",
    "mm",
    "cm",
    "m",
    "in",
    "ft",
    "pct",
    "no",
    "n",
    "count",
    "s",
    "h",
    "d",
    "days",
    "weeks",
    "months",
    "date",
    "yyyymmdd",
    "ddmmyyyy",
    "mmddyyyy",
    "text",
    "id",
}


def header_of(rows: Sequence[Sequence[str]], schema: Schema) -> tuple[int, tuple[int, int]]:
    """The row that reads best as the header, and how well: (columns known, cells filled)."""
    best, merit = 0, (-1, -1)
    for i, row in enumerate(rows[:HEADER_WITHIN]):
        cells = [tidy(cell) for cell in row]
        candidate = schema.score(cells), sum(map(bool, cells))
        # With nothing recognised yet, a fuller row further down is more likely data than header.
        if candidate[0] > merit[0] or (candidate > merit and (merit[0] > 0 or merit[1] < 2)):
            best, merit = i, candidate
        if merit[0] >= 4:
            break
    return best, merit


def cleaned(table: Table, schema: Schema) -> Table:
    """Drop what is not data, saying so wherever it held any text."""
    if table.preamble.strip():
        table = table.noting(
            f"the header is on line {table.header_line}; what is above is not read."
        )
    if not len(table):
        return table
    filled = [cells.filled for cells in table.columns]
    count = np.add.reduce(filled, dtype=np.int16)
    drop = count == 0
    for kind, rows in (
        ("a repeated header", _repeated_header(table)),
        ("a remark", _remarks(table, filled, count) & ~drop),
        ("a summary row", _totals(table, filled)),
    ):
        if rows.any():
            lines = counted(rows.sum(), "line")
            table = table.noting(f"{lines} skipped as {kind}: {listed(table.lines[rows])}.")
            drop |= rows
    if units := _units_row(table, schema):
        drop[0] = True
        table = table.noting(f"line {table.lines[0]} is read as the columns' units.")
        table = replace(table, headings=units)
    return table.take(np.flatnonzero(~drop)) if drop.any() else table


def _repeated_header(table: Table) -> Array:
    same = np.ones(len(table), bool)
    for heading, cells in zip(table.headings, table.columns, strict=True):
        if cells.numbers is not None or heading not in cells.words:
            return np.zeros(len(table), bool)
        same &= (cells.words == heading)[cells.codes]
    return same


def _remarks(table: Table, filled: list[Array], count: Array) -> Array:
    """Lines that start with #, and lone cells of prose under the table."""
    column = next((i for i, cells in enumerate(filled) if cells.any()), 0)
    first = table.columns[column]
    if first.numbers is not None or len(table.columns) < 2:
        return np.zeros(len(table), bool)
    alone = (count == 1) & filled[column]
    if not alone.any() and "#" not in "".join(first.words):
        return alone

    def matches(pattern: str) -> Array:
        return np.array([bool(re.match(pattern, word)) for word in first.words])[first.codes]

    under = np.logical_and.accumulate((alone | (count == 0))[::-1])[::-1]
    # "#12" may be a field's name, so a comment needs a space or nothing else on its line.
    comment = (matches("#") & alone) | (matches("# ") & (count < len(filled)))
    return comment | (under & alone & ~matches(r"[-+.,\d]*$"))


def _totals(table: Table, filled: list[Array]) -> Array:
    """A spreadsheet's closing Total or Mean rows, which would otherwise pass for data."""
    found = np.zeros(len(table), bool)
    for row in range(len(table) - 1, max(len(table) - 50, 0), -1):
        first = next((c for c, has in zip(table.columns, filled, strict=True) if has[row]), None)
        if first is not None and squash(first[row]) in _SUMMARIES:
            found[row] = True
        elif sum(has[row] for has in filled) > 1:
            break
    return found


def _units_row(table: Table, schema: Schema) -> list[str]:
    """Headings with their units, where the row under the header holds nothing but units."""
    known = {unit for role in schema.roles for unit in role.units} | _COMMON_UNITS
    units = [cells[0].strip("()[]") for cells in table.columns]
    filled = [squash(unit) for unit in units if squash(unit)]
    if not known.issuperset(filled) or not any(units):
        return []
    pairs = zip(table.headings, units, strict=True)
    return [f"{heading} ({unit})" if squash(unit) else heading for heading, unit in pairs]
