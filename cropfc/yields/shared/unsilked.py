"""Counts made while some fields were still silking, as the plants' own dates of silking show.

A field's lead is the days from its plants' mean silking to its count. Where the share silked rises
with the lead, the fields with a short lead are given the share that those with a long one have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.basics.days import LONGEST_SEASON_DAYS
from cropfc.errors import counted
from cropfc.settings.model import Settings
from cropfc.stats.batch import Segments
from cropfc.stats.diagnostics import t_test
from cropfc.yields.shared.silking import in_one_season
from cropfc.yields.shared.statuses import Statuses

FINISHED, NEARLY_FINISHED = 7, 4  # days of lead
LATEST_SILKING = 35  # days after the usual field's, by which a late field would have been sampled
FEWEST_FINISHED = 5  # fields, for their share to stand for the others'
FALSE_ALARM = 0.004  # two-sided
LEAST_GAIN = 0.01  # of the stand
USUAL_SHARE, LOW_SHARE = 0.95, 0.85


class Count(NamedTuple):
    """For each field. Any may be NaN."""

    plants: Array
    silked: Array
    day: Array
    weight: Array  # in the design


class Unsilked(NamedTuple):
    """By case, but for `silked`."""

    silked: Array  # each field's, once it has finished
    gain: Array  # of the mean, as a share of it; 0 where the count stands
    raised: Array  # how many fields
    is_short: Array  # whether the count missed silks, raised or not
    is_sure: Array  # whether it was raised to a share that is known to be final
    is_dated: Array
    share: Array  # silked, as counted


def unsilked(
    fields: Segments, count: Count, silking: Array, today: Array, may_raise: bool
) -> Unsilked:
    """`silking` is each field's mean day number, or NaN if it has no sampled plant by `today`."""
    each, is_counted = fields.spread, ~np.isnan(count.silked)

    def mean(values: Array, among: Array) -> Array:
        return fields.mean(np.where(among, values, 0), np.where(among, count.weight, 0))

    has_plants = fields.sum(is_counted & np.isnan(count.plants)) == 0
    plants = np.where(each(has_plants), count.plants, 1)
    share = count.silked / plants
    lead, is_dated = _leads(fields, count.day, silking + 0 * share)
    enough = np.fmin(fields.quantile(lead, 0.75), np.where(is_dated, FINISHED, np.nan))
    is_finished = lead >= each(enough)
    final = each(mean(count.silked, is_finished) / mean(plants, is_finished))

    # A field with few silks and no samples may be late or may have failed. In time it is plain.
    is_bare = np.isnan(silking) & (share < final / 2)
    usual = fields.quantile(in_one_season(fields, silking), 0.5)
    may_be_late = is_bare & each(has_plants & (today < usual + LATEST_SILKING))
    rises = each(_rises(fields, np.minimum(lead, each(enough)), share))
    is_open = (rises & ~is_finished & is_counted) | may_be_late | (share + 0 * lead == 0)
    silked = np.where(is_open & (final > 0), final * plants, count.silked)
    gain = mean(silked, is_counted) / mean(count.silked, is_counted) - 1
    is_raised = (gain > LEAST_GAIN) & (has_plants | is_dated) & may_raise
    is_sure = is_raised & is_dated & has_plants & (enough >= NEARLY_FINISHED)
    is_sure &= (fields.sum(is_finished) >= FEWEST_FINISHED) & (fields.sum(is_bare & is_open) == 0)

    # With too few fields for that test, a low share and a short lead are sign enough.
    is_soon = each(is_dated & has_plants) & (lead < NEARLY_FINISHED) & (share < LOW_SHARE)
    missed = mean(is_soon * (USUAL_SHARE - share), ~np.isnan(share))
    overall = mean(count.silked, is_counted) / mean(plants, is_counted)
    return Unsilked(
        silked=np.where(each(is_raised), silked, count.silked),
        gain=np.where(is_raised, gain, 0),
        raised=fields.sum(is_open) * is_raised,
        is_short=(gain > LEAST_GAIN) | (missed > 2 * LEAST_GAIN),
        is_sure=is_sure,
        is_dated=is_dated,
        share=np.where(has_plants, overall, np.nan),
    )


def _leads(fields: Segments, day: Array, silking: Array) -> tuple[Array, Array]:
    """Also whether the counts are dated. If not, they are taken as made on one unknown day."""
    lead, is_seen = day - silking, ~np.isnan(silking)
    lacking = fields.sum(is_seen & ~(np.abs(lead) < LONGEST_SEASON_DAYS))
    is_dated = (lacking == 0) & (fields.sum(is_seen) > 0)
    return np.where(fields.spread(is_dated), lead, -in_one_season(fields, silking)), is_dated


def _rises(fields: Segments, x: Array, y: Array) -> Array:
    """Whether y rises with x by more than chance."""
    known = ~np.isnan(x + y)
    x, y = (known * fields.centred(np.where(known, each, 0), known) for each in (x, y))
    squares, df = fields.sum(y * y), fields.sum(known) - 2
    r = fields.sum(x * y) / np.sqrt(fields.sum(x * x) * squares)
    t = r * np.sqrt(df / np.maximum(1 - r**2, 1e-12))
    return (r > 0) & (t_test(t, df) < FALSE_ALARM) & (squares > 1e-12)


def remark_on_unsilked(status: Statuses, found: Unsilked, settings: Settings) -> None:
    word, event = settings.counted_word, settings.timed_from.replace("_", " ")

    def sentence(i: int) -> str:
        effect = "the yield may be low"
        if found.gain[i]:
            effect = (
                f"the earlier fields' share {word} stands in for that of "
                f"{counted(found.raised[i], 'field')}, which adds {found.gain[i]:.0%} to the stand"
            )
        if found.is_sure[i]:
            return f"{event} was unfinished at the count, so {effect}"
        remedy = "count again" if found.is_dated[i] else "give its visit_date, or count again"
        return f"{event} seems unfinished at the count, so {effect}: {remedy}"

    status.remark(found.is_sure, sentence)
    status.early(found.is_short & ~found.is_sure, sentence, always=True)
    status.remark(
        ~found.is_short & ~found.is_dated & (found.share < LOW_SHARE),
        lambda i: f"only {found.share[i]:.0%} had {word} at the count, which is taken as final",
    )
