"""The date columns of a table, read one way throughout: one order of day and month, one season."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cropfc.basics import days
from cropfc.basics.arrays import Array
from cropfc.basics.days import FIRST_YEAR, LAST_YEAR
from cropfc.errors import Advice, counted
from cropfc.files import dates
from cropfc.files.dates import Spelling
from cropfc.files.missing import is_missing
from cropfc.files.names import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.settings.model import Settings

_STATED = {"ddmmyy": "dmy", "mmddyy": "mdy"}  # in a heading
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def read_dates(
    reader: Reader, roles: Sequence[str], witnesses: Sequence[Reader] = ()
) -> list[Array]:
    """Day numbers for each role, NaN where missing. The first role is the date of the sample.

    The other columns of this table and of the `witnesses` count as evidence for the order.
    """
    columns = [reader.cells(role) for role in roles]
    headings = squash(" ".join(map(reader.heading, roles)))
    words = [word for cells in columns for word in cells.words]
    packed = dates.as_year_and_day(words, _hinted_year(reader.settings), "yyddd" in headings)
    if packed and "yyddd" not in headings:
        word, first = next(iter(packed.items()))
        reader.note(f"dates are read as YYDDD, so {word} is {days.written(first.day or 0)}.")
    spellings = [
        [packed.get(word) or dates.spelling(word) for word in cells.words] for cells in columns
    ]
    stated = next((order for form, order in _STATED.items() if form in headings), None)
    order = (
        reader.settings.date_order or stated or _order(reader, roles, columns, spellings, witnesses)
    )
    found: list[Array] = []
    yearless: list[Array] = []  # each row's month and day, where it has no year
    for role, cells, written in zip(roles, columns, spellings, strict=True):
        read = [each and order and each.under(order) or _settled(each) for each in written]
        unread = np.array([each is None for each in read])
        unread &= np.array([not is_missing(word) for word in cells.words])
        if order is None:  # already reported, once
            unread &= np.array([each is None for each in written])
        _flag(reader, role, cells, unread, written, order)
        day = np.array([np.nan if not e or e.day is None else e.day for e in read], float)[
            cells.codes
        ]
        parts = np.array([e.in_year if e and e.in_year else (np.nan, np.nan) for e in read], float)
        found.append(day)
        yearless.append(parts[cells.codes] if not np.isnan(parts).all() else parts[:0])
    for i, (role, parts) in enumerate(zip(roles, yearless, strict=True)):
        if len(parts) and i == 0:
            found[0] = _with_years(reader, role, found[0], parts, found[1:])
        elif len(parts):
            found[i] = _near(found[0], found[i], parts)
    return found


def _settled(found: Spelling | None) -> Spelling | None:
    return found if found and not found.parts else None


def _flag(
    reader: Reader,
    role: str,
    cells: Cells,
    unread: Array,
    written: list[Spelling | None],
    order: str | None,
) -> None:
    def describe(row: int) -> str:
        if written[cells.codes[row]] and order:
            return (
                f"{cells[row]!r} is not a date when read {_ORDERS[order]}, like the others. "
                "Correct it, or set --date-order."
            )
        return f"{cells[row][:60]!r} is not a date. Write it as 2025-08-05."

    reader.flag(unread[cells.codes], role, "not a date", describe)


def _order(
    reader: Reader,
    roles: Sequence[str],
    columns: list[Cells],
    spellings: list[list[Spelling | None]],
    witnesses: Sequence[Reader],
) -> str | None:
    evidence = [found for column in spellings for found in column if found]
    orders = dates.possible_orders(evidence)
    if len(orders) > 1:
        for table in (reader, *witnesses):
            for column in table.others.values():
                words = table.table.columns[column].words[:2000]
                others = [dates.spelling(word) for word in words if word]
                if all(found and len(found.parts) == 3 for found in others):
                    evidence += filter(None, others)
        orders = [order for order in dates.possible_orders(evidence) if order in orders] or orders
    if len(orders) == 1:
        return orders[0]
    for role, cells, written in zip(roles, columns, spellings, strict=True):
        differ = [
            bool(e) and e is not None and e.under(orders[0]) != e.under(orders[1]) for e in written
        ]
        if any(differ):
            row = int(np.array(differ)[cells.codes].argmax())
            reader.stop(
                "ambiguous date",
                reader.heading(role),
                f"the dates, such as {cells[row]!r}, do not settle whether they are "
                f"{_ORDERS[orders[0]]} or {_ORDERS[orders[1]]}. "
                f"Say which with --date-order {orders[0]} or --date-order {orders[1]}.",
                row,
                [Advice(f"if they are {_ORDERS[o]}", {"date_order": o}) for o in orders[:2]],
            )
            break
    return None


def _near(other: Array, day: Array, parts: Array) -> Array:
    """Dates that were written without a year, in that which is nearest their row's other date."""
    rows, day = ~np.isnan(parts[:, 0] + other), day.copy()
    day[rows] = dates.nearest(other[rows], *parts[rows].T)
    return day


def _with_years(reader: Reader, role: str, day: Array, parts: Array, others: list[Array]) -> Array:
    """Complete the samples' dates that have no year. `others` are the rows' other dates."""
    rows = np.flatnonzero(~np.isnan(parts[:, 0]))
    (month, number), day = parts[rows].T, day.copy()
    year = _stated_year(reader)[rows]
    full = day[~np.isnan(day)]
    if np.isnan(year).any() and len(full):
        if np.ptp(full) > 365:
            message = "has no year, and the other dates span several. Write the year."
            reader.flag(~np.isnan(parts[:, 0]), role, "not a date", f"this date {message}")
        else:
            reader.note(
                f"{counted(len(rows), 'date')} without a year put in the season of the others."
            )
            day[rows] = dates.nearest(np.full(len(rows), np.median(full)), month, number)
        return day
    dated = next((other for other in others if not np.isnan(other).all()), None)
    if np.isnan(year).any() and dated is not None:
        reader.remark(
            f"{reader.heading(role)!r} has no year, and takes that of its row's other date."
        )
        return _near(np.where(np.isnan(dated), np.nanmedian(dated), dated), day, parts)
    if np.isnan(year).any():
        leap = ((number >= 366) | ((month == 2) & (number == 29))).any()
        year = np.full(len(rows), dates.NO_YEAR_LEAP if leap else dates.NO_YEAR)
        reader.note(
            "the dates have no year, so weeks are counted from the first sample, not from Monday, "
            "and dates are shown as days of the year. Give the year with --year."
        )
    later = dates.after_new_year(month, number)
    # A year column may name the season, or already turn over on January 1.
    if later.any() and year[later].min() <= year[~later].min():
        year = year + later
    day[rows] = dates.in_year(year, month, number)
    return day


def _stated_year(reader: Reader) -> Array:
    settings = reader.settings
    for name in ("year", "season"):
        if not settings.year and (cells := reader.column(name)) is not None:
            year = pd.to_numeric(
                pd.Series(cells.words, dtype=object).str[:4], errors="coerce"
            ).to_numpy(float)
            if ((year >= FIRST_YEAR) & (year <= LAST_YEAR)).all():
                return year[cells.codes]
    return np.full(len(reader), _hinted_year(settings) or np.nan, float)


def _hinted_year(settings: Settings) -> int | None:
    stated = (settings.origin, settings.through, *settings.dates[:1])
    return settings.year or next((each.year for each in stated if isinstance(each, dt.date)), None)
