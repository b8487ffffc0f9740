"""Tables of results: their group labels, and their unknown values."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from cropfc.basics.arrays import Array


def labelled(groups: pd.DataFrame, group: Array, frame: pd.DataFrame) -> pd.DataFrame:
    """The --by columns, then the frame's. A --by name that a result column has gets `by_` first."""
    labels = groups.iloc[group].reset_index(drop=True)
    labels = labels.rename(columns=lambda name: f"by_{name}" if name in frame else name)
    return pd.concat([labels, frame.reset_index(drop=True)], axis=1)


def known(value: Any) -> Any:
    """None in place of any of pandas' ways to say unknown, and plain Python numbers."""
    if value is None or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value.item() if hasattr(value, "item") else value
