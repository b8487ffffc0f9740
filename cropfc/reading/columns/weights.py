"""What the heading of a weight says: of what, fresh or dry, of how much, and in what unit.

A heading is read word by word, so `Grain DW (g/10 ears)` needs no entry of its own.
"""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from cropfc.basics.units import SQUARE_METRES
from cropfc.files.names import words_of

KERNEL, EAR, AREA = "kernel", "ear", "area"
GRAMS = {"": 1, "g": 1, "mg": 1e-3, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237}
GRAMS |= {"dt": 1e5, "t": 1e6}

# Each plain word, and its other spellings. Those of "" say nothing.
_SPELLINGS = {
    "weight": "weights wt wts wgt mass matter",
    "dry": "dried oven",
    "fresh": "wet green",
    "grain": "grains shelled threshed paddy",
    "kernel": "kernels seed seeds",
    "ear": "ears",
    "cob": "cobs husk husks",
    "head": "heads spike spikes panicle panicles",
    "plant": "plants pl stalk stalks stem tiller",
    "mean": "average avg ave",
    "subsample": "sub",
    "total": "sum bulk",
    "g": "gram grams gm gms",
    "lb": "lbs pounds",
    "oz": "ounces",
    "ha": "hectare",
    "acre": "ac acres",
    "m2": "sqm",
    "ft2": "sqft",
    "1": "one single individual",
    "100": "hundred",
    "1000": "thousand",
    "dry weight": "dw dwt dm",
    "fresh weight": "fw fwt fm",
    "kernel weight": "kw",
    "100 kernel weight": "hkw hsw",
    "1000 kernel weight": "tkw tgw tsw",
    "": "of the in from a sample net approx approximate est estimated measured optional required",
}
_PLAIN = {word: plain for plain, words in _SPELLINGS.items() for word in words.split()}
_KNOWN = {*_PLAIN, *(word for plain in _SPELLINGS for word in plain.split()), *GRAMS, "per", "mg"}
_ANY = "|".join(sorted(_KNOWN - {"", "a", "t"}, key=len, reverse=True))
_RUN_TOGETHER = re.compile(rf"(?:{_ANY})(?=(?:{_ANY})*$)")  # as in DRYWT
_UNITS = "|".join(filter(None, GRAMS))
_COUNT = r"(?:(\d+(?:\.\d+)?) )"
_BASES = (
    (AREA, rf"(?:per |(?<=[gt] )){_COUNT}?(m2|ft2|ha|acre)\b"),
    (EAR, rf"per {_COUNT}?(ear|head|plant|cob)\b"),
    (KERNEL, rf"(?:per {_COUNT}?|{_COUNT})(kernel|grain)\b"),
    (EAR, rf"{_COUNT}(?=(ear|head|plant)\b)"),
)
_AT_MOISTURE = re.compile(r"(?:adj\w* )?(?:at |to )?(\d\d?(?:\.\d+)?) pct(?: moisture| mc)?")
_OF_GRAIN = {"weight", "dry", "fresh", "grain", "kernel", "mean", "subsample", *GRAMS}
_BESIDE_GRAIN = {"ear", "head", "plant", "total", "plot", "quadrat", "cut"}
_BESIDE_GRAIN |= {"corn", "maize", "wheat", "barley", "oats", "rice"}


@dataclass(frozen=True)
class Weighed:
    """What is not said is blank."""

    words: frozenset[str]  # in plain spelling, apart from those that gave the basis
    state: str  # dry or fresh
    unit: str  # one of GRAMS, or a word in brackets that is none of them
    per: str  # KERNEL, EAR or AREA; or "other", as for a weight per plot
    count: float  # how many kernels, ears or square metres
    is_grain: bool  # whether the heading is that of a weight of grain, and of nothing else
    moisture_pct: float  # to which the weights were adjusted, as in `at 15.5%`; else 0

    @property
    def names_grain(self) -> bool:
        return bool(self.words & {"grain", "kernel"})

    @property
    def is_whole_ear(self) -> bool:
        return "cob" in self.words or ("ear" in self.words and not self.names_grain)

    @property
    def weighs_whole_ears(self) -> bool:
        return self.is_whole_ear and ("weight" in self.words or self.unit in set(GRAMS) - {""})

    @property
    def is_one_kernel(self) -> bool:
        """Milligrams of `kernel` are those of one, unless the heading says of what."""
        return self.per == KERNEL or ("kernel" in self.words and self.unit == "mg" and not self.per)


@functools.lru_cache(maxsize=4096)
def weighed(heading: str) -> Weighed:
    text = re.sub(r"(?<=00 )k\b", "kernel", plain_words(heading))
    stated = _AT_MOISTURE.search(text)
    text = text.replace(stated[0], " ") if stated else text
    per, count = "", 1.0
    for basis, pattern in _BASES:
        if found := re.search(pattern, text):
            *numbers, noun = found.groups()
            per, count = basis, float(next(filter(None, numbers), 1)) * SQUARE_METRES.get(noun, 1)
            text = text.replace(found[0], " grain " if basis == KERNEL else " ")
            break
    words = frozenset(text.split())
    if not per and words & {"per", "pct", "bu"}:
        per = "other"
    unit = next(reversed(re.findall(rf"\b(?:{_UNITS})\b", text)), "")
    unit = "" if unit in ("t", "dt") and per != AREA else unit
    unit = unit or ("g" if per == KERNEL and count >= 100 else "")

    # An unknown word in brackets is a unit or a remark. Anywhere else it names another thing.
    aside = set(plain_words(" ".join(re.findall(r"[(\[](.*?)[)\]]", heading))).split())
    aside &= set(text.split())
    aside -= (_KNOWN - {"per"}) | {"pct"}
    names_grain = bool(words & {"grain", "kernel"})
    others = words - aside - _OF_GRAIN - (_BESIDE_GRAIN if names_grain else set())
    state = "fresh" if "fresh" in words else "dry" if "dry" in words or stated else ""
    is_weight = words & {"weight", "dry", "fresh"} or (names_grain and unit)
    is_grain = bool(is_weight and not others and count > 0)
    unit = unit or " ".join(word for word in text.split() if word in aside)
    return Weighed(words, state, unit, per, count, is_grain, float(stated[1]) if stated else 0)


@functools.lru_cache(maxsize=4096)
def plain_words(heading: str) -> str:
    """The heading's words, each in its plain spelling."""
    heading = re.sub(r"([a-z]+)\s?[-\u207b\u2212]\s?[1\u00b9]\b", r" per \1", heading)  # g plant-1
    text = re.sub(r"\b(?:(?:sq|square) (m|ft)|(m|ft) 2)\b", r"\1\g<2>2", words_of(heading))
    words: list[str] = []
    for word in text.split():
        parts = _RUN_TOGETHER.findall(word) if 4 < len(word) < 40 else []
        words += parts if "".join(parts) == word else [word]
    text = " ".join(" ".join(_PLAIN.get(word, word) for word in words).split())
    return re.sub(r"\b(no|without|less) cob\b", "grain", text)
