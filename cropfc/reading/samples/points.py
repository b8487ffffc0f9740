"""A table with a row per point, such as one measured series or the output of `aggregate`."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import CropfcError, counted, listed
from cropfc.files.date_columns import read_dates
from cropfc.files.headings import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.reading.assembly.field_rows import ALWAYS_KEYS, FieldRows
from cropfc.reading.checks.points import doubt_values
from cropfc.reading.columns.units import grams_a_plant, grams_per_unit, likely_day, stated_day
from cropfc.reading.doubtful_dates import doubt_table_dates
from cropfc.reading.samples.grain import has_fresh_weight, read_grain, without_lab_factor
from cropfc.reading.samples.plants import read_kernels, read_weeks
from cropfc.reading.samples.stand import read_design, read_labels
from cropfc.reading.table_counts import table_counts, table_weights
from cropfc.reading.table_roles import lacks_in_table, read_times, row_groups
from cropfc.survey.model import Accounting, SurveyData

RISES_WITH = 0.5  # the rank correlation with the values above which `weight` is a measurement
FRESH_ONLY = "is a fresh weight, fitted as it is. A yield needs grain_moisture_pct beside it."


def read_points(reader: Reader) -> SurveyData | None:
    """None where a fatal problem has been recorded."""
    if (
        reader.has("weighed")
        and not reader.has("y")
        and "y" not in reader.schema.named
        and not reader.has("fresh_weight_g")
    ):
        reader.found["y"] = reader.found["weighed"]
    columns = _columns(reader)
    group, groups = row_groups(reader)
    fields = labels = recounts = None
    field = np.full(len(reader), -1)
    if reader.has("field") or "field" in reader.schema.named:
        rows = _identify(reader, group)
        if reader.problems.fatal:
            return None
        field, labels = rows.number, read_labels(reader, rows)
        fields = read_design(reader, rows).assign(group=group[rows.first]).fillna({"expansion": 0})
        fields, recounts = table_counts(reader, rows, fields)
        columns["weight"] = table_weights(reader, columns["weight"], fields.iloc[field], recounts)
    if reader.problems.fatal:
        return None

    if (
        (cells := reader.column("TRNO")) is not None
        and len(cells.words) > 1
        and not reader.settings.by
        and fields is None
    ):
        reader.note(f"its {len(cells.words)} treatments are pooled. --by TRNO keeps them apart.")
    series = np.where(field < 0, group, field)
    doubt_table_dates(reader, columns["t"], columns["date"], series)
    doubt_values(reader, columns["t"], columns["y"], series)
    grams = _in_grams(reader, columns, fields)
    keep, accounting = _usable(reader, columns)
    points = pd.DataFrame({"group": group, "field": field, **columns}, copy=False)
    time_name, value_name = (
        None if squash(reader.heading(role)) == role else reader.heading(role) for role in "ty"
    )
    if reader.settings.origin:
        time_name = f"days since {reader.settings.origin}"
    day = (
        1.0
        if reader.settings.origin or reader.has("survival_t")
        else stated_day(reader.heading("t"))
    )
    return SurveyData(
        reader.settings,
        groups,
        fields,
        labels,
        points=points if keep.all() else points[keep],
        accounting=accounting,
        time_name=time_name,
        value_name=value_name,
        recounts=recounts,
        fresh=_is_fresh_only(reader),
        grams=grams,
        day=day or 1.0,
        likely_day=day or likely_day(columns["t"], group),
        group_labels=read_labels(reader, FieldRows([], [], *numbered([group]))),
    )


def _columns(reader: Reader) -> dict[str, Array]:
    unknown = np.full(len(reader), np.nan)

    def optional(role: str, signed: bool = False) -> Array:
        return reader.number(role, signed=signed) if reader.has(role) else unknown

    t, date = read_times(reader)
    y, moisture = _values(reader)
    first_sampled = unknown
    if reader.has("date", "first_sampled"):
        date, first_sampled = read_dates(reader, ["date", "first_sampled"])
    elif reader.has("date") and not reader.settings.origin and not reader.problems.fatal:
        date = read_dates(reader, ["date"])[0]
    survival = optional("survival")
    message = "is a share from 0 to 1, not a percent. Divide it by 100."
    reader.flag(survival > 1, "survival", "not a share", lambda _: message)
    return {
        "date": date,
        "first_sampled": first_sampled,
        "week": read_weeks(reader, "week") if reader.has("week") else unknown,
        "t": t,
        "y": y,
        "weight": _weights(reader, y),
        "survival_t": optional("survival_t") if reader.has("survival_t") else t,
        "survival": survival,
        **{role: optional(role) for role in ("mature_plants", "mature_y", "examined")},
        "stopping_bias": optional("stopping_bias", signed=True),
        "moisture": moisture,
        "kernels": read_kernels(reader) if reader.has("survival") else unknown,
    }


def _values(reader: Reader) -> tuple[Array, Array]:
    """Dry weight and moisture."""
    weighed = np.full(len(reader), np.nan)
    if reader.has("y") or not reader.has("fresh_weight_g") or "y" in reader.schema.named:
        if reader.has("y"):
            weighed = reader.number("y")
        else:
            lacks_in_table(reader, "y", "Name the column of weights with --value.")
    if _is_fresh_only(reader):
        reader.note(f"{reader.heading('y')!r} {FRESH_ONLY}")
        return weighed, np.full(len(reader), np.nan)
    grain = read_grain(reader, "y", weighed)
    return without_lab_factor(reader, grain), grain.moisture


def _in_grams(reader: Reader, columns: dict[str, Array], fields: pd.DataFrame | None) -> float:
    """What one unit of the values weighs. With counts they make a yield, so they become grams."""
    headings = reader.table.stacked or [reader.heading("y") if reader.has("y") else "g"]
    stated = next((cells for name in ("units", "unit") if (cells := reader.column(name))), None)
    grams = grams_a_plant(
        f"{headings[0]} {stated[0]}" if stated and len(stated.words) == 1 else headings[0]
    )
    if len({grams_per_unit(heading) for heading in headings} - {None}) > 1:
        message = f"the --value columns differ in unit: {listed(headings)}. Put them in one."
        raise CropfcError(message, file=reader.table.name, line=reader.table.header_line)
    if fields is None or fields["silked_per_acre"].isna().all() or grams == 1:
        return grams
    if math.isnan(grams):
        message = f"{headings[0]!r} is not a weight per plant, so the counts make no yield of it."
        raise CropfcError(
            f"{message} Remove them.", file=reader.table.name, line=reader.table.header_line
        )
    reader.note(f"{headings[0]!r} is converted to grams, for the yield.")
    columns["y"] = columns["y"] * grams
    return 1.0


def _is_fresh_only(reader: Reader) -> bool:
    """Fresh growth, as of fruit, is a fair thing to ask for by name. It makes no yield."""
    others = ("grain_moisture_pct", "fresh_weight_g", "silked_per_acre")
    asked = "y" in reader.schema.named and has_fresh_weight(reader, "y")
    return asked and not any(map(reader.has, others))


def _usable(reader: Reader, columns: dict[str, Array]) -> tuple[Array, Accounting]:
    """The rows to keep, with a note for each kind that is left out."""
    t, y, weight = columns["t"], columns["y"], columns["weight"]
    complete = ~np.isnan(t + y)
    judged = ~np.isnan(columns["survival"] + columns["survival_t"])
    lacking = ~complete & ~judged & ~reader.bad
    if reader.has("survival_t", "silked_per_acre"):  # `aggregate` gives a bare count its own row
        lacking &= ~np.isnan(columns["week"]) | ~np.isnan(t) | ~np.isnan(y)
    if missing := int(lacking.sum()):
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    if weightless := int(((weight == 0) & (complete | judged) & ~reader.bad).sum()):
        reader.note(
            f"{counted(weightless, 'row')} with a {reader.heading('weight')} of zero left out."
        )
    if (y == 0).any() and (barren := int(((y == 0) & (t > np.nanmedian(t))).sum())):
        reader.note(
            f"{counted(barren, 'late value')} of zero fitted as growth. If those are plants "
            "without grain, leave them blank, or read this as a survey's plants file."
        )
    keep = (complete | judged) & ~reader.bad & (weight > 0)
    used = int((complete & keep).sum())
    return keep, Accounting(used, missing=missing + weightless, skipped_rows=int(reader.bad.sum()))


def _weights(reader: Reader, y: Array) -> Array:
    asked = "weight" in reader.schema.named
    if not asked and (not reader.has("weight") or reader.unit("weight")):
        return np.ones(len(reader))  # "Weight (g)" is a measurement, not a weight for the fit
    if not asked and not reader.has("survival"):
        name, is_plain = reader.heading("weight"), squash(reader.heading("y")) == "y"
        written = pd.to_numeric(
            pd.Series(reader.cells("weight").texts()).str.replace(",", "."), errors="coerce"
        )
        is_measure = written.rank().corr(pd.Series(y).rank()) > RISES_WITH
        if is_measure and not is_plain:
            reader.note(
                f"{name!r} looks like a measurement, so it does not weight the fit. --weight "
                "makes it."
            )
            return np.ones(len(reader))
        if is_measure or not is_plain:
            reader.note(f"the column {name!r} weights the fit. Rename it if it should not.")
    weight = reader.number("weight")
    if reader.has("weight"):
        message = "is blank. Give every row a weight, or leave the column out."
        blank = np.isnan(weight) & ~np.isnan(y) & ~reader.bad & (not reader.has("count_date"))
        reader.flag(blank, "weight", "blank weight", lambda _: message)
    return weight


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
