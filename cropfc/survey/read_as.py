"""How a file was read, for the user to check before trusting the answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cropfc.errors import Advice, listed


@dataclass(frozen=True)
class ReadAs:
    weight: str  # its heading
    meaning: str  # what that column is taken to be
    example: str  # one row, worked through
    stand: str  # blank if there is none
    unused: tuple[str, ...]  # headings, and the other sheets of a workbook
    remarks: tuple[str, ...]  # on the layout, and on what was filled in. They are notes too
    columns: tuple[Mapping[str, str], ...]  # of each that was read: file, heading, and our name
    line: str | None  # in place of all this, for a file in our own names; blank if it is all plain
    advice: tuple[Advice, ...] = field(default=(), repr=False, compare=False)

    def rows(self, whole: bool = False) -> list[tuple[str, str]]:
        """Labels and their texts. Unless it is asked for `whole`, a plain file has one at most."""
        if self.line is not None and not whole:
            return [("Read as", self.line or f"{self.weight}: {self.meaning}")]
        texts = [f"{self.weight!r}: {self.meaning}", self.example, self.stand]
        texts += [
            remark.partition(": ")[2] if self._is_ours(remark) else remark
            for remark in self.remarks
        ]
        rows = [
            ("" if i else "Read as", text[:1].upper() + text[1:])
            for i, text in enumerate(filter(None, texts))
        ]
        return rows + (
            [("Not used", listed(self.unused, 99 if whole else 12))] if self.unused else []
        )

    def _is_ours(self, remark: str) -> bool:
        return bool(self.columns) and remark.startswith(f"{self.columns[0]['file']}: ")

    def as_plain(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "advice"}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> ReadAs:
        texts = (str(plain[name]) for name in ("weight", "meaning", "example", "stand"))
        weight, meaning, example, stand = texts
        unused, remarks = (tuple(map(str, plain[name])) for name in ("unused", "remarks"))
        keys = ("file", "heading", "name")
        columns = tuple({key: str(each[key]) for key in keys} for each in plain["columns"])
        line = None if plain["line"] is None else str(plain["line"])
        return cls(weight, meaning, example, stand, unused, remarks, columns, line)

    def __str__(self) -> str:
        return "\n".join(f"{label:10}{text}" for label, text in self.rows(whole=True))


def other_notes(notes: Iterable[str], read_as: ReadAs | None) -> list[str]:
    """Those that its rows do not show already."""
    shown = read_as.remarks if read_as and read_as.line is None else ()
    return [note for note in notes if note not in shown]
