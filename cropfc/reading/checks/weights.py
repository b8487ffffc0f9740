"""Weights that are possible but unlikely: of one plant, one visit, one field or the whole file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.settings.model import Settings

TOO_HEAVY, TOO_LIGHT = 5.0, 1 / 7  # times the neighbours; stunted ears are commoner than giants
JUMP = 4.0  # times what the visit before, or the other fields, suggest
_UNITS = "Check the unit and the decimal mark."


@dataclass(frozen=True)
class Doubt:
    kind: str
    plants: Array  # the plant at which each is reported
    messages: list[str]
    excess: Array | float = 0.0  # by how many grams each plant is out, where that moves the yield


def doubt_weights(
    plants: pd.DataFrame, visit: Array, first: Array, names: Array, settings: Settings
) -> Iterator[Doubt]:
    """`visit` numbers the plants' visits by field and date; `first` is each one's first."""
    weight, days = plants["weight"].to_numpy(), plants["days"].to_numpy()
    field = plants["field"].to_numpy()[first]
    usable = (weight > 0) & (days >= 0)
    count = np.bincount(visit, usable)
    follows = np.append(False, (field[1:] == field[:-1]) & (count[:-1] >= 3))

    barren = np.bincount(visit, (weight == 0) & (days > settings.judged_after_days))
    found = np.flatnonzero(follows & (count == 0) & (barren >= 4))
    message = (
        "every weight at this visit is 0, though the visit before had grain, so the grain counts "
        "as lost. If they are not yet weighed, leave them blank."
    )
    yield Doubt("visit without grain", first[found], [message] * len(found))
    if usable.sum() < 4:
        return

    log_weight = np.log(weight, out=np.zeros(len(weight)), where=usable)
    residual = (log_weight - usual_log_weight(log_weight, days, usable)) * usable
    level = np.bincount(visit, residual) / count

    def excess(odd: Array, log_ratio: Array) -> Array:
        grams = np.zeros(len(weight))
        grams[odd] = np.nan_to_num(weight[odd] * np.abs(1 - np.exp(-log_ratio[odd])))
        return grams

    # The gap from the mean of the others is n / (n - 1) times the gap from the mean of all.
    gap = (residual - level[visit]) * np.where(count > 3, count / (count - 1), np.nan)[visit]
    found = np.flatnonzero(
        usable & ((gap > np.log(TOO_HEAVY)) | ((gap < np.log(TOO_LIGHT)) & (days > 14)))
    )
    yield Doubt(
        "unlikely weight",
        found,
        [
            f"{weight[i]:g} g is {ratio:.2g} times what its neighbours at this visit suggest "
            f"({weight[i] / ratio:.3g} g). Is the decimal mark misplaced?"
            for i, ratio in zip(found, np.exp(gap[found]), strict=True)
        ],
        excess(found[gap[found] > 0], gap),
    )

    # A fall is wrong at any age. A rise must also outrun the trend, since young grain grows fast.
    typical = np.bincount(visit, log_weight) / count
    beyond, change = np.diff(level, prepend=np.nan), np.diff(typical, prepend=np.nan)
    grown = np.append(False, days[first][:-1] > settings.mature_after_days / 5)
    found = np.flatnonzero(
        follows
        & grown
        & (count >= 3)
        & ((change < -np.log(JUMP)) | (np.minimum(change, beyond) > np.log(JUMP)))
    )
    is_late = days[first][found - 1] > 0.6 * settings.mature_after_days
    sure = found[is_late | (np.abs(change[found]) > 2 * np.log(JUMP)) | (change[found] < 0)]
    yield Doubt(
        "unlikely visit",
        first[found],
        [
            f"weights in field {names[field[i]]} go from about {np.exp(typical[i - 1]):.3g} g to "
            f"{np.exp(typical[i]):.3g} g at this visit. {_UNITS}"
            for i in found
        ],
        excess(np.flatnonzero(np.isin(visit, sure)), change[visit]) if len(sure) else 0.0,
    )

    own = pd.Series(np.where(count >= 3, level, np.nan)).groupby(field).median().dropna()
    odd = np.exp(own - own.median())
    odd = odd[((odd > JUMP) | (odd < 1 / JUMP)) & (len(odd) > 2)]
    yield Doubt(
        "unlikely field",
        first[np.searchsorted(field, odd.index)],
        [
            f"weights in field {names[i]} are {ratio:.3g} times the other fields' at the same "
            f"age. {_UNITS}"
            for i, ratio in odd.items()
        ],
        excess(np.flatnonzero(np.isin(field, odd.index[odd > 1])[visit]), residual)
        if len(odd)
        else 0.0,
    )
    if settings.weight_range and not np.isnan(typical).all():
        yield from _out_of_range(np.exp(typical), days[first], first, settings)


def _out_of_range(typical: Array, age: Array, first: Array, settings: Settings) -> Iterator[Doubt]:
    (low, high), known = settings.weight_range, ~np.isnan(typical)
    heavier = np.quantile(typical[known], 0.8)
    ripening = typical[known & (age > 0.6 * settings.mature_after_days)]
    if heavier > high or heavier < low / 100 or (len(ripening) and np.median(ripening) < low / 2):
        message = (
            f"the heavier visits average about {heavier:,.4g} g per {settings.plant_word}, where "
            f"ripe {settings.crop_name} has {low:g} to {high:g}. Check the unit, and --crop."
        )
        yield Doubt("unlikely unit", first[[np.nanargmax(typical)]], [message])


def usual_log_weight(log_weight: Array, days: Array, usable: Array) -> Array:
    """The usual log weight at each plant's age: a cubic in its root, fitted to each day's mean."""
    day = np.clip(days, 0, 1000).astype(int) * usable
    count = np.bincount(day, usable)
    seen = np.flatnonzero(count)
    basis = np.vander(np.sqrt(np.arange(len(count)) / len(count)), min(4, 1 + len(seen) // 4))
    root = np.sqrt(count[seen])
    means = np.bincount(day, log_weight)[seen] / root
    return (basis @ np.linalg.lstsq(basis[seen] * root[:, None], means, rcond=None)[0])[day]
