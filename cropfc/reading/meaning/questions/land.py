"""What would take the samples to the land: the area, the stand, or the kernels on an ear."""

from __future__ import annotations

import contextlib
import math
import re
import shlex
from dataclasses import replace
from typing import NamedTuple

from cropfc.errors import IF_ASKED, Advice, CropfcError
from cropfc.files.problems import Lack
from cropfc.files.reader import Reader
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import BEARERS, PLACES, Link
from cropfc.reading.meaning.evidence import is_within, middle, spread
from cropfc.reading.meaning.heading import parse, plain_words
from cropfc.reading.meaning.plan import KERNEL, Plan
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.offers import (
    any_column_for,
    columns_for,
    figure_for,
    heading_in,
    naming,
    units_of,
    unknown_columns,
    with_values,
)
from cropfc.reading.meaning.questions.typed import as_a_constant, measure, shown
from cropfc.reading.meaning.routes import among_things
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.meaning.weighing import is_timed
from cropfc.settings.model import Settings

MOST_EARS_PICKED = 15  # a weight of more than so many heavy ears is that of a plot
PICKED_SPREAD = 0.03  # the number of ears that are picked hardly varies, unlike a plot's
OF_WHAT = "What is each {!r} the grain of?"
_COUNTS = ("ears_counted", "plants_counted", "hills_counted")
_N, _LENGTH = r"(\d+(?:\.\d+)?)", "(m|cm|ft|inch)"
_SIDES = re.compile(r"\d[\d.,]* ?(?:m|cm|ft)? ?[x\u00d7] ?\d[\d.,]* ?(?:m|cm|ft)\b")


class Need(NamedTuple):
    """The next link toward the land, under our name for it, and the ways to supply it."""

    column: str
    lack: Lack
    advice: list[Advice]


def need_of(plan: Plan) -> Need:
    """What these weights, or these counts of kernels, lack for a yield."""
    sample = plan.weighed[-1].link
    if sample.of == KERNEL and not any(among_things(plan.sheet, KERNEL, b, b) for b in BEARERS):
        return kernels_needed(plan.sheet)
    if sample.of in PLACES:
        return _land_needed(plan.sheet, w.AREA, sample)
    if sample.is_loose and spread(plan.sheet.look(sample)) > PICKED_SPREAD:
        # `No. of cobs` may as well count those of a plot that was cut whole.
        land, stand = _land_needed(plan.sheet, w.AREA, sample), stand_needed(plan)
        lack = land.lack._replace(what=f"{land.lack.what}, or {stand.lack.what}")
        advice = sorted([*land.advice, *stand.advice], key=lambda each: not each.is_offered)
        return Need(land.column, lack._replace(question=f"What gives {lack.what}?"), advice)
    is_open = sample.of == "one" and not sample.columns and plan.weighing is not None
    return _either_needed(plan) if is_open else stand_needed(plan)


def kernels_needed(sheet: Sheet) -> Need:
    """The kernels on an ear, or the half of that count which the sheet lacks."""
    reader, halves = sheet.reader, ((w.KERNEL_ROWS, w.KERNELS_A_ROW), (w.PODS, w.SEEDS_A_POD))
    rest = [b for pair in halves for a, b in (pair, pair[::-1]) if sheet.having(a.role)]
    wanted = rest[0] if rest else w.kernels_an_ear(sheet.settings)
    by_halves = {"corn": w.KERNEL_ROWS, "soybean": w.PODS}.get(sheet.settings.crop_name)
    ways = [wanted, *([by_halves] if by_halves and not rest else [])]
    advice = [each for way in ways for each in columns_for(reader, way)]
    advice += [figure_for(reader, wanted), *any_column_for(reader, *ways)]
    return _need(sheet, wanted, f"What gives {wanted.what}?", advice)


