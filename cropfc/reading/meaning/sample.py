"""What one weight is of. Its heading says so first, then a column, and last the values."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.reading.meaning import evidence, roles
from cropfc.reading.meaning.candidate import Candidate
from cropfc.reading.meaning.chain import BEARERS, Link, product
from cropfc.reading.meaning.evidence import middle, upper
from cropfc.reading.meaning.plan import KERNEL
from cropfc.reading.meaning.roles import SAMPLE_AREA, SAMPLE_EARS, SAMPLE_KERNELS
from cropfc.reading.meaning.routes import bearer_of, is_plain, plot_areas
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import is_timed, moisture_of

ONE_EAR = Link("", "one", "sample")  # where nothing says more, a row is of whatever is counted
WHOLE_PLOT = Link("", "plot", "sample", assumption="each weight is all the grain of its plot")
STATED_PLOT = Link("", "plot", "sample")
MOST_IN_A_LOOSE_COUNT, MOST_IN_A_MEAN = 100, 30  # ears


class Sample(NamedTuple):
    link: Link  # so many of something in one sample
    ears_averaged: Link | None = None  # the ears behind a weight that is not their total
    open_count: Link | None = None  # a count that may or may not be that of the ears weighed


def sample_of(candidate: Candidate) -> Sample:
    """What was weighed together."""
    weight = candidate.weight
    if sample := _by_its_heading(candidate) or _by_a_column(candidate):
        return sample
    if _is_a_whole_plot(candidate):
        return _of_plots(candidate, STATED_PLOT if _speaks_of_a_plot(weight) else WHOLE_PLOT)
    if sample := _by_a_loose_count_of_kernels(candidate) or _by_a_loose_count_of_ears(candidate):
        return sample
    lacks_its_area = _speaks_of_a_plot(weight) or weight.said.says("harvested", "field")
    is_of_a_plot = weight.per == "plot" or (weight.role == roles.HARVEST and lacks_its_area)
    return Sample(STATED_PLOT if is_of_a_plot else ONE_EAR)


def _of_plots(candidate: Candidate, one: Link) -> Sample:
    """The sample of one plot, or of as many as a column says were bulked."""
    counts = candidate.sheet.having(roles.SAMPLE_PLOTS, loose=True)
    return Sample(counts[0] if counts and candidate.weight.per != "plot" else one)


def _speaks_of_a_plot(weight: Link) -> bool:
    return weight.per == "plot" or weight.said.says("plot", "quadrat", "cut")


def _by_its_heading(candidate: Candidate) -> Sample | None:
    """The sample of a heading such as `g/10 ears` or `Mean weight`, or of values as they stand."""
    weight, sheet = candidate.weight, candidate.sheet
    if weight.per not in ("sample", "plot"):
        link = Link("", weight.per, "sample", figure=weight.said.per.amount)
    elif weight.said.says("mean") or not candidate.is_restated:
        link = Link("", "one", "sample")
    else:
        return None
    averaged = sheet.having(SAMPLE_EARS)
    if link.of in ("one", *BEARERS) and candidate.is_restated:
        averaged += [
            replace(count, role=SAMPLE_EARS, per="sample")
            for count in loose_counts(sheet)
            if middle(sheet.look(count)) <= MOST_IN_A_MEAN and not _is_a_row_each(candidate, count)
        ]
    return Sample(link, next(filter(candidate.has_a_stand, averaged), None))


def _by_a_column(candidate: Candidate) -> Sample | None:
    """The sample that a column counts or measures in so many words."""
    sheet = candidate.sheet
    order = [SAMPLE_EARS, "hills_in_sample", SAMPLE_KERNELS]
    if sheet.settings.per == KERNEL or sheet.counts_kernels:
        order.insert(0, SAMPLE_KERNELS)
    count = sheet.first(*order)
    if count and not (_speaks_of_a_plot(candidate.weight) and plot_areas(sheet)):
        if not candidate.has_a_stand(count):
            return Sample(count)
        if count.role == SAMPLE_KERNELS:
            return Sample(count, ears_averaged=sheet.first(SAMPLE_EARS))
        is_open = not count.is_named and _ears_weighed(candidate, count) == evidence.EITHER
        return Sample(count, open_count=count if is_open else None)
    # A plot that the user gives is the sample's, unless it is there for a count of the stand.
    is_for_a_count = sheet.having("ears_counted", "plants_counted", loose=True)
    is_named = any(link.is_named for link in sheet.having(*roles.PLOT))
    is_given = is_named and not is_for_a_count and plot_areas(sheet)
    return _of_plots(candidate, STATED_PLOT) if is_given or sheet.first(SAMPLE_AREA) else None


def _is_a_whole_plot(candidate: Candidate) -> bool:
    """Whether the plot's area is the sample's too, as the weights are heavy enough to be."""
    sheet, weight, settings = candidate.sheet, candidate.weight, candidate.sheet.settings
    is_numbered = sheet.reader.has("plant") or sheet.reader.has("ear")
    if is_numbered or not (areas := plot_areas(sheet)):
        return False
    has_stand = any(map(is_plain, candidate.stands()))
    if not candidate.may_be_cuts(has_stand):
        return False
    grams, area = sheet.look(weight), product(areas[0], sheet.look)
    if sheet.is_a_fields_size(areas[0][0].link):
        return evidence.is_a_yield(grams / area, settings)
    if weight.role == roles.HARVEST or weight.per == "plot":
        return True
    if has_stand:
        is_heavy = upper(grams) > 2 * max(settings.weight_range, default=math.inf)
        counts = map(sheet.look, loose_counts(sheet))
        if not is_heavy or any(evidence.is_a_fixed_sample(c, grams, settings) for c in counts):
            return False
    elif not is_timed(sheet) and (math.isnan(middle(area)) or not weight.said.unit):
        return True  # only a unit is wanting
    return upper(grams / area) > evidence.least_cut(settings)


def _by_a_loose_count_of_kernels(candidate: Candidate) -> Sample | None:
    """Under --per kernel, the one such count, unless it makes the kernels too heavy."""
    sheet = candidate.sheet
    if sheet.settings.per == KERNEL and not sheet.counts_kernels and (count := kernel_tally(sheet)):
        mg = 1000 * upper(_dry_grams(candidate) / sheet.look(count))
        if mg <= max(sheet.settings.kernel_range, default=math.inf):
            return Sample(replace(count, role=SAMPLE_KERNELS, per="sample"))
    return None


def _by_a_loose_count_of_ears(candidate: Candidate) -> Sample | None:
    """A count such as `# ears`, if the weights are of that many. One with a stand comes first."""
    standing = {bearer_of(stand) for stand in candidate.stands()}
    for count in sorted(loose_counts(candidate.sheet), key=lambda link: link.of not in standing):
        verdict, has_stand = _ears_weighed(candidate, count), candidate.has_a_stand(count)
        if verdict == evidence.EITHER and has_stand:
            return Sample(ONE_EAR, open_count=count)
        if verdict == evidence.SEVERAL and (has_stand or count.heading.lower() != "n"):
            return Sample(replace(count, role=SAMPLE_EARS, per="sample"))
    return None


def _ears_weighed(candidate: Candidate, count: Link) -> str:
    """Whether each weight is of ONE ear, of as many as the count says, or could be EITHER."""
    sheet, settings, grams = candidate.sheet, candidate.sheet.settings, _dry_grams(candidate)
    usual, is_stated = middle(sheet.look(count)), not count.is_loose
    may_be_many = is_stated or (count.said.says("harvested") and not is_timed(sheet))
    is_possible = 1 < usual <= (math.inf if may_be_many else MOST_IN_A_LOOSE_COUNT)
    if not is_possible or not settings.weight_range or not (grams > 0).any():
        return evidence.ONE
    assert candidate.weighing is not None
    moisture = moisture_of(candidate.weighing.water, sheet.look)
    ripe_grams = evidence.when_ripe(grams, candidate.purpose.timing().days, moisture, settings)
    a_row_each = _is_a_row_each(candidate, count)
    return evidence.ears_weighed(usual, ripe_grams, a_row_each, is_stated, settings.weight_range)


def _is_a_row_each(candidate: Candidate, count: Link) -> bool:
    """Whether a visit mostly has as many weights as the count says."""
    look, visit = candidate.sheet.look, candidate.purpose.timing().visit
    is_weighed = look(candidate.weight) > 0
    return bool(np.mean((np.bincount(visit, is_weighed)[visit] == look(count))[is_weighed]) > 0.5)


def _dry_grams(candidate: Candidate) -> Array:
    assert candidate.weighing is not None
    look, standard = candidate.sheet.look, candidate.sheet.settings.moisture_pct
    return candidate.weighing.grain(look) * candidate.weighing.dry_share(look, standard)


def loose_counts(sheet: Sheet) -> list[Link]:
    """Whole numbers that may count the ears in a sample. A numbered plant's ears are its own."""
    if sheet.reader.has("plant") or sheet.reader.has("ear"):
        return []
    found = sheet.having(
        "ears_counted", "plants_counted", "hills_counted", "sample_size", loose=True
    )
    found = [link for link in found if link.is_loose and not link.said.says("stand", "numbered")]
    return [link for link in found if _could_be_counts(sheet.look(link))]


def _could_be_counts(values: Array) -> bool:
    """Whether they are whole, and do not merely number the ears 1, 2, 3."""
    is_a_numbering = np.fmin.reduce(values) == 1 and evidence.are_labels(values)
    return evidence.are_whole(values) and not is_a_numbering


def kernel_tally(sheet: Sheet) -> Link | None:
    """The one loose count of kernels, such as `No. of grains`."""
    loose = [link for link in sheet.having("kernels", loose=True) if link.is_loose]
    found = [c for c in loose if evidence.are_whole(sheet.look(c)) and middle(sheet.look(c)) > 1]
    return found[0] if len(found) == 1 else None
