"""The 1976 worksheet (House, figure A-27)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc import config
from cropfc.errors import CropfcError, listed
from cropfc.files.table_roles import labelled
from cropfc.forecast.results import Estimate, Forecasts, known
from cropfc.forecast.run import forecast, harvest_ratio_notes, second_opinion
from cropfc.forecast.stored import fit_or_data, with_settings
from cropfc.quiet import quietly
from cropfc.registry import NO_FIT, OK
from cropfc.settings import GRAMS_PER_LB, POSITIVE, Settings, argument, number
from cropfc.stats.diagnostics import log_interval
from cropfc.survey.columns import HECTARES_PER_ACRE
from cropfc.survey.read import Input, read_survey

Row = Mapping[str, Any]
_FACTORS = ("silked_per_acre", "survival", "final")
_FLAGS = {"silked_per_acre": "--silked-per-acre", "survival": "--survival", "final": "--dry-weight"}


@dataclass(frozen=True)
class Item:
    """One line. A key always has the same unit; `system` is us, metric, or both."""

    item: int
    key: str
    label: str
    value: float | None
    unit: str
    low: float | None = None
    high: float | None = None
    system: str = "both"


@dataclass(frozen=True)
class Sheet:
    """One group's worksheet, with the rows of the fit and of the second opinion behind it."""

    group: Mapping[str, str]
    items: Mapping[str, Item]
    row: Row
    anchored: Row | None

    @property
    def by_hand(self) -> tuple[str, ...]:
        """The columns of `row` that were given, not estimated."""
        return tuple(self.row["by_hand"])


@dataclass(frozen=True, eq=False)
class Worksheet:
    """`worksheet["harvested_bu"]` is an Estimate; `to_frame()` has every item of every group."""

    settings: Settings
    notes: tuple[str, ...]
    _sheets: tuple[Sheet, ...] = field(repr=False)
    _fit: Forecasts | None = field(repr=False)

    def __getitem__(self, key: str) -> Estimate:
        if len(self._sheets) != 1:
            raise CropfcError(f"there are {len(self._sheets)} worksheets here. Use to_frame().")
        item = self._sheets[0].items[key]
        return Estimate(item.value, None, item.low, item.high)

    def to_frame(self) -> pd.DataFrame:
        groups, rows = [], []
        for sheet in self._sheets:
            for item in sheet.items.values():
                if item.system == "metric" and self.settings.units != "metric":
                    continue
                about = (
                    sheet.anchored
                    if sheet.anchored and item.key.startswith("anchored")
                    else sheet.row
                )
                row = {
                    name: getattr(item, name)
                    for name in ("item", "key", "label", "value", "unit", "low", "high")
                }
                rows.append(
                    row
                    | {
                        name: about.get(name)
                        for name in ("status", "note", "variance", "curve", "event")
                    }
                )
                groups.append(sheet.group)
        frame = pd.DataFrame(rows).astype(dict.fromkeys(("value", "low", "high"), float))
        return labelled(pd.DataFrame(groups, index=frame.index), np.arange(len(frame)), frame)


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
    by_hand = _checked_figures(
        plants_per_acre=(_per_acre(plants_per_acre, plants_per_ha), plants_rse_pct),
        silked_per_acre=(_per_acre(silked_per_acre, silked_per_ha), silked_rse_pct),
        survival=(survival, survival_rse_pct),
        final=(dry_weight, dry_weight_rse_pct),
    )
    if data is None and settings.get("fields") is None and settings.get("plants") is None:
        if lacking := [_FLAGS[name] for name in _FACTORS if name not in by_hand]:
            raise CropfcError(f"give a survey, or the figures by hand: {listed(lacking)}.")
        given = {key: value for key, value in settings.items() if key not in ("fields", "plants")}
        resolved = config.resolve(config.choices(given))
        row = _with_figures({"status": OK, "note": "", "df": math.inf}, by_hand)
        sheet = _sheet({}, row, None, resolved)
        return Worksheet(resolved, harvest_ratio_notes(resolved), (sheet,), None)
    found = fit_or_data(data)
    if isinstance(found, Forecasts):
        return from_fit(with_settings(found, settings), by_hand)
    return from_fit(forecast(read_survey(found, **settings), weekly=False), by_hand)


