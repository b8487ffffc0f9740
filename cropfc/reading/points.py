"""A table with a row per point, such as one measured series or the output of `aggregate`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.files.date_columns import read_dates
from cropfc.files.headings import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.reading.fields import ALWAYS_KEYS, FieldRows, read_design, read_labels
from cropfc.reading.plants import read_weeks
from cropfc.reading.table_roles import read_times, row_groups
from cropfc.survey.model import WEIGHT_DIVISOR, Accounting, SurveyData


def read_points(reader: Reader) -> SurveyData | None:
    """None where a fatal problem has been recorded."""
    unknown = np.full(len(reader), np.nan)

    def optional(role: str) -> Array:
        return reader.number(role) if reader.has(role) else unknown

    t, date = read_times(reader)
    y = reader.number("y", "Name the column of weights with --value.")
    first_sampled = unknown
    if reader.has("date", "first_sampled"):
        date, first_sampled = read_dates(reader, ["date", "first_sampled"])
    elif reader.has("date") and not reader.settings.origin:
        date = read_dates(reader, ["date"])[0]
    columns = {
        "date": date,
        "first_sampled": first_sampled,
        "week": read_weeks(reader, "week") if reader.has("week") else unknown,
        "t": t,
        "y": y,
        "weight": _weights(reader, y),
        "survival_t": optional("survival_t") if reader.has("survival_t") else t,
        "survival": optional("survival"),
        "mature_plants": optional("mature_plants"),
        "mature_y": optional("mature_y"),
    }
    message = "is a share from 0 to 1, not a percent. Divide it by 100."
    reader.flag(columns["survival"] > 1, "survival", "not a share", lambda _: message)
    group, groups = row_groups(reader)
    fields = labels = None
    field = np.full(len(reader), -1)
    if reader.has("field") or "field" in reader.schema.named:
        rows = _identify(reader, group)
        if reader.problems.fatal:
            return None
        field, labels = rows.number, read_labels(reader, rows)
        fields = read_design(reader, rows).assign(group=group[rows.first])
        for role in ("plants_per_acre", "silked_per_acre"):
            values = (
                optional(role)
                if reader.has("silked_per_acre") and reader.unit("silked_per_acre")
                else unknown
            )
            fields[role] = rows.mean(values, ~np.isnan(values) & ~reader.bad)
        fields = fields.fillna({"expansion": 0.0})
        columns["weight"] = _with_design(reader, columns["weight"], fields.iloc[field])
    if reader.problems.fatal:
        return None

    complete = ~np.isnan(t + y)
    judged = ~np.isnan(columns["survival"] + columns["survival_t"])
    missing = int((~complete & ~judged & ~reader.bad).sum())
    if missing:
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    keep = (complete | judged) & ~reader.bad & (columns["weight"] > 0)
    if weightless := int(((columns["weight"] == 0) & ~reader.bad).sum()):
        reader.note(
            f"{counted(weightless, 'row')} with a {reader.heading('weight')} of zero left out."
        )
    if (y == 0).any() and (barren := int(((y == 0) & (t > np.nanmedian(t))).sum())):
        reader.note(
            f"{counted(barren, 'late value')} of zero fitted as growth. If those "
            "are plants without "
            "grain, leave them blank, or read this as a survey's plants file."
        )
    points = pd.DataFrame({"group": group, "field": field, **columns}, copy=False)
    accounting = Accounting(
        int((complete & keep).sum()), 0, 0, missing + weightless, int(reader.bad.sum())
    )
    time_name, value_name = (
        None if squash(reader.heading(role)) == role else reader.heading(role) for role in "ty"
    )
    if reader.settings.origin:
        time_name = f"days since {reader.settings.origin}"
    points = points if keep.all() else points[keep]
    return SurveyData(
        reader.settings, groups, fields, labels, None, points, accounting, time_name, value_name
    )


def _weights(reader: Reader, y: Array) -> Array:
    if "weight" not in reader.schema.named and (not reader.has("weight") or reader.unit("weight")):
        return np.ones(len(reader))  # "Weight (g)" is a measurement, not a weight for the fit
    weight = reader.number("weight")
    if reader.has("weight"):
        message = "is blank. Give every row a weight, or leave the column out."
        reader.flag(
            np.isnan(weight) & ~np.isnan(y) & ~reader.bad,
            "weight",
            "blank weight",
            lambda _: message,
        )
        if (
            "weight" not in reader.schema.named
            and reader.settings.value
            and not reader.has("survival")
        ):
            reader.note(
                f"the column {reader.heading('weight')!r} weights the fit. Rename it "
                "if it should not."
            )
    return weight


def _with_design(reader: Reader, weight: Array, fields: pd.DataFrame) -> Array:
    """Each row's weight times its field's expansion, unless it is House's weight already."""
    expansion = fields["expansion"].to_numpy()
    house = expansion * fields["silked_per_acre"].to_numpy() / WEIGHT_DIVISOR
    if np.isnan(house).all():
        return weight * expansion
    if not reader.has("weight"):
        reader.flag(
            np.isnan(house) & ~reader.bad,
            "silked_per_acre",
            "blank weight",
            lambda _: "is blank. Give it for every field.",
        )
        return house
    ratio = weight / house
    return weight if np.fmax.reduce(ratio) < 1.001 * np.fmin.reduce(ratio) else weight * expansion


def _identify(reader: Reader, group: Array) -> FieldRows:
    """A table's fields. One name in two groups, states or seasons is two fields."""
    name = reader.cells("field")
    if reader.has("field", "y"):
        message = "is blank. Fill it in on every row."
        reader.flag(
            ~name.filled & reader.cells("y").filled, "field", "blank name", lambda _: message
        )
    keys = {
        h: reader.table.columns[i] for h, i in reader.others.items() if squash(h) in ALWAYS_KEYS
    }
    if reader.has("field_key"):
        keys = {"field_key": reader.cells("field_key")}
    rows = FieldRows.of([], [Cells((group, list(range(group.max() + 1)))), *keys.values(), name])
    shown = [keys["field_key"]] if "field_key" in keys else [*keys.values(), name]
    return FieldRows(list(keys), shown, rows.number, rows.first)
