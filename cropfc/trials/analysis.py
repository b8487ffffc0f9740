"""Each trait's analysis of variance, as three tables: the tests, the means and their pairs."""

from __future__ import annotations

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.stats.anova import Layout, Means, Term, Test
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.tukey import Pairs, letters, tukey
from cropfc.trials.design import MOST_TREATMENTS, Design


class Untested(StrEnum):
    """Why a term has no test."""

    NO_PLOTS = "no_plots"
    NO_CONTRAST = "no_contrast"
    NO_ERROR = "no_error"
    NO_UNITS_ERROR = "no_error_of_units"
    NO_SCATTER = "no_scatter"


class Tables(NamedTuple):
    tests: pd.DataFrame
    means: pd.DataFrame
    pairs: pd.DataFrame


def analyse(design: Design, traits: pd.DataFrame, level: float) -> Tables:
    """`traits` has a row for each plot, and is blank where a plot does not show a trait."""
    layouts: dict[bytes, Layout] = {}
    tests, means, pairs = [], [], []
    for trait, values in traits.items():
        used = values.notna().to_numpy()
        layout = layouts.setdefault(used.tobytes(), design.layout(used))
        errors = layout.errors(values.to_numpy()[used])
        for term in layout.terms:
            about = {"trait": trait, "term": design.term_name(term)}
            tests.append(about | _test_columns(layout.test(errors, term), used))
            if term in design.crossed:
                found = layout.means(errors, term)
                own, between = _means_and_pairs(design, layout, term, found, level)
                means.append(pd.DataFrame(about | own))
                pairs.append(pd.DataFrame(about | between))
    frame = pd.DataFrame(tests)
    if (frame["df_error"] % 1 == 0).all():
        frame = frame.astype({"df_error": int})
    return Tables(frame, *(pd.concat(each, ignore_index=True) for each in (means, pairs)))


def _test_columns(test: Test, used: Array) -> dict[str, Any]:
    reason = ""
    if not used.any():
        reason = Untested.NO_PLOTS
    elif not test.df:
        reason = Untested.NO_CONTRAST
    elif test.lacking and test.lacking.df:
        reason = Untested.NO_SCATTER
    elif test.lacking:
        reason = Untested.NO_ERROR if test.lacking.z is None else Untested.NO_UNITS_ERROR
    figures = {"f": test.f, "df": test.df, "df_error": test.df_error, "p": test.p}
    return figures | {"reason": str(reason)}


def _means_and_pairs(
    design: Design, layout: Layout, term: Term, found: Means, level: float
) -> tuple[dict[str, Array], dict[str, Array]]:
    names = design.level_names(term, found.levels)
    mean, se, df = np.full((3, len(names)), np.nan)
    mean[found.known] = found.estimates.value
    se[found.known], df[found.known] = found.estimates.spreads()
    margin, pairs = t_quantile(level, df) * se, _pairs(found, level)
    means = {
        "level": names,
        "plots": (layout.codes[:, None, term] == found.levels).all(axis=2).sum(axis=0),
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


def _pairs(found: Means, level: float) -> Pairs:
    """None where entries at several sites make too many means to compare."""
    a, b = np.triu_indices(len(found.known) if len(found.levels) <= MOST_TREATMENTS else 0, 1)
    value, spread = found.estimates.value, found.estimates.spreads_between(a, b)
    return tukey(found.known[a], found.known[b], value[a] - value[b], *spread, level)
