"""Panels for `forecast` and the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cropfc.output import wording
from cropfc.output.forecast_figures import main_heading, with_total_named
from cropfc.output.plots.canvas import COLOURS, dots, empty, label
from cropfc.output.rounding import supported
from cropfc.output.text.layout import sentence
from cropfc.settings.registry import NO_FIT
from cropfc.yields.forecast.levels import FILL, RIPE
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.shared.scale import figure_and_limits

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_NAMED = 100  # rows of one panel


def fill_panel(
    axes: Axes, result: ForecastResult, case: int, title: str, legend: bool = True
) -> None:
    """The samples, the likeliest course of fill, and a fan from the oldest samples to the
    interval.
    """
    row, points = result.cases.iloc[case], result.plants.cutoffs.growth
    t, y = (values[points.segments.rows(case)] for values in (points.t, points.y))
    basis = result.estimates.basis[case]
    if basis != FILL and row["status"] != NO_FIT:
        return _samples_panel(axes, result, case, title, legend)
    dots(axes, t, y, "Visit means" if wording.is_survey(result) else "Measured")
    label(axes, title, *wording.axis_names(result))
    if row["status"] == NO_FIT:
        return empty(axes, sentence(row["note"]))
    posterior, reach = result.fill.posterior, points.reach[case]
    end = max(t[-1], posterior.time_of(0.99)[case])
    time = np.union1d(np.linspace(min(t[0], posterior.time_of(0.05)[case]), end, 160), [reach])
    share = posterior.share_at(np.full(len(time), case), time)
    # The curve passes through the samples, and only what is still to come follows the answer.
    seen = share * np.exp(posterior.log_final.mean[case])
    if fields := result.estimates.fields:  # of the mean plant that has grain
        seen = seen * np.nan_to_num(fields.level.value[case], nan=1)
    now, ahead = np.interp(reach, time, share), time >= reach
    progress = np.clip((share - now) / max(share[-1] - now, 0.02), 0, 1)
    middle, low, high = (
        seen + (row[f"final{end}"] - seen[-1]) * progress for end in ("", "_low", "_high")
    )
    axes.plot(time[time <= reach], middle[time <= reach], color=COLOURS[0], label="Fill so far")
    if now < 0.97:
        axes.plot(
            time[ahead], middle[ahead], color=COLOURS[0], linestyle="--", label="Still to come"
        )
        axes.fill_between(
            time[ahead], low[ahead], high[ahead], color=COLOURS[0], alpha=0.13, linewidth=0
        )
    limits = [[row["final"] - row["final_low"]], [row["final_high"] - row["final"]]]
    name = _at_harvest(result, row)
    axes.errorbar(
        end + 0.02 * np.ptp(time),
        row["final"],
        limits,
        fmt="o",
        color=COLOURS[1],
        capsize=3,
        label=name,
    )
    axes.set_ylim(0, 1.25 * max(y.max(), min(row["final_high"], 2.5 * row["final"])))
    if legend:
        axes.legend(loc="upper left")


def _at_harvest(result: ForecastResult, row: pd.Series) -> str:
    final = supported(*figure_and_limits(row, "final"))
    return f"At harvest {final.text}, with {100 * result.settings.level:g}% interval"


def _samples_panel(axes: Axes, result: ForecastResult, case: int, title: str, legend: bool) -> None:
    """For ripe grain or kernel counts, which have no curve: each field beside the answer."""
    found, row, design = result.estimates, result.cases.iloc[case], result.plants.cutoffs.design
    means = found.ripe if found.basis[case] == RIPE else found.counts
    assert means is not None and design is not None
    is_ripe, own = means is found.ripe, means.of_field[design.fields.rows(case)]
    own = np.sort(own[~np.isnan(own)])
    if not is_ripe and found.fields:
        own = own * row["final"] / found.fields.level.value[case]
    dots(axes, np.arange(1, len(own) + 1), own, "Field means" if is_ripe else "By kernel counts")
    name = _at_harvest(result, row)
    axes.axhspan(row["final_low"], row["final_high"], color=COLOURS[1], alpha=0.13, linewidth=0)
    axes.axhline(row["final"], color=COLOURS[1], label=name)
    label(
        axes,
        title.replace("Grain fill", "Final weight"),
        "Fields, lightest first" if len(own) > 1 else "",
        wording.axis_names(result)[1],
    )
    axes.set(xticks=[], xlim=(0, len(own) + 1), ylim=(0, 1.4 * max(own.max(), row["final_high"])))
    if legend:
        axes.legend(loc="upper left")


def areas_panel(axes: Axes, result: ForecastResult) -> None:
    """The last case's areas against their total; or, of several groups, each one's total."""
    is_one = result.group_count == 1
    first = np.append(-1, np.flatnonzero(result.is_total))[-2] + 1
    shown = np.arange(first, len(result.frame)) if is_one else np.flatnonzero(result.is_total)
    rows, (title, unit) = with_total_named(result).iloc[shown], main_heading(result)
    value, low, high = result.scale.of_rows(rows) if unit else figure_and_limits(rows, "final")
    place, colours = -np.arange(len(rows)), [COLOURS[0]] * len(rows)
    if is_one:
        colours[-1] = COLOURS[1]
    axes.hlines(place, low, high, colors=colours)
    axes.scatter(value, place, color=colours, s=18)
    by = [name for name in result.by if (name in result.groups_by) != is_one]
    names = rows[by].agg(" ".join, axis=1).str[:24] if len(rows) <= MOST_NAMED else []
    axes.set_yticks(place[: len(names)], names, fontsize=min(9.5, 150 / len(rows)))
    label(axes, "By area" if is_one else "By group", f"{title} ({unit})" if unit else title, "")
