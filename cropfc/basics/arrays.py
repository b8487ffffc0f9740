"""The array type, and numbering rows by their keys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]


def combine(codes: Sequence[Array]) -> Array:
    """One number for each distinct combination, in the order of the given codes."""
    combined, span = codes[0].astype(np.int64), int(codes[0].max(initial=0)) + 1
    for part in codes[1:]:
        width = int(part.max(initial=0)) + 1
        if span * width > 2**62:
            combined = np.unique(combined, return_inverse=True)[1]
            span = int(combined.max()) + 1
        combined *= width
        combined += part
        span *= width
    return combined


def numbered(codes: Sequence[Array]) -> tuple[Array, Array]:
    """Number the distinct combinations from 0 in sorted order; also give each one's first row."""
    combined = combine(codes)
    if len(combined) and (combined[1:] >= combined[:-1]).all():  # as most files are written
        first = np.flatnonzero(np.append(True, combined[1:] != combined[:-1]))
        return np.repeat(np.arange(len(first)), np.diff(first, append=len(combined))), first
    if combined.min(initial=0) >= 0 and combined.max(initial=0) < 16 * len(combined):
        rank = np.zeros(combined.max() + 1, np.int32)  # counting beats sorting on a narrow range
        rank[combined] = 1
        number = np.cumsum(rank, out=rank)[combined].astype(np.intp) - 1
    else:
        number = pd.factorize(combined, sort=True)[0]
    first = np.empty(number.max(initial=-1) + 1, int)
    first[number[::-1]] = np.arange(len(number))[::-1]
    return number, first
