"""Unused columns that may bear on the answer: another weight, a tare, barren plants, a stand."""

from __future__ import annotations

import functools
import operator
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cropfc.errors import Advice, listed
from cropfc.files.names import find, words_of
from cropfc.files.reader import figures_of
from cropfc.reading.checks.land import areas_among, row_measure, stands_among
from cropfc.reading.checks.missing import has_kernel_counts
from cropfc.reading.checks.spare import kernel_tally, spare_figures
from cropfc.reading.columns.quantities import ROW, SHELLING
from cropfc.reading.columns.times import stated_day
from cropfc.reading.columns.weights import AREA, KERNEL, weighed
from cropfc.reading.samples.counted_plots import are_of_ears, counted_plot
from cropfc.reading.samples.stand import way_of
from cropfc.reading.samples.table import Samples

FEW_PERCENT = 0.03
_TARE, _BARREN = r"\btare|\bbag (wt|weight)", "barren"
_OTHER_CROPS = {"oats": "oats?", "barley": "barley", "sorghum": "sorghum", "wheat": "wheat|spikes"}
_OTHER_CROPS |= {"rice": "rice|paddy|panicles", "soybean": "soy|soya|soybeans?|pods"}
_PROLIFIC = r"\b(ears|cobs|heads|spikes|tillers) per pl"


def doubt_unused(samples: Samples, cuts: bool) -> None:
    """With `cuts`, a weight of an area would make a yield."""
    reader, grain = samples.reader, samples.grain
    if reader.has("survival"):
        return
    is_sure = grain.said.names_grain or reader.is_named(grain.role) or SHELLING in reader.read
    if reader.has(grain.role) and not is_sure:
        _doubt_rivals(samples)
    if not reader.has(grain.role):
        _offer_weights(samples)
    elif grain.said.weighs_whole_ears and not reader.has(SHELLING) and samples.of_plants:
        _doubt_cobs(samples)
    for table in dict.fromkeys((reader, samples.fields.reader)):
        for heading, values in spare_figures(table, f"{_TARE}|{_BARREN}|{_PROLIFIC}").items():
            if remedy := _to_work_in(samples, words_of(heading), float(np.nanmean(values))):
                gist = f"{heading!r} bears on the answer, and is not used"
                advice = [Advice("if it is allowed for already", {"ignore": (heading,)})]
                reader.doubt(heading, "figure not used", gist, remedy, advice)
    if grain.state and not samples.of_plants and not samples.way and not reader.settings.per:
        _offer_a_yield(samples, cuts)
        _offer_one_kernel(samples)


def doubt_crop(samples: Samples) -> None:
    """For cuts that are taken as corn unasked. With no plants, nothing else would show the slip."""
    table = samples.reader.table
    said = words_of(" ".join([Path(table.name).name, table.preamble[:2000], *table.headings]))
    if re.search(r"\b(corn|maize|cobs?|silk\w*)\b", said):
        return
    for crop, words in _OTHER_CROPS.items():
        if found := re.search(rf"\b({words})\b", said):
            gist = f"the crop is taken as corn, but the file speaks of {found[0]}"
            advice = [Advice(f"if it is {crop}", {"crop": crop})]
            return samples.reader.doubt("--crop", "another crop", gist, "Give --crop.", advice)


def _doubt_cobs(samples: Samples) -> None:
    """A column that was named as the grain, though its heading speaks of ears."""
    heading = samples.reader.heading(samples.grain.role)
    gist = f"{heading!r} is taken as shelled grain, but may be of whole ears with their cobs"
    advice = [
        Advice("if it is, with your own shelling percent for 80", {"constants": {SHELLING: "80"}}),
        Advice("if they were shelled", {"constants": {SHELLING: "100"}}),
    ]
    remedy = f"Give {SHELLING}, which is 100 for shelled grain."
    samples.reader.doubt(heading, "whole ears", gist, remedy, advice)


def _offer_weights(samples: Samples) -> None:
    """Kernel counts make the yield, though weights beside them would narrow it."""
    reader = samples.reader
    for heading in spare_figures(reader):
        if weighed(heading).weighs_whole_ears:
            reader.note(f"{heading!r} is not used, as whole ears need their {SHELLING}.")
            when = "to use it, with your own shelling percent for 80"
            reader.problems.offers.append(Advice(when, {"constants": {SHELLING: "80"}}))


