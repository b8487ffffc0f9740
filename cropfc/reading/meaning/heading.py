"""The one parser of headings: the quantity, its unit, what it is per, and the words left over.

`Grain DW (g/10 ears)` is put in plain words, as `grain dry weight g per 10 ears`. Its `per` and its
unit are then taken out, and the words that remain are matched to the vocabulary's rules.
"""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass

from cropfc.files.names import without_ontology, words_of
from cropfc.reading.meaning.vocabulary import (
    AREA,
    CROPS,
    KNOWN,
    LENGTH,
    MASS,
    OTHER_THINGS,
    PLAIN,
    RULES,
    UNITS,
    Rule,
)

LONGEST_HEADING, LONGEST_WORD, LONGEST_PHRASE = 300, 40, 4  # characters, letters and words
# What may be counted, from small to large, each with the thing that it is in a chain.
THINGS = {"grain": "kernel", "kernel": "kernel", "spikelet": "spikelet", "pod": "pod"}
THINGS |= {"ear": "ear", "cob": "ear", "head": "ear", "stalk": "plant", "plant": "plant"}
THINGS |= {"hill": "hill", "row": "row"}
_PLACES = {"plot": "plot", "quadrat": "plot", "cut": "plot", "sample": "sample"}
_ROWS = {"row", "several"}
_SCALES = {"1000": 1e3, "lakh": 1e5, "million": 1e6}
_MEASURES = {"area", "size", "length", "width", "spacing", "diameter"}
_ONLY_PER_LAND = {"t", "q", "sc"}  # or in a weight's brackets; else a time, a quadrat or a code
_PIECES = {word for word in (*PLAIN, *KNOWN, *OTHER_THINGS, "in") if word[1:] and word.isalpha()}
_IN_PHRASES = {word for phrase in PLAIN for word in phrase.split()}
_PIECES -= {word for word, plain in PLAIN.items() if not plain and word != "of"}


def _any_unit(dimension: str) -> str:
    return "|".join(name for name, unit in UNITS.items() if unit.dimension == dimension)


_NUMBER, _THING = r"\d+(?:\.\d+)?", "|".join(THINGS)
_AT_MOISTURE = re.compile(
    r"\b(?:(?:at|a) )?(\d\d?(?:\.\d+)?) pct(?: moisture| water| dry weight matter)?\b"
    r"|\bat (\d\d?(?:\.\d+)?)$"
    r"|(?:(?<=acre)|(?<=ha)) (1[2-5][05]|1[2-5](?:\.5)?)$"  # as in yield_buac155
)
_PER_LAND = re.compile(
    rf"\b(?:per |in )?(?:(?:1 per (?P<part>{_NUMBER})|(?P<number>{_NUMBER})) )?"
    rf"(?P<unit>{_any_unit(AREA)})\b"
)
_PER_LENGTH = re.compile(
    rf"\b(?:(?:per |in )?(?P<number>{_NUMBER}) |per )(?P<unit>{_any_unit(LENGTH)})\b"
    r"(?: (?P<inches>\d+) inch)?(?P<row> row\b)?"
)
_PER_THING = re.compile(
    rf"\b(?:per|in) (?:(?P<number>{_NUMBER}) )?(?P<unit>{_THING}|{'|'.join(_PLACES)})s?\b"
)
# In `Ear 1 grain weight` the figure numbers a replicate, and in `5-ear weight` it does not.
_WEIGHT_OF_SEVERAL = re.compile(
    rf"(?:^|(?<=weight )|\b(?=\d\d|\d \w+s\b))(?P<number>{_NUMBER}) (?=(?P<unit>{_THING})s?\b)"
)
_REPLICATE = re.compile(r"\b(?:(?:q|r|rep|spot) )?(?:\d\d?|[a-fh])$|^(?:q|r|rep) \d\d?\b|\br \d\b")


@dataclass(frozen=True)
class Per:
    """What a figure is per, where its heading says."""

    thing: str = ""  # kernel, ear, plot, land, run (a stated length of row), row_m and so on
    amount: float = 1.0  # how many of them, or the metres or square metres
    text: str = ""  # as `10 ears` or `acre`


