"""Which column is the weight, and what takes it to dry grain: a tare, shelling, and its water."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, Values
from cropfc.reading.meaning.evidence import is_within, middle, trend, upper
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.roles import (
    DRY,
    DRY_MATTER,
    FRESH,
    HARVEST,
    KERNEL_DRY,
    KERNEL_FRESH,
    MOISTURE,
    REPORTED,
    UNSTATED,
    WHOLE_EARS,
)
from cropfc.reading.meaning.sheet import Sheet, weight_in

AS_WEIGHED = "as weighed"
NEAR_RIPE = 5  # points; a sample this much wetter than ripe grain passes among others that are ripe
HEAVIER = 2.5  # times a weight, at which another is the whole harvest and the first only a sample
Way = tuple[Link, ...]  # a percent, or two weights whose ratio gives it


@dataclass(frozen=True, eq=False)
class Weighing:
    weight: Link  # the column that holds most of the weights
    state: str  # dry, fresh or AS_WEIGHED; blank if it is used as it stands
    fresh: Link | None  # beside a dry weight
    water: tuple[Way, ...]  # each row takes the first that it fills in
    tare: Link | None
    shelling: Way

    @property
    def links(self) -> list[Link]:
        ways = (link for way in (*self.water, self.shelling) for link in way)
        return [*filter(None, (self.weight, self.fresh, self.tare)), *ways]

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


def share_of(way: Way, values: Values) -> Array:
    """A link's own share, or the second of two weights over the first."""
    return values(way[1]) / values(way[0]) if way[1:] else values(way[0])


def moisture_by(way: Way, values: Values) -> Array:
    """The percent of water on the wet basis. A 0, as for a plant with no grain, is no reading."""
    percent = share_of(way, values)
    percent = percent * (100 if way[1:] or 0 < np.fmax.reduce(percent) <= 1 else 1)
    percent = np.where(percent > 0, percent, np.nan)
    if way[0].role != MOISTURE:
        return 100 - percent
    return 100 * percent / (100 + percent) if way[0].said.says("drybasis") else percent


def moisture_of(water: tuple[Way, ...], values: Values) -> Array:
    """Each row's moisture, by the first way that it fills in."""
    moisture = np.array([np.nan])
    for way in water:
        moisture = np.where(np.isnan(moisture), moisture_by(way, values), moisture)
    return moisture


def is_timed(sheet: Sheet) -> bool:
    """Whether the samples have ages, and are not said to be ripe."""
    reader, (dated, seen, since) = sheet.reader, roles.event_columns(sheet.settings)
    has_zero = reader.has(dated) or reader.has(seen)
    has_age = reader.has("t") or reader.has(since) or (has_zero and reader.has("sample_date"))
    return bool(has_age or sheet.settings.origin) and not sheet.settings.ripe


def looks_ripe(sheet: Sheet, water: tuple[Way, ...]) -> bool:
    """Whether the user says so, or nearly every moisture is that of ripe grain."""
    limit = (sheet.settings.ripe_moisture_pct or -np.inf) + NEAR_RIPE
    return sheet.settings.ripe or upper(moisture_of(water, sheet.look)) <= limit


def weighings(sheet: Sheet, time: Callable[[], Array], keeps_y: bool) -> Iterator[Weighing]:
    """The ways to weigh the samples, best first. `time` gives each row's, if that is needed."""
    subsample = _subsample(sheet)
    water = tuple(_percents(sheet, time))
    if subsample:
        pairs = zip(subsample, roles.SUBSAMPLE, strict=True)
        water += (tuple(replace(link, role=role) for link, role in pairs),)
    is_harvest = not is_timed(sheet) or looks_ripe(sheet, water)
    spare = sheet.with_links(dict.fromkeys(subsample))
    for weight, fresh in _weights(spare, keeps_y, is_harvest):
        weight = _as_kernels(sheet, weight)
        state = _state(sheet, weight, fresh, water)
        yield Weighing(weight, state, fresh, water, _tare(sheet, weight), _shelling(sheet, weight))


def _percents(sheet: Sheet, time: Callable[[], Array]) -> Iterator[Way]:
    """The columns of moisture and of dry matter. One that is only hinted at must behave so."""
    for role, direction in ((MOISTURE, 1), (DRY_MATTER, -1)):
        # The moisture at harvest is the samples' own only if they are the harvest.
        found = sheet.having(role) or sheet.having(role, loose=not is_timed(sheet))
        if sheet.reader.has("survival_t"):  # in the table of `aggregate`, the trade's standard
            found = [link for link in found if link.heading != "moisture_pct"]
        if not found:
            continue
        is_sure = found[0].is_named or not found[0].columns[0].rule.between
        if is_sure or (not found[1:] and not direction * trend(sheet.look(found[0]), time()) > 0.3):
            yield (found[0],)


