"""A link that the chain lacks, and the columns or flags that may supply it."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, listed
from cropfc.files.formats.wide import repeated_measure, times_of
from cropfc.files.names import squash
from cropfc.files.reader import Reader
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, links_of
from cropfc.reading.meaning.evidence import are_whole, middle, trend
from cropfc.reading.meaning.heading import parse, plain_words
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL, Plan
from cropfc.reading.meaning.questions.offers import (
    WHOLE_THOUSANDTH,
    areas_among,
    example,
    ignoring,
    naming,
    row_measure,
    spare_figures,
    stands_among,
)
from cropfc.reading.meaning.questions.times import origins_among, spare_dates
from cropfc.reading.meaning.roles import DRY, KERNEL_DRY, MOISTURE, SAMPLE_EARS, SHELLING
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import is_timed
from cropfc.survey.model import SEASONS

_ROW = (roles.ROW_LENGTH, roles.ROW_WIDTH)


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
    if cuts and not plan.of_plants and (reader.settings.ripe or is_of_a_plot):
        _lacks_area(plan)
    if count := plan.open_count:
        usual = middle(sheet.look(count))
        advice = [
            ignoring(count.heading, f"if it is one {reader.settings.plant_word}'s"),
            Advice(f"if it is the total of {usual:g}", {"columns": {SAMPLE_EARS: count.heading}}),
        ]
        message = f"is {usual:g}. Is each {weight.heading!r} the grain of one, or of them all?"
        reader.stop("one ear or several", count.heading, message, advice=advice)
    if plan.of_plants:
        _ask_if_kernels(plan, weight)


def _require_a_stand(plan: Plan) -> None:
    """Ask for the rest of the stand that the columns have begun."""
    sheet, reader = plan.counts, plan.counts.reader
    has_silks = any(map(reader.has, roles.SILKS))
    if plan.counts_silks or (plan.stand and not has_silks):
        return
    count = "ears_counted" if reader.has("ears_counted") and not has_silks else "plants_counted"
    measures = () if plan.stand or sheet.first(roles.SAMPLE_AREA) else _ROW
    wanted = (count, *measures, *(roles.SILKS if has_silks else ()))
    if not has_silks and not any(map(reader.has, (*_ROW, "ears_counted"))):
        wanted = ("ears_per_acre",)
    per = "per_acre" if reader.settings.units == "us" else "per_ha"
    remedy = f"Name it with --column, or give silked_{per}, ears_{per} or plants_{per}."
    if not reader.has(wanted[0]) and (advice := stands_among(reader)):
        return reader.lacks(wanted[0], remedy, advice)
    lacking = [role for role in wanted if not reader.has(role)]
    if reader.has(wanted[0]) and (stated := parse(reader.heading(wanted[0])).per.thing):
        lacking = [role for role in lacking if role != roles.ROW_LENGTH or stated == "plot"]
    for role in lacking or ["ears_per_acre"]:
        if role in _ROW and reader.has(wanted[0]):
            reader.lacks(role, "Add it, or give it with --constant.", [row_measure(reader, role)])
        else:
            reader.lacks(role, remedy)


def _lacks_unit(reader: Reader, link: Link) -> None:
    is_an_area = link.role in (roles.SAMPLE_AREA, roles.PLOT_AREA)
    units = ("m2", "ft2", "ha", "acre") if is_an_area else ("ft", "m", "cm", "in")
    fault = f"the unit {link.said.unit!r} is not known" if link.said.unit else "it gives no unit"
    stem = link.role.rpartition("_")[0]
    advice = [
        Advice(f"if it is in {unit}", {"columns": {f"{stem}_{unit}": link.heading}})
        for unit in (units[::-1] if link.role == roles.ROW_WIDTH else units)[:3]
    ]
    message = f"{fault}. Write one of {listed(units)} in the heading, or name it with its unit."
    reader.stop("unknown unit", link.heading, message, advice=advice)


def _lacks_area(plan: Plan) -> None:
    reader = plan.sheet.reader
    begun = [role for role in _ROW if not reader.has(role)]
    advice = [*stands_among(reader), *areas_among(reader)]
    if len(begun) == 1:
        advice.insert(0, row_measure(reader, begun[0]))
    remedy = "Ripe grain makes a yield with the area that was cut, or with the stand."
    if areas := plan.sheet.having(*roles.PLOT[:-1], loose=True):
        remedy += f" {areas[0].heading!r} makes no yield of these weights."
    reader.lacks(roles.SAMPLE_AREA, remedy, advice)


def wide_weights(reader: Reader) -> list[str]:
    """Headings such as `TKW 7 DAA (g)`, if each names a weight of grain and its time or date."""
    is_counted = reader.has("kernels") or reader.has(*roles.BY_ROWS)
    if reader.settings.value or is_counted or any(map(reader.has, roles.WEIGHTS)):
        return []
    family = repeated_measure(reader.table, {h: reader.spare[h] for h in spare_figures(reader)})
    title = reader.table.preamble[:2000]  # it may say what bare dates are the weights of
    said = [parse(each if re.search("[A-Za-z]{4}|[gG]", each) else title) for each in family]
    are_grain = all(each.names_grain and each.says("weight") for each in said)
    are_dry = all(each.state != "fresh" for each in said)
    return family if family and are_grain and are_dry and times_of(family) else []


def lacks_weight(sheet: Sheet) -> None:
    """Record that no column is the weight, with those that might be."""
    reader = sheet.reader
    figures = spare_figures(reader)
    columns = {heading: reader.spare[heading] for heading in figures}
    family = [] if reader.table.stacked else repeated_measure(reader.table, columns)
    if family and len(spare_dates(reader)) >= len(family):
        message = (
            "has a date and a weight in pairs of columns. Number the pairs 1, 2, 3, and name the "
            "weights with --value."
        )
        advice = [Advice("if these are the weights", {"value": ",".join(family)})]
        return reader.stop("wide table", None, message, advice=advice)
    if family:
        value = ",".join(name.replace(",", "*") for name in family)
        message = f"the table is wide ({listed(family, 2)}), so list its weights: --value {value}"
        advice = [Advice("if these are the weights", {"value": value})]
        if (times_of(family) or [""])[0] == "date":
            advice = [advice[0] + each for each in origins_among(reader)] or advice
        elif (unit := parse(family[0]).unit) and parse(family[0]).says("bag"):
            total = {f"grain weight ({unit})": " + ".join(f"[{name}]" for name in family)}
            advice.insert(0, Advice("if they are parts of one sample", {"compute": total}))
        return reader.stop("wide table", None, message, advice=advice)
    if reader.settings.value:
        return reader.lacks("y", "--value takes a column of the table.")
    if whole := sheet.having(roles.WHOLE_EARS):
        message = (
            "is the weight of whole ears. The cob's share falls all through fill, so no one factor "
            "turns it into grain. Shell the kernels and weigh those, as fresh_weight_g with "
            "grain_moisture_pct, or as dry_weight_g. Or shell some, and give shelling_pct."
        )
        when = "if they were ripe, with your own shelling percent for 80"
        advice = [Advice(when, {"ripe": True, "constants": {SHELLING: "80"}})] * (len(whole) == 1)
        return reader.stop("whole ears", whole[0].heading, message, advice=advice)
    remedy = "Add the grain's weight, or name it, as in --column 'grain weight (kg)=HEADING'."
    reader.lacks(DRY, remedy, list(_weights_among(reader)))


def _weights_among(reader: Reader) -> Iterator[Advice]:
    """Headings that speak of a weight come first, and then any column of varied measures."""
    figures = {
        heading: values
        for heading, values in spare_figures(reader, of_other_things=False).items()
        if np.nanmax(values) > np.nanmin(values) and not parse(heading).says("bag", "tare")
    }
    words = ("weight", "dry", "fresh", "grain", "yield", "(mass)")
    likely = [heading for heading in figures if parse(heading).says(*words)]
    varied = [
        heading
        for heading, values in figures.items()
        if not parse(heading).words
        and len(np.unique(values)) >= min(len(values) / 2, 12)
        and np.nanmax(values) - np.nanmin(values) + 1 != len(np.unique(values))  # a numbering
    ]
    for heading in likely or varied:
        state = parse(heading).state.replace("airdry", "fresh")
        yield naming(f"{state or 'grain'}_weight_g", heading, f"{state or 'the weight of'} grain")


def lacks_moisture(sheet: Sheet, weight: Link, time: Array) -> None:
    """Record that a fresh weight has no moisture, with the columns that might give it."""
    fresh, advice = sheet.as_written(weight.columns[0]), []
    for other, values in spare_figures(sheet.reader, of_other_things=False).items():
        change, percents = trend(values, time), values[fresh > 0]
        if parse(other).state == "dry" and not (values > fresh).any():
            advice.append(naming(DRY, other, "its weight after drying"))
        elif ((percents < 3) | (percents > 97)).any() or not middle(percents) > 10:
            continue
        elif change > 0.5:
            advice.append(naming(roles.DRY_MATTER, other, "its dry matter, in percent"))
        elif change < -0.5 or not np.fmax.reduce(time) > np.fmin.reduce(time):
            advice.append(naming(MOISTURE, other, "its moisture, in percent"))
    if not advice:
        advice = [Advice("to fit it as it stands, with no yield", {"value": weight.heading})]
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
            message = f"is not a weight per {word}. A yield needs {needs}."
            advice = areas_among(reader) if of == "plot" else list(_counts_among(plan))
            return reader.stop("no basis", heading, message, advice=advice)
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
    role, what = "kernels", f"on one {reader.settings.plant_word}"
    if plan.per == KERNEL:
        role, what = roles.SAMPLE_KERNELS, "weighed"
    found = [
        naming(role, heading, f"the number of kernels {what}")
        for heading, values in spare_figures(reader, of_other_things=False).items()
        if are_whole(values) and np.nanmin(values) > 4 and squash(heading) not in SEASONS
    ]
    if plan.per == KERNEL and weight.said.unit in ("", "mg"):
        found.append(naming(KERNEL_DRY, weight.heading, "one kernel's weight in mg"))
    if plan.per == KERNEL and plan.of == EAR:
        stated = re.search(r"(\d+) (kernel|grain)s?\b", plain_words(reader.table.preamble[:2000]))
        if stated:
            yield Advice(f"if each is of {stated[1]} kernels", {"constants": {role: stated[1]}})
        elif not found:
            yield example(role, "100")
    yield from found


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
        counts = {h: v for h, v in spare_figures(reader, False).items() if are_whole(v)}
        fitting = (h for h, v in counts.items() if most / 25 < usual / middle(v) < most)
        advice = [naming(SAMPLE_EARS, heading, "how many were weighed") for heading in fitting]
        advice = advice or [example(SAMPLE_EARS, "10")]
        if usual > 5 * most and settings.units == "us":
            advice.insert(0, WHOLE_THOUSANDTH)
        message = (
            f"comes to {usual:,.0f} g of dry grain per {settings.plant_word}, too much for "
            f"{settings.crop_name}. If several were weighed together, give their number as "
            f"{SAMPLE_EARS}. Otherwise put the unit in the heading."
        )
        reader.stop("unlikely unit", plan.weighing.weight.heading, message, advice=advice)
