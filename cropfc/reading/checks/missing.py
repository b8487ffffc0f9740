"""What the samples lack or leave open, and the columns or flags that may supply it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import written
from cropfc.errors import Advice, listed, respelling, suggestion
from cropfc.files.formats.wide import repeated_measure, times_of
from cropfc.files.names import find, squash, words_of
from cropfc.files.reader import MISSING, Reader, figures_of, holds_dates
from cropfc.files.schema import Role, Schema
from cropfc.reading.checks.land import WHOLE_THOUSANDTH, if_ripe
from cropfc.reading.checks.spare import naming, spare_figures
from cropfc.reading.columns import quantities
from cropfc.reading.columns.quantities import (
    DRY,
    DRY_MATTER,
    FRESH,
    KERNEL_DRY,
    MOISTURE,
    event_columns,
)
from cropfc.reading.columns.times import stated_day
from cropfc.reading.columns.weights import AREA, EAR, GRAMS, KERNEL, Weighed, plain_words, weighed
from cropfc.survey.model import SEASONS

_NO_WEIGHT = re.compile(
    r"\b(cm|mm|m|in|ft|pct|length|height|line|stage|score|rows?|count|id|no|year|block|per acre)\b"
)


def _varied(figures: dict[str, Array]) -> dict[str, Array]:
    return {h: values for h, values in figures.items() if np.nanmax(values) > np.nanmin(values)}


def _times_among(reader: Reader) -> list[Advice]:
    times = [heading for heading in _varied(spare_figures(reader)) if stated_day(heading)]
    return [Advice(f"if {heading!r} is the time", {"time": heading}) for heading in times]


def spare_dates(reader: Reader) -> list[str]:
    """A fraction, such as a milk line of 1/4, is none."""
    columns = {heading: reader.table.columns[i] for heading, i in reader.spare.items()}
    dated = (heading for heading, cells in columns.items() if holds_dates(cells))
    return [h for h in dated if not all(re.fullmatch(r"(\d/\d)?", w) for w in columns[h].words)]


def require_named(
    samples: Reader,
    register: Reader | None,
    typed: Sequence[str],
    others: Sequence[Role],
    tabs: Sequence[str],
) -> None:
    """A heading that a flag gives must be there. One from a file of settings is only noted."""
    settings = samples.settings
    headings = [*samples.table.headings, *(register.table.headings if register else ())]
    for name, heading in (*settings.columns.items(), *(("", h) for h in settings.ignore)):
        is_elsewhere = Schema(others).own(name) and (
            settings.weather or not samples.schema.own(name)
        )
        is_ours = any(schema.own(name) for schema in (samples.schema, Schema(others)))
        if name in typed and not is_ours and not find(name, headings):  # nor the other way round
            likely = samples.schema.own(heading)
            advice = (
                [Advice(f"if it is {likely.name}", respelt={name: likely.name})] if likely else []
            )
            samples.stop(
                MISSING, "columns", f"{name!r} is not one of cropfc's columns.", advice=advice
            )
        if find(heading, headings) or find(name, headings) and name not in typed or is_elsewhere:
            continue
        if not name and find(heading, tabs):
            continue
        if name in typed or not name:
            flag = f"--column {name}" if name else "--ignore"
            message = f"there is no such column.{suggestion(heading, headings)} Correct {flag}."
            samples.stop(MISSING, heading, message, advice=respelling(heading, headings))
        else:
            samples.note(f"has no {heading!r}, which the settings give for {name}.")


def wide_weights(reader: Reader) -> list[str]:
    """Headings such as `TKW 7 DAA (g)`, if each names a weight of grain and its time or date."""
    if (
        reader.settings.value
        or has_kernel_counts(reader)
        or any(map(reader.has, quantities.WEIGHTS))
    ):
        return []
    family = repeated_measure(reader.table, {h: reader.spare[h] for h in spare_figures(reader)})
    title = reader.table.preamble[:2000]  # it may say what bare dates are the weights of
    said = [
        weighed(heading if re.search("[A-Za-z]{4}|[gG]", heading) else title) for heading in family
    ]
    are_grain = all(each.names_grain and "weight" in each.words for each in said)
    are_dry = all(each.state != "fresh" and each.unit in GRAMS for each in said)
    return family if family and are_grain and are_dry and times_of(family) else []


def lacks_weight(reader: Reader) -> None:
    figures = spare_figures(reader)
    columns = {heading: reader.spare[heading] for heading in figures}
    family = [] if reader.table.stacked else repeated_measure(reader.table, columns)
    if family and len(spare_dates(reader)) >= len(family):
        message = (
            "has a date and a weight in pairs of columns. Number the pairs 1, 2, 3, and name the "
            "weights with --value."
        )
        advice = [Advice("if these are the weights", {"value": ",".join(family)})]
        return reader.stop("wide table", None, message, advice=advice)
    if family:
        value = ",".join(name.replace(",", "*") for name in family)
        message = f"the table is wide ({listed(family, 2)}), so list its weights: --value {value}"
        advice = [Advice("if these are the weights", {"value": value})]
        if (times_of(family) or [""])[0] == "date":
            advice = [advice[0] + each for each in _origins(reader)] or advice
        return reader.stop("wide table", None, message, advice=advice)
    if reader.settings.value:
        return reader.lacks("y", "--value takes a column of the table.")
    if whole := [heading for heading in figures if weighed(heading).weighs_whole_ears]:
        message = (
            "is the weight of whole ears. The cob's share falls all through fill, so no one factor "
            "turns it into grain. Shell the kernels and weigh those, as fresh_weight_g with "
            "grain_moisture_pct, or as dry_weight_g. Or shell some, and give shelling_pct."
        )
        when = "if they were ripe, with your own shelling percent for 80"
        advice = [Advice(when, {"ripe": True, "constants": {quantities.SHELLING: "80"}})]
        return reader.stop(
            "whole ears", whole[0], message, advice=advice if len(whole) == 1 else ()
        )
    remedy = f"Add the grain's weight, or name it with --column {DRY}=HEADING or {FRESH}=HEADING."
    reader.lacks(DRY, remedy, list(_weights_among(reader, figures)))


def _weights_among(reader: Reader, figures: dict[str, Array]) -> Iterator[Advice]:
    """Headings that speak of a weight come first, and then any column of varied measures."""
    figures = {h: v for h, v in _varied(figures).items() if not re.search("(?i)bag|tare", h)}
    words = {"weight", "dry", "fresh", "grain", "g", "mg"}
    likely = [heading for heading in figures if weighed(heading).words & words]
    varied = [
        heading
        for heading, values in figures.items()
        if not _NO_WEIGHT.search(words_of(heading))
        and len(np.unique(values)) >= min(len(values) / 2, 12)
        and np.nanmax(values) - np.nanmin(values) + 1 != len(np.unique(values))  # a numbering
    ]
    low, high = (has_kernel_counts(reader) and reader.settings.kernel_range) or (0, 0)
    for heading in likely or varied:
        state = weighed(heading).state
        meaning = f"{state or 'the weight of'} grain"
        if state == "dry" and weighed(heading).words & {"sun", "air", "shade"}:
            state, meaning = "fresh", "grain that still holds some water"
        yield naming(f"{state or 'grain'}_weight_g", heading, meaning)
        for name, mg in ((KERNEL_DRY, 1), ("hundred_kernel_weight_g", 10)):
            if low / 2 < np.nanmax(figures[heading]) * mg < high:
                yield naming(name, heading, f"the {name.replace('_', ' ')}")


def has_kernel_counts(reader: Reader) -> bool:
    return reader.has("kernels") or reader.has("kernel_rows", "kernels_per_row")


def lacks_time(reader: Reader) -> None:
    if "t" in reader.schema.named:
        return reader.lacks("t", "--time takes a column of the table.")
    if repeated_measure(reader.table, reader.spare) and not any(
        map(reader.has, quantities.WEIGHTS)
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


def _origins(reader: Reader) -> list[Advice]:
    return [_naming_origin(reader, heading) for heading in spare_dates(reader)]


def lacks_origin(reader: Reader, role: str, date: Array) -> None:
    """With no column to offer, the advice shows where the user's own date goes."""
    (dated, seen, since), settings = event_columns(reader.settings), reader.settings
    advice, first = _origins(reader), np.fmin.reduce(date)
    if not advice and not np.isnan(first):
        guess = written(first - settings.maturity_days / 4)
        advice = [Advice(f"with your own date for {guess}", {"constants": {dated: guess}})]
    advice += [*_times_among(reader), *if_ripe(reader)]
    remedy = (
        f"{reader.heading(role)!r} holds dates, so time zero is needed. Give this, or one date "
        f"with --origin, or {seen} with previous_visit_date, or {since}; and check --crop."
    )
    reader.lacks(dated, remedy, advice)


