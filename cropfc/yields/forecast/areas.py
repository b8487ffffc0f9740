"""Each area's yield, acres and production, and the total's.

The whole survey settles the course of fill and the total. Each field then has a level beside that
curve, and an area's figures are its own fields' means, scaled so that the areas add up exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.settings.model import Settings
from cropfc.settings.registry import DOUBTFUL, EARLY, NO_FIT
from cropfc.stats.batch import Segments
from cropfc.stats.design import Design
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.fill.age_means import scatter_at
from cropfc.stats.fill.mixture import Mixture
from cropfc.yields.forecast.columns import production_columns, with_limits
from cropfc.yields.forecast.estimates import COUNTS, FILL, RIPE, Estimates, steadied
from cropfc.yields.forecast.fill import GrainFill
from cropfc.yields.forecast.status import TOO_FEW, WIDEST_SD
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.doubts import beyond_the_crop, marked
from cropfc.yields.shared.harvest_loss import harvested_columns
from cropfc.yields.shared.plants_with_grain import Columns, PlantsWithGrain
from cropfc.yields.shared.statuses import Statuses

PACE_SPREAD = 0.12  # areas differ in pace: this share of the weight still to come, as an error
AREA_SPREAD = 0.15  # the error of giving an area the other areas' figure


class Fields(NamedTuple):
    """The sample's fields, in order of row."""

    design: Design  # whose problems are the rows
    weight: Array  # acres
    harvested: Array
    silked: Array
    survival: Array
    level: Array
    filled: Array


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a result by area: for each case, each distinct value of the area's --by
    columns.
    """

    names: pd.DataFrame
    case: Array
    acres: Array
    sampled_acres: Array  # those of its areas that have weights, or no grain left to weigh
    of_field: Array

    @classmethod
    def of(cls, cutoffs: Cutoffs, by: Sequence[str]) -> Rows:
        areas, sample = cutoffs.survey.areas, cutoffs.sample
        assert areas is not None and sample is not None
        by_group = Segments.of(areas.group, len(cutoffs.survey.groups))
        slots, area = by_group.take(cutoffs.group)
        own = (
            cutoffs.field_values("area")
            + (slots.starts - by_group.starts[cutoffs.group])[sample.design.fields.owner]
        )
        row, first = numbered(
            [slots.owner, *(pd.factorize(areas.names[name])[0][area] for name in by)]
        )
        visits = cutoffs.visits
        is_measured = (visits["y"] > 0) | (visits["kernels"] > 0) | (visits.get("ripe", 0) > 0)
        weighed = np.bincount(own[visits["cluster"][is_measured]], minlength=len(area)) > 0
        fields, standing = (np.bincount(own, each, len(area)) for each in (None, sample.harvested))
        acres, sampled = areas.acres[area], weighed | ((fields > 0) & (standing == 0))
        names = areas.names[list(by)].iloc[area[first]].reset_index(drop=True)
        return cls(
            names,
            slots.owner[first],
            np.bincount(row, acres),
            np.bincount(row, acres * sampled),
            row[own],
        )


def harvested_share(design: Design, weight: Array, harvested: Array) -> tuple[Array, Array]:
    share, influence = design.mean(harvested.astype(float), weight)
    return share, np.nan_to_num(influence)


def total_columns(plants: PlantsWithGrain, found: Estimates, columns: Columns) -> Columns:
    """The acres and the production of each case."""
    cutoffs, settings, sample = (
        plants.cutoffs,
        plants.cutoffs.survey.settings,
        plants.cutoffs.sample,
    )
    assert sample is not None
    design, rows = sample.design, Rows.of(cutoffs, ())
    share, on_share = harvested_share(design, cutoffs.field_values("expansion"), sample.harvested)
    on_yield = (
        np.nan_to_num(sum(plants.influences(found.influence).values()))
        if plants.has_yield
        else 0 * on_share
    )
    added = np.nan_to_num(design.se(on_yield + on_share) ** 2 - design.se(on_yield) ** 2)
    added = np.maximum(added, 0)
    error = np.nan_to_num(share * design.se(on_share))
    return _acres(
        settings, rows.acres, share, error, np.where(share < 1, design.fields.sizes, np.inf)
    ) | production_columns(settings, columns, rows.acres * share, added)


def unsampled_share(cutoffs: Cutoffs) -> Array:
    """Of each case's acres."""
    rows = Rows.of(cutoffs, ())
    return 1 - rows.sampled_acres / rows.acres


def _acres(settings: Settings, acres: Array, share: Array, error: Array, fields: Array) -> Columns:
    """With Wilson's interval, on as many `fields` as the error implies. Infinity gives no width."""
    z2 = t_quantile(settings.level, np.inf) ** 2 / np.where(
        error > 0, share * (1 - share) / error**2, fields
    )
    centre, margin = (
        (share + z2 / 2) / (1 + z2),
        np.sqrt(z2 * share * (1 - share) + z2**2 / 4) / (1 + z2),
    )
    return {
        "acres": acres,
        "harvested_acres": acres * share,
        "harvested_acres_low": acres * np.clip(centre - margin, 0, share),
        "harvested_acres_high": acres * np.clip(centre + margin, share, 1),
        "harvested_acres_se": acres * error,
    }


