"""`compare`: a curve for each plot, and then an analysis of variance for each of its traits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.errors import listed
from cropfc.settings.model import Settings
from cropfc.settings.registry import DOUBTFUL, EARLY, NO_FIT
from cropfc.stats.curves import FILL_TRAITS
from cropfc.survey.model import SurveyData
from cropfc.trials.analysis import analyse
from cropfc.trials.design import Design
from cropfc.yields.method_1976.columns import fill_columns
from cropfc.yields.method_1976.fits import FitResult, fit_surveys
from cropfc.yields.method_1976.status import NEARLY_FULL
from cropfc.yields.shared.notes import NO_FIELD_COLUMN, unstudied_note

COMPARED = ("final", *FILL_TRAITS)
MOST_TREATMENTS = 200
MANY_FAILED = 0.15


@dataclass(frozen=True, eq=False)
class CompareResult:
    settings: Settings  # `by` holds the factors
    notes: tuple[str, ...]
    frame: pd.DataFrame  # the tests
    means: pd.DataFrame
    pairs: pd.DataFrame
    plots: pd.DataFrame
    fit: FitResult  # a row for each of the plots


def compare_plots(survey: SurveyData, settings: Settings) -> CompareResult:
    """The groups of `survey` are the plots, named by the factors, the block and the plot's own
    name.
    """
    fit = fit_surveys([survey], weekly=False)
    plots, names = _plots(fit), _names(survey.groups, settings)
    design = Design.of(survey.groups, settings)
    notes = [note for note in fit.notes if note not in (NO_FIELD_COLUMN, unstudied_note(settings))]
    tests, means, pairs = analyse(design, plots[list(COMPARED)], settings.level)
    doubts = "; ".join(doubt.gist for doubt in survey.doubts)
    tests = tests.assign(**({"status": DOUBTFUL, "note": doubts} if doubts else {}))
    notes += _notes(plots, names, design, tests, means)
    return CompareResult(settings, tuple(notes), tests, means, pairs, plots, fit)


def _plots(fit: FitResult) -> pd.DataFrame:
    traits = pd.DataFrame(index=fit.frame.index)
    for index, run in enumerate(fit.methods):
        rows = np.flatnonzero(fit.row_method == index)
        for name, values in fill_columns(run.fits, fit.settings.level).items():
            traits.loc[rows, name] = values[np.asarray(fit.row_case)[rows]]
    traits = fit.frame[["final", "final_se"]].join(traits.filter(regex="^(?!.*_(low|high)$)"))
    # An early forecast is still worth showing in `fit`, but here it would pass for a measurement.
    unsound = (fit.frame["covered_pct"] < 100 * NEARLY_FULL) | fit.frame["note"].str.contains(
        "not clear that the rise|only the last sampling|far under the samples"
    )
    status = fit.frame["status"].mask(unsound, NO_FIT)
    about = fit.frame[[*fit.by, "status", "note", "n"]].assign(status=status)
    return about.join(traits.where(status != NO_FIT))


def _names(groups: pd.DataFrame, settings: Settings) -> pd.Series:
    """A plot's own name where that is enough, and else its treatment and block too."""
    alone = settings.cluster and groups.iloc[:, -1].is_unique
    shown = groups.iloc[:, -1:] if alone else groups
    return shown.apply(lambda column: f"{column.name} " + column).agg(" ".join, axis=1)


def _notes(
    plots: pd.DataFrame, names: pd.Series, design: Design, tests: pd.DataFrame, means: pd.DataFrame
) -> Iterator[str]:
    failed = plots["status"] == NO_FIT
    reason = plots["note"].str.split("; ").str[0].str.replace(r" \((see|try) .*", "", regex=True)
    reason = reason.replace("there are no weights yet", "there is no weight with a known time")
    for why, own in names[failed].groupby(reason[failed]):
        yield f"{listed(own, 50)} left out, since {why}."
    if failed.mean() > MANY_FAILED:
        yield (
            "the plots that fail are often those that fill longest, so with this many left out "
            "the means and tests may be biased."
        )
    if (partly := ~failed & plots["fill_rate"].isna()).any():
        yield (
            "only the final weight is used, since under two sampling times fall on the rise: "
            f"{listed(names[partly], 50)}."
        )
    if (early := (plots["status"] == EARLY) & ~partly).any():
        yield f"used, though their samples barely fix the curve: {listed(names[early], 50)}."
    if not design.is_complete(plots["fill_rate"].notna().to_numpy()):
        yield (
            "the trial is unbalanced, so each term is tested after the others (type II), and "
            "means are adjusted."
        )
    if means["mean"].isna().any():
        yield "a treatment has no usable plot, so the means that need it are blank."
    if (tests["df_error"] == 0).any():
        yield (
            "no treatment has a second usable plot, so there is no error to test against. "
            "--cluster names the plot."
        )
