"""Losses of grain that strike on a date, such as hail or a storm, and survival after them.

House's survival curve runs on the plants' age, so it smears such a loss over the season. Here
time is the round of visits, and each field keeps the share with grain that it last showed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.stats.batch import Points
from cropfc.stats.design import Design

# Each test may raise a false alarm in about one sound survey in a thousand, at each cutoff.
FALSE_ALARM = 5e-4
AGE_BAND_DAYS = 3.0
LEAST_DROP = 0.2  # in one field's share with grain
FELL = 9.0  # chi-square, for a field against its own past
# A round that reaches fewer of the fields than this may be a call on the damaged ones alone.
FAIR_ROUND = 1 / 3


@dataclass(frozen=True)
class Rounds:
    """Each field's visits by round, as (rounds, fields). Zero plants is no visit."""

    design: Design
    plants: Array  # examined
    bearing: Array  # of those, with grain
    share: Array  # bearing / plants, less the bias of the stopping rule
    weight: Array  # (fields,)

    @classmethod
    def of(cls, design: Design, points: Points, round: Array, plants: Array, seen: Array) -> Rounds:
        """`seen` is each point's plain share with grain; `points.y` is the corrected one."""
        shape = int(round.max()) + 1, len(design.stratum)

        def cells(values: Array) -> Array:
            place = round * shape[1] + points.cluster
            return np.bincount(place, values, shape[0] * shape[1]).reshape(shape)

        count, weight = cells(plants), design.weights(points)
        share = np.nan_to_num(cells(plants * points.y) / count)
        return cls(design, count, cells(plants * seen), share, weight)

    @cached_property
    def last(self) -> tuple[Array, Array]:
        """The index of each field's latest visit."""
        rounds, fields = self.plants.shape
        return rounds - 1 - (self.plants[::-1] > 0).argmax(axis=0), np.arange(fields)


class Losses(NamedTuple):
    """What the data show, for each problem."""

    fields: Array  # how many fields lost much more than the rest
    round: Array  # the round in which plants of equal age had less grain than before, or -1
    latest_low: Array  # whether the latest visits lie below the survival that was fitted by age

    @property
    def any(self) -> Array:
        return (self.fields > 0) | (self.round >= 0) | self.latest_low


class Carried(NamedTuple):
    survival: Array
    influence: Array  # each field's, on the logarithm
    unseen: Array  # how many fields with grain were not visited in the latest round
    shares: Array  # each field's


def find_losses(
    rounds: Rounds, points: Points, round: Array, plants: Array, seen: Array, fitted: Array
) -> Losses:
    fields = rounds.design.fields
    examined, bearing = (
        fields.sum(rounds.plants[rounds.last]),
        fields.sum(rounds.bearing[rounds.last]),
    )
    expected = fitted * _by_plants_examined(rounds)
    shortfall = _deviance(bearing, examined, expected) * (bearing < expected * examined)
    return Losses(
        fields.sum(_damaged(rounds) | _wiped_out(rounds)),
        _drop_at_equal_age(points, round, plants, seen),
        shortfall > special.ndtri(FALSE_ALARM) ** 2,
    )


def carry_forward(rounds: Rounds) -> Carried:
    """Kaplan and Meier's product limit, by field.

    A visited field takes the share that it shows. The others change in the same ratio as the
    visited ones did, so a field that was destroyed stays destroyed. Survival is the weighted mean.
    """
    fields, weight = rounds.design.fields, rounds.weight
    total, state = fields.sum(weight), np.zeros(len(weight))
    known, unseen, steps = np.zeros(len(weight), bool), np.zeros(len(fields)), []
    for visited, share in zip(rounds.plants > 0, rounds.share, strict=True):
        again = visited & known
        before = fields.sum(weight * again * state)
        fair = before > FAIR_ROUND * fields.sum(weight * state)
        ratio = np.where(fair, fields.sum(weight * again * share) / before, 1)
        # What one more unit of a field's weight would do to the ratio.
        pull = again * fields.spread(np.where(fair, 1 / before, 0))
        steps.append((visited, share, state, fields.spread(ratio), pull))
        state = np.where(visited, share, state * fields.spread(ratio))
        unseen = np.where(fields.sum(visited) > 0, fields.sum(~visited & (state > 0)), unseen)
        known |= visited
    survival, shares = fields.sum(weight * state) / total, state

    # The derivative by each field's weight, carried back through the rounds.
    slope = (state - fields.spread(survival)) / fields.spread(total)
    by_state = weight / fields.spread(total)
    for visited, share, state, ratio, pull in reversed(steps):
        by_ratio = fields.spread(fields.sum(by_state * ~visited * state))
        slope = slope + by_ratio * pull * (share - ratio * state)
        by_state = ratio * (by_state * ~visited - by_ratio * pull * weight)
    return Carried(
        np.minimum(survival, 1), weight * slope / fields.spread(survival), unseen, shares
    )


