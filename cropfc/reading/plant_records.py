"""The one table that `track` or `competition` takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted, opening
from cropfc.files.names import find
from cropfc.files.problems import WARNING, Problems
from cropfc.files.reader import Reader, figures_of
from cropfc.files.schema import Role
from cropfc.files.source import Several, load
from cropfc.reading.account import described
from cropfc.reading.assembly.field_rows import row_groups
from cropfc.reading.assembly.request import Request
from cropfc.reading.assembly.sheets import assemble
from cropfc.reading.assembly.tabs import tab_names
from cropfc.reading.meaning.questions.missing import lacks_weight
from cropfc.reading.meaning.questions.named import require_named
from cropfc.reading.meaning.roles import STANDS, WEIGHTS
from cropfc.reading.meaning.schema import require_known_columns, schema_of
from cropfc.reading.samples.ages import read_ages
from cropfc.reading.samples.basis import on_a_basis, read_kernels
from cropfc.reading.samples.grain import read_grain
from cropfc.reading.samples.table import planned
from cropfc.settings import layers
from cropfc.survey.records import Records

POSITION = Role("position", ("position", "pos", "column", "plant", "t"), numeric=True)


def _opened(data: Several, options: Mapping[str, Any], position: str | None = None) -> Reader:
    """With a `position`, which may be blank, the measures lie along a row and not in time."""
    request = Request.of(data if isinstance(data, list | tuple) else load(data), options)
    settings = layers.resolve(request.chosen)
    require_known_columns(settings, (POSITION,))
    schema = schema_of(settings)
    if position is not None:
        flags = {**schema.named, "position": position or settings.time, "t": None}
        named = {role: heading for role, heading in flags.items() if heading}
        schema = replace(schema, roles=(POSITION, *schema.roles), named=named, stacked=())
    reader = assemble(request.sources, None, schema, settings, Problems()).reader
    require_named(reader, None, request.typed, (), tab_names(request.sources))
    sizes = [i for name in ("size", "length") for i in find(name, reader.table.headings)]
    if sizes and not any(map(reader.has, (*WEIGHTS, "weight"))) and not settings.value:
        reader.assign("y", sizes[0])
    return reader


def _measures(reader: Reader, time: Array, signed: bool = False) -> tuple[Array, str]:
    """The values, and their role. One that is not a weight of grain is used as it stands."""
    if (reader.has("y") or reader.settings.value) and not reader.settings.per:
        return reader.number("y", "--value takes a column of the table.", signed=signed), "y"
    plan = planned(reader, None, cuts=False, has_areas=False, without=STANDS)
    if plan.weighing is None:
        lacks_weight(plan.sheet)
        return np.full(len(reader), np.nan), "y"
    rows = np.arange(len(reader))
    grain = read_grain(plan.sheet, plan.weighing, rows, time, in_grams=bool(plan.per))
    return on_a_basis(plan, grain, read_kernels(plan), 0 * rows, np.nan).weight, grain.link.role


def read_individuals(data: Several, settings: Mapping[str, Any], needs_positive: bool) -> Records:
    """Each individual's times and measures, in order of time."""
    reader = _opened(data, settings)
    _, t, roles = read_ages(reader, [], of_plants=False, undated=False)
    y, role = _measures(reader, t)
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        if needs_positive:
            message = "is zero, which needs a fixed m below 0. Leave it blank, or set --m."
            reader.flag(y == 0, role, "zero measure", message)
        when = pd.factorize(t)[0]
        when = np.where(np.isnan(t + y), len(t) + np.arange(len(t)), when)
        remedy = "Name the column that tells individuals apart with --by."
        reader.repeated(
            [group, when], roles[0], lambda i: f"this individual's time {t[i]:g}", remedy
        )
    reader.problems.raise_errors(reader.settings.skip_bad_rows)
    if missing := int((np.isnan(t + y) & ~reader.bad).sum()):
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    order = np.flatnonzero(~np.isnan(t + y) & ~reader.bad)
    order = order[np.lexsort((t[order], group[order]))]
    records = [(t[rows], y[rows]) for rows in _split(order, group[order], len(groups))]
    origin = reader.settings.origin or (len(roles) > 1 and reader.heading(roles[1]))
    axes = f"days since {origin}" if origin else reader.heading(roles[0]), reader.heading(role)
    return _records(reader, role, y, groups, records, axes)


