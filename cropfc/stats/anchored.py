"""`fit --anchor`: a Richards curve whose level is free and whose shape has a prior.

phi = (log final, log time of half weight, log time from 25% to 75%, log m, lag). The lag scales
the first, light weights alone, so that a slow start need not be read as a long tail. The prior on
all but the level is a mixture of normals, which lets the data overrule it in an odd year. Each
component is one penalised least-squares fit, and they are averaged by their Laplace evidence.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points, Scale, Segments
from cropfc.stats.curves import Richards
from cropfc.stats.design import Design
from cropfc.stats.growth import GrowthFits
from cropfc.stats.linalg import diagonal, invert, log_determinant, sandwich, slopes, times
from cropfc.stats.solver import Problem, Solution, solve


class SeasonKind(NamedTuple):
    chance: float
    multiple: float = 1.0  # of the anchor's spreads
    stretch: float = 0.0  # the spread of a stretch of time
    lag: float = 0.01  # the spread of the lag
    odd: bool = False


_STRETCHED = SeasonKind(0.2, stretch=0.25, odd=True)
COMPONENTS = (
    SeasonKind(0.65),
    SeasonKind(0.1, lag=1.0),
    _STRETCHED,
    SeasonKind(0.05, multiple=3.0, lag=1.0, odd=True),
)
LEVEL, HALF, SPAN, LOG_M, LAG = range(5)  # the rows of phi
SHAPE = slice(HALF, LAG)
# A point scatters in proportion to the curve plus this share of the final weight.
FLOOR_IN_SURVEYS, FLOOR_IN_SERIES = 0.06, 0.5
NOISE_DF = 3  # how many points the anchor's own figure for the scatter is worth
REWEIGHTINGS = 3
SLICES = 10
_CURVE = Richards()


@dataclass(frozen=True)
class ShapePrior:
    centre: Array  # (3,)
    covariance: Array  # (3, 3)
    noise: float

    def components(self) -> list[tuple[float, Array]]:
        """(probability, precision of phi), which is zero for the level."""
        found = []
        for probability, multiple, stretch, lag, _ in COMPONENTS:
            # A stretch moves the half time by what it adds to the rise, wherever time zero lies.
            along = stretch * np.array(
                [min(1, 1.75 * np.exp(self.centre[1] - self.centre[0])), 1, 0]
            )
            widened = np.diag([multiple, multiple, np.sqrt(multiple)])
            precision = np.diag([0, 0, 0, 0, lag**-2.0])
            precision[SHAPE, SHAPE] = np.linalg.inv(
                widened @ self.covariance @ widened + np.outer(along, along)
            )
            found.append((probability, precision))
        return found


def _z_and_slope(share: float, m: Array) -> tuple[Array, Array]:
    """z at a share of the final weight, and its derivative by log m."""
    power = -m * np.log(share)
    return _CURVE.z_at(share, m), 1 + power / np.expm1(-power)


def _curve(phi: Array, t: Array) -> tuple[Array, list[Array]]:
    final, half, span, m = np.exp(phi[:LAG])
    (z25, by25), (z50, by50), (z75, by75) = (_z_and_slope(share, m) for share in (0.25, 0.5, 0.75))
    spans = (t - half) / span
    share, by_z, by_m = _CURVE.shape(z50 + (z75 - z25) * spans, m)
    rest = 1 - share
    fading = rest * rest * rest
    early = fading * rest  # the lag term, nearly gone by half weight
    height = final * np.exp(phi[LAG] * early)
    value, by_share = height * share, height * (1 - 4 * phi[LAG] * share * fading)
    by_z = by_share * by_z
    by_shape = by_z * (by50 + (by75 - by25) * spans) + by_share * m * by_m
    return value, [
        value,
        -by_z * ((z75 - z25) * half / span),
        -by_z * (z75 - z25) * spans,
        by_shape,
        value * early,
    ]


def _value(phi: Array, points: Points) -> Array:
    return _curve(phi if phi.shape[1] == 1 else points.segments.spread(phi), points.t)[0]


def _residuals(
    phi: Array, t: Array, y: Array, s: Array, a: Array, shrink: Array, leader: Array
) -> tuple[Array, list[Array]]:
    """Scaled residuals, less most of what each field's own level explains.

    With V = I + kappa a a' within a field, v - shrink × (a'v) has unit variance.
    """
    value, derivatives = _curve(phi, t)
    columns = [s * column for column in (y - value, *derivatives)]
    if shrink.any():
        field = leader * t.shape[1] + np.arange(t.shape[1])
        columns = [v - shrink * np.bincount(field.ravel(), (a * v).ravel())[field] for v in columns]
    return columns[0], columns[1:]


def _as_theta(phi: Array, scale: Scale) -> Array:
    half, span, m = np.exp(phi[SHAPE])
    rate = (_CURVE.z_at(0.75, m) - _CURVE.z_at(0.25, m)) / span
    middle = _CURVE.z_at(0.5, m) + rate * (scale.centre - half)
    return np.array([phi[LEVEL], middle, rate * scale.half_range, m])


def shape_of(theta: Array, scale: Scale) -> Array:
    """The shape part of phi, from the parameters that a Richards fit reports."""
    early, half, late = (_CURVE.time_of(theta, scale, share) for share in (0.25, 0.5, 0.75))
    return np.log([half, late - early, theta[3]])


@dataclass(frozen=True)
class _Data:
    points: Points  # weights over their largest; time in its own units
    design: Design | None
    root_weight: Array  # the sampling weight's root, with a mean square of 1
    floor: Array  # per row
    by_field: Array  # per problem: are there fields enough to be the sampling unit?
    leader: Array  # the place, within its problem, of the first row of each row's field

    def scatter(self, value: Array, phi: Array) -> Array:
        """In proportion to each point's standard deviation; the final weight at maturity."""
        return (value + self.floor * self.points.segments.spread(np.exp(phi[LEVEL]))) / (
            1 + self.floor
        )

    def whitened(self, phi: Array, prior: ShapePrior) -> tuple[Problem, Array]:
        """The problem with its scatter estimated at phi and scaled to 1, and that estimate's df."""
        points, segments = self.points, self.points.segments
        value = _value(phi, points)
        scatter = self.scatter(value, phi)
        v, a = (points.y - value) / scatter, value / scatter
        ss, df = segments.sum(v**2), np.maximum(segments.sizes - 2.0, 0)
        shrink = np.zeros(len(v))
        if self.design is not None:
            fields, total = self.design.fields, partial(self.design.totals, points)
            size, sampled = total(a * a), self.design.sampled(points)
            between = fields.sum(np.nan_to_num(total(a * v) ** 2 / size))
            within_df = segments.sizes - sampled - 2
            within = (ss - between) / within_df
            level_variance = (between - sampled * within) / fields.sum(size)
            mixed = self.by_field & (within_df >= 8) & (level_variance > 0)
            ss, df = np.where(mixed, ss - between, ss), np.where(mixed, within_df, df)
            kappa = np.where(mixed, level_variance / _pooled(ss, df, prior), 0)
            shrink = (
                a
                * np.nan_to_num((1 - (1 + fields.spread(kappa) * size) ** -0.5) / size)[
                    points.cluster
                ]
            )
        s = self.root_weight / (scatter * segments.spread(np.sqrt(_pooled(ss, df, prior))))
        rows = {
            "t": points.t,
            "y": points.y,
            "s": s,
            "a": a,
            "shrink": shrink,
            "leader": self.leader,
        }
        lower = [-30.0, *(prior.centre[:2] - 3), np.log(0.02), -6.0]
        upper = [15.0, *(prior.centre[:2] + 3), np.log(20), 2.0]
        return Problem(_residuals, segments, rows, lower, upper), df + NOISE_DF


