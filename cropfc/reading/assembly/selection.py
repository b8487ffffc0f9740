"""What the user adds to a table and takes from it: --constant and --where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, listed, respelling, suggestion
from cropfc.files.reader import Reader, figures_of
from cropfc.files.table import Cells, Table
from cropfc.reading.meaning.schema import CONSTANT


def with_constants(table: Table, constants: Mapping[str, str]) -> Table:
    """Each becomes a column, and is read like any other."""
    columns = [Cells.repeated(value, len(table)) for value in constants.values()]
    headings = [*table.headings, *map(CONSTANT.format, constants)]
    return replace(table, headings=headings, columns=[*table.columns, *columns])


def wanted_rows(readers: Sequence[Reader]) -> list[Array]:
    """For each table, the rows that pass every --where whose column it has."""
    kept = [np.ones(len(reader), bool) for reader in readers]
    for heading, values in readers[0].settings.where.items():
        columns = [reader.column(heading) for reader in readers]
        if not any(columns):
            known = [name for reader in readers for name in reader.table.headings]
            message = f"there is no such column.{suggestion(heading, known)} Correct --where."
            file, advice = readers[0].table.name, respelling(heading, known)
            raise CropfcError(message, file=file, column=heading, advice=advice)
        for reader, rows, cells in zip(readers, kept, columns, strict=True):
            if cells is not None:
                rows &= np.logical_or.reduce([_having(reader, heading, cells, v) for v in values])
    return kept


def _having(reader: Reader, heading: str, cells: Cells, value: str) -> Array:
    """As it is written, or else but for letter case, or else as a number."""
    lowered = np.array([word.casefold() for word in cells.words], object)
    for rows in (cells.words == value, lowered == value.casefold()):
        if rows.any():
            return rows[cells.codes]
    if (rows := figures_of(cells) == figures_of(Cells.of([value]))).any():
        return rows
    raise CropfcError(
        f"no row has {value!r}, only {listed(filter(None, cells.words))}. Correct --where.",
        file=reader.table.name,
        column=heading,
        advice=respelling(value, cells.words[:1000]),
    )
