"""Fields that were counted more than once: the count that holds on a date."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array

COUNTS = ("plants_per_acre", "silked_per_acre")


def latest_counts(recounts: pd.DataFrame, field: Array, day: Array) -> Array:
    """For each field and day, the row of `recounts` that holds then; -1 before its first count.

    `recounts` is in order of field and date.
    """
    own = recounts["field"].to_numpy()
    row = (
        np.searchsorted(
            own + 1j * recounts["date"].to_numpy(), field + 1j * np.minimum(day, 1e9), side="right"
        )
        - 1
    )
    return np.where((row >= 0) & (own[row] == field), row, -1)


def counts_at(recounts: pd.DataFrame, rows: Array) -> dict[str, Array]:
    return {name: np.append(recounts[name], np.nan)[rows] for name in (*COUNTS, "date")}
