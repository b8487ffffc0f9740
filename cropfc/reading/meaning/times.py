"""The unit of a table's times, from their heading or their span."""

from __future__ import annotations

import math
import re

import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.names import words_of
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


def stated_day(heading: str) -> float | None:
    """A day in the unit that a heading of times states."""
    words = words_of(heading).split()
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
