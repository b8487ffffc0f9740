"""Every method's fits as one table: the result of `fit` and of `cutoffs`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.frames import labelled
from cropfc.errors import CropfcError
from cropfc.settings.model import Settings
from cropfc.settings.registry import OK
from cropfc.survey.model import SurveyData
from cropfc.yields.forecast.second_opinion import second_opinion
from cropfc.yields.method_1976.methods import MethodFits, fit_methods
from cropfc.yields.shared.cutoffs import cut_off
from cropfc.yields.shared.notes import NO_FIELD_COLUMN, unstudied_note, worksheet_notes
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain
from cropfc.yields.shared.scale import with_metric


@dataclass(frozen=True, eq=False)
class FitResult:
    settings: Settings
    notes: tuple[str, ...]
    frame: pd.DataFrame  # the --by columns first
    weekly: bool
    # Behind each row, where the data are at hand: its method, and its case in that method.
    methods: tuple[MethodFits, ...] = ()
    row_method: Array | None = None
    row_case: Array | None = None
    stored_opinion: pd.DataFrame | None = None
    timed: SurveyData | None = None  # the survey on the clock of the second opinion

    @property
    def by(self) -> list[str]:
        return list(self.frame.columns[: len(self.settings.by)])

    def behind(self, row: int) -> tuple[MethodFits, int]:
        if self.row_method is None or self.row_case is None:
            raise CropfcError("a stored fit has no data behind it. Start again from the survey.")
        return self.methods[self.row_method[row]], int(self.row_case[row])

    def survey_at(self, row: int) -> SurveyData:
        return self.behind(row)[0].plants.cutoffs.survey

    @cached_property
    def second_opinion(self) -> pd.DataFrame | None:
        """The forecast for the same cases, where an anchor suits them."""
        if self.stored_opinion is not None or not self.methods:
            return self.stored_opinion
        found = second_opinion(self.methods[0].plants, self.timed, self.weekly)
        return None if found is None else found.reindex(columns=dict.fromkeys([*found, *_LEADING]))


def fit_surveys(
    surveys: Sequence[SurveyData], weekly: bool, timed: SurveyData | None = None
) -> FitResult:
    """`surveys` is one survey, timed from each of the events to compare."""
    counted = (PlantsWithGrain(cut_off(survey, weekly)) for survey in surveys)
    runs = [run for plants in counted for run in fit_methods(plants, weekly)]
    return replace(assemble(surveys[0], runs, weekly), timed=timed)


def assemble(survey: SurveyData, runs: list[MethodFits], weekly: bool) -> FitResult:
    settings = survey.settings
    frame, run, case = _collect(runs, weekly)
    group = np.zeros(len(frame), int)
    for index, each in enumerate(runs):
        group[run == index] = each.plants.cutoffs.group[case[run == index]]
    if len(settings.curve) > 1:
        rivals = [
            group,
            *(frame[name] for name in ("week", "through", "variance", "event") if name in frame),
        ]
        aicc = frame.get("aicc", pd.Series(np.nan, frame.index))
        frame["delta_aicc"] = aicc - aicc.groupby(rivals, dropna=False).transform("min")
    if weekly:
        frame["settled_week"] = _settled_week(
            frame, group, bool(settings.variance), settings.settle_pct
        )

    notes = [
        note
        for each in runs
        for note in (*each.plants.cutoffs.survey.notes, *each.plants.cutoffs.notes)
    ]
    if survey.fields is None:
        notes.append(NO_FIELD_COLUMN)
    if not settings.studied:
        notes.append(unstudied_note(settings))
    notes += worksheet_notes(settings)
    if settings.weather and settings.clock == "days":
        notes.append(
            "the 1976 method runs on calendar days here. --clock gdd puts it on the weather."
        )
    if settings.anchor and settings.variance:
        notes.append("the anchored forecast has weights of its own, so --variance is not used.")
    frame = labelled(survey.groups, group, with_metric(frame, settings))
    return FitResult(settings, tuple(dict.fromkeys(notes)), frame, weekly, tuple(runs), run, case)


def _settled_week(
    frame: pd.DataFrame, group: np.ndarray, by_variance: bool, within_pct: float
) -> pd.Series:
    """The first week from which every forecast is near the last, which must itself be `ok`."""
    names = [
        "curve",
        *(["variance"] if by_variance else []),
        *(["event"] if "event" in frame else []),
    ]
    series = frame.groupby([group, *names], sort=False).ngroup().to_numpy()
    last = np.zeros(series.max(initial=0) + 1, int)
    last[series] = np.arange(len(frame))
    final = frame["final"].to_numpy()
    away = ~(np.abs(final / final[last[series]] - 1) <= within_pct / 100)
    last_away = np.full(len(last), -1)
    np.maximum.at(last_away, series[away], np.flatnonzero(away))
    position = np.arange(len(frame))
    settled = (position > last_away[series]) & (position < last[series])
    settled &= (frame["status"].to_numpy() == OK)[last[series]]
    return frame["week"].where(settled).groupby(series).transform("min")


# The columns that scripts rely on most come first.
_LEADING = (
    *("variance", "status", "note", "n", "final", "final_se", "final_low", "final_high"),
    *("alpha", "beta", "rho", "alpha_se_model", "beta_se_model", "rho_se_model"),
    *("resid_r", "resid_p", "survival", "survival_se"),
)

_WEEKLY = (
    "mature_deviation_pct",
    "biological_bu",
    "biological_bu_low",
    "biological_bu_high",
    "harvested_bu",
)


def _collect(runs: list[MethodFits], weekly: bool) -> tuple[pd.DataFrame, Array, Array]:
    """The runs' rows in order of group, cutoff and method; and each row's run and case."""
    names = dict.fromkeys(("week", "through", *_LEADING, *_WEEKLY) if weekly else _LEADING)
    for each in runs:
        names |= dict.fromkeys(each.columns)
    kept = [np.flatnonzero(each.kept) for each in runs]
    run, case = np.repeat(np.arange(len(runs)), [len(rows) for rows in kept]), np.concatenate(kept)

    def stacked(columns: list[Array]) -> Array:
        return np.concatenate([column[rows] for column, rows in zip(columns, kept, strict=True)])

    keys = [
        stacked([getattr(each.plants.cutoffs, key) for each in runs])
        for key in ("through", "week", "group")
    ]
    order = np.lexsort((run, *(np.nan_to_num(key, nan=-np.inf) for key in keys)))
    frame = {}
    for name in names:
        column = stacked(
            [each.columns.get(name, np.full(len(each.kept), np.nan)) for each in runs]
        )[order]
        frame[name] = (
            np.where(np.isinf(column), np.nan, column) if column.dtype == float else column
        )
    whole = {name: "Int64" for name in ("week", "n", "fields", "boot_failed") if name in frame}
    return pd.DataFrame(frame).astype(whole), run[order], case[order]
