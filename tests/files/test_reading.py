"""Files as people save them give the clean file's result, or name the flag that settles them."""

import csv
import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cropfc
from cropfc.files import delimited, source
from cropfc.files.numbers import Readings
from cropfc.files.table import Cells

FIELDS = "field,plants_per_acre,silked_per_acre\nMüller,19000,18000.5\n007,21000,20000\n"
PLANTS = (
    "field,plant,sample_date,silk_date,dry_weight_g\n"
    "Müller,1,2025-07-28,2025-07-19,6.25\nMüller,2,2025-08-05,2025-07-19,21.125\n"
    "007,1,2025-07-29,2025-07-20,7.5\n007,2,2025-08-05,2025-07-20,\n"
)


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def commas(text):
    return text.replace(",", ";").replace(".", ",")


def dated(form):
    return lambda text: re.sub(
        r"\d{4}-\d\d-\d\d", lambda found: f'"{form(pd.Timestamp(found[0]))}"', text
    )


def strf(pattern):
    return dated(lambda day: day.strftime(pattern))


VARIANTS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "mixed encodings": lambda text: text.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed": lambda text: text.replace("ü", "u\u0308"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "decimal commas": commas,
    "sep line": lambda text: "sep=;\n" + commas(text),
    "pipes": lambda text: text.replace(",", " | "),
    "thousands": lambda text: re.sub(r"(\d\d)(000[.\d]*)", r'"\1,\2"', text),
    "european thousands": lambda text: re.sub(r"(\d\d)(000)", r"\1.\2", commas(text)),
    "title": lambda text: 'Corn survey, "north"\nField notes; 2025\n\n' + text,
    "empty rows and columns": lambda text: (
        ",,,\n" + "".join(f",{line},,\n,,\n\n" for line in text.splitlines())
    ),
    "row numbers": lambda text: "".join(
        f'"{i or ""}",{line}\n' for i, line in enumerate(text.splitlines())
    ),
    "footer": lambda text: text + "Total,9,9\n\nEntered twice and compared\n",
    "pasted twice": lambda text: text + text.splitlines()[0] + "\n# end\n",
    "headings": lambda text: (
        text.replace("dry_weight_g", '"Dry weight\n(g)"')
        .replace("_", " ")
        .replace("field", "FIELD")
    ),
    "units row": lambda text: text.replace("dry_weight_g\n", "dry weight\n,,,,g\n"),
    "units in cells": lambda text: text.replace("6.25", "6.25 g"),
    "excel text": lambda text: text.replace("007", '"=""007"""'),
    "us dates": strf("%m/%d/%Y"),
    "european dates": strf("%d.%m.%y"),
    "year first": strf("%Y/%m/%d"),
    "compact": strf("%Y%m%d"),
    "month names": strf("%a, %B %d, %Y"),
    "sas": dated(lambda day: day.strftime("%d%b%Y:00:00:00").upper()),
    "late in the day": strf("%Y-%m-%dT23:30:00-05:00"),
    "serials": dated(lambda day: (day - pd.Timestamp("1899-12-30")).days + 0.5),
    **{
        f"missing {mark}": lambda text, mark=mark: text.replace(",\n", f",{mark}\n")
        for mark in ("NA", ".", "-99", "#N/A", "-999.0")
    },
}


@pytest.fixture
def read(write):
    def read(fields=FIELDS, plants=PLANTS, **settings):
        write("s/Fields.CSV", fields)
        return cropfc.render(
            cropfc.aggregate(write("s/plants.csv", plants).parent, **settings), "csv"
        )

    return read


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("name", VARIANTS)
def test_variant(read, monkeypatch, name, fast):
    clean, change = read(), VARIANTS[name]
    monkeypatch.setattr(delimited, "FAST_FROM", 0 if fast else 10**9)
    monkeypatch.setattr(delimited, "HALVED_FROM", 0)
    assert read(plants=change(PLANTS)) == clean
    assert read(fields=change(FIELDS)) == clean


def test_names_that_all_look_like_numbers_stay_text_on_the_fast_path(write, monkeypatch):
    monkeypatch.setattr(delimited, "FAST_FROM", 0)
    path = write("t.csv", "id,flag,t,y\n007,TRUE,1,1\n7,TRUE,1,1\n7.0,false,1,1\n")
    groups = {tuple(forecast.group.values()) for forecast in cropfc.fit(path, by="id,flag")}
    assert groups == {("007", "TRUE"), ("7", "TRUE"), ("7.0", "false")}


