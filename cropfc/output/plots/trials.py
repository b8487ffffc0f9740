"""A trial's treatments on shared axes, as a paper would print them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.output import wording
from cropfc.output.plots.canvas import COLOURS, MOST_PANELS, style
from cropfc.settings.registry import NO_FIT
from cropfc.yields.method_1976.fitted_values import fitted_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cropfc.trials.compare import CompareResult

MOST_OVERLAID = 8  # with more treatments, each level of the first factor gets a panel
DASHES = ("-", "--", ":", "-.")


def trial_figure(result: CompareResult) -> Figure:
    from matplotlib.figure import Figure

    factors = list(result.plots.columns[: len(result.settings.by)])
    treatments = dict(iter(result.plots.groupby(factors, sort=False)))
    apart = len(treatments) > MOST_OVERLAID and len(factors) > 1
    firsts, lasts = (
        list(dict.fromkeys(key[part] for key in treatments)) for part in (slice(-1), -1)
    )
    count = min(len(firsts), MOST_PANELS) if apart else 1
    columns = min(count, 3)
    figure = Figure(
        figsize=(2.2 + 3.3 * columns + 1.3 * (count == 1), 0.8 + 3.2 * math.ceil(count / columns)),
        layout="constrained",
    )
    grid = figure.subplots(
        math.ceil(count / columns), columns, sharex=True, sharey=True, squeeze=False
    ).ravel()
    handles = {}
    for key, plots in treatments.items():
        first, (colour, marker) = firsts.index(key[:-1]), style(lasts.index(key[-1]))
        if apart and first >= count:
            continue
        axes, kind = (
            grid[first * apart],
            0 if apart else first + lasts.index(key[-1]) // len(COLOURS),
        )
        look = {
            "color": colour,
            "marker": marker,
            "markersize": 4.5,
            "markerfacecolor": "white" if kind % 2 else colour,
        }
        _draw_treatment(axes, result, plots.index.to_numpy(), look, DASHES[kind % 4])
        handles[", ".join(key[-1:] if apart else key)] = axes.plot(
            [], [], linestyle=DASHES[kind % 4], linewidth=1.2, **look
        )[0]
        axes.set_title(
            wording.group_name(dict(zip(result.settings.by, key[:-1], strict=False)))
            if apart
            else ""
        )
    time, weight = wording.trial_axes(result)
    for i, axes in enumerate(grid):
        axes.set(
            visible=i < count,
            ylim=(0, None),
            xlabel=time * (i >= count - columns),
            ylabel=weight * (i % columns == 0),
        )
        axes.grid(False)
    title = ", ".join(result.settings.by[-1:] if apart else result.settings.by).replace("_", " ")
    figure.legend(
        handles.values(),
        handles,
        loc="outside right upper",
        title=f"{title}\n(means ± SE)",
        handlelength=3,
        ncols=1 + len(handles) // 20,
    )
    return figure


def _draw_treatment(
    axes: Axes, result: CompareResult, rows: Array, look: dict[str, Any], dashes: str
) -> None:
    """The mean of its plots at each sampling, and the mean of their curves."""
    samples = result.fit.survey_at(0).samples
    samples = samples[samples["group"].isin(rows)].dropna(subset=["t", "y"])
    when = (
        "date"
        if samples["date"].notna().all() and samples["date"].nunique() <= samples["t"].nunique()
        else "t"
    )
    by_plot = (
        samples.assign(when=samples[when])
        .groupby(["when", "group"])[["t", "y"]]
        .mean()
        .groupby("when")
    )
    means, error = by_plot.mean(), by_plot["y"].sem().fillna(0)
    axes.errorbar(
        means["t"],
        means["y"],
        error,
        linestyle="none",
        elinewidth=0.8,
        capsize=2,
        markeredgewidth=0.8,
        **look,
    )
    t = np.linspace(samples["t"].min(), samples["t"].max(), 200)
    if curves := [
        fitted_at(result.fit, row, t) for row in rows if result.plots["status"][row] != NO_FIT
    ]:
        axes.plot(t, np.mean(curves, axis=0), color=look["color"], linestyle=dashes, linewidth=1.2)
