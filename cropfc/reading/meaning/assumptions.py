"""What a chain takes for granted, and how to tell a column whose values could overturn it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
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
from cropfc.reading.meaning.vocabulary import MASS, UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED, Weighing

Test = Callable[[Heading, Array], bool]  # of a column that is not understood


class Assumption(NamedTuple):
    text: str
    sheet: Sheet  # in which a column could overturn it
    tests: Mapping[str, Test] = {}  # by the role that such a column would have


def assumptions_of(plan: Plan) -> list[Assumption]:
    """Those that the plan's yield rests on."""
    if not plan.makes_a_yield:
        return []
    found = [_of_a_link(plan, link) for link in links_of(plan.to_land) if link.assumption]
    if may_count_empty_grains(plan):
        text = "the grains that were counted are all filled"
        found.append(Assumption(text, plan.sheet, {roles.FILLED: _as_filled}))
    if plan.weighing is None:
        text = "a kernel has the weight that is given with the answer"
        return [*found, Assumption(text, plan.sheet, {roles.KERNEL_DRY: _as_a_kernel_weight})]
    return [*found, *_of_the_weight(plan, plan.weighing)]


def may_count_empty_grains(plan: Plan) -> bool:
    """Whether it has a count of rice grains, and nothing to say that they were filled."""
    counts = [link for link in links_of(plan.to_land) if link.role in ("kernels", roles.FILLED)]
    is_settled = any(link.said.says("filled") or link.role == roles.FILLED for link in counts)
    return plan.sheet.settings.crop_name == "rice" and bool(counts) and not is_settled


def _of_a_link(plan: Plan, link: Link) -> Assumption:
    lengths = [each for each in links_of(plan.to_land) if each.role == roles.ROW_LENGTH]
    tests: dict[str, Test] = {}
    if link is ONE_ROW and not any(each.is_ours and not each.is_named for each in lengths):
        tests = {roles.ROWS: _as_rows}
    elif link is EAR_A_PLANT:
        tests = {link.role: _as_ears_per_plant}
    elif link is WHOLE_PLOT:
        tests = {roles.SAMPLE_AREA: _as_an_area, roles.SAMPLE_PLOTS: _as_plots}
    return Assumption(link.assumption, plan.sheet_of(link), tests)


def _of_the_weight(plan: Plan, weighing: Weighing) -> Iterator[Assumption]:
    sheet, weight = plan.sheet, weighing.weight
    if weighing.state == AS_WEIGHED:
        text = "the grain's moisture is not known, so the yield is as weighed"
        yield Assumption(text, sheet, {} if weighing.water else {roles.SUBSAMPLE[1]: _as_dried})
    if not weight.said.unit:
        yield Assumption(f"{weight.heading!r} is in grams", sheet)
    if weight.per == "kernel" or weight.is_a_rate or (weight.is_ours and not weight.is_named):
        return
    if not weighing.shelling and not weight.said.says("shelled"):
        is_corn = sheet.settings.crop_name == "corn"
        tests = {roles.SHELLING: _as_shelling} if is_corn and not weight.said.names_grain else {}
        text = f"the weight is of {'shelled' if is_corn else 'threshed'} grain"
        yield Assumption(text, sheet, tests)
    if weighing.tare and not weighing.tare.is_named:
        yield Assumption("each weight has one bag", sheet, {roles.TARE: _as_bags})
    elif not weighing.tare and not weight.said.says("net"):
        yield Assumption("no bag is in the weight", sheet, {roles.TARE: partial(_as_a_tare, plan)})


def _as_a_tare(plan: Plan, said: Heading, values: Array) -> bool:
    assert plan.weighing is not None
    column = plan.weighing.weight.columns[0]
    written, size = plan.sheet.as_written(column), plan.sheet.size(column)
    if said.says("(mass)") and not said.per.thing:
        return evidence.could_be_a_tare(values * UNITS[said.unit].size, written * size, True)
    is_bare = plan.is_cut and not said.words
    return said.says("tare") or (is_bare and evidence.could_be_a_tare(values, written, False))


def _as_a_kernel_weight(said: Heading, values: Array) -> bool:
    is_per_mass = said.per.text in UNITS and UNITS[said.per.text].dimension == MASS  # seeds per lb
    is_a_weight = said.says("weight", "(mass)") and not said.says("ear", "cob", "head", "/land")
    return is_per_mass or is_a_weight


def _as_dried(said: Heading, values: Array) -> bool:
    return said.state == "dry" and said.says("weight", "(mass)") and not said.says("plant", "total")


def _as_plots(said: Heading, values: Array) -> bool:
    is_a_count = said.says("several", "no", "n", "count", "sampled") or evidence.is_steady(
        values, 0
    )
    return is_a_count and not said.says("row") and _as_rows(said, values)


def _is_a_bare_figure(said: Heading) -> bool:
    return not said.says("(mass)", "(length)", "(area)", "weight", "/land")


def _as_rows(said: Heading, values: Array) -> bool:
    return _is_a_bare_figure(said) and not said.says("(share)") and evidence.could_be_rows(values)


def _as_ears_per_plant(said: Heading, values: Array) -> bool:
    return _is_a_bare_figure(said) and evidence.could_be_ears_per_plant(values)


def _as_shelling(said: Heading, values: Array) -> bool:
    return said.says("shelling") or (_is_a_bare_figure(said) and evidence.could_be_shelling(values))


def _as_filled(said: Heading, values: Array) -> bool:
    return said.says("(share)") and evidence.lies_between(values, 50, 100)


def _as_bags(said: Heading, values: Array) -> bool:
    return said.says("bag") and evidence.are_whole(values) and 1 < np.nanmax(values) < 10


def _as_an_area(said: Heading, values: Array) -> bool:
    return (
        said.unit in ("m2", "ft2", "yd2")
        and not said.words - {"(area)"}
        and evidence.is_steady(values, 0.02)
    )
