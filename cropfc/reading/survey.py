"""Reading a survey or a table, from a request to checked SurveyData."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from cropfc.basics.days import calendar_weeks
from cropfc.errors import Advice, CropfcError
from cropfc.files.problems import MOST_SHOWN, Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, Source
from cropfc.files.workbooks.book import sheet_names
from cropfc.reading.areas import ACRES, HECTARES, with_areas
from cropfc.reading.assembly.locate import PARTS
from cropfc.reading.assembly.request import AFTER_READING, Request, Tables
from cropfc.reading.columns.quantities import event_columns
from cropfc.reading.columns.schemas import fields_schema, plants_schema, require_known_columns
from cropfc.reading.fields_and_plants import read_fields_and_plants
from cropfc.reading.one_sheet import is_one_sheet, read_one_sheet
from cropfc.reading.samples.points import read_points
from cropfc.reading.samples.stated_settings import stated_settings
from cropfc.reading.weather.clock import on_weather_clock
from cropfc.reading.weather.columns import WEATHER_ROLES
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.survey.clocks import OF_THE_CLOCK
from cropfc.survey.model import SurveyData


@dataclass(frozen=True, eq=False)
class Reading:
    """A survey, with what it takes to read it under other settings."""

    survey: SurveyData
    request: Request
    tables: Tables | None = None  # kept only where other events are still to be timed

    def by_event(self) -> list[SurveyData]:
        """The survey, timed from each of the events that were asked for."""
        later = self.survey.settings.event[1:]
        if later and self.survey.plants is None:
            raise CropfcError("a table has one time column, so there are no events to compare.")
        requests = (Request.of(self.request, {"event": event}) for event in later)
        return [self.survey, *(_read(each, self.tables or Tables()).survey for each in requests)]


def read(data: Data | Reading | None, options: Mapping[str, Any]) -> Reading:
    """What has been read already is read again only if a setting that bears on reading changes."""
    if not isinstance(data, Reading):
        return read_request(Request.of(data, options))
    request, survey = Request.of(data.request, options), data.survey
    changed = {key for key, new in request.chosen.items() if data.request.chosen.get(key) != new}
    if (
        changed - AFTER_READING
        or request.areas is not data.request.areas
        or ("weeks" in changed and survey.settings.weather)
    ):
        return read_request(request)
    survey = replace(survey, settings=layers.resolve(request.chosen))
    _require_plants(survey)
    return replace(data, survey=survey, request=request)


def read_request(request: Request) -> Reading:
    return _read(request, Tables())


def _read(request: Request, tables: Tables) -> Reading:
    problems = Problems()
    survey, request = interpret(request, tables, problems)
    settings = layers.resolve(request.chosen)
    if problems.stopping(settings.skip_bad_rows):
        problems.raise_errors(settings.skip_bad_rows, next_steps(request, problems))
    assert survey is not None
    survey = replace(survey, notes=tuple(problems.brief()))
    return Reading(survey, request, tables if settings.event[1:] else None)


def next_steps(request: Request, problems: Problems) -> list[Advice]:
    """The advice that gets further when it is tried: that which gets furthest, if several do."""
    before = {(each.kind, each.column) for each in problems.stopping(False) if each.advice}
    tried = []
    for way in problems.ways_on():
        after = Problems()
        with contextlib.suppress(CropfcError):
            interpret(replace(request, chosen=way.applied(request.chosen)), Tables(), after)
            left = [(each.kind, each.column) for each in after.stopping(False)]
            if before.isdisjoint(left):
                tried.append((len(left), way))
    fewest = min((left for left, _ in tried), default=0)
    steps = [way for left, way in tried if left == fewest][:MOST_SHOWN]
    if any(len(each.lines) > 1 or not each.fatal for each in problems.stopping(False)):
        steps.insert(0, Advice("to list every problem", command="check"))
    if not problems.fatal:
        steps.append(Advice("to go on without those rows", {"skip_bad_rows": True}))
    return steps


def interpret(
    request: Request, tables: Tables, problems: Problems
) -> tuple[SurveyData | None, Request]:
    """Read as far as can be, recording problems. The request gains what a table states."""
    settings = layers.resolve(request.chosen)
    require_known_columns(settings, (*WEATHER_ROLES, ACRES, HECTARES))
    if len(request.sources) == 1 and _holds_both(request.sources[0], tables, settings):
        request = replace(request, sources=request.sources * 2)
    survey = None
    if len(request.sources) == 2:
        _refuse_table_flags(settings)
        parts = zip(request.sources, PARTS, strict=True)
        survey = read_fields_and_plants(
            *(tables.reader(*part, settings, problems) for part in parts)
        )
    elif _is_sheet(request.sources[0], tables, settings):
        reader = tables.reader(request.sources[0], "sheet", settings, problems)
        survey = None if reader is None else read_one_sheet(reader)
    elif (reader := tables.reader(request.sources[0], "table", settings, problems)) is not None:
        stated = stated_settings(reader, request.chosen)
        request = replace(request, chosen={**stated, **request.chosen})
        reader.settings = layers.resolve(request.chosen)
        survey = _read_table(reader, stated)
    if survey:  # what the reading settled must hold when other settings change
        asked = layers.resolve(request.chosen)
        settled = {
            key: getattr(survey.settings, key) for key in ("lab_factor", "plant_word", "origin")
        }
        request = replace(
            request,
            chosen={
                **request.chosen,
                **{k: v for k, v in settled.items() if v != getattr(asked, k)},
            },
        )
    if survey and survey.fields is not None:
        gleaned = "loss_bu_per_acre" in survey.fields and survey.settings.gleanings is not False
        if gleaned != bool(survey.settings.gleanings):
            request = replace(request, chosen={**request.chosen, "gleanings": gleaned})
            survey = replace(survey, settings=replace(survey.settings, gleanings=gleaned))
    return survey and with_areas(_finished(survey, problems), request.areas, problems), request


def _refuse_table_flags(settings: Settings) -> None:
    for name in ("time", "value", "weight", "cluster", "origin"):
        if getattr(settings, name):
            raise CropfcError(
                f"--{name} is for one table. For a survey, map headings under `columns:`."
            )


def _read_table(reader: Reader, stated: Mapping[str, Any]) -> SurveyData | None:
    settings, stated_clock = reader.settings, stated.get("clock")
    for key in OF_THE_CLOCK:
        if key in stated and stated[key] != getattr(settings, key):
            message = f"its times were worked out with {stated[key]:g}. Leave this setting out."
            reader.stop("clock mismatch", key, message)
    if stated_clock and (settings.clock != stated_clock or settings.weather):
        message = f"its times are already in {stated_clock}. Leave out --clock and --weather."
        reader.stop("clock mismatch", "clock", message)
    if not reader.has("t") and (kind := _kind_of(reader.table.headings, settings)):
        message = (
            f"this is a survey's {kind} file. Name the folder that holds both files, or give "
            "--fields and --plants."
        ) + " Or add a column of ears_per_acre to it." * (kind == "plants")
        reader.stop("half a survey", None, message)
        return None
    survey = read_points(reader)
    return survey and replace(survey, clock_is_known=any(key in stated for key in OF_THE_CLOCK))


def _kind_of(headings: list[str], settings: Settings) -> str | None:
    """Whether these headings are a survey's fields or plants, unless flags name a table's."""
    if settings.time or settings.value or settings.origin:
        return None
    plants, fields = (
        set(schema(settings).assign(headings)) for schema in (plants_schema, fields_schema)
    )
    if "field" in plants and plants & set(event_columns(settings)):
        return "plants"
    return (
        "fields" if "field" in fields and fields & {"plants_counted", "silked_per_acre"} else None
    )


def _is_sheet(source: Source, tables: Tables, settings: Settings) -> bool:
    reader = tables.reader(source, "table", settings, Problems())
    return reader is not None and is_one_sheet(reader.table.headings, settings)


def _holds_both(source: Source, tables: Tables, settings: Settings) -> bool:
    """A workbook whose sheets have other names than `fields` and `plants`."""
    if not source.is_workbook or settings.sheet or len(sheet_names(source)) < 2:
        return False
    readers = (tables.reader(source, part, settings, Problems()) for part in PARTS)
    return tuple(each and _kind_of(each.table.headings, settings) for each in readers) == PARTS


def _finished(survey: SurveyData, problems: Problems) -> SurveyData:
    """Number a table's weeks, and put times on the weather's clock."""
    settings, rows, is_table = survey.settings, survey.samples, survey.points is not None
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
        survey = replace(survey, calendar_weeks=True)
    for name, values in survey.groups.items():
        if (values == "").any():
            problems.notes.append(f"some rows have no {name}, and make a group of their own.")
        names = set(values)
        if len({name.casefold() for name in names}) < len(names):
            problems.notes.append(
                f"some values of {name} differ only by letter case, and make separate groups."
            )
    survey = survey.with_samples(rows)
    if settings.weather and settings.clock != "days":
        survey = on_weather_clock(survey, problems)
    elif settings.clock != "days" and not is_table:
        problems.stop("no weather", CropfcError(f"--clock {settings.clock} needs --weather FILE."))
    _require_plants(survey)
    return survey


def _require_plants(survey: SurveyData) -> None:
    settings = survey.settings
    if survey.points is not None and (settings.auxiliary or settings.group_visits != "date"):
        raise CropfcError(
            "--auxiliary and --group-visits work on plants, and a table has only means."
        )


def retimed(survey: SurveyData, clock: Mapping[str, Any] | None) -> SurveyData:
    """A survey in calendar days, put on a clock of its weather. None leaves it as it is."""
    if clock is None:
        return survey
    problems = Problems()
    survey = on_weather_clock(replace(survey, settings=replace(survey.settings, **clock)), problems)
    problems.raise_errors(survey.settings.skip_bad_rows)
    return replace(survey, notes=(*survey.notes, *problems.brief()))
