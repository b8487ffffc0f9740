"""Workbooks as they are shown, and crop models' and NOAA's files. All are synthetic."""

import gzip
import io
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from pytest import approx

import cropfc
from cropfc.files.opening import open_table
from cropfc.files.source import Source
from cropfc.reading.meaning.schema import schema_of
from cropfc.settings.layers import resolve
from cropfc.settings.model import Settings

ROWS = [["day", "grain"], [7, 1], [None, 2], [14, 3], [21, 4]]


def xlsx(last):
    sheet = (book := openpyxl.Workbook()).active
    for row in ROWS:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    sheet["B5"], sheet["B5"].number_format = {
        "error": ("#DIV/0!", "0"),
        "percent": (0.95, "0.0%"),
        "formula": ("=B4+1", "0"),
    }[last]
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xls(last):
    sheet = (book := xlwt.Workbook()).add_sheet("s")
    sheet.write_merge(1, 2, 0, 0, 7)
    for i, row in enumerate(ROWS):
        for j, value in enumerate(row):
            if (i, j) not in ((1, 0), (2, 0), (4, 1)):
                sheet.write(i, j, value)
    if last == "error":
        sheet.row(4).set_cell_error(1, "#DIV/0!")
    else:
        sheet.write(4, 1, 0.95, xlwt.easyxf(num_format_str="0%"))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(last, stray=False):
    def cell(value):
        if value is None:
            return table.CoveredTableCell()
        if isinstance(value, str):
            return table.TableCell(valuetype="string", stringvalue=value)
        return table.TableCell(valuetype="float", value=value, numberrowsspanned=1 + (value == 7))

    cells = [[cell(value) for value in row] for row in ROWS]
    cells[4][1] = table.TableCell(valuetype="percentage", value=0.95)
    if last == "error":
        cells[4][1] = table.TableCell(valuetype="string", stringvalue="", formula="of:=1/0")
        cells[4][1].addElement(text.P(text="#DIV/0!"))
    sheet, book = table.Table(name="s"), opendocument.OpenDocumentSpreadsheet()
    for row in cells:
        sheet.addElement(line := table.TableRow())
        for each in row:
            line.addElement(each)
    if stray:
        sheet.addElement(line := table.TableRow(numberrowsrepeated=900_000))
        line.addElement(table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=900))
    book.spreadsheet.addElement(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def cells(content):
    found = open_table(Source("f", content), schema_of(resolve({})), Settings())
    return {h: c.texts().tolist() for h, c in zip(found.headings, found.columns, strict=True)}


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_what_the_sheet_shows_is_read(write, make):
    assert cells(make("percent")) == {
        "day": ["7", "7", "14", "21"],
        "grain": ["1", "2", "3", "95%"],
    }
    with pytest.raises(cropfc.CropfcError, match="line 5, grain: '#DIV/0!' is a spreadsheet error"):
        cropfc.fit(write("book", make("error")), value="grain")


def test_a_formula_without_a_value_is_not_blank(write):
    with pytest.raises(cropfc.CropfcError, match="never calculated"):
        cropfc.fit(write("book", xlsx("formula")), value="grain")


@pytest.mark.parametrize("is_calculated", [False, True])
def test_the_zeros_that_xlsxwriter_stores_for_formulas_are_no_weights(tmp_path, is_calculated):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["day", 7, 14, 21])
        sheet.write_column(0, 1, ["grain", 5])
        sheet.write_formula(2, 1, "=A3*0")
        sheet.write_formula(3, 1, "=A4*2", value=42 * is_calculated)
    found = cropfc.check(path, value="grain").to_frame()
    uncalculated = found["line"][found["message"].str.contains("never calculated")]
    assert list(uncalculated) == ([] if is_calculated else [3, 4])


def test_dssat_blocks_blanks_and_flags():
    content = (
        "*EXP. DATA (T): X\n@TRNO   DATE  GWAD  LAID\n     1 99225  276.   -99 ! note\n"
        "     1 99232         1.5\n\n*MORE\n@TRNO   DATE  GWAD\n     2 00005 18.0N\n"
    )
    assert cells(content.encode()) == {
        "TRNO": ["1", "1", "2"],
        "DATE (YYDDD)": ["99225", "99232", "00005"],
        "GWAD (kg/ha)": ["276.", "", "18.0"],
        "LAID": ["-99", "1.5", ""],
    }