def field_level(fill: GrainFill) -> tuple[Array, Array]:
    """Each field's weights over the curve's, the heavier counting more; and its latest share
    filled.
    """
    points, design = fill.cutoffs.as_weighed, fill.cutoffs.design
    assert design is not None
    share = fill.posterior.share_at(points.segments.owner, points.t)
    trust = share / scatter_at(share, points.segments.spread(fill.reached)) ** 2
    filled = np.full(len(design.stratum), np.nan)
    np.fmax.at(filled, points.cluster, share)
    return design.totals(points, trust * points.y) / design.totals(points, trust * share), filled


def _levels(plants: PlantsWithGrain, fill: GrainFill, found: Estimates) -> tuple[Array, Array]:
    """As `field_level`, on whatever basis each field's case has."""
    assert plants.cutoffs.design is not None
    level, filled = field_level(fill)
    basis = plants.cutoffs.design.fields.spread(found.basis)
    if found.counts:
        level = np.where(basis == COUNTS, found.counts.of_field, level)
    if found.ripe:
        level = np.where(basis == RIPE, found.ripe.of_field / plants.field_survival(), level)
    return level, np.where(basis == FILL, filled, np.where(basis == RIPE, 1.0, np.nan))


def _fields(plants: PlantsWithGrain, fill: GrainFill, found: Estimates, rows: Rows) -> Fields:
    cutoffs, sample = plants.cutoffs, plants.cutoffs.sample
    assert sample is not None
    order = np.argsort(rows.of_field, kind="stable")
    design = Design(Segments.of(rows.of_field[order], len(rows.case)), sample.design.stratum[order])
    values = (
        cutoffs.field_values("expansion"),
        sample.harvested,
        cutoffs.field_values("silked_per_acre"),
        plants.field_survival(),
        *_levels(plants, fill, found),
    )
    return Fields(design, *(each[order] for each in values))


class Factor(NamedTuple):
    value: Array  # for each row
    influence: Array  # each field's, on its logarithm
    lacking: Array  # the rows that had no field with the figure


def _factor(
    fields: Fields, rows: Rows, values: Array, weight: Array, size: Array, total: Array
) -> Factor:
    """Each row's mean, scaled so that their mean by `size` is its case's `total`."""
    known = ~np.isnan(values * weight)
    mean, influence = fields.design.mean(np.nan_to_num(values), np.where(known, weight, 0))
    lacking = np.isnan(mean)
    cases = Segments.of(rows.case, len(total))
    overall = cases.mean(np.nan_to_num(mean), np.nan_to_num(size) * ~lacking)
    relative = np.where(lacking | ~(overall[rows.case] > 0), 1, mean / overall[rows.case])
    return Factor(relative * total[rows.case], np.nan_to_num(influence), lacking)


