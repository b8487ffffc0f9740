"""`compare` as text."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from cropfc.errors import counted
from cropfc.output import wording
from cropfc.output.text.layout import blocks, column, p_value, pairs, paragraph, span, table, words

if TYPE_CHECKING:
    from cropfc.trials.compare import CompareResult

TITLES = {
    "final": "final weight",
    "fill_rate": "rate of fill",
    "fill_start": "start of fill",
    "fill_duration": "duration of fill",
}


def comparison_text(result: CompareResult) -> str:
    settings, tests, plots = result.settings, result.frame, result.plots
    time, weight = wording.trial_axes(result)
    blocked = (
        f" in {counted(plots.iloc[:, len(settings.by)].nunique(), 'block')}"
        if settings.block
        else ""
    )
    used = f"{plots['final'].notna().sum()} of {counted(len(plots), 'plot')}"
    opening = [
        ("Trial", f"{used}{blocked}, each with its own {settings.curve[0]} curve"),
        ("Weight", weight),
        ("Time", time),
    ]
    if "status" in tests:
        opening.append(("Status", f"{tests['status'][0]}: {tests['note'][0]}"))
    by_trait = {
        trait: rows.reset_index(drop=True) for trait, rows in tests.groupby("trait", sort=False)
    }
    terms = [words(by_trait["final"], "term")]
    parts = [
        pairs(opening),
        table(
            "p-values, with the plot as the unit",
            terms,
            [column(rows, TITLES[trait], "p", p_value) for trait, rows in by_trait.items()],
        ),
    ]
    units = _units(time, weight)
    for trait, rows in result.means.groupby("trait", sort=False):
        shown = [
            words(rows, "plots"),
            column(rows, "mean", "mean"),
            column(rows, f"{100 * settings.level:g}% interval", "low|high", span),
            words(rows.rename(columns={"letters": "Tukey"}), "Tukey"),
        ]
        title = TITLES[trait].capitalize() + (f" ({units[trait]})" if units[trait] else "")
        parts.append(table(title, [words(rows, "term"), words(rows, "level")], shown))
    closing = (
        "Within a term, means that share a letter do not differ at the "
        f"{100 * (1 - settings.level):g}% level. Every term is tested against the plots' own "
        "error, which is wrong for a split plot."
    )
    return blocks([*parts, paragraph(closing)])


def _units(time: str, weight: str) -> dict[str, str]:
    """From the axes' titles. Blank where those do not say."""
    mass = "".join(re.findall(r"\((.*)\)$", weight))
    step = "°Cd" if "°Cd" in time else "day" if "day" in time.lower() else ""
    steps = step.replace("day", "days")
    rate = f"{mass} per {step}" if mass and step else ""
    return {"final": mass, "fill_rate": rate, "fill_start": steps, "fill_duration": steps}
