"""Each row's dry grain. Of dry weight, fresh weight and moisture, any two give the third."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, counted, listed
from cropfc.files.names import find
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.checks.missing import has_kernel_counts, lacks_moisture, lacks_weight
from cropfc.reading.columns import quantities
from cropfc.reading.columns.quantities import DRY, FRESH, KERNEL_DRY, KERNEL_FRESH, UNSTATED
from cropfc.reading.columns.weights import GRAMS, KERNEL, Weighed, weighed
from cropfc.reading.samples.water import read_water

AGREE_POINTS = 3  # of moisture, where all three are given
_LABORATORY = ("kernel_rows", "row1_g", "row2_g")


@dataclass(frozen=True, eq=False)
class Grain:
    role: str  # of the column that holds most of the weights
    said: Weighed  # of that column
    state: str  # dry or fresh, as that column is taken; blank if it is used as it stands
    grams: float  # in one unit of the weights here; NaN if the unit is not known
    written: Array  # that column, in this unit
    dry: Array
    moisture: Array  # percent, wet basis
    water: tuple[str, ...]  # the roles that gave the moisture
    row_variance: Array | None = None  # between an ear's two kernel rows, relative


def said_of(reader: Reader, role: str) -> Weighed:
    """What the heading says, and where it is silent, what the user's name for the column does."""
    heading = (reader.table.stacked or [reader.heading(role)])[0]
    said, name = weighed(heading), reader.name_given(role)
    for i in find("units", reader.table.headings) or find("unit", reader.table.headings):
        words = reader.table.columns[i].words  # a column that holds the unit, as `mg`
        if not said.unit and len(words) == 1 and weighed(f"{heading} {words[0]}").unit:
            said = weighed(f"{heading} {words[0]}")
    ours = weighed(name) if name else said
    basis = said if said.per else ours
    has_unit = said.unit in GRAMS and said.unit
    return replace(
        said,
        state="fresh"
        if role == FRESH
        else said.state or ours.state or ("dry" if role == KERNEL_DRY else ""),
        unit=said.unit if has_unit else ours.unit,
        per=KERNEL if basis.is_one_kernel else basis.per,
        count=basis.count,
    )


def weight_roles(reader: Reader) -> tuple[str | None, str | None]:
    """The roles of the dry weight, or of one that may be, and of the fresh weight."""
    fresh = FRESH if reader.has(FRESH) else None
    if reader.has("y") or "y" in reader.schema.named:
        return "y", fresh
    # Beside a fresh weight, one that does not say is the dry one only if it names the grain.
    may_be_dry = weighed(reader.heading(UNSTATED)).names_grain and not reader.is_named(FRESH)
    if fresh and not may_be_dry and not reader.is_named(UNSTATED):
        reader.release(UNSTATED)
    of_ears = [role for role in (DRY, UNSTATED, FRESH, "row1_g") if reader.has(role)]
    of_kernels = [role for role in (KERNEL_DRY, KERNEL_FRESH) if reader.has(role)]
    asked = any(map(reader.is_named, of_kernels)) or reader.settings.per == KERNEL
    if of_kernels and (not of_ears or (asked and not any(map(reader.is_named, of_ears)))):
        fresh = KERNEL_FRESH if reader.has(KERNEL_FRESH) else None
        return KERNEL_DRY if reader.has(KERNEL_DRY) else None, fresh
    if not of_ears and reader.has("weight") and not reader.is_named("weight"):
        reader.found[UNSTATED] = reader.found.pop("weight")  # there is nothing else to fit
    dry = sorted(filter(reader.has, (DRY, UNSTATED)), key=lambda role: not reader.is_named(role))
    return next(iter(dry), None), fresh


