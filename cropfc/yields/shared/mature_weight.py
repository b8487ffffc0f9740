"""House's yardstick: the mean weight of the plants that were sampled at maturity."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.survey.model import SurveyData
from cropfc.survey.visits import fitting_weight


def mature_weight(survey: SurveyData, visits: pd.DataFrame) -> Array:
    """House's mean weight of plants past the age of maturity, weighted as in the fit."""
    settings, count = survey.settings, len(survey.groups)
    group, t = visits["group"].to_numpy(), visits["t"].to_numpy() / survey.day
    plants, y = visits["mature_plants"].to_numpy(), visits["mature_y"].to_numpy()
    if np.isnan(plants).all():  # a bare table, whose times may be days only if they start young
        first = np.full(count, np.inf)
        np.fmin.at(first, group, t)
        young = (
            (first < settings.mature_after_days / 2)
            & (settings.clock == "days")
            & (survey.day <= 1)
        )
        plants, y = (t > settings.mature_after_days) & young[group], visits["y"].to_numpy()
        plants &= ~_still_rising(group, t, y, plants & ~np.isnan(y), count)[group]
    weight = np.where(
        np.isnan(y),
        0,
        np.nan_to_num(plants)
        * fitting_weight(survey, visits["field"].to_numpy(), visits["weight"].to_numpy()),
    )
    return np.bincount(group, weight * np.nan_to_num(y), count) / np.bincount(group, weight, count)


def _still_rising(group: Array, t: Array, y: Array, mature: Array, count: int) -> Array:
    """Whether the older half of a group's "mature" points is a tenth heavier than the younger."""

    def mean(values: Array, among: Array) -> Array:
        return np.bincount(group[among], values[among], count) / np.bincount(
            group[among], minlength=count
        )

    older = t > mean(t, mature)[group]
    return mean(y, mature & older) > 1.1 * mean(y, mature & ~older)
