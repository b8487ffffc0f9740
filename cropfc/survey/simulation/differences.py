"""Ways in which a synthetic survey's fields differ, and what each does to the true yield."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.survey.simulation.fields import lognormal
from cropfc.survey.simulation.scene import Scene

DRY_BEARING, DRY_EAR = 0.6, 0.5  # in a drought: the share of plants that bear, and their ears' size
LATE_EAR = 0.75
USUAL_ACRES, ACRES_SPREAD = 80, 0.7  # the mean field, and the spread of the logarithm


class Differences(NamedTuple):
    """For each field. The first two are relative to an ordinary field."""

    ear: Array
    bearing: Array
    delay: Array  # of silking, in days
    acres: Array


def draw_differences(scene: Scene, in_dry_district: Array, rng: np.random.Generator) -> Differences:
    is_dry = in_dry_district | (rng.random(scene.field_count) < scene.drought)
    is_late = rng.random(scene.field_count) < scene.late
    size, power = lognormal(rng, ACRES_SPREAD, scene.field_count), scene.size_effect or 0
    # Scaled so that the mean acre, though not the mean field, has an ordinary ear.
    by_size = size**power / np.exp(power * (power + 1) * ACRES_SPREAD**2 / 2)
    return Differences(
        np.where(is_dry, DRY_EAR, 1) * np.where(is_late, LATE_EAR, 1) * by_size,
        np.where(is_dry, DRY_BEARING, 1),
        is_late * scene.late_days,
        np.round(USUAL_ACRES * size, 1),
    )


def true_factors(scene: Scene, is_dry_district: Array) -> tuple[Array, Array]:
    """Of each district's share with grain and of its yield, relative to an ordinary one."""
    dry = np.where(is_dry_district, 1, scene.drought)
    by_drought = 1 - dry * (1 - DRY_BEARING * DRY_EAR)
    return 1 - dry * (1 - DRY_BEARING), by_drought * (1 - scene.late * (1 - LATE_EAR))
