"""Synthetic surveys under the 1976 protocol, with their true yield."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import all_written, day_number
from cropfc.basics.units import SQUARE_FEET_PER_ACRE
from cropfc.errors import CropfcError, listed
from cropfc.settings import layers
from cropfc.settings.checks import POSITIVE, SHARE, Check, argument, number, whole
from cropfc.stats.curves import Richards

UNITS = 2  # in a field
BLOCK = 10  # plants in a visit's block
WANTED = 4  # plants with kernels taken from it
SILKED_SHARE = 0.95
DENSITY_SPREAD, VIGOUR_SPREAD, PLANT_SPREAD = 0.15, 0.2, 0.29  # of the logarithm
CROWDING = 0.6  # a field 1% denser has plants this many percent lighter
ILLUSTRATIVE_HARVEST_RATIO = 0.92
LAST_SEASON, MOST_SEASONS, MOST_ROWS = 2025, 300, 20_000_000
# House, eq. 14 and 15 of her simulation. F is lost from the printed page; 45 is an assumption.
HOUSE_CURVE, HOUSE_SIGMA = (141.17, 38.356, 0.8924), (33.977, 45.0, 0.8904)


@dataclass(frozen=True)
class _Crop:
    final: float
    half_time: float
    span: float
    m: float
    weeks: int
    density: float
    row_length_ft: float
    row_widths_in: tuple[float, ...]
    first_visit: tuple[int, int]  # the Monday on or before this month and day
    age_spread: tuple[float, float]  # of the silking date, between fields and between plants
    ear_length_cm: float
    decimals: int


_CURVE_CHECKS: dict[str, Check] = {
    "weeks": whole(1, 26),
    "final": number(0.001, 1e6),
    "half_time": number(1, 200),
    "span": POSITIVE,
    "m": number(0, 20),
}
_CROPS = {
    "corn": _Crop(141.17, 32.5, 18.5, 1, 10, 19_000, 45, (30, 36, 38), (7, 28), (4.5, 2.4), 18, 2),
    "wheat": _Crop(0.6, 14.2, 10.3, 1, 6, 1_600_000, 5, (6, 7, 7.5), (7, 7), (3, 1.5), 7, 4),
}


class Simulated(NamedTuple):
    fields: pd.DataFrame
    plants: pd.DataFrame
    truth: pd.DataFrame
    settings: Mapping[str, Any]


def draw_survey(
    *,
    seed: int,
    field_count: int,
    seasons: int,
    crop: str,
    weeks: int | None,
    final: float | None,
    half_time: float | None,
    span: float | None,
    m: float | None,
    vary_shape: bool,
    survival: float,
    loss: float,
    field_only: int,
    correlation: float,
    house: bool,
) -> Simulated:
    seed, field_count = (
        argument("seed", seed, whole(0)),
        argument("field_count", field_count, whole(1)),
    )
    seasons = argument("seasons", seasons, whole(1, MOST_SEASONS))
    survival, loss = argument("survival", survival, SHARE), argument("loss", loss, number(0, 0.9))
    field_only = argument("field_only", field_only, whole(0, 100))
    correlation = argument("correlation", correlation, number(0, 1))
    if crop not in _CROPS:
        raise CropfcError(f"simulate knows {listed(_CROPS)}, not {crop!r}.", column="crop")
    asked = {"weeks": weeks, "final": final, "half_time": half_time, "span": span, "m": m}
    given: dict[str, Any] = {
        name: argument(name, value, _CURVE_CHECKS[name])
        for name, value in asked.items()
        if value is not None
    }
    if house and (set(given) - {"weeks"} or vary_shape or loss or field_only or crop != "corn"):
        raise CropfcError("--house has her own corn curve, so it takes no other curve or sampling.")
    plan = replace(_CROPS[crop], **given)
    if seasons * field_count * plan.weeks * UNITS * (WANTED + field_only) > MOST_ROWS:
        raise CropfcError(f"this would pass the limit of {MOST_ROWS:,} rows. Ask for fewer fields.")
    settings = {"synthetic": True, "crop": crop, "harvest_ratio": ILLUSTRATIVE_HARVEST_RATIO}
    to_bushels = layers.resolve(layers.checked(settings)).bushels_per_gram

    parts: list[tuple[pd.DataFrame, ...]] = []
    for year, rng in enumerate(
        np.random.default_rng(seed).spawn(seasons), LAST_SEASON - seasons + 1
    ):
        season = _varied(plan, rng) if vary_shape else plan
        fields, vigour = _fields(season, field_count, rng)
        names = fields["field"].to_numpy()[::UNITS]
        plants = _plants(season, year, vigour, survival, loss, field_only, correlation, rng)
        kept = survival * (1 - loss)
        if house:
            alpha, beta, rho = HOUSE_CURVE
            rate = -np.log(rho)
            season = replace(
                season, final=alpha, half_time=np.log(beta) / rate, span=np.log(9) / rate
            )
            plants, kept = _house_points(plants, rng), 1.0
            fields = pd.DataFrame({"field": names, "plants_per_acre": season.density})
            fields["silked_per_acre"] = season.density * SILKED_SHARE
        plants = plants.assign(field=names[plants["field"]])
        bushels = season.density * SILKED_SHARE * kept * season.final * to_bushels
        truth = {name: getattr(season, name) for name in ("final", "half_time", "span", "m")}
        truth |= {"silked_per_acre": season.density * SILKED_SHARE, "survival": kept}
        truth |= {"biological_bu": bushels, "harvested_bu": bushels * ILLUSTRATIVE_HARVEST_RATIO}
        parts.append((fields, _as_recorded(plants, crop, rng), pd.DataFrame([truth])))
        if seasons > 1:
            for table in parts[-1]:
                table.insert(0, "season", year)
    fields, plants, truths = (
        pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True)
    )
    if crop == "wheat":
        names = {"plants_counted": "stalks_counted", "plants_observed": "stalks_observed"}
        fields = fields.rename(columns=names | {"plants_silked": "stalks_headed"})
        plants = plants.rename(columns={"plant": "stalk", "ear_length_cm": "head_length_cm"})
    return Simulated(fields, plants, truths, settings)


def _lognormal(rng: np.random.Generator, spread: float, shape: Any) -> Array:
    """With a mean of exactly 1."""
    return np.exp(spread * rng.standard_normal(shape) - spread**2 / 2)


def _varied(crop: _Crop, rng: np.random.Generator) -> _Crop:
    level, half, span = np.exp(rng.standard_normal(3) * (0.1, 0.09, 0.12))
    return replace(
        crop,
        final=crop.final * level,
        half_time=crop.half_time * half,
        span=crop.span * span,
        m=rng.uniform(0.3, 1.1),
    )


def _fields(crop: _Crop, count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Array]:
    """The units' counts, and each field's weight of plant relative to the mean silked plant's."""
    density = _lognormal(rng, DENSITY_SPREAD, count)
    mean_crowding = np.exp(CROWDING * (CROWDING - 1) * DENSITY_SPREAD**2 / 2)  # weighted by density
    vigour = density**-CROWDING / mean_crowding * _lognormal(rng, VIGOUR_SPREAD, count)
    width = np.repeat(rng.choice(crop.row_widths_in, count), UNITS)
    acres = crop.row_length_ft * width / 12 / SQUARE_FEET_PER_ACRE
    plants = np.repeat(crop.density * density, UNITS) * acres * _lognormal(rng, 0.06, count * UNITS)
    table = {
        "field": np.repeat([f"F{i + 1:0{len(str(count))}}" for i in range(count)], UNITS),
        "unit": np.tile(np.arange(UNITS) + 1, count),
        "plants_counted": np.round(plants).astype(int),
        "row_length_ft": crop.row_length_ft,
        "row_width_in": width,
        "plants_observed": 100,
        "plants_silked": rng.binomial(100, SILKED_SHARE, count * UNITS),
    }
    return pd.DataFrame(table), vigour


