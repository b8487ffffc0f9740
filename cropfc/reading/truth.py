"""The file of known yields or final weights, a row for each group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cropfc.errors import CropfcError, listed
from cropfc.files.headings import Role, Schema
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, load
from cropfc.reading.assembly.field_rows import row_groups
from cropfc.survey.model import SurveyData, Truth

_TRUTHS = (
    Role("biological_bu", ("biological bu", "biological yield bu", "yield bu"), numeric=True),
    Role("harvested_bu", ("harvested bu", "harvested yield bu"), numeric=True),
    Role("final", ("final", "final g", "dry weight g", "truth", "true final", "y"), numeric=True),
)


def read_truth(truth: Data, survey: SurveyData) -> Truth:
    settings, problems = replace(survey.settings, sheet=None), Problems()
    reader = Reader.open(
        load(truth, "truth"), Schema(_TRUTHS, labels=settings.by), settings, problems
    )
    yields = ["biological_bu", *(["harvested_bu"] if settings.harvest_ratio else [])]
    possible = yields if survey.has_counts else []
    measure = next((name for name in possible if reader.has(name)), "final")
    values = reader.number(
        measure, "Give final, biological_bu, or harvested_bu with --harvest-ratio."
    )
    reader.flag(
        values == 0, measure, "zero truth", "is zero, so errors have no percent. Leave it blank."
    )
    group, groups = row_groups(reader)
    if not problems.fatal:
        reader.repeated(
            [group], measure, lambda _: "this season", "Give one row for each --by group."
        )
    problems.raise_errors(False)
    found = dict(zip(map(tuple, groups.to_numpy(object)[group]), values, strict=True))
    wanted = list(map(tuple, survey.groups.to_numpy(object)))
    if found.keys().isdisjoint(wanted):
        raise CropfcError(
            f"names {listed(map(' '.join, found))}, where the data have "
            f"{listed(map(' '.join, wanted))}. Write the names alike.",
            file=reader.table.name,
        )
    known = np.array([found.get(names, np.nan) for names in wanted])
    return Truth(measure, known, tuple(problems.brief()))
