"""`track` and `competition`, and their results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.api.wrapping import Tabular, wrap
from cropfc.basics.quiet import quietly
from cropfc.files.source import Several
from cropfc.plants.competition import fit_rows
from cropfc.plants.individual import LRSDE, PROFILES
from cropfc.plants.track import PROFILE, fit_individuals
from cropfc.reading.plant_records import read_individuals, read_rows_of_plants
from cropfc.settings.checks import argument, choice, number, several, whole
from cropfc.stats.bilateral import Order


@dataclass(frozen=True, eq=False, repr=False)
class Tracks(Tabular):
    """`to_frame()` has a row for each individual and model."""

    holdout: int
    # Across individuals, under TRNS: the residual variance at each age, and eq. 8's F, df and p.
    variance_by_age: pd.DataFrame | None
    lack_of_fit: dict[str, float] | None


@quietly
def track(
    data: Several,
    *,
    model: str | Sequence[str] | None = None,
    m: float | str = -0.5,
    holdout: int = 0,
    predict: str | Sequence[float] = (),
    **settings: Any,
) -> Tracks:
    """Fit TRNS or LRSDE to each individual named by `by`.

    `model` is lrsde by default, and both with `holdout`. `m` is a number or "profile".
    Other keywords are settings, such as `time`, `value`, `level`, `bootstrap` and `seed`.
    """
    holdout = argument("holdout", holdout, whole(0))
    models = argument("model", model or (PROFILES if holdout else LRSDE), _models)
    times = argument("predict", predict, several(number()))
    fixed = None if m == PROFILE else argument("m", m, number(-3, 3))
    records = read_individuals(data, settings, needs_positive=fixed is None or fixed >= 0)
    return wrap(Tracks, fit_individuals(records, models, fixed, holdout, times), records.read_as)


def _models(value: Any) -> tuple[str, ...]:
    names = "all" if value in ("both", PROFILES) else value
    return tuple(several(choice(PROFILES), tuple(PROFILES))(names))


@dataclass(frozen=True, eq=False, repr=False)
class Competition(Tabular):
    """`to_frame()` has a row for each row of plants; `pooled` is one fit to them all."""

    order: tuple[int, ...]
    adjacent: int
    log: bool
    pooled: Mapping[str, Any] | None

    def to_frame(self, *, pooled: bool = False) -> pd.DataFrame:
        """With `pooled`, the pooled fit is a last row, named so in the `by` columns."""
        return (self._inner.with_pooled if pooled else self._inner.frame).copy()


@quietly
def competition(
    data: Several,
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
    rows = read_rows_of_plants(data, position, log, settings)
    return wrap(Competition, fit_rows(rows, model, adjacent, bool(log)), rows.read_as)


def _order(value: Any) -> Order:
    parts = several(whole(0, 5), repeats=True)(value)
    if len(parts) != 5 or not Order(*parts).names:
        raise ValueError(
            "takes five whole numbers p,r,d,q,s, such as 1,1,1,0,0, with some neighbour in them."
        )
    return Order(*parts)
