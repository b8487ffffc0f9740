"""The stand: counts in rows or quadrats, or ready figures, to plants an acre in each field."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.units import SQUARE_FEET_PER_ACRE, SQUARE_METRES
from cropfc.errors import counted
from cropfc.files.problems import ERROR, WARNING
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.checks import counts as doubts
from cropfc.reading.checks.land import row_measure, stands_among
from cropfc.reading.columns.quantities import ROW, WEIGHTS
from cropfc.reading.samples.recounts import (
    History,
    count_history,
    dated_counts,
    single_count_dates,
    with_recounts,
)
from cropfc.survey.model import is_for_grain

AGREE = 0.005  # two figures this near are one figure, rounded
_AREA = ("sample_area_m2",)
_SILKS = ("plants_observed", "plants_silked")
# The sets of columns that give a stand, best first. The first three count the silks.
WAYS = (
    ("plants_counted", *ROW, *_SILKS),
    ("plants_counted", *_AREA, *_SILKS),
    ("silked_per_acre",),
    ("ears_per_acre",),
    ("ears_counted", *ROW),
    ("ears_counted", *_AREA),
    ("plants_per_acre",),
    ("plants_counted", *ROW),
    ("plants_counted", *_AREA),
)
Way = tuple[str, ...]


def way_of(reader: Reader, required: bool) -> Way:
    """The columns that give the stand. If it is `required`, those that come nearest to it."""
    whole = [way for way in WAYS if reader.has(*way)]
    if required and any(map(reader.has, _SILKS)) and not any(map(counts_silks, whole)):
        return WAYS[0]
    whole.sort(key=lambda way: not reader.is_named(way[0]) and not counts_silks(way))
    count = "ears_counted" if reader.has("ears_counted") else "plants_counted"
    begun = (count, *ROW) if any(map(reader.has, (*ROW, "ears_counted"))) else ("ears_per_acre",)
    return whole[0] if whole else begun if required else ()


def counts_silks(way: Way) -> bool:
    return way in WAYS[:3]


def bare_plots(reader: Reader, way: Way) -> Array:
    """The rows of samples that have no ears by their count, and no grain by their weight."""
    if way[0] != "ears_counted" or not reader.has(way[0]):
        return np.zeros(len(reader), bool)
    zeros = [figures_of(reader.peek(role)) == 0 for role in WEIGHTS if reader.has(role)]
    return (figures_of(reader.peek(way[0])) == 0) & np.logical_or.reduce(
        [*zeros, np.zeros(len(reader), bool)]
    )


def read_stand(
    reader: Reader,
    rows: FieldRows,
    way: Way,
    fields: pd.DataFrame,
    is_register: bool,
    in_rounds: bool,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The fields with their latest counts, and every count where there are several.

    A register has each count once. Beside the samples, a count stands on any or all of their rows.
    If the plots are counted `in_rounds`, a sample's date is that of the count beside it.
    """
    by_unit = reader.has("unit") and (is_register or len(way) > 1)
    unit = numbered([rows.number, *([reader.cells("unit").codes] if by_unit else [])])[0]
    in_rounds = in_rounds and way[0] == "ears_counted"
    if is_register:
        history = count_history(reader, unit, rows.name)
    else:
        history = dated_counts(
            reader,
            unit,
            "sample_date" if in_rounds and not reader.has("visit_date") else "visit_date",
        )
    zero_counts = in_rounds | bare_plots(reader, way)
    plants, silked = _densities(reader, way, history, zero_counts, None if is_register else rows)
    wanted = np.isnan(silked) & is_for_grain(fields)[rows.number]
    if not reader.problems.fatal:
        _flag_gaps(reader, rows, wanted, way, is_register)
        if is_register:
            _flag_repeats(reader, rows, way, history)
        elif way == ("silked_per_acre",):
            _flag_conflicts(reader, rows, silked, history)
    usable = ~reader.bad & ~np.isnan(silked)
    if history is not None:
        return with_recounts(fields, history.by_field(rows.number, plants, silked, usable))
    if by_unit and not is_register:
        usable &= ~pd.DataFrame({"unit": unit, "count": silked}).duplicated().to_numpy()
    if counts_silks(way):
        fields = fields.assign(**single_count_dates(reader, rows, is_register))
    else:
        fields = fields.assign(stand_variance=_variance_of_mean(reader, rows, silked, usable))
    plants, mean = rows.mean(plants, usable & ~np.isnan(plants)), rows.mean(silked, usable)
    fields = fields.assign(plants_per_acre=plants, silked_per_acre=mean)
    if is_register or by_unit:
        units = np.bincount(rows.number, usable)
        between = rows.mean((silked / mean[rows.number] - 1) ** 2, usable) * units / (units - 1)
        fields = fields.assign(units=units, unit_variance=between)
    return fields, None


