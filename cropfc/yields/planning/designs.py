"""The margin and the cost of other designs, and the cheapest that meets the target."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError
from cropfc.settings.model import CHECKS, Settings
from cropfc.stats.diagnostics import t_quantile
from cropfc.stats.fill.precision import Visiting
from cropfc.survey.model import SurveyData
from cropfc.yields.forecast.estimates import MODEL_DF
from cropfc.yields.forecast.result import ForecastResult, forecast_survey
from cropfc.yields.planning.components import Components, Protocol, measure_components
from cropfc.yields.shared.scale import with_metric

UNITS, PLANTS, ROWS = (1, 2, 3), (2, 3, 4, 6), (1, 2, 4)
EARLY_SHARE = 0.4  # of the weeks: September 1 in the 1976 survey
FEWEST_FIELDS, MOST_FIELDS, FEWEST_AN_AREA = 10, 20_000, 2


@dataclass(frozen=True, eq=False)
class PlanResult:
    settings: Settings
    notes: tuple[str, ...]
    frame: pd.DataFrame  # a row for each design, this season's first
    components: pd.DataFrame
    cutoffs: pd.DataFrame  # the early and the late one, with the margin that no sample removes
    allocation: pd.DataFrame | None  # of the cheapest design's fields to the areas


@dataclass(frozen=True, eq=False)
class Stage:
    """One cutoff of the finished survey, from which other designs' margins are scaled."""

    week: int
    visiting: Visiting
    noise: float  # the variance of a visit's mean, in units of the curve's scatter
    survival: float  # the relative variance of survival, for one field
    harvest: float

    @classmethod
    def of(cls, survey: SurveyData, week: int) -> Stage:
        found = forecast_survey(
            replace(survey, settings=replace(survey.settings, weeks=week)), False
        )
        fill, columns = found.fill, found.plants.columns
        if fill.chosen.fill is None:
            raise CropfcError("`plan` needs an anchor for this crop. `cropfc calibrate` makes one.")
        prior = replace(fill.chosen.fill.prior(), richards=fill.chosen.richards)
        visiting = Visiting.of(
            fill.cutoffs.growth, prior, fill.chosen.fill.moisture_spread * fill.moist[0]
        )
        survival = np.nan_to_num(columns["survival_se"] / columns["survival"])[0] ** 2 * len(
            visiting.sizes
        )
        return cls(week, visiting, fill.posterior.noise[0] ** 2, survival, fill.harvest_spread**2)


@dataclass(frozen=True, eq=False)
class Planner:
    settings: Settings
    now: Protocol
    components: Components
    sizes: Array  # each area's share of the production
    visits: float  # to a field in the season

    def margin(self, stage: Stage, protocol: Protocol, fields: Array) -> float:
        """How far the interval reaches on either side, in percent, with these fields in
        each area.
        """
        noise = stage.noise * self.components.within(protocol) / self.components.within(self.now)
        sampling = stage.visiting.sampling(noise, self.components.between(protocol))
        examined = protocol.units * protocol.plants / (self.now.units * self.now.plants)
        inverse_n = (self.sizes**2 / fields).sum()
        variance = (
            stage.visiting.variance(sampling * inverse_n)
            + stage.survival / examined * inverse_n
            + stage.harvest
        )
        return 100 * math.expm1(
            t_quantile(self.settings.level, fields.sum() - len(fields) + MODEL_DF)
            * math.sqrt(variance)
        )

    def floor(self, stage: Stage) -> float:
        return 100 * math.expm1(
            t_quantile(self.settings.level, np.inf)
            * math.sqrt(stage.visiting.variance(0) + stage.harvest)
        )

    def cost(self, protocol: Protocol, fields: float) -> float:
        s = self.settings
        plant = s.cost_plant + s.cost_row * protocol.rows
        return fields * (
            s.cost_field
            + s.cost_unit * protocol.units
            + self.visits * (s.cost_visit + protocol.units * protocol.plants * plant)
        )

    def allotted(self, count: int) -> Array:
        """In proportion to production, which is Neyman's rule where relative variances are
        alike.
        """
        fields = np.maximum(np.floor(count * self.sizes) - len(self.sizes), FEWEST_AN_AREA)
        for _ in range(
            count - int(fields.sum())
        ):  # each field goes where it cuts the variance most
            fields[(self.sizes**2 / (fields * (fields + 1))).argmax()] += 1
        return fields

    def needed(self, stage: Stage, protocol: Protocol) -> float:
        counts = range(max(FEWEST_FIELDS, FEWEST_AN_AREA * len(self.sizes)), MOST_FIELDS)
        target = self.settings.target_margin_pct
        place = bisect.bisect_left(
            counts, True, key=lambda n: self.margin(stage, protocol, self.allotted(n)) <= target
        )
        return counts[place] if place < len(counts) else np.nan


