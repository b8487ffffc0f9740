"""Judging each fit: `ok`, `early` or `no_fit`, with the reasons in plain words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cropfc.errors import counted
from cropfc.forecast.cases import Cases
from cropfc.registry import EARLY, NO_FIT, OK
from cropfc.stats.batch import Array, Points
from cropfc.stats.diagnostics import f_test
from cropfc.stats.fitting import FLATTEST, RUNAWAY
from cropfc.stats.growth import GrowthFits, ran_away

# docs/method.md gives the reason for each of these.
COVERED, COVERED_WITH_ANCHOR = 0.92, 0.5
NEARLY_FULL = 0.85
SEEN_SHARE_OF_MATURITY = 0.85
LARGEST_LOG_SE = 0.15
ODD_SEASON_PCT = 50
MISFIT_P = 0.005


@dataclass
class Verdicts:
    """A status and a note for each case. Reasons for the worst status come first."""

    count: int
    level: Array = field(init=False)
    _sentences: list[tuple[int, Array, str | Callable[[int], str]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.level = np.zeros(self.count, int)

    def _add(self, level: int, cases: Array, sentence: str | Callable[[int], str]) -> None:
        if level:
            cases = cases & (self.level < level)  # one reason is enough
            self.level[cases] = level
        self._sentences.append((level, cases, sentence))

    def no_fit(self, cases: Array, sentence: str | Callable[[int], str]) -> None:
        self._add(2, cases, sentence)

    def early(self, cases: Array, sentence: str | Callable[[int], str]) -> None:
        self._add(1, cases, sentence)

    def remark(self, cases: Array, sentence: str | Callable[[int], str]) -> None:
        self._add(0, cases, sentence)

    @property
    def failed(self) -> Array:
        return self.level == 2

    def statuses(self) -> Array:
        return np.array([OK, EARLY, NO_FIT], object)[self.level]

    def notes(self) -> Array:
        notes = [""] * self.count
        for level, cases, sentence in sorted(self._sentences, key=lambda entry: -entry[0]):
            where = np.flatnonzero(cases & (~self.failed | (level == 2)))
            for i in where.tolist():
                text = sentence if isinstance(sentence, str) else sentence(i)
                notes[i] = f"{notes[i]}; {text}" if notes[i] else text
        return np.array(notes, object)


def covered(fits: GrowthFits, points: Points) -> Array:
    """The share of the final weight that the fitted curve has reached where the data end."""
    return fits.curve.share_at(fits.theta, fits.scale, points.reach)


def judge(cases: Cases, fits: GrowthFits, pointer: str) -> Verdicts:
    """For a curve fitted to the data alone. `pointer` is added to an early one's reason."""
    points, k = cases.growth, fits.curve.size
    segments, times = points.segments, points.distinct_times
    verdicts = Verdicts(len(cases))
    verdicts.no_fit(times == 0, "there are no weights yet")
    verdicts.no_fit(
        times < k,
        lambda i: f"{counted(times[i], 'distinct time')} cannot fix {k} parameters{pointer}",
    )

    mean = segments.mean(points.y, points.s**2)
    explained, rise_p = _rise(points, fits, mean)
    flat = ~(explained > 0) | (fits.theta[2] <= FLATTEST) | (~(rise_p < 0.05) & (explained < 0.5))
    level = segments.max(points.y) == segments.min(points.y)
    verdicts.no_fit(
        level | (flat & fits.converged),
        lambda i: (
            f"the weights do not rise with time, so there is no curve; their mean is {mean[i]:.4g}"
        ),
    )
    verdicts.no_fit(
        ran_away(fits.theta),
        f"growth has not begun to slow: the best curve runs past {RUNAWAY:.0f} times the "
        f"heaviest sample{pointer}",
    )
    unsolved = "the fit did not converge"
    if cases.survey.settings.solver != "marquardt":
        unsolved += "; try other --start values, or --solver marquardt"
    verdicts.no_fit(~fits.converged | ~np.isfinite(fits.final), unsolved)

    share = covered(fits, points)
    verdicts.early(
        share < COVERED,
        lambda i: f"the data reach only {_percent(share[i])} of the fitted final weight{pointer}",
    )
    _judge_age(cases, verdicts, pointer)
    verdicts.early(
        times <= k,
        lambda i: f"{times[i]} distinct times fit any curve of {k} parameters exactly{pointer}",
    )
    runs, per_case = points.by_time

    def times_past(share: float) -> Array:
        reached = fits.curve.time_of(fits.theta, fits.scale, share)
        return per_case.sum(points.t[runs.starts] >= per_case.spread(reached))

    verdicts.early(
        times_past(NEARLY_FULL) < 2, f"only the last sampling time shows any levelling off{pointer}"
    )
    verdicts.early(
        times_past(0.05) - times_past(0.95) < 2,
        "too few samples fall on the rise to fix the curve's shape",
    )
    verdicts.early(
        ~np.isfinite(fits.log_se), "the data do not fix the curve's shape, so it has no error"
    )
    verdicts.early(
        fits.log_se > LARGEST_LOG_SE,
        lambda i: f"the final weight's relative error is {fits.log_se[i]:.0%}{pointer}",
    )
    verdicts.early(~(rise_p < 0.05), "the rise in weight is not clearly more than the scatter")
    for index, (name, (low, high, _)) in enumerate(fits.curve.extras.items(), 3):
        verdicts.remark(
            (fits.theta[index] <= low) | (fits.theta[index] >= high),
            f"{name} is held at the limit of its range",
        )
    return verdicts


