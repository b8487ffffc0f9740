"""A survey whose ears are counted on a plot of stated area. Its files are synthetic."""

import pandas as pd
import pytest
from pytest import approx

import cropfc

PLOTS = pd.DataFrame(
    {
        "Sample ID": [1, 2, 3],
        "Silking date": "2025-07-12",
        "Plot area (m2)": 14,
        "No. of cobs": [70, 77, 84],
    }
)
EARS = pd.DataFrame(
    [(plot, "2025-09-25", 140 + 5 * ear) for plot in (1, 2, 3) for ear in range(5)],
    columns=["Sample ID", "Visit date", "Oven-dry grain weight (g)"],
)
TONNES = 77 / 14 * 150 / 0.845 / 100
ASKED = {"units": "metric", "lab_factor": 1}


@pytest.mark.parametrize("data", [[PLOTS, EARS], EARS.merge(PLOTS)], ids=["two files", "one"])
def test_a_count_on_the_plot_gives_the_yield(data):
    found = cropfc.forecast(data, **ASKED).to_frame()
    assert found["status"][0] == "ok"
    assert found["biological_t_per_ha"][0] == approx(TONNES, rel=0.03)


@pytest.mark.parametrize("frames", [False, True], ids=["one count", "two frames"])
@pytest.mark.parametrize("named", [False, True], ids=["three files", "--fields"])
def test_with_a_table_of_areas_it_needs_no_flag(frames, named):
    plots = PLOTS.assign(District=["N", "N", "S"])
    if frames:
        count = plots.pop("No. of cobs")
        plots = plots.assign(**{"Ears in frame 1": count - 9, "Ears in frame 2": count + 9})
    areas = pd.DataFrame({"District": ["N", "S"], "Planted area (ha)": [200, 100]})
    files = {"fields": plots, "plants": EARS, "areas": areas, "cluster": "Sample ID"}
    found = cropfc.forecast(**files if named else {"data": [areas, plots, EARS]}, **ASKED)
    total = found.to_frame().iloc[-1]
    assert total["fields"] == 3 and total["production_t"] == approx(300 * TONNES, rel=0.03)


def test_a_count_that_is_no_figure_is_an_error():
    plots = PLOTS.assign(**{"No. of cobs": ["70", "77", "8 4x"]})
    with pytest.raises(cropfc.CropfcError, match="line 4, No. of cobs"):
        cropfc.forecast([plots, EARS], per="ear")


def test_a_name_that_is_not_ours_is_refused_though_the_heading_is_like_one():
    with pytest.raises(cropfc.CropfcError, match="'ears' is not one(.|\n)*ears_counted"):
        cropfc.forecast([PLOTS, EARS], column={"ears": "No. of cobs"})


@pytest.mark.parametrize("columns", [["Sample ID"], ["Sample ID", "No. of cobs"]])
def test_under_metric_a_missing_column_is_asked_for_in_metric(columns):
    fields = PLOTS[columns].rename(columns={"No. of cobs": "ears_counted"})
    with pytest.raises(cropfc.CropfcError) as raised:
        cropfc.forecast(fields=fields, plants=EARS, cluster="Sample ID", units="metric")
    assert not any(word in str(raised.value) for word in ("acre", "_ft", "width_in"))


def test_a_small_plots_whole_grain_is_still_a_cut():
    cuts = pd.DataFrame({"District": ["N", "N", "S", "S"], "Plot area (m2)": 1, "No. of cobs": 5})
    cuts["Dry grain (g)"] = 338.0
    areas = pd.DataFrame({"District": ["N", "S"], "Planted area (ha)": [200, 100]})
    found = cropfc.forecast(cuts, areas=areas, ripe=True, **ASKED).to_frame()
    assert found["biological_t_per_ha"][0] == approx(4.0)


