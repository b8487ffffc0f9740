"""The forecast as the worksheet's second opinion: a table with the columns of a fit's."""

from __future__ import annotations

import pandas as pd

from cropfc.anchors.anchor import load_anchor, mismatch
from cropfc.anchors.choice import choose_anchor
from cropfc.settings import layers
from cropfc.survey.model import SurveyData
from cropfc.yields.forecast.result import forecast_cases
from cropfc.yields.shared.cutoffs import cut_off
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain

FILL_CURVE = "fill"


def second_opinion(
    plants: PlantsWithGrain, timed: SurveyData | None, weekly: bool
) -> pd.DataFrame | None:
    """None without an anchor that suits. `timed` is the survey on the weather's clock, if
    another.
    """
    survey = timed or plants.cutoffs.survey
    name = survey.settings.anchor or survey.settings.second_opinion
    if (
        not plants.has_yield
        or not name
        or (name not in layers.built_in("anchors") and mismatch(load_anchor(name), survey))
    ):
        return None
    if (chosen := choose_anchor(survey)).fill is None:
        return None
    own = plants if survey is plants.cutoffs.survey else PlantsWithGrain(cut_off(survey, weekly))
    frame = forecast_cases(own, chosen, weekly).cases
    return frame.assign(
        variance="anchored",
        curve=FILL_CURVE,
        event=survey.settings.timed_from,
        final_se=frame["final"] * frame["final_rse_pct"] / 100,
        interval_rse_pct=frame["final_rse_pct"],
        df=1e6,
        **{name: column for name, column in own.columns.items() if name not in frame},
    )
