"""Sheets of .xlsx, .xls and .ods workbooks, through python-calamine."""

from __future__ import annotations

import contextlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from cropfc.errors import CropfcError, listed, suggestion
from cropfc.files.headings import Schema, find, squash
from cropfc.files.layout import header_of
from cropfc.files.source import MAX_BYTES, ZIP, Source, too_large
from cropfc.files.table import Cells, Table, as_text, tidy

MAX_CELLS = 100_000_000
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(_within_limits(source)))
    except BaseException as error:
        damaged = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
        # A panic in the Rust library derives from BaseException, and cannot be imported.
        if not isinstance(error, damaged) and type(error).__name__ != "PanicException":
            raise
        message = (
            "cannot be read as a workbook. If it is damaged or locked, save it again as .xlsx."
        )
        raise CropfcError(message, file=source.name) from None


def _within_limits(source: Source) -> bytes:
    if source.raw.startswith(ZIP):
        members = zipfile.ZipFile(io.BytesIO(source.raw)).infolist()
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise too_large(f"{MAX_BYTES:,} bytes unpacked", source.name)
    return source.raw


def _refuse_vast_sheets(source: Source) -> None:
    """A sheet is loaded as a full rectangle, so one stray far-off cell could fill the memory."""
    if not source.raw.startswith(ZIP):
        return
    archive = zipfile.ZipFile(io.BytesIO(source.raw))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            height = width = 0
            with archive.open(member) as file:
                while chunk := file.read(2**22):
                    found = _REFERENCE.findall(chunk)
                    height = max([height, *(int(row) for _, row in found)])
                    width = max([width, *map(_column_number, {column for column, _ in found})])
            if height * width > MAX_CELLS:
                raise too_large(f"{MAX_CELLS:,} cells a sheet", source.name)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def sheet_names(source: Source) -> list[str]:
    with _opened(source) as book:
        return list(book.sheet_names)


def read_sheet(source: Source, schema: Schema, wanted: str | None) -> Table:
    """The named sheet, or else the only one that has the columns."""
    with _opened(source) as book:
        if not source.parsed:
            _refuse_vast_sheets(source)
        names: list[str] = list(book.sheet_names)
        sequels: list[str] = []
        if wanted:
            numbered = [int(wanted) - 1] if wanted in map(str, range(1, len(names) + 1)) else []
            if not (found := find(wanted, names) or numbered):
                message = (
                    f"has no sheet {wanted!r}, only {listed(names)}.{suggestion(wanted, names)}"
                )
                raise CropfcError(message, file=source.name)
            wanted = names[found[0]]
            sequels = [
                name for name in names if name != wanted and squash(name).startswith(squash(wanted))
            ]
            names = [wanted]
        for name in set(names) - set(source.parsed):
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            source.parsed[name] = [[as_text(cell) for cell in row] for row in cells]
        sheets = {name: source.parsed[name] for name in names}
    headers = {
        name: header_of(rows, schema) for name, rows in sheets.items() if any(map(any, rows))
    }
    if not headers:
        raise CropfcError("is empty. It needs a header row and rows of data.", file=source.name)
    most = max(merit[0] for _, merit in headers.values())
    best = [name for name, (_, merit) in headers.items() if merit[0] == most]
    if len(best) > 1:
        message = f"the data could be on any of {listed(best)}. Choose one with --sheet."
        raise CropfcError(message, file=source.name)
    rows, header = sheets[best[0]], headers[best[0]][0]
    body = rows[header + 1 :]
    return Table(
        f"{source.name}, sheet {best[0]}",
        [tidy(cell) for cell in rows[header]],
        [Cells.of([row[i] for row in body]) for i in range(len(rows[header]))],
        np.arange(len(body)) + header + 2,
        header + 1,
        preamble="\n".join(" ".join(row) for row in rows[:header]),
        notes=tuple(
            f"{source.name}: sheet {name} is not read. If it continues {best[0]}, paste "
            "its rows there."
            for name in sequels
        ),
    )
