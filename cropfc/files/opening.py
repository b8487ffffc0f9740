"""From a source of any layout to an ordinary table: a heading per column, and a row per record."""

from __future__ import annotations

import shlex
from dataclasses import replace

from cropfc.errors import Advice, CropfcError, listed
from cropfc.files.delimited import read_delimited
from cropfc.files.fill_down import filled_down
from cropfc.files.formats.long import trait_column, widened
from cropfc.files.formats.wide import spanned_columns, stacked, value_columns, with_subheadings
from cropfc.files.headings import Schema, find, squash
from cropfc.files.joining import joined
from cropfc.files.layout import cleaned
from cropfc.files.source import Source, load
from cropfc.files.table import Table, from_frame
from cropfc.files.workbooks.book import read_sheet, sheet_headings, sheet_names
from cropfc.settings.model import Settings

_PLOT_SHEETS = ("plots", "plot", "design", "layout", "treatments", "plotlist", "plotinfo", "fields")


def open_table(source: Source, schema: Schema, settings: Settings) -> Table:
    stands_alone = any(role.name in ("y", "ears_per_acre") for role in schema.roles)
    plots = _plots_of(source, schema, settings) if stands_alone else None
    table = _reshaped(_read(source, schema, settings, skip=plots.sheet if plots else None), schema)
    return joined(table, _read(plots, schema, replace(settings, sheet=None))) if plots else table


def _plots_of(source: Source, schema: Schema, settings: Settings) -> Source | None:
    """A sheet without weights that is named for the plots, or has a column that is asked for."""
    if settings.plots:
        return load(settings.plots)
    names = sheet_names(source) if source.is_workbook else []
    wanted = [*schema.labels, *(schema.named[role] for role in ("origin",) if role in schema.named)]
    if len(names) < 2:
        return None
    headings = {name: sheet_headings(source, schema, name) for name in names}
    weights = [
        name
        for name in names
        if {"y", "weighed", "fresh_weight_g", "dry_weight_g"} & set(schema.assign(headings[name]))
        or any("*" in each or "," in each for each in schema.stacked)
        and squash(name) not in _PLOT_SHEETS
    ]
    # Weights under headings that we do not know are on a sheet that lacks what is asked for.
    weights = weights or [
        name
        for name in names
        if squash(name) not in _PLOT_SHEETS
        and not all(find(each, headings[name]) for each in wanted)
    ]
    lacking = [each for each in wanted if not any(find(each, headings[name]) for name in weights)]
    for name in names:
        if (
            weights
            and name not in weights
            and (
                squash(name) in _PLOT_SHEETS or any(find(each, headings[name]) for each in lacking)
            )
        ):
            return replace(source, sheet=name)
    return None


def _read(source: Source, schema: Schema, settings: Settings, skip: str | None = None) -> Table:
    # The headings of a long export, or of a wide table, help to find its header.
    values = [name.strip() for each in schema.stacked for name in each.split(",")]
    hinted = replace(
        schema,
        labels=(
            *schema.labels,
            "trait",
            *(name for name in values if len(values) > 1 or "*" in name),
        ),
    )
    if source.frame is not None:
        table = from_frame(source.name, source.frame)
    elif source.is_workbook:
        table = read_sheet(source, hinted, source.sheet or settings.sheet, skip)
    else:
        table = read_delimited(source, hinted, settings.encoding)
    written, table = len(table), cleaned(table, schema)
    if not len(table):
        message = "has no rows of data under its header."
        if table.preamble.strip():
            message = (
                "this line reads most like the header, but no data follow it. Put the header "
                "right above the data."
            )
        elif written and table.notes:
            message = f"holds nothing that can be read as a sample. {table.notes[-1]}"
        raise CropfcError(message, file=table.name, line=table.header_line)
    return filled_down(with_subheadings(table), schema)


def _reshaped(table: Table, schema: Schema) -> Table:
    """A long export or a wide table, as a row for each weight."""
    if schema.measures and (trait := trait_column(table, schema)) is not None:
        if "value" in map(squash, table.headings):
            return widened(table, schema, trait)
        if len(traits := table.columns[trait].words) > 1:
            name = table.headings[trait]
            message = (
                f"holds {listed(traits)}, which must not be pooled. Add --by {shlex.quote(name)}."
            )
            advice = [Advice("to keep them apart", {"by": (name,)})]
            raise CropfcError(
                message, file=table.name, line=table.header_line, column=name, advice=advice
            )
    if schema.stacked and (columns := value_columns(table, schema.stacked)):
        return stacked(table, schema, columns)
    columns = spanned_columns(table, schema) if "y" in schema.measures else []
    return stacked(table, schema, columns) if columns else table
