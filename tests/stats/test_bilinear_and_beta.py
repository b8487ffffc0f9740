"""The two curves that end, against a grid and against SciPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import cropfc
from cropfc.settings.registry import VARIANCES


def bilinear(t, final, start, duration):
    return final * np.clip((t - start) / duration, 0, 1)


def beta(t, final, steepest, end):
    t = np.minimum(t, end)
    return final * (1 + (end - t) / (end - steepest)) * (t / end) ** (end / (end - steepest))


def fitted(t, y, curve, weight=1.0, variance="none"):
    table = pd.DataFrame({"t": t, "y": y, "weight": weight})
    return cropfc.fit(table, curve=curve, variance=variance).to_frame().iloc[0]


@given(st.integers(0, 10_000), st.sampled_from([7, 12, 25, 120]), st.floats(0.01, 0.25))
def test_no_point_of_a_grid_beats_the_bilinear_fit(seed, count, noise):
    rng = np.random.default_rng(seed)
    t, w = np.linspace(3, 75, count) + rng.uniform(-2, 2, count), rng.uniform(0.5, 2, count)
    y = np.abs(
        bilinear(t, 300, *rng.uniform([5, 25], [18, 35])) + rng.normal(0, 100 * noise, count)
    )
    row = fitted(t, y, "bilinear", w)
    start, duration = np.meshgrid(np.arange(-10, 35, 0.2), np.arange(5, 65, 0.2))
    x = bilinear(t, 1, start[..., None], duration[..., None])
    best = (w * y * y).sum() - ((w * x * y).sum(-1) ** 2 / (w * x * x).sum(-1)).max()
    ours = bilinear(t, row["final"], row["fill_start"], row["fill_duration"])
    assert (w * (y - ours) ** 2).sum() <= best * (1 + 1e-7)


def test_bilinear_traits_and_errors_match_scipy():
    t = np.arange(5.0, 72, 3)
    y = np.abs(bilinear(t, 300, 12.4, 36) + np.random.default_rng(1).normal(0, 5, len(t)))
    row = fitted(t, y, "bilinear")
    best, covariance = curve_fit(
        lambda t, rate, start, length: bilinear(t, rate * length, start, length), t, y, [8, 12, 36]
    )
    names = ["fill_rate", "fill_start", "fill_duration"]
    assert row[names].tolist() == pytest.approx(best, rel=1e-6)
    errors = row[[f"{name}_se" for name in names]].tolist()
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


@pytest.mark.parametrize("truth", [(300, 30, 55), (45, 380, 700), (1.5, 12, 40)])
def test_beta_matches_scipy(truth):
    t = np.linspace(0.1, 1.4, 15) * truth[2]
    y = beta(t, *truth) * np.random.default_rng(2).normal(1, 0.04, 15)
    row, (best, covariance) = fitted(t, y, "beta"), curve_fit(beta, t, y, truth)
    assert row[["final", "t_m", "t_e"]].tolist() == pytest.approx(best, rel=1e-5)
    errors = row[["final_se", "t_m_se", "t_e_se"]].tolist()
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize(("curve", "truth"), [(bilinear, (300, 12, 36)), (beta, (300, 30, 55))])
def test_every_adjustment_finds_the_true_weight(curve, truth, variance):
    t = np.repeat(np.arange(14.0, 75, 4), 8)
    y = curve(t, *truth) * np.random.default_rng(3).normal(1, 0.06, len(t))
    row = fitted(t, y, curve.__name__, variance=variance)
    assert row["status"] == "ok" and row["final"] == pytest.approx(300, rel=0.02)


def test_what_the_samples_leave_open_is_not_given():
    t = np.arange(5.0, 45, 5)
    assert fitted(t, 8 * t - 30, "bilinear")["status"] == "no_fit"
    row = fitted([2, 6, 25, 50, 55, 60], [0, 0, 120, 301, 299, 300], "bilinear")
    assert pd.isna(row["fill_rate"]) and pd.isna(row["fill_duration"])


@given(st.integers(0, 10_000), st.sampled_from([7, 12, 25, 120]), st.floats(0.01, 0.25))
def test_no_point_of_a_grid_beats_the_bilinear_fit_on_a_baseline(seed, count, noise):
    rng = np.random.default_rng(seed)
    t, w = np.linspace(0, 75, count) + rng.uniform(-2, 2, count), rng.uniform(0.5, 2, count)
    y = 100 + bilinear(t, 300, *rng.uniform([5, 5], [25, 35])) + rng.normal(0, 100 * noise, count)
    table = pd.DataFrame({"t": t, "y": y, "weight": w})
    found = cropfc.fit(table, curve="bilinear", variance="none", baseline=True)
    start, duration = np.meshgrid(np.arange(0, 35, 0.2), np.arange(2, 65, 0.2))
    x = bilinear(t, 1, start[..., None], duration[..., None])
    x, y = x - (w * x).sum(-1, keepdims=True) / w.sum(), y - w @ y / w.sum()
    best = (w * y * y).sum() - ((w * x * y).sum(-1) ** 2 / (w * x * x).sum(-1)).max()
    row = found.to_frame().iloc[0]
    ours = row["baseline"] + bilinear(
        t, row["final"] - row["baseline"], *row[["fill_start", "fill_duration"]]
    )
    if np.isfinite(ours).all():  # a rise with under two samples on it is not reported
        assert (w * (table["y"] - ours) ** 2).sum() <= best * (1 + 1e-7)


def logistic(t, final, half, width):
    return final / (1 + np.exp((half - t) / width))


@pytest.mark.parametrize(
    ("curve", "truth"), [(bilinear, (22, 9, 20)), (beta, (22, 20, 31)), (logistic, (22, 18, 4))]
)
def test_a_baseline_and_its_error_match_scipy(curve, truth):
    def on_a_hull(t, hull, gain, *shape):
        return hull + curve(t, gain, *shape)

    t = np.arange(0.5, 44, 3)
    y = on_a_hull(t, 5, *truth) + np.random.default_rng(4).normal(0, 0.3, len(t))
    best, covariance = curve_fit(on_a_hull, t, y, (5, *truth))
    found = cropfc.fit(pd.DataFrame({"t": t, "y": y}), curve=curve.__name__, baseline=True)
    row, fine = found.to_frame().iloc[0], np.linspace(0.1, 44, 20_000)
    assert row[["baseline", "baseline_se", "final", "peak_rate"]].tolist() == pytest.approx(
        [
            *(best[0], np.sqrt(covariance[0, 0]), best[0] + best[1]),
            np.gradient(on_a_hull(fine, *best), fine).max(),
        ],
        rel=1e-3,
    )
