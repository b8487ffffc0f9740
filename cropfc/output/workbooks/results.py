"""Any tabular result as an .xlsx workbook, through XlsxWriter."""

from __future__ import annotations

import datetime as dt
import io
import json
from typing import Any

import pandas as pd

from cropfc.basics.frames import known
from cropfc.errors import CropfcError
from cropfc.output.formats import tables_of
from cropfc.settings import layers
from cropfc.survey.read_as import ReadAs, other_notes
from cropfc.version import __version__

MOST_ROWS, LONGEST_TEXT = 1_048_575, 32_767  # Excel's own limits
WIDEST = 60
_DATES: tuple[str, ...] = ("through", "weighed_through", "recorded_through", "since", "date")
_DATES += ("mature_date", "mature_date_low", "mature_date_high")


def as_workbook(result: Any, read_as: ReadAs | None) -> bytes:
    """A sheet for each table, and one for the notes and settings.

    That of a trial or a forecast opens on a sheet for people.
    """
    import xlsxwriter

    about = [
        ("read as", "" if label == "Read as" else label.lower(), text)
        for label, text in (read_as.rows() if read_as else ())
    ]
    notes = other_notes(result.notes, read_as)
    about += [("note", "", note) for note in notes]
    about += [("program", "cropfc", __version__)]
    about += [
        ("setting", key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for key, value in layers.as_plain(result.settings).items()
        if value not in (None, [], {})
    ]
    kind = type(result).__name__  # by name, so that no command loads another's code
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties(
            {"created": dt.datetime(1976, 9, 1)}
        )  # so the same input gives the same bytes
        if kind == "CompareResult":
            from cropfc.output.workbooks.trial import ranking, write_trial_table

            write_trial_table(book, book.add_worksheet("table"), result)
            if (ranked := ranking(result)) is not None:
                _write_sheet(book, book.add_worksheet("ranking"), ranked)
        for name, frame in tables_of(result).items():
            if len(frame) > MOST_ROWS:
                raise CropfcError(f"a workbook holds {MOST_ROWS:,} rows at most. Write a .csv.")
            _write_sheet(book, book.add_worksheet(name.replace("_", " ")), frame)
        if kind == "ForecastResult":
            from cropfc.output.workbooks.forecast import write_forecast_sheet

            # `results` keeps the first place, where programs look that name no sheet.
            sheet = book.add_worksheet("forecast")
            sheet.activate()
            said = [f"{label} {text}".strip() for label, text in read_as.rows()] if read_as else []
            write_forecast_sheet(book, sheet, result, [*said, *(f"Note: {n}" for n in notes)])
        frame = pd.DataFrame(about, columns=["kind", "name", "text"])
        _write_sheet(book, book.add_worksheet("notes and settings"), frame)
    return buffer.getvalue()


def _write_sheet(book: Any, sheet: Any, frame: pd.DataFrame) -> None:
    for column, (name, values) in enumerate(frame.items()):
        cells = [known(value) for value in values.to_numpy(object)]
        code, width = _look(str(name), values)
        side = "right" if values.dtype.kind in "iuf" else "left"
        style = book.add_format({"num_format": code, "align": side, "indent": 1})
        heading = book.add_format({"bold": True, "bottom": 1, "align": side, "indent": 1})
        sheet.set_column(column, column, min(max(len(str(name)) + 5, width + 3), WIDEST))
        sheet.write_string(0, column, str(name), heading)
        for row, cell in enumerate(cells, 1):
            if cell is None or cell == "":
                continue
            if code == "yyyy-mm-dd":
                sheet.write_datetime(row, column, dt.date.fromisoformat(cell), style)
            elif isinstance(cell, str):  # never `write`, which would run a name that starts with =
                if len(cell) > LONGEST_TEXT:
                    raise CropfcError(
                        f"a cell holds {LONGEST_TEXT:,} characters at most. Write a .csv."
                    )
                sheet.write_string(row, column, cell, style)
            else:
                sheet.write(row, column, cell, style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)


def _look(name: str, values: pd.Series) -> tuple[str, int]:
    """A number format, which hides no digit from a formula, and the width that it needs."""
    if values.dtype.kind not in "iuf":
        texts = values.dropna().astype(str)
        if name in _DATES and len(texts) and texts.str.fullmatch(r"(19|2\d)\d\d-\d\d-\d\d").all():
            return "yyyy-mm-dd", 11
        return "General" if values.dtype.kind == "b" else "@", max(map(len, texts), default=0)
    sizes = values.dropna().astype(float).abs()
    if (sizes % 1 == 0).all() or sizes.median() >= 1000:
        return "#,##0", 13
    return (
        "#,##0.0" if sizes.median() >= 10 else "0.000" if sizes.median() >= 0.05 else "General"
    ), 10
