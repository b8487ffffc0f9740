"""Any result at a glance: a few lines at the prompt, and a small table in a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from cropfc.errors import counted, printable
from cropfc.output import wording
from cropfc.output.forecast_figures import figures_of, main_heading, with_total_named
from cropfc.output.rounding import each_supported, interval_columns, supported
from cropfc.output.text.layout import WIDTH, Column, column, p_value, table, three_digits, words
from cropfc.settings.registry import OK
from cropfc.yields.shared.scale import YieldScale

MOST_ROWS, MOST_COLUMNS, MOST_NOTES = 10, 7, 2


class Glance(NamedTuple):
    title: str
    columns: Sequence[Column | None] = ()
    remarks: Sequence[str] = ()

    def as_text(self) -> str:
        lines = [self.title, table("", [], self.columns), *self.remarks]
        return printable("\n".join(filter(None, lines)))

    def as_html(self) -> str:
        """Its classes keep a notebook from taking a name with dollar signs for a formula."""
        columns = [each for each in self.columns if each]
        rows: list[tuple[str, Sequence[str]]] = [("th", [each.heading for each in columns])]
        rows += [("td", cells) for cells in zip(*(each.cells for each in columns), strict=True)]
        parts = ['<div class="tex2jax_ignore mathjax_ignore">', f"<p>{escape(self.title)}</p>"]
        if columns:
            cells = ("".join(f"<{tag}>{escape(x)}</{tag}>" for x in row) for tag, row in rows)
            parts += ["<table>", *(f"<tr>{row}</tr>" for row in cells), "</table>"]
        parts += [f"<p><small>{escape(remark)}</small></p>" for remark in self.remarks]
        return "\n".join([*parts, "</div>"])


def glance_at(result: Any) -> Glance:
    """Its first rows and its last, why any of them is not `ok`, and its first notes."""
    title, frame, columns = _VIEWS.get(type(result).__name__, _any_table)(result)
    is_cut = len(frame) > MOST_ROWS
    shown = frame.iloc[[*range(MOST_ROWS - 1), -1]] if is_cut else frame
    remarks = [f"{MOST_ROWS} of {len(frame):,} rows; .to_frame() has them all."] if is_cut else []
    rows = result.frame
    if {"status", "note"} <= set(rows):
        for status, notes in rows["note"][rows["status"] != OK].groupby(rows["status"]):
            remarks.append(_one_line(f"{status}: {notes.iloc[-1]}"))
    return Glance(title, columns(shown), [*remarks, *first_notes(result.notes)])


def first_notes(notes: Sequence[str]) -> list[str]:
    rest = len(notes) - MOST_NOTES
    shown = [_one_line(f"Note: {note}") for note in notes[:MOST_NOTES]]
    return [*shown, f"{counted(rest, 'more note')} in .notes."] if rest > 0 else shown


def _one_line(text: str) -> str:
    return textwrap.shorten(text, WIDTH, placeholder=" …")


# A title, the rows, and how to show some of those rows.
View = tuple[str, pd.DataFrame, Callable[[pd.DataFrame], list[Column | None]]]


def _keys(result: Any, rows: pd.DataFrame, more: Sequence[str] = ()) -> list[Column | None]:
    return [words(rows, name) for name in (*wording.row_keys(result), *more, "status")]


def _forecast(result: Any) -> View:
    scale, level, (label, unit) = result.scale, result.settings.level, main_heading(result)

    def columns(rows: pd.DataFrame) -> list[Column | None]:
        figures = [figures_of(row, scale, bool(unit)) for row in rows.to_dict("records")]
        production = f"production {scale.mass}" + (
            " before loss" if scale.name == "biological" else ""
        )
        heading = f"{scale.name} {unit}" if unit else label.lower()
        return [
            *_keys(result, rows),
            *interval_columns(heading, [each.main for each in figures], level),
            *interval_columns(production, [f.production for f in figures], level),
        ]

    return wording.forecast_title(result), with_total_named(result), columns


def _fit(result: Any) -> View:
    settings, scale = result.settings, YieldScale.of(result.settings)

    def columns(rows: pd.DataFrame) -> list[Column | None]:
        final = each_supported(rows["final"], rows["final_low"], rows["final_high"], 4)
        heading = f"final {wording.weight_unit(result)}".strip()
        found = _keys(result, rows, wording.varying(result))
        found += interval_columns(heading, final, settings.level)
        if wording.has_yield(result):
            yields = each_supported(*scale.of_rows(rows))
            found += interval_columns(f"{scale.name} {scale.unit}", yields, settings.level)
        return found

    return wording.fit_title(result), result.frame, columns


def _worksheet(result: Any) -> View:
    settings, scale, frame = result.settings, YieldScale.of(result.settings), result.frame
    by = frame.columns[: frame.columns.get_loc("item")]
    ending = "_bu" if settings.units == "us" else "_t_per_ha"
    yields = frame[frame["key"].isin([f"biological{ending}", f"harvested{ending}"])]
    methods = [name for name in ("curve", "variance", "event") if yields[name].nunique() > 1]

    def columns(rows: pd.DataFrame) -> list[Column | None]:
        figures = [supported(*row) for row in rows[["value", "low", "high"]].to_numpy(float)]
        keys = [words(rows, name) for name in (*by, *methods, "item", "label", "status")]
        return [*keys, *interval_columns(scale.unit, figures, settings.level)]

    return f"{wording.crop(settings)}, the 1976 worksheet", yields, columns


def _comparison(result: Any) -> View:
    tests = result.frame
    p = tests.pivot(index="term", columns="trait", values="p")
    frame = p.loc[tests["term"].unique(), tests["trait"].unique()].reset_index()

    def columns(rows: pd.DataFrame) -> list[Column | None]:
        return [
            words(rows, "term"),
            *(column(rows, name, name, p_value) for name in rows.columns[1:]),
        ]

    return "The trial's p-values. Its means are in .means.", frame, columns


def _any_table(result: Any) -> View:
    def columns(rows: pd.DataFrame) -> list[Column | None]:
        names = [name for name in rows if name not in ("note", "message")][:MOST_COLUMNS]
        return [
            column(rows, name, name, three_digits)
            if rows[name].dtype.kind == "f"
            else words(rows, name)
            for name in names
            if len(rows)
        ]

    name = type(result).__name__.removesuffix("Result")
    return f"{name}, {counted(len(result.frame), 'row')}", result.frame, columns


_VIEWS: dict[str, Callable[[Any], View]] = {
    "ForecastResult": _forecast,
    "FitResult": _fit,
    "WorksheetResult": _worksheet,
    "CompareResult": _comparison,
}
