"""One individual under TRNS or LRSDE: its estimates, their intervals, and forecasts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats import sde
from cropfc.stats.batch import Segments
from cropfc.stats.diagnostics import runs_test, t_quantile
from cropfc.stats.linalg import invert, slopes

TRNS, LRSDE = "trns", "lrsde"
PROFILES: dict[str, sde.Profile] = {TRNS: sde.trns_at, LRSDE: sde.lrsde_at}
FEWEST_POINTS = 4


@dataclass(frozen=True, eq=False)
class Individual:
    model: str
    t: Array
    y: Array
    m: float
    level: float

    @cached_property
    def transform(self) -> sde.Transform:
        return sde.Transform(self.m, float(self.y.mean()) or 1.0)

    @cached_property
    def z(self) -> Array:
        return self.transform.forward(self.y)

    @cached_property
    def fit(self) -> sde.PathFit:
        return sde.best_fit(PROFILES[self.model], self.t, self.z[:, None])

    @property
    def df(self) -> int:
        return len(self.t) - 3  # LRSDE has one parameter fewer, and one point fewer

    @cached_property
    def theta(self) -> Array:
        """(rate × length of the record, drift × that, start): all of order one. Shape (3, 1)."""
        return np.array(
            [self.fit.rate * self._length, self.fit.drift * self._length, self.fit.start]
        )

    @property
    def _length(self) -> float:
        return float(self.t[-1] - self.t[0])

    def _mean(self, theta: Array, times: Array) -> Array:
        """The expected z at each time, as (times, 1)."""
        rate, drift = theta[:2] / self._length
        if self.model == TRNS:
            return sde.mean_after(theta[2], (times - self.t[0])[:, None], rate, drift)
        before = self._before(times)
        return sde.mean_after(self.z[before, None], (times - self.t[before])[:, None], rate, drift)

    def _before(self, times: Array) -> Array:
        """The last measurement strictly before each time."""
        return np.maximum(np.searchsorted(self.t, times) - 1, 0)

    def _noise(self, times: Array) -> Array:
        """The variance of z about its mean, over sigma^2."""
        if self.model == TRNS:
            return np.ones(len(times))
        step = times - self.t[self._before(times)]
        return np.where(step > 0, sde.variance_after(step, self.fit.rate), np.nan)

    @cached_property
    def residuals(self) -> Array:
        """Scaled to a common variance. LRSDE has none for the first point."""
        return (self.z - self._mean(self.theta, self.t)[:, 0]) / np.sqrt(self._noise(self.t))

    @cached_property
    def covariance(self) -> Array:
        """s^2 (F'F)^-1 for theta, as (3, 3)."""
        gradient = slopes(lambda theta: self._mean(theta, self.t), self.theta)[:, :, 0]
        gradient = np.nan_to_num(gradient / np.sqrt(self._noise(self.t))[:, None])
        curvature = gradient.T @ gradient
        curvature[2, 2] = curvature[2, 2] or 1.0  # LRSDE takes its first point as given
        return invert(curvature[:, :, None])[:, :, 0] * self.fit.ss[0] / self.df

    @property
    def sigma(self) -> float:
        """On the paper's scale. LRSDE's is the maximum-likelihood one; TRNS's is s."""
        divisor = self.df if self.model == TRNS else len(self.t) - 1
        return float(np.sqrt(self.fit.ss[0] / divisor)) * self.transform.to_paper

    @property
    def capacity(self) -> float:
        return float(self.transform.back(self.fit.ceiling[0]))

    def runs(self) -> tuple[float, float]:
        residuals = self.residuals[~np.isnan(self.residuals)]
        z, p = runs_test(Segments(np.array([len(residuals)])), residuals)
        return z[0], p[0]

    def limits(self, replicates: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The intervals for capacity and for rate. An infinite limit is one the data do not set."""
        if self.model == LRSDE:
            return self._bootstrap(replicates, rng)
        # The paper's: symmetric about alpha, then transformed back.
        spread = t_quantile(self.level, self.df) * np.array([-1, 1])
        rate, drift = self.theta[:2, 0]
        gradient = np.array([-drift / rate**2, 1 / rate, 0])
        capacity = self.transform.back(
            drift / rate + spread * np.sqrt(gradient @ self.covariance @ gradient)
        )
        rates = (rate + spread * np.sqrt(self.covariance[0, 0])) / self._length
        # A symmetric interval always ends somewhere, so also ask whether no ceiling at all would
        # do.
        line = sde.trns_at(self.t, self.z[:, None], np.array([sde.SLOWEST / self._length]))
        if (line.ss[0] / self.fit.ss[0] - 1) * self.df < spread[1] ** 2:
            capacity[1] = np.inf
        return capacity, np.maximum(rates, 0)

    def _bootstrap(self, replicates: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Percentiles of refits to paths simulated from the fit, widened as t widens the normal."""
        fit, noise = self.fit, rng.standard_normal((len(self.t) - 1, replicates))
        # Each path draws its own sigma, since a dozen points say little about it.
        sigma = np.sqrt(fit.ss[0] / rng.chisquare(self.df, replicates))
        paths = sde.simulate_paths(self.t, self.z[0], fit.rate[0], fit.drift[0], 1.0, sigma * noise)
        refits = sde.best_fit(sde.lrsde_at, self.t, paths, rounds=16)
        tails = (1 - self.level) / 2, (1 + self.level) / 2
        ceiling, rate = (
            np.quantile(values, tails, method="inverted_cdf")
            for values in (refits.ceiling, refits.rate * ~refits.unbounded)
        )
        return self.transform.back(ceiling), rate

    def forecast(self, times: Array) -> dict[str, Array]:
        """The forecast, its prediction interval, and for LRSDE the exact conditional deviation.

        The interval allows for the parameters' error; the deviation, like the paper's, does not.
        """
        centre = self._mean(self.theta, times)[:, 0]
        gradient = slopes(lambda theta: self._mean(theta, times), self.theta)[:, :, 0]
        noise = self._noise(times)
        variance = noise * self.fit.ss[0] / self.df + np.einsum(
            "ti,ij,tj->t", gradient, self.covariance, gradient
        )
        margin = t_quantile(self.level, self.df) * np.sqrt(variance)
        process = noise * (self.sigma / self.transform.to_paper) ** 2
        mean, spread = sde.moments(self.transform, centre, process)
        if self.model == TRNS:
            mean = self.transform.back(centre)
        elif self.m == -0.5:
            before, rate = self._before(times), self.fit.rate[0]
            alpha = np.sqrt(self.transform.unit) * (1 + self.fit.drift[0] / rate / 2)
            mean, spread = sde.squared_moments(
                self.y[before], times - self.t[before], rate, alpha, self.sigma
            )
        # Where y has no mean (m > 0, near the top of z's range), the median stands in.
        mean = np.where(np.isnan(mean), self.transform.back(centre), mean) + 0 * noise
        low, high = self.transform.back(centre - margin), self.transform.back(centre + margin)
        return {
            "": mean,
            "_low": low,
            "_high": high,
            "_sd": np.sqrt(np.maximum(spread, 0)) + 0 * noise,
        }


def profile_m(
    model: str, records: list[tuple[Array, Array]], level: float
) -> tuple[float, float, float]:
    """The one m that is likeliest for all individuals, and its interval (NaN past the range)."""
    grid = np.round(np.arange(-1.5, 1.501, 0.02), 2)
    deviance = np.zeros(len(grid))
    for t, y in records:
        transforms = [sde.Transform(m, float(y.mean())) for m in grid]
        z = np.column_stack([transform.forward(y) for transform in transforms])
        modelled = y if model == TRNS else y[1:]
        jacobian = np.array([transform.log_jacobian(modelled) for transform in transforms])
        own = sde.best_fit(PROFILES[model], t, z, rounds=25).deviance - 2 * jacobian
        deviance += own if np.ptp(y) else 0
    deviance = np.nan_to_num(deviance, nan=np.inf)
    inside = grid[deviance <= deviance.min() + special.chdtri(1, 1 - level)]
    low, high = (np.nan if edge in grid[[0, -1]] else edge for edge in inside[[0, -1]])
    return float(grid[deviance.argmin()]), low, high
