"""Tabs that continue one another, as one table: rounds, years or fields."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import combine
from cropfc.errors import Advice, CropfcError, listed
from cropfc.files.formats.wide import times_of
from cropfc.files.names import find, squash, words_of
from cropfc.files.schema import Schema
from cropfc.files.stacking import Meanings, stack
from cropfc.files.table import Cells, Table
from cropfc.reading.assembly.tabs import Tab, basis_of, meanings
from cropfc.reading.meaning.roles import DESIGN, DRY, FRESH, OF_THE_STAND, PLOT, SIZES, WEIGHTS
from cropfc.survey.model import SEASONS

SHEET = "sheet"
_YEAR = re.compile(r"(?<![\d-])((?:19|20)\d\d)(?:[-/_](?:20)?\d\d)?(?![\d-])")
_ROUND = re.compile(
    r"\b(round|visit|week|wk|cut|trip|sampling|harvest|date|day|sheet|part|page)s?\b"
)
_SUMMARY = re.compile(r"\b(summary|means?|averages?|totals?|examples?|pivot table)\b")
_KEYS = {"field", "unit", "plant", "ear"}
_OF_A_TAB = {"field", "sample_date", "sample_area_m2", *OF_THE_STAND, *PLOT, *DESIGN, *SIZES}


def continues(first: Tab, other: Tab) -> bool:
    """Whether the other holds more of the same, and is not a summary of the first."""
    if is_summary(other) and not is_summary(first):
        return False
    ours, theirs = ({*map(squash, tab.headings)} - {""} for tab in (first, other))
    if ours == theirs:
        return True
    own, new = (tab.roles & set(WEIGHTS) for tab in (first, other))
    if not own and not new:
        return bool(first.roles) and first.roles == other.roles
    if not (own and new) or ("sample_date" in first.roles) != ("sample_date" in other.roles):
        return False
    is_like = own <= new or new <= own
    if is_like and first.roles & _KEYS == other.roles & _KEYS and _bases(first) & _bases(other):
        return True
    return bool(_dates(first)) and _dates(first).isdisjoint(_dates(other))


def is_summary(tab: Tab) -> bool:
    return bool(_SUMMARY.search(words_of(tab.label)))


def _bases(tab: Tab) -> set[object]:
    return {basis_of(tab.headings[tab.found[role][0][0]]) for role in tab.roles & set(WEIGHTS)}


def _dates(tab: Tab) -> set[str]:
    if "sample_date" not in tab.roles:
        return set()
    return set(tab.cells("sample_date").words) - {""}


def stacked_samples(tabs: Sequence[Tab], field_names: set[str]) -> Table:
    """With a column `sheet`. `field_names` are those that the other tabs know."""
    if len(tabs) == 1:
        return tabs[0].samples
    schema, labels = tabs[0].schema, [tab.label for tab in tabs]
    parts = [_with_its_title(tab.samples, schema) for tab in tabs]
    table = stacked(parts, schema)
    which = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    _refuse_copies(table, which, labels)
    note = f"the rows of {listed(map(repr, labels), 4)} are taken together"
    if said := _what_labels_say(table, schema, which, labels, field_names):
        table = table.with_column(said[0], Cells((which, said[1])))
        note += f", each with its name as the {said[0]}"
    if not find(SHEET, table.headings):
        table = table.with_column(SHEET, Cells((which, labels)))
    return table.noting(f"{note}.")


def stacked_side(tabs: Sequence[Tab]) -> Table:
    """Of tabs that describe the fields. Their names may give the season, or the date of a count."""
    if len(tabs) == 1:
        return tabs[0].plain
    schema, parts = tabs[0].schema, [tab.plain for tab in tabs]
    table, labels = stacked(parts, schema), [tab.label for tab in tabs]
    which = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    said = _what_labels_say(table, schema, which, labels, set())
    return table.with_column(said[0], Cells((which, said[1]))) if said else table


def stacked(parts: Sequence[Table], schema: Schema) -> Table:
    """What the user says of a heading holds for its like in the other tabs."""
    for known in (replace(schema, named={}, mapped={}), schema):
        parts = _with_named_headings(parts, [meanings(part, known) for part in parts], schema)
    meant = [meanings(part, schema) for part in parts]
    _require_like_weights(parts, schema)
    table = stack(parts, meant)
    kept = set(meanings(table, schema).values())
    for part, own in zip(parts, meant, strict=True):
        for i in (i for i, meaning in own.items() if meaning not in kept):
            if part.headings[i] in table.headings and not find(part.headings[i], parts[0].headings):
                raise _unlike(part, part.headings[i], parts[0])
    return table


def _with_named_headings(
    parts: Sequence[Table], meant: Sequence[Meanings], schema: Schema
) -> list[Table]:
    named = {
        own[i]: part.headings[i]
        for part, own in zip(parts, meant, strict=True)
        for request in schema.requests
        for i in find(request.heading, part.headings)
        if i in own
    }

    def renamed(part: Table, own: Meanings) -> Table:
        wanted = {i: named[own[i]] for i in own if own[i] in named}
        new = {i: heading for i, heading in wanted.items() if heading not in part.headings}
        return replace(part, headings=[new.get(i, h) for i, h in enumerate(part.headings)])

    return list(map(renamed, parts, meant))


def _require_like_weights(parts: Sequence[Table], schema: Schema) -> None:
    """Each must be of as much grain as the first, and say as much of whether it was dry."""
    weights = []
    for part in parts:
        found = schema.assign(part.headings, part.columns)
        own = {role: part.headings[found[role][0][0]] for role in WEIGHTS if role in found}
        weights += [(part, own)] if own else []
    for part, own in weights[1:]:
        first, theirs = weights[0]
        shared = [role for role in own if role in theirs]
        pairs = [(role, role) for role in shared] or [(min(own), min(theirs))]
        for role, other in pairs:
            is_clear = shared or {role, other} == {DRY, FRESH}
            if not is_clear or basis_of(own[role]) != basis_of(theirs[other]):
                raise _unlike(part, own[role], first)


def _unlike(part: Table, heading: str, first: Table) -> CropfcError:
    message = (
        f"does not say the same as its like in {first.name}, so their rows cannot be taken "
        "together. Head them alike, say what it is with --column, or --ignore one of the sheets."
    )
    return CropfcError(message, file=part.name, line=part.header_line, column=heading)


def _with_its_title(table: Table, schema: Schema) -> Table:
    """A line such as `Acres: 156` above the header holds for every row of its tab."""
    for line in table.preamble.splitlines():
        if found := re.fullmatch(r"([^:]{1,40}):[\s,;]*(.*?)[\s,;]*", line):
            heading, value = found[1].strip(), found[2]
            if measure := re.fullmatch(r"([\d.]+) ?([a-z]+2?)", value):
                heading, value = f"{heading} ({measure[2]})", measure[1]
            role = schema.role_of(heading)
            is_wanted = role and (role.name in _OF_A_TAB or role.name.endswith("_date"))
            if value and role and is_wanted and role.name not in schema.assign(table.headings):
                table = table.with_column(heading, Cells.repeated(value, len(table)))
                table = table.noting(f"{heading!r} is taken from above the header.")
    return table


def _refuse_copies(table: Table, which: np.ndarray, labels: Sequence[str]) -> None:
    """A backup, or a file that holds the earlier ones too, would count its samples twice."""
    row = combine([cells.codes for cells in table.columns])
    # Rows of a few small counts recur by chance, so those must stand in the same place too.
    among = [which] if len(table.columns) < 4 else [which, row]
    row = combine([row, pd.Series(row).groupby(among).cumcount().to_numpy()])
    earliest = pd.Series(which).groupby(row).transform("min").to_numpy()
    for part, label in enumerate(labels):
        again = earliest[which == part]
        for earlier in np.unique(again[again < part]):
            count, other = (again == earlier).sum(), labels[earlier]
            if count > max(1, 0.8 * min(len(again), (which == earlier).sum())):
                message = f"{count:,} rows of {label!r} are in {other!r} too. Which should count?"
                advice = [Advice(f"without {n!r}", {"ignore": (n,)}) for n in (other, label)]
                raise CropfcError(message, file=table.name, advice=advice)


def _what_labels_say(
    table: Table, schema: Schema, which: np.ndarray, labels: list[str], field_names: set[str]
) -> tuple[str, list[str]] | None:
    """A column that the tabs lack and their names supply: its heading, and each tab's value."""
    found = schema.assign(table.headings, table.columns)
    timed = [role for role in found if role in ("sample_date", "t") or "days_since" in role]
    if "field" not in found and field_names.issuperset(labels):
        return "field", labels
    if times := times_of(labels):
        return None if timed else times
    years = [match[0] for label in labels if (match := _YEAR.search(label))]
    if len(years) == len(labels) and len(set(years)) > 1:
        return None if any(find(name, table.headings) for name in SEASONS) else ("season", years)
    is_copy = any(re.search(r" \(\d+\)$", label) for label in labels)  # as Excel names one
    if "field" in found or is_copy or any(_ROUND.search(words_of(label)) for label in labels):
        return None
    # Rounds have dates of their own. Fields are visited on the same days, or at the same stages.
    if timed:
        when = table.columns[found[timed[0]][0][0]].codes
        visits = pd.Series(when).groupby(which).nunique()
        if visits.max() == 1 and len(np.unique(when)) == len(labels):
            return None
    return "field", labels
