"""The 1976 method, under each curve and adjustment asked for, or the anchored fit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from cropfc.anchors.anchor import Anchor, required_anchor
from cropfc.anchors.richards import prior_of
from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, listed
from cropfc.progress import steps
from cropfc.settings.model import Settings
from cropfc.stats.anchored import fit_anchored
from cropfc.stats.batch import Points, Scale
from cropfc.stats.curves import SLOPE, curve_named
from cropfc.stats.ends import EXPECTED_P, Ends, Falls
from cropfc.stats.growth import Fitter, GrowthFits, Recipe, StopRule
from cropfc.stats.levels import with_level_error
from cropfc.yields.method_1976.bootstrap import bootstrap_columns
from cropfc.yields.method_1976.columns import result_columns
from cropfc.yields.method_1976.departures import (
    Departed,
    departed_fields,
    departure_note,
    points_to_fit,
)
from cropfc.yields.method_1976.mean_of_fields import remark_on_mean_of_fields
from cropfc.yields.method_1976.status import judge, judge_anchored, remarks_on_ends
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.doubts import with_doubts
from cropfc.yields.shared.plants_with_grain import Columns, PlantsWithGrain
from cropfc.yields.shared.statuses import Statuses

ANCHORED = "anchored"
SHORT_SERIES = 30  # points; with fewer, a variance function fits noise
_INTERVAL_WIDTHS = {"days": 2.0, "stress-free": 2.0, "gdd": 25.0}


@dataclass(frozen=True, eq=False)
class MethodFits:
    """One method over a batch of cases, of which `kept` are reported."""

    plants: PlantsWithGrain
    points: Points  # those that were fitted
    fits: GrowthFits
    columns: Columns
    kept: Array
    status: Statuses


def fit_methods(
    plants: PlantsWithGrain, weekly: bool, falls: Falls | None = None
) -> list[MethodFits]:
    """Under --to-peak each case's own fall is found, unless the `falls` are given."""
    cutoffs, settings = plants.cutoffs, plants.cutoffs.survey.settings
    if settings.anchor:
        return [fit_with_anchor(plants, required_anchor(settings.anchor, cutoffs.survey), weekly)]
    short = cutoffs.growth.segments.sizes < SHORT_SERIES
    plan = [(name, np.ones(len(cutoffs), bool)) for name in settings.variance]
    plan = plan or [
        (name, kept) for name, kept in (("std-error", ~short), ("none", short)) if kept.any()
    ]
    pointer = ""
    if cutoffs.crop_anchor:
        pointer = " (try `cropfc forecast`)"
    elif not cutoffs.survey.has_counts:
        pointer = " (see `cropfc forecast`)"
    runs: list[MethodFits] = []
    departed = departed_fields(cutoffs)
    points = points_to_fit(cutoffs, departed)
    is_table = not cutoffs.survey.has_counts
    of_ends = list(remarks_on_ends(Ends.of(points), settings)) if is_table else []
    if settings.to_peak:
        falls = falls or Ends.of(points).falls(EXPECTED_P)
        points = falls.before(points)
    for curve in settings.curve:
        fitter = Fitter(points, cutoffs.design, _recipe(settings, curve, _interval_width(cutoffs)))
        for variance, kept in steps(plan, "Fitting"):
            fits = _with_levels(cutoffs, departed, fitter.fit(variance))
            status = judge(cutoffs, points, fits, pointer, falls)
            for applies, sentence in of_ends:
                status.remark(applies, sentence)
            if not settings.variance:
                status.remark(short, f"under {SHORT_SERIES} points, so no variance adjustment")
            elif variance != "none":
                status.remark(
                    short, f"under {SHORT_SERIES} points, so the adjustment may be fitting noise"
                )
            extra = (
                bootstrap_columns(plants, departed, fitter, variance, kept, status)
                if settings.bootstrap
                else {}
            )
            columns = _columns(plants, departed, fits, status, weekly, curve, variance) | extra
            if curve == "richards" and settings.richards_m is not None:
                columns["m"] = np.full(len(cutoffs), settings.richards_m)
            runs.append(MethodFits(plants, points, fits, columns, kept, status))
    return runs


