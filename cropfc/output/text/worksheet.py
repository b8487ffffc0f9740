"""The worksheet as lines that show their arithmetic, for the terminal and for the page."""

from __future__ import annotations

from typing import NamedTuple

from cropfc.basics.units import GRAMS_PER_LB
from cropfc.errors import counted
from cropfc.output import wording
from cropfc.output.rounding import supported
from cropfc.output.text.layout import (
    Column,
    blocks,
    figure,
    fixed,
    pairs,
    paragraph,
    span,
    table,
)
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT, OK
from cropfc.yields.forecast.second_opinion import FILL_CURVE
from cropfc.yields.method_1976.worksheet import Item, Sheet, WorksheetResult
from cropfc.yields.shared.scale import YieldScale

NO_RATIO = "give --harvest-ratio to have it"


class Line(NamedTuple):
    item: str
    label: str
    value: str
    unit: str
    arithmetic: str


def _shown(item: Item) -> str:
    if item.key.endswith("rse_pct") or item.unit == "%":
        return fixed(item.value, 2)
    return figure(item.value, 3 if item.unit == "t/ha" else 5 if item.unit == "g" else 4)


def lines(sheet: Sheet, settings: Settings) -> list[Line]:
    items = [
        i
        for i in sheet.items.values()
        if i.system in ("both", settings.units) and not i.key.startswith(("anchored", "production"))
    ]
    first = {item.item: item for item in reversed(items)}
    value = {number: _shown(item) for number, item in first.items()}
    row, metric = sheet.row, settings.units == "metric"
    from_data = row.get("fields") is not None
    mean = (
        f"mean of {counted(row.get('harvested_fields') or row['fields'], 'field')}"
        if from_data
        else ""
    )
    survival = {
        "mean": "weighted mean of the visits",
        "curve": "gamma of the survival curve",
        "latest": "survival curve at the oldest age",
        "oldest": "mean of the oldest visits",
        "dated": "each field as last seen",
    }
    arithmetic = {
        1: mean,
        3: mean,
        5: survival.get(row.get("survival_method", ""), ""),
        8: (
            "asymptote of the "
            f"{'anchored' if row.get('variance') == 'anchored' else row.get('curve')} curve"
        ),
        7: f"{value[3]} × {value[5]}%",
        10: f"{value[8]} × {settings.lab_factor:g} / (1 - {settings.moisture_pct / 100:g})",
        11: f"{value[7]} × {value[10]} / {'1,000' if metric else GRAMS_PER_LB}",
        12: f"{value[11]} × {settings.harvest_ratio:g}" if settings.harvest_ratio else NO_RATIO,
    }
    if not settings.harvest_ratio and row.get("loss_bu") is not None and first[12].value:
        ratio, error = first[12].value / (first[11].value or 1), row.get("harvest_ratio_se")
        arithmetic[12] = f"{value[11]} × {ratio:.3f} ± {fixed(error, 3)}, gleaned"
    for number, name in (
        (1, "plants_per_acre"),
        (3, "silked_per_acre"),
        (5, "survival"),
        (8, "final"),
    ):
        if name in sheet.by_hand:
            arithmetic[number] = "given"
    found = []
    for item in items:
        known = item.value is not None
        if item is first[item.item]:
            how = (
                arithmetic.get(item.item, "")
                if known or arithmetic.get(item.item) == NO_RATIO
                else ""
            )
            found.append(Line(str(item.item), item.label, _shown(item), item.unit * known, how))
        elif known:
            found.append(
                Line(
                    "",
                    "",
                    _shown(item),
                    item.unit,
                    f"{value[item.item]} / {'1,000' if metric else f'{settings.lb_per_bushel:g}'}",
                )
            )
    return found


def headline_item(sheet: Sheet, settings: Settings, prefix: str = "") -> Item | None:
    """The harvested yield if there is one, else the biological."""
    unit = "bu" if settings.units == "us" else "t_per_ha"
    items = (sheet.items.get(f"{prefix}{name}_{unit}") for name in ("harvested", "biological"))
    return next((item for item in items if item and item.value is not None), None)


def _answer(sheet: Sheet, settings: Settings) -> str:
    def stated(item: Item) -> str:
        return supported(item.value, item.low, item.high).stated(item.unit, settings.level)

    row, rows = sheet.row, []
    if main := headline_item(sheet, settings):
        rows.append((main.label, stated(main)))
    production = sheet.items.get(f"production_{YieldScale.of(settings).mass}")
    if production and production.value is not None:
        rows.append((production.label, stated(production)))
    if row.get("anchor_share_pct") is not None:
        rows.append(("Anchor", f"{row['anchor_share_pct']:.0f}% of the answer rests on it"))
    if row.get("biological_bu_boot_low") is not None and not sheet.by_hand:
        scale = YieldScale.of(settings)
        low, high = (row[f"biological_bu_boot_{end}"] * scale.factor for end in ("low", "high"))
        rows.append(("Bootstrap", f"biological yield {span(low, high, 3)} {scale.unit}"))
    if sheet.anchored and (second := headline_item(sheet, settings, "anchored_")):
        about = sheet.anchored
        text = (
            f"{stated(second)}, "
            f"{'by `cropfc forecast`' if about['curve'] == FILL_CURVE else 'anchored'}"
        )
        if about["note"] and about["note"] != row["note"]:
            lead = "" if about["status"] == OK else f"{about['status']}: "
            text += f" ({lead}{about['note']})"
        rows.append(("Second opinion", text))
    if "variance" in row or row["status"] != OK:
        verdict = "no forecast" if row["status"] == NO_FIT else row["status"]
        rows.append(("Status", verdict + (f": {row['note']}" if row["note"] else "")))
    if "variance" in row:
        rows.append(("Method", wording.method(row)))
    if settings.event[1:]:
        rows.append(("Timed from", row["event"].replace("_", " ")))
    return paragraph(wording.title(settings, row, sheet.group)) + "\n" + pairs(rows)


def worksheet_text(result: WorksheetResult) -> str:
    parts: list[str | None] = []
    for sheet in result.sheets:
        cells = zip(*lines(sheet, result.settings), strict=True)
        headings = (("item", False), ("", True), ("value", False), ("", True), ("from", True))
        columns = [
            Column(heading, list(values), left)
            for (heading, left), values in zip(headings, cells, strict=True)
        ]
        parts += [_answer(sheet, result.settings), table("", [], columns)]
    return blocks(parts)
