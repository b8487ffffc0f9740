"""Checks that a value passes on its way in. Each returns it in its proper type."""

from __future__ import annotations

import contextlib
import datetime as dt
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cropfc.errors import CropfcError, suggestion

Check = Callable[[Any], Any]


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


def mapping(each: Check, *, repeats: bool = False) -> Check:
    """A mapping, or NAME=VALUE as on the command line. A name that `repeats` takes a list."""

    def check(value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping):
            return {text(key): each(item) for key, item in value.items()}
        pairs: dict[str, list[str]] = {}
        for written in value if isinstance(value, list | tuple) else [value]:
            name, _, item = str(written).partition("=")
            if not name.strip() or not item.strip():
                raise ValueError(f"{written!r} is not NAME=VALUE, nor a block of `name: value`.")
            if name.strip() in pairs and not repeats:
                raise ValueError(f"{name.strip()!r} is given twice. Keep one of them.")
            pairs.setdefault(name.strip(), []).append(item)
        return {name: each(items if repeats else items[0]) for name, items in pairs.items()}

    return check


def argument(name: str, value: Any, check: Check) -> Any:
    """A checked value; the error names the argument."""
    try:
        return check(value)
    except ValueError as error:
        raise CropfcError(str(error), column=name) from None


def positive(value: Any) -> float:
    found = number(0, strict=True)(value)
    if not 1e-30 < found < 1e30:  # several such figures are multiplied together
        raise ValueError(f"{value!r} is too {'large' if found > 1 else 'small'} to be meant.")
    return found


SHARE = number(0, 1, strict=True)
