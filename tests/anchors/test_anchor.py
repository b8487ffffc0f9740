import numpy as np
import pandas as pd
import pytest

import cropfc
from cropfc.anchors.anchor import load_anchor
from cropfc.stats import anchored


def curves(halves, spans, noise=0.03, seed=0, t=np.arange(8.0, 90, 6)):  # noqa: B008
    rng = np.random.default_rng(seed)
    shares = (1 / (1 + 9 ** (-(t - half) / span)) for half, span in zip(halves, spans, strict=True))
    return pd.concat(
        pd.DataFrame({"id": i, "t": t, "y": 100 * share * rng.lognormal(0, noise, len(t))})
        for i, share in enumerate(shares)
    )


def test_the_built_in_anchors_are_those_of_the_published_fits():
    def shape(beta, rho):
        return np.log(np.log([beta, 9]) / -np.log(rho))

    # (beta, rho) of each season's full fits: unadjusted, then the adjusted ones.
    seasons = [
        [(38.4, 0.892), (73.4, 0.867), (65.6, 0.873)],
        [(43.0, 0.897), (83.9, 0.872), (73.0, 0.876)],
        [(0.15655 / 0.0061541, 0.91866), (0.50744 / 0.0068499, 0.88328)],
    ]
    each = [
        (shape(*plain) + np.mean([shape(*fit) for fit in rest], axis=0)) / 2
        for plain, *rest in seasons
    ]
    corn, wheat = load_anchor("corn"), load_anchor("wheat")
    assert [corn.half_time, corn.span] == pytest.approx(np.exp(np.mean(each, axis=0)), abs=0.1)
    assert (
        np.std(each, axis=0, ddof=1) * np.sqrt(4 / 3) < [corn.half_time_spread, corn.span_spread]
    ).all()
    # Three parts APSIM's 120 and 545 degree days, and one part Rockwell and Nealon's fit at 20 °C.
    printed = np.log(20) + shape(35.125 / 1.7016, 0.80761)
    heat = np.exp(0.75 * np.log([120 + 545 / 2, 545 / 2]) + 0.25 * printed)
    assert [wheat.half_time, wheat.span] == pytest.approx(heat / 18.5, abs=0.1)


def test_derivatives():
    phi, t = np.array([0.2, 3.5, 2.9, -0.5, -0.4]), np.linspace(5, 70, 9)
    for step, analytic in zip(1e-6 * np.eye(5), anchored._curve(phi, t)[1], strict=True):
        numeric = (anchored._curve(phi + step, t)[0] - anchored._curve(phi - step, t)[0]) / 2e-6
        assert analytic == pytest.approx(numeric, abs=1e-7)


def test_targets_on_surveys_of_varied_shape(scored):
    frame = scored(cropfc.simulate(seed=11, seasons=200, vary_shape=True), anchor="corn")
    error = frame["error"].abs().groupby(frame["week"]).median()
    assert error[4] <= 0.08 and error[8] <= 0.03
    assert frame.query("week >= 3").groupby("week")["held"].mean().min() >= 0.90
    share = frame.groupby("week")["anchor_share_pct"].median()
    assert share.is_monotonic_decreasing and share[1] > 90 and share[10] < 5


@pytest.mark.parametrize(("half", "span"), [(25, 13), (41, 25)])
def test_the_data_overrule_the_anchor_in_odd_years(scored, half, span):
    frame = scored(cropfc.simulate(seasons=25, half_time=half, span=span, m=0.65), anchor="corn")
    assert abs(frame.query("week == 8")["error"].median()) < 0.06
    assert "disagree with the anchor" in " ".join(frame["note"])


def test_three_points_in_any_unit():
    early = curves([33], [19], noise=0, t=np.array([16.0, 26, 36]))
    final = cropfc.fit(early, anchor="corn").growth.final
    assert final.low < 100 < final.high and final.value == pytest.approx(100, rel=0.15)
    assert cropfc.fit(
        early.assign(y=early["y"] / 1000), anchor="corn"
    ).growth.final.high == pytest.approx(final.high / 1000)


def test_times_on_another_axis_are_refused():
    data = curves([33], [19])
    assert "outside the anchor" in cropfc.fit(data.assign(t=data["t"] + 200), anchor="corn").note
    with pytest.raises(cropfc.CropfcError, match="its clock is days"):
        cropfc.fit(data, anchor="corn", clock="gdd")


