"""Choosing the chain: the weighing, and the path that takes one sample's grain to the land."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.units import SQUARE_METRES
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.agreement import SAME, units_that_agree
from cropfc.reading.meaning.candidate import Candidate, Purpose, are_plants
from cropfc.reading.meaning.chain import (
    BEARERS,
    PLACES,
    THINGS,
    Path,
    Step,
    cost,
    inverse,
    links_of,
    paths,
    product,
)
from cropfc.reading.meaning.evidence import is_a_yield, middle
from cropfc.reading.meaning.plan import AREA, EAR, KERNEL, Plan
from cropfc.reading.meaning.routes import (
    among_things,
    assumed_bearers,
    bearer_of,
    is_plain,
    plot_areas,
)
from cropfc.reading.meaning.sample import Sample, sample_of
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import is_timed, looks_ripe
from cropfc.reading.meaning.weights import weighings

IMPOSSIBLE = 3  # times the crop's highest yield


def plan_of(sheet: Sheet, register: Sheet | None, purpose: Purpose) -> Plan:
    """The plan of a table of samples, with any register of their fields."""
    if register is not None:
        return _best_plan(_with_sure_stands(sheet), _with_sure_stands(register), purpose)
    plan = _with_agreed_units(sheet, purpose)
    if purpose.cuts and not is_timed(sheet) and (not plan.makes_a_yield or _is_reported(plan)):
        return _with_guesses(plan, purpose) or plan
    return plan


def _with_agreed_units(sheet: Sheet, purpose: Purpose) -> Plan:
    """The best plan, in which bare headings have the units that give the owner's own yield."""
    if sheet.having(roles.REPORTED, loose=True):
        sheet = sheet.with_links(units_that_agree(_best_plan(sheet, None, purpose)))
    return _best_plan(_with_sure_stands(sheet), None, purpose)


def _with_guesses(plan: Plan, purpose: Purpose) -> Plan | None:
    """A plan that also takes headings with unknown words, if it then makes a possible yield."""
    sheet, guesses = plan.sheet, plan.sheet.guesses
    sole = [
        link for link in guesses if len({g.heading for g in guesses if g.role == link.role}) == 1
    ]
    if not (sole := [link for link in sole if link.role != roles.REPORTED]):
        return None
    found = _with_agreed_units(replace(sheet, links=(*sheet.links, *sole)), purpose)
    if not found.makes_a_yield or not found.weighing or _is_reported(found):
        return None
    return found if is_a_yield(found.grain_per_m2(sheet.look), sheet.settings) else None


def _with_sure_stands(sheet: Sheet) -> Sheet:
    """The sheet without a bare `Population`, unless the owner's yield has shown its unit."""
    bare = filter(sheet.lacks_unit, sheet.having("plants_per_acre", loose=True))
    return sheet.with_links(dict.fromkeys(bare))


def _best_plan(sheet: Sheet, register: Sheet | None, purpose: Purpose) -> Plan:
    """That of the best weighing. Among ripe samples, one that makes a yield comes first."""
    is_counted = register is not None or (bool(sheet.having(*roles.STANDS)) and are_plants(sheet))
    keeps_y = sheet.reader.is_named("y") or not is_counted
    found = weighings(sheet, lambda: purpose.timing().when, keeps_y)
    plans = (_plan(Candidate(sheet, register, purpose, weighing)) for weighing in found)
    first = next(plans, None)
    if first is None or (_is_reported(first) and not sheet.settings.ripe):
        by_counts = _plan(Candidate(sheet, register, purpose, None))
        return by_counts if first is None or by_counts.makes_a_yield else first
    assert first.weighing is not None
    weight = first.weighing.weight
    if is_timed(sheet) or weight.is_named or weight.role == "y" or register:
        return first
    others = [plan for plan in plans if plan.makes_a_yield]
    if not first.makes_a_yield:
        return next(iter(others), first)
    if not looks_ripe(sheet, first.weighing.water):
        return first
    return replace(first, rivals=tuple(plan for plan in others if not _is_reported(plan)))


def _is_reported(plan: Plan) -> bool:
    return plan.weighing is not None and plan.weighing.weight.role == roles.REPORTED


