"""`fit` and `cutoffs`, and their results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cropfc.api.estimate import Estimate
from cropfc.api.surveys import Input, timed_for_forecast
from cropfc.api.wrapping import Names, Tabular, unwrap, wrap
from cropfc.basics.frames import known
from cropfc.basics.quiet import quietly
from cropfc.errors import CropfcError
from cropfc.reading.survey import Reading, read
from cropfc.yields.method_1976.fits import FitResult, fit_surveys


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


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(Tabular):
    """A sequence of Forecast. Where there is just one, its attributes are also here."""

    def __len__(self) -> int:
        return len(self._inner.frame)

    def __iter__(self) -> Iterator[Forecast]:
        return (self._forecast(row) for row in self._inner.frame.to_dict("records"))

    def __getitem__(self, index: int) -> Forecast:
        return self._forecast(self._inner.frame.iloc[index].to_dict())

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
            dict(zip(self.settings.by, (row[name] for name in self._inner.by), strict=True)),
            **{
                name: row[name]
                for name in ("week", "through", "curve", "variance", "status", "note", "n")
            },
            growth=Growth(*map(estimate, Growth.__dataclass_fields__)),
            survival=estimate("survival"),
            biological_bu=estimate("biological_bu"),
            harvested_bu=estimate("harvested_bu"),
        )


@quietly
def fit(
    data: Input = None,
    *,
    weeks: int | None = None,
    variance: Names = None,
    curve: Names = None,
    anchor: str | None = None,
    by: Names = None,
    **settings: Any,
) -> Forecasts:
    """Fit growth and survival to a Survey, a path or a DataFrame: a forecast per group and method.

    Other keywords are settings (docs/settings.md), or `fields`, `plants` and `config`.
    """
    return _fitted(
        data, False, weeks=weeks, variance=variance, curve=curve, anchor=anchor, by=by, **settings
    )


@quietly
def cutoffs(
    data: Input = None,
    *,
    weeks: int | None = None,
    variance: Names = None,
    curve: Names = None,
    anchor: str | None = None,
    by: Names = None,
    **settings: Any,
) -> Forecasts:
    """As `fit`, but for each week (or each of `dates`), using nothing that was sampled later."""
    return _fitted(
        data, True, weeks=weeks, variance=variance, curve=curve, anchor=anchor, by=by, **settings
    )


def _fitted(data: Input, weekly: bool, /, **settings: Any) -> Forecasts:
    reading = read(unwrap(data), settings, cuts=False)
    return wrap(Forecasts, fit_reading(reading, weekly), reading.read_as)


def fit_reading(reading: Reading, weekly: bool) -> FitResult:
    timed = None if weekly or not reading.survey.has_counts else timed_for_forecast(reading.survey)
    return fit_surveys(reading.by_event(), weekly, timed)
