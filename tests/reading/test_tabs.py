"""The same synthetic ears, kept in tabs and files in many ways, must give the same yields."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cropfc
from cropfc.files import source, stacking

EARS = pd.read_csv(Path(__file__).parents[2] / "sample_data/ears.csv")
EARS["round"] = EARS.groupby("field")["sample_date"].rank(method="dense").astype(int)
ROUNDS = {f"Round {n}": rows.drop(columns="round") for n, rows in EARS.groupby("round")}
EARS = EARS.drop(columns="round")
FRESH, WET = "fresh_weight_g", "grain_moisture_pct"
REGISTER = EARS[["field", "silk_date", "ears_per_acre"]].drop_duplicates()
LEAN = EARS.drop(columns=["silk_date", "ears_per_acre"])
NUMBERED = EARS.assign(**{"Sample No": range(100, 100 + len(EARS))})
LAB = NUMBERED[["Sample No", WET]].assign(Date="2025-09-30")


def yields(data, **options):
    frame = cropfc.forecast(data, **{"by": "field", **options}).to_frame()
    assert set(frame["status"]) == {"ok"}
    return list(frame["biological_bu"])


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(yields(EARS), rel=1e-5)


BOOKS = {
    "rounds": ROUNDS,
    "fields": {name: rows.drop(columns="field") for name, rows in EARS.groupby("field")},
    "dates as names": {
        day: rows.drop(columns="sample_date") for day, rows in EARS.groupby("sample_date")
    },
    "headings that drift": {
        "First": ROUNDS["Round 1"],
        "Second": ROUNDS["Round 2"]
        .rename(columns={FRESH: "Fresh wt (g)", WET: "Moisture %", "field": "Field name"})
        .assign(Notes="dry day")
        .iloc[:, ::-1],
    },
    "two units": {
        "Round 1": ROUNDS["Round 1"],
        "Round 2": ROUNDS["Round 2"]
        .assign(fresh_weight_kg=lambda rows: rows[FRESH] / 1000)
        .drop(columns=FRESH),
    },
    "a register": {"Our land": REGISTER, "Ears": LEAN},
    "a register with a moisture": {"Our land": REGISTER.assign(**{WET: 15.5}), "Ears": LEAN},
    "two registers": {
        "Stand": REGISTER.drop(columns="silk_date"),
        "Dates": REGISTER.drop(columns="ears_per_acre"),
        "Ears": LEAN,
    },
    "a laboratory": {"Ears": NUMBERED.drop(columns=WET), "Lab": LAB[::-1]},
    "a moisture for each visit": {
        "Ears": EARS.drop(columns=WET),
        "Meter": EARS[["field", "sample_date", WET]].drop_duplicates(),
    },
    "a dried handful": {
        "Ears": NUMBERED.drop(columns=WET),
        "Lab": LAB[["Sample No"]].assign(**{"Wet (g)": 50, "Dry (g)": 50 - LAB[WET] / 2}),
    },
    "a summary, notes and a blank tab": {
        **ROUNDS,
        "Summary": EARS.groupby(list(EARS)[:4], as_index=False).mean(),
        "Notes": pd.DataFrame({"Read me": ["Ten ears a field"]}),
        "Round 3": EARS[:0],
    },
    "the harvest's moisture": {
        **ROUNDS,
        "Combine": REGISTER[["field"]].assign(Moisture=19, Bushels=200),
    },
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_workbook_as_it_is_kept(book, expected, name):
    assert yields(book(BOOKS[name])) == expected


@pytest.mark.parametrize("name", ["rounds", "fields", "two registers", "a laboratory"])
def test_files_named_together_are_like_tabs(write, run, expected, name):
    paths = [write(f"{tab}.csv", table) for tab, table in BOOKS[name].items()]
    table = run("forecast", *paths, "--by", "field", "--format", "csv").table()
    assert list(table["biological_bu"]) == expected


@settings(max_examples=8)
@given(st.lists(st.integers(0, 2), min_size=len(EARS), max_size=len(EARS)))
def test_any_split_of_the_rows_gives_one_answer(expected, part):
    assert yields([rows for _, rows in EARS.groupby(pd.Series(part))]) == expected


def test_years_are_seasons_and_the_tab_is_a_column(book, expected):
    later = EARS.replace("2025", "2026", regex=True)
    path = book({"2025": EARS, "2026": later.assign(fresh_weight_g=later[FRESH] * 0.8)})
    assert yields(path, where={"sheet": "2025"}) == expected
    assert yields(path, by="season,field")[:3] == expected
    assert cropfc.forecast(path).status == "doubtful"


def test_lines_above_a_tabs_header_hold_for_its_rows(tmp_path, expected):
    with pd.ExcelWriter(path := tmp_path / "forms.xlsx") as writer:
        for i, (name, rows) in enumerate(EARS.groupby("field")):
            top = pd.DataFrame([["Field:", name], ["Silking date:", rows["silk_date"].iloc[0]]])
            top.to_excel(writer, sheet_name=f"Form {i}", index=False, header=False)
            rows.iloc[:, 2:].to_excel(writer, sheet_name=f"Form {i}", index=False, startrow=3)
    assert yields(path) == expected


def test_read_as_says_how(book):
    said = str(cropfc.forecast(book({**BOOKS["a laboratory"], "Old": REGISTER[["field"]]})).read_as)
    assert "sheet Lab on 'Sample No'" in said and "the sheet 'Old'" in said
    assert "'Round 1', 'Round 2' are taken together" in str(cropfc.check(book(ROUNDS)).read_as)


def test_an_error_names_its_own_tab_and_line(book):
    second = ROUNDS["Round 2"].astype(object)
    second.iloc[3, 4] = "heavy"
    with pytest.raises(cropfc.CropfcError, match="sheet Round 2, line 5, fresh_weight_g: 'heavy'"):
        cropfc.forecast(book({**ROUNDS, "Round 2": second}))


@pytest.mark.parametrize(
    ("tabs", "question"),
    [
        ({**ROUNDS, "Backup": ROUNDS["Round 2"]}, "30 rows of 'Backup' are in 'Round 2' too"),
        (
            {"Ears": NUMBERED.drop(columns=WET), "Lab": LAB.assign(**{"Sample No": range(60)})},
            "do not pair",
        ),
        (
            {**ROUNDS, "Round 2": ROUNDS["Round 2"].rename(columns={FRESH: "Fresh g/10 ears"})},
            "does not say the same",
        ),
        (
            {**ROUNDS, "Round 2": ROUNDS["Round 2"].rename(columns={FRESH: "Grain weight"})},
            "does not say the same",
        ),
    ],
)
def test_what_is_doubtful_is_a_question(book, tabs, question):
    with pytest.raises(cropfc.CropfcError, match=question):
        cropfc.forecast(book(tabs))


def test_a_tab_can_be_ignored(book, expected):
    assert yields(book({**ROUNDS, "Backup": ROUNDS["Round 2"]}), ignore="Backup") == expected


def test_the_limits_hold_for_all_files_together(write, monkeypatch):
    paths = [write(f"{tab}.csv", table) for tab, table in ROUNDS.items()]
    monkeypatch.setattr(stacking, "MAX_ROWS", 40)
    with pytest.raises(cropfc.CropfcError, match="limit of 40 rows"):
        cropfc.forecast(paths)
    monkeypatch.setattr(source, "MAX_BYTES", paths[0].stat().st_size + 100)
    with pytest.raises(cropfc.CropfcError, match="Round 2.csv: is past the limit"):
        cropfc.forecast(paths)


UNRELATED = {
    "a key that repeats": {"Rep": [1, 1, 2, 2], "Plants per acre": [30e3, 29e3, 31e3, 30e3]},
    "other plots": {"Plot": [11, 12, 13, 14], "Plants per acre": [30e3, 29e3, 31e3, 30e3]},
    "other areas": {"Rep": [7, 8], "Hectares": [100, 200]},
    "other fields": {"Field": ["X", "Y"], "Silk date": ["2025-07-10", "2025-07-12"]},
}


@pytest.mark.parametrize("kind", UNRELATED)
def test_the_chosen_sheet_does_not_fail_on_an_unrelated_one(book, kind):
    north = {"Plot": [1, 2, 3, 4], "Rep": [1, 1, 2, 2], "Grain (kg/10 m2)": [8, 8.2, 7.8, 8]}
    path = book({"north": pd.DataFrame(north), "south": pd.DataFrame(UNRELATED[kind])})
    result = cropfc.forecast(path, sheet="north", ripe=True, units="metric")
    assert result.to_frame()["biological_t_per_ha"].item() == pytest.approx(8)
    assert result.status == "ok" and result.read_as.unused_sheets == ("south",)
    assert "the sheet 'south' is not used" in " ".join(result.notes)


def test_a_title_gives_the_unit_of_columns_that_are_headed_by_their_days(root, tmp_path):
    path = root / "tests/reading/cases/advice/tab-a-year.xlsx"
    design = {"by": "Irrig,Cv", "main_plot": "Irrig", "block": "Blk", "site": "season"}
    result = cropfc.compare(path, crop="wheat", per="kernel", **design)
    finals = result.plots.groupby("Irrig")["final"].mean()
    assert finals.tolist() == pytest.approx([38.6, 45.3], rel=0.03)
    assert "in mg/grain as the title has it" in " ".join(result.notes)

    workbook = openpyxl.load_workbook(path)
    workbook["2025"]["A1"] = "Grain dry wt (g/100 grains), 2025"
    workbook.save(other := tmp_path / "unlike.xlsx")
    with pytest.raises(cropfc.CropfcError, match="differ in unit"):
        cropfc.compare(other, crop="wheat", per="kernel", **design)
