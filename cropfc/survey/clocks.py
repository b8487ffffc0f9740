"""Time measured by the weather: growing degree days, or stress-free days."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.settings.model import Settings


def lead_days(settings: Settings) -> int:
    """How many days before a period the clock needs weather for."""
    return settings.stress_rain_days - 1 if needs_rain(settings) else 0


def needs_rain(settings: Settings) -> bool:
    return settings.clock == "stress-free" and settings.stress_rain_mm > 0


def daily_steps(high: Array, low: Array, rain: Array, settings: Settings) -> Array:
    """How far the clock moves on each of a run of days. Degrees Celsius, and millimetres."""
    if settings.clock == "gdd":
        limits = settings.base_temp_c, settings.cap_temp_c
        return (np.clip(high, *limits) + np.clip(low, *limits)) / 2 - settings.base_temp_c
    mild = (high <= settings.stress_high_c) & (low >= settings.stress_low_c)
    if needs_rain(settings):
        recent = np.convolve(np.nan_to_num(rain), np.ones(settings.stress_rain_days))[: len(rain)]
        mild &= recent >= settings.stress_rain_mm - 1e-9
    return mild.astype(float)


CLOCK_SETTINGS = {
    "days": (),
    "gdd": ("base_temp_c", "cap_temp_c"),
    "stress-free": ("stress_high_c", "stress_low_c", "stress_rain_mm", "stress_rain_days"),
}


OF_THE_CLOCK = tuple(key for keys in CLOCK_SETTINGS.values() for key in keys)
