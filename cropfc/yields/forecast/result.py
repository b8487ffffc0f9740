"""The forecast for each group and cutoff, as one table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.anchors.choice import Chosen, choose_anchor
from cropfc.basics.arrays import Array
from cropfc.basics.days import all_written
from cropfc.basics.frames import labelled
from cropfc.settings.model import Settings
from cropfc.stats.fill.mixture import Mixture
from cropfc.survey.model import SurveyData
from cropfc.yields.cutoffs import cut_off
from cropfc.yields.forecast.estimates import Estimates, estimates_of
from cropfc.yields.forecast.fill import GrainFill, grain_fill
from cropfc.yields.forecast.status import judge_forecast, rests_on
from cropfc.yields.notes import harvest_ratio_notes
from cropfc.yields.plants_with_grain import Columns, PlantsWithGrain
from cropfc.yields.status import Statuses


@dataclass(frozen=True, eq=False)
class ForecastResult:
    settings: Settings
    notes: tuple[str, ...]
    frame: pd.DataFrame  # the --by columns first; a row for each case, in order
    weekly: bool
    plants: PlantsWithGrain
    fill: GrainFill
    estimates: Estimates

    @property
    def by(self) -> list[str]:
        return list(self.frame.columns[: len(self.settings.by)])

    def survey_at(self, row: int) -> SurveyData:
        return self.plants.cutoffs.survey


def forecast_survey(survey: SurveyData, weekly: bool) -> ForecastResult:
    return forecast_cases(PlantsWithGrain(cut_off(survey, weekly)), choose_anchor(survey), weekly)


def forecast_cases(plants: PlantsWithGrain, chosen: Chosen, weekly: bool) -> ForecastResult:
    cutoffs, survey = plants.cutoffs, plants.cutoffs.survey
    fill = grain_fill(cutoffs, chosen)
    found = estimates_of(plants, fill)
    status = judge_forecast(fill, found)
    plants.remark(status, lone_field=False)
    frame = pd.DataFrame(_columns(plants, fill, found, status))
    frame = frame.astype({name: "Int64" for name in ("week", "n", "fields") if name in frame})
    notes = (
        *survey.notes,
        *cutoffs.notes,
        *chosen.notes,
        *_unused(fill, found),
        *harvest_ratio_notes(survey.settings),
    )
    frame = labelled(survey.groups, cutoffs.group, frame)
    return ForecastResult(
        survey.settings, tuple(dict.fromkeys(notes)), frame, weekly, plants, fill, found
    )


def with_limits(name: str, mixture: Mixture, factor: Array, level: float) -> Columns:
    shares = {"": 0.5, "_low": (1 - level) / 2, "_high": (1 + level) / 2}
    return {name + end: factor * np.exp(mixture.quantile(share)) for end, share in shares.items()}


def _columns(
    plants: PlantsWithGrain, fill: GrainFill, found: Estimates, status: Statuses
) -> Columns:
    cutoffs, settings = plants.cutoffs, plants.cutoffs.survey.settings
    blank = np.where(status.failed, np.nan, 1.0)
    final = with_limits("final", found.log_final, blank, settings.level)
    biological = with_limits(
        "biological_bu", found.log_yield, blank * found.per_gram, settings.level
    )
    # Both medians come from one posterior, so the yield is exactly the product of its factors.
    if plants.has_yield:
        final["final"] = np.where(
            biological["biological_bu"] > 0,
            biological["biological_bu"] / found.per_gram,
            final["final"],
        )
    ratio = settings.harvest_ratio or np.nan
    further = {
        "time_50": fill.posterior.time_of(0.5),
        "time_95": fill.posterior.time_of(0.95),
        "final_rse_pct": 100 * found.log_final.sd,
        "yield_rse_pct": 100 * found.log_yield.sd + 0 * found.per_gram,
        "anchor_share_pct": 100 * (1 - fill.reached) * ~fill.loose,
        **({"kernels_share_pct": 100 * found.kernels.share} if found.kernels else {}),
        **({"expected_share_pct": 100 * found.expected.share} if found.expected else {}),
    }
    kept = ("fields", "plants_per_acre", "silked_per_acre", "survival")
    return {
        "week": cutoffs.week,
        "through": all_written(cutoffs.through),
        "status": status.statuses(),
        "note": status.notes(),
        **final,
        "filled_pct": 100 * fill.filled * blank,
        **biological,
        **{
            name.replace("biological", "harvested"): column * ratio
            for name, column in biological.items()
        },
        "rests_on": np.where(status.failed, "", rests_on(fill, found)),
        **{name: column * blank for name, column in further.items()},
        **_production(settings, biological, len(cutoffs.survey.groups)),
        "n": cutoffs.growth.segments.sizes,
        **{name: plants.columns[name] for name in kept if name in plants.columns},
        "weighed_through": all_written(cutoffs.weighed_through),
    }


def _production(settings: Settings, biological: Columns, groups: int) -> Columns:
    if not settings.acres or groups > 1:
        return {}
    bushels = settings.acres * (settings.harvest_ratio or 1)
    return {
        name.replace("biological", "production"): each * bushels
        for name, each in biological.items()
    }


def _unused(fill: GrainFill, found: Estimates) -> Iterator[str]:
    visits, settings = fill.cutoffs.visits, fill.cutoffs.survey.settings
    if (visits["moisture"] > 0).any() and not fill.moist.any():
        yield "the anchor has no moisture line, so moisture does not tell it how far fill has come."
    if (visits["kernels"] > 0).any() and not found.kernels:
        yield "the anchor has no kernel weight, so the kernel counts are not used."
    if settings.expected and len(fill.cutoffs.survey.groups) > 1:
        yield "the same expected level is used for every group."
    if not settings.studied and not settings.anchor:
        yield f"the anchor for {settings.crop_name} is rough. `cropfc calibrate` learns your own."
