"""Against visit means and fits that were calculated separately, on SciPy and R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cropfc

SURVEY = Path(__file__).with_name("check-survey")  # synthetic


def test_visit_means():
    ours = cropfc.aggregate(SURVEY).to_frame()
    expected = pd.read_csv(SURVEY / "expected-visits.csv")
    assert (
        ours[["field", "date"]].to_numpy().tolist()
        == expected[["field", "date"]].to_numpy().tolist()
    )
    for name in expected.columns[2:]:
        np.testing.assert_allclose(ours[name].astype(float), expected[name], rtol=1e-8)


@pytest.mark.parametrize("power", [1, 2])
def test_every_adjustment(power):
    expected = pd.read_csv(SURVEY / "expected-growth.csv").query("weight_power == @power")
    ours = cropfc.cutoffs(SURVEY, variance="all", weight_power=power).to_frame()
    ours = expected[["week", "variance"]].merge(ours)
    assert len(ours) == 20
    for name in expected.columns[3:]:
        np.testing.assert_allclose(
            ours[name].astype(float), expected[name], rtol=1e-4, err_msg=name
        )


def test_measured_maize_series(shared):
    data = shared / "public/kreusler_maize_1875_1878.csv"
    frame = (
        cropfc.fit(data, by="series", time="day_of_year", value="grain_dry_g_per_plant")
        .to_frame()
        .set_index("series")
    )
    assert set(frame.index[frame["status"] == "early"]) == {"Badischer-1878", "Oberlander-1875"}
    plateau = (
        pd.read_csv(data)
        .groupby("series")["grain_dry_g_per_plant"]
        .apply(lambda y: y.iloc[-3:].mean())
    )
    for name in ("Badischer-1875", "Badischer-1877", "Ungarischer-1875"):
        assert frame["final_low"][name] < plateau[name] < frame["final_high"][name]


def test_a_spreadsheet_as_its_author_saved_it(shared):
    saved = cropfc.fit(
        shared / "public/marsden_2014_as_saved.csv",
        time="Date",
        origin="2014-07-15",
        value="Grain (g)",
    )
    tidy = pd.read_csv(shared / "public/marsden_maize_2013_2014.csv").query("year == 2014")
    clean = cropfc.fit(tidy, time="date", origin="2014-07-15", value="grain_g_sample")
    assert saved[0].n == 48
    assert saved.growth.final.value == pytest.approx(clean.growth.final.value, rel=1e-4)
