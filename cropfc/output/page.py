"""`report`: the forecast as one self-contained page, for someone who will never open a terminal."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from cropfc.basics.frames import known
from cropfc.basics.units import HECTARES_PER_ACRE
from cropfc.errors import rounded
from cropfc.output import wording
from cropfc.output.plots import fit_panels as draw
from cropfc.output.plots.canvas import panels, styled, to_bytes
from cropfc.output.plots.forecast_panels import fill_panel
from cropfc.output.templates import best_status, reading_for_page, template
from cropfc.output.text import layout
from cropfc.output.text.forecast import change_table, changed_by, with_total_named
from cropfc.output.text.layout import figure
from cropfc.output.text.worksheet import lines
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT
from cropfc.survey.read_as import ReadAs
from cropfc.version import __version__
from cropfc.yields.forecast.levels import FILL
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.forecast.uncertainty import uncertainty
from cropfc.yields.season_report import SeasonReport
from cropfc.yields.shared.scale import YieldScale

MOST_SECTIONS = 12
_FLAG_HINT = re.compile(
    r" \((try|see) (--|`)[^)]*\)"
)  # advice for the terminal, not for this reader


def as_page(found: SeasonReport, chosen: Collection[str], read_as: ReadAs) -> tuple[str, str]:
    """The best status among the groups, and the HTML. `chosen` are the settings that were set."""
    resolved = (found.fit or found.survey).settings
    heads = [_headline(found, row) for row in range(len(found.now.cases))]
    html = template("report.html.j2").render(
        change=_change,
        settings=resolved,
        is_survey=found.survey.has_counts,
        has_stand=not found.survey.per_m2,
        other_method=_other_method(found),
        level=f"{100 * resolved.level:g}%",
        area=("acre", 1.0) if resolved.units == "us" else ("hectare", 1 / HECTARES_PER_ACRE),
        groups=heads,
        areas=_areas(found.now),
        changes=_changes(found.now),
        sections=[_section(found, row, head) for row, head in enumerate(heads[:MOST_SECTIONS])],
        **reading_for_page(found.notes, read_as, found.checksums),
        accounting=found.survey.accounting,
        checksums=[(Path(path).name, checksum) for path, checksum in found.checksums.items()],
        settings_yaml=settings_yaml(replace(resolved, by=found.now.settings.by), chosen),
        version=__version__,
    )
    statuses = {
        each["status"]
        for head in heads
        for each in (head, *([head["second"]] if head["second"] and not head["value"] else []))
    }
    return best_status(statuses), html


def settings_yaml(settings: Settings, chosen: Collection[str]) -> str:
    """A file for --config that repeats this run, whatever settings the survey's folder holds."""
    defaults = layers.as_plain(Settings())
    stated = {
        key: value
        for key, value in layers.as_plain(settings).items()
        if value != defaults[key] or (key in chosen and value is not None)
    }
    for key in layers.FILE_KEYS:
        if key in stated:
            stated[key] = Path(stated[key]).name
    content = {"format_version": layers.FORMAT_VERSION, **stated}
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _change(now: float, before: float, unit: str) -> str:
    """Between the figures as they are printed, so that the reader's own subtraction agrees."""
    now, before = (float(figure(value, 3).replace(",", "")) for value in (now, before))
    if now == before:
        return "No change"
    size = f"{rounded(abs(now - before)):,g} {unit}".strip()
    percent = f" ({layout.fixed(100 * (now / before - 1), 1, '+')}%)" if before else ""
    return f"{'Up' if now > before else 'Down'} {size}{percent}"


def _figures(found: SeasonReport, row: Any) -> dict[str, Any]:
    """One row's forecast, as text: the yield, or for a bare table the final weight."""
    scale = YieldScale.of(
        found.now.settings, harvested=bool(found.now.frame["harvested_bu"].notna().any())
    )
    if not found.survey.has_counts:
        values, label, unit = (
            (row["final"], row["final_low"], row["final_high"]),
            "Final weight",
            "",
        )
    else:
        values = scale.of_rows(row) if "biological_bu" in row else (None, None, None)
        label, unit = scale.label, scale.unit
    made = not pd.isna(values[0])
    return {
        "label": label,
        "unit": unit,
        "number": values[0],
        "value": figure(values[0], 3) if made else "",
        "interval": "" if pd.isna(values[1]) else layout.span(*values[1:], 3),
        "status": row["status"] if made else NO_FIT,
        "reason": _FLAG_HINT.sub("", row["note"]),
        "row": row,
    }


def _headline(found: SeasonReport, index: int) -> dict[str, Any]:
    row = found.now.cases.iloc[index].to_dict()
    fitted = found.fit.frame.iloc[index].to_dict() if found.fit else None
    group, settings = {name: row[name] for name in found.now.groups_by}, found.now.settings
    return _figures(found, row) | {
        "group": group,
        "name": wording.group_name(group),
        "title": wording.title(settings, row, group),
        "method": fitted and wording.method(fitted),
        "production": _production(found.now, row),
        "second": fitted and _figures(found, fitted),
        "is_filling": found.now.estimates.basis[index] == FILL,
        "assumes": wording.assumed_temperature(found.now, found.now.cases.iloc[[index]]),
    }


