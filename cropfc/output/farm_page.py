"""The report for a farm: a short page in plain words."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from cropfc.output.templates import best_status, reading_for_page, template
from cropfc.output.text import layout
from cropfc.output.text.layout import figure, sentence
from cropfc.survey.read_as import ReadAs
from cropfc.version import __version__
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.scale import YieldScale


def farm_page(found: ForecastResult, paths: Collection[str], read_as: ReadAs) -> tuple[str, str]:
    """The best status among the fields, and the HTML. `paths` are the files that were read."""
    settings, scale = found.settings, YieldScale.of(found.settings)
    rows = found.frame.to_dict("records")
    top = np.nanmax([1e-9, *(min(high, 2 * value) for value, _, high in map(scale.of_rows, rows))])
    fields = []
    for row in rows:
        value, low, high = scale.of_rows(row)
        fields.append(
            {
                "name": " ".join(row[name] for name in found.by) or "The field",
                "value": None if pd.isna(value) else figure(value, 3),
                "range": layout.span(low, high, 3),
                "bar": [
                    round(100 * min(each / top, 1), 1) for each in np.nan_to_num([low, value, high])
                ],
                "filled": 5 * round(np.nan_to_num(row["filled_pct"]) / 5),
                "status": row["status"],
                "note": sentence(row["note"]) if row["note"] else "",
                **{
                    name: _day(row[name]) for name in ("weighed_through", "sample_again", "full_by")
                },
            }
        )
    html = template("farm.html.j2").render(
        settings=settings,
        scale=scale,
        fields=fields,
        **reading_for_page(found.notes, read_as, paths),
        version=__version__,
        moist=found.fill.moist.all(),
    )
    return best_status(found.frame["status"]), html


def _day(written: Any) -> str | None:
    if not isinstance(written, str) or written.isdigit():
        return f"day {written} of the year" if isinstance(written, str) else None
    day = dt.date.fromisoformat(written)
    return f"{day:%B} {day.day}"