def test_clean_files_keep_the_fast_path(samples, monkeypatch):
    monkeypatch.setattr(delimited, "FAST_FROM", 0)
    monkeypatch.setattr(delimited, "_read_any", None)
    whole = cropfc.aggregate(samples / "corn").to_frame()
    monkeypatch.setattr(delimited, "HALVED_FROM", 0)
    assert len(whole) > 700 and cropfc.aggregate(samples / "corn").to_frame().equals(whole)


def test_day_and_month_are_never_guessed(read):
    plants = "field,sample_date,silk_date,dry_weight_g\n007,08/08/2025,07/08/2025,5\n"
    with pytest.raises(cropfc.CropfcError, match="--date-order dmy or --date-order mdy"):
        read(plants=plants)
    assert ",1.0,5.0," in read(plants=plants, date_order="dmy")
    assert ",31.0,5.0," in read(plants=plants, date_order="mdy")
    planted = "field,silked_per_acre,planted\n007,18000,04/25/2025\n"
    assert ",31.0,5.0," in read(planted, plants)
    with pytest.raises(cropfc.CropfcError, match="--date-order"):
        read(plants=plants + "007,25/08/2025,08/25/2025,5\n")


def test_days_of_the_year_and_a_season_across_new_year(read):
    assert read(plants=strf("%j")(PLANTS), year=2025) == read()
    plants = "field,sample_date,silk_date,dry_weight_g\n007,360,350,5\n007,9,350,25\n"
    assert [row[1:4] for row in rows(read(plants=plants, year=2024))[1:3]] == [
        ["2024-12-25", "1", "10.0"],
        ["2025-01-09", "3", "25.0"],
    ]
    assert [row[1:4] for row in rows(read(plants=plants))[1:3]] == [
        ["360", "1", "10.0"],
        ["9", "3", "24.0"],
    ]


def test_an_ambiguous_number_names_its_flag(write):
    path = write("t.csv", "t;y\n1;1,234\n2;2,345\n3;2,500\n4;2,510\n")
    with pytest.raises(cropfc.CropfcError, match="--decimal"):
        cropfc.fit(path)
    point, comma = (
        cropfc.fit(path, decimal=mark).growth.final.value for mark in ("point", "comma")
    )
    assert point == pytest.approx(1000 * comma)


def test_lines_are_the_editors(read):
    plants = "Title\n\n" + PLANTS.replace("dry_weight_g", '"dry\nweight g"').replace(
        "\n007,1", "\n\n007,1"
    ).replace("7.5", "x")
    with pytest.raises(cropfc.CropfcError, match="line 8"):
        read(plants=plants)


def test_a_named_code_page_and_a_column_map(read):
    fields, plants = (text.replace("Müller", "Поле") for text in (FIELDS, PLANTS))
    assert read(fields, plants.encode("cp1251"), encoding="cp1251") == read(fields, plants)
    assert (
        read(plants=PLANTS.replace("dry_weight_g", "TM"), columns={"dry_weight_g": "TM"}) == read()
    )


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_workbooks(read, tmp_path, ending):
    tables = {
        "Fields": pd.read_csv(io.StringIO(FIELDS)),
        "Plants": pd.read_csv(io.StringIO(PLANTS), parse_dates=["sample_date"]),
    }
    path = tmp_path / f"survey.{ending}"
    if ending == "xls":
        book = pytest.importorskip("xlwt").Workbook()
        for name, text in (("Fields", FIELDS), ("Plants", PLANTS)):
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows(text)):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
        with path.open("wb") as file:
            book.save(file)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, table in tables.items():
                table.to_excel(writer, sheet_name=name, index=False, startrow=2)
    assert cropfc.render(cropfc.aggregate(path), "csv") == read()


def test_a_sheet_is_chosen_or_all_are_read(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "t.xlsx") as writer:
        for name, size in (("north", 4), ("south", 5)):
            pd.DataFrame({"t": range(size), "y": size}).to_excel(writer, sheet_name=name)
    assert cropfc.fit(path)[0].n == 9
    assert cropfc.fit(path, sheet="South")[0].n == 5


