"""`aggregate`: visit means as a table that carries everything a later command needs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc import config
from cropfc.errors import CropfcError, counted
from cropfc.files import dates
from cropfc.files.headings import find
from cropfc.files.table_roles import labelled
from cropfc.quiet import quietly
from cropfc.settings import Settings
from cropfc.survey.columns import table_schema
from cropfc.survey.model import CARRIED_SETTINGS, VISIT_COLUMNS
from cropfc.survey.read import Input, read_survey
from cropfc.survey.visits import (
    labelled_report,
    refinement_notes,
    rows_in_scope,
    visit_means,
)


@dataclass(frozen=True, eq=False)
class Aggregate:
    """Field-visit means, as a table that the fitting commands read back."""

    settings: Settings
    notes: tuple[str, ...]
    double_sampling: pd.DataFrame | None
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self._frame.copy()


def _changed_settings(settings: Settings) -> dict[str, Any]:
    usual = replace(config.resolve({"crop": settings.crop}), crop=Settings.crop)
    values = (
        {key: s.timed_from if key == "event" else getattr(s, key) for key in CARRIED_SETTINGS}
        for s in (settings, usual)
    )
    own, defaults = values
    return {key: value for key, value in own.items() if value != defaults[key]}


@quietly
def aggregate(data: Input = None, **settings: Any) -> Aggregate:
    """Field-visit means with their silked-plant weights. `to_frame()` gives the table."""
    survey = read_survey(data, **settings)
    contents, resolved = survey._contents, survey.settings
    if contents.plants is None or contents.fields is None or contents.labels is None:
        raise CropfcError(
            "is already a table of means. Give a survey's fields and plants.",
            file=survey._sources[0].name,
        )
    rows, notes = rows_in_scope(survey)
    visits = visit_means(contents, rows, resolved)
    field = visits.frame["field"].to_numpy()
    fields = contents.fields.iloc[field].reset_index(drop=True)
    frame = visits.frame[list(VISIT_COLUMNS)].reset_index(drop=True)
    frame = frame.assign(date=dates.all_written(frame["date"].to_numpy()))
    frame = frame.astype({"week": "Int64", "mature_plants": int})
    frame.insert(0, "field", fields["name"])
    carried = {name: fields[name] for name in ("plants_per_acre", "silked_per_acre")}
    first = contents.plants.groupby("field")["date"].min().reindex(field).to_numpy()
    optional = {
        "expansion": (fields["expansion"], (fields["expansion"] != 1).any()),
        "stratum": (fields["stratum"], (fields["stratum"] != "").any()),
        "field_key": (fields["key"], (fields["key"] != fields["name"]).any()),
        "first_sampled": (dates.all_written(first), contents.calendar_weeks),
    }
    carried |= {name: values for name, (values, used) in optional.items() if used}
    frame = frame.assign(**carried, **_changed_settings(resolved))
    by = contents.groups.drop(columns=[name for name in contents.groups if name in frame])
    frame = labelled(by, visits.frame["group"].to_numpy(), frame)
    schema = table_schema(resolved)
    others = [
        h
        for h in contents.labels
        if not schema.role_of(h) and not find(h, [*frame.columns, *CARRIED_SETTINGS])
    ]
    frame = pd.concat([frame, contents.labels[others].iloc[field].reset_index(drop=True)], axis=1)
    if absent := len(contents.fields) - len(np.unique(field)):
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
    return Aggregate(
        resolved, (*survey.notes, *notes), labelled_report(contents, visits.refinement), frame
    )
