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


@dataclass(frozen=True, eq=False)
class Layout:
    """Where some plots lie in a design. Traits that are known on the same plots share one."""

    codes: Array  # (plots, columns): each plot's level of each
    terms: tuple[Term, ...]  # the fixed effects
    units: tuple[Term, ...]  # what names each kind of larger unit, the largest first
    grid: Array  # the combinations of levels that means are taken over
    _contrasts: dict[Term, Array] = field(default_factory=dict)

    def errors(self, y: Array) -> Errors:
        units = (_marks(self.codes, unit) for unit in self.units)
        # Units of one plot each are the plots themselves.
        return Errors(y, self._basis, [z for z in units if z.shape[1] < len(y)])

    def test(self, errors: Errors, term: Term) -> Test:
        contrasts = self._contrasts_of(term)
        df, lacking = contrasts.shape[1], errors.lacking(contrasts)
        if lacking or not df:
            return Test(math.nan, df, (lacking or errors.strata[-1]).df, math.nan, lacking)
        f, df_error = errors.estimates(contrasts).f_test()
        return Test(f, df, df_error, float(special.fdtrc(df, df_error, f)), None)

    def _contrasts_of(self, term: Term) -> Array:
        """Type II: what the term adds to all the others that do not contain it."""
        if term not in self._contrasts:
            others = [other for other in self.terms if not set(term) <= set(other)]
            before = basis_of(_matrix(self.codes, others))
            self._contrasts[term] = basis_of(beyond(before, _marks(self.codes, term)))
        return self._contrasts[term]

    def means(self, errors: Errors, term: Term) -> Means:
        levels, shares = np.unique(self.grid[:, term], axis=0), _marks(self.grid, term)
        x, of_grid, inverse = self._with_grid
        wanted = (shares / shares.sum(axis=0)).T @ of_grid
        weights = wanted @ inverse
        known = np.flatnonzero(np.abs(weights @ x - wanted).max(axis=1) < 1e-6)
        return Means(levels, known, errors.estimates(weights[known].T))

    @cached_property
    def _basis(self) -> Array:
        return basis_of(_matrix(self.codes, self.terms))

    @cached_property
    def _with_grid(self) -> tuple[Array, Array, Array]:
        """X, the same columns for the grid, and X's pseudo-inverse."""
        both = _matrix(np.vstack([self.codes, self.grid]), self.terms)
        x, of_grid = np.split(both, [len(self.codes)])
        return x, of_grid, np.linalg.pinv(x.T @ x, 1e-10, hermitian=True) @ x.T


def _marks(codes: Array, term: Term) -> Array:
    """A column of 0 and 1 for each combination of levels that occurs."""
    cell, firsts = numbered(list(codes[:, term].T))
    return 1.0 * (cell[:, None] == np.arange(len(firsts)))


def _matrix(codes: Array, terms: Sequence[Term]) -> Array:
    return np.hstack([np.ones((len(codes), 1)), *(_marks(codes, term) for term in terms)])