def from_fit(fit: Forecasts, by_hand: Mapping[str, tuple[float, float]]) -> Worksheet:
    if fit._weekly:
        raise CropfcError("a worksheet is for one cutoff. Use `fit` with --weeks, not `cutoffs`.")
    if "silked_per_acre" not in fit._frame and not {"silked_per_acre", "survival"} <= set(by_hand):
        raise CropfcError(
            "these data have weights but no plant counts. Add --silked-per-acre and --survival, "
            "or start from a survey."
        )
    opinion = None if "final" in by_hand else second_opinion(fit)

    def rows(result: Forecasts | None) -> list[tuple[dict[str, str], Row]]:
        records = [] if result is None else result._frame.to_dict("records")
        return [
            ({name: row[name] for name in fit._by}, _with_figures(row, by_hand)) for row in records
        ]

    anchored = {(*group.values(), row.get("event")): row for group, row in rows(opinion)}
    sheets = tuple(
        _sheet(group, row, anchored.get((*group.values(), row.get("event"))), fit.settings)
        for group, row in rows(fit)
    )
    notes = [f"figures given by hand replace the data's: {listed(by_hand)}."] if by_hand else []
    if set(by_hand) == {"plants_per_acre"}:
        notes.append("the yield rests on item 3, not item 1; --silked-per-acre changes it.")
    if fit.settings.acres and len({tuple(sheet.group.values()) for sheet in sheets}) > 1:
        notes.append("each group's production is for the whole of --acres, so do not add them up.")
    return Worksheet(fit.settings, (*fit.notes, *notes), sheets, fit)


def _per_acre(per_acre: float | None, per_ha: float | None) -> float | None:
    if per_ha is None:
        return per_acre
    if per_acre is not None:
        raise CropfcError("give each count per acre or per hectare, not both.")
    return argument("per hectare", per_ha, POSITIVE) * HECTARES_PER_ACRE


def _checked_figures(**given: tuple[float | None, float | None]) -> dict[str, tuple[float, float]]:
    figures = {}
    for name, (value, rse_pct) in given.items():
        flag = _FLAGS.get(name, "--plants-per-acre")
        try:
            if value is None and rse_pct is not None:
                raise ValueError("its relative error was given without the figure.")
            if value is not None:
                value = POSITIVE(value)
                if name == "survival" and value > 1:
                    if not 10 <= value <= 100:
                        raise ValueError(
                            f"{value:g} is neither a share like 0.98 nor a percent like 98."
                        )
                    value /= 100
                figures[name] = value, math.nan if rse_pct is None else number(0, 1000)(rse_pct)
        except ValueError as error:
            raise CropfcError(str(error), column=flag) from None
    return figures


def _with_figures(raw: Row, by_hand: Mapping[str, tuple[float, float]]) -> Row:
    row = {name: known(value) for name, value in raw.items()} | {
        "df": raw.get("df"),
        "by_hand": tuple(by_hand),
    }
    for name, (value, rse_pct) in by_hand.items():
        row |= {name: value, f"{name}_se": known(value * rse_pct / 100)}
    if by_hand and _number(row, "silked_per_acre") > _number(row, "plants_per_acre"):
        raise CropfcError(
            "item 3 would be more than item 1. Correct --silked-per-acre or --plants-per-acre."
        )
    if set(by_hand) & set(_FACTORS):  # the fields' joint error no longer applies
        row["yield_rse_pct"] = known(100 * math.hypot(*(_relative(row, name) for name in _FACTORS)))
    if "final" in by_hand:
        row["interval_rse_pct"] = known(by_hand["final"][1])
        row |= {"status": OK, "note": "", "df": row["df"] if known(row["df"]) else math.inf}
    if row["status"] != NO_FIT and any(row.get(name) is None for name in _FACTORS):
        row["status"] = NO_FIT
    return row


def _number(row: Row, name: str) -> float:
    return math.nan if row.get(name) is None else float(row[name])


def _relative(row: Row, name: str) -> float:
    return _number(row, f"{name}_se") / (_number(row, name) or math.nan)


def _sheet(group: Mapping[str, str], row: Row, anchored: Row | None, settings: Settings) -> Sheet:
    items = _items(row, settings)
    if anchored is not None:
        items += [
            replace(item, key=f"anchored_{item.key}", label=f"{item.label}, anchored")
            for item in _items(anchored, settings)
            if item.item in (8, 11, 12)
        ]
    return Sheet(group, {item.key: item for item in items}, row, anchored)


