"""Sheets read as chains of ratios, each against its sum by hand. All are synthetic but the last."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc import CropfcError

CASES = Path(__file__).with_name("cases") / "chains"
KG = np.array([7.6, 8.1, 7.9, 8.4])  # a mean of 8
CUTS = pd.DataFrame({"Grain weight (kg)": KG, "Moisture (%)": 15.5})
PLOTS = CUTS.assign(**{"Plot area (m2)": 10})
ROWS = CUTS.assign(**{"Row length (m)": 10, "Row spacing (cm)": 80})
EARS = pd.DataFrame({"Grain (g/ear)": 15 * KG, "Moisture": 15.5, "Plants/ha": 70_000})


def answer(data, **options):
    """The status, the tonnes a hectare, and the note."""
    row = cropfc.forecast(data, units="metric", **options).to_frame().iloc[-1]
    return row["status"], approx(row["biological_t_per_ha"], rel=3e-3), row["note"]


@pytest.fixture
def table(run):
    def table(folder, command):
        name, *flags = shlex.split(command)
        return run(
            "forecast", folder / name, *flags, "--units", "metric", "--format", "csv"
        ).table()

    return table


@pytest.mark.parametrize(
    ("command", "status", "tonnes"),
    [
        ("rows-harvested.csv --by Field", "ok", [5.47, 5.2]),
        ("unknown-rows.csv", "doubtful", [10.67]),
        ("unknown-rows.csv --column 'rows cut=Surcos'", "ok", [10.67]),
        ("field-weight.csv", "doubtful", [9.47]),
        (
            "field-weight.csv --column 'fresh_weight_g=Field weight (kg)' "
            "--constant shelling_pct=80",
            "ok",
            [7.57],
        ),
        ("shelling-column.csv", "ok", [7.57]),
        ("net-plot.csv", "ok", [10.77]),
        ("dry-basis.csv", "ok", [10.77]),
        ("bag.csv", "doubtful", [11.69]),
        ("bag.csv --column 'tare_g=Bag weight (kg)'", "ok", [10.77]),
        ("heads-per-plant.csv --ripe --crop wheat", "ok", [6.24]),
        ("tgw-at-moisture.csv --crop wheat", "ok", [4.8]),
        ("filled-grains.csv --ripe --crop rice", "ok", [6.27]),
        ("yield-column.csv --ripe", "ok", [5.0]),
        ("yield-column.csv --ripe --column 'grain_weight_g=Yield (t/ha)'", "ok", [5.0]),
        ("own-yield.csv", "doubtful", [5.33]),
        ("three-quadrats.csv --crop rice", "ok", [5.0]),
        ("strips-in-acres.csv", "ok", [12.55]),
        ("strips-in-acres.csv --column 'sample_area_m2=Harvested acres'", "ok", [12.55]),
        ("four-row-spaces.csv", "doubtful", [3.43]),
    ],
)
def test_the_cases(table, command, status, tonnes):
    found = table(CASES, command)
    assert set(found["status"]) == {status}
    assert list(found["biological_t_per_ha"]) == approx(tonnes, rel=2e-3)


@pytest.mark.parametrize(
    ("sheet", "columns", "tonnes"),
    [
        (ROWS, {"Rows per plot": 4, "Rows cut": 2}, 5),
        (ROWS, {"Rows": 2, "Plot area (m2)": 16}, 5),
        (CUTS, {"Plot length (m)": 6, "Harvested length (m)": 5, "Plot width (m)": 2}, 8),
        (CUTS, {"Quadrat area (m2)": 2, "Quadrats bulked": 5}, 8),
        (CUTS, {"Quadrat side (m)": 4}, 5),
        (CUTS, {"Plot size (m x m)": "4 x 2,5"}, 8),
        (PLOTS, {"Sample wet (g)": 200, "Sample dry (g)": 169}, 8),
        (PLOTS, {"tare_g": 500}, 7.5),
        (EARS, {"Ears per plant": 1.5}, 12.6),
        (CUTS, {"Total row length (m)": 20, "Row spacing (cm)": 80}, 5),
        (PLOTS, {"Sample before drying (g)": 200, "Sample after oven drying (g)": 169}, 8),
        (PLOTS, {"Yield at 85% DM (t/ha)": KG * 0.845 / 0.85}, 8),
    ],
)
def test_other_chains(sheet, columns, tonnes):
    assert answer(sheet.assign(**columns))[:2] == ("ok", tonnes)


@pytest.mark.parametrize(
    ("sheet", "column", "values"),
    [
        (PLOTS, "Rows harvested", 2),
        (PLOTS, "Harvested length (m)", 4),
        (PLOTS, "Tare (g)", 400),
        (PLOTS, "Shelling %", 80),
        (PLOTS, "Dockage (%)", 4),
        (PLOTS, "Plot size (sq ft)", 80),
        (PLOTS, "Beutel (kg)", 0.5),
        (PLOTS, "Kernfläche (m2)", 7),
        (PLOTS.rename(columns={"Grain weight (kg)": "Plot weight (kg)"}), "Ausbeute", KG * 10),
        (ROWS, "Reihen", 2),
        (ROWS, "Geerntete row length (m)", 8),
        (EARS, "Kolben je Pflanze", [1.2, 1.3, 1.1, 1.2]),
    ],
)
def test_a_column_that_could_move_the_answer_is_doubted_until_it_is_ignored(sheet, column, values):
    status, _, note = answer(sheet.assign(**{column: values}))
    assert status == "doubtful" and repr(column) in note
    assert answer(sheet.assign(**{column: values}), ignore=column)[:2] == answer(sheet)[:2]


def test_a_head_is_not_a_plant_where_the_crop_tillers():
    sheet = pd.DataFrame({"Grain (g/head)": KG / 8, "Moisture": 13.5, "Plants/m2": 150})
    assert "wheat has several" in answer(sheet, crop="wheat")[2]
    assert answer(sheet, crop="wheat", constant="heads per plant=3")[:2] == ("ok", 4.5)


def test_filled_grains_and_heads_come_before_all_grains_and_tillers():
    counts = {"Tillers/hill": 16, "Panicles/hill": 12, "Total grains/panicle": 120}
    counts |= {"Filled grains/panicle": 90, "Spacing (cm)": "20x20"}
    sheet = pd.DataFrame({"1000-grain weight (g)": KG * 3, **counts})
    assert answer(sheet, crop="rice", ripe=True)[:2] == ("ok", 0.024 * 90 * 12 * 25 / 100)


def test_components_are_multiplied_row_by_row():
    sheet = pd.DataFrame({"Heads/m2": [300, 600], "Grains/head": [50, 25], "TKW (g)": 40})
    assert answer(sheet, crop="wheat", ripe=True)[1] == 6.0  # the means' product is 6.75
    pods = pd.DataFrame({"Pods/m2": [1000, 1200], "Seeds/pod": 2.5, "100 seed wt (g)": 16})
    assert answer(pods, crop="soybean", ripe=True)[:2] == ("ok", 4.4)


def test_ripe_ears_that_are_heavier_in_thin_stands_are_multiplied_row_by_row():
    sheet = EARS.assign(
        **{"Grain (g/ear)": [200, 200, 100, 100], "Plants/ha": [4e4, 4e4, 9e4, 9e4]}
    )
    assert answer(sheet)[:2] == ("ok", 8.5)  # and not 150 g times 65,000


def test_ears_of_which_a_few_were_shelled_and_dried():
    few = {"Subsample ears (g)": 1000, "Subsample oven-dry grain (g)": 676, "Plot area (m2)": 10}
    sheet = pd.DataFrame({"Fresh ear weight (kg)": KG, **few})
    assert answer(sheet, ripe=True, lab_factor=1)[:2] == ("ok", 6.4)


def test_seeds_a_pound_come_with_their_formula(run, write):
    sheet = write(
        "soy.csv", "Plants/ha,Pods/plant,Seeds/pod,Seeds per lb\n" + "3e5,30,2,2268\n" * 3
    )
    formula = "g per kernel=453.592 / [Seeds per lb]"
    assert formula in run("check", sheet, "--crop", "soybean").output
    found = answer(sheet, crop="soybean", ripe=True, compute=dict([formula.split("=")]))
    assert found[:2] == ("ok", 3.6)


@pytest.mark.parametrize(
    ("name", "heading"),
    [("ears per 2 m2", "Kolben je 2 m2"), ("ears_per_ha", "Kolben je 2 m2"), ("ears/2 m2", "K/m2")],
)
def test_the_area_of_a_named_count_is_kept(name, heading):
    sheet = EARS.drop(columns="Plants/ha").assign(**{heading: 14})
    assert answer(sheet, columns={name: heading})[:2] == ("ok", 8.4)


def test_a_name_may_leave_its_unit_to_the_heading():
    sheet = CUTS.assign(**{"Parzelle (m²)": 10})
    assert answer(sheet, columns={"plot area": "Parzelle (m²)"})[:2] == ("ok", 8)


def test_tonnes_from_a_weighbridge():
    loads = {"Net weight (t)": KG * 10, "Moisture": 15.5, "Harvested area (ha)": 10}
    assert answer(pd.DataFrame(loads))[:2] == ("ok", 8)


def test_one_of_two_bags_is_not_the_whole_sample():
    bags = PLOTS.rename(columns={"Grain weight (kg)": "Bag 1 (kg)"}).assign(
        **{"Bag 2 (kg)": KG / 4}
    )
    status, _, note = answer(bags, columns={"grain weight": "Bag 1 (kg)"})
    assert status == "doubtful" and "'Bag 2 (kg)'" in note
    both = {"grain weight (kg)": "[Bag 1 (kg)] + [Bag 2 (kg)]"}
    assert answer(bags, compute=both)[:2] == ("ok", 10)


@pytest.mark.parametrize(
    ("one", "other"),
    [("Sack A", "Sack B"), ("First bag", "Second bag"), ("1st pick", "2nd pick")],
)
def test_parts_of_a_sample_however_they_are_numbered(one, other):
    sheet = PLOTS.rename(columns={"Grain weight (kg)": one}).assign(**{other: KG * [1, 2, 3, 4]})
    status, _, note = answer(sheet, columns={"grain weight (kg)": one})
    assert status == "doubtful" and repr(other) in note


def test_an_unknown_tare_with_a_decimal_comma_is_doubted(write):
    lines = ["Grain (kg);Moisture (%);Plot area (m2);Beutel (kg)", *["8,125;15,5;10;1,250"] * 3]
    assert "'Beutel (kg)' could be a tare" in answer(write("cuts.csv", "\n".join(lines)))[2]


@pytest.mark.parametrize("heading", ["Crop", "crop_name", "Cultivo"])
def test_a_column_of_crops_may_be_among_the_fields(heading):
    fields = pd.DataFrame({"field": ["A", "B"], heading: "wheat", "Ears/ha": 70_000})
    plants = EARS.drop(columns="Plants/ha").assign(field=list("AABB"))
    assert "speaks of wheat" in answer(None, fields=fields, plants=plants)[2]


def test_plants_given_in_place_of_counted_ears_are_doubted():
    sheet = EARS.rename(columns={"Plants/ha": "Ears/ha"})
    status, _, note = answer(sheet, constants={"plants per ha": 50_000})
    assert status == "doubtful" and "'Ears/ha'" in note


@pytest.mark.parametrize("sheet", [PLOTS, EARS])
def test_a_column_of_crops_is_heeded(sheet):
    assert "speaks of wheat" in answer(sheet.assign(Crop="Winter wheat"))[2]
    assert answer(sheet.assign(**{"Crop": "Maize", "Previous crop": "wheat"}))[0] == "ok"


def test_a_treatment_that_moves_ripe_weights_is_no_doubt():
    sheet = pd.concat(
        [PLOTS.assign(**{"N rate": n, "Grain weight (kg)": KG + n / 50}) for n in (0, 100)]
    )
    assert answer(sheet)[:2] == ("ok", 9)


def test_the_owners_yield_settles_bare_units_and_lesser_doubts():
    bare = pd.DataFrame({"plotwt": KG * 3, "length": 20, "rowwidth": 30, "rows": 2, "mst": 18})
    bushels = bare["plotwt"] * 82 / 84.5 / 56 * 43_560 / 100
    with pytest.raises(CropfcError, match="gives no unit"):
        cropfc.forecast(bare)
    found = cropfc.forecast(bare.assign(**{"yield": bushels, "Zq": 80.5}))
    assert (found.status, found.biological_bu.value) == ("ok", approx(bushels.mean(), rel=1e-4))
    said = str(found.read_as)
    assert "'plotwt' in lb" in said and "'length' in ft" in said and "agrees with" in said


def test_an_owners_yield_that_differs_on_some_rows_is_a_doubt():
    assert answer(PLOTS.assign(**{"Yield (t/ha)": KG}))[0] == "ok"
    assert "on 1 row" in answer(PLOTS.assign(**{"Yield (t/ha)": KG * [1, 1, 1, 2]}))[2]


def test_a_decimal_comma_before_three_digits_is_a_decimal_in_every_sum(write):
    lines = ["Grain (kg);Moisture (%);Plot area (m2);Yield (t/ha)", *["8,125;15,5;10;8,1"] * 3]
    sheet = write("cuts.csv", "\n".join(lines))
    assert answer(sheet)[:2] == ("ok", 8.125)
    assert "8.125 kg" in cropfc.forecast(sheet).read_as.example


def test_a_fields_size_is_doubted_as_the_area_cut_beside_any_other_area():
    sheet = CUTS.assign(**{"Field": list("ABCD"), "Field area (ha)": 0.01, "Test area (m2)": 10})
    status, _, note = answer(sheet)
    assert status == "doubtful" and "'Test area (m2)'" in note


def test_of_two_counts_in_a_sample_that_with_a_stand_is_taken():
    counts = {"No. of heads": 100, "Hills harvested": 40, "Hill spacing (m)": 0.5}
    sheet = CUTS.assign(**counts, **{"Row spacing (m)": 0.8})
    assert answer(sheet, crop="sorghum", moisture_pct=15.5)[:2] == ("ok", 5)


def test_a_fertiliser_is_not_days_after_planting():
    found = cropfc.forecast(PLOTS.assign(**{"DAP (kg/ha)": [0, 50, 100, 150]}), ripe=True)
    assert "DAP (kg/ha)" in found.read_as.unused


def test_a_few_odd_plots_among_thousands_are_no_doubt():
    sheet = pd.concat([ROWS] * 500, ignore_index=True)
    sheet.loc[:4, "Row spacing (cm)"] = 300
    found = cropfc.forecast(sheet)
    assert found.status == "ok" and "outside corn's usual" in str(found.notes)
    sheet.loc[:400, "Row spacing (cm)"] = 300
    assert cropfc.forecast(sheet).status == "doubtful"


@pytest.mark.parametrize(
    ("heading", "tonnes", "is_as_weighed"),
    [
        ("Grain weight (g)", 8, True),
        ("Sun-dried grain (g)", 8, True),
        ("Dry grain (g)", 8 / 0.845, False),
        ("dry_weight_g", 8 / 0.845, False),
    ],
)
def test_ripe_grain_of_unknown_moisture(heading, tonnes, is_as_weighed):
    sheet = pd.DataFrame({heading: 100 * KG, "Quadrat area (m2)": 1})
    assert answer(sheet, ripe=True)[:2] == ("ok", tonnes)
    found = cropfc.forecast(sheet, ripe=True)
    for text in (cropfc.render(found), cropfc.report(sheet, ripe=True).html):
        assert ("as weighed" in text, "at 15.5% moisture" in text) == (
            is_as_weighed,
            not is_as_weighed,
        )


def test_our_own_kernel_weight_is_still_dry():
    sheet = pd.DataFrame({"ears_per_m2": 400, "kernels": 30, "thousand_kernel_weight_g": 5 * KG})
    assert answer(sheet, crop="wheat", ripe=True)[1] == 4.8 / 0.865
    theirs = sheet.rename(columns={"thousand_kernel_weight_g": "Thousand kernel weight (g)"})
    assert answer(theirs, crop="wheat", ripe=True)[1] == 4.8
    assert answer(theirs, crop="wheat", ripe=True, as_weighed=False)[1] == 4.8 / 0.865


def test_as_weighed_goes_down_a_pipe():
    ears = EARS.drop(columns="Moisture").assign(date="2025-10-01", silk_date="2025-07-15")
    means = cropfc.aggregate(ears, ripe=True).to_frame()
    assert cropfc.forecast(means).settings.as_weighed


def test_the_sum_is_shown_and_stored(write):
    found = cropfc.forecast(CASES / "rows-harvested.csv", units="metric")
    said = " ".join(str(found.read_as).split())
    assert "Line 2: 4 kg ('Grain weight (kg)') at 15.5% ('Moisture (%)')" in said
    assert "× 2 rows ('Rows harvested') × 75 cm ('Row spacing (cm)')) = 5.33 t/ha at 15.5%" in said
    assert "Assumed Each weight is all the grain of its plot" in said
    stored = json.loads(cropfc.render(found, "json"))["read_as"]
    assert "The weight is of shelled grain" in stored["assumed"]


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.glob("*.csv")))
def test_a_saved_reading_gives_the_same_answer(run, tmp_path, name):
    crop = "rice" if "filled" in name else "wheat" if name[:3] in ("hea", "tgw") else "corn"
    run("check", CASES / name, "--ripe", "--crop", crop, "-o", saved := tmp_path / "reading.yaml")
    assert answer(CASES / name, config=saved) == answer(CASES / name, ripe=True, crop=crop)


def test_flags_take_plain_words():
    sheet = pd.DataFrame({"V": [40, 44], "G": 2.5, "M": 160})
    named = {"pods per plant": "V", "seeds per pod": "G", "1000-seed weight (g)": "M"}
    said = {"column": named, "constant": "plants per m2=25", "crop": "soybean", "ripe": True}
    assert answer(sheet, **said)[:2] == ("ok", 42 * 2.5 * 0.16 * 25 / 100)
    assert answer(CUTS, constant="plot area (acres)=0.0025")[1] == 8 / 1.01171


@pytest.mark.parametrize(
    "said",
    [
        {"constant": "pods per plant=30"},
        {"constant": "row_width_in=30"},
        {"compute": "ears per plant=[Plot area (m2)] / 8"},
        {"column": "fate_date=Plot area (m2)", "constant": "sample_area_m2=10"},
    ],
)
def test_what_a_flag_names_is_used_or_an_error(said):
    with pytest.raises(CropfcError, match="is not used, since"):
        cropfc.forecast(PLOTS.assign(**{"Harvested area (m2)": 10}), **said)


def test_a_file_of_settings_may_hold_more_than_a_sheet_needs(write):
    config = write("all.yaml", "constants: {pods_per_plant: 30}")
    assert "is not used, since" in str(cropfc.forecast(PLOTS, config=config).notes)


@pytest.mark.parametrize("in_workbook", [True, False])
def test_hectares_are_found_on_the_areas_tab(book, write, in_workbook):
    cuts = PLOTS.assign(District=list("NNSS"))
    areas = pd.DataFrame({"District": ["N", "S"], "Anbau": [300, 100]})
    data = {"data": book({"Cuts": cuts, "Land": areas})}
    data = data if in_workbook else {"data": cuts, "areas": write("areas.csv", areas)}
    frame = cropfc.forecast(**data, column="hectares=Anbau", units="metric").to_frame()
    assert frame["production_t"].item() == approx(300 * 7.85 + 100 * 8.15, rel=1e-3)


def test_a_tab_of_another_crop_is_left_out(book):
    path = book({"Corn": PLOTS, "Soybean": PLOTS.assign(**{"Grain weight (kg)": KG / 2})})
    assert answer(path)[1] == 8 and answer(path, crop="soybean", moisture_pct=15.5)[1] == 4


def test_a_plots_measures_may_be_on_another_tab(book):
    cuts = ROWS.assign(Plot=range(4))
    design = pd.DataFrame({"Plot": range(4), "Rows harvested": 2})
    assert answer(book({"Weights": cuts, "Notes of sowing": design}))[:2] == ("ok", 5)


DAVIS = "[grain_plus_paper_bag_and_rubberband_oven_dry_weight_g] - [number_of_paper_bags] * 12"


@pytest.mark.parametrize(
    ("command", "tonnes"),
    [
        ("barrero-maize.csv", 9.12),
        ("marsden-corn-2019.csv", 12.70),
        ("marsden-soy-2018.xlsx --crop soybean", 2.67),
        ("vargas-wheat.txt --crop wheat --ripe", 6.66),
        ("ciat-rice-parts.xlsx --crop rice --ripe", 5.43),
        (
            "cook-wheat-2016.xlsx --crop wheat --moisture-pct 10.9 "
            "--constant 'area cut (m2)=2.4384'",
            4.56,
        ),
        (
            "cook-barley-2014.xlsx --crop barley --moisture-pct 11.5 "
            "--column 'fresh weight=Dry Grain Weight (g)'",
            2.50,
        ),
        (
            "mercer-wheat.txt --crop wheat --ripe --column 'grain weight (lb)=grain' "
            "--constant 'plot area (acres)=0.002'",
            2.21,
        ),
        (
            "lessman-sorghum.txt --crop sorghum --ripe --column 'grain weight (oz)=yield' "
            "--constant 'plot length (ft)=5' --constant 'plot width (in)=40'",
            5.97,
        ),
        (
            "davis-rice-rings.xlsx --crop rice --ripe "
            f"--compute 'net dry weight (g)=({DAVIS}) * 0.981'",
            14.45,
        ),
    ],
)
def test_real_harvest_sheets_as_saved(table, shared, command, tonnes):
    row = table(shared / "public/harvest_sheets", command).iloc[-1]
    assert (row["status"], row["biological_t_per_ha"]) == ("ok", approx(tonnes, rel=0.005))
