"""Worksheet figures that the user gives, in place of the data's."""

from __future__ import annotations

import math
from typing import NamedTuple

from cropfc.basics.units import HECTARES_PER_ACRE
from cropfc.errors import CropfcError
from cropfc.settings.checks import argument, number, positive


class Figure(NamedTuple):
    value: float
    rse_pct: float  # NaN if not given


FLAGS = {"silked_per_acre": "--silked-per-acre", "survival": "--survival", "final": "--dry-weight"}


def per_acre_or_ha(per_acre: float | None, per_ha: float | None) -> float | None:
    if per_ha is None:
        return per_acre
    if per_acre is not None:
        raise CropfcError("give each count per acre or per hectare, not both.")
    return argument("per hectare", per_ha, positive) * HECTARES_PER_ACRE


def checked_figures(**given: tuple[float | None, float | None]) -> dict[str, Figure]:
    figures = {}
    for name, (value, rse_pct) in given.items():
        flag = FLAGS.get(name, "--plants-per-acre")
        try:
            if value is None and rse_pct is not None:
                raise ValueError("its relative error was given without the figure.")
            if value is not None:
                value = positive(value)
                if name == "survival" and value > 1:
                    if not 10 <= value <= 100:
                        raise ValueError(
                            f"{value:g} is neither a share like 0.98 nor a percent like 98."
                        )
                    value /= 100
                error = math.nan if rse_pct is None else number(0, 1000)(rse_pct)
                figures[name] = Figure(value, error)
        except ValueError as error:
            raise CropfcError(str(error), column=flag) from None
    return figures