def _items(row: Row, settings: Settings) -> list[Item]:
    s = settings
    df = _number(row, "df")
    # The anchor's doubt adds degrees of freedom to the weight only.
    from_fields = math.isnan(df) or row.get("variance") == "anchored"
    count_df = _number(row, "fields") - 1 if from_fields else df

    def line(
        item: int,
        key: str,
        label: str,
        value: float,
        unit: str,
        error: float = math.nan,
        system: str = "both",
    ) -> Item:
        low, high = log_interval(value, error, df if item > 7 else count_df, s.level)
        top = min(float(high), 100) if unit == "%" else float(high)
        return Item(item, key, label, known(value), unit, known(float(low)), known(top), system)

    def per_area(
        item: int, key: str, label: str, value: float, error: float = math.nan
    ) -> list[Item]:
        metric = key.removesuffix("_per_acre") + "_per_ha"
        return [
            line(item, metric, label, value / HECTARES_PER_ACRE, "per ha", error, "metric"),
            line(item, key, label, value, "per acre", error, "us"),
        ]

    def yields(item: int, name: str, pounds: float) -> list[Item]:
        label, error = f"{name.capitalize()} yield", _number(row, "yield_rse_pct") / 100
        kilograms = pounds * GRAMS_PER_LB / 1000 / HECTARES_PER_ACRE
        return [
            line(item, f"{name}_kg_per_ha", label, kilograms, "kg/ha", error, "metric"),
            line(item, f"{name}_t_per_ha", label, kilograms / 1000, "t/ha", error, "metric"),
            line(item, f"{name}_lb", label, pounds, "lb/acre", error, "us"),
            line(item, f"{name}_bu", label, pounds / s.lb_per_bushel, "bu/acre", error, "us"),
        ]

    plants, silked, survival, final = (
        _number(row, name) for name in ("plants_per_acre", *_FACTORS)
    )
    errors = [_relative(row, name) for name in ("plants_per_acre", *_FACTORS)]
    weight_error = _number(row, "interval_rse_pct") / 100
    with_grain = silked * survival
    standard = final * s.to_standard_moisture
    biological = with_grain * standard / GRAMS_PER_LB
    harvested = biological * (s.harvest_ratio or math.nan)
    word, error_label = s.plant_word, "Relative standard error"
    items = [
        *per_area(1, "plants_per_acre", f"{word.capitalize()}s", plants, errors[0]),
        line(2, "plants_rse_pct", f"{error_label} of item 1", 100 * errors[0], "%"),
        *per_area(
            3, "silked_per_acre", f"{s.counted_word.capitalize()} {word}s", silked, errors[1]
        ),
        line(4, "silked_rse_pct", f"{error_label} of item 3", 100 * errors[1], "%"),
        line(5, "survival_pct", "Share with grain at maturity", 100 * survival, "%", errors[2]),
        line(6, "survival_rse_pct", f"{error_label} of item 5", 100 * errors[2], "%"),
        *per_area(
            7, "plants_with_grain", f"{word.capitalize()}s with grain at maturity", with_grain
        ),
        line(8, "dry_weight_g", f"Dry grain per {word} at maturity", final, "g", weight_error),
        line(9, "dry_weight_rse_pct", f"{error_label} of item 8", 100 * errors[3], "%"),
        line(
            10,
            "standard_weight_g",
            f"Grain per {word} at {s.moisture_pct:g}% moisture",
            standard,
            "g",
            weight_error,
        ),
        *yields(11, "biological", biological),
        *yields(12, "harvested", harvested),
    ]
    if s.acres:
        item, pounds = (12, harvested * s.acres) if s.harvest_ratio else (11, biological * s.acres)
        label, error = (
            "Production" + (" before harvest loss" if item == 11 else ""),
            _number(row, "yield_rse_pct") / 100,
        )
        items.append(
            line(item, "production_t", label, pounds * GRAMS_PER_LB / 1e6, "t", error, "metric")
        )
        items.append(
            line(item, "production_bu", label, pounds / s.lb_per_bushel, "bu", error, "us")
        )
    return items
