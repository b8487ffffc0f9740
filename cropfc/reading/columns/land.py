"""Headings of an area of land: a field's size, or a district's planted acres."""

from __future__ import annotations

import re
from dataclasses import dataclass

from cropfc.files.names import words_of
from cropfc.files.schema import SHARED, Role

_SCALES = {"1000": r"1?000|thousands?", "1000000": r"millions?|mn|m", "100000": "lakhs?"}
_UNITS = {"": 1.0} | {scale: float(scale) for scale in _SCALES}
# A rate, a sample's area, or the area of something else.
_OTHER = re.compile(
    r"\b(per|yield|production|bu|kg|t|lbs?|harvested|last|previous|prior|irrigated|lost|pct|1"
    r"|ears?|plants?|pop\w*|samples?|quadrat|cut)\b"
)


@dataclass(frozen=True)
class Land(Role):
    """Any heading with the unit in it, such as `Area planted ('000 ha)`. `stems` are the unit's."""

    def match(self, heading: str) -> tuple[int, str] | None:
        words = words_of(heading)
        if set(self.stems).isdisjoint(words.split()) or _OTHER.search(words):
            return None
        return int(not re.search(r"\b(planted|sown)\b", words)), self.unit_in(heading) or ""

    def unit_in(self, heading: str) -> str | None:
        words = words_of(heading)
        return next((s for s, word in _SCALES.items() if re.search(rf"\b({word})\b", words)), None)


def _land(name: str, unit_words: str) -> Role:
    return Land(name, tuple(unit_words.split()), _UNITS, numeric=True, large=True, down=SHARED)


_ACRES, _HECTARES = "acres acre ac acreage", "hectares hectare ha"
ACRES, HECTARES = _land("acres", _ACRES), _land("hectares", _HECTARES)
SIZES = (_land("field_acres", _ACRES), _land("field_hectares", _HECTARES))
