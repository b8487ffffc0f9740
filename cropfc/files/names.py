"""Comparing names as people write them, whatever their case, spacing or accents."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence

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
