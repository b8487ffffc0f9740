"""The forecast for each group and cutoff, as one table."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.anchors.choice import Chosen, choose_anchor
from cropfc.basics.arrays import Array, numbered
from cropfc.basics.frames import labelled
from cropfc.settings.model import Settings
from cropfc.survey.model import SEASONS, Areas, SurveyData
from cropfc.yields.forecast.areas import (
    AREA_SPREAD,
    Rows,
    area_columns,
    total_columns,
)
from cropfc.yields.forecast.columns import case_columns, production_columns
from cropfc.yields.forecast.estimates import Estimates, estimates_of
from cropfc.yields.forecast.farm import (
    field_column,
    has_sizes,
    size_columns,
    stand_alone,
    total_row,
)
from cropfc.yields.forecast.fill import GrainFill, grain_fill
from cropfc.yields.forecast.levels import FILL, RIPE
from cropfc.yields.forecast.status import judge_forecast
from cropfc.yields.shared.cutoffs import Cutoffs, cut_off
from cropfc.yields.shared.doubts import with_doubts
from cropfc.yields.shared.kernels import kernel_named, usual_kernel
from cropfc.yields.shared.notes import ONE_AREA, harvest_ratio_notes
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain
from cropfc.yields.shared.scale import YieldScale


@dataclass(frozen=True, eq=False)
class ForecastResult:
    settings: Settings
    notes: tuple[str, ...]
    frame: (
        pd.DataFrame
    )  # the --by columns first. Areas, or a farm's fields, come before their total
    is_total: Array
    cases: pd.DataFrame  # a row for each case: a survey's totals, or a farm's fields
    groups_by: list[str]  # those of the --by columns that name neither areas nor a farm's fields
    weekly: bool
    plants: PlantsWithGrain
    fill: GrainFill
    estimates: Estimates

    @property
    def by(self) -> list[str]:
        return list(self.frame.columns[: len(self.settings.by)])

    @property
    def cases_by(self) -> list[str]:
        return list(self.cases.columns[: len(self.survey_at(0).settings.by)])

    @cached_property
    def scale(self) -> YieldScale:
        """Of the table as a whole, and so of every row's production."""
        return YieldScale.for_rows(self.settings, self.frame)

    def survey_at(self, row: int) -> SurveyData:
        return self.plants.cutoffs.survey


def forecast_survey(
    survey: SurveyData, weekly: bool, by: tuple[str, ...] | None = None
) -> ForecastResult:
    """Beside the survey's own --by, `by` may add its areas, or leave out a farm's fields."""
    return forecast_cases(
        PlantsWithGrain(cut_off(survey, weekly)), choose_anchor(survey), weekly, by
    )


def forecast_cases(
    plants: PlantsWithGrain, chosen: Chosen, weekly: bool, by: tuple[str, ...] | None = None
) -> ForecastResult:
    cutoffs, survey = plants.cutoffs, plants.cutoffs.survey
    settings = replace(survey.settings, by=survey.settings.by if by is None else by)
    fill = grain_fill(cutoffs, chosen)
    found = estimates_of(plants, fill)
    has_acres = bool(survey.areas and survey.areas.whole)
    imputed = np.zeros(len(cutoffs))
    if has_acres:
        rows = Rows.of(cutoffs, ())
        imputed, bare = rows.unweighed_acres / rows.acres, rows.bare_acres / rows.acres
        found = replace(found, log_yield=found.log_yield.moved(0, (AREA_SPREAD * bare) ** 2))
    status = judge_forecast(fill, found, plants.columns.get("loss_bu"))
    status.remark(
        imputed > 0, lambda i: f"{imputed[i]:.0%} of the acres have no weights, and are imputed"
    )
    plants.remark(status, lone_field=False, is_fitted=found.basis != RIPE)
    columns = with_doubts(case_columns(plants, fill, found, status), cutoffs)
    if has_acres:
        columns |= total_columns(plants, found, columns)
    elif stand_alone(survey):
        columns |= size_columns(cutoffs, columns)
    elif settings.acres and len(survey.groups) == 1:
        columns |= production_columns(settings, columns, np.full(len(cutoffs), settings.acres))

    names = survey.groups.iloc[cutoffs.group].reset_index(drop=True)
    table = cases = Listing(names, pd.DataFrame(columns), np.ones(len(cutoffs), bool))
    parts: Collection[str] = ()
    if survey.areas and found.fields and (own := area_names(survey.areas, settings.by)):
        rows = Rows.of(cutoffs, list(own.values()))
        labels = {by: rows.names[name].to_numpy() for by, name in own.items()}
        figures = pd.DataFrame(area_columns(fill, found, found.fields, columns, rows))
        table, parts = cases.after(names.iloc[rows.case].assign(**labels), figures, rows.case), own
    elif stand_alone(survey) and (settings.dates or not weekly) and (name := field_column(survey)):
        table, parts = _with_totals(cases, name, name in settings.by, cutoffs, found)
    frame = table.labelled(settings.by)
    heading = dict(zip(settings.by, frame.columns, strict=False))
    groups_by = [heading[by] for by in survey.settings.by if by in heading and by not in parts]
    notes = (
        *survey.notes,
        *cutoffs.notes,
        *chosen.notes,
        *_unused(fill, found),
        *harvest_ratio_notes(settings),
    )
    return ForecastResult(
        settings,
        tuple(dict.fromkeys(notes)),
        frame,
        table.is_total,
        cases.labelled(survey.settings.by),
        groups_by,
        weekly,
        plants,
        fill,
        found,
    )


