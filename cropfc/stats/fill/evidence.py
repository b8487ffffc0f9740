"""How well each shape fits the mean weights, and the moistures."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.fill.age_means import AgeMeans

# No real crop follows a drawn curve exactly. In units of a class's scatter, the misfit has a part
# that drifts over about a span, and a part of its own for each class.
DRIFT, JITTER = 0.02, 0.012
DRIFT_FADES = 0.15  # over this last share of fill, since ripe grain has no curve to miss
TAIL_DF = 10  # errors follow Student's t, so data that fit no shape widen the interval

# Errors of the moisture line, in shares of fill: of its start, of one class, and of one reading.
LINE_START, LINE_JITTER, READING = 0.015, 0.03, 0.02
RIPE, RIPE_ERROR = 1.15, 0.02  # grain this far past the line's end has stopped filling
LINE_FAILS, FAILED_MULTIPLE = 0.06, 4.0  # the chance that it fails, and its errors then


class Fit(NamedTuple):
    """For each case and draw."""

    log_likelihood: Array
    level: Array  # the final weight, over the pilot's
    variance: Array  # of its logarithm
    misfit: Array  # chi-square
    columns: Array  # each draw's shares, whitened
    whiten: Array  # (cases, classes, classes)
    data: Array  # (cases, classes), whitened
    df: Array


def misfit_covariance(filled: Array, t: Array, span: float) -> Array:
    size = DRIFT * np.sqrt(np.clip((1 - filled) / DRIFT_FADES, 0, 1))
    near = np.exp(-(((t[:, :, None] - t[:, None, :]) / span) ** 2))
    return size[:, :, None] * size[:, None, :] * near + JITTER**2 * np.eye(t.shape[1])


def fit_weights(shares: Array, means: AgeMeans, t: Array, span: float) -> Fit:
    """Generalised least squares for each shape's level, whose logarithm has a flat prior."""
    used = np.isfinite(means.scatter)
    covariance = means.sampling + misfit_covariance(np.where(used, means.filled, 1), t, span)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    data = np.einsum("cij,cj->ci", whiten, means.value).astype(np.float32)
    columns = (whiten / means.scatter[:, None, :]).astype(np.float32) @ shares
    cross = np.maximum((data[:, None, :] @ columns)[:, 0], 1e-12)
    square = np.einsum("ckn,ckn->cn", columns, columns)
    level = cross / square
    misfit = np.maximum((data * data).sum(axis=1)[:, None] - cross * level, 0)
    df = (used.sum(axis=1) - 1).astype(np.float32)
    scale = (TAIL_DF + misfit) / (TAIL_DF + df[:, None])
    variance = np.minimum(scale / (cross * level), 1)
    log_likelihood = (np.log(variance) - (TAIL_DF + 1 + df[:, None]) * np.log(scale)) / 2
    return Fit(log_likelihood, level, variance, misfit, columns, whiten, data, df)


class Dryness(NamedTuple):
    """What the moisture says of the share filled, by class."""

    share: Array
    readings: Array  # how many
    ripe: Array


def line_covariance(readings: Array, filling: Array) -> Array:
    own = LINE_JITTER**2 + READING**2 / np.maximum(readings, 1)
    return LINE_START**2 * (filling[:, :, None] & filling[:, None, :]) + own[..., None] * np.eye(
        own.shape[1]
    )


def fit_moisture(shares: Array, dryness: Dryness, spread: float) -> tuple[Array, Array]:
    """The log-likelihood of each draw, and the chance under it that the line has failed.

    The line reads share × (1 + e), with one e for the season, however many readings there are.
    """
    filling = (dryness.readings > 0) & ~dryness.ripe
    covariance = line_covariance(dryness.readings, filling)
    whiten = (np.linalg.inv(np.linalg.cholesky(covariance)) * filling[:, None, :]).astype(
        np.float32
    )
    expected = whiten @ shares
    gap = np.einsum("cij,cj->ci", whiten, dryness.share.astype(np.float32))[..., None] - expected
    square, cross, misfit = (
        np.einsum("ckn,ckn->cn", *pair)
        for pair in ((expected, expected), (gap, expected), (gap, gap))
    )
    stretch = 1 + spread**2 * square
    misfit -= spread**2 * cross**2 / stretch
    if dryness.ripe.any():
        misfit += ((dryness.ripe[..., None] * (1 - shares) / RIPE_ERROR) ** 2).sum(axis=1)
    count = (dryness.readings > 0).sum(axis=1, dtype=np.float32)[:, None]
    holds = math.log(1 - LINE_FAILS) - misfit / 2
    fails = (
        math.log(LINE_FAILS) - count * math.log(FAILED_MULTIPLE) - misfit / (2 * FAILED_MULTIPLE**2)
    )
    either = np.logaddexp(holds, fails)
    return either - np.log(stretch) / 2, np.exp(fails - either) * (count > 0)