def _by_plants_examined(rounds: Rounds) -> Array:
    """The share with grain of all the plants of earlier visits, over the fields' weighted mean.

    Under the stopping rule a barren field has more plants examined, so the first is the lower.
    """
    total, earlier = rounds.design.fields.sum, rounds.plants > 0
    earlier[rounds.last] = False
    bearing, plants, shares, visits = (
        (earlier * cells).sum(axis=0) for cells in (rounds.bearing, rounds.plants, rounds.share, 1)
    )
    by_field = total(rounds.weight * shares) / total(rounds.weight * visits)
    return np.fmin(total(bearing) / total(plants) / by_field, 1)


def _deviance(bearing: Array, plants: Array, share: Array) -> Array:
    """The binomial likelihood-ratio statistic against a given share."""
    share = np.clip(share, 1e-3, 1 - 1e-3)
    barren = np.maximum(plants - bearing, 0)
    return 2 * (
        special.rel_entr(bearing, plants * share) + special.rel_entr(barren, plants * (1 - share))
    )


def _fell(bearing: Array, plants: Array, other_bearing: Array, others: Array) -> Array:
    """The statistic for two samples, where the first has the lower share; otherwise 0."""
    common = (bearing + other_bearing) / (plants + others)
    both = _deviance(bearing, plants, common) + _deviance(other_bearing, others, common)
    return np.where(bearing / plants < other_bearing / others - LEAST_DROP, both, 0)


def _damaged(rounds: Rounds) -> Array:
    """Fields that, from some round on, lie far below both their own past and the other fields."""
    fields = rounds.design.fields
    since = [np.cumsum(cells[::-1], axis=0)[::-1] for cells in (rounds.bearing, rounds.plants)]
    suspects = np.flatnonzero(since[1][0] - since[0][0] > 2.5)
    owner = fields.owner[suspects]
    bearing, plants = (cells[:, suspects] for cells in since)
    all_bearing, all_plants = (fields.sum(cells)[:, owner] for cells in since)
    own = _fell(bearing, plants, bearing[0] - bearing, plants[0] - plants)
    peers = _fell(bearing, plants, all_bearing - bearing, all_plants - plants)
    tries = fields.sum((rounds.plants > 0).sum(axis=0))[owner]
    is_low = peers > special.ndtri(FALSE_ALARM / tries) ** 2
    # Each field that was low all along, as in a drought, is one more that may fall by chance.
    steady = np.bincount(owner, is_low[0] & (own < FELL).all(axis=0), len(fields))[owner]
    has_fallen = own > special.chdtri(1, special.chdtrc(1, FELL) / (1 + steady))
    found = np.zeros(len(rounds.weight), bool)
    found[suspects] = (has_fallen & is_low).any(axis=0)
    return found


def _wiped_out(rounds: Rounds) -> Array:
    """Fields with no grain at their latest visit, where there are too many for chance."""
    fields = rounds.design.fields
    plants, bearing = rounds.plants[rounds.last], rounds.bearing[rounds.last]
    empty = (plants > 0) & (bearing == 0)
    barren = (fields.sum((plants - bearing) * ~empty) + 1) / (fields.sum(plants * ~empty) + 2)
    chance = fields.spread(barren) ** plants

    def too_many(among: Array) -> Array:
        beyond = special.pdtrc(fields.sum(empty & among) - 1, fields.sum(chance * among))
        return empty & among & fields.spread(beyond < FALSE_ALARM)

    # A visit of one or two plants is empty now and then, and would hide an empty full one.
    return too_many(plants > 0) | too_many(plants >= 4)


def _drop_at_equal_age(points: Points, round: Array, plants: Array, seen: Array) -> Array:
    """Mantel and Haenszel's test of each round against the one before, within bands of age."""
    bands, per_problem = points.segments.runs(np.floor(points.t / AGE_BAND_DAYS))
    shape = int(round.max()) + 1, len(bands)
    cell = round * shape[1] + bands.owner
    n, k = (np.bincount(cell, each, shape[0] * shape[1]) for each in (plants, plants * seen))
    # Where fields differ in their share, as in a drought, visits scatter more than plants would.
    usual = (k / n)[cell]
    squares = points.segments.sum((plants * (seen - usual)) ** 2)
    binomial = plants * usual * (1 - usual) * np.nan_to_num((n[cell] - plants) / (n[cell] - 1))
    dispersion = np.fmax(squares / points.segments.sum(binomial), 1)
    n, k = n.reshape(shape), k.reshape(shape)
    total = n[1:] + n[:-1]
    share = np.nan_to_num((k[1:] + k[:-1]) / total)
    variance = np.nan_to_num(n[1:] * n[:-1] * share * (1 - share) / np.maximum(total - 1, 1))
    error = np.sqrt(dispersion * per_problem.sum(variance))
    z = np.nan_to_num(per_problem.sum(n[1:] * share - k[1:]) / error)
    z = np.vstack([np.zeros(len(per_problem)), z])
    return np.where(z.max(axis=0) > -special.ndtri(FALSE_ALARM / 3), z.argmax(axis=0), -1)
