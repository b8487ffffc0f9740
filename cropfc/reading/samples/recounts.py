"""Plants and silks counted at several visits, a row each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine
from cropfc.basics.days import LONGEST_SEASON_DAYS
from cropfc.files.date_columns import read_dates
from cropfc.files.reader import Reader
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.survey.recounts import COUNTS


@dataclass(frozen=True, eq=False)
class History:
    """When each row of the fields table was counted, and which sample unit it is."""

    unit: Array
    date: Array

    def filled(self, values: Array) -> Array:
        """A blank takes the figure of the unit's count before it, or else after it."""
        series = pd.Series(values).iloc[np.argsort(self.date, kind="stable")]
        unit = self.unit[series.index]
        return series.groupby(unit).ffill().groupby(unit).bfill().sort_index().to_numpy()

    def by_field(self, field: Array, plants: Array, silked: Array, usable: Array) -> pd.DataFrame:
        """On each date that a field was counted, the mean of its units' latest counts."""
        rows = pd.DataFrame({"field": field, "unit": self.unit, "date": self.date})
        rows = rows.assign(plants_per_acre=plants, silked_per_acre=silked)[usable]
        counts = rows.groupby(["field", "unit", "date"], as_index=False).mean()
        wanted = (
            counts[["field", "unit"]]
            .drop_duplicates()
            .merge(counts[["field", "date"]].drop_duplicates())
        )
        held = wanted.merge(counts, how="left").sort_values("date", kind="stable")
        held[list(COUNTS)] = held.groupby("unit")[list(COUNTS)].ffill()
        return held.groupby(["field", "date"], as_index=False)[list(COUNTS)].mean()


def _date_role(register: Reader) -> str:
    return "visit_date" if register.has("visit_date") else "sample_date"


def count_history(reader: Reader, unit: Array, name: Callable[[int], str]) -> History | None:
    """None where no unit has two dates, and the dates then need not be readable."""
    role = _date_role(reader)
    if not reader.has(role):
        return None
    if len(np.unique(combine([unit, reader.cells(role).codes]))) == len(np.unique(unit)):
        return None
    date = read_dates(reader, [role])[0]
    message = "is blank, so this count cannot be put in order with the others. Give its date."
    reader.flag(np.isnan(date) & ~reader.bad, role, "blank date", message)
    gap = date - pd.Series(date).groupby(unit).transform("min").to_numpy()
    reader.flag(
        gap > LONGEST_SEASON_DAYS,
        role,
        "two seasons",
        lambda i: (
            f"is {gap[i]:,.0f} days after another count of field {name(i)}. Correct the year, or "
            "add a season column to both files."
        ),
        fatal=True,
    )
    reader.note(
        "fields were counted more than once, so each cutoff uses the latest count by its date."
    )
    return History(unit, date)


def single_count_dates(reader: Reader, rows: FieldRows, is_register: bool) -> dict[str, Array]:
    """Of counts that hold all season. They serve only as a check, so a bad one stops nothing."""
    role = _date_role(reader) if is_register else "stand_date"
    if not reader.has(role) or not reader.cells(role).filled.any():
        return {}
    trial = reader.on_trial()
    reader.read.add(role)
    date = read_dates(trial, [role])[0]
    if faults := trial.problems.stopping(False):
        reader.note(f"the counts are taken as undated. {faults[0].first()}")
        return {}
    return {"stand_date": rows.mean(date, ~np.isnan(date)).round()}


def dated_counts(reader: Reader, unit: Array, role: str) -> History | None:
    """For counts that stand beside the samples. One without a date has always held."""
    if not reader.has(role) or not reader.cells(role).filled.any():
        return None
    return History(unit, np.nan_to_num(read_dates(reader, [role])[0], nan=-1e9))


def with_recounts(
    fields: pd.DataFrame, recounts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fields with their latest counts, and the recounts."""
    latest = recounts.drop_duplicates("field", keep="last").set_index("field").reindex(fields.index)
    return fields.assign(**{name: latest[name] for name in COUNTS}), recounts
