"""From plants to field-visit means (House, "Data analysis")."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import day_number
from cropfc.basics.frames import labelled
from cropfc.errors import CropfcError, counted, listed
from cropfc.survey.double_sampling import refine
from cropfc.survey.model import VISIT_COLUMNS, WEIGHT_DIVISOR, SurveyData

MOST_TIMES_AS_WEEKS = 60


@dataclass(frozen=True, eq=False)
class Visits:
    """Visit means as of one cutoff: group, field and VISIT_COLUMNS."""

    frame: pd.DataFrame
    refinement: pd.DataFrame | None = None


def with_weeks(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A table with neither weeks nor dates is cut after each distinct time."""
    if rows["week"].notna().any() or not len(rows):
        lacking = int((rows["week"].isna() & rows["t"].notna()).sum())
        return rows, (
            ([f"{counted(lacking, 'row')} with no week or date left out of the cutoffs."])
            if lacking
            else []
        )
    week = rows.groupby("group")["t"].rank(method="dense")
    if week.max() > MOST_TIMES_AS_WEEKS:
        note = "there is no week or date column, so each 7 units of time count as a week."
        week = (rows["t"] - rows.groupby("group")["t"].transform("min")) // 7 + 1
    else:
        note = "there is no week or date column, so each distinct time counts as a week."
    return rows.assign(week=week), [note]


def sampled_by(rows: pd.DataFrame, week: float | None, day: float | None) -> pd.DataFrame:
    if day is not None:
        if rows["date"].isna().all():
            raise CropfcError(
                "a calendar cutoff needs dates, and these data have none. Use --weeks."
            )
        rows = rows[rows["date"] <= day]
    return rows if week is None else rows[rows["week"] <= week]


def rows_in_scope(survey: SurveyData, weekly: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """The plants or points that --weeks and --through leave."""
    settings, rows = survey.settings, survey.samples
    rows, notes = with_weeks(rows) if weekly or settings.weeks else (rows, [])
    if settings.through and (undated := int(rows["date"].isna().sum())) and undated < len(rows):
        notes.append(f"{counted(undated, 'row')} with no date left out by --through.")
    day = day_number(settings.through) if settings.through else None
    return sampled_by(rows, settings.weeks, day), notes


def visit_means(survey: SurveyData, rows: pd.DataFrame) -> Visits:
    if survey.points is not None:
        return Visits(rows)
    assert survey.fields is not None
    settings = survey.settings
    plants = rows[rows["days"].notna()] if rows["days"].isna().any() else rows
    column = {name: plants[name].to_numpy() for name in plants.columns}
    keys = ["t"] if settings.group_visits == "time" else ["week", "date"]
    codes = [pd.factorize(column[key], sort=True, use_na_sentinel=False)[0] for key in keys]
    visit, first = numbered([column["field"], *codes])

    def total(values: Array) -> Array:
        return np.bincount(visit, values, len(first))

    def means(among: Array, *names: str) -> list[Array]:
        count = total(among)
        return [count, *(total(np.where(among, column[name], 0)) / count for name in names)]

    growing = column["weight"] > 0
    judged = (column["days"] > settings.judged_after_days) & ~np.isnan(column["has_grain"])
    _, t, y = means(growing, "t", "weight")
    _, survival_t, survival = means(judged, "days", "has_grain")
    mature_plants, mature_y = means(
        growing & (column["days"] > settings.mature_after_days), "weight"
    )
    # Where no weight is back yet, the barren plants are all that is known, and are no fair sample.
    unknown = np.isnan(column["has_grain"])
    if unknown.any():
        awaited = (total(unknown) > 1) & (total(column["has_grain"] == 1) == 0)
        survival_t, survival = (np.where(awaited, np.nan, each) for each in (survival_t, survival))
    date, week = column["date"][first], column["week"][first]
    if settings.group_visits == "time":  # such a mean is complete only once its last plant is in
        t = np.where(np.isnan(t), np.nan, column["t"][first])
        np.fmax.at(date, visit, column["date"])
        np.fmax.at(week, visit, column["week"])
    field = column["field"][first]
    weight = survey.fields["expansion"] * survey.fields["silked_per_acre"] / WEIGHT_DIVISOR
    values = (
        date,
        week,
        t,
        y,
        weight.to_numpy()[field],
        survival_t,
        survival,
        mature_plants,
        mature_y,
    )
    frame = pd.DataFrame(
        {
            "group": column["group"][first],
            "field": field,
            **dict(zip(VISIT_COLUMNS, values, strict=True)),
        }
    )
    refinement = None
    if settings.auxiliary:
        frame, refinement = refine(plants, visit, frame, settings.auxiliary_days)
    return Visits(frame[frame["y"].notna() | frame["survival"].notna()], refinement)


def refinement_notes(report: pd.DataFrame | None) -> list[str]:
    if report is None:
        return []
    notes = []
    if not report["field_plants"].sum():
        notes.append("no plant has the auxiliary measure without a weight, so nothing is refined.")
    if len(left := report[~report["refined"]]):
        spans = dict.fromkeys(f"{row.from_day:g}-{row.to_day:g}" for row in left.itertuples())
        notes.append(
            f"too few laboratory plants to refine days {listed(spans)}; they are left as weighed."
        )
    if count := report["visits_left_as_weighed"].sum():
        notes.append(
            f"{counted(count, 'visit')} left as weighed, since refining gave no positive weight."
        )
    return notes


def labelled_report(survey: SurveyData, report: pd.DataFrame | None) -> pd.DataFrame | None:
    if report is None:
        return None
    return labelled(survey.groups, report["group"].to_numpy(), report.drop(columns="group"))