def _pooled(ss: Array, df: Array, prior: ShapePrior) -> Array:
    return (ss + NOISE_DF * prior.noise**2) / (df + NOISE_DF)


def _prepare(points: Points, design: Design | None, scale: Scale) -> _Data:
    segments = points.segments
    by_field, leader = np.zeros(len(segments), bool), np.zeros(len(points.t), int)
    if design is not None:
        by_field = design.df(points) > 0
        first = np.zeros(len(design.stratum), int)
        first[points.cluster[::-1]] = np.arange(len(points.t))[::-1]
        leader = first[points.cluster] - segments.spread(segments.starts)
    root_weight = points.s / segments.spread(np.sqrt(segments.mean(points.s**2)))
    floor = segments.spread(np.where(by_field, FLOOR_IN_SURVEYS, FLOOR_IN_SERIES))
    small = replace(points, y=points.y / segments.spread(scale.top))
    return _Data(small, design, root_weight, floor, by_field, leader)


def _start(data: _Data, prior: ShapePrior) -> Array:
    """The anchor's shape, at the level that matches the data's total."""
    segments = data.points.segments
    phi = np.outer([0, *prior.centre, 0], np.ones(len(segments)))
    share = _value(phi, data.points)
    phi[LEVEL] = np.log(segments.sum(data.points.y) / segments.sum(share))
    return phi


@dataclass(frozen=True)
class _Component:
    """The fit under one normal component of the prior."""

    solution: Solution
    precision: Array
    residual: Array
    z: Array
    gram: Array
    evidence: Array  # twice its logarithm, by Laplace's approximation


def _penalised(
    problem: Problem, prior: ShapePrior, precision: Array, start: Array, tolerance: float
) -> Solution:
    each = np.ones(len(problem.segments))
    penalty = np.outer([0, *prior.centre, 0], each), np.multiply.outer(precision, each)
    return solve(replace(problem, penalty=penalty), start, tolerance)


