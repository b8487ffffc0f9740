"""Delimited text to a Table. Long regular files take pandas' parser; the rest, the csv module."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from cropfc.basics.decoding import decode
from cropfc.errors import CropfcError, counted, listed
from cropfc.files.formats.apsim import is_apsim, read_apsim
from cropfc.files.formats.dssat import is_dssat, read_dssat
from cropfc.files.formats.ghcn import is_ghcn, read_ghcn
from cropfc.files.layout import HEADER_WITHIN, header_of
from cropfc.files.missing import MISSING_WORDS, is_missing
from cropfc.files.numbers import is_figure
from cropfc.files.schema import Schema
from cropfc.files.source import MAX_COLUMNS, MAX_LINE, Source, count_bytes, too_large
from cropfc.files.table import Cells, Table, tidy

FAST_FROM = 100_000  # characters
HALVED_FROM = 4_000_000  # bytes; the halves are parsed side by side
HEAD = 10 * MAX_LINE  # the bytes within which the header is sought
_CHUNK_ROWS = 100_000
_BLANKS = sorted({form for word in MISSING_WORDS for form in (word, word.upper())})
_FORMATS = ((is_dssat, read_dssat), (is_apsim, read_apsim), (is_ghcn, read_ghcn))
_TELLING = 20_000  # the bytes by which a format is known
_LONE_FIGURE = re.compile(r'"?[-+]?\d*[.,]?\d+( ?[a-z]{1,3})?"?')
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def read_delimited(source: Source, schema: Schema, encoding: str | None) -> Table:
    name = source.name
    data, assumed = _as_utf8(source, encoding)
    if not data or data.isspace():
        raise CropfcError("is empty. It needs a header line and rows of data.", file=name, line=1)
    _refuse_long_lines(data, name)
    if data.startswith((b"##", b"#>")) and not re.search(rb"(?m)^(?!#[#>]|$)", data):
        data = re.sub(rb"(?m)^#[#>]", b"", data)  # R Markdown marks every line of its output
    if cut := re.search(rb"(?m)^.*(# .*\d more rows?|omitted \d+ rows)", data[-2000:]):
        message = (
            f"R printed only part of this table ({cut[0].decode(errors='ignore').strip('# [')}). "
            "Save it with write.csv."
        )
        raise CropfcError(
            message,
            file=name,
            line=data.count(b"\n", 0, len(data) - len(data[-2000:]) + cut.start()) + 1,
        )
    for recognise, read in _FORMATS:
        if recognise(data[:_TELLING]):
            return read(name, data.decode())
    lines = data[:HEAD].split(b"\n", 2 * HEADER_WITHIN)[: 2 * HEADER_WITHIN]
    text = b"\n".join([*lines, b""]).decode(errors="ignore")
    declared = _DECLARED.match(text)
    head = text.split("\n")[: len(lines)]
    if declared:
        head[: declared[0].count("\n")] = [""] * declared[0].count("\n")
    separator, headings, first, last = _find_header(head, schema, declared[1] if declared else None)
    headings = headings or [""]
    if _has_row_names(head[last:], separator, len(headings)):
        headings = ["", *headings]
    if len(headings) > MAX_COLUMNS:
        raise too_large(f"{MAX_COLUMNS:,} columns", name, first)
    above = "\n".join(head[: first - 1]).strip(separator + '\n "')
    table = Table(name, headings, [], np.zeros(0, int), first, separator, above)
    if assumed:
        table = table.noting("not UTF-8, so read as Windows-1252. --encoding names another.")
    start, end = sum(len(line) + 1 for line in lines[:last]), len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    body = memoryview(data)[start:end]  # copying a long file costs as much as parsing it
    fast = _read_regular(table, body, last, schema) if len(body) >= FAST_FROM else None
    return fast or _read_any(table, str(body, "utf-8"), last)


def _as_utf8(source: Source, encoding: str | None) -> tuple[bytes, bool]:
    """With `\\n` line ends; and whether the code page had to be assumed."""
    if source.raw.isascii() and not any(mark in source.raw for mark in b"\r\0\x1a"):
        return source.raw, False
    text, assumed = decode(source.raw, source.name, encoding)
    return text.encode(), assumed


def _refuse_long_lines(data: bytes, name: str) -> None:
    position = 0
    while len(data) - position > MAX_LINE:
        end = data.rfind(b"\n", position, position + MAX_LINE + 1)
        if end < 0:
            end = data.find(b"\n", position) % (len(data) + 1)
            if len(data[position:end].decode()) > MAX_LINE:
                line = data.count(b"\n", 0, position) + 1
                raise too_large(f"{MAX_LINE:,} characters a line", name, line)
        position = end + 1


class _Joined(io.RawIOBase):
    """Buffers read one after another, without being copied into one."""

    def __init__(self, *parts: bytes | memoryview) -> None:
        self.parts = [memoryview(part) for part in parts]

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self.parts = [part for part in self.parts if len(part)] or [memoryview(b"")]
        size = min(len(buffer), len(self.parts[0]))
        buffer[:size], self.parts[0] = self.parts[0][:size], self.parts[0][size:]
        return size


def _records(lines: Iterator[str], separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """(first line, last line, cells), counted from 1. An endless quoted cell ends with no cells."""
    if separator == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    done = 0
    try:
        for row in reader:
            yield done + 1, reader.line_num, row
            done = reader.line_num
    except csv.Error:
        yield done + 1, reader.line_num + 1, []


def _find_header(
    head: list[str], schema: Schema, declared: str | None
) -> tuple[str, list[str], int, int]:
    """The separator, the headings, and the header's first and last line."""
    best: tuple[tuple[bool, bool, int, int], tuple[str, list[str], int, int]] | None = None
    for separator in declared or ("\t" if _is_one_column(head) else ",;\t| "):
        if best and not any(separator in line for line in head):
            continue
        records = list(_records((line + "\n" for line in head), separator))
        rows = [cells for _, _, cells in records]
        widths = Counter(len(cells) for cells in reversed(rows) if any(map(is_figure, cells)))
        width = widths.most_common(1)[0][0] if widths else 0
        suited = (width, width - 1)  # R writes no heading over its row names
        if separator == " " and width > 1:  # any title has spaces
            rows = [cells if len(cells) in suited else [] for cells in rows]
        header = header_of(rows, schema, suited)
        first, last, cells = records[header.row]
        below = [len(row) > 1 for _, _, row in records[header.row + 1 :] if any(row)]
        splits = len(cells) > 1 and 2 * sum(below) >= len(below)
        if separator == " " and best and best[0][0] and (any(best[0][1:3]) or not header.fits):
            continue
        merit = splits, header.is_above_figures, header.known, header.filled * (separator != " ")
        if best is None or merit > best[0]:
            best = merit, (separator, [tidy(cell) for cell in cells], first, last)
    assert best is not None
    return best[1]


