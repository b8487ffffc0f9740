"""The plant counts that a table carries on its rows, and the weights that follow from them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.date_columns import read_dates
from cropfc.files.problems import ERROR, WARNING
from cropfc.files.reader import Reader
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.samples.recounts import with_recounts
from cropfc.survey.model import WEIGHT_DIVISOR, is_for_grain
from cropfc.survey.recounts import COUNTS

AGREE = 0.005  # two figures this near are one figure, rounded


def table_counts(
    reader: Reader, rows: FieldRows, fields: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The fields with their counts, and every count where `count_date` tells several apart."""
    if not reader.has("silked_per_acre") or not re.search(
        "per|ac|ha|m2", reader.unit("silked_per_acre")
    ):
        return fields.assign(**dict.fromkeys(COUNTS, np.nan)), None
    unknown = np.full(len(reader), np.nan)
    counts = {role: reader.number(role) if reader.has(role) else unknown for role in COUNTS}
    date = read_dates(reader, ["count_date"])[0] if reader.has("count_date") else unknown
    table = pd.DataFrame({"field": rows.number, "date": date, **counts})
    table = table[~reader.bad & table["silked_per_acre"].notna()]
    _flag_conflicts(reader, rows, table)
    if np.isnan(date).all():
        means = table.groupby("field")[list(COUNTS)].mean().reindex(fields.index)
        return fields.assign(**{name: means[name] for name in COUNTS}), None
    dated = table.fillna({"date": -1e9})  # from a survey that counted once: it always holds
    return with_recounts(fields, dated.groupby(["field", "date"], as_index=False).mean())


def _flag_conflicts(reader: Reader, rows: FieldRows, table: pd.DataFrame) -> None:
    """A field has one count at a time. Two, each on several rows, are two fields of one name."""
    silked = table["silked_per_acre"]
    keys = [table["field"], table["date"].fillna(0)]
    usual = silked.groupby(keys).transform("quantile", 0.5, interpolation="lower")
    differs = (silked - usual).abs() > AGREE * usual
    if not differs.any():
        return
    shared = silked.groupby([*keys, silked]).transform("size") > 1
    widespread = table["field"][differs].nunique() > max(1, len(rows.first) / 2)
    stacked = bool((differs & shared).any() or widespread)
    remedy = (
        "If these are two surveys, add a column season or state that tells them apart; if the "
        "field was counted again, add count_date."
        if stacked
        else "Their mean is used. To change a count, change it on all the field's rows."
    )
    reader.flag(
        np.isin(np.arange(len(reader)), table.index[differs]),
        "silked_per_acre",
        "counts conflict",
        lambda i: (
            f"field {rows.name(i)} has {silked[i]:,.0f} here and {usual[i]:,.0f} on other rows. "
            f"{remedy}"
        ),
        ERROR if stacked else WARNING,
        fatal=stacked,
    )


def table_weights(
    reader: Reader, weight: Array, fields: pd.DataFrame, recounts: pd.DataFrame | None
) -> Array:
    """Each row's weight, before expansion. `fields` has a row for each row of the table.

    Where there are counts it is House's, from them, unless --weight names a column. So the
    `weight` that `aggregate` writes, which includes the expansion, is never expanded again.
    """
    house = fields["silked_per_acre"].to_numpy() / WEIGHT_DIVISOR
    if np.isnan(house).all() or "weight" in reader.schema.named:
        if reader.has("weight", "expansion"):
            reader.note(f"{reader.heading('weight')!r} is multiplied by the expansion.")
        return weight
    message = "is blank. Give it for every field."
    reader.flag(
        np.isnan(house) & ~reader.bad & is_for_grain(fields),
        "silked_per_acre",
        "blank weight",
        lambda _: message,
    )
    if reader.has("weight") and recounts is None:
        expected = (house, house * fields["expansion"].to_numpy())
        if not any(_in_proportion(weight, each) for each in expected):
            reader.note(
                f"{reader.heading('weight')!r} does not follow the counts, which are used in its "
                "place. --weight makes it count."
            )
    return np.where(weight == 0, 0, np.nan_to_num(house, nan=np.nanmean(house)))


def _in_proportion(weight: Array, other: Array) -> bool:
    ratio = (weight / other)[weight > 0]
    return not np.fmax.reduce(ratio, initial=0) > (1 + 4 * AGREE) * np.fmin.reduce(
        ratio, initial=np.inf
    )
