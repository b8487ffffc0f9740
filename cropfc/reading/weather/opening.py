"""Opening a weather file: which temperatures it has, and whether they are one place's days."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import written
from cropfc.errors import CropfcError
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.schema import Role, Schema
from cropfc.files.source import Source
from cropfc.files.workbooks.book import sheet_headings, sheet_names
from cropfc.reading.weather.columns import (
    TEMPERATURE,
    WEATHER_ROLES,
    has_temperatures,
    temperature_roles,
)
from cropfc.reading.weather.hourly import hours_of
from cropfc.settings.model import Settings

_A_MEAN = re.compile("(?i)mean|av")


def open_weather(source: Source, settings: Settings, problems: Problems) -> Reader:
    """With a high and a low, or else with one temperature."""
    sheet = _sheet_of_temperatures(source, settings)

    def under(roles: Sequence[Role], problems: Problems) -> Reader:
        schema = Schema(roles, mapped=settings.columns, ignored=settings.ignore)
        try:  # --sheet is for the samples, unless the weather's sheet cannot be told without it
            return Reader.open(source, schema, replace(settings, sheet=sheet), problems)
        except CropfcError:
            return Reader.open(source, schema, settings, problems)

    first = under(WEATHER_ROLES, Problems())
    if first.has("tmax_c") or first.has("tmin_c"):
        return Reader(first.table, first.schema, first.settings, problems)
    reader = under((*WEATHER_ROLES, TEMPERATURE), problems)
    # A logger puts its serial number in brackets after the unit.
    if found := reader.found.get("temp_c"):
        reader.found["temp_c"] = [(i, unit.partition(" (")[0]) for i, unit in found]
    return reader


def _sheet_of_temperatures(source: Source, settings: Settings) -> str | None:
    """A workbook's only one that has them. A sheet of samples may have as many other columns."""
    if not source.is_workbook:
        return None
    schema = Schema((*WEATHER_ROLES, TEMPERATURE), mapped=settings.columns)
    names = [
        name
        for name in sheet_names(source)
        if has_temperatures(sheet_headings(source, schema, name), settings.columns)
    ]
    return names[0] if len(names) == 1 else None


def require_daily(reader: Reader, station: Array, date: Array) -> None:
    """One row for each station and day, which stands for the whole of it."""
    dated = np.where(np.isnan(date), -np.arange(len(date)) - 1e6, date)
    reader.repeated(
        [station, pd.factorize(dated)[0]],
        "date",
        lambda i: str(written(date[i])),
        "Keep one station, or add a `field` column that says where each applies. Hourly readings "
        "need their times.",
        temperature_roles(reader),
    )
    if reader.has("temp_c"):
        heading = reader.heading("temp_c")
        if reader.settings.clock == "stress-free":
            message = "is one figure a day, but stress is judged by tmax_c and tmin_c. Add those."
            reader.stop("no high and low", heading, message)
        if any(hours_of(reader)) and not _A_MEAN.search(heading):
            message = (
                "is one reading at a set time, which is not the day's mean. Give tmax_c and "
                "tmin_c, or head it tmean if it is a mean."
            )
            reader.stop("no high and low", heading, message)
        reader.note(f"{heading!r} is taken as each day's mean temperature.")