def _is_one_column(head: list[str]) -> bool:
    """Whether lone figures stand under the heading, whose spaces and commas then part nothing."""
    lines = [line.strip() for line in head if not is_missing(line.strip())]
    figures = [i for i, line in enumerate(lines) if _LONE_FIGURE.fullmatch(line)]
    if not figures or not figures[0]:
        return False
    heading, body = lines[figures[0] - 1], lines[figures[0] :]
    is_parted = bool(re.search(r"[;\t|]", heading)) or ("," in heading and "," in "".join(body))
    is_a_row_of_data = any(map(is_figure, heading.split(",")))
    units = {lines[i].strip('"').lstrip("-+.,0123456789 ") for i in figures} - {""}
    is_parted = is_parted or len(units) > 1  # letters that differ are a second column
    return not is_parted and not is_a_row_of_data and 2 * len(figures) > len(body)


def _has_row_names(lines: list[str], separator: str, width: int) -> bool:
    """R's frames: every row starts with a name of its own, which has no heading."""
    lines = [
        line for line in lines if line.strip() and not line.lstrip().startswith(("#", "<", ">"))
    ]
    rows = [cells for _, _, cells in _records((line + "\n" for line in lines), separator)]
    if not rows or any(len(row) != width + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    # An extra cell in a CSV is more often a decimal comma, so there the names must be quoted.
    pattern = r'\s*"' if separator == "," else r'\s*("|\d+:?[\s;|]|[A-Za-z])'
    return len({row[0] for row in rows}) == len(rows) and all(
        re.match(pattern, line) for line in lines
    )


def _read_regular(table: Table, data: memoryview, above: int, schema: Schema) -> Table | None:
    """The fast path, taken only when every line is one row with the header's number of cells."""
    separator, width = table.separator or ",", len(table.headings)
    rows = count_bytes(data, "\n") + 1
    if separator == " " or not separator.isascii():
        return None
    if count_bytes(data, separator) != rows * (width - 1):
        return None
    roles = [schema.role_of(heading) for heading in table.headings]
    # Elsewhere a point may be a thousands separator, which takes the careful number reader.
    plain = [i for i, role in enumerate(roles) if role and role.numeric and not role.large]
    for numeric in ([plain] if separator == "," and plain else []) + [[]]:
        parse = partial(_parsed, separator=separator, width=width, numeric=numeric)
        try:
            with ThreadPoolExecutor() as pool:  # pandas' parser lets other threads run
                parts = list(pool.map(parse, _halves(data)))
        except ValueError:
            continue
        if any(len(columns) != width for _, columns in parts) or sum(n for n, _ in parts) != rows:
            return None
        columns = [_end_to_end(each) for each in zip(*(part for _, part in parts), strict=True)]
        return replace(table, columns=columns, lines=np.arange(rows) + above + 1)
    return None


def _halves(data: memoryview) -> list[memoryview]:
    """Of a long file, cut at a line's end."""
    middle = len(data) // 2
    end = bytes(data[middle : middle + MAX_LINE]).find(b"\n") if len(data) > HALVED_FROM else -1
    return [data] if end < 0 else [data[: middle + end], data[middle + end + 1 :]]


def _parsed(
    data: memoryview, separator: str, width: int, numeric: list[int]
) -> tuple[int, list[Cells]]:
    """The number of rows, and those columns that came through unchanged."""
    # pandas 3.1 makes numbers of categories that all look like them, so that 007 becomes 7.
    # A last row of plain text prevents that, at half the cost of reading strings.
    guard = "\n" + separator.join("0" if i in numeric else "~guard~" for i in range(width))
    frame = pd.read_csv(
        io.BufferedReader(_Joined(data, guard.encode())),
        sep=separator,
        header=None,
        dtype={i: float if i in numeric else "category" for i in range(width)},
        keep_default_na=False,
        na_values=dict.fromkeys(numeric, _BLANKS),
        skipinitialspace=True,
        skip_blank_lines=False,
    )
    columns = [
        Cells(numbers=column.to_numpy()[:-1]) if i in numeric else _without_guard(column.array)
        for i, column in frame.items()
        if frame.shape[1] == width
    ]
    return len(frame) - 1, [cells for cells in columns if cells is not None]


def _end_to_end(parts: Sequence[Cells]) -> Cells:
    first, last = parts[0], parts[-1]
    if first is last:
        return first
    if first.coded is None or last.coded is None:
        return Cells(numbers=np.concatenate([part.numbers for part in parts]))
    (codes, words), (more_codes, more_words) = first.coded, last.coded
    place, both = pd.factorize(np.array([*words, *more_words], object))
    return Cells((np.concatenate([codes, place[len(words) :][more_codes]]), both))


def _without_guard(column: pd.Categorical) -> Cells | None:
    """None if pandas has turned any of the text into something else."""
    words, codes, guard = column.categories.tolist(), column.codes[:-1], column.codes[-1]
    if not all(isinstance(word, str) for word in words) or ((codes < 0) | (codes == guard)).any():
        return None
    del words[guard]
    return Cells((codes - (codes > guard), words))


def _read_any(table: Table, body: str, above: int) -> Table:
    separator, width = table.separator or ",", len(table.headings)
    named = max((i + 1 for i, heading in enumerate(table.headings) if heading), default=0)
    records = _records(iter(io.StringIO(body + "\n")), separator)
    parts: list[list[pd.Categorical]] = [[] for _ in range(width)]
    lines, short, overflow = [], [], []
    while chunk := list(itertools.islice(records, _CHUNK_ROWS)):
        for first, last, row in chunk:
            if last > first and (
                not row or any(_swallowed(cell, separator, width) for cell in row)
            ):
                raise CropfcError(
                    'a quotation mark (") opens here and is not closed on this row. Remove it.',
                    file=table.name,
                    line=above + first,
                )
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]):
                    overflow.append(above + first)
                elif 1 < len(row) < named:
                    short.append(above + first)
                row[:] = (row + [""] * width)[:width]
        lines.append(np.array([above + first for first, _, _ in chunk]))
        for part, cells in zip(parts, zip(*(row for _, _, row in chunk), strict=True), strict=True):
            codes, words = pd.factorize(np.array(cells, object))
            part.append(pd.Categorical.from_codes(codes, pd.Index(words, dtype=object)))
    joined = (union_categoricals(part) if part[1:] else part[0] for part in parts)
    columns = [Cells((column.codes, column.categories.tolist())) for column in joined]
    table = replace(
        table, columns=columns, lines=np.concatenate(lines), overflow=np.array(overflow)
    )
    if short:
        rows = counted(len(short), "row")
        table = table.noting(
            f"{rows} with too few cells, the rest taken as blank: line {listed(short)}."
        )
    return table


def _swallowed(cell: str, separator: str, width: int) -> bool:
    """A quoted cell may hold a line break, but not what looks like whole rows."""
    return "\n" in cell and cell.count(separator) >= width - 1
