"""Comparing names as people write them, whatever their case, spacing or accents."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Callable, Sequence

BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*\**")
_SYMBOLS = str.maketrans({"%": "pct", "/": "per", "#": "no", "°": "", "º": ""})
_ONTOLOGY = re.compile(r"\s*\|\s*\w+:\w+$")  # Field Book and Breedbase add one to a trait's name


@functools.lru_cache(maxsize=4096)
def squash(heading: str) -> str:
    """Letters and digits only: `Dry weight (g)`, `dry_weight_g` and `Dry.weight..g.` are one."""
    plain = unicodedata.normalize("NFKD", heading.translate(_SYMBOLS)).casefold()
    return "".join(filter(str.isalnum, plain))


@functools.lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """In lower case, one space apart: `KernelMass/10ears` is `kernel mass per 10 ears`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", without_ontology(heading))
    text = "".join(f" {sign.translate(_SYMBOLS)} " if sign in "%/#" else sign for sign in text)
    text = re.sub(r"[\u0300-\u036f]|(?<=\d),(?=\d{3})", "", unicodedata.normalize("NFKD", text))
    return " ".join(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", text.casefold()))


# Ways in which one name comes to be written twice, each with how to see past it.
SLIPS: dict[str, Callable[[str], str]] = {
    "letter case": str.casefold,
    "a full stop": lambda name: re.sub(r"(?<!\d)[.\u3002]|[.\u3002](?!\d)", "", name).strip(),
    "wide letters": lambda name: unicodedata.normalize("NFKC", name),
}


def past_slips(name: str) -> str:
    """The name without any of those differences."""
    for see_past in reversed(SLIPS.values()):
        name = see_past(name)
    return name


def twins(names: Sequence[str]) -> tuple[str, str, str] | None:
    """Two of these names that differ only by such a slip, and the slip."""
    seen: dict[str, str] = {}
    together = past_slips("\n".join(names)).split("\n")  # far quicker than one by one
    for name in names if len(set(map(str.strip, together))) < len(together) else ():
        if (other := seen.setdefault(past_slips(name), name)) != name:
            slips = (slip for slip, see in SLIPS.items() if see(name) == see(other))
            return other, name, next(slips, "letter case, full stops or wide letters")
    return None


def without_ontology(heading: str) -> str:
    return _ONTOLOGY.sub("", heading)


def find(name: str, headings: Sequence[str]) -> list[int]:
    """The columns with this heading: exactly, or else but for case, spacing and a unit."""
    bare = [
        parts[1] if (parts := BRACKETED.fullmatch(h)) else h
        for h in map(without_ontology, headings)
    ]
    exact = [i for i, heading in enumerate(headings) if heading == name]
    alike, without_unit = (
        [i for i, heading in enumerate(names) if squash(heading) == squash(name) != ""]
        for names in (headings, bare)
    )
    return exact or alike or without_unit
