"""From one method's fits to the columns of results: weights, survival, counts and yield."""

from __future__ import annotations

from functools import partial

import numpy as np

from cropfc.basics.days import all_written
from cropfc.stats.curves import FILL_TRAITS, TRAITS
from cropfc.stats.diagnostics import log_interval, t_quantile
from cropfc.stats.growth import GrowthFits
from cropfc.stats.linalg import delta_errors, slopes, with_errors
from cropfc.yields.method_1976.status import covered
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.harvest_loss import harvested_columns
from cropfc.yields.shared.plants_with_grain import Columns, PlantsWithGrain
from cropfc.yields.shared.statuses import Statuses


def _growth_columns(cutoffs: Cutoffs, fits: GrowthFits) -> Columns:
    """The final weight, the parameters with both kinds of error, and the traits."""
    curve, settings = fits.curve, cutoffs.survey.settings
    final, log_se = fits.final, fits.log_se
    low, high = log_interval(final, fits.interval_log_se, fits.df, settings.level)
    report = partial(curve.reported, scale=fits.scale, reciprocal=settings.form == "reciprocal")
    values, gradient = report(fits.theta), slopes(report, fits.theta)
    model_errors = delta_errors(gradient, fits.model_covariance)
    errors = delta_errors(gradient, fits.covariance)
    names = (*curve.names, *curve.extras)
    traits, trait_errors = with_errors(
        partial(curve.traits, scale=fits.scale), fits.theta, fits.covariance
    )
    unknown = np.full(len(cutoffs), np.nan)

    estimated = {"final": final, "final_se": final * log_se, "final_low": low, "final_high": high}
    estimated |= dict(zip(names, values, strict=True))
    estimated |= {
        f"{name}_se_model": error for name, error in zip(names, model_errors, strict=True)
    }
    estimated |= {"resid_r": unknown, "resid_p": unknown, **fits.statistics}
    estimated |= {f"{name}_se": error for name, error in zip(names, errors, strict=True)}
    for name, value, error in zip(TRAITS, traits, trait_errors, strict=True):
        estimated |= {name: value, f"{name}_se": error}
    estimated |= fill_columns(fits, settings.level) if curve.shows_fill else {}
    estimated |= {"covered_pct": 100 * covered(fits, cutoffs.growth), "df": fits.df}
    estimated["interval_rse_pct"] = 100 * fits.interval_log_se
    return estimated


def fill_columns(fits: GrowthFits, level: float) -> Columns:
    """Blank where the data leave them open, as with one sampling time on the rise."""
    values, errors = with_errors(
        partial(fits.curve.fill_traits, scale=fits.scale), fits.theta, fits.covariance
    )
    values = np.where(np.isnan(errors) & (fits.df > 0), np.nan, values)
    margins = t_quantile(level, fits.df) * errors
    found: Columns = {}
    for name, value, error, margin in zip(FILL_TRAITS, values, errors, margins, strict=True):
        found |= {
            name: value,
            f"{name}_se": error,
            f"{name}_low": value - margin,
            f"{name}_high": value + margin,
        }
    return found


def result_columns(
    plants: PlantsWithGrain, fits: GrowthFits, status: Statuses, weekly: bool
) -> Columns:
    cutoffs, final = plants.cutoffs, fits.final
    settings, estimated = cutoffs.survey.settings, _growth_columns(cutoffs, fits)
    if weekly:
        estimated["mature_deviation_pct"] = 100 * (final / cutoffs.mature_weight - 1)
    if settings.harvest_weight:
        estimated["harvest_weight_pct"] = 100 * final / settings.harvest_weight
    if plants.has_yield or weekly:
        estimated |= _yield_columns(plants, fits)

    blank = np.where(status.failed, np.nan, 1.0)
    described = {
        "week": cutoffs.week,
        "through": all_written(cutoffs.through),
        "status": status.statuses(),
        "note": status.notes(),
        "n": fits.n,
    }
    described |= {"mature_weight": cutoffs.mature_weight} if weekly else {}
    return (
        described
        | {name: column * blank for name, column in estimated.items()}
        | plants.columns
        | {"weighed_through": all_written(cutoffs.weighed_through)}
    )


def _yield_columns(plants: PlantsWithGrain, fits: GrowthFits) -> Columns:
    """Dense fields have lighter plants, so each field's three influences add before squaring."""
    cutoffs, settings = plants.cutoffs, plants.cutoffs.survey.settings
    bushels = log_se = np.full(len(cutoffs), np.nan)
    if plants.has_yield and cutoffs.design is not None:
        with_grain = plants.columns["silked_per_acre"] * plants.columns["survival"]
        bushels = with_grain * fits.final * settings.bushels_per_gram
        sampling = cutoffs.design.se(
            np.add.reduce(list(plants.influences(fits.final_influence).values()))
        )
        log_se = np.sqrt(sampling**2 + fits.borrowed_variance + fits.allowance)
    low, high = log_interval(bushels, log_se, fits.df, settings.level)
    found = {"biological_bu": bushels, "biological_bu_low": low, "biological_bu_high": high}
    error = {"yield_rse_pct": 100 * log_se}
    return found | harvested_columns(settings, found | error, plants.columns) | error