def _plan(candidate: Candidate) -> Plan:
    """The plan for one weighing."""
    sheet, sample = candidate.sheet, sample_of(candidate)
    plan = (_by_area if sample.link.of in PLACES else _by_bearer)(candidate, sample)
    plan = _row_by_row(candidate, plan) or plan
    of_plants = bool(candidate.register or plan.is_cut or (plan.stand and are_plants(sheet)))
    is_carried = len(plan.stand) == 1 and plan.counts_silks and sheet.reader.has("field")
    stand = plan.stand if of_plants or is_carried else ()  # a table of means carries its counts
    per = sheet.settings.per or (EAR if stand else AREA if plan.is_cut else "")
    if not per and candidate.is_restated and _is_of_several(plan):
        per = plan.of
    is_evidence = (of_plants and stand and per == EAR) or sheet.reader.has("survival")
    is_a_step = per and (per == KERNEL) != (plan.of == KERNEL)
    kernels = plan.kernels if is_evidence or is_a_step else ()
    return replace(plan, stand=stand, per=per, of_plants=of_plants, kernels=kernels)


def _is_of_several(plan: Plan) -> bool:
    """Whether a weight is of some other amount than one kernel, ear or unit of land."""
    units = (1, *SQUARE_METRES.values())
    is_several = any(link.columns or link.figure not in units for link in links_of(plan.weighed))
    return is_several and plan.of in (KERNEL, EAR, AREA)


def _begun(candidate: Candidate, of: str, weighed: Path, stand: Path) -> Plan:
    sheet = candidate.sheet
    return Plan(sheet, candidate.register or sheet, candidate.weighing, of, weighed, stand)


def _by_area(candidate: Candidate, sample: Sample) -> Plan:
    """The plan for weights of a plot, a length of row or an area. Any stand cancels out."""
    sheet, place = candidate.sheet, sample.link.of
    area = () if place == "land" else _area_of(candidate, place)
    found = [path for path in candidate.stands() if candidate.register or _suits_a_cut(sheet, path)]
    stand = min(found, key=_stand_order, default=())
    is_cut = area is not None and candidate.may_be_cuts(bool(stand))
    is_cut = is_cut and bool(stand or not _keeps_its_unit(candidate))
    may_do_without = is_cut and candidate.purpose.cuts and not candidate.register
    if may_do_without and stand and (sheet.settings.per or not _is_in_every_field(sheet, stand)):
        stand = ()
    weighed = (*(area or ()), Step(sample.link, 1))
    plan = _begun(candidate, "plot" if area is None else AREA, weighed, stand)
    kernels = among_things(sheet, KERNEL, plan.bearer, plan.bearer)
    return replace(plan, kernels=tuple(kernels), is_cut=is_cut)


def _area_of(candidate: Candidate, place: str) -> Path | None:
    """The best way to its square metres, passing over one that makes ripe grain impossible."""
    sheet, areas = candidate.sheet, plot_areas(candidate.sheet, place)
    if areas[1:] and not is_timed(sheet) and not any(link.is_named for link in links_of(areas[0])):
        most = IMPOSSIBLE * 100 * (sheet.settings.highest_yield_t_per_ha or math.inf)
        grams = sheet.look(candidate.weight)
        areas.sort(key=lambda path: middle(grams / product(path, sheet.look)) > most)
    return next(iter(areas), None)


def _suits_a_cut(sheet: Sheet, stand: Path) -> bool:
    """Whether a cut's weight is worth giving per bearer. Wheat's limits are not a plant's."""
    first = stand[0].link
    is_of_plants = first.of == "plant" and not (first.is_ours or first.said.says("stalk"))
    return is_plain(stand) and not (is_of_plants and sheet.settings.plant_word == "stalk")


def _keeps_its_unit(candidate: Candidate) -> bool:
    """Whether it is a dated series in kg/ha, whose final weight is wanted in that unit."""
    weight, reader, settings = candidate.weight, candidate.sheet.reader, candidate.sheet.settings
    amount = weight.said.per.amount
    is_a_rate = weight.per == "land" and amount in SQUARE_METRES.values()
    is_in_our_unit = weight.said.unit == "g" and amount == 1
    has_zero = settings.origin or any(map(reader.has, roles.event_columns(settings)))
    return bool(
        is_a_rate and not is_in_our_unit and has_zero and not (settings.per or settings.ripe)
    )


def _is_in_every_field(sheet: Sheet, stand: Path) -> bool:
    reader = sheet.reader
    field = reader.peek("field").codes if reader.has("field") else np.zeros(len(reader), int)
    return bool(np.bincount(field, sheet.look(stand[0].link) > 0).all())


