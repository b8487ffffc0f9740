"""Columns whose meaning shows only beside the others."""

from __future__ import annotations

import re

import numpy as np

from cropfc.basics.units import SQUARE_FEET_PER_ACRE
from cropfc.files.formats.groups import once_a_row
from cropfc.files.names import words_of
from cropfc.files.reader import Reader, figures_of
from cropfc.files.table import Cells
from cropfc.reading.columns import quantities as q
from cropfc.reading.columns.land import SIZES
from cropfc.reading.columns.weights import GRAMS, weighed
from cropfc.reading.samples.counted_plots import take_counts
from cropfc.reading.samples.water import has_water

_OPTIONAL: tuple[str, ...] = (
    q.MOISTURE,
    q.DRY_MATTER,
    *q.SUBSAMPLE,
    "stratum",
    "kernels",
    "kernel_rows",
)
_OPTIONAL += ("kernels_per_row", *(role.name for role in SIZES))
USUAL_ROWS_IN = (15, 20, 22, 30, 36, 38, 40)


def look_again(reader: Reader) -> None:
    _release_blank(reader)
    _dried_kernels(reader)
    _moisture_at_harvest(reader)
    _whole_ears(reader)
    _counts_in_a_length(reader)


def _release_blank(reader: Reader) -> None:
    """A form has columns for what may be measured, and not all of it is."""

    def is_blank(role: str) -> bool:
        return not any(reader.table.columns[i].filled.any() for i, _ in reader.found[role])

    weights = [role for role in q.WEIGHTS[1:-1] if reader.has(role)]
    optional = [*_OPTIONAL, *(weights if not all(map(is_blank, weights)) else ())]
    blank = [role for role in optional if reader.has(role) and is_blank(role)]
    blank = [role for role in blank if not reader.is_named(role)]
    if reader.has("row1_g"):  # the 1976 form, whose kernel rows go with its weights
        blank = [role for role in blank if role != "kernel_rows"]
    reader.consulted.update(i for role in blank for i, _ in reader.found[role])
    reader.release(*blank)


def _dried_kernels(reader: Reader) -> None:
    """Beside fresh grain, some kernels weighed wet and then dry are there for its moisture."""
    pair = (q.KERNEL_FRESH, q.KERNEL_DRY)
    is_fresh = (reader.has(q.FRESH) or reader.has(q.UNSTATED)) and not reader.has(q.DRY)
    if (
        not is_fresh
        or not reader.has(*pair)
        or has_water(reader)
        or reader.settings.per == "kernel"
    ):
        return
    counts = {weighed(reader.heading(role)).count for role in pair}
    if len(counts) == 1 and not any(map(reader.is_named, pair)):
        for role, new in zip(pair, q.SUBSAMPLE, strict=True):
            reader.found[new] = reader.found.pop(role)


def _moisture_at_harvest(reader: Reader) -> None:
    """That is the samples' own if they are the harvest: ripe, or with no age at all."""
    settings = reader.settings
    is_timed = settings.origin or any(map(reader.has, ("t", *q.event_columns(settings))))
    if has_water(reader) or (is_timed and not settings.ripe):
        return
    role = reader.schema[q.MOISTURE]
    found = [
        i
        for heading, i in reader.spare.items()
        if role.is_hinted(re.sub(r"\b(harvest|final)\b", "", words_of(heading)))
        and role.fits
        and role.fits(reader.table.columns[i])
    ]
    if len(found) == 1:
        reader.assign(q.MOISTURE, found[0])


def _whole_ears(reader: Reader) -> None:
    """Ears weighed on the cob will do, beside their shelling percent or a few that were shelled."""
    if any(map(reader.has, q.WEIGHTS)):
        return
    spare = {i: weighed(heading) for heading, i in reader.spare.items()}
    part = {i: said for i, said in spare.items() if "subsample" in said.words}
    ears = [i for i, said in spare.items() if said.weighs_whole_ears and i not in part]
    on_cob = [i for i, said in part.items() if said.weighs_whole_ears]
    shelled = [i for i, said in part.items() if said.is_grain and said.names_grain]
    if len(ears) == len(on_cob) == len(shelled) == 1 and not reader.has(q.SHELLING):
        grain, whole = (
            figures_of(reader.table.columns[i]) * GRAMS.get(part[i].unit, np.nan)
            for i in (*shelled, *on_cob)
        )
        heading = " over ".join(reader.table.headings[i] for i in (*shelled, *on_cob))
        reader.add(q.SHELLING, heading, Cells(numbers=100 * grain / whole))
        reader.consulted.update((*shelled, *on_cob))
    if len(ears) == 1 and reader.has(q.SHELLING):
        reader.assign(f"{spare[ears[0]].state or 'grain'}_weight_g", ears[0])
        codes, is_same_line = reader.table.columns[ears[0]].codes, np.diff(reader.table.lines) == 0
        if is_same_line.any() and not np.diff(codes)[is_same_line].any():  # beside groups of counts
            reader.table = once_a_row(reader.table, ears)


def _counts_in_a_length(reader: Reader) -> None:
    """A heading such as `Ears in 17.5 ft` gives the length of row too."""
    if reader.has("row_length_ft") or reader.has("sample_area_m2"):
        return
    for heading, i in reader.unread.items():
        if not (found := q.IN_A_LENGTH.match(words_of(heading))) or i not in _open(reader):
            continue
        feet = float(found[2]) / (0.3048 if found[3] == "m" else 1) + float(found[4] or 0) / 12
        alike = [
            other
            for other, j in reader.unread.items()
            if (again := q.IN_A_LENGTH.match(words_of(other)))
            and again.groups() == found.groups()
            and j in _open(reader)
        ]
        role = "plants_counted" if found[1] == "plant" else "ears_counted"
        is_chosen = reader.is_named(role) and reader.heading(role) in alike
        take_counts(reader, role, [reader.heading(role)] if is_chosen else alike)
        reader.add("row_length_ft", f"the length in {heading}", _each(reader, feet), unit="ft")
        width = SQUARE_FEET_PER_ACRE / 1000 / feet * 12
        usual = [each for each in USUAL_ROWS_IN if abs(width / each - 1) < 0.01]
        if usual and found[3] != "m" and not reader.has("row_width_in"):
            reader.add("row_width_in", f"{usual[0]}-inch rows", _each(reader, usual[0]), unit="in")
            reader.remark(
                f"rows are taken as {usual[0]} inches apart, where {feet:.3g} ft is 1/1000 acre."
            )
        return


def _open(reader: Reader) -> set[int]:
    counts = [
        i for role in ("ears_counted", "plants_counted") for i, _ in reader.found.get(role, ())
    ]
    return {*reader.spare.values(), *counts}


def _each(reader: Reader, value: float) -> Cells:
    return Cells(numbers=np.full(len(reader), float(value)))
