"""Samples that are taken as corn, though nobody has said that they are."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cropfc.errors import IF_ASKED, LIKELY, Advice, Question
from cropfc.files.names import words_of
from cropfc.files.table import Table
from cropfc.reading.meaning.heading import crops_in, plain_words
from cropfc.reading.meaning.vocabulary import CROPS
from cropfc.reading.samples.table import Samples
from cropfc.settings.layers import FILE_KEYS, built_in, is_built_in

WHICH_CROP = "Which crop is it?"


def doubt_crop(samples: Samples) -> None:
    """For samples that are taken as corn unasked, though a column of crops says otherwise.

    Cuts have no plants to show the slip, so for them any word in the file's head counts too.
    """
    text = _on_the_crop(samples, whole_head=samples.plan.is_cut)
    crops = [crop for crop in crops_in(text) if is_built_in(crop)]
    if crops and "corn" not in crops:
        word = next(word for word in words_of(text).split() if word in CROPS[crops[0]])
        gist = f"the crop is taken as corn, but the file speaks of {word}"
        advice = _as_crops(crops[:1])
        samples.reader.doubt(
            "--crop", "another crop", gist, "Give --crop.", advice, None, WHICH_CROP
        )


def ask_for_the_crop(samples: Samples) -> None:
    """For samples whose crop is not given, unless the file speaks of corn."""
    crops = [crop for crop in crops_in(_on_the_crop(samples, True)) if is_built_in(crop)]
    if "corn" not in crops:
        choices = _as_crops(crops[:1])
        samples.reader.problems.ask(
            Question(WHICH_CROP, choices, is_optional=True, is_pursued=bool(crops))
        )


def _as_crops(spoken: list[str]) -> tuple[Advice, ...]:
    """Every crop, with those that the file speaks of first. Only they are offered unasked."""
    names = dict.fromkeys((*spoken, "corn", *built_in(FILE_KEYS["crop"])))
    costs = {name: LIKELY if name in spoken else IF_ASKED for name in names}
    return tuple(Advice(f"if it is {name}", {"crop": name}, cost=costs[name]) for name in names)


def _on_the_crop(samples: Samples, whole_head: bool) -> str:
    """What a column of crops says; or else the file's name, title and headings."""
    table = samples.reader.table
    head = [Path(table.name).name, table.preamble[:2000], *table.headings]
    tables = (table, samples.fields.reader.table)
    named = [word for each in tables for word in _in_a_column_of_crops(each)]
    return " ".join(named or (head if whole_head else ()))


def _in_a_column_of_crops(table: Table) -> Iterator[str]:
    """The entries under any heading such as `Crop`, `Crop name` or `Cultivo`."""
    for heading, cells in zip(table.headings, table.columns, strict=True):
        words = set(plain_words(heading).split()) - {"name", "type"}
        if words == {"crop"} and cells.numbers is None:
            yield from map(str, cells.words[np.unique(cells.codes)])
