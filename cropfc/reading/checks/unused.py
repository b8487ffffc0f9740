"""Samples that make no yield, or no weight of one kernel, though their columns come near to it."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cropfc.errors import Advice
from cropfc.files.names import words_of
from cropfc.files.table import Table
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.evidence import is_steady
from cropfc.reading.meaning.heading import crops_in, plain_words
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL
from cropfc.reading.meaning.questions.offers import areas_among, row_measure, stands_among
from cropfc.reading.meaning.routes import all_stands
from cropfc.reading.meaning.sample import kernel_tally
from cropfc.reading.meaning.times import stated_day
from cropfc.reading.meaning.vocabulary import CROPS
from cropfc.reading.samples.table import Samples
from cropfc.settings.layers import is_built_in


def offer_more(samples: Samples, cuts: bool) -> None:
    """For a table of weights, say what else it could give. With `cuts`, an area makes a yield."""
    plan, reader = samples.plan, samples.reader
    is_a_table = not plan.of_plants and not plan.stand and not reader.has("survival")
    if is_a_table and samples.grain.state and not reader.settings.per:
        _offer_a_yield(samples, cuts)
        _offer_one_kernel(samples)


def doubt_crop(samples: Samples) -> None:
    """For samples that are taken as corn unasked, though a column of crops says otherwise.

    Cuts have no plants to show the slip, so for them any word in the file's head counts too.
    """
    table = samples.reader.table
    head = [Path(table.name).name, table.preamble[:2000], *table.headings]
    tables = (table, samples.fields.reader.table)
    named = [word for each in tables for word in _in_a_column_of_crops(each)]
    text = " ".join(named or (head if samples.plan.is_cut else ()))
    crops = [crop for crop in crops_in(text) if is_built_in(crop)]
    if crops and "corn" not in crops:
        word = next(word for word in words_of(text).split() if word in CROPS[crops[0]])
        gist = f"the crop is taken as corn, but the file speaks of {word}"
        advice = [Advice(f"if it is {crops[0]}", {"crop": crops[0]})]
        samples.reader.doubt("--crop", "another crop", gist, "Give --crop.", advice)


def _in_a_column_of_crops(table: Table) -> Iterator[str]:
    """The entries under any heading such as `Crop`, `Crop name` or `Cultivo`."""
    for heading, cells in zip(table.headings, table.columns, strict=True):
        words = set(plain_words(heading).split()) - {"name", "type"}
        if words == {"crop"} and cells.numbers is None:
            yield from map(str, cells.words[np.unique(cells.codes)])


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
    """For weights that are of an area, or may be: too heavy for a plant, or beside a quadrat."""
    reader, plan = samples.reader, samples.plan
    if samples.ages.roles == ("t",) or reader.is_named("y"):
        return
    if plan.of == AREA:
        reader.problems.offers.append(Advice("for a yield", {"per": AREA}))
    elif plan.of == "plot" or (
        plan.of == EAR and samples.grain.link.per == "sample" and not plan.per
    ):
        most = max(reader.settings.weight_range, default=np.inf)
        is_heavy = np.fmax.reduce(samples.weight) * np.nan_to_num(samples.grain.grams, nan=1) > most
        if is_heavy or "quadrat" in reader.heading("unit").lower():
            reader.note("gives no yield, which takes the area that was cut, or a stand.")
            reader.problems.offers += areas_among(reader)


def _offer_a_yield(samples: Samples, cuts: bool) -> None:
    """Where there seems to be a stand, say why it makes no yield, and what would."""
    reader, sheet, grain = samples.reader, samples.plan.sheet, samples.grain
    has_stand = any(not sheet.lacks_unit(path[0].link) for path in all_stands(sheet))
    offers = [] if has_stand else stands_among(reader)
    count = sheet.first("ears_counted", "plants_counted")
    lacking = [role for role in (roles.ROW_LENGTH, roles.ROW_WIDTH) if not reader.has(role)]
    lacking = [r for r in lacking if r == roles.ROW_WIDTH or not count or count.per == "plot"]
    if count and lacking and not has_stand:
        offers = [functools.reduce(operator.add, (row_measure(reader, r) for r in lacking))]
    if not has_stand and not offers:
        return _offer_cuts(samples) if cuts else None
    if grain.link.per == KERNEL and not sheet.counts_kernels:
        return reader.note("gives no yield, which takes the kernels on an ear too.")
    reader.note("gives no yield, which takes a stand, the grain of an ear, and the grain's age.")
    time, is_age = reader.heading("t"), samples.ages.roles != ("t",)
    if not is_age and (stated_day(time) != 1 or re.search(r"(?i)dap|plant|sow|doy|year", time)):
        return
    if grain.link.role == "y" or not is_age or has_stand:
        event = reader.settings.timed_from.replace("_", " ")
        when = "for a yield" if is_age else f"if {time!r} is the days since {event}"
        per_ear = Advice(when, {"per": "ear"})
        offers = [per_ear + each for each in offers] or [per_ear]
    reader.problems.offers += offers[:3]
