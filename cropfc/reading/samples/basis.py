"""The weights, restated for one kernel, one ear or a square metre."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.reading.meaning.chain import PLACES, Link, product
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL, Plan
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.missing import lacks_basis
from cropfc.reading.meaning.questions.offers import figure_for
from cropfc.reading.meaning.roles import SAMPLE_EARS
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.samples.grain import Grain

GRAMS_IN = {KERNEL: 1e-3, EAR: 1.0, AREA: 1.0}  # the unit of restated weights


class Restated(NamedTuple):
    weight: Array
    amount: Array | float  # the kernels, ears or square metres in each row's sample
    per: str  # blank if the weights are as they stand


def read_kernels(plan: Plan) -> Array:
    """The kernels on one bearer. Each row takes the first of the ways that it fills in."""
    kernels = np.full(len(plan.sheet.reader), np.nan)
    for path in plan.kernels:
        kernels = np.where(np.isnan(kernels), product(path, plan.sheet.read), kernels)
    return kernels


def on_a_basis(
    plan: Plan, grain: Grain, kernels: Array, field: Array, ears_per_m2: Any
) -> Restated:
    """The weights on the plan's basis. If the columns do not allow that, they keep their own."""
    if not plan.per or not plan.weighing:
        return Restated(grain.dry, 1.0, plan.per)
    amount = _amount_weighed(plan, grain)
    weight, per = _times(grain.dry, grain.grams / amount), plan.per
    if plan.of != per:
        ears_in = {EAR: 1.0, AREA: ears_per_m2}
        if KERNEL in (plan.of, per):
            ears_in[KERNEL] = 1 / _with_field_means(plan.sheet, kernels, grain, field)
        factor = ears_in[per] / ears_in.get(plan.of, np.nan)
        if np.isnan(factor).all():
            lacks_basis(plan)
            per = plan.of
        else:
            weight = np.where(weight == 0, np.nan if per == KERNEL else 0, weight * factor)
    if per not in GRAMS_IN:
        return Restated(grain.dry, 1.0, "")
    return Restated(_times(weight, 1 / GRAMS_IN[per]), amount, per)


def _amount_weighed(plan: Plan, grain: Grain) -> Array | float:
    """The kernels, ears or square metres in each row's weight."""

    def values(link: Link) -> Array | float:
        return read_amount(plan.sheet, link, grain) if link.columns else link.figure

    return product(plan.weighed, values)


def read_amount(sheet: Sheet, link: Link, grain: Grain) -> Array:
    """A row without grain needs none. Nor does a constant reach it: it is one barren plant."""
    reader, amount = sheet.reader, sheet.read(link)
    if sheet.lacks_unit(link):  # that is asked for elsewhere
        return np.ones(len(reader))
    if np.isnan(amount).all() and (grain.dry > 0).any() and not reader.bad.any():
        ways = [w.ears_weighed(reader.settings), w.KERNELS_WEIGHED, w.AREA, *w.MEASURES]
        advice = [figure_for(reader, way) for way in ways if way.column == link.role]
        message = "is blank, so it is not known how much was weighed together."
        reader.stop("bad sample size", link.heading, message, advice=advice)
        return np.ones(len(reader))
    is_sound, message = amount > 0, "must be above zero wherever grain was weighed. Fill it in."
    if link.per == "sample":
        is_sound &= (amount % 1 == 0) & (amount <= (1000 if link.role == SAMPLE_EARS else math.inf))
        message = "must say how many were weighed together: a whole number, of up to 1,000 ears."
    if link.of in PLACES or link.per == "sample":
        reader.flag((grain.dry > 0) & ~is_sound, link.heading, "bad sample size", message)
    elif lacking := int(((grain.dry > 0) & np.isnan(amount) & ~reader.bad).sum()):
        reader.note(f"{link.heading!r} is blank on {counted(lacking, 'row')} with a weight.")
    if link.per != "sample" and link.of not in PLACES:
        return amount
    is_constant = link.columns[0].name in reader.settings.constants
    return np.where(is_sound & ~((grain.dry == 0) & is_constant), amount, 1)


def _with_field_means(sheet: Sheet, kernels: Array, grain: Grain, field: Array) -> Array:
    """The kernel counts, with their field's mean on the rows that have none."""
    counts = pd.Series(np.where(kernels > 0, kernels, np.nan))
    filled = counts.fillna(counts.groupby(field).transform("mean")).to_numpy()
    if lacking := int((counts.isna() & (filled * grain.dry > 0)).sum()):
        sheet.reader.remark(
            f"their field's mean kernel count is used for {counted(lacking, 'row')}."
        )
    return filled


def _times(values: Array, factor: Array | float) -> Array:
    """A long file that is in our unit already is not copied."""
    return values if np.all(factor == 1) else values * factor
