"""Analysis of variance for crossed factors: a test of each term, and least-squares means.

statsmodels has no adjusted means, so it serves as a check in the tests, beside R.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array, numbered
from cropfc.stats.strata import Errors, Estimates, Stratum, basis_of, beyond

Term = tuple[int, ...]  # columns of the codes


class Test(NamedTuple):
    f: float
    df: int
    df_error: float
    p: float
    lacking: Stratum | None  # the error that it needs and cannot have


class Means(NamedTuple):
    """Of each combination of some factors, with equal weight on the others."""

    levels: Array  # (combinations, factors)
    known: Array  # the combinations that the plots determine
    estimates: Estimates  # of those


class Hypothesis(NamedTuple):
    """That a term has no effect, after all the others that do not contain it (type II)."""

    others: Array  # an orthonormal basis of those
    contrasts: Array  # and of what the term adds


@dataclass(frozen=True, eq=False)
class Layout:
    """Where some plots lie in a design. Traits that are known on the same plots share one."""

    codes: Array  # (plots, columns): each plot's level of each
    terms: tuple[Term, ...]  # the fixed effects
    units: tuple[Term, ...]  # what names each kind of larger unit, the largest first
    _hypotheses: dict[Term, Hypothesis] = field(default_factory=dict)

    @cached_property
    def basis(self) -> Array:
        """Of all the terms together."""
        return basis_of(self._x)

    def errors(self, y: Array, unseen: float = 0.0) -> Errors:
        units = (_marks(self.codes, unit) for unit in self.units)
        # Units of one plot each are the plots themselves.
        return Errors(y, self.basis, [z for z in units if z.shape[1] < len(y)], unseen)

    def hypothesis(self, term: Term) -> Hypothesis:
        if term not in self._hypotheses:
            rest = [other for other in self.terms if not set(term) <= set(other)]
            others = basis_of(_matrix(self.codes, rest))
            added = basis_of(beyond(others, _marks(self.codes, term)))
            self._hypotheses[term] = Hypothesis(others, added)
        return self._hypotheses[term]

    def test(self, errors: Errors, term: Term) -> Test:
        contrasts = self.hypothesis(term).contrasts
        df, lacking = contrasts.shape[1], errors.lacking(contrasts)
        if lacking or not df:
            return Test(math.nan, df, (lacking or errors.strata[-1]).df, math.nan, lacking)
        f, df_error = errors.estimates(contrasts).f_test()
        return Test(f, df, df_error, float(special.fdtrc(df, df_error, f)), None)

    def means(self, errors: Errors, term: Term, grid: Array) -> Means:
        """Each is an average over those rows of the grid that have its levels."""
        levels, shares = np.unique(grid[:, term], axis=0), _marks(grid, term)
        x, of_grid = np.split(_matrix(np.vstack([self.codes, grid]), self.terms), [len(self.codes)])
        # A row with a level that no plot has is left short of a mark, and so is not estimable.
        wanted = (shares / shares.sum(axis=0)).T @ of_grid[:, np.append(True, x[:, 1:].any(axis=0))]
        weights = wanted @ self._inverse
        known = np.flatnonzero(np.abs(weights @ self._x - wanted).max(axis=1) < 1e-6)
        return Means(levels, known, errors.estimates(weights[known].T))

    @cached_property
    def _x(self) -> Array:
        return _matrix(self.codes, self.terms)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.pinv(self._x.T @ self._x, 1e-10, hermitian=True) @ self._x.T


def _marks(codes: Array, term: Term) -> Array:
    """A column of 0 and 1 for each combination of levels that occurs, in their order."""
    cell, firsts = numbered(list(codes[:, term].T))
    return 1.0 * (cell[:, None] == np.arange(len(firsts)))


def _matrix(codes: Array, terms: Sequence[Term]) -> Array:
    return np.hstack([np.ones((len(codes), 1)), *(_marks(codes, term) for term in terms)])
