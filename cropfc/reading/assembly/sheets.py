"""From the sources to one table of samples, and the register of their fields if there is one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, listed
from cropfc.files.headings import Schema, find, squash
from cropfc.files.opening import open_table
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Source, load
from cropfc.files.table import Table
from cropfc.files.workbooks.book import sheet_headings, sheet_names
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.assembly.joining import match_fields, match_plots
from cropfc.reading.assembly.selection import wanted_rows, with_constants
from cropfc.reading.columns.quantities import DESIGN, STAND, WEIGHTS, event_columns
from cropfc.settings.model import Settings

_PLOT_SHEETS = ("plots", "plot", "design", "layout", "treatments", "plotlist", "plotinfo", "fields")
_COUNTED = {"plants_counted", "ears_counted", "silked_per_acre"}  # by unit or date, it may be
_STANDS = _COUNTED | {"plants_per_acre", "ears_per_acre"}
_OF_FIELDS = {role.name for role in (*STAND, *DESIGN)}
_OF_SAMPLES = ("ears_in_sample", "kernels_in_sample", "kernels", "kernel_rows", "kernels_per_row")


@dataclass(frozen=True, eq=False)
class Register:
    """A table of counts, in which a field may have a row for each unit and date."""

    reader: Reader
    rows: FieldRows
    of_sample: Array  # each sample's field, or -1


def assemble(
    sources: tuple[Source, ...], schema: Schema, settings: Settings, problems: Problems
) -> tuple[Reader, Register | None]:
    """`sources` are the samples, with any table of fields before them."""
    samples, side = _opened(sources, schema, settings)
    own, theirs = (set(schema.assign(t.headings)) if t else set() for t in (samples, side))
    if len(sources) > 1:
        is_register = bool(theirs & _STANDS or not own & _STANDS)
    else:
        is_register = bool("field" in theirs and theirs & _COUNTED and "y" not in own)
    sides = [(side, is_register)] if side else []
    if settings.plots:
        plots = open_table(load(settings.plots), _plain(schema), replace(settings, sheet=None))
        sides.insert(0, (plots, False))
    if settings.where:
        samples, sides = _filtered(samples, sides, schema, settings)

    of_fields = {
        name: value
        for name, value in settings.constants.items()
        if is_register and (role := schema.own(name)) and role.name in _OF_FIELDS
    }
    rest = {name: value for name, value in settings.constants.items() if name not in of_fields}
    reader, register = Reader(with_constants(samples, rest), schema, settings, problems), None
    for table, is_register in sides:
        if is_register:
            fields = Reader(with_constants(table, of_fields), schema, settings, problems)
            register = Register(fields, *match_fields(reader, fields))
            _borrow_from_register(reader, register)
        else:
            _borrow_from_plots(reader, Reader(table, schema, settings, problems))
    return reader, register


def _plain(schema: Schema) -> Schema:
    """For a table that has no weights to reshape."""
    return replace(schema, measures=(), stacked=())


def _opened(
    sources: tuple[Source, ...], schema: Schema, settings: Settings
) -> tuple[Table, Table | None]:
    """The samples, and the table of their fields or plots. A workbook may hold either, or both."""
    weights, sides = _sheets(sources[-1], schema, event_columns(settings))
    samples = open_table(sources[-1], schema, settings, weights)
    if len(sources) > 1:
        sides = _sheets(sources[0], schema, event_columns(settings))[1]
    elif not sides or settings.plots or samples.name.endswith(f", sheet {sides[0]}"):
        return samples, None
    return samples, open_table(sources[0], _plain(schema), replace(settings, sheet=None), sides[:1])


def _sheets(source: Source, schema: Schema, events: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The sheets that may hold the weights, and those that may describe them, best first."""
    names = sheet_names(source) if source.is_workbook and not source.sheet else []
    if len(names) < 2:
        return [], []
    headings = {name: sheet_headings(source, schema, name) for name in names}
    roles = {name: set(schema.assign(headings[name])) for name in names}
    named = [name for name in names if squash(name) in _PLOT_SHEETS]
    rest = [name for name in names if name not in named]
    weights = [name for name in rest if roles[name] & set(WEIGHTS)]
    weights = weights or [name for name in named if roles[name] & set(WEIGHTS)]
    wanted = [*schema.labels, *(h for role, h in schema.named.items() if role.endswith("_date"))]
    # Weights under headings that we do not know are on a sheet that lacks what is asked for.
    weights = weights or [n for n in rest if not all(find(w, headings[n]) for w in wanted)] or rest
    lacking = [each for each in wanted if not any(find(each, headings[n]) for n in weights)]
    # A sheet also serves if it has the stand or time zero, and a column to be joined on.
    own = {role for name in weights for role in roles[name]}
    needed = (set() if own & _STANDS else _STANDS) | (
        set() if own & {*events, "t"} else {events[0]}
    )
    keys = [heading for name in weights for heading in headings[name]]
    joinable = [n for n in names if "field" in roles[n] or any(find(h, keys) for h in headings[n])]
    counts = [name for name in joinable if roles[name] & needed]
    useful = [name for name in names if any(find(each, headings[name]) for each in lacking)]
    return weights, [name for name in (*counts, *named, *useful) if name not in weights]


