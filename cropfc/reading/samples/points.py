"""Samples that are fitted as they are: a measured series, a trial, or the means of `aggregate`."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import counted
from cropfc.files.date_columns import read_dates
from cropfc.files.names import squash
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.checks.points import doubt_points
from cropfc.reading.meaning.chain import BEARERS
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL
from cropfc.reading.meaning.times import likely_day, stated_day
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.samples.ages import read_weeks
from cropfc.reading.samples.basis import GRAMS_IN
from cropfc.reading.samples.selection import weight_role
from cropfc.reading.samples.stand import AGREE
from cropfc.reading.samples.table import Samples
from cropfc.survey.model import WEIGHT_DIVISOR, Accounting, SurveyData

RISES_WITH = 0.5  # the rank correlation with the values above which `weight` is a measurement
_BASES = {"sample": "", "kernel": KERNEL, "land": AREA} | dict.fromkeys(BEARERS, EAR)
_NAMES = {KERNEL: "kernel_weight_mg", EAR: "grain_g_per_ear", AREA: "grain_g_per_m2"}


def as_points(samples: Samples) -> SurveyData | None:
    """None where a fatal problem has been recorded."""
    reader, fields, grain, roles = samples.reader, samples.fields, samples.grain, samples.ages.roles
    has_fields = reader.has("field")
    if "field" in reader.schema.named and not has_fields:
        reader.lacks("field", "--cluster takes a column of the table.")
    columns = _columns(samples)
    if reader.problems.fatal:
        return None
    doubt_points(samples)
    for gist in filter(None, reader.cells("doubt").words if reader.has("doubt") else ()):
        rows = reader.cells("doubt").texts() == gist
        reader.doubt(
            "doubt", "doubt carried", gist, "Mend the samples behind these means.", (), rows
        )
    keep, accounting = _usable(reader, columns)
    field = fields.field if has_fields else np.full(len(reader), -1)
    points = pd.DataFrame({"group": fields.group, "field": field, **columns}, copy=False)

    day = 1.0 if roles != ("t",) or reader.has("survival_t") else stated_day(reader.heading("t"))
    day = 1.0 if reader.settings.origin else day
    per, grams, count = _BASES.get(grain.link.per, "other"), grain.grams, grain.said.per.amount
    if samples.plan.per:
        per, grams, count = samples.plan.per, GRAMS_IN[samples.plan.per], 1
    is_whole_ear = grain.said.says("cob") or (grain.said.says("ear") and not grain.said.names_grain)
    is_a_plant = per in ("", EAR) and count == 1 and not is_whole_ear
    is_a_kernel = per == KERNEL or (is_a_plant and not per and _weigh_as_kernels(samples))
    by_group = FieldRows([], [], *numbered([fields.group]))
    return SurveyData(
        reader.settings,
        fields.groups,
        fields.frame if has_fields else None,
        fields.labels if has_fields else None,
        points=points if keep.all() else points[keep],
        accounting=accounting,
        time_name=_time_name(samples),
        value_name=_value_name(samples),
        recounts=fields.recounts,
        fresh=grain.state == "fresh" and not grain.water,
        grams=(1.0 if math.isnan(grams) else grams) if is_a_plant else math.nan,
        kernel_mg=1000 * grams / count if is_a_kernel else math.nan,
        of_area=per == AREA,
        day=day or 1.0,
        likely_day=day or likely_day(samples.ages.t, fields.group),
        group_labels=by_group.labels(reader),
    )


def _weigh_as_kernels(samples: Samples) -> bool:
    """Whether they are milligrams, or grams of `kernel`, and too light for an ear's."""
    limits, weights = samples.reader.settings.kernel_range, samples.weight[samples.weight > 0]
    said = samples.grain.said
    may_be = said.unit == "mg" or (said.unit == "g" and said.says("kernel"))
    if not may_be or said.says("head", "plant", "stalk") or not limits or not len(weights):
        return False
    return bool(np.quantile(weights, 0.95) * 1000 * samples.grain.grams <= limits[1])


def _time_name(samples: Samples) -> str | None:
    settings, roles = samples.reader.settings, samples.ages.roles
    if settings.origin or len(roles) != 1:
        return f"days since {settings.origin or settings.timed_from}"
    heading = samples.reader.heading(roles[0])
    return None if squash(heading) == "t" else heading


def _value_name(samples: Samples) -> str | None:
    grain, heading = samples.grain, samples.grain.heading
    if samples.plan.per and not samples.plan.has_stand:
        return _NAMES[samples.plan.per]
    if grain.state == "fresh" and grain.water:
        return f"dry grain ({grain.said.unit if grain.grams != 1 else 'g'})"
    if samples.reader.table.stacked and (said := grain.said).unit in UNITS:
        of = (
            f"{said.per.amount:g}-kernel "
            if grain.link.per == KERNEL and said.per.amount > 1
            else ""
        )
        return f"{of}weight ({said.unit})"
    return None if squash(heading) == "y" else heading


