"""Rows of means, totals and deviations among the data, which would otherwise pass for samples."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.headings import Schema, squash
from cropfc.files.table import Cells, Table

_MEANS = "mean|means|average|avg|ave|moyenne|promedio|mittelwert|mittel"
_SURE = (
    f"{_MEANS}|total|totals|grandtotal|subtotal|sum|summe|gesamt|median"
    "|stdev|stddev|stderr|standarddeviation|standarderror|variance"
)
_SPREADS = "sd|se|std|sem|cv|cvpct|lsd.*"
# SD is also a state, and N a treatment, so these count only beside the sure ones.
_MAYBE = f"{_SPREADS}|n|count|min|max|minimum|maximum|range|var|ci.*"
_ANY = re.compile(
    r"mean|av[eg]|moyenne|promedio|mittel|total|sum|gesamt|median|st|varia|s\.?[de]|cv",
    re.IGNORECASE,
)
_PHRASE = re.compile(rf"({_MEANS}|total)[\W_].*|.*[\W_]({_MEANS}|total)", re.IGNORECASE)


def summary_rows(table: Table, schema: Schema) -> Array:
    found, first = np.zeros(len(table), bool), True
    for heading, cells in zip(table.headings, table.columns, strict=True):
        if cells.numbers is None and _ANY.search("\n".join(cells.words)):
            names_rows = first or bool(schema.score([heading]))
            found |= _marked(table, cells, names_rows, heading in schema.labels)
        first = first and not cells.filled.any()
    return found


def _marked(table: Table, cells: Cells, names_rows: bool, is_group: bool) -> Array:
    words = [squash(re.sub(r"\(.*\)", "", word)) for word in cells.words]

    def like(pattern: str) -> Array:
        return np.array([bool(re.fullmatch(pattern, word)) for word in words])

    sure, maybe = like(_SURE), like(_MAYBE)
    phrases = np.array([bool(_PHRASE.fullmatch(word)) for word in cells.words]) & ~sure
    others = [w for w, skip in zip(words, sure | maybe | phrases, strict=True) if w and not skip]
    if (
        not others and cells.filled.all()
    ):  # a table of nothing but summaries: its means are the data
        return ~like(_MEANS)[cells.codes] & like(_MEANS).any() & (not is_group)
    numbered = bool(others) and all(re.search(r"\d|^.?.$|^[ivx]+$", word) for word in others)
    summary = (sure | phrases)[cells.codes]
    # "Average" may also describe an ear, so elsewhere the figures must bear the word out.
    if (sure.any() and (names_rows or numbered or maybe.any())) or _adds_up(table, summary):
        return summary | maybe[cells.codes]
    is_number = bool(others) and all(map(str.isdigit, others))
    return (like(_SPREADS) | phrases)[cells.codes] & is_number


def _adds_up(table: Table, summary: Array) -> bool:
    """Whether the first such row holds the mean or the sum of some rows just above it."""
    row = int(summary.argmax())
    for cells in table.columns if row > 1 else ():
        texts = pd.Series([cells[i].replace(",", ".") for i in range(max(row - 500, 0), row + 1)])
        *above, stated = pd.to_numeric(texts, errors="coerce")
        values = np.array(above, float)[::-1]
        values = values[~np.isnan(values)]
        sums, varies = (
            np.cumsum(values),
            np.maximum.accumulate(values) > np.minimum.accumulate(values),
        )
        near = 0.51 * 10.0 ** -len(texts.iloc[-1].partition(".")[2])
        candidates = np.array([sums, sums / np.arange(1, len(sums) + 1)])[:, varies]
        if (np.abs(candidates - stated) <= min(near, 0.01 * abs(stated))).any():
            return True
    return False
