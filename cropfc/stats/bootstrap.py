"""The bootstrap over fields: redraw whole fields, and refit with sigma(t) estimated afresh."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.progress import steps
from cropfc.settings.registry import BLEND, BLENDED
from cropfc.stats.batch import Segments
from cropfc.stats.curves import LOG_FINAL
from cropfc.stats.fitting import marquardt
from cropfc.stats.growth import Fitter, ran_away
from cropfc.stats.variance import adjusted

CHUNK_ROWS = 250_000
# The last step is taken after this test, so refits end far closer to their minima than this.
TOLERANCE = 1e-4


def refit(fitter: Fitter, variance: str, problem: int, counts: Array) -> Array:
    """theta for each replicate, as (k, replicates); NaN where a refit failed.

    `counts` is (replicates, fields), from `Design.draw`.
    """
    assert fitter.design is not None
    points, recipe = fitter.points.take(np.array([problem])), fitter.recipe
    field = points.cluster - fitter.design.fields.starts[problem]
    method = partial(marquardt, tolerance=TOLERANCE, search=False)
    weight = recipe.blend_weight
    parts = dict(zip(BLENDED, (weight, 1 - weight), strict=True)) if variance == BLEND else None
    chunks = np.array_split(counts, min(len(counts), 1 + len(counts) * len(field) // CHUNK_ROWS))
    found = []
    for chunk in steps(chunks, "Bootstrap"):
        drawn = chunk[:, field]
        rows = np.broadcast_to(np.arange(len(field)), drawn.shape)[drawn > 0]
        sample = points.select(Segments((drawn > 0).sum(axis=1)), rows)
        same = np.full(len(chunk), problem)
        start = fitter.unadjusted.fit.solution.theta[:, same]
        sample = replace(sample, count=drawn[drawn > 0])
        unadjusted = recipe.unadjusted(sample, fitter.unadjusted.scale.take(same), method, start)
        theta, final = np.zeros_like(start), np.zeros(len(chunk))
        for name, share in (parts or {variance: 1.0}).items():
            solution = adjusted(name, unadjusted).solution
            sound = solution.converged & ~ran_away(solution.theta)
            sound &= sample.distinct_times >= recipe.curve.size
            theta += share * np.where(sound, solution.theta, np.nan)
            final += share * np.where(sound, np.exp(solution.theta[LOG_FINAL]), np.nan)
        theta[LOG_FINAL] = np.log(final)
        found.append(theta)
    return np.concatenate(found, axis=1)


def normality_p(estimates: Array) -> float:
    """Shapiro and Wilk's test, which Rockwell and Nealon used on their simulated estimates."""
    from scipy.stats import shapiro

    sample = estimates[np.isfinite(estimates)][:5000]  # the most that the test is tabulated for
    if len(sample) < 3 or not np.ptp(sample) > 1e-9 * np.abs(sample).max():
        return np.nan
    return float(shapiro(sample / np.abs(sample).max()).pvalue)
