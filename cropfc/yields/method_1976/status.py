"""Judging each fit: `ok`, `early` or `no_fit`, with the reasons in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import counted
from cropfc.settings.model import Settings
from cropfc.stats.batch import Points
from cropfc.stats.curves import EXTRAS, SLOPE
from cropfc.stats.diagnostics import f_test
from cropfc.stats.ends import UNEXPECTED_P, Ends, Falls
from cropfc.stats.fitting import FLATTEST, RUNAWAY
from cropfc.stats.growth import GrowthFits, ran_away
from cropfc.stats.linalg import with_errors
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.statuses import Sentence, Statuses

# docs/method.md gives the reason for each of these.
COVERED, COVERED_WITH_ANCHOR = 0.92, 0.5
NEARLY_FULL = 0.85
SEEN_SHARE_OF_MATURITY = 0.85
LARGEST_LOG_SE, UNDETERMINED_LOG_SE = 0.15, 10.0
ODD_SEASON_PCT = 50
MISFIT_P = 0.005
PLATEAU_Z, PLATEAU_EXCESS = 1.5, 1.15


class Reason(Enum):
    """Those reasons for a status that other code acts on."""

    NO_WEIGHTS = auto()
    FEW_TIMES = auto()
    NO_RISE = auto()
    ONE_TIME_WITH_GRAIN = auto()
    UNCLEAR_PLATEAU = auto()
    UNDER_PLATEAU = auto()
    LAST_TIME_ONLY = auto()
    UNCLEAR_BASELINE = auto()


def covered(fits: GrowthFits, points: Points) -> Array:
    """The share of the final weight that the fitted curve has reached where the data end."""
    return fits.curve.share_at(fits.theta, fits.scale, points.reach)


def judge(
    cutoffs: Cutoffs, points: Points, fits: GrowthFits, pointer: str, falls: Falls | None = None
) -> Statuses:
    """For a curve fitted to the data alone. `pointer` is added to an early one's reason.

    `falls` are those whose samples have been left out of the points.
    """
    status, rise = Statuses(len(cutoffs)), _rise(points, fits)
    if falls:
        _judge_falls(status, points, fits, falls)
    _judge_failure(status, cutoffs, points, fits, rise, pointer)
    _judge_plateau(status, points, fits)
    if cutoffs.survey.settings.baseline:
        _judge_baseline(status, points, fits)
    _judge_reach(status, cutoffs, points, fits, pointer)
    _judge_precision(status, fits, rise, pointer)
    return status


def _judge_falls(status: Statuses, points: Points, fits: GrowthFits, falls: Falls) -> None:
    heaviest = points.segments.max(points.y)
    status.no_fit(
        falls.found & ran_away(fits.theta),
        lambda i: (
            f"the weights fall straight after their peak, {heaviest[i]:.4g} at time "
            f"{falls.after[i]:.4g}, so there is no plateau to fit"
        ),
    )
    status.remark(
        falls.found,
        lambda i: (
            f"the samples after time {falls.after[i]:.4g} are left out, as the weights then fall "
            f"by {falls.loss[i]:.0%}"
        ),
    )


def remarks_on_ends(ends: Ends, settings: Settings) -> Iterator[tuple[Array, Sentence]]:
    """Which of a table's series call for --baseline or --to-peak, whatever the curve."""
    if not settings.baseline:
        share = ends.starting_weights(from_flowering=False)

        def of_a_hull(i: int) -> str:
            return (
                f"the weights start from about {share[i]:.0%} of their peak, as with a hull (see "
                "--baseline)"
            )

        yield share > 0, of_a_hull
    if not settings.to_peak:
        falls = ends.falls(UNEXPECTED_P)

        def of_a_fall(i: int) -> str:
            return (
                f"the weights fall by {falls.loss[i]:.0%} after time {falls.after[i]:.4g}, which "
                "lowers the final weight (see --to-peak)"
            )

        yield falls.found, of_a_fall


