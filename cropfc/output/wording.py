"""Phrases and units that the text, the plots and the page share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.basics.units import GRAMS_PER_LB, HECTARES_PER_ACRE
from cropfc.errors import counted
from cropfc.settings.model import Settings
from cropfc.yields.forecasts import FitResult

_CLOCKS = {"days": "days", "gdd": "degree days (°C)", "stress-free": "stress-free days"}


@dataclass(frozen=True)
class YieldScale:
    """The yield that a reader wants first: harvested if it is known, in the chosen units."""

    column: str
    label: str
    unit: str
    factor: float  # from bushels an acre

    @classmethod
    def of(cls, settings: Settings) -> YieldScale:
        name = "harvested" if settings.harvest_ratio else "biological"
        if settings.units == "us":
            return cls(f"{name}_bu", f"{name.capitalize()} yield", "bu/acre", 1.0)
        tonnes = settings.lb_per_bushel * GRAMS_PER_LB / 1e6 / HECTARES_PER_ACRE
        return cls(f"{name}_bu", f"{name.capitalize()} yield", "t/ha", tonnes)

    def of_rows(self, rows: Any) -> tuple[Any, Any, Any]:
        """The value and its limits, from a row or a frame."""
        value, low, high = (rows[self.column + end] * self.factor for end in ("", "_low", "_high"))
        return value, low, high


def has_yield(result: FitResult) -> bool:
    return is_survey(result) and "biological_bu" in result.frame


def is_survey(result: FitResult) -> bool:
    return "silked_per_acre" in result.frame


def weight_unit(result: FitResult) -> str:
    return f"g per {result.settings.plant_word}" if is_survey(result) else ""


def axis_names(result: FitResult, row: int = 0) -> tuple[str, str]:
    """What time and weight are called, with their units."""
    survey = result.behind(row)[0].plants.cutoffs.survey
    settings, contents = survey.settings, survey
    if contents.has_counts:
        time = f"{_CLOCKS[settings.clock]} since {settings.timed_from.replace('_', ' ')}"
        return time.capitalize().replace("°c", "°C"), f"Dry grain ({weight_unit(result)})"
    clocked = _CLOCKS[settings.clock] if settings.clock != "days" else None
    return (
        clocked or contents.time_name or "t (the table's unit)",
        contents.value_name or "y (the table's unit)",
    )


def group_name(group: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in group.items())


def crop(settings: Settings) -> str:
    name = settings.crop_name[:1].upper() + settings.crop_name[1:]
    return f"{name} (synthetic data)" if settings.synthetic else name


def title(settings: Settings, row: Mapping[str, Any], group: Mapping[str, Any]) -> str:
    """Corn, 78 fields, samples through 2025-09-19 (week 8)"""
    from_survey = "silked_per_acre" in row
    parts = [crop(settings)] if from_survey else []
    if group:
        parts.append(group_name(group))
    if not pd.isna(row.get("fields")):
        parts.append(counted(row["fields"], "field"))
    if not from_survey:
        parts.append(counted(row["n"], "point"))
    week = "" if pd.isna(row.get("week")) else f"week {row['week']}"
    if isinstance(through := row.get("through"), str):
        weighed = row.get("weighed_through")
        if isinstance(weighed, str) and weighed != through:
            cutoff = ", ".join(filter(None, (f"cutoff {_day(through)}", week)))
            parts.append(f"weights through {_day(weighed)} ({cutoff})")
        else:
            parts.append(f"samples through {_day(through)}" + (f" ({week})" if week else ""))
    elif week:
        parts.append(f"samples through {week}")
    return ", ".join(parts if "n" in row else [*parts, "figures given by hand"])


def _day(written: str) -> str:
    return f"day {written}" if written.isdigit() else written


def method(row: Mapping[str, Any]) -> str:
    if row["variance"] == "anchored":
        return "Richards curve with an anchored shape"
    adjustment = (
        "no variance adjustment" if row["variance"] == "none" else f"{row['variance']} adjustment"
    )
    return f"{row['curve']} curve, {adjustment}"


def varying(result: FitResult) -> list[str]:
    """The columns that tell the methods of one result apart."""
    frame = result.frame
    return [
        name
        for name in ("event", "curve", "variance")
        if name in frame and frame[name].nunique() > 1
    ]


def series_names(result: FitResult) -> list[str]:
    """As `varying`, but the default adjustment is one series though it changes with the weeks."""
    return [name for name in varying(result) if name != "variance" or result.settings.variance]