def plan_survey(survey: SurveyData) -> PlanResult:
    if survey.plants is None or len(survey.groups) > 1:
        raise CropfcError("`plan` takes one season's survey, with its plants, and no --by.")
    by = tuple(survey.areas.names) if survey.areas else ()
    whole = forecast_survey(survey, False, by)
    now, components = measure_components(whole)
    visits = whole.plants.cutoffs.visits
    is_counted_only = np.isnan(visits["y"]) & (visits["kernels"] > 0)
    weeks = np.unique(visits["week"][~is_counted_only]).astype(int)
    early, late = (
        Stage.of(survey, int(week))
        for week in (weeks[max(round(EARLY_SHARE * len(weeks)), 1) - 1], weeks[-1])
    )
    areas = (
        whole.frame[~whole.is_total] if not whole.is_total.all() else whole.frame.assign(acres=1.0)
    )
    harvested = areas.get("harvested_acres", areas["acres"])
    sizes = (harvested * areas["biological_bu"].fillna(1)).clip(lower=1e-9).to_numpy()
    planner = Planner(
        survey.settings, now, components, sizes / sizes.sum(), late.visiting.visits.sum()
    )
    sampled = np.maximum(areas["fields"].to_numpy(float), 1)

    def row(design: str, protocol: Protocol, fields: Array) -> dict[str, Any]:
        margins = {
            f"{name}_margin_pct": planner.margin(stage, protocol, fields)
            for name, stage in (("early", early), ("late", late))
        }
        needed = planner.needed(late, protocol)
        taken = {
            "fields": fields.sum(),
            **dict(zip(("units", "plants", "rows"), protocol, strict=True)),
            "rows": protocol.rows or np.nan,
        }
        return {
            "design": design,
            **taken,
            **margins,
            "cost": planner.cost(protocol, fields.sum()),
            "fields_for_target": needed,
            "cost_for_target": planner.cost(protocol, needed),
        }

    protocols = _protocols(now, components)
    this = row("this season", now, sampled) | {"fields": areas["fields"].sum()}
    rows = [this, *(row("other", each, sampled) for each in protocols)]
    allocation, costs = None, np.array([each["cost_for_target"] for each in rows[1:]])
    if np.isfinite(costs).any():
        best = int(np.nanargmin(costs))
        fields = planner.allotted(int(rows[1 + best]["fields_for_target"]))
        rows.append(row("cheapest", protocols[best], fields))
        if len(areas) > 1:
            allocation = areas[[*whole.by, "acres"]].assign(
                fields_now=areas["fields"], fields=fields.astype(int)
            )
            allocation = with_metric(allocation, survey.settings)
    frame = pd.DataFrame(rows).astype({"fields": int, "fields_for_target": "Int64"})
    stages = [
        {"cutoff": name, "week": stage.week, "floor_margin_pct": planner.floor(stage)}
        for name, stage in (("early", early), ("late", late))
    ]
    spreads = pd.DataFrame(
        {
            "between": list(asdict(components)),
            "cv_pct": 100 * np.sqrt(list(asdict(components).values())),
        }
    )
    return PlanResult(
        survey.settings,
        (*whole.notes, *_notes(whole, components)),
        frame,
        spreads,
        pd.DataFrame(stages),
        allocation,
    )


def _protocols(now: Protocol, components: Components) -> list[Protocol]:
    """A stage of sampling is varied only if this survey could measure its variance."""

    def choices(usual: tuple[int, ...], own: float, variance: float) -> list[int]:
        return sorted({round(own), *(usual if np.isfinite(variance) else ())})

    options = (
        choices(UNITS, now.units, components.units),
        choices(PLANTS, now.plants, components.plants),
        choices(ROWS, now.rows, components.rows),
    )
    return [Protocol(*each) for each in itertools.product(*options)]


def _notes(whole: ForecastResult, components: Components) -> Iterator[str]:
    if whole.fill.reached[0] < 0.9:
        yield "the survey is not finished, so the late margin is that of its latest week."
    if np.isnan(components.rows):
        yield "two kernel rows an ear were not recorded, so the number of rows is not varied."
    if all(
        getattr(whole.settings, key) == getattr(Settings, key)
        for key in CHECKS
        if key.startswith("cost_")
    ):
        yield (
            "the costs are rough hours. Put your own in the settings: cost_field, cost_unit, "
            "cost_visit, cost_plant, cost_row."
        )
