"""`track`: the same individuals measured again and again (Ghosh and Prajneshu, 2017)."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cropfc.errors import counted
from cropfc.files.source import Data
from cropfc.files.table_roles import TIME, labelled, read_times, row_groups
from cropfc.plants.individual import FEWEST_POINTS, LRSDE, PROFILES, TRNS, Individual, profile_m
from cropfc.plants.tables import open_records
from cropfc.progress import steps
from cropfc.quiet import quietly
from cropfc.registry import EARLY, NO_FIT, OK
from cropfc.settings import Settings, argument, choice, number, several, whole
from cropfc.stats import sde
from cropfc.stats.batch import Array, Segments
from cropfc.stats.diagnostics import lack_of_fit

PROFILE = "profile"
DEFAULT_REPLICATES = 1000
_FIGURES = (
    "capacity",
    "capacity_low",
    "capacity_high",
    "rate",
    "sigma",
    "rate_low",
    "rate_high",
    "runs_z",
    "runs_p",
)
Record = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Tracks:
    """`to_frame()` has a row for each individual and model."""

    settings: Settings
    notes: tuple[str, ...]
    holdout: int
    # Across individuals, under TRNS: the residual variance at each age, and eq. 8's F, df and p.
    variance_by_age: pd.DataFrame | None
    lack_of_fit: dict[str, float] | None
    _frame: pd.DataFrame = field(repr=False)
    _fits: tuple[Individual | None, ...] = field(repr=False)
    _records: tuple[Record, ...] = field(repr=False)  # each row's points, held-out ones included
    _predict: tuple[float, ...] = ()
    _axes: tuple[str, str] = ("t", "y")

    def to_frame(self) -> pd.DataFrame:
        return self._frame.copy()


@quietly
def track(
    data: Data,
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
    reader = open_records(data, TIME, None, settings)
    t, y = read_times(reader)[0], reader.number("y", "Name the column of measures with --value.")
    group, groups = row_groups(reader)
    if not reader.problems.fatal:
        if fixed is None or fixed >= 0:
            message = "is zero, which needs a fixed m below 0. Leave it blank, or set --m."
            reader.flag(y == 0, "y", "zero measure", lambda _: message)
        when = pd.factorize(t)[0]
        when = np.where(np.isnan(t + y), len(t) + np.arange(len(t)), when)
        remedy = "Name the column that tells individuals apart with --by."
        reader.repeated([group, when], "t", lambda i: f"this individual's time {t[i]:g}", remedy)
    resolved = reader.settings
    reader.problems.raise_errors(resolved.skip_bad_rows, None)
    if missing := int((np.isnan(t + y) & ~reader.bad).sum()):
        reader.note(f"{counted(missing, 'row')} with a missing time or value left out.")
    order = np.flatnonzero(~np.isnan(t + y) & ~reader.bad)
    order = order[np.lexsort((t[order], group[order]))]
    segments = Segments.of(group[order], len(groups))
    records = [(t[order[segments.rows(i)]], y[order[segments.rows(i)]]) for i in range(len(groups))]
    seen = [(t[: max(len(t) - holdout, 0)], y[: max(len(t) - holdout, 0)]) for t, y in records]

    shapes = {name: {"m": fixed} for name in models}
    if fixed is None:
        enough = [record for record in seen if len(record[0]) > FEWEST_POINTS]
        for name in models:
            found = profile_m(name, enough, resolved.level) if enough else (-0.5, np.nan, np.nan)
            shapes[name] = dict(zip(("m", "m_low", "m_high"), found, strict=True))
            if np.isnan(found).any():
                reader.note(
                    f"the data do not bound m under {name} within -1.5 to 1.5; "
                    f"{found[0]:g} is used."
                )
    rows, fits = [], []
    for i in steps(range(len(records)), "Fitting"):
        for name in models:
            fit = Individual(name, *seen[i], shapes[name]["m"], resolved.level)  # type: ignore[arg-type]
            row, usable = _row(fit, records[i], times, resolved)
            rows.append({"model": name, **row, **shapes[name]})
            fits.append(fit if usable else None)
    frame = pd.DataFrame(rows).replace([np.inf, -np.inf], np.nan)
    curves = [fit for fit in fits if fit and fit.model == TRNS]
    return Tracks(
        resolved,
        tuple(reader.problems.brief()),
        holdout,
        _variance_by_age(curves),
        _across_individuals(curves),
        labelled(groups, np.repeat(np.arange(len(groups)), len(models)), frame),
        tuple(fits),
        tuple(record for record in records for _ in models),
        times,
        (
            f"days since {resolved.origin}" if resolved.origin else reader.heading("t"),
            reader.heading("y"),
        ),
    )


def _models(value: Any) -> tuple[str, ...]:
    names = "all" if value in ("both", PROFILES) else value
    return tuple(several(choice(PROFILES), tuple(PROFILES))(names))


def _row(
    fit: Individual, record: Record, times: tuple[float, ...], settings: Settings
) -> tuple[dict[str, Any], bool]:
    """The individual's columns, and whether it can be forecast at all."""
    row: dict[str, Any] = {"status": NO_FIT, **dict.fromkeys(_FIGURES, np.nan), "n": len(fit.t)}
    if len(fit.t) < FEWEST_POINTS:
        return row | {
            "note": f"{counted(len(fit.t), 'point')} to fit; it takes {FEWEST_POINTS}"
        }, False
    if not np.ptp(fit.y):
        return row | {"note": "the measures do not change, so there is no growth to fit"}, False

    # Seeding by the data keeps an individual's interval the same whoever else is in the file.
    rng = np.random.default_rng([settings.seed, zlib.crc32(fit.t.tobytes())])
    capacity, rate = fit.limits(settings.bootstrap or DEFAULT_REPLICATES, rng)
    row |= dict(
        zip(
            _FIGURES,
            (fit.capacity, *capacity, fit.fit.rate[0], fit.sigma, *rate, *fit.runs()),
            strict=True,
        )
    )
    row |= {"status": OK, "note": ""}
    if not 0 < fit.capacity < np.inf:
        row |= dict.fromkeys(("capacity", "capacity_low", "capacity_high"), np.nan)
        row |= {
            "status": NO_FIT,
            "note": (
                "the measures show no sign of levelling off, so the data do not bound the capacity"
            ),
        }
    elif not capacity[1] < np.inf:
        row |= {"status": EARLY, "note": "the data do not bound the capacity from above"}
    elif fit.y.max() < 0.5 * fit.capacity:
        row |= {"status": EARLY, "note": "the measures reach under half of the capacity"}
    elif fit.y[-1] < fit.y[0]:
        row["note"] = "the measures fall with time, so the capacity is a floor"
    elif fit.y.max() > capacity[1]:
        row["note"] = "the largest measure is above the capacity's interval"
    if len(record[0]) > len(fit.t):
        held_t, held_y = (values[len(fit.t) :] for values in record)
        found = fit.forecast(held_t)
        row["holdout_rmse"] = np.sqrt(np.mean((found[""] - held_y) ** 2))
        row["holdout_covered_pct"] = 100 * np.mean(
            (found["_low"] <= held_y) & (held_y <= found["_high"])
        )
    if times:
        found = fit.forecast(np.array(times))
        row |= {
            f"predict_{time:.10g}{end}": found[end][i]
            for i, time in enumerate(times)
            for end in found
        }
    return row, True


