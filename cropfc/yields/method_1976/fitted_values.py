"""What lies behind one row of results: its points, its curve, its residuals, its iterations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.quiet import quietly
from cropfc.settings.registry import NO_FIT
from cropfc.stats.curves import LOG_FINAL
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.fitting import Pass
from cropfc.stats.linalg import sandwich, slopes, with_errors
from cropfc.stats.survival import DATED, OLDEST, OLDEST_SHARE
from cropfc.survey.visits import labelled_report
from cropfc.yields.method_1976.fits import FitResult


@dataclass(frozen=True)
class Scatter:
    t: Array
    y: Array


@dataclass(frozen=True)
class Band:
    t: Array
    y: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Residuals:
    t: Array
    before: Array  # u = s e of the unadjusted fit, in the unit of weight
    sigma: Array  # the adjustment's sigma(t), in the same unit
    after: Array | None  # scaled; None where there was no adjustment


def growth_points(result: FitResult, row: int) -> Scatter:
    run, case = result.behind(row)
    points = run.plants.cutoffs.growth
    return Scatter(points.t[points.segments.rows(case)], points.y[points.segments.rows(case)])


@quietly
def growth_curve(result: FitResult, row: int) -> Band | None:
    """The curve and its confidence band, carried on until it has nearly levelled off."""
    if result.frame["status"].iloc[row] == NO_FIT:
        return None
    run, case = result.behind(row)
    fits, seen = run.fits, growth_points(result, row).t
    scale, theta = fits.scale.take(case), fits.theta[:, [case]]
    reach = max(seen[-1] - seen[0], 0.2 * abs(seen[-1]), 1e-9)
    end = np.clip(fits.curve.time_of(theta, scale, 0.985)[0], seen[-1], seen[-1] + 4 * reach)
    t = np.union1d(np.linspace(seen[0], end, 160), seen[-1:])

    def curve(theta: Array) -> Array:
        return scale.top * np.exp(theta[LOG_FINAL]) * fits.curve.share_at(theta, scale, t[:, None])

    y, se = (values[:, 0] for values in with_errors(curve, theta, fits.covariance[..., [case]]))
    margin = t_quantile(result.settings.level, fits.df[case]) * se
    # On the log scale, like the final weight's interval, but for where the curve is near zero.
    base = np.maximum(y, 0.05 * y.max())
    return Band(
        t,
        y,
        y + base * np.expm1(-margin / base),
        y + base * np.expm1(np.minimum(margin / base, 20)),
    )


def fitted_at(result: FitResult, row: int, t: Array) -> Array:
    run, case = result.behind(row)
    return run.fits.weight_at(case, t)


@quietly
def residuals(result: FitResult, row: int) -> Residuals | None:
    run, case = result.behind(row)
    if result.frame["status"].iloc[row] == NO_FIT:
        return None
    fits, points = run.fits, run.points
    rows, scale = points.segments.rows(case), fits.scale.take(case)
    t = points.t[rows]
    if not fits.passes:  # anchored
        before = points.y[rows] - fits.weight_at(case, t)
        return Residuals(t, before, np.full(len(t), np.nan), None)
    first, last = fits.passes[0], fits.passes[-1]
    # Weights matter only beside each other, so keep the residuals in the unit of the data.
    unit = scale.top / np.sqrt(np.mean(points.s[rows] ** 2))
    before = first.linear.residual[rows] * unit
    if last is first:
        return Residuals(t, before, np.full(len(t), np.sqrt(np.mean(before**2))), None)
    after = np.where(last.used, last.linear.residual, np.nan)[rows]
    # Two of the adjustments model the mean of |u|, so put sigma on the scale of a deviation.
    spread = np.sqrt(np.nanmean(after**2))
    return Residuals(
        t, before, np.asarray(last.weighting.sigma)[rows] * unit * spread, after / spread
    )


@quietly
def survival(result: FitResult, row: int) -> tuple[Scatter, Scatter] | None:
    """The visits' shares with grain, and the line fitted to them."""
    run, case = result.behind(row)
    points, fits = run.plants.cutoffs.survival, run.plants.survival
    t = points.t[points.segments.rows(case)]
    if fits is None or not len(t):
        return None
    first = int((1 - OLDEST_SHARE) * len(t)) if fits.method[case] in (OLDEST, DATED) else 0
    line = np.linspace(t[first], t[-1], 80)
    gamma, delta, q = fits.parameters[:, case]
    fitted = np.full(80, fits.value[case]) if np.isnan(gamma) else gamma / (1 + delta * q**line)
    seen = run.plants.cutoffs.visits["survival"][run.plants.cutoffs.survival_rows]
    return Scatter(t, seen[points.segments.rows(case)]), Scatter(line, np.minimum(fitted, 1))


@quietly
def trace(result: FitResult, row: int) -> dict[str, pd.DataFrame]:
    """Rockwell's iteration table for each pass, and the last one's covariance matrix."""
    run, case = result.behind(row)
    fits, names = run.fits, [*run.fits.curve.names, *run.fits.curve.extras]
    scale = fits.scale.take(case)
    report = partial(
        fits.curve.reported, scale=scale, reciprocal=result.settings.form == "reciprocal"
    )

    def iterations(fit: Pass) -> pd.DataFrame:
        history = fit.solution.history.get(case, [])
        theta = np.array([theta for theta, _ in history]).reshape(-1, len(names)).T
        # An adjusted pass's residuals are divided by sigma(t), and so have no unit.
        unit = scale.top**2 if fit is fits.passes[0] else 1
        sigma2 = (
            pd.Series([ss for _, ss in history], dtype=float) * unit / (fit.n[case] - len(names))
        )
        table = pd.DataFrame(
            {"iteration": range(len(history)), **dict(zip(names, report(theta), strict=True))}
        )
        return table.assign(sigma2=sigma2, relative_change=(sigma2 / sigma2.shift() - 1).abs())

    tables = {
        name: iterations(fit)
        for name, fit in zip(("unadjusted", "adjusted"), fits.passes, strict=False)
    }
    covariance = sandwich(slopes(report, fits.theta[:, [case]]), fits.model_covariance[..., [case]])
    return tables | {
        "covariance": pd.DataFrame(covariance[:, :, 0], columns=names).assign(parameter=names)
    }


def double_sampling(result: FitResult) -> pd.DataFrame | None:
    if not result.methods:
        return None
    cutoffs = result.methods[0].plants.cutoffs
    return labelled_report(cutoffs.survey, cutoffs.refinement)