def _filtered(
    samples: Table, sides: list[tuple[Table, bool]], schema: Schema, settings: Settings
) -> tuple[Table, list[tuple[Table, bool]]]:
    """A field or plot that is left out takes its samples with it, and the other way round."""
    readers = [Reader(t, schema, settings, Problems()) for t in (samples, *(t for t, _ in sides))]
    kept, *others = wanted_rows(readers)
    links = [
        (match_fields if is_register else match_plots)(readers[0], reader)
        for reader, (_, is_register) in zip(readers[1:], sides, strict=True)
    ]
    for (known, found), rows in zip(links, others, strict=True):
        kept &= np.isin(found, known.number[rows]) | ((found < 0) & bool(rows.all()))
    if not kept.any():
        raise CropfcError("no row passes every --where. Leave one out.", file=samples.name)
    for (known, found), rows in zip(links, others, strict=True):
        rows &= np.isin(known.number, found[kept]) | ~np.isin(known.number, found)
    which = " and ".join(f"{h!r} is {' or '.join(v)}" for h, v in settings.where.items())
    note = f"{kept.sum():,} of {len(kept):,} rows are used, where {which}."
    return samples.take(np.flatnonzero(kept)).noting(note), [
        (table.take(np.flatnonzero(rows)), is_register)
        for (table, is_register), rows in zip(sides, others, strict=True)
    ]


def _borrow_from_plots(samples: Reader, plots: Reader) -> None:
    known, found = match_plots(samples, plots)
    own, theirs = samples.table.headings, plots.table.headings
    new = [i for i, heading in enumerate(theirs) if heading and not find(heading, own)]
    samples.borrow(plots.table, new, known.first[found])
    samples.consulted.update(len(own) + k for k, i in enumerate(new) if i in plots.consulted)
    if len(idle := np.setdiff1d(np.arange(len(known.first)), found)):
        samples.note(f"has no weights for {listed(np.array(known.names())[idle])}.")


def _borrow_from_register(samples: Reader, register: Register) -> None:
    """What the samples lack may stand once for each field, on any of its rows."""
    fields, rows, events = register.reader, register.rows, event_columns(samples.settings)
    message = "differs among this field's rows. Give it beside each sample."
    for role in (*_OF_SAMPLES, *(() if any(map(samples.has, events)) else events[:1])):
        if fields.has(role) and not samples.has(role):
            cells, source = fields.cells(role), rows.first.copy()
            source[rows.number[cells.filled]] = np.flatnonzero(cells.filled)
            differs = cells.filled & (cells.codes != cells.codes[source][rows.number])
            fields.flag(differs, role, "differs within a field", message)
            samples.borrow(fields.table, [fields.found[role][0][0]], source[register.of_sample])
