"""Crop yield forecasts from this season's own plant samples.

The names below are the public API. They load on first use, so that importing the package, and
`cropfc --help`, stay quick.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from cropfc.errors import CropfcError
from cropfc.version import __version__

if TYPE_CHECKING:
    from cropfc.forecast.anchor import Anchor
    from cropfc.forecast.backtest import Backtest, backtest
    from cropfc.forecast.calibrate import Calibration, calibrate
    from cropfc.forecast.results import Estimate, Forecast, Forecasts, Growth
    from cropfc.forecast.run import cutoffs, fit
    from cropfc.forecast.worksheet import Worksheet, worksheet
    from cropfc.output.formats import render
    from cropfc.output.page import Report, report
    from cropfc.output.plots import plot
    from cropfc.plants.competition import Competition, competition
    from cropfc.plants.track import Tracks, track
    from cropfc.survey.aggregate import Aggregate, aggregate
    from cropfc.survey.check import Checkup, check
    from cropfc.survey.model import Survey
    from cropfc.survey.read import read_survey
    from cropfc.survey.simulate import Simulation, simulate

_HOMES = {
    "forecast.anchor": ("Anchor",),
    "forecast.backtest": ("Backtest", "backtest"),
    "forecast.calibrate": ("Calibration", "calibrate"),
    "forecast.results": ("Estimate", "Forecast", "Forecasts", "Growth"),
    "forecast.run": ("cutoffs", "fit"),
    "forecast.worksheet": ("Worksheet", "worksheet"),
    "output.formats": ("render",),
    "output.page": ("Report", "report"),
    "output.plots": ("plot",),
    "plants.competition": ("Competition", "competition"),
    "plants.track": ("Tracks", "track"),
    "survey.aggregate": ("Aggregate", "aggregate"),
    "survey.check": ("Checkup", "check"),
    "survey.model": ("Survey",),
    "survey.read": ("read_survey",),
    "survey.simulate": ("Simulation", "simulate"),
}

__all__ = [
    "Aggregate",
    "Anchor",
    "Backtest",
    "Calibration",
    "Checkup",
    "Competition",
    "CropfcError",
    "Estimate",
    "Forecast",
    "Forecasts",
    "Growth",
    "Report",
    "Simulation",
    "Survey",
    "Tracks",
    "Worksheet",
    "__version__",
    "aggregate",
    "backtest",
    "calibrate",
    "check",
    "competition",
    "cutoffs",
    "fit",
    "plot",
    "read_survey",
    "render",
    "report",
    "simulate",
    "track",
    "worksheet",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"cropfc.{home}"), name)
    raise AttributeError(f"module 'cropfc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
