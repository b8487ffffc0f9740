"""Plots that were still filling at the last sample."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import cropfc
from cropfc.stats.censored import expected_over_limits

DESIGN = {"by": "variety", "block": "block"}


def b_fills_on(t, is_b):
    return np.clip((t - 6) / 26, 0.005, np.where(is_b, 3, 1))


def test_the_expected_values_match_scipy():
    values = np.random.default_rng(0).normal(35, 3, 60)
    seen, is_limit = np.minimum(values, 37), values > 37
    mean, sd = stats.norm.fit(stats.CensoredData.right_censored(seen, is_limit))
    beyond = stats.truncnorm.mean((37 - mean) / sd, np.inf, mean, sd)
    assert expected_over_limits(seen, is_limit) == approx(np.where(is_limit, beyond, seen), 1e-4)


@pytest.mark.parametrize("baseline", [False, True])
def test_an_unfinished_plot_gives_its_rate_its_start_and_limits(made, baseline):
    trial = made(b_fills_on, days=range(0, 46, 5), noise=0.005)
    found = cropfc.compare(trial, baseline=baseline, **DESIGN)
    plots = found.plots.query("variety == 'B'")
    assert set(plots["reason"]) == {"unfinished"} and set(plots["status"]) == {"early"}
    assert plots[["final", "fill_duration", "fill_end"]].isna().all(axis=None)
    assert plots["fill_duration_at_least"].tolist() == approx([39] * 4, abs=0.7)
    for row in plots.itertuples():
        own = trial[(trial["plot"] == row.plot) & (trial["t"] > 6)]
        line = stats.linregress(own["t"], own["y"])
        assert row.fill_rate == approx(line.slope, rel=0.01)
        assert row.fill_rate_se == approx(line.stderr, rel=0.7)
    mean = found.means.query("trait == 'fill_duration' and level == 'B'").iloc[0]
    assert mean["low"] < mean["at_least"] < mean["mean"] and np.isnan(mean["high"])
    assert (mean["unfinished"], mean["letters"]) == (4, "a")
    assert "or more" in cropfc.render(found)


def test_stopping_early_for_the_later_variety_makes_no_false_difference(made):
    def scattered(seed):
        lengths = np.repeat(np.random.default_rng(seed).normal(26, 2, 16), 7)
        return lambda t, is_b: np.clip((t - 6) / lengths, 0.005, 1) * lengths / 26

    plain, completed = [], []
    for seed in range(12):
        trial = made(scattered(seed), days=range(7, 38, 5), apart=4, blocks=8, seed=seed)
        found = cropfc.compare(trial, **DESIGN)
        plain.append(np.diff(found.plots.groupby("variety")["fill_duration"].mean())[0])
        completed.append(-found.pairs.query("trait == 'fill_duration'")["difference"].iloc[0])
    assert np.nanmean(plain) < -0.7 and np.mean(completed) == approx(0, abs=0.4)


def test_a_trial_that_never_levelled_off_has_rates_but_no_final_weights(samples):
    found = cropfc.compare(
        samples / "trial.xlsx", by="hybrid,nitrogen", block="block", through="2025-08-24"
    )  # fill ends in September
    assert found.plots["final"].notna().mean() < 0.25 and "may be biased" in " ".join(found.notes)
    tests = found.to_frame().query("term == 'hybrid'").set_index("trait")
    assert tests["p"]["fill_rate"] < 0.01 and tests["reason"]["final"] == "unfinished"
    final = found.means.query("trait == 'final'")
    assert final["mean"].isna().all() and final["at_least"].between(150, 260).all()


def test_a_smooth_curve_that_cannot_be_fitted_points_to_the_bilinear(made):
    def not_slowing(t, is_b):
        return np.where(is_b, np.exp(t / 12) / 40, 1 / (1 + np.exp((20 - t) / 4.5)))

    found = cropfc.compare(made(not_slowing), curve="logistic", **DESIGN)
    assert set(found.plots.query("variety == 'B'")["reason"]) == {"no_slowing"}
    assert "The bilinear curve keeps such plots" in " ".join(found.notes)


def test_the_longest_filling_hybrids_of_a_field_book_are_found(cases):
    found = cropfc.compare(cases / "field-book.csv", by="Hybrid", block="Rep")
    truth = pd.read_csv(cases / "field-book-truth.csv").set_index("hybrid")["dur"]
    ours = found.means.query("trait == 'fill_duration'").set_index("level")["mean"]
    assert found.plots["fill_rate"].count() == 300
    assert len(ours.nlargest(15).index.intersection(truth.nlargest(15).index)) >= 7
