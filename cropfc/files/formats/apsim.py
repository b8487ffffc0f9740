"""APSIM's .met files: constants, a line of headings, a line of units, and a row per day."""

from __future__ import annotations

import re

from cropfc.errors import CropfcError
from cropfc.files.table import Table, from_records

# APSIM takes these units whatever the file says.
_HEADINGS = {"maxt": "maxt (C)", "mint": "mint (C)", "rain": "rain (mm)"}


def is_apsim(head: bytes) -> bool:
    return bool(
        re.search(rb"(?im)^\s*\[weather[.\w]*\]|^(?=.* maxt\b)(?=.* mint\b).*\n\s*\(", head)
    )


def read_apsim(name: str, text: str) -> Table:
    records: list[tuple[int, dict[str, str]]] = []
    headings: list[str] = []
    constants: dict[str, str] = {}
    first = 0
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("!")[0].strip().lower()
        values = re.split(r"[\s,]+", line)
        if not line or line.startswith("["):
            continue
        if constant := re.match(r"(.*?)\s*=\s*(\S*)", line):
            constants |= {"year": constant[2]} if constant[1] == "year" else {}
        elif not headings:
            headings, first = [_HEADINGS.get(word, word) for word in values], number
        elif line.startswith("("):
            form = re.search(r"\((d+/m+|m+/d+)/y+\)", line)
            headings = [f"date {form[0]}" if form and h == "date" else h for h in headings]
        elif len(values) == len(headings):
            records.append((number, constants | dict(zip(headings, values, strict=True))))
        else:
            message = f"has {len(values)} values under {len(headings)} headings. Give each one."
            raise CropfcError(message, file=name, line=number)
    return from_records(name, records, first)
