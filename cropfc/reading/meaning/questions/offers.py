"""The advice that would supply a missing link: a column that has no role yet, or a figure."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import Advice
from cropfc.files.number_columns import Notation, look_at_figures
from cropfc.files.numbers import is_figure
from cropfc.files.reader import Reader, figures_of, holds_dates
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.evidence import is_within, middle
from cropfc.reading.meaning.heading import parse, plain_words

_NO_STAND = ("area", "size", "length", "yield", "weight", "(mass)", "(length)", "/plant", "/ear")
WHOLE_THOUSANDTH = Advice(
    "if each weight is all the grain of 1/1000 acre", {"constants": {"sample_area_sqft": "43.56"}}
)


def naming(role: str, heading: str, meaning: str) -> Advice:
    return Advice(f"if {heading!r} is {meaning}", {"columns": {role: heading}})


def ignoring(heading: str, when: str) -> Advice:
    return Advice(when, {"ignore": (heading,)})


def example(role: str, figure: str, what: str = "number") -> Advice:
    """A constant whose figure the user is to replace."""
    return Advice(f"with your own {what} for {figure}", {"constants": {role: figure}})


def spare_figures(reader: Reader, of_other_things: bool = True) -> dict[str, Array]:
    """The columns of numbers that have no role; perhaps only those that are not understood."""
    found: dict[str, Array] = {}
    for heading, i in reader.spare.items():
        cells = reader.table.columns[i]
        if not of_other_things and parse(heading).is_of_other_things:
            continue
        first = (cells[row] for row in np.flatnonzero(cells.filled[:1000])[:20])
        if any(map(is_figure, first)) and not holds_dates(cells):
            values = look_at_figures(reader, i, Notation())
            found |= {heading: values} if 2 * np.isfinite(values).sum() > cells.filled.sum() else {}
    return found


def stands_among(reader: Reader) -> list[Advice]:
    """Spare columns that would be a stand of the crop, in some unit."""
    low, high = reader.settings.density_range or (0, 0)
    found = []
    for heading, values in spare_figures(reader, of_other_things=False).items():
        said, usual = parse(heading), middle(values)
        if said.says(*_NO_STAND):
            continue
        noun = "ears" if said.says("ear", "cob", "head") else "plants"
        is_likely = said.says("stand", "plant", "ear", "(area)", "/land")
        for unit in ("acre", "ha", "m2") if is_likely else ("acre", "ha"):
            per_acre = usual * SQUARE_METRES["acre"] / SQUARE_METRES[unit]
            is_stated = said.per.amount in (1, SQUARE_METRES[unit])
            if is_stated and is_within(per_acre, (low * (1 if is_likely else 3), high)):
                found.append(naming(f"{noun}_per_{unit}", heading, f"{noun} per {unit}"))
        if said.says("ear", "cob") and not said.unknown and low <= 1000 * usual <= high:
            found.append(naming("ears_per_thousandth_acre", heading, "the ears in 1/1000 acre"))
    return found


def row_measure(reader: Reader, role: str) -> Advice:
    """An example of a row's length or width, in the units that the sheet seems to use."""
    is_metric = reader.settings.units == "metric" or any(
        re.search(r"\b(c?m|ha)$", plain_words(heading)) for heading in reader.table.headings
    )
    metric, us = (("row_length_m", "10"), ("row_length_ft", "17.4"))
    if role == roles.ROW_WIDTH:
        metric, us = ("row_width_cm", "75"), ("row_width_in", "30")
    name, value = metric if is_metric else us
    return example(name, value, f"{name.split('_')[1]} of row")


def areas_among(reader: Reader) -> list[Advice]:
    """What a title, or a heading such as `Pods per 0.5 m2`, says was cut; or else an example."""
    title = plain_words(reader.table.preamble[:2000])
    pers = (parse(heading).per for heading in reader.table.headings)
    stated = {per.amount for per in pers if per.thing == "land"}
    stated = stated - set(SQUARE_METRES.values())
    stated |= {float(area) for area in re.findall(r"(\d+(?:\.\d+)?) m2\b", title)}
    if len(stated) == 1:
        area = f"{stated.pop():g}"
        when = f"if each weight is all the grain of {area} m²"
        return [Advice(when, {"constants": {"sample_area_m2": area}})]
    if "1 per 1000" in title:
        return [WHOLE_THOUSANDTH]
    when = "if each weight is all the grain of an area, with your own square metres for 1"
    in_pounds = any(parse(heading).unit == "lb" for heading in reader.table.headings)
    own_area = Advice(when, {"constants": {"sample_area_m2": "1"}})
    return [WHOLE_THOUSANDTH, own_area] if in_pounds else [own_area]


def if_ripe(reader: Reader) -> list[Advice]:
    """For weights with no age, unless they rise from one date to the next."""
    role = next(
        filter(reader.has, (roles.DRY, roles.UNSTATED, roles.FRESH, *roles.OTHER_WEIGHTS)), None
    )
    if role is None:
        return []
    if reader.has("sample_date"):
        dates, weights = reader.peek("sample_date").codes, pd.Series(figures_of(reader.peek(role)))
        field = reader.peek("field").codes if reader.has("field") else 0 * dates
        is_repeated = pd.Series(dates).groupby(field).nunique().median() > 1
        if is_repeated and (reader.has("field") or weights.corr(pd.Series(dates)) > 0.6):
            return []
    ripe = Advice("if the grain was ripe", {"ripe": True})
    has_stand = not reader.read.isdisjoint(roles.STANDS)
    has_area = any(map(reader.has, (roles.SAMPLE_AREA, *roles.PLOT, roles.ROW_LENGTH)))
    if has_stand or has_area or parse(reader.heading(role)).says("/land"):
        return [ripe]
    return [ripe + each for each in (*stands_among(reader)[:1], *areas_among(reader))]
