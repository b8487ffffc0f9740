"""Measures of single plants, over time or along a row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.settings.model import Settings
from cropfc.survey.read_as import ReadAs


@dataclass(frozen=True, eq=False)
class Records:
    """A series of measures for each --by group."""

    settings: Settings
    notes: tuple[str, ...]
    name: str  # of the file
    groups: pd.DataFrame
    series: list[Any]
    axes: tuple[str, str] = ("t", "y")  # what the two quantities are called
    read_as: ReadAs | None = None
