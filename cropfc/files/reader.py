"""Typed columns from a Table, with every bad cell recorded instead of stopping at the first."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from cropfc.basics.arrays import Array, combine
from cropfc.errors import Advice, CropfcError, Question, listed, nearest, opening, respelling
from cropfc.files import dates, numbers
from cropfc.files.missing import is_missing
from cropfc.files.names import find, squash
from cropfc.files.number_columns import read_numbers
from cropfc.files.opening import open_table
from cropfc.files.problems import ERROR, WARNING, Finding, Lack, Problems
from cropfc.files.schema import Schema
from cropfc.files.source import Source
from cropfc.files.table import Cells, Table
from cropfc.settings.model import Settings

TOO_MANY_TO_SKIP = 0.25  # one fault on more of the rows than this is a misread layout
MISSING = "missing column"
_YES = {"1", "1.0", "y", "yes", "true", "t", "x", "ja", "oui", "si", "wahr", "vrai"}
_NO = {"0", "0.0", "n", "no", "false", "f", "nein", "non", "falsch", "faux"}


def holds_dates(cells: Cells) -> bool:
    """Whether the first value is a date that could not be a number."""
    first = cells[int(cells.filled.argmax())]
    return bool(re.search(r"\d[-/.]\d+[-/.]\d|\d/\d|[A-Za-z]{3}", first) and dates.spelling(first))


def figures_of(cells: Cells) -> Array:
    """A column's numbers, for a look at it that records no problem. Anything else is NaN."""
    if cells.numbers is not None:
        return cells.numbers
    readings = numbers.Readings.of(cells, ["%"])
    return readings.values("comma" if readings.evidence == {"comma"} else "point")[cells.codes]


