"""`calibrate` and `backtest`, and their results."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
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
from cropfc.survey.read_as import ReadAs


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Tabular):
    """`anchor.save(path)` writes the file for --anchor; `to_frame()` has each season's shape."""

    anchor: Anchor


@quietly
def calibrate(data: Input = None, *, truth: Data | None = None, **settings: Any) -> Calibration:
    """Learn the usual shape of growth, and its spread, from the groups named by `by`."""
    reading = read(unwrap(data), settings, cuts=False)
    survey = in_fill_heat(reading.survey)
    found = learn_anchor(survey, None if truth is None else read_truth(truth, survey))
    return wrap(Calibration, found, _with_labels_used(reading.read_as, found.notes))


def _with_labels_used(read_as: ReadAs, notes: tuple[str, ...]) -> ReadAs:
    """Past seasons take up further columns, such as a harvest weight, and name them in a note."""
    said = " ".join(notes)
    used = [h for h in read_as.unused if f"{h!r} is taken as" in said or f"one {h} count" in said]
    return replace(read_as, unused=tuple(h for h in read_as.unused if h not in used))


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Tabular):
    """`to_frame()` scores each week and method; `forecasts` has the forecasts behind them."""

    measure: str  # the column that is scored: final, biological_bu or harvested_bu
    blend_weight: float | None  # of std-error; the logistic adjustment takes the rest
    forecasts: pd.DataFrame = field(repr=False)


@quietly
def backtest(data: Input = None, *, truth: Data | None = None, **settings: Any) -> Backtest:
    """Score each method on the groups named by `by`, against `truth` or else the mature weight."""
    reading = read(unwrap(data), settings, cuts=False)
    survey = reading.survey
    known = None if truth is None else read_truth(truth, survey)
    found = replay(survey, timed_for_forecast(survey), known)
    return wrap(Backtest, found, _with_labels_used(reading.read_as, found.notes))
