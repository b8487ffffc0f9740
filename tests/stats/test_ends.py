"""A starting weight and a late fall, in `fit`, on synthetic series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import cropfc
from cropfc import CropfcError

T = np.arange(0.0, 56, 5)
SHAPES = {
    "bilinear": np.clip((T - 6) / 24, 0.005, 1),
    "logistic": 1 / (1 + np.exp((18 - T) / 4)),
    "gompertz": np.exp(-np.exp((15 - T) / 5)),
}
FALLING = 1 - 0.015 * np.maximum(T - 35, 0)


def fitted(shares, count=1, noise=0.03, t=T, **asked):
    y = 40 * shares * np.random.default_rng(0).normal(1, noise, (count, len(t)))
    table = {"series": np.repeat(range(count), len(t)), "t": np.tile(t, count), "y": y.ravel()}
    return cropfc.fit(pd.DataFrame(table), by="series", curve="bilinear", **asked).to_frame()


@pytest.mark.parametrize("shape", SHAPES)
def test_each_end_is_named_where_it_is_so_and_seldom_elsewhere(shape):
    def named(shares):
        notes = fitted(shares, 200)["note"]
        return [notes.str.contains(flag).mean() for flag in ("--baseline", "--to-peak")]

    assert named(SHAPES[shape]) == approx([0, 0], abs=0.03)
    hulls, falls = named(0.15 + 0.85 * SHAPES[shape])
    assert hulls > 0.75 and falls < 0.03  # an early start hides some of a hull
    hulls, falls = named(SHAPES[shape] * FALLING)
    assert hulls < 0.03 and falls > 0.75  # a long tail hides some of a fall


def test_to_peak_finds_the_plateau_that_a_fall_hides():
    shares = SHAPES["bilinear"] * FALLING
    assert fitted(shares, 100)["final"].mean() < 37
    found = fitted(shares, 100, to_peak=True)
    assert found["final"].mean() == approx(40, rel=0.015)
    assert found["note"].str.contains("are left out|straight after their peak").all()


def test_to_peak_leaves_a_level_series_alone():
    plain, asked = (fitted(SHAPES["bilinear"], noise=0.01, to_peak=on) for on in (False, True))
    pd.testing.assert_frame_equal(plain, asked)


@given(st.floats(1e-3, 1e3), st.floats(-300, 300))
def test_a_fall_is_found_in_any_unit_of_time(unit, origin):
    row = fitted(SHAPES["bilinear"] * FALLING, noise=0, t=(T + origin) * unit, to_peak=True).iloc[0]
    assert (row["n"], row["final"]) == (8, approx(40))


def test_a_peak_with_no_plateau_says_so():
    row = fitted(np.minimum(T / 30, 1.45 - 0.015 * T), noise=0, to_peak=True).iloc[0]
    assert row["status"] == "no_fit" and "peak, 40 at time 30" in row["note"]


def test_a_baseline_that_no_sample_shows_is_early():
    row = fitted(0.15 + 0.85 * SHAPES["bilinear"][2:], t=T[2:], baseline=True).iloc[0]
    assert row["status"] == "early" and "baseline may be too high" in row["note"]


@pytest.mark.parametrize("setting", ["baseline", "to_peak"])
def test_an_anchor_takes_neither(setting):
    with pytest.raises(CropfcError, match=setting.replace("_", "-")):
        cropfc.fit(pd.DataFrame({"t": T, "y": T}), anchor="corn", **{setting: True})
