"""A trial of many entries: each trait's means in order, with their intervals."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cropfc.output import trial_wording
from cropfc.output.plots.canvas import COLOURS, GREY, empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cropfc.trials.compare import CompareResult

DRAWN = ("final", "fill_rate", "fill_start", "fill_duration")
LONGEST_NAME = 24


def ranking_figure(result: CompareResult, factor: int) -> Figure:
    """For one of the design's columns, averaged over the others."""
    from matplotlib.figure import Figure

    name, count = result.design.names[factor], len(result.design.levels[factor])
    means = result.means[result.means["term"] == name]
    longest = min(means["level"].str.len().max(), LONGEST_NAME)
    size = (max(7.0, 1 + 0.095 * count), 0.7 + len(DRAWN) * (2 + 0.06 * longest))
    figure, titles = Figure(figsize=size, layout="constrained"), trial_wording.trait_titles(result)
    for axes, trait in zip(figure.subplots(len(DRAWN)), DRAWN, strict=True):
        axes.set_ylabel(titles[trait].replace(" (", "\n("))
        _draw_ranked(axes, means[means["trait"] == trait], 8.5 if count <= 45 else 5.5)
    interval = f"{100 * result.settings.level:g}% interval"
    text = f"Each {name.replace('_', ' ')} in order of its mean, with its {interval}."
    if means["at_least"].notna().any():
        text += " An open point is a least value, from plots that were still filling."
    figure.suptitle(textwrap.fill(text, int(12 * size[0])), x=0.01, ha="left", fontsize=10.5)
    return figure


def _draw_ranked(axes: Axes, means: pd.DataFrame, font_size: float) -> None:
    """Entries with no mean come last, and have no point."""
    means = means.sort_values("mean", ascending=False, kind="stable")
    place, colour = np.arange(len(means)), COLOURS[0]
    axes.vlines(place, means["low"], means["high"].fillna(means["mean"]), color=GREY, linewidth=0.8)
    is_open = means["at_least"].notna().to_numpy()
    tips = means["mean"] + (means["mean"] - means["low"]).median()
    axes.vlines(place[is_open], means["mean"][is_open], tips[is_open], color=GREY, linewidth=0.8)
    axes.scatter(place[is_open], tips[is_open], s=12, marker="^", color=GREY)
    faces = np.where(is_open, "white", colour)
    axes.scatter(place, means["mean"], s=14, facecolors=faces, edgecolors=colour, zorder=3)
    names = [
        name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
        for name in means["level"]
    ]
    axes.set_xticks(place, names, rotation=90, fontsize=font_size)
    axes.set_xlim(-1, len(means))
    axes.grid(False, axis="x")
    if means["mean"].isna().all():
        axes.set_yticks([])
        empty(axes, "too few plots show this trait")
