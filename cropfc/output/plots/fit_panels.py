"""Panels for `fit`, `cutoffs` and the report. Each draws on the axes that it is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cropfc.output import wording
from cropfc.output.plots.canvas import COLOURS, GREY, dots, empty, label, style
from cropfc.output.text.layout import figure, sentence
from cropfc.settings.registry import OK
from cropfc.yields.method_1976 import fitted_values
from cropfc.yields.method_1976.fits import FitResult
from cropfc.yields.shared.scale import YieldScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Series = list[tuple[str, pd.DataFrame]]


def growth_panel(
    axes: Axes, result: FitResult, rows: Sequence[int], title: str, legend: bool = True
) -> None:
    """One group's visit means, under the curve of each method in `rows`."""
    frame, names = result.frame, [name for name in wording.varying(result) if name != "event"]
    points = fitted_values.growth_points(result, rows[0])
    dots(axes, points.t, points.y, "Visit means" if wording.is_survey(result) else "Measured")
    heaviest = points.y.max(initial=0) or 1
    tops = [heaviest]
    for index, row in enumerate(rows):
        band, colour, figures = (
            fitted_values.growth_curve(result, row),
            style(index)[0],
            frame.iloc[row],
        )
        if band is None:
            if len(rows) == 1:
                empty(axes, sentence(f"no curve: {figures['note']}"))
            continue
        seen, alone = band.t <= points.t[-1], len(rows) == 1
        beyond = band.t >= points.t[-1]
        final = figure(figures["final"]) + (
            "" if figures["status"] == OK else f" ({figures['status']})"
        )
        name = "Fitted curve" if alone else f"{' '.join(figures[names])}: {final}"
        axes.plot(band.t[seen], band.y[seen], color=colour, label=name)
        ahead = "Extrapolated" if alone and beyond.sum() > 1 else None
        axes.plot(band.t[beyond], band.y[beyond], color=colour, linestyle="--", label=ahead)
        if alone:
            for part, alpha in ((seen, 0.28), (beyond, 0.11)):
                text = (
                    f"{100 * result.settings.level:g}% band"
                    if part is seen and np.isfinite(band.low).any()
                    else None
                )
                axes.fill_between(
                    band.t[part],
                    band.low[part],
                    band.high[part],
                    color=colour,
                    alpha=alpha,
                    linewidth=0,
                    label=text,
                )
            tops.append(np.fmin(figures["final_high"], 1.5 * figures["final"]))
        mark = COLOURS[1] if alone else colour
        axes.axhline(
            figures["final"],
            color=mark,
            linestyle=":",
            linewidth=1.3,
            label=f"Final {final}" if alone else None,
        )
        tops.append(figures["final"])
    axes.set_ylim(0, 1.08 * min(max(tops), 6 * heaviest))
    label(axes, title, *wording.axis_names(result, rows[0]))
    if legend and len(points.t):
        axes.legend(
            loc="best" if len(points.t) < 3000 else "upper left",
        )


def residual_panel(axes: Axes, result: FitResult, row: int, after: bool) -> None:
    found, (time, weight) = fitted_values.residuals(result, row), wording.axis_names(result, row)
    variance = result.frame["variance"].iloc[row].replace("blend", "std-error")
    if found is None:
        label(axes, "Residuals", time, weight)
        return empty(axes, "There is no curve, so there are no residuals.")
    scaled = after and found.after is not None
    dots(axes, found.t, found.after if scaled else found.before)
    axes.axhline(0, color=GREY, linewidth=0.8)
    sigma = np.ones(len(found.t)) if scaled else found.sigma
    if np.isfinite(sigma).any():
        for sign in (1, -1):
            axes.plot(
                found.t,
                sign * sigma,
                color=COLOURS[1],
                drawstyle="steps-mid",
                label="± σ(t)" if sign > 0 else None,
            )
        axes.legend(loc="upper left")
    if scaled:
        label(axes, f"Residuals after the {variance} adjustment", time, "Residual / σ(t), no unit")
    else:
        unit = "g" if wording.is_survey(result) else weight
        label(
            axes,
            "Residuals" + (" before the adjustment" if found.after is not None else ""),
            time,
            f"Weighted residual ({unit})",
        )


def survival_panel(axes: Axes, result: FitResult, row: int) -> None:
    settings = result.behind(row)[0].plants.cutoffs.survey.settings
    time = f"Days since {settings.timed_from.replace('_', ' ')}"
    label(axes, "Survival", time, f"{settings.plant_word.capitalize()}s with grain (%)")
    if (found := fitted_values.survival(result, row)) is None:
        return empty(axes, "No plant is old enough to judge.")
    (points, line), figures = found, result.frame.iloc[row]
    dots(axes, points.t, 100 * points.y, "Visits")
    kind = "Weighted mean" if pd.isna(figures["gamma"]) else "Curve, ending at"
    kind = "At the latest visits" if figures["survival_method"] == "dated" else kind
    axes.plot(
        line.t, 100 * line.y, color=COLOURS[0], label=f"{kind} {100 * figures['survival']:.1f}%"
    )
    axes.set_ylim(max(100 * points.y.min() - 18, 0), 100)
    for drawn in (*axes.collections, *axes.lines):
        drawn.set_clip_on(False)  # most visits lie on the top edge
    axes.legend(loc="lower left", ncols=2)


