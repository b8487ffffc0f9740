"""What a reader of `compare` must be told: of the plots, the tests, and the curve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, counted, listed
from cropfc.settings.model import Settings
from cropfc.stats.ends import Falls
from cropfc.trials.analysis import Tables, Untested
from cropfc.trials.design import MOST_TREATMENTS, Design, in_natural_order
from cropfc.trials.misfit import Rival
from cropfc.trials.plots import IN_PART, LEFT_OUT, Plots, Shown, Trait

TITLES = {
    "final": "final weight",
    "fill_rate": "rate of fill",
    "fill_start": "start of fill",
    "fill_duration": "duration of fill",
    "fill_end": "end of fill",
    "peak_rate": "peak rate",
    "peak_time": "time of peak rate",
    "baseline": "starting weight",
}
MOST_NAMED = 8
COMMON = 0.1  # the share of the plots from which an oddity is the trial's, and not chance
MISFIT_P, MISFIT_F = 0.005, 1.3  # among thousands of plots, a smaller F is sure but slight
CLEARLY_BETTER = 10.0  # in AIC

_UNTESTED = {
    Untested.NO_PLOTS: "no plot has a usable figure",
    Untested.UNFINISHED: "too few plots had finished filling",
    Untested.NO_CONTRAST: "the usable plots hold no such comparison",
    Untested.NO_ERROR: "the usable plots leave no degrees of freedom for error",
    Untested.NO_UNITS_ERROR: "too few blocks have usable plots to give its error",
    Untested.NO_SCATTER: "the replicates agree exactly, as copies would, so the error is zero",
}


class Note(NamedTuple):
    text: str
    advice: Advice | None = None


def of_plots(plots: Plots, names: pd.Series) -> Iterator[Note]:
    for reason, why in (LEFT_OUT | IN_PART).items():
        if not len(own := names[plots.reason == reason]):
            continue
        which = _named(own, names)
        if reason == Shown.NO_SLOWING:
            yield Note(
                f"{which} left out, since {why}. These fill longest, so the means and tests may "
                "be biased. The bilinear curve keeps such plots.",
                Advice("to keep the plots that were still filling", {"curve": "bilinear"}),
            )
        elif reason in LEFT_OUT:
            yield Note(f"{which} left out, since {why}.")
        elif reason == Shown.UNFINISHED:
            yield Note(_unfinished(f"in {which}, {why}", any(plots.traits["fill_end"].used)))
        else:
            yield Note(f"{which}: {why}.")


def _named(own: pd.Series, names: pd.Series) -> str:
    if len(own) == len(names):
        return "every plot"
    ordered = sorted(own, key=in_natural_order)
    return listed(ordered, MOST_NAMED)


def _unfinished(opening: str, is_compared: bool) -> str:
    text = (
        f"{opening}. The rate and the start are known there, but of the duration, the end and the "
        "final weight only the least that they can be."
    )
    if not is_compared:
        return f"{text} Means of the finished plots alone may be biased, so only limits are given."
    return (
        f"{text} Each test fills them in as if its term had no effect, so it may miss a real one. "
        "A treatment with half its plots unfinished has only a least mean."
    )


def of_slips(strays: pd.Series, odd: Array, names: pd.Series) -> Iterator[Note]:
    """`strays` has a sample's time by its plot. `odd` are plots."""
    remedy = "One slip can hide an effect, or make one. Check"
    if len(strays):
        which = listed((f"{names[i]} at time {t:.4g}" for i, t in strays.items()), MOST_NAMED)
        yield Note(f"a sample lies far off its plot's curve: {which}. {remedy} each, or blank it.")
    if len(odd := np.setdiff1d(odd, strays.index)):
        yield Note(
            f"the final weight lies far from the others' in {_named(names[odd], names)}. {remedy} "
            "the weights' unit, and the treatment."
        )


def of_repeats(design: Design, names: pd.Series) -> Iterator[Note]:
    """Of blocks that are not laid out as most are."""
    if not design.block:
        return
    cell = design.numbered_by((*design.block, *design.crossed[-1]))
    if 0 < (is_repeated := np.bincount(cell)[cell] > 1).mean() < 0.5:
        yield Note(
            f"a treatment is in one block twice, in {_named(names[is_repeated], names)}. Check "
            "their labels."
        )
    blocks = design.numbered_by((*design.block, *design.sites))
    for factor in design.factors:
        if design.numbered_by((*design.block, *design.sites, factor)).max() == blocks.max():
            name = design.names[factor]
            yield Note(
                f"each block has only one {name}, so the two cannot be told apart. If those are "
                f"main plots, number the replicates 1, 2, 3 for each {name}."
            )