def read_grain(reader: Reader, visit: Array, time: Array, in_grams: bool) -> Grain:
    """The rows of one `visit` were picked together, and may share a moisture.

    A table's weights keep their own unit, unless they are wanted `in_grams`.
    """
    dry_role, fresh_role = weight_roles(reader)
    role, unknown = dry_role or fresh_role or "row1_g", np.full(len(reader), np.nan)
    if not reader.has(role):
        if not has_kernel_counts(reader) or reader.settings.value:
            lacks_weight(reader)
        return Grain(role, weighed(""), "", 1.0, unknown, unknown, unknown, ())
    if len({weighed(heading).unit for heading in reader.table.stacked} & set(GRAMS) - {""}) > 1:
        message = f"the --value columns differ in unit: {listed(reader.table.stacked)}."
        reader.stop("unknown unit", None, f"{message} Put them in one.")
    said = said_of(reader, role)
    own = GRAMS.get(said.unit, math.nan)
    if role == "y" and not said.unit and fresh_role:
        own = GRAMS.get(said_of(reader, fresh_role).unit, 1.0)
    if in_grams and math.isnan(own):
        message = f"the unit {said.unit!r} is not known. Write g, mg, kg, oz or lb in the heading."
        reader.stop("unknown unit", reader.heading(role), message)
    grams = 1.0 if in_grams or (not dry_role and not said.per) else own

    dry = _column(reader, dry_role, grams, own) if dry_role else unknown
    dry, row_variance = _with_kernel_rows(reader, dry)
    fresh = unknown
    if fresh_role:
        fresh = _column(reader, fresh_role, grams, GRAMS.get(said_of(reader, fresh_role).unit, 1))
    if dry_role and fresh_role and (other := said_of(reader, fresh_role)).per == said.per:
        fresh = fresh * (said.count / other.count)
    if said.is_whole_ear and reader.has(quantities.SHELLING):
        share = _shelling(reader, visit)
        dry, fresh = (np.where(each == 0, 0, each * share) for each in (dry, fresh))
    moisture, water = read_water(reader, time)
    state = said.state or ("" if role == "y" and not said.is_grain else "dry")
    if dry_role and not fresh_role and _was_fresh(reader, role, said, dry, moisture):
        dry, fresh, fresh_role, state = unknown, dry, role, "fresh"
    written = fresh if state == "fresh" else dry
    if said.moisture_pct and state == "dry" and (in_grams or role != "y"):
        dry = dry * (1 - said.moisture_pct / 100)
        reader.settings = replace(reader.settings, lab_factor=1.0)
    if not water and np.isnan(dry).all() and not np.isnan(fresh).all():
        if role == "y" and not in_grams:  # fresh growth, as of fruit, is a fair thing to ask for
            return Grain(role, said, state, grams, written, fresh, unknown, ())
        lacks_moisture(reader, role, time)
    if fresh_role:
        moisture = _shared(reader, moisture, np.isnan(dry) & (fresh > 0), visit)
        dry, moisture = _completed(reader, fresh_role, dry, fresh, moisture)
        water = water or (fresh_role,)
    return Grain(role, said, state, grams, written, dry, moisture, water, row_variance)


def _column(reader: Reader, role: str, grams: float, own: float) -> Array:
    """In a unit of so many `grams`, from its `own`. With either unknown, as it stands."""
    if len(reader.found[role]) > 1 and not math.isnan(grams):  # each column may have its own
        return reader.number(role, per=grams)
    values = reader.number(role, per=None)
    return values if own == grams or math.isnan(own / grams) else values * (own / grams)


def _shelling(reader: Reader, visit: Array) -> Array:
    """The grain's share of the ears' weight. One figure may serve a field's whole visit."""
    role, percent = quantities.SHELLING, pd.Series(reader.number(quantities.SHELLING))
    percent = percent.fillna(percent.groupby(visit).transform("mean"))
    share = percent.to_numpy() / (1 if percent.max() <= 1 else 100)
    message = "must be the grain's percent of the ears' weight, between 10 and 95."
    reader.flag(
        (share < 0.1) | ((share > 0.95) & (share != 1)), role, "impossible shelling", message
    )
    reader.remark(
        f"the ears' weight is multiplied by {reader.heading(role)!r} to give the grain's."
    )
    return share


