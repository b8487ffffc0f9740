"""Split plots and sites, against R's aov, lme4 and emmeans. from_r/make.R made the tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import cropfc
from cropfc import CropfcError

R = {
    name: pd.read_csv(Path(__file__).parent / f"from_r/{name}.csv", keep_default_na=False)
    for name in ("plots", "tests", "means", "pairs")
}


def sampled(plots):
    """Exact curves, so that each plot's fitted final weight is its `final`."""
    rows = plots.merge(pd.DataFrame({"t": range(10, 60, 5)}), how="cross")
    return rows.assign(y=rows["final"] * np.clip((rows["t"] - 7) / 30, 0, 1)).drop(columns="final")


def compared(name, change=lambda plots: plots, **more):
    plots = change(R["plots"].query("trial == @name"))
    sites, by = ([c for c in own if any(plots[c])] for own in (["site", "year"], list("abc")))
    main = plots["main"].iloc[0] or None
    asked = {"by": by, "block": "block", "site": sites or None, "main_plot": main} | more
    return cropfc.compare(sampled(plots[[*sites, "block", *by, "final"]]), **asked)


@pytest.mark.parametrize("name", R["plots"]["trial"].unique())
def test_tests_means_and_pairs_match_r(name):
    found = compared(name)
    ours = found.to_frame().query("trait == 'final'").set_index("term")
    theirs = R["tests"].query("trial == @name").set_index("term").drop(columns="trial")
    assert set(ours.index) == set(theirs.index)
    assert ours.loc[theirs.index, theirs.columns].to_numpy() == approx(theirs.to_numpy(), rel=2e-3)

    theirs = R["means"].query("trial == @name").set_index(["term", "level"]).drop(columns="trial")
    ours = found.means.query("trait == 'final'").set_index(["term", "level"])
    assert ours.loc[theirs.index, theirs.columns].to_numpy() == approx(theirs.to_numpy(), rel=1e-4)

    ours = found.pairs.query("trait == 'final'").set_index(["term", "first", "second"])
    for row in R["pairs"].query("trial == @name").itertuples():
        pair = ours.loc[(row.term, *sorted([row.first, row.second]))]
        assert abs(pair["difference"]) == approx(abs(row.difference), abs=1e-4)
        assert pair["high"] - pair["difference"] == approx(row.margin, rel=2e-3)
        assert pair["p"] == approx(row.p, rel=2e-3, abs=2e-4)  # R's tail is rough at a low df


@pytest.mark.parametrize("name", ["", " less a plot"])
def test_the_cases_include_main_plots_that_vary_less_than_their_subplots(name):
    plots = R["plots"][R["plots"]["trial"] == f"split with quiet main plots{name}"]
    assert anova_lm(ols("final ~ a * b + block * a", plots).fit(), typ=2)["F"]["block:a"] < 1


def test_blocks_may_be_numbered_through_the_sites():
    through = compared("sites", lambda plots: plots.assign(block=plots["site"] + plots["block"]))
    pd.testing.assert_frame_equal(through.to_frame(), compared("sites").to_frame())


def test_a_site_need_not_have_every_year():
    found = compared("sites and years", lambda plots: plots.query("site == 'L1' or year == 'L1'"))
    tests = found.to_frame().query("trait == 'final'").set_index("term")
    assert tests["reason"]["site:year"] == "no_contrast" and tests["df_error"]["a"] == 3
    means = found.means.query("trait == 'final'").set_index(["term", "level"])["mean"]
    assert means["a"].notna().all() and means["site:year"].notna().all()
    # The site that lacks a year has no fair mean, and emmeans gives none.
    assert means["site"].isna().tolist() == means["year"].isna().tolist() == [False, True]


def test_one_block_at_each_site_leaves_the_sites_untested():
    def one_block(plots):  # of two plots for each treatment
        return plots.query("block != 'L3'").assign(block=lambda kept: kept["site"])

    plots = one_block(R["plots"].query("trial == 'sites'"))[["site", "block", "a", "final"]]
    found = cropfc.compare(
        sampled(plots.assign(plot=plots.index)), by="a", site="site", block="block"
    )
    tests = found.to_frame().query("trait == 'final'").set_index("term")
    assert tests["reason"].to_dict() == {"site": "no_error_of_units", "a": "", "site:a": ""}
    assert found.pairs.query("trait == 'final' and term == 'site'")["p"].isna().all()


def test_main_plots_that_are_not_split_are_plain_plots():
    whole, plain = (compared("split", main_plot=main) for main in ("a,b", None))
    pd.testing.assert_frame_equal(whole.to_frame(), plain.to_frame())


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"main_plot": "water"}, "not among the factors"),
        ({"block": None}, "--main-plot needs --block"),
        ({"site": "block"}, "different columns"),
    ],
)
def test_designs_that_cannot_be(asked, said):
    with pytest.raises(CropfcError, match=said):
        compared("split", **asked)
