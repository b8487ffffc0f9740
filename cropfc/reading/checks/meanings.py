"""Signs that a column has been misread or overlooked. Each makes the result doubtful."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import Advice
from cropfc.files.headings import find, words_of
from cropfc.files.reader import figures_of
from cropfc.reading.checks.missing import naming, spare_figures
from cropfc.reading.columns.quantities import DRY, DRY_MATTER, FRESH, MOISTURE, UNSTATED
from cropfc.reading.columns.weights import weighed
from cropfc.reading.samples.ages import usual_moisture
from cropfc.reading.samples.table import Samples

WATERY = {MOISTURE: "moisture", DRY_MATTER: "dry matter"}
NEAR_POINTS = 20  # of the moisture that is usual at an age


def doubt_meanings(samples: Samples) -> None:
    _doubt_dryness(samples)
    _doubt_ceiling(samples)
    _doubt_rivals(samples)


def _days(samples: Samples) -> Array:
    """Ages, where they are known to be days since time zero."""
    is_age = samples.ages.roles not in ((), ("t",))
    return samples.ages.t if is_age else np.full(len(samples.reader), np.nan)


def _watery(samples: Samples, values: Array) -> str | None:
    """The role of moisture or of dry matter, if these values behave like one."""
    frame = pd.DataFrame({"value": values, "t": samples.ages.t, "days": _days(samples)})
    frame = frame[(samples.weight > 0) & (values > 0)]
    percent = frame["value"] * (100 if frame["value"].max() <= 1 else 1)
    if not percent.between(3, 97).mean() > 0.95 or (percent % 5 == 0).all() and percent.std() != 0:
        return None
    usual = usual_moisture(frame["days"].to_numpy(), samples.reader.settings)
    wet, dry = (np.abs(np.median(each - usual)) for each in (percent, 100 - percent))
    if np.ptp(frame["t"].dropna()) < 7 if frame["t"].notna().any() else True:
        return MOISTURE if wet < NEAR_POINTS + 5 else None
    trend = percent.corr(frame["t"]) if np.ptp(percent) > 3 else 0
    if trend < -0.6 and not wet > NEAR_POINTS:
        return MOISTURE
    is_clock = (percent - frame["t"]).std() < 0.5
    return DRY_MATTER if trend > 0.6 and dry < NEAR_POINTS / 2 and not is_clock else None


def _doubt_dryness(samples: Samples) -> None:
    """A weight that is only supposed dry, beside what could be its moisture."""
    reader, grain = samples.reader, samples.grain
    heading = reader.heading(grain.role)
    if grain.role == DRY and not reader.is_named(DRY) and not grain.said.unit:
        is_open = re.search(r"\b(dm|matter)\b", words_of(heading))
        others = reader.has(FRESH) or reader.has(UNSTATED)
        if is_open and others and _watery(samples, grain.written) == DRY_MATTER:
            advice = [naming(DRY_MATTER, heading, "a percent"), naming(DRY, heading, "in grams")]
            message = "could be the dry weight, or the dry matter as a percent. Which is it?"
            reader.stop("weight or percent", heading, message, advice=advice)
    if grain.said.state or grain.water or not grain.state:
        return
    for other, values in spare_figures(reader).items():
        if role := _watery(samples, values):
            gist = f"{heading!r} is taken as dry, but {other!r} could be its {WATERY[role]}"
            advice = [
                naming(role, other, f"its {WATERY[role]}"),
                Advice("if not", {"ignore": (other,)}),
            ]
            remedy = f"Say --column {role}=HEADING if so, or --ignore HEADING if not."
            reader.doubt(heading, "fresh or dry", gist, remedy, advice)


def _doubt_ceiling(samples: Samples) -> None:
    """Many meters stop near 40%, and show that figure for any wetter grain."""
    reader, grain, field = samples.reader, samples.grain, samples.fields.field
    top = np.fmax.reduce(grain.moisture)
    if not 20 <= top <= 60 or reader.name_given(grain.water[0]) in reader.settings.constants:
        return
    rows = grain.moisture == top
    when = np.where(np.isnan(samples.ages.date), _days(samples), samples.ages.date)
    by_field = pd.Series(when[rows]).groupby(field[rows])
    stays = (by_field.max() - by_field.min() >= 5).any()
    too_dry = (usual_moisture(_days(samples)[rows], reader.settings) > top + 12).any()
    recurs = len(np.unique(samples.visit[rows])) >= max(3, len(np.unique(samples.visit)) / 4)
    if top % 1 in (0, 0.5) and stays or top % 5 in (0, 4.9) and (too_dry or recurs):
        gist = f"the moisture stops at {top:g}%, as if a meter were past its range"
        remedy = "Dry a weighed handful of wetter grain, and leave such readings blank."
        reader.doubt(
            reader.heading(grain.water[0]), "moisture at a ceiling", gist, remedy, (), rows
        )


def _doubt_rivals(samples: Samples) -> None:
    """A heading that does not name the grain, beside a lighter weight that does."""
    reader, grain = samples.reader, samples.grain
    if grain.said.names_grain or reader.is_named(grain.role) or reader.has("survival"):
        return
    heading = reader.heading(grain.role)
    for other, column in reader.unread.items():
        said = weighed(other)
        if (
            said.is_grain
            and said.names_grain
            and not said.is_one_kernel
            and not find(other, reader.settings.ignore)
        ):
            ratio = pd.Series(figures_of(reader.table.columns[column]) / grain.written).median()
            if 0.02 < ratio < 0.95:
                gist = f"{heading!r} is taken as the grain's weight, but {other!r} could be"
                advice = [
                    Advice(f"if it is {a!r}", {"ignore": (b,)})
                    for a, b in ((other, heading), (heading, other))
                ]
                reader.doubt(heading, "two weights", gist, "--ignore the other.", advice)