def method_series(result: FitResult, frame: pd.DataFrame) -> Series:
    """One group's weekly rows, split by method."""
    names = wording.series_names(result)
    if not names:
        return [(str(frame["variance"].iloc[-1]), frame)]
    return [(" ".join(key), rows) for key, rows in frame.groupby(names, sort=False)]


def _weeks(axes: Axes, result: wording.Result, series: Series) -> tuple[list[Any], str]:
    """Each series' positions, nudged apart so that their intervals do not overlap."""
    from matplotlib.ticker import MaxNLocator

    nudges = (np.arange(len(series)) - (len(series) - 1) / 2) * min(0.16, 0.6 / len(series))
    if result.settings.dates:
        axes.set_xticks(range(len(series[0][1])), series[0][1]["through"], rotation=30, ha="right")
        return [
            np.arange(len(rows)) + nudge for (_, rows), nudge in zip(series, nudges, strict=True)
        ], "Samples through"
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    weeks = [rows["week"].to_numpy(float, na_value=np.nan) for _, rows in series]
    if np.isfinite(weeks[0]).any():
        axes.set_xlim(np.nanmin(weeks[0]) - 0.6, np.nanmax(weeks[0]) + 0.6)
    return [week + nudge for week, nudge in zip(weeks, nudges, strict=True)], "Week of sampling"


def weekly_panel(
    axes: Axes, result: wording.Result, series: Series, title: str, legend: bool = True
) -> None:
    """The forecast and its interval by week. The scale follows the latest, not a runaway."""
    scale = (
        YieldScale.for_rows(result.settings, result.frame) if wording.has_yield(result) else None
    )
    places, x_name = _weeks(axes, result, series)
    values = [
        scale.of_rows(rows) if scale else (rows["final"], rows["final_low"], rows["final_high"])
        for _, rows in series
    ]
    y_name = f"{scale.label} ({scale.unit})" if scale else f"Final {wording.axis_names(result)[1]}"
    label(axes, title, x_name, y_name)
    latest = [value.dropna().iloc[-1] for value, _, _ in values if value.notna().any()]
    if not latest:
        return empty(axes, "There is no forecast yet.")
    highest = np.nanmax(np.concatenate([np.fmax(value, high) for value, _, high in values]))
    top = min(1.08 * highest, 1.7 * min(max(latest), 2 * float(np.median(latest))))
    for index, ((name, rows), x, (value, low, high)) in enumerate(
        zip(series, places, values, strict=True)
    ):
        (colour, marker), trusted, beyond = (
            style(index),
            (rows["status"] == OK).to_numpy(),
            (value > top).to_numpy(),
        )
        axes.vlines(x, low, np.minimum(high, 2 * top), color=colour, alpha=0.45, linewidth=1.6)
        axes.plot(x, value.where(~beyond), color=colour, linewidth=1)
        axes.plot(x[trusted], value[trusted], marker, color=colour, markersize=5, label=name)
        axes.plot(
            x[~trusted],
            value[~trusted],
            marker,
            color=colour,
            markersize=5,
            markerfacecolor="white",
        )
        for week in x[beyond]:
            axes.annotate("↑", (week, top), color=colour, ha="center", va="top", fontweight="bold")
    axes.plot(
        [],
        [],
        "o",
        color=GREY,
        markerfacecolor="white",
        markersize=5,
        label="hollow: early or doubtful",
    )
    axes.set_ylim(0, top)
    if legend:
        axes.legend(
            loc="lower right",
            ncols=1 + (len(series) > 3),
            title=f"Bars: {100 * result.settings.level:g}% interval",
            title_fontsize=8.5,
        )


def error_panel(axes: Axes, result: FitResult, series: Series, deviation: bool) -> None:
    """The final weight's relative error by week, or its deviation from the mature weight."""
    places, x_name = _weeks(axes, result, series)
    shown = [
        rows["mature_deviation_pct"] if deviation else 100 * rows["final_se"] / rows["final"]
        for _, rows in series
    ]
    title = (
        "Deviation from the mature weight" if deviation else "Relative error of the final weight"
    )
    label(
        axes, title, x_name, "Deviation (%)" if deviation else "Standard error (% of the forecast)"
    )
    if not any(values.notna().any() for values in shown):
        return empty(axes, "No plant is mature yet." if deviation else "There is no forecast yet.")
    for index, (x, values) in enumerate(zip(places, shown, strict=True)):
        axes.plot(
            x, values, color=style(index)[0], marker=style(index)[1], markersize=4, linewidth=1
        )
    limit = min(1.1 * np.nanmax(np.abs(np.concatenate(shown))) + 0.1, 50)
    axes.set_ylim(-limit if deviation else 0, limit)
    axes.axhline(0, color=GREY, linewidth=0.8)
