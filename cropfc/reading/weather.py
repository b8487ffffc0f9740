"""Daily weather, and time measured by it: growing degree days or stress-free days."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.basics.days import FIRST_YEAR, LAST_YEAR, day_number, has_year, written
from cropfc.errors import CropfcError, listed
from cropfc.files import dates
from cropfc.files.date_columns import read_dates
from cropfc.files.headings import Role, Schema, find
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Source
from cropfc.reading.columns import FIELD
from cropfc.reading.fields import ALWAYS_KEYS
from cropfc.settings.model import Settings
from cropfc.survey import clocks
from cropfc.survey.model import SurveyData

_DEGREES = dict.fromkeys(("", "c", "degc", "celsius", "f", "degf", "fahrenheit"), 1.0)
_POSSIBLE_C = (-65.0, 58.0)


def _temperature(name: str, end: str, plain: str) -> Role:
    stems: tuple[str, ...] = (
        f"t{end}",
        f"{end} temp",
        f"temp {end}",
        f"{end} temperature",
        f"temperature {end}",
    )
    stems += (f"{end}imum temperature", f"{end}t", plain, f"temperature 2m {end}")
    return Role(name, stems, _DEGREES, numeric=True, codes={f"T2M_{end}": "c"})  # NASA POWER


WEATHER_ROLES = (
    Role("date", ("date", "w date", "weather date", "day", "valid", "yyyymmdd", "time")),
    _temperature("tmax_c", "max", "high"),
    _temperature("tmin_c", "min", "low"),
    Role(
        "rain_mm",
        ("rain", "rainfall", "precip", "precipitation", "prcp", "precipitation sum"),
        {"": 1, "mm": 1, "mmperday": 1, "cm": 10, "in": 25.4, "inch": 25.4, "inches": 25.4},
        numeric=True,
        codes={"PRECTOTCORR": "mm", "PRECTOT": "mm"},
    ),
    Role("year", ("year",), numeric=True),
    Role("month", ("month", "mo"), numeric=True),
    Role("dy", ("dy",), numeric=True),
    Role("doy", ("doy", "day of year", "yday"), numeric=True),
    FIELD,
)


def weather_time(
    source: Source,
    settings: Settings,
    problems: Problems,
    survey: SurveyData,
    rows: pd.DataFrame,
    days: Array,
) -> Array:
    """The clock's reading from `days` before each row's date up to that date."""
    reader = Reader.open(source, Schema(WEATHER_ROLES, mapped=settings.columns), settings, problems)
    date, (high, low, rain) = _dates(reader), _readings(reader)
    station, wanted = _stations(reader, survey, rows)
    if not problems.fatal:
        dated = np.where(np.isnan(date), -np.arange(len(date)) - 1e6, date)
        reader.repeated(
            [station, pd.factorize(dated)[0]],
            "date",
            lambda i: str(written(date[i])),
            "Keep one station, or add a `field` column that says where each applies.",
        )
    end = rows["date"].to_numpy()
    needed = ~np.isnan(days)
    if np.isnan(end[needed]).any() or not has_year(end[needed]).all():
        message = f"--clock {settings.clock} needs every sample's date, with its year (see --year)."
        problems.stop("no dates", CropfcError(message))
    elapsed = np.full(len(rows), np.nan)
    if problems.fatal or (reader.bad.any() and not settings.skip_bad_rows):
        return np.where(needed, days, np.nan)
    usable = np.flatnonzero(~reader.bad & ~np.isnan(date))
    weather = pd.DataFrame({"high": high, "low": low, "rain": rain}, index=date).iloc[usable]
    # Samples after the cutoff may outrun the weather; they get no time, and are not used.
    later = (rows["week"] > (settings.weeks or np.inf)).to_numpy()
    later = later | (end > (day_number(settings.through) if settings.through else np.inf))
    by_station = weather.groupby(station[usable]).indices
    for code, members in pd.Series(wanted[needed]).groupby(wanted[needed]).indices.items():
        members = np.flatnonzero(needed)[members]
        daily = weather.iloc[by_station.get(code, [])]
        elapsed[members] = _accumulate(
            reader, daily, end[members] - days[members], end[members], ~later[members]
        )
    if np.nanmax(elapsed, initial=0) == 0 and np.nanmax(days, initial=0) > 7 and not problems.fatal:
        reader.stop(
            "clock never runs",
            None,
            f"gives no {settings.clock} at all. Check the temperatures' unit, and the limits in "
            "the settings.",
        )
    return elapsed


def _accumulate(
    reader: Reader, daily: pd.DataFrame, start: Array, end: Array, required: Array
) -> Array:
    """Each day after the start counts, up to and with the sample's; half a day counts half."""
    settings = reader.settings
    lead = clocks.lead_days(settings)
    early, late = np.floor(np.minimum(start, end)), np.ceil(np.maximum(start, end))
    day = np.arange(early.min() - lead, late.max() + 1)
    high, low, rain = daily.reindex(day).to_numpy().T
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
        reader.problems.stop("gap in the weather", CropfcError(message, file=reader.table.name))
    total = np.cumsum(np.nan_to_num(step))
    missed = np.interp(late, day, np.cumsum(lacking)) > np.interp(
        early - lead, day, np.cumsum(lacking)
    )
    return np.where(missed, np.nan, np.interp(end, day, total) - np.interp(start, day, total))


