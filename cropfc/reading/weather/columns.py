"""A weather file's dates and readings, in whichever columns and units it has them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.basics.days import FIRST_YEAR, LAST_YEAR
from cropfc.errors import Advice
from cropfc.files import dates
from cropfc.files.date_columns import read_dates
from cropfc.files.formats.ghcn import failed_checks
from cropfc.files.reader import Reader
from cropfc.files.schema import Role, Schema
from cropfc.reading.meaning.roles import FIELD
from cropfc.survey import clocks

_DEGREES = dict.fromkeys(
    ("", "c", "degc", "oc", "degreesc", "celsius", "degreesf", "f", "degf", "fahrenheit"), 1.0
)


_POSSIBLE_C = (-65.0, 58.0)
_OF_THE_AIR = r"^(?!.*(soil|dew|canopy|leaf|water|bulb))(?=.*(temp|\bt?air|\bt\b))"


def _temperature(name: str, end: str, plain: str) -> Role:
    stems = (f"t{end}", f"{end} temp", f"temp {end}", f"{end} temperature", f"temperature {end}")
    others = (f"{end}imum temperature", f"{end}t", plain, f"temperature 2m {end}")
    hint = rf"{_OF_THE_AIR}.*\b({end}|{plain})"
    codes = {f"T2M_{end}": "c"}  # NASA POWER's
    return Role(name, (*stems, *others), _DEGREES, numeric=True, codes=codes, hint=hint)


WEATHER_ROLES = (
    Role(
        "date",
        ("date", "w date", "weather date", "day", "valid", "yyyymmdd", "time"),
        hint="date|time",
    ),
    _temperature("tmax_c", "max", "high"),
    _temperature("tmin_c", "min", "low"),
    Role(
        "rain_mm",
        ("rain", "rainfall", "precip", "precipitation", "prcp", "daily rain", "precipitation sum"),
        {"": 1, "mm": 1, "mmperday": 1, "cm": 10, "in": 25.4, "inch": 25.4, "inches": 25.4},
        numeric=True,
        codes={"PRECTOTCORR": "mm", "PRECTOT": "mm"},
    ),
    Role("year", ("year", "yr"), numeric=True),
    Role("month", ("month", "mo"), numeric=True),
    Role("dy", ("dy",), numeric=True),
    Role("doy", ("doy", "day of year", "yday", "jday", "julian day"), numeric=True),
    FIELD,
    Role("hour", ("hour", "hr", "hh", "hhmm", "time", "time of day", "local time")),
)
# In place of a high and a low: a reading at each hour, or each day's mean.
TEMPERATURE = Role(
    "temp_c",
    (
        *("temp", "temperature", "air temp", "air temperature", "temperature 2m", "tair", "tmp"),
        *("tmean", "tavg", "mean temp", "avg temp", "mean temperature", "temperature 2m mean"),
    ),
    _DEGREES,
    numeric=True,
    codes={"T2M": "c", "HourlyDryBulbTemperature": "", "AirTC": "c", "AirTC_Avg": "c"},
    hint=rf"{_OF_THE_AIR}(?!.*\b(max|min|high|low|feels|apparent|chill))",
)


_LETTERS = {"celsius": "c", "fahrenheit": "f"}
_TO_CELSIUS: dict[str, Callable[[Array], Array]] = {
    "Celsius": lambda values: values,
    "Fahrenheit": lambda values: (values - 32) / 1.8,
    "tenths of a degree Celsius": lambda values: values / 10,
    "kelvins": lambda values: values - 273.15,
}
CELSIUS, FAHRENHEIT, TENTHS, KELVINS = _TO_CELSIUS


def has_temperatures(headings: Sequence[str], mapped: Mapping[str, str]) -> bool:
    """Whether these head a high and a low, or one temperature."""
    found = Schema((*WEATHER_ROLES[1:3], TEMPERATURE), mapped=mapped).assign(headings)
    return len(found) >= 2 or TEMPERATURE.name in found


def weather_dates(reader: Reader) -> Array:
    """A year in the file always wins over --year, which is for the samples."""
    role = next(filter(reader.has, ("date", "dy", "doy")), "date")
    if not reader.has("year", role):
        return read_dates(reader, [role])[0]
    if not all(re.fullmatch(r"\d{0,3}(\.0)?", word) for word in reader.cells(role).words):
        date = read_dates(reader, [role])[0]
        return date if _has_years(reader, role) else _in_own_year(reader, date)
    if reader.has("doy"):
        return _from_parts(reader, np.zeros(len(reader)), reader.number("doy"))
    day = reader.number(role)
    in_months = reader.has("month") and np.nanmax(day) <= 31
    return _from_parts(reader, reader.number("month") if in_months else 0 * day, day)


def _has_years(reader: Reader, role: str) -> bool:
    spelled = (dates.spelling(word) for word in reader.cells(role).words)
    return not any(each and (each.in_year or len(each.parts) == 2) for each in spelled)


def _in_own_year(reader: Reader, date: Array) -> Array:
    whole = np.nan_to_num(date).astype(int).astype("datetime64[D]")
    months = whole.astype("datetime64[M]")
    return _from_parts(
        reader, months.astype(int) % 12 + 1, (whole - months).astype(int) + 1 + 0 * date
    )


def _from_parts(reader: Reader, month: Array, day: Array) -> Array:
    """Month 0 takes `day` as the day of the year."""
    year = reader.number("year")
    sound = (
        (year >= FIRST_YEAR)
        & (year <= LAST_YEAR)
        & (month <= 12)
        & (day >= 1)
        & (day <= np.where(month > 0, 31, 366))
    )
    message = "this row's date does not exist. Correct it, and write the year in full."
    reader.flag(~sound & ~reader.bad, "year", "not a date", message)
    return np.where(
        sound, dates.in_year(np.where(sound, year, 1970), np.where(sound, month, 1), day), np.nan
    )


def temperature_roles(reader: Reader) -> tuple[str, str]:
    """Those of the high and the low. A lone temperature is both."""
    return ("temp_c", "temp_c") if reader.has("temp_c") else ("tmax_c", "tmin_c")


def weather_readings(reader: Reader, needed: Array) -> tuple[Array, Array, Array]:
    """Highs and lows in Celsius, and rain in millimetres. Only the `needed` days must be sound."""
    roles = temperature_roles(reader)
    for role in filter(reader.has, (*roles, "rain_mm")):
        # Of one reading in two units, as Iowa Mesonet gives, take the one that states its unit.
        unit = max(
            (unit for _, unit in reader.found[role]),
            key=lambda u: (u in reader.schema[role].units, bool(u), _scale_of(u) == CELSIUS),
        )
        reader.found[role] = [column for column in reader.found[role] if column[1] == unit]
    written = {role: _checked_by_noaa(reader, role) for role in dict.fromkeys(roles)}
    high, low = (written[role] for role in roles)
    if reader.problems.fatal:
        return high, low, low
    scale = _unstated_scale(reader, high, low)
    celsius = {role: _celsius(reader, role, each, scale, needed) for role, each in written.items()}
    high, low = (celsius[role] for role in roles)
    message = "is above the day's high. Are the two columns swapped?"
    reader.flag((low > high) & ~reader.bad & needed, "tmin_c", "low above high", message)
    return (
        high,
        low,
        _rain(reader, scale, needed) if clocks.needs_rain(reader.settings) else np.nan * high,
    )


def _checked_by_noaa(reader: Reader, role: str) -> Array:
    """GHCN's second flag marks a value that failed a quality check."""
    remedy = f"Add it, or name it with --column {role}=HEADING. Hourly readings need only temp_c."
    values = reader.number(role, remedy, signed=True)
    if (flags := reader.column(f"{reader.heading(role)}_ATTRIBUTES")) is None:
        return values
    failed = np.array([bool(re.match(r"[^,]*, *[^, ]", word)) for word in flags.words])[flags.codes]
    if failed.any():
        reader.note(f"in {reader.heading(role)}, {failed_checks(failed.sum())}")
    return np.where(failed, np.nan, values)


