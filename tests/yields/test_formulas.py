"""Errors and means, each against its definition worked out another way."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc


def jackknife(made, column, **settings):
    """The standard error of a logarithm, from really leaving each field out."""
    names = made.fields["field"].unique()
    fields, plants = (
        pd.concat(table[table["field"] != name].assign(season=name) for name in names)
        for table in (made.fields, made.plants)
    )
    frame = cropfc.fit(fields=fields, plants=plants, by="season", **settings).to_frame()
    return np.log(frame[column]).std() * (len(names) - 1) / np.sqrt(len(names))


def test_survival_and_yield_errors_match_a_true_jackknife():
    made = cropfc.simulate(seed=8, field_count=40, survival=0.6, hail=0.2)
    row = cropfc.fit(made.survey(), variance="none").to_frame().iloc[0]
    assert row["yield_rse_pct"] / 100 == approx(
        jackknife(made, "biological_bu", variance="none"), rel=0.08
    )
    made = cropfc.simulate(seed=8, field_count=40, survival=0.6)
    found = cropfc.fit(made.survey()).survival
    assert found.se / found.value == approx(jackknife(made, "survival"), rel=0.05)


@pytest.mark.parametrize(("weight", "alone"), [(1, "std-error"), (0, "logistic")])
def test_a_blend_of_one_part_has_that_parts_error(corn, weight, alone):
    blend = cropfc.fit(corn, weeks=6, variance="blend", blend_weight=weight).growth.final
    own = cropfc.fit(corn, weeks=6, variance=alone).growth.final
    assert (blend.value, blend.se, blend.high) == approx((own.value, own.se, own.high))


def test_the_allowance_for_an_estimated_sigma_is_what_simulation_shows():
    # Few points to each interval, and independent noise: the plain error is then too small.
    rng, t = np.random.default_rng(0), np.tile(np.repeat(np.arange(5, 70, 4), 4), 600)
    y = 140 / (1 + np.exp((32 - t) / 8)) * (1 + 0.1 * rng.standard_normal(len(t)))
    table = pd.DataFrame({"season": np.arange(len(t)) // 68, "t": t, "y": y})
    frame = cropfc.fit(table, by="season", variance="std-error").to_frame()
    real = 100 * np.log(frame["final"]).std()
    assert frame["interval_rse_pct"].mean() == approx(real, rel=0.15)
    assert (100 * frame["final_se"] / frame["final"]).mean() < 0.85 * real


def test_counts_are_a_mean_weighted_by_expansion(small):
    names, silked = small.fields["field"].unique(), np.arange(8) * 1000.0 + 15_000
    fields = pd.DataFrame({"field": names, "silked_per_acre": silked, "expansion": range(1, 9)})
    frame = cropfc.fit(fields=fields, plants=small.plants).to_frame()
    assert frame["silked_per_acre"].item() == approx(np.average(silked, weights=range(1, 9)))
