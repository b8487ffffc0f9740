"""Sheets whose columns could be misread. Each gives its answer, a question or a doubt."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc import CropfcError

CASES = Path(__file__).with_name("cases") / "meanings"
EARS = pd.read_csv(CASES / "nitrogen.csv").drop(columns="N")  # 229 bu/acre
KEYS = ["field", "silk_date", "ears_per_acre", "sample_date"]
UNSTATED = EARS.rename(columns={"fresh_weight_g": "Grain weight (g)"})
TOTALS = EARS.groupby(KEYS, as_index=False).agg(
    {"fresh_weight_g": "sum", "grain_moisture_pct": "mean"}
)


@pytest.fixture
def case(run, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda command, status=0: run(*shlex.split(command), status=status)


@pytest.mark.parametrize(
    ("command", "bushels"),
    [
        ("percent-moisture.csv", 229),
        ("totals", 207),
        ("nitrogen.csv", 229),
        ("ears-with-their-number.csv --constant ears_in_sample=1", 229),
        ("ears-with-their-number.csv --ignore ears_in_sample", 229),
        ("kernel-weight.csv --column 'kernel_weight_mg=Kernel weight'", 243),
        ("kernel-weight.csv --column 'kernel_weight_mg=Kernel weight' --kernel-mg 305", 254),
        ("mean-and-barren.csv --constant ears_in_sample=10", 229 * 10 / 11),
        ("cob-beside-grain.csv --column fresh_weight_g=KernelMass", 209),
    ],
)
def test_the_cases(case, command, bushels):
    row = case(f"forecast {command} --format csv").table().iloc[0]
    assert (row["status"], row["biological_bu"]) == ("ok", approx(bushels, rel=0.012))


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("ears-with-their-number", "the grain of one, or of them all?"),
        ("kernel-weight", "may be the weight of one kernel"),
        ("mean-and-barren", "How many plants are in each mean?"),
    ],
)
def test_the_questions(case, name, question):
    assert question in case(f"forecast {name}.csv", 1).stderr


def test_a_key_is_joined_on_the_plot(case):
    command = "compare key-weights.csv --plots key.csv --by variety --cluster plot_id --table plots"
    assert case(command).table()[["variety", "plot_id"]].to_numpy().tolist() == [["A", 1], ["B", 2]]


WET = ["Moisture reading", "H2O %", "MC (%)", "Water %", "Moist.", "Grain moisture (meter)"]
WET += ["Humedad (%)", "Umidade", "Teneur en eau (%)"]


@pytest.mark.parametrize("heading", [*WET, "DM %", "% DM", "Dry matter (%)"])
@pytest.mark.parametrize("in_folder", [False, True])
def test_a_moisture_is_known_by_its_words_and_values(heading, in_folder):
    water = UNSTATED["grain_moisture_pct"]
    sheet = UNSTATED.drop(columns=water.name).assign(
        **{heading: water if heading in WET else 100 - water}
    )
    data = {"fields": sheet[KEYS[:3]].head(1), "plants": sheet.drop(columns=KEYS[1:3])}
    found = cropfc.forecast(**data) if in_folder else cropfc.forecast(sheet)
    assert (found.status, found.biological_bu.value) == ("ok", approx(229, rel=0.005))


@pytest.mark.parametrize("heading", ["Feuchte", "Vocht (%)", "Reading", "TS"])
@pytest.mark.parametrize("dates", [1, 3])
def test_a_column_that_only_behaves_like_one_is_a_doubt(heading, dates):
    sheet = UNSTATED.rename(columns={"grain_moisture_pct": heading}).head(10 * dates)
    if heading == "TS" and dates > 1:
        sheet[heading] = 100 - sheet[heading]
    found = cropfc.forecast(sheet)
    assert found.status == "doubtful" and f"{heading!r} could be its" in found.note


def test_dm_may_be_grams_or_a_percent():
    sheet = EARS.assign(DM=100 - EARS["grain_moisture_pct"]).drop(columns="grain_moisture_pct")
    with pytest.raises(CropfcError, match="or the dry matter as a percent"):
        cropfc.forecast(sheet)
    grams = sheet.assign(DM=sheet["DM"] * sheet["fresh_weight_g"] / 100)
    assert cropfc.forecast(grams, lab_factor=1).biological_bu.value == approx(229, rel=0.005)


@pytest.mark.parametrize("heading", ["N", "n", "# ears", "Cobs", "No. of plants"])
def test_a_column_counts_the_ears_only_if_the_weights_bear_it_out(heading):
    assert cropfc.forecast(TOTALS.assign(**{heading: 10})).biological_bu.value == approx(
        229, rel=0.01
    )
    for other in (10, 32, 180):
        found = cropfc.forecast(EARS.assign(**{heading: other}))
        assert found.biological_bu.value == approx(229, rel=0.005)
    with pytest.raises(CropfcError, match="one, or of them all"):
        cropfc.forecast(EARS.assign(**{heading: 3}))


def test_a_nitrogen_rate_beside_totals_is_not_their_number():
    found = cropfc.forecast(TOTALS.assign(N=60, Cobs=10))
    assert found.biological_bu.value == approx(229, rel=0.01)
    with pytest.raises(CropfcError, match="N: is 60"):
        cropfc.forecast(TOTALS.assign(N=60))


def test_a_meter_at_its_ceiling(case):
    row = case("forecast meter-at-40.csv --format csv").table().iloc[0]
    assert row["status"] == "doubtful" and "stops at 40%" in row["note"]
    capped = EARS.assign(grain_moisture_pct=EARS["grain_moisture_pct"].clip(upper=45))
    both = pd.concat([capped.head(10).assign(field="Hill"), EARS.tail(10)])
    assert [each.status for each in cropfc.forecast(both, by="field")] == ["doubtful", "ok"]


def two_levels(heading, names, ratio):
    other = EARS.assign(fresh_weight_g=ratio * EARS["fresh_weight_g"].to_numpy())
    if heading == "year":
        other = other.replace("2025", "2024", regex=True)
    return pd.concat([EARS.assign(**{heading: names[0]}), other.assign(**{heading: names[1]})])


@pytest.mark.parametrize(
    ("heading", "names", "ratio"),
    [
        ("Site", "NS", 0.8),
        ("year", (2025, 2024), 0.8),
        ("organ", ("kernels", "cob"), 0.2),
        ("Ort", "ab", 0.7),
    ],
)
def test_a_column_that_splits_a_field_into_levels(heading, names, ratio):
    sheet = two_levels(heading, names, ratio)
    found = cropfc.forecast(sheet)
    assert found.status == "doubtful" and repr(heading) in found.note
    chosen = cropfc.forecast(sheet, where={heading: names[0]})
    assert (chosen.status, chosen.biological_bu.value) == ("ok", approx(229, rel=0.005))
    assert cropfc.forecast(sheet, ignore=heading).status == "ok"
    assert cropfc.forecast(two_levels(heading, names, 1)).status == "ok"


def test_what_was_noted_of_each_ear_is_no_doubt():
    weight = UNSTATED["Grain weight (g)"]
    dry = weight * (1 - UNSTATED["grain_moisture_pct"] / 100)
    sheet = UNSTATED.drop(columns="grain_moisture_pct").assign(
        **{"Grain weight (g)": dry, "Ear length (cm)": (12 + weight / 40).round()},
        size=np.where(weight > 215, "large", "small"),
        stage=np.repeat(["R4", "R5", "R5.5"], 10),
        milk_line=np.repeat([0, 25, 75], 10),
        DAP=np.repeat([75, 85, 95], 10),
    )
    assert cropfc.forecast(sheet).status == "ok"


def test_a_trial_at_two_locations(case):
    command = "compare two-locations.csv --by variety --block block"
    assert set(case(f"{command} --format csv").table()["status"]) == {"doubtful"}
    assert re.search("Status +doubtful: .*'location'", case(command).stdout)
    means = case(f"{command} --where location=South --table means").table()
    assert means["mean"].head(2).tolist() == approx([46.0, 42.3], abs=0.05)


def test_a_rival_weight_and_a_slip_that_moves_the_answer():
    dry = EARS.iloc[:, :4].assign(**{"Dry weight (g)": EARS["fresh_weight_g"]})
    rival = dry.assign(**{"Grain dry weight (g)": EARS["fresh_weight_g"] / 2})
    assert "'Grain dry weight (g)' could be" in cropfc.forecast(rival).note
    slipped = EARS.assign(fresh_weight_g=EARS["fresh_weight_g"] * np.where(EARS.index == 25, 10, 1))
    assert "line 27 moves the answer" in cropfc.forecast(slipped).note


def test_a_doubt_goes_down_a_pipe():
    means = cropfc.aggregate(CASES / "meter-at-40.csv").to_frame()
    assert "stops at 40%" in cropfc.forecast(means).note


def test_a_numbering_of_the_rounds_is_not_the_time():
    table = EARS.drop(columns="ears_per_acre")
    expected = cropfc.forecast(table).final
    for other in ({"Time": np.repeat([1, 2, 3], 10)}, {"T": [1, 2] * 15}):
        assert cropfc.forecast(table.assign(**other)).final == expected


def test_kansas_as_saved(shared):
    data, weather = (
        shared / f"public/kansas_{name}_2017_as_saved.csv" for name in ("maize", "weather")
    )
    found = cropfc.forecast(data, weather=weather)
    assert (found.status, found.final.value) == (
        "ok",
        approx(287, rel=0.02),
    )  # the last three dates
    assert "the 7 days to the last sample" in " ".join(found.notes)
    trial = cropfc.compare(data, by="G,T", weather=weather)
    assert trial.settings.clock == "gdd" and trial.plots["final"].count() == 27
    assert trial.plots["final"].mean() == approx(287, rel=0.02)


def test_cornell_as_saved(shared):
    data = shared / "public/cornell_wheat_2019_as_saved.csv"
    asked = {"crop": "wheat", "constants": {"kernels_in_sample": 10}}
    found = cropfc.forecast(data, by="entry", **asked)
    assert all("moisture" in each.rests_on and 30 < each.final.value < 60 for each in found)
    assert len(cropfc.compare(data, by="genotype", curve="logistic", **asked).plots) == 20


@pytest.mark.parametrize(
    ("heading", "count"),
    [
        ("Ears per 1/1000 acre", 32),
        ("Ears (1000/ac)", 32),
        ("Pop/ac", 32_000),
        ("Final stand (plants/ha)", 79_074),
        ("pl m-2", 7.9074),
        ("Number of cobs/16m2", 126.518),
    ],
)
def test_a_stand_on_any_area(heading, count):
    sheet = EARS.drop(columns="ears_per_acre").assign(**{heading: count})
    assert cropfc.forecast(sheet).biological_bu.value == approx(229, rel=0.005)


def test_a_stand_without_a_unit_is_offered(run, write):
    path = write("f.csv", EARS.rename(columns={"ears_per_acre": "Population"}))
    said = run("forecast", path).stderr
    assert "gives no yield" in said and "--column plants_per_acre=Population" in said


def test_weights_at_a_standard_moisture():
    dry = EARS["fresh_weight_g"] * (1 - EARS["grain_moisture_pct"] / 100)
    expected = cropfc.forecast(
        EARS[KEYS].assign(dry_weight_g=dry), lab_factor=1
    ).biological_bu.value
    for columns in (
        {"Grain wt @15.5% (g)": dry / 0.845},
        {"Grain wt": dry / 0.845, "Moisture": 15.5},
    ):
        assert cropfc.forecast(EARS[KEYS].assign(**columns)).biological_bu.value == approx(expected)


@pytest.mark.parametrize(
    "columns",
    [{"% barren": 20}, {"Tare (g)": 12}, {"grain_moisture_pct": 100 - EARS["grain_moisture_pct"]}],
)
def test_other_figures_that_would_move_the_answer(columns):
    found = cropfc.forecast(
        EARS.rename(columns={"ears_per_acre": "plants_per_acre"}).assign(**columns)
    )
    assert found.status == "doubtful" and repr(*columns) in found.note


@pytest.mark.parametrize("per", [None, "ear"])
def test_wide_columns_in_two_units_are_refused(per):
    sheet = pd.DataFrame({"A (g)": [65, 105, 140], "B (oz)": [2.3, 3.7, 4.9]})
    sheet = sheet.assign(days_since_silking=[28, 38, 48], ears_per_acre=32_000)
    with pytest.raises(CropfcError, match="differ in unit"):
        cropfc.forecast(sheet, value="A (g),B (oz)", per=per)
