"""Groups × cutoffs, laid out as one batch of problems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.errors import CropfcError
from cropfc.files import dates
from cropfc.files.table import Array, numbered
from cropfc.stats.batch import Points, Segments
from cropfc.stats.design import Design
from cropfc.survey.model import Survey
from cropfc.survey.visits import refinement_notes, rows_in_scope, sampled_by, visit_means

MOST_CELLS = 60_000_000  # visit means × cutoffs


@dataclass(frozen=True, eq=False)
class Cases:
    """A case is one group as of one cutoff. It holds nothing that was sampled later."""

    survey: Survey
    group: Array
    week: Array
    through: Array  # a day number
    growth: Points
    survival: Points
    design: Design | None
    field: Array  # for each of the design's fields, its row in the survey's
    mature_weight: Array  # each case's group's, over the whole season: a yardstick, not an input
    refinement: pd.DataFrame | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.group)

    def field_values(self, name: str) -> Array:
        fields = self.survey._contents.fields
        assert fields is not None
        return fields[name].to_numpy()[self.field]

    @property
    def age(self) -> Array:
        """How many days after the crop's event the samples reach; NaN for a bare table.

        A bare table's times may be days of the year, degree days, or another organism's age.
        """
        if not self.survey._contents.has_counts:
            return np.full(len(self), np.nan)
        return self.growth.reach if self.survey.settings.clock == "days" else self.survival.reach


def build_cases(survey: Survey, weekly: bool) -> Cases:
    """One case a group, or with `weekly` one for each of its weeks or of --dates."""
    settings, contents = survey.settings, survey._contents
    rows, notes = rows_in_scope(survey, weekly and not settings.dates)
    season = visit_means(contents, rows, settings)
    count = len(contents.groups)
    cutoffs: list[tuple[float | None, float | None]] = [(None, None)]
    if weekly and settings.dates:
        cutoffs = [(None, dates.day_number(date)) for date in sorted(settings.dates)]
    elif weekly:
        cutoffs = [(week, None) for week in np.unique(rows["week"].dropna())] or cutoffs
    if len(cutoffs) * len(season.frame) > MOST_CELLS:
        raise CropfcError(
            f"{len(cutoffs):,} cutoffs of this many visits are too many. Use --weeks or --dates."
        )

    # Slopes and equal-time means draw on several visits, so each cutoff works them out afresh.
    afresh = weekly and (settings.auxiliary is not None or settings.group_visits == "time")
    frames, keys = [], []
    for index, (week, day) in enumerate(cutoffs):
        if afresh:
            visits = visit_means(contents, sampled_by(rows, week, day), settings).frame
        else:
            visits = sampled_by(season.frame, week, day)
        groups = np.arange(count)
        if week is not None:  # a group gets a row for the weeks in which it was sampled
            sampled = visits if not afresh else rows
            groups = np.unique(sampled["group"].to_numpy()[sampled["week"].to_numpy() == week])
            groups = (
                np.union1d(groups, _never_sampled(season.frame, count)) if index == 0 else groups
            )
            visits = visits[visits["group"].isin(groups)]
        frames.append(visits.assign(cutoff=index))
        keys.append(groups * len(cutoffs) + index)
    key = np.sort(np.concatenate(keys))
    group, cutoff = np.divmod(key, len(cutoffs))
    column = {
        name: np.concatenate([frame[name].to_numpy() for frame in frames]) for name in frames[0]
    }
    case = (
        column["group"]
        if len(cutoffs) == 1 and len(key) == count
        else np.searchsorted(key, column["group"] * len(cutoffs) + column["cutoff"])
    )

    design, field, cluster = _design(contents.fields, count, group, case, column["field"])
    s = column["weight"] ** (settings.weight_power / 2)

    def points(time: str, value: str) -> Points:
        t, y = column[time], column[value]
        order = np.flatnonzero(~np.isnan(t + y))
        order = order[
            _in_order(case[order], t[order], cluster[order], column["date"][order], y[order])
        ]
        return Points(
            Segments.of(case[order], len(key)), t[order], y[order], s[order], cluster[order]
        )

    def latest(name: str) -> Array:
        found = np.full(len(key), np.nan)
        if not np.isnan(column[name]).all():
            np.fmax.at(found, case, column[name])
        return found

    asked_week, asked_day = np.array(cutoffs, float)[cutoff].T
    notes += refinement_notes(season.refinement) + _pooled_seasons(season.frame)
    return Cases(
        survey,
        group,
        np.where(np.isnan(asked_week), latest("week"), asked_week),
        np.where(np.isnan(asked_day), latest("date"), asked_day),
        points("t", "y"),
        points("survival_t", "survival"),
        design,
        field,
        _mature_weight(survey, season.frame)[group],
        season.refinement,
        tuple(notes),
    )


def _never_sampled(visits: pd.DataFrame, count: int) -> Array:
    return np.flatnonzero(np.bincount(visits["group"], minlength=count) == 0)


def _in_order(case: Array, t: Array, *ties: Array) -> Array:
    """By case, time, field and date: the order that Rockwell's lags need, whatever the file's."""
    # Complex numbers sort by real part and then imaginary: two keys in one pass.
    key = case + 1j * t
    order = np.argsort(key, kind="stable")
    same = key[order[1:]] == key[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    if (ties[0][later] > ties[0][earlier]).all():
        return order
    return np.lexsort((*ties[::-1], t, case))


def _design(
    fields: pd.DataFrame | None, groups: int, group: Array, case: Array, row_field: Array
) -> tuple[Design | None, Array, Array]:
    """Every case gets its own copy of its group's fields."""
    if fields is None:
        return None, np.zeros(0, int), np.zeros(len(case), int)
    by_group = Segments.of(fields["group"].to_numpy(), groups)
    slots, field = by_group.take(group)
    stratum = numbered([slots.owner, pd.factorize(fields["stratum"], sort=True)[0][field]])[0]
    return Design(slots, stratum), field, row_field + (slots.starts - by_group.starts[group])[case]


