"""Wide tables, with a column of weights for each replicate, day or date, as a row per weight."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError, listed, suggestion
from cropfc.files import dates
from cropfc.files.names import find, without_ontology
from cropfc.files.numbers import is_figure
from cropfc.files.schema import Schema
from cropfc.files.summary_rows import STATISTIC
from cropfc.files.table import Cells, Table

COLUMN = "column"  # the heading under which each weight stood
_TIME_WORD = r"(?<![a-z])(days?|da[afhps]|dpa|d|weeks?|wk|months?|gdd|time)(?![a-z])"
_NUMBER = r"(\d+(?:\.\d+)?)"
_TIMED = (rf"{_TIME_WORD}[\W_]*?((?<=\s)-\d+|\d+(?:\.\d+)?)", rf"{_NUMBER}[\W_]*{_TIME_WORD}")
_MONTH = r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"\d{1,4}([-/._])\d\d?\1\d{1,4}|\d{8}|\d\d?/\d\d?|\d\d?\.\d\d?\."
    rf"|\d\d?[- ]?{_MONTH}[- ]?\d*|{_MONTH}[-. ]?\d\d?(,? \d{{4}})?",
    re.IGNORECASE,
)
# A unit counts only after a word for a weight, since a title may give a fertiliser's too.
_WEIGHT_WITH_UNIT = re.compile(
    r"\b(?i:weights?|wt|mass[ae]?|peso|poids|d[wm]|t[kg]w|grains?|kernels?)\b[^,;:()\[\]\d]{0,25}"
    r"[(\[]\s*((?:mg|g|kg|lb|oz)\b[^()\[\]]*)[)\]]"
)
_REPLICATE = re.compile(
    r"(?<![a-z])(rep\w*|r|plot|p|block|ear|plant|sample)[\W_]*\d", re.IGNORECASE
)


def value_columns(table: Table, asked: Sequence[str]) -> list[int]:
    """The columns that --value lists, where it is more than one heading."""
    if len(asked) == 1 and (found := find(asked[0], table.headings)):
        names = [table.headings[i] for i in found]  # such as `grain (day 7)` and `grain (day 14)`
        return found if len(found) > 1 and times_of(names) else []
    names = list(asked) if len(asked) > 1 else [part.strip() for part in asked[0].split(",")]
    if len(names) == 1 and "*" not in names[0]:
        return []
    columns: list[int] = []
    for name in names:
        pattern = name.lower().replace("[", "[[]")
        like = [
            i for i, heading in enumerate(table.headings) if fnmatchcase(heading.lower(), pattern)
        ]
        like = [
            i for i in like if STATISTIC.search(name) or not STATISTIC.search(table.headings[i])
        ] or like
        if not (found := like if "*" in name else find(name, table.headings)):
            hint = suggestion(name, table.headings)
            message = f"there is no such column.{hint} Correct the list in --value."
            raise CropfcError(message, file=table.name, line=table.header_line, column=name)
        columns += found
    return list(dict.fromkeys(columns))


def spanned_columns(table: Table, schema: Schema) -> list[int]:
    """The column of values, with any replicates that stand beside it under the same heading."""
    assigned = schema.assign(table.headings)
    found = next((assigned[role] for role in schema.measures if role in assigned), None)
    if not found or (table.separator and len({table.headings[i] for i, _ in found}) < len(found)):
        return []
    columns = [found[0][0]]
    stem = re.escape(re.sub(r" \([^()]*\d\)$", "", table.headings[columns[0]]))

    def figures(i: int) -> pd.Series:
        return pd.to_numeric(
            pd.Series(table.columns[i].texts()).str.replace(",", "."), errors="coerce"
        )

    for i in range(columns[0] + 1, len(table.headings)):
        if not re.fullmatch(rf"({stem})?(\.+\d+| ?\([^()]*\d\))?|Unnamed: \d+", table.headings[i]):
            break
        first, other = figures(columns[0]), figures(i)
        if not (0.5 < (other / first).median() < 2 and first.corr(other) > 0.7) or first.equals(
            other
        ):
            break
        columns.append(i)
    return columns if len(columns) > 1 else []


def with_subheadings(table: Table) -> Table:
    """Where a heading spans several columns, the row under it may number them, or give
    their days.
    """
    cells, headings = [column[0] for column in table.columns], list(table.headings)
    start = next(
        (
            i - 1
            for i in range(1, len(headings))
            if headings[i] in ("", headings[i - 1]) and cells[i]
        ),
        -1,
    )
    if start < 1 or any(cell not in ("", headings[i]) for i, cell in enumerate(cells[:start])):
        return table
    if not all(map(is_figure, cells[start:])) or len(table) < 2:
        return table
    word = re.search(_TIME_WORD, headings[start].lower())
    headings[start:] = [
        f"{word[0]} {cell}" if word else f"{headings[start]} ({cell})" for cell in cells[start:]
    ]
    under = replace(table, headings=headings).take(np.arange(1, len(table)))
    return under.noting(f"line {table.lines[0]} is read as the second line of the header.")


def times_of(headings: Sequence[str], sure: bool = True) -> tuple[str, list[str]] | None:
    """A heading for the times that these headings state, and each one's time or date."""
    plain = [without_ontology(heading) for heading in headings]
    if any(re.search(r"(?<!\d)0\d{3}(?!\d)", heading) for heading in plain):  # 0725
        plain = [re.sub(r"(?<!\d)(\d\d)(\d\d)(?!\d)", r"\1/\2", heading) for heading in plain]
    written = [[m[0] for m in _DATE.finditer(h) if dates.spelling(m[0])] for h in plain]
    if all(written) and len({each[0] for each in written}) > 1:
        return "date", [each[0] for each in written]
    for pattern, (word, number) in zip(_TIMED, ((1, 2), (2, 1)), strict=True):
        found = [m for heading in plain if (m := re.search(pattern, heading.lower()))]
        if len(found) == len(plain) and len({m[number] for m in found}) > 1:
            return f"time ({found[0][word]})", [m[number] for m in found]
    numbers = [re.findall(_NUMBER, heading) for heading in plain]
    varying = [each for each in zip(*numbers, strict=False) if len(set(each)) > 1]
    if sure or len(varying) != 1 or any(map(_REPLICATE.search, plain)):
        return None
    return "time", list(varying[0])


