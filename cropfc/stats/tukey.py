"""Tukey's test of every pair of means, and the letters that sum it up.

SciPy's studentized range takes a second to import and a double integral for each value, which is
too slow for the 11,175 pairs of 150 hybrids. It serves as the check in the tests.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array

MOST_INTEGRALS = 1000  # the p-values of more pairs are read off a curve of this many
SMALLEST_P = 1e-12


class Pairs(NamedTuple):
    first: Array
    second: Array
    difference: Array
    margin: Array
    p: Array


def tukey(
    first: Array, second: Array, difference: Array, se: Array, df: Array, level: float
) -> Pairs:
    """Each pair has its own standard error (Kramer) and degrees of freedom; NaN if untested."""
    count = len(np.union1d(first, second))
    unit = se / math.sqrt(2)
    q = np.abs(difference) / unit
    margin, p = np.full((2, len(q)), np.nan)
    digit = 10 ** (3 - np.floor(np.log10(df)))
    df = np.where(np.isfinite(q), np.round(df * digit) / digit, np.nan)  # so that few differ
    for each in np.unique(df[np.isfinite(df)]).tolist():
        alike = df == each
        margin[alike] = critical_range(level, count, each) * unit[alike]
        p[alike] = _p_values(q[alike], count, each)
    return Pairs(first, second, difference, margin, p)


def range_tail(q: Array, count: int, df: float) -> Array:
    """The chance that the studentized range of `count` means is over q.

    That is the mean, over the range r of `count` standard normals, of P(chi² < df r² / q²).
    """
    halvings = max(math.ceil(math.log2(df / 50) / 2), 0)  # that chance is steeper at a high df
    r, chance = _ranges(count, 0.06 / 2**halvings)
    return special.chdtr(df, df * (r / np.maximum(q, 1e-100)[:, None]) ** 2) @ chance


@functools.cache
def _ranges(count: int, step: float) -> tuple[Array, Array]:
    """Ranges that lie `step` apart on the log scale, and the chance of each."""
    r = np.exp(np.arange(-18 / (count - 1) - 1, 3, step))
    middle = np.linspace(-6, 6, 161)[:, None]  # between the lowest and the highest
    between = special.ndtr(middle + r / 2) - special.ndtr(middle - r / 2)
    density = r * (np.exp(-(middle**2) - r**2 / 4) * between ** (count - 2)).sum(axis=0)
    matters = density > 1e-18 * density.max()
    return r[matters], density[matters] / density.sum()


def _p_values(q: Array, count: int, df: float) -> Array:
    if len(q) <= MOST_INTEGRALS:
        return np.clip(range_tail(q, count, df), SMALLEST_P, 1)
    grid = np.linspace(0, np.log1p(q.max()), MOST_INTEGRALS)
    return np.exp(np.interp(np.log1p(q), grid, np.log(_p_values(np.expm1(grid), count, df))))


@functools.cache
def critical_range(level: float, count: int, df: float) -> float:
    low, high = -1.0, 30.0  # its logarithm
    while high - low > 1e-10:
        middle = (low + high) / 2
        if range_tail(np.exp([middle]), count, df)[0] > 1 - level:
            low = middle
        else:
            high = middle
    return math.exp(high)


def letters(means: Array, pairs: Pairs) -> list[str]:
    """A letter for each largest set of means among which no pair differs; `a` is the highest.

    There are none where a pair could not be tested, since a shared letter would say that it was.
    """
    if not len(pairs.margin) or np.isnan(pairs.margin).any():
        return [""] * len(means)
    known = set(np.flatnonzero(np.isfinite(means)).tolist())
    alike: dict[int, set[int]] = {i: set() for i in known}
    same = np.abs(pairs.difference) <= pairs.margin
    for a, b in zip(pairs.first[same].tolist(), pairs.second[same].tolist(), strict=True):
        alike[a].add(b)
        alike[b].add(a)
    groups = sorted(
        _largest_sets(alike, set(), known, set()), key=lambda group: sorted(-means[list(group)])
    )
    names = [chr(97 + i % 26) + "'" * (i // 26) for i in range(len(groups))]
    return [
        "".join(name for name, group in zip(names, groups, strict=True) if i in group)
        for i in range(len(means))
    ]


def _largest_sets(
    alike: dict[int, set[int]], chosen: set[int], open_to: set[int], done: set[int]
) -> Iterator[set[int]]:
    """Bron and Kerbosch's search: `chosen` grows from `open_to`, and `done` has had its turn."""
    # A mean that is like every candidate is in all their sets, so it needs no branch of its own.
    sure = {i for i in open_to if len(open_to & alike[i]) == len(open_to) - 1}
    chosen, open_to = chosen | sure, open_to - sure
    done = {i for i in done if sure <= alike[i]}
    if not open_to:
        if not done:
            yield chosen
        return
    pivot = max(open_to | done, key=lambda i: len(open_to & alike[i]))
    for i in open_to - alike[pivot]:
        yield from _largest_sets(alike, chosen | {i}, open_to & alike[i], done & alike[i])
        open_to, done = open_to - {i}, done | {i}
