"""Values of which some are known only to lie over a limit (Tobin's model)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array

MOST_STEPS = 100  # a group that has only limits would go on rising, ever more slowly


class Filled(NamedTuple):
    values: Array
    unseen: float  # the variance that they lack, on average, for being expected and not seen


def expected_over_limits(
    values: Array, is_limit: Array, basis: Array, least_sd: float = 0.0
) -> Filled:
    """The values, with each limit replaced by the mean of what lies over it.

    They are taken to scatter normally about a linear model, of which `basis` is an orthonormal
    basis. The model and the expected values are found from each other in turn (EM). A model of
    few values could fit the expected ones exactly, so the scatter is held at `least_sd` or more.
    """
    filled, unseen, df = values, 0.0, len(values) - basis.shape[1]
    for _ in range(MOST_STEPS if df else 0):
        mean = basis @ (basis.T @ filled)
        sd = np.fmax(np.sqrt(((filled - mean) ** 2).sum() / df + unseen), least_sd)
        if not sd > 1e-9 * np.abs(values).max():
            break
        z = (values - mean) / sd
        hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        before, filled = filled, np.where(is_limit, mean + sd * hazard, values)
        unseen = sd**2 * (is_limit * np.maximum(1 + z * hazard - hazard**2, 0)).mean()
        if np.abs(filled - before).max() < 1e-7 * sd:
            break
    return Filled(filled, unseen)