def _variance_of_mean(reader: Reader, rows: FieldRows, counts: Array, usable: Array) -> Array:
    """Of each field's mean count, relative to it. A count that is repeated on rows is one count."""
    spots = {"field": rows.number, "count": counts}
    spots |= {"unit": reader.peek("unit").codes} if reader.has("unit") else {}
    by_field = pd.DataFrame(spots)[usable].drop_duplicates().groupby("field")["count"]
    variance = (by_field.sem() / by_field.mean()) ** 2
    return variance.reindex(range(len(rows.first))).fillna(0).to_numpy()


def _measures_said_once(
    reader: Reader, rows: FieldRows, found: dict[str, Array], count: Array
) -> None:
    """A row's length or width that a field, or the whole table, gives once holds for its counts."""
    for role in (role for role in (*ROW, *_AREA) if role in found):
        if not (lacking := np.isnan(found[role]) & ~np.isnan(count)).any():
            continue
        values = pd.Series(found[role])
        for owner in (rows.number, 0 * rows.number):
            own = values.groupby(owner)
            values = values.fillna(own.transform("max").where(own.transform("nunique") == 1))
        found[role] = values.to_numpy()
        if filled := int((lacking & values.notna()).sum()):
            more = counted(filled, "more count")
            reader.remark(f"{reader.heading(role)!r} is given once, and used for {more}.")
        message = "is blank beside a count, which is therefore not used. Fill it in."
        reader.flag(lacking & np.isnan(found[role]), role, "incomplete unit", message, WARNING)


def _densities(
    reader: Reader, way: Way, history: History | None, zero_counts: Array, rows: FieldRows | None
) -> tuple[Array, Array]:
    """On each row, the plants an acre, and those of them that have silked or have an ear.

    `rows` are given where the counts stand beside the samples.
    """
    per = "per_acre" if reader.settings.units == "us" else "per_ha"
    remedy = f"Name it with --column, or give silked_{per}, ears_{per} or plants_{per}."
    if not reader.has(way[0]) and (advice := stands_among(reader)):
        reader.lacks(way[0], remedy, advice)
        return np.full(len(reader), np.nan), np.full(len(reader), np.nan)
    also = ["plants_per_acre"] if way == WAYS[2] and reader.has("plants_per_acre") else []
    if reader.has(way[0]) and (lacking := [r for r in way if r in ROW and not reader.has(r)]):
        for role in lacking:
            reader.lacks(role, "Add it, or give it with --constant.", [row_measure(reader, role)])
        return np.full(len(reader), np.nan), np.full(len(reader), np.nan)
    found = {role: reader.number(role, remedy) for role in (*way, *also)}
    if history is not None:  # the stand is often counted once, and only the silks again
        again = ("plants_silked", "silked_per_acre")
        found = {role: v if role in again else history.filled(v) for role, v in found.items()}
    if rows is not None and not counts_silks(way):
        _measures_said_once(reader, rows, found, found[way[0]])
    for role in set(found) & {*ROW, *_AREA}:
        reader.flag(found[role] == 0, role, "zero measure", "is zero. Give the measure.")
    doubts.doubt_counts(reader, found)
    plants = silked = found[way[0]]
    if "row_length_ft" in way:
        square_feet = found["row_length_ft"] * found["row_width_in"] / 12
        plants = silked = plants * SQUARE_FEET_PER_ACRE / square_feet
    elif "sample_area_m2" in way:
        plants = silked = plants * SQUARE_METRES["acre"] / found["sample_area_m2"]
    if "plants_silked" in way:
        message = "is zero, so the share in flower is unknown. Give the number observed."
        none = (found["plants_observed"] == 0) & (plants > 0)
        reader.flag(none, "plants_observed", "zero measure", message)
        doubts.judge_silked(reader, *_SILKS, found, history)
        silked = np.where(
            plants == 0, 0, plants * found["plants_silked"] / found["plants_observed"]
        )
    elif also:
        plants = found["plants_per_acre"]
        doubts.judge_silked(reader, "plants_per_acre", "silked_per_acre", found, history)
    elif counts_silks(way):
        plants = np.full(len(reader), np.nan)
    else:  # a farm writes 0 on the rows where it did not count
        plants = silked = np.where((plants > 0) | zero_counts, plants, np.nan)
    doubts.doubt_density(
        reader, np.where(zero_counts & (plants == 0), np.nan, plants), (*also, *way)[0]
    )
    return plants, silked


