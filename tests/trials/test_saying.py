"""What `compare` says of a trial's layout, and of what it cannot test."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc import CropfcError

DESIGN = {"by": "variety", "block": "block"}


def said(found):
    return " ".join(found.notes)


@pytest.mark.parametrize(
    ("name", "reasons", "words"),
    [
        ("false-note", ["no_error"] * 5, "leave no degrees of freedom"),
        ("gap-on-rise", ["", *["no_plots"] * 4], "under two sampling times fall on the rise"),
        ("exact", ["no_scatter"] * 5, "agree exactly"),
    ],
)
def test_a_missing_test_has_its_true_reason(cases, name, reasons, words):
    found = cropfc.compare(cases / f"{name}.csv", **DESIGN)
    assert found.to_frame().query("term == 'variety'")["reason"].tolist() == reasons
    assert words in said(found)
    for untrue in ("fill longest", "--cluster", "one plot", "no usable plot"):
        assert untrue not in said(found)


def test_an_unknown_mean_is_blank(cases, run):
    command = ("compare", cases / "no-usable-plot.csv", "--by", "variety")
    assert run(*command, "--table", "means", status=3).table()["mean"].isna().all()
    assert "0.000" not in run(*command, status=3).stdout


def test_a_lost_block_leaves_the_means_known(made):
    trial = made().query("block > 1 or t < 12")
    kept = cropfc.compare(made().query("block > 1"), **DESIGN).means
    pd.testing.assert_frame_equal(cropfc.compare(trial, **DESIGN).means, kept)


def test_one_plot_a_treatment_points_to_cluster(made):
    trial = made().rename(columns={"plot": "parcel"}).drop(columns="block")
    assert "--cluster" in said(cropfc.compare(trial, by="variety", ignore="parcel"))


def test_warnings_are_in_the_json_and_on_the_printed_table(cases):
    found = cropfc.compare(cases / "hull.csv", **DESIGN)
    sheets = pd.read_excel(io.BytesIO(cropfc.workbook(found)), None, engine="calamine")
    for text in (
        " ".join(json.loads(cropfc.render(found, "json"))["notes"]),
        *(sheets[name].to_csv() for name in ("table", "notes and settings")),
    ):
        assert "as with a hull" in text


def test_a_split_plot_in_two_years_is_reached_by_the_advice(cases):
    asked = {"by": "Irrigation,Cultivar", "block": "Block", "per": "kernel"}
    asked["column"] = {"kernels_in_sample": "Grain no."}
    with pytest.raises(CropfcError, match="recur under 'season'") as error:
        cropfc.compare(cases / "split-plot.xlsx", **asked)
    asked |= error.value.advice[0].settings
    assert "--main-plot Irrigation" in said(cropfc.compare(cases / "split-plot.xlsx", **asked))
    for site in ("season", "sheet"):
        asked |= {"site": site, "main_plot": "irrigation"}
        found = cropfc.compare(cases / "split-plot.xlsx", **asked)
        tests = found.to_frame().set_index(["trait", "term"])
        assert "status" not in tests and "split plot" not in said(found)
        assert tests.loc[("final", "Irrigation"), ["p", "df_error"]].tolist() == approx(
            [0.0065, 4], 0.01
        )
        assert tests["p"]["fill_rate", "Irrigation:Cultivar"] == approx(0.017, abs=0.0005)


def test_main_plots_are_seen_in_the_scatter_where_plots_have_no_numbers(made):
    rng = np.random.default_rng(0)
    parts = [made(seed=i).assign(rate=i).drop(columns="plot") for i in range(3)]
    trial = pd.concat(parts, ignore_index=True)
    assert "split plot" not in said(cropfc.compare(trial, by="variety,rate", block="block"))
    main = trial.groupby(["block", "variety"]).ngroup()
    trial["y"] *= rng.normal(1, 0.15, 8)[main]
    assert "--main-plot variety" in said(cropfc.compare(trial, by="variety,rate", block="block"))


@pytest.mark.parametrize(
    ("heading", "is_doubtful"), [("Location", True), ("Env", True), ("Year", True), ("Ort", False)]
)
def test_plots_that_recur_are_named_though_their_weights_agree(made, heading, is_doubtful):
    trial = pd.concat([made(seed=0).assign(**{heading: 2024}), made().assign(**{heading: 2025})])
    found = cropfc.compare(trial, **DESIGN)
    assert f"recur under {heading!r}" in said(found)
    assert ("status" in found.to_frame()) == is_doubtful
    for settled in ({"site": heading}, {"ignore": heading}, {"where": {heading: 2025}}):
        assert "recur" not in said(cropfc.compare(trial, **DESIGN, **settled))


def test_sites_whose_plots_have_their_own_numbers_are_named(made):
    north, south = made().assign(site="North"), made(seed=1).assign(site="South")
    trial = pd.concat([north, south.assign(plot="S" + south["plot"])])
    assert "no account is taken of 'site'" in said(cropfc.compare(trial, **DESIGN))


def test_stages_of_growth_are_no_sites(made):
    trial = made()
    assert not cropfc.compare(trial.assign(stage=trial["t"] > 30), **DESIGN).notes


def test_a_forgotten_factor_is_named(made):
    parts = [made(seed=i).assign(Dichte=f"D{i}") for i in range(3)]
    trial = pd.concat([each.assign(plot=each["plot"] + each["Dichte"]) for each in parts])
    assert "differ in 'Dichte', yet count as replicates" in said(cropfc.compare(trial, **DESIGN))
    assert not cropfc.compare(trial, by="variety,Dichte", block="block").notes


def test_sites_given_as_a_factor_are_named_and_one_site_is_allowed(made):
    trial = pd.concat([made(seed=i).assign(loc=f"L{i}") for i in range(2)])
    assert "--site" in said(cropfc.compare(trial, by="loc,variety", block="block"))
    with pytest.raises(CropfcError, match="loc: is blank"):
        cropfc.compare(trial.assign(loc=""), site="loc", **DESIGN)
    one = cropfc.compare(trial, site="loc", where={"loc": "L0"}, **DESIGN)
    pd.testing.assert_frame_equal(one.to_frame(), cropfc.compare(made(), **DESIGN).to_frame())


def test_a_site_with_no_weights_leaves_the_treatments_their_means(made):
    trial = pd.concat([made(seed=i).assign(loc=f"L{i}") for i in range(3)])
    found = cropfc.compare(
        trial.assign(y=trial["y"].mask(trial["loc"] == "L1")), site="loc", **DESIGN
    )
    rest = cropfc.compare(trial.query("loc != 'L1'"), site="loc", **DESIGN)
    ours, theirs = (
        each.means.query("term == 'variety'")["mean"].tolist() for each in (found, rest)
    )
    assert ours == approx(theirs) and "L1, L1:A, L1:B had no usable plot" in said(found)


@pytest.mark.parametrize(
    ("rows", "factor", "words"),
    [
        ("plot == 'B2' and t == 45", 0.4, "far off its plot's curve: plot B2 at time 45"),
        ("plot == 'B2' and t == 50", 0, "far off its plot's curve: plot B2 at time 50"),
        ("plot == 'B2'", 0.001, "far from the others' in plot B2."),
        ("plot == 'B2'", 1.6, "far from the others' in plot A2, plot B2."),
    ],
)
def test_a_slip_is_named(made, rows, factor, words):
    trial = made(blocks=8)
    trial.loc[trial.eval(rows), "y"] *= factor
    assert words in said(cropfc.compare(trial, **DESIGN))


def test_labels_that_break_the_blocks_are_named(made):
    trial = made()
    twice = trial.assign(variety=trial["variety"].mask(trial["plot"] == "B2", "A"))
    assert "in one block twice, in plot A2, plot B2" in said(cropfc.compare(twice, **DESIGN))
    nested = trial.assign(block=trial["plot"])
    assert "each block has only one variety" in said(cropfc.compare(nested, **DESIGN))


def test_two_locations(root):
    path = root / "tests/reading/cases/meanings/two-locations.csv"
    means = cropfc.compare(path, site="location", **DESIGN).means
    cells = means.query("trait == 'final' and term == 'location:variety'")
    assert cells["mean"].tolist() == approx([34.5, 37.8, 46.0, 42.3], abs=0.05)