def test_dssat_weather_with_remarks_gaps_and_stray_marks():
    content = (
        "*WEATHER\n@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND  EVAP  RHUM\n"
        "24001   3.9  21.0  11.0   0.0 -99   -99   -99   -99      From station 8 WSW\n"
        "24002   3.9  22.0  12.0   0.0      220.6     100.0\n"
        "24003  ± .9  23.0  13.0 ± 4.4\n"
        "24004        24.0 14.0    1.5        310                 gauge moved\n"
        "Copied from the log\n\x1a"
    )
    found = cells(content.encode())
    assert found["TMAX (C)"] == ["21.0", "22.0", "23.0", "24.0"]
    assert found["TMIN (C)"] == ["11.0", "12.0", "13.0", "14.0"]
    assert found["RAIN (mm)"] == ["0.0", "0.0", "", "1.5"]
    with pytest.raises(cropfc.CropfcError, match="line 2: its values do not line up"):
        cells(b"@DATE  SRAD  TMAX  TMIN  RAIN\n24001   3.9     21.0      0.0\n")


@pytest.mark.parametrize("mark", ["-99", "-99.99", "-999.99", "-9999.9"])
def test_a_run_of_nines_is_missing(write, mark):
    assert cropfc.check(write("t.csv", f"t,y\n1,2\n2,{mark}\n3,4\n")).summary["missing"] == 1


DAYS = pd.date_range("2024-07-01", "2024-07-31")
ID = "USC00000000"
WEATHER = {
    "dly": "".join(
        f"{ID}202407{e}{f'{v:5}  7' * 31}\n" for e, v in (("TMAX", 290), ("TMIN", 190), ("SNOW", 0))
    ),
    "by element": "".join(
        f"{ID},{d:%Y%m%d},{e},{v},,,7,\n" for d in DAYS for e, v in (("TMAX", 290), ("TMIN", 190))
    ),
    "met with dates": "[weather.met.weather]\n! x\ndate maxt mint\n(dd/mm/yyyy) () ()\n"
    + "".join(f"{d:%d/%m/%Y} 29 19 ! y\n" for d in DAYS),
    "four-digit WTH": "$WEATHER\n@  DATE  TMAX  TMIN\n"
    + "".join(f"{d:%Y%j}  29.0  19.0\n" for d in DAYS),
    "kelvins": "date,tmax,tmin\n" + "".join(f"{d:%F},302.15,292.15\n" for d in DAYS),
    "own year": "year,date,tmax_c,tmin_c\n"
    + "".join(f"{y},{d:%b %d},{t},19\n" for y, t in ((2023, 20), (2024, 29)) for d in DAYS),
    "an old slip": "date,tmax_c,tmin_c\n1950-01-01,3,9\n"
    + "".join(f"{d:%F},29,19\n" for d in DAYS),
}


@pytest.mark.parametrize("name", WEATHER)
def test_weather(write, name):
    table = pd.DataFrame({"date": ["2024-07-12", "2024-07-22"], "y": 1})
    given = {
        "origin": "2024-07-02",
        "clock": "gdd",
        "weather": write("w", WEATHER[name]),
        "year": 2023,
    }
    summary = cropfc.check(table, **given).summary
    assert (summary["first_time"], summary["last_time"]) == approx((140, 280))


def too_wide():
    (book := openpyxl.Workbook()).active.append(["t", "y", *range(1999)])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


PAST_THE_EDGE = {
    "20,000,000 rows": lambda: gzip.compress(b"t,y\n" + b"1,2\n" * 20_000_000 + b"1,2", 1),
    "2,000 columns": too_wide,
    "limit of 2,000 columns": lambda: b"t,y" + b",x" * 1999 + b"\n1,2\n",
    "100,000 characters": lambda: b"t,y\n1," + b"2" * 99_999 + b"\n",
    "row 1,000,000": (Path(__file__).parents[1] / "reading/cases/stray-cell.xlsx").read_bytes,
    "row 900,005": lambda: ods("percent", stray=True),
}


@pytest.mark.parametrize("words", PAST_THE_EDGE)
def test_limits_just_past_their_edge_under_a_cap(write, words):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3,) * 2)

    command = [sys.executable, "-m", "cropfc", "fit", write("big", PAST_THE_EDGE[words]())]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, preexec_fn=cap, env=environment
    )
    assert done.returncode == 1 and words in done.stderr
