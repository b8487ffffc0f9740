"""The advice that is worth offering, found by trying it, and following it to an answer.

Each piece is tried on a few hundred rows of the table as it was first found. If the reading then
lacks something more, the advice for that is added and tried in turn, the likeliest first.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from cropfc.errors import GUESS, Advice
from cropfc.files.problems import Finding, Problems

MOST_OFFERED = 3
MOST_COST = 3.0  # a command with more guesses than this in it would hardly ever be right
NEARLY_AS_LIKELY = 1.0  # the most by which an offer may cost more than the best
MOST_TRIALS = 24
LATER = 0.25  # the cost of each place further down a list of advice
UNSETTLED = 0.5  # the cost of leaving a doubt
_GUESSED = {"columns", "constants", "compute", "value", "time"}  # these can make a wrong yield

_Key = tuple[str, str | None, str]  # of an error: its kind, its column and its question
Attempt = Callable[[Advice], Problems | None]  # what a reading finds; None if it cannot start


@dataclass(order=True)
class _Way:
    """Pieces of advice, each for a question that the ones before it leave."""

    cost: float
    order: tuple[int, int]
    steps: tuple[Advice, ...] = field(compare=False)
    answers: tuple[_Key, ...] = field(compare=False)  # the errors that they are for
    lacks: tuple[Finding, ...] = field(compare=False, default=())  # that came to light on the way

    @property
    def advice(self) -> Advice:
        return functools.reduce(operator.add, self.steps)


@dataclass
class WaysOn:
    offers: list[Advice]  # the likeliest first
    ruled_out: list[Advice]  # those columns for the first error that can lead to no possible yield
    lacks: Sequence[Finding]  # what else is missing, on the likeliest way


@dataclass
class _Search:
    known: set[_Key]  # the errors that there were before any advice
    waiting: list[_Way] = field(default_factory=list)  # to be tried
    done: list[_Way] = field(default_factory=list)  # these end in an answer
    partial: list[_Way] = field(default_factory=list)  # these in another error, or in no yield
    order: Iterator[int] = field(default_factory=itertools.count)

    def add(self, way: _Way, choices: Iterable[Advice], key: _Key) -> None:
        """The way with each answer to one more question. Of equal ones, the longest is first."""
        for place, choice in enumerate(each for each in choices if each.is_offered):
            for rank, step in enumerate(_variants(choice)):
                cost = way.cost + step.cost + LATER * place + GUESS * rank
                steps, answers = (*way.steps, step), (*way.answers, key)
                longer = _Way(cost, (-len(steps), next(self.order)), steps, answers, way.lacks)
                heapq.heappush(self.waiting, longer)

    def follow(self, way: _Way, found: Problems) -> None:
        """Take the way on from what its reading has found."""
        errors = [each for each in found.stopping(False) if each.fatal or each.advice]
        if error := next((each for each in errors if each.advice), None):
            way = replace(way, lacks=(*way.lacks, error))
            self.add(way, error.advice, _key(error))
        if errors:
            if not error or not any(each.is_offered for each in error.advice):
                self.partial.append(way)
            return
        pursued = [each for each in found.questions if each.is_pursued]
        if question := next((q for q in pursued if ("", None, q.text) not in way.answers), None):
            # A doubt is settled by a column that it names, and never by leaving one out.
            naming = (each for each in question.choices if "ignore" not in each.settings)
            self.add(way, naming, ("", None, question.text))
            way = replace(way, cost=way.cost + UNSETTLED)
        if is_possible(way.advice, found):
            (self.partial if found.lacks_a_yield else self.done).append(way)


def ways_on(problems: Problems, attempt: Attempt) -> WaysOn:
    """The ways past these errors. One that stops short is offered only if all do."""
    first = next((each for each in problems.stopping(False) if each.advice), None)
    if first is None:
        return WaysOn([], [], ())
    search = _Search({_key(each) for each in problems.stopping(False)})
    choices = (choice for each in problems.questions if each.is_pursued for choice in each.choices)
    crop = tuple(each for each in choices if "crop" in each.settings and each.is_offered)[:1]
    search.add(_Way(0, (0, 0), crop, ()), first.advice, _key(first))
    for _ in range(MOST_TRIALS):
        if (
            not search.waiting
            or search.waiting[0].cost > MOST_COST
            or search.done[MOST_OFFERED - 1 :]
        ):
            break
        way = heapq.heappop(search.waiting)
        if (found := attempt(way.advice)) and _is_sound(way, found, search.known):
            search.follow(way, found)

    alive = [way.steps[len(crop)] for way in (*search.done, *search.partial, *search.waiting)]
    columns = (each for each in first.advice if each.is_offered and each.values)
    ruled_out = [each for each in columns if not any(step in alive for step in _variants(each))]
    best = sorted(search.done or search.partial)[:MOST_OFFERED]
    offers = [way.advice for way in best if way.cost <= best[0].cost + NEARLY_AS_LIKELY]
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


def _key(error: Finding) -> _Key:
    """What tells an error from the next."""
    return error.kind, error.column, error.lack.question if error.lack else ""


def _variants(choice: Advice) -> list[Advice]:
    """A column in each unit that suits it; any other advice as it is."""
    units = [each for each in choice.then.choices if each.is_offered] if choice.then else []
    return [replace(each, cost=choice.cost) for each in units] or [choice]


def _is_sound(way: _Way, found: Problems, known: set[_Key]) -> bool:
    """Whether its errors are gone, and its guesses have brought no error or sign of their own."""
    errors = [each for each in found.stopping(False) if each.fatal]
    if any(_key(each) in way.answers for each in errors):
        return False
    if "ripe" in way.advice.settings and any(each.kind == "not ripe" for each in found.findings):
        return False
    is_new = any(not each.advice and _key(each) not in known for each in errors)
    return not is_new or _GUESSED.isdisjoint(way.advice.settings)
