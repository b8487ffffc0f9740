"""The errors of plots that lie within larger units, such as main plots or blocks.

    y = X b + Z_1 u_1 + ... + e,      V = v_0 I + v_1 Z_1 Z_1' + ...

Z_k marks each plot's unit of the k-th size. In a complete trial the variances v come from the
mean squares, and the tests are those of the classical table. With plots missing they come from
REML, and the tests are Kenward and Roger's. statsmodels has no such degrees of freedom.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array

ROUNDING = 1e-9


def basis_of(columns: Array) -> Array:
    """Orthonormal columns that span the same space. The columns must be of order one."""
    squares, turn = np.linalg.eigh(columns.T @ columns)
    real = squares > 1e-7
    return columns @ (turn[:, real] / np.sqrt(squares[real]))


def beyond(basis: Array, values: Array) -> Array:
    """What is left of the values once they are regressed on an orthonormal basis."""
    return values - basis @ (basis.T @ values)


class Stratum(NamedTuple):
    """The scatter among units of one size, after the treatments and the larger units."""

    z: Array | None  # None for the plots themselves
    df: int
    mean_square: float  # NaN with no degrees of freedom, or scatter at rounding level


class Spread(NamedTuple):
    se: Array
    df: Array


@dataclass(frozen=True, eq=False)
class Estimates:
    """Linear functions w'y of the plots' values."""

    value: Array
    covariance: Array  # with Kenward and Roger's allowance for estimating the variances
    parts: Array  # w' Z_k Z_k' w for each variance, the plots' own first
    variances: Array
    variances_covariance: Array
    unmeasured: Array  # the same as `parts`, summed over the strata that have no mean square

    def spreads(self) -> Spread:
        return self._spread(*(np.einsum("...ii->...i", each) for each in self._matrices))

    def spreads_between(self, a: Array, b: Array) -> Spread:
        """Of value[a] - value[b]."""
        return self._spread(
            *(each[..., a, a] + each[..., b, b] - 2 * each[..., a, b] for each in self._matrices)
        )

    @property
    def _matrices(self) -> tuple[Array, Array, Array]:
        return self.covariance, self.parts, self.unmeasured

    def _spread(self, variance: Array, parts: Array, unmeasured: Array) -> Spread:
        """Satterthwaite's degrees of freedom: twice the variance squared, over its own variance."""
        unsteady = np.einsum("im,ij,jm->m", parts, self.variances_covariance, parts)
        df = np.round(2 * (self.variances @ parts) ** 2 / unsteady, 6)
        known = np.where(unmeasured > ROUNDING, np.nan, 1)
        return Spread(np.sqrt(variance) * known, df * known)

    def f_test(self) -> tuple[float, float]:
        """F for the hypothesis that all are zero, and its error's degrees of freedom."""
        q, w = len(self.value), self.variances_covariance
        f = float(self.value @ np.linalg.solve(self.covariance, self.value)) / q
        shares = np.linalg.solve(np.tensordot(self.variances, self.parts, 1), self.parts)
        traces = np.einsum("iaa->i", shares)
        a1, a2 = traces @ w @ traces, (w * np.einsum("iab,jba->ij", shares, shares)).sum()
        scale, df = _kenward_roger(q, a1, a2)
        return scale * f, round(df, 6)


def _kenward_roger(q: int, a1: float, a2: float) -> tuple[float, float]:
    """The factor on F and its degrees of freedom, which match its mean and its variance.

    Where all q contrasts share one error, of m degrees of freedom, they are 1 and m. Those also
    serve for m near 2 or under, where F has no mean to match.
    """
    m = 2 * q / a2
    if math.isclose(a1, q * a2, rel_tol=1e-9) or m < 2.5:
        return 1.0, m
    b = (a1 + 6 * a2) / (2 * q)
    g = ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
    c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
    rho = (1 - a2 / q) ** 2 * (1 + c1 * b) / (q * (1 - c2 * b) ** 2 * (1 - c3 * b))
    df = 4 + (q + 2) / (q * rho - 1)
    return (df * (1 - a2 / q) / (df - 2), df) if df > 2 else (1.0, m)


