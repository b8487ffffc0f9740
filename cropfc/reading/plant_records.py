"""The one table that `track` or `competition` takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.files.headings import Role, Schema
from cropfc.files.problems import WARNING, Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, load
from cropfc.reading.table_roles import ORIGIN, TIME, VALUE, named_columns, read_times, row_groups
from cropfc.settings import layers
from cropfc.survey.records import Records

# Here nothing weights the fit, so a column called `weight` can only be the measure.
MEASURE = replace(VALUE, stems=(*VALUE.stems, "weight", "weight g", "weight kg", "size", "length"))


def open_records(data: Data, axis: Role, heading: str | None, options: Mapping[str, Any]) -> Reader:
    """A table of a measure along an axis: time, or position in the row."""
    settings = layers.resolve(layers.choices(options))
    named = named_columns(settings, **{"t": None, axis.name: heading or settings.time})
    schema = Schema(
        (axis, MEASURE, ORIGIN),
        named,
        settings.columns,
        settings.by,
        ("y",),
        settings.value_columns * (axis is TIME),
    )
    return Reader.open(load(data), schema, settings, Problems())


def read_individuals(data: Data, settings: Mapping[str, Any], needs_positive: bool) -> Records:
    """Each individual's times and measures, in order of time."""
    reader = open_records(data, TIME, None, settings)
    t, y = read_times(reader)[0], reader.number("y", "Name the column of measures with --value.")
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        if needs_positive:
            message = "is zero, which needs a fixed m below 0. Leave it blank, or set --m."
            reader.flag(y == 0, "y", "zero measure", lambda _: message)
        when = pd.factorize(t)[0]
        when = np.where(np.isnan(t + y), len(t) + np.arange(len(t)), when)
        remedy = "Name the column that tells individuals apart with --by."
        reader.repeated([group, when], "t", lambda i: f"this individual's time {t[i]:g}", remedy)
    reader.problems.raise_errors(reader.settings.skip_bad_rows)
    if missing := int((np.isnan(t + y) & ~reader.bad).sum()):
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    order = np.flatnonzero(~np.isnan(t + y) & ~reader.bad)
    order = order[np.lexsort((t[order], group[order]))]
    records = [(t[rows], y[rows]) for rows in _split(order, group[order], len(groups))]
    origin = reader.settings.origin
    axes = f"days since {origin}" if origin else reader.heading("t"), reader.heading("y")
    return Records(
        reader.settings, tuple(reader.problems.brief()), reader.table.name, groups, records, axes
    )


POSITION = Role("position", ("position", "pos", "column", "plant", "t"), numeric=True)


def read_rows_of_plants(
    data: Data, position: str | None, log: bool, settings: Mapping[str, Any]
) -> Records:
    reader = open_records(data, POSITION, position, settings)
    groups, rows = _read_rows(reader, log)
    axes = reader.heading("position"), reader.heading("y")
    return Records(
        reader.settings, tuple(reader.problems.brief()), reader.table.name, groups, rows, axes
    )


def _read_rows(reader: Reader, log: bool) -> tuple[pd.DataFrame, list[Array]]:
    """The groups, and each one's mean value by position."""
    place = reader.number("position", "Name the column of positions with --position.", signed=True)
    value = reader.number("y", "Name the column of weights with --value.", signed=not log)
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        reader.flag(
            np.isnan(place) & ~reader.bad,
            "position",
            "blank position",
            lambda _: "is blank. Fill it in.",
        )
        message = "is zero, which has no logarithm. Leave out --log, or correct it."
        reader.flag((value == 0) & log, "y", "zero under --log", lambda _: message)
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
        "y",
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
