"""The 1976 worksheet (House, figure A-27)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.frames import known, labelled
from cropfc.basics.units import GRAMS_PER_LB, HECTARES_PER_ACRE
from cropfc.errors import CropfcError, listed
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT, OK
from cropfc.stats.diagnostics import log_interval
from cropfc.yields.forecast.second_opinion import FILL_CURVE
from cropfc.yields.method_1976.by_hand import Figure
from cropfc.yields.method_1976.fits import FitResult
from cropfc.yields.shared.doubts import beyond_the_crop, marked
from cropfc.yields.shared.harvest_loss import harvested
from cropfc.yields.shared.notes import one_area_note, worksheet_notes

Row = Mapping[str, Any]
FACTORS = ("silked_per_acre", "survival", "final")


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
class WorksheetResult:
    settings: Settings
    notes: tuple[str, ...]
    sheets: tuple[Sheet, ...]
    fit: FitResult | None

    @cached_property
    def frame(self) -> pd.DataFrame:
        groups, rows = [], []
        for sheet in self.sheets:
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


def from_figures(by_hand: Mapping[str, Figure], settings: Settings) -> WorksheetResult:
    row = _with_figures({"status": OK, "note": "", "df": math.inf}, by_hand, _per(settings))
    sheet = _sheet({}, row, None, settings)
    return WorksheetResult(settings, worksheet_notes(settings), (sheet,), None)


def from_fit(fit: FitResult, by_hand: Mapping[str, Figure]) -> WorksheetResult:
    per = _per(fit.settings)
    if fit.weekly:
        raise CropfcError("a worksheet is for one cutoff. Use `fit` with --weeks, not `cutoffs`.")
    if "silked_per_acre" not in fit.frame and not {"silked_per_acre", "survival"} <= set(by_hand):
        raise CropfcError(
            f"these data have weights but no plant counts. Add --silked-{per} and --survival, "
            "or start from a survey."
        )
    if fit.methods and fit.methods[0].plants.cutoffs.survey.fresh and "final" not in by_hand:
        raise CropfcError("these are fresh weights. Add a column grain_moisture_pct for a yield.")
    opinion = None if "final" in by_hand else fit.second_opinion

    def rows(frame: pd.DataFrame | None) -> list[tuple[dict[str, str], Row]]:
        records = [] if frame is None else frame.to_dict("records")
        return [
            ({name: row[name] for name in fit.by}, _with_figures(row, by_hand, per))
            for row in records
        ]

    several = bool(fit.by) and len(fit.frame[fit.by].drop_duplicates()) > 1
    settings = fit.settings
    if several and settings.land_acres:
        settings = replace(settings, acres=None, hectares=None)
    anchored = {(*group.values(), row.get("event")): row for group, row in rows(opinion)}
    sheets = tuple(
        _sheet(group, row, anchored.get((*group.values(), row.get("event"))), settings)
        for group, row in rows(fit.frame)
    )
    notes = [f"figures given by hand replace the data's: {listed(by_hand)}."] if by_hand else []
    if "unit_g" in fit.frame and "final" not in by_hand:
        notes.append(
            f"the table's weights are converted to grams, at {fit.frame['unit_g'].iloc[0]:g} each."
        )
    if set(by_hand) == {"plants_per_acre"}:
        notes.append(f"the yield rests on item 3, not item 1; --silked-{per} changes it.")
    notes += [one_area_note(fit.settings)] * (settings is not fit.settings)
    return WorksheetResult(fit.settings, (*fit.notes, *notes), sheets, fit)


def _per(settings: Settings) -> str:
    """How the flags for counts end."""
    return "per-acre" if settings.units == "us" else "per-ha"


def _doubted(row: Row, settings: Settings) -> Row:
    """Figures given by hand are held against the crop, as those of a survey have been."""
    final, plants, silked, survival = (
        _number(row, name) for name in ("final", "plants_per_acre", "silked_per_acre", "survival")
    )
    bushels = silked * survival * final * settings.bushels_per_gram
    figures = {"final": final, "plants_per_acre": plants, "biological_bu": bushels}
    columns = {name: np.array([value]) for name, value in figures.items()}
    columns |= {name: np.array([row[name] or ""], object) for name in ("status", "note")}
    doubts = beyond_the_crop(settings, columns, runs_low_early=True)
    columns = marked(columns, [each for each in doubts if each[1] not in columns["note"][0]])
    return {**row, "status": columns["status"][0], "note": columns["note"][0]}


def _with_figures(raw: Row, by_hand: Mapping[str, Figure], per: str) -> Row:
    row = {name: known(value) for name, value in raw.items()} | {
        "df": raw.get("df"),
        "by_hand": tuple(by_hand),
    }
    if "unit_g" in row and "final" not in by_hand:
        if row["unit_g"] is None:
            raise CropfcError(
                "by their heading these are not weights of one plant, so counts of plants "
                "make no yield of them."
            )
        row |= {
            name: known(_number(row, name) * _number(row, "unit_g"))
            for name in ("final", "final_se")
        }
    for name, (value, rse_pct) in by_hand.items():
        row |= {name: value, f"{name}_se": known(value * rse_pct / 100)}
    if by_hand and _number(row, "silked_per_acre") > _number(row, "plants_per_acre"):
        raise CropfcError(
            f"item 3 would be more than item 1. Correct --silked-{per} or --plants-{per}."
        )
    if set(by_hand) & set(FACTORS):  # the fields' joint error no longer applies
        row["yield_rse_pct"] = known(100 * math.hypot(*(_relative(row, name) for name in FACTORS)))
    if "final" in by_hand:
        row["interval_rse_pct"] = known(by_hand["final"].rse_pct)
        row |= {"status": OK, "note": "", "df": row["df"] if known(row["df"]) else math.inf}
    if row["status"] != NO_FIT and any(row.get(name) is None for name in FACTORS):
        row["status"] = NO_FIT
    return row


def _number(row: Row, name: str) -> float:
    return math.nan if row.get(name) is None else float(row[name])


def _relative(row: Row, name: str) -> float:
    return _number(row, f"{name}_se") / (_number(row, name) or math.nan)


def _sheet(group: Mapping[str, str], row: Row, anchored: Row | None, settings: Settings) -> Sheet:
    row = _doubted(row, settings) if row["by_hand"] else row
    items = _items(row, settings)
    if anchored is not None:
        items += [
            replace(
                item,
                key=f"anchored_{item.key}",
                label=f"{item.label}, anchored",
            )
            for item in _items(anchored, settings)
            if item.item in (8, 11, 12)
        ]
    return Sheet(group, {item.key: item for item in items}, row, anchored)


def _own_limits(row: Row, name: str, value: float) -> tuple[float, float, float] | None:
    """The forecast's interval is not symmetric, even in logarithms."""
    if row.get("curve") != FILL_CURVE or row["by_hand"] or not row.get(name):
        return None
    return value, value * row[f"{name}_low"] / row[name], value * row[f"{name}_high"] / row[name]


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
        if item in (8, 10) and (own := _own_limits(row, "final", value)):
            low, high = map(np.array, own[1:])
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

    plants, silked, survival, final = (_number(row, name) for name in ("plants_per_acre", *FACTORS))
    plants_rse, silked_rse, survival_rse, final_rse = (
        _relative(row, name) for name in ("plants_per_acre", *FACTORS)
    )
    weight_error = _number(row, "interval_rse_pct") / 100
    with_grain = silked * survival
    standard = final * s.to_standard_moisture
    word, error_label = s.plant_word, "Relative standard error"
    return [
        *per_area(1, "plants_per_acre", f"{word.capitalize()}s", plants, plants_rse),
        line(2, "plants_rse_pct", f"{error_label} of item 1", 100 * plants_rse, "%"),
        *per_area(
            3, "silked_per_acre", f"{s.counted_word.capitalize()} {word}s", silked, silked_rse
        ),
        line(4, "silked_rse_pct", f"{error_label} of item 3", 100 * silked_rse, "%"),
        line(5, "survival_pct", "Share with grain at maturity", 100 * survival, "%", survival_rse),
        line(6, "survival_rse_pct", f"{error_label} of item 5", 100 * survival_rse, "%"),
        *per_area(
            7, "plants_with_grain", f"{word.capitalize()}s with grain at maturity", with_grain
        ),
        line(8, "dry_weight_g", f"Dry grain per {word} at maturity", final, "g", weight_error),
        line(9, "dry_weight_rse_pct", f"{error_label} of item 8", 100 * final_rse, "%"),
        line(
            10,
            "standard_weight_g",
            f"Grain per {word} at {s.moisture_pct:g}% moisture",
            standard,
            "g",
            weight_error,
        ),
        *_yield_items(row, with_grain * standard / GRAMS_PER_LB / s.lb_per_bushel, s),
    ]


