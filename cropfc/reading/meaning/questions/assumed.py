"""The assumptions that move a yield most, as questions for a person who is being asked others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cropfc.errors import IF_ASKED, Advice, Question
from cropfc.files.reader import Reader
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.assumptions import may_count_empty_grains
from cropfc.reading.meaning.chain import Link, links_of
from cropfc.reading.meaning.plan import Plan
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.guesses import IS_SHELLED, shelled_or_not
from cropfc.reading.meaning.questions.land import OF_WHAT
from cropfc.reading.meaning.questions.offers import (
    any_column_for,
    columns_for,
    figure_for,
    heading_in,
    is_metric,
    naming,
)
from cropfc.reading.meaning.routes import ONE_ROW
from cropfc.reading.meaning.sample import ONE_EAR
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED, Weighing

WHICH_MOISTURE = "What gives the grain's moisture when it was weighed?"


def ask_about_assumptions(plan: Plan, units_are_stated: bool) -> None:
    """Record an optional question for each."""
    reader = plan.sheet.reader
    found = list(_on_the_chain(plan))
    found += _on_the_weight(plan, plan.weighing) if plan.weighing else [_on_the_kernel(reader)]
    if is_metric(reader) and not units_are_stated:
        metric = Advice("in tonnes a hectare", {"units": "metric"})
        us = Advice("in bushels an acre", {"units": "us"})
        found.append(_optional("In which unit do you want the yield?", [metric, us]))
    for question in found:
        reader.problems.ask(question)


def _optional(text: str, choices: Sequence[Advice], otherwise: str = "") -> Question:
    return Question(text, tuple(choices), is_optional=True, otherwise=otherwise)


def _on_the_chain(plan: Plan) -> Iterator[Question]:
    """The rows that a length is of, and the empty grains of rice."""
    reader = plan.sheet.reader
    if ONE_ROW in links_of(plan.to_land):
        rows = plan.sheet_of(ONE_ROW).reader
        one = Advice("one row", {"constants": {w.ROWS.name: "1"}})
        several = figure_for(rows, w.ROWS, "several rows")
        choices = [one, several, *any_column_for(rows, w.ROWS)]
        yield _optional("How many rows were cut or counted over that length?", choices)
    if may_count_empty_grains(plan):
        of_all = figure_for(reader, w.FILLED)
        of_filled = Advice(
            "all, as only filled grains were counted", {"constants": {roles.FILLED: "100"}}
        )
        choices = [*columns_for(reader, w.FILLED), of_filled, of_all]
        yield _optional(
            "What share of the counted grains was filled?",
            [*choices, *any_column_for(reader, w.FILLED)],
        )


def other_moistures(reader: Reader, offered: Sequence[str] = ()) -> list[Advice]:
    """The ways to give a moisture that only a person would choose."""
    dry = replace(w.DRY_MATTER, limits=(60, 95), spread=(0, 0.05))
    columns = [*columns_for(reader, replace(w.MOISTURE, limits=(5, 45))), *columns_for(reader, dry)]
    columns = [each for each in columns if heading_in(each) not in offered]
    ways = [*columns, figure_for(reader, w.MOISTURE, "if it was the same for all")]
    ways += any_column_for(reader, w.MOISTURE, w.DRY_MATTER, w.DRY_WEIGHT)
    return [replace(each, cost=IF_ASKED) for each in ways]


def as_oven_dry(weight: Link) -> list[Advice]:
    """The choice that a sample's weight has no water in it."""
    if weight.role not in (roles.UNSTATED, roles.HARVEST) or weight.heading.startswith("--"):
        return []
    unit = weight.said.unit if weight.said.unit in UNITS else "g"
    return [replace(naming(f"dry weight ({unit})", weight.heading, "oven-dry"), cost=IF_ASKED)]


def _on_the_kernel(reader: Reader) -> Question:
    """For counts alone, the columns that could give a ripe kernel's weight."""
    ways = [w.kernels_weight(reader.settings, count) for count in (1000, 100)]
    columns = (*columns_for(reader, ways[0]), *any_column_for(reader, *ways))
    choices = [replace(each, settings={**each.settings, "ripe": True}) for each in columns]
    return _optional(
        "Does a column have the weight of ripe kernels?", choices, "it was only counted"
    )


def _on_the_weight(plan: Plan, weighing: Weighing) -> Iterator[Question]:
    reader, weight, settings = plan.sheet.reader, weighing.weight, plan.sheet.settings
    if plan.weighed[-1].link is ONE_EAR and not reader.has("plant"):
        ears, word = w.ears_weighed(settings), w.bearer_word(settings)
        one = Advice(f"if each is of one {word}", {"constants": {ears.name: "1"}})
        several = figure_for(reader, ears, f"if each is of several {word}s")
        choices = [one, *columns_for(reader, ears), several, *any_column_for(reader, ears)]
        yield _optional(OF_WHAT.format(weight.heading), choices)
    is_grain = weight.said.names_grain or weight.per in ("kernel", "land") or weight.is_ours
    if settings.crop_name == "corn" and not is_grain and not weighing.shelling:
        yield _optional(IS_SHELLED.format(weight.heading), shelled_or_not(reader))
    is_supposed = weighing.state == AS_WEIGHED or (
        weighing.state == "dry" and not weight.said.state
    )
    if is_supposed and not weighing.water and not weighing.fresh and not weight.is_a_rate:
        choices = [*other_moistures(reader), *as_oven_dry(weight)]
        yield _optional(WHICH_MOISTURE, choices, "it was not measured")
