"""The unit in which a yield is stated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cropfc.basics.units import GRAMS_PER_LB, HECTARES_PER_ACRE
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
            return cls(name, "bu", "acre")
        return cls(
            name, "t", "hectare", settings.lb_per_bushel * GRAMS_PER_LB / 1e6, HECTARES_PER_ACRE
        )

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

    def of_rows(self, rows: Any) -> tuple[Any, Any, Any]:
        """The yield and its limits, from a row or a frame."""
        return _with_limits(rows, self.column, self.factor)

    def production_of(self, rows: Any) -> tuple[Any, Any, Any]:
        return _with_limits(rows, "production_bu", self.mass_per_bushel)


def _with_limits(rows: Any, name: str, factor: float) -> tuple[Any, Any, Any]:
    return rows[name] * factor, rows[f"{name}_low"] * factor, rows[f"{name}_high"] * factor
