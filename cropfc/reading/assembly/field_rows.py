"""Which field each row of a table belongs to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine, numbered
from cropfc.files.names import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells, ranked

ALWAYS_KEYS = ("season", "year", "state")


@dataclass(frozen=True)
class FieldRows:
    """Fields are numbered in natural order."""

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

    def numbers_of(self, other: FieldRows) -> Array:
        """For each row of the other, our number for its field, or -1."""
        numbers = {key: i for i, key in enumerate(self.identities())}
        return np.array([numbers.get(key, -1) for key in other.identities()])[other.number]

    def marking(self, fields: Array) -> Array:
        """For each row, whether it is the first of one of the marked fields."""
        return np.isin(np.arange(len(self.number)), self.first[fields])

    def first_rows(self, numbers: Array) -> Array:
        """Of these fields. A number of -1 stays so."""
        return np.where(numbers >= 0, self.first[numbers], -1)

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

    def labels(self, reader: Reader) -> pd.DataFrame:
        """The columns that were not read, where each field has one value."""
        columns = {heading: reader.table.columns[i] for heading, i in reader.unread.items()}
        steady = {h: cells for h, cells in columns.items() if not self.varies(cells.codes).any()}
        values = {
            heading: cells.words[cells.codes[self.first]] for heading, cells in steady.items()
        }
        return pd.DataFrame(values, index=range(len(self.first)))


def identify(fields: Reader, plants: Reader) -> FieldRows:
    """Fields are told apart by name and, where both files carry them, by season or state."""
    name = fields.label("field")
    shared = {squash(heading) for heading in plants.others}
    candidates = {
        h: fields.table.columns[i] for h, i in fields.others.items() if squash(h) in shared
    }
    if fields.has("stratum") and plants.has("stratum"):
        candidates["stratum"] = fields.cells("stratum")
    wanted = {*ALWAYS_KEYS, *map(squash, fields.settings.by)}
    keys = [heading for heading in candidates if squash(heading) in wanted]
    unit = [fields.cells("unit").codes] if fields.has("unit") else []

    def distinct(headings: Sequence[str]) -> int:
        parts = [name.codes, *unit, *(candidates[heading].codes for heading in headings)]
        return len(pd.unique(combine(parts)))

    # Another shared column joins only if it separates rows that would otherwise repeat.
    for heading in sorted(set(candidates) - set(keys), key=lambda h: (-distinct([h]), h)):
        if distinct([*keys, heading]) > distinct(keys):
            keys.append(heading)
            fields.note(
                f"rows with one field name but another {heading} are taken as different fields. "
                f"If it names the sample units, say so with --column unit={heading}."
            )
    return FieldRows.of(keys, [*(candidates[heading] for heading in keys), name])


def fields_within(reader: Reader, group: Array) -> FieldRows:
    """Of the samples' own rows. One name in two groups, states or seasons is two fields."""
    name = reader.cells("field") if reader.has("field") else Cells.of(np.full(len(reader), "1"))
    keys = {
        h: reader.table.columns[i] for h, i in reader.others.items() if squash(h) in ALWAYS_KEYS
    }
    shown = [*keys.values(), name]
    if reader.has("field_key"):  # as `aggregate` writes it, with the name in it
        keys = {"field_key": reader.cells("field_key")}
        shown = list(keys.values())
    return FieldRows(list(keys), shown, *numbered([group, *map(ranked, (*keys.values(), name))]))


def row_groups(reader: Reader) -> tuple[Array, pd.DataFrame]:
    """Each row's --by group, and the groups."""
    found = {name: reader.column(name) for name in reader.settings.by}
    for name in (name for name, cells in found.items() if cells is None):
        reader.lacks(name, "--by takes a column of the table.")
    columns = {name: cells for name, cells in found.items() if cells is not None}
    return number_groups(columns, len(reader))


def number_groups(columns: Mapping[str, Cells], count: int) -> tuple[Array, pd.DataFrame]:
    """Each row's group, and the groups in natural order."""
    if not columns:
        return np.zeros(count, int), pd.DataFrame(index=range(1))
    group, first = numbered([ranked(cells) for cells in columns.values()])
    values = {name: cells.words[cells.codes[first]] for name, cells in columns.items()}
    return group, pd.DataFrame(values, dtype=object)