def _components(problem: Problem, prior: ShapePrior, start: Array) -> Iterator[_Component]:
    for probability, precision in prior.components():
        solution = _penalised(problem, prior, precision, start, 1e-5)
        residual, z = problem.linearise(solution.theta)
        gram = problem.segments.gram(z)
        volume = np.linalg.slogdet(precision[HALF:, HALF:])[1] - log_determinant(
            gram + precision[..., None]
        )
        evidence = 2 * np.log(probability) + volume - solution.ss
        yield _Component(solution, precision[..., None] + 0 * gram, residual, z, gram, evidence)


def fit_anchored(points: Points, design: Design | None, prior: ShapePrior) -> GrowthFits:
    segments, scale = points.segments, Scale.of(points)
    data = _prepare(points, design, scale)
    phi = _start(data, prior)
    # The components must share their weights to be compared, so a broad one settles those first.
    broad = prior.components()[COMPONENTS.index(_STRETCHED)][1]
    for _ in range(REWEIGHTINGS):
        phi = _penalised(data.whitened(phi, prior)[0], prior, broad, phi, 1e-3).theta
    problem, noise_df = data.whitened(phi, prior)
    parts = list(_components(problem, prior, phi))
    evidence = np.array([part.evidence for part in parts])
    belief = np.exp((evidence - evidence.max(axis=0)) / 2)
    belief /= belief.sum(axis=0)
    phi = np.einsum("cp,ckp->kp", belief, [part.solution.theta for part in parts])

    # Covariance: B (sampling + prior precision) B within components, plus their disagreement.
    borrowed, sampling = np.zeros((2, 5, 5, len(segments)))
    influence = None if design is None else np.zeros((5, len(design.stratum)))
    for weight, part in zip(belief, parts, strict=True):
        bread, away = invert(part.gram + part.precision), part.solution.theta - phi
        borrowed += weight * (sandwich(bread, part.precision) + away[:, None] * away)
        sampling += weight * sandwich(bread, part.gram)
        if design is not None and influence is not None:
            pull = design.influence(points, part.residual, part.z, part.gram + part.precision)
            influence += design.fields.spread(weight) * pull
    # Real fill need not be a Richards curve. Where the residuals form a pattern, what the data
    # say of the shape is overstated by about the same factor.
    information = np.einsum("cp,cijp->ijp", belief, [part.gram for part in parts])
    misfit, misfit_p = _pattern(
        points.segments,
        sum(
            segments.spread(weight) * part.residual
            for weight, part in zip(belief, parts, strict=True)
        ),
    )
    borrowed[LEVEL, LEVEL] += np.fmax(misfit - 1, 0) * np.fmax(
        sampling[LEVEL, LEVEL] - 1 / information[LEVEL, LEVEL], 0
    )
    df = noise_df
    if design is not None and influence is not None:
        # A penalised fit's scores do not sum to zero; the design centres them within strata.
        sampling = np.where(data.by_field, design.covariance(influence), sampling)
        df = np.where(data.by_field, design.df(points), df)
        influence = np.where(design.fields.spread(data.by_field), influence, np.nan)
    covariance = borrowed + sampling
    df = np.minimum(
        df * (covariance[LEVEL, LEVEL] / sampling[LEVEL, LEVEL]) ** 2, 1e6
    )  # Satterthwaite

    anchored = diagonal(invert(information + parts[0].precision))[0]
    alone = np.nan_to_num(diagonal(invert(information[:LAG, :LAG]))[0], nan=np.inf)
    to_theta = slopes(lambda values: _as_theta(values, scale), phi)
    return GrowthFits(
        _CURVE,
        scale,
        _as_theta(phi, scale),
        segments.sizes.astype(float),
        np.all([part.solution.converged for part in parts], axis=0),
        sandwich(to_theta, covariance),
        np.full_like(covariance[:LAG, :LAG], np.nan),
        df,
        None
        if design is None or influence is None
        else times(design.fields.spread(to_theta), influence),
        borrowed_variance=np.where(data.by_field, borrowed[LEVEL, LEVEL], np.nan),
        statistics={
            "anchor_share_pct": 100 * np.clip(1 - anchored / alone, 0, 1),
            "odd_season_pct": 100 * belief[[kind.odd for kind in COMPONENTS]].sum(axis=0),
            "scatter": _scatter(data, phi),
            "misfit_p": misfit_p,
        },
    )


def _pattern(segments: Segments, residual: Any) -> tuple[Array, Array]:
    """Chi-square over its df, and its p-value, for the mean residuals of equal slices of time."""
    slices, per_problem = segments.runs(
        segments.places() * SLICES // segments.spread(segments.sizes)
    )
    chi_square = per_problem.sum(slices.sum(residual) ** 2 / slices.sizes)
    chi_square = np.where(segments.sizes >= 4 * SLICES, chi_square, np.nan)
    return chi_square / (SLICES - 3), special.chdtrc(SLICES - 3, chi_square)


def _scatter(data: _Data, phi: Array) -> Array:
    """The relative scatter of the points about the curve."""
    segments = data.points.segments
    value = _value(phi, data.points)
    v = (data.points.y - value) / data.scatter(value, phi)
    return np.sqrt(segments.sum(v**2) / np.where(segments.sizes > 3, segments.sizes - 3, np.nan))