def _scale_of(unit: str) -> str | None:
    return {"c": CELSIUS, "f": FAHRENHEIT}.get(_LETTERS.get(unit, unit)[-1:])


def _unstated_scale(reader: Reader, high: Array, low: Array) -> str:
    """That of the columns that state none."""
    asked, roles = reader.settings.weather_units, temperature_roles(reader)
    if stated := _scale_of(reader.unit(roles[0]) or reader.unit(roles[1])):
        return {"us": FAHRENHEIT, "metric": CELSIUS}.get(asked or "", stated)
    # Grain fills in warm weather: highs of 55 are never Celsius, nor highs under 45 Fahrenheit.
    warm = np.nanpercentile(high, 90)
    if asked == "us" or (asked and not warm > 135):
        return FAHRENHEIT if asked == "us" else CELSIUS
    scale = FAHRENHEIT if warm > 55 else CELSIUS
    if warm > 135:
        scale = KELVINS if np.nanmin(low) > 200 and np.nanmedian(high - low) < 25 else TENTHS
    if 45 <= warm <= 55:
        message = "could be Celsius or Fahrenheit. Say which with --weather-units metric or us."
        scales = {"metric": CELSIUS, "us": FAHRENHEIT}
        advice = [Advice(f"if in {s}", {"weather_units": units}) for units, s in scales.items()]
        reader.stop("unknown unit", reader.heading(roles[0]), message, advice=advice)
    else:
        reader.note(f"temperatures read as {scale}, from their range. --weather-units overrides.")
    return scale


def _celsius(reader: Reader, role: str, values: Array, scale: str, needed: Array) -> Array:
    scale = _scale_of(reader.unit(role)) or scale
    if re.search(r"T2M(_MAX|_MIN)?\b.*\(F\)", reader.table.preamble):
        scale = FAHRENHEIT
    celsius = _TO_CELSIUS[scale](values)
    reader.flag(
        ((celsius < _POSSIBLE_C[0]) | (celsius > _POSSIBLE_C[1])) & needed,
        role,
        "impossible temperature",
        lambda i: f"{values[i]:g} in {scale} is not a possible air temperature. Check the unit.",
    )
    return celsius


def _rain(reader: Reader, scale: str, needed: Array) -> Array:
    rain = reader.number("rain_mm", "The stress_rain_mm rule needs it.")
    if reader.has("rain_mm") and not reader.unit("rain_mm"):
        units = {FAHRENHEIT: ("inches", 25.4), TENTHS: ("tenths of a millimetre", 0.1)}
        name, factor = units.get(scale, ("millimetres", 1))
        reader.note(f"{reader.heading('rain_mm')} is taken as {name}.")
        rain = rain * factor
    reader.flag(
        (rain > 1000) & needed,
        "rain_mm",
        "impossible rain",
        lambda i: f"{rain[i]:g} mm in a day is not credible. Check the unit.",
    )
    return rain
