"""What a chain takes for granted, and how to tell a column whose values could overturn it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import evidence, roles
from cropfc.reading.meaning.chain import Link, links_of
from cropfc.reading.meaning.heading import Heading
from cropfc.reading.meaning.plan import Plan
from cropfc.reading.meaning.routes import EAR_A_PLANT, ONE_ROW
from cropfc.reading.meaning.sample import WHOLE_PLOT
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED, Weighing

Test = Callable[[Heading, Array], bool]  # of a column that is not understood


class Assumption(NamedTuple):
    text: str
    sheet: Sheet  # in which a column could overturn it
    role: str = ""  # that such a column would have
    meaning: str = ""  # of that role, in words
    could_overturn: Test = lambda said, values: False


def assumptions_of(plan: Plan) -> list[Assumption]:
    """Those that the plan's yield rests on."""
    if not plan.makes_a_yield:
        return []
    found = [_of_a_link(plan, link) for link in links_of(plan.to_land) if link.assumption]
    return [*found, *(_of_the_weight(plan, plan.weighing) if plan.weighing else ())]


def _of_a_link(plan: Plan, link: Link) -> Assumption:
    plain = Assumption(link.assumption, plan.sheet_of(link))
    lengths = [each for each in links_of(plan.to_land) if each.role == roles.ROW_LENGTH]
    if link is ONE_ROW and not any(each.is_ours and not each.is_named for each in lengths):
        return plain._replace(
            role=roles.ROWS, meaning="the number of rows", could_overturn=_as_rows
        )
    if link is EAR_A_PLANT:
        meaning = "the ears on a plant"
        return plain._replace(role=link.role, meaning=meaning, could_overturn=_as_ears_per_plant)
    if link is WHOLE_PLOT:
        meaning = "the area that was cut"
        return plain._replace(role=roles.SAMPLE_AREA, meaning=meaning, could_overturn=_as_an_area)
    return plain


def _of_the_weight(plan: Plan, weighing: Weighing) -> Iterator[Assumption]:
    sheet, weight = plan.sheet, weighing.weight
    if weighing.state == AS_WEIGHED:
        yield Assumption("the grain's moisture is not known, so the yield is as weighed", sheet)
    if not weight.said.unit:
        yield Assumption(f"{weight.heading!r} is in grams", sheet)
    if weight.per == "kernel" or weight.is_a_rate or (weight.is_ours and not weight.is_named):
        return
    if not weighing.shelling and not weight.said.says("shelled"):
        is_corn = sheet.settings.crop_name == "corn"
        plain = Assumption(f"the weight is of {'shelled' if is_corn else 'threshed'} grain", sheet)
        test = plain.could_overturn if weight.said.names_grain or not is_corn else _as_shelling
        yield plain._replace(
            role=roles.SHELLING, meaning="the shelling percent", could_overturn=test
        )
    if weighing.tare and not weighing.tare.is_named:
        yield Assumption("each weight has one bag", sheet, roles.TARE, "a count of bags", _as_bags)
    if not weighing.tare and not weight.said.says("net"):
        written = sheet.as_written(weight.columns[0].index)
        size = sheet.size(weight.columns[0])

        def as_a_tare(said: Heading, values: Array) -> bool:
            if said.says("tare") or said.says("(mass)") and not said.per.thing:
                grams = values * (UNITS[said.unit].size if said.says("(mass)") else size)
                return said.says("tare") or evidence.could_be_a_tare(grams, written * size, True)
            return (
                plan.is_cut and not said.words and evidence.could_be_a_tare(values, written, False)
            )

        yield Assumption("no bag is in the weight", sheet, roles.TARE, "a tare", as_a_tare)


def _is_a_bare_figure(said: Heading) -> bool:
    return not said.says("(mass)", "(length)", "(area)", "weight", "/land")


def _as_rows(said: Heading, values: Array) -> bool:
    return _is_a_bare_figure(said) and not said.says("(share)") and evidence.could_be_rows(values)


def _as_ears_per_plant(said: Heading, values: Array) -> bool:
    return _is_a_bare_figure(said) and evidence.could_be_ears_per_plant(values)


def _as_shelling(said: Heading, values: Array) -> bool:
    return said.says("shelling") or (_is_a_bare_figure(said) and evidence.could_be_shelling(values))


def _as_bags(said: Heading, values: Array) -> bool:
    return said.says("bag") and evidence.are_whole(values) and 1 < np.nanmax(values) < 10


def _as_an_area(said: Heading, values: Array) -> bool:
    return said.unit in ("m2", "ft2", "yd2") and evidence.is_steady(values, 0.2)
