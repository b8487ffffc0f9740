"""Samples of counted kernels, under headings that do not say so."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc

DESIGN = {"by": "hybrid,nitrogen", "block": "block"}


@pytest.fixture(scope="module")
def trial(samples):
    tabs = pd.read_excel(samples / "trial.xlsx", sheet_name=None, engine="calamine")
    return tabs["weights"].merge(tabs["plots"])


def in_samples(trial, counts, heading="No. of grains"):
    grams = trial["kernel_weight_mg"] * counts / 1000
    return trial.drop(columns="kernel_weight_mg").assign(**{"Dry wt (g)": grams, heading: counts})


@pytest.mark.parametrize("heading", ["No. of grains", "Kernels counted", "Grain no.", "# seeds"])
def test_per_kernel_finds_the_count(trial, heading):
    counts = np.random.default_rng(1).integers(25, 41, len(trial))
    found = cropfc.compare(in_samples(trial, counts, heading), **DESIGN, per="kernel")
    assert list(found.plots["final"]) == approx(
        list(cropfc.compare(trial, **DESIGN).plots["final"])
    )


def test_an_unused_count_is_named_and_doubted_if_it_varies(trial):
    even = cropfc.compare(in_samples(trial, 30), **DESIGN)
    assert "status" not in even.to_frame() and "not divided by 'No. of grains'" in str(even.notes)
    assert [each.settings for each in even.read_as.advice] == [{"per": "kernel"}]
    uneven = in_samples(trial, np.where(trial["date"] > trial["date"].median(), 50, 30))
    assert set(cropfc.compare(uneven, **DESIGN).to_frame()["status"]) == {"doubtful"}
    assert "status" not in cropfc.compare(uneven, **DESIGN, ignore="No. of grains").to_frame()


def test_a_count_that_makes_the_kernels_too_heavy_is_asked_about(trial):
    of_ten_ears = in_samples(trial, 5000).assign(**{"No. of grains": 500})
    with pytest.raises(cropfc.CropfcError, match="the number of kernels weighed"):
        cropfc.compare(of_ten_ears, **DESIGN, per="kernel")


def test_a_title_says_what_stands_under_bare_dates(trial, write):
    wide = trial.assign(g=trial["kernel_weight_mg"] / 10, date=trial["date"].astype(str))
    wide = wide.pivot(
        index=["plot", "block", "hybrid", "nitrogen", "flowering_date"], columns="date", values="g"
    )
    path = write("t.csv", "Dry weight of 100 kernels (g) by sampling date\n" + wide.to_csv())
    with pytest.raises(cropfc.CropfcError) as raised:
        cropfc.compare(path, **DESIGN, per="kernel")
    found = cropfc.compare(path, **DESIGN, per="kernel", **raised.value.advice[0].settings)
    assert list(found.plots["final"]) == approx(
        list(cropfc.compare(trial, **DESIGN).plots["final"])
    )
