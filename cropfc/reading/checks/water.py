"""Signs that the grain's water has been overlooked or misread. Each makes the result doubtful."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import GUESS, LIKELY, Advice
from cropfc.files.reader import Reader
from cropfc.reading.assembly.tabs import Tab
from cropfc.reading.meaning.evidence import rises_like_a_dry_weight, usual_moisture
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.questions.assumed import WHICH_MOISTURE, as_oven_dry, other_moistures
from cropfc.reading.meaning.questions.offers import MOST_COLUMNS, naming, spare_figures, with_values
from cropfc.reading.meaning.roles import DRY, DRY_MATTER, FRESH, MOISTURE, UNSTATED, WATER
from cropfc.reading.meaning.weighing import AS_WEIGHED
from cropfc.reading.samples.grain import Grain
from cropfc.reading.samples.table import Samples

NEAR_POINTS = 25  # of the moisture that is usual at an age
AIR_DRY_PCT = 20
RIPE_PCT, RIPE_SPREAD = (7, 33), 5  # what a meter reads at harvest, and how far that varies
RIPE_DRY_PCT = (82, 93)  # the dry matter of grain that is fit to combine
CEILINGS = (24, 60)  # where a meter's range may end
_WATER = {MOISTURE: "its moisture", DRY_MATTER: "its dry matter"}
_SAYS_FRESH = re.compile(r"(?i)\b(fresh|wet) (weigh|wt)|weighed (fresh|wet)")


def doubt_water(samples: Samples, idle: Sequence[Tab]) -> None:
    """`idle` are the tabs that were not read."""
    grain = samples.grain
    if grain.link.role == DRY and not grain.said.unit:
        _ask_if_percent(samples)
    is_called_dry = grain.state == "dry" and grain.said.state != "fresh"
    if samples.ripe.any() and is_called_dry and not (grain.water or grain.said.moisture_pct):
        samples.reader.note(
            f"{grain.heading!r} is taken as oven-dry. Grain dried in the sun "
            f"holds some 12% water: name it as {FRESH}, and give {MOISTURE} with --constant."
        )
    if grain.water:
        _ask_if_dry(samples)
        _doubt_air_dry(samples)
        _doubt_rising(samples)
        _doubt_ceiling(samples)
    elif _is_only_supposed_dry(grain):
        _doubt_dryness(samples)
        _doubt_idle_moisture(samples, idle)


def _is_only_supposed_dry(grain: Grain) -> bool:
    """Whether no water is taken off, though neither the heading nor our own name says it is dry."""
    is_stated = grain.said.state == "dry" or grain.said.says("adjusted")
    is_our_kernel = grain.link.is_ours and grain.link.per == "kernel"
    return grain.state in ("dry", AS_WEIGHED) and not is_stated and not is_our_kernel


def _usual(samples: Samples) -> Array:
    """Each row's moisture by its age, where that is known to be days since time zero."""
    is_age = samples.ages.roles not in ((), ("t",))
    days = samples.ages.t if is_age else np.full(len(samples.reader), np.nan)
    return np.where(samples.ripe, AIR_DRY_PCT, usual_moisture(days, samples.reader.settings))


def _behaves_like(samples: Samples, values: Array, is_a_percent: bool = False) -> str | None:
    """The role of moisture or of dry matter, if these values would do for one."""
    rows = (samples.weight > 0) & (values > 0)
    percent, t, usual = (
        pd.Series(each[rows]) for each in (values, samples.ages.t, _usual(samples))
    )
    percent = percent * (100 if percent.max() <= 1 else 1)
    is_score = (percent % 5 == 0).all() and percent.nunique() > 1  # such as a milk line
    if not percent.between(3, 97).mean() > 0.95 or is_score:
        return None
    as_water, as_dry = (abs((each - usual).median()) for each in (percent, 100 - percent))
    if samples.ripe[rows].all():
        is_like = percent.between(*RIPE_PCT).mean() > 0.9 and not percent.std() > RIPE_SPREAD
        is_dry_matter = is_a_percent and percent.between(*RIPE_DRY_PCT).all()
        return MOISTURE if is_like else DRY_MATTER if is_dry_matter else None
    if not t.max() - t.min() >= 7:
        return MOISTURE if as_water < NEAR_POINTS else None
    trend = percent.corr(t) if percent.max() - percent.min() > 3 else 0
    if trend < -0.6 and not as_water > NEAR_POINTS:
        return MOISTURE
    counts_days = (percent - t).std() < 0.5
    return DRY_MATTER if trend > 0.6 and as_dry < NEAR_POINTS / 2 and not counts_days else None


