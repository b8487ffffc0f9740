"""`calibrate` and `backtest`, and their results."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cropfc.anchors.anchor import Anchor
from cropfc.api.surveys import Input, in_fill_heat, timed_for_forecast
from cropfc.api.wrapping import Tabular, unwrap, wrap
from cropfc.basics.quiet import quietly
from cropfc.files.source import Data
from cropfc.past_seasons.backtest import replay
from cropfc.past_seasons.calibration import learn_anchor
from cropfc.reading.survey import read
from cropfc.reading.truth import read_truth


@dataclass(frozen=True, eq=False)
class Calibration(Tabular):
    """`anchor.save(path)` writes the file for --anchor; `to_frame()` has each season's shape."""

    anchor: Anchor


@quietly
def calibrate(data: Input = None, *, truth: Data | None = None, **settings: Any) -> Calibration:
    """Learn the usual shape of growth, and its spread, from the groups named by `by`."""
    survey = in_fill_heat(read(unwrap(data), settings).survey)
    return wrap(
        Calibration, learn_anchor(survey, None if truth is None else read_truth(truth, survey))
    )


@dataclass(frozen=True, eq=False)
class Backtest(Tabular):
    """`to_frame()` scores each week and method; `forecasts` has the forecasts behind them."""

    measure: str  # the column that is scored: final, biological_bu or harvested_bu
    blend_weight: float | None  # of std-error; the logistic adjustment takes the rest
    forecasts: pd.DataFrame = field(repr=False)


@quietly
def backtest(data: Input = None, *, truth: Data | None = None, **settings: Any) -> Backtest:
    """Score each method on the groups named by `by`, against `truth` or else the mature weight."""
    survey = read(unwrap(data), settings).survey
    return wrap(
        Backtest,
        replay(
            survey, timed_for_forecast(survey), None if truth is None else read_truth(truth, survey)
        ),
    )
