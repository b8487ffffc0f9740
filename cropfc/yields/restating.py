"""A fit that is already made, under new worksheet settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cropfc.errors import CropfcError, listed
from cropfc.settings import layers
from cropfc.yields.forecasts import FitResult, harvest_ratio_notes

# What the worksheet applies after the fit, so that a stored fit can take new values.
_AFTER_FITTING = {
    *("harvest_ratio", "units", "level", "acres", "target_margin_pct"),
    *("lb_per_bushel", "moisture_pct", "lab_factor"),
}


def with_settings(fit: FitResult, options: Mapping[str, Any]) -> FitResult:
    """The same fit under new worksheet settings. One that would have changed the fit is refused."""
    chosen = layers.choices({key: value for key, value in options.items() if value is not None})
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
