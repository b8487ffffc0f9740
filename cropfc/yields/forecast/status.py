"""Judging each forecast, and saying in a line what it rests on."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.fill.shapes import CUT_SHORT, STRETCHED, WILD
from cropfc.yields.forecast.estimates import Estimates
from cropfc.yields.forecast.fill import FEWEST_TIMES_ALONE, GrainFill
from cropfc.yields.status import Statuses

WIDEST_SD = 0.18  # of the logarithm; at this, the chance of being a third off is about 1 in 15
HALF_FILLED, LEVELLED = 0.45, 0.9
STRAY_P = 0.005
LIKELY_LOSS = 0.3  # of the yield, at most


def judge_forecast(fill: GrainFill, found: Estimates, loss_bu: Array | None) -> Statuses:
    cutoffs, weighed, status = fill.cutoffs, fill.posterior.weighed, Statuses(len(fill.cutoffs))
    points, reached = cutoffs.growth, fill.reached
    times = points.distinct_times
    if sample := cutoffs.sample:
        none_left = sample.design.fields.sum(sample.harvested) == 0
        status.no_fit(none_left, "no sampled field is left for grain")
    status.no_fit(~(points.segments.max(points.y) > 0), "there are no weights yet")
    status.no_fit(
        fill.loose & (times < FEWEST_TIMES_ALONE),
        f"no anchor suits these times, and without one it takes {FEWEST_TIMES_ALONE} sampling "
        "times; "
        "count time from flowering, and check --crop or --anchor",
    )
    status.no_fit(
        ~(found.log_final.sd < 1) | (reached < 0.005),
        "grain has hardly begun to fill, so its weight says nothing yet",
    )
    status.early(
        reached < HALF_FILLED,
        lambda i: f"the oldest samples have only about {reached[i]:.0%} of their final weight",
    )
    status.early(
        fill.loose & (reached < LEVELLED),
        "growth has not levelled off, and no anchor says where it will",
    )
    odd = weighed.kinds[:, STRETCHED] + weighed.kinds[:, WILD] > 0.5
    status.early(
        (weighed.kinds[:, WILD] > 0.5) & (reached < LEVELLED),
        "the season is unlike the anchor's, and has not levelled off",
    )
    status.early(~(found.log_yield.sd <= WIDEST_SD), "the answer could still be a third off")
    status.early(
        (times < 2) & ~fill.moist & (reached < LEVELLED),
        "one sampling time cannot show how far fill has come",
    )
    if loss_bu is not None and not cutoffs.survey.settings.harvest_ratio:
        lost = loss_bu / (found.per_gram * np.exp(found.log_yield.mean))
        status.early(
            lost > LIKELY_LOSS,
            lambda i: f"the harvest loss is {lost[i]:.0%} of the yield; check the gleanings' unit",
        )
    if anchor := fill.chosen.fill:
        unit = (
            " degree days"
            if cutoffs.survey.settings.clock == "gdd"
            else " days" * (cutoffs.survey.day == 1)
        )
        half = fill.posterior.time_of(0.5)
        status.remark(
            fill.loose,
            (
                "the data do not follow the anchor, so it is not used; check --crop, and that "
                "time counts from flowering"
            ),
        )
        status.remark(
            odd & ~fill.loose & (np.abs(half - anchor.half_time) > 0.2 * anchor.span),
            lambda i: (
                f"fill is {'slower' if half[i] > anchor.half_time else 'faster'} than usual, "
                f"with half weight at {half[i]:.3g}{unit} against {anchor.half_time:.3g}"
            ),
        )
    cut, fails = weighed.kinds[:, CUT_SHORT] > 0.5, weighed.line_fails > 0.5
    status.remark(
        cut & fill.moist,
        (
            "moisture and weight disagree: fill has stopped while the grain is still wet, as "
            "after drought or frost"
        ),
    )
    status.remark(cut & ~fill.moist, "fill seems to have stopped early")
    status.remark(
        fails & ~cut,
        "moisture and weight disagree about how far fill has come, so moisture counts for little",
    )
    stray = fill.posterior.misfit_p < STRAY_P
    status.early(stray & (reached < LEVELLED), "the weights follow no usual course of fill")
    status.remark(
        stray & (reached >= LEVELLED),
        "the weights stray from the curve, so the interval is widened",
    )
    for outside, name in (
        (found.kernels, "the kernel counts"),
        (found.expected, "the expected level"),
    ):
        if outside:
            status.remark(
                outside.conflict,
                (
                    f"the weights contradict {name}, which count{'' if name[-1] == 's' else 's'} "
                    "for little; check the unit"
                ),
            )
    return status


def rests_on(fill: GrainFill, found: Estimates) -> Array:
    """A line for each case."""
    clock = " in degree days" if fill.cutoffs.survey.settings.clock == "gdd" else ""
    lines = []
    for i, reached in enumerate(np.nan_to_num(fill.reached).tolist()):
        shape = "their own curve" if fill.loose[i] else fill.chosen.name + clock
        line = (
            f"the weights, up to {reached:.0%} of the final weight; then "
            f"{'moisture and ' * bool(fill.moist[i])}{shape}"
        )
        line = "the weights of ripe grain" if reached > 0.985 else line
        for outside, name in (
            (found.kernels, "kernel counts"),
            (found.expected, "the expected level"),
        ):
            line += f"; {outside.share[i]:.0%} on {name}" if outside and outside.share[i] else ""
        lines.append(line)
    return np.array(lines, object)
