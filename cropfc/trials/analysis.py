"""Each trait's analysis of variance, as three tables: the tests, the means and their pairs."""

from __future__ import annotations

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.stats.anova import Layout, Means, Test
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.tukey import Pairs, letters, tukey
from cropfc.trials.design import MOST_TREATMENTS, Design
from cropfc.trials.plots import Plots
from cropfc.yields.shared.plants_with_grain import Columns


class Untested(StrEnum):
    """Why a term has no test."""

    NO_PLOTS = "no_plots"
    UNFINISHED = "unfinished"
    NO_CONTRAST = "no_contrast"
    NO_ERROR = "no_error"
    NO_UNITS_ERROR = "no_error_of_units"
    NO_SCATTER = "no_scatter"


class Tables(NamedTuple):
    tests: pd.DataFrame
    means: pd.DataFrame
    pairs: pd.DataFrame


def analyse(design: Design, plots: Plots, traits: pd.DataFrame, level: float) -> Tables:
    """`traits` are those of the plots, completed where that can be done, and else blank."""
    layouts: dict[bytes, Layout] = {}
    tests, means, pairs = [], [], []
    for trait, values in traits.items():
        used = values.notna().to_numpy()
        least = plots.at_least.get(trait, np.nan * values)
        seen = plots.values[trait].fillna(least)
        layout = layouts.setdefault(used.tobytes(), design.layout(used))
        errors = layout.errors(values.to_numpy()[used])
        for term in layout.terms:
            about = {"trait": trait, "term": design.term_name(term)}
            tests.append(about | _test_columns(layout.test(errors, term), used, least))
            if term in design.crossed:
                found = layout.means(errors, term)
                members = (design.codes[:, term] == found.levels[:, None]).all(axis=2)
                names = design.level_names(term, found.levels)
                own, between = _means_and_pairs(names, found, level)
                counts = {"level": names, "plots": members @ seen.notna().to_numpy(int)}
                own = _with_limits(counts | own, members, values, seen, least.notna().to_numpy(int))
                means.append(pd.DataFrame(about | own))
                pairs.append(pd.DataFrame(about | between))
    frame = pd.DataFrame(tests)
    if (frame["df_error"] % 1 == 0).all():
        frame = frame.astype({"df_error": int})
    return Tables(frame, *(pd.concat(each, ignore_index=True) for each in (means, pairs)))


def _test_columns(test: Test, used: Array, least: pd.Series) -> dict[str, Any]:
    reason = ""
    if not used.any():
        reason = Untested.UNFINISHED if least.notna().any() else Untested.NO_PLOTS
    elif not test.df:
        reason = Untested.NO_CONTRAST
    elif test.lacking and test.lacking.df:
        reason = Untested.NO_SCATTER
    elif test.lacking:
        reason = Untested.NO_ERROR if test.lacking.z is None else Untested.NO_UNITS_ERROR
    figures = {"f": test.f, "df": test.df, "df_error": test.df_error, "p": test.p}
    return figures | {"reason": str(reason)}


def _means_and_pairs(names: Array, found: Means, level: float) -> tuple[Columns, Columns]:
    mean, se, df = np.full((3, len(names)), np.nan)
    mean[found.known] = found.estimates.value
    se[found.known], df[found.known] = found.estimates.spreads()
    margin, pairs = t_quantile(level, df) * se, _pairs(found, level)
    means = {
        "mean": mean,
        "se": se,
        "low": mean - margin,
        "high": mean + margin,
        "letters": np.array(letters(mean, pairs), object),
    }
    return means, {
        "first": names[pairs.first],
        "second": names[pairs.second],
        "difference": pairs.difference,
        "low": pairs.difference - pairs.margin,
        "high": pairs.difference + pairs.margin,
        "p": pairs.p,
    }


def _with_limits(
    means: Columns, members: Array, values: pd.Series, seen: pd.Series, is_unfinished: Array
) -> Columns:
    """A mean that rests half on unfinished plots has an interval that is open above.

    `members` marks each mean's plots. `seen` is each plot's value, or the least that it can be.
    """
    unfinished = members @ is_unfinished
    at_least, assumed = (
        members @ each.fillna(0).to_numpy() / means["plots"] for each in (seen, values - seen)
    )
    is_open = (unfinished > 0) & (2 * unfinished >= means["plots"])
    return means | {
        "low": np.where(is_open, means["low"] - assumed, means["low"]),
        "high": np.where(is_open, np.nan, means["high"]),
        "unfinished": unfinished,
        "at_least": np.where(unfinished > 0, at_least, np.nan),
    }


def _pairs(found: Means, level: float) -> Pairs:
    """None where entries at several sites make too many means to compare."""
    a, b = np.triu_indices(len(found.known) if len(found.levels) <= MOST_TREATMENTS else 0, 1)
    value, spread = found.estimates.value, found.estimates.spreads_between(a, b)
    return tukey(found.known[a], found.known[b], value[a] - value[b], *spread, level)
