"""A trial's samples, lined up across the plots of each treatment."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.stats.batch import Points, Segments
from cropfc.stats.ends import Ends, Falls
from cropfc.stats.growth import GrowthFits
from cropfc.yields.shared.cutoffs import Cutoffs


def plot_means(cutoffs: Cutoffs, treatment: Array) -> pd.DataFrame:
    """A row for each plot and time: plot, treatment, t, y, and the `round` that it belongs to.

    A treatment's plots are sampled together: at one age, on one date, or at the same intervals.
    """
    points = cutoffs.growth
    times, per_plot = points.by_time
    t, plot = points.t[times.starts], per_plot.owner
    date = cutoffs.visits["date"][cutoffs.growth_rows][times.starts]
    clocks = [t, t - per_plot.spread(per_plot.min(t)), *([] if np.isnan(date).any() else [date])]
    rounds = (
        numbered([treatment[plot], pd.factorize(np.round(clock, 6))[0]])[0] for clock in clocks
    )
    return pd.DataFrame(
        {
            "plot": plot,
            "treatment": treatment[plot],
            "t": t,
            "y": times.mean(points.y, points.s**2),
            "round": min(rounds, key=lambda each: len(np.unique(each))),
        }
    )


def with_residuals(samples: pd.DataFrame, fits: GrowthFits) -> pd.DataFrame:
    """With each sample's `residual` from its plot's curve, as a share of the plot's heaviest."""
    plot = samples["plot"].to_numpy()
    fitted = fits.weight_at(plot, samples["t"].to_numpy())
    return samples.assign(residual=(samples["y"] - fitted) / fits.scale.top[plot])


def as_points(samples: pd.DataFrame, series: str, count: int) -> Points:
    rows = samples.sort_values([series, "t"], kind="stable")
    owner, t, y = (rows[name].to_numpy() for name in (series, "t", "y"))
    return Points(Segments.of(owner, count), t, y, np.ones(len(t)), owner)


def falls_of(ends: Ends, samples: pd.DataFrame, treatment: Array, most_p: float) -> Falls:
    """Each plot's own fall; or else its treatment's, which its plots show better together."""
    heavy = samples["y"].where(samples["y"] > samples.groupby("plot")["y"].transform("max") / 2)
    beside_others = heavy / heavy.groupby(samples["round"]).transform("mean")
    level = beside_others.groupby(samples["plot"]).transform("mean")
    age = samples.groupby("round")["t"].transform("mean")
    together = samples.assign(t=age, y=samples["y"] / level).dropna(subset="y")
    shared = Ends.of(as_points(together, "treatment", treatment.max() + 1)).falls(most_p)

    is_before = age <= shared.after[samples["treatment"]]
    after = ends.series.max(samples["t"].where(is_before).to_numpy())
    after = np.where(after < ends.series.max(ends.t), after, np.nan)
    own = ends.falls(most_p)
    return Falls(*np.where(own.found, own, [after, shared.loss[treatment] + 0 * after]))
