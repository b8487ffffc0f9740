"""The unit in which a yield is stated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cropfc.basics.units import GRAMS_PER_LB, HECTARES_PER_ACRE
from cropfc.settings.model import Settings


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

    @property
    def area_per_acre(self) -> float:
        return 1.0 if self.unit.endswith("acre") else HECTARES_PER_ACRE
