"""DSSAT's weather files, and its T files of measurements through the season.

A line that starts with @ heads a block, and each value ends under the end of its heading. Lines
that start with * or $ are titles, and ! starts a comment.
"""

from __future__ import annotations

import re
from dataclasses import replace

from cropfc.errors import CropfcError
from cropfc.files.table import Table, from_records

_UNITS = {"TMAX": "C", "TMIN": "C", "RAIN": "mm", "GWGD": "mg/kernel"}
_UNITS |= dict.fromkeys(("GWAD", "PWAD", "CWAD", "HWAD", "EWAD"), "kg/ha")
_VALUE = re.compile(r"\S+?(?=\s|$|(?<=[\d.])-)")  # a minus sign may touch the figure before it
_HEADER = re.compile(rb"(?m)^@ *(TRNO|DATE|YEAR) +[A-Z]")


def is_dssat(head: bytes) -> bool:
    return bool(_HEADER.search(head))


def read_dssat(name: str, text: str) -> Table:
    """The blocks of dated rows as one table. Each may have its own columns."""
    records: list[tuple[int, dict[str, str]]] = []
    ends: dict[str, int] = {}
    first = 0
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("!")[0].rstrip()
        if line.startswith(("*", "$")):
            ends = {}
        elif line.startswith("@"):
            ends = {found[0]: found.end() for found in re.finditer(r"[^@\s]+", line)}
            ends = ends if {"DATE", "DOY", "TRNO"} & set(ends) else {}
            first = first or number * bool(ends)
        elif line and ends:
            records.append((number, _cells(line, ends, name, number)))
    table = from_records(name, records, first)
    dated = [cells["DATE"] for _, cells in records if "DATE" in cells]
    units = _UNITS | ({"DATE": "YYDDD"} if any(len(date) in (4, 5) for date in dated) else {})
    return replace(
        table, headings=[f"{h} ({units[h]})" if h in units else h for h in table.headings]
    )


def _cells(line: str, ends: dict[str, int], name: str, number: int) -> dict[str, str]:
    values = list(_VALUE.finditer(line))
    headings = list(ends)
    if len(values) != len(ends):  # some are blank
        headings = [h for value in values for h, end in ends.items() if abs(end - value.end()) <= 1]
    if not len(values) == len(headings) == len(set(headings)):
        message = "its values do not line up under the @ line. Write -99 for a missing one."
        raise CropfcError(message, file=name, line=number)
    # A letter after a weather value flags how it was obtained.
    return {h: re.sub(r"(?<=\.\d)[A-Z]$", "", v[0]) for h, v in zip(headings, values, strict=True)}
