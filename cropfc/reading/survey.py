"""The one way through: a request, its table of samples, and the checked SurveyData."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cropfc.basics.days import calendar_weeks
from cropfc.errors import Advice, CropfcError, Question
from cropfc.files.problems import ERROR, Problems
from cropfc.files.source import Several
from cropfc.reading.account import account
from cropfc.reading.areas import area_headings, area_keys, areas_fault, with_areas
from cropfc.reading.assembly.events import event_in
from cropfc.reading.assembly.request import AFTER_READING, Request
from cropfc.reading.assembly.sheets import assemble
from cropfc.reading.assembly.tabs import Tab, tab_names
from cropfc.reading.checks.crop import WHICH_CROP, ask_for_the_crop, doubt_crop
from cropfc.reading.checks.levels import doubt_levels
from cropfc.reading.checks.limits import doubt_limits
from cropfc.reading.checks.names import name_notes
from cropfc.reading.checks.possible import judge_possible
from cropfc.reading.checks.sites import doubt_sites
from cropfc.reading.checks.unused import offer_more
from cropfc.reading.checks.water import doubt_water
from cropfc.reading.meaning.questions.assumed import ask_about_assumptions
from cropfc.reading.meaning.questions.missing import wide_weights
from cropfc.reading.meaning.questions.named import require_named, require_used
from cropfc.reading.meaning.questions.summary import OF_THE_CHAIN, summary_of
from cropfc.reading.meaning.questions.unexplained import account_for_columns
from cropfc.reading.meaning.roles import ACRES, HECTARES
from cropfc.reading.meaning.schema import require_known_columns, schema_of
from cropfc.reading.meaning.weighing import AS_WEIGHED
from cropfc.reading.samples.plants import as_plants
from cropfc.reading.samples.points import as_points
from cropfc.reading.samples.stated_settings import stated_settings
from cropfc.reading.samples.table import Samples, read_samples
from cropfc.reading.ways_on import plausible, ways_on
from cropfc.reading.weather.clock import PLACES, on_weather_clock
from cropfc.reading.weather.columns import TEMPERATURE, WEATHER_ROLES, has_temperatures
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.survey.clocks import OF_THE_CLOCK
from cropfc.survey.model import Doubt, SurveyData
from cropfc.survey.read_as import ReadAs

# Settings that the data may change, and that must hold from then on.
_SETTLED_BY_READING = (
    "lab_factor",
    "plant_word",
    "origin",
    "gleanings",
    "as_weighed",
    "weight_range",
    "density_range",
)


@dataclass(frozen=True, eq=False)
class Reading:
    """A survey, with what it takes to read it under other settings."""

    survey: SurveyData
    request: Request
    read_as: ReadAs

    def by_event(self) -> list[SurveyData]:
        """The survey, timed from each of the events that were asked for."""
        later = self.survey.settings.event[1:]
        if later and self.survey.plants is None:
            raise CropfcError("a table has one time column, so there are no events to compare.")
        requests = (Request.of(self.request, {"event": event}) for event in later)
        return [self.survey, *(read_request(each).survey for each in requests)]


def read(data: Several | Reading | None, options: Mapping[str, Any], cuts: bool = True) -> Reading:
    """What has been read already is read again only if a setting that bears on reading changes.

    Without `cuts`, weights of an area that have no stand are a table, and make no yield.
    """
    if not isinstance(data, Reading):
        return read_request(replace(Request.of(data, options), cuts=cuts))
    request, survey = replace(Request.of(data.request, options), cuts=cuts), data.survey
    changed = {key for key, new in request.chosen.items() if data.request.chosen.get(key) != new}
    if (
        changed - AFTER_READING
        or (survey.per_m2 and not cuts)
        or request.areas is not data.request.areas
        or ("weeks" in changed and survey.settings.weather)
    ):
        return read_request(request)
    survey = replace(survey, settings=layers.resolve(request.chosen))
    _require_plants(survey)
    return replace(data, survey=survey, request=request)


def read_request(request: Request) -> Reading:
    problems = Problems()
    reading = interpret(request, problems)
    skip_bad_rows = layers.resolve(request.chosen).skip_bad_rows
    if skip_bad_rows and problems.bad_rows:
        reading, problems = _without_bad_rows(request, problems) or (reading, problems)
    if problems.stopping(skip_bad_rows):
        raise error_with_advice(request, problems, skip_bad_rows)
    assert reading is not None
    offers = plausible(problems.offers, partial(_attempt, request))
    ruled_out = [each for each in problems.offers if each not in offers and problems.is_possible]
    questions = tuple(_without(question, ruled_out) for question in problems.questions)
    return replace(
        reading,
        survey=replace(reading.survey, notes=tuple(problems.brief())),
        read_as=replace(
            reading.read_as,
            advice=tuple(offers),
            questions=questions,
            is_possible=problems.is_possible,
        ),
    )


def _without_bad_rows(request: Request, first: Problems) -> tuple[Reading, Problems] | None:
    """The reading made again without those rows, so that their figures sway no choice or doubt."""
    problems = Problems()
    reading = interpret(replace(request, skipped=first.bad_rows), problems)
    if reading is None or problems.fatal:
        return None
    errors = (*problems.stopping(False), *first.stopping(False))
    skipped = {each.first(): each for each in errors if not each.fatal}
    problems.findings = [*skipped.values(), *(f for f in problems.findings if f.severity != ERROR)]
    counts = reading.survey.accounting
    counts = replace(counts, skipped_rows=counts.skipped_rows + len(first.bad_rows))
    survey = replace(reading.survey, accounting=counts)
    return replace(reading, survey=survey, request=replace(reading.request, skipped=())), problems


def error_with_advice(request: Request, problems: Problems, skip_bad_rows: bool) -> CropfcError:
    """The error for what stops the reading, with the commands to try and the questions to put."""
    errors, found = problems.stopping(skip_bad_rows), ways_on(problems, partial(_attempt, request))
    advice, known = list(found.offers), {each.column for each in errors}
    if any(len(each.lines) > 1 or not each.fatal for each in errors):
        advice.insert(0, Advice("to list every problem", command="check"))
    asked = [_without(each.question, found.ruled_out) for each in errors if each.advice][:1]
    if not problems.fatal:
        advice.append(Advice("to go on without those rows", {"skip_bad_rows": True}))
        asked = [Question("How should cropfc go on?", (advice[-1],))]
    asked = [*(q for q in problems.questions if q.text == WHICH_CROP and asked), *asked]
    later = [each.lack.what for each in found.lacks if each.lack and each.column not in known]
    return problems.error(errors, advice, asked, skip_bad_rows, later)


def _attempt(request: Request, advice: Advice) -> Problems | None:
    """What a quick reading finds with this advice followed, or None if it cannot start."""
    problems = Problems()
    try:
        interpret(request.trying(advice), problems)
    except CropfcError:
        return None
    return problems


def _without(question: Question, ruled_out: Sequence[Advice]) -> Question:
    return replace(question, choices=tuple(c for c in question.choices if c not in ruled_out))


def interpret(request: Request, problems: Problems) -> Reading | None:
    """Read as far as can be, recording problems. The request gains what the reading settled."""
    settings = layers.resolve(request.chosen)
    others = (*WEATHER_ROLES, TEMPERATURE, ACRES, HECTARES)
    require_known_columns(settings, others)
    try:
        whole = assemble(
            request.sources,
            request.fields,
            schema_of(settings),
            settings,
            problems,
            request.chosen_rows,
        )
    except CropfcError as error:
        problems.stop("unreadable file", error)
        return None
    if "event" not in request.chosen and (event := event_in(whole, settings)):
        problems.forget()
        return interpret(replace(request, chosen={**request.chosen, "event": (event,)}), problems)
    if not whole.register and (wide := wide_weights(whole.reader)):
        problems.forget()
        return interpret(
            replace(request, chosen={**request.chosen, "value": tuple(wide)}), problems
        )
    reader, register = whole.reader, whole.register
    counts = register.reader if register else None
    areas = request.areas or (whole.areas.source if whole.areas else None)
    of_areas = area_headings(areas, settings)
    require_named(reader, counts, request.typed, others, tab_names(request.sources), of_areas)
    stated = stated_settings(reader, request.chosen)
    chosen = {**stated, **request.chosen}
    reader.settings = asked = layers.resolve(chosen)

    samples = read_samples(reader, register, request.cuts, area_keys(of_areas, asked))
    roles, group = samples.ages.roles, samples.fields.group
    if (
        not samples.plan.of_plants
        and roles[1:]
        and reader.name_given(roles[1]) not in asked.constants
    ):
        reader.settings = replace(reader.settings, origin=reader.heading(roles[1]))
    if not problems.fatal:
        _raise_doubts(samples, request, whole.idle, chosen)
    survey = as_plants(samples) if samples.plan.of_plants else as_points(samples)
    if any(each.lack or each.kind in OF_THE_CHAIN for each in problems.stopping(True)[:1]):
        problems.about = summary_of(samples.plan)
    if "crop" not in chosen and request.cuts:
        ask_for_the_crop(samples)
    # A bad ear leaves its plant's weight unknown, where a missing one would make it too light.
    if reader.may_skip and not reader.has("ear") and not reader.bad.all():
        problems.bad_rows = tuple(np.flatnonzero(reader.bad).tolist())
    if survey is None:
        return None

    survey = _as_the_data_have_it(survey, samples, chosen)
    reader.settings = survey.settings
    for key in _SETTLED_BY_READING:
        if getattr(survey.settings, key) != getattr(asked, key):
            chosen[key] = getattr(survey.settings, key)
    survey = replace(
        survey,
        doubts=tuple(
            Doubt(gist, column, np.unique(group[~reader.bad if rows is None else rows]))
            for gist, column, rows in problems.doubts
        ),
        clock_is_known=any(key in stated for key in OF_THE_CLOCK),
        crop_is_stated="crop" in chosen,
    )
    idle = whole.idle
    if whole.areas and not request.areas and not survey.has_counts:
        areas, idle = None, [*idle, whole.areas]
        reader.note(
            f"no stand was found, so there is no yield, and {whole.areas.label!r} is not used. "
            "Name the count with --column, as ears_counted or ears_per_m2."
        )
    elif whole.areas and areas and areas.name != whole.areas.source.name:
        idle = [*idle, whole.areas]
    elif whole.areas and settings.sheet and (fault := areas_fault(survey, whole.areas.source)):
        areas, idle = None, [*idle, whole.areas]
        problems.notes.append(f"the sheet {whole.areas.label!r} is not used. {fault}")
    survey = with_areas(_finished(survey, problems), areas, problems)
    count = 0 if survey.fields is None or "acres" in survey.fields else len(survey.fields)
    if survey.farm and len(survey.groups) < count:
        reader.note(f"its {count} fields are averaged. --by field gives each its own forecast.")
    later = [*(survey.areas.names if survey.areas else ()), *(PLACES if asked.weather else ())]
    if not problems.fatal:
        require_used(samples.plan, request.flagged, bool(samples.fields.drawn or areas))
    read_as = account(
        samples, later, [tab.label for tab in idle if not _is_the_weather(tab, asked)]
    )
    read_as = replace(read_as, advice=tuple(problems.offers), layout=tuple(problems.layout))
    return Reading(survey, replace(request, chosen=chosen), read_as)


def _raise_doubts(
    samples: Samples, request: Request, unused_tabs: Sequence[Tab], chosen: Mapping[str, Any]
) -> None:
    """Record each sign that the samples may have been misread."""
    doubt_water(samples, unused_tabs)
    if not samples.reader.has("survival"):
        account_for_columns(samples.plan, has_barren_rows=bool((samples.weight == 0).any()))
    doubt_limits(samples)
    judge_possible(samples)
    if samples.plan.makes_a_yield and "crop" not in chosen:
        doubt_crop(samples)
    offer_more(samples, request.cuts)
    samples.reader.problems.lacks_a_yield = request.cuts and not samples.plan.makes_a_yield
    if request.is_tried:
        return
    doubt_levels(samples, doubt_sites(samples, request.trial) if request.trial else ())
    if samples.plan.of_plants and samples.plan.makes_a_yield:
        ask_about_assumptions(samples.plan, "units" in chosen)


def _as_the_data_have_it(
    survey: SurveyData, samples: Samples, chosen: Mapping[str, Any]
) -> SurveyData:
    """With the settings that follow from what the samples are."""
    settings = survey.settings
    if survey.per_m2 and "lab_factor" not in chosen:  # that is for the 1976 laboratory's plants
        settings = replace(settings, lab_factor=1.0)
    if samples.grain.state == AS_WEIGHED:
        settings = replace(settings, as_weighed=True)
    elif settings.as_weighed and not samples.reader.has("survival_t"):
        settings = replace(settings, as_weighed=None)
    if survey.fields is not None:
        gleaned = "loss_bu_per_acre" in survey.fields and settings.gleanings is not False
        if gleaned != bool(settings.gleanings):
            settings = replace(settings, gleanings=gleaned)
    return replace(survey, settings=settings)


def _is_the_weather(tab: Tab, settings: Settings) -> bool:
    is_weather = has_temperatures(tab.headings, settings.columns)
    return is_weather and settings.weather == tab.source.name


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
    problems.notes += name_notes(survey)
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
