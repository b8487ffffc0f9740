"""What a survey or table says of its past seasons: which belong together, and their harvest
weights.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.past_seasons.learning import Past
from cropfc.survey.model import SurveyData, Truth
from cropfc.yields.shared.cutoffs import Cutoffs
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain

_EXPERIMENTS = ("experiment", "trial", "environment", "siteyear", "season", "year")


def past_of(cutoffs: Cutoffs, truth: Truth | None) -> tuple[Past, list[str]]:
    survey, notes = cutoffs.survey, []
    labels = pd.concat([survey.groups, group_labels(survey)], axis=1)
    by_name = {"".join(filter(str.isalnum, name.lower())): i for i, name in enumerate(labels)}
    experiment, harvest = np.arange(len(labels)), np.full(len(labels), np.nan)
    if (name := next(filter(by_name.__contains__, _EXPERIMENTS), None)) is not None:
        experiment = pd.factorize(labels.iloc[:, by_name[name]])[0]
        if experiment.max() + 1 < len(labels):
            notes.append(
                f"the series of one {labels.columns[by_name[name]]} count together as one."
            )
    if truth is not None:
        harvest = truth.values if truth.measure == "final" else _weight_of(truth, cutoffs)
        notes += truth.notes
    elif (column := _harvest_column(survey, labels)) is not None:
        harvest = pd.to_numeric(labels[column], errors="coerce").to_numpy(float)
        notes.append(f"{column!r} is taken as each series' weight at harvest.")
    return Past(experiment, np.where(harvest > 0, harvest, np.nan)), notes


def _weight_of(truth: Truth, cutoffs: Cutoffs) -> Array:
    """The final weight of the shared curve at which the mean of the fields is the true yield."""
    plants, settings, bushels = PlantsWithGrain(cutoffs), cutoffs.survey.settings, truth.values
    if not plants.has_yield:
        return np.full(len(cutoffs), np.nan)
    if truth.measure == "harvested_bu":
        ratio = settings.harvest_ratio
        bushels = bushels / ratio if ratio else bushels + plants.columns["loss_bu"]
    fields = plants.by_fields
    curve = fields.design.fields.mean(fields.levels.value, fields.design.weights(cutoffs.growth))
    with_grain = fields.stand.value * fields.survival.value
    return bushels / (with_grain * fields.level.value / curve * settings.bushels_per_gram)


def group_labels(survey: SurveyData) -> pd.DataFrame:
    """The other columns that have one value in each group."""
    labels = survey.group_labels
    if labels is None and survey.labels is not None and survey.fields is not None:
        grouped = survey.labels.groupby(survey.fields["group"].to_numpy())
        labels = grouped.first().loc[:, (grouped.nunique() <= 1).all()]
    return (
        pd.DataFrame()
        if labels is None
        else labels.drop(columns=list(survey.groups), errors="ignore")
    )


def _harvest_column(survey: SurveyData, labels: pd.DataFrame) -> str | None:
    """One called harvest, in the unit of the values: by its heading, and by its size."""
    if survey.points is None:
        return None
    heaviest = survey.points.groupby("group")["y"].max().reindex(labels.index)
    for name in labels:
        found = re.fullmatch(r"(?:harvest|final)[\W_]*(?:weight|wt)?(.*)", name.lower())
        if found and (
            not found[1]
            or survey.value_name is None
            or survey.value_name.lower().endswith(found[1])
        ):
            ratio = (pd.to_numeric(labels[name], errors="coerce") / heaviest).median()
            if 0.6 < ratio < 3 and not re.search("da[ty]|doy|moist|ratio|index", found[1]):
                return str(name)
    return None
