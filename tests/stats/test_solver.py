import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import cropfc
from cropfc.settings.registry import CURVES
from cropfc.stats.batch import Scale, Segments
from cropfc.stats.curves import Gompertz, Richards, curve_named
from cropfc.stats.linalg import invert
from cropfc.stats.solver import Problem, solve

FORMULAS = {
    "logistic": (lambda t, a, b, r: a / (1 + b * r**t), (140, 40, 0.89)),
    "gompertz": (lambda t, a, b, r: a * np.exp(-b * r**t), (140, 7, 0.93)),
    "monomolecular": (lambda t, a, b, r: a * (1 - b * r**t), (140, 0.95, 0.95)),
    "richards": (lambda t, a, b, r, m: a / (1 + b * r**t) ** (1 / m), (140, 12, 0.91, 0.6)),
}


def nist(shared, name):
    """The data, and each parameter's certified value and standard deviation."""
    path = shared / "public" / f"{name}.dat"
    rows = [line.split()[-2:] for line in path.read_text().splitlines()[40:44] if " = " in line]
    return pd.DataFrame(np.loadtxt(path, skiprows=60), columns=["y", "t"]), np.array(rows, float)


@pytest.mark.parametrize(("name", "curve"), [("Rat42", "logistic"), ("Rat43", "richards")])
def test_nist_certified_fits_without_starting_values(shared, name, curve):
    data, certified = nist(shared, name)
    row = cropfc.fit(data, curve=curve).to_frame().iloc[0]
    values = [row["alpha"], np.log(row["beta"]), -np.log(row["rho"]), row.get("m")]
    errors = [
        row["alpha_se_model"],
        row["beta_se_model"] / row["beta"],
        row["rho_se_model"] / row["rho"],
        row.get("m_se_model"),
    ]
    assert values[: len(certified)] == pytest.approx(certified[:, 0], rel=2e-8)
    assert errors[: len(certified)] == pytest.approx(certified[:, 1], rel=1e-7)


@given(seed=st.integers(0, 10_000), curve=st.sampled_from(list(FORMULAS)))
def test_random_ragged_batches_match_scipy(seed, curve):
    rng, (formula, truth) = np.random.default_rng(seed), FORMULAS[curve]
    groups = []
    for group in range(4):
        t = np.linspace(4, 85, rng.integers(12, 60)) + rng.uniform(0, 2)
        y = formula(t, *truth) * rng.lognormal(0, 0.04, len(t)) * 10 ** rng.uniform(-3, 3)
        groups.append(
            pd.DataFrame({"id": group, "t": t, "y": y, "weight": rng.uniform(1, 3, len(t))})
        )
    ours = cropfc.fit(pd.concat(groups), by="id", curve=curve, variance="none").to_frame()
    for data, row in zip(groups, ours.itertuples(), strict=True):
        t, y, root = data["t"].to_numpy(), data["y"].to_numpy(), np.sqrt(data["weight"].to_numpy())
        unit = y.max() / 140

        def residuals(p, t=t, y=y, root=root, unit=unit):
            return root * (y / unit - formula(t, *p))

        with np.errstate(all="ignore"):
            best = least_squares(residuals, truth, x_scale=truth, xtol=1e-13, ftol=1e-13)
        found = [row.alpha / unit, row.beta, row.rho, getattr(row, "m", None)][: len(truth)]
        assert np.sum(residuals(found) ** 2) <= 2 * best.cost * (1 + 1e-9)
        assert found[0] == pytest.approx(best.x[0], rel=1e-3)


@pytest.mark.parametrize("name", CURVES)
def test_derivatives_and_inverses(name):
    curve, t = curve_named(name), np.linspace(-0.3, 1, 9)
    theta = np.array([0.1, 1.2, 2.5, 0.4][: curve.size])
    for j, analytic in enumerate(curve.evaluate(theta, t)[1]):
        step = 1e-6 * np.eye(curve.size)[j]
        numeric = (curve.evaluate(theta + step, t)[0] - curve.evaluate(theta - step, t)[0]) / 2e-6
        assert analytic == pytest.approx(numeric, abs=1e-8)
    scale = Scale(np.array(0.0 if curve.from_zero else 40.0), np.array(30.0), np.array(150.0))
    assert curve.share_at(theta, scale, curve.time_of(theta, scale, 0.3)) == pytest.approx(0.3)
    assert curve.internal(curve.reported(theta, scale), scale) == pytest.approx(theta)


@pytest.mark.parametrize("m", [0, 1e-12, -1e-9, 1e-7])
def test_richards_is_gompertz_as_m_nears_zero(m):
    z = np.linspace(-2, 4, 7)
    share, _, by_m = Richards().shape(z, np.array(m))
    assert share == pytest.approx(Gompertz().shape(z)[0], abs=1e-7)
    assert by_m == pytest.approx(share * np.exp(-2 * z) / 2, rel=1e-5)


def line(theta, t, y, s):
    return s * (y - theta[0] - theta[1] * t), [s, s * t]


def test_a_penalty_gives_the_ridge_solution_and_a_bound_holds(quiet):
    t, y = np.arange(5.0), np.array([1, 3, 4, 8, 9.0])
    rows, design = {"t": t, "y": y, "s": np.ones(5)}, np.column_stack([np.ones(5), t])
    precision, segments = np.diag([0.0, 7.0]), Segments(np.array([5]))
    ridge = Problem(
        line, segments, rows, [-9, -9], [9, 9], penalty=(np.ones((2, 1)), precision[..., None])
    )
    expected = np.linalg.solve(design.T @ design + precision, design.T @ y + precision @ [1, 1])
    assert solve(ridge, np.zeros((2, 1))).theta[:, 0] == pytest.approx(expected)
    bounded = solve(Problem(line, segments, rows, [-9, -9], [9, 1]), np.zeros((2, 1)))
    assert bounded.theta[:, 0] == pytest.approx([np.mean(y - t), 1])


def test_one_singular_matrix_does_not_stop_the_others(quiet):
    matrices = np.stack([[[2, 1], [1, 3.0]], [[1, 1], [1, 1.0]]], axis=-1)
    inverse = invert(matrices)
    assert inverse[..., 0] == pytest.approx(np.linalg.inv(matrices[..., 0]))
    assert np.isnan(inverse[..., 1]).all()


@pytest.mark.parametrize("curve", FORMULAS)
def test_exact_data_give_the_curve_and_its_traits(curve):
    formula, truth = FORMULAS[curve]
    t, fine = np.arange(5.0, 100, 2), np.linspace(-1, 150, 151_001)
    result = cropfc.fit(
        pd.DataFrame({"t": t, "y": formula(t, *truth)}), curve=curve, variance="all"
    )
    y = formula(fine, *truth)
    for forecast in result:
        growth = forecast.growth
        assert forecast.status == "ok"
        assert growth.final.value == pytest.approx(140, rel=1e-8)
        assert growth.time_50.value == pytest.approx(np.interp(70, y, fine), abs=1e-3)
        assert growth.time_95.value == pytest.approx(np.interp(133, y, fine), abs=1e-3)
        assert growth.peak_rate.value == pytest.approx(np.gradient(y, fine).max(), rel=1e-3)
        assert growth.peak_time.value == pytest.approx(fine[np.gradient(y).argmax()], abs=0.01)