def area_columns(
    plants: PlantsWithGrain, fill: GrainFill, found: Estimates, totals: Columns, rows: Rows
) -> Columns:
    settings, case = plants.cutoffs.survey.settings, rows.case
    fields = _fields(plants, fill, found, rows)
    design, weight = fields.design, fields.weight
    share = _factor(
        fields,
        rows,
        1.0 * fields.harvested,
        weight,
        rows.acres,
        totals["harvested_acres"] / totals["acres"],
    )
    size = rows.acres * share.value
    silked = _factor(fields, rows, fields.silked, weight, size, plants.columns["silked_per_acre"])
    weight, size = weight * fields.silked, size * silked.value
    survival = _factor(fields, rows, fields.survival, weight, size, totals["survival"])
    weight, size = weight * np.nan_to_num(fields.survival, nan=1), size * survival.value
    final = _factor(fields, rows, fields.level, weight, size, totals["final"])

    filled = design.fields.mean(
        np.nan_to_num(fields.filled), np.nan_to_num(weight) * (fields.filled > 0)
    )
    to_come = np.where(found.basis[case] == COUNTS, 0.5, 1 - np.nan_to_num(filled))
    extra = (PACE_SPREAD * to_come) ** 2 + AREA_SPREAD**2 * final.lacking
    on_yield = silked.influence + survival.influence + final.influence
    own_final, own_yield = (
        _own_variance(fields, rows, each, size, settings.level) + extra
        for each in (final.influence, on_yield)
    )
    log_final, log_yield = (
        mixture.take(case).moved(0, own)
        for mixture, own in ((found.log_final, own_final), (found.log_yield, own_yield))
    )
    bushels = silked.value * survival.value * final.value * settings.bushels_per_gram
    columns = {name: values[case] for name, values in totals.items()}
    columns |= _about("final", log_final, final.value, settings.level) | _about(
        "biological_bu", log_yield, bushels, settings.level
    )
    columns |= {
        "final_rse_pct": 100 * log_final.sd + 0 * final.value,
        "yield_rse_pct": 100 * log_yield.sd + 0 * bushels,
    }
    scale = bushels / totals["biological_bu"][case]
    loss: Columns = {
        name: columns[name] * (scale if name.startswith("loss") else 1)
        for name in ("loss_bu", "loss_bu_se", "gleaned_fields")
        if name in columns
    }
    columns |= loss | harvested_columns(settings, columns, loss)

    overall = columns["harvested_acres"] / columns["acres"]
    error, steady = _share_errors(fields, share, overall, settings.level)
    counted_fields = np.where(overall < 1, np.maximum(design.fields.sizes, 1), np.inf)
    columns |= _acres(settings, rows.acres, share.value, error, counted_fields)
    columns |= production_columns(
        settings,
        columns,
        rows.acres * share.value,
        np.nan_to_num((steady / share.value) ** 2, posinf=0),
    )
    points, survey = plants.cutoffs.growth, plants.cutoffs.survey
    stand = np.full(len(case), np.nan) if survey.per_m2 else silked.value
    columns |= {
        "filled_pct": 100 * filled + 0 * final.value,
        "fields": design.fields.sizes,
        "n": np.bincount(rows.of_field[points.cluster], minlength=len(case)),
        "plants_per_acre": np.full(len(case), np.nan),
        "silked_per_acre": stand,
        "silked_per_acre_se": stand * design.se(silked.influence),
        "survival": survival.value,
    }
    columns |= {
        name: np.full(len(case), None) for name in columns if name.startswith("mature_date")
    }
    in_doubt = np.flatnonzero(columns["status"] == DOUBTFUL)
    columns |= _judged(columns, rows, design.fields.sizes, final.lacking, found.basis[case] == RIPE)
    doubts = [(i, "the total is doubtful too") for i in in_doubt.tolist()]
    return marked(columns, [*beyond_the_crop(settings, columns, per_m2=survey.per_m2), *doubts])


def _about(name: str, mixture: Mixture, value: Array, level: float) -> Columns:
    return with_limits(name, mixture, value / np.exp(mixture.quantile(0.5)), level) | {name: value}


def _own_variance(fields: Fields, rows: Rows, influence: Array, size: Array, level: float) -> Array:
    """What a row's sampling error adds to its case's, steadied by the scatter of all the fields."""
    design, cases = fields.design, Segments.of(rows.case, rows.case.max() + 1)
    weight = fields.weight * fields.harvested
    inverse_n = np.nan_to_num(design.fields.sum(weight**2) / design.fields.sum(weight) ** 2)
    df, variance = (
        np.maximum(design.fields.sum(fields.harvested) - 1, 0),
        np.nan_to_num(design.se(influence) ** 2),
    )
    per_field = np.nan_to_num(cases.mean(np.nan_to_num(variance / inverse_n), df), nan=0.25**2)
    own = steadied(variance, df, per_field[rows.case] * inverse_n, level)
    part = np.nan_to_num(size / cases.sum(np.nan_to_num(size))[rows.case])
    return np.maximum(own - cases.sum(part**2 * variance)[rows.case], 0)


def _share_errors(
    fields: Fields, share: Factor, overall: Array, level: float
) -> tuple[Array, Array]:
    """The design's own error, and one that is not zero merely because a few fields agree."""
    sizes, error = (
        fields.design.fields.sizes,
        np.nan_to_num(share.value * fields.design.se(share.influence)),
    )
    model = overall * (1 - overall) / np.maximum(sizes, 1)
    return error, np.sqrt(steadied(error**2, sizes - 1, model, level))


def _judged(columns: Columns, rows: Rows, fields: Array, lacking: Array, is_ripe: Array) -> Columns:
    status = Statuses(len(rows.case))
    status.no_fit(columns["status"] == NO_FIT, lambda i: columns["note"][i])
    status.early(fields == 0, "it has no sampled field, so the other areas' yield is imputed")
    status.early(
        lacking & (columns["harvested_acres"] > 0),
        "it has no weights yet, so the other areas' grain weight is imputed",
    )
    status.early(columns["harvested_acres"] == 0, "none of its sampled fields is left for grain")
    status.early(columns["status"] == EARLY, "the total is early too")
    is_wide = columns["yield_rse_pct"] > 100 * WIDEST_SD
    status.early(is_wide & ~is_ripe, "the answer could still be a third off")
    status.remark(is_wide & is_ripe, TOO_FEW)
    status.remark(
        (rows.sampled_acres < rows.acres) & ~lacking,
        "part of it has no sampled field, and is imputed",
    )
    return {"status": status.statuses(), "note": status.notes()}
