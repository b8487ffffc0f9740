"""The unit in which a yield is stated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.units import GRAMS_PER_LB
from cropfc.settings.model import Settings


@dataclass(frozen=True)
class YieldScale:
    """The harvested yield if the loss is known, else the biological; in bushels or tonnes."""

    name: str
    mass: str
    area: str
    mass_per_bushel: float = 1.0
    area_per_acre: float = 1.0

    @classmethod
    def of(cls, settings: Settings, harvested: bool = True) -> YieldScale:
        name = "harvested" if harvested and settings.knows_harvest_loss else "biological"
        if settings.units == "us":
            return cls(name, "bu", settings.area_word)
        tonnes = settings.lb_per_bushel * GRAMS_PER_LB / 1e6
        return cls(name, "t", settings.area_word, tonnes, settings.area_per_acre)

    @classmethod
    def for_rows(cls, settings: Settings, rows: Any) -> YieldScale:
        """Biological for them all if any has no harvested yield yet, as before the gleaning."""
        waiting = np.isnan(rows["harvested_bu"]) & ~np.isnan(rows["biological_bu"])
        return cls.of(settings, harvested=not np.any(waiting))

    @property
    def column(self) -> str:
        return f"{self.name}_bu"

    @property
    def label(self) -> str:
        return f"{self.name.capitalize()} yield"

    @property
    def production(self) -> str:
        return "Production" + " before harvest loss" * (self.name == "biological")

    @property
    def unit(self) -> str:
        return "bu/acre" if self.mass == "bu" else "t/ha"

    @property
    def factor(self) -> float:
        return self.mass_per_bushel / self.area_per_acre

    def of_change(self, kind: str) -> tuple[str, float]:
        """The unit of a change in "production", "yield" or the "final" weight, and its factor."""
        units = {"production": (self.mass, self.mass_per_bushel), "yield": (self.unit, self.factor)}
        return units.get(kind, ("", 1.0))

    def of_rows(self, rows: Any) -> tuple[Any, Any, Any]:
        """The yield and its limits, from a row or a frame."""
        return figure_and_limits(rows, self.column, self.factor)


def with_metric(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Under --units metric, the twins of its yields, production and acres are added at the end."""
    if settings.units == "us":
        return frame
    scale = YieldScale.of(settings)
    twins = {
        "biological_bu": ("biological_t_per_ha", scale.factor),
        "harvested_bu": ("harvested_t_per_ha", scale.factor),
        "production_bu": ("production_t", scale.mass_per_bushel),
        "acres": ("hectares", scale.area_per_acre),
        "harvested_acres": ("harvested_hectares", scale.area_per_acre),
    }
    added = {
        twin + end: frame[name + end] * factor
        for name, (twin, factor) in twins.items()
        for end in ("", "_low", "_high")
        if name + end in frame
    }
    return frame.drop(columns=list(added), errors="ignore").assign(**added)


def figure_and_limits(rows: Any, name: str, factor: float = 1.0) -> tuple[Any, Any, Any]:
    """From a row or a frame. What it lacks is NaN."""
    value, low, high = (rows.get(name + end, np.nan) * factor for end in ("", "_low", "_high"))
    return value, low, high
