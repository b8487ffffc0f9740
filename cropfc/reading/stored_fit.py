"""The JSON of `fit`, read back."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.errors import CropfcError, listed
from cropfc.files.source import Data, Source, load
from cropfc.reading.locate import is_folder
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.settings.registry import EARLY, FIT_FORMAT, JSON_VERSION, NO_FIT, OK

_TEXT = {
    "variance",
    "status",
    "note",
    "curve",
    "event",
    "through",
    "survival_method",
    "weighed_through",
    "rests_on",
}
_NEEDED = {"variance", "status", "note", "curve", "week", "through", "n", "final", "final_se", "df"}


@dataclass(frozen=True, eq=False)
class StoredFit:
    settings: Settings
    notes: tuple[str, ...]
    frame: pd.DataFrame
    second_opinion: pd.DataFrame | None


def fit_or_data(data: Data) -> StoredFit | Data:
    """A stored fit if that is what the file holds; otherwise the data, read only once."""
    if isinstance(data, pd.DataFrame) or is_folder(data):
        return data
    source = load(data)
    opening = source.raw[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return _read(source) if opening.startswith((b"{", b"[")) else source


def _read(source: Source) -> StoredFit:
    name, remedy = source.name, "Write it again with `cropfc fit --format json`."
    try:
        content = json.loads(source.raw)
    except (ValueError, RecursionError) as error:
        message = f"is not valid JSON ({getattr(error, 'msg', 'not UTF-8, or too deep')}). {remedy}"
        raise CropfcError(message, file=name, line=getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or content.get("format") != FIT_FORMAT:
        raise CropfcError(f"is not the JSON of a fit. {remedy}", file=name)
    layers.require_version(content.get("format_version"), JSON_VERSION, name)
    try:
        settings = layers.coherent(Settings(**layers.checked(content["settings"], name)))
        frame = _frame(content["results"], len(settings.by))
        opinion = content.get("second_opinion")
        notes = tuple(map(str, content.get("notes", ())))
        stored = _frame(opinion, len(settings.by)) if opinion else None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise CropfcError(f"is damaged or incomplete ({error}). {remedy}", file=name) from None
    return StoredFit(settings, notes, frame, stored)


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