def stacked(table: Table, schema: Schema, columns: list[int]) -> Table:
    """The weights go under the heading that --value gave, so that it names them still."""
    names = [table.headings[i] for i in columns]
    kept = [i for i in range(len(table.headings)) if i not in columns]
    rows, which = np.divmod(np.arange(len(table) * len(columns)), len(columns))
    values = np.column_stack([table.columns[i].texts() for i in columns]).ravel()
    headings = [*(table.headings[i] for i in kept), COLUMN, schema.named.get("y", names[0])]
    cells = [*(table.columns[i].take(rows) for i in kept), Cells((which, names)), Cells.of(values)]
    assigned = schema.assign(headings[:-2])
    timed = [role for role in assigned if role in ("t", "sample_date") or "days_since" in role]
    times = None if "t" in schema.named and "t" in timed else times_of(names, sure=bool(timed))
    note = (
        f"read as wide, with {len(columns)} columns of weights "
        f"({listed(dict.fromkeys(filter(None, names)), 3)})"
    )
    if times:
        heading = schema.named.get("t", times[0])
        old = {i for role in timed for i, _ in assigned[role]}
        headings = [f"{h} of the row" if i in old else h for i, h in enumerate(headings)]
        headings, cells = [*headings, heading], [*cells, Cells((which, times[1]))]
        note += f" at {listed(dict.fromkeys(times[1]), 12)}"
    wide = replace(
        table, headings=headings, columns=cells, lines=table.lines[rows], stacked=tuple(names)
    )
    if unit := _unit_in_title(table.preamble, names):
        wide = replace(wide, stacked=tuple(f"{name} ({unit})" for name in names))
        note += f", in {unit} as the title has it"
    return wide.noting(note + ".")


def _unit_in_title(title: str, names: Sequence[str]) -> str:
    """The title's one unit of weight, such as `mg/grain`, if the headings are only times."""
    units = set(_WEIGHT_WITH_UNIT.findall(title[:2000]))
    rest = (re.sub(_TIME_WORD, "", _DATE.sub("", name.lower())) for name in names)
    is_bare = not any(re.search(r"[^\W\d_]", each) for each in rest)
    return units.pop().strip() if is_bare and len(units) == 1 else ""


def repeated_measure(table: Table, unused: Mapping[str, int]) -> list[str]:
    """The headings of those unused columns that look like one measure, again and again."""
    families: dict[str, list[str]] = {}
    for heading, i in unused.items():
        cells = table.columns[i]
        if cells.filled.any() and is_figure(cells[int(cells.filled.argmax())]):
            dated = _DATE.sub(lambda m: "date" if dates.spelling(m[0]) else m[0], heading)
            stem = re.sub(r"[\d.]+|(?<=[^A-Za-z])([A-Z]|[IVX]+)$|^[IVX]+$", "0", dated)
            families.setdefault(stem, []).append(heading)
    names = max(families.values(), key=len, default=[])
    return names if len(names) > 1 else []
