import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import curve_fit, least_squares

import cropfc
from cropfc.stats.variance import von_neumann_moments

LINEARIZATION = {
    "solver": "gauss-newton",
    "start": (0.27, 0.73, 0.9),
    "form": "reciprocal",
    "trace": True,
}


def logistic(t, a, b, r):
    return a / (1 + b * r**t)


@pytest.fixture(scope="module")
def points():
    rng = np.random.default_rng(5)
    t = np.sort(rng.integers(5, 75, 120)).astype(float)
    y = logistic(t, 140, 40, 0.89) * rng.lognormal(0, 0.15, 120)
    return pd.DataFrame({"t": t, "y": y}).sort_values(["t", "y"])


def trace(samples, **settings):
    result = cropfc.fit(samples / "grapes.csv", **LINEARIZATION, **settings)
    return {
        name: pd.DataFrame(rows)
        for name, rows in json.loads(cropfc.render(result, "json"))["trace"][0].items()
    }


def test_the_grape_table_and_covariance(samples):
    tables = trace(samples)
    steps = tables["unadjusted"]
    assert steps["sigma2"].tolist() == pytest.approx(
        [0.85276, 0.08254, 0.04713, 0.04646, 0.04643, 0.04643], abs=6e-6
    )
    parameters = steps[["alpha", "beta", "rho"]].to_numpy()
    assert parameters[1] == pytest.approx([0.45971, 0.94740, 0.85317], abs=6e-6)
    assert parameters[-1] == pytest.approx([0.53996, 1.55283, 0.79099], abs=3e-5)
    printed = [
        [0.00114, 0.02558, -0.00244],
        [0.02558, 1.46617, -0.11521],
        [-0.00244, -0.11521, 0.00971],
    ]
    assert tables["covariance"][["alpha", "beta", "rho"]].to_numpy() == pytest.approx(
        np.array(printed), rel=1e-3
    )


def test_the_rule_on_parameters_stops_at_the_first_small_step(samples):
    steps = trace(samples, stop_rule="parameters", tolerance=0.01)["unadjusted"]
    change = steps[["alpha", "beta", "rho"]].pct_change().abs().max(axis=1)
    assert change.iloc[-1] < 0.01 < change.iloc[1:-1].min()


def test_a_diverging_linearization_gives_a_reason(samples):
    result = cropfc.fit(samples / "grapes.csv", solver="gauss-newton", start=(50, 900, 0.2))
    assert (result.status, result.growth.final.value) == ("no_fit", None)
    assert "--solver marquardt" in result.note


def test_von_neumann_moments_of_table_3():
    mean, variance = von_neumann_moments(np.array([278.0, 19.0]))
    assert mean == pytest.approx([2.00722, 2.11111], abs=1e-5)
    assert variance == pytest.approx([0.01439, 0.21046], abs=7e-5)


def test_glejser_and_the_full_transform_against_dense_algebra(points):
    t, y = points["t"].to_numpy(), points["y"].to_numpy()
    plain = curve_fit(logistic, t, y, (140, 40, 0.89), xtol=1e-13, ftol=1e-13)[0]
    size = np.abs(y - logistic(t, *plain))
    tau, line = size @ t / (t @ t), stats.linregress(t, size)
    weighted = curve_fit(logistic, t, y, plain, tau * t, xtol=1e-13, ftol=1e-13)[0]
    v = (y - logistic(t, *weighted)) / (tau * t)
    lam = v[1:] @ v[:-1] / (v[1:] @ v[1:])
    omega = np.outer(t, t) * lam ** np.abs(np.subtract.outer(range(120), range(120)))
    whiten = np.linalg.inv(np.linalg.cholesky(omega))
    best = least_squares(
        lambda p: whiten @ (y - logistic(t, *p)), weighted, x_scale=weighted, ftol=1e-14
    ).x

    row = cropfc.fit(points, variance="ar1", keep_first_row=True).to_frame().iloc[0]
    assert row["n"] == 120
    assert [row["alpha"], row["beta"], row["rho"], row["tau"], row["lambda"]] == pytest.approx(
        [*best, tau, lam], rel=1e-5
    )
    assert row["intercept_p"] == pytest.approx(
        2 * stats.t.sf(abs(line.intercept / line.intercept_stderr), 118), rel=1e-4
    )
    assert row["von_neumann"] == pytest.approx(np.mean(np.diff(v) ** 2) / np.mean(v**2), rel=1e-5)


def test_glejser_says_what_it_did_with_times_of_zero(points):
    result = cropfc.fit(points.assign(t=points["t"] - 10), variance="glejser")
    assert "zero or less" in result.note
    assert result.growth.final.value == pytest.approx(140, rel=0.08)


def test_aicc_lack_of_fit_and_trait_errors(points):
    t, y = points["t"].to_numpy(), points["y"].to_numpy()

    def by_half(t, a, half, k):
        return a / (1 + np.exp(-k * (t - half)))

    best, covariance = curve_fit(by_half, t, y, (140, 32, 0.11), xtol=1e-13, ftol=1e-13)
    residual = y - by_half(t, *best)
    likelihood = stats.norm.logpdf(residual, scale=np.sqrt(np.mean(residual**2))).sum()
    pure, times = np.sum((y - points.groupby("t")["y"].transform("mean")) ** 2), len(set(t))
    f = (residual @ residual - pure) / (times - 3) / (pure / (120 - times))
    frame = cropfc.fit(points, variance="none", curve="all").to_frame().set_index("curve")
    row = frame.loc["logistic"]
    assert row["aicc"] == pytest.approx(-2 * likelihood + 8 + 40 / 115)
    assert row["lack_of_fit_p"] == pytest.approx(stats.f.sf(f, times - 3, 120 - times), rel=1e-6)
    assert row["time_50_se"] == pytest.approx(np.sqrt(covariance[1, 1]), rel=1e-4)
    assert frame["delta_aicc"].min() == 0 and frame["delta_aicc"].idxmax() == "monomolecular"


def test_houses_simulation_has_the_pattern_of_her_figure_a10():
    frame = cropfc.fit(
        cropfc.simulate(house=True, seasons=20).survey(), by="season", variance="none"
    ).to_frame()
    assert frame["alpha"].mean() == pytest.approx(141.17, rel=0.01)
    assert (frame["alpha_se_model"] / frame["alpha"]).mean() == pytest.approx(0.014, abs=0.002)
    # Her figure A-18 runs from 0.48 to 0.59 over the weeks; ours is 0.52 where her week 10 is 0.48.
    assert 0.48 < frame["resid_r"].mean() < 0.59
