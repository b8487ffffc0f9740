"""Where the variance of a survey lies: between fields, units, plants and kernel rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.basics.arrays import numbered
from cropfc.errors import CropfcError
from cropfc.stats.nested import nested_components
from cropfc.survey.visits import rows_in_scope
from cropfc.yields.forecast.levels import weighed_levels
from cropfc.yields.forecast.result import ForecastResult

FILLED_FROM = 0.5  # lighter ears vary with their age more than with their size
ROWS_AN_EAR = 16


class Protocol(NamedTuple):
    """What is taken in one field."""

    units: float
    plants: float  # a unit, at each visit
    rows: float  # weighed of each ear; 0 is all its grain


def _row_share(rows: float) -> float:
    return 1 / rows - 1 / ROWS_AN_EAR if rows else 0.0


@dataclass(frozen=True)
class Components:
    """Relative variances. The first two are of yield, so they allow for dense stands' light
    ears.
    """

    fields: float  # within an area
    units: float  # NaN with one unit a field
    visits: float  # from one visit of a field to the next
    plants: float
    rows: float  # NaN unless two were weighed

    def between(self, protocol: Protocol) -> float:
        return self.fields + np.nan_to_num(self.units) / protocol.units

    def within(self, protocol: Protocol) -> float:
        """Of one visit's mean."""
        ear = np.nan_to_num(self.plants) + np.nan_to_num(self.rows) * _row_share(protocol.rows)
        return np.nan_to_num(self.visits) + ear / (protocol.units * protocol.plants)


def measure_components(found: ForecastResult) -> tuple[Protocol, Components]:
    cutoffs, survey = found.plants.cutoffs, found.survey_at(0)
    assert survey.plants is not None and survey.fields is not None and cutoffs.sample is not None
    plants = rows_in_scope(survey)[0]
    plants = plants[(plants["weight"] > 0) & plants["field"].isin(cutoffs.visits["field"])].dropna(
        subset="t"
    )
    share = found.fill.posterior.share_at(np.zeros(len(plants), int), plants["t"].to_numpy())
    plants = plants.assign(size=plants["weight"] / share)[share > FILLED_FROM]
    if plants["field"].nunique() < 3:
        raise CropfcError(
            "`plan` needs half-filled grain from three fields or more. Run it once the "
            "season is over."
        )
    field, unit, visit = (
        numbered([pd.factorize(plants[key])[0] for key in keys])[0]
        for keys in (["field"], ["field", "unit"], ["field", "unit", "week"])
    )
    size = plants["size"].to_numpy()
    relative = size / size.mean()
    _, between_units, between_visits, ears = nested_components(
        relative, [0 * field, field, unit, visit]
    )

    rows = (
        plants["row_variance"].mean() * np.mean(relative**2) if "row_variance" in plants else np.nan
    )
    protocol = Protocol(
        (unit.max() + 1) / (field.max() + 1),
        len(plants) / (visit.max() + 1),
        0 if "row_variance" not in plants else 1 + np.isfinite(rows),
    )
    ears = np.maximum(ears - np.nan_to_num(rows) * _row_share(protocol.rows), 0)
    counts = survey.fields["unit_variance"].mean() if "unit_variance" in survey.fields else np.nan
    units = between_units + np.nan_to_num(counts)
    own = Components(0, units, between_visits / protocol.units, ears, rows)

    # A field's measured yield holds all of the above too.
    level = weighed_levels(found.fill, recent=np.inf).level
    weight = cutoffs.field_values("expansion")
    yields = level * cutoffs.field_values("silked_per_acre")
    known = ~np.isnan(yields)
    yields = yields[known] / np.average(yields[known], weights=weight[known])
    whole = nested_components(yields, [numbered([cutoffs.sample.design.stratum[known]])[0]])[0]
    visits = (visit.max() + 1) / (unit.max() + 1)
    between = (
        np.nan_to_num(whole, nan=yields.var())
        - own.between(protocol)
        - own.within(protocol) / visits
    )
    return protocol, replace(own, fields=max(between, 0))
