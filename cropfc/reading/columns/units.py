"""The units of a table's times and weights, from their headings."""

from __future__ import annotations

import math
import re

import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.headings import without_ontology
from cropfc.reading.columns.quantities import GRAMS
from cropfc.survey.model import DEGREE_DAYS_A_DAY

# The length of a day in each unit.
_DAY_IN = {
    "days?|da[afhps]|dpa|doy|d|dates?": 1.0,
    "weeks?|wks?|wa[afp]": 1 / 7,
    "months?|mo": 1 / 30,
    "hours?|hrs?|h": 24.0,
    "gdd|gdu|tt|dd|cd|thermal|degree": DEGREE_DAYS_A_DAY,
    "years?|yrs?": 1 / 365,
    "minutes?|min": 1440.0,
    "seconds?|secs?": 86_400.0,
}
USUAL_DAYS = 60  # from the first sample to the last
_A_PLANT = "plant|pl|ear|stalk|stem|head|spike|panicle|tiller"
_NOT_A_PLANT = "ha|hectare|acre|ac|m|sqm|plot|kernel|kernels|seed|seeds|tkw|tgw"


def _words(heading: str) -> list[str]:
    return re.findall(r"[a-z]+", without_ontology(heading).lower())


def grams_per_unit(heading: str) -> float | None:
    """What the unit at the end of a heading weighs, as in `grain_mg` or `Dry weight (oz)`."""
    units = [GRAMS[word] for word in _words(heading)[1:] if word in GRAMS]
    return units[-1] if units else None


def grams_a_plant(heading: str) -> float:
    """The same, but NaN for a weight of something else than one plant, as in kg/ha."""
    text = " ".join(
        re.findall(r"[a-z]+|\d+|%", without_ontology(heading).lower().replace("/", " per "))
    )
    units = "|".join(filter(None, GRAMS))
    other = rf"per (?!({_A_PLANT})\b)|(t|bu|dt|q|{units}) ({_NOT_A_PLANT})\b"
    other += r"|cobs?\b|whole ears?|^ears? (dry |fresh )?(weight|wt)"
    other += r"|(tkw|tgw|thousand|hundred|1000?|\d+ (plants|ears))\b"
    return math.nan if re.search(rf"\b(?:{other})|%$", text) else grams_per_unit(heading) or 1.0


def stated_day(heading: str) -> float | None:
    """A day in the unit that a heading of times states."""
    words = _words(heading)
    stated = [day for names, day in _DAY_IN.items() if any(re.fullmatch(names, w) for w in words)]
    return max(stated, key=lambda day: (day == DEGREE_DAYS_A_DAY, day != 1), default=None)


def likely_day(t: Array, group: Array) -> float:
    """A day in the unit that makes a usual season of these times."""
    ranges = pd.Series(t).groupby(group).agg(["min", "max"])
    length, last = (ranges["max"] - ranges["min"]).median(), ranges["max"].median()
    if not length > 0 or (length <= 200 and last >= 15):
        return 1.0
    day = min(_DAY_IN.values(), key=lambda day: abs(math.log(length / day / USUAL_DAYS)))
    return day if 0.55 < length / day / USUAL_DAYS < 2 else length / USUAL_DAYS
