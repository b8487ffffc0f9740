"""`compare` on the synthetic trial, against statsmodels and SciPy."""

import re

import numpy as np
import pandas as pd
import pytest

import cropfc
from cropfc import CropfcError
from cropfc.stats.anova import Layout

DESIGN = {"by": "hybrid,nitrogen", "block": "block"}
FORMULA = " ~ C(block) + C(hybrid) * C(nitrogen)"


@pytest.fixture(scope="module")
def sheets(samples):
    return pd.read_excel(samples / "trial.xlsx", sheet_name=None, engine="calamine")


@pytest.fixture(scope="module")
def flat(sheets):
    return sheets["weights"].merge(sheets["plots"])


@pytest.fixture(scope="module")
def whole(samples):
    return cropfc.compare(samples / "trial.xlsx", **DESIGN)


@pytest.fixture(scope="module")
def damaged(flat):
    """One plot is lost, and two were given up after two samples."""
    cut = flat["plot"].isin([101, 305]) & (flat["date"] > "2025-08-05")
    return cropfc.compare(flat[~cut & (flat["plot"] != 204)], **DESIGN)


@pytest.mark.parametrize("which", ["whole", "damaged"])
def test_tests_and_adjusted_means_match_statsmodels(which, request):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    found = request.getfixturevalue(which)
    for trait, ours in found.to_frame().groupby("trait"):
        model = ols(trait + FORMULA, found.plots.dropna(subset=trait)).fit()
        theirs = anova_lm(model, typ=2)
        assert ours[["df", "f", "p"]].to_numpy() == pytest.approx(theirs.iloc[:-1, 1:].to_numpy())
        assert set(ours["df_error"]) == {model.df_resid}
        for row in found.means.query("trait == @trait and term == 'nitrogen'").itertuples():
            grid = [(block, hybrid, row.level) for block in "1234" for hybrid in "AB"]
            grid = pd.DataFrame(grid, columns=["block", "hybrid", "nitrogen"])
            contrast = model.t_test(design_rows(model, grid).mean(axis=0))
            assert [row.mean, row.low, row.high] == pytest.approx(
                [contrast.effect[0], *contrast.conf_int()[0]]
            )


def design_rows(model, grid):
    """A prediction is linear in the coefficients, so unit coefficients give the design's rows."""
    saved, columns = model._results.params, []
    for unit in np.eye(len(saved)):
        model._results.params = unit
        columns.append(model.predict(grid))
    model._results.params = saved
    return np.transpose(columns)


def test_the_effects_that_were_put_in_are_found(whole):
    p = whole.to_frame().set_index(["trait", "term"])["p"]
    assert p["fill_rate", "hybrid"] < 0.01 and p["fill_duration", "nitrogen"] < 0.01
    assert p["fill_rate", "nitrogen"] > 0.05


def test_failed_plots_are_named(damaged):
    notes = " ".join(damaged.notes)
    assert re.search("plot (101|305), plot (101|305) left out", notes) and "unbalanced" in notes


@pytest.mark.parametrize("units", [(), ((0, 1),)], ids=["blocks", "split plot"])
def test_one_in_twenty_unbalanced_tests_rejects_under_no_effect(units, quiet):
    rng, grid = np.random.default_rng(1), np.indices((4, 2, 3)).reshape(3, -1).T
    p = []
    for _ in range(400):
        codes = grid[rng.permutation(24)[:21]]
        layout = Layout(codes, ((0,), (1,), (2,), (1, 2)), units)
        main_plots = rng.normal(0, 2 * len(units), (4, 2))[codes[:, 0], codes[:, 1]]
        errors = layout.errors(rng.normal(3 * codes[:, 0] + main_plots, 1))
        p += [layout.test(errors, term).p for term in layout.terms[1:]]
    assert np.mean(np.array(p) < 0.05) == pytest.approx(0.05, abs=0.02)  # three errors


def test_subsamples_add_no_degrees_of_freedom(flat, whole):
    weight = flat["kernel_weight_mg"]
    thrice = pd.concat([flat.assign(kernel_weight_mg=weight * f) for f in (0.97, 1, 1.03)])
    pd.testing.assert_frame_equal(cropfc.compare(thrice, **DESIGN).to_frame(), whole.to_frame())


def test_a_treatment_with_no_plot_has_no_mean(flat):
    found = cropfc.compare(flat.query("hybrid != 'A' or nitrogen > 0"), **DESIGN)
    means = found.means.query("trait == 'final'")
    assert means["level"][means["mean"].isna()].tolist() == ["A", "0", "A:0"]
    assert found.to_frame().query("term == 'hybrid:nitrogen'")["df"].eq(1).all()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda plots: plots.iloc[1:], "'101' is not in"),
        (lambda plots: plots.iloc[[*range(24), 2]], "line 26, plot: 103 is already on line 4"),
        (
            lambda plots: plots.assign(
                flowering_date=plots["flowering_date"].astype(str).mask(plots.index == 3, "late")
            ),
            "plots.csv, line 5, flowering_date",
        ),
    ],
)
def test_faults_in_the_sheet_of_plots(sheets, write, change, said):
    with pytest.raises(CropfcError, match=said):
        cropfc.compare(
            sheets["weights"], plots=write("plots.csv", change(sheets["plots"])), **DESIGN
        )


def test_degree_days_and_the_table_of_plots(run, samples, sheets):
    book = samples / "trial.xlsx"
    days, heat = (
        run("compare", book, "--by", "hybrid", "--table", "plots", *more).table()
        for more in ([], ["--weather", book])
    )
    weather = sheets["weather"].set_index("date")["2025-07-28":"2025-09-02"]
    a_day = (heat["fill_duration"] / days["fill_duration"]).mean()
    assert len(days) == 24 and a_day == pytest.approx(weather.mean().mean(), rel=0.04)


def test_an_adjustment_that_sinks_the_plateau_is_caught(flat, whole):
    ratio = (
        cropfc.compare(flat, variance="logistic", **DESIGN).plots["final"] / whole.plots["final"]
    )
    assert ratio.dropna().between(0.85, 1.15).all() and ratio.count() > 15


@pytest.mark.parametrize(("row", "factor"), [(8, 0.1), (8, 10), (11, 10), (11, 0.1)])
def test_a_slipped_decimal_mark_is_named(flat, row, factor):
    slipped = flat.copy()
    slipped.loc[row, "kernel_weight_mg"] *= factor
    found = cropfc.check(slipped, by="plot").to_frame()
    assert found[["kind", "line"]].to_numpy().tolist() == [["unlikely weight", row + 2]]