def _ask_if_percent(samples: Samples) -> None:
    """`DM` beside another weight may be grams, or a percent of that one."""
    reader, heading = samples.reader, samples.reader.heading(DRY)
    if reader.is_named(DRY) or not samples.grain.said.says("matter"):
        return
    has_other = reader.has(FRESH) or reader.has(UNSTATED)
    if has_other and _behaves_like(samples, samples.grain.written) == DRY_MATTER:
        advice = [naming(DRY_MATTER, heading, "a percent"), naming(DRY, heading, "in grams")]
        message = "could be the dry weight, or the dry matter as a percent. Which is it?"
        reader.stop("weight or percent", heading, message, advice=advice)


def _ask_if_dry(samples: Samples) -> None:
    """A weight that does not say is taken as fresh, unless it rises as a dry one would."""
    grain = samples.grain
    is_supposed = grain.state == "fresh" and not grain.said.state
    if is_supposed and rises_like_a_dry_weight(grain.written, grain.moisture):
        advice = [
            Advice(f"if it was weighed {state}", {"columns": {name: grain.heading}, "value": None})
            for state, name in (("dry", DRY), ("fresh", FRESH))
        ]
        message = "has a moisture beside it, yet rises like a dry weight. Was it dry or fresh?"
        samples.reader.stop("fresh or dry", grain.heading, message, advice=advice)


def _taken(samples: Samples) -> str:
    return AS_WEIGHED if samples.grain.state == AS_WEIGHED else "as dry"


def _doubt_dryness(samples: Samples) -> None:
    """A weight that is only supposed dry, beside what could be its moisture."""
    reader, heading = samples.reader, samples.grain.heading
    could_be = {
        other: role
        for other, values in spare_figures(reader, of_other_things=False).items()
        if not parse(other).rules
        and not parse(other).says("(mass)", "(length)", "(area)")
        and (role := _behaves_like(samples, values, parse(other).says("(share)")))
    }
    if others := sorted(could_be, key=lambda other: not parse(other).says("(share)")):
        role, which = could_be[others[0]], " or ".join(map(repr, others[:MOST_COLUMNS]))
        gist = f"{heading!r} is taken {_taken(samples)}, but {which} could be {_WATER[role]}"
        advice = [_as_water(reader, other, could_be[other], len(others)) for other in others]
        advice = advice[:MOST_COLUMNS]
        advice += [
            Advice("if it was not measured", {"ignore": tuple(others)}),
            *other_moistures(reader, others),
            *as_oven_dry(samples.grain.link),
        ]
        remedy = f"Say --column {role}=HEADING if so, or --ignore HEADING if not."
        reader.doubt(heading, "fresh or dry", gist, remedy, advice, None, WHICH_MOISTURE)
    for other, i in reader.spare.items():
        cells = reader.table.columns[i]
        if cells.numbers is None and _SAYS_FRESH.search("|".join(cells.words)):
            gist = f"{heading!r} is taken {_taken(samples)}, but {other!r} speaks of a fresh weight"
            reader.doubt(heading, "fresh or dry", gist, f"Fresh grain needs {MOISTURE}.")


def _as_water(reader: Reader, heading: str, role: str, rivals: int) -> Advice:
    """An error's command takes it in only if it is headed as a percent, or is bare and alone."""
    said = parse(heading)
    is_likely = said.says("(share)") or (rivals == 1 and not said.unit and not said.per.thing)
    advice = with_values(reader, heading, naming(role, heading, _WATER[role]))
    return replace(advice, cost=LIKELY if is_likely else 3 * GUESS)