def _variance_by_age(fits: list[Individual]) -> pd.DataFrame | None:
    """The paper's table 1: the variance of the residuals across individuals, on both scales."""
    if len(fits) < 2:
        return None
    residuals = pd.DataFrame(
        {
            "age": np.concatenate([fit.t for fit in fits]),
            "untransformed": np.concatenate(
                [fit.y - fit.transform.back(fit.z - fit.residuals) for fit in fits]
            ),
            "transformed": np.concatenate([fit.residuals * fit.transform.to_paper for fit in fits]),
        }
    ).groupby("age")
    table = residuals.var().assign(individuals=residuals.size()).dropna().reset_index()
    return table if len(table) else None


def _across_individuals(fits: list[Individual]) -> dict[str, float] | None:
    """Eq. 8: one curve for all, against the scatter of individuals at each age."""
    if len(fits) < 2:
        return None
    t, y = (np.concatenate([getattr(fit, name) for fit in fits]) for name in ("t", "y"))
    t, y = np.sort(t), y[np.argsort(t, kind="stable")]
    z = sde.Transform(fits[0].m, float(y.mean())).forward(y)
    by_time = Segments(np.array([len(t)])).runs(t)
    f, p = lack_of_fit(by_time, z, np.ones(len(t)), sde.best_fit(sde.trns_at, t, z[:, None]).ss, 3)
    ages = len(by_time[0])
    return (
        {"f": float(f[0]), "df1": ages - 3, "df2": len(t) - ages, "p": float(p[0])}
        if np.isfinite(f[0])
        else None
    )
