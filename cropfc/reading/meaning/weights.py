"""Choosing the column of weights, and what goes with it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link
from cropfc.reading.meaning.evidence import is_within, middle, trend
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
from cropfc.reading.meaning.weighing import (
    AS_WEIGHED,
    ShareSource,
    Weighing,
    dries_too,
    is_timed,
    looks_ripe,
)

HEAVIER = 2.5  # times a weight, at which another is the whole harvest and the first only a sample
Pair = tuple[Link, Link | None]  # a weight, and the fresh weight beside it if it is dry


def weighings(sheet: Sheet, time: Callable[[], Array], keeps_y: bool) -> Iterator[Weighing]:
    """The ways to weigh the samples, best first. `time` gives each row's, if that is needed."""
    subsample = _subsample(sheet)
    water = tuple(_percents(sheet, time))
    if subsample:
        pairs = zip(subsample, roles.SUBSAMPLE, strict=True)
        water += (tuple(replace(link, role=role) for link, role in pairs),)
    is_harvest = not is_timed(sheet) or looks_ripe(sheet, water)
    spare = _weighed_now(sheet.with_links(dict.fromkeys(subsample)), is_harvest)
    for weight, fresh in _weights(spare, keeps_y):
        weight = _as_kernels(sheet, weight)
        shelling = _shelling(sheet, weight)
        state = "dry" if dries_too(shelling) else _state(sheet, weight, fresh, water)
        yield Weighing(weight, state, fresh, water, _tare(sheet, weight), shelling)


def _percents(sheet: Sheet, time: Callable[[], Array]) -> Iterator[ShareSource]:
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


def _subsample(sheet: Sheet) -> ShareSource:
    """A fresh and a dry weight that are there for the moisture: so headed, or far the lighter."""
    if len(pair := tuple(filter(None, map(sheet.first, roles.SUBSAMPLE)))) == 2:
        return pair
    is_beside_fresh = sheet.first(FRESH, UNSTATED, HARVEST) and not sheet.first(DRY)
    if is_beside_fresh and sheet.settings.per != "kernel":
        return next(_fresh_and_dry(sheet, KERNEL_FRESH, KERNEL_DRY), ())
    wholes = [link for link in sheet.having(FRESH, UNSTATED) if link.said.names_grain]
    wholes = [link for link in (*wholes, *sheet.having(HARVEST, WHOLE_EARS)) if link.per != "land"]
    for fresh, dry in _fresh_and_dry(sheet, FRESH, DRY):
        may_be_part = not dry.said.names_grain or dry.said.says("sample")
        is_a_pair = may_be_part and 1 <= middle(sheet.look(fresh) / sheet.look(dry)) < 10
        if is_a_pair and any(_is_far_heavier(sheet, whole, fresh) for whole in wholes):
            return fresh, dry
    return ()


def _fresh_and_dry(sheet: Sheet, fresh_role: str, dry_role: str) -> Iterator[ShareSource]:
    """Each pair of such weights that are of the same amount, and that the user has not named."""
    for fresh, dry in itertools.product(sheet.having(fresh_role), sheet.having(dry_role)):
        if fresh.said.per.amount == dry.said.per.amount and not (fresh.is_named or dry.is_named):
            yield fresh, dry


