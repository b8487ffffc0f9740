"""What would tie the samples to the land, and so make a yield: a stand, or the area cut."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import Advice
from cropfc.files.names import words_of
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.checks.spare import naming, spare_figures
from cropfc.reading.columns.quantities import DRY, FRESH, STAND, UNSTATED
from cropfc.reading.columns.weights import AREA, plain_words, weighed

WHOLE_THOUSANDTH = Advice(
    "if each weight is all the grain of 1/1000 acre", {"constants": {"sample_area_sqft": "43.56"}}
)


def stands_among(reader: Reader) -> list[Advice]:
    """Spare columns that would be a stand of the crop, in some unit."""
    low, high = reader.settings.density_range or (0, 0)
    found = []
    for heading, values in spare_figures(reader).items():
        is_likely = re.search(r"\b(pop|stand|dens|plant[a-z]|ears)|\b(ha|m 2)$", words_of(heading))
        if re.search(r"\b(area|size|seed|sow|rate|yield|k?g|per (plant|ear))", words_of(heading)):
            continue
        noun = "ears" if re.search(r"\b(ear|cob|head|spike)", words_of(heading)) else "plants"
        stated = reader.schema["plants_per_acre"].unit_in(heading)
        for unit in ("acre", "ha", "m2") if is_likely else ("acre", "ha"):
            factor = reader.schema["plants_per_acre"].factor(stated or unit) or 0
            if low * (1 if is_likely else 3) <= np.nanmedian(values) * factor <= high and (
                not stated or stated.endswith(unit)
            ):
                found.append(naming(f"{noun}_per_{unit}", heading, f"{noun} per {unit}"))
        is_bare = re.fullmatch(r"(no (of )?)?(ear|cob)s?( count(ed)?)?", words_of(heading))
        if is_bare and reader.has("row_width_in"):
            found.append(naming("ears_counted", heading, "the ears in that length of row"))
        elif is_bare and low <= 1000 * np.nanmedian(values) <= high:
            found.append(naming("ears_per_thousandth_acre", heading, "the ears in 1/1000 acre"))
    return found


def row_measure(reader: Reader, role: str) -> Advice:
    """An example, in the units that the sheet seems to use."""
    is_metric = reader.settings.units == "metric" or any(
        re.search(r"\b(c?m|ha)$", words_of(heading)) for heading in reader.table.headings
    )
    metric, us = (("row_length_m", "10"), ("row_length_ft", "17.4"))
    if role == "row_width_in":
        metric, us = ("row_width_cm", "75"), ("row_width_in", "30")
    name, value = metric if is_metric else us
    return Advice(
        f"with your own {name.split('_')[1]} of row for {value}", {"constants": {name: value}}
    )


def areas_among(reader: Reader) -> list[Advice]:
    """What a title, or a heading such as `Pods per 0.5 m2`, says was cut; or else an example."""
    title = plain_words(reader.table.preamble[:2000])
    stated = {said.count for said in map(weighed, reader.table.headings) if said.per == AREA}
    stated = stated - set(SQUARE_METRES.values())
    stated |= {float(area) for area in re.findall(r"(\d+(?:\.\d+)?) m2\b", title)}
    if len(stated) == 1:
        area = f"{stated.pop():g}"
        when = f"if each weight is all the grain of {area} m²"
        return [Advice(when, {"constants": {"sample_area_m2": area}})]
    if "1 per 1000" in title:
        return [WHOLE_THOUSANDTH]
    when = "if each weight is all the grain of an area, with your own square metres for 1"
    in_pounds = any(weighed(heading).unit == "lb" for heading in reader.table.headings)
    example = Advice(when, {"constants": {"sample_area_m2": "1"}})
    return [WHOLE_THOUSANDTH, example] if in_pounds else [example]


def lacks_area(reader: Reader) -> None:
    remedy = "Ripe grain makes a yield with the area that was cut, or with the stand."
    reader.lacks("sample_area_m2", remedy, [*stands_among(reader), *areas_among(reader)])


def if_ripe(reader: Reader) -> list[Advice]:
    """For weights with no age, unless they rise from one date to the next."""
    role = next(filter(reader.has, (DRY, UNSTATED, FRESH)), None)
    if role is None:
        return []
    if reader.has("sample_date"):
        dates, weights = reader.peek("sample_date").codes, pd.Series(figures_of(reader.peek(role)))
        field = reader.peek("field").codes if reader.has("field") else 0 * dates
        is_repeated = pd.Series(dates).groupby(field).nunique().median() > 1
        if is_repeated and (reader.has("field") or weights.corr(pd.Series(dates)) > 0.6):
            return []
    ripe = Advice("if the grain was ripe", {"ripe": True})
    has_stand = any(each.name in reader.read for each in STAND)
    if has_stand or reader.has("sample_area_m2") or weighed(reader.heading(role)).per == AREA:
        return [ripe]
    return [ripe + each for each in (*stands_among(reader)[:1], *areas_among(reader))]
