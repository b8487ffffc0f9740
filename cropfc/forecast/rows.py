"""From one method's fits to the columns of results: weights, survival, counts and yield."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cropfc.errors import counted
from cropfc.files.dates import all_written
from cropfc.forecast.cases import Cases
from cropfc.forecast.status import Verdicts, covered
from cropfc.stats import survival as survival_model
from cropfc.stats.batch import Array
from cropfc.stats.curves import TRAITS
from cropfc.stats.diagnostics import log_interval
from cropfc.stats.growth import GrowthFits
from cropfc.stats.linalg import with_errors
from cropfc.stats.survival import SurvivalFits, fit_survival

Columns = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Stand:
    """What every method shares: the plants per acre, and the share that keep their grain."""

    cases: Cases

    @cached_property
    def survival(self) -> SurvivalFits | None:
        points = self.cases.survival
        return fit_survival(points, self.cases.design) if len(points.t) else None

    def count(self, name: str) -> tuple[Array, Array]:
        """The mean over the fields that have the count, and their influences on its logarithm."""
        assert self.cases.design is not None
        values = self.cases.field_values(name)
        weight = np.where(np.isnan(values), 0, self.cases.field_values("expansion"))
        return self.cases.design.mean(np.nan_to_num(values), weight)

    @property
    def has_yield(self) -> bool:
        return self.cases.survey._contents.has_counts and self.survival is not None

    def influences(self, fits: GrowthFits) -> Columns:
        """Each field's influence on the logarithm of each factor of the yield."""
        assert self.survival and self.survival.influence is not None and fits.influence is not None
        silked = self.count("silked_per_acre")[1]
        return {"counts": silked, "survival": self.survival.influence, "weight": fits.influence[0]}

    @cached_property
    def columns(self) -> Columns:
        cases, fits = self.cases, self.survival
        unknown = np.full(len(cases), np.nan)
        found = {"survival": unknown, "survival_se": unknown}
        if fits is not None:
            low, high = log_interval(
                fits.value, fits.se / fits.value, fits.df, cases.survey.settings.level
            )
            found = {
                "survival": fits.value,
                "survival_se": fits.se,
                "survival_low": low,
                "survival_high": np.minimum(high, 1),
                "survival_se_model": fits.model_se,
                "survival_method": np.where(np.isnan(fits.value), None, fits.method),  # type: ignore[call-overload]
                **dict(zip(("gamma", "delta", "q"), fits.parameters, strict=True)),
            }
        if cases.design is not None:
            found["fields"] = cases.design.fields.sizes
            for name in (
                ("plants_per_acre", "silked_per_acre") if cases.survey._contents.has_counts else ()
            ):
                mean, influence = self.count(name)
                found |= {name: mean, f"{name}_se": mean * cases.design.se(influence)}
        return found

    def remark(self, verdicts: Verdicts) -> None:
        cases, design = self.cases, self.cases.design
        if design is not None:
            alone = design.df(cases.growth) <= 0
            verdicts.remark(
                alone, "one field cannot show how fields differ, so the error is the model's"
            )
            verdicts.remark(
                design.lone_fields > 0,
                lambda i: (
                    f"{counted(design.lone_fields[i], 'field')} alone in a stratum, compared "
                    "with the overall mean"
                ),
            )
        if self.survival is not None:
            falling = self.survival.method == survival_model.LATEST
            verdicts.remark(
                falling,
                "survival is still falling, so its curve's value at the oldest age sampled is used",
            )
            verdicts.remark(
                self.survival.method == survival_model.OLDEST,
                "survival falls in a way that its curve misses, so the oldest visits' mean is used",
            )
        if cases.survey._contents.has_counts:
            unjudged = np.isnan(self.columns["survival"])
            verdicts.remark(
                unjudged, "no plant is old enough to judge survival, so there is no yield"
            )


def result_columns(stand: Stand, fits: GrowthFits, verdicts: Verdicts, weekly: bool) -> Columns:
    cases, curve = stand.cases, fits.curve
    settings = cases.survey.settings
    final, log_se = fits.final, fits.log_se
    low, high = log_interval(final, fits.interval_log_se, fits.df, settings.level)
    report = partial(curve.reported, scale=fits.scale, reciprocal=settings.form == "reciprocal")
    values, model_errors = with_errors(report, fits.theta, fits.model_covariance)
    errors = with_errors(report, fits.theta, fits.covariance)[1]
    names = ("alpha", "beta", "rho", *curve.extras)
    traits, trait_errors = with_errors(
        partial(curve.traits, scale=fits.scale), fits.theta, fits.covariance
    )
    unknown = np.full(len(cases), np.nan)

    estimated = {"final": final, "final_se": final * log_se, "final_low": low, "final_high": high}
    estimated |= dict(zip(names, values, strict=True))
    estimated |= {
        f"{name}_se_model": error for name, error in zip(names, model_errors, strict=True)
    }
    estimated |= {"resid_r": unknown, "resid_p": unknown, **fits.statistics}
    estimated |= {f"{name}_se": error for name, error in zip(names, errors, strict=True)}
    for name, value, error in zip(TRAITS, traits, trait_errors, strict=True):
        estimated |= {name: value, f"{name}_se": error}
    estimated |= {"covered_pct": 100 * covered(fits, cases.growth), "df": fits.df}
    estimated["interval_rse_pct"] = 100 * fits.interval_log_se
    if weekly:
        estimated["mature_deviation_pct"] = 100 * (final / cases.mature_weight - 1)
    if settings.harvest_weight:
        estimated["harvest_weight_pct"] = 100 * final / settings.harvest_weight
    if stand.has_yield or weekly:
        estimated |= _yield_columns(stand, fits)

    blank = np.where(verdicts.failed, np.nan, 1.0)
    described = {
        "week": cases.week,
        "through": all_written(cases.through),
        "status": verdicts.statuses(),
        "note": verdicts.notes(),
        "n": fits.n,
    }
    described |= {"mature_weight": cases.mature_weight} if weekly else {}
    return described | {name: column * blank for name, column in estimated.items()} | stand.columns


def _yield_columns(stand: Stand, fits: GrowthFits) -> Columns:
    """Dense fields have lighter plants, so each field's three influences add before squaring."""
    cases, settings = stand.cases, stand.cases.survey.settings
    bushels = log_se = np.full(len(cases), np.nan)
    if stand.has_yield and cases.design is not None:
        plants = stand.columns["silked_per_acre"] * stand.columns["survival"]
        bushels = plants * fits.final * settings.bushels_per_gram
        sampling = cases.design.se(np.add.reduce(list(stand.influences(fits).values())))
        log_se = np.sqrt(sampling**2 + fits.borrowed_variance + fits.allowance)
    low, high = log_interval(bushels, log_se, fits.df, settings.level)
    ratio = settings.harvest_ratio or np.nan
    found = {"biological_bu": bushels, "biological_bu_low": low, "biological_bu_high": high}
    found |= {
        name.replace("biological", "harvested"): column * ratio for name, column in found.items()
    }
    return found | {"yield_rse_pct": 100 * log_se}
