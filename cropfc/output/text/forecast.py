"""`forecast` as text."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from cropfc.output import wording
from cropfc.output.text.layout import (
    Column,
    blocks,
    column,
    pairs,
    paragraph,
    row_notes,
    span,
    table,
    three_digits,
    whole,
    with_interval,
    words,
)
from cropfc.settings.registry import NO_FIT
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.scale import YieldScale


def forecast_text(result: ForecastResult) -> str:
    frame = result.frame
    if len(frame) == 1:
        return blocks([_answer(result, frame.iloc[0].to_dict())])
    cutoff = ["through" if result.settings.dates else "week"] if result.weekly else []
    keys = [words(frame, name) for name in (*result.by, *cutoff)]
    if len(result.survey_at(0).groups) == 1:
        opening = _answer(result, frame.iloc[-1].to_dict())
    else:
        crop = f"{wording.crop(result.settings)}, " if wording.is_survey(result) else ""
        opening = f"{crop}{len(result.survey_at(0).groups):,} groups by {', '.join(result.by)}"
    return blocks([opening, _table(result, keys), row_notes(frame, keys)])


def _answer(result: ForecastResult, row: Mapping[str, Any]) -> str:
    settings, lines = result.settings, []
    if not pd.isna(row["biological_bu"]):
        scale = YieldScale.of(settings)
        lines.append((scale.label, with_interval(*scale.of_rows(row), scale.unit, settings.level)))
    if row["status"] != NO_FIT:
        final = (row["final"], row["final_low"], row["final_high"])
        lines += [
            ("Final weight", with_interval(*final, wording.weight_unit(result), settings.level)),
            ("Filled so far", f"{row['filled_pct']:.0f}% of that, at the latest samples"),
            ("Rests on", row["rests_on"]),
        ]
    lines.append(("Status", row["status"] + (f": {row['note']}" if row["note"] else "")))
    return (
        paragraph(wording.title(settings, row, {name: row[name] for name in result.by}))
        + "\n"
        + pairs(lines)
    )


def _table(result: ForecastResult, keys: list[Column]) -> str | None:
    frame, settings = result.frame, result.settings
    interval, three = f"{100 * settings.level:g}% interval", partial(span, digits=3)
    dated = result.weekly and not settings.dates and frame["through"].notna().any()
    columns = [
        words(frame, "through") if dated else None,
        words(frame, "status"),
        column(frame, "filled %", "filled_pct", whole),
    ]
    if not wording.is_survey(result):
        columns += [
            column(frame, "final", "final"),
            column(frame, interval, "final_low|final_high", span),
        ]
        return table("Final weight", keys, columns)
    scale = YieldScale.of(settings)
    shown = pd.DataFrame(dict(zip(("value", "low", "high"), scale.of_rows(frame), strict=True)))
    columns += [
        column(shown, scale.unit, "value", three_digits),
        column(shown, interval, "low|high", three),
        column(frame, wording.weight_unit(result), "final", three_digits),
    ]
    return table(scale.label, keys, columns)
