"""Crop cuts: all the grain of a stated area, which makes a yield with no count of plants."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import Advice, listed
from cropfc.files.names import find, words_of
from cropfc.files.reader import Reader, figures_of
from cropfc.files.table import Cells
from cropfc.reading.checks.spare import naming
from cropfc.reading.columns.quantities import ROW, event_columns
from cropfc.reading.columns.weights import AREA, GRAMS, Weighed, plain_words
from cropfc.reading.samples.basis import SIZE, basis_of, fixed_sample, spare_counts
from cropfc.reading.samples.grain import said_of, weight_roles
from cropfc.settings.model import Settings

SAMPLE_AREA = "sample_area_m2"
LEAST_SHARE = 0.03  # of the crop's highest yield; under it, a weight is not that of the area
_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
_SQUARE = re.compile(r"\b(area|size|quadrat|frame)\b.*\b(m2|ft2)$")
_OF_A_CUT = r"^(?!.*\b(leaf|field|farm|per|gleaned|ear|plant|row)\b)"


def is_cut(reader: Reader, has_stand: bool) -> bool:
    """Whether each weight is that of an area. A column that gives the area is found here too."""
    role, settings = next(filter(None, weight_roles(reader)), None), reader.settings
    if role is None or not reader.has(role) or settings.per not in (None, AREA):
        return False
    said = said_of(reader, role)
    if not basis_of(reader, said)[0] and not reader.has(SIZE):
        _find_area(reader, role, said, has_stand)
    if basis_of(reader, said)[0] != AREA:
        return False
    # A dated series in kg/ha is a table, whose final weight is wanted in that unit.
    is_rate = said.count in SQUARE_METRES.values() and (said.unit, said.count) != ("g", 1)
    is_timed = any(map(reader.has, event_columns(settings))) or settings.origin
    keeps_its_unit = said.per == AREA and is_rate and is_timed and not has_stand
    return bool(not keeps_its_unit or settings.per or settings.ripe)


def least_cut(settings: Settings) -> float:
    """In grams a square metre."""
    return LEAST_SHARE * 100 * (settings.highest_yield_t_per_ha or 0)


def _find_area(reader: Reader, role: str, said: Weighed, has_stand: bool) -> None:
    """A plot's size is the sample's too only if the weights are heavy enough to be all of it."""
    settings = reader.settings
    if reader.has("plant") or reader.has("ear") or len(found := list(_areas(reader))) != 1:
        return
    grams = figures_of(reader.peek(role)) * GRAMS.get(said.unit, np.nan)
    heaviest_ear = max(settings.weight_range, default=np.inf)
    if has_stand and not pd.Series(grams).quantile(0.9) > 2 * heaviest_ear:
        return
    if (sample := fixed_sample(reader, grams)) and has_stand:
        return
    headings, area = found[0]
    if pd.Series(grams / area).quantile(0.9) > least_cut(settings):
        columns = [i for name in headings for i in find(name, reader.table.headings)]
        reader.consulted.update(columns)
        if square := _SQUARE.search(plain_words(headings[0])):
            reader.found[SAMPLE_AREA] = [(columns[0], square[2])]
        else:
            reader.add(
                SAMPLE_AREA, f"the area of {' by '.join(headings)}", Cells(numbers=area), "m2"
            )
        reader.remark(f"each weight is taken as all the grain of {listed(map(repr, headings))}.")
        if sample:
            _doubt_part_of_the_plot(reader, reader.heading(role), sample)


def _doubt_part_of_the_plot(reader: Reader, weight: str, sample: str) -> None:
    """A fixed number of ears, beside a count of many more, looks like a sample of them."""
    usual = {heading: np.nanmedian(size) for heading, size in spare_counts(reader).items()}
    if np.nanmax(list(usual.values())) > 2 * usual[sample]:
        gist = f"{weight!r} is taken as all of the plot's grain, but may be that of {sample!r}"
        advice = [
            naming(SIZE, sample, "how many were weighed"),
            Advice("if it is all of the plot's", {"ignore": (sample,)}),
        ]
        reader.doubt(sample, "one ear or several", gist, "Say which.", advice)


def _areas(reader: Reader) -> Iterator[tuple[list[str], Array]]:
    """Each way in which the columns give an area in square metres, with their headings."""
    sides = {}
    for heading, i in reader.spare.items():
        words, cells = plain_words(heading), reader.table.columns[i]
        if not re.search(_OF_A_CUT, words):
            continue
        unit = next((u for u in reversed(words_of(heading).split()) if u in _METRES), None)
        if square := _SQUARE.search(words):
            yield [heading], figures_of(cells) * SQUARE_METRES[square[2]]
        elif unit and re.search(r"\b(area|size|dimensions?)\b", words):
            yield [heading], _multiplied_out(cells) * _METRES[unit] ** 2
        elif unit and (side := re.search(r"\b(length|width)\b", words)):
            sides[side[1]] = heading, figures_of(cells) * _METRES[unit]
    if len(sides) == 2:
        yield [heading for heading, _ in sides.values()], sides["length"][1] * sides["width"][1]
    if reader.has(*ROW) and all(reader.schema[r].factor(reader.unit(r)) for r in ROW):
        feet, inches = (
            figures_of(reader.peek(r)) * (reader.schema[r].factor(reader.unit(r)) or 1) for r in ROW
        )
        yield list(map(reader.heading, ROW)), feet * inches / 12 * SQUARE_METRES["ft2"]


def _multiplied_out(cells: Cells) -> Array:
    """Of cells such as `5 x 5`."""
    pairs = [
        re.fullmatch(r"(\d+\.?\d*) ?\w* ?[xX*\u00d7] ?(\d+\.?\d*) ?\w*", w) for w in cells.words
    ]
    return np.array([float(p[1]) * float(p[2]) if p else np.nan for p in pairs])[cells.codes]


def with_fields_for(reader: Reader, area_headings: Sequence[str]) -> None:
    """Cuts that name no field, in a survey by area: each plot stands for one, or else each row."""
    keys = [i for name in area_headings for i in find(name, reader.table.headings)]
    if reader.has("field") or "field" in reader.schema.named or not keys:
        return
    if reader.has("unit"):
        area = pd.Series(reader.table.columns[keys[0]].codes)
        if area.groupby(reader.peek("unit").codes).nunique().max() == 1:
            reader.found["field"] = reader.found.pop("unit")
            return reader.remark(f"each {reader.heading('field')!r} is taken as a field.")
    reader.add("field", "row", Cells(numbers=np.arange(1.0, len(reader) + 1)))
    reader.remark("each row is taken as a field of its own. --cluster names the column of fields.")
