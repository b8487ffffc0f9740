import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import curve_fit, minimize

import cropfc
from cropfc.stats import sde

AGES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24.0])


@pytest.fixture(scope="module")
def pigs(samples):
    return pd.read_csv(samples / "pigs.csv")


@pytest.fixture(scope="module")
def pig(pigs):
    return pigs.query("pig == 1")


def herd(count, rate, alpha, sigma, start, back):
    """Paths by small Euler steps, so that they owe nothing to the exact transition."""
    rng, z, kept = np.random.default_rng(0), np.full(count, float(start)), []
    for step in range(2401):
        if step / 100 in AGES:
            kept.append(back(z))
        z = z + rate * (alpha - z) / 100 + sigma * rng.standard_normal(count) / 10
    return pd.DataFrame(
        {"id": np.tile(range(count), 13), "t": np.repeat(AGES, count), "y": np.ravel(kept)}
    )


def test_pig_1_of_table_4(pig):
    trns, lrsde = cropfc.track(pig, model="both", predict=AGES[9:]).to_frame().to_dict("records")
    assert (trns["capacity"], trns["rate"]) == pytest.approx((44.292, 0.05746), rel=1e-4)
    assert (lrsde["capacity"], lrsde["rate"], lrsde["sigma"]) == pytest.approx(
        (48.086, 0.05902, 0.11521), rel=1e-4
    )
    for row, printed in (
        (trns, [15.32, 20.04, 24.25, 27.87]),
        (lrsde, [16.27, 19.88, 22.26, 27.21]),
    ):
        assert [row[f"predict_{age:g}"] for age in AGES[9:]] == pytest.approx(printed, abs=0.011)


def test_a_holdout_is_a_true_one(pig):
    frame = cropfc.track(pig, holdout=4, predict=AGES).to_frame()
    assert frame["capacity"][0] == pytest.approx(16.065, abs=1e-3)
    assert frame.filter(regex=r"predict_\d$").iloc[0].tolist() == pytest.approx(
        [0.93, 2.05, 3.35, 4.69, 6.00, 7.24, 8.37, 9.40, 10.31], abs=0.011
    )
    changed = cropfc.track(
        pig.assign(weight=pig["weight"].where(pig["age_months"] < 9, 99)), holdout=4, predict=AGES
    ).to_frame()
    pd.testing.assert_frame_equal(changed.filter(like="predict"), frame.filter(like="predict"))
    errors = frame[[f"predict_{age:g}" for age in AGES[9:]]] - pig["weight"].to_numpy()[9:]
    np.testing.assert_allclose(frame["holdout_rmse"], np.sqrt((errors**2).mean(axis=1)))


def test_trns_intervals_and_lack_of_fit_against_scipy(pigs, pig):
    def curve(t, a, b, r):
        return a + b * np.exp(-r * t)

    best, covariance = curve_fit(curve, AGES, np.sqrt(pig["weight"]), (6, -5, 0.06), ftol=1e-13)
    margin = stats.t.ppf(0.975, 10) * np.sqrt(np.diag(covariance))
    result = cropfc.track(pigs, by="pig", model="trns")
    row = result.to_frame().iloc[0]
    assert (row["capacity_high"], row["rate_low"]) == pytest.approx(
        ((best[0] + margin[0]) ** 2, best[2] - margin[2]), rel=1e-4
    )
    signs = np.sqrt(pig["weight"].to_numpy()) > curve(AGES, *best)
    a, b, runs = signs.sum(), (~signs).sum(), 1 + (signs[1:] != signs[:-1]).sum()
    assert row["runs_z"] == pytest.approx(
        (runs - 2 * a * b / 13 - 1) / np.sqrt(2 * a * b * (2 * a * b - 13) / (169 * 12))
    )

    z = np.sqrt(pigs["weight"])
    common = curve(AGES, *curve_fit(curve, pigs["age_months"], z, best, ftol=1e-13)[0])
    means = z.groupby(pigs["age_months"]).mean()
    f = (2 * ((means - common) ** 2).sum() / 10) / (
        ((z - means[pigs["age_months"]].to_numpy()) ** 2).sum() / 13
    )
    assert result.lack_of_fit["f"] == pytest.approx(f, rel=1e-5)
    assert len(result.variance_by_age) == 13


