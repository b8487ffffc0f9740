"""`backtest`: finished seasons replayed week by week, and each method scored."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.anchors.anchor import Anchor, required_anchor
from cropfc.basics.arrays import Array
from cropfc.basics.frames import labelled
from cropfc.errors import CropfcError, listed
from cropfc.past_seasons.calibration import measure_seasons, pooled_anchor
from cropfc.progress import steps
from cropfc.settings.model import Settings
from cropfc.settings.registry import BLEND, BLENDED, NO_FIT, OK
from cropfc.survey.model import SurveyData, Truth
from cropfc.yields.cutoffs import Cutoffs, cut_off
from cropfc.yields.methods import MethodFits, fit_methods, fit_with_anchor
from cropfc.yields.plants_with_grain import PlantsWithGrain

CALIBRATED = "calibrated"
FOLDS = 10
RIPE = 0.97
BLEND_FROM_WEEK = 4  # House: no forecast is feasible before September 1


@dataclass(frozen=True, eq=False)
class BacktestResult:
    settings: Settings
    notes: tuple[str, ...]
    measure: str
    blend_weight: float | None
    forecasts: pd.DataFrame
    frame: pd.DataFrame


def replay(survey: SurveyData, truth: Truth | None) -> BacktestResult:
    asked = survey.settings
    if asked.curve[1:] or asked.event[1:] or asked.dates:
        raise CropfcError("a backtest is by week, for one --curve and one --event at a time.")
    whole = cut_off(
        replace(survey, settings=replace(asked, weeks=None, through=None)), weekly=False
    )
    seasons = measure_seasons(whole)
    truth = truth or _mature(whole, seasons)
    measure, true, notes = truth.measure, truth.values, [*survey.notes, *truth.notes]
    if np.isnan(true).all():
        raise CropfcError(
            "no season is finished, or has a true value. Give them with --truth FILE."
        )
    if np.isnan(true).any():
        notes.append(
            f"not scored, having no true value: {listed(seasons['name'][np.isnan(true)])}."
        )

    variances = asked.variance or (("none", *BLENDED, BLEND) if survey.has_counts else ("none",))
    plain = replace(survey, settings=replace(asked, anchor=None, variance=variances))
    plants = PlantsWithGrain(cut_off(plain, weekly=True))
    runs = fit_methods(plants, weekly=True)
    anchor = required_anchor(asked.anchor, plants.cutoffs.survey) if asked.anchor else None
    anchor = anchor or plants.cutoffs.crop_anchor
    if anchor is not None:
        seen = _calibrated_on(anchor, seasons)
        if seen.any():
            notes.append(
                f"the anchor is not scored on {listed(seasons['name'][seen])}, which it was "
                "calibrated on."
            )
        if not seen.all():
            runs.append(
                replace(fit_with_anchor(plants, anchor, True), kept=~seen[plants.cutoffs.group])
            )
    runs += _cross_validated(plain, whole, seasons)

    scored = pd.concat([_scored(run, measure, true) for run in runs], ignore_index=True)
    scored = scored[scored["truth"].notna() & scored["week"].notna()].astype({"week": int})
    if not len(scored):
        raise CropfcError("there are no samples to replay.")
    forecasts = labelled(survey.groups, scored["group"].to_numpy(), scored.drop(columns="group"))
    notes += plants.cutoffs.notes
    return BacktestResult(
        asked, tuple(notes), measure, _blend_weight(scored), forecasts, _summary(scored)
    )


def _mature(whole: Cutoffs, seasons: pd.DataFrame) -> Truth:
    """A survey's mature plants; for a series, the mean of its points on the plateau."""
    notes = ["scored against each season's own mature weight, which has sampling error too."]
    if whole.survey.has_counts:
        ripeness = seasons["ripeness"].median() if whole.survey.settings.clock == "days" else np.nan
        if ripeness < RIPE:
            notes.append(
                f"the mature plants had reached only about {ripeness:.0%} of their "
                "curves' final weight, "
                "which flatters the methods that run low. Give --truth, or raise maturity_days."
            )
        return Truth("final", whole.mature_weight, tuple(notes))
    points, spread = whole.growth, whole.growth.segments.spread
    plateau_from = seasons["half_time"] + 1.3 * seasons["span"]  # about 95% of a logistic
    late = points.t >= spread(plateau_from.to_numpy())
    plateau = points.segments.mean(points.y, late * points.s**2)
    return Truth("final", np.where(seasons["used"], plateau, np.nan), tuple(notes))