def _by_bearer(candidate: Candidate, sample: Sample) -> Plan:
    """The plan for weights of kernels, pods, ears or plants, by the bearer that suits best."""
    found = candidate.stands(list(filter(None, (sample.link, sample.ears_averaged))))
    options = [plan for path in found for plan in _joined(candidate, sample, path, bearer_of(path))]
    stand = min(found, key=_stand_order, default=())  # failing those, to say what it lacks
    if not options and not stand:
        options = [plan for bearer in BEARERS for plan in _joined(candidate, sample, (), bearer)]
    of = KERNEL if sample.link.of == KERNEL else "other"
    return min(
        options, key=_plan_order, default=_begun(candidate, of, (Step(sample.link, 1),), stand)
    )


def _joined(candidate: Candidate, sample: Sample, stand: Path, bearer: str) -> Iterator[Plan]:
    """The plan that joins the sample to this bearer, if there is a path."""
    sheet, start = candidate.sheet, sample.link.of
    through = ["sample"] if start == KERNEL and candidate.weighing else []
    kernels = among_things(sheet, KERNEL, bearer, bearer, *through)
    found = [()][: len(kernels)] if start == KERNEL else among_things(sheet, bearer, start, bearer)
    if found and (start != "one" or _may_be_one_ear(sheet, stand)):
        weighed = (*found[0], Step(sample.link, 1))
        yield replace(
            _begun(candidate, KERNEL if start == KERNEL else EAR, weighed, stand),
            kernels=tuple(kernels),
            ears_averaged=sample.ears_averaged,
            open_count=sample.open_count,
        )


def _may_be_one_ear(sheet: Sheet, stand: Path) -> bool:
    """A row of no stated kind is a whole plant, unless the user has given the ears on one."""
    per_plant = [link for link in links_of(stand) if link.role == "ears_per_plant"]
    is_given = all(link.is_named or link.is_ours for link in per_plant)
    return not per_plant or (is_given and not sheet.reader.has("plant"))


def _row_by_row(candidate: Candidate, plan: Plan) -> Plan | None:
    """The plan in which each row's ripe components make a yield, as a cut does, if that is better.

    It may be where the stand differs by row. It is where pods or kernels were counted on the land.
    """
    sheet, sample = candidate.sheet, plan.weighed[-1]
    if plan.of == AREA or candidate.register or not candidate.may_be_cuts(False):
        return None
    if plan.weighing is None or (is_timed(sheet) and not looks_ripe(sheet, plan.weighing.water)):
        return None
    if plan.makes_a_yield:
        found = [plan.to_land[1:]] if _is_better_by_row(candidate, plan) else []
    else:
        links = [link for link in sheet.links if link.of not in BEARERS and not link.is_loose]
        found = paths(links, sample.link.of, "land", THINGS | PLACES)
    if not found:
        return None
    return replace(_begun(candidate, AREA, (*inverse(found[0]), sample), ()), is_cut=True)


def _is_better_by_row(candidate: Candidate, plan: Plan) -> bool:
    """Whether the weights have stands of their own, which differ within a field.

    An ear's weight is worth reporting, so it is given up only where heavy ears go with thin or with
    thick stands, and the mean ear times the mean stand would be off.
    """
    look = plan.sheet.look
    grams, is_weighed = plan.grain_per_m2(look), look(candidate.weight) > 0
    if plan.counts_silks or plan.open_count or np.isnan(grams[is_weighed]).mean() > 0.2:
        return False
    rows = grams > 0
    stand = pd.Series(product(plan.stand, look)[rows])
    by_visit = stand.groupby(candidate.purpose.timing().visit[rows])
    if plan.of == KERNEL:
        return bool((by_visit.nunique() > 1).any())
    by_means = (grams[rows] / stand * by_visit.transform("mean")).sum()
    return bool(abs(by_means - grams[rows].sum()) > SAME * by_means)


def _stand_order(stand: Path) -> tuple[int, ...]:
    """Least first: a count of silks, then the user's choice, and then ears before plants."""
    is_silked = bool(stand) and stand[0].link.of == "silked"
    named, *rest = cost(stand)
    bearer = BEARERS.index(bearer_of(stand))
    return (not is_silked, is_silked and len(stand) == 1, named, bearer, *rest)


def _plan_order(plan: Plan) -> tuple[int, ...]:
    """The same for a whole plan, which should also assume little, and take no detour."""
    chain, order = plan.to_land, _stand_order(plan.stand)
    detour = sum(link.of in BEARERS and link.per in BEARERS for link in links_of(chain))
    return (*order[:2], cost(chain)[0], assumed_bearers(chain), detour, *order[3:])
