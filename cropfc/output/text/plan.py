"""`plan` as text."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from cropfc.errors import counted
from cropfc.output.text.layout import blocks, column, fixed, pairs, table, whole, words

if TYPE_CHECKING:
    from cropfc.yields.planning.designs import PlanResult

_BETWEEN = {
    "fields": "fields",
    "units": "units of a field",
    "visits": "visits to a field",
    "plants": "plants",
    "rows": "kernel rows of an ear",
}


def _design(row: Any) -> str:
    rows = "" if pd.isna(row["rows"]) else f", {counted(row['rows'], 'kernel row')} an ear"
    return (
        f"{row['fields']:,} fields of {counted(round(row['units']), 'unit')}, "
        f"{counted(round(row['plants']), 'plant')} a unit at each visit{rows}"
    )


def plan_text(result: PlanResult) -> str:
    frame, target = result.frame, result.settings.target_margin_pct
    (early, late), now, best = result.cutoffs.to_dict("records"), frame.iloc[0], frame.iloc[-1]

    def described(row: Any) -> str:
        return (
            f"{_design(row)}: ±{row['early_margin_pct']:.1f}% at week {early['week']}, "
            f"±{row['late_margin_pct']:.1f}% at week {late['week']}, at a cost of "
            f"{row['cost']:,.0f}"
        )

    none = (
        f"none: at week {late['week']} no number of fields gets under "
        f"±{late['floor_margin_pct']:.1f}%"
    )
    answer = [
        ("This season", described(now)),
        (f"Cheapest for ±{target:g}%", described(best) if best["design"] == "cheapest" else none),
        (
            "Beyond sampling",
            f"±{early['floor_margin_pct']:.1f}% at week {early['week']} comes from not "
            "knowing how fill will go on, and no sample size removes it. "
            f"Only other evidence, such as moisture, narrows it. At week {late['week']} it is "
            f"±{late['floor_margin_pct']:.1f}%",
        ),
    ]
    spreads = result.components.dropna().replace({"between": _BETWEEN})
    others = frame[frame["design"] == "other"]
    show = partial(column, others)
    designs = table(
        f"Other designs with this season's {now['fields']:,} fields, and what each needs for "
        f"±{target:g}% at week {late['week']}",
        [each for name in ("units", "plants", "rows") if (each := show(name, name, whole))],
        [
            show(f"week {early['week']} ±%", "early_margin_pct", fixed),
            show(f"week {late['week']} ±%", "late_margin_pct", fixed),
            show("cost", "cost", whole),
            show("fields needed", "fields_for_target", whole),
            show("their cost", "cost_for_target", whole),
        ],
    )
    allotted = None
    if (areas := result.allocation) is not None:
        figures = (f"{result.settings.area_word}s", "fields_now", "fields")
        allotted = table(
            "The cheapest design's fields, by area",
            [words(areas, name) for name in areas.columns[: areas.columns.get_loc("acres")]],
            [column(areas, name.replace("_", " "), name, whole) for name in figures],
        )
    varies = table(
        "How much yield varies (coefficient of variation)",
        [words(spreads, "between")],
        [column(spreads, "%", "cv_pct", fixed)],
    )
    return blocks([pairs(answer), allotted, varies, designs])