def _flag_repeats(reader: Reader, rows: FieldRows, way: Way, history: History | None) -> None:
    remedy = (
        "If it was counted again, give each count its visit_date. Otherwise remove one, or add "
        "the column that tells them apart (state, season) to both files."
    )
    keys = [rows.number, *([] if history is None else [pd.factorize(history.date)[0]])]
    if reader.has("unit"):
        unit = reader.cells("unit")
        keys.append(unit.codes)
        reader.repeated(
            keys, "unit", lambda i: f"unit {unit[i]} of field {rows.name(i)}", remedy, way
        )
    elif len(way) == 1:
        reader.repeated(keys, "field", lambda i: f"field {rows.name(i)}", remedy, way)
    elif history is None and (visit := reader.column("visit")) and rows.varies(visit.codes).any():
        message = "numbers several counts of a field. Give their dates, in a column visit_date."
        reader.stop("undated recount", "visit", message)


def _flag_gaps(reader: Reader, rows: FieldRows, blank: Array, way: Way, is_register: bool) -> None:
    if not (blank := blank & ~reader.bad).any():
        return
    others = (np.bincount(rows.number, ~blank) > 0)[rows.number]
    row = int(blank.argmax())
    role = next((name for name in way if not reader.cells(name)[row][:1].isdigit()), way[0])
    reader.flag(
        blank & others & is_register,
        role,
        "incomplete unit",
        lambda i: f"a figure is missing, so field {rows.name(i)} rests on its other units.",
        WARNING,
    )
    reader.flag(
        blank & ~others,
        role,
        "field without counts",
        lambda i: f"a figure is missing, and field {rows.name(i)} has no whole count. Fill it in.",
    )


def _flag_conflicts(
    reader: Reader, rows: FieldRows, counts: Array, history: History | None
) -> None:
    """A field has one count at a time. Two, each on several rows, are two fields of one name."""
    silked = pd.Series(np.where(reader.bad, np.nan, counts))
    keys = [rows.number, *([] if history is None else [history.date])]
    usual = silked.groupby(keys).transform("quantile", 0.5, interpolation="lower")
    if not (differs := ((silked - usual).abs() > AGREE * usual).to_numpy()).any():
        return
    shared = silked.groupby([*keys, silked]).transform("size").to_numpy() > 1
    widespread = len(np.unique(rows.number[differs])) > max(1, len(rows.first) / 2)
    stacked = bool((differs & shared).any() or widespread)
    remedy = (
        "If these are two surveys, add a column season or state that tells them apart; if the "
        "field was counted again, add count_date."
        if stacked
        else "Their mean is used. To change a count, change it on all the field's rows."
    )
    reader.flag(
        differs,
        "silked_per_acre",
        "counts conflict",
        lambda i: (
            f"field {rows.name(i)} has {silked[i]:,.0f} here, but {usual[i]:,.0f} too. {remedy}"
        ),
        ERROR if stacked else WARNING,
        fatal=stacked,
    )
