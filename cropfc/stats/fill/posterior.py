"""The weight at harvest, from every drawn shape in proportion to how well it fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.progress import steps
from cropfc.stats.batch import Points
from cropfc.stats.design import Design
from cropfc.stats.fill.age_means import AgeMeans, Classes, Pilot, age_means
from cropfc.stats.fill.evidence import RIPE, TAIL_DF, Dryness, Fit, fit_moisture, fit_weights
from cropfc.stats.fill.mixture import Mixture
from cropfc.stats.fill.shapes import (
    KINDS,
    USUAL,
    USUAL_CORNERS,
    FillPrior,
    Shapes,
    along,
    draw_shapes,
    time_along,
)

DRAWS, FEW_DRAWS, PILOT_DRAWS = 8192, 2048, 512
FEW_POINTS = 15  # so few cannot single out a narrow range of shapes, so fewer draws serve
CHUNK_CELLS = 600_000  # cases × classes × draws at a time, to stay in the processor's cache
_LOOSE_FROM = 3.0  # the samples' times are put between this and one more
_LOOSE = FillPrior(3.55, 0.1, 0.45, 0.55, 0.5, *USUAL_CORNERS, stretch_chance=0.2)


@dataclass(frozen=True)
class Evidence:
    """All that is known of a batch of cases."""

    points: Points
    design: Design | None
    noise: Array | float
    dryness: Array | None = None  # for each point, the share filled by the moisture line, or NaN
    dryness_spread: float = 0.08
    known_log_final: Array | None = None  # NaN where it is not known
    known_spread: float = 0.0
    begun: float = 0.0  # shapes count for less where the last sample has under about this share

    def take(self, cases: Array) -> Evidence:
        segments, rows = self.points.segments.take(cases)
        points, design = self.points.select(segments, rows), self.design
        if design is not None:
            fields, own = design.fields.take(cases)
            moved = segments.spread(fields.starts - design.fields.starts[cases])
            points, design = (
                replace(points, cluster=points.cluster + moved),
                Design(fields, design.stratum[own]),
            )
        dryness = None if self.dryness is None else self.dryness[rows]
        known = None if self.known_log_final is None else self.known_log_final[cases]
        noise = np.broadcast_to(self.noise, len(self.points.segments))[cases]
        return replace(
            self, points=points, design=design, noise=noise, dryness=dryness, known_log_final=known
        )


class Weighed(NamedTuple):
    """What weighing the draws gives. The first axis is the case."""

    curve: Array  # the mean curve at the shapes' times, as a share of its final weight
    ended: Array  # the chance, at each of those times, that fill has ended
    log_level: Array  # the mean, over the pilot's
    centres: Array
    weights: Array
    variance: Array
    sensitivity: Array  # of log final to each age mean
    kinds: Array  # the chance of each kind of season
    line_fails: Array
    misfit: Array  # chi-square, and its degrees of freedom
    df: Array
    shape_mean: Array  # of `Shapes.parameters`
    shape_covariance: Array


@dataclass(frozen=True, eq=False)
class Posterior:
    weighed: Weighed
    sampling_variance: Array  # the part of log final's that is owed to the samples' scatter
    noise: Array
    grid: Array  # (cases, 2): the first and last time of each mean curve
    influence: Array  # each field's, on log final
    expected: Array  # for each point, the mean weight at its age, whatever the shape

    @cached_property
    def log_final(self) -> Mixture:
        return Mixture(self.weighed.centres, self.weighed.weights, self.weighed.variance)

    @property
    def misfit_p(self) -> Array:
        df = np.maximum(self.weighed.df, 1)
        return special.fdtrc(df, TAIL_DF, self.weighed.misfit / df)

    def share_at(self, case: Array, t: Array) -> Array:
        return along(self.weighed.curve, self.grid[case].T, case, t)

    def time_of(self, share: Array | float) -> Array:
        return time_along(self.weighed.curve, self.grid, share)

    def end_of_fill(self, chance: float) -> Array:
        """The time by which fill has ended, with this chance."""
        return time_along(self.weighed.ended, self.grid, chance)

    def patched(self, cases: Array, other: Posterior, whole: Evidence) -> Posterior:
        """With these cases taken from another, which holds just them."""

        def patch(own: Array, new: Array, where: Array = cases) -> Array:
            own = own.copy()
            own[where] = new
            return own

        # Its classes may be fewer, and only `weigh_shapes` needs the sensitivity to them.
        weighed = other.weighed._replace(sensitivity=self.weighed.sensitivity[cases])
        fields = cases[:0] if whole.design is None else whole.design.fields.take(cases)[1]
        return Posterior(
            Weighed(*map(patch, self.weighed, weighed)),
            patch(self.sampling_variance, other.sampling_variance),
            patch(self.noise, other.noise),
            patch(self.grid, other.grid),
            patch(self.influence, other.influence, fields),
            patch(self.expected, other.expected, whole.points.segments.take(cases)[1]),
        )


def usual_end(prior: FillPrior, chance: float) -> float:
    """As `Posterior.end_of_fill`, with no samples."""
    shapes = draw_shapes(prior, DRAWS)
    ended = shapes.chance_of_ending(np.exp(shapes.log_weight)[None])
    return float(time_along(ended, shapes.times[None, [0, -1]], chance)[0])


def weigh_shapes(evidence: Evidence, prior: FillPrior) -> Posterior:
    points, segments = evidence.points, evidence.points.segments
    shapes, classes = draw_shapes(prior, DRAWS), Classes.of(points)
    cases = np.arange(len(segments))
    usual = shapes.shares[:, shapes.kind == USUAL].mean(axis=1)
    curve = np.broadcast_to(usual, (len(cases), len(usual)))
    at_points = along(curve, shapes.times, segments.owner, points.t)
    final = segments.sum(points.y) / segments.sum(at_points)
    final = np.where(final > 0, final, 1.0)
    many = segments.sizes > FEW_POINTS
    # The scatter depends on the curve, so two rough rounds settle that first.
    for draws in (np.where(many, FEW_DRAWS, PILOT_DRAWS),) * 2 + (
        np.where(many, DRAWS, FEW_DRAWS),
    ):
        at_points = along(curve, shapes.times, segments.owner, points.t)
        pilot = Pilot(at_points, along(curve, shapes.times, cases[:, None], classes.t), final)
        means = age_means(points, evidence.design, classes, pilot, evidence.noise)
        weighed = _in_chunks(evidence, shapes, draws, classes, pilot, means, prior.span)
        curve, final = weighed.curve, final * np.exp(weighed.log_level)

    pull = np.einsum("cij,cj->ci", means.sampling, weighed.sensitivity)
    influence = np.zeros(0 if evidence.design is None else len(evidence.design.stratum))
    if evidence.design is not None and means.scores is not None:
        influence = (pull[evidence.design.fields.owner] * means.scores).sum(axis=1)
    log_final = weighed.centres + np.log(pilot.final)[:, None]
    sampling = (pull * weighed.sensitivity).sum(axis=1)
    grid = np.tile(shapes.times[[0, -1]], (len(cases), 1))
    weighed = weighed._replace(centres=log_final)
    return Posterior(weighed, sampling, means.noise, grid, influence, means.expected)


def _dryness(shares: Array | None, classes: Classes, pilot: Pilot) -> Dryness | None:
    if shares is None or np.isnan(shares).all():
        return None
    read, shares = ~np.isnan(shares), np.nan_to_num(shares)
    share = pilot.at_classes + classes.mean(np.clip(shares, 0, 1) - pilot.at_points, read)
    return Dryness(share, classes.sum(read), classes.mean(shares, read) > RIPE)


def _in_chunks(
    evidence: Evidence,
    shapes: Shapes,
    draws: Array,
    classes: Classes,
    pilot: Pilot,
    means: AgeMeans,
    span: float,
) -> Weighed:
    dryness, parts, order = _dryness(evidence.dryness, classes, pilot), [], []
    for count in np.unique(draws):
        some, cases = shapes.first(count), np.flatnonzero(draws == count)
        size = max(CHUNK_CELLS // (count * classes.t.shape[1]), 1)
        for at in steps(range(0, len(cases), size), "Forecasting"):
            rows = cases[at : at + size]
            own = means.take(rows)
            shares = some.at(some.shares, classes.t[rows])
            fit = fit_weights(shares, own, classes.t[rows], span)
            log_weight, log_level = fit.log_likelihood + some.log_weight, np.log(fit.level)
            if evidence.begun:
                last = classes.t[rows].argmax(axis=1)
                log_weight -= np.log1p(evidence.begun / shares[np.arange(len(rows)), last])
            fails = np.zeros_like(log_weight)
            if dryness is not None:
                moist, fails = fit_moisture(
                    some.at(some.drying, classes.t[rows]),
                    Dryness(*(part[rows] for part in dryness)),
                    evidence.dryness_spread,
                )
                log_weight = log_weight + moist
            if evidence.known_log_final is not None:
                known = (evidence.known_log_final - np.log(pilot.final))[rows, None]
                log_weight, log_level, fit = _with_known(
                    log_weight, log_level, fit, known, evidence.known_spread
                )
            parts.append(_summarised(some, fit, log_weight, log_level, fails))
            order.append(rows)
    place = np.argsort(np.concatenate(order))
    return Weighed(
        *(np.concatenate(each)[place].astype(float) for each in zip(*parts, strict=True))
    )


def _with_known(
    log_weight: Array, log_level: Array, fit: Fit, known: Array, spread: float
) -> tuple[Array, Array, Fit]:
    total = np.where(np.isnan(known), 1e12, spread**2) + fit.variance
    gap = np.nan_to_num(known - log_level)
    log_weight = log_weight - (gap**2 / total + np.log(total)) / 2
    gain = fit.variance / total
    return log_weight, log_level + gap * gain, fit._replace(variance=fit.variance * (1 - gain))


def _summarised(
    shapes: Shapes, fit: Fit, log_weight: Array, log_level: Array, fails: Array
) -> Weighed:
    # The floor keeps out subnormal numbers, which are slow.
    weight = np.exp(np.maximum(log_weight - log_weight.max(axis=1, keepdims=True), -30))
    weight = weight.astype(np.float32)
    weight /= weight.sum(axis=1, keepdims=True)

    def expected(values: Array) -> Array:
        return np.einsum("cn,cn->c", weight, values)

    mixture = Mixture.of(log_level, weight, expected(fit.variance))
    # The data move the answer through each draw's own level, and through its weight.
    trust = (
        weight
        * (log_level - mixture.mean[:, None]).astype(np.float32)
        * (TAIL_DF + 1 + fit.df[:, None])
        / (TAIL_DF + fit.misfit)
    )
    cross = np.maximum((fit.data**2).sum(axis=1)[:, None] - fit.misfit, 1e-6)
    through = fit.level * (weight / cross + trust)
    whitened = (fit.columns @ through[..., None])[..., 0] - trust.sum(axis=1)[:, None] * fit.data
    centred = (shapes.parameters - shapes.parameters.mean(axis=1, keepdims=True)).astype(np.float32)
    mean = weight @ centred.T
    products = weight @ (centred[:, None] * centred).reshape(16, -1).T
    return Weighed(
        curve=weight @ shapes.shares.T,
        ended=shapes.chance_of_ending(weight),
        log_level=mixture.mean,
        centres=mixture.centres,
        weights=mixture.weights,
        variance=mixture.variance,
        sensitivity=np.einsum("cij,ci->cj", fit.whiten, whitened),
        kinds=weight @ (shapes.kind[:, None] == np.array(KINDS)).astype(np.float32),
        line_fails=expected(fails),
        misfit=expected(fit.misfit),
        df=fit.df,
        shape_mean=mean + shapes.parameters.mean(axis=1),
        shape_covariance=products.reshape(-1, 4, 4) - mean[:, :, None] * mean[:, None, :],
    )


def weigh_loosely(evidence: Evidence) -> Posterior:
    """With no anchor: half weight may fall anywhere in or after the samples' own stretch of
    time.
    """
    points, spread = evidence.points, evidence.points.segments.spread
    first = points.segments.min(points.t)
    length = points.segments.max(points.t) - first
    length = np.where(length > 0, length, 1)
    standard = replace(points, t=_LOOSE_FROM + (points.t - spread(first)) / spread(length))
    found = weigh_shapes(replace(evidence, points=standard), _LOOSE)
    return replace(found, grid=first[:, None] + (found.grid - _LOOSE_FROM) * length[:, None])
