"""An error says what the sheet is, and offers nothing that would make a wrong number."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import cropfc
from cropfc.files import opening

CASES = Path(__file__).parents[1] / "reading/cases/advice"
RANDOM = np.random.default_rng(33)
ROWS = 12
# Columns that are no link of any chain. The last four have headings that say nothing to us.
DECOYS = {
    "Year": [2024, 2025] * 6,
    "Latitude": RANDOM.uniform(14, 15, ROWS).round(2),
    "Plant height": RANDOM.integers(80, 110, ROWS),
    "Protein (%)": RANDOM.uniform(11, 14, ROWS).round(1),
    "Jahr": 2025,
    "Ponto": [1, 2, 3, 4] * 3,
    "Szer. geogr.": RANDOM.uniform(19, 20, ROWS).round(5),
    "Wuchsh\u00f6he (cm)": RANDOM.integers(80, 110, ROWS),
}
KG = RANDOM.normal(6, 0.5, ROWS).round(2)
INCOMPLETE = {
    "no area": {"Grain weight (kg)": KG},
    "no weight": {"Area cut (m2)": [10] * ROWS},
    "no moisture": {"fresh_weight_g": 1000 * KG, "Area cut (m2)": 10},
    "no stand": {"Grains/head": RANDOM.integers(30, 45, ROWS), "TKW (g)": 7 * KG},
    "no kernels": {"Heads/m2": RANDOM.integers(400, 500, ROWS), "TKW (g)": 7 * KG},
}


def refusal(data, **keywords):
    with pytest.raises(cropfc.CropfcError) as caught:
        cropfc.forecast(data, **keywords)
    return caught.value


@settings(max_examples=20)
@given(st.sampled_from(list(INCOMPLETE)), st.sets(st.sampled_from(list(DECOYS))), st.booleans())
def test_no_decoy_and_no_figure_is_ever_offered(kind, decoys, ripe):
    sheet = pd.DataFrame({**{name: DECOYS[name] for name in sorted(decoys)}, **INCOMPLETE[kind]})
    error = refusal(sheet, crop="wheat", ripe=ripe)
    for advice in error.advice:
        assert decoys.isdisjoint(advice.settings.get("columns", {}).values())
        assert set(advice.settings.get("constants", {}).values()) <= {"NUMBER", "YYYY-MM-DD"}
    assert "this seems to be a sheet of" in error.text.splitlines()[0]
    assert not (ripe and "date" in error.text)


@pytest.mark.parametrize(
    ("command", "understood"),
    [
        ("plant-heights.csv --ripe", "'Harvested kg'"),
        ("no-area.csv --ripe --crop wheat", "'Grain weight (kg)'"),
        ("no-area.csv --crop wheat", "'Water %'"),
    ],
)
def test_plots_are_asked_for_their_area_alone(run, monkeypatch, command, understood):
    monkeypatch.chdir(CASES)
    kind, known, missing, advice = run("forecast", *command.split(), status=1).stderr.splitlines()
    assert kind.endswith("grain from plots or crop cuts.") and understood in known
    assert missing.startswith("Missing: the area that was cut")
    assert advice.endswith("add --constant 'area cut (m2)=NUMBER'")
    pasted = run("forecast", *command.split(), *shlex.split(advice)[-2:], status=1).stderr
    assert "NUMBER stands for your own figure" in pasted


def test_components_take_two_commands(run, monkeypatch):
    monkeypatch.chdir(CASES)
    said = run("forecast", "soja.csv", "--crop", "soybean", "--units", "metric", status=1).stderr
    (command,) = re.findall(r"(?m)^  cropfc (.*)", said)
    assert "yield components" in said
    sheet = pd.read_csv("soja.csv", sep=";", decimal=",", skiprows=1, encoding="cp1252")
    spacing, plants, pods, seeds, thousand = sheet.iloc[:, 3:8].to_numpy().T
    by_hand = pd.Series(plants / spacing * pods * seeds * thousand / 1e5)
    total = run(*shlex.split(command), "--format", "csv").table().iloc[-1]
    assert total["biological_t_per_ha"] == approx(np.average(by_hand, weights=sheet.iloc[:, 1]))


def test_one_offer_names_all_that_is_needed():
    sheet = {"Verim (g)": 1000 * KG, "Alan (m\u00b2)": 10, "Nem (%)": DECOYS["Protein (%)"]}
    first = refusal(pd.DataFrame({**DECOYS, **sheet}), crop="wheat").advice[0]
    found = cropfc.forecast(pd.DataFrame(sheet), crop="wheat", units="metric", **first.settings)
    expected = np.mean(KG * (100 - sheet["Nem (%)"]) / 86.5)
    assert found.status == "ok" and found.to_frame()["biological_t_per_ha"].item() == approx(
        expected
    )


@pytest.mark.parametrize(("area", "is_offered"), [(10, True), (1, False), (900, False)])
def test_a_column_is_offered_only_if_its_yield_is_possible(area, is_offered):
    error = refusal(pd.DataFrame({"Grain (kg)": KG, "Alan (m2)": area}), crop="wheat", ripe=True)
    assert any("columns" in each.settings for each in error.advice) == is_offered


def test_a_thousand_grains_are_not_offered_as_the_grain_of_an_area():
    sheet = pd.DataFrame({"Grains/head": 38, "MTZ (g)": 7 * KG})
    for data in (sheet, sheet[["MTZ (g)"]], sheet.rename(columns={"MTZ (g)": "TKW"})):
        assert "area" not in str(refusal(data, crop="wheat", ripe=True).advice)


def test_bare_weights_are_asked_for_their_unit():
    found = cropfc.forecast(pd.DataFrame({"Grain weight": KG, "Area cut (m2)": 10}), ripe=True)
    names = [name for each in found.read_as.advice for name in each.settings["columns"]]
    assert found.status == "doubtful" and names == ["grain weight (kg)", "grain weight (lb)"]


def test_offers_are_tried_without_reading_the_file_again(write, monkeypatch):
    sheet = pd.DataFrame({"Verim (g)": 1000 * KG, "Alan (m2)": 10, **DECOYS})
    path, read, calls = write("long.csv", pd.concat([sheet] * 100)), opening.read_delimited, []
    monkeypatch.setattr(opening, "read_delimited", lambda *a: calls.append(a) or read(*a))
    assert refusal(path, crop="wheat").advice and len(calls) == 1


@pytest.mark.parametrize(
    ("more", "name"),
    [({}, "area cut (m2)"), ({"Row length (m)": 10}, "row spacing (cm)")],
)
def test_a_plot_whose_ears_were_counted_is_asked_for_its_size(more, name):
    sheet = {"No. of cobs": RANDOM.integers(50, 70, ROWS), "Grain (kg)": KG, **more}
    error = refusal(pd.DataFrame(sheet), ripe=True)
    assert error.advice[0].settings == {"constants": {name: "NUMBER"}}


def test_a_series_is_told_all_that_its_yield_lacks_at_once():
    dates = np.repeat(["2025-08-01", "2025-08-11", "2025-08-21", "2025-08-31"], 3)
    weights = np.repeat([250, 520, 740, 860], 3) * KG / 6
    sheet = pd.DataFrame(
        {"Date": dates, "Stadium": np.repeat([71, 75, 83, 85], 3), "Dry grain (g)": weights}
    )
    first = refusal(sheet, units="metric").advice[0].settings
    assert first == {
        "constants": {
            "silk_date": "YYYY-MM-DD",
            "ears_in_sample": "NUMBER",
            "ears_per_ha": "NUMBER",
        }
    }


RICE = pd.DataFrame(
    {"So bong/m2": RANDOM.integers(350, 420, ROWS), "So hat/bong": RANDOM.integers(90, 110, ROWS)}
)
RICE = RICE.assign(**{"Hat chac (%)": RANDOM.integers(75, 88, ROWS), "KL 1000 hat (g)": 20 + KG})


def test_components_in_an_unknown_language_are_offered_as_such():
    named = refusal(RICE, crop="rice").advice[0].settings
    found = cropfc.forecast(RICE, crop="rice", **named)
    assert found.status == "doubtful" and "'Hat chac (%)' could be" in found.note
    named = found.read_as.advice[0].applied(named)
    found = cropfc.forecast(RICE, crop="rice", units="metric", **named).to_frame()
    assert found["biological_t_per_ha"].item() == approx(RICE.prod(axis=1).mean() / 1e7)


def test_a_thousand_grains_that_are_named_as_a_cut_are_doubted():
    named = {
        "columns": {"grain weight (g)": "KL 1000 hat (g)"},
        "constants": {"area cut (m2)": 0.5},
    }
    assert (
        "may be the weight of 1,000" in cropfc.forecast(RICE, crop="rice", ripe=True, **named).note
    )


def test_the_numbers_of_ears_are_no_count_of_them():
    ears = pd.DataFrame(
        {"No. ear": [1, 2, 3, 4, 5, 6] * 2, "Dry grain (g)": 30 * KG, "Ears/ha": 8e4}
    )
    assert cropfc.forecast(ears, ripe=True).final.value == approx(30 * KG.mean())


def test_check_offers_no_more_than_a_forecast_does(run, write):
    sheet = pd.DataFrame({"Weight (kg)": KG / 20, "Row length (m)": 2, "Row spacing (cm)": 20})
    path = write("a.csv", sheet.assign(Klasse=16))  # as the rows cut, it leaves too little grain
    for command in ("forecast", "check"):
        said = run(command, path, "--crop", "wheat", "--ripe").stderr
        assert "--ignore Klasse" in said and "rows_in_sample=Klasse" not in said
