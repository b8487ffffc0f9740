"""A synthetic survey's plants, week by week."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import day_number
from cropfc.survey.simulation.differences import Differences
from cropfc.survey.simulation.fields import PLANT_SPREAD, lognormal
from cropfc.survey.simulation.fill import filled, heat_age, moisture
from cropfc.survey.simulation.scene import Crop, Scene

BLOCK = 10  # plants in a visit's block

KERNEL_ROWS, ROW_SPREAD = 16, 0.1


def first_monday(crop: Crop, year: int) -> int:
    start = dt.date(year, *crop.first_visit)
    return day_number(start) - start.weekday()


def usual_silking(crop: Crop, year: int) -> float:
    return first_monday(crop, year) - 8 * crop.half_time / 32.5


def draw_plants(
    scene: Scene,
    crop: Crop,
    year: int,
    vigour: Array,
    pace: Array,
    unlike: Differences,
    rng: np.random.Generator,
    weather: pd.DataFrame | None,
) -> tuple[pd.DataFrame, Array]:
    """The plants, and each field's mean date of silking.

    Each visit works through a block of ten plants until it has enough with kernels.
    """
    count, extra = len(vigour), rng.spawn(1)[0]  # so that an event leaves the other draws alone
    shape = (count, crop.weeks, scene.unit_count, BLOCK + scene.field_only)
    field, week, unit, place = np.indices(shape, sparse=True)
    monday = first_monday(crop, year)
    sampled = monday + 7 * week + rng.integers(0, 5, count)[field]
    between, within = crop.age_spread
    silking = usual_silking(crop, year) + between * rng.standard_normal(count) + unlike.delay
    field_silking = silking[field]
    silked = np.round(field_silking + within * rng.standard_normal(shape))
    age = sampled - silked

    # One field in seven is harvested as soon as it is nearly ripe, and visited no more.
    ripe = sampled - field_silking > crop.half_time + 1.5 * crop.span
    tagged = (age >= 0) & ~(ripe & (rng.random(count) < 1 / 7)[field])
    lost = (rng.random(shape) < scene.loss) & (
        age > 6 + rng.exponential(crop.half_time / 2.5, shape)
    )
    kernels = tagged & (age >= rng.integers(3, 7, shape)) & ~lost
    kernels &= rng.random(shape) < scene.survival * unlike.bearing[field]
    if scene.hail or scene.storm or scene.dropout:
        visited, spared = _events(scene, crop, vigour, shape, extra)
        tagged, kernels = tagged & visited, kernels & spared
    for_laboratory = place < BLOCK
    examined = tagged & (
        ~for_laboratory | (np.cumsum(kernels, axis=-1) - kernels < scene.plant_count)
    )

    grown = age if weather is None else heat_age(crop, weather, silked, sampled + 0 * silked)
    grown = grown * pace[field]
    if scene.pace_spread:
        grown = grown * np.exp(scene.pace_spread * extra.standard_normal(count))[field]
    share = np.minimum(filled(crop, grown), scene.early_end or 1)
    size = lognormal(rng, PLANT_SPREAD, shape)
    if scene.unit_spread:
        size = size * lognormal(extra, scene.unit_spread, (count, 1, scene.unit_count, 1))
    weight = np.maximum(
        np.round(crop.final * vigour[field] * share * size, crop.decimals), 10.0**-crop.decimals
    )
    columns: dict[str, Array] = {
        "field": field,
        "unit": unit + 1,
        "plant": week * shape[-1] + place + 1,
    }
    columns |= {"sample_date": sampled, "silk_date": silked}
    weight = np.where(kernels, np.where(for_laboratory, weight, np.nan), 0)
    if scene.kernel_rows:
        columns["kernel_rows"] = np.array(KERNEL_ROWS)
        for row in range(2):
            weighed = np.round(
                weight / KERNEL_ROWS * lognormal(extra, ROW_SPREAD, shape), crop.decimals + 1
            )
            columns[f"row{row + 1}_g"] = weighed if row < scene.kernel_rows else np.nan * weighed
    elif not scene.fresh_weights:
        columns["dry_weight_g"] = weight
    if scene.fresh_weights or scene.moisture:
        water = np.round(moisture(crop, grown) + extra.normal(0, 1.5, shape), 1)
        columns["grain_moisture_pct"] = np.where(weight > 0, water, np.nan)
    if scene.fresh_weights:
        columns["fresh_weight_g"] = np.round(weight / (1 - water / 100), crop.decimals)
    if scene.kernels:
        number = crop.final * vigour[field] * size / crop.kernel_g * lognormal(extra, 0.08, shape)
        columns["kernels"] = np.where(weight > 0, np.ceil(number), np.nan)
    if scene.field_only:
        signal = scene.correlation * (size - 1) / np.sqrt(np.expm1(PLANT_SPREAD**2))
        length = 1 + 0.1 * (signal + np.sqrt(1 - scene.correlation**2) * rng.standard_normal(shape))
        length = np.round(crop.ear_length_cm * vigour[field] ** 0.3 * length, 1)
        columns |= {
            "has_kernels": kernels.astype(int),
            "ear_length_cm": np.where(kernels, length, np.nan),
        }
    rows = {name: np.broadcast_to(values, shape)[examined] for name, values in columns.items()}
    return pd.DataFrame(rows), silking


def _events(
    scene: Scene, crop: Crop, vigour: Array, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Which visits are made, and which plants keep their grain through hail and storm."""
    field, week = np.indices(shape, sparse=True)[:2]
    week = week + 1
    hail_week = scene.hail_week or (crop.weeks + 1) // 2
    struck = (rng.random(len(vigour)) < scene.hail)[field]
    spared = ~(struck & (week >= hail_week) & (rng.random(shape) < scene.hail_loss))
    spared &= ~((week >= (scene.storm_week or crop.weeks)) & (rng.random(shape) < scene.storm))
    lightest = (vigour.argsort().argsort() < round(scene.dropout * len(vigour)))[field]
    gone = lightest & (week > (scene.dropout_week or max(round(0.4 * crop.weeks), 1)))
    return ~gone & ~(struck & (week > hail_week)), spared
