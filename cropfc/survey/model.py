"""A survey once read: fields, and either plants or ready-made visit means."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cropfc.files.source import Source
from cropfc.settings import Settings

WEIGHT_DIVISOR = 10_000  # House, eq. 2
# Settings that `aggregate` writes as columns where they are not the defaults, so a pipe keeps them.
CARRIED_SETTINGS = (
    "crop",
    "event",
    "clock",
    "lab_factor",
    "moisture_pct",
    "lb_per_bushel",
    "maturity_days",
    "weight_power",
    "harvest_ratio",
    "synthetic",
)
VISIT_COLUMNS = (
    "date", "week", "t", "y", "weight", "survival_t", "survival", "mature_plants", "mature_y"
)  # fmt: skip


@dataclass(frozen=True)
class Accounting:
    """What became of every plant, or of every row of a table."""

    growth: int = 0
    non_survivors: int = 0
    too_young: int = 0
    missing: int = 0
    skipped_rows: int = 0


@dataclass(frozen=True, eq=False)
class Contents:
    """Dates are day numbers. Fields are in order of group; `group` and `field` are row numbers."""

    groups: pd.DataFrame  # the --by columns
    # group, key, name, plants_per_acre, silked_per_acre, expansion, stratum; None if a table has no
    # fields
    fields: pd.DataFrame | None
    labels: pd.DataFrame | None = None  # for each field, its other columns
    # field, date, week, days, t, weight, has_grain, auxiliary
    plants: pd.DataFrame | None = None
    points: pd.DataFrame | None = None  # a table's rows: group, field, and VISIT_COLUMNS
    accounting: Accounting = Accounting()
    time_name: str | None = None  # the headings of a table that are not plain t and y
    value_name: str | None = None
    calendar_weeks: bool = False  # whether a survey's weeks come from its dates, not from `visit`

    @property
    def has_counts(self) -> bool:
        return self.fields is not None and bool(self.fields["silked_per_acre"].notna().any())


@dataclass(frozen=True, eq=False)
class Survey:
    """Input that has been read and checked. Pass it to `fit`, `cutoffs` and the rest."""

    settings: Settings
    notes: tuple[str, ...]
    _contents: Contents = field(repr=False)
    _sources: tuple[Source, ...] = field(repr=False)  # (fields, plants) or (table,)
    _chosen: Mapping[str, Any] = field(repr=False)  # the settings above the crop's defaults

    @property
    def accounting(self) -> Accounting:
        return self._contents.accounting
