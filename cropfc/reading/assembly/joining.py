"""Matching each plant to its field, and each field to its --by group."""

from __future__ import annotations

import re

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import suggestion
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.reading.assembly.field_rows import FieldRows

# Ways in which two files come to spell one name differently, each with how to see past it.
_SLIPS = {
    "leading zeros": lambda name: re.sub(r"(?<!\d)0+(?=\d)", "", name),
    "letter case": str.casefold,
    "a trailing .0": lambda name: re.sub(r"\.0+\b", "", name),
    "leading zeros and letter case": lambda name: re.sub(r"(?<!\d)0+(?=\d)", "", name).casefold(),
}


def match_plants(plants: Reader, fields: Reader, known: FieldRows) -> Array:
    """Each plant row's field number, or -1."""
    parts = [cells for key in known.keys if (cells := plants.column(key)) is not None]
    own = FieldRows.of(known.keys, [*parts, plants.label("field")])
    numbers = {key: i for i, key in enumerate(known.identities())}
    found = np.array([numbers.get(key, -1) for key in own.identities()])
    field = found[own.number]
    if not plants.problems.fatal and (found < 0).any():
        names = known.names()
        near = {slip: {see(name): name for name in names} for slip, see in _SLIPS.items()}

        def describe(row: int) -> str:
            name = own.name(row)
            for slip, see in _SLIPS.items():
                if other := near[slip].get(see(name)):
                    return (
                        f"{name!r} differs from {other!r} in {fields.table.name} only by {slip}. "
                        "Names are text: write them the same way in both files."
                    )
            hint = (
                suggestion(name, names[:1000])
                if name.isascii()
                else " If it is garbled, set --encoding."
            )
            return (
                f"field {name!r} is not in {fields.table.name}. Add it there, or "
                f"correct it here.{hint}"
            )

        plants.flag((field < 0) & own.parts[-1].filled, "field", "unknown field", describe)
    return field


def doubt_empty_fields(fields: Reader, known: FieldRows, field: Array, for_grain: Array) -> None:
    empty = np.zeros(len(fields), bool)
    empty[known.first] = (
        np.bincount(field + 1, minlength=len(known.first) + 1)[1:] == 0
    ) & for_grain
    fields.flag(
        empty,
        "field",
        "field with no plants",
        lambda i: f"field {known.name(i)} has no sampled plants; only its counts are used.",
        WARNING,
    )


def field_groups(fields: Reader, plants: Reader, known: FieldRows, field: Array) -> list[Cells]:
    """The --by columns, a value per field. Each may be in either file."""
    columns = []
    for name in fields.settings.by:
        reader, owner, cells = fields, known.number, fields.column(name)
        if cells is None:
            reader, owner, cells = plants, field, plants.column(name)
        if cells is None:
            fields.lacks(name, "--by takes a column of the fields or the plants.")
            continue
        rows = np.flatnonzero(owner >= 0)
        codes = np.full(len(known.first), len(cells.words))
        codes[owner[rows[::-1]]] = cells.codes[rows[::-1]]
        if (differs := cells.codes[rows] != codes[owner[rows]]).any():
            row = rows[differs.argmax()]
            reader.stop(
                "differs within a field",
                name,
                "--by needs one value for each field, and field "
                f"{known.name(known.first[owner[row]])} "
                "has several. Choose a column that describes whole fields, and is in both files.",
                int(reader.table.lines[row]),
            )
        columns.append(Cells((codes, [*cells.words, ""])))
    return columns