ROWS = pd.DataFrame(
    {
        "Sample no.": [1, 2, 3],
        "District": "N",
        "Flowering date": "2025-05-10",
        "Row spacing (cm)": 20,
    }
).assign(
    **{
        f"Heads in 1 m of row, {spot}": count
        for spot, count in zip("ABC", (70, 81, 90), strict=True)
    }
)
HEADS = pd.DataFrame(
    {
        "Sample no.": [1, 2, 3],
        "Date": "2025-07-10",
        "Heads clipped": 20,
        "Dry grain (g)": [25, 26, 27],
    }
)
AREAS = pd.DataFrame({"District": ["N"], "Planted area (ha)": [100]})
WHEAT = {"crop": "wheat", "units": "metric"}


def test_several_counts_in_a_length_of_row_give_their_mean():
    found = cropfc.forecast([AREAS, ROWS, HEADS], **WHEAT)
    total = found.to_frame().iloc[-1]
    assert total["fields"] == 3 and "whole number" not in str(found.notes)
    assert total["biological_t_per_ha"] == approx(241 / 3 / 0.2 * 1.3 / 0.865 / 100, rel=0.02)


def test_twenty_heads_clipped_are_not_the_whole_row():
    named = {"column": {"ears_counted": "Heads in 1 m of row, B"}, "constants": {"row_length_m": 1}}
    total = cropfc.forecast([AREAS, ROWS, HEADS], **WHEAT, **named).to_frame().iloc[-1]
    assert total["biological_t_per_ha"] == approx(81 / 0.2 * 1.3 / 0.865 / 100, rel=0.02)


def test_areas_with_no_stand_draw_a_note_that_says_what_to_name():
    found = cropfc.forecast([AREAS, ROWS.iloc[:, :3], HEADS], **WHEAT)
    assert "no stand was found" in str(found.notes) and "ears_counted" in str(found.notes)


def test_counts_of_the_stand_are_not_offered_as_the_ears_that_were_weighed():
    sheet = HEADS.merge(ROWS).assign(**{"Date": "10/07/2025", "Flowering date": "10/05/2025"})
    with pytest.raises(cropfc.CropfcError, match="day first") as raised:
        cropfc.forecast(sheet, **WHEAT)
    assert "Heads in 1 m" not in str(raised.value.advice)


@pytest.mark.parametrize("one_sheet", [False, True])
def test_clipped_heads_beside_a_quadrats_count_are_doubted_until_named(one_sheet):
    plots = ROWS.iloc[:, :3].assign(
        **{"Quadrat size (m2)": 0.25, "Spikes quadrat 1": [95, 100, 105]}
    )
    heads = HEADS.rename(columns={"Heads clipped": "Spikes cut"})
    data = [AREAS, heads.merge(plots)] if one_sheet else [AREAS, plots, heads]
    asked = WHEAT | {"cluster": "Sample no."}
    first = cropfc.forecast(data, **asked)
    assert first.status == "doubtful" and "Spikes cut" in first.note
    total = cropfc.forecast(data, **asked, **first.read_as.advice[0].settings).to_frame().iloc[-1]
    assert total["biological_t_per_ha"] == approx(400 * 1.3 / 0.865 / 100, rel=0.02)


def test_a_few_panicles_measured_do_not_undo_a_heavy_cut():
    cuts = pd.DataFrame({"Field": "A", "Plot size (m2)": 5, "Panicles per m2": 300}, index=range(3))
    cuts = cuts.assign(**{"Panicles measured": 10, "Dry grain (kg)": 2.58})
    found = cropfc.forecast(cuts, crop="rice", ripe=True, units="metric").to_frame()
    assert found["biological_t_per_ha"][0] == approx(6.0, rel=0.01)


@pytest.mark.parametrize("key", ["Sample no.", "Site code"])
def test_a_folders_one_shared_column_is_the_field_as_in_a_workbook(key, write):
    tables = {"areas": AREAS, "fields": ROWS, "plants": HEADS}
    tables = {name: each.rename(columns={"Sample no.": key}) for name, each in tables.items()}
    folder = [write(f"s/{name}.csv", each) for name, each in tables.items()][0].parent
    found, joined = (
        cropfc.forecast(x, **WHEAT).to_frame() for x in (folder, list(tables.values()))
    )
    assert found["fields"][0] == 3
    assert found["production_t"][0] == approx(joined["production_t"][0], rel=0.01)
