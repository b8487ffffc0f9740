"""`fit` and `cutoffs`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError
from cropfc.files.table_roles import labelled
from cropfc.forecast.cases import build_cases
from cropfc.forecast.engine import Run, collect, run_anchored, run_methods, usable_anchor
from cropfc.forecast.results import Forecasts
from cropfc.forecast.rows import Stand
from cropfc.quiet import quietly
from cropfc.registry import OK
from cropfc.settings import Settings
from cropfc.survey.model import Survey
from cropfc.survey.read import Input, read_survey

Names = str | Sequence[str] | None


@quietly
def fit(
    data: Input = None,
    *,
    weeks: int | None = None,
    variance: Names = None,
    curve: Names = None,
    anchor: str | None = None,
    by: Names = None,
    **settings: Any,
) -> Forecasts:
    """Fit growth and survival to a Survey, a path or a DataFrame: a forecast per group and method.

    Other keywords are settings (docs/settings.md), or `fields`, `plants` and `config`.
    """
    survey = read_survey(
        data, weeks=weeks, variance=variance, curve=curve, anchor=anchor, by=by, **settings
    )
    return forecast(survey, weekly=False)


@quietly
def cutoffs(
    data: Input = None,
    *,
    weeks: int | None = None,
    variance: Names = None,
    curve: Names = None,
    anchor: str | None = None,
    by: Names = None,
    **settings: Any,
) -> Forecasts:
    """As `fit`, but for each week (or each of `dates`), using nothing that was sampled later."""
    survey = read_survey(
        data, weeks=weeks, variance=variance, curve=curve, anchor=anchor, by=by, **settings
    )
    return forecast(survey, weekly=True)


def forecast(survey: Survey, weekly: bool) -> Forecasts:
    settings = survey.settings
    if settings.event[1:] and survey._contents.plants is None:
        raise CropfcError("a table has one time column, so there are no events to compare.")
    surveys = [survey, *(read_survey(survey, event=event) for event in settings.event[1:])]
    runs = [
        run for each in surveys for run in run_methods(Stand(build_cases(each, weekly)), weekly)
    ]
    return assemble(survey, runs, weekly)


def assemble(survey: Survey, runs: list[Run], weekly: bool) -> Forecasts:
    settings, contents = survey.settings, survey._contents
    frame, run, case = collect(runs, weekly)
    group = np.zeros(len(frame), int)
    for index, each in enumerate(runs):
        group[run == index] = each.stand.cases.group[case[run == index]]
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
        note for each in runs for note in (*each.stand.cases.survey.notes, *each.stand.cases.notes)
    ]
    if contents.fields is None:
        notes.append(
            "there is no field column, so errors and intervals are the model's, which take "
            "every point as independent. --cluster names the field."
        )
    if not settings.studied:
        notes.append(
            f"the method was studied on corn and wheat only; for {settings.crop_name} "
            "it is untested."
        )
    notes += harvest_ratio_notes(settings)
    if settings.anchor and settings.variance:
        notes.append("the anchored forecast has weights of its own, so --variance is not used.")
    frame = labelled(contents.groups, group, frame)
    return Forecasts(settings, tuple(dict.fromkeys(notes)), frame, weekly, tuple(runs), (run, case))


def harvest_ratio_notes(settings: Settings) -> tuple[str, ...]:
    """A ratio under a half is most likely the share lost."""
    if (settings.harvest_ratio or 1) >= 0.5:
        return ()
    return (
        f"a harvest ratio of {settings.harvest_ratio:g} loses most of the crop. It is the "
        "share kept, such as 0.92.",
    )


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


@quietly
def second_opinion(result: Forecasts) -> Forecasts | None:
    """The anchored forecast for the same cases, where the crop has an anchor that suits them."""
    if result._stored_opinion is not None:
        return replace(result, _frame=result._stored_opinion, _stored_opinion=None)
    if not result._runs or result.settings.anchor or not result._runs[0].stand.has_yield:
        return None
    stand = result._runs[0].stand
    anchor = usable_anchor(stand.cases, result.settings.second_opinion)
    if anchor is None:
        return None
    survey = replace(stand.cases.survey, settings=replace(result.settings, curve=Settings.curve))
    return assemble(survey, [run_anchored(stand, anchor, result._weekly)], result._weekly)
