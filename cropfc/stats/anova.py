"""Analysis of variance for crossed factors in blocks, with treatment means and Tukey's test.

It is a few least-squares fits. statsmodels has no adjusted means, and its Tukey test knows no
blocks, so it serves as the check in the tests.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array

_MOST_INTEGRALS = 30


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


class Pairs(NamedTuple):
    first: Array
    second: Array
    difference: Array
    margin: Array
    p: Array


def tukey(means: Means, df: int, level: float) -> Pairs:
    """Every pair, by Tukey and Kramer's studentized range."""
    from scipy.stats import studentized_range

    known = np.flatnonzero(np.isfinite(means.value))
    first, second = known[np.array(np.triu_indices(len(known), 1))]
    v, difference = means.covariance, means.value[first] - means.value[second]
    unit = np.sqrt((v[first, first] + v[second, second] - 2 * v[first, second]) / 2)
    if not np.isfinite(unit).any():
        return Pairs(first, second, difference, unit, unit)
    q = np.abs(difference) / unit
    # Each value takes an integral, so many are read off a curve.
    grid = (
        q
        if len(q) <= _MOST_INTEGRALS
        else np.linspace(0, np.sqrt(min(q.max(), 25)), _MOST_INTEGRALS) ** 2
    )
    p = np.clip(studentized_range.sf(grid, len(known), df), 1e-12, 1)
    if grid is not q:
        from scipy.interpolate import CubicSpline

        p = np.minimum(np.exp(CubicSpline(grid, np.log(p))(np.minimum(q, grid[-1]))), 1)
    return Pairs(first, second, difference, _critical_range(level, len(known), df) * unit, p)


@functools.cache
def _critical_range(level: float, count: int, df: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(level, count, df))


def letters(means: Means, pairs: Pairs) -> list[str]:
    """Means that share a letter do not differ: Piepho's (2004) insert and absorb."""
    if np.isnan(pairs.margin).all():
        return [""] * len(means.value)
    groups = {frozenset(np.flatnonzero(np.isfinite(means.value)).tolist())}
    differ = np.abs(pairs.difference) > pairs.margin
    for pair in zip(pairs.first[differ].tolist(), pairs.second[differ].tolist(), strict=True):
        groups = {
            group - {out} if set(pair) <= group else group for group in groups for out in pair
        }
        groups = {group for group in groups if not any(group < other for other in groups)}
    ordered = sorted(groups, key=lambda group: sorted(-means.value[list(group)]))
    names = [chr(97 + i % 26) + "'" * (i // 26) for i in range(len(ordered))]
    return [
        "".join(name for name, group in zip(names, ordered, strict=True) if i in group)
        for i in range(len(means.value))
    ]
