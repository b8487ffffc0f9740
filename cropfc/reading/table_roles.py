"""What every plain table has: a time, a value, and the groups that --by makes."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import day_number
from cropfc.files import dates
from cropfc.files.date_columns import read_dates
from cropfc.files.headings import Role
from cropfc.files.reader import Reader
from cropfc.files.table import Cells, ranked

TIME = Role(
    "t",
    (
        "t",
        "time",
        "days",
        "day",
        "days since silking",
        "days after flowering",
        "days after anthesis",
        "age",
        "age months",
        "age days",
        "timestamp",
    ),
    numeric=True,
)
VALUE = Role("y", ("y", "value", "dry weight g", "dry weight"), numeric=True)


def read_times(reader: Reader) -> tuple[Array, Array]:
    """Time, and the date that it came from where there is an origin."""
    origin, unknown = reader.settings.origin, np.full(len(reader), np.nan)
    by_date = (
        origin and reader.has("date") and not reader.has("t") and "t" not in reader.schema.named
    )
    role = "date" if by_date else "t"
    if not reader.has(role):
        reader.lacks(role, "Name the column of times with --time.")
        return unknown, unknown
    if origin:
        date = read_dates(reader, [role])[0]
        return date - day_number(origin), date
    cells = reader.cells(role)
    first = cells[int(cells.filled.argmax())]
    if re.search(r"\d[-/.]\d+[-/.]\d|\d/\d|[A-Za-z]{3}", first) and dates.spelling(first):
        message = "holds dates. Give the date of time zero with --origin, such as 2025-07-15."
        reader.stop("no origin", reader.heading(role), message)
        return unknown, unknown
    return reader.number(role, signed=True), unknown


def row_groups(reader: Reader) -> tuple[Array, pd.DataFrame]:
    """Each row's --by group, and the groups."""
    found = {name: reader.column(name) for name in reader.settings.by}
    for name, cells in found.items():
        if cells is None:
            reader.lacks(name, "--by takes a column of the table.")
    columns = {name: cells for name, cells in found.items() if cells is not None}
    return number_groups(tuple(columns), list(columns.values()), len(reader))


def number_groups(
    names: tuple[str, ...], columns: list[Cells], count: int
) -> tuple[Array, pd.DataFrame]:
    """Each row's group, and the groups in natural order."""
    if not columns:
        return np.zeros(count, int), pd.DataFrame(index=range(1))
    group, first = numbered([ranked(cells) for cells in columns])
    values = {name: c.words[c.codes[first]] for name, c in zip(names, columns, strict=True)}
    return group, pd.DataFrame(values, dtype=object)
