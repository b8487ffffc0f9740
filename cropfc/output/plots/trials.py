"""A trial's treatments on shared axes, as a paper would print them."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.output import trial_wording
from cropfc.output.plots.canvas import COLOURS, MOST_PANELS, empty, style
from cropfc.output.plots.rankings import ranking_figure
from cropfc.settings.registry import NO_FIT
from cropfc.trials.plots import Shown
from cropfc.yields.method_1976.fitted_values import fitted_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cropfc.stats.anova import Term
    from cropfc.trials.compare import CompareResult
    from cropfc.trials.design import Design

MOST_OVERLAID, MOST_COLUMNS = 8, 6
FAINT = "#d4d4d4"


def trial_figure(result: CompareResult) -> Figure:
    """One factor is overlaid. Two make a grid, and with more the last is overlaid in each panel."""
    design = result.design
    factors = design.crossed[-1]
    largest = max(factors, key=lambda i: len(design.levels[i]))
    if len(design.levels[largest]) > MOST_OVERLAID:
        return ranking_figure(result, largest)
    if len(factors) == 2 and _fits(design, factors):
        return _grid(result, factors, ())
    for overlaid in (factors[-1], largest):
        if _fits(design, apart := tuple(i for i in factors if i != overlaid)):
            return _grid(result, apart, (overlaid,))
    return ranking_figure(result, largest)


def _fits(design: Design, factors: Term) -> bool:
    sizes = [len(design.levels[i]) for i in factors]
    return math.prod(sizes) <= MOST_PANELS and max(sizes[-1:], default=0) <= MOST_COLUMNS


def _grid(result: CompareResult, apart: Term, overlaid: Term) -> Figure:
    """The last of the factors that are `apart` runs across, and the others down."""
    from matplotlib.figure import Figure

    design = result.design
    titles = [trial_wording.level_titles(design.names[i], list(design.levels[i])) for i in apart]
    panels = list(itertools.product(*(range(len(each)) for each in titles)))
    columns = len(titles[-1]) if apart else 1
    rows = len(panels) // columns
    width, height = (2.9, 2.5) if apart else (4.8, 3.4)
    size = (0.6 + width * columns + 1.4 * bool(overlaid), 0.6 + height * rows)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    in_panel = [(design.codes[:, apart] == codes).all(axis=1) for codes in panels]
    backdrop = [] if overlaid else [_mean_curve(result, plots) for plots in in_panel]
    for axes, codes, plots in zip(grid.flat, panels, in_panel, strict=True):
        axes.set_title(", ".join(own[code] for own, code in zip(titles, codes, strict=True)))
        axes.grid(False)
        for t, y in backdrop:
            axes.plot(t, y, color=FAINT, linewidth=0.9, zorder=1)
        line = design.codes[:, overlaid[0]] if overlaid else np.zeros(len(plots), int)
        for each in np.unique(line[plots]):
            _draw_treatment(axes, result, plots & (line == each), _look(each))
        if not plots.any():
            empty(axes, "no plots")
    time, weight = trial_wording.axes(result)
    grid[0, 0].set_ylim(0, None)
    for axes in grid[-1]:
        axes.set_xlabel(time.replace(" (", "\n(") if apart else time)
    for axes in grid[:, 0]:
        axes.set_ylabel(weight)
    _explain(figure, design, overlaid)
    if not result.samples["is_fitted"].all():
        figure.suptitle(
            "Faint points follow the peak, and are not fitted.", fontsize=8.5, x=0.01, ha="left"
        )
    return figure


def _look(index: int) -> dict[str, Any]:
    (colour, marker), is_again = style(index), index >= len(COLOURS)
    return {
        "color": colour,
        "marker": marker,
        "markersize": 4.5,
        "markerfacecolor": "white" if is_again else colour,
        "linestyle": "--" if is_again else "-",
        "linewidth": 1.2,
    }


def _explain(figure: Figure, design: Design, overlaid: Term) -> None:
    from matplotlib.lines import Line2D

    if not overlaid:
        text = "Means ± SE, and the mean of the plots' curves. The other treatments are in grey."
        figure.supxlabel(text, fontsize=8.5, x=0.01, ha="left")
        return
    names = design.levels[overlaid[0]]
    figure.legend(
        [Line2D([], [], **_look(i)) for i in range(len(names))],
        list(names),
        loc="outside right upper",
        title=f"{design.names[overlaid[0]].replace('_', ' ')}\n(means ± SE)",
        handlelength=3,
    )


def _draw_treatment(axes: Axes, result: CompareResult, plots: Array, look: dict[str, Any]) -> None:
    """The mean of its plots at each sampling, and of their curves. Samples left out are faint."""
    points: dict[str, Any] = {**look, "linestyle": "none"}
    line: dict[str, Any] = {**look, "marker": ""}
    samples = result.samples[plots[result.samples["plot"]]]
    for is_fitted, own in samples.groupby("is_fitted"):
        rounds = own.groupby("round")
        axes.errorbar(
            rounds["t"].mean(),
            rounds["y"].mean(),
            rounds["y"].sem().fillna(0),
            elinewidth=0.8,
            capsize=2,
            markeredgewidth=0.8,
            alpha=1 if is_fitted else 0.3,
            **points,
        )
    axes.plot(*_mean_curve(result, plots), **line)


def _mean_curve(result: CompareResult, plots: Array) -> tuple[Array, Array]:
    used = np.flatnonzero(plots & (result.plots["status"] != NO_FIT))
    if not len(used):
        return np.empty(0), np.empty(0)
    samples = result.samples[result.samples["plot"].isin(used) & result.samples["is_fitted"]]
    t = np.linspace(samples["t"].min(), samples["t"].max(), 200)
    # A rise that was cut at its peak has no plateau of its own, and must not be drawn on upward.
    peak = result.plots["fill_end"].where(result.plots["reason"] == Shown.NO_PLATEAU)
    curves = [fitted_at(result.fit, row, np.fmin(t, peak[row])) for row in used.tolist()]
    return t, np.mean(curves, axis=0)
