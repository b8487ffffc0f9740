"""A weight, and what takes it to dry grain: a tare, shelling, and its water."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, Values
from cropfc.reading.meaning.evidence import upper
from cropfc.reading.meaning.roles import MOISTURE
from cropfc.reading.meaning.sheet import Sheet

AS_WEIGHED = "as weighed"
NEAR_RIPE = 5  # points; a sample this much wetter than ripe grain passes among others that are ripe
ShareSource = tuple[Link, ...]  # a percent, or two weights whose ratio gives it


@dataclass(frozen=True, eq=False)
class Weighing:
    weight: Link  # the column that holds most of the weights
    state: str  # dry, fresh or AS_WEIGHED; blank if it is used as it stands
    fresh: Link | None  # beside a dry weight
    water: tuple[ShareSource, ...]  # each row takes the first that it fills in
    tare: Link | None
    shelling: ShareSource

    @property
    def links(self) -> list[Link]:
        sources = (link for source in (*self.water, self.shelling) for link in source)
        return [*filter(None, (self.weight, self.fresh, self.tare)), *sources]

    def fixed_moisture(self, standard_pct: float) -> float | None:
        """The percent of water in every weight, where no column gives it."""
        return standard_pct if self.state == AS_WEIGHED else self.weight.said.moisture_pct

    def grain(self, values: Values) -> Array:
        """The grams of grain on each row as they were weighed, without bag or cob."""
        net = values(self.weight) - (values(self.tare) if self.tare else 0)
        return net * share_of(self.shelling, values) if self.shelling else net

    def dry_share(self, values: Values, standard_pct: float) -> Array | float:
        """The dry grain in a gram of that."""
        if self.state == "fresh":
            return 1 - moisture_of(self.water, values) / 100
        return 1 - (self.fixed_moisture(standard_pct) or 0) / 100


def share_of(source: ShareSource, values: Values) -> Array:
    """A link's own share, or the second of two weights over the first."""
    return values(source[1]) / values(source[0]) if source[1:] else values(source[0])


def dries_too(shelling: ShareSource) -> bool:
    """Whether it is from fresh ears to their dry grain, and so takes off the water with the cob."""
    return [link.said.state == "dry" for link in shelling] == [False, True]


def moisture_by(source: ShareSource, values: Values) -> Array:
    """The percent of water on the wet basis. A 0, as for a plant with no grain, is no reading."""
    percent = share_of(source, values)
    percent = percent * (100 if source[1:] or 0 < np.fmax.reduce(percent) <= 1 else 1)
    percent = np.where(percent > 0, percent, np.nan)
    if source[0].role != MOISTURE:
        return 100 - percent
    return 100 * percent / (100 + percent) if source[0].said.says("drybasis") else percent


def moisture_of(water: tuple[ShareSource, ...], values: Values) -> Array:
    """Each row's moisture, by the first way that it fills in."""
    moisture = np.array([np.nan])
    for source in water:
        moisture = np.where(np.isnan(moisture), moisture_by(source, values), moisture)
    return moisture


def is_timed(sheet: Sheet) -> bool:
    """Whether the samples have ages, and are not said to be ripe."""
    reader, (dated, seen, since) = sheet.reader, roles.event_columns(sheet.settings)
    has_zero = reader.has(dated) or reader.has(seen)
    has_age = reader.has("t") or reader.has(since) or (has_zero and reader.has("sample_date"))
    return bool(has_age or sheet.settings.origin) and not sheet.settings.ripe


def looks_ripe(sheet: Sheet, water: tuple[ShareSource, ...]) -> bool:
    """Whether the user says so, or nearly every moisture is that of ripe grain."""
    limit = (sheet.settings.ripe_moisture_pct or -np.inf) + NEAR_RIPE
    return sheet.settings.ripe or upper(moisture_of(water, sheet.look)) <= limit