@dataclass(frozen=True)
class Heading:
    """What a heading says. What it does not say is blank."""

    words: frozenset[str]  # those that we know, in plain spelling, with the marks for the rules
    unit: str = ""  # one of UNITS, or a word in brackets that is none of them
    scale: float = 1.0  # 1,000 for figures in thousands
    per: Per = Per()
    moisture_pct: float | None = None  # to which a weight was adjusted, as in `at 15.5%`
    unknown: frozenset[str] = frozenset()  # the words left over, outside any brackets
    is_of_other_things: bool = False  # as `Plant height` is

    @functools.cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Those that it fits, best first."""
        if self.is_of_other_things:
            return ()
        fitting = (rule for rule in RULES if rule.fits(self.words))
        return tuple(rule for rule in fitting if rule.is_open or not self.unknown)

    @property
    def guess(self) -> Rule | None:
        """The rule that it would fit but for its unknown words, if it has a unit or rows."""
        has_more = self.says("(mass)", "(length)", "(area)", "(share)") or self.words >= _ROWS
        if self.rules or self.is_of_other_things or not has_more:
            return None
        return next((rule for rule in RULES if rule.fits(self.words) and not rule.beside), None)

    @property
    def state(self) -> str:
        """`fresh`, `airdry` or `dry`, if it says."""
        return next((word for word in ("fresh", "airdry", "dry") if word in self.words), "")

    def says(self, *words: str) -> bool:
        """Whether it has any of these plain words."""
        return not self.words.isdisjoint(words)

    @property
    def names_grain(self) -> bool:
        return self.says("grain", "kernel")


@functools.lru_cache(maxsize=8192)
def parse(heading: str) -> Heading:
    """What this heading says."""
    heading = _without_group(without_ontology(heading)[:LONGEST_HEADING])
    text, moisture = _without_moisture(plain_words(heading))
    text, scale = _without_scale(text)
    text, per = _without_per(text)
    bracketed = plain_words(" ".join(re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading))).split()
    text, unit = _without_unit(text, per, bracketed)
    text, replicates = _REPLICATE.subn("", text.strip())

    written = text.split()
    words = {word[:-1] if _is_plural(word) else word for word in written} - {"in", "at", "per"}
    marks = {"several"} if any(map(_is_plural, written)) else set()
    marks |= {"numbered"} if replicates else set()
    marks |= {f"/{per.thing}"} if per.thing else set()
    marks |= {f"({UNITS[unit].dimension})"} if unit else set()
    marks |= {unit} & {"mg", "bu"}

    # An unknown word in brackets is a unit or a remark. Anywhere else it names another thing.
    unknown = words - KNOWN
    aside = [word for word in bracketed if word in unknown]
    if per.thing == "kernel" and per.amount >= 100:
        unit = unit or "g"
    return Heading(
        frozenset(words & KNOWN | marks),
        unit or " ".join(aside),
        scale,
        per,
        moisture,
        frozenset(unknown.difference(aside)),
        is_of_other_things=not unknown.isdisjoint(OTHER_THINGS),
    )


@functools.lru_cache(maxsize=8192)
def plain_words(heading: str) -> str:
    """The heading's words, each in its plain spelling, one space apart."""
    text = re.sub(r"([A-Za-z]+)\s?[-\u207b\u2212]\s?[1\u00b9]\b", r" per \1", heading)  # g plant-1
    text = re.sub(r"(?<=\d),(?=\d\d?\b)", ".", text.replace("+", " plus ").replace("@", " at "))
    words = [piece for word in words_of(text).split() for piece in _pieces(word)]
    text = " ".join(_respelt(_respelt(words)))  # a phrase may be of words that were respelt
    text = re.sub(r"\bplus \w+ bag\b", "gross", text)
    text = re.sub(r"\b1 per 1000$", "1 per 1000 acre", text)
    return re.sub(rf"(?<=\d )in\b(?! {_NUMBER} | sample| plot| quadrat)|\bin$", "inch", text)


def crops_in(text: str) -> list[str]:
    """The crops that this text speaks of."""
    words = set(words_of(text).split())
    return [crop for crop, names in CROPS.items() if names & words]


def _without_group(heading: str) -> str:
    """A form's `cut/grain_wt_kg` without its group. In `grains/ear_1` the stroke means per."""
    if not (found := re.fullmatch(r"([\w/]+)/([A-Za-z0-9]+_\w+)", heading)):
        return heading
    group = plain_words(found[1])
    is_a_figure = _is_a_weight(group) or any(map(_is_plural, group.split())) or "stand" in group
    return heading if is_a_figure else found[2]


def _pieces(word: str) -> list[str]:
    """The words that were run together in it, as in `plotweight`; or else the word itself."""
    if word in _PIECES or word in _IN_PHRASES or not 3 < len(word) < LONGEST_WORD:
        return [word]
    fewest: dict[int, list[str]] = {0: []}  # by the number of letters that they spell
    for end in range(2, len(word) + 1):
        ways = [
            [*before, word[start:end]]
            for start, before in fewest.items()
            if word[start:end] in _PIECES or (word[start:] in ("g", "m") and start > 4)
        ]
        if ways:
            fewest[end] = min(ways, key=len)
    return fewest.get(len(word), [word])


