"""Synthetic curves, and the other tools' loops over them.

Run on a CSV of id, t and y, this is the script that `cropfc fit --by id` replaces.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

TRUE = (141.17, 38.356, 0.8924)
_NLS = """
d <- split(read.csv("{path}"), ~id)
f <- deriv(~ a / (1 + b * r^t), c("a", "b", "r"), function(t, a, b, r) NULL)
one <- function(x) tryCatch(
  coef(nls(y ~ f(t, a, b, r), x, list(a = {0}, b = {1}, r = {2})))[1], error = function(e) NaN)
seconds <- system.time(alpha <- sapply(d, one))[3]
cat(seconds, sprintf("%.10g", alpha))
"""


def logistic(t: Any, alpha: Any, beta: Any, rho: Any) -> Any:
    return alpha / (1 + beta * rho**t)


def derivatives(t: Any, alpha: float, beta: float, rho: float) -> Any:
    power = rho**t
    share = 1 / (1 + beta * power)
    by_beta = -alpha * share * share * power
    return np.array([share, by_beta, by_beta * beta * t / rho]).T


def scipy_fit(t: Any, y: Any, start: Any, sigma: Any = None) -> tuple[Any, Any]:
    return curve_fit(logistic, t, y, start, sigma, jac=derivatives)


def ten_point_curves(count: int) -> pd.DataFrame:
    """House's curve at ten weekly visits, with 5% noise and a level that differs by curve."""
    rng = np.random.default_rng(0)
    t = np.arange(8, 78, 7) + rng.uniform(-3, 3, (count, 1))
    y = logistic(t, *TRUE) * rng.lognormal(0, 0.1, (count, 1)) * rng.lognormal(0, 0.05, t.shape)
    return pd.DataFrame({"id": np.repeat(range(count), 10), "t": t.ravel(), "y": y.ravel()}).round(
        3
    )


def hard_curves(count: int) -> tuple[pd.DataFrame, list[tuple[float, float, float]]]:
    """Cut short, noisy, in tiny or huge units, and some timed in days of the year."""
    rng = np.random.default_rng(1)
    frames, truths = [], []
    for i in range(count):
        n, origin, stretch = rng.integers(5, 16), rng.choice([0, 200]), rng.choice([1, 12])
        t = stretch * (origin + np.sort(rng.uniform(5, rng.uniform(25, 80), n)))
        rate = rng.uniform(0.08, 0.2)
        truth = 10 ** rng.uniform(-6, 9), np.exp(rate * (origin + 32)), np.exp(-rate / stretch)
        y = logistic(t, *truth) * rng.lognormal(0, rng.choice([0.03, 0.1, 0.3]), n)
        frames.append(pd.DataFrame({"id": i, "t": t, "y": y}))
        truths.append(truth)
    return pd.concat(frames), truths


def _pairs(data: pd.DataFrame) -> Any:
    return zip(*(data[name].to_numpy().reshape(-1, 10) for name in "ty"), strict=True)


def curve_fit_loop(data: pd.DataFrame) -> list[float]:
    return [scipy_fit(t, y, TRUE)[0][0] for t, y in _pairs(data)]


def lmfit_loop(data: pd.DataFrame) -> list[float]:
    import lmfit

    start = lmfit.create_params(**dict(zip(("alpha", "beta", "rho"), TRUE, strict=True)))

    def residuals(p: Any, t: Any, y: Any) -> Any:
        return logistic(t, **p.valuesdict()) - y

    def slopes(p: Any, t: Any, y: Any) -> Any:
        return derivatives(t, **p.valuesdict())

    fits = (lmfit.minimize(residuals, start, args=pair, Dfun=slopes) for pair in _pairs(data))
    return [fit.params["alpha"].value for fit in fits]


def nls_loop(data: pd.DataFrame, scratch: Path) -> tuple[float, list[float]]:
    """R's own timing of its loop, and its estimates."""
    data.to_csv(path := scratch / "nls.csv", index=False)
    script = _NLS.format(*TRUE, path=path.as_posix())
    printed = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    seconds, *alphas = map(float, printed.stdout.split())
    return seconds, alphas


if __name__ == "__main__":
    rows = []
    for name, curve in pd.read_csv(sys.argv[1]).groupby("id"):
        estimates, covariance = scipy_fit(curve["t"].to_numpy(), curve["y"].to_numpy(), TRUE)
        rows.append((name, *estimates, *np.sqrt(np.diag(covariance))))
    names = ["id", "alpha", "beta", "rho", "alpha_se", "beta_se", "rho_se"]
    pd.DataFrame(rows, columns=names).to_csv(sys.stdout, index=False)
