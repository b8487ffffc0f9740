"""Each area's yield, acres and production.

The whole survey settles the course of fill. An area is the mean of its own fields, as the total is
of them all, so the areas add up. Acres that have no field are given the mean of those that have.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.settings.registry import DOUBTFUL, EARLY, NO_FIT
from cropfc.stats.batch import Segments
from cropfc.stats.design import Design
from cropfc.stats.fill.mixture import Mixture
from cropfc.yields.forecast.acres import Harvested, acres_columns, recorded_share
from cropfc.yields.forecast.columns import production_columns, with_limits
from cropfc.yields.forecast.estimates import Estimates, steadied
from cropfc.yields.forecast.fill import GrainFill
from cropfc.yields.forecast.levels import COUNTS, FILL, RIPE, weighed_levels
from cropfc.yields.forecast.status import TOO_FEW, WIDEST_SD
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.doubts import beyond_the_crop, marked
from cropfc.yields.shared.field_yields import FieldYields
from cropfc.yields.shared.harvest_loss import harvested_columns
from cropfc.yields.shared.plants_with_grain import Columns
from cropfc.yields.shared.statuses import Statuses

PACE_SPREAD = 0.12  # areas differ in pace: this share of the weight still to come, as an error
AREA_SPREAD = 0.15  # the error of giving an area the other areas' figure
AREA_LOSS_MULTIPLE = 2  # the acres that one area will lose are so much less sure than the total's


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a result by area: for each case, each distinct value of the area's --by
    columns.
    """

    names: pd.DataFrame
    case: Array
    acres: Array
    bare_acres: Array  # those of its areas that have no field
    unweighed_acres: Array  # and of those that have no weights, where any grain is left to weigh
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
            np.bincount(row, acres * (fields == 0)),
            np.bincount(row, acres * ~sampled),
            row[own],
        )


def area_columns(
    fill: GrainFill, found: Estimates, harvest: Harvested, totals: Columns, rows: Rows
) -> Columns:
    cutoffs, case, whole = fill.cutoffs, rows.case, found.fields
    assert whole is not None
    settings, order = cutoffs.survey.settings, np.argsort(rows.of_field, kind="stable")
    design = Design(Segments.of(rows.of_field[order], len(case)), whole.design.stratum[order])
    fields, expansion = whole.regrouped(design, order), cutoffs.field_values("expansion")[order]
    columns = {name: values[case] for name, values in totals.items()}

    imputed = rows.bare_acres * harvest.recorded[case]
    standing, stand, survival, level = _row_means(fields, whole, rows, imputed)
    final = columns["final"] * np.nan_to_num(level / whole.level.value[case], nan=1)
    bushels = stand * survival * final * settings.bushels_per_gram
    filled = _filled(fill, found, whole)[order]
    filled = design.fields.mean(np.nan_to_num(filled), fields.bearing * (filled > 0))
    to_come = np.where(found.basis[case] == COUNTS, 0.5, 1 - np.nan_to_num(filled))
    extra = (PACE_SPREAD * to_come) ** 2 + (AREA_SPREAD * rows.bare_acres / rows.acres) ** 2
    on_yield = fields.stand.influence + fields.survival.influence + fields.level.influence
    for name, stem, value, mixture, influence in (
        ("final", "final", final, found.log_final, fields.level.influence),
        ("biological_bu", "yield", bushels, found.log_yield, on_yield),
    ):
        own = _own_variance(fields, rows, influence, standing * bushels, settings.level)
        mixture = mixture.take(case).moved(0, own + extra)
        columns |= _about(name, mixture, value, settings.level)
        columns[f"{stem}_rse_pct"] = 100 * mixture.sd + 0 * value
    scale = bushels / totals["biological_bu"][case]
    loss: Columns = {
        name: columns[name] * (scale if name.startswith("loss") else 1)
        for name in ("loss_bu", "loss_bu_se", "gleaned_fields")
        if name in columns
    }
    columns |= loss | harvested_columns(settings, columns, loss)

    share, sizes = standing * harvest.kept[case] / rows.acres, design.fields.sizes
    error, steady = _share_errors(fields, expansion, share, harvest, case, settings.level)
    columns |= acres_columns(settings, rows.acres, share, error, sizes)
    columns |= production_columns(
        settings, columns, rows.acres * share, np.nan_to_num(steady / share, posinf=0) ** 2
    )
    points, survey = cutoffs.growth, cutoffs.survey
    stand = np.full(len(case), np.nan) if survey.per_m2 else stand
    columns |= {
        "filled_pct": 100 * filled + 0 * final,
        "fields": sizes,
        "n": np.bincount(rows.of_field[points.cluster], minlength=len(case)),
        "plants_per_acre": np.full(len(case), np.nan),
        "silked_per_acre": stand,
        "silked_per_acre_se": stand * design.se(fields.stand.influence),
        "survival": survival,
    }
    columns |= {
        name: np.full(len(case), None) for name in columns if name.startswith("mature_date")
    }
    in_doubt = np.flatnonzero(columns["status"] == DOUBTFUL)
    columns |= _judged(columns, rows, sizes, found.basis[case] == RIPE)
    doubts = [(i, "the total is doubtful too") for i in in_doubt.tolist()]
    return marked(columns, [*beyond_the_crop(settings, columns, per_m2=survey.per_m2), *doubts])


