"""A forecast's rows as a person reads them: named, in the chosen units, and rounded.

The screen, the pages, the workbook and the notebook all take their figures from here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.output import wording
from cropfc.output.changes import Change, change_in
from cropfc.output.rounding import Rounded, supported, to_place
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.shared.scale import YieldScale, figure_and_limits


@dataclass(frozen=True)
class Figures:
    row: Mapping[str, Any]  # as it is in the CSV
    main: Rounded  # the yield, or for a bare table the final weight
    production: Rounded
    planted: float
    harvested: Rounded
    change: Change | None

    @property
    def planted_text(self) -> str:
        return to_place(self.planted, self.harvested.place)

    @property
    def final(self) -> Rounded:
        return supported(*figure_and_limits(self.row, "final"))


def figures_of(row: Mapping[str, Any], scale: YieldScale, is_survey: bool) -> Figures:
    name, factor = (scale.column, scale.factor) if is_survey else ("final", 1.0)
    main = supported(*figure_and_limits(row, name, factor))
    production = supported(*figure_and_limits(row, "production_bu", scale.mass_per_bushel))
    planted, harvested = _land(row, scale)
    change = None
    if kind := row.get("change_of"):
        change = change_in(row, scale, (production if kind == "production" else main).place)
    return Figures(row, main, production, planted, harvested, change)


def every_row(result: ForecastResult) -> list[Figures]:
    scale, is_survey = result.scale, wording.is_survey(result)
    return [figures_of(row, scale, is_survey) for row in result.frame.to_dict("records")]


def _land(row: Mapping[str, Any], scale: YieldScale) -> tuple[float, Rounded]:
    """The planted land is exact, so rounding must not make the harvested more, or seem a loss."""
    planted = row.get("acres", math.nan) * scale.area_per_acre
    exact = figure_and_limits(row, "harvested_acres", scale.area_per_acre)
    found = supported(*exact)
    finest = -2 if planted < 10 else -1 if planted < 1000 else 0
    own = next(
        p for p in (0, -1, -2) if p == finest or round(planted, -p) == round(planted, -finest)
    )
    place = min(found.place if found.low < found.high else 0, own)
    planted = round(planted, -place)
    value, low, high = (
        planted if round(each, -place) >= planted else min(shown, planted)
        for each, shown in zip(exact, found[:3], strict=True)
    )
    return planted, Rounded(value, low, high, place)


def harvested_land(figures: Figures, scale: YieldScale) -> str:
    """That which the production is from: in the row, or else as --acres gave it."""
    if figures.harvested.is_known:
        return figures.harvested.text
    acres = figures.row["production_bu"] / (figures.row[scale.column] or math.nan)
    return _land({"acres": acres, "harvested_acres": acres}, scale)[1].text


def main_heading(result: ForecastResult) -> tuple[str, str]:
    """What the main figure is, and its unit."""
    return (
        (result.scale.label, result.scale.unit)
        if wording.is_survey(result)
        else ("Final weight", "")
    )


def with_total_named(result: ForecastResult) -> pd.DataFrame:
    areas = [name for name in result.by if name not in result.groups_by]
    return result.frame.assign(
        **{name: result.frame[name].mask(result.is_total, "Total") for name in areas[:1]}
    )


def row_names(result: ForecastResult) -> list[str]:
    names = with_total_named(result)[result.by].to_numpy(object)
    return [" ".join(row).strip() or "Total" for row in names]
