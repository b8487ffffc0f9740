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
from cropfc.survey.model import WEIGHT_DIVISOR, SurveyData
from cropfc.survey.stopping import stopping_bias

MOST_TIMES_AS_WEEKS = 60


@dataclass(frozen=True, eq=False)
class Visits:
    """Visit means as of one cutoff: group, field and VISIT_COLUMNS."""

    frame: pd.DataFrame
    refinement: pd.DataFrame | None = None


def with_weeks(rows: pd.DataFrame, day: float) -> tuple[pd.DataFrame, list[str]]:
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
        note = (
            f"there is no week or date column, so each {7 * day:.3g} units of time count as a week."
        )
        week = (rows["t"] - rows.groupby("group")["t"].transform("min")) / (7 * day)
        week = np.floor(week + 1e-9) + 1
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
    rows, notes = with_weeks(rows, survey.likely_day) if weekly or settings.weeks else (rows, [])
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
    by_age = settings.group_visits == "time"
    visit, first = _numbered_by(column, *(["t"] if by_age else ["week", "date"]))
    judged = (column["days"] > settings.judged_after_days) & ~np.isnan(column["has_grain"])

    def total(values: Array) -> Array:
        return np.bincount(visit, values, len(first))

    def mean(name: str, among: Array) -> Array:
        among = np.flatnonzero(among)
        sums = np.bincount(visit[among], column[name][among], len(first))
        return sums / np.bincount(visit[among], minlength=len(first))

    growing = column["weight"] > 0
    mature = growing & (column["days"] > settings.mature_after_days)
    means = {name: column[name][first] for name in ("group", "field", "date", "week")}
    means |= {"t": mean("t", growing), "y": mean("weight", growing)}
    # A field may have no count if it is not for grain, and one of 0 if it had yet to silk.
    silked = survey.fields["silked_per_acre"]
    means["weight"] = (
        silked.where(silked > 0, silked.mean()).to_numpy()[means["field"]] / WEIGHT_DIVISOR
    )
    means |= {"survival_t": mean("days", judged), "survival": mean("has_grain", judged)}
    means |= {"mature_plants": total(mature), "mature_y": mean("weight", mature)}
    means["examined"] = total(judged)

    dated = _numbered_by(column, "week", "date")[0] if by_age else visit
    bias = stopping_bias(dated, column["unit"], judged, column["has_grain"] == 1, growing)
    column["bias"] = bias[dated] if by_age else bias
    means["stopping_bias"] = mean("bias", judged) if by_age else bias
    means["moisture"] = mean("moisture", growing & (column["moisture"] > 0))
    has_kernels = column["kernels"] > 0
    means["kernels"] = mean("kernels", has_kernels)
    if has_kernels.any():
        scatter = _scatter(column, "kernels", visit, has_kernels, means["kernels"])
        means |= dict(zip(("counted", "kernel_squares", "kernel_df"), scatter, strict=True))
        means["counted_days"] = mean("days", has_kernels & column.get("has_age", True))
    if "ripe" in column:
        ripe = column["ripe"] & ~np.isnan(column["weight"])
        means |= {"ripe": total(ripe), "ripe_y": mean("weight", ripe)}
    if "has_age" in column:
        means["ageless"] = total(~column["has_age"]) > 0

    if survey.farm or len(survey.fields) == len(survey.groups):
        scatter = _scatter(column, "weight", visit, growing, means["y"])
        means |= dict(zip(("weighed", "squares", "squares_df"), scatter, strict=True))
    # Where no weight is back yet, the barren plants are all that is known, and are no fair sample.
    unknown = np.isnan(column["has_grain"])
    if unknown.any():
        awaited = (total(unknown) > 1) & (total(column["has_grain"] == 1) == 0)
        means |= {key: np.where(awaited, np.nan, means[key]) for key in ("survival_t", "survival")}
    if by_age:  # such a mean is complete only once its last plant is in
        means["t"] = np.where(np.isnan(means["t"]), np.nan, column["t"][first])
        for name in ("date", "week"):
            np.fmax.at(means[name], visit, column[name])

    frame, refinement = pd.DataFrame(means), None
    if settings.auxiliary:
        frame, refinement = refine(plants, visit, frame, settings.auxiliary_days)
    return Visits(frame[frame[["y", "survival", "kernels"]].notna().any(axis=1)], refinement)


def _scatter(
    column: dict[str, Array], name: str, visit: Array, among: Array, mean: Array
) -> tuple[Array, Array, Array]:
    """For each visit: how many were measured, their relative squares about the mean, and the
    degrees of freedom of those.
    """
    single = among & ~column.get("bulked", np.zeros(len(visit), bool))
    squares = np.bincount(visit, np.where(single, (column[name] / mean[visit] - 1) ** 2, 0))
    return np.bincount(visit, among), squares, np.maximum(np.bincount(visit, single) - 1, 0)


def _numbered_by(column: dict[str, Array], *keys: str) -> tuple[Array, Array]:
    codes = [pd.factorize(column[key], sort=True, use_na_sentinel=False)[0] for key in keys]
    return numbered([column["field"], *codes])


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


def fitting_weight(survey: SurveyData, field: Array, weight: Array) -> Array:
    """House's w to the weight power (eq. 3), for as many fields as each one stands for."""
    raised = weight**survey.settings.weight_power
    return (
        raised if survey.fields is None else raised * survey.fields["expansion"].to_numpy()[field]
    )
