"""The grain's moisture, from whichever columns give it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.columns.quantities import DRY_MATTER, MOISTURE, SUBSAMPLE

WETTEST_PCT = 97
_WAYS = ((MOISTURE,), (DRY_MATTER,), SUBSAMPLE)


def has_water(reader: Reader) -> bool:
    return any(reader.has(*roles) for roles in _WAYS)


def read_water(reader: Reader, time: Array) -> tuple[Array, tuple[str, ...]]:
    """Percent of the fresh weight, each row by the first way that it fills in; and the roles."""
    if reader.has("survival_t") and reader.heading(MOISTURE) == "moisture_pct":
        reader.release(MOISTURE)  # in the table of `aggregate` that is the trade's standard
    for role, direction in ((MOISTURE, 1), (DRY_MATTER, -1)):
        is_known = reader.is_named(role) or reader.schema[role].match(reader.heading(role))
        if reader.has(role) and not is_known:  # only a hint, and grain does not get wetter
            trend = pd.Series(figures_of(reader.peek(role))).corr(pd.Series(time))
            if direction * trend > 0.3:
                reader.release(role)
    moisture = np.full(len(reader), np.nan)
    used: list[str] = []
    for roles in (roles for roles in _WAYS if reader.has(*roles)):
        moisture = np.where(np.isnan(moisture), _moisture(reader, roles), moisture)
        used += roles
    return moisture, tuple(used)


def _moisture(reader: Reader, roles: tuple[str, ...]) -> Array:
    values = reader.number(roles[-1])
    if roles == SUBSAMPLE:
        values = 100 * values / reader.number(roles[0])
    elif 0 < np.fmax.reduce(values) <= 1:
        reader.remark(f"{reader.heading(roles[0])!r} is read as shares of 1, not as percents.")
        values = 100 * values
    values = np.where(values > 0, values, np.nan)  # 0 is written for a plant with no grain
    moisture = values if roles == (MOISTURE,) else 100 - values
    reader.flag(
        (moisture > WETTEST_PCT) | (moisture < 0),
        roles[-1],
        "impossible moisture",
        lambda i: f"this makes the water {moisture[i]:.3g}% of the fresh weight. Correct it.",
    )
    return moisture