def _row_means(
    fields: FieldYields, whole: FieldYields, rows: Rows, imputed: Array
) -> tuple[Array, Array, Array, Array]:
    """Each row's harvested acres, stand, survival and level, with its `imputed` acres.

    A row in which nothing counts toward a mean shows its case's.
    """
    total, case = fields.design.fields.sum, rows.case
    size = harvested = total(fields.acres) + imputed
    own_totals = (fields.plants, fields.bearing, fields.bearing * fields.levels.value)
    means = []
    for own, mean in zip(own_totals, (whole.stand, whole.survival, whole.level), strict=True):
        imputed = imputed * np.nan_to_num(mean.value[case])
        amount = total(own) + imputed
        means.append(np.where(size > 0, amount / size, mean.value[case]))
        size = amount
    return harvested, means[0], means[1], means[2]


def _filled(fill: GrainFill, found: Estimates, fields: FieldYields) -> Array:
    """Each field's share at its latest sample, or NaN."""
    basis = fields.design.fields.spread(found.basis)
    return np.select([basis == FILL, basis == RIPE], [weighed_levels(fill).filled, 1.0], np.nan)


def _about(name: str, mixture: Mixture, value: Array, level: float) -> Columns:
    return with_limits(name, mixture, value / np.exp(mixture.quantile(0.5)), level) | {name: value}


def _own_variance(
    fields: FieldYields, rows: Rows, influence: Array, size: Array, level: float
) -> Array:
    """What a row's sampling error adds to its case's, steadied by the scatter of all the fields."""
    design, cases = fields.design, Segments.of(rows.case, rows.case.max() + 1)
    total = design.fields.sum
    inverse_n = np.nan_to_num(total(fields.acres**2) / total(fields.acres) ** 2)
    df, variance = (
        np.maximum(total(fields.acres > 0) - 1, 0),
        np.nan_to_num(design.se(influence) ** 2),
    )
    per_field = np.nan_to_num(cases.mean(np.nan_to_num(variance / inverse_n), df), nan=0.25**2)
    own = steadied(variance, df, per_field[rows.case] * inverse_n, level)
    own, variance = own + fields.borrowed_variance, variance + fields.borrowed_variance
    part = np.nan_to_num(size / cases.sum(np.nan_to_num(size))[rows.case])
    return np.maximum(own - cases.sum(part**2 * variance)[rows.case], 0)


def _share_errors(
    fields: FieldYields, planted: Array, share: Array, harvest: Harvested, case: Array, level: float
) -> tuple[Array, Array]:
    """Of the harvested share: as the design has it, and not zero merely as a few fields agree."""
    design, overall, sizes = fields.design, harvest.recorded[case], fields.design.fields.sizes
    own = np.nan_to_num(share * design.se(recorded_share(design, planted, fields.acres > 0)[1]))
    steady = steadied(own**2, sizes - 1, overall * (1 - overall) / np.maximum(sizes, 1), level)
    assumed = AREA_LOSS_MULTIPLE * harvest.assumed_error[case]
    return np.hypot(own, assumed), np.sqrt(steady + assumed**2)


def _judged(columns: Columns, rows: Rows, fields: Array, is_ripe: Array) -> Columns:
    status, lacking = Statuses(len(rows.case)), np.isclose(rows.unweighed_acres, rows.acres)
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
        (rows.unweighed_acres > 0) & ~lacking,
        "part of it has no sampled field, and is imputed",
    )
    return {"status": status.statuses(), "note": status.notes()}
