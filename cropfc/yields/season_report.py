"""Every figure that the report shows: the forecast, its weekly history and the worksheet."""

from __future__ import annotations

from dataclasses import dataclass, replace

from cropfc.survey.model import SurveyData
from cropfc.yields.forecasts import FitResult, fit_surveys
from cropfc.yields.worksheet import WorksheetResult, from_fit


@dataclass(frozen=True, eq=False)
class SeasonReport:
    survey: SurveyData
    now: FitResult
    weekly: FitResult
    anchored_weekly: FitResult | None
    sheet: WorksheetResult | None  # None for a table without plant counts
    checksums: dict[str, str]
    notes: tuple[str, ...]


def season_report(survey: SurveyData, checksums: dict[str, str]) -> SeasonReport:
    asked, notes = survey.settings, []
    if asked.variance[1:] or asked.curve[1:] or asked.event[1:]:
        notes.append(
            "a report follows one method, so only the first variance, curve and event are used."
        )
    first = replace(
        asked, variance=asked.variance[:1], curve=asked.curve[:1], event=asked.event[:1]
    )
    survey = replace(survey, settings=first)
    now = fit_surveys([survey], weekly=False)
    weekly = fit_surveys([replace(survey, settings=replace(first, bootstrap=0))], weekly=True)
    sheet = from_fit(now, {}) if survey.has_counts else None
    all_notes = tuple(dict.fromkeys((*(sheet or now).notes, *weekly.notes, *notes)))
    return SeasonReport(survey, now, weekly, weekly.second_opinion, sheet, checksums, all_notes)
