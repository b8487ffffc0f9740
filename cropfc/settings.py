"""Every setting, with its default and the check that it passes on the way in."""

from __future__ import annotations

import codecs
import contextlib
import datetime as dt
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cropfc.errors import CropfcError, suggestion
from cropfc.registry import CURVES, VARIANCES

Check = Callable[[Any], Any]

GRAMS_PER_LB = 453.59  # as on the 1976 worksheet


def number(low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> Check:
    """A finite number within the bounds; `strict` leaves out the lower one."""
    wanted = "a number"
    if low > -math.inf:
        wanted += f" {'above' if strict else 'of at least'} {low:g}"
    if high < math.inf:
        wanted += f" and at most {high:g}"

    def check(value: Any) -> float:
        try:
            found = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            found = math.nan
        if not (math.isfinite(found) and low <= found <= high) or (strict and found == low):
            comma = isinstance(value, str) and "," in value
            raise ValueError(f"{value!r} is not {wanted}." + comma * " Use a decimal point.")
        return found

    return check


def whole(low: int, high: int = 2**32) -> Check:
    def check(value: Any) -> int:
        found = number(low, high)(value)
        if found != int(found):
            raise ValueError(f"{value!r} is not a whole number.")
        return int(found)

    return check


def choice(options: Iterable[str]) -> Check:
    known = tuple(options)

    def check(value: Any) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in known:
            raise ValueError(
                f"{value!r} is not one of {', '.join(known)}.{suggestion(word, known)}"
            )
        return word

    return check


def several(each: Check, everything: tuple[str, ...] = (), *, repeats: bool = False) -> Check:
    """A list, or one comma-separated string; `all` stands for `everything`."""

    def check(value: Any) -> tuple[Any, ...]:
        if isinstance(value, str):
            items = [part.strip() for part in value.split(",")]
        else:
            is_list = isinstance(value, Iterable) and not isinstance(value, Mapping)
            items = list(value) if is_list else [value]
        if everything and items == ["all"]:
            return everything
        checked = [each(item) for item in items]
        return tuple(checked if repeats else dict.fromkeys(checked))

    return check


def text(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real) or value == "":
        raise ValueError(f"{value!r} is not a name.")
    return str(value).strip()


def switch(value: Any) -> bool:
    word = str(value).lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"{value!r} is not true or false.")
    return word in ("true", "yes", "on")


def date(value: Any) -> dt.date:
    """ISO, or any other usual form that can be read in only one way."""
    word = str(value).strip()
    with contextlib.suppress(ValueError):
        return dt.datetime.fromisoformat(word).date()
    readings = set()
    for form in (
        "%Y %m %d",
        "%d %m %Y",
        "%m %d %Y",
        "%d %b %Y",
        "%d %B %Y",
        "%b %d %Y",
        "%B %d %Y",
    ):
        with contextlib.suppress(ValueError):
            readings.add(
                dt.datetime.strptime(" ".join(re.findall(r"\d+|[A-Za-z]+", word)), form).date()
            )
    if len(readings) != 1:
        fault = "could be day first or month first" if readings else "is not a date"
        raise ValueError(f"{value!r} {fault}. Write it as 2025-09-01.")
    return readings.pop()


