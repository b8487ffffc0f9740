"""What changed since a published forecast, in parts that add up."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, listed
from cropfc.settings.model import Settings
from cropfc.yields.forecast.result import ForecastResult, forecast_survey
from cropfc.yields.shared.scale import YieldScale, with_metric

PARTS = ("acres", "stand", "survival", "weight", "loss")
# Processors, and a field's neighbours in one run, move a forecast by up to 5 parts in 10 million.
NOISE = 1e-5
# The settings that move a forecast, though the samples are the same.
_SAME_OR_NOTED = (
    *("crop", "anchor", "weather", "mean_temp_c", "event", "event_error", "corrections"),
    *("expected", "expected_pct", "kernels_per_bushel", "kernel_mg"),
    *("harvest_ratio", "harvested_share", "selection", "group_visits", "auxiliary"),
    *("lab_factor", "moisture_pct", "lb_per_bushel", "where", "constants", "ripe", "per"),
    "compute",
)


class Published(NamedTuple):
    name: str
    settings: Settings
    frame: pd.DataFrame  # its latest row for each group


def with_change(now: ForecastResult, published: Published) -> ForecastResult:
    """Adds the `change_` columns, in bushels of production where both have acres, else of yield."""
    published = _spelt_like(now, published)
    by, old = now.by, published.frame
    if now.weekly:
        raise CropfcError("--since compares one cutoff with another, so leave out --weekly.")
    if not set(now.survey_at(0).settings.by) & set(now.settings.by) <= set(published.settings.by):
        raise CropfcError(
            f"was made with other --by groups than {listed(now.settings.by)}. Use the same.",
            file=published.name,
        )
    before = _matching(now.frame, old, by, published)
    again = _matching(now.frame, _replayed(now, published).frame, by, published)
    columns = _change_columns(before, again, now.frame, now.is_total)
    if np.isnan(columns["previous"]).all():
        raise CropfcError("has no forecast for any of these groups.", file=published.name)
    differ = [
        key
        for key in _SAME_OR_NOTED
        if _plain(getattr(now.settings, key)) != _plain(getattr(published.settings, key))
    ]
    notes = [
        f"{published.name} had another {listed(differ)}, whose effect is counted with the "
        "revisions."
    ] * bool(differ)
    if np.isnan(columns["previous"][~now.is_total]).all() and not now.is_total.all():
        notes.append(
            f"{published.name} has only the total, so only its change is given. Keep the next one "
            f"with --by {','.join(now.settings.by)}."
        )
    columns["since"] = old["through"].dropna().max()
    columns |= _units(columns, now.settings)
    columns |= {"other_settings": listed(differ, len(differ))} if differ else {}
    frame = with_metric(now.frame.assign(**columns), now.settings)
    return replace(now, frame=frame, notes=(*now.notes, *notes))


def _units(columns: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The unit of the change's columns, and under --units metric the twins of the main two."""
    kind = columns["change_of"]
    found = {"unit_of_change": YieldScale.of(replace(settings, units="us")).of_change(kind)[0]}
    unit, factor = YieldScale.of(settings).of_change(kind)
    if unit != found["unit_of_change"]:
        suffix = unit.replace("/", "_per_")
        found |= {f"{name}_{suffix}": columns[name] * factor for name in ("previous", "change")}
    return found


def since_week_before(now: ForecastResult, weekly: ForecastResult) -> dict[str, Any] | None:
    """The change in one group's yield, from what today's files give for its last week but one."""
    if pd.isna(week := now.cases["week"].iloc[0]):
        return None
    # Not in production: a weekly table's may be before harvest loss, where that week's was not.
    before = weekly.cases[weekly.cases["week"] < week].tail(1).filter(regex="^(?!production)")
    if before.empty:
        return None
    columns = _change_columns(before, before, now.cases, np.ones(1, bool))
    return pd.DataFrame(columns).iloc[0].to_dict() | {"week": before["week"].iloc[0]}


def _change_columns(
    before: pd.DataFrame, again: pd.DataFrame, after: pd.DataFrame, is_total: Array
) -> dict[str, Any]:
    """From the same rows as they were published, as today's files give them, and as they are."""
    with_acres = "production_bu" in after and "production_bu" in before
    old, replayed, new = (_factors(each, with_acres) for each in (before, again, after))
    old = _carried(old, new)
    replayed = _without_noise(_carried(replayed, old), old)
    new = _without_noise(_without_noise(_carried(new, old), replayed), old)
    parts = _summed_over_areas(split(old, new), is_total) if with_acres else split(old, new)
    then, revised, value = (factors.prod(axis=0) for factors in (old, replayed, new))
    kind = "yield" if after["biological_bu"].notna().any() else "final"
    return {
        "change_of": "production" if with_acres else kind,
        "previous": then,
        "change": value - then,
        **{f"change_{name}": part for name, part in zip(PARTS, parts, strict=True)},
        "change_new_samples": value - revised,
        "change_revisions": revised - then,
    }


