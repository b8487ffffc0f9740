"""One count, made while some fields were still silking."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc


@pytest.fixture(scope="module")
def early():
    """A synthetic survey counted five days after the usual silking, and the same counted later."""
    return cropfc.simulate(seed=3, count_day=5), cropfc.simulate(seed=3)


def forecast(made, fields, **settings):
    return cropfc.forecast(fields=fields, plants=made.plants, **settings)


@pytest.mark.parametrize("method", [cropfc.forecast, cropfc.fit])
def test_a_dated_count_is_raised_to_what_a_later_one_finds(early, method):
    found, later = (method(made.survey()) for made in early)
    assert found.biological_bu.value == approx(later.biological_bu.value, rel=0.01)
    assert found.status == "ok" and "unfinished at the count" in found.note and not later.note


def test_an_undated_count_is_raised_too_but_is_early(early):
    made, later = early
    found = forecast(made, made.fields.drop(columns="visit_date"))
    assert found.biological_bu.value == approx(
        forecast(later, later.fields).biological_bu.value, rel=0.01
    )
    assert found.status == "early" and "give its visit_date" in found.note


def test_without_corrections_the_count_stands_and_is_early(early):
    on, off = (forecast(early[0], early[0].fields, corrections=each) for each in (True, False))
    assert off.biological_bu.value < 0.92 * on.biological_bu.value
    assert off.status == "early" and "the yield may be low" in off.note


@pytest.mark.parametrize("weeks", [2, 10])
def test_fields_with_no_silks_at_the_count_are_kept_through_a_pipe(weeks):
    made = cropfc.simulate(seed=2, late=0.3, count_day=18)
    assert (made.fields.groupby("field")["plants_silked"].sum() == 0).any()
    sources = made.survey(), cropfc.aggregate(made.survey()).to_frame()
    direct, piped = (cropfc.forecast(each, weeks=weeks).to_frame().iloc[0] for each in sources)
    assert direct["silked_per_acre"] == approx(0.95 * direct["plants_per_acre"], rel=0.015)
    assert (piped["biological_bu"], piped["note"]) == (
        approx(direct["biological_bu"]),
        direct["note"],
    )


def test_late_fields_that_never_silked_well_are_left_alone(early):
    later = early[1]
    silking = pd.to_datetime(later.plants["silk_date"]).groupby(later.plants["field"]).mean()
    is_late = later.fields["field"].map(silking > silking.median())
    fields = later.fields.assign(plants_silked=np.where(is_late, 60, 95), visit_date="2025-08-20")
    found = forecast(later, fields).to_frame().iloc[0]
    assert found["silked_per_acre"] < 0.8 * found["plants_per_acre"] and found["note"] == ""


@pytest.mark.parametrize("dates", [{}, {"visit_date": "2025-09-08"}])
def test_fields_that_never_silked_are_not_taken_for_late_ones(early, dates):
    later = early[1]
    fields = later.fields.assign(**dates)
    fields.loc[fields["field"] < "F09", "plants_silked"] = 0
    found = cropfc.forecast(fields=fields, plants=later.plants.query("field >= 'F09'"))
    row = found.to_frame().iloc[0]
    assert row["silked_per_acre"] / row["plants_per_acre"] == approx(0.95 * 70 / 78, abs=0.02)
    assert found.status == "ok" and "unfinished" not in found.note


def test_fields_that_are_counted_but_never_sampled_are_raised_too(early):
    made = early[0]
    found = cropfc.forecast(fields=made.fields, plants=made.plants.query("field > 'F39'"))
    row = found.to_frame().iloc[0]
    assert row["silked_per_acre"] / row["plants_per_acre"] == approx(0.95, abs=0.01)


def test_one_field_counted_too_soon_is_early():
    made = cropfc.simulate(seed=1, field_count=1, count_day=30)
    fields = made.fields.assign(plants_silked=50, visit_date=made.plants["silk_date"].min())
    assert "unfinished at the count" in forecast(made, fields).note


def test_a_count_date_that_cannot_be_read_stops_nothing(early):
    found = forecast(early[1], early[1].fields.assign(visit_date="late July"))
    assert found.status == "ok" and "taken as undated" in " ".join(found.notes)
