"""`aggregate`: visit means as a table that carries everything a later command needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.days import all_written
from cropfc.basics.frames import labelled
from cropfc.errors import counted
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.survey.model import CARRIED_SETTINGS, VISIT_COLUMNS, SurveyData
from cropfc.survey.visits import (
    labelled_report,
    refinement_notes,
    rows_in_scope,
    visit_means,
)


@dataclass(frozen=True, eq=False)
class AggregateResult:
    settings: Settings
    notes: tuple[str, ...]
    double_sampling: pd.DataFrame | None
    frame: pd.DataFrame


def _changed_settings(settings: Settings) -> dict[str, Any]:
    usual = replace(layers.resolve({"crop": settings.crop}), crop=Settings.crop)
    values = (
        {key: s.timed_from if key == "event" else getattr(s, key) for key in CARRIED_SETTINGS}
        for s in (settings, usual)
    )
    own, defaults = values
    return {key: value for key, value in own.items() if value != defaults[key]}


def visit_table(survey: SurveyData, reserved: Callable[[str, list[str]], bool]) -> AggregateResult:
    """`reserved` tells whether a label, beside these columns, would be misread."""
    assert survey.plants is not None and survey.fields is not None and survey.labels is not None
    resolved = survey.settings
    rows, notes = rows_in_scope(survey)
    visits = visit_means(survey, rows)
    field = visits.frame["field"].to_numpy()
    fields = survey.fields.iloc[field].reset_index(drop=True)
    frame = visits.frame[list(VISIT_COLUMNS)].reset_index(drop=True)
    frame = frame.assign(date=all_written(frame["date"].to_numpy()))
    frame = frame.astype({"week": "Int64", "mature_plants": int})
    frame.insert(0, "field", fields["name"])
    carried = {name: fields[name] for name in ("plants_per_acre", "silked_per_acre")}
    first = survey.plants.groupby("field")["date"].min().reindex(field).to_numpy()
    optional = {
        "expansion": (fields["expansion"], (fields["expansion"] != 1).any()),
        "stratum": (fields["stratum"], (fields["stratum"] != "").any()),
        "field_key": (fields["key"], (fields["key"] != fields["name"]).any()),
        "first_sampled": (all_written(first), survey.calendar_weeks),
    }
    carried |= {name: values for name, (values, used) in optional.items() if used}
    frame = frame.assign(**carried, **_changed_settings(resolved))
    by = survey.groups.drop(columns=[name for name in survey.groups if name in frame])
    frame = labelled(by, visits.frame["group"].to_numpy(), frame)
    others = [h for h in survey.labels if not reserved(h, [*frame.columns, *CARRIED_SETTINGS])]
    frame = pd.concat([frame, survey.labels[others].iloc[field].reset_index(drop=True)], axis=1)
    if absent := len(survey.fields) - len(np.unique(field)):
        notes.append(
            f"{counted(absent, 'field')} without visits left out, so a yield from this table "
            "lacks their counts."
        )
    if resolved.auxiliary or resolved.group_visits == "time":
        notes.append(
            "these means draw on the whole season, so for earlier cutoffs start from the "
            "survey, not from this table."
        )
    notes += refinement_notes(visits.refinement)
    return AggregateResult(
        resolved, (*survey.notes, *notes), labelled_report(survey, visits.refinement), frame
    )
