"""Dates in the forms that forms, spreadsheets, SAS and tablets write. A date is a day number."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.basics.days import FIRST_YEAR, LAST_YEAR, day_number

NO_YEAR, NO_YEAR_LEAP = 1601, 1604  # stand-ins where the data give no year; never shown
_EXCEL_EPOCH = 25_569  # Excel's serial for 1970-01-01; lower serials could be SAS's own

_MONTHS = (
    "january januar janvier janv enero ene janeiro",
    "february februar fevrier fevr febrero fevereiro fev",
    "march marz mrz mars marzo marco",
    "april avril avr abril abr",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet juil julio julho",
    "august aout agosto ago",
    "september sept septembre septiembre setembro set",
    "october oktober okt octobre octubre outubro out",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dezembro",
)
_MONTH = {
    name: number for number, names in enumerate(_MONTHS, 1) for name in (names[:3], *names.split())
}
_FILLER = re.compile(r"st|nd|rd|th|of|de|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?")
_CLOCK = re.compile(
    r"((t|[\s,:]+)\d{1,2}:\d{2}(:\d{2})?|(?<=\d)[t ]\d{2}_\d{2}_\d{2})([.,]\d+)?"
    r"\s*([ap]\.?m\.?)?\s*[a-z]{0,5}([+-]\d{2}([:_]?\d{2})?)?$"
)


@dataclass(frozen=True)
class Spelling:
    """What one written date could mean. Exactly one of the three is set."""

    day: float | None = None
    in_year: tuple[int, float] | None = None  # (month, day), with month 0 for a day of the year
    parts: tuple[int, ...] = ()  # numbers whose order is open, as in 05/08/2025

    def under(self, order: str) -> Spelling | None:
        """The reading when numeric dates are `dmy`, `mdy` or `ymd`; None if there is none."""
        if not self.parts:
            return self
        if len(self.parts) == 2:
            return _date(None, *(self.parts[::-1] if order == "dmy" else self.parts))
        named = dict(zip(order, self.parts, strict=True))
        return _date(named["y"], named["m"], named["d"])


def _date(year: int | None, month: int, day: int) -> Spelling | None:
    if year is not None and year < 100:
        year += 2000 if year <= 68 else 1900
    try:
        date = dt.date(year or 2000, month, day)
    except (ValueError, OverflowError):
        return None
    if year is None:
        return Spelling(in_year=(month, day))
    return Spelling(day_number(date)) if FIRST_YEAR <= year <= LAST_YEAR else None


def spelling(word: str) -> Spelling | None:
    """None where the word is no date. A time and its offset are dropped: the local date stays."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", word) if not unicodedata.combining(c))
    plain = _CLOCK.sub("", plain.lower()).strip()
    if len(plain) > 60 or not plain.isascii() or plain.startswith("-"):
        return None
    if re.fullmatch(r"\d{3,}[.,]\d+|\d+([.,]0)?", plain):
        return _number(float(plain.replace(",", ".")))
    tokens = [token for token in re.findall(r"[a-z]+|\d+", plain) if not _FILLER.fullmatch(token)]
    numbers = [int(token) for token in tokens if token.isdigit()]
    names = [token for token in tokens if not token.isdigit()]
    year_first = bool(tokens) and tokens[0].isdigit() and len(tokens[0]) == 4
    if len(names) == 1 and names[0] in _MONTH and len(numbers) in (1, 2):
        day, *year = numbers[::-1] if year_first else numbers
        return _date(year[0] if year else None, _MONTH[names[0]], day)
    if names or len(numbers) not in (2, 3):
        return None
    if year_first and len(numbers) == 2:
        return _number(numbers[0] * 1000 + numbers[1]) if len(tokens[1]) == 3 else None
    if year_first:
        return _date(*numbers) if numbers[0] >= FIRST_YEAR else None
    return Spelling(parts=tuple(numbers))


def _number(value: float) -> Spelling | None:
    if 1 <= value < 367:
        return Spelling(in_year=(0, value))
    if _EXCEL_EPOCH <= value < 73_051:
        return Spelling(int(value) - _EXCEL_EPOCH)
    year, rest = divmod(int(value), 10_000)
    if 10 <= year < 100:  # 240722, in any order
        parts = Spelling(parts=(year, *divmod(rest, 100)))
        return parts if any(map(parts.under, ("ymd", "dmy", "mdy"))) else None
    if FIRST_YEAR <= year <= LAST_YEAR:
        return _date(year, *divmod(rest, 100))
    year, rest = divmod(int(value), 1000)  # 2025217
    if FIRST_YEAR <= year <= LAST_YEAR and 1 <= rest <= 366:
        return Spelling(day_number(dt.date(year, 1, 1)) + rest - 1)
    return None


