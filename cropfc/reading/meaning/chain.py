"""Ratios as links, and the paths that they make from one thing to another.

Heads per metre of row is a link between `ear` and `row_m`. Land per metre of row, the spacing, is
one between `land` and `row_m`. The first divided by the second is a path from `ear` to `land`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cropfc.reading.meaning.heading import Heading
from cropfc.reading.meaning.schema import Column

MOST_PATHS = 500  # between two things; only a table made to vex has as many
BEARERS = ("ear", "plant", "hill")  # what a stand may count
# A floret is a grain, filled or not; `one` is whichever bearer a row is.
THINGS = {"kernel", "floret", "spikelet", "pod", "one", *BEARERS}
# A run is a metre of the plot's length, and `row_m` a metre of one of its rows.
PLACES = {"plot", "row", "run", "row_m", "land"}
_AT_HARVEST = ("filled", "final", "harvested")  # such a count comes before a plain one


@dataclass(frozen=True, eq=False)
class Link:
    """So much `of` one thing `per` another: from columns, from a heading, or assumed."""

    role: str
    of: str
    per: str
    columns: tuple[Column, ...] = ()  # replicates, or one measure in several units
    figure: float = 1.0  # where there are none
    assumption: str = ""  # as a sentence, if nothing in the file says so

    @property
    def said(self) -> Heading:
        return self.columns[0].said if self.columns else Heading(frozenset())

    @property
    def heading(self) -> str:
        return self.columns[0].heading if self.columns else ""

    @property
    def is_named(self) -> bool:
        """Whether the user has said what it is."""
        return bool(self.columns) and self.columns[0].name is not None

    @property
    def is_ours(self) -> bool:
        return bool(self.columns) and self.columns[0].is_ours

    @property
    def is_loose(self) -> bool:
        return bool(self.columns) and self.columns[0].is_loose

    @property
    def is_a_guess(self) -> bool:
        """Whether its heading has words that we do not know, and that may change its meaning."""
        return bool(self.columns) and not self.is_named and self.said.guess is self.columns[0].rule

    @property
    def is_a_rate(self) -> bool:
        """Whether it is per acre or hectare, and so a result more likely than a measurement."""
        return self.per == "land" and self.said.per.amount > 1000

    @property
    def is_net(self) -> bool:
        """Whether it measures the part of a plot that was cut, and not the whole."""
        words = ("harvested", "cut", "net", "sample", "sampled", "counted", "quadrat", "/sample")
        return self.of in PLACES and self.said.says(*words)


class Step(NamedTuple):
    link: Link
    power: int  # 1 to multiply by it, and -1 to divide


Path = tuple[Step, ...]
Values = Callable[[Link], Any]  # gives a link's figure on each row


def paths(links: Collection[Link], of: str, per: str, through: Collection[str]) -> list[Path]:
    """Every way to work out `of` per `per` that passes only `through` these things, best first."""

    def onward(here: str, seen: frozenset[str], so_far: Path) -> Iterator[Path]:
        if here == per:
            yield so_far
            return
        for link in links:
            power = 1 if link.of == here else -1 if link.per == here else 0
            there = link.per if power == 1 else link.of
            is_open = there not in seen and (there == per or there in through)
            if power and is_open and columns_of([link]).isdisjoint(columns_of(links_of(so_far))):
                yield from onward(there, seen | {there}, (*so_far, Step(link, power)))

    return sorted(itertools.islice(onward(of, frozenset([of]), ()), MOST_PATHS), key=cost)


def cost(path: Path) -> tuple[int, ...]:
    """What orders paths, least first: the user's word, then the file's, then the shortest."""
    links = links_of(path)
    return (
        -len(columns_of(link for link in links if link.is_named)),
        sum(bool(link.assumption) for link in links),
        not any(link.is_net for link in links),
        sum(link.is_loose or link.is_a_guess for link in links),
        sum(link.of in PLACES and not link.is_net for link in links),
        sum(bool(link.columns) for link in links),
        sum(link.said.says("stalk") - link.said.says(*_AT_HARVEST) for link in links),
    )


def inverse(path: Path) -> Path:
    """The path of the reciprocal."""
    return tuple(Step(link, -power) for link, power in reversed(path))


def links_of(*several: Path) -> list[Link]:
    return [step.link for path in several for step in path]


def columns_of(links: Iterable[Link]) -> set[int]:
    return {column.index for link in links for column in link.columns}


def product(path: Path, values: Values) -> Any:
    """The path's ratio on each row."""
    ratio: Any = 1.0
    for link, power in path:
        ratio = ratio * values(link) if power == 1 else ratio / values(link)
    return ratio
