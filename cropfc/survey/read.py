"""Reading a survey or a table, from the user's arguments to checked Contents."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cropfc import config
from cropfc.errors import CropfcError, counted
from cropfc.files.dates import has_year
from cropfc.files.headings import Schema
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, Source, load
from cropfc.files.table import Array
from cropfc.files.table_roles import number_groups
from cropfc.files.workbook import sheet_names
from cropfc.quiet import quietly
from cropfc.settings import Settings
from cropfc.survey import columns, matching
from cropfc.survey.doubts import doubt_plants
from cropfc.survey.fields import identify, read_counts, read_labels
from cropfc.survey.locate import locate
from cropfc.survey.model import CARRIED_SETTINGS, Accounting, Contents, Survey
from cropfc.survey.plants import read_plants
from cropfc.survey.points import read_points
from cropfc.survey.weather import WEATHER_ROLES, weather_time

Input: TypeAlias = Data | Survey | None

# Settings that do not bear on reading, so a Survey already read serves for any value of them.
_AFTER_READING = {
    *("curve", "richards_m", "variance", "weight_power", "interval_width", "keep_first_row"),
    *("blend_weight", "anchor", "form", "solver", "start", "stop_rule", "tolerance", "trace"),
    *("level", "bootstrap", "seed", "harvest_weight", "settle_pct", "harvest_ratio", "units"),
    *("acres", "target_margin_pct", "weeks", "group_visits", "auxiliary_days"),
}


@dataclass(frozen=True)
class Request:
    """What to read, and with which settings."""

    sources: tuple[Source, ...]
    chosen: Mapping[str, Any]
    check_command: str | None = None

    @classmethod
    def of(cls, data: Input, options: Mapping[str, Any]) -> Request:
        rest = dict(options)
        fields, plants = rest.pop("fields", None), rest.pop("plants", None)
        chosen = config.choices(rest)
        if isinstance(data, Survey):
            return cls(data._sources, {**data._chosen, **chosen})
        sources, own = locate(data, fields, plants, chosen.get("sheet"))
        command = "cropfc check"
        named = data.argument if isinstance(data, Source) else data
        if isinstance(named, str | Path):
            command += f" {shlex.quote(str(named))}"
        command = f"`{command}`" + (
            " with the same reading flags"
            if fields is not None or set(chosen) - _AFTER_READING
            else ""
        )
        return cls(sources, {**(config.read_layer(own) if own else {}), **chosen}, command)


@quietly
def read_survey(
    data: Input = None, *, fields: Data | None = None, plants: Data | None = None, **settings: Any
) -> Survey:
    """Read a survey folder, a workbook, one table, or `fields` and `plants`.

    Each may be a path or a DataFrame. Keywords are settings (docs/settings.md), and `config`
    names a settings file. Raises CropfcError for bad data; doubts go in the result's `notes`.
    """
    request = Request.of(data, {"fields": fields, "plants": plants, **settings})
    if isinstance(data, Survey):
        changed = {key for key, value in request.chosen.items() if data._chosen.get(key) != value}
        if changed <= _AFTER_READING and not ("weeks" in changed and data.settings.weather):
            resolved = config.resolve(request.chosen)
            _require_plants(data._contents, resolved)
            return replace(data, settings=resolved, _chosen=request.chosen)
    problems = Problems()
    contents, request = interpret(request, problems)
    resolved = config.resolve(request.chosen)
    problems.raise_errors(resolved.skip_bad_rows, request.check_command)
    assert contents is not None
    return Survey(resolved, tuple(problems.brief()), contents, request.sources, request.chosen)


def interpret(request: Request, problems: Problems) -> tuple[Contents | None, Request]:
    """Read as far as can be, recording problems. The request gains what a table states."""
    settings = config.resolve(request.chosen)
    columns.require_known_columns(settings, WEATHER_ROLES)
    if len(request.sources) == 1 and _holds_both(request.sources[0], settings):
        request = replace(request, sources=request.sources * 2)
    contents = None
    if len(request.sources) == 2:
        contents = _read_pair(request.sources, settings, problems)
    elif (
        reader := _open(request.sources[0], columns.table_schema(settings), settings, problems)
    ) is not None:
        stated = _stated_settings(reader)
        request = replace(request, chosen={**stated, **request.chosen})
        reader.settings = settings = config.resolve(request.chosen)
        contents = _read_table(reader, stated.get("clock"))
    if contents:
        contents = _finished(contents, settings, problems)
    return contents, request


def _read_table(reader: Reader, stated_clock: str | None) -> Contents | None:
    settings = reader.settings
    if stated_clock and (settings.clock != stated_clock or settings.weather):
        message = f"its times are already in {stated_clock}. Leave out --clock and --weather."
        reader.stop("clock mismatch", "clock", message)
    if not reader.has("t") and (kind := _kind_of(reader.table.headings, settings)):
        message = (
            f"this is a survey's {kind} file. Name the folder that holds both files, or give "
            "--fields and --plants."
        )
        reader.stop("half a survey", None, message)
        return None
    return read_points(reader)


def _kind_of(headings: list[str], settings: Settings) -> str | None:
    """Whether these headings are a survey's fields or plants, unless flags name a table's."""
    if settings.time or settings.value or settings.origin:
        return None
    plants, fields = (
        set(schema(settings).assign(headings))
        for schema in (columns.plants_schema, columns.fields_schema)
    )
    if "field" in plants and plants & set(columns.event_columns(settings)):
        return "plants"
    return (
        "fields" if "field" in fields and fields & {"plants_counted", "silked_per_acre"} else None
    )


def _holds_both(source: Source, settings: Settings) -> bool:
    """A workbook whose sheets have other names than `fields` and `plants`."""
    if not source.is_workbook or settings.sheet or len(sheet_names(source)) < 2:
        return False
    readers = (
        _open(source, schema(settings), settings, Problems())
        for schema in (columns.fields_schema, columns.plants_schema)
    )
    return [reader and _kind_of(reader.table.headings, settings) for reader in readers] == [
        "fields",
        "plants",
    ]


def _open(source: Source, schema: Schema, settings: Settings, problems: Problems) -> Reader | None:
    try:
        return Reader(source, schema, settings, problems)
    except CropfcError as error:
        problems.stop("unreadable file", error)
        return None


def _stated_settings(reader: Reader) -> dict[str, Any]:
    """The settings that `aggregate` wrote into its table."""
    stated = {}
    if reader.has("survival_t", "silked_per_acre"):
        for key in CARRIED_SETTINGS:
            cells = reader.column(key)
            if cells is not None and len(cells.words) == 1 and cells[0]:
                stated[key] = cells[0]
    return config.checked(stated, reader.table.name)


def _read_pair(
    sources: tuple[Source, ...], settings: Settings, problems: Problems
) -> Contents | None:
    if flags := [
        name for name in ("time", "value", "weight", "cluster", "origin") if getattr(settings, name)
    ]:
        raise CropfcError(
            f"--{flags[0]} is for one table. For a survey, map headings under `columns:`."
        )
    fields = _open(sources[0], columns.fields_schema(settings), settings, problems)
    plants = _open(sources[1], columns.plants_schema(settings), settings, problems)
    if fields is not None:
        known = identify(fields, plants)
        counts = read_counts(fields, known)
    if plants is None:
        return None
    if fields is None:
        read_plants(plants, None, plants.label("field").codes)
        return None
    field = matching.match_plants(plants, fields, known)
    silked = np.append(counts["silked_per_acre"].to_numpy(), 1)[field]
    plants.flag(
        silked == 0,
        "field",
        "field without counts",
        lambda _: (
            f"{fields.table.name} has no {settings.counted_word} {settings.plant_word}s in this "
            "field, yet this one was sampled. Correct the counts."
        ),
    )
    if settings.skip_bad_rows and not problems.fatal:
        message = "its field's rows were skipped."
        plants.flag(np.isnan(silked), "field", "field without counts", lambda _: message)
    rows = read_plants(plants, fields, field)
    by = matching.field_groups(fields, plants, known, field)
    if problems.fatal:
        return None
    matching.doubt_empty_fields(fields, known, field)

    kept = np.flatnonzero(counts["silked_per_acre"].notna())
    group, groups = number_groups(settings.by, [cells.take(kept) for cells in by], len(kept))
    order = kept[np.argsort(group, kind="stable")]
    place = np.full(len(counts) + 1, -1)
    place[order] = np.arange(len(order))
    counts = counts.iloc[order].assign(group=np.sort(group)).reset_index(drop=True)
    labels = read_labels(fields, known).iloc[order].reset_index(drop=True)
    rows = rows.assign(field=place[rows["field"].to_numpy()])
    if (rows["field"] < 0).any():
        rows = rows[rows["field"] >= 0]
    rows = rows.assign(group=counts["group"].to_numpy()[rows["field"].to_numpy()])
    if not plants.has("visit"):
        rows = rows.assign(week=calendar_weeks(rows["group"].to_numpy(), rows["date"].to_numpy()))
    doubt_plants(plants, rows, counts["key"].to_numpy(object))
    accounting = _account(plants, rows, settings, int(fields.bad.sum() + plants.bad.sum()))
    rows = rows.assign(t=rows["days"])
    return Contents(
        groups, counts, labels, rows, None, accounting, calendar_weeks=not plants.has("visit")
    )


def calendar_weeks(group: Array, date: Array, earliest: Array | None = None) -> Array:
    """Monday-to-Sunday weeks, the first being that of the group's earliest sample."""
    first = np.full(group.max(initial=0) + 1, np.inf)
    np.fmin.at(first, group, date if earliest is None else np.fmin(date, earliest))
    # Day 0 was a Thursday. Without a year the weekday is unknown, so count from the first sample.
    monday = np.where(has_year(first), first - (first + 3) % 7, first)
    return np.floor((date - monday[group]) / 7) + 1


