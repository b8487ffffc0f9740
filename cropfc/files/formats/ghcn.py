"""NOAA's GHCN-Daily as it is archived, in tenths: .dly files, and CSVs with a row per element."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cropfc.errors import counted
from cropfc.files.table import Table, from_records

_ELEMENTS = {"TMAX": "TMAX (C)", "TMIN": "TMIN (C)", "PRCP": "PRCP (mm)"}
_STATION = rb"[A-Z]{2}[0-9A-Z_-]{9}"
_OPENING = re.compile(
    rb"(ID,DATE,ELEMENT,.*\n)?" + _STATION + rb"(,\d{8},\w{4},|\d{6}[A-Z]\w{3}[-\d ]{5})"
)


def is_ghcn(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def read_ghcn(name: str, text: str) -> Table:
    days: dict[tuple[str, str], tuple[int, dict[str, str]]] = {}
    failed = 0
    for number, line in enumerate(text.split("\n"), 1):
        for station, date, element, value, quality in _values(line):
            if element in _ELEMENTS and value != "-9999":
                row = days.setdefault((station, date), (number, {"station": station, "date": date}))
                failed += bool(quality)
                row[1][_ELEMENTS[element]] = "" if quality else f"{value}e-1"
    table = from_records(name, list(days.values()), 1)
    return table.noting(failed_checks(failed)) if failed else table


def failed_checks(count: int) -> str:
    return f"{counted(count, 'value')} that failed NOAA's quality checks taken as missing."


def _values(line: str) -> Iterator[tuple[str, ...]]:
    """Station, date, element, value and quality flag."""
    if line[11:12] == ",":
        cells = [*line.split(","), *[""] * 5]
        yield (*cells[:4], cells[5].strip())
        return
    for day, at in enumerate(range(21, len(line) - 4, 8), 1):
        value, quality = line[at : at + 5].strip(), line[at + 6 : at + 7].strip()
        yield line[:11], f"{line[11:17]}{day:02}", line[17:21], value, quality
