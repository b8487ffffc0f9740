"""Values of which some are known only to lie over a limit (Tobin's model)."""

from __future__ import annotations

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array

MOST_STEPS = 500


def expected_over_limits(values: Array, is_limit: Array) -> Array:
    """The values, with each limit replaced by the mean of what lies over it.

    All are taken as draws from one normal distribution, fitted by maximum likelihood (EM).
    """
    mean, sd = values.mean(), values.std()
    filled = values
    for _ in range(MOST_STEPS if sd > 0 else 0):
        z = (values - mean) / sd
        hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        filled = np.where(is_limit, mean + sd * hazard, values)
        unseen = is_limit * sd**2 * np.maximum(1 + z * hazard - hazard**2, 0)
        before, mean, sd = (mean, sd), filled.mean(), np.sqrt(filled.var() + unseen.mean())
        if not np.abs(np.subtract(before, (mean, sd))).max() > 1e-10 * sd > 0:
            break
    return filled
