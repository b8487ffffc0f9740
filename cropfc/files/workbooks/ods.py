"""Error cells, percents, merges and the extent of every sheet of an .ods (OpenDocument, 9.1)."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from cropfc.files.workbooks.shown import UNCALCULATED, Merge, Shown

_MOST_REPEATS = 100_000  # of one marked cell


def scan_ods(archive: zipfile.ZipFile) -> dict[str, Shown]:
    sheets: dict[str, Shown] = {}
    shown, row = Shown(), 0
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            tag = _local(element.tag)
            if tag == "table-row":
                row += _scan_row(element, row, shown)
                element.clear()
            elif tag == "table":
                sheets[_attributes(element).get("name", "")] = shown
                shown, row = Shown(), 0
    return sheets


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _scan_row(element: ElementTree.Element, row: int, shown: Shown) -> int:
    """Returns how many rows it stands for."""
    own, column = _attributes(element), 0
    rows = int(own.get("number-rows-repeated", 1))
    shown.hidden_rows += own.get("visibility") in ("collapse", "filter")
    for cell in element:
        about = _attributes(cell)
        columns, kind = int(about.get("number-columns-repeated", 1)), about.get("value-type")
        down, across = (int(about.get(f"number-{s}-spanned", 1)) for s in ("rows", "columns"))
        if down * across > 1:
            shown.merges.append(Merge(row, column, row + down - 1, column + across - 1))
        if kind or "formula" in about:
            shown.cells += 1
            shown.height, shown.width = row + rows, max(shown.width, column + columns)
            text = "".join(cell.itertext()).strip()
            places = _places(row, column, rows, columns)
            if kind == "error" or ("formula" in about and (text.startswith("#") or not kind)):
                shown.errors |= dict.fromkeys(places, text or UNCALCULATED)
            elif kind == "percentage":
                shown.percents += places
        column += columns
    return rows


def _places(row: int, column: int, rows: int, columns: int) -> Iterator[tuple[int, int]]:
    for i in range(min(rows * columns, _MOST_REPEATS)):
        yield row + i // columns, column + i % columns
