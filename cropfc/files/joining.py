"""A trial's sheet of plots, joined to its sheet of weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cropfc.errors import CropfcError, listed, suggestion
from cropfc.files.headings import find, squash
from cropfc.files.table import Table

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")


def joined(table: Table, plots: Table) -> Table:
    """Each row gains its plot's other columns. The columns that both have say which plot
    that is.
    """
    shared = {
        i: found[0]
        for i, name in enumerate(plots.headings)
        if name and (found := find(name, table.headings))
    }
    shared = {i: j for i, j in shared.items() if squash(plots.headings[i]) not in _REMARKS}
    if not shared:
        message = f"has no column that {table.name} has too. Name each plot in both, as in `plot`."
        raise CropfcError(message, file=plots.name, line=plots.header_line)
    names = listed(plots.headings[i] for i in shared)
    keys = list(zip(*(plots.columns[i].texts() for i in shared), strict=True))
    place: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(keys):
        if place.setdefault(key, row) != row:
            message = (
                f"{' '.join(key)} is already on line {plots.lines[place[key]]}. Give one row for "
                "each plot."
            )
            raise CropfcError(message, file=plots.name, line=int(plots.lines[row]), column=names)
    wanted = list(zip(*(table.columns[j].texts() for j in shared.values()), strict=True))
    rows = np.array([place.get(key, -1) for key in wanted])
    if (rows < 0).any():
        name = " ".join(wanted[rows.argmin()])
        message = (
            f"{name!r} is not in {plots.name}. Add it there, or correct "
            f"it.{suggestion(name, map(' '.join, keys))}"
        ) + " The sheets are matched on every column that both have." * (len(shared) > 1)
        raise CropfcError(
            message, file=table.name, line=int(table.lines[rows.argmin()]), column=names
        )
    added = [i for i, name in enumerate(plots.headings) if name and not find(name, table.headings)]
    both = replace(
        table,
        headings=[*table.headings, *(plots.headings[i] for i in added)],
        columns=[*table.columns, *(plots.columns[i].take(rows) for i in added)],
        notes=(*table.notes, *plots.notes),
        joined={plots.headings[i]: (plots.name, plots.lines[rows]) for i in added},
    )
    if unused := [" ".join(keys[row]) for row in np.setdiff1d(np.arange(len(keys)), rows)]:
        return both.noting(f"has no weights for {names} {listed(unused)}.")
    return both
