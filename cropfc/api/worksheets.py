"""`worksheet`, and its result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cropfc.api.estimate import Estimate
from cropfc.api.fits import Forecasts, fit_reading
from cropfc.api.surveys import Input
from cropfc.api.wrapping import Tabular, Wrapper, unwrap, wrap
from cropfc.basics.quiet import quietly
from cropfc.errors import CropfcError, listed
from cropfc.reading.stored import StoredFit, fit_or_data
from cropfc.reading.survey import read
from cropfc.settings import layers
from cropfc.survey.read_as import ReadAs
from cropfc.yields.method_1976.by_hand import FLAGS, checked_figures, per_acre_or_ha
from cropfc.yields.method_1976.fits import FitResult
from cropfc.yields.method_1976.restating import with_settings
from cropfc.yields.method_1976.worksheet import FACTORS, from_figures, from_fit


@dataclass(frozen=True, eq=False, repr=False)
class Worksheet(Tabular):
    """`worksheet["harvested_bu"]` is an Estimate; `to_frame()` has every item of every group."""

    def __getitem__(self, key: str) -> Estimate:
        sheets = self._inner.sheets
        if len(sheets) != 1:
            raise CropfcError(f"there are {len(sheets)} worksheets here. Use to_frame().")
        item = sheets[0].items[key]
        return Estimate(item.value, None, item.low, item.high)


@quietly
def worksheet(
    data: Input | Forecasts = None,
    *,
    harvest_ratio: float | None = None,
    plants_per_acre: float | None = None,
    silked_per_acre: float | None = None,
    plants_per_ha: float | None = None,
    silked_per_ha: float | None = None,
    survival: float | None = None,
    dry_weight: float | None = None,
    plants_rse_pct: float | None = None,
    silked_rse_pct: float | None = None,
    survival_rse_pct: float | None = None,
    dry_weight_rse_pct: float | None = None,
    **settings: Any,
) -> Worksheet:
    """The twelve items, from a survey, a result of `fit` (or its JSON), or figures given here.

    A figure given here replaces the data's. `survival` is a share, and `dry_weight` is in grams.
    """
    settings["harvest_ratio"] = harvest_ratio
    by_hand = checked_figures(
        plants_per_acre=(per_acre_or_ha(plants_per_acre, plants_per_ha), plants_rse_pct),
        silked_per_acre=(per_acre_or_ha(silked_per_acre, silked_per_ha), silked_rse_pct),
        survival=(survival, survival_rse_pct),
        final=(dry_weight, dry_weight_rse_pct),
    )
    if data is None and settings.get("fields") is None and settings.get("plants") is None:
        if lacking := [FLAGS[name] for name in FACTORS if name not in by_hand]:
            raise CropfcError(f"give a survey, or the figures by hand: {listed(lacking)}.")
        given = {key: value for key, value in settings.items() if key not in ("fields", "plants")}
        return wrap(Worksheet, from_figures(by_hand, layers.resolve(layers.choices(given))), None)
    fit, read_as = _fit_of(data, settings)
    return wrap(Worksheet, from_fit(fit, by_hand), read_as)


def _fit_of(
    data: Input | Forecasts, settings: Mapping[str, Any]
) -> tuple[FitResult, ReadAs | None]:
    found = unwrap(data) if data is None or isinstance(data, Wrapper) else fit_or_data(data)
    read_as = data.read_as if isinstance(data, Wrapper) else None
    if isinstance(found, StoredFit):
        opinion, read_as = found.second_opinion, found.read_as
        found = FitResult(found.settings, found.notes, found.frame, False, stored_opinion=opinion)
    if isinstance(found, FitResult):
        return with_settings(found, settings), read_as
    reading = read(found, settings, cuts=False)
    return fit_reading(reading, weekly=False), reading.read_as
