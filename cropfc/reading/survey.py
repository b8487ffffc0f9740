"""The one way through: a request, its table of samples, and the checked SurveyData."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cropfc.errors import Advice, CropfcError, Question
from cropfc.files.problems import ERROR, Problems
from cropfc.files.source import Several
from cropfc.reading.assembly.request import AFTER_READING, Request
from cropfc.reading.checks.crop import WHICH_CROP
from cropfc.reading.interpreting import interpret, require_plants
from cropfc.reading.ways_on import plausible, ways_on
from cropfc.reading.weather.clock import on_weather_clock
from cropfc.settings import layers
from cropfc.survey.model import SurveyData
from cropfc.survey.read_as import ReadAs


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
    require_plants(survey)
    return replace(data, survey=survey, request=request)


def read_request(request: Request) -> Reading:
    problems = Problems()
    reading = read_once(request, problems)
    skip_bad_rows = layers.resolve(request.chosen).skip_bad_rows
    if skip_bad_rows and problems.bad_rows:
        reading, problems = _without_bad_rows(request, problems) or (reading, problems)
    if problems.stopping(skip_bad_rows):
        raise error_with_advice(request, problems, skip_bad_rows)
    assert reading is not None
    offers = plausible_offers(request, problems)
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
    reading = read_once(replace(request, skipped=first.bad_rows), problems)
    if reading is None or problems.fatal:
        return None
    errors = (*problems.stopping(False), *first.stopping(False))
    skipped = {each.first(): each for each in errors if not each.fatal}
    problems.findings = [*skipped.values(), *(f for f in problems.findings if f.severity != ERROR)]
    counts = reading.survey.accounting
    counts = replace(counts, skipped_rows=counts.skipped_rows + len(first.bad_rows))
    survey = replace(reading.survey, accounting=counts)
    return replace(reading, survey=survey, request=replace(reading.request, skipped=())), problems


def read_once(request: Request, problems: Problems) -> Reading | None:
    """The reading, or None if a fatal problem has been recorded."""
    found = interpret(request, problems)
    return Reading(*found) if found else None


def plausible_offers(request: Request, problems: Problems) -> list[Advice]:
    """The offers beside a result, without those that turn out impossible when they are tried."""
    return plausible(problems.offers, partial(_attempt, request))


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


def retimed(survey: SurveyData, clock: Mapping[str, Any] | None) -> SurveyData:
    """A survey in calendar days, put on a clock of its weather. None leaves it as it is."""
    if clock is None:
        return survey
    problems = Problems()
    survey = on_weather_clock(replace(survey, settings=replace(survey.settings, **clock)), problems)
    problems.raise_errors(survey.settings.skip_bad_rows)
    return replace(survey, notes=(*survey.notes, *problems.brief()))
