"""Columns that the chain leaves out, though they may belong in it. Each raises a doubt."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cropfc.errors import Advice
from cropfc.files.names import words_of
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.assumptions import assumptions_of
from cropfc.reading.meaning.chain import PLACES, Link, links_of
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.plan import Plan
from cropfc.reading.meaning.questions.disagreements import (
    doubt_other_areas,
    doubt_other_measures,
    set_against_the_owners,
)
from cropfc.reading.meaning.questions.guesses import doubt_guesses, doubt_rival_weights
from cropfc.reading.meaning.questions.offers import (
    ignoring,
    naming,
    spare_figures,
    unknown_columns,
    with_values,
)
from cropfc.reading.meaning.routes import EAR_A_PLANT
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import MEANINGS, UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED

SLIGHT = 0.005  # of the weight; a tare under it moves no answer
FEW_PERCENT = 0.03
_ORDINAL = re.compile(r"\b(\d+( st| nd| rd| th)?|[a-f]|first|second|third)\b")
_UNSHELLED = (roles.WHOLE_EARS, roles.HARVEST, "subsample_ear_g")


class Bearing(NamedTuple):
    """How an unused link bears on the answer."""

    remedy: str
    meaning: str = ""  # that the user would give it, by naming it, to have it used


def account_for_columns(plan: Plan, has_barren_rows: bool) -> None:
    """Doubt whatever is left unexplained, unless the owner's own yield bears the chain out."""
    if set_against_the_owners(plan):
        return
    doubt_rival_weights(plan)
    _doubt_unused_links(plan, doubt_other_areas(plan) if plan.of_plants else (), has_barren_rows)
    if plan.of_plants:
        doubt_other_measures(plan)
        doubt_guesses(plan)
        _doubt_unknown_columns(plan)
        _doubt_other_parts(plan)


def _doubt_unused_links(plan: Plan, explained: Collection[Link], has_barren_rows: bool) -> None:
    """A column that names a link of this chain, and is not in it."""
    settled = {link.heading for link in explained}
    for sheet in dict.fromkeys((plan.sheet, plan.counts)):
        for heading, link in {link.heading: link for link in plan.unused(sheet)}.items():
            if link.is_named or heading in settled:
                continue
            bearing = _on_the_weight(plan, link) if sheet is plan.sheet else None
            if plan.makes_a_yield:
                bearing = bearing or _on_the_plot(plan, sheet, link) or _on_the_kernels(plan, link)
                bearing = bearing or (None if has_barren_rows else _on_the_stand(plan, sheet, link))
            if bearing:
                gist = f"{heading!r} bears on the answer, and is not used"
                advice = [naming(link.role, heading, bearing.meaning)] if bearing.meaning else []
                advice.append(ignoring(heading, "if it is allowed for already"))
                sheet.reader.doubt(heading, "figure not used", gist, bearing.remedy, advice)


def _on_the_weight(plan: Plan, link: Link) -> Bearing | None:
    """A tare or a shelling percent, unless another weight shows that it was allowed for."""
    if plan.weighing is None or plan.weighing.weight.per == "kernel":
        return None
    sheet, weight = plan.sheet, plan.weighing.weight
    if weight.role == roles.REPORTED:
        return None
    if link.role == roles.TARE and not plan.weighing.tare and not weight.said.says("net", "gross"):
        has_gross = any(each.of == "grain" and each.said.says("gross") for each in sheet.links)
        grams = sheet.look(link) * (1 if link.said.unit else sheet.size(weight.columns[0]))
        if not has_gross and middle(grams) > SLIGHT * middle(sheet.look(weight)):
            return Bearing(f"Is {weight.heading!r} net of it?", "still in the weights")
    if link.role in roles.SUBSAMPLE and plan.weighing.state == AS_WEIGHED:
        return Bearing(f"A moisture takes both {' and '.join(roles.SUBSAMPLE)}.")
    if link.role == roles.SHELLING and plan.makes_a_yield and not weight.said.says("shelled"):
        has_ears = any(each.role in _UNSHELLED and each is not weight for each in sheet.links)
        if (link.said.says("impurity") or not has_ears) and middle(sheet.look(link)) < 1 - SLIGHT:
            return Bearing(f"Is {weight.heading!r} all clean grain?", "still to be applied")
    return None


def _on_the_plot(plan: Plan, sheet: Sheet, link: Link) -> Bearing | None:
    """A measure that speaks of other rows, or of a shorter length, than the chain has."""
    chain = links_of(plan.to_land)
    measures = [each for each in chain if each.of in PLACES and each.columns]
    is_settled = any(each.is_net or (each.is_named and each.per == "plot") for each in measures)
    is_by_the_metre = any(
        each.said.per.thing == "row_m" and each.said.per.amount == 1 for each in chain
    )
    if link.of not in PLACES or not measures or is_settled or is_by_the_metre:
        return None
    is_by_rows = link.role == roles.ROWS and any(each.role == roles.ROW_WIDTH for each in measures)
    if link.is_net or (is_by_rows and middle(sheet.look(link)) != 1):
        return Bearing("Give the area that was cut, or the length, spacing and number of its rows.")
    return None


