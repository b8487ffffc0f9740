"""The header is found by its shape, whatever its words and whatever the data hold."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cropfc
from cropfc.files.delimited import read_delimited
from cropfc.files.source import Source
from cropfc.reading.meaning.schema import schema_of
from cropfc.settings.layers import resolve

SCHEMA = schema_of(resolve({}))
# Cells of data that are, or have in them, words that a header might have.
DECOYS = ("00000000-0000-0000-3170-24d9e446ac4c", "Field", "wet", "2 acres", "Plot", "Date palm")
TITLES = ("", "Versuch 2025", "Versuch|Nord", "Field|North|Date|2025-07-01")


def table_of(text):
    return read_delimited(Source("t.csv", text.encode()), SCHEMA, None)


def test_a_column_of_uuids_does_not_move_it(root):
    table = table_of((root / "tests/reading/cases/advice/header-and-uuids.csv").read_text())
    assert (table.header_line, len(table), table.headings[0]) == (1, 4, "rpt_cut/quad_no")


@given(
    st.lists(st.sampled_from([*DECOYS, "", "x"]), min_size=3, max_size=8),
    st.sampled_from(TITLES),
    st.sampled_from(",;\t"),
)
def test_unknown_words_above_figures_are_the_header(remarks, title, separator):
    headings = ["Parzelle", "Bemerkung", "Ertrag", "Feuchte", "Lager", "Hoehe", "Breite"]
    rows = [[str(i), remark, "8.1", "14.2", "3", "95", "1.5"] for i, remark in enumerate(remarks)]
    above = [(title.split("|") + [""] * 7)[:7]] if title else []
    table = table_of("".join(separator.join(row) + "\n" for row in (*above, headings, *rows)))
    assert (table.headings, len(table)) == (headings, len(rows))


@pytest.mark.parametrize("title", ["", "Harvest 2025, north field\n"])
@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Grain weight (kg)", "8.1\n7.9\n8"),
        ("Grain weight, kg", "8.1\n7.9\n8"),
        ("Peso de grano kg", "8,1\n7,9\n8"),
        ("Grain weight in kg", "8.1 kg\nNA\n7.9 kg\n8 kg"),
    ],
)
def test_one_column_keeps_its_heading_whole(write, title, heading, values):
    path = write("one.csv", f"{title}{heading}\n{values}\n")
    result = cropfc.forecast(path, ripe=True, units="metric", constants={"area cut (m2)": 10})
    assert result.read_as.weight == heading
    assert result.to_frame()["biological_t_per_ha"].item() == pytest.approx(8)


def test_short_names_beside_the_figures_are_a_second_column():
    assert table_of("weight plot\n8.1 a\n7.9 b\n8 c\n").headings == ["weight", "plot"]


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Trial with 120 N (kg/ha)", None),
        ("Grain filling at 120 N (kg/ha)", None),
        ("Urea (kg/ha) trial; kernel dry weight (mg)", "mg"),
        ("Peso seco del grano [mg/grano]", "mg/grano"),
    ],
)
def test_only_a_weights_unit_is_taken_from_the_title(write, title, unit):
    text = f"{title}\nplot,day 7,day 14,day 21,day 28,day 35\n1,4,15,28,38,41\n2,5,16,29,37,42\n"
    weight = cropfc.fit(write("w.csv", text), value="day*").read_as.weight
    assert weight.startswith(f"day 7 ({unit})," if unit else "day 7,")