def stand_needed(plan: Plan) -> Need:
    """The stand, or the land that a count was made on."""
    sheet, reader, sample = plan.counts, plan.counts.reader, plan.weighed[-1].link
    counts = [link for link in sheet.having(*_COUNTS, loose=True) if link.heading != sample.heading]
    if sure := [link for link in counts if not link.is_loose]:
        return _land_needed(sheet, w.COUNTED_AREA, sure[0])
    word = sample.of if sample.of in BEARERS[1:] else w.bearer_word(sheet.settings)
    wanted, in_a_plot = w.stand(sheet.settings, word), w.counted(word)
    advice = [each for link in counts for each in _as_a_count(sheet, link)]
    for way in (wanted, w.stand(sheet.settings, "plant"), w.counted(word, "m"), in_a_plot):
        taken = set(map(heading_in, advice))
        advice += [each for each in columns_for(reader, way) if heading_in(each) not in taken]
    advice.append(figure_for(reader, wanted))
    advice += any_column_for(reader, wanted, w.counted(word, "m"), in_a_plot)
    return _need(
        sheet, wanted, f"What gives {wanted.what}, which is their number on an area?", advice
    )


def _as_a_count(sheet: Sheet, count: Link) -> list[Advice]:
    """A loose count, such as `Ears`, as that of a plot; or of 1/1000 acre, if it would do."""
    reader, word = sheet.reader, f"{count.of}s"
    advice = [naming(f"{word} counted", count.heading, f"the {word} in a plot or a length of row")]
    low, high = sheet.settings.density_range or (0, 0)
    if low <= 1000 * middle(sheet.look(count)) <= high and not any(
        map(_is_metric, reader.table.headings)
    ):
        name = f"{word}_per_thousandth_acre"
        advice.insert(0, naming(name, count.heading, f"the {word} in 1/1000 acre"))
    return [with_values(reader, count.heading, each) for each in advice]


def _is_metric(heading: str) -> bool:
    return parse(heading).unit in ("kg", "m", "cm", "m2", "ha")


def _either_needed(plan: Plan) -> Need:
    """For weights that do not say whether they are of a plot, of several ears, or of one."""
    assert plan.weighing is not None
    sheet, weight = plan.sheet, plan.weighing.weight
    need, usual = _land_needed(sheet, w.AREA, weight), middle(sheet.look(weight))
    heaviest = max(sheet.settings.weight_range, default=math.inf)
    if usual > MOST_EARS_PICKED * heaviest or _measures(sheet):
        return need
    of_ears = _as_ears(plan, may_be_one=usual <= heaviest)
    of_an_area = [
        replace(each, when="if each is all the grain of an area") if each.stand_ins else each
        for each in need.advice
    ]
    is_of_ears = is_timed(sheet) or (usual <= heaviest and weight.said.unit == "g")
    advice = [*of_ears, *of_an_area] if is_of_ears else [*of_an_area, *of_ears]
    what = f"the area that was cut, or the {w.bearer_word(sheet.settings)}s weighed"
    lack = need.lack._replace(what=what, question=OF_WHAT.format(weight.heading))
    return Need(need.column, lack, sorted(advice, key=lambda each: not each.is_offered))


def _as_ears(plan: Plan, may_be_one: bool) -> list[Advice]:
    """The weights as those of one ear or of several, with the stand that either needs."""
    reader, word = plan.sheet.reader, w.bearer_word(plan.sheet.settings)
    ears, stands = w.ears_weighed(reader.settings), stand_needed(plan).advice
    stands = [each for each in stands if each.is_offered]
    several = figure_for(reader, ears, f"if each is the grain of several {word}s")
    if len(stands) == 1 and stands[0].stand_ins:  # no column could give it, so say so at once
        several = replace(several + stands[0], then=several.then, cost=several.cost)
    one = Advice(f"if each is the grain of one {word}")
    as_one = [replace(each, when=(one + each).when) for each in stands if may_be_one]
    return [*as_one, *columns_for(reader, ears), several]


def _measures(sheet: Sheet) -> set[str]:
    """The roles of the plot's sides and rows that it has."""
    found = sheet.having(roles.ROW_LENGTH, roles.ROW_WIDTH, *roles.PLOT[1:], loose=True)
    return {link.role for link in found if not link.is_loose or link.role == roles.ROWS}


