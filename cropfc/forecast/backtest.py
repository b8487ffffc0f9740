"""`backtest`: finished seasons replayed week by week, and each method scored."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError, listed
from cropfc.files.headings import Role, Schema
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, load
from cropfc.files.table_roles import labelled, row_groups
from cropfc.forecast.anchor import Anchor
from cropfc.forecast.calibrate import measure_seasons, pooled_anchor
from cropfc.forecast.cases import Cases, build_cases
from cropfc.forecast.engine import Run, required_anchor, run_anchored, run_methods, usable_anchor
from cropfc.forecast.rows import Stand
from cropfc.progress import steps
from cropfc.quiet import quietly
from cropfc.registry import BLEND, BLENDED, NO_FIT, OK
from cropfc.settings import Settings
from cropfc.stats.batch import Array
from cropfc.survey.model import Survey
from cropfc.survey.read import Input, read_survey
from cropfc.survey.visits import sample_rows

CALIBRATED = "calibrated"
FOLDS = 10
RIPE = 0.97
BLEND_FROM_WEEK = 4  # House: no forecast is feasible before September 1
_TRUTHS = (
    Role("biological_bu", ("biological bu", "biological yield bu", "yield bu"), numeric=True),
    Role("harvested_bu", ("harvested bu", "harvested yield bu"), numeric=True),
    Role("final", ("final", "final g", "dry weight g", "truth", "true final", "y"), numeric=True),
)


@dataclass(frozen=True, eq=False)
class Backtest:
    """`to_frame()` scores each week and method; `forecasts` has the forecasts behind them."""

    settings: Settings
    notes: tuple[str, ...]
    measure: str  # the column that is scored: final, biological_bu or harvested_bu
    blend_weight: float | None  # of std-error; the logistic adjustment takes the rest
    forecasts: pd.DataFrame = field(repr=False)
    _frame: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        return self._frame.copy()


@quietly
def backtest(data: Input = None, *, truth: Data | None = None, **settings: Any) -> Backtest:
    """Score each method on the groups named by `by`, against `truth` or else the mature weight."""
    survey = read_survey(data, **settings)
    asked = survey.settings
    if asked.curve[1:] or asked.event[1:] or asked.dates:
        raise CropfcError("a backtest is by week, for one --curve and one --event at a time.")
    whole = build_cases(
        replace(survey, settings=replace(asked, weeks=None, through=None)), weekly=False
    )
    seasons = measure_seasons(whole)
    notes = list(survey.notes)
    measure, true = (
        _mature(whole, seasons, notes) if truth is None else _read_truth(truth, survey, notes)
    )
    if np.isnan(true).all():
        raise CropfcError(
            "no season is finished, or has a true value. Give them with --truth FILE."
        )
    if np.isnan(true).any():
        notes.append(
            f"not scored, having no true value: {listed(seasons['name'][np.isnan(true)])}."
        )

    variances = asked.variance or (
        ("none", *BLENDED, BLEND) if survey._contents.has_counts else ("none",)
    )
    plain = replace(survey, settings=replace(asked, anchor=None, variance=variances))
    stand = Stand(build_cases(plain, weekly=True))
    runs = run_methods(stand, weekly=True)
    anchor = required_anchor(stand.cases, asked.anchor) if asked.anchor else None
    if anchor is None and survey._contents.has_counts:
        anchor = usable_anchor(stand.cases, asked.second_opinion)
    if anchor is not None:
        seen = _calibrated_on(anchor, seasons)
        if seen.any():
            notes.append(
                f"the anchor is not scored on {listed(seasons['name'][seen])}, which it was "
                "calibrated on."
            )
        if not seen.all():
            runs.append(replace(run_anchored(stand, anchor, True), kept=~seen[stand.cases.group]))
    runs += _cross_validated(plain, whole, seasons)

    scored = pd.concat([_scored(run, measure, true) for run in runs], ignore_index=True)
    scored = scored[scored["truth"].notna() & scored["week"].notna()].astype({"week": int})
    if not len(scored):
        raise CropfcError("there are no samples to replay.")
    forecasts = labelled(
        survey._contents.groups, scored["group"].to_numpy(), scored.drop(columns="group")
    )
    notes += stand.cases.notes
    return Backtest(
        asked, tuple(notes), measure, _blend_weight(scored), forecasts, _summary(scored)
    )


def _mature(whole: Cases, seasons: pd.DataFrame, notes: list[str]) -> tuple[str, Array]:
    """A survey's mature plants; for a series, the mean of its points on the plateau."""
    notes.append("scored against each season's own mature weight, which has sampling error too.")
    if whole.survey._contents.has_counts:
        ripeness = seasons["ripeness"].median() if whole.survey.settings.clock == "days" else np.nan
        if ripeness < RIPE:
            notes.append(
                f"the mature plants had reached only about {ripeness:.0%} of their "
                "curves' final weight, "
                "which flatters the methods that run low. Give --truth, or raise maturity_days."
            )
        return "final", whole.mature_weight
    points, spread = whole.growth, whole.growth.segments.spread
    plateau_from = seasons["half_time"] + 1.3 * seasons["span"]  # about 95% of a logistic
    late = points.t >= spread(plateau_from.to_numpy())
    return "final", np.where(
        seasons["used"], points.segments.mean(points.y, late * points.s**2), np.nan
    )


