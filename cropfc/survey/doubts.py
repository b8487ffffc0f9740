"""Plant rows that are possible but unlikely. They are used as they stand, with a warning."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from cropfc.files.dates import written
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.files.table import Array, numbered
from cropfc.survey.columns import event_columns

LONGEST_SEASON_DAYS = 200
TOO_HEAVY, TOO_LIGHT = 5.0, 1 / 7  # times the neighbours; stunted ears are commoner than giants


def doubt_plants(reader: Reader, plants: pd.DataFrame, names: Array) -> None:
    row, field, date, days = (plants[name].to_numpy() for name in ("row", "field", "date", "days"))
    week = plants["week"].to_numpy()

    def warn(found: Array, role: str, kind: str, describe: Callable[[int], str]) -> None:
        if len(found):
            marked, plant = np.zeros(len(reader), bool), dict(zip(row[found], found, strict=True))
            marked[row[found]] = True
            reader.flag(marked, role, kind, lambda i: describe(plant[i]), WARNING)

    visit, first = numbered(
        [field, pd.factorize(date if reader.has("sample_date") else week, use_na_sentinel=False)[0]]
    )
    visits = pd.DataFrame({"field": field[first], "date": date[first], "week": week[first]})
    middle = visits.groupby("field")["date"].transform("median").to_numpy()
    stray = (np.abs(date[first] - middle) > LONGEST_SEASON_DAYS)[visit]
    warn(
        np.flatnonzero(stray),
        "sample_date",
        "unlikely date",
        lambda i: (
            f"{written(date[i])} is far from this field's other visits, around "
            f"{written(middle[visit[i]])}. Is the year mistyped?"
        ),
    )
    old = (days > max(LONGEST_SEASON_DAYS, 2 * reader.settings.maturity_days)) & ~stray
    warn(
        np.flatnonzero(old),
        next(filter(reader.has, event_columns(reader.settings))),
        "unlikely date",
        lambda i: f"this is {days[i]:,.0f} days before the sample. Is the year mistyped?",
    )

    weight = plants["weight"].to_numpy()
    ratio = _against_neighbours(visit, days, np.where(old | stray, 0, weight))
    warn(
        np.flatnonzero((ratio > TOO_HEAVY) | ((ratio < TOO_LIGHT) & (days > 14))),
        "dry_weight_g" if reader.has("dry_weight_g") else "row1_g",
        "unlikely weight",
        lambda i: (
            f"{weight[i]:g} g is {ratio[i]:.2g} times what its neighbours at this visit suggest "
            f"({weight[i] / ratio[i]:.3g} g). Is the decimal mark misplaced?"
        ),
    )

    visits = visits[~stray[first]].assign(plant=first[~stray[first]]).sort_values(["field", "week"])
    step = visits.groupby("field")["week"].diff()
    gap_days = visits.groupby("field")["date"].diff()
    # A Friday visit put off until Monday skips a calendar week, but is no missed visit.
    missed = visits[(step >= 2 * step[step > 0].median()) & ~(gap_days < 12)]
    before = dict(zip(missed["plant"], missed["week"] - step[missed.index], strict=True))
    warn(
        missed["plant"].to_numpy(),
        "field",
        "missed visit",
        lambda i: (
            f"field {names[field[i]]} has no samples between weeks {before[i]:.0f} and "
            f"{week[i]:.0f}."
        ),
    )


def _against_neighbours(visit: Array, days: Array, weight: Array) -> Array:
    """Each weight over that of the visit's other plants, allowing for differences in age."""
    usable = (weight > 0) & (days >= 0)
    if usable.sum() < 4:
        return np.full(len(weight), np.nan)
    log_weight = np.log(weight, out=np.zeros(len(weight)), where=usable)
    # The trend with age is a cubic in its root, fitted to the mean of each whole day.
    day = np.clip(days, 0, 1000).astype(int) * usable
    count = np.bincount(day, usable)
    seen = np.flatnonzero(count)
    basis = np.vander(np.sqrt(np.arange(len(count)) / len(count)), min(4, 1 + len(seen) // 4))
    root = np.sqrt(count[seen])
    trend = np.linalg.lstsq(
        basis[seen] * root[:, None], np.bincount(day, log_weight)[seen] / root, rcond=None
    )[0]
    residual = (log_weight - (basis @ trend)[day]) * usable
    plants = np.bincount(visit, usable)
    # The gap from the mean of the others is n / (n - 1) times the gap from the mean of all.
    residual -= (np.bincount(visit, residual) / plants)[visit]
    residual *= np.where(plants > 3, plants / (plants - 1), np.nan)[visit]
    return np.exp(residual, out=np.full(len(weight), np.nan), where=usable)