def _judge_failure(
    status: Statuses, cutoffs: Cutoffs, points: Points, fits: GrowthFits, rise: Rise, pointer: str
) -> None:
    segments, times, k = points.segments, points.distinct_times, fits.curve.size
    status.no_fit(times == 0, "there are no weights yet", Reason.NO_WEIGHTS)
    status.no_fit(
        times < k,
        lambda i: f"{counted(times[i], 'distinct time')} cannot fix {k} parameters{pointer}",
        Reason.FEW_TIMES,
    )

    mean, explained, rise_p = rise
    flat = (
        ~(explained > 0) | (fits.theta[SLOPE] <= FLATTEST) | (~(rise_p < 0.05) & (explained < 0.5))
    )
    level = segments.max(points.y) == segments.min(points.y)
    status.no_fit(
        level | (flat & fits.converged),
        lambda i: (
            f"the weights do not rise with time, so there is no curve; their mean is {mean[i]:.4g}"
        ),
        Reason.NO_RISE,
    )
    _judge_determined(status, points, fits, pointer)
    status.no_fit(
        ran_away(fits.theta),
        f"growth has not begun to slow: the best curve runs past {RUNAWAY:.0f} times the "
        f"heaviest sample{pointer}",
    )
    unsolved = "the fit did not converge"
    if cutoffs.survey.settings.solver != "marquardt":
        unsolved += "; try other --start values, or --solver marquardt"
    status.no_fit(~fits.converged | ~np.isfinite(fits.final), unsolved)


def _judge_determined(status: Statuses, points: Points, fits: GrowthFits, pointer: str) -> None:
    """Where any larger final weight would fit as well, the solver's is no answer."""
    segments, (runs, per_case) = points.segments, points.by_time
    means = runs.mean(points.y, points.s**2)
    with_grain = per_case.sum(means > 1e-6 * per_case.spread(per_case.max(means)))
    last = per_case.max(means)
    status.no_fit(
        with_grain == 1,
        lambda i: (
            "only one sampling time has grain, so there is no curve; its mean is "
            f"{last[i]:.4g}{pointer}"
        ),
        Reason.ONE_TIME_WITH_GRAIN,
    )
    full = fits.curve.time_of(fits.theta, fits.scale, 0.95)
    on_plateau = per_case.sum(points.t[runs.starts] >= per_case.spread(full))
    loose = (
        ~(fits.log_se < UNDETERMINED_LOG_SE) & (segments.sizes > fits.curve.size) & (fits.df > 0)
    )
    status.no_fit(
        loose & (on_plateau < 2) & fits.converged & ~ran_away(fits.theta),
        f"the data do not determine the final weight, as far larger ones fit as well{pointer}",
    )


def _time_and_error(fits: GrowthFits, share: float) -> tuple[Array, Array]:
    """When each curve reaches this share, with its standard error."""
    (time,), (error,) = with_errors(
        lambda theta: fits.curve.time_of(theta, fits.scale, share)[None],
        fits.theta,
        fits.covariance,
    )
    return time, error


def _judge_plateau(status: Statuses, points: Points, fits: GrowthFits) -> None:
    segments, curve = points.segments, fits.curve
    if curve.cornered:  # one light sample at the end is enough to make a corner
        end, error = _time_and_error(fits, 1)
        status.early(
            segments.max(points.t) - end < PLATEAU_Z * error,
            "it is not clear that the rise had ended by the last sample",
            Reason.UNCLEAR_PLATEAU,
        )
    level = points.t >= segments.spread(curve.time_of(fits.theta, fits.scale, 0.95))
    under = segments.mean(points.y, level * points.s**2) > PLATEAU_EXCESS * fits.final
    status.early(
        under & (segments.sum(level) > 0.2 * segments.sizes),
        "the curve levels off far under the samples, as a few light ones outweigh the rest",
        Reason.UNDER_PLATEAU,
    )


def _judge_baseline(status: Statuses, points: Points, fits: GrowthFits) -> None:
    """Fill does not start before time zero, so a sample taken then is the baseline."""
    first = points.segments.min(points.t)
    start, error = _time_and_error(fits, 0 if fits.curve.cornered else 0.05)
    status.early(
        (first > 0) & (start - first < PLATEAU_Z * np.nan_to_num(error) + 1e-9),
        "no sample clearly comes before the rise, so the baseline may be too high and the start "
        "too late",
        Reason.UNCLEAR_BASELINE,
        always=True,
    )


