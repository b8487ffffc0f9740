"""What each plot shows: its traits, or the least that they can be, or the reason for none."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.settings.registry import DOUBTFUL, EARLY, NO_FIT, OK
from cropfc.stats.batch import Scale
from cropfc.stats.curves import FILL_TRAITS, LOG_FINAL, Curve, OnBaseline
from cropfc.stats.ends import Falls
from cropfc.stats.growth import GrowthFits, ran_away
from cropfc.stats.linalg import invert, with_errors
from cropfc.yields.method_1976.methods import MethodFits
from cropfc.yields.method_1976.status import NEARLY_FULL, PLATEAU_Z, Reason, covered

OF_THE_END = ("final", "fill_duration", "fill_end")  # an unfinished plot gives only their least
ON_THE_RISE = (0.03, 0.97)  # of the gain in weight
LAST_SAMPLE_ERROR = 1.5  # of its distance under the rise, in standard deviations of the samples
LEAST_SEEN = 0.5  # of a smooth curve, for its rate and its start to be known
LEAST_FINISHED, FEWEST_FINISHED = 1 / 3, 3  # of the plots, for their ends to be compared


class Shown(StrEnum):
    """Why a plot shows less than all its traits, or shows them badly."""

    NO_WEIGHTS = "no_weights"
    FEW_TIMES = "few_times"
    NO_RISE = "no_rise"
    ONE_TIME_WITH_GRAIN = "one_time_with_grain"
    UNDER_PLATEAU = "under_plateau"
    NO_SLOWING = "no_slowing"
    UNSOLVED = "unsolved"
    RISE_MISSED = "rise_missed"
    UNFINISHED = "unfinished"
    NO_PLATEAU = "no_plateau"
    UNCLEAR_BASELINE = "unclear_baseline"
    LAST_TIME_ONLY = "last_time_only"
    LOOSE = "loose"


LEFT_OUT = {
    Shown.NO_WEIGHTS: "there is no weight with a known time",
    Shown.FEW_TIMES: "there are fewer sampling times than the curve has parameters",
    Shown.NO_RISE: "the weights show no clear rise with time",
    Shown.ONE_TIME_WITH_GRAIN: "only one sampling time has grain",
    Shown.UNDER_PLATEAU: "the curve levels off far under the samples, as light ones outweigh them",
    Shown.NO_SLOWING: "the rise has not begun to slow, and a smooth curve needs that",
    Shown.UNSOLVED: "the samples do not determine the curve",
}
IN_PART = {
    Shown.RISE_MISSED: "under two sampling times fall on the rise, so only the weight is known",
    Shown.UNFINISHED: "fill had not clearly ended by the last sample",
    Shown.NO_PLATEAU: "the weights fall straight from their peak, so fill ends there",
    Shown.UNCLEAR_BASELINE: "no sample clearly comes before the rise, so the baseline may be too "
    "high and the start too late",
    Shown.LAST_TIME_ONLY: "only the last sampling time shows the plateau, so the final weight and "
    "the end of fill rest on it",
    Shown.LOOSE: "the samples barely fix the curve",
}


class Trait(NamedTuple):
    """One trait, with an entry for each plot."""

    seen: Array  # its value, or the least that it can be; NaN if the plot shows neither
    is_limit: Array
    slack: Array  # how far under its limit a plot could be, and still look unfinished
    used: Array  # in the analysis
    usual_se: float  # of one plot's value


@dataclass(frozen=True, eq=False)
class Plots:
    """Each table has a row for each plot, and a column for each trait."""

    reason: Array  # a value of Shown, or blank
    values: pd.DataFrame  # blank where a plot does not show a trait
    errors: pd.DataFrame
    at_least: pd.DataFrame  # for the traits OF_THE_END, of the unfinished plots
    slack: Array  # of the end of fill: see Trait

    @property
    def is_used(self) -> Array:
        return ~np.isin(self.reason, list(LEFT_OUT))

    @cached_property
    def traits(self) -> dict[str, Trait]:
        """With too few finished plots, none is used for the traits OF_THE_END."""
        found = {}
        for name, values in self.values.items():
            least = self.at_least.get(name, np.nan * values)
            seen, is_limit = values.fillna(least).to_numpy(), least.notna().to_numpy()
            slack = self.slack * (self.values["fill_rate"].to_numpy() if name == "final" else 1)
            needed = max(LEAST_FINISHED * np.isfinite(seen).sum(), FEWEST_FINISHED)
            used = np.isfinite(seen) & (values.count() >= needed or not is_limit.any())
            found[name] = Trait(
                seen,
                is_limit,
                np.where(is_limit, slack, 0),
                used,
                self.errors[name].dropna().median(),
            )
        return found

    def table(self, run: MethodFits) -> pd.DataFrame:
        """As users get it. A limit has a column of its own, so that none passes for a value."""
        status, note = run.columns["status"], run.columns["note"]
        is_reworded = (self.reason != "") & (self.reason != Shown.LOOSE)
        own = np.array([(LEFT_OUT | IN_PART).get(each, "") for each in self.reason], object)
        is_doubted = (status == DOUBTFUL) & self.is_used
        columns = {
            "status": np.select(
                [~self.is_used, is_doubted, self.reason != ""], [NO_FIT, DOUBTFUL, EARLY], OK
            ),
            "note": np.where(is_reworded & ~is_doubted, own, note),
            "n": run.fits.n.astype(int),
        }
        for trait in self.values:
            columns |= {trait: self.values[trait], f"{trait}_se": self.errors[trait]}
        return (
            pd.DataFrame(columns)
            .join(self.at_least.add_suffix("_at_least"))
            .assign(reason=self.reason)
        )


def read_plots(run: MethodFits, samples: pd.DataFrame, falls: Falls | None) -> Plots:
    """`samples` are the means that were fitted, with their residuals."""
    fits, last = run.fits, run.points.segments.max(run.points.t)
    values, errors = _traits(run)
    unclear_from = _unclear_from(run, samples, values)
    is_open = values["fill_end"].to_numpy() > unclear_from
    # Scatter gives a corner to only half the plots that are still filling. So if every plot has
    # one, there is no cause to doubt those that their own samples make clear.
    if fits.curve.cornered and not ran_away(fits.theta).any():
        is_open &= run.status.met(Reason.UNCLEAR_PLATEAU)
    has_fallen = falls.found if falls else np.zeros(len(last), bool)
    reason = _reasons(run, samples, errors, is_open, has_fallen)

    end = np.minimum(values["fill_end"], last)
    least = pd.DataFrame(
        {
            "final": fits.weight_at(np.arange(len(last)), last),
            "fill_duration": end - values["fill_start"],
            "fill_end": end,
        }
    )
    values.loc[reason == Shown.NO_PLATEAU, list(OF_THE_END)] = least
    errors.loc[reason == Shown.NO_PLATEAU, list(OF_THE_END)] = np.nan
    least[reason != Shown.UNFINISHED] = np.nan
    for frame in (values, errors):
        frame[np.isin(reason, list(LEFT_OUT))] = np.nan
        frame.loc[reason == Shown.UNFINISHED, list(OF_THE_END)] = np.nan
        frame.loc[reason == Shown.RISE_MISSED, ~frame.columns.isin(["final", "baseline"])] = np.nan
    return Plots(reason, values, errors, least, np.maximum(end.to_numpy() - unclear_from, 0))


def _traits_of(curve: Curve, scale: Scale, theta: Array) -> dict[str, Array]:
    rate, start, duration = curve.fill_traits(theta, scale)
    found = {"final": scale.top * np.exp(theta[LOG_FINAL])}
    found |= dict(zip(FILL_TRAITS, (rate, start, duration), strict=True))
    found["fill_end"] = start + duration
    if not curve.cornered:
        found["peak_rate"], found["peak_time"] = curve.traits(theta, scale)[:2]
    if isinstance(curve, OnBaseline):
        found["baseline"] = curve.reported(theta, scale)[-1]
    return found


def _traits(run: MethodFits) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every plot's, whether or not it shows them, and their standard errors."""
    fits = run.fits
    values = pd.DataFrame(_traits_of(fits.curve, fits.scale, fits.theta))
    _, errors = with_errors(
        lambda theta: np.array(list(_traits_of(fits.curve, fits.scale, theta).values())),
        fits.theta,
        np.where(ran_away(fits.theta), _with_final_fixed(fits), fits.covariance),
    )
    return values, pd.DataFrame(errors.T, columns=values.columns)


