"""The one table of samples: each row's dry grain on a stated basis, its age and its field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.units import SQUARE_METRES
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.assembly.sheets import Register
from cropfc.reading.checks.land import lacks_area
from cropfc.reading.checks.missing import ask_if_kernels, has_kernel_counts
from cropfc.reading.columns.quantities import DRY, FRESH, WEIGHTS, event_columns
from cropfc.reading.columns.weights import AREA, EAR
from cropfc.reading.samples.ages import Ages, dated_by_moisture, read_ages, usual_share
from cropfc.reading.samples.basis import (
    Basis,
    find_sample_size,
    is_restated,
    on_a_basis,
    read_kernels,
)
from cropfc.reading.samples.counted_plots import (
    are_of_ears,
    counted_plot,
    key_as_field,
    take_as_stand,
)
from cropfc.reading.samples.cuts import is_cut, with_fields_for
from cropfc.reading.samples.fields import Fields, Kind, read_fields
from cropfc.reading.samples.grain import Grain, read_grain, weight_roles
from cropfc.reading.samples.ripeness import doubt_rising, failed_rows, ripe_rows, with_stand_in_ages
from cropfc.reading.samples.second_looks import look_again
from cropfc.reading.samples.stand import Way, bare_plots, counts_silks, way_of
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
    kernels: Array  # on an ear
    ripe: Array
    has_age: Array  # false where a usual age stands in for the true one
    is_cut: bool  # whether each weight is all the grain of an area, and makes a yield

    @property
    def counts_plants(self) -> bool:
        """Whether the stand is of plants that may or may not bear, with no count of silks."""
        return self.is_farm and bool(self.way) and "plants" in self.way[0]


class Purpose(NamedTuple):
    """What the rest of the request says of the samples."""

    cuts: bool  # whether weights of an area are to make a yield without a stand
    area_headings: Sequence[str] = ()  # of the table of areas, if they are a survey of those


def read_samples(reader: Reader, register: Register | None, purpose: Purpose) -> Samples:
    """What the data allow follows from the quantities that they hold."""
    counted = register.reader if register else reader
    for table in dict.fromkeys((reader, counted)):
        look_again(table)
    wants_a_yield = register or purpose.area_headings or reader.settings.per == EAR
    lacks_stand = wants_a_yield and not way_of(counted, required=False)
    if lacks_stand and (plot := counted_plot(counted)) and (register or are_of_ears(reader, plot)):
        take_as_stand(counted, plot, is_register=bool(register))
    way, cut = _stand_or_area(reader, register, purpose)
    if way and not cut and not register and (purpose.area_headings or lacks_stand):
        key_as_field(reader)
    of_plants = bool(register) or cut or (bool(way) and _are_plants(reader))
    if of_plants and not reader.is_named("y") and any(map(reader.has, WEIGHTS[1:])):
        reader.release("y")
    if not of_plants and not (way == ("silked_per_acre",) and reader.has("field")):
        way = ()
    # A survey of wheat counts its heads, where one of corn counts silks.
    of_heads = register and counted.heading(way[0]).lower().startswith("heads")
    is_farm = of_plants and not counts_silks(way) and not of_heads
    if is_farm and way and "ears" in way[0] and reader.settings.plant_word == "plant":
        reader.settings = replace(reader.settings, plant_word="ear")

    is_survey = bool(purpose.area_headings)
    fields = read_fields(reader, register, way, Kind(cut, is_farm and not is_survey, is_survey))
    can_date = is_farm and (has_water(reader) or reader.has(DRY, FRESH))
    needs_no_age = reader.settings.ripe or (has_kernel_counts(reader) and not _is_weighed(reader))
    witnesses = [counted] if register else []
    ages = read_ages(reader, witnesses, of_plants, can_date or (of_plants and needs_no_age))
    when = ages.t if np.isnan(ages.date).all() else ages.date
    unit = [] if of_plants or not reader.has("unit") else [reader.peek("unit").codes]
    visit = numbered(
        [fields.field + 1, *unit, pd.factorize(when, sort=True, use_na_sentinel=False)[0]]
    )[0]
    per = reader.settings.per or (EAR if way else AREA if cut else "")
    grain = read_grain(reader, visit, when, in_grams=bool(per))
    if reader.has("field") and not register:
        needed = ~np.isnan(grain.dry) | of_plants
        blank = ~reader.cells("field").filled & needed
        reader.flag(blank, "field", "blank name", "is blank. Fill it in on every row.")
    grain = _without_standard_moisture(reader, grain, ages)
    if way and not register and not cut and (bare := bare_plots(reader, way)).any():
        grain = replace(grain, dry=np.where(bare, np.nan, grain.dry))  # the stand has that loss
    kernels = read_kernels(reader) if way and of_plants else np.full(len(reader), np.nan)
    ripe, has_age = np.zeros(len(reader), bool), ~np.isnan(ages.t)
    if of_plants:
        failed = failed_rows(reader, ages, fields.field, grain.dry)
        ripe = ripe_rows(reader, ages, grain.moisture, visit, grain.dry, failed)
        if is_farm:
            ages, fields = _dated_by_moisture(reader, fields, ages, grain, ripe)
        if not (has_age := ~np.isnan(ages.t)).all():
            doubt_rising(reader, ages.date, fields.field, grain.dry, ripe & ~has_age)
            only_counted = ~np.isnan(kernels) & np.isnan(grain.dry)
            # A failed field has no moisture to date it by, and must not drop out for that.
            needs_none = only_counted | (failed & is_farm & _undated(fields, ages))
            ages = ages._replace(t=with_stand_in_ages(reader, ages.t, ripe, needs_none))
        ask_if_kernels(reader, grain.role, grain.said, grain.dry)
    elif reader.settings.ripe and purpose.cuts and reader.has(grain.role):
        lacks_area(reader)

    if is_restated(reader) and not cut and not reader.problems.fatal:
        find_sample_size(reader, grain, ages.t, visit, of_plants)
    ears_per_m2: Array | float = np.nan
    if AREA in (per, grain.said.per) or reader.has("sample_area_m2"):
        ears_per_m2 = fields.of_samples("silked_per_acre") / SQUARE_METRES["acre"]
    may_lack = of_plants and not register and not reader.settings.per
    weight, basis, per = on_a_basis(reader, grain, per, fields.field, ears_per_m2, may_lack)
    if way and per != EAR:
        uncounted = fields.frame.assign(**dict.fromkeys(COUNTS, np.nan))
        fields = replace(fields, frame=uncounted, recounts=None)
        way, of_plants, is_farm, cut = (), False, False, False
    return Samples(
        *(reader, fields, way, of_plants, is_farm, ages, grain, basis, per, weight, visit),
        kernels=kernels,
        ripe=ripe,
        has_age=has_age,
        is_cut=cut,
    )


def _dated_by_moisture(
    reader: Reader, fields: Fields, ages: Ages, grain: Grain, ripe: Array
) -> tuple[Ages, Fields]:
    names = fields.frame["key"].to_numpy()
    t, undated = dated_by_moisture(reader, names, fields.field, ages, grain, ripe)
    return ages._replace(t=t), replace(fields, frame=fields.frame.assign(undated=undated))


def _undated(fields: Fields, ages: Ages) -> Array:
    """The rows of fields in which no sample has an age."""
    return np.bincount(fields.field + 1, ~np.isnan(ages.t))[fields.field + 1] == 0


def _is_weighed(reader: Reader) -> bool:
    return any(reader.peek(role).filled.any() for role in WEIGHTS if reader.has(role))


def _stand_or_area(reader: Reader, register: Register | None, purpose: Purpose) -> tuple[Way, bool]:
    """The columns of the stand, if it is to be used; and whether the samples are crop cuts."""
    has_weights = any(weight_roles(reader)) or reader.has("row1_g")
    only_counts = has_kernel_counts(reader) and not has_weights
    counts_for_areas = bool(purpose.area_headings) and reader.has("ears_counted", "ears_in_sample")
    required = bool(register) or only_counts or counts_for_areas
    way = way_of(register.reader if register else reader, required)
    if not (purpose.cuts or way) or not (register or _are_plants(reader)):
        return way, False
    if not is_cut(reader, has_stand=bool(way)):
        return way, False
    with_fields_for(reader, purpose.area_headings)
    may_do_without = bool(way) and purpose.cuts and not register
    if may_do_without and (reader.settings.per or not _is_whole(reader, way)):
        return (), True
    return way, True


def _is_whole(reader: Reader, way: Way) -> bool:
    """Whether every field has its count."""
    field = reader.peek("field").codes if reader.has("field") else np.zeros(len(reader), int)
    return bool(np.bincount(field, figures_of(reader.peek(way[0])) > 0).all())


def _are_plants(reader: Reader) -> bool:
    """Not so if they are means already, or their times or values are to be used as they stand."""
    settings = reader.settings
    is_value = reader.is_named("y") or (reader.has("y") and reader.heading("y") == "y")
    is_time = settings.time or (reader.has("t") and reader.heading("t") == "t")
    is_dated = (
        settings.ripe
        or settings.origin
        or any(map(reader.has, ("sample_date", *event_columns(settings))))
    )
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
