"""Numbers as people write them: decimal commas, thousands separators and marks for missing."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.files.missing import MISSING_WORDS
from cropfc.files.table import Cells

LARGEST = 1e100

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \u202f\u2009'\u2019]\d{3})+([.,]\d*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}((,\d\d)*(,\d{3}))+(\.\d*)?", re.ASCII)
_WITH_UNIT = re.compile(r"(.*\d) ?°?([A-Za-z]+|%)\.?")
_FIGURE = re.compile(r"[-+\u2212]?[.,]?\d[-+\d\s.,/:_TeE]*%?|\d\d?[- ]?[A-Za-z]{3}[- \d]*")
_SWAP = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Readings:
    """A column's distinct spellings, read with a decimal point and with a decimal comma."""

    point: Array
    comma: Array
    missing: Array

    @classmethod
    def of(cls, cells: Cells, suffixes: Collection[str] = ()) -> Readings:
        """`suffixes` are the spellings of the column's own unit, which a cell may repeat."""
        with contextlib.suppress(ValueError):
            return _of_plain(list(cells.words))
        words = [word.replace("\u2212", "-") for word in cells.words]
        words = [
            found[1]
            if (found := _WITH_UNIT.fullmatch(word)) and found[2].lower() in suffixes
            else word
            for word in words
        ]
        point = np.array([_with_point(word) for word in words], float)
        comma = [
            _with_point(word.translate(_SWAP)) if "," in word or "." in word else value
            for word, value in zip(words, point.tolist(), strict=True)
        ]
        missing = np.array([word.lower() in MISSING_WORDS for word in words], bool)
        return cls(point, np.array(comma, float), missing)

    @property
    def ambiguous(self) -> Array:
        """1,234 or 1.234: a number either way, and not the same one."""
        return np.abs(self.point - self.comma) > 0

    @property
    def evidence(self) -> set[str]:
        """The decimal marks that some spelling leaves no doubt about."""
        by_point, by_comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        only = {"point": by_point & ~by_comma, "comma": by_comma & ~by_point}
        return {mark for mark, found in only.items() if found.any()}

    def values(self, decimal: str) -> Array:
        first, second = (self.point, self.comma) if decimal == "point" else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)


def _of_plain(words: list[str]) -> Readings:
    """The readings, in one pass. Raises ValueError unless all are digits and a decimal point."""
    if re.search(r"[^-0-9.]", "".join(words)):
        raise ValueError("not plain")
    point = [float(word or "nan") for word in words]
    comma = [np.nan if "." in word else value for word, value in zip(words, point, strict=True)]
    for i, word in enumerate(words):
        if word[-4:-3] == ".":  # it could part the thousands
            comma[i] = _with_point(word.translate(_SWAP))
    return Readings(np.array(point, float), np.array(comma, float), np.isnan(point))


def _with_point(word: str) -> float:
    if not _PLAIN.fullmatch(word):
        if _SPACED.fullmatch(word):
            word = re.sub(r"[^-+\d.,]", "", word)
        elif _GROUPED.fullmatch(word):
            word = word.replace(",", "")
        if not _PLAIN.fullmatch(word):
            return np.nan
    return float(word)


def is_figure(word: str) -> bool:
    """Whether a cell looks like a number or a date, rather than a name or a unit."""
    return bool(_FIGURE.fullmatch(word))