def _on_the_kernels(plan: Plan, link: Link) -> Bearing | None:
    """A count of empty grains, beside a count that may include them."""
    counts = [each for each in links_of(plan.to_land) if each.of == "kernel" and each.columns]
    counts = [each for each in counts if each.per != "sample"]
    if link.of == "unfilled" and counts and not any(each.said.says("filled") for each in counts):
        return Bearing("Take it from the grains with --compute, if their count includes it.")
    return None


def _on_the_stand(plan: Plan, sheet: Sheet, link: Link) -> Bearing | None:
    """Barren plants, or the ears on a plant, where the chain multiplies by a stand of plants."""
    chain = links_of(plan.to_land)
    is_of_plants = any(each.of == "plant" and each.per in PLACES for each in chain)
    is_allowed_for = any(each.role == "ears_per_plant" and each.columns for each in chain)
    is_a_stand_of_ears = link.of == "ear" and link.per in PLACES and not link.is_loose
    if is_a_stand_of_ears and is_of_plants and EAR_A_PLANT in chain and not plan.counts_silks:
        return Bearing("Each plant is taken to bear one ear, though the ears were counted.")
    if link.role not in ("barren_pct", "ears_per_plant") or plan.counts_silks:
        return None
    if not is_of_plants or is_allowed_for:
        return None
    mean = float(np.nanmean(sheet.look(link)))
    if link.role == "barren_pct":
        remedy = "Give the ears in place of the plants, as ears_per_acre or ears_per_ha."
        return Bearing(remedy) if mean > 0 else None
    may_be_an_ear = any(each.of == "one" for each in chain) and not plan.sheet.reader.has("plant")
    if may_be_an_ear and abs(mean - 1) > FEW_PERCENT:
        remedy = "Is each weight that of an ear, or of a whole plant?"
        return Bearing(remedy, "to multiply the weight of one ear")
    return None


def _doubt_other_parts(plan: Plan) -> None:
    """`Bag 2` beside a weight from `Bag 1`, which may be the rest of the same sample."""
    if plan.weighing is None:
        return
    reader, heading = plan.sheet.reader, plan.weighing.weight.heading
    alike = [each for each in reader.spare if _unnumbered(each) == _unnumbered(heading)]
    if others := [each for each in alike if each in spare_figures(reader)]:
        gist = f"{heading!r} is taken as the whole sample, and {others[0]!r} is not used"
        remedy = "If they are parts of one sample, add them up with --compute."
        reader.doubt(others[0], "figure not used", gist, remedy, [ignoring(others[0], "if not")])


def _unnumbered(heading: str) -> tuple[object, ...]:
    """What a heading says, but for its place in a set such as `A`, `2` or `second`."""
    said = parse(heading)
    return _ORDINAL.sub("#", words_of(heading)), said.per, said.moisture_pct


def _doubt_unknown_columns(plan: Plan) -> None:
    """A column that is not understood, and whose values could overturn an assumption or a link."""
    doubted: dict[tuple[Sheet, str], tuple[str, str]] = {}  # each one's gist, and its likely role
    for text, sheet, tests in assumptions_of(plan):
        unknown = spare_figures(sheet.reader) if tests else {}
        for heading in unknown_columns(sheet) if tests else ():
            for role, could_overturn in tests.items():
                if could_overturn(parse(heading), unknown[heading]):
                    doubted[sheet, heading] = f"it is assumed that {text}", role
    for link in (link for link in links_of(plan.to_land) if link.of in PLACES and link.columns):
        sheet = plan.sheet_of(link)
        for heading in () if link.is_named or link.is_net else _smaller_measures(sheet, link):
            doubted[sheet, heading] = f"{link.heading!r} is used", link.role
    for (sheet, heading), (ours, role) in doubted.items():
        gist = f"{ours}, but {heading!r} could be {MEANINGS[role]}"
        advice = [
            with_values(sheet.reader, heading, _using(role, heading)),
            ignoring(heading, "if not"),
        ]
        sheet.reader.doubt(heading, "unknown column", gist, "Say which.", advice)


def _using(role: str, heading: str) -> Advice:
    """The flag that gives a column this role. Seeds a pound are a seed's weight, upside down."""
    per = parse(heading).per.text
    if role == roles.KERNEL_DRY and per in UNITS and UNITS[per].size > 0:
        formula = f"{UNITS[per].size:g} / [{heading}]"
        return Advice(f"if it is the kernels in a {per}", {"compute": {"g per kernel": formula}})
    return naming(role, heading, MEANINGS[role])


def _smaller_measures(sheet: Sheet, link: Link) -> Iterator[str]:
    """The headings that could measure the part of this plot, or of this field, that was cut."""
    if sheet.is_a_fields_size(link):
        yield from (each for each in spare_figures(sheet.reader) if parse(each).says("(area)"))
    for guess in sheet.guesses:
        is_alike = (guess.of, guess.per) == (link.of, link.per)
        if is_alike and 0.2 < middle(sheet.look(guess) / sheet.look(link)) < 1 - FEW_PERCENT:
            yield guess.heading
