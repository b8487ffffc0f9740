"""`compare` as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from cropfc.output import trial_wording
from cropfc.output.text.layout import (
    UNKNOWN,
    Column,
    blocks,
    column,
    figure,
    fixed,
    p_value,
    pairs,
    paragraph,
    span,
    table,
    words,
)

if TYPE_CHECKING:
    from cropfc.trials.compare import CompareResult

_HEADINGS = {
    "final": "final weight",
    "fill_rate": "rate",
    "fill_start": "start",
    "fill_duration": "duration",
    "fill_end": "end",
    "peak_rate": "peak rate",
    "peak_time": "its time",
    "baseline": "baseline",
}


def comparison_text(result: CompareResult) -> str:
    time, weight = trial_wording.axes(result)
    opening = [("Trial", trial_wording.description(result)), ("Weight", weight), ("Time", time)]
    if "status" in result.frame:
        opening.append(("Status", f"{result.frame['status'][0]}: {result.frame['note'][0]}"))
    titles = trial_wording.trait_titles(result)
    means = [
        _means(titles[trait], rows, result.settings.level)
        for trait, rows in result.means.groupby("trait", sort=False)
    ]
    closing = trial_wording.method(result)
    if result.means["at_least"].notna().any():
        closing += f" {trial_wording.LIMITS}"
    if not trial_wording.has_legible_letters(result.means):
        closing += " Letters too many to read are left to --table means."
    closing = paragraph(closing) if result.frame["p"].notna().any() else ""
    return blocks([pairs(opening), _tests(result.frame), *means, _lack_of_fit(result), closing])


def _tests(tests: pd.DataFrame) -> str | None:
    by_trait = dict(iter(tests.groupby("trait", sort=False)))
    shown = [column(rows, _HEADINGS[trait], "p", p_value) for trait, rows in by_trait.items()]
    if not any(shown):
        return None
    df = tests["df_error"].where(tests["p"].notna()).groupby(tests["term"], sort=False)
    shown.append(Column("error df", list(map(_range, df.min(), df.max()))))
    return table("p-values, with the plot as the unit", [words(by_trait["final"], "term")], shown)


def _range(least: float, most: float) -> str:
    ends = (f"{round(each, 1):g}" for each in (least, most))
    return UNKNOWN if pd.isna(least) else " to ".join(dict.fromkeys(ends))


def _means(title: str, rows: pd.DataFrame, level: float) -> str | None:
    if rows[["mean", "at_least"]].isna().all(axis=None):
        return None
    rows = pd.concat(_as_shown(each) for _, each in rows.groupby("term", sort=False))
    shown = [
        words(rows, "plots"),
        Column("mean", list(map(_mean, rows["mean"], rows["at_least"]))),
        column(rows, f"{100 * level:g}% interval", "low|high", span),
        words(rows, "Tukey") if rows["Tukey"].any() else None,
    ]
    return table(title, [words(rows, "term"), words(rows, "level")], shown)


def _mean(mean: float, at_least: float) -> str:
    return figure(mean) if pd.isna(at_least) else f"≥ {figure(at_least)}"


def _as_shown(means: pd.DataFrame) -> pd.DataFrame:
    """One term's."""
    means = means.assign(Tukey=means["letters"] if trial_wording.has_legible_letters(means) else "")
    is_ranked = len(means) >= trial_wording.RANKED_FROM and ":" not in means["term"].iloc[0]
    return means.sort_values("mean", ascending=False, kind="stable") if is_ranked else means


def _lack_of_fit(result: CompareResult) -> str | None:
    rows = result.lack_of_fit
    rows = rows.tail(1) if len(rows) > trial_wording.RANKED_FROM else rows
    rows = rows.assign(treatment=rows["level"].replace("", "all"))
    shown = [
        column(rows, "F", "f", lambda f: fixed(f, 2)),
        column(rows, "df", "df|df_error", "{}, {}".format),
        column(rows, "p", "p", p_value),
    ]
    title = "Lack of fit (a small p means that plots stray from their curves together)"
    return table(title, [words(rows, "treatment")], shown)