def _doubt_rivals(samples: Samples) -> None:
    """A heading that does not name the grain, beside a lighter weight that does."""
    reader, heading = samples.reader, samples.reader.heading(samples.grain.role)
    for other, column in reader.unread.items():
        said = weighed(other)
        if not said.is_grain or not said.names_grain or said.is_one_kernel or said.per == "area":
            continue
        ratio = pd.Series(figures_of(reader.table.columns[column]) / samples.grain.written).median()
        if 0.02 < ratio < 0.95 and not find(other, reader.settings.ignore):
            gist = f"{heading!r} is taken as the grain's weight, but {other!r} could be"
            advice = [
                Advice(f"if it is {other!r}", {"ignore": (heading,)}),
                Advice(f"if it is {heading!r}", {"ignore": (other,)}),
            ]
            reader.doubt(heading, "two weights", gist, "--ignore the other one.", advice)


def _to_work_in(samples: Samples, words: str, mean: float) -> str | None:
    """The remedy, for a figure that cropfc has no column for."""
    weight = words_of(samples.reader.heading(samples.grain.role)).split()
    is_tare = re.search(_TARE, words) and "net" not in weight
    if is_tare and mean > FEW_PERCENT * np.nanmean(samples.grain.written):
        return "Take it off the weights."
    if not samples.counts_plants or (samples.weight == 0).any():
        return None
    is_prolific = re.search(_PROLIFIC, words) and "ear" in weight
    if (_BARREN in words and mean > 0) or (is_prolific and abs(mean - 1) > FEW_PERCENT):
        return "Give the ears in place of the plants, as ears_per_acre or ears_per_ha."
    return None


def _offer_one_kernel(samples: Samples) -> None:
    """A count of the kernels stands unused. If they are too few for an ear, it must not vary."""
    reader, grain = samples.reader, samples.grain
    is_settled = grain.said.per or samples.basis.of == KERNEL or has_kernel_counts(reader)
    if is_settled or not (tally := kernel_tally(reader)):
        return
    (heading, counts), weight = tally, reader.heading(grain.role)
    advice = [Advice("for the weight of one kernel", {"per": KERNEL})]
    gist = f"{weight!r} is not divided by {heading!r}"
    lightest_ear = min(reader.settings.weight_range, default=0)
    is_part = np.nanquantile(samples.weight, 0.9) * grain.grams < lightest_ear
    if is_part and np.nanstd(counts) > FEW_PERCENT * np.nanmean(counts):
        remedy = "Give --per kernel, or --ignore it."
        return reader.doubt(heading, "figure not used", f"{gist}, which varies", remedy, advice)
    reader.note(f"{gist}, so the results are not those of one kernel.")
    reader.problems.offers += advice


def _offer_cuts(samples: Samples) -> None:
    """For weights that are of an area, or may be: too heavy for a plant, or beside a quadrat."""
    reader, grain = samples.reader, samples.grain
    if samples.ages.roles == ("t",) or reader.is_named("y"):
        return
    if AREA in (grain.said.per, samples.basis.of):
        reader.problems.offers.append(Advice("for a yield", {"per": AREA}))
    elif not samples.basis.of:
        most = max(reader.settings.weight_range, default=np.inf)
        is_heavy = np.fmax.reduce(samples.weight) * np.nan_to_num(grain.grams, nan=1) > most
        if is_heavy or "quadrat" in reader.heading("unit").lower():
            reader.note("gives no yield, which takes the area that was cut, or a stand.")
            reader.problems.offers += areas_among(reader)


def _offer_a_yield(samples: Samples, cuts: bool) -> None:
    """Where there seems to be a stand, say why it makes no yield, and what would."""
    reader, grain = samples.reader, samples.grain
    has_stand = bool(way_of(reader, required=False))
    offers = [] if has_stand else stands_among(reader)
    if reader.has("ears_counted") and not has_stand:
        lacking = [role for role in ROW if not reader.has(role)]
        offers = [functools.reduce(operator.add, (row_measure(reader, r) for r in lacking))]
    if not has_stand and (plot := counted_plot(reader)) and are_of_ears(reader, plot):
        when = f"if {listed(map(repr, plot.counts))} is counted on {plot.area!r}"
        offers = [Advice(when, {"per": "ear"})]
    if not has_stand and not offers:
        return _offer_cuts(samples) if cuts else None
    if grain.said.is_one_kernel and not has_kernel_counts(reader):
        return reader.note("gives no yield, which takes the kernels on an ear too.")
    reader.note("gives no yield, which takes a stand, the grain of an ear, and the grain's age.")
    time, is_age = reader.heading("t"), samples.ages.roles != ("t",)
    if not is_age and (stated_day(time) != 1 or re.search(r"(?i)dap|plant|sow|doy|year", time)):
        return
    if grain.role == "y" or not is_age:
        event = reader.settings.timed_from.replace("_", " ")
        when = "for a yield" if is_age else f"if {time!r} is the days since {event}"
        per_ear = Advice(when, {"per": "ear"})
        offers = [per_ear + each for each in offers] or [per_ear]
    reader.problems.offers += offers[:3]
