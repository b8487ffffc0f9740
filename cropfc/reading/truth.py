"""The file of known yields or final weights, a row for each group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cropfc.errors import CropfcError, listed
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.schema import Role, Schema
from cropfc.files.source import Data, load
from cropfc.reading.assembly.field_rows import row_groups
from cropfc.survey.model import SurveyData, Truth

UNSTATED = "yield_bu"
_TRUTHS = (
    Role("biological_bu", ("biological bu", "biological yield bu"), numeric=True),
    Role("harvested_bu", ("harvested bu", "harvested yield bu"), numeric=True),
    Role(UNSTATED, ("yield bu", "yield bu per acre", "yield bu acre", "yield bu ac"), numeric=True),
    Role("final", ("final", "final g", "dry weight g", "truth", "true final", "y"), numeric=True),
)


def read_truth(truth: Data, survey: SurveyData) -> Truth:
    settings, problems = replace(survey.settings, sheet=None), Problems()
    reader = Reader.open(
        load(truth, "truth"), Schema(_TRUTHS, labels=settings.by), settings, problems
    )
    role = _role(reader, survey)
    values = reader.number(role, "Give final, biological_bu, or harvested_bu with --harvest-ratio.")
    reader.flag(
        values == 0, role, "zero truth", "is zero, so errors have no percent. Leave it blank."
    )
    group, groups = row_groups(reader)
    if not problems.fatal:
        reader.repeated([group], role, lambda _: "this season", "Give one row for each --by group.")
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
    return Truth("harvested_bu" if role == UNSTATED else role, known, tuple(problems.brief()))


def _role(reader: Reader, survey: SurveyData) -> str:
    """The column to use. A harvested yield needs the loss, or the loss would be learnt as fill."""
    settings = survey.settings
    yields = [role for role in ("biological_bu", "harvested_bu", UNSTATED) if reader.has(role)]
    if not survey.has_counts or not yields:
        return "final"
    role, heading = yields[0], reader.heading(yields[0])
    if role == "biological_bu":
        return role
    if settings.knows_harvest_loss:
        ratio = settings.harvest_ratio
        loss = f"a harvest ratio of {ratio:g}" if ratio else "the gleanings"
        other = " If it is before harvest loss, call it biological_bu." * (role == UNSTATED)
        reader.note(f"{heading!r} is taken as the harvested yield, with {loss}.{other}")
        return role
    if reader.has("final"):
        reader.note(f"{heading!r} needs --harvest-ratio, so {reader.heading('final')!r} is used.")
        return "final"
    message = "is after harvest loss, so it needs --harvest-ratio."
    if role == UNSTATED:
        message = (
            "may be before or after harvest loss. If it is what was harvested, give "
            "--harvest-ratio; if it is all the grain in the field, call it biological_bu."
        )
    raise CropfcError(message, file=reader.table.name, column=heading)