def _judge_reach(
    status: Statuses, cutoffs: Cutoffs, points: Points, fits: GrowthFits, pointer: str
) -> None:
    """Whether the samples go far enough along the curve."""
    k = fits.curve.size
    times, share = points.distinct_times, covered(fits, points)
    status.early(
        share < COVERED,
        lambda i: f"the data reach only {_percent(share[i])} of the fitted final weight{pointer}",
    )
    _judge_age(cutoffs, status, pointer)
    status.early(
        times <= k,
        lambda i: f"{times[i]} distinct times fit any curve of {k} parameters exactly{pointer}",
    )
    runs, per_case = points.by_time

    def times_past(share: float) -> Array:
        reached = fits.curve.time_of(fits.theta, fits.scale, share)
        return per_case.sum(points.t[runs.starts] >= per_case.spread(reached))

    status.early(
        times_past(NEARLY_FULL) < 2,
        f"only the last sampling time shows any levelling off{pointer}",
        Reason.LAST_TIME_ONLY,
    )
    status.early(
        times_past(0.05) - times_past(0.95) < 2,
        "too few samples fall on the rise to fix the curve's shape",
    )


def _judge_precision(status: Statuses, fits: GrowthFits, rise: Rise, pointer: str) -> None:
    status.early(
        ~np.isfinite(fits.log_se), "the data do not fix the curve's shape, so it has no error"
    )
    status.early(
        fits.log_se > LARGEST_LOG_SE,
        lambda i: f"the final weight's relative error is {fits.log_se[i]:.0%}{pointer}",
    )
    status.early(~(rise.p < 0.05), "the rise in weight is not clearly more than the scatter")
    for value, (name, extra) in zip(fits.theta[EXTRAS], fits.curve.extras.items(), strict=True):
        status.remark(
            (value <= extra.lowest) | (value >= extra.highest),
            f"{name} is held at the limit of its range",
        )


def judge_anchored(cutoffs: Cutoffs, fits: GrowthFits, half_time: float, span: float) -> Statuses:
    points, status = cutoffs.growth, Statuses(len(cutoffs))
    segments, times = points.segments, points.distinct_times
    status.no_fit(~(segments.max(points.y) > 0), "there are no weights yet")
    status.no_fit(
        (segments.min(points.t) > half_time + 4 * span)
        | (segments.max(points.t) < half_time - 2.5 * span),
        f"the times lie outside the anchor's curve, which is half grown at {half_time:g}; "
        "count time from the same event, in the same unit",
    )
    status.no_fit(~fits.converged | ~np.isfinite(fits.final), "the fit did not converge")
    share = covered(fits, points)
    status.early(
        share < COVERED_WITH_ANCHOR,
        lambda i: f"the data reach only {_percent(share[i])} of the forecast final weight",
    )
    status.early(
        times < 3, lambda i: f"{counted(times[i], 'distinct time')} cannot check the anchor's shape"
    )
    status.early(
        ~(fits.log_se <= LARGEST_LOG_SE),
        lambda i: f"the final weight's relative error is {fits.log_se[i]:.0%}",
    )
    odd = fits.statistics["odd_season_pct"] > ODD_SEASON_PCT
    found = fits.curve.time_of(fits.theta, fits.scale, 0.5)
    status.early(
        odd & (share < COVERED), "the season is unlike the anchor's, and has not levelled off"
    )
    status.remark(
        odd,
        lambda i: (
            f"the data disagree with the anchor: half weight at {found[i]:.3g}, against its "
            f"{half_time:.3g}"
        ),
    )
    status.remark(
        fits.statistics["misfit_p"] < MISFIT_P,
        "the data stray from the curve in a pattern, so the interval is widened and "
        "may still be short",
    )
    return status


def _percent(share: float) -> str:
    return f"{max(int(100 * share), 0)}%"


def _judge_age(cutoffs: Cutoffs, status: Statuses, pointer: str) -> None:
    """A curve that stops short looks fully covered, so the crop's own calendar has a say too."""
    maturity, oldest = cutoffs.survey.settings.mature_after_days, cutoffs.age
    status.early(
        oldest < SEEN_SHARE_OF_MATURITY * maturity,
        lambda i: (
            f"the samples reach only day {oldest[i]:.0f} of about {maturity:.0f} to "
            f"maturity{pointer}"
        ),
    )


class Rise(NamedTuple):
    """How much better than a constant the unadjusted curve is."""

    mean: Array
    explained: Array  # R²
    p: Array  # of the F test


def _rise(points: Points, fits: GrowthFits) -> Rise:
    segments, k = points.segments, fits.curve.size
    mean = segments.mean(points.y, points.s**2)
    total = segments.sum((points.s * (points.y - segments.spread(mean))) ** 2) / fits.scale.top**2
    rest = fits.passes[0].solution.ss
    return Rise(mean, 1 - rest / total, f_test(total - rest, k - 1, rest, segments.sizes - k).p)
