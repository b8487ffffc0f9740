"""Tabs of other measurements: kernel counts beside the weights, or a laboratory's moistures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import combine
from cropfc.errors import Advice, counted, listed
from cropfc.files.names import find
from cropfc.files.problems import WARNING, Problems
from cropfc.files.reader import Reader, figures_of
from cropfc.files.schema import Schema
from cropfc.files.table import Cells, Table, short_name
from cropfc.reading.assembly.field_rows import ALWAYS_KEYS, FieldRows
from cropfc.reading.assembly.joining import shared_columns
from cropfc.reading.assembly.stacks import SHEET, stacked
from cropfc.reading.meaning.roles import DESIGN, DRY, FRESH, SIZES, UNSTATED, WATER

_OF_A_FIELD = {*SIZES, *DESIGN}


def with_more_samples(samples: Table, more: Table, schema: Schema) -> Table:
    """The rows of both. What one says once of a field, such as its silking date, holds in both."""
    table = stacked([samples, more], schema)
    found = schema.assign(table.headings, table.columns)
    roles = {i: role for role, columns in found.items() for i, _ in columns}
    names = [i for name in ALWAYS_KEYS for i in find(name, table.headings)]
    names += [i for i, _ in found.get("field", ())]
    field = combine([np.zeros(len(table), int), *(table.columns[i].codes for i in names)])
    columns, is_first = list(table.columns), np.arange(len(table)) < len(samples)
    for i, cells in enumerate(table.columns):
        role = roles.get(i)
        is_timed = role and role.endswith("_date") and role not in ("sample_date", "visit_date")
        is_own = cells.filled[is_first].any() != cells.filled[~is_first].any()
        if is_own and table.headings[i] != SHEET and (not role or is_timed or role in _OF_A_FIELD):
            columns[i] = _for_the_whole_field(cells, field)
    table = replace(table, columns=columns)
    return table.noting(f"the kernel counts of {short_name(more.name)} are taken with the weights.")


def _for_the_whole_field(cells: Cells, field: np.ndarray) -> Cells:
    codes = pd.Series(np.where(cells.filled, cells.codes, np.nan)).groupby(field)
    if codes.nunique().max() > 1:
        return cells
    words = [*cells.words, ""]
    return Cells.of(np.array(words, object)[codes.transform("max").fillna(-1).astype(int)])


def _keys(samples: Reader, side: Reader) -> dict[int, int]:
    """A number that tells the samples apart is enough; a laboratory has dates of its own."""
    pairs = shared_columns(samples, side)
    for i, j in pairs.items():
        theirs, ours = side.table.columns[i], samples.table.columns[j]
        filled = ours.codes[ours.filled]
        if len(theirs.words) == len(side) and len(np.unique(filled)) == len(filled):
            return {i: j}
    return pairs


def is_of_visits(samples: Reader, table: Table) -> bool:
    """Whether its rows are measurements of the samples, and not of a plot's harvest or means."""
    side = Reader(table, samples.schema, samples.settings, Problems())
    is_fresh = samples.has(FRESH) or samples.has(UNSTATED)
    has_new = any(map(side.has, WATER)) or (side.has(DRY) and is_fresh)
    has_new = has_new or (side.has(FRESH) and samples.has(DRY) and not side.has(DRY))
    if not has_new or not (pairs := _keys(samples, side)):
        return False
    key = combine([samples.table.columns[j].codes for j in pairs.values()])
    times = [samples.peek(role).codes for role in ("sample_date", "t") if samples.has(role)]
    return not times or pd.Series(times[0]).groupby(key).nunique().max() == 1


def join_measures(samples: Reader, table: Table) -> None:
    """A sample that the other table lacks is left blank there."""
    side = Reader(table, samples.schema, samples.settings, samples.problems)
    pairs = _keys(samples, side)
    known = FieldRows.of([], [table.columns[i] for i in pairs])
    own = FieldRows.of([], [samples.table.columns[j] for j in pairs.values()])
    found = known.numbers_of(own)
    on = listed(repr(samples.table.headings[j]) for j in pairs.values())
    idle = ~np.isin(known.number, found)
    is_whole = side.has(DRY) != side.has(FRESH)  # a sample's own weight, which none can share
    is_shared = np.bincount(found[found >= 0], minlength=1).max() > 1
    is_repeated = len(known.first) < len(side)
    if idle.mean() > 0.5 or ((is_shared or is_repeated) and is_whole):
        message = (
            f"its rows do not pair with those of {samples.table.name} on {on}. Give each sample "
            "the same number in both, under one heading."
        )
        advice = [Advice("if it is not needed", {"ignore": (short_name(table.name),)})]
        return side.stop("doubtful join", None, message, advice=advice)
    side.flag(idle, None, "no such sample", f"no sample has this row's {on}.", WARNING)
    samples.remark(f"joined to {table.name} on {on}.")
    samples.consulted.update(pairs.values())
    if side.has(DRY, FRESH):  # only their ratio is sure to be the sample's
        weights = {side.heading(DRY), side.heading(FRESH)}
        headings = [f"subsample {h}" if h in weights else h for h in table.headings]
        table = replace(table, headings=headings)
    if is_repeated:
        table = _averaged(table, known)
        samples.remark(f"{counted(len(side) - len(known.first), 'repeated reading')} averaged.")
    times = {i for role in ("sample_date", "visit_date") for i, _ in side.found.get(role, ())}
    new = [
        i
        for i, heading in enumerate(table.headings)
        if heading and i not in {*pairs, *times} and not find(heading, samples.table.headings)
    ]
    samples.borrow(table, new, known.first_rows(found))


def _averaged(table: Table, rows: FieldRows) -> Table:
    """Each figure becomes the mean of those under its key, unless a cell is no figure."""
    columns = []
    for cells in table.columns:
        values = figures_of(cells)
        means = pd.Series(values).groupby(rows.number).transform("mean").to_numpy()
        is_sound = ((values >= 0) | ~cells.filled).all()
        columns.append(Cells(numbers=means) if is_sound else cells)
    return replace(table, columns=columns)