def _subsample(sheet: Sheet) -> Way:
    """A fresh and a dry weight that are there for the moisture: so headed, or far the lighter."""
    if len(pair := tuple(filter(None, map(sheet.first, roles.SUBSAMPLE)))) == 2:
        return pair
    wholes = sheet.having(FRESH, UNSTATED, HARVEST, WHOLE_EARS)
    wholes = [
        link for link in wholes if link.said.names_grain or link.role in (HARVEST, WHOLE_EARS)
    ]
    for fresh_role, dry_role in ((FRESH, DRY), (KERNEL_FRESH, KERNEL_DRY)):
        for fresh in sheet.having(fresh_role) if (dry := sheet.first(dry_role)) else ():
            assert dry is not None
            if fresh.is_named or dry.is_named or fresh.said.per != dry.said.per:
                continue
            if fresh_role == KERNEL_FRESH:
                is_beside = sheet.first(FRESH, UNSTATED, HARVEST) and not sheet.first(DRY)
                if is_beside and sheet.settings.per != "kernel":
                    return fresh, dry
            elif not dry.said.names_grain or dry.said.says("sample"):
                grams = middle(sheet.look(fresh))
                is_a_pair = 1 <= grams / middle(sheet.look(dry)) < 10
                others = (each for each in wholes if each is not fresh and each.per != "land")
                if is_a_pair and any(middle(sheet.look(w)) > HEAVIER * grams for w in others):
                    return fresh, dry
    return ()


def _weights(sheet: Sheet, keeps_y: bool, is_harvest: bool) -> Iterator[tuple[Link, Link | None]]:
    """The columns that may be the weight, best first, each with any fresh weight beside it."""
    reader = sheet.reader
    if not is_harvest:  # beside a series, the harvest is what it came to
        later = [link for link in sheet.having(HARVEST) if link.said.says("harvested", "yield")]
        later = [link for link in (*later, *sheet.having(REPORTED)) if not link.is_named]
        sheet = sheet.with_links(dict.fromkeys(later))
    blank = [link for link in sheet.having(*roles.WEIGHTS) if not sheet.is_filled(link)]
    if len(blank) < len(sheet.having(*roles.WEIGHTS, HARVEST, WHOLE_EARS)):
        sheet = sheet.with_links(dict.fromkeys(link for link in blank if not link.is_named))
    if reader.has("y") and (keeps_y or not sheet.having(*roles.WEIGHTS)):
        yield weight_in(reader, "y"), sheet.first(FRESH)
    if "y" in reader.schema.named:
        return
    of_ears, of_kernels = (
        _of_ears(sheet),
        _paired(sheet.first(KERNEL_DRY), sheet.first(KERNEL_FRESH)),
    )
    if not of_ears and reader.has("row1_g"):
        of_ears = [(weight_in(reader, "row1_g"), None)]
    harvests = [(link, None) for link in _harvests(sheet)]
    # A weight by the hectare beside that of a plot is its owner's result, not the weighing.
    is_outweighed = (
        harvests
        and of_ears
        and not is_timed(sheet)
        and (
            of_ears[0][0].said.per.amount > 1000
            or middle(sheet.look(harvests[0][0])) > HEAVIER * middle(sheet.look(of_ears[0][0]))
        )
    )
    found = [*harvests, *of_ears] if is_outweighed else [*of_ears, *harvests]
    if sheet.settings.per == "kernel":
        found = [*of_kernels, *found]
    else:
        found = [*of_ears, *of_kernels, *harvests] if is_timed(sheet) else [*found, *of_kernels]
    if not of_ears and not of_kernels and reader.has("weight") and not reader.is_named("weight"):
        found.append((weight_in(reader, "weight"), None))  # there is nothing else to fit
    found += [(link, None) for link in sheet.having(REPORTED)[:1]]
    yield from sorted(found, key=lambda pair: not _is_asked_for(*pair))


def _is_asked_for(weight: Link, fresh: Link | None) -> bool:
    return weight.role != REPORTED and (weight.is_named or bool(fresh and fresh.is_named))


def _paired(dry: Link | None, fresh: Link | None) -> list[tuple[Link, Link | None]]:
    return [(dry, fresh)] if dry else [(fresh, None)] if fresh else []


