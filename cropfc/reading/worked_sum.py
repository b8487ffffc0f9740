"""One row worked through to a yield, as a person would check it on a calculator."""

from __future__ import annotations

import numpy as np

from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import opening, rounded
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import PLACES, Link, Path, links_of, product
from cropfc.reading.meaning.plan import AREA
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.meaning.weighing import AS_WEIGHED, Weighing, dries_too, share_of
from cropfc.reading.samples.table import Samples

TIMES, OVER, LESS = "\u00d7", "\u00f7", "\u2212"
_NOUNS = {"floret": "grain", "spikelet": "row", "row_m": "row", "silked": "plant"}


def worked_sum(samples: Samples, row: int) -> str:
    """The sum, or nothing if the samples make no yield or this row lacks one of its figures."""
    plan, reader = samples.plan, samples.reader
    if not plan.of_plants or not plan.makes_a_yield:
        return ""
    steps, stand = _steps(samples, row)
    ratio = np.broadcast_to(product(steps, plan.sheet.look), len(reader))[row] * (stand or 1)
    terms = _terms(samples, steps, row)
    if stand:
        per_area = stand * SQUARE_METRES["acre"] / reader.settings.area_per_acre
        word, land = reader.settings.plant_word, reader.settings.area_word
        terms += f" {TIMES} its field's {per_area:,.0f} {word}s per {land}"
    line = opening(reader.table.line_at(row))
    if np.isnan(ratio):
        return ""
    if plan.weighing is None:
        kernels = ratio * SQUARE_METRES["acre"] / reader.settings.area_per_acre
        result = f"{rounded(kernels) / 1e6:g} million kernels per {reader.settings.area_word}"
        return f"{line}: {terms.removeprefix(f' {TIMES} ')} = {result}"
    weight = _weight(samples, plan.weighing, row)
    result = _yield(samples, samples.grain.dry[row] * ratio, row)
    opens = f"{line}: " if samples.ripe[row] else ""  # else the line above has said which
    return (
        f"{opens}{weight}\n{terms.strip()} = {result}" if terms else f"{opens}{weight} = {result}"
    )


def _steps(samples: Samples, row: int) -> tuple[Path, float]:
    """The row's own steps; and the field's stand a square metre, if the row has none of its own."""
    plan = samples.plan
    if (plan.weighing and plan.of == AREA) or not plan.stand:
        return plan.to_land, 0
    is_beside = plan.counts is plan.sheet and not plan.counts_silks
    if is_beside and product(plan.stand, plan.sheet.look)[row] > 0:
        return plan.to_land, 0
    per_acre = samples.fields.frame["silked_per_acre"].iloc[samples.fields.field[row]]
    return plan.to_land[: -len(plan.stand)], per_acre / SQUARE_METRES["acre"]


def _weight(samples: Samples, weighing: Weighing, row: int) -> str:
    """As `(12 kg − 1 kg) at 22% × 80%`, with each figure's heading."""
    sheet, grain, link = samples.plan.sheet, samples.grain, weighing.weight
    written, state = sheet.as_written(link.columns[0])[row], grain.state
    if weighing.fresh and np.isnan(grain.written[row]):
        link, state = weighing.fresh, "fresh"
        written = sheet.as_written(link.columns[0])[row]
    text = f"{_figure(written)} {link.said.unit or 'g'}{_per(link)} ({link.heading!r})"
    if link.role == "row1_g" or np.isnan(written):
        text = f"{_figure(grain.written[row])} g"
    if tare := weighing.tare:
        figure = _figure(sheet.as_written(tare.columns[0])[row])
        text = f"({text} {LESS} {figure} {tare.said.unit or link.said.unit} ({tare.heading!r}))"
    is_dried = dries_too(weighing.shelling)
    if state == "fresh":
        source = f" ({grain.water[0].heading!r})" if len(grain.water) == 1 else ""
        text += f" at {grain.moisture[row]:.3g}%{source}"
    elif state != AS_WEIGHED:
        factor = samples.reader.settings.lab_factor
        text += (
            f" at {link.said.moisture_pct:g}%"
            if link.said.moisture_pct
            else " dry" * (not is_dried)
        )
        text += f" {TIMES} {factor:g} to oven-dry" if factor != 1 else ""
    if weighing.shelling:
        share = share_of(weighing.shelling, sheet.look)
        percent = 100 * (np.nanmean(share) if np.isnan(share[row]) else share[row])
        grain_word = "dry grain" if is_dried else "grain"
        text += f" {TIMES} {percent:.3g}% {grain_word} ({weighing.shelling[-1].heading!r})"
    return text


def _terms(samples: Samples, steps: Path, row: int) -> str:
    """As ` × 300 heads per m² ÷ (2 rows × 5 m × 75 cm)`. The heading's own amount is left out."""
    shown = [step for step in steps if step.link.columns or step.link.role == roles.ROW_WIDTH]
    times, over = (
        [_term(samples, link, row) for link in links_of(tuple(s for s in shown if s.power == sign))]
        for sign in (1, -1)
    )
    text = "".join(f" {TIMES} {term}" for term in times)
    divisor = f" {TIMES} ".join(over)
    return text + (f" {OVER} ({divisor})" if over[1:] else f" {OVER} {divisor}" if over else "")


def _term(samples: Samples, link: Link, row: int) -> str:
    sheet, said = samples.plan.sheet, link.said
    if not link.columns:
        return f"{link.figure / UNITS['inch'].size:.0f} inches"
    heading, value = f" ({link.heading!r})", sheet.look(link)[row]
    if link.role == roles.FILLED:
        return f"{100 * value:.3g}% filled{heading}"
    if link.role == "plot_diameter_m" or np.isnan(_written(sheet, link, row)):
        return (
            f"{_figure(value)} m\u00b2{heading}"
            if link.of == "land"
            else f"{_figure(value)}{heading}"
        )
    figure = _figure(_written(sheet, link, row) * said.scale)
    if link.of in PLACES and link.role not in (roles.ROWS, roles.SAMPLE_PLOTS):
        return f"{figure} {said.unit.replace('2', chr(0xB2)).replace('inch', 'in')}{heading}"
    noun = samples.reader.settings.plant_word if link.of == "one" else _NOUNS.get(link.of, link.of)
    noun = next((word for word in ("head", "stalk", "spikelet") if said.says(word)), noun)
    return f"{figure} {noun}{'' if figure == '1' else 's'}{_per(link)}{heading}"


def _written(sheet: Sheet, link: Link, row: int) -> float:
    """The row's figure as it stands, or the mean of its replicates."""
    columns = link.columns if link.said.says("numbered") else link.columns[:1]
    figures = [each for c in columns if not np.isnan(each := sheet.as_written(c)[row])]
    return float(np.mean(figures)) if figures else np.nan


def _per(link: Link) -> str:
    return f" per {link.said.per.text}" if link.said.per.thing not in ("", "sample") else ""


def _figure(value: float) -> str:
    return f"{rounded(value, 5):,.10g}"


def _yield(samples: Samples, dry_g_per_m2: float, row: int) -> str:
    """In the user's unit, at the standard moisture."""
    settings = samples.reader.settings
    value, unit = dry_g_per_m2 * settings.bushels_per_gram * SQUARE_METRES["acre"], "bu/acre"
    if settings.units == "metric":
        value, unit = dry_g_per_m2 * settings.to_standard_moisture / 100, "t/ha"
    basis = AS_WEIGHED if samples.grain.state == AS_WEIGHED else f"at {settings.moisture_pct:g}%"
    return f"{rounded(value):,.10g} {unit} {basis}" + ("" if samples.ripe[row] else " so far")