def mapping(each: Check) -> Check:
    def check(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError("must be a block of `name: value` lines.")
        return {text(key): each(item) for key, item in value.items()}

    return check


def argument(name: str, value: Any, check: Check) -> Any:
    """A checked value; the error names the argument."""
    try:
        return check(value)
    except ValueError as error:
        raise CropfcError(str(error), column=name) from None


def _event(value: Any) -> str:
    return re.sub(r"[\s-]+", "_", text(value).lower())


def _encoding(value: Any) -> str:
    try:
        "a".encode(text(value))
    except LookupError:
        raise ValueError(f"{value!r} is not an encoding. Try cp1252, cp1250 or cp1251.") from None
    return codecs.lookup(text(value)).name


def _decimal(value: Any) -> str:
    return choice(("point", "comma"))({".": "point", ",": "comma"}.get(str(value), value))


def _moisture(value: Any) -> float:
    if 0 < (percent := number(0, 95)(value)) < 1:
        raise ValueError(f"{value!r} looks like a share. Write it as a percent, such as 15.5.")
    return percent


def _date_order(value: Any) -> str:
    words = {"us": "mdy", "month-first": "mdy", "eu": "dmy", "day-first": "dmy"}
    return choice(("dmy", "mdy", "ymd"))(words.get(str(value).lower(), value))


def _setting(default: Any, check: Check) -> Any:
    if isinstance(default, dict):
        return field(default_factory=dict, metadata={"check": check})
    return field(default=default, metadata={"check": check})


POSITIVE = number(0, strict=True)
SHARE = number(0, 1, strict=True)


@dataclass(frozen=True)
class Settings:
    """The settings in force. docs/settings.md describes each."""

    # The crop. Its file fills these in; any of them may be overridden.
    crop: str = _setting("corn", text)
    crop_name: str = _setting("", text)
    plant_word: str = _setting("plant", text)
    counted_word: str = _setting("flowering", text)
    events: Mapping[str, float] = _setting({}, mapping(number(-100, 100)))
    lb_per_bushel: float = _setting(math.nan, POSITIVE)
    moisture_pct: float = _setting(math.nan, _moisture)
    lab_factor: float = _setting(1.0, number(0, 1.5, strict=True))
    maturity_days: float = _setting(math.nan, POSITIVE)
    survival_after_days: float = _setting(6.0, number(0))
    density_range: tuple[float, ...] = _setting((), several(POSITIVE))
    row_width_range: tuple[float, ...] = _setting((), several(POSITIVE))
    weight_range: tuple[float, ...] = _setting((), several(POSITIVE))
    second_opinion: str | None = _setting(None, text)
    studied: bool = _setting(False, switch)

    # Reading
    synthetic: bool = _setting(False, switch)
    event: tuple[str, ...] = _setting((), several(_event))
    time: str | None = _setting(None, text)
    value: str | None = _setting(None, text)
    weight: str | None = _setting(None, text)
    cluster: str | None = _setting(None, text)
    origin: dt.date | None = _setting(None, date)
    columns: Mapping[str, str] = _setting({}, mapping(text))
    date_order: str | None = _setting(None, _date_order)
    decimal: str | None = _setting(None, _decimal)
    encoding: str | None = _setting(None, _encoding)
    sheet: str | None = _setting(None, text)
    year: int | None = _setting(None, whole(1700, 2200))
    skip_bad_rows: bool = _setting(False, switch)

    # Visit means
    by: tuple[str, ...] = _setting((), several(text))
    group_visits: str = _setting("date", choice(("date", "time")))
    auxiliary: str | None = _setting(None, text)
    auxiliary_days: float = _setting(7.0, POSITIVE)
    weeks: int | None = _setting(None, whole(1))
    through: dt.date | None = _setting(None, date)
    dates: tuple[dt.date, ...] = _setting((), several(date))

    # The clock
    clock: str = _setting("days", choice(("days", "gdd", "stress-free")))
    weather: str | None = _setting(None, text)
    weather_units: str | None = _setting(None, choice(("us", "metric")))
    base_temp_c: float = _setting(10.0, number(-10, 25))
    cap_temp_c: float = _setting(30.0, number(15, 50))
    stress_high_c: float = _setting(35.0, number(15, 55))
    stress_low_c: float = _setting(5.0, number(-20, 25))
    stress_rain_mm: float = _setting(0.0, number(0))
    stress_rain_days: int = _setting(14, whole(1, 120))

    # The fit
    curve: tuple[str, ...] = _setting(("logistic",), several(choice(CURVES), tuple(CURVES)))
    richards_m: float | None = _setting(None, number(-1, 20))
    variance: tuple[str, ...] = _setting((), several(choice(VARIANCES), VARIANCES))
    weight_power: float = _setting(1.0, number(0, 2))
    interval_width: float | None = _setting(None, POSITIVE)
    keep_first_row: bool = _setting(False, switch)
    blend_weight: float = _setting(0.5, number(0, 1))
    anchor: str | None = _setting(None, text)
    form: str = _setting("standard", choice(("standard", "reciprocal")))
    solver: str = _setting("marquardt", choice(("marquardt", "gauss-newton")))
    start: tuple[float, ...] = _setting((), several(number(), repeats=True))
    stop_rule: str = _setting("ss", choice(("ss", "parameters")))
    tolerance: float = _setting(0.0005, SHARE)
    trace: bool = _setting(False, switch)
    level: float = _setting(0.95, number(0.5, 0.9999))
    bootstrap: int = _setting(0, whole(0, 100_000))
    seed: int = _setting(1976, whole(0))
    harvest_weight: float | None = _setting(None, POSITIVE)
    settle_pct: float = _setting(3.0, number(0, 100, strict=True))

    # The worksheet and the report
    harvest_ratio: float | None = _setting(None, SHARE)
    units: str = _setting("us", choice(("us", "metric")))
    acres: float | None = _setting(None, POSITIVE)
    target_margin_pct: float = _setting(5.0, number(0, 100, strict=True))

    @property
    def to_standard_moisture(self) -> float:
        return self.lab_factor / (1 - self.moisture_pct / 100)

    @property
    def bushels_per_gram(self) -> float:
        """Of laboratory-dry grain."""
        return self.to_standard_moisture / GRAMS_PER_LB / self.lb_per_bushel

    @property
    def timed_from(self) -> str:
        """The event at time zero: the first one asked for, else the crop's first."""
        return next(iter(self.event or self.events))

    @property
    def event_lead_days(self) -> float:
        """How long before the crop's first-listed event time zero falls."""
        return self.events[self.timed_from]

    @property
    def mature_after_days(self) -> float:
        return self.maturity_days + self.event_lead_days

    @property
    def judged_after_days(self) -> float:
        return self.survival_after_days + self.event_lead_days


CHECKS: dict[str, Check] = {entry.name: entry.metadata["check"] for entry in fields(Settings)}
