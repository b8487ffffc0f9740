"""The one error that cropfc raises for bad input, and the wording helpers it shares."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable


class CropfcError(Exception):
    """Bad data or settings. `file`, `line` and `column` say where, when they are known."""

    def __init__(
        self,
        message: str,
        *,
        file: str | None = None,
        line: int | None = None,
        column: str | None = None,
    ) -> None:
        self.message, self.file, self.line, self.column = message, file, line, column
        super().__init__(located(message, file, line, column))


def located(message: str, file: str | None, line: int | None, column: str | None) -> str:
    place = ", ".join(part for part in (file, f"line {line}" if line else None, column) if part)
    return f"{place}: {message}" if place else message


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' where something known is near, else nothing."""
    by_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_case, n=1, cutoff=0.6)
    return f" Did you mean {by_case[near[0]]!r}?" if near else ""


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[object], most: int = 8) -> str:
    names = [str(word) for word in words]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
