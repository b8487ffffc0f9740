"""Our yield against the sheet owner's own, which is one more path from the grain to the land."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, Values, links_of
from cropfc.reading.meaning.evidence import is_a_yield, is_within, middle
from cropfc.reading.meaning.plan import Plan
from cropfc.reading.meaning.sheet import with_unit
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED, looks_ripe

SAME = 0.02  # two results this near are one sum, rounded
# The units that a bare heading may be in: metric ones, and US ones.
_MASSES, _LENGTHS = (("g", "kg"), ("lb", "oz")), (("m", "cm"), ("ft", "inch"))
_AREAS, _STANDS = (("m2", "ha"), ("ft2", "acre")), (("per m2", "per ha"), ("per acre",))
_YIELDS = ("t/ha", "kg/ha", "bu/acre", "lb/acre", "q/ha", "g/m2", "cwt/acre", "sc/ha")


class Comparison(NamedTuple):
    theirs: Link  # with its unit
    ratios: Array  # of ours to theirs, on each row
    basis: str  # as `at 15.5%` or `as weighed`

    @property
    def ratio(self) -> float:
        return middle(self.ratios)

    @property
    def gap(self) -> float:
        """How far that is from 1, on the log scale."""
        return abs(math.log(self.ratio))


def owners_yields(plan: Plan) -> list[Link]:
    """The columns of yields that the plan does not use."""
    return [
        link
        for link in plan.unused(plan.sheet)
        if link.role == roles.REPORTED or (link.role in roles.WEIGHTS and link.is_a_rate)
    ]


def can_be_compared(plan: Plan) -> bool:
    """Whether each row has a ripe yield of its own."""
    is_whole = plan.makes_a_yield and (plan.is_cut or plan.counts is plan.sheet)
    return bool(is_whole and plan.weighing and looks_ripe(plan.sheet, plan.weighing.water))


def comparison(plan: Plan) -> Comparison | None:
    """With the owner's column, unit and moisture that come nearest to ours, if there is any."""
    if not can_be_compared(plan):
        return None
    found = list(_comparisons(plan, {}))
    if guesses := [link for link in plan.sheet.guesses if link.of == "grain" and link.is_a_rate]:
        # A heading with unknown words may be of anything, so it counts only if it agrees.
        found += [each for each in _comparisons(plan, {}, guesses) if each.gap < SAME / 4]
    return min(found, key=lambda each: max(each.gap, SAME / 4), default=None)


def units_that_agree(plan: Plan) -> dict[Link, Link]:
    """The chain's bare links with their units, if only one choice gives the owner's yield."""
    if not can_be_compared(plan) or not plan.weighing:
        return {}
    weight, sheet = plan.weighing.weight, plan.sheet
    bare = [link for link in links_of(plan.to_land) if sheet.lacks_unit(link)]
    bare += [] if weight.said.unit or weight.role == "y" else [weight]
    agreeing: dict[float, dict[Link, Link]] = {}  # by the yield that results
    for system in (0, 1) if bare else ():
        for choice in itertools.product(*(_choices(plan, link, system) for link in bare)):
            units = dict(zip(bare, choice, strict=True))
            grams = plan.grain_per_m2(_looking(plan, units))
            agrees = any(each.gap < SAME for each in _comparisons(plan, units))
            if agrees and is_a_yield(grams, sheet.settings):
                agreeing.setdefault(round(math.log(middle(grams)), 3), units)
    return next(iter(agreeing.values())) if len(agreeing) == 1 else {}


def _choices(plan: Plan, link: Link, system: int) -> list[Link]:
    """The link in each unit of one system that leaves its figures possible."""
    is_an_area = link.role in (roles.PLOT_AREA, roles.SAMPLE_AREA)
    units = _MASSES if link.of in ("grain", "ears") else _AREAS if is_an_area else _LENGTHS
    found = [with_unit(link, unit) for unit in (_STANDS if link.per == "land" else units)[system]]
    if link.role == roles.ROW_WIDTH:
        limits = [inches * UNITS["inch"].size for inches in plan.sheet.settings.row_width_range]
        return [each for each in found if is_within(middle(plan.sheet.look(each)), limits)]
    return found


def _looking(plan: Plan, units: Mapping[Link, Link]) -> Values:
    """The links' figures, with the bare ones in these units."""
    return lambda link: plan.sheet.look(units.get(link, link))


def _comparisons(
    plan: Plan, units: Mapping[Link, Link], columns: Sequence[Link] = ()
) -> Iterator[Comparison]:
    """One for each of the owner's columns, in each unit and at each moisture that it may be."""
    assert plan.weighing is not None
    sheet, standard = plan.sheet, plan.sheet.settings.moisture_pct

    values = _looking(plan, units)
    as_weighed = plan.grain_per_m2(values)
    dry = as_weighed * plan.weighing.dry_share(values, standard)
    for link in columns or owners_yields(plan):
        stated = link.said.moisture_pct
        percents = [standard, 0.0] if stated is None else [stated]
        ours = {f"at {pct:g}%" if pct else "dry": dry / (1 - pct / 100) for pct in percents}
        ours |= {AS_WEIGHED: as_weighed} if link.said.moisture_pct is None else {}
        options = [link] if link.said.unit else [with_unit(link, unit) for unit in _YIELDS]
        if plan.weighing.state == AS_WEIGHED:
            ours = {AS_WEIGHED: as_weighed, **ours}
        for theirs in (each for each in options if link.said.per.text in ("", each.said.per.text)):
            grams = sheet.look(theirs) / theirs.said.per.amount
            for basis, figures in ours.items():
                ratios = np.where(grams > 0, figures / grams, np.nan)
                if middle(ratios) > 0:
                    yield Comparison(theirs, ratios, basis)