def _account(reader: Reader, plants: pd.DataFrame, settings: Settings, skipped: int) -> Accounting:
    days, weight, grain = (plants[name].to_numpy() for name in ("days", "weight", "has_grain"))
    growth = int(((weight > 0) & ~np.isnan(days)).sum())
    lost = int(((grain == 0) & (days > settings.judged_after_days)).sum())
    young = int(((grain == 0) & (days <= settings.judged_after_days)).sum())
    missing = len(plants) - growth - lost - young
    measured = int(
        (np.isnan(weight) & (grain != 0) & (plants["auxiliary"].notna() & ~np.isnan(days))).sum()
    )
    word = settings.plant_word
    if missing > measured:
        reader.note(
            f"{counted(missing - measured, word)} with a missing weight or date left out of growth."
        )
    if np.isnan(grain).sum() > max(1, 0.01 * len(plants)) and lost:
        reader.note(
            f"nothing says whether {counted(np.isnan(grain).sum(), word)} had grain, so survival "
            "leaves them out, "
            "with any visit that has no weight back. If most had grain it reads low: add "
            "has_kernels."
        )
    return Accounting(growth, lost, young, missing, skipped)


def _finished(contents: Contents, settings: Settings, problems: Problems) -> Contents:
    """Number a table's weeks, and put times on the weather's clock."""
    is_table = contents.points is not None
    rows = contents.points if is_table else contents.plants
    assert rows is not None
    # Weeks that came from dates start with each group's own first sample, so they are found again.
    if (
        is_table
        and rows["date"].notna().any()
        and (rows["week"].isna().all() or rows["first_sampled"].notna().any())
    ):
        rows = rows.assign(
            week=calendar_weeks(
                *(rows[name].to_numpy() for name in ("group", "date", "first_sampled"))
            )
        )
    for name, values in contents.groups.items():
        if (values == "").any():
            problems.notes.append(f"some rows have no {name}, and make a group of their own.")
        names = set(values)
        if len({name.casefold() for name in names}) < len(names):
            problems.notes.append(
                f"some values of {name} differ only by letter case, and make separate groups."
            )
    if settings.weather:
        t = weather_time(
            load(settings.weather), settings, problems, contents, rows, rows["t"].to_numpy()
        )
        rows = rows.assign(t=t)
        contents = replace(contents, time_name=None)
    elif settings.clock != "days" and not is_table:
        problems.stop("no weather", CropfcError(f"--clock {settings.clock} needs --weather FILE."))
    _require_plants(contents, settings)
    return replace(contents, points=rows) if is_table else replace(contents, plants=rows)


def _require_plants(contents: Contents, settings: Settings) -> None:
    if contents.points is not None and (settings.auxiliary or settings.group_visits != "date"):
        raise CropfcError(
            "--auxiliary and --group-visits work on plants, and a table has only means."
        )
