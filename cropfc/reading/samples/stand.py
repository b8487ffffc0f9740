"""The fields file: plant counts in sample units to plants per acre in fields."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.units import SQUARE_FEET_PER_ACRE
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.checks.counts import doubt_counts, doubt_density, doubt_silked_share
from cropfc.reading.samples.outcomes import read_outcomes
from cropfc.reading.samples.recounts import History, count_history, with_recounts
from cropfc.survey.model import is_for_grain
from cropfc.survey.recounts import COUNTS

_RAW = ("plants_counted", "row_length_ft", "row_width_in", "plants_observed", "plants_silked")


def read_counts(reader: Reader, rows: FieldRows) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row per field with its latest counts, and every count where there are several.

    silked_per_acre is NaN if none of a field's rows can be used.
    """
    ready = reader.has("silked_per_acre") and not reader.has("plants_counted")
    ready = ready or (reader.has("plants_per_acre") and not reader.has("row_length_ft"))
    unit = numbered([rows.number, *([reader.cells("unit").codes] if reader.has("unit") else [])])[0]
    history = count_history(reader, unit, rows.name)
    plants, silked = _ready_figures(reader, history) if ready else _from_counts(reader, history)
    design = read_design(reader, rows)
    if not reader.problems.fatal:
        _flag_repeats(reader, rows, ready, history)
        _flag_gaps(
            reader,
            rows,
            np.isnan(silked) & is_for_grain(design)[rows.number],
            "silked_per_acre" if ready else None,
        )
    doubt_density(reader, plants, "plants_per_acre" if ready else "plants_counted")
    usable = ~reader.bad & ~np.isnan(silked)
    if history is not None:
        return with_recounts(design, history.by_field(rows.number, plants, silked, usable))
    plants, mean = rows.mean(plants, usable & ~np.isnan(plants)), rows.mean(silked, usable)
    units = np.bincount(rows.number, usable)
    between_units = rows.mean((silked / mean[rows.number] - 1) ** 2, usable) * units / (units - 1)
    return design.assign(
        plants_per_acre=plants, silked_per_acre=mean, units=units, unit_variance=between_units
    ), None


def read_design(reader: Reader, rows: FieldRows) -> pd.DataFrame:
    """Each field's name, expansion and stratum, and what became of it."""
    expansion, stratum = np.ones(len(reader)), np.full(len(rows.first), "", object)
    if reader.has("expansion"):
        expansion = reader.number("expansion")
        message = "must be above zero on every row, or the column left out."
        reader.flag(~(expansion > 0) & ~reader.bad, "expansion", "bad expansion", lambda _: message)
        _flag_varying(reader, rows, "expansion", pd.factorize(expansion)[0])
    if reader.has("stratum"):
        cells = reader.label("stratum")
        _flag_varying(reader, rows, "stratum", cells.codes)
        stratum = cells.words[cells.codes[rows.first]]
    field = rows.parts[-1]
    return pd.DataFrame(
        {
            "key": np.array(rows.names(), object),
            "name": field.words[field.codes[rows.first]],
            "expansion": rows.mean(expansion, ~reader.bad),
            "stratum": stratum,
            **read_outcomes(reader, rows),
        }
    )


def read_labels(reader: Reader, rows: FieldRows) -> pd.DataFrame:
    """The other columns, where each field has one value."""
    columns = {heading: reader.table.columns[i] for heading, i in reader.others.items()}
    constant = {
        h: c.words[c.codes[rows.first]]
        for h, c in columns.items()
        if not rows.varies(c.codes).any()
    }
    return pd.DataFrame(constant, index=range(len(rows.first)))


def _flag_varying(reader: Reader, rows: FieldRows, role: str, codes: Array) -> None:
    reader.flag(
        rows.varies(codes) & ~reader.bad & ~reader.bad[rows.first][rows.number],
        role,
        "differs within a field",
        lambda i: (
            f"field {rows.name(i)} has another value on line "
            f"{reader.table.lines[rows.first[rows.number[i]]]}. A field takes one."
        ),
    )


