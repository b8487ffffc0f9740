"""A link that the chain lacks, and the columns or flags that may supply it."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import IF_ASKED, LIKELY, Advice, Question, listed
from cropfc.files.reader import Reader
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, links_of
from cropfc.reading.meaning.evidence import middle, trend
from cropfc.reading.meaning.heading import parse, plain_words
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL, Plan
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.land import kernels_needed, need_of, stand_needed
from cropfc.reading.meaning.questions.offers import (
    any_column_for,
    columns_for,
    figure_for,
    heading_in,
    ignoring,
    in_another_unit,
    naming,
    spare_figures,
    with_values,
)
from cropfc.reading.meaning.questions.weight import lacks_weight
from cropfc.reading.meaning.roles import DRY, KERNEL_DRY, MOISTURE, SAMPLE_EARS
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import is_timed, looks_ripe


def ask_what_is_missing(plan: Plan, cuts: bool, is_a_survey: bool) -> None:
    """Record an error for each link or unit that the plan lacks, or that reads two ways."""
    sheet, reader = plan.sheet, plan.sheet.reader
    is_counted = sheet.counts_kernels or bool(plan.kernels)
    if plan.weighing is None and (not is_counted or reader.settings.value):
        lacks_weight(sheet)
    counts_for_areas = is_a_survey and reader.has("ears_counted", SAMPLE_EARS)
    if plan.counts is not sheet or (is_counted and not plan.weighing) or counts_for_areas:
        _require_a_stand(plan)
    for link in links_of(plan.weighed, plan.stand):
        if plan.sheet_of(link).lacks_unit(link):
            _lacks_unit(plan.sheet_of(link).reader, link)
        elif link.per == "observed" and link.said.says("(share)"):
            plan.counts.reader.stop("unknown unit", link.heading, "must be a count, not a percent.")
    if plan.weighing is None:
        return
    weight = plan.weighing.weight
    is_of_a_plot = plan.of == "plot" and not plan.stand and not is_timed(sheet)
    is_ripe = not is_timed(sheet) and looks_ripe(sheet, plan.weighing.water)
    if cuts and not plan.of_plants and (is_ripe or is_of_a_plot):
        _lacks_land(plan)
    if count := plan.open_count:
        usual = middle(sheet.look(count))
        of_all = f"if each weight is the total of its {count.heading!r}"
        advice = [
            Advice(of_all, {"columns": {SAMPLE_EARS: count.heading}}),
            ignoring(count.heading, f"if each weight is one {reader.settings.plant_word}'s"),
        ]
        message = f"is {usual:g}. Is each {weight.heading!r} the grain of one, or of them all?"
        reader.stop("one ear or several", count.heading, message, advice=advice)
    if plan.of_plants:
        _ask_if_kernels(plan, weight)


def _require_a_stand(plan: Plan) -> None:
    """Ask for the rest of the stand that the columns have begun."""
    reader = plan.counts.reader
    has_silks = any(map(reader.has, roles.SILKS))
    if plan.counts_silks or (plan.stand and not has_silks):
        return
    lacking = [role for role in ("plants_counted", *roles.SILKS) if not reader.has(role)]
    for role in lacking if has_silks else ():
        reader.lacks(role, "Name it with --column, or give the silked plants an acre or a hectare.")
    if not plan.stand and not (has_silks and "plants_counted" in lacking):
        reader.misses(*stand_needed(plan))
    elif not lacking:
        reader.lacks("silked_per_acre")


def _lacks_unit(reader: Reader, link: Link) -> None:
    is_an_area = link.role in (roles.SAMPLE_AREA, roles.PLOT_AREA)
    units = ("m2", "ft2", "ha", "acre") if is_an_area else ("ft", "m", "cm", "in")
    fault = f"the unit {link.said.unit!r} is not known" if link.said.unit else "it gives no unit"
    stem = link.role.rpartition("_")[0]
    # A unit that the heading states, and we do not know, is seldom one of ours by another name.
    heading, cost = link.heading, IF_ASKED if link.said.unit else LIKELY
    advice = [
        Advice(f"if {heading!r} is in {unit}", {"columns": {f"{stem}_{unit}": heading}}, cost=cost)
        for unit in (units[::-1] if link.role == roles.ROW_WIDTH else units)
    ]
    advice += [
        in_another_unit(way, heading) for way in (w.AREA, *w.MEASURES) if way.column == link.role
    ]
    message = f"{fault}. Write one of {listed(units)} in the heading, or convert it with --compute."
    reader.stop("unknown unit", link.heading, message, advice=advice)


def _lacks_land(plan: Plan) -> None:
    column, lack, advice = need_of(plan)
    if areas := plan.sheet.having(*roles.PLOT[:1], loose=True):
        lack = lack._replace(remedy=f"{areas[0].heading!r} makes no yield of these weights.")
    plan.counts.reader.misses(column, lack, advice)


def lacks_moisture(sheet: Sheet, weight: Link, time: Array) -> None:
    """Record that a fresh weight has no moisture, with the columns that might give it."""
    reader, fresh, advice = sheet.reader, sheet.as_written(weight.columns[0]), []
    figures = spare_figures(reader, of_other_things=False)
    for other, values in figures.items():
        is_lighter = not (values > fresh).any() and middle(values / fresh) > 0.1
        if is_lighter and (
            parse(other).state == "dry" or parse(other).unit == weight.said.unit != ""
        ):
            advice.append(with_values(reader, other, naming(DRY, other, "its weight after drying")))
    is_one_date = not np.fmax.reduce(time) > np.fmin.reduce(time)
    for wanted, direction in ((w.MOISTURE, -1), (w.DRY_MATTER, 1)):
        for each in columns_for(reader, wanted):
            if direction * trend(figures[heading_in(each)], time) > 0.5 or (
                is_one_date and direction < 0
            ):
                advice.append(each)
    if not any(each.is_offered for each in advice):
        advice.append(Advice("to fit it as it stands, with no yield", {"value": weight.heading}))
    advice += any_column_for(reader, w.MOISTURE, w.DRY_MATTER, w.DRY_WEIGHT)
    message = (
        f"is a fresh weight, and young grain is mostly water. Add {MOISTURE}, or the weight after "
        f"drying as {DRY}."
    )
    sheet.reader.stop("fresh weight alone", weight.heading, message, advice=advice)


def lacks_basis(plan: Plan) -> None:
    """Say that the weights cannot be restated as wanted: in a note, if nobody asked for that."""
    assert plan.weighing is not None
    reader, heading, of, per = plan.sheet.reader, plan.weighing.weight.heading, plan.of, plan.per
    word = reader.settings.plant_word
    stand = "ears_per_acre" if reader.settings.units == "us" else "ears_per_ha"
    needs = f"the stand, as {stand}" if AREA in (of, per) else f"the kernels on one {word}"
    needs = "the number of kernels weighed" if per == KERNEL and of != AREA else needs
    needs = "a heading that says what it is the weight of" if of == "other" else needs
    needs = f"the area that was cut, as {roles.SAMPLE_AREA}" if of == "plot" else needs
    if plan.of_plants and plan.counts is plan.sheet and not reader.settings.per:
        if reader.settings.ripe or (of == "plot" and not is_timed(plan.sheet)):
            if of != "other":
                return reader.misses(*need_of(plan))
            message = f"is not a weight per {word}. A yield needs {needs}."
            return reader.stop("no basis", heading, message)
        if of != "other":
            need = need_of(plan)
            reader.problems.ask(Question(need.lack.question, tuple(need.advice)))
        return reader.note(f"{heading!r} is not a weight per {word}. A yield needs {needs}.")
    advice = list(_counts_among(plan))
    if of in (KERNEL, AREA) and not reader.settings.per:
        advice.append(Advice(f"for the weight per {of}, with no yield", {"per": of}))
    message = f"is not a weight per {word if per == EAR else per}. To restate it, give {needs}."
    reader.stop("no basis", heading, message, advice=advice)


def _counts_among(plan: Plan) -> Iterator[Advice]:
    """What might give the kernels that were weighed, or those on an ear."""
    assert plan.weighing is not None
    reader, weight = plan.sheet.reader, plan.weighing.weight
    if KERNEL not in (plan.of, plan.per):
        return
    if plan.per != KERNEL:
        yield from kernels_needed(plan.sheet).advice
        return
    if stated := re.search(r"(\d+) (kernel|grain)s?\b", plain_words(reader.table.preamble[:2000])):
        constants = {roles.SAMPLE_KERNELS: stated[1]}
        yield Advice(f"if each is of {stated[1]} kernels", {"constants": constants})
    yield from columns_for(reader, w.KERNELS_WEIGHED)
    if weight.said.unit in ("", "mg"):
        yield naming(KERNEL_DRY, weight.heading, "one kernel's weight in mg")
    if plan.of == EAR:
        yield figure_for(reader, w.KERNELS_WEIGHED)
        yield from any_column_for(reader, w.KERNELS_WEIGHED)


def _ask_if_kernels(plan: Plan, weight: Link) -> None:
    """`Kernel weight` may be an ear's in grams, or one kernel's in milligrams."""
    reader, said = plan.sheet.reader, weight.said
    if not said.says("kernel") or weight.per != "sample" or weight.is_named:
        return
    heaviest, most_mg = (
        np.fmax.reduce(plan.sheet.look(weight)),
        max(reader.settings.kernel_range, default=0),
    )
    if heaviest < 2 * most_mg * (1e-3 if said.unit else 1):
        heading, word = weight.heading, reader.settings.plant_word
        kernel = f"{'fresh_' if said.state == 'fresh' else ''}{KERNEL_DRY}"
        advice = [naming(weight.role, heading, f"all the grain of one {word}")]
        gist = f"{heading!r} may be the weight of one kernel, and not of a whole {word}'s"
        if plan.kernels:
            advice.insert(0, naming(kernel, heading, f"one kernel's, in {said.unit or 'mg'}"))
            reader.stop("kernel or ear", heading, f"{gist}. Which is it?", advice=advice)
        else:
            remedy = "If so, a yield needs the number of kernels too."
            reader.doubt(heading, "kernel or ear", gist, remedy, advice)


def refuse_totals(plan: Plan, weight: Array) -> None:
    """Record an error if the usual weight is too much for one ear."""
    reader, settings = plan.sheet.reader, plan.sheet.settings
    usual, most = middle(weight), max(settings.weight_range, default=np.inf)
    if plan.weighing and usual > most:
        ears = w.ears_weighed(settings)
        when = f"if each is the grain of several {settings.plant_word}s"
        advice = [*columns_for(reader, ears), figure_for(reader, ears, when)]
        whole = figure_for(reader, w.AREA, "if each is all the grain of an area")
        advice.insert(0 if usual > 5 * most else len(advice), whole)
        advice += any_column_for(reader, ears)
        message = (
            f"comes to {usual:,.0f} g of dry grain per {settings.plant_word}, too much for "
            f"{settings.crop_name}. If several were weighed together, give their number as "
            f"{SAMPLE_EARS}. Otherwise put the unit in the heading."
        )
        reader.stop("unlikely unit", plan.weighing.weight.heading, message, advice=advice)
