"""`--since` tells a revision from the noise in a forecast's last digits."""

import json

import pandas as pd
import pytest
from pytest import approx

import cropfc

FIGURES = ("final", "biological_bu", "harvested_bu", "production_bu", "silked_per_acre")


@pytest.fixture(scope="module")
def state():
    return cropfc.simulate(seed=5, districts=3, field_count=18).survey(by="district")


def published(result, write, off=0.0):
    """Its JSON, as a machine would write it whose figures are each `off` in their own way."""
    content = json.loads(cropfc.render(result, "json"))
    for i, row in enumerate(content["results"]):
        for j, name in enumerate(FIGURES):
            if row.get(name):
                row[name] *= 1 + off * (-1) ** (i + j) * (j + 1) / len(FIGURES)
    return write("then.json", json.dumps(content))


def changes(result):
    return result.to_frame().filter(regex="^change(?!_of)")


def test_another_machines_last_digits_are_no_change(state, write):
    then = published(cropfc.forecast(state, weeks=5), write, off=1e-6)
    assert (changes(cropfc.forecast(state, weeks=5, since=then)) == 0).all(axis=None)
    later = cropfc.forecast(state, weeks=7, since=then).to_frame()
    assert (later["change_revisions"] == 0).all() and (later["change"] != 0).all()
    assert (later["change_new_samples"] == later["change"]).all()
    assert list(later["previous"] + later["change"]) == approx(list(later["production_bu"]))


def test_a_small_true_revision_still_shows(state, write):
    then = published(cropfc.forecast(state, weeks=5, harvest_ratio=0.92), write)
    now = cropfc.forecast(state, weeks=5, harvest_ratio=0.9201, since=then).to_frame()
    assert list(now["change_revisions"] / now["previous"]) == approx([0.0001 / 0.92] * 4, rel=0.01)


def test_a_new_neighbour_does_not_change_a_field(samples, write):
    ears = pd.read_csv(samples / "ears.csv")
    then = published(cropfc.forecast(ears[ears["field"] != "Home"], by="field"), write, off=1e-7)
    found = changes(cropfc.forecast(ears, by="field", since=then))
    assert (found[:2] == 0).all(axis=None) and found[2:].isna()["change"].all()


def test_a_district_that_fails_loses_its_survival_and_nothing_else(write):
    made = cropfc.simulate(seed=5, districts=3, field_count=18)
    then = published(cropfc.forecast(made.survey(), by="district", weeks=4), write)
    struck = made.plants["field"].isin(made.fields.query("district == 'D1'")["field"])
    plants = made.plants.copy()
    plants.loc[struck & (plants["sample_date"] > "2025-08-25"), "dry_weight_g"] = 0
    files = {"fields": made.fields, "plants": plants, "areas": made.areas, **made.settings}
    now = cropfc.forecast(**files, by="district", weeks=7, since=then)
    row = now.to_frame().iloc[0]
    assert row["production_bu"] == 0 and row["change_loss"] == row["change_weight"] == 0
    assert row["change_survival"] == approx(-row["previous"], rel=0.05)
    assert f"{float(f'{row.change:.3g}'):,.0f} " in cropfc.render(now)


@pytest.mark.parametrize("other", [{"kernel_mg": 320}, {"where": {"Field": "Home"}}])
def test_a_setting_that_moves_the_answer_is_named(samples, write, other):
    then = published(cropfc.forecast(samples / "counts.csv"), write)
    found = cropfc.forecast(samples / "counts.csv", since=then, **other).to_frame()
    assert list(found["other_settings"]) == list(other)


def test_metric_columns_leave_the_changes_in_their_places(state, write):
    then = published(cropfc.forecast(state, weeks=5), write)
    us, metric = (
        list(cropfc.forecast(state, since=then, units=units).to_frame())
        for units in ("us", "metric")
    )
    assert metric[: len(us)] == us
