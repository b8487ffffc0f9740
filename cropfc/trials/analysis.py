"""Each trait's analysis of variance, as three tables: the tests, the means and their pairs."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.stats.anova import Layout, Means, Term
from cropfc.stats.censored import expected_over_limits
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.strata import Errors
from cropfc.stats.tukey import Pairs, letters, tukey
from cropfc.trials.design import MOST_TREATMENTS, Design
from cropfc.trials.plots import Plots, Trait
from cropfc.yields.shared.plants_with_grain import Columns

OPEN_FROM = 0.1  # a mean is only a limit if over this share of its plots count as limits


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


def analyse(design: Design, plots: Plots, level: float) -> Tables:
    layouts: dict[bytes, Layout] = {}
    tests, means, pairs = [], [], []
    for name, trait in plots.traits.items():
        layout = layouts.setdefault(trait.used.tobytes(), design.layout(trait.used))
        analysis = _Analysis(design, layout, trait, level)
        for term in layout.terms:
            about = {"trait": name, "term": design.term_name(term)}
            tests.append(about | analysis.test(term))
            if term in design.crossed:
                own, between = analysis.means_and_pairs(term)
                means.append(pd.DataFrame(about | own))
                pairs.append(pd.DataFrame(about | between))
    frame = pd.DataFrame(tests)
    if (frame["df_error"] % 1 == 0).all():
        frame = frame.astype({"df_error": int})
    return Tables(frame, *(pd.concat(each, ignore_index=True) for each in (means, pairs)))


@dataclass(frozen=True, eq=False)
class _Analysis:
    design: Design
    layout: Layout
    trait: Trait
    level: float

    def test(self, term: Term) -> dict[str, Any]:
        """Unfinished plots are filled in as if the term had no effect, so they cannot fake one."""
        errors, trait = self._errors, self.trait
        if (trait.is_limit & trait.used).any():
            others = self.layout.hypothesis(term).others
            errors = self._filled_in(trait.is_limit, others)
        test, reason = self.layout.test(errors, term), ""
        if not trait.used.any():
            reason = Untested.UNFINISHED if trait.is_limit.any() else Untested.NO_PLOTS
        elif not test.df:
            reason = Untested.NO_CONTRAST
        elif test.lacking and test.lacking.df:
            reason = Untested.NO_SCATTER
        elif test.lacking:
            reason = Untested.NO_ERROR if test.lacking.z is None else Untested.NO_UNITS_ERROR
        figures = {"f": test.f, "df": test.df, "df_error": test.df_error, "p": test.p}
        return figures | {"reason": str(reason)}

    def means_and_pairs(self, term: Term) -> tuple[Columns, Columns]:
        trait = self.trait
        found = self.layout.means(self._errors, term, self.design.grid(term, trait.used))
        names = self.design.level_names(term, found.levels)
        members = 1 * (self.design.codes[:, term] == found.levels[:, None]).all(axis=2)
        plots, unfinished = members @ np.isfinite(trait.seen), members @ trait.is_limit
        is_open = members @ self._stays_a_limit > OPEN_FROM * plots

        mean, se, df = np.full((3, len(names)), np.nan)
        mean[found.known] = found.estimates.value
        se[found.known], df[found.known] = found.estimates.spreads()
        margin, pairs = t_quantile(self.level, df) * se, _pairs(found, self.level)
        # A limit can show that a mean is the higher of two, but never that it is the lower.
        is_unsure = is_open[np.where(pairs.difference > 0, pairs.second, pairs.first)]
        shown = pairs._replace(margin=pairs.margin * np.where(is_unsure, np.inf, 1))
        plain_mean = members @ np.nan_to_num(trait.seen) / plots
        means = {
            "level": names,
            "plots": plots,
            "mean": mean,
            "se": np.where(is_open, np.nan, se),
            "low": mean - margin,
            "high": np.where(is_open, np.nan, mean + margin),
            "letters": np.array(letters(mean, shown), object),
            "unfinished": unfinished,
            "at_least": np.where(is_open, mean if trait.used.any() else plain_mean, np.nan),
        }
        return means, {
            "first": names[pairs.first],
            "second": names[pairs.second],
            "difference": pairs.difference,
            "low": np.where(is_open[pairs.second], np.nan, pairs.difference - pairs.margin),
            "high": np.where(is_open[pairs.first], np.nan, pairs.difference + pairs.margin),
            "p": np.where(is_unsure, np.nan, pairs.p),
        }

    @cached_property
    def _stays_a_limit(self) -> Array:
        """The unfinished plots of treatments that have too few finished ones to judge them by."""
        trait, treatment = self.trait, self.design.treatment
        limits, plots = (np.bincount(treatment, each) for each in (trait.is_limit, trait.used))
        return trait.is_limit & (2 * limits >= plots)[treatment]

    @cached_property
    def _errors(self) -> Errors:
        """For the means."""
        guessed = self.trait.is_limit & ~self._stays_a_limit
        return self._filled_in(guessed, self.layout.basis)

    def _filled_in(self, guessed: Array, basis: Array) -> Errors:
        """Of the plots in use, with those `guessed` as this model would expect them."""
        trait, used = self.trait, self.trait.used
        if not guessed.any():
            return self.layout.errors(trait.seen[used])
        limits = (trait.seen - guessed * trait.slack)[used]
        filled = expected_over_limits(limits, guessed[used], basis, trait.usual_se)
        return self.layout.errors(np.maximum(filled.values, trait.seen[used]), filled.unseen)


def _pairs(found: Means, level: float) -> Pairs:
    """There are none where entries at several sites make too many means to compare."""
    a, b = np.triu_indices(len(found.known) if len(found.levels) <= MOST_TREATMENTS else 0, 1)
    value, spread = found.estimates.value, found.estimates.spreads_between(a, b)
    return tukey(found.known[a], found.known[b], value[a] - value[b], *spread, level)