def _respelt(words: list[str]) -> list[str]:
    """The plain words for these. The longest phrase is taken first."""
    plain: list[str] = []
    while words:
        phrases = (" ".join(words[:length]) for length in range(LONGEST_PHRASE, 0, -1))
        phrase = next((each for each in phrases if each in PLAIN), words[0])
        plain += PLAIN.get(phrase, phrase).split()
        words = words[len(phrase.split()) :]
    return plain


def _is_plural(word: str) -> bool:
    return word.endswith("s") and word[:-1] in THINGS


def _cut(text: str, found: re.Match[str], put: str = "") -> str:
    return " ".join(f"{text[: found.start()]} {put} {text[found.end() :]}".split())


def _is_a_weight(text: str) -> bool:
    words = text.split()
    masses = (word for word in words if word in UNITS and UNITS[word].dimension == MASS)
    return bool({"weight", "yield", "dry", "fresh"} & set(words) or set(masses) - _ONLY_PER_LAND)


def _without_moisture(text: str) -> tuple[str, float | None]:
    """The rest of a weight's heading, and the moisture that it was adjusted to."""
    if not _is_a_weight(text) or not (found := _AT_MOISTURE.search(text)):
        return text, None
    percent = float(next(filter(None, found.groups())))
    percent = percent / 10 if percent > 100 else percent
    return _cut(text, found, "adjusted"), min(percent, 100 - percent)  # 85% is of dry matter


def _without_scale(text: str) -> tuple[str, float]:
    """The rest of a heading of land or of a stand, and 1,000 if that is in thousands."""
    found = re.search(rf"(?<!1 per )\b({'|'.join(_SCALES)})\b", text)
    if found and re.search(r"\b(ha|acre)\b", text) and not _is_a_weight(text):
        return _cut(text, found), _SCALES[found[1]]
    return text, 1.0


def _without_per(text: str) -> tuple[str, Per]:
    """The rest of the heading, and what its figures are per."""
    words, is_weight = text.split(), _is_a_weight(text)
    things = [thing for word in words if (thing := THINGS.get(word.removesuffix("s")))]
    is_a_rate = is_weight or things or {"stand", "silked", "per", *_ONLY_PER_LAND} & set(words)
    if is_a_rate and _MEASURES.isdisjoint(words):
        if found := _PER_LAND.search(text):
            return _cut(text, found), _per("land", found, UNITS[found["unit"]].size)
        if found := _PER_LENGTH.search(text):
            thing = "run" if found["number"] and not found["row"] else "row_m"
            return _cut(text, found), _per(thing, found, UNITS[found["unit"]].size)
    if found := _PER_THING.search(text):
        thing = THINGS.get(found["unit"]) or _PLACES[found["unit"]]
        return _cut(text, found, "grain" * (thing == "kernel")), _per(thing, found)
    if is_weight and (found := _WEIGHT_OF_SEVERAL.search(text)):
        return _cut(text, found), _per(THINGS[found["unit"]], found)
    if found := re.search(r"\bper (\d+ )?\w+", text):
        return _cut(text, found), Per("other", 1.0, found[0].removeprefix("per "))
    return _without_implied_per(text) if not is_weight else (text, Per())


def _without_implied_per(text: str) -> tuple[str, Per]:
    """The same for a count such as `seeds_pod`, whose stroke was lost."""
    found = re.search(rf"\b({_THING})s (?P<unit>{_THING})\b(?!s)", text)
    if found and list(THINGS).index(found[1]) < list(THINGS).index(found["unit"]):
        return _cut(text, found, f"{found[1]}s"), _per(THINGS[found["unit"]], found)
    return text, Per()


def _per(thing: str, found: re.Match[str], size: float = 1.0) -> Per:
    parts = found.groupdict()
    number, unit = parts.get("number"), found["unit"].replace("2", "\u00b2")
    amount = float(number or 1) * size + float(parts.get("inches") or 0) * UNITS["inch"].size
    if part := parts.get("part"):
        number, amount = f"1/{part}", size / (float(part) or math.inf)
    if not 0 < amount < math.inf:
        return Per("other", 1.0, unit)
    plural = "s" if found["unit"] in THINGS and amount != 1 else ""
    inches = f" {parts['inches']} inch" if parts.get("inches") else ""
    return Per(thing, amount, f"{number} {unit}{plural}{inches}" if number else unit)


def _without_unit(text: str, per: Per, bracketed: list[str]) -> tuple[str, str]:
    """The rest of the heading, and its last unit."""
    words = text.split()
    is_weighed = {"weight", "grain", "net", "gross", "tare"} & set(words) and "yield" not in words
    unsure = set() if per.thing == "land" else _ONLY_PER_LAND - set(bracketed if is_weighed else ())
    units = [word for word in words if word in UNITS and word not in unsure]
    if not units:
        return text, ""
    unit = "t" if units[-1] == "mg" and per.text == "ha" else units[-1]  # Mg, in lower case
    return " ".join(word for word in words if word != units[-1]), unit
