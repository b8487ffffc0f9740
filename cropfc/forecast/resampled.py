"""Bootstrap intervals, as further columns of the results."""

from __future__ import annotations

import numpy as np

from cropfc.errors import CropfcError
from cropfc.forecast.rows import Columns, Stand
from cropfc.forecast.status import Verdicts
from cropfc.progress import steps
from cropfc.stats.bootstrap import normality_p, refit
from cropfc.stats.growth import Fitter

MOST_FAILED = 0.1  # beyond this share the refits that worked are no fair sample
FEWEST_FIELDS = 10
_NAMES = ("final_boot_se", "final_boot_low", "final_boot_high", "boot_failed", "boot_normality_p")
_PARAMETER_NAMES = ("boot_normality_p_beta", "boot_normality_p_rho")
_YIELD_NAMES = ("biological_bu_boot_low", "biological_bu_boot_high")


def bootstrap_columns(
    stand: Stand, fitter: Fitter, variance: str, wanted: np.ndarray, verdicts: Verdicts
) -> Columns:
    cases, settings = stand.cases, stand.cases.survey.settings
    design, fits = cases.design, fitter.fit(variance)
    if design is None:
        raise CropfcError(
            "--bootstrap redraws fields, and this table has none. Name them with --cluster."
        )
    names = (*_NAMES, *_PARAMETER_NAMES, *(_YIELD_NAMES if stand.has_yield else ()))
    found = np.full((len(names), len(cases)), np.nan)
    tails = 50 * (1 - settings.level), 50 * (1 + settings.level)
    if stand.has_yield:
        influences = stand.influences(fits)
        stand_influence = influences["counts"] + influences["survival"]
        per_gram = (
            stand.columns["silked_per_acre"] * stand.columns["survival"] * settings.bushels_per_gram
        )
    possible = wanted & ~verdicts.failed & (design.df(cases.growth) > 0)
    for case in steps(np.flatnonzero(possible).tolist(), "Bootstrap"):
        # Every case starts the stream afresh, so its interval does not depend on the other cases.
        counts = design.draw(case, settings.bootstrap, np.random.default_rng(settings.seed))
        theta = refit(fitter, variance, case, counts)
        sound = np.isfinite(theta).all(axis=0)
        found[3, case] = (~sound).sum()
        if (~sound).mean() > MOST_FAILED:
            continue
        final, beta, rho = fits.curve.reported(theta[:, sound], fits.scale.take(case))[:3]
        values = [final.std(ddof=1), *np.percentile(final, tails), (~sound).sum()]
        values += [normality_p(estimates) for estimates in (final, beta, rho)]
        if stand.has_yield:  # counts and survival are means, so their linear terms serve
            factor = np.exp((counts[sound] - 1) @ stand_influence[design.fields.rows(case)])
            values += list(np.percentile(per_gram[case] * factor * final, tails))
        found[:, case] = values
    failed = found[3]
    verdicts.remark(
        design.sampled(cases.growth) < FEWEST_FIELDS,
        f"under {FEWEST_FIELDS} fields, so a bootstrap interval runs narrow",
    )
    verdicts.remark(
        failed > 0, lambda i: f"{failed[i]:.0f} of {settings.bootstrap} bootstrap refits failed"
    )
    verdicts.remark(
        failed > MOST_FAILED * settings.bootstrap, "that is too many for a bootstrap interval"
    )
    return dict(zip(names, found, strict=True))
