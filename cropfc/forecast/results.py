"""The results of `fit` and `cutoffs`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cropfc.errors import CropfcError
from cropfc.forecast.engine import Run
from cropfc.settings import Settings
from cropfc.stats.batch import Array


def known(value: Any) -> Any:
    """None in place of any of pandas' ways to say unknown, and plain Python numbers."""
    if value is None or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value.item() if hasattr(value, "item") else value


@dataclass(frozen=True)
class Estimate:
    """A figure with its standard error and interval. What is unknown is None."""

    value: float | None
    se: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Growth:
    """The fitted curve. `final` is the weight at maturity, whichever curve or anchor was used."""

    final: Estimate
    alpha: Estimate
    beta: Estimate
    rho: Estimate
    peak_rate: Estimate
    peak_time: Estimate
    time_50: Estimate
    time_95: Estimate


@dataclass(frozen=True)
class Forecast:
    """One group, at one cutoff, by one method."""

    group: Mapping[str, str]
    week: int | None
    through: str | None
    curve: str
    variance: str
    status: str
    note: str
    n: int
    growth: Growth
    survival: Estimate
    biological_bu: Estimate
    harvested_bu: Estimate


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A sequence of Forecast. Where there is just one, its attributes are also here."""

    settings: Settings
    notes: tuple[str, ...]
    _frame: pd.DataFrame = field(repr=False)  # the --by columns first
    _weekly: bool = field(repr=False)
    # Behind each row, where the data are at hand: its run, and its case in that run.
    _runs: tuple[Run, ...] = field(default=(), repr=False)
    _where: tuple[Array, Array] | None = field(default=None, repr=False)
    _stored_opinion: pd.DataFrame | None = field(default=None, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Every figure, a row per forecast; docs/output.md describes the columns."""
        return self._frame.copy()

    def __len__(self) -> int:
        return len(self._frame)

    def __iter__(self) -> Iterator[Forecast]:
        return (self._forecast(row) for row in self._frame.to_dict("records"))

    def __getitem__(self, index: int) -> Forecast:
        return self._forecast(self._frame.iloc[index].to_dict())

    @property
    def growth(self) -> Growth:
        return self._only().growth

    @property
    def survival(self) -> Estimate:
        return self._only().survival

    @property
    def biological_bu(self) -> Estimate:
        return self._only().biological_bu

    @property
    def harvested_bu(self) -> Estimate:
        return self._only().harvested_bu

    @property
    def status(self) -> str:
        return self._only().status

    @property
    def note(self) -> str:
        return self._only().note

    @property
    def _by(self) -> list[str]:
        return list(self._frame.columns[: len(self.settings.by)])

    def _behind(self, row: int) -> tuple[Run, int]:
        if self._where is None:
            raise CropfcError("a stored fit has no data behind it. Start again from the survey.")
        return self._runs[self._where[0][row]], int(self._where[1][row])

    def _only(self) -> Forecast:
        if len(self) != 1:
            raise CropfcError(f"there are {len(self)} forecasts here. Index or loop over them.")
        return self[0]

    def _forecast(self, raw: Mapping[str, Any]) -> Forecast:
        row = {name: known(value) for name, value in raw.items()}

        def estimate(name: str) -> Estimate:
            value, se, low, high = (row.get(name + end) for end in ("", "_se", "_low", "_high"))
            if name.endswith("_bu") and value and row.get("yield_rse_pct") is not None:
                se = value * row["yield_rse_pct"] / 100
            return Estimate(value, se, low, high)

        return Forecast(
            dict(zip(self.settings.by, (row[name] for name in self._by), strict=True)),
            **{
                name: row[name]
                for name in ("week", "through", "curve", "variance", "status", "note", "n")
            },
            growth=Growth(*map(estimate, Growth.__dataclass_fields__)),
            survival=estimate("survival"),
            biological_bu=estimate("biological_bu"),
            harvested_bu=estimate("harvested_bu"),
        )
