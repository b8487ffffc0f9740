"""What every plain table has: a time, a value, and the groups that --by makes."""

from __future__ import annotations

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import day_number
from cropfc.files import dates
from cropfc.files.date_columns import read_dates
from cropfc.files.formats.wide import wide_advice
from cropfc.files.headings import KEY, SHARED, Role
from cropfc.files.reader import Reader, holds_dates
from cropfc.files.table import Cells, ranked
from cropfc.settings.model import Settings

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
        "days after silking",
        "daa",
        "daf",
        "dpa",
        "das",
        "dap",
        "age",
        "age months",
        "age days",
        "timestamp",
    ),
    numeric=True,
    down=KEY,
)
VALUE = Role(
    "y",
    ("y", "value", "dry weight g", "dry weight", "dry weight mg", "dry weight kg"),
    numeric=True,
    percent=1,
)
ORIGIN = Role(
    "origin",
    tuple(f"{event} date" for event in ("flowering", "silking", "silk", "anthesis")),
    down=SHARED,
)


def named_columns(settings: Settings, **others: str | None) -> dict[str, str]:
    """The roles that flags give a heading for."""
    origin = settings.origin if isinstance(settings.origin, str) else None
    flags = {"t": settings.time, "y": ",".join(settings.value_columns), "origin": origin, **others}
    return {role: heading for role, heading in flags.items() if heading}


def read_times(reader: Reader) -> tuple[Array, Array]:
    """Time, and the date that it came from where there is an origin."""
    if reader.has("date", "origin") and not reader.has("t") and not reader.settings.origin:
        reader.settings = replace(reader.settings, origin=reader.heading("origin"))
        reader.note(f"time is counted in days from {reader.heading('origin')!r}.")
    origin, unknown = reader.settings.origin, np.full(len(reader), np.nan)
    by_date = (
        reader.has("date")
        and (bool(origin) or not reader.has("t"))
        and "t" not in reader.schema.named
    )
    role = "date" if by_date else "t"
    if not reader.has(role):
        lacks_in_table(reader, role, "Name the column of times with --time.")
        return unknown, unknown
    if isinstance(origin, str):
        if not reader.has("origin"):
            reader.lacks("origin", "--origin takes a date, such as 2025-07-15, or a column.")
            return unknown, unknown
        date, start = read_dates(reader, [role, "origin"])
        return date - start, date
    if origin:
        date = read_dates(reader, [role])[0]
        return date - day_number(origin), date
    if not by_date and not holds_dates(reader.cells(role)):
        t = reader.number(role, signed=True)
        if not dates.are_packed(t):
            return t, unknown
    columns = [name for name, i in reader.others.items() if holds_dates(reader.table.columns[i])]
    other = f", or name its column, as in --origin {shlex.quote(columns[0])}" if columns else ""
    message = f"holds dates. Give the date of time zero with --origin, such as 2025-07-15{other}."
    reader.stop(
        "no origin", reader.heading(role), message + by_date * " Or name the times with --time."
    )
    return unknown, unknown


def lacks_in_table(reader: Reader, role: str, remedy: str) -> None:
    if reader.table.stacked or not (advice := wide_advice(reader.table, reader.others)):
        reader.lacks(role, remedy)
    elif not reader.problems.fatal:
        reader.stop("wide table", None, advice)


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