class Reader:
    """One table. A column that is absent reads as blank, and is recorded as a fatal problem."""

    def __init__(
        self, table: Table, schema: Schema, settings: Settings, problems: Problems
    ) -> None:
        self.table = table
        self.schema, self.settings, self.problems = schema, settings, problems
        self.found = schema.assign(table.headings, table.columns)
        self.read: set[str] = set()  # the roles that were asked for
        self.consulted: set[int] = set()  # the columns that were asked for by heading
        self.bad = self._misaligned = np.zeros(len(table), bool)
        self.glimpses: dict[int, tuple[Array | None, bool]] = {}  # of spare columns, once had
        self.may_skip = True  # false once bad rows show a fault of the whole table
        problems.remark(*table.notes)
        problems.layout += table.notes
        self.flag(
            table.overflows,
            None,
            "too many cells",
            lambda _: (
                f"this row has more cells than the header's {len(table.headings)}. Put "
                "quotes round any value that holds the separator, such as a decimal comma."
            ),
        )
        self._misaligned = self.bad  # their cells are in the wrong columns: say no more of them

    @classmethod
    def open(cls, source: Source, schema: Schema, settings: Settings, problems: Problems) -> Reader:
        return cls(open_table(source, schema, settings), schema, settings, problems)

    def __len__(self) -> int:
        return len(self.table)

    def has(self, *roles: str) -> bool:
        return all(role in self.found for role in roles)

    def heading(self, role: str) -> str:
        return self.table.headings[self.found[role][0][0]] if role in self.found else role

    def unit(self, role: str) -> str:
        return self.found[role][0][1]

    def is_named(self, role: str) -> bool:
        """Whether the user has said which column this is."""
        return self.has(role) and self.name_given(role) is not None

    def name_given(self, role: str) -> str | None:
        """Our name for the role's column, as the user gave it."""
        own = (each for each in self.schema.requests if each.role.name == role)
        return next((each.name for each in own if find(each.heading, [self.heading(role)])), None)

    @property
    def others(self) -> dict[str, int]:
        """The columns that have no role, by heading."""
        return self._without(self.found)

    @property
    def unread(self) -> dict[str, int]:
        """Those, and the columns whose role nothing has asked for."""
        return self._without(self.read & set(self.found))

    @property
    def spare(self) -> dict[str, int]:
        """The columns without a role that the user has given no other job."""
        claimed = (*self.schema.labels, *self.schema.ignored, *self.schema.operands)
        busy = {i for name in claimed for i in find(name, self.table.headings)}
        return {heading: i for heading, i in self.others.items() if i not in busy}

    def _without(self, roles: Iterable[str]) -> dict[str, int]:
        used = {i for role in roles for i, _ in self.found[role]}
        return {name: i for i, name in enumerate(self.table.headings) if name and i not in used}

    def assign(self, role: str, *columns: int) -> None:
        """Give these columns a role, in place of any that they had."""
        rest = {
            name: [c for c in found if c[0] not in columns] for name, found in self.found.items()
        }
        self.found = {name: found for name, found in rest.items() if found}
        self.found[role] = [(column, "") for column in columns]

    def on_trial(self) -> Reader:
        """A copy to read from, whose problems and roles are not this one's."""
        trial = copy.copy(self)
        trial.problems, trial.bad, trial.found = Problems(), self.bad.copy(), dict(self.found)
        trial.read, trial.consulted = set(), set()
        return trial

    def append(self, heading: str, cells: Cells) -> None:
        """Add a column that a flag has made."""
        self.table = self.table.with_column(heading, cells)
        self.found = self.schema.assign(self.table.headings, self.table.columns)

    def release(self, *roles: str) -> None:
        """Their columns turn out to be something else."""
        self.found = {role: found for role, found in self.found.items() if role not in roles}

    def borrow(self, other: Table, columns: Iterable[int], rows: Array) -> None:
        """Take on columns of another table, where `rows` has each of our rows' place, or -1."""
        added = {other.headings[i]: other.columns[i].take_or_blank(rows) for i in columns}
        self.table = replace(
            self.table,
            headings=[*self.table.headings, *added],
            columns=[*self.table.columns, *added.values()],
            joined={**self.table.joined, **dict.fromkeys(added, (other, rows))},
        )
        self.found = self.schema.assign(self.table.headings, self.table.columns)

    def remark(self, text: str) -> None:
        """A note on how the table was read."""
        self.problems.remark(f"{self.table.name}: {text}")

    def note(self, text: str) -> None:
        self.problems.notes.append(f"{self.table.name}: {text}")

    def flag(
        self,
        rows: Array,
        role: str | None,
        kind: str,
        describe: str | Callable[[int], str],
        severity: str = ERROR,
        fatal: bool = False,
        follows: bool = False,
    ) -> None:
        """Record a problem on the marked rows. `describe` is a text, or takes a row's index.

        Skipping rows cannot mend one that is `fatal`. One that `follows` does no harm if skipped.
        """
        if not rows.any():
            return
        skip = self.bad if severity == WARNING else self._misaligned
        where = np.flatnonzero(rows & ~skip)
        if len(where):
            column = self.heading(role) if role else None
            table, places = self.table, where
            if column and column in table.joined and (table.joined[column][1][where] >= 0).all():
                table, places = table.joined[column][0], table.joined[column][1][where]
            fatal = fatal or (
                severity == ERROR
                and not follows
                and len(where) > max(2, TOO_MANY_TO_SKIP * len(self))
            )
            finding = Finding(
                severity,
                kind,
                lambda i: table.name_at(places[i]),
                column,
                table.lines[places].tolist(),
                lambda i: describe if isinstance(describe, str) else describe(where[i]),
                fatal,
            )
            self.problems.findings.append(finding)
            self.may_skip = self.may_skip and not fatal
        if severity == ERROR:
            self.bad = self.bad | rows

    def stop(
        self,
        kind: str,
        column: str | None,
        message: str,
        row: int | None = None,
        advice: Iterable[Advice] = (),
    ) -> None:
        name, line = self._place(row)
        self.problems.stop(kind, CropfcError(message, file=name, line=line, column=column), advice)

    def misses(self, column: str, lack: Lack, advice: Iterable[Advice]) -> None:
        """Record a link that the chain lacks, and that this `column` of ours would supply."""
        if self.settings.units == "metric" and (role := self.schema.own(column)):
            column = role.in_metric or column
        name, line = self._place(None)
        if near := nearest(column, self.spare, cutoff=0.85):
            lack = lack._replace(remedy=f"Did you mean {near!r}?")
        message = f"the file does not give {lack.what}. {lack.remedy}".strip()
        error = CropfcError(message, file=name, line=line, column=column)
        self.problems.stop(MISSING, error, advice, lack)

    def _place(self, row: int | None) -> tuple[str, int]:
        """The file and the line of a row, or of the header."""
        if row is None:
            return self.table.name, self.table.header_line
        return self.table.name_at(row), int(self.table.lines[row])

    def doubt(
        self,
        column: str,
        kind: str,
        gist: str,
        remedy: str,
        advice: Iterable[Advice] = (),
        rows: Array | None = None,
        pursued_as: str = "",
    ) -> None:
        """Make the results doubtful that rest on these rows, or on any.

        A doubt that is `pursued_as` a question is also settled by the commands for an error.
        """
        if rows is not None and not (rows := rows & ~self.bad).any():
            return
        name, line = self._place(None if rows is None else int(rows.argmax()))
        finding = Finding(
            WARNING, kind, lambda _: name, column, [line], lambda _: f"{gist}. {remedy}"
        )
        self.problems.findings.append(finding)
        self.problems.doubts.append((gist, column, rows))
        if choices := tuple(advice):
            text = pursued_as or f"{opening(gist)}. Which is right?"
            self.problems.ask(Question(text, choices, is_pursued=bool(pursued_as)))

    def lacks(self, name: str, remedy: str = "", advice: Sequence[Advice] | None = None) -> None:
        """Without `advice`, the heading that is spelt most like the name is offered."""
        wanted, headings = self.schema.named.get(name, name), self.table.headings
        if self.settings.units == "metric" and (role := self.schema.own(wanted)) and wanted == name:
            wanted = role.in_metric or wanted
        typed = name in self.schema.named or name in self.schema.labels
        near = nearest(wanted, headings if typed else self.spare)
        if typed:
            advice = respelling(wanted, headings)
        elif advice is None:
            advice = [Advice(f"if {near!r} is {name}", {"columns": {name: near}})] if near else []
        told = any(
            f.kind == MISSING and f.file(0) == self.table.name for f in self.problems.findings
        )
        own = [h for h in headings if h and h[:2] != "--"]
        listing = "" if told else f" It has {listed(own, 12)}."
        hint = f" Did you mean {near!r}?" if near and advice else listing
        remedy = remedy or f"Add it, or name it with --column {name if typed else wanted}=HEADING."
        self.stop(MISSING, wanted, f"there is no such column.{hint} {remedy}", advice=advice)

    def only(self, columns: Sequence[int]) -> Cells:
        """The cells of columns that go by one name, and so must agree."""
        filled = [i for i in columns if self.table.columns[i].filled.any()] or list(columns)
        first = self.table.columns[filled[0]]
        if any((self.table.columns[i].texts() != first.texts()).any() for i in filled[1:]):
            places = " and ".join(str(i + 1) for i in filled)
            message = f"columns {places} both go by this name, and differ. Rename or remove one."
            headings = [self.table.headings[i] for i in filled]
            advice = [
                Advice(
                    f"if it is {heading!r}", {"ignore": tuple(h for h in headings if h != heading)}
                )
                for heading in (headings if len(set(map(squash, headings))) == len(filled) else ())
            ]
            self.stop("repeated column", headings[0], message, advice=advice)
        return first

    def cells(self, role: str, remedy: str = "") -> Cells:
        if not self.has(role):
            self.lacks(role, remedy)
            return Cells.repeated("", len(self))
        self.read.add(role)
        return self.only([i for i, _ in self.found[role]])

    def peek(self, role: str) -> Cells:
        """For a look at a column that may yet go unused."""
        return self.table.columns[self.found[role][0][0]]

    def column(self, name: str) -> Cells | None:
        """Any column, by its heading or by its role."""
        columns = find(name, self.table.headings)
        self.consulted.update(columns)
        return self.only(columns) if columns else self.cells(name) if self.has(name) else None

    def label(self, role: str) -> Cells:
        """Text that every row must have. `NA` and `007` are names like any other."""
        cells = self.cells(role)
        if self.has(role):
            self.flag(~cells.filled, role, "blank name", "is blank. Fill it in on every row.")
        return cells

    def repeated(
        self,
        keys: Sequence[Array],
        role: str,
        name: Callable[[int], str],
        remedy: str,
        figures: Sequence[str] = (),
        slips: float = 0,
    ) -> None:
        """Flag the rows whose keys an earlier row has.

        Where the two differ in the `figures`, skipping either would be a guess. That is fatal
        once it happens more often than `slips`.
        """
        combined = combine(keys)
        if (combined[1:] > combined[:-1]).all():
            return
        rows = np.flatnonzero(~self.bad)
        combined = combined[rows]
        if np.diff(np.sort(combined)).all():
            return
        order = np.argsort(combined, kind="stable")
        again = np.flatnonzero(np.diff(combined[order]) == 0)
        earlier = np.full(len(self), -1)
        earlier[rows[order[again + 1]]] = rows[order[again]]
        codes = [self.cells(figure).codes for figure in figures if self.has(figure)]
        differs = np.logical_or.reduce([each != each[earlier] for each in codes]) & (earlier >= 0)
        self.flag(
            earlier >= 0,
            role,
            "repeated row",
            lambda i: f"{name(i)} is already on {self.table.line_at(earlier[i])}. {remedy}",
            fatal=differs.sum() > slips,
            follows=bool(codes),
        )

    def yes_no(self, role: str) -> Array:
        cells = self.cells(role)
        words = [word.lower() for word in cells.words]
        values = np.array([1 if w in _YES else 0 if w in _NO else np.nan for w in words])
        missing = np.array([is_missing(w) for w in words])
        bad = (np.isnan(values) & ~missing)[cells.codes]
        self.flag(bad, role, "not yes or no", lambda i: f"{cells[i]!r} is not yes, no, 1 or 0.")
        return values[cells.codes]

    def number(
        self, role: str, remedy: str = "", *, signed: bool = False, per: float | None = 1.0
    ) -> Array:
        """The column in `per` of our unit, or with None as it stands. NaN where missing or bad."""
        if not self.has(role):
            self.lacks(role, remedy)
            return np.full(len(self), np.nan)
        self.read.add(role)
        return read_numbers(self, role, signed, per)
