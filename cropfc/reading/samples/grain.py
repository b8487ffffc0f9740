"""Each row's dry grain. Of dry weight, fresh weight and moisture, any two give the third."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted, listed
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.meaning.chain import Link
from cropfc.reading.meaning.heading import Heading, parse
from cropfc.reading.meaning.questions.missing import lacks_moisture
from cropfc.reading.meaning.roles import MOISTURE
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import MASS, UNITS
from cropfc.reading.meaning.weighing import Weighing, moisture_by, share_of

AGREE_POINTS = 3  # of moisture, where all three are given
WETTEST_PCT = 97
_LABORATORY = ("kernel_rows", "row1_g", "row2_g")


@dataclass(frozen=True, eq=False)
class Grain:
    link: Link  # of the column that holds most of the weights
    state: str  # dry, fresh or as weighed, as that column is taken; blank if it is as it stands
    grams: float  # in one unit of the weights here; NaN if the unit is not known
    written: Array  # that column, in this unit
    dry: Array
    moisture: Array  # percent, wet basis
    water: tuple[Link, ...] = ()  # what gave the moisture
    row_variance: Array | None = None  # between an ear's two kernel rows, relative

    @property
    def said(self) -> Heading:
        return self.link.said

    @property
    def heading(self) -> str:
        return self.link.heading


def unweighed(rows: int) -> Grain:
    """The grain of samples that have no weights."""
    unknown = np.full(rows, np.nan)
    return Grain(Link("", "grain", "sample"), "", 1.0, unknown, unknown, unknown)


def read_grain(
    sheet: Sheet, weighing: Weighing, visit: Array, time: Array, in_grams: bool
) -> Grain:
    """The rows of one `visit` were picked together, and may share a moisture.

    A table's weights keep their own unit, unless they are wanted `in_grams`.
    """
    reader, weight, state = sheet.reader, weighing.weight, weighing.state
    grams = _grams_in_a_unit(sheet, weighing, in_grams)
    per, unknown = 1.0 if math.isnan(grams) else grams, np.full(len(reader), np.nan)
    is_by_rows = weight.role == "row1_g"
    written, row_variance = _with_kernel_rows(
        reader, unknown if is_by_rows else sheet.read(weight, per)
    )
    tare = _tare(sheet, weighing, written, per) if weighing.tare else None
    share = _shelling(sheet, weighing, visit) if weighing.shelling else None

    def net(values: Array) -> Array:
        values = values if tare is None else np.where(values == 0, 0, values - tare)
        return values if share is None else np.where(values == 0, 0, values * share)

    dry, fresh = (unknown, net(written)) if state == "fresh" else (net(written), unknown)
    if beside := weighing.fresh:
        is_alike = beside.said.per.thing == weight.said.per.thing
        amount = weight.said.per.amount / beside.said.per.amount if is_alike else 1
        fresh = net(sheet.read(beside, per) * amount)
    moisture, water = _read_water(sheet, weighing)
    fixed = weighing.fixed_moisture(reader.settings.moisture_pct)
    if fixed and (in_grams or weight.role != "y"):
        dry = dry * (1 - fixed / 100)
        reader.settings = replace(reader.settings, lab_factor=1.0)
    if not water and np.isnan(dry).all() and not np.isnan(fresh).all():
        if weight.role == "y" and not in_grams:  # fresh growth, as of fruit, is fair to ask for
            return Grain(weight, state, grams, written, fresh, unknown)
        lacks_moisture(sheet, weight, time)
    if fresh_link := weight if state == "fresh" else beside:
        moisture = _shared(reader, moisture, np.isnan(dry) & (fresh > 0), visit)
        dry, moisture = _completed(reader, fresh_link, dry, fresh, moisture)
        water = water or (fresh_link,)
    return Grain(weight, state, grams, written, dry, moisture, water, row_variance)


def _grams_in_a_unit(sheet: Sheet, weighing: Weighing, in_grams: bool) -> float:
    """The unit that the weights are kept in, or NaN if their own is not known."""
    reader, weight = sheet.reader, weighing.weight
    stated = {
        (said.unit, said.per): h for h in reader.table.stacked if (said := parse(h)).unit in UNITS
    }
    if len(stated) > 1:
        message = f"the --value columns differ in unit: {listed(stated.values())}."
        reader.stop("unknown unit", None, f"{message} Put them in one.")
    unit = weight.said.unit
    is_known = not unit or (unit in UNITS and UNITS[unit].dimension == MASS)
    if in_grams and not is_known:
        message = f"the unit {unit!r} is not known. Write g, mg, kg, oz or lb in the heading."
        reader.stop("unknown unit", weight.heading, message)
    is_called_fresh = weighing.state == "fresh" and weight.said.state and weight.role != "y"
    if in_grams or (is_called_fresh and weight.per == "sample"):
        return 1.0
    return sheet.size(weight.columns[0]) if is_known else math.nan


def _tare(sheet: Sheet, weighing: Weighing, written: Array, per: float) -> Array:
    """In the weights' unit, which is also that of a tare whose heading gives none."""
    link, own = weighing.tare, sheet.size(weighing.weight.columns[0])
    assert link is not None
    tare = sheet.read(link, per) * (1 if link.said.unit else own)
    message = "is blank, or more than the weight that it is to be taken from. Correct it."
    sheet.reader.flag((written > 0) & ~(tare <= written), link.heading, "impossible tare", message)
    return tare


