"""Matching headings to the columns that cropfc needs, whatever their case, spacing or unit."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase as fnmatch

_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*\**")
_SYMBOLS = str.maketrans({"%": "pct", "/": "per", "#": "no", "°": "", "º": ""})
_REMARKS = (
    "",
    "no",
    "n",
    "count",
    "number",
    "approx",
    "approximate",
    "est",
    "estimated",
    "mean",
    "avg",
    "average",
    "measured",
    "optional",
    "required",
    "net",
    "oven",
    "ovendry",
)  # in brackets, but not units
_ONTOLOGY = re.compile(r"\s*\|\s*\w+:\w+$")  # Field Book and Breedbase add one to a trait's name
# How a column may be filled down: one that says which sample a row is, or one that a whole field
# or visit shares.
KEY, SHARED = "key", "shared"


@functools.lru_cache(maxsize=4096)
def squash(heading: str) -> str:
    """Letters and digits only: `Dry weight (g)`, `dry_weight_g` and `Dry.weight..g.` are one."""
    plain = unicodedata.normalize("NFKD", heading.translate(_SYMBOLS)).casefold()
    return "".join(filter(str.isalnum, plain))


@functools.lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """In lower case, one space apart: `KernelMass/10ears` is `kernel mass per 10 ears`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", without_ontology(heading))
    text = "".join(f" {sign.translate(_SYMBOLS)} " if sign in "%/#" else sign for sign in text)
    text = re.sub(r"[\u0300-\u036f]|(?<=\d),(?=\d{3})", "", unicodedata.normalize("NFKD", text))
    return " ".join(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", text.casefold()))


def without_ontology(heading: str) -> str:
    return _ONTOLOGY.sub("", heading)


@dataclass(frozen=True)
class Role:
    """A column that a reader can use."""

    name: str  # as the manual spells it
    stems: tuple[str, ...]  # the name and its synonyms without a unit, best first
    units: Mapping[str, float] = field(default_factory=dict)  # factor to our unit; "" is no unit
    numeric: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)  # whole headings, each with its unit
    count: bool = False  # a number of things, so a percent is another quantity
    large: bool = False  # values run to thousands, so 18,000 and 18.000 are not ambiguous
    needs_unit: bool = False  # without one of its units, a heading means something else
    down: str = ""  # KEY or SHARED
    percent: float | None = None  # what 1% is worth, where a cell may be written so

    @functools.cached_property
    def spellings(self) -> dict[str, tuple[int, str]]:
        found = {squash(code): (len(self.stems), unit) for code, unit in self.codes.items()}
        for rank, stem in reversed(list(enumerate(self.stems))):
            found |= {squash(stem) + unit: (rank, unit) for unit in self.units or [""]}
        return found

    def match(self, heading: str) -> tuple[int, str] | None:
        """(rank, unit). The unit is not in `units` where the heading's is unknown or absent."""
        heading = without_ontology(heading)
        if found := self.spellings.get(squash(heading)):
            return found
        if self.needs_unit:
            return None
        parts = _BRACKETED.fullmatch(heading)
        stem, remark = (squash(parts[1]), squash(parts[2])) if parts else (squash(heading), "")
        if parts and (found := self.spellings.get(stem)):
            rank, unit = found
            if self.count and re.search(r"pct|percent|\d|^per", remark):
                return rank, "%"
            agrees = remark in _REMARKS or self.units.get(remark) == self.units.get(unit)
            return found if not self.units or agrees else (rank, f"{unit} ({parts[2]})".strip())
        if self.units and stem in map(squash, self.stems):  # a known name whose unit is wanting
            return len(self.stems) + 1, remark
        return None

    def unit_in(self, heading: str) -> str | None:
        """A unit of this role's that a heading of any name states in brackets."""
        parts = _BRACKETED.fullmatch(heading)
        return squash(parts[2]) if parts and squash(parts[2]) in self.units else None


@dataclass(frozen=True)
class Schema:
    """The roles of one kind of table, and the headings that the user has named for them."""

    roles: Sequence[Role]
    named: Mapping[str, str] = field(default_factory=dict)  # by flags: these must be there
    mapped: Mapping[str, str] = field(default_factory=dict)  # by `columns:`, shared among files
    labels: Sequence[str] = ()  # other headings known to be there, as those of --by
    measures: Sequence[str] = ()  # roles that make a row of a long export a record
    stacked: Sequence[str] = ()  # the --value columns, which may be several

    def __getitem__(self, name: str) -> Role:
        return next(role for role in self.roles if role.name == name)

    @functools.cached_property
    def requests(self) -> list[tuple[Role, str, str]]:
        """(role, the user's heading, the unit that our name for it implies)."""
        found = [(self[name], heading, "") for name, heading in self.named.items()]
        for pair in self.mapped.items():
            for ours, theirs in (pair, pair[::-1]):  # either way round will do
                role, unit = self._natural(ours)
                if role is not None:
                    found.append((role, theirs, unit))
                    break
        return found

    def _natural(self, heading: str) -> tuple[Role | None, str]:
        matches = ((role, role.match(heading)) for role in self.roles)
        return next(((role, match[1]) for role, match in matches if match), (None, ""))

    def role_of(self, heading: str) -> Role | None:
        asked = (role for role, theirs, _ in self.requests if find(theirs, [heading]))
        return next(asked, None) or self._natural(heading)[0]

    def score(self, cells: Iterable[str]) -> int:
        """How many distinct columns a row would supply if it were the header."""
        labels = {squash(label) for label in self.labels}
        cells = [
            next((p for p in self.labels if "*" in p and fnmatch(cell.lower(), p.lower())), cell)
            for cell in cells
        ]
        words = [cell for cell in cells if cell and len(cell) < 200 and not cell.isdigit()]
        roles = {role.name for word in words if (role := self.role_of(word))}
        return len(roles) + len(labels & set(map(squash, words)))

    def assign(self, headings: Sequence[str]) -> dict[str, list[tuple[int, str]]]:
        """For each role found, its equally good (column, unit) candidates."""
        found: dict[str, list[tuple[int, str]]] = {}
        for role, theirs, unit in self.requests:
            columns = find(theirs, headings)
            if columns and role.name not in found:
                found[role.name] = [(i, role.unit_in(headings[i]) or unit) for i in columns]
        taken = {i for columns in found.values() for i, _ in columns}
        for role in self.roles:
            if role.name in found or role.name in self.named:
                continue
            matches = {i: role.match(name) for i, name in enumerate(headings) if i not in taken}
            ranks = [match[0] for match in matches.values() if match]
            if ranks:
                best = [(i, m[1]) for i, m in matches.items() if m and m[0] == min(ranks)]
                found[role.name] = best
                taken |= {i for i, _ in best}
        return found


def find(name: str, headings: Sequence[str]) -> list[int]:
    """The columns with this heading: exactly, or else but for case, spacing and a unit."""
    bare = [
        parts[1] if (parts := _BRACKETED.fullmatch(h)) else h
        for h in map(without_ontology, headings)
    ]
    exact = [i for i, heading in enumerate(headings) if heading == name]
    alike, without_unit = (
        [i for i, heading in enumerate(names) if squash(heading) == squash(name) != ""]
        for names in (headings, bare)
    )
    return exact or alike or without_unit
