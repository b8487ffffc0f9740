"""Pooling estimates from several seasons: their centre, and their real spread beyond noise."""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array

TAIL_DF = 4  # seasons follow Student's t, so a few bad ones barely move the answer
_T_SPREAD = 1.2  # a spread is reported as this many times the scale of the t


def pool(estimates: Array, errors: Array, usual_spread: float) -> tuple[float, float, Array]:
    """The centre, the spread to expect of a new season, and each estimate's distance in spreads.

    A random-effects model on a grid. The spread has a log-normal prior about `usual_spread`,
    which keeps two or three seasons that happen to agree from claiming that all will.
    """
    taus = usual_spread * np.exp(np.linspace(-3, 3, 61))[:, None]
    variance = (taus / _T_SPREAD) ** 2 + errors**2
    centre = np.full((len(taus), 1), np.median(estimates))
    for _ in range(50):
        weight = (TAIL_DF + 1) / (TAIL_DF * variance + (estimates - centre) ** 2)
        centre = (weight * estimates).sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
    centre_variance = 1 / weight.sum(axis=1)
    misfit = (TAIL_DF + 1) * np.log1p((estimates - centre) ** 2 / (TAIL_DF * variance)) + np.log(
        variance
    )
    prior = (np.log(taus[:, 0] / usual_spread) / 0.5) ** 2
    deviance = misfit.sum(axis=1) - np.log(centre_variance) + prior
    belief = np.exp((deviance.min() - deviance) / 2)
    belief /= belief.sum()
    mean = belief @ centre[:, 0]
    spread = np.sqrt(belief @ (taus[:, 0] ** 2 + centre_variance + (centre[:, 0] - mean) ** 2))
    return float(mean), float(spread), (estimates - mean) / np.hypot(spread, errors)