def possible_orders(spellings: Iterable[Spelling]) -> list[str]:
    """The orders that read the most of these dates, leaving one of any that read them all alike."""
    open_ = [found for found in spellings if found.parts]
    readings = {order: [found.under(order) for found in open_] for order in ("dmy", "mdy", "ymd")}
    failures = {order: found.count(None) for order, found in readings.items()}
    orders = [order for order in readings if failures[order] == min(failures.values())]

    def span(order: str) -> float:
        days = [found.day for found in readings[order] if found and found.day is not None]
        return max(days, default=0) - min(days, default=0)

    # 28/07/25 and 04/08/25 read year-first would lie decades apart, and the other way about.
    if "ymd" in orders and len(orders) > 1:
        others = min(span(order) for order in orders if order != "ymd")
        if span("ymd") >= others:
            orders.remove("ymd")
        elif others > 3 * 365 and span("ymd") < 365:
            orders = ["ymd"]
    return [
        order
        for i, order in enumerate(orders)
        if all(readings[order] != readings[o] for o in orders[:i])
    ]


def in_year(year: Array, month: Array, day: Array) -> Array:
    """Day numbers; month 0 takes `day` as the day of the year."""
    months = ((year - 1970) * 12 + np.maximum(month, 1) - 1).astype(int).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(float) + day - 1


def year_of(days: Array) -> Array:
    return (
        np.floor(days).astype(int).astype("datetime64[D]").astype("datetime64[Y]").astype(int)
        + 1970
    )


def nearest(reference: Array, month: Array, day: Array) -> Array:
    """Dates without a year, each put in the year that brings it nearest to its reference."""
    candidates = np.array([in_year(year_of(reference) + shift, month, day) for shift in (0, -1, 1)])
    return np.take_along_axis(candidates, np.abs(candidates - reference).argmin(0)[None], 0)[0]


def after_new_year(month: Array, day: Array) -> Array:
    """Which dates without a year belong to the part of a season that runs on past December."""
    position = in_year(np.array(1970), month, day)
    distinct = np.unique(position)
    gaps = np.diff(distinct, append=distinct[0] + 365)
    return (
        (position <= distinct[gaps.argmax()]) & (gaps.argmax() < len(gaps) - 1) & (gaps.max() > 120)
    )


def as_year_and_day(words: Sequence[str], near: int | None, sure: bool) -> dict[str, Spelling]:
    """The words read as YYDDD, if that is what they are; Excel's serials have five digits too.

    `near` is a year that the dates should lie near, and `sure` is for a heading that says so.
    """
    numbers = {
        w: int(w)
        for w in words
        if w.isascii() and w.isdigit() and len(w) in (range(1, 6) if sure else (4, 5))
    }
    values = np.array(list(numbers.values()), int)
    short_year, day = np.divmod(values, 1000)
    sound = (day >= 1) & (day <= 366)
    year = short_year + 100 * np.round(((near or 1999.5) - short_year) / 100).astype(int)
    if not sure:
        if not len(values) or sound.mean() < 0.9 or ((values > 1900) & (values < 2100)).all():
            return {}
        serial_year = 1900 + values / 365.25
        is_serial = (
            np.abs(serial_year - near) < np.abs(year - near)
            if near
            else (values > 31_000) & (values < 50_000)
        )
        if (is_serial & (values >= _EXCEL_EPOCH)).all():
            return {}
    days = in_year(year, 0 * year, day).tolist()
    return {word: Spelling(each) for word, each, ok in zip(numbers, days, sound, strict=True) if ok}


def are_packed(values: Array) -> bool:
    """Whether numbers are dates written like YYYYMMDD, YYMMDD or YYDDD, which do not subtract."""
    distinct = np.unique(values[values > 0])[:500]
    if not len(distinct) or distinct[0] < 10_000 or (distinct % 1).any():
        return False
    words = [f"{value:.0f}" for value in distinct]
    if distinct[0] >= 1e5:
        return all(map(spelling, words))
    return np.ptp(distinct) < 0.2 * distinct[0] and len(as_year_and_day(words, None, False)) == len(
        words
    )