def _weights(sheet: Sheet, keeps_y: bool) -> Iterator[Pair]:
    """The columns that may be the weight, best first, each with any fresh weight beside it."""
    reader = sheet.reader
    if reader.has("y") and (keeps_y or not sheet.having(*roles.WEIGHTS)):
        yield weight_in(reader, "y"), sheet.first(FRESH)
    if "y" in reader.schema.named:
        return
    of_kernels = _paired(sheet.first(KERNEL_DRY), sheet.first(KERNEL_FRESH))
    of_ears: list[Pair] = _of_ears(sheet)
    if not of_ears and reader.has("row1_g"):
        of_ears = [(weight_in(reader, "row1_g"), None)]
    harvests: list[Pair] = [(link, None) for link in _harvests(sheet)]
    if sheet.settings.per == "kernel":
        found = [*of_kernels, *of_ears, *harvests]
    elif is_timed(sheet):
        found = [*of_ears, *of_kernels, *harvests]
    elif harvests and of_ears and _is_far_heavier(sheet, harvests[0][0], of_ears[0][0]):
        found = [*harvests, *of_ears, *of_kernels]
    else:
        found = [*of_ears, *harvests, *of_kernels]
    if not of_ears and not of_kernels and reader.has("weight") and not reader.is_named("weight"):
        found.append((weight_in(reader, "weight"), None))  # there is nothing else to fit
    found += [(link, None) for link in sheet.having(REPORTED)[:1]]
    yield from sorted(found, key=lambda pair: not _is_asked_for(*pair))


def _weighed_now(sheet: Sheet, is_harvest: bool) -> Sheet:
    """The sheet without blank weights, and without results where there is a weighing.

    Beside a series, a harvest is what it came to. Beside a plot's weight, so is one by the hectare.
    """
    weights = sheet.having(*roles.WEIGHTS, HARVEST, WHOLE_EARS)
    filled = list(filter(sheet.is_filled, weights))
    left_out = [link for link in weights if filled and link not in filled]
    if not is_harvest:
        left_out += sheet.having(REPORTED)
        left_out += [link for link in sheet.having(HARVEST) if link.said.says("harvested", "yield")]
    elif any(link.per in ("sample", "plot") for link in filled):
        rates = [link for link in filled if link.is_a_rate and not link.is_named]
        sheet = sheet.with_links({link: replace(link, role=REPORTED) for link in rates})
    return sheet.with_links(dict.fromkeys(link for link in left_out if not link.is_named))


def _is_far_heavier(sheet: Sheet, whole: Link, part: Link) -> bool:
    return middle(sheet.look(whole)) > HEAVIER * middle(sheet.look(part))


def _is_asked_for(weight: Link, fresh: Link | None) -> bool:
    return weight.role != REPORTED and (weight.is_named or bool(fresh and fresh.is_named))


def _paired(dry: Link | None, fresh: Link | None) -> list[Pair]:
    return [(dry, fresh)] if dry else [(fresh, None)] if fresh else []


def _of_ears(sheet: Sheet) -> list[Pair]:
    """Beside a fresh weight, one that does not say is the dry one only if it names the grain."""
    fresh, unstated = sheet.first(FRESH), sheet.first(UNSTATED)
    if unstated and fresh and not unstated.is_named:
        unstated = unstated if unstated.said.names_grain and not fresh.is_named else None
    dry = sorted(filter(None, (sheet.first(DRY), unstated)), key=lambda link: not link.is_named)
    if fresh:  # one with its bag and one without are no pair
        is_gross = fresh.said.says("gross")
        alike = [link for link in dry if link.is_named or link.said.says("gross") == is_gross]
        dry = alike if fresh.is_named or not is_gross else dry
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


def _state(sheet: Sheet, weight: Link, fresh: Link | None, water: tuple[ShareSource, ...]) -> str:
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


def _shelling(sheet: Sheet, weight: Link) -> ShareSource:
    """The grain's share of the weight, unless its heading says that it is all grain."""
    percent = sheet.first(roles.SHELLING)
    if percent and percent.is_named and weight.per != "kernel":
        return (percent,)
    is_whole = weight.role == WHOLE_EARS or weight.said.says("cob", "husk", "unshelled")
    is_grain = weight.said.names_grain or weight.role in ("y", "row1_g", REPORTED)
    if not is_whole and (is_grain or (weight.is_ours and not weight.is_named)):
        return ()
    if percent:
        return (percent,)
    shelled = sheet.first("subsample_grain_g", *roles.SUBSAMPLE)
    ears = sheet.first("subsample_ear_g")
    source = (ears, shelled) if ears and shelled and shelled.said.names_grain else ()
    return () if dries_too(source) and weight.said.state == "dry" else source
