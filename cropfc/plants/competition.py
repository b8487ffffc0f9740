"""`competition`: how a plant's weight depends on both its neighbours (McGilchrist, 1974)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cropfc.errors import CropfcError, counted
from cropfc.files.headings import Role
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.files.source import Data
from cropfc.files.table_roles import labelled, row_groups
from cropfc.plants.tables import open_records
from cropfc.progress import steps
from cropfc.quiet import quietly
from cropfc.registry import NO_FIT, OK
from cropfc.settings import Settings, argument, several, whole
from cropfc.stats import bilateral
from cropfc.stats.batch import Array, Segments
from cropfc.stats.bilateral import Order

POSITION = Role("position", ("position", "pos", "column", "plant", "t"), numeric=True)
LONG_ROW = 200


@dataclass(frozen=True, eq=False)
class Competition:
    """`to_frame()` has a row for each row of plants; `pooled` is one fit to them all."""

    settings: Settings
    notes: tuple[str, ...]
    order: tuple[int, ...]
    adjacent: int
    log: bool
    pooled: Mapping[str, Any] | None
    _frame: pd.DataFrame = field(repr=False)
    _rows: tuple[Array, ...] = field(repr=False)

    def to_frame(self, *, pooled: bool = False) -> pd.DataFrame:
        """With `pooled`, the pooled fit is a last row, named so in the `by` columns."""
        if not pooled or self.pooled is None:
            return self._frame.copy()
        labels = dict.fromkeys(self._frame.columns[: len(self.settings.by)], "pooled")
        return pd.DataFrame([*self._frame.to_dict("records"), {**labels, **self.pooled}])


@quietly
def competition(
    data: Data,
    *,
    position: str | None = None,
    log: bool = False,
    order: str | Sequence[int] = (1, 1, 1, 0, 0),
    adjacent: int = 4,
    **settings: Any,
) -> Competition:
    """Fit the bilateral process of `order` (p, r, d, q, s) to each row of plants named by `by`.

    Plants at one position are averaged, after `log`. `adjacent` is how many neighbouring plants
    a survey would take together. Other keywords are settings, such as `value` and `level`.
    """
    model: Order = argument("order", order, _order)
    adjacent = argument("adjacent", adjacent, whole(2, 1000))
    reader = open_records(data, POSITION, position, settings)
    groups, rows = _read_rows(reader, log)
    longest = max(map(len, rows))
    if longest < model.shortest_row:
        message = (
            f"a row of {counted(longest, 'position')} is too short for the order "
            f"{','.join(map(str, model))}, which needs {model.shortest_row}. Use a lower --order."
        )
        raise CropfcError(message, file=reader.table.name, column=reader.heading("position"))
    if model.d == 0 and any(abs(x.mean()) > x.std() for x in rows if len(x)):
        reader.note("d = 0 takes the mean as zero, and it is far from that. Use d = 1.")
    level = reader.settings.level
    fits = [_fit(model, [x], level, adjacent) for x in steps(rows, "Fitting")]
    sound = [x for x in rows if not _unusable(model, x)]
    pooled = _fit(model, sound, level, adjacent) if len(sound) > 1 else None
    frame = labelled(groups, np.arange(len(groups)), pd.DataFrame(fits))
    return Competition(
        reader.settings,
        tuple(reader.problems.brief()),
        tuple(model),
        adjacent,
        bool(log),
        pooled,
        frame,
        tuple(rows),
    )


def _order(value: Any) -> Order:
    parts = several(whole(0, 5), repeats=True)(value)
    if len(parts) != 5 or not Order(*parts).names:
        raise ValueError(
            "takes five whole numbers p,r,d,q,s, such as 1,1,1,0,0, with some neighbour in them."
        )
    return Order(*parts)


def _read_rows(reader: Reader, log: bool) -> tuple[pd.DataFrame, list[Array]]:
    """The groups, and each one's mean value by position."""
    place = reader.number("position", "Name the column of positions with --position.", signed=True)
    value = reader.number("y", "Name the column of weights with --value.", signed=not log)
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        reader.flag(
            np.isnan(place) & ~reader.bad,
            "position",
            "blank position",
            lambda _: "is blank. Fill it in.",
        )
        message = "is zero, which has no logarithm. Leave out --log, or correct it."
        reader.flag((value == 0) & log, "y", "zero under --log", lambda _: message)
    reader.problems.raise_errors(reader.settings.skip_bad_rows, None)

    plants = pd.DataFrame(
        {"group": group, "place": place, "value": np.log(value) if log else value}
    )
    by_place = plants.assign(row=np.arange(len(plants)))[~reader.bad].groupby(["group", "place"])
    places = by_place.agg(
        value=("value", "mean"), count=("value", "count"), row=("row", "first")
    ).reset_index()
    by_group = places.groupby("group")
    step = by_group["place"].diff()
    gap = step > 1.01 * step.groupby(places["group"]).transform("min")
    short = (places["count"] > 0) & (places["count"] < by_group["count"].transform("max"))
    before = dict(zip(places["row"], places["place"] - step, strict=True))

    def rows_of(chosen: pd.Series) -> Array:
        return np.isin(np.arange(len(plants)), places["row"][chosen])

    remedy = (
        "The model needs every position, evenly spaced: fill it in, or split the row "
        "there with --by."
    )
    reader.flag(
        rows_of(gap),
        "position",
        "missing position",
        lambda i: f"a position is missing between {before[i]:g} and {place[i]:g}. {remedy}",
    )
    reader.flag(
        rows_of(places["count"] == 0),
        "y",
        "missing position",
        lambda i: f"position {place[i]:g} has no value. {remedy}",
    )
    reader.flag(
        rows_of(short),
        "position",
        "fewer plants",
        lambda i: f"position {place[i]:g} is the mean of fewer plants than others in its row.",
        WARNING,
    )
    if (gap | (places["count"] == 0)).any():  # skipping rows cannot close a gap
        reader.problems.findings.sort(key=lambda finding: finding.kind != "missing position")
        reader.problems.raise_errors(False, None)
    if (most := places["count"].max()) > 1:
        reader.note(f"up to {most} plants at each position are averaged.")
    segments, values = (
        Segments.of(places["group"].to_numpy(int), len(groups)),
        places["value"].to_numpy(),
    )
    return groups, [values[segments.rows(i)] for i in range(len(groups))]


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


def surface(result: Competition, index: int) -> Surface | None:
    """For one row of `to_frame(pooled=True)`."""
    order, row = Order(*result.order), result.to_frame(pooled=True).iloc[index]
    if row["status"] == NO_FIT:
        return None
    rows = [x for x in result._rows[index : index + 1] or result._rows if not _unusable(order, x)]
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
