import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import solve_banded, toeplitz

import cropfc
from cropfc.stats.bilateral import Order, criterion, pooled_p, stationary, variance_ratio

MINIMA = [
    (0.1912, -0.4941, -1.9836),
    (0.8251, -1.3826, -14.7610),
    (-0.3907, 0.6118, -4.4798),
    (0.4203, 0.2397, -14.2757),
    (0.0843, 0.1096, -1.5634),
    (-0.3435, 0.1293, 1.1285),
]


def long_row(size, seed=0):
    """X(t) + 0.2 X(t - 1) + 0.7 X(t + 1) = noise."""
    band = np.array([[0.7], [1], [0.2]]) * np.ones(size)
    return 10 + solve_banded((1, 1), band, np.random.default_rng(seed).standard_normal(size))


def test_the_six_oat_minima(samples):
    result = cropfc.competition(samples / "oats.csv", by="variety,plot", log=True)
    frame = result.to_frame()
    np.testing.assert_allclose(frame[["phi_1", "phi_-1", "criterion"]], MINIMA, atol=6e-5)
    np.testing.assert_allclose(frame["lr_p"], stats.chi2.sf(frame["lr"], 2))
    assert result.pooled["criterion"] > frame["criterion"].sum()
    assert result.pooled["criterion"] + result.pooled["lr"] == pytest.approx(
        (frame["criterion"] + frame["lr"]).sum()
    )


@pytest.mark.parametrize(
    "order",
    [
        (1, 1, 1, 0, 0),
        (2, 1, 0, 0, 0),
        (1, 2, 2, 1, 0),
        (0, 1, 1, 1, 2),
        (3, 0, 1, 0, 1),
        (0, 0, 0, 1, 1),
    ],
)
def test_the_banded_criterion_is_the_dense_one(order):
    (p, r, d, q, s), rng = order, np.random.default_rng(1)
    x, coefficients = rng.standard_normal(25), rng.uniform(-0.3, 0.3, p + r + q + s)
    named = dict(zip(Order(*order).names, coefficients, strict=True)) | {"phi_0": 1, "theta_0": 1}
    y = np.diff(x, d)
    inner = range(p, len(y) - r)
    full = np.array([[named.get(f"phi_{t - u}", 0) for u in range(len(y))] for t in inner])
    noise = np.array(
        [[named.get(f"theta_{t - u}", 0) for u in range(-9, 40)] for t in range(len(inner) + d)]
    )
    moving = np.diff(noise, d, axis=0)
    sigma, z = moving @ moving.T, full @ y
    q_squared = z @ np.linalg.solve(sigma, z)
    dense = (
        len(z) * np.log(q_squared)
        + np.linalg.slogdet(sigma)[1]
        - 2 * np.linalg.slogdet(full[:, inner])[1]
    )
    assert criterion(Order(*order), coefficients, x) == pytest.approx((dense, q_squared / len(z)))


def test_a_long_row_gives_the_coefficients_but_not_their_sides():
    row = (
        cropfc.competition(pd.DataFrame({"position": range(6000), "y": long_row(6000)}))
        .to_frame()
        .iloc[0]
    )
    assert sorted([row["phi_1"], row["phi_-1"]]) == pytest.approx([0.2, 0.7], abs=0.04)
    assert "cannot be told apart" in row["note"] and row["lr_p"] < 1e-10
    assert row["sigma2"] == pytest.approx(1, abs=0.08)


def test_the_variance_of_adjacent_plants():
    x = long_row(400_000)
    simulated = x.reshape(-1, 4).mean(axis=1).var() / (x.var() / 4)
    assert variance_ratio(Order(1, 1, 1, 0, 0), np.array([0.2, 0.7]), 4) == pytest.approx(
        simulated, rel=0.03
    )
    one_sided = toeplitz(0.5 ** np.arange(5)).sum() / 5
    assert variance_ratio(Order(1, 0, 1, 0, 0), np.array([-0.5]), 5) == pytest.approx(one_sided)


@pytest.mark.parametrize(("a", "b"), [(0.2, 0.7), (0.4, 0.7), (2, -2.5), (-0.6, -0.6), (0.5, 0)])
def test_the_general_stationary_region_contains_the_simple_one(a, b):
    assert stationary(Order(2, 2, 1, 0, 0), np.array([a, 0, b, 0])) == (abs(a + b) < 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: d.drop(4), "line 6, position: a position is missing between 3 and 5"),
        (lambda d: d.assign(y=d["y"].where(d.index != 4)), "position 4 has no value"),
        (lambda d: d.head(5), "too short for the order"),
        (lambda d: d.assign(y=d["y"].where(d.index != 4, 0)), "line 6, y: is zero"),
    ],
)
def test_bad_rows(change, words):
    with pytest.raises(cropfc.CropfcError, match=words):
        cropfc.competition(
            change(pd.DataFrame({"position": range(12), "y": long_row(12)})), log=True
        )


def test_many_short_rows_of_noise_show_no_competition():
    rng, order = np.random.default_rng(0), Order(1, 1, 1, 0, 0)
    assert np.median([pooled_p(order, list(rng.standard_normal((30, 10)))) for _ in range(7)]) > 0.2
    assert pooled_p(order, list(long_row(300).reshape(30, 10))) < 0.001
