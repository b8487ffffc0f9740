"""One way to weigh the samples, with what the request and the rest of the table allow it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, Path, links_of
from cropfc.reading.meaning.plan import AREA, EAR
from cropfc.reading.meaning.routes import all_stands, is_plain
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import Weighing


class Timing(NamedTuple):
    """Each row's, as far as a first look can tell."""

    when: Array  # its date, or else its age
    days: Array  # since time zero
    visit: Array  # numbers the rows of one field and time


@dataclass(frozen=True)
class Purpose:
    """What the rest of the request says of the samples."""

    cuts: bool  # whether weights of an area are to make a yield without a stand
    has_areas: bool  # whether they are a survey of a table of areas
    timing: Callable[[], Timing]  # it is seldom needed


@dataclass(frozen=True)
class Candidate:
    sheet: Sheet
    register: Sheet | None  # of the fields, if the stand has a table of its own
    purpose: Purpose
    weighing: Weighing | None  # None for counts of kernels alone

    @property
    def weight(self) -> Link:
        """The link of the weights. Counts alone start from a kernel whose weight is assumed."""
        return self.weighing.weight if self.weighing else Link("", "grain", "kernel")

    @property
    def is_restated(self) -> bool:
        """Whether the weights may be put on another basis. Means and a --value need --per."""
        reader = self.sheet.reader
        is_value = reader.is_named("y") and not reader.name_given("y")
        return bool(self.sheet.settings.per) or not (is_value or reader.has("survival"))

    def stands(self, without: Collection[Link] = ()) -> list[Path]:
        """The stands of any bearer. Where no yield is asked for, only plain or named ones count."""
        counts, busy = (self.register, ()) if self.register else (self.sheet, without)
        found = all_stands(counts, busy)
        wants_a_yield = self.purpose.cuts or self.purpose.has_areas or self.register
        if wants_a_yield or self.sheet.settings.per == EAR:
            return found
        return [p for p in found if is_plain(p) or any(link.is_named for link in links_of(p))]

    def has_a_stand(self, without: Link) -> bool:
        """Whether other columns than this link's would make a yield of an ear's weight."""
        return bool(self.register or (self.stands([without]) and are_plants(self.sheet)))

    def may_be_cuts(self, has_stand: bool) -> bool:
        """Whether weights of an area would make a yield."""
        is_wanted = (self.purpose.cuts or has_stand) and self.sheet.settings.per in (None, AREA)
        return bool(self.weighing and is_wanted and (self.register or are_plants(self.sheet)))


def are_plants(sheet: Sheet) -> bool:
    """Whether each row is a sampled plant, ear or cut, rather than a mean or a table's point."""
    reader, settings = sheet.reader, sheet.settings
    is_value = reader.is_named("y") or (reader.has("y") and reader.heading("y") == "y")
    is_time = settings.time or (reader.has("t") and reader.heading("t") == "t")
    dates = ("sample_date", *roles.event_columns(settings))
    is_dated = settings.ripe or settings.origin or any(map(reader.has, dates))
    has_own_times = (is_time and not settings.origin) or (reader.has("t") and not is_dated)
    return not reader.has("survival") and bool(settings.per or not (is_value or has_own_times))