def _with_final_fixed(fits: GrowthFits) -> Array:
    """The covariance for a rise that has not ended, whose final weight could be any."""
    covariance = np.zeros_like(fits.covariance)
    (residual, z), segments = fits.passes[-1].linear, fits.passes[-1].points.segments
    variance = segments.sum(residual**2) / (fits.n - len(z) + 1)
    covariance[1:, 1:] = invert(segments.gram(z[1:])) * variance
    return covariance


def _unclear_from(run: MethodFits, samples: pd.DataFrame, values: pd.DataFrame) -> Array:
    """The latest end of fill that each plot's samples could show clearly."""
    fits, points = run.fits, run.points
    start, last = values["fill_start"].to_numpy(), points.segments.max(points.t)
    if not fits.curve.cornered:
        nearly_full = fits.curve.time_of(fits.theta, fits.scale, NEARLY_FULL)
        return start + (last - start) * values["fill_duration"].to_numpy() / (nearly_full - start)
    # One light sample at the end is enough to make a corner. A plot has too few samples to tell
    # its own scatter, so the trial's is used: the median, which a spoilt plot cannot move.
    per_plot = points.by_time.per_problem
    df = per_plot.sizes - fits.curve.size
    share = np.maximum(samples["y"].to_numpy() / per_plot.spread(fits.scale.top), 0.5)
    relative = samples["residual"].to_numpy() / share  # light samples scatter less than the last
    variances = per_plot.sum(relative**2) / special.chdtri(df, 0.5)
    scatter = np.sqrt(pd.Series(variances[df > 0]).median()) if (df > 0).any() else 0.0
    after = per_plot.sum(samples["t"].to_numpy() >= per_plot.spread(values["fill_end"].to_numpy()))
    error = LAST_SAMPLE_ERROR * scatter / np.sqrt(np.maximum(after, 1))
    return last - PLATEAU_Z * error * (last - start)


