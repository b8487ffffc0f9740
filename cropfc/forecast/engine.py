"""Running every requested method over a batch of cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError
from cropfc.forecast.anchor import Anchor, load_anchor, mismatch, prior_of
from cropfc.forecast.cases import Cases
from cropfc.forecast.resampled import bootstrap_columns
from cropfc.forecast.rows import Columns, Stand, result_columns
from cropfc.forecast.status import Verdicts, judge, judge_anchored
from cropfc.progress import steps
from cropfc.settings import Settings
from cropfc.stats.anchored import fit_anchored
from cropfc.stats.batch import Array, Scale
from cropfc.stats.curves import curve_named
from cropfc.stats.growth import Fitter, GrowthFits, Recipe

ANCHORED = "anchored"
SHORT_SERIES = 30  # points; with fewer, a variance function fits noise
_INTERVAL_WIDTHS = {"days": 2.0, "stress-free": 2.0, "gdd": 25.0}


@dataclass(frozen=True, eq=False)
class Run:
    """One method over a batch of cases, of which `kept` are reported."""

    stand: Stand
    fits: GrowthFits
    columns: Columns
    kept: Array


def usable_anchor(cases: Cases, name: str | None) -> Anchor | None:
    """The named anchor, if its clock and its time zero are these data's."""
    anchor = load_anchor(name) if name else None
    survey = cases.survey
    return (
        anchor
        if anchor and not mismatch(anchor, survey.settings, survey._contents.has_counts)
        else None
    )


def required_anchor(cases: Cases, name: str) -> Anchor:
    anchor, survey = load_anchor(name), cases.survey
    if reason := mismatch(anchor, survey.settings, survey._contents.has_counts):
        raise CropfcError(f"the anchor {name} cannot be used: {reason}")
    return anchor


def run_methods(stand: Stand, weekly: bool) -> list[Run]:
    cases, settings = stand.cases, stand.cases.survey.settings
    if settings.anchor:
        return [run_anchored(stand, required_anchor(cases, settings.anchor), weekly)]
    short = cases.growth.segments.sizes < SHORT_SERIES
    plan = [(name, np.ones(len(cases), bool)) for name in settings.variance]
    plan = plan or [
        (name, kept) for name, kept in (("std-error", ~short), ("none", short)) if kept.any()
    ]
    pointer = ""
    if cases.survey._contents.has_counts and usable_anchor(cases, settings.second_opinion):
        pointer = f" (try --anchor {settings.second_opinion})"
    elif not cases.survey._contents.has_counts:
        pointer = " (see --anchor)"
    runs: list[Run] = []
    for curve in settings.curve:
        fitter = Fitter(cases.growth, cases.design, _recipe(settings, curve))
        for variance, kept in steps(plan, "Fitting"):
            fits = fitter.fit(variance)
            verdicts = judge(cases, fits, pointer)
            if not settings.variance:
                verdicts.remark(short, f"under {SHORT_SERIES} points, so no variance adjustment")
            elif variance != "none":
                verdicts.remark(
                    short, f"under {SHORT_SERIES} points, so the adjustment may be fitting noise"
                )
            extra = (
                bootstrap_columns(stand, fitter, variance, kept, verdicts)
                if settings.bootstrap
                else {}
            )
            columns = _columns(stand, fits, verdicts, weekly, curve, variance) | extra
            if curve == "richards" and settings.richards_m is not None:
                columns["m"] = np.full(len(cases), settings.richards_m)
            runs.append(Run(stand, fits, columns, kept))
    return runs


def run_anchored(stand: Stand, anchor: Anchor, weekly: bool, name: str = ANCHORED) -> Run:
    cases = stand.cases
    fits = fit_anchored(cases.growth, cases.design, prior_of(anchor))
    verdicts = judge_anchored(cases, fits, anchor.half_time, anchor.span)
    return Run(
        stand,
        fits,
        _columns(stand, fits, verdicts, weekly, "richards", name),
        np.ones(len(cases), bool),
    )


def _columns(
    stand: Stand, fits: GrowthFits, verdicts: Verdicts, weekly: bool, curve: str, variance: str
) -> Columns:
    remarks: dict[str, Array] = {}
    for cases, sentence in fits.remarks:  # a blend's two fits may say the same of different cases
        remarks[sentence] = cases | remarks.get(sentence, False)
    for sentence, cases in remarks.items():
        verdicts.remark(cases, sentence)
    stand.remark(verdicts)
    names = {"curve": curve, "variance": variance, "event": stand.cases.survey.settings.timed_from}
    if not stand.cases.survey._contents.has_counts:
        del names["event"]
    labels = {key: np.full(len(stand.cases), name, object) for key, name in names.items()}
    return labels | result_columns(stand, fits, verdicts, weekly)


def _recipe(settings: Settings, name: str) -> Recipe:
    curve, reciprocal = curve_named(name, settings.richards_m), settings.form == "reciprocal"
    if settings.start:
        theta = curve.internal(np.array(settings.start), Scale(*np.ones(3)), reciprocal)
        if not (np.isfinite(theta).all() and theta[2] > 0):
            raise CropfcError("--start needs alpha and beta above 0, and rho between 0 and 1.")
    return Recipe(
        curve,
        settings.interval_width or _INTERVAL_WIDTHS[settings.clock],
        settings.keep_first_row,
        settings.blend_weight,
        reciprocal,
        settings.start,
        (settings.stop_rule, settings.tolerance) if settings.solver == "gauss-newton" else None,
        settings.trace,
    )


# The columns that scripts rely on most come first.
_LEADING = (
    *("variance", "status", "note", "n", "final", "final_se", "final_low", "final_high"),
    *("alpha", "beta", "rho", "alpha_se_model", "beta_se_model", "rho_se_model"),
    *("resid_r", "resid_p", "survival", "survival_se"),
)
_WEEKLY = (
    "mature_deviation_pct",
    "biological_bu",
    "biological_bu_low",
    "biological_bu_high",
    "harvested_bu",
)


def collect(runs: list[Run], weekly: bool) -> tuple[pd.DataFrame, Array, Array]:
    """The runs' rows in order of group, cutoff and method; and each row's run and case."""
    names = dict.fromkeys(("week", "through", *_LEADING, *_WEEKLY) if weekly else _LEADING)
    for each in runs:
        names |= dict.fromkeys(each.columns)
    kept = [np.flatnonzero(each.kept) for each in runs]
    run, case = np.repeat(np.arange(len(runs)), [len(rows) for rows in kept]), np.concatenate(kept)

    def stacked(columns: list[Array]) -> Array:
        return np.concatenate([column[rows] for column, rows in zip(columns, kept, strict=True)])

    keys = [
        stacked([getattr(each.stand.cases, key) for each in runs])
        for key in ("through", "week", "group")
    ]
    order = np.lexsort((run, *(np.nan_to_num(key, nan=-np.inf) for key in keys)))
    frame = {}
    for name in names:
        column = stacked(
            [each.columns.get(name, np.full(len(each.kept), np.nan)) for each in runs]
        )[order]
        frame[name] = (
            np.where(np.isinf(column), np.nan, column) if column.dtype == float else column
        )
    whole = {name: "Int64" for name in ("week", "n", "fields", "boot_failed") if name in frame}
    return pd.DataFrame(frame).astype(whole), run[order], case[order]
