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
def test_the_one_command_that_is_offered_gives_the_yield(data):
    first = cropfc.forecast(data, **ASKED)
    assert "gives no yield" in str(first.notes)
    found = cropfc.forecast(data, **ASKED, **first.read_as.advice[0].settings).to_frame()
    assert found["biological_t_per_ha"][0] == approx(TONNES, rel=0.03)


def test_with_the_count_named_the_area_is_offered_and_no_made_up_row():
    with pytest.raises(cropfc.CropfcError) as raised:
        cropfc.forecast(
            fields=PLOTS, plants=EARS, cluster="Sample ID", column={"ears_counted": "No. of cobs"}
        )
    assert "Plot area (m2)" in str(raised.value.advice) and "row_" not in str(raised.value)


def test_a_name_that_is_not_ours_is_refused_though_the_heading_is_like_one():
    with pytest.raises(cropfc.CropfcError, match="'ears' is not one(.|\n)*ears_counted"):
        cropfc.forecast([PLOTS, EARS], column={"ears": "No. of cobs"})


@pytest.mark.parametrize("columns", [["Sample ID"], ["Sample ID", "No. of cobs"]])
def test_under_metric_a_missing_column_is_asked_for_in_metric(columns):
    fields = PLOTS[columns].rename(columns={"No. of cobs": "ears_counted"})
    with pytest.raises(cropfc.CropfcError) as raised:
        cropfc.forecast(fields=fields, plants=EARS, cluster="Sample ID", units="metric")
    assert not any(word in str(raised.value) for word in ("acre", "_ft", "width_in"))