def lacks_moisture(reader: Reader, role: str, time: Array) -> None:
    heading, fresh, advice = reader.heading(role), figures_of(reader.peek(role)), []
    for other, values in spare_figures(reader).items():
        trend, percents = pd.Series(values).corr(pd.Series(time)), values[fresh > 0]
        if weighed(other).state == "dry" and not (values > fresh).any():
            advice.append(naming(DRY, other, "its weight after drying"))
        elif ((percents < 3) | (percents > 97)).any() or not np.nanmedian(percents) > 10:
            continue
        elif trend > 0.5:
            advice.append(naming(DRY_MATTER, other, "its dry matter, in percent"))
        elif trend < -0.5 or not np.nanmax(time) > np.nanmin(time):
            advice.append(naming(MOISTURE, other, "its moisture, in percent"))
    if not advice:
        advice = [Advice("to fit it as it stands, with no yield", {"value": heading})]
    message = (
        f"is a fresh weight, and young grain is mostly water. Add {MOISTURE}, or the weight after "
        f"drying as {DRY}."
    )
    reader.stop("fresh weight alone", heading, message, advice=advice)


def lacks_basis(reader: Reader, role: str, of: str, per: str, may_lack: bool) -> None:
    if not reader.has(role):  # that has been said
        return None
    heading, word = reader.heading(role), reader.settings.plant_word
    stand = "ears_per_acre" if reader.settings.units == "us" else "ears_per_ha"
    needs = f"the stand, as {stand}" if AREA in (of, per) else f"the kernels on one {word}"
    needs = "the number of kernels weighed" if per == KERNEL and of != AREA else needs
    needs = "a heading that says what it is the weight of" if of == "other" else needs
    if may_lack:
        return reader.note(f"{heading!r} is not a weight per {word}. A yield needs {needs}.")
    may_be_mg = per == KERNEL and weighed(heading).unit in ("", "mg")
    advice = [naming(KERNEL_DRY, heading, "one kernel's weight in mg")] if may_be_mg else []
    if KERNEL in (of, per):
        whole = (
            h
            for h, v in spare_figures(reader).items()
            if not (v % 1 > 0).any() and np.nanmin(v) > 4 and squash(h) not in SEASONS
        )
        role, what = (
            ("kernels_in_sample", "weighed") if per == KERNEL else ("kernels", f"on one {word}")
        )
        advice = [
            *(naming(role, other, f"the number of kernels {what}") for other in whole),
            *advice,
        ]
    if per == KERNEL and of == EAR:
        stated = re.search(r"(\d+) (kernel|grain)\b", plain_words(reader.table.preamble[:2000]))
        when = f"if each is of {stated[1]} kernels" if stated else "with your own number for 100"
        if stated or not advice:
            advice.insert(
                0,
                Advice(when, {"constants": {"kernels_in_sample": stated[1] if stated else "100"}}),
            )
    if of in (KERNEL, AREA) and not reader.settings.per:
        advice.append(Advice(f"for the weight per {of}, with no yield", {"per": of}))
    message = f"is not a weight per {word if per == 'ear' else per}. To restate it, give {needs}."
    reader.stop("no basis", heading, message, advice=advice)


