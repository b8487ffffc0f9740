"""McGilchrist's bilateral (p, r, d, q, s) process, by the likelihood given the border values.

Coefficients are ordered phi_1..phi_p, phi_-1..phi_-r, theta_1..theta_q, theta_-1..theta_-s.
Both of his band matrices go to LAPACK's banded routines, so the cost is linear in the length.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from cropfc.basics.arrays import Array

LIMIT = 10.0  # on a coefficient's size: the stationary region itself is unbounded


class Order(NamedTuple):
    p: int
    r: int
    d: int
    q: int
    s: int

    @property
    def names(self) -> list[str]:
        sides = (("phi_", self.p), ("phi_-", self.r), ("theta_", self.q), ("theta_-", self.s))
        return [f"{stem}{lag}" for stem, count in sides for lag in range(1, count + 1)]

    @property
    def shortest_row(self) -> int:
        """Leaves two more terms in the likelihood than there are coefficients."""
        return self.d + self.p + self.r + len(self.names) + 2

    def polynomials(self, coefficients: Array) -> tuple[Array, Array]:
        """phi(B) and theta(B), from the most negative power of B to the most positive."""
        ahead = np.cumsum([self.p, self.r, self.q])
        phi_back, phi_on, theta_back, theta_on = np.split(coefficients, ahead)
        return np.concatenate([phi_on[::-1], [1], phi_back]), np.concatenate(
            [theta_on[::-1], [1], theta_back]
        )

    def mirrored(self, coefficients: Array) -> Array | None:
        """The same process seen from the other end of the row, if it has this order too."""
        if (self.p, self.q) != (self.r, self.s):
            return None
        a, b, c, d = np.split(coefficients, np.cumsum([self.p, self.r, self.q]))
        return np.concatenate([b, a, d, c])


def stationary(order: Order, coefficients: Array) -> bool:
    """Each polynomial must factor into a stable part looking back and one looking ahead."""
    if np.abs(coefficients).max(initial=0) > LIMIT:
        return False
    for polynomial, ahead in zip(order.polynomials(coefficients), (order.r, order.s), strict=True):
        if len(polynomial) == 3 and ahead == 1:
            if abs(polynomial[0] + polynomial[2]) >= 1:
                return False
        elif len(polynomial) > 1:
            size = np.abs(np.roots(polynomial[::-1]))
            if (size < 1 - 1e-9).sum() != ahead or (np.abs(size - 1) <= 1e-9).any():
                return False
    return True


def criterion(order: Order, coefficients: Array, x: Array) -> tuple[float, float]:
    """His R = N ln Q^2 + ln|Sigma| - ln|A|^2 (section 3), and sigma^2 = Q^2 / N."""
    phi, theta = order.polynomials(coefficients)
    z = np.convolve(np.diff(x, order.d), phi, mode="valid")
    n = len(z)
    for _ in range(order.d):
        theta = np.convolve(theta, [1, -1])
    covariances = np.correlate(theta, theta, mode="full")[len(theta) - 1 :][:n]
    factor, solved, failed = lapack.dpbsv(np.repeat(covariances[:, None], n, axis=1), z, lower=1)
    band = np.repeat(np.concatenate([np.zeros(order.p), phi])[:, None], n, axis=1)
    diagonal = lapack.dgbtrf(band, order.p, order.r)[0][order.p + order.r]
    q_squared = z @ solved
    if failed or not q_squared > 0:
        return np.inf, np.nan
    value = n * np.log(q_squared) + 2 * np.log(factor[0]).sum() - 2 * np.log(np.abs(diagonal)).sum()
    return float(value), float(q_squared / n)


@dataclass(frozen=True)
class Minimum:
    coefficients: Array
    value: float
    null_value: float  # with no competition
    mirror_gap: float  # how much worse the best fit is with the two sides exchanged
    at_edge: bool


def total_criterion(order: Order, rows: Sequence[Array]) -> Callable[[Array], float]:
    """R summed over rows of plants, each with its own sigma^2; infinite outside the region."""

    def total(coefficients: Array) -> float:
        if not stationary(order, coefficients):
            return np.inf
        return sum(criterion(order, coefficients, x)[0] for x in rows)

    return total


def minimise(order: Order, rows: Sequence[Array]) -> Minimum:
    """Descend from the best of many scattered starts, and from the winner's mirror image."""
    from scipy.optimize import minimize

    total, k = total_criterion(order, rows), len(order.names)

    def descend(start: Array, tolerance: float) -> tuple[float, Array]:
        options = {"xatol": tolerance, "fatol": tolerance, "maxfev": 1000 * k}
        options["initial_simplex"] = np.vstack([start, start + 0.05 * np.eye(k)])  # type: ignore[assignment]
        found = minimize(total, start, method="Nelder-Mead", options=options)
        return float(found.fun), found.x

    rng = np.random.default_rng(0)
    scattered = rng.uniform(-1, 1, (100 * k, k)) * rng.choice([0.4, 1, 2.5], (100 * k, 1))
    values = np.array([total(point) for point in scattered])
    starts = [np.zeros(k)]
    for i in np.argsort(values)[: np.isfinite(values).sum()]:
        if (
            len(starts) < 4 + k
            and min(np.abs(scattered[i] - start).max() for start in starts) > 0.3
        ):
            starts.append(scattered[i])
    found = [descend(start, 1e-3) for start in starts]
    if (mirror := order.mirrored(min(found, key=lambda pair: pair[0])[1])) is not None:
        found.append(descend(mirror, 1e-3))
    value, best = descend(min(found, key=lambda pair: pair[0])[1], 1e-8)

    gap = np.nan
    if (mirror := order.mirrored(best)) is not None:
        across = [
            v for v, point in found if np.linalg.norm(point - mirror) < np.linalg.norm(point - best)
        ]
        gap = max(min([total(mirror), *across]) - value, 0)
    nudges = 1e-3 * np.vstack([np.eye(k), -np.eye(k)])
    at_edge = not all(stationary(order, best + nudge) for nudge in nudges)
    return Minimum(best, value, total(np.zeros(k)), gap, at_edge)


