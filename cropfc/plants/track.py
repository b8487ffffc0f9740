"""`track`: the same individuals measured again and again (Ghosh and Prajneshu, 2017)."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.frames import labelled
from cropfc.errors import counted
from cropfc.plants.individual import FEWEST_POINTS, TRNS, Individual, profile_m
from cropfc.progress import steps
from cropfc.settings.model import Settings
from cropfc.settings.registry import EARLY, NO_FIT, OK
from cropfc.stats import sde
from cropfc.stats.batch import Segments
from cropfc.stats.diagnostics import lack_of_fit
from cropfc.survey.records import Records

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
class TrackResult:
    settings: Settings
    notes: tuple[str, ...]
    holdout: int
    variance_by_age: pd.DataFrame | None
    lack_of_fit: dict[str, float] | None
    frame: pd.DataFrame
    fits: tuple[Individual | None, ...]
    records: tuple[Record, ...]  # each row's points, held-out ones included
    predict: tuple[float, ...]
    axes: tuple[str, str]


def fit_individuals(
    found: Records,
    models: tuple[str, ...],
    fixed: float | None,
    holdout: int,
    times: tuple[float, ...],
) -> TrackResult:
    """`fixed` is the Richards shape m, or None to find it from the data."""
    resolved, records, groups, notes = found.settings, found.series, found.groups, []
    seen = [(t[: max(len(t) - holdout, 0)], y[: max(len(t) - holdout, 0)]) for t, y in records]

    shapes = {name: {"m": fixed} for name in models}
    if fixed is None:
        enough = [record for record in seen if len(record[0]) > FEWEST_POINTS]
        for name in models:
            shape = profile_m(name, enough, resolved.level) if enough else (-0.5, np.nan, np.nan)
            shapes[name] = dict(zip(("m", "m_low", "m_high"), shape, strict=True))
            if np.isnan(shape).any():
                notes.append(
                    f"{found.name}: the data do not bound m under {name} within "
                    f"-1.5 to 1.5; {shape[0]:g} is used."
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
    return TrackResult(
        resolved,
        (*found.notes, *notes),
        holdout,
        _variance_by_age(curves),
        _across_individuals(curves),
        labelled(groups, np.repeat(np.arange(len(groups)), len(models)), frame),
        tuple(fits),
        tuple(record for record in records for _ in models),
        times,
        found.axes,
    )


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
    ages = len(by_time.rows)
    return (
        {"f": float(f[0]), "df1": ages - 3, "df2": len(t) - ages, "p": float(p[0])}
        if np.isfinite(f[0])
        else None
    )