def _reasons(
    run: MethodFits, samples: pd.DataFrame, errors: pd.DataFrame, is_open: Array, has_fallen: Array
) -> Array:
    fits, status, per_plot = run.fits, run.status, run.points.by_time.per_problem
    begins, ends = (
        per_plot.spread(fits.curve.time_of(fits.theta, fits.scale, share)) for share in ON_THE_RISE
    )
    is_unended = ran_away(fits.theta)
    if fits.curve.cornered:  # an unended rise is drawn out, so its shares mean nothing
        start = fits.curve.time_of(fits.theta, fits.scale, 0)
        begins = np.where(per_plot.spread(is_unended), per_plot.spread(start), begins)
    rising = per_plot.sum(samples["t"].between(begins, ends).to_numpy())
    is_missed = (rising < 2) | (errors["fill_rate"].isna().to_numpy() & (fits.df > 0))
    not_slowing = is_unended | (covered(fits, run.points) < LEAST_SEEN)
    holds = {
        Shown.NO_WEIGHTS: status.met(Reason.NO_WEIGHTS),
        Shown.FEW_TIMES: status.met(Reason.FEW_TIMES),
        Shown.NO_RISE: status.met(Reason.NO_RISE),
        Shown.ONE_TIME_WITH_GRAIN: status.met(Reason.ONE_TIME_WITH_GRAIN),
        Shown.UNDER_PLATEAU: status.met(Reason.UNDER_PLATEAU),
        Shown.NO_SLOWING: not_slowing & (not fits.curve.cornered),
        Shown.UNSOLVED: (status.failed & ~is_unended) | (is_missed & is_open),
        Shown.RISE_MISSED: is_missed,
        Shown.UNFINISHED: is_open & ~has_fallen,
        Shown.NO_PLATEAU: is_open,
        Shown.UNCLEAR_BASELINE: status.met(Reason.UNCLEAR_BASELINE),
        Shown.LAST_TIME_ONLY: status.met(Reason.LAST_TIME_ONLY),
        Shown.LOOSE: status.statuses() == EARLY,
    }
    return np.select(list(holds.values()), list(map(str, holds)), "").astype(object)
