"""Unused columns that may bear on the answer: another weight, a tare, barren plants, a stand."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.errors import Advice
from cropfc.files.headings import find, words_of
from cropfc.files.reader import figures_of
from cropfc.reading.checks.missing import has_kernel_counts, spare_figures, stands_among
from cropfc.reading.columns.times import stated_day
from cropfc.reading.columns.weights import weighed
from cropfc.reading.samples.stand import way_of
from cropfc.reading.samples.table import Samples

FEW_PERCENT = 0.03
_TARE, _BARREN = r"\btare|\bbag (wt|weight)", "barren"
_PROLIFIC = r"\b(ears|cobs|heads|spikes|tillers) per pl"


def doubt_unused(samples: Samples) -> None:
    reader, grain = samples.reader, samples.grain
    if reader.has("survival"):
        return
    if not grain.said.names_grain and not reader.is_named(grain.role):
        _doubt_rivals(samples)
    for table in dict.fromkeys((reader, samples.fields.reader)):
        for heading, values in spare_figures(table, f"{_TARE}|{_BARREN}|{_PROLIFIC}").items():
            if remedy := _to_work_in(samples, words_of(heading), float(np.nanmean(values))):
                gist = f"{heading!r} bears on the answer, and is not used"
                advice = [Advice("if it is allowed for already", {"ignore": (heading,)})]
                reader.doubt(heading, "figure not used", gist, remedy, advice)
    if grain.state and not samples.way and not reader.settings.per:
        _offer_a_yield(samples)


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
    if not samples.is_farm or "plants" not in samples.way[0] or (samples.weight == 0).any():
        return None
    is_prolific = re.search(_PROLIFIC, words) and "ear" in weight
    if (_BARREN in words and mean > 0) or (is_prolific and abs(mean - 1) > FEW_PERCENT):
        return "Give the ears in place of the plants, as ears_per_acre or ears_per_ha."
    return None


def _offer_a_yield(samples: Samples) -> None:
    """Where there seems to be a stand, say why it makes no yield, and what would."""
    reader, grain = samples.reader, samples.grain
    has_stand = bool(way_of(reader, required=False))
    offers = [] if has_stand else stands_among(reader)
    if not has_stand and not offers:
        return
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
