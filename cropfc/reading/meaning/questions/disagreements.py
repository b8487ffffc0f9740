"""Two paths to one figure. If they disagree, the result is doubtful."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, counted
from cropfc.reading.meaning.agreement import SAME, Comparison, comparison, owners_yields
from cropfc.reading.meaning.chain import (
    THINGS,
    Link,
    Path,
    Step,
    columns_of,
    cost,
    links_of,
    product,
)
from cropfc.reading.meaning.evidence import is_a_yield, middle
from cropfc.reading.meaning.plan import AREA, Plan
from cropfc.reading.meaning.questions.offers import ignoring
from cropfc.reading.meaning.routes import ONE_ROW, plot_areas, stands
from cropfc.reading.meaning.sheet import Sheet

# How far apart two paths may be, on the log scale. Two sums from the same measurements differ
# only by rounding and by their standard moisture. Two kinds of measurement can differ widely.
BY_ARITHMETIC, BY_MEASUREMENT = 0.04, math.log(1.6)
FAR, MANY = 0.1, 0.1  # the gap at which one row disagrees, and the share of such rows that matters
KIND = "two paths disagree"


def set_against_the_owners(plan: Plan) -> bool:
    """Say whether our yield agrees with the sheet's own. True if that bears out the whole chain."""
    reader = plan.sheet.reader
    if plan.weighing is None and plan.makes_a_yield and plan.counts is plan.sheet:
        _say_the_owners_kernel(plan)
    if (found := comparison(plan)) is None:
        return False
    heading, is_same_sum = found.theirs.heading, _is_a_plain_cut(plan)
    reader.consulted.update(columns_of([found.theirs]))
    is_bare = found.theirs.columns[0].has_agreed_unit
    unit = f" in {found.theirs.said.unit}/{found.theirs.said.per.text}" if is_bare else ""
    theirs = f"the sheet's own {heading!r}, taken{unit} {found.basis}"
    astray = np.abs(np.log(found.ratios)) > FAR
    is_uneven = is_same_sum and astray.sum() > MANY * np.isfinite(found.ratios).sum()
    if found.gap > (BY_ARITHMETIC if is_same_sum else BY_MEASUREMENT):
        gist = f"our yield is {_times(found.ratio)} the sheet's own {heading!r}"
    elif is_uneven:
        gist = f"our yield is unlike the sheet's own {heading!r} on {counted(astray.sum(), 'row')}"
    else:
        reader.remark(f"our yield {_agreement(found)} {theirs}.")
        return found.gap < SAME
    remedy = "Check the sum under Read as for a missing link, such as the rows or the shelling."
    advice = [ignoring(heading, "if the sheet's own is of something else")]
    reader.doubt(heading, KIND, gist, remedy, advice)
    return False


def _is_a_plain_cut(plan: Plan) -> bool:
    """Whether the owner's yield can only have come from the same weights."""
    return plan.of == AREA and plan.weighed[-1].link.of not in ("kernel", "pod")


def _agreement(found: Comparison) -> str:
    if found.gap < SAME:
        return "agrees with"
    return f"is {abs(found.ratio - 1):.0%} {'above' if found.ratio > 1 else 'below'}"


def _times(ratio: float) -> str:
    return f"{ratio:.3g} times"


def _say_the_owners_kernel(plan: Plan) -> None:
    """Beside counts alone, the owner's yield shows what they took a kernel to weigh."""
    sheet, settings = plan.sheet, plan.sheet.settings
    for theirs in [link for link in owners_yields(plan) if link.said.unit][:1]:
        dry = sheet.look(theirs) / theirs.said.per.amount * (1 - settings.moisture_pct / 100)
        mg = 1000 * middle(dry / product(plan.to_land, sheet.look))
        sheet.reader.consulted.update(columns_of([theirs]))
        gist = (
            f"by these counts, the sheet's own {theirs.heading!r} has a dry kernel of {mg:.0f} mg"
        )
        if not settings.kernel_range or settings.kernel_range[0] <= mg <= settings.kernel_range[1]:
            sheet.reader.remark(f"{gist}.")
        elif mg > 0:
            advice = [ignoring(theirs.heading, "if the sheet's own is of something else")]
            sheet.reader.doubt(theirs.heading, KIND, gist, "Check the counts' units.", advice)