def _read_truth(truth: Data, survey: Survey, notes: list[str]) -> tuple[str, Array]:
    settings, problems = replace(survey.settings, sheet=None), Problems()
    reader = Reader(load(truth, "truth"), Schema(_TRUTHS, labels=settings.by), settings, problems)
    yields = ["biological_bu", *(["harvested_bu"] if settings.harvest_ratio else [])]
    possible = yields if survey._contents.has_counts else []
    measure = next((name for name in possible if reader.has(name)), "final")
    values = reader.number(
        measure, "Give final, biological_bu, or harvested_bu with --harvest-ratio."
    )
    reader.flag(
        values == 0,
        measure,
        "zero truth",
        lambda _: "is zero, so errors have no percent. Leave it blank.",
    )
    group, groups = row_groups(reader)
    if not problems.fatal:
        reader.repeated(
            [group], measure, lambda _: "this season", "Give one row for each --by group."
        )
    problems.raise_errors(False, None)
    notes += problems.brief()
    found = dict(zip(map(tuple, groups.to_numpy(object)[group]), values, strict=True))
    wanted = list(map(tuple, survey._contents.groups.to_numpy(object)))
    if found.keys().isdisjoint(wanted):
        raise CropfcError(
            f"names {listed(map(' '.join, found))}, where the data have "
            f"{listed(map(' '.join, wanted))}. Write the names alike.",
            file=reader.table.name,
        )
    return measure, np.array([found.get(names, np.nan) for names in wanted])


def _calibrated_on(anchor: Anchor, seasons: pd.DataFrame) -> Array:
    """A season is known by its data, or by its name together with a like curve."""
    checksums = {season["checksum"] for season in anchor.seasons}
    by_name = {season["name"]: season for season in anchor.seasons}

    def alike(row: Any) -> bool:
        known = by_name.get(row.name)
        near = known and abs(row.half_time - known["half_time"]) < 0.1 * known["span"]
        return bool(known and near and abs(row.span / known["span"] - 1) < 0.1)

    return np.array([row.checksum in checksums or alike(row) for row in seasons.itertuples()])


def _cross_validated(survey: Survey, whole: Cases, seasons: pd.DataFrame) -> list[Run]:
    """Each season under an anchor calibrated on the others (in ten folds, if there are more)."""
    contents, runs = survey._contents, []
    fold, rows = np.arange(len(seasons)) % FOLDS, sample_rows(contents)
    for held in steps(np.unique(fold).tolist(), "Calibrating"):
        others = seasons[seasons["used"] & (fold != held)]
        if len(others) < 2:
            continue
        part = {
            "plants" if contents.points is None else "points": rows[fold[rows["group"]] == held]
        }
        cases = build_cases(replace(survey, _contents=replace(contents, **part)), weekly=True)
        run = run_anchored(Stand(cases), pooled_anchor(others, whole)[0], True, CALIBRATED)
        runs.append(replace(run, kept=fold[cases.group] == held))
    return runs


def _scored(run: Run, measure: str, true: Array) -> pd.DataFrame:
    columns, group = run.columns, run.stand.cases.group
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