def _columns(samples: Samples) -> dict[str, Array]:
    reader, (date, t, _), y = samples.reader, samples.ages, samples.weight
    first_sampled = unknown = np.full(len(reader), np.nan)

    def optional(role: str, signed: bool = False) -> Array:
        return reader.number(role, signed=signed) if reader.has(role) else unknown

    if reader.has("sample_date", "first_sampled"):
        date, first_sampled = read_dates(reader, ["sample_date", "first_sampled"])
    survival, week = optional("survival"), next(filter(reader.has, ("week", "visit")), None)
    message = "is a share from 0 to 1, not a percent. Divide it by 100."
    reader.flag(survival > 1, "survival", "not a share", message)
    return {
        "date": date,
        "first_sampled": first_sampled,
        "week": read_weeks(reader, week, ~np.isnan(y)) if week else unknown,
        "t": t,
        "y": y,
        "weight": _by_counts(samples, _weights(reader, samples.grain.heading, y)),
        "survival_t": optional("survival_t") if reader.has("survival_t") else t,
        "survival": survival,
        **{role: optional(role) for role in ("mature_plants", "mature_y", "examined")},
        "stopping_bias": optional("stopping_bias", signed=True),
        "moisture": samples.grain.moisture,
        "kernels": samples.kernels if reader.has("survival") else unknown,
    }


def _usable(reader: Reader, columns: dict[str, Array]) -> tuple[Array, Accounting]:
    """The rows to keep, with a note for each kind that is left out."""
    t, y, weight = columns["t"], columns["y"], columns["weight"]
    complete = ~np.isnan(t + y)
    judged = ~np.isnan(columns["survival"] + columns["survival_t"])
    lacking = ~complete & ~judged & ~reader.bad
    if reader.has("survival_t", "silked_per_acre"):  # `aggregate` gives a bare count its own row
        lacking &= ~np.isnan(columns["week"]) | ~np.isnan(t) | ~np.isnan(y)
    if missing := int(lacking.sum()):
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    if weightless := int(((weight == 0) & (complete | judged) & ~reader.bad).sum()):
        reader.note(
            f"{counted(weightless, 'row')} with a {reader.heading('weight')} of zero left out."
        )
    if (y == 0).any() and (barren := int(((y == 0) & (t > np.nanmedian(t))).sum())):
        reader.note(
            f"{counted(barren, 'late value')} of zero fitted as growth. If those are plants "
            "without grain, leave them blank, or give the stand, for a yield."
        )
    keep = (complete | judged) & ~reader.bad & (weight > 0)
    used = int((complete & keep).sum())
    return keep, Accounting(used, missing=missing + weightless, skipped_rows=int(reader.bad.sum()))


def _weights(reader: Reader, heading: str, y: Array) -> Array:
    """Of each row in the fit."""
    asked = "weight" in reader.schema.named
    if not asked and (not reader.has("weight") or reader.unit("weight")):
        return np.ones(len(reader))  # "Weight (g)" is a measurement, not a weight for the fit
    if not asked and not reader.has("survival"):
        name, is_plain = reader.heading("weight"), squash(heading) == "y"
        written = pd.Series(figures_of(reader.peek("weight")))
        is_measure = written.rank().corr(pd.Series(y).rank()) > RISES_WITH
        if is_measure and not is_plain:
            reader.remark(
                f"{name!r} looks like a measurement, so only --weight would weight by it."
            )
            return np.ones(len(reader))
        if is_measure or not is_plain:
            reader.remark(f"the column {name!r} weights the fit. --ignore it if it should not.")
    weight = reader.number("weight")
    if reader.has("weight"):
        message = "is blank. Give every row a weight, or leave the column out."
        blank = np.isnan(weight) & ~np.isnan(y) & ~reader.bad & (not reader.has("visit_date"))
        reader.flag(blank, "weight", "blank weight", message)
    return weight


def _by_counts(samples: Samples, weight: Array) -> Array:
    """Each row's weight before expansion: House's, from any counts, unless --weight names one.

    So the `weight` that `aggregate` writes, which includes the expansion, is not expanded again.
    """
    reader, fields = samples.reader, samples.fields
    house = fields.of_samples("silked_per_acre") / WEIGHT_DIVISOR
    if np.isnan(house).all() or "weight" in reader.schema.named:
        if reader.has("weight", "field") and weight_role(reader):
            reader.note(f"{reader.heading('weight')!r} is multiplied by the expansion.")
        return weight
    if reader.has("weight") and fields.recounts is None:
        ratios = (
            pd.Series(weight / house / each)[weight > 0]
            for each in (1, fields.of_samples("expansion"))
        )
        if all(ratio.max() > (1 + 4 * AGREE) * ratio.min() for ratio in ratios):
            reader.note(
                f"{reader.heading('weight')!r} does not follow the counts, which are used in its "
                "place. --weight makes it count."
            )
    usual = np.where(house > 0, house, np.nanmean(house))  # a count of 0 came before silking
    return np.where((weight == 0) & (house != 0), 0, usual)
