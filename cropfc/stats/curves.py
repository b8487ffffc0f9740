"""Growth curves, each written as final weight × shape(z) with z linear in time.

The solver's parameters are theta = (log final, z at the middle of the data, slope of z, extras),
on the scale of `batch.Scale`. They stay of order one for any units, which alpha, beta and rho
do not.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.settings.registry import CURVES
from cropfc.stats.batch import Scale

# The rows of theta.
LOG_FINAL, MIDDLE, SLOPE = range(3)
EXTRAS = slice(3, None)

TRAITS = ("peak_rate", "peak_time", "time_50", "time_95")


class Extra(NamedTuple):
    """A shape parameter beyond the usual three."""

    lowest: float
    highest: float
    starts: tuple[float, ...]


def _decay(z: Array) -> Array:
    return np.exp(-np.maximum(z, -300.0))


class Curve:
    """A curve defines `shape` and `z_at`. It rises to 1, and is steepest at z = 0."""

    formula: ClassVar[str]
    extras: dict[str, Extra] = {}

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        """The share of the final weight, then its derivatives by z and by each extra."""
        raise NotImplementedError

    def z_at(self, share: Any, *extra: Array) -> Array:
        """The inverse of `shape`."""
        raise NotImplementedError

    def beta_factor(self, *extra: Any) -> Any:
        """beta rho^t, divided by exp(-z)."""
        return 1.0

    @property
    def size(self) -> int:
        return 3 + len(self.extras)

    def evaluate(self, theta: Array, t: Array, s: Any = 1.0) -> tuple[Array, list[Array]]:
        """s × the curve at scaled times, and its derivatives by theta."""
        share, slope, *others = self.shape(theta[MIDDLE] + theta[SLOPE] * t, *theta[EXTRAS])
        height = s * np.exp(theta[LOG_FINAL])
        value, by_z = height * share, height * slope
        return value, [value, by_z, by_z * t, *(height * other for other in others)]

    def share_at(self, theta: Array, scale: Scale, t: Array) -> Array:
        z = theta[MIDDLE] + theta[SLOPE] * (t - scale.centre) / scale.half_range
        return self.shape(z, *theta[EXTRAS])[0]

    def time_of(self, theta: Array, scale: Scale, share: float) -> Array:
        return (
            scale.centre
            + scale.half_range * (self.z_at(share, *theta[EXTRAS]) - theta[MIDDLE]) / theta[SLOPE]
        )

    def reported(self, theta: Array, scale: Scale, reciprocal: bool = False) -> Array:
        """alpha, beta, rho and the extras, in the data's units."""
        rate = theta[SLOPE] / scale.half_range
        alpha = scale.top * np.exp(theta[LOG_FINAL])
        beta = self.beta_factor(*theta[EXTRAS]) * np.exp(rate * scale.centre - theta[MIDDLE])
        if reciprocal:  # Rockwell's 1 / (a + b rho^t)
            alpha, beta = 1 / alpha, beta / alpha
        return np.array([alpha, beta, np.exp(-rate), *theta[EXTRAS]])

    def internal(self, reported: Array, scale: Scale, reciprocal: bool = False) -> Array:
        """The inverse of `reported`."""
        alpha, beta, rho, *extra = reported
        if reciprocal:
            alpha, beta = 1 / alpha, beta / alpha
        rate = -np.log(rho)
        middle = rate * scale.centre - np.log(beta / self.beta_factor(*extra))
        return np.array([np.log(alpha / scale.top), middle, rate * scale.half_range, *extra])

    def traits(self, theta: Array, scale: Scale) -> Array:
        """The grain-fill traits named in TRAITS."""
        rate = theta[SLOPE] / scale.half_range
        steepest = self.shape(np.zeros_like(rate), *theta[EXTRAS])[1]
        peak = scale.top * np.exp(theta[LOG_FINAL]) * rate * steepest
        days = [self.time_of(theta, scale, share) for share in (0.5, 0.95)]
        return np.array([peak, scale.centre - theta[MIDDLE] / rate, *days])


class Logistic(Curve):
    formula = "alpha / (1 + beta rho^t)"  # House, eq. 1

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        share = 1 / (1 + np.exp(-z))
        return share, share * (1 - share)

    def z_at(self, share: Any, *extra: Array) -> Array:
        return np.log(share / (1 - share))


class Gompertz(Curve):
    formula = "alpha exp(-beta rho^t)"

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        decay = _decay(z)
        share = np.exp(-decay)
        return share, share * decay

    def z_at(self, share: Any, *extra: Array) -> Array:
        return -np.log(-np.log(share))


class Monomolecular(Curve):
    formula = "alpha (1 - beta rho^t)"

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        decay = _decay(z)
        return 1 - decay, decay

    def z_at(self, share: Any, *extra: Array) -> Array:
        return -np.log1p(-share)


@dataclass(frozen=True)
class Richards(Curve):
    """Ghosh and Prajneshu, eq. 2. m = 1 is the logistic, 0 Gompertz's, -1 the monomolecular."""

    formula = "alpha / (1 + beta rho^t)^(1/m)"
    m: float | None = None

    def __post_init__(self) -> None:
        free = {"m": Extra(-0.9, 20.0, starts=(0.8, -0.3, 4.0))}
        object.__setattr__(self, "extras", free if self.m is None else {})

    def _m(self, extra: tuple[Any, ...]) -> Any:
        m: Any = extra[0] if extra else self.m
        return np.where(np.abs(m) < 1e-100, 1e-100, m)  # log1p and expm1 do the rest near 0

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        m, decay = self._m(extra), _decay(z)
        x, begun = m * decay, None
        if np.any(m < 0):  # then the curve starts from zero where x = -1, and is zero before that
            begun = x > -1
            x = np.where(begun, x, 0.0)
        log_base, ratio = np.log1p(x), decay / (1 + x)
        share = np.exp(log_base / -m) if begun is None else np.exp(log_base / -m) * begun
        if not extra:
            return share, share * ratio
        by_m = (log_base - m * ratio) / m**2
        if np.any(np.abs(m) < 1e-3):  # where that difference cancels, its series does not
            by_m = np.where(np.abs(x) < 1e-4, decay**2 * (1 / 2 - x * (2 / 3 - x * 3 / 4)), by_m)
        return share, share * ratio, share * by_m

    def z_at(self, share: Any, *extra: Array) -> Array:
        m = self._m(extra)
        return -np.log(np.expm1(-m * np.log(share)) / m)

    def beta_factor(self, *extra: Any) -> Any:
        return self._m(extra)


def curve_named(name: str, m: float | None = None) -> Curve:
    """The registered curve; `m` fixes the Richards shape."""
    if name == "richards" and m is not None:
        return {0: Gompertz(), -1: Monomolecular()}.get(m, Richards(m))  # type: ignore[call-overload]
    return globals()[CURVES[name]]()
