"""Growth curves, each written as final weight × shape(z) with z linear in time.

The solver's parameters are theta = (log final, z at the middle of the data, slope of z, extras),
on the scale of `batch.Scale`. They stay of order one for any units, which alpha, beta and rho
do not.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.settings.registry import CURVES
from cropfc.stats.batch import Scale

# The rows of theta.
LOG_FINAL, MIDDLE, SLOPE = range(3)
EXTRAS = slice(3, None)

FILL_TRAITS = ("fill_rate", "fill_start", "fill_duration")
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

    formula: str
    names: tuple[str, ...] = ("alpha", "beta", "rho")  # of what `reported` gives
    middle_range: tuple[float, float] = (-1000.0, 1000.0)
    from_zero: bool = False  # whether the curve is tied to time zero
    cornered: bool = False  # whether its sum of squares has corners
    shows_fill: bool = False  # whether `fit` reports the FILL_TRAITS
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

    def share(self, theta: Array, t: Array) -> Array:
        """At scaled times."""
        return self.shape(theta[MIDDLE] + theta[SLOPE] * t, *theta[EXTRAS])[0]

    def share_at(self, theta: Array, scale: Scale, t: Array) -> Array:
        return self.share(theta, (t - scale.centre) / scale.half_range)

    def placed(self, half: float, slope: float, extra: Sequence[float]) -> Array:
        """theta, at a final weight of 1, for a curve of about this steepness and half time."""
        middle = self.z_at(0.5, *map(np.array, extra)) - slope * half
        return np.array([0.0, middle, slope, *extra])

    def fill_traits(self, theta: Array, scale: Scale) -> Array:
        """The FILL_TRAITS. A smooth curve's fill is taken to run from 5% to 95%."""
        start, end = (self.time_of(theta, scale, share) for share in (0.05, 0.95))
        return np.array(
            [0.9 * scale.top * np.exp(theta[LOG_FINAL]) / (end - start), start, end - start]
        )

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


class Bilinear(Curve):
    """Nothing until the start, then a straight rise, then nothing more (Johnson and Tanner,
    1972).
    """

    formula = "a straight rise from fill_start to alpha, lasting fill_duration"
    names = ("alpha", "fill_start", "fill_duration")
    cornered = shows_fill = True

    def shape(self, z: Array, *extra: Array) -> tuple[Array, ...]:
        return np.clip(z + 0.5, 0, 1), 1.0 * (np.abs(z) < 0.5 - 1e-7)

    def z_at(self, share: Any, *extra: Array) -> Array:
        return np.asarray(share) - 0.5

    def reported(self, theta: Array, scale: Scale, reciprocal: bool = False) -> Array:
        return np.array(
            [
                scale.top * np.exp(theta[LOG_FINAL]),
                self.time_of(theta, scale, 0),
                scale.half_range / theta[SLOPE],
            ]
        )

    def internal(self, reported: Array, scale: Scale, reciprocal: bool = False) -> Array:
        final, start, duration = reported
        return np.array(
            [
                np.log(final / scale.top),
                (scale.centre - start) / duration - 0.5,
                scale.half_range / duration,
            ]
        )

    def fill_traits(self, theta: Array, scale: Scale) -> Array:
        final, start, duration = self.reported(theta, scale)
        return np.array([final / duration, start, duration])


