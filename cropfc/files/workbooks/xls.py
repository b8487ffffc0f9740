"""Error cells, percents, merges and the extent of an .xls sheet, through xlrd."""

from __future__ import annotations

import io

from cropfc.files.workbooks.shown import Merge, Shown, is_percent_format


def scan_xls(raw: bytes, name: str) -> Shown:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=raw,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
        sheet = book.sheet_by_name(name)
    except Exception as error:  # xlrd has no one error for a damaged file
        raise ValueError(error) from None
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    percents = [is_percent_format(codes.get(style.format_key, "")) for style in book.xf_list]
    shown = Shown(hidden_rows=sum(bool(row.hidden) for row in sheet.rowinfo_map.values()))
    shown.merges = [
        Merge(top, left, end - 1, side - 1) for top, end, left, side in sheet.merged_cells
    ]
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            shown.cells, shown.height, shown.width = (
                shown.cells + 1,
                row + 1,
                max(shown.width, column + 1),
            )
            if cell.ctype == xlrd.XL_CELL_ERROR:
                shown.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
            elif cell.xf_index < len(percents) and percents[cell.xf_index]:
                shown.percents.append((row, column))
    return shown