def doubt_other_areas(plan: Plan) -> set[Link]:
    """Doubt a second area of the plot that the first does not explain. Returns the links seen."""
    sheet, used, seen = plan.counts if plan.of != AREA else plan.sheet, set(plan.links), set()
    areas = [path for path in plot_areas(sheet) if not any(map(sheet.lacks_unit, links_of(path)))]
    ours = next((path for path in areas if used.issuperset(links_of(path))), None)
    if ours is None and plan.weighing and (per := plan.weighing.weight.said.per).thing == "land":
        is_a_sample = 1 < per.amount < 1000 and not plan.weighing.weight.is_named
        for path in (p for p in areas if is_a_sample and all(step.link.is_net for step in p)):
            _doubt_gap(
                sheet,
                f"{per.text} in {plan.weighing.weight.heading!r}",
                per.amount,
                path,
                BY_ARITHMETIC,
            )
    for other in (path for path in areas if ours and path != ours):
        assert ours is not None
        seen.update(links_of(other))
        area = product(ours, sheet.look)
        if not _is_explained(sheet, ours, other, middle(product(other, sheet.look) / area)):
            _doubt_gap(sheet, _headings(ours), area, other, BY_ARITHMETIC, links_of(ours))
    return seen


def _is_explained(sheet: Sheet, ours: Path, other: Path, ratio: float) -> bool:
    """Whether the other area is that of the whole plot or field, or of just one row in it."""
    own, theirs = ({link for link in links_of(path) if link.is_net} for path in (ours, other))
    is_a_field = sheet.is_a_fields_size(other[0].link)
    if any(link.is_named for link in set(links_of(ours)) - set(links_of(other))):
        return True
    if ONE_ROW in links_of(other) and ratio < 1:
        return bool(own) or not theirs
    return ratio > 1 and (theirs < own or (is_a_field and other[0].link.is_loose))


def doubt_other_measures(plan: Plan) -> None:
    """Doubt a second count of the stand or the kernels, or a second weighing, that is far off."""
    sheet, counts = plan.sheet, plan.counts
    chain = links_of(plan.to_land)
    if plan.has_stand and not plan.is_cut and not plan.counts_silks:
        others = [p for p in stands(counts, plan.bearer) if not any(s.link.is_loose for s in p)]
        _doubt_other_paths(counts, plan.stand, others)
    if plan.kernels:
        _doubt_other_paths(sheet, plan.kernels[0], plan.kernels[1:])
    for link in (link for link in chain if plan.is_cut and link.of in THINGS and link.columns):
        alike = [each for each in plan.unused(sheet) if (each.of, each.per) == (link.of, link.per)]
        _doubt_other_paths(
            sheet, (Step(link, 1),), [(Step(each, 1),) for each in alike if not each.is_loose]
        )
    for rival in plan.rivals:
        assert plan.weighing is not None and rival.weighing is not None
        theirs = rival.grain_per_m2(sheet.look)
        ratio = middle(theirs / plan.grain_per_m2(sheet.look))
        if is_a_yield(theirs, sheet.settings) and abs(math.log(ratio)) > BY_MEASUREMENT:
            first, second = plan.weighing.weight.heading, rival.weighing.weight.heading
            gist = f"the yield by {second!r} is {_times(ratio)} that by {first!r}, which is used"
            advice = [ignoring(second, "if the one used is right"), ignoring(first, "if not")]
            sheet.reader.doubt(second, KIND, gist, "--ignore the wrong one.", advice)


def _doubt_other_paths(sheet: Sheet, ours: Path, others: Sequence[Path]) -> None:
    """Two counts may differ widely, but not if nothing tells which of them is meant."""
    own, figures = links_of(ours), product(ours, sheet.look)
    for other in others if not any(link.is_named for link in own) else ():
        differing = [link for link in links_of(other) if link not in own]
        is_alike = [link.role for link in own] == [link.role for link in links_of(other)]
        most = BY_ARITHMETIC if is_alike and cost(ours) == cost(other) else BY_MEASUREMENT
        if any(link.of in THINGS for link in differing):  # the plot's area is judged apart
            _doubt_gap(sheet, _headings(ours), figures, other, most, own)


def _doubt_gap(
    sheet: Sheet,
    ours: str,
    figures: Array | float,
    other: Path,
    most: float,
    own: list[Link] | None = None,
) -> None:
    """Doubt the other path, if its figures are not within `most` of ours."""
    ratios = product(other, sheet.look) / figures
    gaps = np.abs(np.log(ratios[ratios > 0]))
    differing = [link for link in links_of(other) if link.columns and link not in (own or ())]
    if len(gaps) and differing and np.quantile(gaps, 0.5 if most > FAR else 1 - MANY) > most:
        gist = f"{_headings(other)} comes to {_times(middle(ratios))} {ours}, which is used"
        advice: list[Advice] = [ignoring(differing[0].heading, "if the one used is right")]
        only_ours = [link for link in own or () if link.columns and link not in links_of(other)]
        advice += [ignoring(link.heading, "if not") for link in only_ours[:1]]
        sheet.reader.doubt(differing[0].heading, KIND, gist, "--ignore the wrong one.", advice)


def _headings(path: Path) -> str:
    return " with ".join(repr(link.heading) for link in links_of(path) if link.columns)
