"""Long exports, such as Field Book's, with a row per trait recorded, as a column per trait."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, combine, numbered
from cropfc.errors import Advice, CropfcError, counted, listed
from cropfc.files.names import find, squash, without_ontology
from cropfc.files.numbers import is_figure
from cropfc.files.schema import Schema
from cropfc.files.table import Cells, Table

_TRAITS = (
    "trait",
    "traitname",
    "observationvariablename",
    "variablename",
    "measure",
    "measurement",
    "parameter",
)
_MAYBE_TRAITS = (
    "variable",
    "name",
    "key",
    "attribute",
    "component",
    "organ",
    "type",
    "part",
    "tissue",
    "fraction",
)
_MEASURE = re.compile(
    r"weight|wt|mass|height|length|moist|yield|count|grain|leaf|stem|lai|[df]w\b|dm\b"
)
_ABOUT_THE_RECORD = ("person", "collector", "location", "number", "devicename")
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}[:_]\d{2}.*")


def trait_column(table: Table, schema: Schema) -> int | None:
    """The column that says what each row measures, unless the user has given it another job."""
    spoken_for = {
        squash(name) for name in (*schema.labels, *schema.ignored, *schema.named.values())
    }
    for i, name in enumerate(map(squash, table.headings)):
        if name in (*_TRAITS, *_MAYBE_TRAITS) and name not in spoken_for:
            words = [word.lower() for word in table.columns[i].words if word]
            kinds = {re.sub(r"\d+", "", word) for word in words}  # rep1 and rep2 are one kind
            measures = len(kinds) > 1 and any(map(_MEASURE.search, kinds))
            if not all(map(is_figure, words)) and (name in _TRAITS or measures):
                return i
    return None


def _stamp(table: Table) -> int | None:
    names = list(map(squash, table.headings))
    stamps = (i for i, name in enumerate(names) if "timestamp" in name or name == "timetaken")
    return next(stamps, None)


def _measures(table: Table, schema: Schema, traits: list[str], column: str) -> Array:
    roles = [schema.role_of(name) for name in traits]
    asked = schema.named.get("y")
    found = np.array([role is not None and role.name in schema.measures for role in roles])
    if asked:
        found = np.isin(np.arange(len(traits)), find(asked, traits))
    if not found.any() and len(traits) > 1:
        names = listed(map(repr, map(without_ontology, traits)))
        raise CropfcError(
            f"holds the traits {names}. Name the one to use, with --value or --column.",
            file=table.name,
            line=table.header_line,
            column=column,
            advice=[Advice(f"to fit {name!r}", {"value": name}) for name in traits],
        )
    return found


def widened(table: Table, schema: Schema, at: int) -> Table:
    """A row for each unit, day and repeat on which a measure was recorded.

    Other traits join it: those of the same day, or else the unit's only value on any day.
    """
    names = [squash(heading) for heading in table.headings]
    trait, value, stamp = table.columns[at], table.columns[names.index("value")], _stamp(table)
    stamps = Cells.of(np.full(len(table), "")) if stamp is None else table.columns[stamp]
    day = Cells((stamps.codes, [_TIME_OF_DAY.sub("", word) for word in stamps.words]))
    # The unit's own attributes stand to the left of `trait`; who, where and when to the right.
    others = [
        i for i in range(len(names)) if i not in (at, names.index("value"), stamp, _units(table))
    ]
    own = [
        i
        for i in others
        if i < at
        or schema.score([table.headings[i]])
        or (at == 0 and names[i] not in _ABOUT_THE_RECORD)
    ]
    unit = combine([np.zeros(len(table), int), *(table.columns[i].codes for i in own)])
    unit = pd.factorize(unit)[0]
    repeat = table.columns[names.index("number")].codes if "number" in names else 0 * unit
    unit_day = pd.factorize(combine([unit, day.codes]))[0]
    record = combine([unit_day, repeat])

    traits = list(trait.words)
    is_measure = _measures(table, schema, traits, table.headings[at])
    if not is_measure.any():
        is_measure[:], traits = True, ["value"]
    measured = np.flatnonzero(is_measure[trait.codes])
    # A trait recorded twice under one number makes a second row, never an overwrite.
    again = pd.Series(0, range(len(table))).groupby(combine([record, trait.codes])).cumcount()
    record = combine([pd.factorize(record)[0], again.to_numpy()])
    rows = np.sort(measured[numbered([record[measured]])[1]])

    columns = [table.columns[i].take(rows) for i in own]
    texts = value.texts()
    for code in range(len(traits)):
        keys = [record] if is_measure[code] else [record, unit_day, combine([unit, repeat]), unit]
        columns.append(Cells.of(_joined(keys, trait.codes == code, texts, rows)))
    headings = [*(table.headings[i] for i in own), *_with_units(table, trait, traits)]
    if stamp is not None:
        named = table.headings[stamp] if schema.role_of(table.headings[stamp]) else "timestamp"
        headings, columns = [*headings, named], [*columns, day.take(rows)]
    wide = replace(table, headings=headings, columns=columns, lines=table.lines[rows])
    note = f"read as a long export, for {listed(np.array(traits)[is_measure])}"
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


def _units(table: Table) -> int | None:
    """A column of units of measure follows the values; one of sample units comes before them."""
    names = list(map(squash, table.headings))
    found = (i for i in range(names.index("value"), len(names)) if names[i] in ("unit", "units"))
    return next((i for i in found if not any(map(is_figure, table.columns[i].words))), None)


def _with_units(table: Table, trait: Cells, names: list[str]) -> list[str]:
    if (column := _units(table)) is None:
        return names
    units = [
        set(table.columns[column].texts()[trait.codes == code]) - {""} for code in range(len(names))
    ]
    for name, own in zip(names, units, strict=True):
        if len(own) > 1:
            raise CropfcError(
                f"gives {name} in {listed(sorted(own))}. Put it in one unit.", file=table.name
            )
    return [
        f"{name} ({own.pop()})" if own else name for name, own in zip(names, units, strict=True)
    ]