def _dates(reader: Reader) -> Array:
    day_role = "dy" if reader.has("dy") else "date"
    in_parts = reader.has("year", "month", day_role) and all(
        len(w) <= 2 for w in reader.cells(day_role).words
    )
    if not in_parts and (reader.has("date") or not reader.has("year", "doy")):
        return read_dates(
            reader, ["doy" if reader.has("doy") and not reader.has("date") else "date"]
        )[0]
    year, day = reader.number("year"), reader.number(day_role if in_parts else "doy")
    month = reader.number("month") if in_parts else np.zeros(len(year))
    sound = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month <= 12) & (day >= 1)
    sound &= day <= (31 if in_parts else 366)
    reader.flag(
        ~sound & ~reader.bad,
        "year",
        "not a date",
        lambda _: "this row's date does not exist. Correct it.",
    )
    return np.where(
        sound, dates.in_year(np.where(sound, year, 1970), np.where(sound, month, 1), day), np.nan
    )


def _readings(reader: Reader) -> tuple[Array, Array, Array]:
    """Highs and lows in Celsius, and rain in millimetres."""
    written = {role: reader.number(role, signed=True) for role in ("tmax_c", "tmin_c")}
    if reader.problems.fatal:
        return written["tmax_c"], written["tmin_c"], written["tmin_c"]
    us = _is_us(reader, written["tmax_c"])
    celsius = {}
    for role, values in written.items():
        unit = reader.unit(role).removeprefix("deg")[:1] or ("f" if us else "c")
        if re.search(r"T2M_M(AX|IN)\b.*\(F\)", reader.table.preamble):
            unit = "f"
        celsius[role] = converted = (values - 32) / 1.8 if unit == "f" else values
        reader.flag(
            (converted < _POSSIBLE_C[0]) | (converted > _POSSIBLE_C[1]),
            role,
            "impossible temperature",
            lambda i, v=values, u=unit: (
                f"{v[i]:g} °{u.upper()} is not a possible air temperature. Check the unit."
            ),  # type: ignore[misc]
        )
    high, low = celsius.values()
    message = "is above the day's high. Are the two columns swapped?"
    reader.flag((low > high) & ~reader.bad, "tmin_c", "low above high", lambda _: message)
    rain = np.full(len(reader), np.nan)
    if clocks.needs_rain(reader.settings):
        rain = reader.number("rain_mm", "The stress_rain_mm rule needs it.")
        if reader.has("rain_mm") and not reader.unit("rain_mm"):
            reader.note(
                f"{reader.heading('rain_mm')} is taken as {'inches' if us else 'millimetres'}."
            )
            rain = rain * (25.4 if us else 1)
        reader.flag(
            rain > 1000,
            "rain_mm",
            "impossible rain",
            lambda i: f"{rain[i]:g} mm in a day is not credible. Check the unit.",
        )
    return high, low, rain


def _is_us(reader: Reader, high: Array) -> bool:
    """Whether columns that state no unit are in Fahrenheit and inches."""
    if reader.settings.weather_units:
        return reader.settings.weather_units == "us"
    if stated := reader.unit("tmax_c") or reader.unit("tmin_c"):
        return stated.removeprefix("deg").startswith("f")
    # Grain fills in warm weather: highs of 55 are never Celsius, nor highs under 45 Fahrenheit.
    warm = np.nanpercentile(high, 90) if np.isfinite(high).any() else 0
    if 45 <= warm <= 55:
        message = "could be Celsius or Fahrenheit. Say which with --weather-units metric or us."
        reader.stop("unknown unit", reader.heading("tmax_c"), message)
    else:
        scale = "Fahrenheit" if warm > 55 else "Celsius"
        reader.note(f"temperatures read as {scale}, from their range. --weather-units overrides.")
    return bool(warm > 55)


def _stations(reader: Reader, survey: SurveyData, rows: pd.DataFrame) -> tuple[Array, Array]:
    """Which series each weather row belongs to, and which each sample row needs."""
    theirs, ours = [], []
    tables = [(survey.groups, "group")]
    if survey.fields is not None and survey.labels is not None:
        tables.insert(0, (survey.labels.assign(field=survey.fields["name"]), "field"))
    for name in ("field", "station", *ALWAYS_KEYS[2:], *survey.groups.columns):
        cells = reader.column(name) if name not in ALWAYS_KEYS[:2] else None
        for table, index in tables:
            if cells is not None and (found := find(name, list(table.columns))):
                theirs.append(cells.texts())
                ours.append(table.iloc[:, found[0]].to_numpy(object)[rows[index].to_numpy()])
                break
    if not theirs:
        return np.zeros(len(reader), int), np.zeros(len(rows), int)
    both = [pd.factorize(np.concatenate(pair))[0] for pair in zip(theirs, ours, strict=True)]
    station, wanted = np.split(numbered(both)[0], [len(reader)])
    if (absent := ~np.isin(wanted, station)).any():
        names = dict.fromkeys(map(" ".join, zip(*(column[absent] for column in ours), strict=True)))
        reader.stop(
            "gap in the weather", None, f"has no weather for {listed(names)}. Add rows for them."
        )
    return station, wanted
