"""Weather that has several readings a day, reduced to each day's high, low and rain."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine
from cropfc.errors import counted, listed
from cropfc.files.names import words_of
from cropfc.files.reader import Reader

FEWEST_A_DAY, LONGEST_GAP = 4, 6  # every six hours still comes near the day's high and low
WHOLE_DAY = 0.75  # of the usual number of readings
MOST_REPEATED = 0.1  # clocks go back once a year, but two stations repeat every hour
CLOSE_READINGS, SPIKE_C = 12, 8  # with so many a day, air is never this far from its neighbours
WIDEST_DAY_C = 30
_CLOCK = re.compile(r"(?<![\d:+-])(\d{1,2}):\d\d(?::[\d.]+)?\s*(?:([ap])\.?m?\b)?", re.I)
_PLACE = re.compile(r"\b(station|stid|site|location|logger|sensor|name)\b")


def is_hourly(reader: Reader, station: Array, date: Array) -> bool:
    """Whether most days have several rows, which their times tell apart."""
    rows = ~np.isnan(date)
    if not rows.any():
        return False
    day = combine([station[rows], pd.factorize(date[rows])[0]])
    times = [reader.peek(role).codes[rows] for role in ("date", "hour") if reader.has(role)]
    repeated = pd.Series(combine([day, *times])).duplicated().mean()
    return bool(pd.Series(day).value_counts().median() >= FEWEST_A_DAY and repeated < MOST_REPEATED)


def hours_of(reader: Reader) -> list[int]:
    """The hours of the day at which there are readings. Empty if none is written."""
    role = "hour" if reader.has("hour") else "date"
    hours = set()
    for word in reader.peek(role).words if reader.has(role) else ():
        if found := _CLOCK.search(word):
            hour, half = int(found[1]), (found[2] or "").lower()
            hours.add(hour % 12 + 12 * (half == "p") if half else hour % 24)
        elif role == "hour" and word.isdigit():
            hours.add((int(word) // 100 if int(word) > 24 else int(word)) % 24)
    return sorted(hours)


def require_whole_days_at_one_place(reader: Reader, station: Array, date: Array) -> None:
    """Otherwise the highest and lowest readings are not the day's high and low."""
    if (hours := hours_of(reader)) and np.diff(hours, append=hours[0] + 24).max() > LONGEST_GAP:
        message = (
            f"has readings only in the hours {listed(map(str, hours), 12)}, so it misses the day's "
            "high or low. Give weather for the whole day, or use --mean-temp-c."
        )
        reader.stop(
            "part of the day", reader.heading("hour" if reader.has("hour") else "date"), message
        )
    for heading, column in reader.others.items():
        cells = reader.table.columns[column]
        if _PLACE.search(words_of(heading)) and len(cells.words) > 1:
            places = pd.Series(cells.codes).groupby([station, date]).nunique()
            if (places > 1).mean() > MOST_REPEATED:
                message = (
                    f"has {listed(cells.words, 4)} on the same days. Keep one, or add a `field` "
                    "column that says where each applies."
                )
                reader.stop("several stations", heading, message)


def by_day(reader: Reader, readings: pd.DataFrame) -> pd.DataFrame:
    """From station, date, high, low and rain. A day with too few readings counts as missing."""
    usual = readings.groupby(["station", "date"])["high"].count().loc[lambda n: n > 0]
    usual = usual.groupby("station").median()
    note = (
        f"has about {usual.median():.0f} readings a day, of which the highest and lowest are used"
    )
    is_spike = _spikes(readings) & (readings["station"].map(usual) >= CLOSE_READINGS)
    if is_spike.any():
        line = reader.table.line_at(int(is_spike.idxmax()))
        note += (
            f". Left out as faults: {counted(is_spike.sum(), 'sudden jump')}, the first on {line}"
        )
        readings = readings.assign(**readings[["high", "low"]].mask(is_spike, axis=0))

    days = readings.groupby(["station", "date"])
    daily = days.agg(high=("high", "max"), low=("low", "min"))
    daily["rain"] = days["rain"].sum(min_count=1)
    is_whole = days["high"].count() >= WHOLE_DAY * usual.reindex(daily.index, level="station")
    is_whole &= daily["high"] - daily["low"] <= WIDEST_DAY_C
    if short := int((~is_whole).sum()):
        note += f". Missing, with too few or impossible ones: {counted(short, 'day')}"
    reader.note(f"{note}.")
    return daily.where(is_whole, axis=0).reset_index()


def _spikes(readings: pd.DataFrame) -> pd.Series:
    """Readings far from the median of the five about them, as when a logger drops out."""
    both = readings[["high", "low"]]
    about = both.groupby(readings["station"]).transform(
        lambda each: each.rolling(5, center=True, min_periods=3).median()
    )
    return ((both - about).abs() > SPIKE_C).any(axis=1)