def _shelling(sheet: Sheet, weighing: Weighing, visit: Array) -> Array:
    """The grain's share of the ears' weight. One figure may serve a field's whole visit."""
    share = pd.Series(share_of(weighing.shelling, sheet.read))
    share = share.fillna(share.groupby(visit).transform("mean")).to_numpy()
    message = "must be the grain's percent of the ears' weight, between 10 and 95."
    most = 1 if weighing.shelling[0].said.says("impurity") else 0.95
    is_odd = (share < 0.1) | ((share > most) & (share != 1))
    sheet.reader.flag(is_odd, weighing.shelling[-1].heading, "impossible shelling", message)
    return share


def _read_water(sheet: Sheet, weighing: Weighing) -> tuple[Array, tuple[Link, ...]]:
    """Percent of the fresh weight, each row by the first way that it fills in; and the links."""
    reader, moisture = sheet.reader, np.full(len(sheet.reader), np.nan)
    for source in weighing.water:
        found = moisture_by(source, sheet.read)
        if not source[1:] and 0 < np.fmax.reduce(sheet.look(source[0])) <= 1:
            reader.remark(f"{source[0].heading!r} is read as shares of 1, not as percents.")
        reader.flag(
            (found > WETTEST_PCT) | (found < 0),
            source[-1].heading,
            "impossible moisture",
            lambda i, found=found: (  # type: ignore[misc]
                f"this makes the water {found[i]:.3g}% of the fresh weight. Correct it."
            ),
        )
        moisture = np.where(np.isnan(moisture), found, moisture)
    return moisture, tuple(link for source in weighing.water for link in source)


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


def _shared(reader: Reader, moisture: Array, wanted: Array, visit: Array) -> Array:
    if not (wanted & np.isnan(moisture)).any():
        return moisture
    mean = pd.Series(moisture).groupby(visit).transform("mean").to_numpy()
    if (lacking := wanted & np.isnan(moisture) & ~np.isnan(mean)).any():
        rows = counted(lacking.sum(), "row")
        reader.remark(f"the moisture of their own field and date is used for {rows} without one.")
    return np.where(lacking, mean, moisture)


def _completed(
    reader: Reader, fresh_link: Link, dry: Array, fresh: Array, moisture: Array
) -> tuple[Array, Array]:
    """Dry weight and moisture. No laboratory factor reaches a weight that comes from moisture."""
    implied = 100 * (1 - dry / fresh)
    message = "is less than the dry weight. Are the two columns swapped?"
    reader.flag(implied < 0, fresh_link.heading, "dry above fresh", message)
    reader.flag(
        np.abs(implied - moisture) > AGREE_POINTS,
        MOISTURE,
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