def _of_ears(sheet: Sheet) -> list[tuple[Link, Link | None]]:
    """Beside a fresh weight, one that does not say is the dry one only if it names the grain."""
    fresh, unstated = sheet.first(FRESH), sheet.first(UNSTATED)
    if unstated and fresh and not unstated.is_named:
        unstated = unstated if unstated.said.names_grain and not fresh.is_named else None
    dry = sorted(filter(None, (sheet.first(DRY), unstated)), key=lambda link: not link.is_named)
    return _paired(next(iter(dry), None), fresh)


def _harvests(sheet: Sheet) -> list[Link]:
    """A plot's weight as it was taken, or whole ears that can be turned into grain."""
    found = sorted(
        sheet.having(HARVEST), key=lambda link: (not link.is_named, link.said.says("adjusted"))
    )
    ears = [link for link in sheet.having(WHOLE_EARS) if link.is_named or _shelling(sheet, link)]
    return sorted([*found[:1], *ears[:1]], key=lambda link: not link.is_named)


def _as_kernels(sheet: Sheet, weight: Link) -> Link:
    """Milligrams of ripe grain that are too few for an ear, beside a count, are one kernel's."""
    may_be = weight.per == "sample" and weight.said.unit == "mg" and not is_timed(sheet)
    if may_be and weight.role != "y" and sheet.having("kernels", "kernels_per_m2", "seeds_per_pod"):
        limits = sheet.settings.kernel_range
        if limits and is_within(1000 * middle(sheet.look(weight)), limits):
            return replace(weight, per="kernel")
    return weight


def _state(sheet: Sheet, weight: Link, fresh: Link | None, water: tuple[Way, ...]) -> str:
    """Whether the weight is taken as dry, as fresh, or AS_WEIGHED."""
    said, is_ripe = weight.said, sheet.settings.ripe
    is_grain = bool(said.rules) and said.rules[0].name in roles.WEIGHTS
    if weight.role == "y" and not is_grain:
        return said.state.replace("airdry", "")
    is_our_kernel = weight.role == KERNEL_DRY and weight.is_ours
    if said.state == "dry" or said.moisture_pct is not None or fresh or is_our_kernel:
        return "dry"
    if weight.role == "row1_g":
        return "dry"
    if said.state == "fresh":
        is_refused = weight.is_ours or weight.role == "y"
        return AS_WEIGHED if is_ripe and not water and not is_refused else "fresh"
    if weight.role == REPORTED or said.says("adjusted"):
        return AS_WEIGHED if looks_ripe(sheet, water) else "dry"
    # Young kernels are dried to be weighed, and a moisture beside them tells only their stage.
    if water and (weight.per != "kernel" or looks_ripe(sheet, water)):
        return "fresh"
    if is_ripe and weight.role != "y" and sheet.settings.as_weighed is not False:
        return AS_WEIGHED
    return "fresh" if said.state == "airdry" else "dry"


def _tare(sheet: Sheet, weight: Link) -> Link | None:
    """The tare, if the user gave it, or if it can only be that of a weight said to be gross."""
    tares = sorted(sheet.having(roles.TARE), key=lambda link: not link.said.names_grain)
    if given := [link for link in tares if link.is_named]:
        return given[0]
    if not tares or weight.said.says("net") or weight.per in ("kernel", "land"):
        return None
    if weight.said.says("gross"):
        others = [parse(each) for each in sheet.reader.table.headings if each != weight.heading]
        is_alone = not any(each.says("gross") and each.says("weight", "(mass)") for each in others)
        return tares[0] if tares[0].said.names_grain or is_alone else None
    return tares[0] if tares[0].is_ours else None


def _shelling(sheet: Sheet, weight: Link) -> Way:
    """The grain's share of the weight, unless its heading says that it is all grain."""
    percent = sheet.first(roles.SHELLING)
    if percent and percent.is_named and weight.per != "kernel":
        return (percent,)
    is_whole = weight.role == WHOLE_EARS or weight.said.says("cob")
    is_grain = weight.said.names_grain or weight.role in ("y", "row1_g", REPORTED)
    if not is_whole and (is_grain or (weight.is_ours and not weight.is_named)):
        return ()
    if percent:
        return (percent,)
    shelled = sheet.first("subsample_grain_g", "subsample_fresh_g")
    ears = sheet.first("subsample_ear_g")
    return (ears, shelled) if ears and shelled and shelled.said.names_grain else ()
