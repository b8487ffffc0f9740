"""The stand: counts in rows or quadrats, or ready figures, to plants an acre in each field."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import counted
from cropfc.files.problems import ERROR, WARNING
from cropfc.files.reader import Reader
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.checks import counts as doubts
from cropfc.reading.meaning.chain import PLACES, Link, links_of, product
from cropfc.reading.meaning.plan import Plan
from cropfc.reading.samples.recounts import (
    History,
    count_history,
    dated_counts,
    single_count_dates,
    with_recounts,
)
from cropfc.survey.model import is_for_grain

AGREE = 0.005  # two figures this near are one figure, rounded


def bare_plots(plan: Plan) -> Array:
    """The rows that have no ears by their count, and no grain by their weight."""
    count = plan.stand[0].link
    if count.role != "ears_counted" or plan.weighing is None or plan.counts is not plan.sheet:
        return np.zeros(len(plan.counts.reader), bool)
    return (plan.sheet.look(count) == 0) & (plan.sheet.look(plan.weighing.weight) == 0)


def read_stand(
    plan: Plan, rows: FieldRows, fields: pd.DataFrame, in_rounds: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The fields with their latest counts, and every count where there are several.

    A register has each count once. Beside the samples, a count stands on any or all of their rows.
    If the plots are counted `in_rounds`, a sample's date is that of the count beside it.
    """
    reader, is_register = plan.counts.reader, plan.counts is not plan.sheet
    way = _measured(plan)
    by_unit = reader.has("unit") and (is_register or len(way) > 1)
    unit = numbered([rows.number, *([reader.cells("unit").codes] if by_unit else [])])[0]
    in_rounds = in_rounds and way[0].role == "ears_counted"
    if is_register:
        history = count_history(reader, unit, rows.name)
    else:
        history = dated_counts(
            reader,
            unit,
            "sample_date" if in_rounds and not reader.has("visit_date") else "visit_date",
        )
    zero_counts = in_rounds | bare_plots(plan)
    plants, silked = _densities(plan, history, zero_counts, None if is_register else rows)
    wanted = np.isnan(silked) & is_for_grain(fields)[rows.number]
    if not reader.problems.fatal:
        _flag_gaps(reader, rows, wanted, way, is_register)
        if is_register:
            _flag_repeats(reader, rows, way, history)
        elif way[0].role == "silked_per_acre":
            _flag_conflicts(reader, rows, silked, history)
    usable = ~reader.bad & ~np.isnan(silked)
    if history is not None:
        return with_recounts(fields, history.by_field(rows.number, plants, silked, usable))
    if by_unit and not is_register:
        usable &= ~pd.DataFrame({"unit": unit, "count": silked}).duplicated().to_numpy()
    if plan.counts_silks:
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


def _measured(plan: Plan) -> list[Link]:
    """The stand's links that have columns, with the count of plants before those of silks."""
    links = [link for link in links_of(plan.stand) if link.columns]
    return sorted(links, key=lambda link: link.per == "observed")


def _variance_of_mean(reader: Reader, rows: FieldRows, counts: Array, usable: Array) -> Array:
    """Of each field's mean count, relative to it. A count that is repeated on rows is one count."""
    spots = {"field": rows.number, "count": counts}
    spots |= {"unit": reader.peek("unit").codes} if reader.has("unit") else {}
    by_field = pd.DataFrame(spots)[usable].drop_duplicates().groupby("field")["count"]
    variance = (by_field.sem() / by_field.mean()) ** 2
    return variance.reindex(range(len(rows.first))).fillna(0).to_numpy()


def _said_once(reader: Reader, rows: FieldRows, link: Link, found: Array, count: Array) -> Array:
    """A row's length or width that a field, or the whole table, gives once holds for its counts."""
    if not (lacking := np.isnan(found) & ~np.isnan(count)).any():
        return found
    values = pd.Series(found)
    for owner in (rows.number, 0 * rows.number):
        own = values.groupby(owner)
        values = values.fillna(own.transform("max").where(own.transform("nunique") == 1))
    if filled := int((lacking & values.notna()).sum()):
        reader.remark(
            f"{link.heading!r} is given once, and used for {counted(filled, 'more count')}."
        )
    message = "is blank beside a count, which is therefore not used. Fill it in."
    reader.flag(
        lacking & values.isna().to_numpy(), link.heading, "incomplete unit", message, WARNING
    )
    return values.to_numpy()


