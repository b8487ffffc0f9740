"""How well the curve suits a trial's plots, and which other would suit them better."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from cropfc.settings.model import Settings
from cropfc.stats.curves import curve_named
from cropfc.stats.diagnostics import f_test
from cropfc.stats.growth import Fitter, Recipe
from cropfc.trials.samples import as_points, with_residuals

RIVALS = ("bilinear", "beta", "logistic", "gompertz")  # each has three parameters


class Rival(NamedTuple):
    name: str
    ratio: float  # its sum of squares, over that of the curve in use
    df: int  # of those sums


def lack_of_fit(samples: pd.DataFrame, parameters: int) -> pd.DataFrame:
    """For each treatment, and last for all: do its plots stray from their curves together?

    Scatter differs from plot to plot, but a wrong shape is the same in each. So the mean residual
    of each round of sampling is tested against the plots' scatter about that mean.
    """
    shared = samples.groupby("round")["residual"].transform("mean")
    squares = samples.assign(shared=shared**2, own=(samples["residual"] - shared) ** 2)
    sums = squares.groupby("treatment").agg(
        shared=("shared", "sum"),
        own=("own", "sum"),
        rounds=("round", "nunique"),
        plots=("plot", "nunique"),
        n=("t", "size"),
    )
    sums["df"] = sums["rounds"] - parameters
    sums["df_error"] = sums["n"] - parameters * sums["plots"] - sums["df"]
    sums = sums[(sums["df"] > 0) & (sums["df_error"] > 0) & (sums["own"] > 1e-18)]
    if len(sums):
        sums = pd.concat([sums, sums.agg(["sum"]).set_axis([-1])])
    f, p = f_test(*(sums[name].to_numpy() for name in ("shared", "df", "own", "df_error")))
    return sums.assign(f=f, p=p)[["f", "df", "df_error", "p"]]


def best_rival(samples: pd.DataFrame, settings: Settings) -> Rival | None:
    """The other curve that fits these plots best. None where the one in use fits them exactly."""
    points = as_points(samples, "plot", samples["plot"].max() + 1)

    def unweighted_ss(name: str) -> float:
        curve = curve_named(name, settings.richards_m, settings.baseline)
        return _ss(with_residuals(samples, Fitter(points, None, Recipe(curve)).fit("none")))

    in_use, df = (
        settings.curve[0],
        len(samples) - (3 + settings.baseline) * samples["plot"].nunique(),
    )
    own = _ss(samples) if settings.variance == ("none",) else unweighted_ss(in_use)
    if not own > 1e-12:
        return None
    rivals = [Rival(name, unweighted_ss(name) / own, df) for name in RIVALS if name != in_use]
    return min(
        (each for each in rivals if each.ratio >= 0), key=lambda each: each.ratio, default=None
    )


def _ss(samples: pd.DataFrame) -> float:
    return float((samples["residual"].to_numpy() ** 2).sum())


def ages_differ(samples: pd.DataFrame) -> bool:
    """Whether some treatments were sampled younger than others, by a day in about fifty."""
    ages = samples.groupby("round").agg(t=("t", "mean"), treatment=("treatment", "first"))
    own = [each["t"].to_numpy() for _, each in ages.groupby("treatment")]
    fullest = max(own, key=len)
    gaps = (np.median(np.abs(each[:, None] - fullest).min(axis=1)) for each in own)
    firsts = samples.groupby("plot").first().groupby("treatment")["t"].median()
    return bool(max(*gaps, np.ptp(firsts.to_numpy())) > 0.02 * np.ptp(fullest))