def fit_with_anchor(
    plants: PlantsWithGrain, anchor: Anchor, weekly: bool, name: str = ANCHORED
) -> MethodFits:
    cutoffs = plants.cutoffs
    departed = departed_fields(cutoffs)
    points = points_to_fit(cutoffs, departed)
    fits = _with_levels(cutoffs, departed, fit_anchored(points, cutoffs.design, prior_of(anchor)))
    status = judge_anchored(cutoffs, fits, anchor.half_time, anchor.span)
    return MethodFits(
        plants,
        points,
        fits,
        _columns(plants, departed, fits, status, weekly, "richards", name),
        np.ones(len(cutoffs), bool),
        status,
    )


def _with_levels(cutoffs: Cutoffs, departed: Departed | None, fits: GrowthFits) -> GrowthFits:
    if departed is None or cutoffs.design is None:
        return fits
    return with_level_error(fits, cutoffs.design, departed.influence)


def _columns(
    plants: PlantsWithGrain,
    departed: Departed | None,
    fits: GrowthFits,
    status: Statuses,
    weekly: bool,
    curve: str,
    variance: str,
) -> Columns:
    remarks: dict[str, Array] = {}
    for applies, sentence in fits.remarks:  # a blend's two fits may say the same of different cases
        remarks[sentence] = applies | remarks.get(sentence, False)
    for sentence, applies in remarks.items():
        status.remark(applies, sentence)
    if departed:
        status.remark(departed.departures.found, partial(departure_note, departed))
    plants.remark(status)
    remark_on_mean_of_fields(status, plants, departed, fits)
    names = {
        "curve": curve,
        "variance": variance,
        "event": plants.cutoffs.survey.settings.timed_from,
    }
    if not plants.cutoffs.survey.has_counts:
        del names["event"]
    labels = {key: np.full(len(plants.cutoffs), name, object) for key, name in names.items()}
    grams = plants.cutoffs.survey.grams
    unit = {} if grams == 1 else {"unit_g": np.full(len(plants.cutoffs), grams)}
    columns = result_columns(plants, fits, status, weekly)
    return labels | with_doubts(columns, plants.cutoffs, runs_low_early=True) | unit


def _interval_width(cutoffs: Cutoffs) -> float:
    """House's two days, in the unit of the data's times."""
    survey, settings = cutoffs.survey, cutoffs.survey.settings
    if settings.interval_width or settings.clock != "days" or survey.likely_day == 1:
        return settings.interval_width or _INTERVAL_WIDTHS[settings.clock]
    times = np.unique(survey.samples["t"].dropna())
    # The unit may be a guess, so a few set sampling times each keep a step of their own.
    apart = np.diff(times).min(initial=np.inf) if len(times) <= SHORT_SERIES else np.inf
    return (
        min(2 * survey.likely_day, apart / 2)
        if apart > 1.1 * survey.likely_day
        else 2 * survey.likely_day
    )


def _recipe(settings: Settings, name: str, interval_width: float) -> Recipe:
    curve = curve_named(name, settings.richards_m, settings.baseline)
    reciprocal = settings.form == "reciprocal"
    if settings.start:
        theta = curve.internal(np.array(settings.start), Scale(*np.ones(3)), reciprocal)
        if not (np.isfinite(theta).all() and theta[SLOPE] > 0):
            needs = (
                f"a rising curve's {listed(curve.names)}"
                if curve.shows_fill
                else "alpha and beta above 0, and rho between 0 and 1"
            )
            raise CropfcError(f"--start needs {needs}.")
    return Recipe(
        curve,
        interval_width=interval_width,
        keep_first_row=settings.keep_first_row,
        blend_weight=settings.blend_weight,
        reciprocal=reciprocal,
        start=settings.start,
        stop=StopRule(settings.stop_rule, settings.tolerance)
        if settings.solver == "gauss-newton"
        else None,
        trace=settings.trace,
    )
