"""Variance components of a nested sample, by the method of moments (Searle and others, 1992)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cropfc.basics.arrays import Array


def nested_components(y: Array, levels: Sequence[Array]) -> Array:
    """The variance of each level's effects, and last that within the innermost.

    `levels` number the rows' classes, outermost first. The outermost is fixed, and gets none.
    The sample need not be balanced. A component that cannot be told from the next is NaN.
    """
    classes = [*levels, np.arange(len(y))]
    sizes = [np.bincount(each)[each] for each in classes]
    squares = np.array(
        [(y * np.bincount(each, y)[each] / n).sum() for each, n in zip(classes, sizes, strict=True)]
    )
    # The expected sum of squares at level i holds component j this many times.
    times = np.array([[(np.minimum(own, n) / n).sum() for own in sizes[1:]] for n in sizes])
    gains, times = np.diff(squares), np.diff(times, axis=0)
    found = np.full(len(gains), np.nan)
    for i in reversed(range(len(gains))):
        if times[i, i] > 1e-9:
            found[i] = (gains[i] - times[i, i + 1 :] @ np.nan_to_num(found[i + 1 :])) / times[i, i]
    return np.maximum(found, 0)