def of_tables(design: Design, traits: Mapping[str, Trait], tables: Tables) -> Iterator[Note]:
    yield from _of_missing_tests(design, traits, tables.tests)
    shown = [name for name, trait in traits.items() if trait.used.any()]
    if uneven := [name for name in shown if not design.is_complete(traits[name].used)]:
        method = ", with errors by REML" if design.main or (design.block and design.sites) else ""
        which = "" if uneven == shown else f" for {_titled(uneven, traits)}"
        yield Note(
            f"the trial is unbalanced{which}, so each term is tested after the others (type II), "
            f"and means are adjusted{method}."
        )
    means = tables.means[tables.means["trait"].isin(shown)]
    blank = means[means["mean"].isna()]
    if len(empty := blank.query("plots == 0")["level"].unique()):
        yield Note(f"{listed(empty)} had no usable plot, so the means that need one are blank.")
    elif len(blank):
        places = "blocks, sites or years" if design.sites else "blocks"
        yield Note(
            f"the means of {listed(blank['level'].unique())} are blank, since they do not share "
            f"enough {places} with the rest."
        )
    sizes = means.groupby(["term", "trait"], sort=False).size().groupby("term").max()
    if len(many := sizes.index[sizes > MOST_TREATMENTS]):
        yield Note(
            f"{listed(many)} has over {MOST_TREATMENTS} means, so it has no pairs or letters. "
            "--where takes one site at a time."
        )


def _of_missing_tests(
    design: Design, traits: Mapping[str, Trait], tests: pd.DataFrame
) -> Iterator[Note]:
    for reason, rows in tests[tests["reason"] != ""].groupby("reason", sort=False):
        why = _UNTESTED[Untested(reason)]
        if reason == Untested.NO_ERROR and np.bincount(design.treatment).max() == 1:
            why = "each treatment has one plot. If it has more, name the plot with --cluster"
        terms = rows.groupby("trait", sort=False)["term"].agg(tuple)
        for own, alike in terms.groupby(terms, sort=False):
            what = "" if len(own) == tests["term"].nunique() else f" of {listed(own)}"
            yield Note(f"there is no test{what} for {_titled(alike.index, traits)}, since {why}.")


def _titled(names: Iterable[str], traits: Mapping[str, Trait]) -> str:
    titles = [TITLES[name] for name in names]
    return "any trait" if len(titles) == len(traits) else f"the {listed(titles)}"


def of_starting_weights(shares: Array, design: Design) -> Iterator[Note]:
    """`shares` has each plot's, or NaN. One plot's may be chance, but not most of a treatment's."""
    if (is_heavy := _in_most_of_a_treatment(shares > 0, design)).any():
        yield Note(
            f"the weights of {counted(is_heavy.sum(), 'plot')} start from about "
            f"{np.median(shares[is_heavy]):.0%} of their peak, as with a hull. A curve that starts "
            "from zero misjudges the rate, the start and the duration, and can make treatments "
            "seem to differ. --baseline fits the starting weight.",
            Advice("to fit a starting weight", {"baseline": True}),
        )


def of_falls(falls: Falls, design: Design, names: pd.Series, to_peak: bool) -> Iterator[Note]:
    found = falls.found if to_peak else _in_most_of_a_treatment(falls.found, design)
    if not found.any():
        if to_peak:
            yield Note("no plot's weights clearly fall, so --to-peak leaves nothing out.")
        return
    text = (
        f"the weights fall after their peak, by about {np.median(falls.loss[found]):.0%}, in "
        f"{_named(names[found], names)}."
    )
    if to_peak:
        yield Note(f"{text} Their later samples are left out.")
    else:
        yield Note(
            f"{text} That lowers the final weight and shortens fill, and can make treatments seem "
            "to differ. --to-peak leaves those samples out.",
            Advice("to stop at the peak", {"to_peak": True}),
        )


def _in_most_of_a_treatment(marked: Array, design: Design) -> Array:
    share = pd.Series(marked).groupby(design.treatment).transform("mean").to_numpy()
    marked = marked & (share > 0.5)
    return marked & (marked.mean() >= COMMON)


def of_curve(
    settings: Settings, misfit: pd.DataFrame, rival: Rival | None, ages_differ: bool
) -> Iterator[Note]:
    curve = settings.curve[0]
    strays = not misfit.tail(1).query(f"p < {MISFIT_P} and f > {MISFIT_F}").empty
    gain = -rival.df * math.log(max(rival.ratio, 1e-12)) if rival else -math.inf
    harm = (
        "The treatments were sampled at different ages, so a wrong shape can pass for a difference "
        "between them, most of all in the start of fill."
        if ages_differ
        else "A difference in one trait may then show in another."
    )
    if rival and gain > (0 if ages_differ or strays else CLEARLY_BETTER):
        yield Note(
            f"the {rival.name} curve fits these plots better than the {curve}: its squared "
            f"residuals are {1 - rival.ratio:.0%} smaller. {harm} Use --curve {rival.name}.",
            Advice("for the curve that fits better", {"curve": rival.name}),
        )
    elif strays:
        yield Note(
            f"the plots stray from the {curve} curve together, and no other curve does better. "
            f"The cause may be its shape, or an error that the samples of one date share. {harm}"
        )


def of_layout(sign: tuple[str, str] | None) -> Iterator[Note]:
    if sign:
        factor, why = sign
        yield Note(
            f"this looks like a split plot: {why}. If {factor} was on main plots, its tests here "
            f"are too ready to find a difference. Give --main-plot {factor}.",
            Advice(f"if {factor} was on main plots", {"main_plot": (factor,)}),
        )