def ask_if_kernels(reader: Reader, role: str, said: Weighed, grams: Array) -> None:
    """`Kernel weight` may be an ear's in grams, or one kernel's in milligrams."""
    if "kernel" not in said.words or said.per or reader.is_named(role):
        return
    heaviest, most_mg = np.fmax.reduce(grams), max(reader.settings.kernel_range, default=0)
    if heaviest < 2 * most_mg * (1e-3 if said.unit else 1) and reader.has(role):
        heading, word = reader.heading(role), reader.settings.plant_word
        kernel = f"{'fresh_' if said.state == 'fresh' else ''}{KERNEL_DRY}"
        advice = [naming(role, heading, f"all the grain of one {word}")]
        gist = f"{heading!r} may be the weight of one kernel, and not of a whole {word}'s"
        if has_kernel_counts(reader):
            advice.insert(0, naming(kernel, heading, f"one kernel's, in {said.unit or 'mg'}"))
            reader.stop("kernel or ear", heading, f"{gist}. Which is it?", advice=advice)
        else:
            remedy = "If so, a yield needs the number of kernels too."
            reader.doubt(heading, "kernel or ear", gist, remedy, advice)


def refuse_totals(reader: Reader, role: str, weight: Array) -> None:
    settings, size = reader.settings, "ears_in_sample"
    usual, most = pd.Series(weight).median(), max(settings.weight_range, default=np.inf)
    if usual > most:
        counts = {h: v for h, v in spare_figures(reader).items() if not (v % 1 > 0).any()}
        fitting = (h for h, v in counts.items() if most / 25 < usual / np.nanmedian(v) < most)
        advice = [naming(size, heading, "how many were weighed") for heading in fitting]
        advice = advice or [Advice("with your own number for 10", {"constants": {size: "10"}})]
        if usual > 5 * most and settings.units == "us":
            advice.insert(0, WHOLE_THOUSANDTH)
        message = (
            f"comes to {usual:,.0f} g of dry grain per {settings.plant_word}, too much for "
            f"{settings.crop_name}. If several were weighed together, give their number as "
            f"{size}. Otherwise put the unit in the heading."
        )
        reader.stop("unlikely unit", reader.heading(role), message, advice=advice)
