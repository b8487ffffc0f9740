"""Samples that lack their date or their time zero, and the columns that may supply it."""

from __future__ import annotations

import itertools
import re

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.basics.days import written
from cropfc.errors import Advice
from cropfc.files.formats.wide import repeated_measure
from cropfc.files.reader import Reader, holds_dates
from cropfc.reading.meaning.questions.offers import if_ripe, naming, spare_figures
from cropfc.reading.meaning.roles import OTHER_WEIGHTS, WEIGHTS, event_columns
from cropfc.reading.meaning.times import stated_day


def _times_among(reader: Reader) -> list[Advice]:
    figures = spare_figures(reader).items()
    times = [h for h, values in figures if stated_day(h) and np.nanmax(values) > np.nanmin(values)]
    return [Advice(f"if {heading!r} is the time", {"time": heading}) for heading in times]


def spare_dates(reader: Reader) -> list[str]:
    """A fraction, such as a milk line of 1/4, is none."""
    columns = {heading: reader.table.columns[i] for heading, i in reader.spare.items()}
    dated = (heading for heading, cells in columns.items() if holds_dates(cells))
    return [h for h in dated if not all(re.fullmatch(r"(\d/\d)?", w) for w in columns[h].words)]


def lacks_time(reader: Reader) -> None:
    if "t" in reader.schema.named:
        return reader.lacks("t", "--time takes a column of the table.")
    if repeated_measure(reader.table, reader.spare) and not any(
        map(reader.has, (*WEIGHTS, *OTHER_WEIGHTS))
    ):
        return None  # a wide table has its times in its headings
    if reader.has("sample_date"):
        message = "is blank. Fill it in, unless the grain was ripe."
        return reader.stop(
            "blank date", reader.heading("sample_date"), message, advice=if_ripe(reader)
        )
    dated, _, since = event_columns(reader.settings)
    advice = [naming("sample_date", h, "the date of sampling") for h in spare_dates(reader)]
    if not reader.has(dated) and not reader.settings.origin and len(advice) > 1:
        pairs = itertools.permutations(spare_dates(reader), 2)
        advice = [
            naming("sample_date", late, "the date of sampling") + _naming_origin(reader, early)
            for late, early in pairs
            if len(reader.table.columns[reader.spare[late]].words) > 1
        ]
    advice += [*_times_among(reader), *if_ripe(reader)]
    remedy = (
        f"Give it with {dated}, or give {since}, or name any other time with --time. Only "
        "`forecast` and `report` can do without, for ripe grain."
    )
    reader.lacks("sample_date", remedy, advice)


def _naming_origin(reader: Reader, heading: str) -> Advice:
    event = reader.settings.timed_from.replace("_", " ")
    return naming(event_columns(reader.settings)[0], heading, f"the date of {event}")


def origins_among(reader: Reader) -> list[Advice]:
    return [_naming_origin(reader, heading) for heading in spare_dates(reader)]


def lacks_origin(reader: Reader, role: str, date: Array) -> None:
    """With no column to offer, the advice shows where the user's own date goes."""
    (dated, seen, since), settings = event_columns(reader.settings), reader.settings
    advice, first = origins_among(reader), np.fmin.reduce(date)
    if not advice and not np.isnan(first):
        guess = written(first - settings.maturity_days / 4)
        advice = [Advice(f"with your own date for {guess}", {"constants": {dated: guess}})]
    advice += [*_times_among(reader), *if_ripe(reader)]
    remedy = (
        f"{reader.heading(role)!r} holds dates, so time zero is needed. Give this, or one date "
        f"with --origin, or {seen} with previous_visit_date, or {since}; and check --crop."
    )
    reader.lacks(dated, remedy, advice)
