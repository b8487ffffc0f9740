"""How the fields were drawn, and so what each stands for: its expansion, and its own size."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import HECTARES_PER_ACRE
from cropfc.errors import Advice
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.reading.columns.land import SIZES
from cropfc.survey.model import REFUSED

FOLLOWS = 0.8  # the correlation, in logarithms, at which a weight is taken to follow the size
FEWEST_TO_JUDGE = 6  # fields
SAMPLING_WEIGHT = "sampling_weight"


def weight_role(reader: Reader) -> str | None:
    """The column of design weights. An expansion is in acres, and a sampling weight in fields."""
    return next(filter(reader.has, ("expansion", SAMPLING_WEIGHT)), None)


def with_selection(
    reader: Reader, rows: FieldRows, fields: pd.DataFrame, whole_farm: bool
) -> tuple[pd.DataFrame, str]:
    """The fields with their final expansions, and a sentence on how any sizes were taken.

    A farm's fields gain their `acres`. A survey's gain `size`, if nothing says whether it counts.
    """
    selection, weight = reader.settings.selection, weight_role(reader)
    role = next((each.name for each in SIZES if reader.has(each.name)), None)
    if role is None:
        _without_sizes(reader, fields, weight)
        return fields, ""
    heading = repr(reader.heading(role))
    if whole_farm and not (selection or weight or reader.has("stratum")):
        if np.isnan(acres := _acres(reader, rows, role)).all():
            return fields, ""
        return fields.assign(acres=acres), f"Each field stands for its own {heading}, as on a farm"

    size = rows.mean(seen := figures_of(reader.peek(role)), seen > 0)
    r = _correlation(fields["expansion"].to_numpy(), size)
    counts_fields = weight == SAMPLING_WEIGHT and (selection != "acreage" or r < -FOLLOWS)
    if counts_fields or selection == "equal":
        if weight and r > FOLLOWS:
            _doubt_twice(reader, weight, heading)
        acres = _acres_of_all(reader, rows, role, fields)
        how = f"Fields are taken as drawn with equal chance, so each counts by its {heading}"
        if weight:
            how = f"Each field is taken to stand for {reader.heading(weight)!r} times its {heading}"
        return fields.assign(expansion=fields["expansion"] * acres), how
    if weight:
        if r < -FOLLOWS:
            _doubt_inverse(reader, weight, heading)
        return fields, (
            f"{reader.heading(weight)!r} is taken as the acres that a field stands for, so "
            f"{heading} adds no weight"
        )
    how = f"Fields are taken as drawn in proportion to acreage, so {heading} adds no weight"
    if selection:
        return fields, how
    return fields.assign(size=size), f"{how} (see --selection)"


def _correlation(weight: Array, size: Array) -> float:
    logs = np.log([weight, size])
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    is_telling = logs.shape[1] >= FEWEST_TO_JUDGE and (logs.std(axis=1) > 1e-6).all()
    return np.corrcoef(logs)[0, 1] if is_telling else 0.0


def _acres(reader: Reader, rows: FieldRows, role: str) -> Array:
    """Each field's, which may stand on any of its rows."""
    size = reader.number(role) / (1 if role == "field_acres" else HECTARES_PER_ACRE)
    by_field = pd.Series(np.where(size > 0, size, np.nan)).groupby(rows.number)
    differs = (by_field.max() > by_field.min()).to_numpy()
    message = "differs among the rows of one field, so it is not used. --cluster names the fields."
    reader.flag(differs[rows.number], role, "differs within a field", message, WARNING)
    return by_field.max().mask(differs).to_numpy()


def _acres_of_all(reader: Reader, rows: FieldRows, role: str, fields: pd.DataFrame) -> Array:
    """Only a refusal may lack its size, as the other fields stand in for it anyway."""
    acres = pd.Series(_acres(reader, rows, role))
    lacking = (acres.isna() & (fields.get("fate", "") != REFUSED)).to_numpy()
    reader.flag(
        np.isin(np.arange(len(reader)), rows.first[lacking]),
        role,
        "no size",
        lambda i: f"field {rows.name(i)} needs one size above zero, as its weight rests on it.",
        fatal=True,
    )
    return acres.fillna(acres.mean()).to_numpy()


def _without_sizes(reader: Reader, fields: pd.DataFrame, weight: str | None) -> None:
    is_aggregated = reader.has("survival_t", "expansion")  # its expansions have the sizes in them
    if reader.settings.selection == "equal" and not is_aggregated:
        reader.lacks("field_acres", "--selection equal counts each field by its size, so add that.")
    elif weight == SAMPLING_WEIGHT:
        heading = reader.heading(weight)
        gist = f"{heading!r} is taken as the acres that a field stands for"
        remedy = "If it is the number of fields, add their sizes as field_acres."
        if fields["expansion"].nunique() > max(FEWEST_TO_JUDGE, len(fields) / 4):
            advice = [
                Advice("if it is in acres", {"columns": {"expansion": heading}}),
                Advice("if the fields were drawn by acreage", {"ignore": (heading,)}),
            ]
            gist += ", but it differs from field to field, as one over the chance of a draw does"
            reader.doubt(heading, "design weight", gist, remedy, advice)
        else:
            reader.remark(f"{gist}. {remedy}")


def _doubt_inverse(reader: Reader, weight: str, size: str) -> None:
    heading = reader.heading(weight)
    gist = f"{heading!r} falls as {size} rises, so it may count fields, where it must count acres"
    advice = [Advice("if it counts fields", {"columns": {SAMPLING_WEIGHT: heading}})]
    reader.doubt(heading, "design weight", gist, "Multiply it by the field's size.", advice)


def _doubt_twice(reader: Reader, weight: str, size: str) -> None:
    heading = reader.heading(weight)
    gist = f"{heading!r} rises with {size} already, so a field's size may be counted twice"
    advice = [Advice("if it is in acres", {"selection": "acreage"})]
    reader.doubt(heading, "design weight", gist, "Check what it counts.", advice)
