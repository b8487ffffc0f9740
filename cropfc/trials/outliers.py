"""Samples and plots that lie so far out that they may be slips. One can undo a whole test."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats.strata import beyond
from cropfc.trials.design import Design
from cropfc.trials.plots import Trait

FAR_OFF, FAR_OFF_SHARE = 8.0, 0.2  # a residual: in the trial's median ones, and of the heaviest
OTHER_UNIT = 5.0  # times the final weight of the median plot
OUTLIER_P = 0.001  # over all the plots


def stray_samples(samples: pd.DataFrame) -> pd.Series:
    """By plot, the time of its sample that lies furthest from its curve, where that is very far."""
    off = samples["residual"].abs().dropna()
    usual = off[samples["y"] > samples.groupby("plot")["y"].transform("median") / 2].median()
    far = samples.loc[off[off > max(FAR_OFF * usual, FAR_OFF_SHARE)].sort_values().index]
    return far.groupby("plot")["t"].last()


def odd_plots(design: Design, final: Trait) -> Array:
    """Those whose final weight is of another order, or else the one that fits the design worst."""
    sites = design.numbered_by(design.sites)
    ratio = final.seen / pd.Series(final.seen).groupby(sites).transform("median").to_numpy()
    if len(odd := np.flatnonzero((ratio > OTHER_UNIT) | (ratio < 1 / OTHER_UNIT))):
        return odd
    used = final.used & ~final.is_limit
    layout = design.layout(used)
    residual, df = beyond(layout.basis, final.seen[used]), used.sum() - layout.basis.shape[1] - 1
    if df < 3 or not residual @ residual > 1e-18 * (final.seen[used] ** 2).sum():
        return odd
    # The studentized residual, each against the scatter of all the others
    squares = residual**2 / np.maximum(1 - (layout.basis**2).sum(axis=1), 1e-6)
    t = np.sqrt(df * squares / np.maximum(residual @ residual - squares, 0))
    is_odd = (2 * len(t) * special.stdtr(df, -t) < OUTLIER_P) & (t >= t.max() * (1 - 1e-6))
    return np.flatnonzero(used)[is_odd]