def _from_counts(reader: Reader, history: History | None) -> tuple[Array, Array]:
    remedy = (
        "Rename a column, map it under `columns:` in the settings, or give ready figures in "
        "plants_per_acre and silked_per_acre."
    )
    counted, length_ft, width_in, observed, silked = (reader.number(role, remedy) for role in _RAW)
    if history is not None:  # the stand is often counted once, and only the silks again
        counted, length_ft, width_in, observed = map(
            history.filled, (counted, length_ft, width_in, observed)
        )
    for role, values in (("row_length_ft", length_ft), ("row_width_in", width_in)):
        reader.flag(values == 0, role, "zero measure", lambda _: "is zero. Give the measure.")
    reader.flag(
        (observed == 0) & (counted > 0),
        "plants_observed",
        "zero measure",
        lambda _: "is zero, so the share in flower is unknown. Give the number observed.",
    )
    _flag_excess(reader, "plants_silked", silked, "plants_observed", observed)
    doubt_counts(
        reader, {"plants_counted": counted, "plants_observed": observed, "plants_silked": silked}
    )
    doubt_silked_share(reader, "plants_silked", silked, observed, history)
    if reader.settings.row_width_range:
        low, high = reader.settings.row_width_range
        reader.flag(
            (width_in < low) | (width_in > high),
            "row_width_in",
            "unlikely row width",
            lambda i: (
                f"rows {width_in[i]:.3g} in ({width_in[i] * 2.54:.3g} cm) apart are unusual for "
                f"{reader.settings.crop_name}. Is this "
                + (
                    "centimetres in an inch column?"
                    if width_in[i] > high
                    else "inches, feet or metres by mistake?"
                )
            ),
            WARNING,
        )
    plants = counted * SQUARE_FEET_PER_ACRE / (length_ft * width_in / 12)
    return plants, np.where(counted == 0, 0, plants * silked / observed)


def _ready_figures(reader: Reader, history: History | None) -> tuple[Array, Array]:
    silked = reader.number("silked_per_acre")
    if not reader.has("plants_per_acre"):
        return np.full(len(reader), np.nan), silked
    plants = reader.number("plants_per_acre")
    plants = plants if history is None else history.filled(plants)
    _flag_excess(reader, "silked_per_acre", silked, "plants_per_acre", plants)
    doubt_silked_share(reader, "silked_per_acre", silked, plants, history)
    return plants, silked


def _flag_excess(reader: Reader, part: str, some: Array, whole: str, everything: Array) -> None:
    reader.flag(
        some > everything * (1 + 1e-9),
        part,
        "more than there are",
        lambda i: (
            f"{reader.cells(part)[i]} is more than {reader.heading(whole)}, "
            f"{reader.cells(whole)[i]}. Correct one of them."
        ),
    )


def _flag_repeats(reader: Reader, rows: FieldRows, ready: bool, history: History | None) -> None:
    remedy = (
        "If it was counted again, give each count its visit_date. Otherwise remove one, or add "
        "the column that tells them apart (state, season) to both files."
    )
    keys = [rows.number, *([] if history is None else [pd.factorize(history.date)[0]])]
    figures = (*_RAW, *COUNTS)
    if reader.has("unit"):
        unit = reader.cells("unit")
        reader.repeated(
            [*keys, unit.codes],
            "unit",
            lambda i: f"unit {unit[i]} of field {rows.name(i)}",
            remedy,
            figures,
        )
    elif ready:
        reader.repeated(keys, "field", lambda i: f"field {rows.name(i)}", remedy, figures)
    elif history is None and (visit := reader.column("visit")) and rows.varies(visit.codes).any():
        message = "numbers several counts of a field. Give their dates, in a column visit_date."
        reader.stop("undated recount", "visit", message)


def _flag_gaps(reader: Reader, rows: FieldRows, blank: Array, role: str | None) -> None:
    blank = blank & ~reader.bad
    others = (np.bincount(rows.number, ~blank) > 0)[rows.number]
    if role is None and blank.any():
        row = int(blank.argmax())
        role = next((name for name in _RAW if not reader.cells(name)[row][:1].isdigit()), None)
    reader.flag(
        blank & others,
        role,
        "incomplete unit",
        lambda i: f"a figure is missing, so field {rows.name(i)} rests on its other units.",
        WARNING,
    )
    reader.flag(
        blank & ~others,
        role,
        "field without counts",
        lambda i: (
            f"a figure is missing, and field {rows.name(i)} has no complete unit. Fill it in."
        ),
    )
