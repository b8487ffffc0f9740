"""A sheet that is laid out for people, written from the top down."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

LINE_POINTS = 13.5


@dataclass
class Page:
    """Text always goes in as text, so that no name runs as a formula."""

    book: Any
    sheet: Any
    widths: list[int]
    row: int = 0
    styles: dict[str, Any] = field(default_factory=dict)  # made once each, for a long table

    def put(self, column: int, value: str | float, **look: Any) -> None:
        if (key := str(look)) not in self.styles:
            self.styles[key] = self.book.add_format({"font_size": 10, "valign": "top", **look})
        style = self.styles[key]
        if isinstance(value, str):
            self.sheet.write_string(self.row, column, value, style)
        elif not pd.isna(value):
            self.sheet.write_number(self.row, column, value, style)

    def across(self, first: int, last: int, text: str, **look: Any) -> None:
        self.sheet.merge_range(self.row, first, self.row, last, "", self.book.add_format(look))
        self.put(first, text, text_wrap=True, **look)

    def paragraph(self, text: str, first: int = 0, **look: Any) -> None:
        """From the column `first` to the last, and as many lines high as it needs."""
        self.across(first, len(self.widths) - 1, text, **look)
        self.sheet.set_row(self.row, LINE_POINTS * math.ceil(len(text) / sum(self.widths[first:])))
        self.row += 1

    def finish(self) -> None:
        """Ready to print, one page wide."""
        for column, width in enumerate(self.widths):
            self.sheet.set_column(column, column, width)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)


def number_code(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")
