"""Any result as text, CSV or JSON."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import pandas as pd

from cropfc import config
from cropfc.errors import CropfcError, printable
from cropfc.files.table import FORMULA_START
from cropfc.forecast import details, stored
from cropfc.forecast.results import Forecasts, known
from cropfc.forecast.run import second_opinion
from cropfc.output import anchor_text, plants_text, survey_text
from cropfc.output.forecast_text import forecasts_text
from cropfc.output.worksheet_text import worksheet_text
from cropfc.settings import argument, choice
from cropfc.version import __version__

FORMAT_VERSION = stored.FORMAT_VERSION
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


def _forecast_extras(result: Forecasts) -> dict[str, Any]:
    extras: dict[str, Any] = {"double_sampling": details.double_sampling(result)}
    if not result._weekly and (opinion := second_opinion(result)):
        extras["second_opinion"] = opinion._frame
    if result._runs:
        extras["accounting"] = asdict(result._runs[0].stand.cases.survey.accounting)
        if result.settings.trace:
            extras["trace"] = [details.trace(result, row) for row in range(len(result))]
    return extras


def _attributes(*names: str) -> Callable[[Any], dict[str, Any]]:
    return lambda result: {name: getattr(result, name) for name in names}


# By class name, so that no command loads another's code: (JSON format, text, more for the JSON).
_KINDS: dict[str, tuple[str, Callable[[Any], str], Callable[[Any], dict[str, Any]]]] = {
    "Forecasts": (stored.FORMAT, forecasts_text, _forecast_extras),
    "Worksheet": ("cropfc-worksheet", worksheet_text, _attributes()),
    "Aggregate": ("cropfc-aggregate", survey_text.aggregate_text, _attributes("double_sampling")),
    "Checkup": (
        "cropfc-check",
        survey_text.checkup_text,
        _attributes("summary", "errors", "warnings"),
    ),
    "Calibration": (
        "cropfc-calibration",
        anchor_text.calibration_text,
        lambda r: {"anchor": asdict(r.anchor)},
    ),
    "Backtest": (
        "cropfc-backtest",
        anchor_text.backtest_text,
        _attributes("measure", "blend_weight"),
    ),
    "Tracks": (
        "cropfc-track",
        plants_text.tracks_text,
        _attributes("holdout", "variance_by_age", "lack_of_fit"),
    ),
    "Competition": (
        "cropfc-competition",
        plants_text.competition_text,
        _attributes("order", "adjacent", "log", "pooled"),
    ),
}


def render(result: Any, format: str = "text") -> str:
    """What the command would print for this result, as "text", "csv" or "json"."""
    format = argument("format", format, choice(("text", "csv", "json")))
    if type(result).__name__ not in _KINDS:
        raise CropfcError(f"a {type(result).__name__} is not a result that can be rendered.")
    name, as_text, extras = _KINDS[type(result).__name__]
    if format == "text":
        return printable(as_text(result))
    if format == "csv":
        return as_csv(result.to_frame())
    content = {
        "format": "cropfc-cutoffs" if getattr(result, "_weekly", False) else name,
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "settings": config.as_plain(result.settings),
        "notes": result.notes,
        "results": result.to_frame(),
        **{key: value for key, value in extras(result).items() if value is not None},
    }
    return json.dumps(_plain(content), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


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
