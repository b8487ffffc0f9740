"""Every figure that the report shows: the forecast, its weekly history and the worksheet."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from cropfc.survey.model import SurveyData
from cropfc.yields.forecast.change import Published, with_change
from cropfc.yields.forecast.levels import FILL
from cropfc.yields.forecast.result import ForecastResult, forecast_survey
from cropfc.yields.method_1976.fits import FitResult, fit_surveys
from cropfc.yields.method_1976.worksheet import WorksheetResult, from_fit
from cropfc.yields.shared.notes import unused_share_note


@dataclass(frozen=True, eq=False)
class SeasonReport:
    survey: SurveyData
    timed: SurveyData  # on the forecast's clock
    now: ForecastResult
    # By the 1976 method, or as the settings ask.
    # None for cuts, ripe grain, kernel counts and --brief.
    fit: FitResult | None
    weekly_fits: FitResult | None
    sheet: WorksheetResult | None  # None for a table without plant counts
    checksums: dict[str, str]
    notes: tuple[str, ...]

    @cached_property
    def weekly(self) -> ForecastResult:
        """A brief page under --since does without it."""
        return forecast_survey(self.timed, True)


def season_report(
    survey: SurveyData,
    timed: SurveyData,
    by: tuple[str, ...],
    earlier: Published | None,
    checksums: dict[str, str],
) -> SeasonReport:
    """`timed` is the same survey on the forecast's clock, and `by` may name its areas too."""
    asked, notes = survey.settings, []
    if asked.variance[1:] or asked.curve[1:] or asked.event[1:]:
        notes.append(
            "a report follows one method, so only the first variance, curve and event are used."
        )
    first = replace(
        asked, variance=asked.variance[:1], curve=asked.curve[:1], event=asked.event[:1]
    )
    survey = replace(survey, settings=first)
    now = forecast_survey(timed, False, by)
    now = with_change(now, earlier) if earlier else now
    if asked.brief or survey.per_m2 or not (now.estimates.basis == FILL).any():
        return SeasonReport(survey, timed, now, None, None, None, checksums, now.notes)
    fit = fit_surveys([survey], weekly=False, timed=timed)
    fits = fit_surveys([replace(survey, settings=replace(first, bootstrap=0))], weekly=True)
    sheet = from_fit(fit, {}) if survey.has_counts else None
    notes = [*now.notes, *(sheet or fit).notes, *fits.notes, *notes]
    all_notes = tuple(dict.fromkeys(note for note in notes if note != unused_share_note(asked)))
    return SeasonReport(survey, timed, now, fit, fits, sheet, checksums, all_notes)
