"""The weather, and time measured by it: growing degree days or stress-free days."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import day_number, has_year, written
from cropfc.errors import Advice, CropfcError, counted, listed
from cropfc.files.names import find
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Source, load
from cropfc.files.table import Cells
from cropfc.reading.assembly.field_rows import ALWAYS_KEYS
from cropfc.reading.weather.columns import weather_dates, weather_readings
from cropfc.reading.weather.hourly import by_day, is_hourly, require_whole_days_at_one_place
from cropfc.reading.weather.opening import open_weather, require_daily
from cropfc.settings.checks import date as as_date
from cropfc.settings.model import Settings
from cropfc.survey import clocks
from cropfc.survey.model import SurveyData

MOST_DAYS_CARRIED = 7
PLACES = ("station", "site", "location", "experiment", "trial", "district", "farm")


def on_weather_clock(survey: SurveyData, problems: Problems) -> SurveyData:
    settings, rows = survey.settings, survey.samples
    assert settings.weather
    days = rows["t"].to_numpy() / survey.day
    t = _weather_time(load(settings.weather), settings, problems, survey, rows, days)
    return replace(
        survey.with_samples(rows.assign(t=t)),
        time_name=None,
        clock_is_known=True,
        mean_temp_c=_mean_temperature(settings, t, days),
        day=1.0,
        likely_day=1.0,
    )


def _mean_temperature(settings: Settings, t: Array, days: Array) -> float:
    """Over the samples' lives, from their degree days; NaN on another clock."""
    known = t > 0
    if settings.clock != "gdd" or not known.any():
        return np.nan
    return settings.base_temp_c + float(t[known].sum() / days[known].sum())


def _weather_time(
    source: Source,
    settings: Settings,
    problems: Problems,
    survey: SurveyData,
    rows: pd.DataFrame,
    days: Array,
) -> Array:
    """The clock's reading from `days` before each row's date up to that date."""
    reader, end = open_weather(source, settings, problems), rows["date"].to_numpy()
    # Samples after the cutoff may outrun the weather; they get no time, and are not used.
    in_scope = ~_after_cutoff(settings, rows)
    date = weather_dates(reader)
    is_needed = _within(date, (end - days)[in_scope], end[in_scope], clocks.lead_days(settings))
    high, low, rain = weather_readings(reader, is_needed)
    station, wanted = _stations(reader, survey, rows, in_scope)
    hourly = not problems.fatal and is_hourly(reader, station, date)
    if hourly:
        require_whole_days_at_one_place(reader, station, date)
    elif not problems.fatal:
        require_daily(reader, station, date)
    needed = ~np.isnan(days)
    if np.isnan(end[needed]).any() or not has_year(end[needed]).all():
        message = "to use the weather, every sample needs its date, with the year (see --year)."
        problems.stop("no dates", CropfcError(message))
    elapsed = np.full(len(rows), np.nan)
    if problems.fatal or (reader.bad.any() and not settings.skip_bad_rows):
        return np.where(needed, days, np.nan)
    readings = {"station": station, "date": date, "high": high, "low": low, "rain": rain}
    weather = pd.DataFrame(readings)[~reader.bad & ~np.isnan(date)]
    weather = (by_day(reader, weather) if hourly else weather).set_index("date")
    by_station = weather.groupby("station").indices
    for code, members in pd.Series(wanted[needed]).groupby(wanted[needed]).indices.items():
        members = np.flatnonzero(needed)[members]
        daily = weather[["high", "low", "rain"]].iloc[by_station.get(code, [])]
        elapsed[members] = _accumulate(
            reader, daily, end[members] - days[members], end[members], in_scope[members]
        )
    if np.nanmax(elapsed, initial=0) == 0 and np.nanmax(days, initial=0) > 7 and not problems.fatal:
        reader.stop(
            "clock never runs",
            None,
            f"gives no {settings.clock} at all. Check the temperatures' unit, and the limits in "
            "the settings.",
        )
    return elapsed


def _after_cutoff(settings: Settings, rows: pd.DataFrame) -> Array:
    limits = [*filter(None, [settings.through, max(settings.dates, default=None)])]
    last_day = day_number(min(limits)) if limits else np.inf
    return ((rows["week"] > (settings.weeks or np.inf)) | (rows["date"] > last_day)).to_numpy()


def _within(date: Array, start: Array, end: Array, lead: int) -> Array:
    """The days of weather that some sample needs."""
    known = ~np.isnan(start + end)
    latest = pd.Series(np.maximum(start, end)[known]).groupby(np.minimum(start, end)[known]).max()
    reach = np.append(-np.inf, np.ceil(latest.cummax()))
    return date <= reach[np.searchsorted(latest.index.to_numpy() - lead - 1, date)]


