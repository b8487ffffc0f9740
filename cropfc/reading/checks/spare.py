"""The columns that have no role, and the advice that would give one its role."""

from __future__ import annotations

import re

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import Advice
from cropfc.files.names import words_of
from cropfc.files.reader import Reader, figures_of, holds_dates

_KERNEL_TALLY = (
    r"^((total|filled|n|no|number|count|of) )*(kernel|grain|seed)s?"
    r"( (n|no|number|count|counted|total|per sample))*$"
)


def naming(role: str, heading: str, meaning: str) -> Advice:
    return Advice(f"if {heading!r} is {meaning}", {"columns": {role: heading}})


def spare_figures(reader: Reader, like: str = "") -> dict[str, Array]:
    """The spare columns that hold numbers, among those whose words are `like` a pattern."""
    spare = {h: i for h, i in reader.spare.items() if re.search(like, words_of(h))}
    columns = {heading: reader.table.columns[i] for heading, i in spare.items()}
    found = {h: figures_of(cells) for h, cells in columns.items() if not holds_dates(cells)}
    return {h: v for h, v in found.items() if 2 * np.isfinite(v).sum() > columns[h].filled.sum()}


def kernel_tally(reader: Reader) -> tuple[str, Array] | None:
    """The one spare column that counts kernels, as `No. of grains` does, with its figures."""
    found = [
        (heading, counts)
        for heading, counts in spare_figures(reader, _KERNEL_TALLY).items()
        if not (counts % 1 > 0).any() and np.nanmedian(counts) > 1
    ]
    return found[0] if len(found) == 1 else None