def _doubt_idle_moisture(samples: Samples, idle: Sequence[Tab]) -> None:
    heading = samples.grain.heading
    for tab in (tab for tab in idle if tab.roles & WATER):
        gist = f"{heading!r} is taken {_taken(samples)}, but {tab.label!r} has moistures"
        gist += " that were not joined"
        remedy = "Give each sample the same number in both, under one heading."
        advice = [Advice("if they are not these samples'", {"ignore": (tab.label,)})]
        samples.reader.doubt(heading, "fresh or dry", gist, remedy, advice)


def _doubt_air_dry(samples: Samples) -> None:
    """Ripe grain that is called dry, beside a moisture of stored grain, likely holds that water."""
    reader, grain, heading = samples.reader, samples.grain, samples.reader.heading(DRY)
    is_open = grain.link.role == DRY and not reader.is_named(DRY) and heading != DRY
    is_open = is_open and not reader.has(FRESH) and not re.search(r"(?i)oven|%", heading)
    if is_open and samples.ripe.any() and np.fmax.reduce(grain.moisture) < AIR_DRY_PCT:
        gist = f"{heading!r} is taken as oven-dry, but may hold the moisture beside it"
        advice = [naming(FRESH, heading, "at that moisture"), naming(DRY, heading, "oven-dry")]
        reader.doubt(heading, "fresh or dry", gist, "Say which with --column.", advice)


def _doubt_rising(samples: Samples) -> None:
    reader, grain = samples.reader, samples.grain
    if grain.water[0].role == MOISTURE and _behaves_like(samples, grain.moisture) == DRY_MATTER:
        heading = reader.heading(MOISTURE)
        gist = f"{heading!r} is taken as moisture, but rises with age as dry matter does"
        advice = [naming(DRY_MATTER, heading, "dry matter")]
        reader.doubt(heading, "moisture rises", gist, f"If so, name it {DRY_MATTER}.", advice)


def _doubt_ceiling(samples: Samples) -> None:
    """Many meters stop near 40%, and show that figure for any wetter grain."""
    moisture, field, visit = samples.grain.moisture.round(2), samples.fields.field, samples.visit
    # A line with the counts of several ears gives several rows, but only one reading.
    is_copy = (np.diff(samples.reader.table.lines, prepend=-1) == 0) & np.isnan(samples.weight)
    moisture = np.where(is_copy, np.nan, moisture)
    top = pd.Series(moisture).groupby(field).transform("max").to_numpy()
    rows = (moisture == top) & (top >= CEILINGS[0]) & (top <= CEILINGS[1])
    settings = samples.reader.settings
    rows &= ~(samples.ripe & (settings.ripe | samples.has_age))  # ripe, whatever the meter says
    if not rows.any() or samples.reader.name_given(MOISTURE) in settings.constants:
        return
    when = np.where(np.isnan(samples.ages.date), samples.ages.t, samples.ages.date)
    dates = pd.Series(np.where(rows, when, np.nan)).groupby(field)
    stays = (dates.transform("max") - dates.transform("min")).to_numpy() >= 5

    # A round figure, as 40 or 39.9, also counts if the grain is too young for it, or if it recurs.
    is_round = np.isin((top % 5).round(1), (0, 4.9))
    at_top, read = np.bincount(visit, rows)[visit], np.bincount(visit, moisture > 0)[visit]
    alike = pd.Series(field).where(rows).groupby(top, dropna=False).transform("nunique").to_numpy()
    recurs = ((at_top >= 3) & (at_top < read)) | (alike >= max(3, 0.4 * len(samples.fields.frame)))
    rows &= stays | (is_round & (recurs | ((_usual(samples) > top + 12) & (at_top == read))))
    if rows.any():
        gist = f"the moisture stops at {top[rows][0]:g}%, as if a meter were past its range"
        remedy = "For wetter grain, dry a weighed handful. Leave such readings blank."
        heading = samples.grain.water[0].heading
        samples.reader.doubt(heading, "moisture at a ceiling", gist, remedy, (), rows)
