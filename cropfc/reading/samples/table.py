"""The one table of samples: each row's dry grain on a stated basis, its age and its field."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.units import SQUARE_METRES
from cropfc.files.reader import Reader
from cropfc.reading.assembly.sheets import Register
from cropfc.reading.checks.missing import ask_if_kernels
from cropfc.reading.columns.quantities import DRY, FRESH, WEIGHTS, event_columns
from cropfc.reading.columns.weights import AREA, EAR
from cropfc.reading.samples.ages import Ages, dated_by_moisture, read_ages, usual_share
from cropfc.reading.samples.basis import Basis, find_sample_size, is_restated, on_a_basis
from cropfc.reading.samples.fields import Fields, read_fields
from cropfc.reading.samples.grain import Grain, read_grain
from cropfc.reading.samples.stand import Way, counts_silks, way_of
from cropfc.reading.samples.water import has_water
from cropfc.survey.recounts import COUNTS


@dataclass(frozen=True, eq=False)
class Samples:
    """Its arrays have a value for each row of the reader's table, bad rows too."""

    reader: Reader
    fields: Fields
    way: Way  # the columns of the stand; empty if there is none, or it makes no yield
    of_plants: bool  # whether the rows are plants, which a stand makes a yield of
    is_farm: bool  # whether the stand is of ears or plants, with no count of silks
    ages: Ages
    grain: Grain
    basis: Basis
    per: str  # KERNEL, EAR or AREA if the weights are restated; blank if they are as they stand
    weight: Array
    visit: Array  # numbers the rows of one field and date


def read_samples(reader: Reader, register: Register | None) -> Samples:
    """What the data allow follows from the quantities that they hold."""
    counted = register.reader if register else reader
    way = way_of(counted, required=register is not None)
    of_plants = bool(register) or (bool(way) and _are_plants(reader))
    if of_plants and not reader.is_named("y") and any(map(reader.has, WEIGHTS[1:])):
        reader.release("y")
    if not of_plants and not (way == ("silked_per_acre",) and reader.has("field")):
        way = ()
    # A survey of wheat counts its heads, where one of corn counts silks.
    of_heads = register and counted.heading(way[0]).lower().startswith("heads")
    is_farm = of_plants and not counts_silks(way) and not of_heads
    if is_farm and "ears" in way[0] and reader.settings.plant_word == "plant":
        reader.settings = replace(reader.settings, plant_word="ear")

    fields = read_fields(reader, register, way)
    can_date = has_water(reader) or reader.has(DRY, FRESH)
    ages = read_ages(reader, [counted] if register else [], of_plants, is_farm and can_date)
    when = ages.t if np.isnan(ages.date).all() else ages.date
    unit = [] if of_plants or not reader.has("unit") else [reader.peek("unit").codes]
    visit = numbered(
        [fields.field + 1, *unit, pd.factorize(when, sort=True, use_na_sentinel=False)[0]]
    )[0]
    per = reader.settings.per or (EAR if way else "")
    grain = read_grain(reader, visit, when, in_grams=bool(per))
    if reader.has("field") and not register:
        needed = ~np.isnan(grain.dry) | of_plants
        blank = ~reader.cells("field").filled & needed
        reader.flag(blank, "field", "blank name", "is blank. Fill it in on every row.")
    grain = _without_standard_moisture(reader, grain, ages)
    if is_farm:
        names = fields.frame["key"].to_numpy()
        t, undated = dated_by_moisture(reader, names, fields.field, ages, grain.dry, grain.moisture)
        ages = ages._replace(t=t)
        fields = replace(fields, frame=fields.frame.assign(undated=undated))

    if of_plants:
        ask_if_kernels(reader, grain.role, grain.said, grain.dry)
    if is_restated(reader) and not reader.problems.fatal:
        find_sample_size(reader, grain, ages.t, visit, of_plants)
    ears_per_m2: Array | float = np.nan
    if AREA in (per, grain.said.per) or reader.has("sample_area_m2"):
        ears_per_m2 = fields.of_samples("silked_per_acre") / SQUARE_METRES["acre"]
    may_lack = of_plants and not register and not reader.settings.per
    weight, basis, per = on_a_basis(reader, grain, per, fields.field, ears_per_m2, may_lack)
    if way and per != EAR:
        uncounted = fields.frame.assign(**dict.fromkeys(COUNTS, np.nan))
        fields = replace(fields, frame=uncounted, recounts=None)
        way, of_plants, is_farm = (), False, False
    return Samples(reader, fields, way, of_plants, is_farm, ages, grain, basis, per, weight, visit)


def _are_plants(reader: Reader) -> bool:
    """Not so if they are means already, or their times or values are to be used as they stand."""
    settings = reader.settings
    is_value = reader.is_named("y") or (reader.has("y") and reader.heading("y") == "y")
    is_time = settings.time or (reader.has("t") and reader.heading("t") == "t")
    is_dated = settings.origin or any(map(reader.has, ("sample_date", *event_columns(settings))))
    as_they_stand = (
        is_value or (is_time and not settings.origin) or (reader.has("t") and not is_dated)
    )
    return not reader.has("survival") and bool(settings.per or not as_they_stand)


def _without_standard_moisture(reader: Reader, grain: Grain, ages: Ages) -> Grain:
    """A low moisture at every age is that of air-dried or adjusted grain."""
    top = np.fmax.reduce(grain.moisture)
    if (
        not top < 20
        or ages.roles == ("t",)
        or not (usual_share(ages.t, reader.settings) < 0.8).any()
    ):
        return grain
    reader.remark(f"young grain at {top:.3g}% was dried first, so that says nothing of its stage.")
    return replace(grain, moisture=np.full(len(reader), np.nan))
