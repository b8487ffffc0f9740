"""A sheet with no column that is known as the grain's weight, and those that might be."""

from __future__ import annotations

import re
from dataclasses import replace

from cropfc.errors import GUESS, IF_ASKED, Advice, Question, listed
from cropfc.files.formats.wide import repeated_measure, times_of
from cropfc.files.problems import Lack
from cropfc.files.reader import Reader
from cropfc.reading.meaning import evidence, roles
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.land import kernels_needed
from cropfc.reading.meaning.questions.offers import (
    any_column_for,
    columns_for,
    figure_for,
    heading_in,
    likely_units,
    spare_figures,
)
from cropfc.reading.meaning.questions.times import spare_dates
from cropfc.reading.meaning.roles import DRY
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.times import stated_day
from cropfc.reading.meaning.vocabulary import OTHER_THINGS

# What other scripts come to in Windows-1252: runs of accents, or letters that are rare in the West.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[\u0153\u0178\xb3\xb9\xbf\xf0\xfd\xfe\xf8\ue000-\uf8ff]")
_CODE_PAGES = {
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Turkish": "cp1254",
    "Chinese": "gb18030",
    "Japanese": "cp932",
    "Korean": "cp949",
}
KERNELS_SPREAD = 0.1  # the weight of a thousand kernels varies less than this from plot to plot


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
    figures = spare_figures(reader, of_other_things=False)
    figures |= {h: v for h, v in spare_figures(reader).items() if _is_of_a_time_alone(h)}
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
        if not times_of(family):
            advice.insert(0, _as_parts(reader, family))
        return reader.stop("wide table", None, message, advice=advice)
    if reader.settings.value:
        return reader.lacks("y", "--value takes a column of the table.")
    if whole := sheet.having(roles.WHOLE_EARS):
        message = (
            "is the weight of whole ears. The cob's share falls all through fill, so no one factor "
            "turns it into grain. Shell the kernels and weigh those, as fresh_weight_g with "
            "grain_moisture_pct, or as dry_weight_g. Or shell some, and give shelling_pct."
        )
        shelled = figure_for(
            reader, w.SHELLING, "if they were ripe, and you know their shelling percent"
        )
        advice = [replace(shelled, settings={"ripe": True, **shelled.settings})] * (len(whole) == 1)
        advice += [replace(each, cost=each.cost + GUESS) for each in _weights_among(sheet)]
        return reader.stop("whole ears", whole[0].heading, message, advice=advice)
    advice, remedy = (
        _weights_among(sheet),
        "For a column, give --column 'grain weight (kg)=HEADING'.",
    )
    if encodings := _other_encodings(reader):
        remedy += " If the headings are garbled, give --encoding, such as cp1251 or gb18030."
    elif not any(each.is_offered for each in advice) and not reader.has("sample_date"):
        remedy += " Ripe plots also need --ripe --constant 'area cut (m2)=NUMBER'."
    lack = Lack(w.WEIGHT.what, remedy, "Which column has the grain's weight?")
    reader.misses(DRY, lack, [*advice, *encodings])


def _is_of_a_time_alone(heading: str) -> bool:
    """Whether its only word for another thing is one of time, as in `7 DAA` but not `Height d7`."""
    others = parse(heading).unknown & OTHER_THINGS
    return bool(others) and all(map(stated_day, others))


def _as_parts(reader: Reader, family: list[str]) -> Advice:
    """The sum of columns such as `Bag 1` and `Bag 2`. A person is asked for any unit they lack."""
    formula, unit = " + ".join(f"[{name}]" for name in family), parse(family[0]).unit
    units = [unit] if unit else likely_units(reader, w.WEIGHT, spare_figures(reader)[family[0]])
    when = "if they are parts of one sample"
    each_unit = [
        Advice(f"{when}, in {u}", {"compute": {w.WEIGHT.name_in(u): formula}}) for u in units
    ]
    which = Question("What is their unit?", tuple(each_unit))
    return replace(each_unit[0], when=when, then=None if unit else which)


def _other_encodings(reader: Reader) -> list[Advice]:
    """For a person, where the file's code page was assumed and its headings may be garbled."""
    is_odd = _GARBLED.search(" ".join(reader.table.headings))
    if not is_odd or not any("--encoding" in note for note in reader.table.notes):
        return []
    pages = (
        Advice(f"if they are {script}", {"encoding": page}) for script, page in _CODE_PAGES.items()
    )
    which = Question("In which script are the headings?", tuple(pages))
    return [Advice("if the headings are garbled", cost=IF_ASKED, then=which)]


def _weights_among(sheet: Sheet) -> list[Advice]:
    """Columns as the samples' grain or as counted kernels; and counts, if nothing was weighed."""
    reader, figures = sheet.reader, spare_figures(sheet.reader)
    of_kernels = [w.kernels_weight(sheet.settings, count) for count in (1000, 100)]
    advice = columns_for(reader, of_kernels[0])
    steady = {
        heading_in(each)
        for each in advice
        if evidence.spread(figures[heading_in(each)]) < KERNELS_SPREAD
    }
    steady |= {heading_in(each) for each in advice if parse(heading_in(each)).says("1000")}
    advice = [
        each if heading_in(each) in steady else replace(each, cost=2 * GUESS) for each in advice
    ]
    samples = columns_for(reader, w.WEIGHT)
    advice += [
        replace(each, cost=IF_ASKED) if heading_in(each) in steady else each for each in samples
    ]
    advice += [replace(each, cost=2 * GUESS) for each in columns_for(reader, of_kernels[1])]
    counts = kernels_needed(sheet).advice
    advice += [each for each in counts if each.values and not each.cost and not samples]
    kernels = w.kernels_an_ear(sheet.settings)
    return [
        *sorted(advice, key=lambda each: each.cost),
        *any_column_for(reader, w.WEIGHT, *of_kernels, kernels),
    ]
