"""How a file was read, for the user to check before trusting the answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cropfc.errors import Advice, Question, listed, opening


@dataclass(frozen=True)
class ReadAs:
    weight: str  # its heading
    meaning: str  # what that column is taken to be
    example: str  # one row, worked through
    stand: str  # blank if there is none
    unused: tuple[str, ...]  # headings
    unused_sheets: tuple[str, ...]
    remarks: tuple[str, ...]  # on the layout, and on what was filled in. They are notes too
    columns: tuple[Mapping[str, str], ...]  # of each that was read: file, heading, and our name
    line: str | None  # in place of all this, for a file in our own names; blank if it is all plain
    worked: str = ""  # the sum from that row to a yield, where `example` is not that already
    assumed: tuple[str, ...] = ()  # what that sum takes for granted
    advice: tuple[Advice, ...] = field(default=(), repr=False, compare=False)
    questions: tuple[Question, ...] = field(default=(), repr=False, compare=False)
    is_possible: bool = field(default=True, repr=False, compare=False)  # for the crop
    layout: tuple[str, ...] = field(default=(), repr=False, compare=False)  # among the remarks

    def rows(self, whole: bool = False) -> list[tuple[str, str]]:
        """Labels and their texts. Unless it is asked for `whole`, a plain file has one at most."""
        if self.line is not None and not whole:
            return [("Read as", self.line or f"{self.weight}: {self.meaning}")]
        own = f"{self.columns[0]['file']}: " if self.columns else ""
        worked = "\n".join((self.example, self.stand, self.worked)).split("\n")
        more = [*worked, *(_without(own, remark) for remark in self.remarks)]
        rows = [("Read as", f"{self.weight!r}: {self.meaning}")]
        rows += [("", text) for text in more if text]
        rows += [("" if i else "Assumed", text) for i, text in enumerate(self.assumed)]
        idle = not_used(self.unused, self.unused_sheets, 2000 if whole else 12)
        return [*rows, ("Not used", idle)] if idle else rows

    def assumptions(self) -> list[str]:
        """What bears on the answer, without the worked row or the files' layout."""
        if self.line is not None:
            return [f"Read as {self.line}"] if self.line else []
        own = f"{self.columns[0]['file']}: " if self.columns else ""
        remarks = [_without(own, remark) for remark in self.remarks if remark not in self.layout]
        assumed = [f"Assumed: {'; '.join(self.assumed).lower()}"] if self.assumed else []
        return [f"Read as {self.weight!r}: {self.meaning}", *remarks, *assumed]

    def as_plain(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> ReadAs:
        values: dict[str, Any] = {}
        for name in ("weight", "meaning", "example", "stand"):
            values[name] = str(plain[name])
        for name in ("unused", "unused_sheets", "remarks"):
            values[name] = tuple(map(str, plain[name]))
        values["worked"] = str(plain.get("worked", ""))  # earlier releases wrote neither
        values["assumed"] = tuple(map(str, plain.get("assumed", ())))
        keys = ("file", "heading", "name")
        columns = tuple({key: str(each[key]) for key in keys} for each in plain["columns"])
        return cls(**values, columns=columns, line=plain["line"] and str(plain["line"]))

    def __str__(self) -> str:
        return "\n".join(f"{label:10}{text}" for label, text in self.rows(whole=True))


def _without(name: str, remark: str) -> str:
    """A remark on the samples' own file need not name it."""
    rest = remark.removeprefix(name)
    return remark if rest == remark else opening(rest)


def not_used(headings: Iterable[str], sheets: Iterable[str], most: int) -> str:
    return listed([*map(repr, headings), *(f"the sheet {name!r}" for name in sheets)], most)


def other_notes(notes: Iterable[str], read_as: ReadAs | None) -> list[str]:
    """Those that its rows do not show already."""
    shown = read_as.remarks if read_as and read_as.line is None else ()
    return [note for note in notes if note not in shown]
