"""`report`: the forecast as one self-contained page, for someone who will never open a terminal."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from cropfc.basics.frames import known
from cropfc.basics.units import HECTARES_PER_ACRE
from cropfc.output import wording
from cropfc.output.plots import fit_panels as draw
from cropfc.output.plots.canvas import panels, styled, to_bytes
from cropfc.output.plots.forecast_panels import fill_panel
from cropfc.output.text import layout
from cropfc.output.text.layout import figure, sentence
from cropfc.output.text.worksheet import lines
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.settings.registry import EARLY, NO_FIT, OK
from cropfc.version import __version__
from cropfc.yields.forecast.uncertainty import uncertainty
from cropfc.yields.scale import YieldScale
from cropfc.yields.season_report import SeasonReport

MOST_SECTIONS = 12
_FLAG_HINT = re.compile(
    r" \((try|see) (--|`)[^)]*\)"
)  # advice for the terminal, not for this reader


def as_page(found: SeasonReport, chosen: Collection[str]) -> tuple[str, str]:
    """The best status among the groups, and the HTML. `chosen` are the settings that were set."""
    import jinja2

    resolved = found.fit.settings
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "fixed": layout.fixed, "sentence": sentence}
    environment.globals["change"] = _change
    heads = [_headline(found, row) for row in range(len(found.now.frame))]
    notes = list(found.notes)
    for path in found.checksums:  # the reader has no use for this computer's folders
        notes = [note.replace(path, Path(path).name) for note in notes]
    html = environment.get_template("report.html.j2").render(
        settings=resolved,
        is_survey=found.sheet is not None,
        other_method=_other_method(found),
        level=f"{100 * resolved.level:g}%",
        area=("acre", 1.0) if resolved.units == "us" else ("hectare", 1 / HECTARES_PER_ACRE),
        groups=heads,
        sections=[_section(found, row, head) for row, head in enumerate(heads[:MOST_SECTIONS])],
        notes=notes,
        accounting=found.survey.accounting,
        checksums=[(Path(path).name, checksum) for path, checksum in found.checksums.items()],
        settings_yaml=settings_yaml(resolved, chosen),
        version=__version__,
    )
    statuses = {
        each["status"]
        for head in heads
        for each in (head, head["second"])[: 1 + (not head["value"])]
    }
    return next(status for status in (OK, EARLY, NO_FIT) if status in statuses), html


def settings_yaml(settings: Settings, chosen: Collection[str]) -> str:
    """A file for --config that repeats this run, whatever settings the survey's folder holds."""
    defaults = layers.as_plain(Settings())
    stated = {
        key: value
        for key, value in layers.as_plain(settings).items()
        if value != defaults[key] or (key in chosen and value is not None)
    }
    for key in ("crop", "anchor", "weather", "second_opinion"):
        if key in stated:
            stated[key] = Path(stated[key]).name
    content = {"format_version": layers.FORMAT_VERSION, **stated}
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _change(now: float, before: float, unit: str) -> str:
    """Between the figures as they are printed, so that the reader's own subtraction agrees."""
    now, before = (float(figure(value, 3).replace(",", "")) for value in (now, before))
    if now == before:
        return "No change"
    size = f"{float(f'{abs(now - before):.3g}'):,g} {unit}".strip()
    percent = f" ({layout.fixed(100 * (now / before - 1), 1, '+')}%)" if before else ""
    return f"{'Up' if now > before else 'Down'} {size}{percent}"


def _figures(found: SeasonReport, row: Any) -> dict[str, Any]:
    """One row's forecast, as text: the yield, or for a bare table the final weight."""
    scale = YieldScale.of(found.now.settings)
    if found.sheet is None:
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
    row, fitted = (result.frame.iloc[index].to_dict() for result in (found.now, found.fit))
    group, settings = {name: row[name] for name in found.now.by}, found.now.settings
    return _figures(found, row) | {
        "group": group,
        "name": wording.group_name(group),
        "title": wording.title(settings, row, group),
        "method": wording.method(fitted),
        "production": _production(settings, row) if len(found.now.frame) == 1 else None,
        "second": _figures(found, fitted),
    }


def _production(settings: Settings, row: Any) -> dict[str, str] | None:
    scale = YieldScale.of(settings)
    if not settings.acres or pd.isna(row[scale.column]):
        return None
    value, low, high = (
        float(f"{each * settings.acres * scale.area_per_acre:.4g}") for each in scale.of_rows(row)
    )
    return {
        "value": f"{figure(value, 3)} {scale.unit.partition('/')[0]}",
        "interval": layout.span(low, high, 3),
    }


def _section(found: SeasonReport, index: int, head: dict[str, Any]) -> dict[str, Any]:
    now = found.now

    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[(frame[now.by] == pd.Series(head["group"], dtype=object)).all(axis=1)]

    weekly, fits = own(found.weekly.frame), own(found.weekly_fits.frame)
    weeks, others = (
        [_figures(found, row) for row in each.to_dict("records")] for each in (weekly, fits)
    )
    earlier = [
        week
        for week in weeks
        if known(week["row"]["week"]) is not None
        and week["row"]["week"] < (known(head["row"]["week"]) or 0)
    ]
    series = [("forecast", weekly), (_other_method(found), fits)]
    pictures: dict[str, Callable[[Any], None]] = {
        "The samples and the course of fill": lambda axes: fill_panel(
            axes, now, index, "Grain fill"
        ),
        "The forecast, week by week": lambda axes: draw.weekly_panel(
            axes, found.weekly, series, "Forecast by week"
        ),
        "The fitted growth curve": lambda axes: draw.growth_panel(
            axes, found.fit, [index], f"Growth, by {_other_method(found)}"
        ),
    }
    if found.sheet is not None:
        pictures["The share of plants with grain"] = lambda axes: draw.survival_panel(
            axes, found.fit, index
        )
    if head["second"]["row"]["status"] != NO_FIT:
        pictures["The scatter about the curve"] = lambda axes: draw.residual_panel(
            axes, found.fit, index, False
        )
    return head | {
        "previous": earlier[-1] if earlier and earlier[-1]["value"] and head["value"] else None,
        "lines": lines(found.sheet.sheets[index], now.settings) if found.sheet else [],
        "pictures": [(text, _picture(paint)) for text, paint in pictures.items()],
        "weeks": list(zip(weeks, others, strict=True)),
        "uncertainty": uncertainty(now, index),
    }


def _other_method(found: SeasonReport) -> str:
    settings = found.fit.settings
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