def _production(now: ForecastResult, row: Any) -> dict[str, str] | None:
    if pd.isna(row.get("production_bu")):
        return None
    settings, scale = now.settings, now.scale
    (value, low, high), acres = (
        scale.production_of(row),
        row.get("harvested_acres", settings.land_acres),
    )
    size = layout.whole(acres * scale.area_per_acre)
    return {
        "label": f"{scale.production} on {size} harvested {scale.area}s",
        "value": f"{figure(layout.rough(value), 3)} {scale.mass}",
        "interval": layout.rough_span(low, high),
    }


def _names(now: ForecastResult) -> list[str]:
    return [
        " ".join(row).strip() or "Total" for row in with_total_named(now)[now.by].to_numpy(object)
    ]


def _areas(now: ForecastResult) -> dict[str, Any] | None:
    if now.is_total.all():
        return None
    scale, rows = now.scale, []
    for name, total, row in zip(
        _names(now), now.is_total, now.frame.to_dict("records"), strict=True
    ):
        acres = [
            row[f"harvested_acres{end}"] * scale.area_per_acre for end in ("", "_low", "_high")
        ]
        (value, low, high), (amount, *bounds) = scale.of_rows(row), scale.production_of(row)
        cells = [
            (figure(value, 3), layout.span(low, high, 3)),
            (layout.whole(acres[0]), layout.rough_span(*acres[1:])),
            (layout.whole(amount), layout.rough_span(*bounds)),
        ]
        rows.append(
            {
                "name": name,
                "total": total,
                "fields": row["fields"],
                "cells": cells,
                "status": row["status"],
                "note": "" if total else row["note"],
            }
        )
    return {
        "headings": [
            f"{scale.label}, {scale.unit}",
            f"Harvested {scale.area}s",
            f"{scale.production}, {scale.mass}",
        ],
        "rows": rows,
    }


def _changes(now: ForecastResult) -> dict[str, Any] | None:
    if "change" not in now.frame:
        return None
    title, shown = change_table(now)
    rows = [
        [changed_by(value, shown["before"].max()) for value in row]
        for row in shown.to_numpy()[:, 1:]
    ]
    return {
        "title": title,
        "headings": list(shown.columns[1:]),
        "rows": list(zip(_names(now), now.is_total, rows, strict=True)),
    }


def _section(found: SeasonReport, index: int, head: dict[str, Any]) -> dict[str, Any]:
    now, fit = found.now, found.fit

    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[(frame[now.groups_by] == pd.Series(head["group"], dtype=object)).all(axis=1)]

    weekly = own(found.weekly.frame)
    fits = own(found.weekly_fits.frame) if found.weekly_fits else weekly[:0]
    weeks, others = (
        [_figures(found, row) for row in each.to_dict("records")] for each in (weekly, fits)
    )
    earlier = [
        week
        for week in weeks
        if known(week["row"]["week"]) is not None
        and week["row"]["week"] < (known(head["row"]["week"]) or 0)
    ]
    series = [("forecast", weekly), *([(_other_method(found), fits)] if found.fit else [])]
    pictures: dict[str, Callable[[Any], None]] = {
        "The samples and the course of fill": lambda axes: fill_panel(
            axes, now, index, "Grain fill"
        )
    }
    if fit or len(weeks) > 1:
        pictures["The forecast, week by week"] = lambda axes: draw.weekly_panel(
            axes, found.weekly, series, "Forecast by week"
        )
    if fit:
        pictures["The fitted growth curve"] = lambda axes: draw.growth_panel(
            axes, fit, [index], f"Growth, by {_other_method(found)}"
        )
    if fit and found.sheet:
        pictures["The share of plants with grain"] = lambda axes: draw.survival_panel(
            axes, fit, index
        )
    if fit and head["second"]["row"]["status"] != NO_FIT:
        pictures["The scatter about the curve"] = lambda axes: draw.residual_panel(
            axes, fit, index, False
        )
    return head | {
        "previous": earlier[-1] if earlier and earlier[-1]["value"] and head["value"] else None,
        "lines": lines(found.sheet.sheets[index], now.settings) if found.sheet else [],
        "pictures": [(text, _picture(paint)) for text, paint in pictures.items()],
        "weeks": list(zip_longest(weeks, others)) if fit or head["is_filling"] else [],
        "uncertainty": uncertainty(now, index),
    }


def _other_method(found: SeasonReport) -> str:
    settings = found.survey.settings
    return (
        "the fitted curve"
        if settings.anchor or settings.curve != Settings.curve
        else "the 1976 method"
    )


def _picture(paint: Callable[[Any], None]) -> str:
    with styled():
        drawing, (axes,) = panels(1)
        paint(axes)
    return "data:image/svg+xml;base64," + base64.b64encode(to_bytes(drawing, "svg")[0]).decode()
