"""`report`, and its page."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

from cropfc.api.forecasts import field_by_field, published, read_for_forecast
from cropfc.api.surveys import Input, timed_for_forecast
from cropfc.basics.quiet import quietly
from cropfc.basics.writing import write_all
from cropfc.files.source import Data
from cropfc.output.pages.farm import farm_page
from cropfc.output.pages.survey import as_page
from cropfc.reading.survey import Reading
from cropfc.survey.read_as import ReadAs
from cropfc.yields.forecast.result import area_names, forecast_survey
from cropfc.yields.season_report import season_report


@dataclass(frozen=True)
class Report:
    """The page. `status` is the best among its groups."""

    status: str
    notes: tuple[str, ...]
    html: str = field(repr=False)
    read_as: ReadAs | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        return f'<iframe sandbox width="100%" height="640" srcdoc="{escape(self.html)}"></iframe>'

    def save(self, path: str | os.PathLike[str]) -> None:
        write_all({Path(path): self.html.encode()})


@quietly
def report(data: Input = None, *, since: Data | None = None, **settings: Any) -> Report:
    """The yield report. Keywords are those of `forecast` and of `worksheet`."""
    reading, by = read_for_forecast(data, settings)
    survey = reading.survey
    if survey.farm:
        return _farm_report(reading, since)
    if survey.areas and by == survey.settings.by:  # the page shows the areas unasked
        by += tuple(area_names(survey.areas, list(survey.areas.names)))
    found = season_report(
        survey,
        timed_for_forecast(survey),
        by,
        published(since),
        reading.request.checksums(survey.settings),
    )
    status, html = as_page(found, reading.request.chosen, reading.read_as)
    return Report(status, found.notes, html, reading.read_as)


def _farm_report(reading: Reading, since: Data | None) -> Report:
    reading = field_by_field(reading)
    survey = reading.survey
    found = forecast_survey(timed_for_forecast(survey), weekly=False)
    if since is not None:
        found = replace(
            found, notes=(*found.notes, "a farm's page shows no change. `forecast --since` does.")
        )
    status, html = farm_page(found, reading.request.checksums(survey.settings), reading.read_as)
    return Report(status, found.notes, html, reading.read_as)
