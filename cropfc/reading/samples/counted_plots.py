"""A stand that was counted on a plot or frame, under headings that do not say so alone.

`No. of cobs` beside `Plot area (m2)` is one, as are `Heads in frame 1` and `Heads in frame 2`
beside `Frame area (m2)`, if the quotient is a stand of the crop.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.units import SQUARE_METRES
from cropfc.files.names import find, words_of
from cropfc.files.reader import Reader, figures_of
from cropfc.files.table import Cells
from cropfc.reading.checks.spare import spare_figures
from cropfc.reading.columns.weights import EAR, GRAMS, plain_words
from cropfc.reading.samples.cuts import SAMPLE_AREA, least_cut
from cropfc.reading.samples.grain import said_of, weight_roles

_AREA = r"^(?!.*\b(leaf|field|farm|per|gleaned)\b).*\b(area|size)\b.*\b(m2|ft2)$"
_OF_ALL = (
    r"^(?!.*\b(barren|dropped|lodged|damaged|sampled|weighed|length|height|weight|wt|per)\b).*"
)
_NOUNS = {"ears": "ears|heads|spikes|panicles|cobs", "plants": "plants|stalks|stems|tillers"}


class CountedPlot(NamedTuple):
    noun: str  # ears or plants
    counts: list[str]  # their headings
    area: str
    square_metres: float  # the usual plot's


def counted_plot(reader: Reader) -> CountedPlot | None:
    figures = spare_figures(reader)
    areas = [heading for heading in figures if re.search(_AREA, plain_words(heading))]
    if len(areas) != 1:
        return None
    square_metres = figures[areas[0]] * SQUARE_METRES[_unit(areas[0])]
    low, high = reader.settings.density_range or (0, 0)
    for noun, words in _NOUNS.items():
        counts = {
            h: v for h, v in figures.items() if re.search(rf"{_OF_ALL}\b({words})\b", words_of(h))
        }
        if reader.has(role := f"{noun}_counted"):
            counts = {reader.heading(role): figures_of(reader.peek(role))}
        if len({re.sub(r"\d+", "", heading) for heading in counts}) == 1:  # one, or a numbered set
            mean = pd.DataFrame(counts).mean(axis=1).to_numpy()
            if low <= np.nanmedian(mean / square_metres) * SQUARE_METRES["acre"] <= high:
                return CountedPlot(noun, list(counts), areas[0], float(np.nanmedian(square_metres)))
    return None


def are_of_ears(reader: Reader, plot: CountedPlot) -> bool:
    """Whether the weights are of ears, and too light to be all the grain of the plot."""
    role = next(filter(None, weight_roles(reader)), None)
    if role is None or not reader.has(role):
        return False
    said = said_of(reader, role)
    if said.per or reader.has("ears_in_sample"):
        return said.per in ("", EAR)
    heaviest = pd.Series(figures_of(reader.peek(role))).quantile(0.9) * GRAMS.get(said.unit, np.nan)
    as_a_cut = least_cut(reader.settings) * plot.square_metres
    return bool(heaviest <= min(max(reader.settings.weight_range, default=0), as_a_cut))


def take_counts(reader: Reader, role: str, headings: Sequence[str]) -> None:
    """One column becomes that count. Several, which count a spot each, give their mean."""
    counts = {}
    for heading in headings:
        reader.assign(role, column := find(heading, reader.table.headings)[0])
        reader.consulted.add(column)
        reader.spent.add(column)
        if headings[1:]:
            counts[heading] = reader.number(role)
    if counts:
        mean = pd.DataFrame(counts).mean(axis=1).to_numpy()
        reader.add(role, f"the mean of {headings[0]} to {headings[-1]}", Cells(numbers=mean))


def take_as_stand(reader: Reader, plot: CountedPlot, is_register: bool) -> None:
    """Beside the samples it becomes a density, lest their weights be taken as the whole plot's."""
    role, column = f"{plot.noun}_counted", find(plot.area, reader.table.headings)[0]
    take_counts(reader, role, plot.counts)
    reader.found[SAMPLE_AREA] = [(column, _unit(plot.area))]
    if not is_register:
        heading = f"{reader.heading(role)} over {plot.area}"
        density = reader.number(role) / reader.number(SAMPLE_AREA) * SQUARE_METRES["acre"]
        reader.release(role, SAMPLE_AREA)
        reader.consulted.add(column)
        reader.add(f"{plot.noun}_per_acre", heading, Cells(numbers=density), "per acre")


def key_as_field(reader: Reader) -> None:
    """Where no column is the field, the one on which the fields' own table was joined."""
    joined = reader.table.joined
    theirs = [heading for table, _ in joined.values() for heading in table.headings]
    keys = [own for own in reader.table.headings if own not in joined and find(own, theirs)]
    if len(keys) == 1 and not reader.has("field") and "field" not in reader.schema.named:
        reader.take_as_field(find(keys[0], reader.table.headings)[0])
        reader.remark(f"each {keys[0]!r} is taken as a field.")


def _unit(area: str) -> str:
    return plain_words(area).split()[-1]
