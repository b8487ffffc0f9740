"""The words and units that a trial's text, table and figure share."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from cropfc.errors import counted, listed, opening
from cropfc.settings.registry import NO_FIT
from cropfc.trials.notes import TITLES

if TYPE_CHECKING:
    import pandas as pd

    from cropfc.trials.compare import CompareResult

MOST_LETTERS = 12  # on one mean; more cannot be read
RANKED_FROM = 13  # means of one term
LIMITS = (
    "A mean after ≥ rests on plots that were still filling. It can be shown to be higher than "
    "another, but not lower."
)
_SAY_LITTLE = re.compile(r"(?i)high|medium|none|early|late|control|with|full|half|true|false")


def axes(result: CompareResult) -> tuple[str, str]:
    """Time and weight, fit for a paper: `kernel_weight_mg` becomes `Kernel weight (mg)`."""
    survey, settings = result.fit.survey_at(0), result.settings
    weight = re.sub(
        r"[_ ](mg|g|kg)(?:[_ ]per[_ ](\w+))?$",
        lambda m: f" ({m[1]}{'/' + m[2] if m[2] else ''})",
        "Weight" if re.search("[*,]|^$", survey.value_name or "") else str(survey.value_name),
    )
    time = survey.time_name or "Time"
    time = {"daf": "days after flowering", "daa": "days after anthesis"}.get(time.lower(), time)
    event = re.sub(
        r"[_ ]?date([_ ]of)?[_ ]?", "", str(settings.origin or "time zero"), flags=re.IGNORECASE
    )
    if settings.clock == "gdd":
        time = f"Degree days after {event} (°Cd above {settings.base_temp_c:g} °C)"
    elif settings.origin:
        time = f"{'Stress-free days' if settings.clock != 'days' else 'Days'} after {event}"
    time, weight = (name[:1].upper() + name[1:].replace("_", " ") for name in (time, weight))
    return time, weight


def trait_titles(result: CompareResult) -> dict[str, str]:
    """With their units, where the axes' titles give them."""
    time, weight = axes(result)
    mass = "".join(re.findall(r"\((.*)\)$", weight))
    step = "°Cd" if "°Cd" in time else "day" if re.search(r"(?i)day|^d[ap][a-z]$", time) else ""
    rate = f"{mass} per {step}" if mass and step else ""
    units = {"final": mass, "baseline": mass, "fill_rate": rate, "peak_rate": rate}
    titles = {}
    for trait in result.frame["trait"].unique():
        unit = units.get(trait, step.replace("day", "days"))
        titles[trait] = opening(TITLES[trait]) + (f" ({unit})" if unit else "")
    return titles


def description(result: CompareResult) -> str:
    """24 of 24 plots in 4 blocks, each with its own bilinear curve"""
    settings, design, plots = result.settings, result.design, result.plots
    text = f"{(plots['status'] != NO_FIT).sum()} of {counted(len(plots), 'plot')}"
    if design.block:
        blocks = design.numbered_by((*design.block, *design.sites)).max() + 1
        text += f" in {counted(blocks, 'block')}"
    if design.sites:
        sites = design.numbered_by(design.sites).max() + 1
        text += f", at {sites} sites or seasons ({listed(settings.site)})"
    text += f", each with its own {settings.curve[0]} curve"
    return text + (" on a baseline" if settings.baseline else "")


def method(result: CompareResult) -> str:
    """What the letters mean, and which error each term is tested against."""
    settings = result.settings
    errors = []
    if settings.site and settings.block:
        errors.append(f"{listed(settings.site)} against the scatter among blocks")
    if settings.main_plot:
        also = f", with its interaction with {listed(settings.site)}," if settings.site else ""
        errors.append(f"{listed(settings.main_plot)}{also} against the scatter among main plots")
    tested = "Every term is tested against the scatter among plots."
    if errors:
        tested = f"The tests set {'; '.join(errors)}; and the rest against that among plots."
    if settings.curve[0] != "bilinear":
        tested += " Fill is taken to run from 5% to 95% of the gain in weight."
    return (
        "Within a term, means that share a letter do not differ at the "
        f"{100 * (1 - settings.level):g}% level, by Tukey's test. {tested}"
    )


def has_legible_letters(means: pd.DataFrame) -> bool:
    """Of one term's means."""
    return bool(means["letters"].str.len().max() <= MOST_LETTERS)


def level_titles(factor: str, levels: list[str]) -> list[str]:
    """`Irrigated` speaks for itself, but `90` and `High` need their factor."""
    speak = all(
        re.search(r"[^\W\d]{4}|^(19|20)\d\d$", level) and not _SAY_LITTLE.match(level)
        for level in levels
    )
    if speak or any(level.lower().startswith(factor[:4].lower()) for level in levels):
        return levels
    return [f"{opening(factor.replace('_', ' '))}: {level}" for level in levels]
