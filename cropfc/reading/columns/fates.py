"""The words for what became of a field."""

from __future__ import annotations

from cropfc.files.missing import is_missing
from cropfc.files.table import Cells

_SYNONYMS = {
    "": "grain",
    "harvested": "grain",
    "forage": "silage",
    "destroyed": "abandoned",
    "refusal": "refused",
}


def fate_names(cells: Cells) -> list[str]:
    """For each of the column's distinct words."""
    words = ("" if is_missing(word) else word.lower() for word in cells.words)
    return [_SYNONYMS.get(word, word) for word in words]
