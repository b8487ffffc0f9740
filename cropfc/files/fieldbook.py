"""Field Book's long export (a row per trait recorded) as a table with a column per trait."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine, numbered
from cropfc.errors import CropfcError, counted, listed
from cropfc.files.headings import Schema, squash
from cropfc.files.table import Cells, Table

HEADINGS = ("trait", "value", "timestamp")
_STAMPS = ("timestamp", "timetaken")
_ABOUT_THE_RECORD = ("person", "location", "number", "devicename")
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d{2}.*")


def is_long(table: Table) -> bool:
    names = set(map(squash, table.headings))
    return {"trait", "value"} <= names and bool(names & set(_STAMPS))


def widened(table: Table, schema: Schema) -> Table:
    """A row for each unit, day and repeat on which a measure was recorded.

    Other traits join it: those of the same day, or else the unit's only value on any day.
    """
    names = [squash(heading) for heading in table.headings]
    trait, value = table.columns[names.index("trait")], table.columns[names.index("value")]
    stamp = table.columns[next(i for i, name in enumerate(names) if name in _STAMPS)]
    day = Cells((stamp.codes, [_TIME_OF_DAY.sub("", word) for word in stamp.words]))
    # The unit's own attributes stand to the left of `trait`; who, where and when to the right.
    own = list(range(names.index("trait"))) or [
        i for i, name in enumerate(names) if name not in (*HEADINGS, *_STAMPS, *_ABOUT_THE_RECORD)
    ]
    unit = combine([np.zeros(len(table), int), *(table.columns[i].codes for i in own)])
    unit = pd.factorize(unit)[0]
    repeat = table.columns[names.index("number")].codes if "number" in names else 0 * unit
    unit_day = pd.factorize(combine([unit, day.codes]))[0]
    record = combine([unit_day, repeat])

    traits = list(trait.words)
    roles = [schema.role_of(name) for name in traits]
    is_measure = np.array([role is not None and role.name in schema.measures for role in roles])
    if not is_measure.any():
        if len(traits) > 1:
            raise CropfcError(
                f"holds the traits {listed(traits)}. Name the one to use, with --value for a "
                "table or under `columns:` in the settings for plants.",
                file=table.name,
                line=table.header_line,
                column="trait",
            )
        is_measure[:], traits = True, ["value"]
    measured = np.flatnonzero(is_measure[trait.codes])
    # A trait recorded twice under one number makes a second row, never an overwrite.
    again = pd.Series(0, range(len(table))).groupby(combine([record, trait.codes])).cumcount()
    record = combine([pd.factorize(record)[0], again.to_numpy()])
    rows = np.sort(measured[numbered([record[measured]])[1]])

    columns = [table.columns[i].take(rows) for i in own] + [day.take(rows)]
    texts = value.texts()
    for code in range(len(traits)):
        keys = [record] if is_measure[code] else [record, unit_day, combine([unit, repeat]), unit]
        columns.append(Cells.of(_joined(keys, trait.codes == code, texts, rows)))
    headings = [*(table.headings[i] for i in own), "timestamp", *traits]
    wide = replace(table, headings=headings, columns=columns, lines=table.lines[rows])
    note = "read as Field Book's long export"
    if unmeasured := len(np.setdiff1d(unit, unit[rows])):
        note += f"; {counted(unmeasured, 'unit')} with no such measure left out"
    return wide.noting(note + ".")


def _joined(keys: list[Array], recorded: Array, texts: Array, rows: Array) -> Array:
    """For each row, the value under the first key that has exactly one."""
    found = pd.Series(np.nan, range(len(rows)), dtype=object)
    for key in keys:
        pairs = pd.DataFrame({"key": key[recorded], "text": texts[recorded]}).drop_duplicates()
        single = pairs.drop_duplicates("key", keep=False).set_index("key")["text"]
        found = found.where(found.notna(), single.reindex(key[rows]).to_numpy(object))
    return found.to_numpy()