def _plants(
    crop: _Crop,
    year: int,
    vigour: Array,
    survival: float,
    loss: float,
    field_only: int,
    correlation: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Each visit works through a block of ten plants until it has four with kernels."""
    count = len(vigour)
    shape = (count, crop.weeks, UNITS, BLOCK + field_only)
    field, week, unit, place = np.indices(shape, sparse=True)
    start = dt.date(year, *crop.first_visit)
    monday = day_number(start) - start.weekday()
    sampled = monday + 7 * week + rng.integers(0, 5, count)[field]
    between, within = crop.age_spread
    field_silking = monday - 8 * crop.half_time / 32.5 + between * rng.standard_normal(count)[field]
    silked = np.round(field_silking + within * rng.standard_normal(shape))
    age = sampled - silked

    # One field in seven is harvested as soon as it is nearly ripe, and visited no more.
    ripe = sampled - field_silking > crop.half_time + 1.5 * crop.span
    tagged = (age >= 0) & ~(ripe & (rng.random(count) < 1 / 7)[field])
    lost = (rng.random(shape) < loss) & (age > 6 + rng.exponential(crop.half_time / 2.5, shape))
    kernels = tagged & (age >= rng.integers(3, 7, shape)) & (rng.random(shape) < survival) & ~lost
    for_laboratory = place < BLOCK
    examined = tagged & (~for_laboratory | (np.cumsum(kernels, axis=-1) - kernels < WANTED))

    curve = Richards(crop.m)
    z25, z50, z75 = (curve.z_at(share) for share in (0.25, 0.5, 0.75))
    share = curve.shape(z50 + (z75 - z25) * (age - crop.half_time) / crop.span)[0]
    size = _lognormal(rng, PLANT_SPREAD, shape)
    weight = np.maximum(
        np.round(crop.final * vigour[field] * share * size, crop.decimals), 10.0**-crop.decimals
    )
    columns: dict[str, Array] = {
        "field": field,
        "unit": unit + 1,
        "plant": week * (BLOCK + field_only) + place + 1,
    }
    columns |= {"sample_date": sampled, "silk_date": silked}
    columns["dry_weight_g"] = np.where(kernels, np.where(for_laboratory, weight, np.nan), 0)
    if field_only:
        signal = correlation * (size - 1) / np.sqrt(np.expm1(PLANT_SPREAD**2))
        length = 1 + 0.1 * (signal + np.sqrt(1 - correlation**2) * rng.standard_normal(shape))
        length = np.round(crop.ear_length_cm * vigour[field] ** 0.3 * length, 1)
        columns |= {
            "has_kernels": kernels.astype(int),
            "ear_length_cm": np.where(kernels, length, np.nan),
        }
    return pd.DataFrame(
        {name: np.broadcast_to(values, shape)[examined] for name, values in columns.items()}
    )


def _house_points(plants: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """One row a visit, at the visit's mean time, with her normal noise and no field differences."""
    growing = plants[plants["dry_weight_g"] > 0]
    age = (growing["sample_date"] - growing["silk_date"]).rename("days_since_silking")
    points = age.groupby([growing["field"], growing["sample_date"]]).mean().round(3).reset_index()
    t = points["days_since_silking"].to_numpy()
    mean, sigma = (top / (1 + b * r**t) for top, b, r in (HOUSE_CURVE, HOUSE_SIGMA))
    return points.assign(dry_weight_g=np.maximum(np.round(rng.normal(mean, sigma), 3), 0.001))


def _as_recorded(plants: pd.DataFrame, crop: str, rng: np.random.Generator) -> pd.DataFrame:
    if crop == "wheat":
        plants = plants.rename(columns={"silk_date": "flowering_date"})
        emerged = plants["flowering_date"] - rng.integers(3, 8, len(plants))
        plants.insert(5, "head_emergence_date", emerged)
        plants.insert(6, "head_swelling_date", emerged - rng.integers(1, 4, len(plants)))
    dated = [name for name in plants if name.endswith("_date")]
    return plants.assign(**{name: all_written(plants[name].to_numpy(float)) for name in dated})
