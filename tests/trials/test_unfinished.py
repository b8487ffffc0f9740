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
    values = np.random.default_rng(0).normal(35, 3, 3000)
    seen, is_limit = np.minimum(values, 37), values > 37
    mean, sd = stats.norm.fit(stats.CensoredData.right_censored(seen, is_limit))
    beyond = stats.truncnorm.mean((37 - mean) / sd, np.inf, mean, sd)
    ours = expected_over_limits(seen, is_limit, np.full((3000, 1), 3000**-0.5))
    assert ours.values == approx(np.where(is_limit, beyond, seen), 1e-4)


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
    assert mean["at_least"] == approx(39, abs=0.3) and mean[["se", "high"]].isna().all()
    assert (mean["unfinished"], mean["letters"]) == (4, "a")
    assert "≥ 3" in cropfc.render(found) and "or more" in cropfc.render(found)


def test_a_slow_filler_is_not_called_light(made):
    """Both end at one weight, but B takes half as long again."""
    trial = made(lambda t, is_b: np.clip((t - 6) / (24 + 12 * is_b), 0.005, 1), range(8, 38, 4))
    found = cropfc.compare(trial, **DESIGN)
    p = found.to_frame().query("term == 'variety'").set_index("trait")["p"]
    assert p["final"] > 0.2 and p["fill_rate"] < 0.001 and p["fill_duration"] < 0.05
    pairs = found.pairs.set_index("trait")
    assert pairs.loc["final", ["low", "p"]].isna().all()  # A less B could be anything lower
    assert pairs.loc["fill_duration", "high"] < 0 and pairs.loc["fill_duration", "p"] < 0.05
    assert found.means.query("trait == 'final'")["letters"].tolist() == ["a", "a"]


def test_one_site_that_stopped_early_leaves_the_others_whole(made):
    whole = [made(seed=i).assign(site=f"S{i}") for i in range(3)]
    trial = pd.concat(whole).query("site != 'S2' or t < 30")
    means = cropfc.compare(trial, site="site", **DESIGN).means
    means = means.query("trait == 'final' and term == 'site'")
    assert means["at_least"].notna().tolist() == [False, False, True]
    assert means["mean"].head(2).tolist() == approx([40, 40], abs=1)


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
