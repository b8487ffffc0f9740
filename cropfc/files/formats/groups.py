"""Numbered groups of columns, as in `Date1, KW1, Date2, KW2` or `Ear 1 rows, Ear 2 rows`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from cropfc.errors import listed
from cropfc.files.formats.wide import times_of
from cropfc.files.names import find
from cropfc.files.schema import Schema
from cropfc.files.table import Cells, Table

_NUMBER = re.compile(
    r"(?<![\d.])(\d\d?)(?:st|nd|rd|th)?(?![\d.]\d|\d)|(?<![^\W_])([A-F])(?![^\W_])"
)
_ROUND = re.compile(r"(?i)(visit|round|harvest|pick\w*|bag|sack|load)[\W_]*$")
_NUMBERED = r"(?:ear|cob|head|rep|sample|plant|spot|quadrat|visit|round|cut|harvest|no|\b[qrs])"
_COUNTS = {"kernels", "kernel_rows", "kernels_per_row"}
_TIMES = {"sample_date", "t"}
Families = dict[tuple[str, str], list[int]]  # by the text on either side of the number


def ungrouped(table: Table, schema: Schema) -> Table:
    """With a row for each number. A table that has no such groups of samples is left as it is."""
    families = _families(table, schema) if schema.measures else {}
    for size in sorted({len(columns) for columns in families.values()}, reverse=True):
        alike = {key: columns for key, columns in families.items() if len(columns) == size}
        stems = {_stem(table, schema, key, columns): columns for key, columns in alike.items()}
        long = _long(table, stems)
        found = schema.assign(long.headings, long.columns)
        own = {role for role, columns in found.items() if long.headings[columns[0][0]] in stems}
        times = {role for role in found if role in _TIMES or "days_since" in role}
        weights = set(schema.measures) - _COUNTS
        weights = weights if weights & set(found) else set(schema.other_weights)
        plain = (weights & set(found)) - own
        has_weights = bool(own & weights) and not plain
        if schema.stacked:  # what --value lists stays wide, unless each has a date of its own
            is_long = has_weights and bool(times & own)
        else:  # with no time at all, they are replicates, unless they number the rounds
            are_rounds = any(_ROUND.search(before) for before, _ in alike)
            is_long = (has_weights and bool(times or not are_rounds)) or bool(own & _COUNTS)
        if is_long:
            names = listed((repr(table.headings[columns[0]]) for columns in stems.values()), 4)
            long = once_a_row(long, [i for role in plain for i, _ in found[role]])
            return long.noting(f"read as {size} groups of columns, the first being {names}.")
    return table


def _families(table: Table, schema: Schema) -> Families:
    """Columns whose headings differ only in a run of 1, 2, 3 or of A, B, C; or that recur."""
    numbered: dict[tuple[str, str], dict[int, int]] = {}
    for i, heading in enumerate(table.headings):
        for found in _NUMBER.finditer(heading) if not _is_known(schema, heading) else ():
            key = heading[: found.start()], heading[found.end() :]
            numbered.setdefault(key, {})[int(found[1] or ord(found[2]) - ord("@"))] = i
    families = {
        key: [columns[number] for number in sorted(columns)]
        for key, columns in numbered.items()
        if len(columns) > 1 and sorted(columns) == list(range(1, len(columns) + 1))
    }
    again: Families = {}
    for i, heading in enumerate(table.headings):
        again.setdefault((re.sub(r"\.\d+$", "", heading), ""), []).append(i)  # pandas adds .1
    again = {key: columns for key, columns in again.items() if key[0] and len(columns) > 1}
    families |= again if len(again) > 1 else {}
    return {
        key: columns
        for key, columns in families.items()
        if not times_of(headings := [table.headings[i] for i in columns])
        and not any(find(operand, headings) for operand in schema.operands)
    }


def _is_known(schema: Schema, heading: str) -> bool:
    """As `row1_g` is. `Weight 1` only seems to be that of one."""
    role = schema.role_of(heading)
    return bool(role and re.search(r"\d", role.name))


def _stem(table: Table, schema: Schema, key: tuple[str, str], columns: Sequence[int]) -> str:
    """The heading of the family's one column: as the user names it, or as it reads best."""
    for request in schema.requests:
        patterns = request.heading.lower().replace("[", "[[]").split(",")
        headings = [table.headings[i].lower() for i in columns]
        if all(any(fnmatchcase(h, each.strip()) for each in patterns) for h in headings):
            return request.heading
    stems = list(_stems(*key))
    cells = [table.columns[columns[0]]]
    return next((stem for stem in stems if schema.assign([stem], cells)), stems[0])


def _stems(before: str, after: str) -> Iterator[str]:
    """Without the number, and then without the word that it numbers too."""

    def joined(first: str, second: str) -> str:
        return f"{first.rstrip(' _-#.(')} {second.lstrip(' _-.)')}".strip()

    yield joined(before, after)
    is_of_an_ear = re.search(r"(?i)\b(ear|cob)[\W_]*$", before)
    is_a_count = re.search(r"(?i)row|kernel|long|length|around", before + after)
    if is_a_count or not is_of_an_ear:  # `Ear 1 weight` may be that of the whole ear
        yield joined(re.sub(rf"(?i){_NUMBERED}[\W_]*$", "", before), after)
        yield joined(before, re.sub(rf"(?i)^[\W_]*{_NUMBERED}\b", "", after))


def _long(table: Table, stems: dict[str, list[int]]) -> Table:
    size = len(next(iter(stems.values())))
    grouped = {i for columns in stems.values() for i in columns}
    kept = [i for i in range(len(table.headings)) if i not in grouped]
    rest = replace(
        table,
        headings=[table.headings[i] for i in kept],
        columns=[table.columns[i] for i in kept],
    )
    long = rest.take(np.repeat(np.arange(len(table)), size))
    filled = np.arange(len(long)) % size == 0  # a row with nothing in its groups still counts
    for stem, columns in stems.items():
        cells = Cells.of(np.column_stack([table.columns[i].texts() for i in columns]).ravel())
        heading = f"{stem} of the group" if find(stem, rest.headings) else stem
        long, filled = long.with_column(heading, cells), filled | cells.filled
    return long.take(np.flatnonzero(filled))


def once_a_row(long: Table, weights: Sequence[int]) -> Table:
    """A weight beside the counts of several ears must not be repeated for each."""
    rows = np.where(np.diff(long.lines, prepend=-1) != 0, np.arange(len(long)), -1)
    columns = [c.take_or_blank(rows) if i in weights else c for i, c in enumerate(long.columns)]
    return replace(long, columns=columns)


def numbered_headings(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """From a header of two lines, in which each of several titles spans columns 1, 2, 3."""
    headings, title, spans = [], "", 0
    for i, (above, below) in enumerate(zip(upper, lower, strict=True)):
        if below == "1" and above and lower[i + 1 : i + 2] == ["2"]:
            title, spans = above, spans + 1
        elif not (title and below.isdigit() and lower[i - 1] == str(int(below) - 1)):
            title = ""
            if any(map(str.isdigit, below[:1])):
                return None
        headings.append(f"{title} {below}" if title else below or above)
    return headings if spans > 1 else None
