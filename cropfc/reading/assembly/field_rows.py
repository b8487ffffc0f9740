"""Which field each row of a table belongs to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine, numbered
from cropfc.files.headings import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells, ranked

ALWAYS_KEYS = ("season", "year", "state")


@dataclass(frozen=True)
class FieldRows:
    """Which field each row of a table belongs to. Fields are numbered in natural order."""

    keys: list[str]  # the columns that, with `field`, tell fields apart
    parts: list[Cells]  # their cells, and last the field's
    number: Array
    first: Array  # each field's first row

    @classmethod
    def of(cls, keys: list[str], parts: list[Cells]) -> FieldRows:
        return cls(keys, parts, *numbered([ranked(cells) for cells in parts]))

    def name(self, row: int) -> str:
        *keys, field = (cells[row] for cells in self.parts)
        return f"{field} ({', '.join(keys)})" if keys else field

    def identities(self) -> Iterator[tuple[str, ...]]:
        return zip(*(cells.words[cells.codes[self.first]] for cells in self.parts), strict=True)

    def names(self) -> list[str]:
        if len(self.parts) == 1:
            return list(self.parts[0].words[self.parts[0].codes[self.first]])
        return [self.name(row) for row in self.first]

    def mean(self, values: Array, usable: Array) -> Array:
        count = np.bincount(self.number, usable, len(self.first))
        return np.bincount(self.number, np.where(usable, values, 0), len(self.first)) / count

    def varies(self, codes: Array) -> Array:
        """The rows that differ from their field's first."""
        return codes != codes[self.first][self.number]


def identify(fields: Reader, plants: Reader | None) -> FieldRows:
    """Fields are told apart by name and, where both files carry them, by season or state."""
    name = fields.label("field")
    shared = {squash(heading) for heading in plants.others} if plants else set()
    if plants and "stratum" in shared and fields.has("stratum"):
        candidates = {fields.heading("stratum"): fields.cells("stratum")}
    else:
        candidates = {}
    candidates |= {
        h: fields.table.columns[i] for h, i in fields.others.items() if squash(h) in shared
    }
    wanted = {*ALWAYS_KEYS, *map(squash, fields.settings.by)}
    keys = [heading for heading in candidates if squash(heading) in wanted]
    unit = [fields.cells("unit").codes] if fields.has("unit") else []

    def distinct(headings: Sequence[str]) -> int:
        return len(
            pd.unique(combine([name.codes, *unit, *(candidates[h].codes for h in headings)]))
        )

    # Another shared column joins only if it separates rows that would otherwise repeat.
    for heading in sorted(set(candidates) - set(keys), key=lambda h: (-distinct([h]), h)):
        if distinct([*keys, heading]) > distinct(keys):
            keys.append(heading)
            fields.note(
                f"rows with one field name but another {heading} are taken as "
                "different fields. If it "
                f"names the sample units, put `unit: {heading}` under `columns:` in the settings."
            )
    return FieldRows.of(keys, [*(candidates[heading] for heading in keys), name])
