"""Samples that make no yield, or no weight of one kernel, though their columns come near to it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from cropfc.errors import LIKELY, Advice, Question
from cropfc.files.reader import Reader
from cropfc.reading.meaning.evidence import is_steady
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL
from cropfc.reading.meaning.questions.land import Need, need_of, stand_needed
from cropfc.reading.meaning.routes import all_stands
from cropfc.reading.meaning.sample import kernel_tally
from cropfc.reading.meaning.times import stated_day
from cropfc.reading.samples.table import Samples


def offer_more(samples: Samples, cuts: bool) -> None:
    """For a table of weights, say what else it could give. With `cuts`, an area makes a yield."""
    plan, reader = samples.plan, samples.reader
    is_a_table = not plan.of_plants and not plan.stand and not reader.has("survival")
    if is_a_table and samples.grain.state and not reader.settings.per:
        _offer_a_yield(samples, cuts)
        _offer_one_kernel(samples)


def _offer_one_kernel(samples: Samples) -> None:
    """A count of the kernels stands unused. If they are too few for an ear, it must not vary."""
    sheet, reader, grain = samples.plan.sheet, samples.reader, samples.grain
    is_settled = grain.link.per != "sample" or samples.plan.of == KERNEL or sheet.counts_kernels
    if is_settled or not (tally := kernel_tally(sheet)):
        return
    advice = [Advice("for the weight of one kernel", {"per": KERNEL})]
    gist = f"{grain.heading!r} is not divided by {tally.heading!r}"
    lightest_ear = min(reader.settings.weight_range, default=0)
    is_part = np.nanquantile(samples.weight, 0.9) * grain.grams < lightest_ear
    if is_part and not is_steady(sheet.look(tally), 0.03):
        gist, remedy = f"{gist}, which varies", "Give --per kernel, or --ignore it."
        return reader.doubt(tally.heading, "figure not used", gist, remedy, advice)
    reader.note(f"{gist}, so the results are not those of one kernel.")
    reader.problems.offers += advice


def _offer_cuts(samples: Samples) -> None:
    """For dated weights with no sign of a stand, say what would make a yield of them."""
    reader, plan = samples.reader, samples.plan
    if samples.ages.roles == ("t",) or reader.is_named("y"):
        return
    if plan.of == AREA:
        reader.problems.offers.append(Advice("for a yield", {"per": AREA}))
    elif plan.of in ("plot", EAR, KERNEL) and not reader.settings.by:
        need = need_of(plan)
        reader.note(f"gives no yield, which takes {need.lack.what}.")
        _ask_for(reader, need)


def _offer_a_yield(samples: Samples, cuts: bool) -> None:
    """Where there seems to be a stand, say why it makes no yield, and what would."""
    reader, sheet, grain = samples.reader, samples.plan.sheet, samples.grain
    has_stand = any(not sheet.lacks_unit(path[0].link) for path in all_stands(sheet))
    need = stand_needed(samples.plan)
    columns = [each for each in need.advice if each.values and each.cost == LIKELY]
    if not has_stand and not columns and not sheet.first("ears_counted", "plants_counted"):
        return _offer_cuts(samples) if cuts else None
    if grain.link.per == KERNEL and not sheet.counts_kernels:
        return reader.note("gives no yield, which takes the kernels on an ear too.")
    reader.note("gives no yield, which takes a stand, the grain of an ear, and the grain's age.")
    time, is_age = reader.heading("t"), samples.ages.roles != ("t",)
    if not is_age and (stated_day(time) != 1 or re.search(r"(?i)dap|plant|sow|doy|year", time)):
        return
    offers = [] if has_stand else need.advice
    if grain.link.role == "y" or not is_age or has_stand:
        event = reader.settings.timed_from.replace("_", " ")
        when = "for a yield" if is_age else f"if {time!r} is the days since {event}"
        per_ear = Advice(when, {"per": "ear"})
        reader.problems.offers += [per_ear + each for each in offers if each.is_offered] or [
            per_ear
        ]
    else:
        _ask_for(reader, need)


def _ask_for(reader: Reader, need: Need) -> None:
    question = Question(need.lack.question, tuple(need.advice), is_pursued=True)
    reader.problems.ask(replace(question, otherwise="a final weight will do, with no yield"))
