"""`competition`: how a plant's weight depends on both its neighbours (McGilchrist, 1974)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.basics.frames import labelled
from cropfc.errors import CropfcError, counted
from cropfc.progress import steps
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT, OK
from cropfc.stats import bilateral
from cropfc.stats.bilateral import Order
from cropfc.survey.records import Records

LONG_ROW = 200


@dataclass(frozen=True, eq=False)
class CompetitionResult:
    settings: Settings
    notes: tuple[str, ...]
    order: tuple[int, ...]
    adjacent: int
    log: bool
    pooled: Mapping[str, Any] | None
    frame: pd.DataFrame
    rows: tuple[Array, ...]

    @cached_property
    def with_pooled(self) -> pd.DataFrame:
        """The pooled fit as a last row, named so in the --by columns."""
        if self.pooled is None:
            return self.frame
        labels = dict.fromkeys(self.frame.columns[: len(self.settings.by)], "pooled")
        return pd.DataFrame([*self.frame.to_dict("records"), {**labels, **self.pooled}])


def fit_rows(found: Records, model: Order, adjacent: int, log: bool) -> CompetitionResult:
    rows, groups, notes = found.series, found.groups, list(found.notes)
    longest = max(map(len, rows))
    if longest < model.shortest_row:
        message = (
            f"a row of {counted(longest, 'position')} is too short for the order "
            f"{','.join(map(str, model))}, which needs {model.shortest_row}. Use a lower --order."
        )
        raise CropfcError(message, file=found.name, column=found.axes[0])
    if model.d == 0 and any(abs(x.mean()) > x.std() for x in rows if len(x)):
        notes.append(
            f"{found.name}: d = 0 takes the mean as zero, and it is far from that. Use d = 1."
        )
    level = found.settings.level
    fits = [_fit(model, [x], level, adjacent) for x in steps(rows, "Fitting")]
    sound = [x for x in rows if not _unusable(model, x)]
    pooled = _fit(model, sound, level, adjacent) if len(sound) > 1 else None
    frame = labelled(groups, np.arange(len(groups)), pd.DataFrame(fits))
    return CompetitionResult(
        found.settings, tuple(notes), tuple(model), adjacent, log, pooled, frame, tuple(rows)
    )


def _unusable(order: Order, x: Array) -> str:
    if len(x) < order.shortest_row:
        return (
            f"{counted(len(x), 'position')} are too few for this order, which needs "
            f"{order.shortest_row}"
        )
    if not np.ptp(np.diff(x, order.d)) > 1e-12 * np.abs(x).max():
        return "the values do not vary about their trend"
    return ""


def _fit(order: Order, rows: list[Array], level: float, adjacent: int) -> dict[str, Any]:
    names = (
        "phi_1",
        "phi_-1",
        "criterion",
        "sigma2",
        *order.names,
        "lr",
        "lr_p",
        "mirror_gap",
        "variance_ratio",
    )
    result: dict[str, Any] = {
        "status": NO_FIT,
        **dict.fromkeys(names, np.nan),
        "n": sum(map(len, rows)),
    }
    if reason := _unusable(order, rows[0]):
        return result | {"note": reason}
    found, k = bilateral.minimise(order, rows), len(order.names)
    ratio = max(found.null_value - found.value, 0)
    notes = []
    p = float(special.chdtrc(k, ratio))
    if rows[1:] and max(map(len, rows)) < LONG_ROW:
        p = bilateral.pooled_p(order, rows)
        notes.append(
            "short rows bias the pooled coefficients upward, so its p is from simulated "
            "independent rows"
        )
    if found.at_edge:
        notes.append("the best fit lies at the edge of the stationary region, so do not rely on it")
    if found.mirror_gap < special.chdtri(k, 1 - level):
        notes.append("the two sides cannot be told apart")
    return result | {
        "status": OK,
        **dict(zip(order.names, found.coefficients.tolist(), strict=True)),
        "criterion": found.value,
        "sigma2": float(
            np.mean([bilateral.criterion(order, found.coefficients, x)[1] for x in rows])
        ),
        "lr": ratio,
        "lr_p": p,
        "mirror_gap": found.mirror_gap,
        "variance_ratio": np.nan
        if found.at_edge
        else bilateral.variance_ratio(order, found.coefficients, adjacent),
        "note": "; ".join(notes),
    }


@dataclass(frozen=True)
class Surface:
    """R - min R over the first two coefficients (or the only one), the rest held at their best."""

    names: tuple[str, str]
    x: Array
    y: Array | None
    excess: Array
    best: Array
    levels: Array  # where the 90% and 99% regions end


def surface(result: CompetitionResult, index: int) -> Surface | None:
    """For one row of `with_pooled`."""
    order, row = Order(*result.order), result.with_pooled.iloc[index]
    if row["status"] == NO_FIT:
        return None
    rows = [x for x in result.rows[index : index + 1] or result.rows if not _unusable(order, x)]
    total, best = bilateral.total_criterion(order, rows), row[order.names].to_numpy(float)
    shown = min(len(best), 2)
    levels = special.chdtri(shown, [0.1, 0.01])

    def evaluate(axes: list[Array]) -> Array:
        mesh = np.stack(np.meshgrid(*axes), axis=-1)
        return (
            np.apply_along_axis(lambda at: total(np.append(at, best[shown:])), -1, mesh)
            - row["criterion"]
        )

    # A coarse look finds the region, which is small for a long row; a fine one draws it.
    reach = max(2.0, 1.2 * np.abs(best[:shown]).max())
    coarse = [np.linspace(-reach, reach, 31)] * shown
    inside = np.stack(np.meshgrid(*coarse), axis=-1)[evaluate(coarse) < 2 * levels[1]]
    inside = np.vstack([inside, best[:shown], best[:shown][::-1], np.zeros(shown)])
    axes = [
        np.linspace(low - reach / 12, high + reach / 12, 71)
        for low, high in zip(inside.min(axis=0), inside.max(axis=0), strict=True)
    ]
    names = [*order.names, "R - min R"]
    return Surface(
        (names[0], names[1]),
        axes[0],
        axes[1] if shown == 2 else None,
        evaluate(axes),
        best[:2],
        levels,
    )
