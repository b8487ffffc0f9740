"""The advice that is worth offering, found by trying it, and following it to an answer.

Each piece is tried on a few hundred rows of the table as it was first found. If the reading then
lacks something more, the advice for that is added and tried in turn, the likeliest first.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from cropfc.errors import GUESS, Advice, Question
from cropfc.files.problems import Finding, Problems

MOST_OFFERED = 3
MOST_COST = 3.0  # a command with more guesses than this in it would hardly ever be right
NEARLY_AS_LIKELY = 1.0  # the most by which an offer may cost more than the best
MOST_TRIALS = 24
LATER = 0.25  # the cost of each place further down a list of advice
_GUESSED = {"columns", "constants", "compute", "value", "time"}  # these can make a wrong yield

Attempt = Callable[[Advice], Problems | None]  # what a reading finds; None if it cannot start


@dataclass(order=True)
class _Way:
    """Pieces of advice, each for a question that the ones before it leave."""

    cost: float
    order: int
    steps: tuple[Advice, ...] = field(compare=False)
    answers: tuple[tuple[str, str | None, str], ...] = field(compare=False)  # see `_key`
    lacks: tuple[Finding, ...] = field(compare=False, default=())  # that came to light on the way

    @property
    def advice(self) -> Advice:
        return functools.reduce(operator.add, self.steps)


@dataclass
class WaysOn:
    offers: list[Advice]  # the likeliest first
    ruled_out: list[Advice]  # those columns for the first error that can lead to no possible yield
    lacks: Sequence[Finding]  # what else is missing, on the likeliest way


def ways_on(problems: Problems, attempt: Attempt) -> WaysOn:
    """The ways past these errors. One that still ends in an error is offered only if all do."""
    first = next((each for each in problems.stopping(False) if each.advice), None)
    if first is None:
        return WaysOn([], [], ())
    order, known = itertools.count(), {_key(each) for each in problems.stopping(False)}
    crops = [
        c for q in problems.questions if q.is_pursued for c in q.choices if "crop" in c.settings
    ]
    start = _Way(0, 0, tuple(filter(lambda choice: choice.is_offered, crops))[:1], ())
    waiting = list(_onward(start, first.question, _key(first), order))
    done: list[_Way] = []
    stuck: list[_Way] = []
    for _ in range(MOST_TRIALS):
        heapq.heapify(waiting)
        if not waiting or waiting[0].cost > MOST_COST or len(done) == MOST_OFFERED:
            break
        way = heapq.heappop(waiting)
        found = attempt(way.advice)
        if found is None or not _is_sound(way, found, known):
            continue
        errors = [each for each in found.stopping(False) if each.fatal or each.advice]
        if error := next((each for each in errors if each.advice), None):
            way = replace(way, lacks=(*way.lacks, *[error] * bool(error.lack)))
            waiting += _onward(way, error.question, _key(error), order)
            stuck += [way] * (not any(each.is_offered for each in error.advice))
        elif errors:
            stuck.append(way)
        else:
            pursued = (
                q for q in found.questions if q.is_pursued and ("", None, q.text) not in way.answers
            )
            question = next(pursued, None)
            waiting += _settled(way, question, order) if question else []
            if is_possible(way.advice, found):
                done.append(replace(way, cost=way.cost + LATER * 2 * bool(question)))
    best = sorted(done or stuck)
    place, alive = len(start.steps), [*done, *stuck, *waiting]
    ruled_out = [
        choice
        for choice in first.advice
        if choice.is_offered
        and choice.values
        and not any(way.steps[place] in _variants(choice) for way in alive)
    ]
    offers = [way.advice for way in best if way.cost <= best[0].cost + NEARLY_AS_LIKELY][
        :MOST_OFFERED
    ]
    return WaysOn(offers, ruled_out, best[0].lacks if best else ())


def is_possible(advice: Advice, found: Problems) -> bool:
    """Whether its guesses suit the crop. With a stand-in, that cannot be told of the yield."""
    names = [name for key in ("columns", "constants") for name in advice.settings.get(key, ())]
    of_dates = [name for name in names if name.endswith("_date")]
    if of_dates and not found.has_possible_ages:
        return False
    has_others = names != of_dates or bool({"compute", "value", "time"} & advice.settings.keys())
    return found.is_possible or bool(advice.stand_ins) or not has_others


def plausible(offers: Sequence[Advice], attempt: Attempt) -> list[Advice]:
    """The offers beside a result, without those whose guess ends in an impossible yield."""

    def is_sound(advice: Advice) -> bool:
        found = attempt(advice)
        if found is None or any(each.fatal and not each.advice for each in found.findings):
            return False
        return found.fatal or is_possible(advice, found)

    guesses = [each for each in offers if "columns" in each.settings][:MOST_TRIALS]
    return [each for each in offers if each not in guesses or is_sound(each)]


def _key(error: Finding) -> tuple[str, str | None, str]:
    """What tells an error from the next."""
    return error.kind, error.column, error.lack.question if error.lack else ""


def _variants(choice: Advice) -> list[Advice]:
    """A column in each unit that suits it; any other advice as it is."""
    units = [each for each in choice.then.choices if each.is_offered] if choice.then else []
    return [replace(each, cost=choice.cost) for each in units] or [choice]


def _onward(
    way: _Way, question: Question, key: tuple[str, str | None, str], order: Iterator[int]
) -> Iterator[_Way]:
    """The way with each answer to one more question. Of equal ones, the newest is tried first."""
    choices = (choice for choice in question.choices if choice.is_offered)
    for place, choice in enumerate(choices):
        for rank, step in enumerate(_variants(choice)):
            cost = way.cost + step.cost + LATER * place + GUESS * rank
            steps, answers = (*way.steps, step), (*way.answers, key)
            yield _Way(cost, next(order) - 1000 * len(steps), steps, answers, way.lacks)


def _settled(way: _Way, question: Question, order: Iterator[int]) -> Iterator[_Way]:
    """The way with a doubt settled, by a column that it names, and never by leaving one out."""
    choices = tuple(each for each in question.choices if "ignore" not in each.settings)
    return _onward(way, replace(question, choices=choices), ("", None, question.text), order)


def _is_sound(way: _Way, found: Problems, known: set[tuple[str, str | None, str]]) -> bool:
    """Whether its errors are gone, and its guesses have brought no error or sign of their own."""
    errors = [each for each in found.stopping(False) if each.fatal]
    if any(_key(each) in way.answers for each in errors):
        return False
    if "ripe" in way.advice.settings and any(each.kind == "not ripe" for each in found.findings):
        return False
    is_new = any(not each.advice and _key(each) not in known for each in errors)
    return not is_new or _GUESSED.isdisjoint(way.advice.settings)
