"""Analysis of variance for crossed factors in blocks, with treatment means and Tukey's test.

It is a few least-squares fits. statsmodels has no adjusted means, and its Tukey test knows no
blocks, so it serves as the check in the tests.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array


class Term(NamedTuple):
    factors: tuple[int, ...]
    f: float
    df: int
    p: float


class Means(NamedTuple):
    """Least-squares means: of each combination of some factors, with equal weight on the others."""

    levels: Array  # (combinations, factors)
    value: Array  # NaN where a treatment that it needs has no plot
    covariance: Array


@dataclass(frozen=True, eq=False)
class Model:
    y: Array
    codes: Array  # (plots, columns): each plot's level of each
    sizes: tuple[int, ...]  # the number of levels
    terms: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, y: Array, codes: Array, sizes: Sequence[int], blocked: bool) -> Model:
        """The factors with all their interactions. If `blocked`, the first column is the block."""
        factors = range(blocked, len(sizes))
        crossed = (
            term
            for order in range(len(factors))
            for term in itertools.combinations(factors, order + 1)
        )
        return cls(y, codes, tuple(sizes), (*[(0,)] * blocked, *crossed))

    def matrix(self, codes: Array, terms: Sequence[tuple[int, ...]]) -> Array:
        columns = [np.ones((len(codes), 1))]
        for term in terms:
            shape = [self.sizes[i] for i in term]
            cell = np.ravel_multi_index(tuple(codes[:, term].T), shape)
            columns.append(cell[:, None] == np.arange(math.prod(shape)))
        return np.hstack(columns)

    def residual(self, terms: Sequence[tuple[int, ...]]) -> tuple[float, int]:
        """The sum of squares and its degrees of freedom."""
        x = self.matrix(self.codes, terms)
        coefficients, _, rank, _ = np.linalg.lstsq(x, self.y, rcond=1e-9)
        return float(((self.y - x @ coefficients) ** 2).sum()), len(self.y) - int(rank)

    @cached_property
    def error(self) -> tuple[float, int]:
        """The mean square, and its degrees of freedom. Residuals at rounding level give none."""
        ss, df = self.residual(self.terms)
        return (ss / df if df and ss > 1e-18 * (self.y @ self.y) else math.nan), df

    def tests(self) -> Iterator[Term]:
        """Type II: each term after all the others that do not contain it."""
        variance, error_df = self.error
        for term in self.terms:
            others = [other for other in self.terms if not set(term) <= set(other)]
            (without, more_df), (ss, df) = self.residual(others), self.residual([*others, term])
            f = max(without - ss, 0) / (more_df - df) / variance if more_df > df else math.nan
            yield Term(term, f, more_df - df, float(special.fdtrc(more_df - df, error_df, f)))

    def means(self, term: tuple[int, ...]) -> Means:
        x = self.matrix(self.codes, self.terms)
        inverse = np.linalg.pinv(x, 1e-9)
        grid = np.indices(self.sizes).reshape(len(self.sizes), -1).T
        levels, cell = np.unique(grid[:, term], axis=0, return_inverse=True)
        rows = self.matrix(grid, self.terms)
        contrasts = np.array([rows[cell.ravel() == i].mean(axis=0) for i in range(len(levels))])
        weights = contrasts @ inverse
        weights[np.abs(weights @ x - contrasts).max(axis=1) > 1e-6] = np.nan  # not estimable
        values = weights @ self.y if len(self.y) else np.full(len(levels), np.nan)
        return Means(levels, values, self.error[0] * weights @ weights.T)
