"""Hulls, late losses and wrong shapes, which can make treatments seem to differ."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

import cropfc

DESIGN = {"by": "variety", "block": "block"}


def said(found):
    return " ".join(found.notes)


def p_of(found):
    return found.to_frame().query("term == 'variety'").set_index("trait")["p"]


def means_of(found, trait):
    return found.means.query("trait == @trait")["mean"].tolist()


def logistic(t, is_b):
    return 1 / (1 + np.exp((20 - t) / 4.5))


def test_a_hull_is_named_and_a_baseline_removes_its_effect(cases):
    plain = cropfc.compare(cases / "hull.csv", **DESIGN)
    assert p_of(plain)["fill_rate"] < 0.01 and "--baseline" in said(plain)
    found = cropfc.compare(cases / "hull.csv", baseline=True, **DESIGN)
    assert (p_of(found)[["fill_rate", "fill_start", "fill_duration"]] > 0.5).all()
    assert means_of(found, "baseline") == approx([3, 6], abs=0.15) and not found.notes


def test_a_hull_is_seen_at_flowering_though_fill_starts_at_once(made):
    trial = made(lambda t, is_b: 0.2 + 0.8 * np.clip(t / 26, 0, 1), range(0, 46, 5))
    assert "--baseline" in said(cropfc.compare(trial, **DESIGN))


def test_a_late_loss_is_named_and_to_peak_removes_its_effect(cases):
    plain = cropfc.compare(cases / "late-loss.csv", **DESIGN)
    assert "in plot B1, plot B2, plot B3. That lowers" in said(plain)
    found = cropfc.compare(cases / "late-loss.csv", to_peak=True, **DESIGN)
    assert means_of(found, "final") == approx([40.0, 40.9], abs=0.05)
    assert means_of(found, "fill_duration") == approx([25.9, 26.2], abs=0.05)
    assert found.plots["n"].tolist() == [11, 11, 11, 7, 7, 7]


def test_a_fall_that_few_plots_show_alone_is_found_in_its_treatment(made):
    def losing(t, is_b):
        return np.clip((t - 6) / 26, 0.005, 1) * (1 - 0.006 * is_b * np.maximum(t - 35, 0))

    trial = made(losing, blocks=8, noise=0.06)
    alone = cropfc.fit(trial.query("variety == 'B'"), by="plot").to_frame()
    assert alone["note"].str.contains("--to-peak").mean() <= 0.5  # the note takes over half
    assert "--to-peak" in said(cropfc.compare(trial, **DESIGN))


@pytest.mark.parametrize("curve", ["bilinear", "beta"])
def test_a_peak_with_no_plateau_is_the_end_of_fill(made, curve):
    trial = made(
        lambda t, is_b: np.clip(np.minimum((t - 4) / 26, 1.6 - 0.02 * t), 0, 1), noise=0.005
    )
    found = cropfc.compare(trial, to_peak=True, curve=curve, **DESIGN)
    assert not found.means["unfinished"].any()
    assert means_of(found, "final") == approx([40, 40], rel=0.04)
    assert means_of(found, "fill_end") == approx([30, 30], abs=2.5)


def test_a_sound_trial_draws_no_note(made):
    assert not cropfc.compare(made(), **DESIGN).notes
    assert "leaves nothing out" in said(cropfc.compare(made(noise=0.01), to_peak=True, **DESIGN))


def test_the_better_curve_is_named_when_flowering_differs(made):
    trial = made(logistic, apart=3)
    found = cropfc.compare(trial, **DESIGN)
    assert "different ages" in said(found) and "--curve logistic" in said(found)
    assert found.lack_of_fit["p"].iloc[-1] < 0.001
    better = cropfc.compare(trial, curve="logistic", **DESIGN)
    assert not better.notes and better.lack_of_fit["p"].iloc[-1] > 0.05


def test_weighting_is_not_taken_for_a_worse_curve(made):
    assert "--curve" not in said(cropfc.compare(made(noise=0.04), variance="glejser", **DESIGN))


def test_lack_of_fit_is_the_interaction_test_of_the_residuals(made):
    def curve(t, final, half, width):
        return final / (1 + np.exp((half - t) / width))

    trial = made(logistic)
    t, y = np.arange(5, 56, 5), trial.query("variety == 'A'")["y"].to_numpy().reshape(4, -1)
    residuals = np.array(
        [(each - curve(t, *curve_fit(curve, t, each, (40, 20, 4))[0])) / each.max() for each in y]
    )
    shared = 4 * (residuals.mean(axis=0) ** 2).sum()
    f = (shared / 8) / (((residuals**2).sum() - shared) / 24)
    row = cropfc.compare(trial, curve="logistic", **DESIGN).lack_of_fit.iloc[0]
    assert row[["level", "f", "df", "df_error"]].tolist() == ["A", approx(f, rel=1e-4), 8, 24]


def test_a_smooth_curve_has_a_peak_rate_and_an_end(made):
    plots = cropfc.compare(made(logistic, noise=0), curve="logistic", **DESIGN).plots
    assert plots["peak_rate"].tolist() == approx((plots["final"] / 18).tolist())
    assert plots["peak_time"].tolist() == approx([20] * 8)
    assert plots["fill_end"].tolist() == approx([20 + 4.5 * np.log(19)] * 8)