def _yield_items(row: Row, bushels: float, s: Settings) -> list[Item]:
    """Items 11 and 12 in each unit, and the production."""
    low, high = log_interval(
        bushels, _number(row, "yield_rse_pct") / 100, _number(row, "df"), s.level
    )
    biological = _own_limits(row, "biological_bu", bushels) or (bushels, low, high)
    net = harvested(s, biological, row)
    tonnes = s.lb_per_bushel * GRAMS_PER_LB / 1e6
    units = (
        ("kg_per_ha", "kg/ha", 1000 * tonnes / HECTARES_PER_ACRE, "metric"),
        ("t_per_ha", "t/ha", tonnes / HECTARES_PER_ACRE, "metric"),
        ("lb", "lb/acre", s.lb_per_bushel, "us"),
        ("bu", "bu/acre", 1, "us"),
    )

    def line(
        item: int,
        key: str,
        label: str,
        figures: Sequence[Any],
        unit: str,
        factor: float,
        system: str,
    ) -> Item:
        value, low, high = (known(float(figure * factor)) for figure in figures)
        return Item(item, key, label, value, unit, low, high, system)

    items = [
        line(item, f"{name}_{key}", f"{name.capitalize()} yield", figures, unit, factor, system)
        for item, name, figures in ((11, "biological", biological), (12, "harvested", net))
        for key, unit, factor, system in units
    ]
    if s.land_acres:
        item, label, figures = (
            (12, "Production", net)
            if s.knows_harvest_loss
            else (11, "Production before harvest loss", biological)
        )
        acres = s.land_acres * (s.harvested_share or 1)
        items.append(line(item, "production_t", label, figures, "t", acres * tonnes, "metric"))
        items.append(line(item, "production_bu", label, figures, "bu", acres, "us"))
    return items