def test_an_anchor_for_another_event_is_refused(samples):
    with pytest.raises(cropfc.CropfcError, match="timed from flowering"):
        cropfc.fit(samples / "wheat", anchor="wheat", event="head_swelling")


def test_calibrate_finds_the_real_spread_despite_noise_and_bad_series():
    rng = np.random.default_rng(1)
    halves, spans = 40 * rng.lognormal(0, 0.06, 80), 16 * rng.lognormal(0, 0.1, 80)
    halves[:3], spans[:3] = 17, 5
    result = cropfc.calibrate(curves(halves, spans, noise=0.1), by="id")
    anchor = result.anchor
    assert (anchor.half_time, anchor.span) == pytest.approx((40, 16), rel=0.07)
    assert 0.045 < anchor.half_time_spread < 0.085
    assert 0.06 < anchor.span_spread < np.log(result.to_frame()["span"][3:]).std()


def test_two_like_seasons_do_not_make_a_sure_anchor(tmp_path):
    data = pd.concat([curves([40, 40], [16, 16], noise=0.001), curves([120], [30]).assign(id=9)])
    result = cropfc.calibrate(data, by="id")
    assert result.anchor.half_time_spread > 0.06 and result.anchor.span_spread > 0.12
    assert "9 is left out" in " ".join(result.notes)
    result.anchor.save(tmp_path / "anchor.yaml")
    assert load_anchor(str(tmp_path / "anchor.yaml")) == result.anchor


@pytest.fixture(scope="module")
def past():
    return cropfc.simulate(seasons=4, field_count=25, vary_shape=True)


def test_backtest_scores_are_those_of_the_cutoffs(past, scored):
    result = cropfc.backtest(past.survey(), by="season", truth=past.truth)
    row = result.to_frame().query("week == 6 and method == 'std-error'").iloc[0]
    own = scored(past).query("week == 6")
    expected = [
        own["error"].median(),
        own["error"].abs().median(),
        own["error"].abs().quantile(0.9),
        own["held"].mean(),
    ]
    assert row[
        ["bias_pct", "median_error_pct", "p90_error_pct", "coverage_pct"]
    ].tolist() == pytest.approx(100 * np.array(expected))
    errors = (
        result.forecasts.query("week >= 4")
        .pivot(index=["season", "week"], columns="method", values="error_pct")
        .dropna()
    )
    weights = np.linspace(0, 1, 101)
    loss = [((w * errors["std-error"] + (1 - w) * errors["logistic"]) ** 2).sum() for w in weights]
    assert result.blend_weight == pytest.approx(weights[np.argmin(loss)], abs=0.01)


def test_an_anchor_is_never_scored_on_its_own_seasons(past, tmp_path):
    others = {name: getattr(past, name).query("season != 2025") for name in ("fields", "plants")}
    cropfc.calibrate(**others, by="season").anchor.save(path := tmp_path / "anchor.yaml")
    result = cropfc.backtest(past.survey(), by="season", anchor=str(path), variance="none")
    rows = result.forecasts
    assert result.measure == "final"
    assert set(rows.query("method == 'anchored'")["season"]) == {"2025"}
    # Leaving 2025 out inside the backtest is the same as calibrating without it.
    left_out = rows.query("method == 'calibrated' and season == '2025'")["forecast"]
    np.testing.assert_allclose(left_out, rows.query("method == 'anchored'")["forecast"], rtol=1e-3)


def test_a_mature_weight_that_is_short_of_the_final_is_said():
    slow = cropfc.simulate(seasons=2, field_count=25, half_time=41, span=25, m=0.5)
    assert "flatters" in " ".join(
        cropfc.backtest(slow.survey(), by="season", variance="none").notes
    )


def test_a_truth_file_that_spells_the_seasons_otherwise_says_so(past, write):
    truth = write("truth.csv", "season,biological_bu\n2025.0,114\n")
    with pytest.raises(
        cropfc.CropfcError, match=r"truth\.csv.*names 2025\.0, where the data have 20"
    ):
        cropfc.backtest(past.survey(), by="season", truth=truth)
