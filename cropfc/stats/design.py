"""Errors with the field as the sampling unit: sum each field's influence, then vary over fields."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points, Segments
from cropfc.stats.linalg import invert, solve_definite, times

FEW_FIELDS = 30  # below this the plain sandwich is too small, and the jackknife replaces it


@dataclass(frozen=True)
class Design:
    """The fields of each problem. `Points.cluster` indexes them."""

    fields: Segments
    stratum: Array  # numbered across the whole batch

    @cached_property
    def _peers(self) -> Array:
        return np.bincount(self.stratum)[self.stratum]

    @property
    def alone(self) -> Array:
        return self._peers == 1

    @cached_property
    def lone_fields(self) -> Array:
        """How many fields are alone in their stratum, in a problem that has other fields."""
        return self.fields.sum(self.alone) * (self.fields.sizes > 1)

    def totals(self, points: Points, values: Array) -> Array:
        return np.bincount(points.cluster, values, minlength=len(self.stratum)).astype(float)

    def stratum_totals(self, values: Array) -> Array:
        """For each field, the sum over its stratum."""
        return np.bincount(self.stratum, values)[self.stratum]

    def weights(self, points: Points) -> Array:
        """Each field's s², or 0 if it has no points."""
        weight = np.zeros(len(self.stratum))
        weight[points.cluster] = points.s**2
        return weight

    def sampled(self, points: Points) -> Array:
        """How many fields have points."""
        return self.fields.sum(self.totals(points, np.ones(len(points.t))) > 0)

    def df(self, points: Points) -> Array:
        return self.df_of(self.sampled(points))

    def df_of(self, sampled: Array) -> Array:
        """Given how many fields were sampled."""
        # A lone field is compared with the overall mean, so it costs no stratum mean of its own.
        strata = np.round(self.fields.sum(np.where(self._peers > 1, 1 / self._peers, 0)))
        return np.minimum(sampled - 1, self.fields.sizes - np.maximum(strata, 1))

    def df_under(self, weight: Array, df: Array) -> Array:
        """Fewer where some fields far outweigh others of their stratum (Satterthwaite)."""
        usual = self.stratum_totals(weight) / self.stratum_totals(weight > 0)
        squares = np.nan_to_num(weight / usual) ** 2
        equivalent = self.fields.sum(squares) ** 2 / self.fields.sum(squares**2)
        return np.fmin(df, np.maximum(np.round(equivalent, 6) - 1, 1))

    def covariance(self, influence: Array) -> Array:
        """Sum over strata of n/(n - 1) × the squares about the stratum's mean; (k, k, problems)."""
        peers = self._peers
        means = np.array([self.stratum_totals(row) for row in influence])
        deviation = influence - np.where(peers > 1, means / peers, 0)
        n = np.where(peers > 1, peers, self.fields.spread(self.fields.sizes))
        return self.fields.gram(deviation * np.sqrt(n / (n - 1)))

    def se(self, influence: Array) -> Array:
        return np.sqrt(self.covariance(influence[None])[0, 0])

    def mean(self, values: Array, weight: Array) -> tuple[Array, Array]:
        """The weighted mean over fields, and each field's influence on its logarithm."""
        mean = self.fields.mean(values, weight)
        share = weight / self.fields.spread(self.fields.sum(weight))
        return mean, share * (values / self.fields.spread(mean) - 1)

    def influence(self, points: Points, residual: Array, z: Array, curvature: Array) -> Array:
        """Each field's pull on least-squares parameters, as (k, fields)."""
        score = np.array([self.totals(points, column * residual) for column in z])
        pull = times(self.fields.spread(invert(curvature)), score)
        sampled = self.fields.spread(self.sampled(points))
        if not (sampled < FEW_FIELDS).any():
            return pull
        # One Gauss-Newton step from the fit without the field stands in for each refit.
        own = np.array([[self.totals(points, a * b) for a in z] for b in z])
        left_out = solve_definite(self.fields.spread(curvature) - own, score, singular=1e-9)
        usable = (sampled < FEW_FIELDS) & np.isfinite(left_out).all(axis=0)
        return np.where(usable, left_out * (sampled - 1) / sampled, pull)

    def draw(self, problem: int, replicates: int, rng: np.random.Generator) -> Array:
        """Each bootstrap replicate's weight for each field.

        A stratum of n draws n - 1 and scales them up; drawing n would understate the variance.
        """
        stratum = self.stratum[self.fields.rows(problem)]
        peers = self._peers[self.fields.rows(problem)]
        stratum = np.where(peers > 1, stratum, -1)  # lone fields are drawn from one pool
        counts = np.empty((replicates, len(stratum)))
        for label in np.unique(stratum):
            n = int((stratum == label).sum())
            drawn = max(n - 1, 1)
            counts[:, stratum == label] = (
                rng.multinomial(drawn, np.full(n, 1 / n), replicates) * n / drawn
            )
        return counts
