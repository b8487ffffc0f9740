"""Double sampling (Rockwell and Nealon): a cheap field measure refines the laboratory means."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered

# Laboratory plants beyond one a visit; with fewer, the slope adds more noise than it removes.
FEWEST_DF = 8


def refine(
    plants: pd.DataFrame, visit: Array, visits: pd.DataFrame, width_days: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Visit means moved by b (x̄_all − x̄_lab), and a report by group and interval of age.

    The slope is pooled within the visits of an interval, since it is within a visit that it acts.
    """
    x, y, t, days = (plants[name].to_numpy() for name in ("auxiliary", "weight", "t", "days"))
    lab = (y > 0) & ~np.isnan(x + t)
    everyone = lab | (np.isnan(y) & (plants["has_grain"].to_numpy() != 0) & ~np.isnan(x + t))

    def total(values: Array | float, among: Array) -> Array:
        return np.bincount(visit, np.where(among, values, 0), len(visits))

    n_lab, n_all = total(1.0, lab), total(1.0, everyone)
    dx, dy, dt = (values - (total(values, lab) / n_lab)[visit] for values in (x, y, t))
    shift = np.nan_to_num(total(dx, everyone) / n_all)
    slot = np.floor(np.nan_to_num(total(days, lab) / n_lab) / width_days).astype(int)
    interval, first = numbered([visits["group"].to_numpy(), slot])

    def pooled(values: Array) -> Array:
        return np.bincount(interval, values, len(first))

    sxx, sxy, syy, sxt = (
        pooled(total(a * b, lab)) for a, b in ((dx, dx), (dx, dy), (dy, dy), (dx, dt))
    )
    df = pooled(np.maximum(n_lab - 1, 0))
    usable = (df >= FEWEST_DF) & (sxx > 1e-12 * pooled(total(x * x, lab)))
    slope, r = np.where(usable, sxy / sxx, 0), sxy / np.sqrt(sxx * syy)
    refined = visits["y"].to_numpy() + slope[interval] * shift
    # The adjustment reweights the laboratory plants, so their mean age moves with it.
    moved = visits["t"].to_numpy() + np.where(usable, sxt / sxx, 0)[interval] * shift
    sound = refined > 0

    # Var(refined) / Var(plain): what the measure explains, less the price of estimating the slope.
    inverse_lab, inverse_all = (pooled(np.where(n_lab > 0, 1 / n, 0)) for n in (n_lab, n_all))
    unexplained = (1 - r**2) * df / (df - 1) * (1 + 1 / (df - 2))
    ratio = 1 - (1 - inverse_all / inverse_lab) * (1 - unexplained)
    report = pd.DataFrame(
        {
            "group": visits["group"].to_numpy()[first],
            "from_day": slot[first] * width_days,
            "to_day": (slot[first] + 1) * width_days,
            "lab_plants": pooled(n_lab).astype(int),
            "field_plants": pooled(n_all - n_lab).astype(int),
            "r": np.where(df >= 2, r, np.nan),
            "slope": np.where(usable, slope, np.nan),
            "variance_change_pct": np.where(usable, 100 * (ratio - 1), np.nan),
            "refined": usable,
            "visits_left_as_weighed": pooled(~sound & (n_lab > 0)).astype(int),
        }
    )
    visits = visits.assign(
        y=np.where(sound, refined, visits["y"]), t=np.where(sound, moved, visits["t"])
    )
    return visits, report[report["lab_plants"] > 0]