@dataclass(frozen=True, eq=False)
class Errors:
    """One trait's errors. `fixed` is an orthonormal basis of X. `units` are Z, largest first."""

    y: Array
    fixed: Array
    units: Sequence[Array]
    unseen: float = 0.0  # a variance that y lacks, where some of it was filled in

    @cached_property
    def strata(self) -> list[Stratum]:
        """One for each size of unit, and last the plots' own."""
        found, spanned = [], self.fixed
        for z in self.units:
            own = basis_of(beyond(spanned, z))
            found.append(self._stratum(z, own.shape[1], own.T @ self.y))
            spanned = np.hstack([spanned, own])
        df = len(self.y) - spanned.shape[1]
        return [*found, self._stratum(None, df, beyond(spanned, self.y))]

    def _stratum(self, z: Array | None, df: int, effects: Array) -> Stratum:
        ss = float(effects @ effects) + df * self.unseen
        is_real = df and ss > ROUNDING**2 * (self.y @ self.y)
        return Stratum(z, df, ss / df if is_real else math.nan)

    def lacking(self, weights: Array) -> Stratum | None:
        """A stratum that these functions vary with, and that has no mean square."""
        for each in reversed(self.strata):
            is_needed = each.z is None or ((each.z.T @ weights) ** 2).sum() > ROUNDING
            if is_needed and math.isnan(each.mean_square):
                return each
        return None

    def estimates(self, plain: Array) -> Estimates:
        """The best estimates of what the least-squares weights `plain` estimate.

        With P as in `_project`, their weights are w = plain - P V plain.
        """
        if math.isnan(self.strata[-1].mean_square):
            unknown, one = np.full((plain.shape[1],) * 2, np.nan), np.ones(1)
            return Estimates(plain.T @ self.y, unknown, unknown[None], one, one[None], unknown)
        variances, sureness = self._variances, self._variances_covariance
        w = (
            plain
            - self._project(self._z @ (self._ratios[:, None] * (self._z.T @ plain))) * variances[0]
        )
        moved = [w, *(z @ (z.T @ w) for z in self._measured)]  # dV/dv_k times w
        parts = np.array([w.T @ each for each in moved])
        covariance = np.tensordot(variances, parts, 1)
        if self._measured:
            projected = np.array([self._project(each) for each in moved])
            for each, row in zip(moved, sureness, strict=True):
                covariance += 2 * each.T @ np.tensordot(row, projected, 1)
        unmeasured = np.zeros_like(covariance)
        for z, _, mean_square in self.strata:
            if z is not None and math.isnan(mean_square):
                unmeasured += (z.T @ w).T @ (z.T @ w)
        return Estimates(w.T @ self.y, covariance, parts, variances, sureness, unmeasured)

    @cached_property
    def _measured(self) -> list[Array]:
        return [z for z, _, square in self.strata if z is not None and not math.isnan(square)]

    @cached_property
    def _z(self) -> Array:
        return np.hstack([np.empty((len(self.y), 0)), *self._measured])

    @cached_property
    def _free_z(self) -> Array:
        return beyond(self.fixed, self._z)

    def _of_each_unit(self, values: Array) -> Array:
        return np.repeat(values, [z.shape[1] for z in self._measured])

    @cached_property
    def _ratios(self) -> Array:
        """Each unit's variance over the plots' own."""
        return self._of_each_unit(self._variances[1:] / self._variances[0])

    @cached_property
    def _damping(self) -> Array:
        """(I + G Z'Z)^-1, for the ratios G and the part of Z that is free of X."""
        overlap = self._ratios[:, None] * (self._free_z.T @ self._free_z)
        return np.linalg.inv(np.eye(len(overlap)) + overlap)

    def _project(self, values: Array) -> Array:
        """P times the values, where P = V^-1 - V^-1 X (X' V^-1 X)^-1 X' V^-1."""
        effects = self._damping @ (self._ratios[:, None] * (self._free_z.T @ values))
        return (beyond(self.fixed, values) - self._free_z @ effects) / self._variances[0]

    @cached_property
    def _variances(self) -> Array:
        """v_0, and then one for each measured stratum."""
        if not self._is_complete():
            return self._reml()
        squares = [each.mean_square for each in self.strata if not math.isnan(each.mean_square)]
        sizes = [len(z) / z.shape[1] for z in self._measured]
        return np.array([squares[-1], *(-np.diff(squares) / sizes)])

    def _is_complete(self) -> bool:
        """Whether units of a kind are of one size, and least squares is the best estimate."""
        return all(
            np.ptp(z.sum(axis=0)) == 0
            and np.abs(beyond(self.fixed, z) @ (z.T @ self.fixed)).max() < 1e-7
            for z in self._measured
        )

    def _reml(self) -> Array:
        """The variances, none under zero, that make the residuals likeliest."""
        from scipy.optimize import minimize

        residual = beyond(self.fixed, self.y)
        df = len(residual) - self.fixed.shape[1]
        total = residual @ residual + self.strata[-1].df * self.unseen
        overlap, sums = self._free_z.T @ self._free_z, self._free_z.T @ residual

        def own_variance_and_deviance(log_ratios: Array) -> tuple[float, float]:
            root = self._of_each_unit(np.sqrt(np.expm1(log_ratios)))
            inner = np.eye(len(root)) + root[:, None] * overlap * root
            left = total - (root * sums) @ np.linalg.solve(inner, root * sums)
            return left / df, np.linalg.slogdet(inner)[1] + df * np.log(left / total)

        count = len(self._measured)
        tries = (
            minimize(
                lambda x: own_variance_and_deviance(x)[1],
                np.full(count, start),
                method="L-BFGS-B",
                jac="3-point",
                bounds=[(0, 20)] * count,
                options={"ftol": 1e-13, "gtol": 1e-7},
            )
            for start in (0.1, 3.0)
        )
        best = min(tries, key=lambda found: found.fun).x
        return own_variance_and_deviance(best)[0] * np.array([1, *np.expm1(best)])

    @cached_property
    def _variances_covariance(self) -> Array:
        """The inverse of the information, which is trace(P dV/dv_i P dV/dv_j) / 2."""
        projected = [self._project(z) for z in self._measured]
        traces = np.empty((len(projected) + 1,) * 2)
        untouched = len(self.y) - self.fixed.shape[1] - len(self._damping)
        traces[0, 0] = (untouched + np.trace(self._damping @ self._damping)) / self._variances[
            0
        ] ** 2
        for i, each in enumerate(projected, 1):
            traces[0, i] = traces[i, 0] = (each**2).sum()
            traces[i, 1:] = [((z.T @ each) ** 2).sum() for z in self._measured]
        return np.linalg.inv(traces / 2)