def pooled_p(order: Order, rows: Sequence[Array]) -> float:
    """A test of no competition that stays true for many short rows.

    In a short row the criterion slopes away from zero even under independence. Pooling adds
    those slopes up, so the likelihood ratio finds competition in noise. This compares the summed
    slope with its mean and covariance over simulated independent rows of the same lengths.
    """
    nudges, rng = 1e-4 * np.eye(len(order.names)), np.random.default_rng(0)

    def slope(x: Array) -> Array:
        return (
            np.array([criterion(order, h, x)[0] - criterion(order, -h, x)[0] for h in nudges])
            / 2e-4
        )

    excess, covariance = np.sum([slope(x) for x in rows], axis=0), np.zeros_like(nudges)
    for length, count in zip(*np.unique([len(x) for x in rows], return_counts=True), strict=True):
        draws = int(np.clip(100 * count, 600, 5000))
        null = np.array([slope(x) for x in rng.standard_normal((draws, length))])
        excess -= count * null.mean(axis=0)
        covariance += count * (1 + count / draws) * np.atleast_2d(np.cov(null.T))
    rank = np.linalg.matrix_rank(covariance, 1e-6 * covariance.trace())
    return float(special.chdtrc(rank, excess @ np.linalg.pinv(covariance, 1e-6) @ excess))


def variance_ratio(order: Order, coefficients: Array, plants: int) -> float:
    """The variance of the mean of adjacent plants, over that of as many independent ones."""
    phi, theta = (np.abs(np.fft.rfft(part, 2**15)) ** 2 for part in order.polynomials(coefficients))
    covariance = np.fft.irfft(theta / phi)[:plants]
    lag = np.arange(1, plants)
    return float(1 + 2 * (1 - lag / plants) @ covariance[1:] / covariance[0])
