"""`report`, and its page."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cropfc.api.surveys import Input, timed_for_forecast
from cropfc.api.wrapping import unwrap
from cropfc.basics.quiet import quietly
from cropfc.basics.writing import write_all
from cropfc.output.page import as_page
from cropfc.reading.survey import read
from cropfc.yields.season_report import season_report


@dataclass(frozen=True)
class Report:
    """The page. `status` is the best among its groups."""

    status: str
    notes: tuple[str, ...]
    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_all({Path(path): self.html.encode()})


@quietly
def report(data: Input = None, **settings: Any) -> Report:
    """The yield report for a survey. Keywords are settings, as for `worksheet`."""
    reading = read(unwrap(data), settings)
    found = season_report(
        reading.survey,
        timed_for_forecast(reading.survey),
        reading.request.checksums(reading.survey.settings),
    )
    status, html = as_page(found, reading.request.chosen)
    return Report(status, found.notes, html)
