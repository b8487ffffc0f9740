"""The JSON of `fit`, read back."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from cropfc import config
from cropfc.errors import CropfcError, listed
from cropfc.files.source import Source, load
from cropfc.forecast.results import Forecasts
from cropfc.forecast.run import harvest_ratio_notes
from cropfc.registry import EARLY, NO_FIT, OK
from cropfc.settings import Settings
from cropfc.survey.locate import is_folder
from cropfc.survey.model import Survey
from cropfc.survey.read import Input

FORMAT, FORMAT_VERSION = "cropfc-fit", 1
_TEXT = {"variance", "status", "note", "curve", "event", "through", "survival_method"}
_NEEDED = {"variance", "status", "note", "curve", "week", "through", "n", "final", "final_se", "df"}
# What the worksheet applies after the fit, so that a stored fit can take new values.
_AFTER_FITTING = {
    *("harvest_ratio", "units", "level", "acres", "target_margin_pct"),
    *("lb_per_bushel", "moisture_pct", "lab_factor"),
}


def fit_or_data(data: Input | Forecasts) -> Input | Forecasts:
    """A stored fit if that is what the file holds; otherwise the data, read only once."""
    if data is None or isinstance(data, Forecasts | Survey | pd.DataFrame) or is_folder(data):
        return data
    source = load(data)
    opening = source.raw[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return _read(source) if opening.startswith((b"{", b"[")) else source


def _read(source: Source) -> Forecasts:
    name, remedy = source.name, "Write it again with `cropfc fit --format json`."
    try:
        content = json.loads(source.raw)
    except (ValueError, RecursionError) as error:
        message = f"is not valid JSON ({getattr(error, 'msg', 'not UTF-8, or too deep')}). {remedy}"
        raise CropfcError(message, file=name, line=getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CropfcError(f"is not the JSON of a fit. {remedy}", file=name)
    config.require_version(content.get("format_version"), FORMAT_VERSION, name)
    try:
        settings = config.coherent(Settings(**config.checked(content["settings"], name)))
        frame = _frame(content["results"], len(settings.by))
        opinion = content.get("second_opinion")
        notes = tuple(map(str, content.get("notes", ())))
        stored = _frame(opinion, len(settings.by)) if opinion else None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise CropfcError(f"is damaged or incomplete ({error}). {remedy}", file=name) from None
    return Forecasts(settings, notes, frame, False, _stored_opinion=stored)


def _frame(rows: list[dict[str, Any]], labels: int) -> pd.DataFrame:
    frame = pd.DataFrame([dict(row.items()) for row in rows])
    if lacking := _NEEDED - set(frame):
        raise KeyError(listed(sorted(lacking)))
    if not frame["status"].isin([OK, EARLY, NO_FIT]).all():
        raise ValueError("an unknown status")
    figures = [name for name in frame.columns[labels:] if name not in _TEXT]
    frame = frame.astype(dict.fromkeys(figures, float)).astype({"week": "Int64", "n": "Int64"})
    if (frame.filter(["final", "survival", "silked_per_acre"]) < 0).any(axis=None):
        raise ValueError("a negative figure")
    return frame


def with_settings(fit: Forecasts, options: Mapping[str, Any]) -> Forecasts:
    """The same fit under new worksheet settings. One that would have changed the fit is refused."""
    chosen = config.choices({key: value for key, value in options.items() if value is not None})
    late = [
        key
        for key, value in chosen.items()
        if key not in _AFTER_FITTING and value != getattr(fit.settings, key)
    ]
    if late:
        raise CropfcError(
            f"the fit is already made, so {listed(late)} cannot change. Give that to `fit`."
        )
    settings = replace(fit.settings, **chosen)
    notes = [note for note in fit.notes if note not in harvest_ratio_notes(fit.settings)]
    return replace(fit, settings=settings, notes=(*notes, *harvest_ratio_notes(settings)))