@pytest.mark.parametrize("m", [-0.5, 0, 0.4, -1])
def test_maximum_likelihood_against_a_general_optimiser(pig, m):
    y, step = pig["weight"].to_numpy(), np.diff(AGES)
    z = y**-m if m else np.log(y)

    def deviance(p):
        rate, sigma = np.exp(p[1:])
        spread = sigma * np.sqrt(-np.expm1(-2 * rate * step) / (2 * rate))
        return -stats.norm.logpdf(
            z[1:], p[0] + (z[:-1] - p[0]) * np.exp(-rate * step), spread
        ).sum()

    row = cropfc.track(pig, m=m, bootstrap=20).to_frame().iloc[0]
    best = minimize(
        deviance, [z[-1], -2, -2], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}
    )
    if m == -1:  # the weights rise in a straight line or faster, so there is no ceiling
        assert row["status"] == "no_fit" and "do not bound" in row["note"] and best.x[1] < -8
    else:
        capacity = best.x[0] ** (-1 / m) if m else np.exp(best.x[0])
        assert [row["capacity"], row["rate"], row["sigma"]] == pytest.approx(
            [capacity, *np.exp(best.x[1:])], rel=1e-5
        )


def test_exact_moments_against_monte_carlo():
    rng, y, rate, alpha, sigma = np.random.default_rng(0), 0.3, 0.4, 0.8, 0.9
    density = stats.norm.pdf([np.sqrt(y), -np.sqrt(y)], alpha, sigma / np.sqrt(2 * rate))
    z = rng.choice([np.sqrt(y), -np.sqrt(y)], 200_000, p=density / density.sum())
    for _ in range(150):
        z += rate * (alpha - z) / 100 + sigma * rng.standard_normal(len(z)) / 10
    mean, variance = sde.squared_moments(y, np.array([1.5]), rate, alpha, sigma)
    assert (mean[0], variance[0]) == pytest.approx((np.mean(z**2), np.var(z**2)), rel=0.025)
    mean, variance = sde.moments(sde.Transform(0, 1), np.array([1.0]), np.array([0.09]))
    assert (mean[0], variance[0]) == pytest.approx(stats.lognorm.stats(0.3, scale=np.e))


def test_known_parameters_are_recovered_and_intervals_hold():
    data = herd(120, 0.15, 7, 0.15, 1, np.square)
    frame = cropfc.track(data, by="id", bootstrap=200).to_frame()
    assert (frame["capacity"].median(), frame["rate"].median()) == pytest.approx(
        (49, 0.15), rel=0.06
    )
    assert ((frame["capacity_low"] < 49) & (frame["capacity_high"] > 49)).mean() > 0.88
    assert (
        cropfc.track(data, by="id", holdout=2, model="lrsde", bootstrap=20)
        .to_frame()["holdout_covered_pct"]
        .mean()
        > 88
    )


@pytest.mark.parametrize(("m", "alpha", "back"), [(-0.5, 7, np.square), (0, 4, np.exp)])
def test_the_profile_finds_m(m, alpha, back):
    row = (
        cropfc.track(herd(40, 0.15, alpha, 0.1, 1, back), by="id", m="profile", bootstrap=20)
        .to_frame()
        .iloc[0]
    )
    assert row["m"] == pytest.approx(m, abs=0.1) and row["m_low"] < row["m"] < row["m_high"]


def test_an_open_capacity_and_a_short_record_are_said(pigs):
    frame = cropfc.track(pd.concat([pigs, pigs.head(2).assign(pig=3)]), by="pig").to_frame()
    assert frame["status"].tolist() == ["ok", "early", "no_fit"]
    assert np.isnan(frame["capacity_high"][1]) and "do not bound" in frame["note"][1]
    with pytest.raises(cropfc.CropfcError, match="--by"):
        cropfc.track(pigs)
