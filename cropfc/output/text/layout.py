"""Numbers, tables and paragraphs that fit 100 columns."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from cropfc.errors import listed, opening, rounded

WIDTH = 100
UNKNOWN = "-"


def figure(value: Any, digits: int = 4) -> str:
    """To significant digits, but never rounding away whole units."""
    if pd.isna(value) or not math.isfinite(value):
        return UNKNOWN
    if value and not 1e-4 <= abs(value) < 1e10:
        return f"{value:.{digits - 1}e}"
    size = abs(rounded(value, digits))
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(size or 1)), 0)}f}"


def fixed(value: Any, decimals: int = 1, sign: str = "") -> str:
    if pd.isna(value) or not math.isfinite(value):
        return UNKNOWN
    return (
        f"{value:{sign}z,.{decimals}f}"
        if abs(value) < (1e7 if decimals else 1e13)
        else f"{value:.1e}"
    )


whole, three_digits, five_digits = (
    partial(fixed, decimals=0),
    partial(figure, digits=3),
    partial(figure, digits=5),
)


def p_value(value: Any) -> str:
    return "<0.0001" if not pd.isna(value) and value < 1e-4 else fixed(value, 4)


def span(low: Any, high: Any, digits: int = 4) -> str:
    if pd.isna(low):
        return UNKNOWN
    return f"{figure(low, digits)} " + (
        "or more" if pd.isna(high) else f"to {figure(high, digits)}"
    )


def sentence(text: str) -> str:
    """A file's name at its start keeps its case."""
    is_file = re.match(r"\S+\.[a-z]{3,4}\b", text)
    return (text if is_file else opening(text)).removesuffix(".") + "."


def paragraph(text: str, lead: str = "") -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
    )


def pairs(rows: Sequence[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in rows) + 2
    return "\n".join(paragraph(text, label.ljust(width)) for label, text in rows)


def blocks(parts: Iterable[str | None]) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    left: bool = False

    @property
    def width(self) -> int:
        return max(map(len, [self.heading, *self.cells]))


def column(
    frame: pd.DataFrame, heading: str, names: str, show: Callable[..., str] = figure
) -> Column | None:
    """The named columns through `show`; None where the first is absent or wholly unknown."""
    wanted = names.split("|")
    if wanted[0] not in frame or frame[wanted[0]].isna().all():
        return None
    return Column(
        heading,
        [show(*values) for values in zip(*(frame[name].tolist() for name in wanted), strict=True)],
    )


def words(frame: pd.DataFrame, name: str) -> Column:
    texts = [
        UNKNOWN if pd.isna(value) else " ".join(str(value).split())
        for value in frame[name].tolist()
    ]
    return Column(name, texts, left=frame[name].dtype.kind not in "iuf")


def table(title: str, keys: Sequence[Column], columns: Iterable[Column | None]) -> str | None:
    """Columns that do not fit carry on below, with the keys repeated. Empty rows are left out."""
    shown = [each for each in columns if each is not None]
    if not shown:
        return None
    parts: list[list[Column]] = [[]]
    for each in shown:
        if parts[-1] and sum(c.width + 2 for c in (*keys, *parts[-1], each)) - 2 > WIDTH:
            parts.append([])
        parts[-1].append(each)
    filled = [
        True,
        *(set(cells) != {UNKNOWN} for cells in zip(*(each.cells for each in shown), strict=True)),
    ]

    def lines(part: list[Column]) -> str:
        padded = [
            [
                cell.ljust(width) if each.left else cell.rjust(width)
                for cell in (each.heading, *each.cells)
            ]
            for each in (*keys, *part)
            for width in [each.width]
        ]
        rows = zip(*padded, strict=True)
        return "\n".join(
            "  ".join(row).rstrip() for row, keep in zip(rows, filled, strict=True) if keep
        )

    return (paragraph(title) + "\n" if title else "") + "\n\n".join(map(lines, parts))


def note_owners(notes: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """From rows' names and notes: each distinct remark, with the rows that it belongs to."""
    owners: dict[str, list[str]] = {}
    for name, note in notes:
        for part in filter(None, note.split("; ")):
            owners.setdefault(part, []).append(name)
    return owners


def row_notes(frame: pd.DataFrame, keys: Sequence[Column], most: int = 30) -> str | None:
    def name_of(i: int) -> str:
        return " ".join(
            f"{key.heading} {key.cells[i]}" if key.cells[i].isdigit() else key.cells[i]
            for key in keys
        )

    owners = note_owners((name_of(i), note) for i, note in enumerate(frame["note"].tolist()))
    lines = [
        paragraph(f"{'All' if len(names) == len(frame) else listed(names, 4)}: {part}.", "  ")
        for part, names in list(owners.items())[:most]
    ]
    rest = (
        [f"  {len(owners) - most:,} more; --format csv has every note."]
        if len(owners) > most
        else []
    )
    return "\n".join(["Notes", *lines, *rest]) if lines else None