def judge_anchored(cases: Cases, fits: GrowthFits, half_time: float, span: float) -> Verdicts:
    points, verdicts = cases.growth, Verdicts(len(cases))
    segments, times = points.segments, points.distinct_times
    verdicts.no_fit(~(segments.max(points.y) > 0), "there are no weights yet")
    verdicts.no_fit(
        (segments.min(points.t) > half_time + 4 * span)
        | (segments.max(points.t) < half_time - 2.5 * span),
        f"the times lie outside the anchor's curve, which is half grown at {half_time:g}; "
        "count time from the same event, in the same unit",
    )
    verdicts.no_fit(~fits.converged | ~np.isfinite(fits.final), "the fit did not converge")
    share = covered(fits, points)
    verdicts.early(
        share < COVERED_WITH_ANCHOR,
        lambda i: f"the data reach only {_percent(share[i])} of the forecast final weight",
    )
    verdicts.early(
        times < 3, lambda i: f"{counted(times[i], 'distinct time')} cannot check the anchor's shape"
    )
    verdicts.early(
        ~(fits.log_se <= LARGEST_LOG_SE),
        lambda i: f"the final weight's relative error is {fits.log_se[i]:.0%}",
    )
    odd = fits.statistics["odd_season_pct"] > ODD_SEASON_PCT
    found = fits.curve.time_of(fits.theta, fits.scale, 0.5)
    verdicts.early(
        odd & (share < COVERED), "the season is unlike the anchor's, and has not levelled off"
    )
    verdicts.remark(
        odd,
        lambda i: (
            f"the data disagree with the anchor: half weight at {found[i]:.3g}, against its "
            f"{half_time:.3g}"
        ),
    )
    verdicts.remark(
        fits.statistics["misfit_p"] < MISFIT_P,
        "the data stray from the curve in a pattern, so the interval is widened and "
        "may still be short",
    )
    return verdicts


def _percent(share: float) -> str:
    return f"{max(int(100 * share), 0)}%"


def _judge_age(cases: Cases, verdicts: Verdicts, pointer: str) -> None:
    """A curve that stops short looks fully covered, so the crop's own calendar has a say too."""
    maturity, oldest = cases.survey.settings.mature_after_days, cases.age
    verdicts.early(
        oldest < SEEN_SHARE_OF_MATURITY * maturity,
        lambda i: (
            f"the samples reach only day {oldest[i]:.0f} of about {maturity:.0f} to "
            f"maturity{pointer}"
        ),
    )


def _rise(points: Points, fits: GrowthFits, mean: Array) -> tuple[Array, Array]:
    """How much better than a constant the unadjusted curve is: R², and the F test's p-value."""
    segments, k = points.segments, fits.curve.size
    total = segments.sum((points.s * (points.y - segments.spread(mean))) ** 2) / fits.scale.top**2
    rest = fits.passes[0].solution.ss
    return 1 - rest / total, f_test(total - rest, k - 1, rest, segments.sizes - k)[1]