def read_rows_of_plants(
    data: Several, position: str | None, log: bool, settings: Mapping[str, Any]
) -> Records:
    reader = _opened(data, settings, position or "")
    value, role = _measures(reader, np.full(len(reader), np.nan), signed=not log)
    groups, rows = _read_rows(reader, value, role, log)
    axes = reader.heading("position"), reader.heading(role)
    return _records(reader, role, value, groups, rows, axes)


def _records(
    reader: Reader,
    role: str,
    y: Array,
    groups: pd.DataFrame,
    series: list[Any],
    axes: tuple[str, str],
) -> Records:
    notes, row = tuple(reader.problems.brief()), int(np.isfinite(y).argmax())
    meaning, example, written = f"the measure, against {axes[0]!r}", "", reader.cells(role)[row]
    if figures_of(reader.cells(role))[row] != y[row]:
        example = f"{opening(reader.table.line_at(row))}: {written} is used as {y[row]:,.5g}"
    read_as = described([reader], reader.heading(role), (meaning, example, ""), not example)
    return Records(reader.settings, notes, reader.table.name, groups, series, axes, read_as)


def _read_rows(
    reader: Reader, value: Array, role: str, log: bool
) -> tuple[pd.DataFrame, list[Array]]:
    """The groups, and each one's mean value by position."""
    place = reader.number("position", "Name the column of positions with --position.", signed=True)
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        reader.flag(
            np.isnan(place) & ~reader.bad, "position", "blank position", "is blank. Fill it in."
        )
        message = "is zero, which has no logarithm. Leave out --log, or correct it."
        reader.flag((value == 0) & log, role, "zero under --log", message)
    reader.problems.raise_errors(reader.settings.skip_bad_rows)

    plants = pd.DataFrame(
        {"group": group, "place": place, "value": np.log(value) if log else value}
    )
    by_place = plants.assign(row=np.arange(len(plants)))[~reader.bad].groupby(["group", "place"])
    places = by_place.agg(
        value=("value", "mean"), count=("value", "count"), row=("row", "first")
    ).reset_index()
    by_group = places.groupby("group")
    step = by_group["place"].diff()
    gap = step > 1.01 * step.groupby(places["group"]).transform("min")
    short = (places["count"] > 0) & (places["count"] < by_group["count"].transform("max"))
    before = dict(zip(places["row"], places["place"] - step, strict=True))

    def rows_of(chosen: pd.Series) -> Array:
        return np.isin(np.arange(len(plants)), places["row"][chosen])

    remedy = (
        "The model needs every position, evenly spaced: fill it in, or split the row "
        "there with --by."
    )
    reader.flag(
        rows_of(gap),
        "position",
        "missing position",
        lambda i: f"a position is missing between {before[i]:g} and {place[i]:g}. {remedy}",
    )
    reader.flag(
        rows_of(places["count"] == 0),
        role,
        "missing position",
        lambda i: f"position {place[i]:g} has no value. {remedy}",
    )
    reader.flag(
        rows_of(short),
        "position",
        "fewer plants",
        lambda i: f"position {place[i]:g} is the mean of fewer plants than others in its row.",
        WARNING,
    )
    if (gap | (places["count"] == 0)).any():  # skipping rows cannot close a gap
        reader.problems.findings.sort(key=lambda finding: finding.kind != "missing position")
        reader.problems.raise_errors(False)
    if (most := places["count"].max()) > 1:
        reader.note(f"up to {most} plants at each position are averaged.")
    return groups, _split(places["value"].to_numpy(), places["group"].to_numpy(int), len(groups))


def _split(values: Array, group: Array, count: int) -> list[Array]:
    """`group` is in ascending order."""
    return np.split(values, np.searchsorted(group, np.arange(1, count)))
