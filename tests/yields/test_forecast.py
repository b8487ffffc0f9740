"""`forecast`, against the truth of simulations whose curves are not the model's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import cropfc
from cropfc.stats.fill.mixture import Mixture
from cropfc.stats.fill.shapes import filled, place_of

MIXED = {"vary_shape": True, "ending": "mixed"}


def scores(made, weeks, **settings):
    frame = cropfc.forecast(made.survey(by="season"), weeks=weeks, **settings).to_frame()
    true, low, high = (
        made.truth["biological_bu"],
        frame["biological_bu_low"],
        frame["biological_bu_high"],
    )
    error = frame["biological_bu"] / true - 1
    return frame.assign(
        error=error, size=error.abs(), held=true.between(low, high), width=high / low
    )


def series(t=(14, 21, 28, 35, 42, 49, 56, 63), half=32, span=18, final=100):
    return pd.DataFrame(
        {"t": t, "y": final * np.clip(0.5 + (np.array(t) - half) / (2 * span), 0.01, 1)}
    )


@pytest.fixture(scope="module")
def mixed():
    return cropfc.simulate(seed=21, seasons=100, **MIXED)


@pytest.mark.parametrize(
    ("week", "error", "width"), [(4, 0.1, 1.62), (6, 0.05, 1.32), (8, 0.03, 1.18)]
)
def test_surveys_of_mixed_endings(mixed, week, error, width):
    found = scores(mixed, week)
    assert found["size"].median() < error and found["held"].mean() >= 0.9
    assert found["width"].median() < width


@pytest.mark.parametrize(("half", "span"), [(41, 25), (25, 13)])
def test_moisture_tells_slow_fill_from_a_small_crop(half, span):
    made = cropfc.simulate(
        seasons=40, half_time=half, span=span, m=0.65, ending="mixed", moisture=True
    )
    found = scores(made, 4)
    assert abs(found["error"].median()) < 0.12 and found["held"].mean() >= 0.8
    dry = replace(made, plants=made.plants.drop(columns="grain_moisture_pct"))
    assert (
        abs(scores(dry, 4)["error"].median()) > 0.2 and abs(scores(dry, 8)["error"].median()) < 0.05
    )


def test_the_moisture_lines_error_does_not_shrink_with_more_fields():
    found = cropfc.forecast(
        cropfc.simulate(field_count=1500, weeks=4, moisture=True).survey()
    ).final
    assert found.se / found.value > 0.05  # the line's 7%, with the anchor's 11% or so


def test_drought_is_noticed():
    found = scores(cropfc.simulate(seasons=12, early_end=0.7, moisture=True), 8)
    assert found["note"].str.contains("moisture and weight disagree").mean() > 0.8
    assert abs(found["error"].median()) < 0.04


def test_weather_needs_no_other_flag(write, tmp_path):
    made = cropfc.simulate(seasons=20, temperature=17, ending="mixed")
    with_weather = scores(made, 5, weather=write("w.csv", made.weather))
    assert abs(with_weather["error"].median()) < 0.06 < -scores(made, 5)["error"].median()
    cropfc.simulate(temperature=17, field_count=10).write(folder := tmp_path / "s")
    found = cropfc.forecast(folder, weeks=5)
    assert "degree days" in found.rests_on and found.settings.base_temp_c == 0
    assert cropfc.worksheet(folder, weeks=5)["anchored_harvested_bu"].high == approx(
        found.harvested_bu.high
    )
    assert cropfc.fit(folder, clock="gdd").settings.base_temp_c == 10


def test_lost_fields_are_allowed_for():
    found = scores(cropfc.simulate(seasons=25, hail=0.1, dropout=0.3, storm=0.2, **MIXED), 10)
    assert abs(found["error"].mean()) < 0.03 and found["held"].mean() > 0.83


@pytest.mark.parametrize(
    ("units", "expected", "factor"), [("us", 110, 1), ("metric", 7, 0.0627677)]
)
def test_an_expected_level_is_in_the_answers_unit(corn, units, expected, factor):
    early, late = (
        cropfc.forecast(corn, weeks=w, expected=expected, expected_pct=p, units=units)
        for w, p in ((3, 1), (10, 15))
    )
    assert early.harvested_bu.value * factor == approx(expected, rel=0.003)
    assert (
        early.to_frame()["expected_share_pct"].item()
        > 90
        > 10
        > late.to_frame()["expected_share_pct"].item()
    )


def test_an_expected_level_in_a_wrong_unit_is_set_aside(corn):
    found = cropfc.forecast(corn, weeks=5, expected=7, expected_pct=10)
    assert found.harvested_bu.value == approx(
        cropfc.forecast(corn, weeks=5).harvested_bu.value, rel=0.02
    )
    assert "contradict" in found.note


def test_kernel_counts_narrow_an_early_forecast():
    made = cropfc.simulate(kernels=True, weeks=3)
    counted = cropfc.forecast(made.survey())
    plain = cropfc.forecast(fields=made.fields, plants=made.plants.drop(columns="kernels"))
    assert counted.final.se < 0.8 * plain.final.se and "kernel counts" in counted.rests_on


def test_a_week_is_the_same_alone_weekly_by_group_or_piped(corn):
    names = ["final", "biological_bu_low", "biological_bu_high", "filled_pct"]
    alone = cropfc.forecast(corn, weeks=5).to_frame()[names]
    table = cropfc.aggregate(corn).to_frame()
    doubled = pd.concat([table.assign(season=1), table.assign(season=2, y=table["y"] * 3)])
    for other in (
        cropfc.forecast(corn, weekly=True).to_frame()[4:5],
        cropfc.forecast(doubled, by="season", weeks=5).to_frame()[:1],
    ):
        np.testing.assert_allclose(other[names], alone, rtol=2e-4)


@given(unit=st.floats(1e-6, 1e9), count=st.integers(2, 8))
def test_the_unit_of_weight_changes_nothing(unit, count):
    one, other = (cropfc.forecast(series(final=k)[:count]).final for k in (1, unit))
    assert (other.value, other.high) == approx((one.value * unit, one.high * unit), rel=1e-3)
    assert one.low < 1 < one.high


@given(
    st.lists(st.tuples(st.floats(-50, 400), st.floats(0, 1e6)), min_size=1, max_size=14),
    st.booleans(),
)
def test_any_table_gives_a_number_or_a_reason(rows, weekly):
    result = cropfc.forecast(pd.DataFrame(rows, columns=["t", "y"]), weekly=weekly)
    for each in result:
        assert (
            each.note
            if each.status == "no_fit"
            else each.final.low <= each.final.value <= each.final.high
        )
    assert all(cropfc.render(result, form) for form in ("text", "csv", "json"))


def test_times_from_another_day_do_without_the_anchor():
    data = series()
    ripe, rising = (cropfc.forecast(data.assign(t=data["t"] + 200)[:n]) for n in (8, 4))
    assert (
        ripe.status == "ok"
        and ripe.final.value == approx(100, rel=0.05)
        and "not used" in ripe.note
    )
    assert rising.status != "ok"


def test_a_table_in_weeks():
    weeks = series()[:4].assign(t=lambda d: d["t"] / 7).rename(columns={"t": "time (weeks)"})
    assert cropfc.forecast(weeks).final.value == approx(
        cropfc.forecast(series()[:4]).final.value, rel=0.01
    )


def test_an_anchor_of_version_1_still_means_richards_curves(write):
    entries = {"half_time": 30, "span": 16, "m": 1, "noise": 0.01}
    entries |= {f"{name}_spread": 0.001 for name in ("half_time", "span", "m")}
    anchor = write(
        "a.yaml", yaml.safe_dump({"format": "cropfc-anchor", "format_version": 1, **entries})
    )
    t = np.array([10.0, 20, 30])
    logistic = pd.DataFrame({"t": t, "y": 100 / (1 + 9 ** ((30 - t) / 16))})
    assert cropfc.forecast(logistic, anchor=anchor).final.value == approx(100, rel=0.01)


def test_the_family_runs_from_the_bilinear_to_the_logistic():
    x, sharp, round = np.linspace(-0.5, 1.5, 41), np.array(0.002), np.array(50.0)
    np.testing.assert_allclose(filled(x, sharp, sharp), np.clip(x, 0, 1), atol=0.002)
    np.testing.assert_allclose(
        filled(200 * x, round, round), special.expit((200 * x - 0.5) / 50), atol=1e-4
    )
    assert filled(place_of(0.3, sharp + 0.1, round), sharp + 0.1, round) == approx(0.3)


def test_mixtures_against_scipy_and_the_normal_formula(quiet):
    centres, weights = np.array([[0.0, 1.0, 5.0]]), np.array([[0.6, 0.36, 0.04]])
    for share in (0.025, 0.5, 0.975):
        x = Mixture(centres, weights, np.array([0.09])).quantile(share)
        assert (weights * stats.norm.cdf(x, centres, 0.3)).sum() == approx(share, abs=1e-6)
    both = Mixture(np.zeros((1, 1)), np.ones((1, 1)), np.array([4.0])).given(np.ones(1), np.ones(1))
    assert (both.mixture.mean[0], both.mixture.sd[0] ** 2, both.share[0]) == approx((0.8, 0.8, 0.8))


def test_an_early_crop_is_not_taken_for_the_toe_of_a_huge_one():
    series = pd.DataFrame({"t": [14, 28, 35], "y": [6, 57, 170]})  # soybean's half weight: day 48
    row = cropfc.forecast(series, crop="soybean").to_frame().iloc[0]
    assert row["status"] == "early" and row["final_low"] < 300 < row["final_high"]


@pytest.mark.parametrize("weeks", [2, 6])
def test_the_share_filled_is_said_once(corn, weeks):
    text = cropfc.render(cropfc.forecast(corn, weeks=weeks))
    lines = [line for line in text.replace("95% interval", "").splitlines() if "%" in line]
    assert [line.split("  ")[0] for line in lines] == ["Filled so far", "Yield is"]
