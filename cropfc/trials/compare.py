"""`compare`: a curve for each plot, and then an analysis of variance for each of its traits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, listed
from cropfc.settings.model import Settings
from cropfc.settings.registry import DOUBTFUL, EARLY, NO_FIT
from cropfc.stats.anova import Model
from cropfc.stats.curves import FILL_TRAITS
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.tukey import letters, tukey
from cropfc.survey.model import SurveyData
from cropfc.yields.method_1976.columns import fill_columns
from cropfc.yields.method_1976.fits import FitResult, fit_surveys
from cropfc.yields.method_1976.status import (
    LAST_TIME_ONLY,
    NEARLY_FULL,
    UNCLEAR_PLATEAU,
    UNDER_PLATEAU,
)
from cropfc.yields.shared.notes import NO_FIELD_COLUMN, unstudied_note
from cropfc.yields.shared.plants_with_grain import Columns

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
    design = [*([settings.block] if settings.block else []), *settings.by]
    coded = [_in_order(survey.groups[name]) for name in design]
    codes, levels = np.column_stack([each[0] for each in coded]), [each[1] for each in coded]
    _refuse_odd_designs(design, levels, bool(settings.block))

    notes = [note for note in fit.notes if note not in (NO_FIELD_COLUMN, unstudied_note(settings))]
    tests, means, pairs = [], [], []
    for trait in COMPARED:
        known = plots[trait].notna().to_numpy()
        model = Model.of(
            plots[trait].to_numpy()[known],
            codes[known],
            list(map(len, levels)),
            bool(settings.block),
        )
        for term in model.tests():
            about = {"trait": trait, "term": ":".join(design[i] for i in term.factors)}
            tests.append(
                about | {"f": term.f, "df": term.df, "df_error": model.error[1], "p": term.p}
            )
            if term.factors != (0,) or not settings.block:
                own_means, own_pairs = _means_and_pairs(model, term.factors, levels, settings.level)
                means.append(pd.DataFrame(about | own_means))
                pairs.append(pd.DataFrame(about | own_pairs))
    doubts = "; ".join(doubt.gist for doubt in survey.doubts)
    tables = (
        pd.DataFrame(tests).assign(**({"status": DOUBTFUL, "note": doubts} if doubts else {})),
        pd.concat(means, ignore_index=True),
        pd.concat(pairs, ignore_index=True),
    )
    notes += _notes(plots, names, codes, *tables[:2])
    return CompareResult(settings, tuple(notes), *tables, plots, fit)


def _plots(fit: FitResult) -> pd.DataFrame:
    traits = pd.DataFrame(index=fit.frame.index)
    for index, run in enumerate(fit.methods):
        rows = np.flatnonzero(fit.row_method == index)
        for name, values in fill_columns(run.fits, fit.settings.level).items():
            traits.loc[rows, name] = values[np.asarray(fit.row_case)[rows]]
    traits = fit.frame[["final", "final_se"]].join(traits.filter(regex="^(?!.*_(low|high)$)"))
    # An early forecast is still worth showing in `fit`, but here it would pass for a measurement.
    unsound = fit.frame["note"].str.contains(
        "|".join((UNCLEAR_PLATEAU, UNDER_PLATEAU, LAST_TIME_ONLY))
    )
    unsound |= fit.frame["covered_pct"] < 100 * NEARLY_FULL
    status = fit.frame["status"].mask(unsound, NO_FIT)
    about = fit.frame[[*fit.by, "status", "note", "n"]].assign(status=status)
    return about.join(traits.where(status != NO_FIT))


def _names(groups: pd.DataFrame, settings: Settings) -> pd.Series:
    """A plot's own name where that is enough, and else its treatment and block too."""
    alone = settings.cluster and groups.iloc[:, -1].is_unique
    shown = groups.iloc[:, -1:] if alone else groups
    return shown.apply(lambda column: f"{column.name} " + column).agg(" ".join, axis=1)


def _in_order(column: pd.Series) -> tuple[Array, Array]:
    """Codes and names, with rates such as 0, 90 and 180 in order of size."""
    names = sorted(
        set(column), key=lambda name: re.sub(r"(?<![\d.])\d+", lambda run: run[0].zfill(20), name)
    )
    return column.map({name: i for i, name in enumerate(names)}).to_numpy(int), np.array(
        names, object
    )


def _refuse_odd_designs(design: list[str], levels: list[Array], blocked: bool) -> None:
    for name, own in zip(design, levels, strict=True):
        if "" in own:
            raise CropfcError("is blank for some plots. Fill it in.", column=name)
        if len(own) < 2:
            raise CropfcError(
                "has only one value, so there is nothing to compare. Leave it out.", column=name
            )
    if math.prod(map(len, levels[blocked:])) > MOST_TREATMENTS:
        raise CropfcError(
            f"--by makes over {MOST_TREATMENTS} treatments. Name the factors there, and the "
            "plot with --cluster."
        )


def _means_and_pairs(
    model: Model, term: tuple[int, ...], levels: list[Array], level: float
) -> tuple[Columns, Columns]:
    found, df = model.means(term), model.error[1]
    names = np.array(
        [
            ":".join(levels[i][code] for i, code in zip(term, row, strict=True))
            for row in found.levels
        ],
        object,
    )
    known, v = np.flatnonzero(np.isfinite(found.value)), found.covariance
    a, b = known[np.array(np.triu_indices(len(known), 1))]
    apart = np.sqrt(v[a, a] + v[b, b] - 2 * v[a, b])
    pairs = tukey(a, b, found.value[a] - found.value[b], apart, np.full(len(a), df), level)
    se = np.sqrt(np.diag(v))
    margin = t_quantile(level, df) * se
    count = (model.codes[:, None, term] == found.levels).all(axis=2).sum(axis=0)
    means = {
        "level": names,
        "plots": count,
        "mean": found.value,
        "se": se,
        "low": found.value - margin,
        "high": found.value + margin,
        "letters": np.array(letters(found.value, pairs), object),
    }
    return means, {
        "first": names[pairs.first],
        "second": names[pairs.second],
        "difference": pairs.difference,
        "low": pairs.difference - pairs.margin,
        "high": pairs.difference + pairs.margin,
        "p": pairs.p,
    }


def _notes(
    plots: pd.DataFrame, names: pd.Series, codes: Array, tests: pd.DataFrame, means: pd.DataFrame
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
    counts = np.unique(codes[plots["fill_rate"].notna()], axis=0, return_counts=True)[1]
    if len(counts) and (np.ptp(counts) or len(counts) < np.prod(codes.max(axis=0) + 1)):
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
