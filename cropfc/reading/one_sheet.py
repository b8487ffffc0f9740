"""One sheet from a farm: a row per ear or per bulked sample, with the field's count beside it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import listed
from cropfc.files.headings import squash
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.reading.assembly.field_rows import ALWAYS_KEYS, FieldRows
from cropfc.reading.checks.counts import doubt_density
from cropfc.reading.columns.quantities import event_columns
from cropfc.reading.columns.schemas import sheet_schema
from cropfc.reading.fields_and_plants import assembled
from cropfc.reading.samples.plants import read_plants
from cropfc.reading.samples.stand import read_design, read_labels
from cropfc.reading.table_roles import row_groups
from cropfc.settings.model import Settings
from cropfc.survey.model import SurveyData

COUNT_ROLES = ("ears_per_acre", "plants_per_acre")
_WEIGHT_ROLES = ("dry_weight_g", "fresh_weight_g", "row1_g")
_A_MEAN = re.compile(r"mean|av(era)?ge?|(per|/)[\W_]*(ear|plant|head)", re.IGNORECASE)
UNSTATED_EARS = 5  # a date's one weight is taken as the mean of this many; few pick fewer
_WHOLE_EAR = re.compile(
    r"(?<!no )(?<!without )cob|whole.?ear|^ears?\W*_*(fresh|wet|dry)?\W*_*(weight|wt|mass|g\b)",
    re.IGNORECASE,
)
# With no silking date, fill is first taken to run between these shares of the age of maturity as
# moisture falls between these percents. The forecast then lets that date move freely.
_FILL_AGES, _FILL_MOISTURE = (0.2, 0.85), (85, 35)


def is_one_sheet(headings: Sequence[str], settings: Settings) -> bool:
    if (
        settings.time
        or settings.value
        or settings.origin
        or settings.cluster
        or {"t", "y", "survival"} & set(headings)
    ):
        return False
    found = set(sheet_schema(settings).assign(headings))
    weighed = found & set(_WEIGHT_ROLES) or any(map(_WHOLE_EAR.search, headings))
    of_plants = found & set(event_columns(settings)) or ("sample_date" in found and weighed)
    return bool(found & set(COUNT_ROLES) and of_plants)


def read_one_sheet(reader: Reader) -> SurveyData | None:
    """None where a fatal problem has been recorded."""
    if _refuse_whole_ears(reader):
        return None
    counted_role = next(filter(reader.has, COUNT_ROLES))
    if counted_role == "ears_per_acre":
        word = reader.settings.plant_word
        reader.settings = replace(reader.settings, plant_word="ear" if word == "plant" else word)
    if counted_role == "ears_per_acre" or not reader.has("plant"):  # each ear then stands alone
        reader.found = {
            role: found
            for role, found in reader.found.items()
            if role != "ear" and (role != "plant" or not reader.has("ear"))
        }
    group, groups = row_groups(reader)
    name = reader.label("field") if reader.has("field") else Cells.of(np.full(len(reader), "1"))
    keys = {
        h: reader.table.columns[i] for h, i in reader.others.items() if squash(h) in ALWAYS_KEYS
    }
    order = FieldRows.of([], [Cells((group, list(range(len(groups))))), *keys.values(), name])
    rows = FieldRows(list(keys), [*keys.values(), name], order.number, order.first)

    count = reader.number(counted_role)
    doubt_density(reader, count, counted_role)
    count = rows.mean(count, (count > 0) & ~reader.bad)
    reader.flag(
        np.isnan(count)[rows.number] & ~reader.bad,
        counted_role,
        "field without counts",
        lambda i: f"field {rows.name(i)} has no count. Give it on one of its rows.",
    )
    plants = read_plants(
        reader,
        None,
        rows.number,
        undated=reader.has("grain_moisture_pct") or reader.has("dry_weight_g", "fresh_weight_g"),
    )
    plants, undated = _dated_by_moisture(reader, rows, _unbulked(reader, plants))
    _refuse_totals(reader, plants)
    if reader.problems.fatal:
        return None
    fields = read_design(reader, rows).assign(
        group=group[rows.first], plants_per_acre=count, silked_per_acre=count, undated=undated
    )
    if len(groups) < len(fields):
        reader.note(
            f"its {len(fields)} fields are averaged. --by field gives each its own forecast."
        )
    survey = assembled(
        reader, groups, fields, read_labels(reader, rows), plants, int(reader.bad.sum())
    )
    return replace(survey, one_sheet=True)


def _weight_headings(reader: Reader) -> list[str]:
    return [reader.heading(role) for role in _WEIGHT_ROLES if reader.has(role)]


def _refuse_whole_ears(reader: Reader) -> bool:
    found = list(filter(_WHOLE_EAR.search, _weight_headings(reader) or reader.table.headings))
    if found:
        message = (
            "is the weight of whole ears. The cob's share falls all through fill, so no one factor "
            "turns it into grain. Shell the kernels and weigh those, as fresh_weight_g with "
            "grain_moisture_pct, or as dry_weight_g."
        )
        reader.stop("whole ears", found[0], message)
    return bool(found)


def _unbulked(reader: Reader, plants: pd.DataFrame) -> pd.DataFrame:
    """A bulked sample becomes as many ears as it held, each of their mean weight."""
    word = reader.settings.plant_word
    if reader.has("ears_in_sample"):
        size = _sample_sizes(reader, plants)
        plants = plants[~reader.bad[plants["row"]]]
        ears = size[plants["row"]]
        if not any(map(_A_MEAN.search, _weight_headings(reader))):
            plants = plants.assign(weight=plants["weight"] / ears)
            reader.note(
                f"each weight is taken as that of all its {reader.heading('ears_in_sample')!r} "
                f"together, so the heaviest is {plants['weight'].max():.3g} g dry per {word}. If "
                f"they are means, put 'per {word}' in their heading."
            )
    elif plants.duplicated(["field", "date", "days"]).any() or reader.has("plant"):
        return plants
    else:
        ears = np.full(len(plants), UNSTATED_EARS)
        reader.note(
            f"with one row for each date, a weight is taken as the mean of {UNSTATED_EARS} "
            f"{word}s. For a total, give their number as ears_in_sample."
        )
    return plants.assign(bulked=ears > 1).iloc[np.repeat(np.arange(len(plants)), ears)]


def _refuse_totals(reader: Reader, plants: pd.DataFrame) -> None:
    settings = reader.settings
    if settings.weight_range and (usual := plants["weight"].median()) > settings.weight_range[1]:
        message = (
            f"comes to {usual:,.0f} g of dry grain per {settings.plant_word}, too much for "
            f"{settings.crop_name}. If several were weighed together, give their number as "
            "ears_in_sample. Otherwise put the unit in the heading."
        )
        reader.stop("unlikely unit", _weight_headings(reader)[0], message)


def _sample_sizes(reader: Reader, plants: pd.DataFrame) -> Array:
    size = reader.number("ears_in_sample")
    weighed = np.isin(np.arange(len(reader)), plants["row"][plants["weight"] > 0])
    sound = (size >= 1) & (size <= 1000) & (size % 1 == 0)
    message = "must be the number of ears that were weighed together, from 1 to 1,000."
    reader.flag(weighed & ~sound, "ears_in_sample", "bad sample size", lambda _: message)
    return np.where(sound, size, 1).astype(int)


def _dated_by_moisture(
    reader: Reader, rows: FieldRows, plants: pd.DataFrame
) -> tuple[pd.DataFrame, Array]:
    """Rough ages for the fields that have no silking date at all, and which those are."""
    field, count = plants["field"].to_numpy(), len(rows.first)
    undated = (np.bincount(field, plants["days"].notna(), count) == 0) & (
        np.bincount(field, plants["weight"] > 0, count) > 0
    )
    if not undated.any():
        return plants, undated
    share = (_FILL_MOISTURE[0] - plants["moisture"]) / np.ptp(_FILL_MOISTURE)
    age = reader.settings.mature_after_days * (_FILL_AGES[0] + np.ptp(_FILL_AGES) * share)
    start = (plants["date"] - age).groupby(field).transform("mean")
    unknown = undated & (np.bincount(field, start.notna(), count) == 0)
    dated = event_columns(reader.settings)[0]
    reader.flag(
        unknown[rows.number],
        dated,
        "no time zero",
        lambda i: (
            f"field {rows.name(i)} has neither this nor a moisture. Give one of them; a rough "
            "date will do."
        ),
    )
    which = f" for {listed(np.array(rows.names())[undated])}" if count > 1 else ""
    reader.note(f"there is no {dated}{which}, so the grain's moisture stands in for it.")
    plants = plants.assign(days=plants["days"].mask(undated[field], plants["date"] - start))
    return plants[~unknown[field]], undated