def _carried(factors: Array, other: Array) -> Array:
    """Where one factor is zero, those that it leaves unknown are taken not to have changed."""
    is_open = np.isnan(factors) & (factors == 0).any(axis=0)
    return np.where(is_open, np.nan_to_num(other, nan=1), factors)


def _without_noise(factors: Array, earlier: Array) -> Array:
    """A factor that has moved by no more than the arithmetic's own noise keeps its earlier value.

    Where the weight has really moved, it takes up that little, so that the product is kept.
    """
    is_same = np.isclose(factors, earlier, rtol=NOISE, atol=0)
    steady = np.where(is_same, earlier, factors)
    rest = np.nan_to_num(factors.prod(axis=0) / steady.prod(axis=0), nan=1)
    weight = PARTS.index("weight")
    steady[weight] *= np.where(is_same[weight], 1, rest)
    return steady


def _summed_over_areas(parts: Array, is_total: Array) -> Array:
    """So that a part of the total is the sum of that part over its areas."""
    if is_total.all():
        return parts
    owner = np.cumsum(is_total) - is_total
    sums = np.array([np.bincount(owner, part) for part in np.where(is_total, 0, parts)])[:, owner]
    adds_up = np.isclose(sums.sum(axis=0), parts.sum(axis=0), rtol=1e-6, atol=1e-6)
    return np.where(is_total & adds_up, sums, parts)


def _spelt_like(now: ForecastResult, published: Published) -> Published:
    """--by District and --by district are one."""
    ours = {name.casefold(): name for name in now.settings.by}
    names = {name: ours.get(name.casefold(), name) for name in published.settings.by}
    settings = replace(published.settings, by=tuple(names.values()))
    return Published(published.name, settings, published.frame.rename(columns=names))


def split(before: Array, after: Array) -> Array:
    """The change in a product, by factor: each one's mean effect along the straight way between.

    These are the Shapley values. Three of Gauss's points integrate up to six factors exactly.
    """
    places, weights = np.polynomial.legendre.leggauss(3)
    along = before + (after - before) * (places[:, None, None] + 1) / 2
    others = np.array([np.delete(along, i, axis=1).prod(axis=1) for i in range(len(before))])
    return (after - before) * np.einsum("g,fgr->fr", weights / 2, others)


def _plain(value: Any) -> Any:
    return Path(value).name if isinstance(value, str) else value


def _factors(frame: pd.DataFrame, with_acres: bool) -> Array:
    """The five that multiply to the answer, in the order of PARTS."""

    def column(name: str) -> Array:
        return frame[name].to_numpy(float) if name in frame else np.full(len(frame), np.nan)

    biological, one = column("biological_bu"), np.ones(len(frame))
    if np.isnan(biological).all():
        return np.array([one, one, one, column("final"), one])
    stand, survival = np.nan_to_num(column("silked_per_acre"), nan=1), column("survival")
    loss = np.where(np.isnan(column("harvested_bu")), 1, column("harvested_bu") / biological)
    acres = one
    if with_acres:
        production = column("production_bu")
        has_land = "harvested_acres" in frame
        acres = column("harvested_acres") if has_land else production / (biological * loss)
        # A weekly table's production is all before harvest loss, if its first weeks' is.
        loss = np.where(acres * biological > 0, production / (acres * biological), loss)
    return np.array([acres, stand, survival, biological / (stand * survival), loss])


def _matching(
    now: pd.DataFrame, other: pd.DataFrame, by: list[str], published: Published
) -> pd.DataFrame:
    """The other's row for each of ours. A column that only one of them has is blank in the
    total.
    """
    extra = [name for name in published.settings.by if name in other and name not in by]
    other = other[(other[extra] == "").all(axis=1)].assign(
        **{name: "" for name in by if name not in other}, _=0
    )
    return now[by].assign(_=0).merge(other, on=[*by, "_"], how="left")


def _replayed(now: ForecastResult, published: Published) -> ForecastResult:
    """Today's data, cut off where the published forecast was."""
    survey, then = now.survey_at(0), published.settings
    weeks, through, last = then.weeks, then.through, published.frame["through"].dropna().max()
    if weeks is None and through is None:
        if isinstance(last, str) and "-" in last:
            recorded = published.frame.get("recorded_through", published.frame["through"])
            through = dt.date.fromisoformat(recorded.dropna().max())
        elif published.frame["week"].notna().any():
            weeks = int(published.frame["week"].max())
        else:
            raise CropfcError(
                "has no week or date, so new samples cannot be told from old.", file=published.name
            )
    if isinstance(last, str) and last > str(now.frame["through"].dropna().max()):
        raise CropfcError(
            f"runs through {last}, which is later than this forecast.", file=published.name
        )
    return forecast_survey(
        replace(survey, settings=replace(survey.settings, weeks=weeks, through=through)),
        False,
        now.settings.by,
    )