def _calibrated_on(anchor: Anchor, seasons: pd.DataFrame) -> Array:
    """A season is known by its data, or by its name together with a like curve."""
    checksums = {season["checksum"] for season in anchor.seasons}
    by_name = {season["name"]: season for season in anchor.seasons}

    def alike(row: Any) -> bool:
        known = by_name.get(row.name)
        near = known and abs(row.half_time - known["half_time"]) < 0.1 * known["span"]
        return bool(known and near and abs(row.span / known["span"] - 1) < 0.1)

    return np.array([row.checksum in checksums or alike(row) for row in seasons.itertuples()])


def _cross_validated(survey: SurveyData, whole: Cutoffs, seasons: pd.DataFrame) -> list[MethodFits]:
    """Each season under an anchor calibrated on the others (in ten folds, if there are more)."""
    runs = []
    fold, rows = np.arange(len(seasons)) % FOLDS, survey.samples
    for held in steps(np.unique(fold).tolist(), "Calibrating"):
        others = seasons[seasons["used"] & (fold != held)]
        if len(others) < 2:
            continue
        part = {"plants" if survey.points is None else "points": rows[fold[rows["group"]] == held]}
        cutoffs = cut_off(replace(survey, **part), weekly=True)
        run = fit_with_anchor(
            PlantsWithGrain(cutoffs), pooled_anchor(others, whole)[0], True, CALIBRATED
        )
        runs.append(replace(run, kept=fold[cutoffs.group] == held))
    return runs


def _scored(run: MethodFits, measure: str, true: Array) -> pd.DataFrame:
    columns, group = run.columns, run.plants.cutoffs.group
    value, low, high = (columns[measure + end] for end in ("", "_low", "_high"))
    frame = {"group": group, "week": columns["week"], "method": columns["variance"]}
    frame |= {
        "status": np.where(np.isnan(value), NO_FIT, columns["status"]),
        "forecast": value,
        "low": low,
        "high": high,
    }
    frame |= {"truth": true[group], "error_pct": 100 * (value / true[group] - 1)}
    return pd.DataFrame(frame)[run.kept]


def _summary(scored: pd.DataFrame) -> pd.DataFrame:
    """Bias is the median error, so that one runaway does not decide it. No interval is a miss."""
    made = scored["status"] != NO_FIT
    held = (scored["low"] <= scored["truth"]) & (scored["truth"] <= scored["high"])
    methods = pd.Categorical(scored["method"], scored["method"].unique())
    table = scored.assign(
        method=methods,
        failed=~made,
        size=scored["error_pct"].abs(),
        held=100.0 * held.where(made).astype(float),
        ok=100.0 * (scored["status"] == OK),
    )
    grouped = table.groupby(["week", "method"], observed=True)
    summary = grouped.agg(
        seasons=("truth", "size"),
        failures=("failed", "sum"),
        bias_pct=("error_pct", "median"),
        median_error_pct=("size", "median"),
    )
    summary["p90_error_pct"] = grouped["size"].quantile(0.9)
    summary[["coverage_pct", "ok_pct"]] = grouped[["held", "ok"]].mean()
    return summary.reset_index().astype({"method": object})


def _blend_weight(scored: pd.DataFrame) -> float | None:
    """The weight that would have given the least squared relative error, from week 4 on."""
    late = scored[scored["week"] >= BLEND_FROM_WEEK]
    errors = late.pivot(index=["group", "week"], columns="method", values="error_pct")
    pairs = errors.reindex(columns=list(BLENDED)).dropna()
    first, second = pairs[(pairs.abs() < 100).all(axis=1)].to_numpy().T
    gap = first - second
    return float(np.clip(-(second @ gap) / (gap @ gap), 0, 1)) if gap @ gap > 0 else None
