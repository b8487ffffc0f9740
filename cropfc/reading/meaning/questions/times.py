"""Samples that lack their date or their time zero, and the columns that may supply it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import written
from cropfc.errors import BLANK, DATE, GIVING, GUESS, IF_ASKED, Advice, Question
from cropfc.files.formats.wide import repeated_measure
from cropfc.files.problems import Lack
from cropfc.files.reader import Reader, figures_of, holds_dates
from cropfc.reading.meaning.evidence import lies_between, trend
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.questions.offers import naming, spare_figures, with_values
from cropfc.reading.meaning.questions.typed import Date
from cropfc.reading.meaning.roles import OTHER_WEIGHTS, WEIGHTS, event_columns
from cropfc.reading.meaning.times import stated_day

SOWING = re.compile(r"(?i)plant(ed|ing)|sow|seed(ed|ing)|emerge")
RISES = 0.6  # the correlation with time above which weights are those of grain that is filling


def _weights(reader: Reader) -> Array:
    """For a look at them; all NaN if there are none."""
    role = next(filter(reader.has, (*WEIGHTS, *OTHER_WEIGHTS)), None)
    return figures_of(reader.peek(role)) if role else np.full(len(reader), np.nan)


def _times_among(reader: Reader) -> list[Advice]:
    """Columns with which the weights rise, as the days since time zero or as a table's times."""
    weights, since = _weights(reader), event_columns(reader.settings)[2]
    meaning, found, any_ = f"the days since {_event(reader)}", [], []
    for heading, values in spare_figures(reader).items():
        as_age = with_values(reader, heading, naming(since, heading, meaning))
        any_.append(as_age)
        if not trend(weights, values) > RISES:
            continue
        is_steps = 2 < len(np.unique(values)) <= len(values) / 2 and not parse(heading).words
        is_an_age = lies_between(values, 3, 1.6 * reader.settings.mature_after_days)
        if is_steps and is_an_age and not parse(heading).is_of_other_things:
            found.append(replace(as_age, cost=GUESS))
        elif stated_day(heading) and (is_steps or parse(heading).is_of_other_things):
            as_time = Advice(f"if {heading!r} is the time", {"time": heading}, cost=GUESS)
            found.append(with_values(reader, heading, as_time))
    which = Question(f"Which column is {meaning}?", tuple(any_))
    return [
        *found,
        *[Advice(f"if another column is {meaning}", cost=IF_ASKED, then=which)] * bool(any_),
    ]


def _if_ripe(reader: Reader) -> list[Advice]:
    """For weights with no age, unless they are of the same fields again, or rise with the date."""
    if reader.has("sample_date"):
        dates = reader.peek("sample_date").codes
        field = reader.peek("field").codes if reader.has("field") else 0 * dates
        is_repeated = pd.Series(dates).groupby(field).nunique().median() > 1
        if is_repeated and (reader.has("field") or trend(_weights(reader), dates) > RISES):
            return [Advice("if the grain was ripe", {"ripe": True}, cost=IF_ASKED)]
    return [Advice("if the grain was ripe", {"ripe": True})]


def _event(reader: Reader) -> str:
    return reader.settings.timed_from.replace("_", " ")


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
            "blank date", reader.heading("sample_date"), message, advice=_if_ripe(reader)
        )
    since = event_columns(reader.settings)[2]
    ages = [*_dates_as(reader, "sample_date", "the date of sampling"), *_times_among(reader)]
    is_filling = any(
        each.is_offered and "sample_date" not in each.settings.get("columns", ()) for each in ages
    )
    is_filling = is_filling or any(
        trend(_weights(reader), _rank(reader, h)) > RISES for h in spare_dates(reader)
    )
    advice = [*ages, *_if_ripe(reader)] if is_filling else [*_if_ripe(reader), *ages]
    remedy = f"Or give {since}, or --time."
    lack = Lack(
        "the grain's date, or word that it was ripe",
        remedy,
        "How far had the grain come when it was weighed?",
    )
    reader.misses("sample_date", lack, advice)


def _rank(reader: Reader, heading: str) -> Array:
    """The order in which a column's values first come, which is mostly that of its dates."""
    return reader.table.columns[reader.spare[heading]].codes


def _dates_as(reader: Reader, role: str, meaning: str) -> list[Advice]:
    """Each spare column of dates, unless its heading speaks of sowing."""
    advice = {h: with_values(reader, h, naming(role, h, meaning)) for h in spare_dates(reader)}
    return [
        replace(each, cost=IF_ASKED if SOWING.search(h) else GUESS / 2)
        for h, each in advice.items()
    ]


def lacks_origin(reader: Reader, date: Array) -> None:
    """Record that the dates have no time zero, with the ways to give one."""
    (dated, _, since), settings = event_columns(reader.settings), reader.settings
    what = f"the date of {_event(reader)}"
    advice = [*_if_ripe(reader), *_dates_as(reader, dated, what), *_times_among(reader)]
    if usual := written(np.fmin.reduce(date) - settings.maturity_days / 4):
        typed = Question(f"Type {what}, as {DATE}", blank=Date(dated))
        constants = {"constants": {dated: DATE}}
        advice.append(
            Advice(f"{GIVING}{what}", constants, cost=BLANK, then=typed, stand_ins={dated: usual})
        )
    remedy = f"Or give --origin or {since}, and check --crop."
    advice.sort(key=lambda each: not each.is_offered)
    reader.misses(dated, Lack(what, remedy, f"What gives {what}?"), advice)
