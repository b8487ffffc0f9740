"""Any result as text, CSV or JSON."""

from __future__ import annotations

import csv
import importlib
import io
import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from cropfc.basics.frames import known
from cropfc.errors import CropfcError, printable
from cropfc.files.table import FORMULA_START
from cropfc.output.reading_settings import reading_yaml
from cropfc.output.text.layout import blocks
from cropfc.output.text.survey import read_as_text
from cropfc.settings import layers
from cropfc.settings.registry import FIT_FORMAT, FORECAST_FORMAT, JSON_VERSION
from cropfc.survey.read_as import ReadAs, other_notes
from cropfc.version import __version__

if TYPE_CHECKING:
    from cropfc.yields.method_1976.fits import FitResult

_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


def _forecast_extras(result: FitResult) -> dict[str, Any]:
    from cropfc.yields.method_1976 import fitted_values

    extras: dict[str, Any] = {"double_sampling": fitted_values.double_sampling(result)}
    if not result.weekly and result.second_opinion is not None:
        extras["second_opinion"] = result.second_opinion
    if result.methods:
        extras["accounting"] = asdict(result.methods[0].plants.cutoffs.survey.accounting)
        if result.settings.trace:
            extras["trace"] = [fitted_values.trace(result, row) for row in range(len(result.frame))]
    return extras


def _attributes(*names: str) -> Callable[[Any], dict[str, Any]]:
    return lambda result: {name: getattr(result, name) for name in names}


# By class name, so that no command loads another's code: (JSON format, the function in text/,
# more for the JSON).
_KINDS: dict[str, tuple[str, str, Callable[[Any], dict[str, Any]]]] = {
    "FitResult": (FIT_FORMAT, "fits.forecasts_text", _forecast_extras),
    "ForecastResult": (FORECAST_FORMAT, "forecast.forecast_text", _attributes("weekly")),
    "PlanResult": (
        "cropfc-plan",
        "plan.plan_text",
        _attributes("components", "cutoffs", "allocation"),
    ),
    "CompareResult": (
        "cropfc-compare",
        "trials.comparison_text",
        _attributes("means", "pairs", "plots", "lack_of_fit"),
    ),
    "WorksheetResult": ("cropfc-worksheet", "worksheet.worksheet_text", _attributes()),
    "AggregateResult": (
        "cropfc-aggregate",
        "survey.aggregate_text",
        _attributes("double_sampling"),
    ),
    "CheckResult": (
        "cropfc-check",
        "survey.checkup_text",
        _attributes("summary", "errors", "warnings"),
    ),
    "CalibrationResult": (
        "cropfc-calibration",
        "past_seasons.calibration_text",
        lambda r: {"anchor": asdict(r.anchor)},
    ),
    "BacktestResult": (
        "cropfc-backtest",
        "past_seasons.backtest_text",
        _attributes("measure", "blend_weight"),
    ),
    "TrackResult": (
        "cropfc-track",
        "plants.tracks_text",
        _attributes("holdout", "variance_by_age", "lack_of_fit"),
    ),
    "CompetitionResult": (
        "cropfc-competition",
        "plants.competition_text",
        _attributes("order", "adjacent", "log", "pooled"),
    ),
}


def formatted(result: Any, format: str, read_as: ReadAs | None) -> str:
    name, writer, extras = _KINDS[type(result).__name__]
    if format == "text":
        module, function = writer.split(".")
        as_text = getattr(importlib.import_module(f"cropfc.output.text.{module}"), function)
        opening = "" if name == "cropfc-check" else read_as_text(read_as)  # `check` has it whole
        return printable(blocks([opening, as_text(result).removesuffix("\n")]))
    if format == "yaml":
        if name != "cropfc-check":
            raise CropfcError("only the result of `check` can be written as YAML.")
        return reading_yaml(result)
    if format == "csv":
        return as_csv(result.frame)
    content = {
        "format": "cropfc-cutoffs" if name == FIT_FORMAT and result.weekly else name,
        "format_version": JSON_VERSION,
        "program_version": __version__,
        "settings": layers.as_plain(result.settings),
        "notes": result.notes,
        **({"read_as": read_as.as_plain()} if read_as else {}),
        "results": result.frame,
        **{key: value for key, value in extras(result).items() if value is not None},
    }
    return json.dumps(_plain(content), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def tables_of(result: Any) -> dict[str, pd.DataFrame]:
    """The result's own table, and any others that its JSON holds."""
    extras = _KINDS[type(result).__name__][2](result)
    return {"results": result.frame} | {
        name: each for name, each in extras.items() if isinstance(each, pd.DataFrame)
    }


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else known(value)


def _as_text(cell: Any) -> Any:
    """A spreadsheet shows the cell as typed instead of running it; our reader undoes this."""
    risky = (
        isinstance(cell, str) and FORMULA_START.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
    )
    return f"'{cell}" if risky else cell


def as_csv(frame: pd.DataFrame) -> str:
    """At full precision, with what is unknown left empty."""
    columns = []
    for _, values in frame.items():
        cells = values.to_numpy(object, copy=True)
        cells[values.isna().to_numpy()] = None
        columns.append(
            cells.tolist() if values.dtype.kind in "iufb" else list(map(_as_text, cells))
        )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, frame.columns))
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def asides(result: Any, format: str) -> list[str]:
    """What the user asked to see and this format has no room for. It goes to standard error."""
    kind, texts = type(result).__name__, []
    if kind not in ("WorksheetResult", "FitResult", "AggregateResult"):
        return []
    from cropfc.output.text.fits import refinement_text, trace_text
    from cropfc.yields.method_1976 import fitted_values

    if kind == "WorksheetResult" and result.fit is not None:
        texts = [trace_text(result.fit)]
    elif kind == "FitResult" and format == "csv":
        texts = [trace_text(result), refinement_text(fitted_values.double_sampling(result))]
    elif kind == "AggregateResult" and format == "csv":
        texts = [refinement_text(result.double_sampling)]
    return [printable(text) for text in texts if text]


def notes_beside(notes: Iterable[str], read_as: ReadAs | None, format: str) -> Iterable[str]:
    """Those for standard error: all of them, unless a person sees some under *Read as*."""
    return notes if format == "json" else other_notes(notes, read_as)