class Beta(Curve):
    """Yin and others (2003), eq. 8: steepest at t_m, and level from t_e on.

    With x = t / t_e and k = t_e / (t_e - t_m), the share is (1 + k (1 - x)) x^k. Here theta's
    MIDDLE is log(k - 1), and its SLOPE is 1 / t_e.
    """

    formula = "alpha (1 + (t_e - t) / (t_e - t_m)) (t / t_e)^(t_e / (t_e - t_m))"
    names = ("alpha", "t_m", "t_e")
    middle_range = (-6.0, 6.0)
    from_zero = shows_fill = True

    def evaluate(self, theta: Array, t: Array, s: Any = 1.0) -> tuple[Array, list[Array]]:
        k, x = 1 + np.exp(theta[MIDDLE]), np.clip(theta[SLOPE] * t, 1e-12, 1)
        power = s * np.exp(theta[LOG_FINAL]) * x**k
        value = power * (1 + k * (1 - x))
        by_k, by_log_x = power * (1 - x) + value * np.log(x), power * k * (k + 1) * (1 - x)
        return value, [value, by_k * (k - 1), by_log_x / theta[SLOPE]]

    def share(self, theta: Array, t: Array) -> Array:
        return self.evaluate(theta, t)[0] / np.exp(theta[LOG_FINAL])

    def placed(self, half: float, slope: float, extra: Sequence[float]) -> Array:
        k = 1 + slope / 2
        return np.array([0.0, np.log(k - 1), k / (k + 1.4) / (0.6 + half / 2)])

    def time_of(self, theta: Array, scale: Scale, share: float) -> Array:
        low, high = 0 * theta[SLOPE], 1 / theta[SLOPE]
        for _ in range(55):
            middle = (low + high) / 2
            short = self.share(theta, middle) < share
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return scale.half_range * high

    def reported(self, theta: Array, scale: Scale, reciprocal: bool = False) -> Array:
        end = scale.half_range / theta[SLOPE]
        return np.array(
            [scale.top * np.exp(theta[LOG_FINAL]), end / (1 + np.exp(-theta[MIDDLE])), end]
        )

    def internal(self, reported: Array, scale: Scale, reciprocal: bool = False) -> Array:
        final, steepest, end = reported
        return np.array(
            [np.log(final / scale.top), np.log(steepest / (end - steepest)), scale.half_range / end]
        )

    def traits(self, theta: Array, scale: Scale) -> Array:
        final, steepest, end = self.reported(theta, scale)
        k = end / (end - steepest)
        peak = final / end * (k + 1) * (steepest / end) ** (k - 1)
        return np.array(
            [peak, steepest, *(self.time_of(theta, scale, share) for share in (0.5, 0.95))]
        )


class OnBaseline(Curve):
    """Another curve, rising from a starting weight such as a hull.

    theta ends with that weight's share of the final one. The times of fill are those of the gain.
    """

    def __init__(self, rise: Curve) -> None:
        self.rise = rise
        self.extras = rise.extras | {"baseline": Extra(0.0, 0.95, starts=(0.02, 0.25))}
        self.formula = f"{rise.formula}, on a baseline that alpha includes"
        self.names, self.middle_range = rise.names, rise.middle_range
        self.from_zero, self.cornered = rise.from_zero, rise.cornered
        self.shows_fill = rise.shows_fill

    def evaluate(self, theta: Array, t: Array, s: Any = 1.0) -> tuple[Array, list[Array]]:
        plain, (_, *others) = self.rise.evaluate(theta[:-1], t, s)
        base, height = theta[-1], s * np.exp(theta[LOG_FINAL])
        value = base * height + (1 - base) * plain
        return value, [value, *((1 - base) * other for other in others), height - plain]

    def share(self, theta: Array, t: Array) -> Array:
        return theta[-1] + (1 - theta[-1]) * self.rise.share(theta[:-1], t)

    def z_at(self, share: Any, *extra: Array) -> Array:
        return self.rise.z_at(share, *extra[:-1])

    def placed(self, half: float, slope: float, extra: Sequence[float]) -> Array:
        return np.append(self.rise.placed(half, slope, extra[:-1]), extra[-1])

    def time_of(self, theta: Array, scale: Scale, share: float) -> Array:
        return self.rise.time_of(theta[:-1], scale, share)

    def reported(self, theta: Array, scale: Scale, reciprocal: bool = False) -> Array:
        weight = theta[-1] * scale.top * np.exp(theta[LOG_FINAL])
        return np.array([*self.rise.reported(theta[:-1], scale, reciprocal), weight])

    def internal(self, reported: Array, scale: Scale, reciprocal: bool = False) -> Array:
        theta = self.rise.internal(reported[:-1], scale, reciprocal)
        return np.array([*theta, reported[-1] / (scale.top * np.exp(theta[LOG_FINAL]))])

    def fill_traits(self, theta: Array, scale: Scale) -> Array:
        rate, *times = self.rise.fill_traits(theta[:-1], scale)
        return np.array([(1 - theta[-1]) * rate, *times])

    def traits(self, theta: Array, scale: Scale) -> Array:
        rate, *times = self.rise.traits(theta[:-1], scale)
        return np.array([(1 - theta[-1]) * rate, *times])


def curve_named(name: str, m: float | None = None, baseline: bool = False) -> Curve:
    """The registered curve; `m` fixes the Richards shape."""
    curve: Curve = globals()[CURVES[name]]()
    if name == "richards" and m is not None:
        curve = {0.0: Gompertz(), -1.0: Monomolecular()}.get(m, Richards(m))
    return OnBaseline(curve) if baseline else curve
