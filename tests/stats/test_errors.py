"""Errors with the field as the sampling unit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import curve_fit

import cropfc
from cropfc.api.wrapping import unwrap
from cropfc.stats import bootstrap
from cropfc.stats.curves import Logistic
from cropfc.stats.growth import Fitter, Recipe
from cropfc.yields.shared.cutoffs import cut_off


@pytest.fixture(scope="module")
def visits(corn):
    return cropfc.aggregate(corn).to_frame()


def test_yield_error_agrees_with_a_delete_one_jackknife(visits):
    names = visits["field"].unique()
    replicates = pd.concat(
        [visits[visits["field"] != name].assign(left_out=name) for name in names]
    )
    logs = np.log(
        cropfc.fit(replicates, by="left_out", variance="none").to_frame()["biological_bu"]
    )
    jackknife = np.sqrt((len(names) - 1) * np.var(logs))
    row = cropfc.fit(visits, variance="none").to_frame().iloc[0]
    assert row["yield_rse_pct"] / 100 == pytest.approx(jackknife, rel=0.03)
    factor = np.exp(stats.t.ppf(0.975, 77) * row["yield_rse_pct"] / 100)
    assert row["biological_bu_high"] == pytest.approx(row["biological_bu"] * factor)


def test_few_fields_get_the_jackknife(small):
    visits = cropfc.aggregate(small.survey()).to_frame()
    replicates = pd.concat(
        [visits[visits["field"] != name].assign(out=name) for name in visits["field"].unique()]
    )
    logs = np.log(cropfc.fit(replicates, by="out", variance="none").to_frame()["final"])
    final = cropfc.fit(visits, variance="none").growth.final
    assert final.se / final.value == pytest.approx(np.sqrt(7 * np.var(logs)), rel=0.05)


def test_strata_follow_the_textbook_formula(small):
    counts = (
        cropfc.aggregate(small.survey())
        .to_frame()
        .groupby("field", as_index=False)["silked_per_acre"]
        .first()
    )
    counts["stratum"] = ["a"] * 3 + ["b"] * 5
    row = cropfc.fit(fields=counts, plants=small.plants).to_frame().iloc[0]
    parts = counts.groupby("stratum")["silked_per_acre"].agg(["var", "size"])
    assert row["silked_per_acre_se"] == pytest.approx(
        np.sqrt((parts["var"] * parts["size"]).sum()) / 8
    )
    assert row["df"] == 6


def test_an_expansion_of_two_is_the_field_counted_twice(small):
    fields, plants = small.fields, small.plants
    doubled = [
        pd.concat([table, table[table["field"] == "F1"].assign(field="again")])
        for table in (fields, plants)
    ]
    twice = cropfc.fit(fields=doubled[0], plants=doubled[1], variance="none")
    expanded = fields.assign(expansion=np.where(fields["field"] == "F1", 500, 250))
    once = cropfc.fit(fields=expanded, plants=plants, variance="none")
    assert once.biological_bu.value == pytest.approx(twice.biological_bu.value, rel=1e-7)


def test_without_fields_the_models_errors_are_used_and_named(visits):
    result = cropfc.fit(visits[["t", "y"]], variance="none")
    row = result.to_frame().iloc[0]
    assert row["final_se"] == pytest.approx(row["alpha_se_model"])
    assert "no field column" in result.notes[0]


def test_a_blend_is_the_weighted_mean_and_gains_no_false_precision(corn):
    first, second, blend = (
        f.growth.final
        for f in cropfc.fit(corn, variance="std-error,logistic,blend", blend_weight=0.3)
    )
    assert blend.value == pytest.approx(0.3 * first.value + 0.7 * second.value)
    assert 0.95 < blend.se / (0.3 * first.se + 0.7 * second.se) <= 1


def test_bootstrap_refits_are_those_of_the_redrawn_fields(corn, quiet):
    cases = cut_off(unwrap(corn).survey, weekly=False)
    points, counts = cases.growth, cases.design.draw(0, 3, np.random.default_rng(0)).round()
    fitter = Fitter(points, cases.design, Recipe(Logistic()))
    for variance in ("none", "std-error", "logistic", "glejser"):
        finals = np.exp(bootstrap.refit(fitter, variance, 0, counts)[0]) * points.y.max()
        for drawn, final in zip(counts, finals, strict=True):
            rows = np.repeat(np.arange(len(points.t)), drawn[points.cluster].astype(int))
            table = pd.DataFrame(
                {"t": points.t[rows], "y": points.y[rows], "weight": points.s[rows] ** 2}
            )
            assert final == pytest.approx(
                cropfc.fit(table, variance=variance).growth.final.value, rel=1e-4
            )
            if variance == "none":
                peer = curve_fit(
                    lambda t, a, b, r: a / (1 + b * r**t),
                    table["t"],
                    table["y"],
                    (140, 40, 0.9),
                    table["weight"] ** -0.5,
                )
                assert final == pytest.approx(peer[0][0], rel=1e-4)


def test_the_bootstrap_is_seeded_and_near_the_sandwich(corn):
    rows = [
        cropfc.fit(corn, variance="none", bootstrap=400, seed=seed).to_frame().iloc[0]
        for seed in (1, 1, 2)
    ]
    assert rows[0]["final_boot_low"] == rows[1]["final_boot_low"] != rows[2]["final_boot_low"]
    assert rows[0]["final_boot_se"] == pytest.approx(rows[0]["final_se"], rel=0.12)
    assert rows[0]["biological_bu_boot_high"] == pytest.approx(
        rows[0]["biological_bu_high"], rel=0.015
    )
    assert rows[0]["boot_failed"] == 0 and 0 < rows[0]["boot_normality_p"] <= 1


def test_failed_refits_are_counted_and_said(small):
    frame = cropfc.fit(small.survey(), weeks=3, variance="none", bootstrap=100).to_frame()
    assert frame["boot_failed"][0] > 0
    assert f"{frame['boot_failed'][0]} of 100 bootstrap refits failed" in frame["note"][0]


def test_the_bootstrap_keeps_its_width_with_two_fields_a_stratum(visits):
    paired = visits.assign(stratum=pd.factorize(visits["field"])[0] // 2)
    row = cropfc.fit(paired, variance="none", bootstrap=500).to_frame().iloc[0]
    assert row["final_boot_se"] == pytest.approx(row["final_se"], rel=0.1)


def test_expansion_acts_once_in_a_table_too(small):
    expansion = {"F1": 9.0, "F2": 4.0}
    fields = small.fields.assign(expansion=small.fields["field"].map(expansion).fillna(1))
    direct = cropfc.fit(fields=fields, plants=small.plants).biological_bu.value
    added = cropfc.aggregate(small.survey()).to_frame()
    added["expansion"] = added["field"].map(expansion).fillna(1)
    written = cropfc.aggregate(fields=fields, plants=small.plants).to_frame()
    for table in (added, added.drop(columns="weight"), written):
        assert cropfc.fit(table).biological_bu.value == pytest.approx(direct)