def _land_needed(sheet: Sheet, area: w.Wanted, link: Link) -> Need:
    """The area that a link is on, or the one measure that would complete it."""
    reader, has = sheet.reader, _measures(sheet)
    has_length = bool(has & {roles.ROW_LENGTH, "plot_length_m"})
    if {link.of, link.per} & {"row_m", "run"} or roles.ROW_LENGTH in has:
        ways = [w.ROW_SPACING]
    elif has_length:
        ways = [w.ROW_SPACING, w.PLOT_WIDTH][:: 1 if roles.ROWS in has else -1]
    elif has - {roles.ROWS}:
        ways = [w.ROW_LENGTH if roles.ROW_WIDTH in has else w.PLOT_LENGTH]
    else:
        ways = []
    ways = [way for way in ways if way.role not in has]
    advice = stated_in_title(reader, area, has)
    for guess in sheet.guesses if w.ROW_SPACING in ways else ():
        advice += as_several_rows(guess.heading, middle(sheet.look(guess)), sheet.settings)
    advice += [each for way in ways or [area] for each in columns_for(reader, way)]
    if not ways and len(sides := columns_for(reader, w.PLOT_LENGTH)) > 1:
        advice.append(sides[0])
    advice += [figure_for(reader, way) for way in ways]
    if link.per not in ("row_m", "run") and link.of not in ("row_m", "run"):
        whole = figure_for(reader, area)
        advice.append(replace(whole, cost=IF_ASKED) if ways else whole)
    advice += any_column_for(reader, *(ways or (area, w.PLOT_LENGTH)))
    wanted = next(iter(ways), area)
    return _need(sheet, wanted, f"What gives {wanted.what}?", advice)


def _need(sheet: Sheet, wanted: w.Wanted, question: str, advice: list[Advice]) -> Need:
    """The need for this quantity. Beside unknown columns, a person sees those before a blank."""
    if unknown_columns(sheet):
        advice = sorted(advice, key=lambda each: bool(each.stand_ins))
    name = wanted.name_in(units_of(sheet.reader, wanted)[0])
    remedy = f"For a column, give --column {shlex.quote(f'{name}=HEADING')}."
    return Need(wanted.column, Lack(wanted.what, remedy, question), advice)


def stated_in_title(reader: Reader, area: w.Wanted, has: set[str]) -> list[Advice]:
    """What the lines above the header, or a heading such as `Pods per 0.5 m2`, say of the plot."""
    title = reader.table.preamble[:2000]
    text, found = plain_words(title), {}
    if rows := re.search(rf"\b(\d\d?) rows? {_N} {_LENGTH}\b", text):
        found = {w.ROWS: (rows[1], ""), w.ROW_LENGTH: (rows[2], rows[3])}
    if spacing := re.search(rf"\bspacing {_N} {_LENGTH}\b", text):
        found[w.ROW_SPACING] = spacing[1], spacing[2]
    if len(stated := _stated_areas(reader, title)) == 1:
        found = {area: (as_a_constant(stated.pop()), "m2")}
    found = {wanted: figure for wanted, figure in found.items() if wanted.role not in has}
    constants = {wanted.name_in(unit): value for wanted, (value, unit) in found.items()}
    parts = ", ".join(" ".join(filter(None, (n, shown(u) or "rows"))) for n, u in found.values())
    when = f"if the plot is as the sheet says ({parts})"
    return [Advice(when, {"constants": constants})] if found else []


def as_several_rows(heading: str, metres: float, settings: Settings) -> list[Advice]:
    """A heading such as `4 row spaces (ft)` as the width of so many rows, if they suit the crop."""
    count, said = re.search(r"\b([2-9]|1\d) rows? spacing\b", plain_words(heading)), parse(heading)
    inches = metres / int(count[1]) / UNITS["inch"].size if count else math.nan
    if not count or not is_within(inches, settings.row_width_range) or not said.says("(length)"):
        return []
    formula = {w.ROW_SPACING.name_in(said.unit): f"[{heading}] / {count[1]}"}
    return [Advice(f"if {heading!r} is the width of {count[1]} rows", {"compute": formula})]


def _stated_areas(reader: Reader, title: str) -> set[float]:
    """In square metres. An acre or a square metre is a unit, and not the size of a plot."""
    pers = (parse(heading).per for heading in reader.table.headings)
    found = {per.amount for per in pers if per.thing == "land" and per.text[:1].isdigit()}
    text = plain_words(title)
    found |= {float(n) * UNITS[unit].size for n, unit in re.findall(rf"{_N} (m2|ft2)\b", text)}
    found |= {UNITS["acre"].size / 1000} if "1 per 1000" in text else set()
    for sides in _SIDES.findall(title):
        with contextlib.suppress(CropfcError):
            found.add(measure(sides, "m2")[0])
    return {round(each, 6) for each in found}
