"""Dry weight, fresh weight and moisture: any two give the third."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.columns.quantities import FRESH, MOISTURE, UNSTATED
from cropfc.reading.columns.units import grams_per_unit

WETTEST_PCT = 97
AGREE_POINTS = 3  # of moisture, where all three are given


class Grain(NamedTuple):
    dry: Array
    moisture: Array  # percent, wet basis
    derived: Array  # whether the dry weight was worked out from moisture


def has_fresh_weight(reader: Reader, role: str) -> bool:
    return reader.has(FRESH.name) or (reader.has(role) and _says_fresh(reader.heading(role)))


def read_grain(
    reader: Reader, role: str, weighed: Array, sample: list[Array] | None = None
) -> Grain:
    """`weighed` is the column of `role`, which holds dry weights unless its heading says not.

    Rows that agree in the keys of `sample` were picked together, and may share a moisture reading.
    """
    unknown = np.full(len(reader), np.nan)
    has_moisture = reader.has(MOISTURE.name) and not _is_standard_moisture(reader)
    if not has_moisture and not has_fresh_weight(reader, role):
        return Grain(weighed, unknown, np.zeros(len(reader), bool))

    moisture = _moisture(reader) if has_moisture else unknown
    dry, fresh, fresh_role = weighed, unknown, FRESH.name
    if reader.has(FRESH.name):
        fresh = reader.number(FRESH.name) / _grams_in(reader, role)
    elif reader.has(role) and _was_fresh(reader, role, weighed, moisture):
        dry, fresh, fresh_role = unknown, weighed, role
    if not has_moisture and np.isnan(dry).all() and not np.isnan(fresh).all():
        message = (
            "is a fresh weight, and young grain is mostly water. Add grain_moisture_pct, or the "
            "weight after drying as dry_weight_g."
        )
        reader.stop("fresh weight alone", reader.heading(fresh_role), message)

    if sample:
        moisture = _shared(reader, moisture, np.isnan(dry) & (fresh > 0), sample)
    implied = 100 * (1 - dry / fresh)
    _flag_conflicts(reader, fresh_role, implied, moisture)
    if lone := int((np.isnan(dry) & (fresh > 0) & np.isnan(moisture) & ~reader.bad).sum()):
        reader.note(f"{counted(lone, 'fresh weight')} with no moisture or dry weight not used.")
    worked_out = np.where(fresh == 0, 0, fresh * (1 - moisture / 100))
    derived = np.isnan(dry) & (worked_out > 0)
    return Grain(
        np.where(np.isnan(dry), worked_out, dry),
        np.where(np.isnan(moisture) & (dry > 0), implied, moisture),
        derived,
    )


def _shared(reader: Reader, moisture: Array, wanted: Array, sample: list[Array]) -> Array:
    mean = pd.Series(moisture).groupby(sample).transform("mean").to_numpy()
    lacking = wanted & np.isnan(moisture) & ~np.isnan(mean)
    if lacking.any():
        reader.note(
            f"the moisture of their own field and date is used for {counted(lacking.sum(), 'row')} "
            "without one."
        )
    return np.where(lacking, mean, moisture)


def without_lab_factor(reader: Reader, grain: Grain) -> Array:
    """The dry weights, arranged so that the laboratory factor does not reach those from moisture.

    If they are all from moisture the factor becomes 1, in the reader's settings.
    """
    factor = reader.settings.lab_factor
    if not grain.derived.any():
        return grain.dry
    if (grain.derived == (grain.dry > 0)).all():
        reader.settings = replace(reader.settings, lab_factor=1.0)
        applies = "" if factor == 1 else ", so no laboratory factor applies"
        reader.note(f"dry weights are worked out from fresh weight and moisture{applies}.")
        return grain.dry
    raised = (
        "" if factor == 1 else f", and divided by the laboratory factor, {factor:g}, to cancel it"
    )
    reader.note(f"{counted(grain.derived.sum(), 'dry weight')} worked out from moisture{raised}.")
    return np.where(grain.derived, grain.dry / factor, grain.dry)


def _says_fresh(heading: str) -> bool:
    return bool(re.search(r"fresh|(?<![a-z])(wet|fw)(?![a-z])|wetw", heading.lower()))


def _is_standard_moisture(reader: Reader) -> bool:
    """In the table of `aggregate`, moisture_pct is the trade's, not the samples'."""
    return reader.has("survival_t") and reader.heading(MOISTURE.name) == "moisture_pct"


def _grams_in(reader: Reader, role: str) -> float:
    """A table's values keep their own unit, so its fresh weights must be put in that one."""
    if role != "y" or not reader.has(role):
        return 1.0
    unit = grams_per_unit(reader.heading(role))
    return unit or grams_per_unit(reader.heading(FRESH.name)) or 1.0


def _moisture(reader: Reader) -> Array:
    role = MOISTURE.name
    values = reader.number(role)
    if 0 < np.fmax.reduce(values) <= 1:
        message = "looks like shares of 1. Write percents, such as 65."
        reader.stop("unknown unit", reader.heading(role), message)
    reader.flag(
        values > WETTEST_PCT,
        role,
        "impossible moisture",
        lambda i: f"{values[i]:g} is too wet. Give the water as a percent of the fresh weight.",
    )
    return np.where(values > 0, values, np.nan)  # 0 is written for a plant with no grain


def _was_fresh(reader: Reader, role: str, weight: Array, moisture: Array) -> bool:
    """Whether these are fresh weights, with a note where the heading does not say."""
    heading = reader.heading(role)
    if _says_fresh(heading):
        return True
    if not UNSTATED.match(heading) or np.isnan(moisture).all():
        return False
    remedy = "Call it dry_weight_g or fresh_weight_g, or map it under `columns:` in the settings."
    if role in _mapped(reader):
        return False
    if _rises_like_dry_weight(weight, moisture):
        message = f"does not say whether the grain was dry, and has a moisture beside it. {remedy}"
        reader.stop("fresh or dry", heading, message)
    else:
        reader.note(
            f"{heading!r} has a moisture beside it, so it is taken as a fresh weight. If it is "
            "dry, call it dry_weight_g."
        )
    return True


def _mapped(reader: Reader) -> list[str]:
    """The roles that `columns:` gives a heading for."""
    return [role.name for role, _, _ in replace(reader.schema, named={}).requests]


def _rises_like_dry_weight(weight: Array, moisture: Array) -> bool:
    """Dry weight rises in step with 85 less the moisture; fresh weight about half as fast."""
    filling = (weight > 0) & (moisture > 38) & (moisture < 80)
    if filling.sum() < 3 or np.ptp(moisture[filling]) < 15:
        return False
    return bool(np.polyfit(np.log(85 - moisture[filling]), np.log(weight[filling]), 1)[0] > 0.9)


def _flag_conflicts(reader: Reader, fresh_role: str, implied: Array, moisture: Array) -> None:
    message = "is less than the dry weight. Are the two columns swapped?"
    reader.flag(implied < 0, fresh_role, "dry above fresh", lambda _: message)
    reader.flag(
        np.abs(implied - moisture) > AGREE_POINTS,
        MOISTURE.name,
        "moisture disagrees",
        lambda i: (
            f"is {moisture[i]:g}, but the two weights give {implied[i]:.1f}. The dry weight "
            "is used."
        ),
        WARNING,
    )