def _accumulate(
    reader: Reader, daily: pd.DataFrame, start: Array, end: Array, required: Array
) -> Array:
    """Each day after the start counts, up to and with the sample's; half a day counts half."""
    settings = reader.settings
    lead = clocks.lead_days(settings)
    early, late = np.floor(np.minimum(start, end)), np.ceil(np.maximum(start, end))
    day = np.arange(early.min() - lead, late.max() + 1)
    high, low, rain = _carried_on(reader, daily, late[required]).reindex(day).to_numpy().T
    step = clocks.daily_steps(high, low, rain, settings)

    opens, closes = (
        np.bincount((edge + 1 - day[0]).astype(int), required, minlength=len(day) + 1)
        for edge in (early - lead, late)
    )
    lacking = np.isnan(high + low + (rain if clocks.needs_rain(settings) else 0))
    gaps = day[(np.cumsum(opens - closes)[:-1] > 0) & lacking]
    if len(gaps):
        runs = np.split(gaps, np.flatnonzero(np.diff(gaps) > 1) + 1)
        spans = [" to ".join(dict.fromkeys(str(written(d)) for d in run[[0, -1]])) for run in runs]
        message = f"has no weather for {listed(spans)}, which the samples need. Fill in those days."
        before = written(gaps[0] - 1)
        advice = [Advice(f"to use only the samples up to {before}", {"through": as_date(before)})]
        advice = advice if (end < gaps[0]).any() else []
        error = CropfcError(message, file=reader.table.name, advice=advice)
        reader.problems.stop("gap in the weather", error)
    total = np.cumsum(np.nan_to_num(step))
    missed = np.interp(late, day, np.cumsum(lacking)) > np.interp(
        early - lead, day, np.cumsum(lacking)
    )
    return np.where(missed, np.nan, np.interp(end, day, total) - np.interp(start, day, total))


def _carried_on(reader: Reader, daily: pd.DataFrame, needed: Array) -> pd.DataFrame:
    """Weather that ends just before the last samples goes on at the mean of its last week."""
    known = daily[["high", "low"]].dropna().sort_index()
    last, wanted = known.index.max(), needed.max(initial=-np.inf)
    if not 0 < wanted - last <= MOST_DAYS_CARRIED or reader.settings.clock != "gdd":
        return daily
    usual = known[known.index > last - 7].mean()
    reader.note(
        f"ends on {written(last)}, so the {counted(wanted - last, 'day')} to the last sample take "
        f"its last week's mean, {usual.mean():.1f} °C. --through leaves those samples out."
    )
    added = pd.DataFrame(usual.to_dict(), index=np.arange(last + 1, wanted + 1))
    return pd.concat([daily[daily.index <= last], added])


def _stations(
    reader: Reader, survey: SurveyData, rows: pd.DataFrame, in_scope: Array
) -> tuple[Array, Array]:
    """Which series each weather row belongs to, and which each sample row needs."""
    theirs, ours = [], []
    tables = [(survey.groups, "group")]
    if survey.fields is not None and survey.labels is not None:
        tables.insert(0, (survey.labels.assign(field=survey.fields["name"]), "field"))
    if survey.group_labels is not None:
        tables.append((survey.group_labels, "group"))
    for name in dict.fromkeys(("field", *PLACES, *ALWAYS_KEYS[2:], *survey.groups.columns)):
        cells = reader.column(name) if name not in ALWAYS_KEYS[:2] else None
        for table, index in tables:
            if (
                cells is not None
                and not _is_aside(name, cells)
                and (found := find(name, list(table.columns)))
            ):
                theirs.append(cells.texts())
                ours.append(table.iloc[:, found[0]].to_numpy(object)[rows[index].to_numpy()])
                break
    if not theirs:
        return np.zeros(len(reader), int), np.zeros(len(rows), int)
    both = [pd.factorize(np.concatenate(pair))[0] for pair in zip(theirs, ours, strict=True)]
    station, wanted = np.split(numbered(both)[0], [len(reader)])
    if (absent := ~np.isin(wanted, station) & in_scope).any():
        names = dict.fromkeys(map(" ".join, zip(*(column[absent] for column in ours), strict=True)))
        reader.stop(
            "gap in the weather", None, f"has no weather for {listed(names)}. Add rows for them."
        )
    return station, wanted


def _is_aside(name: str, cells: Cells) -> bool:
    """A file for one place may call it otherwise than the samples do."""
    return name in PLACES[1:] and len(cells.words) == 1
