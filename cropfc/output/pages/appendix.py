"""The report's appendix: the 1976 method, its worksheet, the weeks and the diagnostics."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from cropfc.output import wording
from cropfc.output.changes import SOURCES, causes_shown, change_title, since_when
from cropfc.output.forecast_figures import Figures, figures_of, main_heading
from cropfc.output.pages.templates import for_a_reader, picture
from cropfc.output.plots import fit_panels as draw
from cropfc.output.plots.forecast_panels import fill_panel
from cropfc.output.text.worksheet import lines
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT
from cropfc.yields.forecast.levels import FILL
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.forecast.uncertainty import uncertainty
from cropfc.yields.season_report import SeasonReport
from cropfc.yields.shared.scale import YieldScale

MOST_SECTIONS = 12


def appendix(found: SeasonReport, rows: Sequence[Figures]) -> dict[str, Any]:
    count = min(len(found.now.cases), MOST_SECTIONS)
    return {
        "other_method": _other_method(found.survey.settings),
        "changes": _changes(found.now, rows),
        "weekly_label": main_heading(found.weekly)[0],
        "groups": len(found.now.cases),
        "sections": [_section(found, index) for index in range(count)],
    }


def _changes(now: ForecastResult, rows: Sequence[Figures]) -> dict[str, Any] | None:
    if "change" not in now.frame:
        return None
    changes = [each.change for each in rows if each.change]
    return {
        "title": change_title(changes[0], since_when(now.frame)),
        "tables": {"By cause": causes_shown(changes), "By source": SOURCES},
    }


def _shown(found: SeasonReport, row: Mapping[str, Any], scale: YieldScale) -> dict[str, Any]:
    """One row, of the forecast or of the other method."""
    main = figures_of(row, scale, found.survey.has_counts).main
    status = row["status"] if main.is_known else NO_FIT
    return {"main": main, "status": status, "reason": for_a_reader(row["note"]), "row": row}


def _section(found: SeasonReport, index: int) -> dict[str, Any]:
    now, fit = found.now, found.fit
    row = now.cases.iloc[index].to_dict()
    group = {name: row[name] for name in now.groups_by}

    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[(frame[now.groups_by] == pd.Series(group, dtype=object)).all(axis=1)]

    weekly = own(found.weekly.frame)
    fits = own(found.weekly_fits.frame) if found.weekly_fits else weekly[:0]
    weeks, others = (
        [_shown(found, week, found.weekly.scale) for week in each.to_dict("records")]
        for each in (weekly, fits)
    )
    fitted = fit.frame.iloc[index].to_dict() if fit else None
    is_filling = now.estimates.basis[index] == FILL
    return _shown(found, row, now.scale) | {
        "name": wording.group_name(group),
        "title": wording.title(now.settings, row, group),
        "is_filling": is_filling,
        "second": fitted and _shown(found, fitted, now.scale),
        "method": fitted and wording.method(fitted),
        "lines": lines(found.sheet.sheets[index], now.settings) if found.sheet else [],
        "pictures": _pictures(found, index, weekly, fits),
        "weeks": list(zip_longest(weeks, others)) if fit or is_filling else [],
        "uncertainty": uncertainty(now, index),
    }


def _pictures(
    found: SeasonReport, index: int, weekly: pd.DataFrame, fits: pd.DataFrame
) -> list[tuple[str, str]]:
    now, fit, other = found.now, found.fit, _other_method(found.survey.settings)
    series = [("forecast", weekly), *([(other, fits)] if fit else [])]
    paint: dict[str, Callable[[Any], None]] = {}
    if now.group_count > 1:  # a lone group's is on the first page
        paint["The samples and the course of fill"] = lambda axes: fill_panel(
            axes, now, index, "Grain fill"
        )
    if fit or len(weekly) > 1:
        paint["The forecast, week by week"] = lambda axes: draw.weekly_panel(
            axes, found.weekly, series, "Forecast by week"
        )
    if fit:
        paint["The fitted growth curve"] = lambda axes: draw.growth_panel(
            axes, fit, [index], f"Growth, by {other}"
        )
    if fit and found.sheet:
        paint["The share of plants with grain"] = lambda axes: draw.survival_panel(axes, fit, index)
    if fit and fit.frame["status"].iloc[index] != NO_FIT:
        paint["The scatter about the curve"] = lambda axes: draw.residual_panel(
            axes, fit, index, False
        )
    return [(text, picture(each)) for text, each in paint.items()]


def _other_method(settings: Settings) -> str:
    is_changed = settings.anchor or settings.curve != Settings.curve
    return "the fitted curve" if is_changed else "the 1976 method"