def _figures(plan: Plan, history: History | None, rows: FieldRows | None) -> dict[Link, Array]:
    """Those of each link of the stand. `rows` are given where they stand beside the samples."""
    sheet, reader = plan.counts, plan.counts.reader
    found = {link: sheet.read(link) for link in links_of(plan.stand)}
    count = found[_measured(plan)[0]]
    for link, values in found.items():
        if history is not None and link.of != "silked":  # only the silks may be counted again
            found[link] = values = history.filled(values)
        if link.of in PLACES and link.columns:
            if rows is not None and not plan.counts_silks:
                found[link] = values = _said_once(reader, rows, link, values, count)
            reader.flag(values == 0, link.heading, "zero measure", "is zero. Give the measure.")
        doubts.doubt_fractions(sheet, link)
    return found


def _densities(
    plan: Plan, history: History | None, zero_counts: Array, rows: FieldRows | None
) -> tuple[Array, Array]:
    """On each row, the plants an acre, and those of them that have silked or have an ear."""
    sheet, reader, acre = plan.counts, plan.counts.reader, SQUARE_METRES["acre"]
    found, first = _figures(plan, history, rows), _measured(plan)[0]
    by_land = tuple(step for step in plan.stand if step.link.per != "observed")
    plants = silked = _per_acre(product(by_land, found.__getitem__) * acre)
    if len(by_land) < len(plan.stand):
        in_flower, observed = links_of(plan.stand)[:2]
        message = "is zero, so the share in flower is unknown. Give the number observed."
        reader.flag(
            (found[observed] == 0) & (plants > 0), observed.heading, "zero measure", message
        )
        doubts.judge_silked(reader, observed, in_flower, found[observed], found[in_flower], history)
        silked = np.where(plants == 0, 0, plants * found[in_flower] / found[observed])
    elif plan.counts_silks and (whole := sheet.first("plants_per_acre")):
        plants = _per_acre(sheet.read(whole) * acre)
        plants = plants if history is None else history.filled(plants)
        doubts.judge_silked(reader, whole, first, plants, silked, history)
        first = whole
    elif plan.counts_silks:
        plants = np.full(len(reader), np.nan)
    else:  # a farm writes 0 on the rows where it did not count
        plants = silked = np.where((plants > 0) | zero_counts, plants, np.nan)
    doubts.doubt_density(
        reader, np.where(zero_counts & (plants == 0), np.nan, plants), first.heading
    )
    return plants, silked


def _per_acre(values: Array) -> Array:
    """Without the noise of a trip through square metres, so that 32,000 is still 32,000."""
    return np.round(values, 8)


def _flag_repeats(
    reader: Reader, rows: FieldRows, way: list[Link], history: History | None
) -> None:
    roles = [link.role for link in way]
    remedy = (
        "If it was counted again, give each count its visit_date. Otherwise remove one, or add "
        "the column that tells them apart (state, season) to both files."
    )
    keys = [rows.number, *([] if history is None else [pd.factorize(history.date)[0]])]
    if reader.has("unit"):
        unit = reader.cells("unit")
        keys.append(unit.codes)
        reader.repeated(
            keys, "unit", lambda i: f"unit {unit[i]} of field {rows.name(i)}", remedy, roles
        )
    elif len(way) == 1:
        reader.repeated(keys, "field", lambda i: f"field {rows.name(i)}", remedy, roles)
    elif history is None and (visit := reader.column("visit")) and rows.varies(visit.codes).any():
        message = "numbers several counts of a field. Give their dates, in a column visit_date."
        reader.stop("undated recount", "visit", message)


def _flag_gaps(
    reader: Reader, rows: FieldRows, blank: Array, way: list[Link], is_register: bool
) -> None:
    if not (blank := blank & ~reader.bad).any():
        return
    others = (np.bincount(rows.number, ~blank) > 0)[rows.number]
    row = int(blank.argmax())
    cells = {link.heading: reader.table.columns[link.columns[0].index][row] for link in way}
    role = next((name for name, cell in cells.items() if not cell[:1].isdigit()), way[0].heading)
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