class Listing(NamedTuple):
    """Rows of a result, before their names are put in front."""

    names: pd.DataFrame
    figures: pd.DataFrame
    is_total: Array

    def after(self, names: pd.DataFrame, figures: pd.DataFrame, total: Array) -> Listing:
        """With the rows of their parts, each part before its `total`."""
        order = np.argsort(np.append(total, np.arange(len(self.names))), kind="stable")
        return Listing(
            pd.concat([names, self.names]).iloc[order],
            pd.concat([figures, self.figures]).iloc[order],
            order >= len(total),
        )

    def labelled(self, by: Sequence[str]) -> pd.DataFrame:
        whole = {name: "Int64" for name in ("week", "n", "fields") if name in self.figures}
        names = self.names.reindex(columns=list(by)).astype(object).fillna("")
        return labelled(names, np.arange(len(names)), self.figures.astype(whole))


def _with_totals(
    fields: Listing, name: str, are_shown: bool, cutoffs: Cutoffs, found: Estimates
) -> tuple[Listing, Collection[str]]:
    """A total for each group of the other --by columns, and each date; and what it is over."""
    others = fields.names.drop(columns=name)
    dates = [fields.figures["through"]] if cutoffs.survey.settings.dates else []
    keys = [pd.factorize(column)[0] for column in (*(others[by] for by in others), *dates)]
    total, first = numbered([np.zeros(len(others), int), *keys])
    if len(first) == len(others) and are_shown:
        return fields, ()
    season = np.sqrt(found.shape_variance)
    rows = [
        total_row(fields.figures[own], fields.names[name][own], season[own])
        for own in (total == i for i in range(len(first)))
    ]
    figures = pd.DataFrame(rows).reindex(columns=fields.figures.columns)
    texts = {key: object for key, kind in fields.figures.dtypes.items() if kind.kind not in "iuf"}
    totals = Listing(others.iloc[first], figures.astype(texts), np.ones(len(first), bool))
    return (totals.after(fields.names, fields.figures, total) if are_shown else totals), (name,)


def area_names(areas: Areas, by: Sequence[str]) -> dict[str, str]:
    """The --by columns that name areas, each with its heading there. A season is not an area."""
    headings = {name.lower(): name for name in areas.names}
    return {
        name: headings[name.lower()]
        for name in by
        if name.lower() in set(headings) - set(SEASONS) and areas.whole
    }


def _unused(fill: GrainFill, found: Estimates) -> Iterator[str]:
    visits, settings = fill.cutoffs.visits, fill.cutoffs.survey.settings
    if (visits["moisture"] > 0).any() and not fill.moist.any() and (found.basis == FILL).any():
        yield "the anchor has no moisture line, so moisture does not tell it how far fill has come."
    if (visits["kernels"] > 0).any() and not found.kernels:
        yield "the anchor has no kernel weight, so the kernel counts are not used. See --kernel-mg."
    is_given, mg = (
        settings.kernels_per_bushel or settings.kernel_mg,
        usual_kernel(settings, fill.chosen.fill)[0],
    )
    if is_given and not found.counts:
        yield "there are no kernel counts, so the kernel that you gave is not used."
    elif mg and not is_given and found.on_kernels.any():
        flag = "--kernel-mg" if settings.units == "metric" else "--kernels-per-bushel"
        yield f"the usual kernel is taken as {kernel_named(settings, mg)}. {flag} changes that."
    if has_sizes(survey := fill.cutoffs.survey) and not stand_alone(survey):
        yield (
            "the fields are averaged without their sizes. For a total, use --by field, with "
            "--dates in place of --weekly, and one season at a time."
        )
    if settings.expected and len(fill.cutoffs.survey.groups) > 1:
        yield "the same expected level is used for every group."
    areas, groups = fill.cutoffs.survey.areas, len(fill.cutoffs.survey.groups)
    if areas and not areas.whole:
        yield "--by cuts across the areas, so the groups have no acres, and there is no total."
    if settings.acres and stand_alone(survey):
        yield "the fields' own sizes are used, and not --acres."
    elif settings.acres and (areas or groups > 1):
        yield "the areas' acres are used, and not --acres." if areas else ONE_AREA
    if not settings.studied and not settings.anchor and (found.basis != RIPE).any():
        yield (
            f"the anchor for {settings.crop_name} is rough, and partly assumed. `cropfc calibrate` "
            "learns your own."
        )
