"""What became of each field, and what its harvest left behind."""

from __future__ import annotations

import functools

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import GRAMS_PER_LB, HECTARES_PER_ACRE, SQUARE_FEET_PER_ACRE
from cropfc.errors import counted, listed, suggestion
from cropfc.files.date_columns import read_dates
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.assembly.fates import fate_names
from cropfc.reading.assembly.field_rows import FieldRows
from cropfc.survey.model import ABANDONED, FATES, SILAGE

LIKELY_LOSS_LB = 2500  # an acre, at most


def read_outcomes(reader: Reader, rows: FieldRows) -> pd.DataFrame:
    """A row per field. Its columns are absent where the file has none of the kind."""
    found = pd.DataFrame(index=range(len(rows.first)))
    if reader.has("fate") and reader.cells("fate").filled.any():
        found["fate"], found["fate_date"] = _fates(reader, rows)
        if undated := (found["fate"].isin((SILAGE, ABANDONED)) & found["fate_date"].isna()).sum():
            reader.note(
                f"{counted(undated, 'field')} with no fate_date, so out of the grain all season."
            )
    if (loss := _loss(reader)) is not None and not np.isnan(loss).all():
        role = next(filter(reader.has, ("loss_bu_per_acre", "loss_kg_per_ha", "gleaned_g")))
        reader.flag(
            loss * reader.settings.lb_per_bushel > LIKELY_LOSS_LB,
            role,
            "unlikely loss",
            lambda i: f"this is a harvest loss of {_stated(loss[i], reader)}. Check its unit.",
            WARNING,
        )
        found["loss_bu_per_acre"] = rows.mean(loss, ~np.isnan(loss) & ~reader.bad)
        found["gleaned_date"] = _first_date(reader, rows, "gleaned_date")
    return found


def _first_date(reader: Reader, rows: FieldRows, role: str) -> Array:
    first = np.full(len(rows.first), np.nan)
    if reader.has(role) and reader.cells(role).filled.any():
        np.fmin.at(first, rows.number, read_dates(reader, [role])[0])
    return first


def _stated(bushels: float, reader: Reader) -> str:
    if reader.settings.units == "us":
        return f"{bushels:,.0f} bu/acre"
    grams = bushels * reader.settings.lb_per_bushel * GRAMS_PER_LB
    return f"{grams / 1000 / HECTARES_PER_ACRE:,.0f} kg/ha"


def _fates(reader: Reader, rows: FieldRows) -> tuple[Array, Array]:
    """A fate may be written on just one of a field's rows."""
    cells = reader.cells("fate")
    code = np.array([FATES.index(name) if name in FATES else -1 for name in fate_names(cells)])[
        cells.codes
    ]
    reader.flag(
        code < 0,
        "fate",
        "unknown fate",
        lambda i: f"{cells[i]!r} is not one of {listed(FATES)}.{suggestion(cells[i], FATES)}",
        fatal=True,
    )
    own = np.zeros(len(rows.first), int)
    np.maximum.at(own, rows.number, code)
    earlier = (code == 0) & (~cells.filled | reader.has("visit_date"))
    reader.flag(
        (code >= 0) & (code != own[rows.number]) & ~earlier,
        "fate",
        "differs within a field",
        lambda i: (
            f"field {rows.name(i)} is {FATES[own[rows.number[i]]]} on another row. A field "
            "has one fate."
        ),
        fatal=True,
    )
    return np.array(FATES, object)[own], _first_date(reader, rows, "fate_date")


def _loss(reader: Reader) -> Array | None:
    """In bushels an acre at standard moisture. Gleaned grams are dry weights, like the samples'."""
    settings, found = reader.settings, []
    if reader.has("loss_bu_per_acre"):
        found.append(reader.number("loss_bu_per_acre"))
    if reader.has("loss_kg_per_ha"):
        found.append(
            reader.number("loss_kg_per_ha")
            * 1000
            * HECTARES_PER_ACRE
            / GRAMS_PER_LB
            / settings.lb_per_bushel
        )
    if reader.has("gleaned_g"):
        grams, area = (
            reader.number("gleaned_g"),
            reader.number(
                "gleaned_area_sqft",
                "Give the area gleaned, as gleaned_area_sqft or gleaned_area_m2.",
            ),
        )
        if reader.has("gleaned_area_sqft"):
            message = "must be above zero wherever gleanings were weighed."
            reader.flag(
                ~np.isnan(grams) & ~(area > 0), "gleaned_area_sqft", "zero measure", message
            )
        found.append(grams / area * SQUARE_FEET_PER_ACRE * settings.bushels_per_gram)
    return functools.reduce(lambda a, b: np.where(np.isnan(a), b, a), found) if found else None
