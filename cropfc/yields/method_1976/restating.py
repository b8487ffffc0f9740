"""A fit that is already made, under new worksheet settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError, listed
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.stats.diagnostics import t_quantile
from cropfc.yields.method_1976.fits import FitResult
from cropfc.yields.shared.notes import worksheet_notes

# What the worksheet applies after the fit, so that a stored fit can take new values.
_AFTER_FITTING = {
    *("harvest_ratio", "units", "level", "acres", "hectares", "harvested_share"),
    *("target_margin_pct", "lb_per_bushel", "moisture_pct", "lab_factor", "no_input"),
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
    settings = layers.coherent(Settings(**layers.overlaid(vars(fit.settings), chosen)))
    notes = [note for note in fit.notes if note not in worksheet_notes(fit.settings)]
    if settings.level != fit.settings.level and "final_boot_low" in fit.frame:
        notes.append(
            f"the bootstrap interval was made at the level {fit.settings.level:g}, and is left "
            "out. Give --level to `fit` to have it."
        )
    opinion = fit.second_opinion
    if settings.level != fit.settings.level and opinion is not None:
        notes.append("the second opinion's interval is rescaled to this level, and so approximate.")
    return replace(
        fit,
        settings=settings,
        notes=(*notes, *worksheet_notes(settings)),
        frame=_restated(fit.frame, fit.settings, settings),
        stored_opinion=None if opinion is None else _restated(opinion, fit.settings, settings),
    )


def _restated(frame: pd.DataFrame, old: Settings, new: Settings) -> pd.DataFrame:
    """The worksheet works a fit's intervals out afresh, but not the bootstrap's or the
    forecast's.
    """
    factor = new.bushels_per_gram / old.bushels_per_gram
    frame = frame.assign(**(frame.filter(regex="^biological_bu") * factor))
    if new.level != old.level:
        power = t_quantile(new.level, np.inf) / t_quantile(old.level, np.inf)
        for name in filter(frame.__contains__, ("final", "biological_bu")):
            for end in (f"{name}_low", f"{name}_high"):
                frame[end] = frame[name] * (frame[end] / frame[name]) ** power
    limits = frame.filter(regex="_boot_(low|high)$").columns
    return frame if new.level == old.level else frame.drop(columns=limits)
