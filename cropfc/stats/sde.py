"""Richards growth of one individual on the scale that makes it linear (Ghosh and Prajneshu).

With z = y^(-m), or log y at m = 0, the Richards curve is z = alpha + (z0 - alpha) exp(-r t). Given
r, both models are linear, so r is found by a one-dimensional search. Everything works on several
columns of z at once: bootstrap replicates, or values of m.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array

# Bounds on r × the length of the record. At the lower one z is a straight line with no ceiling.
SLOWEST, FASTEST = 1e-4, 200.0
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Transform:
    """Box and Cox's form of y^(-m), which rises with y for every m and is smooth through 0."""

    m: float
    unit: float  # a typical y, so that z is of order one

    def forward(self, y: Array) -> Array:
        return special.boxcox(y / self.unit, -self.m)

    def back(self, z: Any) -> Array:
        """Zero below the transform's range, and infinite above it."""
        beyond = 0.0 if self.m < 0 else np.inf
        return np.where(self.m * z >= 1, beyond, self.unit * special.inv_boxcox(z, -self.m))

    def log_jacobian(self, y: Array) -> float:
        return float((special.xlogy(-self.m - 1, y / self.unit) - np.log(self.unit)).sum())

    @property
    def to_paper(self) -> float:
        """Multiplies a spread in z to give that in y^(-m), the paper's Z."""
        return abs(self.m) * self.unit**-self.m if self.m else 1.0


@dataclass(frozen=True)
class PathFit:
    """dz/dt = drift - rate × z. The ceiling alpha is drift / rate. A value per column."""

    rate: Array
    drift: Array
    start: Array  # z at the first time
    ss: Array
    deviance: Array  # -2 log likelihood, less a constant
    unbounded: Array

    @property
    def ceiling(self) -> Array:
        return np.where(self.unbounded, np.copysign(np.inf, self.drift), self.drift / self.rate)


def _grown(rate: Any, time: Any) -> Array:
    """(1 - exp(-r t)) / r, which is t at r = 0."""
    return -np.expm1(-rate * time) / rate


def mean_after(z: Any, time: Any, rate: Any, drift: Any) -> Array:
    """Eq. 12's conditional mean; from the first time it is also TRNS's curve, eq. 6."""
    return z + (drift - rate * z) * _grown(rate, time)


def variance_after(time: Any, rate: Any) -> Array:
    """Eq. 12's conditional variance, over sigma^2."""
    return _grown(2 * rate, time)


def trns_at(t: Array, z: Array, rate: Array) -> PathFit:
    """Least squares for eq. 6 at given rates."""
    x = _grown(rate, (t - t[0])[:, None])
    dx, dz = x - x.mean(axis=0), z - z.mean(axis=0)
    slope = (dx * dz).sum(axis=0) / (dx * dx).sum(axis=0)
    start = z.mean(axis=0) - slope * x.mean(axis=0)
    ss = ((dz - slope * dx) ** 2).sum(axis=0)
    return PathFit(rate, slope + rate * start, start, ss, len(t) * np.log(ss), _at_limit(t, rate))


def lrsde_at(t: Array, z: Array, rate: Array) -> PathFit:
    """The exact likelihood of eq. 11, given the first point, at given rates."""
    x = _grown(rate, np.diff(t)[:, None])
    variance = x * (1 - rate * x / 2)  # variance_after, without a second exponential
    rest = z[1:] - z[:-1] * (1 - rate * x)
    drift = (x * rest / variance).sum(axis=0) / (x * x / variance).sum(axis=0)
    ss = ((rest - drift * x) ** 2 / variance).sum(axis=0)
    deviance = (len(t) - 1) * np.log(ss) + np.log(variance).sum(axis=0)
    return PathFit(rate, drift, z[0], ss, deviance, _at_limit(t, rate))


def _at_limit(t: Array, rate: Array) -> Array:
    return rate * (t[-1] - t[0]) < 2 * SLOWEST


Profile = Callable[[Array, Array, Array], PathFit]


def best_fit(profile: Profile, t: Array, z: Array, rounds: int = 40) -> PathFit:
    """Scan the rate, then narrow each column's best bracket by golden section."""
    length = t[-1] - t[0]
    grid = np.log(np.array([SLOWEST, 0.03, *np.geomspace(0.2, 30, 10), FASTEST]) / length)

    def deviance(log_rate: Array) -> Array:
        return np.nan_to_num(profile(t, z, np.exp(log_rate)).deviance, nan=np.inf)

    best = np.argmin([deviance(np.array([value])) for value in grid], axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    inner = low + _GOLDEN * (high - low)
    value = deviance(inner)
    for _ in range(rounds):
        # `low` and `high` swap roles as needed, so that `inner` is always the nearer to `high`.
        probe = low + _GOLDEN * (inner - low)
        probed = deviance(probe)
        better = probed < value
        low, high = np.where(better, low, high), np.where(better, inner, probe)
        inner, value = np.where(better, probe, inner), np.minimum(probed, value)
    return profile(t, z, np.exp(inner))


def simulate_paths(
    t: Array, start: float, rate: float, drift: float, sigma: float, noise: Array
) -> Array:
    """Exact draws of eq. 12 from standard normal `noise`, which is (steps, paths)."""
    z = np.full((len(t), noise.shape[1]), float(start))
    for i, step in enumerate(np.diff(t)):
        z[i + 1] = (
            mean_after(z[i], step, rate, drift)
            + sigma * np.sqrt(variance_after(step, rate)) * noise[i]
        )
    return z


def squared_moments(
    y: Any, time: Array, rate: float, alpha: float, sigma: float
) -> tuple[Array, Array]:
    """Eq. 13 to 17: the mean and variance of Z^2 after `time`, given Z^2 = y now.

    Z may be either root of y; the two are weighted by its stationary density.
    """
    root, variance = np.sqrt(y), sigma**2 * variance_after(time, rate)
    positive = special.expit(4 * rate * alpha * root / sigma**2) if sigma else 1.0
    mean = second = np.zeros(len(time))
    for z, share in ((root, positive), (-root, 1 - positive)):
        centre = mean_after(z, time, rate, rate * alpha)
        own = centre**2 + variance
        # Eq. 16 as printed subtracts mu^2 where the variance of a square needs (1 + mu^2)^2.
        mean, second = (
            mean + share * own,
            second + share * (own**2 + 2 * variance**2 + 4 * variance * centre**2),
        )
    return mean, second - mean**2


def moments(transform: Transform, centre: Array, variance: Array) -> tuple[Array, Array]:
    """The mean and variance of y when z is normal, by Gauss-Hermite quadrature.

    For m > 0 they exist only if z stays clear of the top of its range, and are NaN otherwise.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    y = transform.back(centre[:, None] + np.sqrt(variance)[:, None] * nodes)
    mean = y @ weights / weights.sum()
    spread = (y - mean[:, None]) ** 2 @ weights / weights.sum()
    return np.where(np.isfinite(mean), mean, np.nan), spread
