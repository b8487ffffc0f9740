"""When each sample was taken, and how old its grain was."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import day_number, written
from cropfc.errors import listed
from cropfc.files import dates
from cropfc.files.date_columns import read_dates
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader, figures_of, holds_dates
from cropfc.reading.meaning.evidence import FILL_AGES, FILL_MOISTURE
from cropfc.reading.meaning.questions.times import SOWING, lacks_origin, lacks_time, spare_dates
from cropfc.reading.meaning.roles import WEIGHTS, event_columns
from cropfc.reading.samples.grain import Grain
from cropfc.settings.layers import has_moisture_line


class Ages(NamedTuple):
    date: Array
    t: Array  # days since time zero, or else a table's own times
    roles: tuple[str, ...]  # of the columns that gave it: a time, or a date and its time zero

    @property
    def when(self) -> Array:
        """The dates, or where there are none the times."""
        return self.t if np.isnan(self.date).all() else self.date


def read_ages(reader: Reader, witnesses: Sequence[Reader], of_plants: bool, undated: bool) -> Ages:
    """`witnesses` help to settle the order of dates. If `undated`, the ages may be unknown."""
    dated, _, since = events = event_columns(reader.settings)
    unknown = np.full(len(reader), np.nan)
    is_asked = "t" in reader.schema.named
    timed = ["t"] if is_asked else ["t", "sample_date", since]
    if not is_asked and not any(map(reader.has, timed)):
        found = [heading for heading in spare_dates(reader) if not SOWING.search(heading)]
        if len(found) == 1:  # the only dates that there are
            reader.assign("sample_date", reader.spare[found[0]])
    if not any(map(reader.has, timed)):
        if not undated:
            lacks_time(reader)
        return Ages(unknown, unknown, ())
    is_meant = reader.is_named("t") or reader.heading("t") == "t"
    if reader.has("t") and (is_meant or not reader.has("sample_date")) and _holds_dates(reader):
        return _from_dates(reader, "t", witnesses, of_plants)
    has_zero = any(map(reader.has, events)) or reader.settings.origin
    if reader.has("t") and not reader.settings.origin:
        by_dates = reader.has("sample_date", dated) and holds_dates(reader.peek(dated))
        by_dates = by_dates or reader.has(since) or (of_plants and reader.has("sample_date"))
        if is_meant or not by_dates:
            return _as_they_stand(reader)
        if not of_plants:
            ages = _from_dates(reader, "sample_date", witnesses, of_plants)
            is_time = _keeps_time(figures_of(reader.peek("t")), ages.t)
            return _as_they_stand(reader) if is_time else ages
    if undated and not has_zero:
        return Ages(read_dates(reader, ["sample_date"])[0], unknown, ())
    return _from_dates(reader, "sample_date", witnesses, of_plants)


def _holds_dates(reader: Reader) -> bool:
    cells = reader.peek("t")
    return bool(reader.settings.origin) or holds_dates(cells) or dates.are_packed(figures_of(cells))


def _keeps_time(t: Array, days: Array) -> bool:
    """Not so if it merely numbers the rounds 1, 2, 3, or has nothing to do with the dates."""
    values = np.unique(t[~np.isnan(t)])
    counts = len(values) > 1 and values[0] <= 1 and (np.diff(values) == 1).all()
    is_round = counts and np.nanmax(days, initial=0) > 2 * len(values)
    return bool(pd.Series(t).corr(pd.Series(days)) > 0.9 and not is_round)


def _as_they_stand(reader: Reader) -> Ages:
    t, date = reader.number("t", signed=True), np.full(len(reader), np.nan)
    if reader.has("sample_date") and "date" in reader.heading("sample_date").lower():
        date = date if reader.problems.fatal else read_dates(reader, ["sample_date"])[0]
    return Ages(date, t, ("t",))


def _from_dates(reader: Reader, role: str, witnesses: Sequence[Reader], of_plants: bool) -> Ages:
    """Each row takes the first way that it fills in: a date, two visits, or the days."""
    (dated, seen, since), origin = event_columns(reader.settings), reader.settings.origin
    days = np.full(len(reader), np.nan)
    if not reader.has(role):
        return Ages(days, reader.number(since, signed=not of_plants), (since,))
    if origin and not isinstance(origin, str):
        sample = read_dates(reader, [role], witnesses)[0]
        return Ages(sample, sample - day_number(origin), (role,))
    roles = [dated] if reader.has(dated) or origin else []
    bracket = (seen, "previous_visit_date")
    is_needed = not roles and not reader.has(since)
    if reader.has(*bracket) or (is_needed and any(map(reader.has, bracket))):
        roles += bracket
    sample, *others = read_dates(reader, [role, *roles], witnesses)
    found = dict(zip(roles, others, strict=True))
    if not roles and not reader.has(since):
        lacks_origin(reader, sample)
    if dated in found:
        days = sample - found[dated]
        if of_plants:
            _flag_order(
                reader, dated, found[dated], role, np.where(_is_visit_only(reader), np.nan, sample)
            )
    if seen in found:
        before = found["previous_visit_date"]
        _flag_order(reader, "previous_visit_date", before, seen, found[seen])
        _flag_order(reader, seen, found[seen], role, sample)
        days = np.where(np.isnan(days), sample - (found[seen] + before) / 2, days)
    if reader.has(since):
        stated = reader.number(since, signed=not of_plants)
        reader.flag(
            np.abs(stated - days) > 1,
            since,
            "times disagree",
            lambda i: f"is {stated[i]:g}, but the dates give {days[i]:g}, which is used.",
            WARNING,
        )
        days = np.where(np.isnan(days) & ~(np.isnan(sample) & of_plants), stated, days)
    return Ages(sample, days, (role, roles[0]) if roles else (since,))


def _is_visit_only(reader: Reader) -> Array:
    """Rows that record a visit with nothing to weigh, which may come before its field silks."""
    of_field = reader.heading(event_columns(reader.settings)[0]) in reader.table.joined
    is_empty = np.ones(len(reader), bool)
    for role in filter(reader.has, (*WEIGHTS, "kernels", "kernel_rows", "has_kernels")):
        cells = reader.peek(role)
        is_empty &= ~cells.filled | (figures_of(cells) == 0 if of_field else False)
    return is_empty


def _flag_order(reader: Reader, early: str, first: Array, late: str, second: Array) -> None:
    def describe(i: int) -> str:
        advice = "Is the year mistyped?" if first[i] - second[i] > 250 else "Correct one of them."
        return f"{written(first[i])} is after {reader.heading(late)} {written(second[i])}. {advice}"

    reader.flag(first > second, early, "dates out of order", describe)


def dated_by_moisture(
    reader: Reader, names: Array, field: Array, ages: Ages, grain: Grain, ripe: Array
) -> tuple[Array, Array]:
    """Ages, with rough ones for fields that have unripe grain and no time zero; and which they are.

    Without a moisture line only ripeness can be told, so only a field that reached it is dated.
    """
    settings, count = reader.settings, len(names) + 1  # the first is for samples of no field

    def has(values: Array) -> Array:
        return np.bincount(field + 1, values, count)[1:] > 0

    undated = ~has(~np.isnan(ages.t)) & has((grain.dry > 0) & ~ripe)
    if not undated.any() or reader.problems.fatal:
        return ages.t, undated
    if np.isnan(ages.date).all():
        lacks_time(reader)
        return ages.t, undated
    can_date = has_moisture_line(settings)
    moisture = np.where(can_date | has(ripe)[field], grain.moisture, np.nan)
    share = (FILL_MOISTURE[0] - moisture) / np.ptp(FILL_MOISTURE)
    age = settings.mature_after_days * (FILL_AGES[0] + np.ptp(FILL_AGES) * share)
    start = pd.Series(ages.date - age).groupby(field).transform("mean").to_numpy()
    dated = event_columns(settings)[0]
    if np.isnan(start).all() and not reader.has(dated):
        lacks_origin(reader, ages.date)
        return ages.t, undated
    lack = f"none, and no age can be told from the moisture of {settings.crop_name}"
    lack = "neither this nor a moisture" if can_date else lack
    reader.flag(
        (undated & ~has(~np.isnan(start)))[field] & (field >= 0),
        dated,
        "no time zero",
        lambda i: f"field {names[field[i]]} has {lack}. A rough date will do.",
    )
    which = f" for {listed(names[undated])}" if len(set(names)) > 1 else ""
    sign = (
        "the grain's moisture stands in for it"
        if can_date
        else "a rough one is reckoned from when it ripened"
    )
    reader.remark(f"there is no {dated}{which}, so {sign}.")
    return np.where(undated[field], ages.date - start, ages.t), undated


def read_weeks(reader: Reader, role: str, needed: Array | bool = True) -> Array:
    week, cells = reader.number(role), reader.cells(role)
    message = "is not a whole number. Number the weeks 1, 2, 3 on every row."
    unusable = ((week != np.floor(week)) | (week > 1e6)) & ~reader.bad & needed
    reader.flag(unusable, role, "bad week", lambda i: f"{cells[i]!r} {message}")
    return week
