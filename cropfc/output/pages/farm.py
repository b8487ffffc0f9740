"""The report for a farm: a short page in plain words."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cropfc.output.forecast_figures import figures_of, harvested_land
from cropfc.output.pages.templates import best_status, for_a_reader, reading_for_page, template
from cropfc.output.rounding import Rounded, to_place
from cropfc.output.text.layout import sentence
from cropfc.output.wording import assumed_temperature, yield_basis
from cropfc.settings.registry import OK
from cropfc.survey.read_as import ReadAs
from cropfc.version import __version__
from cropfc.yields.forecast.levels import COUNTS, FILL
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.shared.scale import YieldScale


def farm_page(found: ForecastResult, paths: Collection[str], read_as: ReadAs) -> tuple[str, str]:
    """The best status among the fields, and the HTML. `paths` are the files that were read."""
    settings, scale = found.settings, found.scale
    rows = found.frame.to_dict("records")
    top = np.nanmax([1e-9, *(min(high, 2 * value) for value, _, high in map(scale.of_rows, rows))])
    has_totals = not found.is_total.all()
    fields, totals = [], []
    for row, is_total in zip(rows, found.is_total, strict=True):
        name = " ".join(filter(None, (row[by] for by in found.by)))
        if has_totals and is_total:
            totals.append(_shown(row, f"All of {name}" if name else "All the fields", scale, top))
        else:
            fields.append(_shown(row, name or "The field", scale, top))
    basis, shared = found.estimates.basis, ""
    if len(fields) > 1 and len({(each["status"], each["note"]) for each in fields}) == 1:
        shared = fields[0]["note"] if fields[0]["status"] == OK else ""
    reading = reading_for_page(found.notes, read_as, paths)
    through = found.frame["through"].dropna()
    html = template("farm.html.j2").render(
        settings=settings,
        scale=scale,
        totals=totals,
        fields=fields,
        basis=yield_basis(settings, scale),
        shared_note=shared,
        through=_day(through.max()) if len(through) else None,
        read_as=[] if settings.brief else reading["read_as"],
        notes=list(map(for_a_reader, reading["notes"])),
        version=__version__,
        samples="cuts" if found.survey_at(0).cuts else f"{settings.plant_word}s",
        is_filling=(basis == FILL).any(),
        mean_temp_c=found.fill.chosen.mean_temp_c,
        assumes=assumed_temperature(found, found.frame),
        is_counted=(basis == COUNTS).any(),
        wants_moisture=_wants_moisture(found),
    )
    return best_status(found.frame["status"]), html


def _wants_moisture(found: ForecastResult) -> bool:
    anchor, is_filling = found.fill.chosen.fill, found.estimates.basis == FILL
    return bool(anchor and anchor.moisture_end_pct and (is_filling & ~found.fill.moist).any())


def _shown(row: Mapping[str, Any], name: str, scale: YieldScale, top: float) -> dict[str, Any]:
    """One row's figures as text. `top` is the yield at the end of the bars."""
    figures, (value, low, high) = figures_of(row, scale, True), scale.of_rows(row)
    dates = (
        "weighed_through",
        "sample_again",
        "mature_date",
        "mature_date_low",
        "mature_date_high",
    )
    shown = {
        "name": name,
        "value": figures.main.text if figures.main.is_known else None,
        "range": _between(figures.main),
        "bar": [round(100 * min(each / top, 1), 1) for each in np.nan_to_num([low, value, high])],
        "filled": None if pd.isna(row["filled_pct"]) else 5 * round(row["filled_pct"] / 5),
        "status": row["status"],
        "note": sentence(for_a_reader(row["note"])) if row["note"] else "",
        **{key: _day(row.get(key)) for key in dates},
    }
    if not pd.isna(row.get("production_bu")):
        shown["production"] = figures.production.text
        shown["production_range"] = _between(figures.production)
        shown["size"] = f"{harvested_land(figures, scale)} {scale.area}s"
    return shown


def _between(figure: Rounded) -> str:
    return f"between {to_place(figure.low, figure.place)} and {to_place(figure.high, figure.place)}"


def _day(written: Any) -> str | None:
    if not isinstance(written, str) or written.isdigit():
        return f"day {written} of the year" if isinstance(written, str) else None
    day = dt.date.fromisoformat(written)
    return f"{day:%B} {day.day}"