def _with_kernel_rows(reader: Reader, weight: Array) -> tuple[Array, Array | None]:
    """An ear that has no weight of its own weighs its number of rows times the mean of two."""
    if not reader.has("row1_g") or not (reader.has(*_LABORATORY) or np.isnan(weight).all()):
        return weight, None
    count, first, second = (reader.number(role) for role in _LABORATORY)
    mean = (np.fmin(first, second) + np.fmax(first, second)) / 2  # one alone stands for both
    if one := int((np.isnan(weight) & (np.isnan(first) != np.isnan(second))).sum()):
        reader.note(f"{counted(one, 'ear')} with one kernel row weighed, which stands for both.")
    message = "is zero, yet a kernel row has a weight. Correct one of them."
    reader.flag((count == 0) & (mean > 0), "kernel_rows", "kernels disagree", message)
    ear = np.where((count == 0) | (mean == 0), 0, count * mean)
    return np.where(np.isnan(weight), ear, weight), ((first - second) / mean) ** 2 / 2


def _was_fresh(reader: Reader, role: str, said: Weighed, weight: Array, moisture: Array) -> bool:
    """A weight of grain that does not say is fresh if it has a moisture beside it."""
    if said.state or np.isnan(moisture).all() or not (said.is_grain or role == UNSTATED):
        return said.state == "fresh"
    # Dry weight rises in step with 85 less the moisture; fresh weight about half as fast.
    filling = (weight > 0) & (moisture > 38) & (moisture < 80)
    if filling.sum() < 3 or np.ptp(moisture[filling]) < 15:
        return True
    if np.polyfit(np.log(85 - moisture[filling]), np.log(weight[filling]), 1)[0] > 0.9:
        heading = reader.heading(role)
        advice = [
            Advice(f"if it was weighed {state}", {"columns": {name: heading}, "value": None})
            for state, name in (("dry", DRY), ("fresh", FRESH))
        ]
        message = "has a moisture beside it, yet rises like a dry weight. Was it dry or fresh?"
        reader.stop("fresh or dry", heading, message, advice=advice)
    return True


def _shared(reader: Reader, moisture: Array, wanted: Array, visit: Array) -> Array:
    if not (wanted & np.isnan(moisture)).any():
        return moisture
    mean = pd.Series(moisture).groupby(visit).transform("mean").to_numpy()
    if (lacking := wanted & np.isnan(moisture) & ~np.isnan(mean)).any():
        rows = counted(lacking.sum(), "row")
        reader.remark(f"the moisture of their own field and date is used for {rows} without one.")
    return np.where(lacking, mean, moisture)


def _completed(
    reader: Reader, fresh_role: str, dry: Array, fresh: Array, moisture: Array
) -> tuple[Array, Array]:
    """Dry weight and moisture. No laboratory factor reaches a weight that comes from moisture."""
    implied = 100 * (1 - dry / fresh)
    message = "is less than the dry weight. Are the two columns swapped?"
    reader.flag(implied < 0, fresh_role, "dry above fresh", message)
    reader.flag(
        np.abs(implied - moisture) > AGREE_POINTS,
        quantities.MOISTURE,
        "moisture disagrees",
        lambda i: (
            f"is {moisture[i]:g}, but the weights give {implied[i]:.1f}. The dry one is used."
        ),
        WARNING,
    )
    if lone := int((np.isnan(dry) & (fresh > 0) & np.isnan(moisture) & ~reader.bad).sum()):
        reader.note(f"{counted(lone, 'fresh weight')} with no moisture or dry weight not used.")
    worked_out = np.where(fresh == 0, 0, fresh * (1 - moisture / 100))
    derived, factor = np.isnan(dry) & (worked_out > 0), reader.settings.lab_factor
    if derived.any() and not (dry > 0).any():
        reader.settings = replace(reader.settings, lab_factor=1.0)
    elif derived.any():
        worked_out = worked_out / factor
        cancelled = f", and divided by the laboratory factor, {factor:g}, to cancel it"
        weights = counted(derived.sum(), "dry weight")
        reader.remark(f"{weights} worked out from moisture{'' if factor == 1 else cancelled}.")
    moisture = np.where(np.isnan(moisture) & (dry > 0), implied, moisture)
    return np.where(np.isnan(dry), worked_out, dry), moisture
