"""Labels written once above blank cells, or repeated with ditto marks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import counted
from cropfc.files.names import find
from cropfc.files.schema import KEY, SHARED, Schema
from cropfc.files.table import Cells, Table

BLANK_SHARE = 0.3  # fewer blanks than this are values that are missing
_DITTO = ('"', "''", "\u201d", "\u3003", "ditto", "Ditto")
_SEASONAL = ("season", "year", "state")


def filled_down(table: Table, schema: Schema) -> Table:
    if "survival_t" in table.headings:  # our own table, whose blanks mean what they say
        return table
    kinds = {i: KEY for name in (*schema.labels, *_SEASONAL) for i in find(name, table.headings)}
    groups, assigned = set(kinds), schema.assign(table.headings, table.columns)
    kinds |= {i: schema[role].down for role, found in assigned.items() for i, _ in found}
    fields = {i for i, _ in assigned.get("field", ())}  # never blank, though it may be a group
    for kind in (KEY, SHARED):
        for i in (i for i, each in kinds.items() if each == kind):
            cells = table.columns[i]
            ditto = np.zeros(len(table), bool)
            if cells.numbers is None and not set(_DITTO).isdisjoint(cells.words):
                ditto = np.isin(cells.words, _DITTO)[cells.codes]
            elif cells.filled.mean() > 1 - BLANK_SHARE:
                continue
            elif (
                kind == SHARED
                and (own := _once_a_field(cells, _owners(table, assigned, groups))) is not None
            ):
                table = _filled(table, i, own)
                continue
            elif not cells.filled[0]:
                continue
            elif kind == KEY:
                ditto = ~cells.filled & _heads_blocks(cells, i in groups and i not in fields)
            else:
                keys = [table.columns[j] for j, each in kinds.items() if each == KEY]
                ditto = _under_their_own(cells, keys, _owners(table, assigned, groups))
            if ditto.any():
                table = _filled(table, i, np.maximum.accumulate(np.arange(len(table)) * ~ditto))
    return table


def _heads_blocks(cells: Cells, is_group: bool) -> bool:
    """A label that is written on every row would follow itself."""
    rows = np.flatnonzero(cells.filled)
    again = np.diff(cells.codes[rows]) == 0
    return bool((again & (is_group | (np.diff(rows) == 1))).sum() <= 0.1 * len(rows))


def _starts(columns: list[Cells], count: int) -> Array:
    changes = [np.diff(cells.codes, prepend=-1) != 0 for cells in columns]
    return np.logical_or.reduce([np.arange(count) == 0, *changes])


def _under_their_own(cells: Cells, keys: list[Cells], fields: list[Cells]) -> Array:
    """The blanks under a value in the same field, if values stand only where a key changes."""
    filled = cells.filled
    starts = _starts(keys, len(filled))
    if (filled & ~starts).any() or (
        starts.all() and (filled & ~_starts(fields, len(filled))).any()
    ):
        return np.zeros(len(filled), bool)
    rows = np.arange(len(filled))
    return ~filled & (
        np.maximum.accumulate(rows * filled)
        >= np.maximum.accumulate(rows * _starts(fields, len(filled)))
    )


def _owners(
    table: Table, assigned: Mapping[str, list[tuple[int, str]]], groups: set[int]
) -> list[Cells]:
    """The columns that name a row's field or group."""
    return [table.columns[i] for i in {*groups, *(i for i, _ in assigned.get("field", ()))}]


def _once_a_field(cells: Cells, owners: list[Cells]) -> Array | None:
    """The row to take each cell from, if nearly every field has the value on just one of
    its rows.
    """
    rows = np.arange(len(cells.filled))
    owner = numbered([0 * rows, *(each.codes for each in owners)])[0]
    count = np.bincount(owner, cells.filled)
    if (count > 1).any() or count.mean() < 0.8:
        return None
    return np.where(
        count[owner] > 0, np.bincount(owner, rows * cells.filled).astype(int)[owner], rows
    )


def _filled(table: Table, column: int, source: Array) -> Table:
    columns, copied = list(table.columns), source != np.arange(len(table))
    columns[column] = columns[column].take(source)
    return replace(table, columns=columns).noting(
        f"{counted(copied.sum(), 'cell')} of {table.headings[column]!r} filled down from above, "
        f"from line {table.lines[copied.argmax()]} on."
    )