def _mature_weight(survey: Survey, visits: pd.DataFrame) -> Array:
    """House's mean weight of plants past the age of maturity, weighted as in the fit."""
    settings, count = survey.settings, len(survey._contents.groups)
    group, t = visits["group"].to_numpy(), visits["t"].to_numpy()
    plants, y = visits["mature_plants"].to_numpy(), visits["mature_y"].to_numpy()
    if np.isnan(plants).all():  # a bare table, whose times may be days only if they start young
        first = np.full(count, np.inf)
        np.fmin.at(first, group, t)
        young = (first < settings.mature_after_days / 2) & (settings.clock == "days")
        plants, y = (t > settings.mature_after_days) & young[group], visits["y"].to_numpy()
        plants &= ~_still_rising(group, t, y, plants & ~np.isnan(y), count)[group]
    weight = np.where(
        np.isnan(y), 0, np.nan_to_num(plants) * visits["weight"].to_numpy() ** settings.weight_power
    )
    return np.bincount(group, weight * np.nan_to_num(y), count) / np.bincount(group, weight, count)


def _still_rising(group: Array, t: Array, y: Array, mature: Array, count: int) -> Array:
    """Whether the older half of a group's "mature" points is a tenth heavier than the younger."""

    def mean(values: Array, among: Array) -> Array:
        return np.bincount(group[among], values[among], count) / np.bincount(
            group[among], minlength=count
        )

    older = t > mean(t, mature)[group]
    return mean(y, mature & older) > 1.1 * mean(y, mature & ~older)


def _pooled_seasons(visits: pd.DataFrame) -> list[str]:
    if visits["date"].isna().all():
        return []
    date = visits.groupby("group")["date"]
    if not ((date.max() - date.min()) > 300).any():
        return []
    return [
        "samples more than 300 days apart are fitted together. For several seasons, "
        "use --by season."
    ]
