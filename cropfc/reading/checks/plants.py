"""Plant rows that are possible but unlikely. They are used as they stand, with a warning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import LONGEST_SEASON_DAYS, written
from cropfc.files.problems import WARNING
from cropfc.reading.checks.weights import doubt_weights
from cropfc.reading.meaning.roles import event_columns
from cropfc.reading.samples.table import Samples
from cropfc.settings.model import Settings

MOVES = 0.05  # of a group's grain; slips that come to more make its result doubtful


def doubt_plants(samples: Samples, plants: pd.DataFrame, for_grain: Array) -> None:
    reader, names = samples.reader, samples.fields.frame["key"].to_numpy(object)
    row, field, date, days = (plants[name].to_numpy() for name in ("row", "field", "date", "days"))
    week = plants["week"].to_numpy()
    if not len(plants):
        return

    def warn(found: Array, role: str, kind: str, describe: Callable[[int], str]) -> None:
        if len(found):
            marked, plant = np.zeros(len(reader), bool), dict(zip(row[found], found, strict=True))
            marked[row[found]] = True
            reader.flag(marked, role, kind, lambda i: describe(plant[i]), WARNING)

    by_week = [field, pd.factorize(week, sort=True)[0] + 1] if np.isnan(date).all() else None
    visit, first = numbered(by_week or [samples.visit[row]])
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
    event = next(filter(reader.has, event_columns(reader.settings)), "sample_date")
    old = (days > max(LONGEST_SEASON_DAYS, 2 * reader.settings.maturity_days)) & ~stray
    warn(
        np.flatnonzero(old),
        event,
        "unlikely date",
        lambda i: f"this is {days[i]:,.0f} days before the sample. Is the year mistyped?",
    )

    message = (
        "is blank for a plant without grain, which is left out of survival as never "
        f"{reader.settings.counted_word}. If it was, give the date, or the yield reads high."
    )
    undated = np.isnan(days) & ~np.isnan(date) & (plants["has_grain"].to_numpy() == 0)
    warn(np.flatnonzero(undated), event, "barren and undated", lambda _: message)
    dated = plants.assign(days=np.where(old | stray, np.nan, days))
    settings = (
        reader.settings if samples.plan.has_stand else replace(reader.settings, weight_range=())
    )
    for doubt in doubt_weights(dated, visit, first, names, settings):
        messages = dict(zip(doubt.plants, doubt.messages, strict=True))
        warn(doubt.plants, samples.grain.heading, doubt.kind, messages.__getitem__)
        if np.any(doubt.excess):
            group, weight = plants["group"].to_numpy(), np.nan_to_num(plants["weight"])
            moved = np.bincount(group, doubt.excess) > MOVES * np.bincount(group, weight)
            rows = np.isin(np.arange(len(reader)), row[moved[group] & (doubt.excess > 0)])
            if rows.any():
                line = reader.table.line_at(int(rows.argmax()))
                gist = f"an {doubt.kind} on {line} moves the answer"
                reader.doubt(samples.grain.heading, "weighty slip", gist, "Check it.", (), rows)

    if samples.is_farm:  # a farm keeps no weekly round
        return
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

    gone = _left_early(plants, visit, first, reader.settings)
    warn(
        first[gone][for_grain[field[first[gone]]]],
        "field",
        "field left early",
        lambda i: (
            f"field {names[field[i]]} has no samples after week {week[i]:.0f}, long before it "
            "is ripe. It still counts in the yield, at the level that it had shown, unless "
            "you give its fate."
        ),
    )


def _left_early(plants: pd.DataFrame, visit: Array, first: Array, settings: Settings) -> Array:
    """The last visits of fields that have been missing for two weeks, with grain still filling."""
    field, group, week = (plants[key].to_numpy()[first] for key in ("field", "group", "week"))
    days = np.full(len(first), np.nan)
    np.fmax.at(days, visit, plants["days"].to_numpy())
    latest = pd.Series(week).groupby(group).transform("max").to_numpy()
    last = np.append(field[1:] != field[:-1], True)
    bearing = np.bincount(visit, plants["has_grain"].to_numpy() != 0) > 0
    unripe = days < 0.68 * settings.mature_after_days
    return np.flatnonzero(last & bearing & unripe & (week <= latest - 2))
