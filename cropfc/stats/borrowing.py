"""A figure for every field: its own, or as far as that is lacking, what like fields have.

This is Fay and Herriot's (1979) model. Relative to the mean of its problem, field i measures

    own_i = 1 + x_i'b + (its stratum's effect) + u_i + e_i,

where x_i are its traits, u_i has the variance `between`, and e_i the variance `error_i`. With
like_i for the first three terms as fitted, the field is given

    own_i + borrowed_i × (like_i − own_i),
    borrowed_i = 1 − (between + GOOD_ENOUGH²) / (between + error_i), or 0 if that is less.

So a well measured field keeps its own figure exactly, and one with no figure takes like_i.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.stats.design import Design

GOOD_ENOUGH = 0.15  # a relative error at which a field needs no help
SPREAD_DF = 3  # how many fields the usual spread between them is worth
STRATUM_SPREAD = 0.75  # of strata, as a multiple of the usual spread of fields
LEAST_LIKE = 0.2  # of the mean; a straight line must not run on to nothing


class Trait(NamedTuple):
    """Something known of each field (or NaN), and what is assumed of its slope in b."""

    values: Array
    spread: float
    slope: float = 0.0


@dataclass(frozen=True, eq=False)
class Completed:
    """The last axis is the field. The three errors are in the unit of `value`."""

    value: Array
    borrowed: Array
    own_error: Array  # independent from field to field
    stratum_error: Array  # shared within a stratum
    slope_errors: Array  # (slopes, fields): each is shared by all the fields of a problem

    def take(self, order: Array) -> Completed:
        return Completed(*(getattr(self, each.name)[..., order] for each in fields(self)))

    def variance(self, design: Design, weight: Array) -> Array:
        """What borrowing adds to the design's variance of the logarithm of a weighted mean.

        A field's own error counts twice: its borrowed figure is that far from the truth, and also
        lacks that much of the scatter which the design's variance looks for (Rubin, 1987).
        """
        total = design.fields.sum
        shared = weight * self.stratum_error
        variance = (
            2 * total((weight * self.own_error) ** 2)
            + total(shared * np.bincount(design.stratum, shared)[design.stratum])
            + (total(weight * self.slope_errors) ** 2).sum(axis=0)
        )
        return np.nan_to_num(variance / total(weight * self.value) ** 2, posinf=0)


def complete(
    design: Design,
    own: Array,
    wanted: Array,
    usual_spread: float,
    error: Array | float = 0.0,
    traits: Sequence[Trait] = (),
) -> Completed:
    """`own` is NaN where it is lacking. Only the `wanted` fields borrow, and the rest may be 0."""
    each, none = design.fields.spread, np.zeros(len(own))
    error = np.where(np.isnan(own), np.inf, error)
    own = np.nan_to_num(own)
    if not (wanted & (error > GOOD_ENOUGH**2)).any():
        return Completed(own, none, none, none, none[None])
    mean = each(design.fields.mean(own, 1 / (usual_spread**2 + error)))
    relative, between = np.nan_to_num(own / mean, nan=1), none + usual_spread**2
    for _ in range(2):
        precision = 1 / (between + error)
        line, slope_errors = _by_traits(design, relative, precision, traits)
        effect, stratum_error = _by_stratum(design, relative - line, precision, usual_spread)
        between = _between(design, relative - line - effect, precision, error, usual_spread)
    like = mean * np.maximum(line + effect, LEAST_LIKE)
    borrowed = wanted * np.maximum(1 - (between + GOOD_ENOUGH**2) / (between + error), 0)
    unit = np.nan_to_num(mean)
    return Completed(
        np.where(borrowed > 0, own + borrowed * (like - own), own),
        borrowed,
        unit * np.sqrt(borrowed * between),
        unit * borrowed * stratum_error,
        unit * borrowed * slope_errors,
    )


def _by_traits(
    design: Design, relative: Array, precision: Array, traits: Sequence[Trait]
) -> tuple[Array, Array]:
    """Each field's 1 + x'b by ridge regression, and independent parts of its error."""
    fields, columns = design.fields, [np.ones(len(relative))]
    for trait in traits:
        is_known = ~np.isnan(trait.values)
        centre = fields.mean(np.nan_to_num(trait.values), precision * is_known)
        columns.append(np.nan_to_num(trait.values - fields.spread(centre)))
    x = np.array(columns)
    assumed = np.array([1.0, *(trait.slope for trait in traits)]) @ x
    prior = np.diag([1.0, *(trait.spread**-2 for trait in traits)])
    covariance = np.linalg.inv(fields.gram(x * np.sqrt(precision)).transpose(2, 0, 1) + prior)
    slopes = np.einsum("cij,jc->ic", covariance, fields.sum(x * precision * (relative - assumed)))
    root = np.linalg.cholesky(covariance)[fields.owner]
    return assumed + (fields.spread(slopes) * x).sum(axis=0), np.einsum("fij,if->jf", root, x)


def _by_stratum(
    design: Design, residual: Array, precision: Array, usual_spread: float
) -> tuple[Array, Array]:
    """The effect of each field's stratum, and its error. Both are 0 where there is one stratum."""

    def total(values: Array) -> Array:
        return np.bincount(design.stratum, values)[design.stratum]

    has_strata = total(np.ones(len(residual))) < design.fields.spread(design.fields.sizes)
    variance = has_strata / (total(precision) + (STRATUM_SPREAD * usual_spread) ** -2)
    return variance * total(precision * residual), np.sqrt(variance)


def _between(
    design: Design, residual: Array, precision: Array, error: Array, usual_spread: float
) -> Array:
    """The variance of u, by moments, for each field."""
    fields = design.fields
    excess = fields.mean(np.where(precision > 0, residual**2 - error, 0), precision**2)
    df = np.nan_to_num(fields.sum(precision) ** 2 / fields.sum(precision**2) - 1)
    squares = df * np.fmax(excess, 0) + SPREAD_DF * usual_spread**2
    return fields.spread(squares / (df + SPREAD_DF))
