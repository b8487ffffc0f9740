"""The plants file: dates to time since silking, and laboratory weights to a weight per plant."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import written
from cropfc.errors import counted
from cropfc.files.date_columns import read_dates
from cropfc.files.numbers import is_figure
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.columns.quantities import event_columns
from cropfc.reading.samples.grain import read_grain, without_lab_factor

_LABORATORY = ("kernel_rows", "row1_g", "row2_g")


def read_plants(
    reader: Reader, fields: Reader | None, field: Array, undated: bool = False
) -> pd.DataFrame:
    """A row per plant, leaving out the bad ones. `row` points back into the table.

    If `undated`, the table need have no time zero.
    """
    if undated and not any(map(reader.has, event_columns(reader.settings))):
        date, days = read_dates(reader, ["sample_date"])[0], np.full(len(reader), np.nan)
    else:
        date, days = _times(reader, fields)
    weighed, row_variance = _weights(reader)
    grain = read_grain(reader, "dry_weight_g", weighed, [field, date] if fields is None else None)
    weight = without_lab_factor(reader, grain)
    unknown = np.full(len(reader), np.nan)
    columns = {
        "row": np.arange(len(reader)),
        "field": field,
        "unit": reader.cells("unit").codes if reader.has("unit") else np.zeros(len(reader), int),
        "date": date,
        "week": read_weeks(reader, "visit") if reader.has("visit") else unknown,
        "days": days,
        "weight": weight,
        "moisture": grain.moisture,
        "kernels": read_kernels(reader),
        **({"row_variance": row_variance} if row_variance is not None else {}),
        "has_grain": _has_grain(reader, weight),
        "auxiliary": reader.number("auxiliary") if reader.settings.auxiliary else unknown,
    }
    if reader.has("ear") and not reader.has("plant"):
        reader.lacks("plant", "With a row per ear, it says which ears belong together.")
    if reader.has("plant") and not reader.problems.fatal:
        keys = _flag_repeats(reader, field, date)
        if reader.has("ear"):
            return _sum_ears(reader, pd.DataFrame(columns), keys)
    plants = pd.DataFrame(columns, copy=False)
    return plants[~reader.bad] if reader.bad.any() else plants


def read_kernels(reader: Reader) -> Array:
    """A column of yes and no under this heading is no count, and is left alone."""
    kernels = np.full(len(reader), np.nan)
    if reader.has("kernels") and any(
        is_figure(word) and len(word) > 1 for word in reader.cells("kernels").words
    ):
        kernels = reader.number("kernels")
    if reader.has("kernel_rows", "kernels_per_row"):
        kernels = np.where(
            np.isnan(kernels),
            reader.number("kernel_rows") * reader.number("kernels_per_row"),
            kernels,
        )
    return kernels


def read_weeks(reader: Reader, role: str) -> Array:
    week = reader.number(role)
    cells = reader.cells(role)
    message = "is not a whole number. Number the weeks 1, 2, 3 on every row."
    unusable = ((week != np.floor(week)) | (week > 1e6)) & ~reader.bad
    if reader.has("y"):  # in a table, a row that has no value needs no week
        unusable &= reader.cells("y").filled
    reader.flag(unusable, role, "bad week", lambda i: f"{cells[i]!r} {message}")
    return week


def _times(reader: Reader, fields: Reader | None) -> tuple[Array, Array]:
    """The sample date and the days since silking, each row by the first way that it fills in."""
    dated, seen, since = event_columns(reader.settings)
    bracketed = reader.has(seen) or (
        reader.has("previous_visit_date") and not reader.has(dated) and not reader.has(since)
    )
    roles = ([dated] if reader.has(dated) else []) + (
        [seen, "previous_visit_date"] if bracketed else []
    )
    if reader.has(dated, seen) and not reader.has("previous_visit_date"):
        roles = [dated]
    if not roles and not reader.has(since):
        reader.lacks(
            dated, f"Give it, or {seen} with previous_visit_date, or {since}; and check --crop."
        )
    if (
        not roles
        and not reader.has("sample_date")
        and (reader.has("visit") or fields is None and reader.has(since))
    ):
        return np.full(len(reader), np.nan), reader.number(since)
    sample, *others = read_dates(reader, ["sample_date", *roles], [fields] if fields else [])
    found = dict(zip(roles, others, strict=True))
    days = np.full(len(reader), np.nan)
    if dated in found:
        _flag_order(reader, dated, found[dated], "sample_date", sample)
        days = sample - found[dated]
    if seen in found:
        before = found["previous_visit_date"]
        _flag_order(reader, "previous_visit_date", before, seen, found[seen])
        _flag_order(reader, seen, found[seen], "sample_date", sample)
        days = np.where(np.isnan(days), sample - (found[seen] + before) / 2, days)
    if reader.has(since):
        stated = reader.number(since)
        reader.flag(
            np.abs(stated - days) > 1,
            since,
            "times disagree",
            lambda i: f"is {stated[i]:g}, but the dates give {days[i]:g}, which is used.",
            WARNING,
        )
        days = np.where(np.isnan(days) & ~np.isnan(sample), stated, days)
    return sample, days


def _flag_order(reader: Reader, early: str, first: Array, late: str, second: Array) -> None:
    def describe(row: int) -> str:
        advice = (
            "Is the year mistyped?" if first[row] - second[row] > 250 else "Correct one of them."
        )
        return (
            f"{written(first[row])} is after "
            f"{reader.heading(late)} {written(second[row])}. {advice}"
        )

    reader.flag(first > second, early, "dates out of order", describe)


def _weights(reader: Reader) -> tuple[Array, Array | None]:
    """Each ear's weight, and the relative variance between its two kernel rows if they were
    weighed.
    """
    weight, row_variance = np.full(len(reader), np.nan), None
    from_rows = reader.has(*_LABORATORY) or (
        reader.has("row1_g") and not reader.has("dry_weight_g")
    )
    if reader.has("dry_weight_g") or not (from_rows or reader.has("fresh_weight_g")):
        weight = reader.number(
            "dry_weight_g",
            "Rename a column, or map it under `columns:`. Grain that was not dried is "
            "fresh_weight_g, with grain_moisture_pct.",
        )
    if from_rows:
        count, first, second = (reader.number(role) for role in _LABORATORY)
        mean = (np.fmin(first, second) + np.fmax(first, second)) / 2  # one alone stands for both
        if one := int((np.isnan(weight) & (np.isnan(first) != np.isnan(second))).sum()):
            reader.note(
                f"{counted(one, 'ear')} with one kernel row weighed, which stands for both."
            )
        message = "is zero, yet a kernel row has a weight. Correct one of them."
        reader.flag((count == 0) & (mean > 0), "kernel_rows", "kernels disagree", lambda _: message)
        ear = np.where((count == 0) | (mean == 0), 0, count * mean)
        weight = np.where(np.isnan(weight), ear, weight)
        row_variance = ((first - second) / mean) ** 2 / 2
    return weight, row_variance


def _has_grain(reader: Reader, weight: Array) -> Array:
    """1, 0, or NaN where nothing says."""
    weighed = np.sign(weight)
    if not reader.has("has_kernels"):
        return weighed
    stated = reader.yes_no("has_kernels")
    reader.flag(
        (stated == 0) & (weight > 0),
        "has_kernels",
        "kernels disagree",
        lambda i: f"says no, yet the weight is {weight[i]:g} g. Correct one of them.",
    )
    reader.flag(
        (stated == 1) & (weight == 0),
        "has_kernels",
        "kernels without weight",
        lambda _: (
            "says yes, yet the weight is 0. It counts as having grain, with its weight missing."
        ),
        WARNING,
    )
    return np.where(np.isnan(stated), weighed, stated)


def _flag_repeats(reader: Reader, field: Array, date: Array) -> list[Array]:
    """Returns the keys of a plant. Plant numbers may start again at each visit."""
    plant = reader.cells("plant")
    when = (
        reader.cells("visit" if reader.has("visit") else event_columns(reader.settings)[-1]).codes
        if not reader.has("sample_date")
        else pd.factorize(date, use_na_sentinel=False)[0]
    )
    keys = [
        field + 1,
        when,
        *(reader.cells(role).codes for role in ("unit", "plant") if reader.has(role)),
    ]
    # A plant with no number, or no date, cannot be told from another, so it stands alone.
    nameless = ~plant.filled | (np.isnan(date) & reader.has("sample_date"))
    if reader.has("ear"):
        reader.label("plant")
    if nameless.any():
        keys.append(np.cumsum(nameless) * nameless)
    ear = [reader.cells("ear").codes] if reader.has("ear") else []
    what = "this ear of plant" if ear else "plant"
    remedy = "Remove one, or number them apart" + (
        "." if ear else " (if they are ears of one plant, in an `ear` column)."
    )
    reader.repeated(
        keys + ear,
        "plant",
        lambda i: f"{what} {plant[i]} at this visit",
        remedy,
        ("dry_weight_g", "fresh_weight_g", "row1_g"),
        max(2, 0.005 * len(reader)),
    )
    return keys


def _sum_ears(reader: Reader, ears: pd.DataFrame, keys: list[Array]) -> pd.DataFrame:
    """A plant is the sum of its ears, so one unweighed or bad ear leaves its weight unknown."""
    plant, first = numbered(keys)

    def total(values: Array) -> Array:
        return np.bincount(plant, values)

    grain, auxiliary = ears["has_grain"].to_numpy(), ears["auxiliary"].to_numpy()
    weight = np.where((grain == 0) & ~reader.bad, 0, np.where(reader.bad, np.nan, ears["weight"]))
    wet = weight / (100 - ears["moisture"].to_numpy())  # in proportion to the fresh weight
    days = np.full(len(first), np.nan)
    np.fmax.at(days, plant[~reader.bad], ears["days"].to_numpy()[~reader.bad])  # its first silk
    plants = ears.iloc[first].assign(
        days=days,
        weight=total(weight),
        kernels=total(np.where(grain == 0, 0, ears["kernels"])),
        moisture=total(np.nan_to_num(wet * ears["moisture"])) / total(np.nan_to_num(wet)),
        has_grain=np.where(
            total((grain == 1) & ~reader.bad) > 0, 1, total(np.where(reader.bad, np.nan, grain))
        ),
        auxiliary=total(np.where(grain == 0, 0, auxiliary)),
    )
    return plants[total(~reader.bad) > 0]