def test_field_books_long_export(read, write):
    lines = ["field,plant,trait,value,timestamp,person,location,number"]
    for field, plant, sampled, silked, weight in rows(PLANTS)[1:]:
        lines += [f"{field},{plant},silk_date,{silked},{silked} 09:00:00.000-05:00,,,1"]
        lines += [f"{field},{plant},dry_weight_g,{weight},{sampled} 21:10:00.000-05:00,,,1"]
    long = "\n".join(lines)
    assert read(plants=long) == read()
    table = cropfc.check(write("t.csv", long), value="dry_weight_g", origin="2025-07-20").summary
    assert (table["growth"], table["first_time"], table["last_time"]) == (3, 8, 16)
    with pytest.raises(cropfc.CropfcError, match="--value"):
        cropfc.fit(write("t.csv", long.replace("dry_weight_g", "height")), origin="2025-07-20")


def test_limits(write, monkeypatch):
    def refused(content, words):
        with pytest.raises(cropfc.CropfcError, match=words):
            cropfc.fit(write("big", content))

    refused("t,y\n" + "1" * 200_000, "line 2.*characters a line")
    refused(gzip.compress(b"0" * 10**7), "characters a line")
    refused(gzip.compress(b"\n" * 25_000_000, 1), "20,000,000 rows")
    refused(gzip.compress(b"t,y\n1,2\n")[:-6], "damaged")
    refused(b"PK\x03\x04 not really", "workbook")
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"], book.active["XFD1000000"] = "t", 1
    book.save(buffer := io.BytesIO())
    assert zipfile.is_zipfile(buffer)
    refused(buffer.getvalue(), "cells a sheet")
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    refused(gzip.compress(b"1,2\n" * 1000), "bytes unpacked")


def test_the_limits_hold_for_all_sheets_together(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for name in "ABC":
        sheet = book.create_sheet(name)
        sheet.append(["t", "y"])
        sheet["ALL900"] = 1  # 900,000 cells, which one sheet may have
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(cropfc.CropfcError, match="sheet C: .* all such sheets together"):
        cropfc.fit(path)


PIECES = [
    *'",;\t\n\r .-/:#=',
    "\ufeff",
    "\x00",
    "é",
    "1e999",
    "-99",
    "NA",
    "0",
    "13",
    "366",
    "45000",
    "2025",
    "t",
    "y",
    "field",
    "ear",
    "visit",
    "²",
    "sep=",
]


@settings(max_examples=250)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, len(PLANTS)), st.integers(0, 12), st.sampled_from(PIECES)),
        max_size=4,
    ),
    which=st.sampled_from(["fields", "plants", "table"]),
    skip=st.booleans(),
)
def test_any_damage_gives_a_result_or_our_own_error(edits, which, skip):
    texts = {
        "fields": FIELDS,
        "plants": PLANTS,
        "table": "t,y,field,date,weight\n" + "9,5.5,a,2025-08-01,1\n19,25,b,2025-08-11,2\n" * 3,
    }
    for place, length, piece in edits:
        place %= len(texts[which]) + 1
        texts[which] = texts[which][:place] + piece + texts[which][place + length :]
    sources = {name: source.Source(name, text.encode()) for name, text in texts.items()}
    data = (
        {"data": sources["table"]}
        if which == "table"
        else {"fields": sources["fields"], "plants": sources["plants"]}
    )
    checkup = cropfc.check(**data)
    assert cropfc.render(checkup)
    try:
        assert len(cropfc.cutoffs(**data, skip_bad_rows=skip)) >= 1
        assert skip or not checkup.errors
    except cropfc.CropfcError as error:
        assert checkup.errors and error.file


@given(
    st.binary(max_size=80),
    st.sampled_from([b"", b"t,y\n", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"\xd0\xcf\x11\xe0"]),
)
def test_any_bytes_are_reported_on(content, opening):
    try:
        result = cropfc.check(source.Source("bytes", opening + content))
        assert result.errors or result.summary
    except cropfc.CropfcError as error:
        assert error.file == "bytes"


@given(st.lists(st.from_regex(r"-?[0-9]{0,4}(\.[0-9]{0,4})?", fullmatch=True), min_size=1))
def test_a_plain_column_reads_as_it_would_beside_a_word(words):
    plain, mixed = (Readings.of(Cells.of(each)) for each in (words, [*words, "x"]))
    for part in ("point", "comma", "missing"):
        np.testing.assert_array_equal(getattr(plain, part), getattr(mixed, part)[:-1])
