"""Small matrices by the thousand. A singular one gives NaN instead of stopping the rest."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cropfc.basics.arrays import Array


def diagonal(matrices: Array) -> Array:
    """(k, k, problems) to (k, problems)."""
    return np.einsum("iip->ip", matrices)


def solve_definite(matrices: Array, right: Array, singular: float = 0.0) -> Array:
    """Solve A x = b by elimination, which needs no pivoting when A is positive definite.

    A pivot that has shrunk to `singular` times its first size counts as zero.
    """
    a, x = matrices.copy(), np.array(right, dtype=float)
    k = len(a)
    for j in range(k):
        a[j, j] = np.where(a[j, j] > singular * matrices[j, j], a[j, j], np.nan)
        for i in range(j + 1, k):
            factor = a[j, i] / a[j, j]
            a[i, i:] -= factor * a[j, i:]
            x[i] -= factor * x[j]
    for j in reversed(range(k)):
        for i in range(j + 1, k):
            x[j] -= a[j, i] * x[i]
        x[j] /= a[j, j]
    return x


def invert(matrices: Array) -> Array:
    identity = np.broadcast_to(np.eye(len(matrices))[:, :, None], matrices.shape)
    return solve_definite(matrices, identity, singular=1e-13)


def log_determinant(matrices: Array) -> Array:
    return np.linalg.slogdet(np.nan_to_num(matrices).transpose(2, 0, 1))[1]


def times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijp,jp->ip", matrices, vectors)


def sandwich(outer: Array, inner: Array) -> Array:
    """A B A' for each problem."""
    return np.einsum("ikp,lkp->ilp", np.einsum("ijp,jkp->ikp", outer, inner), outer)


def slopes(function: Callable[[Array], Array], theta: Array) -> Array:
    """d function / d theta as (outputs, k, problems), for the delta method."""
    step = 1e-6
    nudges = step * np.eye(len(theta))[:, :, None]
    changes = [function(theta + nudge) - function(theta - nudge) for nudge in nudges]
    return np.stack(changes, axis=1) / (2 * step)


def delta_errors(gradient: Array, covariance: Array) -> Array:
    """The delta method's standard errors, from the `slopes` of functions of the parameters."""
    variance = np.einsum("ijp,jkp,ikp->ip", gradient, covariance, gradient)
    return np.sqrt(np.maximum(variance, 0))


def with_errors(
    function: Callable[[Array], Array], theta: Array, covariance: Array
) -> tuple[Array, Array]:
    """Functions of the parameters, and their standard errors."""
    return function(theta), delta_errors(slopes(function, theta), covariance)
