"""The one error that cropfc raises for bad input, and the wording helpers it shares."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

_ADDED_TO = ("by", "ignore", "site")  # advice lengthens these lists, and replaces any other


@dataclass(frozen=True)
class Advice:
    """A change of settings that may mend a fault, and `when` it is the right one."""

    when: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    respelt: Mapping[str, str] = field(default_factory=dict)  # in whichever setting they stand
    command: str | None = None  # to run in place of the one that failed

    @property
    def lead(self) -> str:
        """`when`, as the opening of a line."""
        return f"{opening(self.when)}:"

    def applied(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        changed = {key: self._respell(value) for key, value in settings.items()}
        for key, value in self.settings.items():
            if isinstance(value, Mapping):
                value = {**value, **(changed.get(key) or {}), **value}  # first, and so preferred
            changed[key] = (*(changed.get(key) or ()), *value) if key in _ADDED_TO else value
        return changed

    def __add__(self, other: Advice) -> Advice:
        when = f"{self.when}, and {other.when.removeprefix('if ')}"
        return Advice(when, other.applied(self.settings), {**self.respelt, **other.respelt})

    def __str__(self) -> str:
        """As Python keywords."""
        changes = [f"{key}={value!r}" for key, value in self.settings.items()]
        changes += [f"{new!r} for {old!r}" for old, new in self.respelt.items()]
        changes += [f"cropfc.{self.command}"] if self.command else []
        return f"{self.lead} {', '.join(changes)}"

    def _respell(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {self._respell(key): self._respell(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(map(self._respell, value))
        return self.respelt.get(value, value) if isinstance(value, str) else value


class CropfcError(Exception):
    """Bad data or settings. `file`, `line` and `column` say where, when they are known."""

    def __init__(
        self,
        message: str,
        *,
        file: str | None = None,
        line: int | None = None,
        column: str | None = None,
        advice: Iterable[Advice] = (),
    ) -> None:
        self.message, self.file, self.line, self.column = message, file, line, column
        self.advice = tuple(advice)
        super().__init__("\n".join([located(message, file, line, column), *map(str, self.advice)]))


class NoRows(CropfcError):
    """A table that has a header at most."""


def located(message: str, file: str | None, line: int | None, column: str | None) -> str:
    place = ", ".join(part for part in (file, f"line {line}" if line else None, column) if part)
    return f"{place}: {message}" if place else message


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_case, n=1, cutoff=0.6)
    return by_case[near[0]] if near else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' where something known is near, else nothing."""
    near = nearest(word, known)
    return f" Did you mean {near!r}?" if near else ""


def respelling(word: str, known: Iterable[str]) -> list[Advice]:
    """For a word that the user typed."""
    near = nearest(word, known)
    return [Advice(f"if you meant {near!r}", respelt={word: near})] if near else []


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def opening(text: str) -> str:
    """With its first letter a capital, and the others as they are."""
    return text[:1].upper() + text[1:]


def rounded(value: float, digits: int = 3) -> float:
    """To significant digits."""
    return float(f"{value:.{digits}g}")


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[object], most: int = 8) -> str:
    names = [str(word) for word in words]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
