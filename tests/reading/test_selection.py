"""How the fields were drawn: every way of stating one design gives one answer."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc


@pytest.fixture(scope="module")
def made():
    return cropfc.simulate(seed=3, field_count=30, size_effect=0.3)


def forecast(made, fields, **settings):
    return cropfc.forecast(fields=fields, plants=made.plants, **settings)


def bushels(made, fields, **settings):
    return forecast(made, fields, **settings).biological_bu.value


@pytest.fixture(scope="module")
def by_size(made):
    return bushels(made, made.fields.rename(columns={"field_acres": "expansion"}))


@pytest.fixture(scope="module")
def alike(made):
    return bushels(made, made.fields.drop(columns="field_acres"))


@pytest.mark.parametrize("heading", ["field_acres", "Acres", "Field size (ha)"])
def test_under_equal_each_field_counts_by_its_size(made, by_size, heading):
    found = forecast(made, made.fields.rename(columns={"field_acres": heading}), selection="equal")
    assert found.biological_bu.value == approx(by_size)
    assert f"equal chance, so each counts by its {heading!r}" in str(found.read_as)


def test_by_default_sizes_add_no_weight_and_the_answer_says_what_they_would(made, alike, by_size):
    found = forecast(made, made.fields)
    assert found.biological_bu.value == approx(alike)
    assert "in proportion to size" in " ".join(cropfc.render(found).split())
    assert f"about {by_size / alike - 1:.0%} higher" in found.note
    assert forecast(made, made.fields, selection="acreage").note == ""


def test_a_sampling_weight_counts_fields(made, alike, by_size):
    equal, by_acreage = (
        made.fields.assign(**{"sampling weight": weight})
        for weight in (250, 20_000 / made.fields["field_acres"])
    )
    assert bushels(made, equal) == approx(by_size)
    assert bushels(made, equal, selection="equal") == approx(by_size)
    assert bushels(made, equal, selection="acreage") == approx(alike)  # so it must be in acres
    assert bushels(made, by_acreage) == approx(alike)
    assert bushels(made, by_acreage, selection="acreage") == approx(alike)


@pytest.mark.parametrize("heading", ["sampling weight", "Raising factor", "Inclusion probability"])
@pytest.mark.parametrize("selection", [None, "acreage"])
def test_chances_that_follow_both_size_and_stratum(made, heading, selection):
    rate = np.where(made.fields["field"] < "F20", 1, 10)
    chance = made.fields["field_acres"] / rate / 1000
    fields = made.fields.assign(**{heading: chance if "prob" in heading else 1 / chance})
    expected = bushels(made, made.fields.drop(columns="field_acres").assign(expansion=rate))
    assert bushels(made, fields, selection=selection) == approx(expected)


def test_an_expansion_that_may_count_fields_says_what_that_would_do(made, alike, by_size):
    assert (
        f"{by_size / alike - 1:.0%} higher" in forecast(made, made.fields.assign(expansion=90)).note
    )


@pytest.mark.parametrize("heading", ["fate", "Status"])
def test_a_register_keeps_the_land_of_fields_that_were_never_cut(heading):
    names = list("ABCDEF")
    fates = ["", "abandoned", "", "", "refused", ""]
    register = pd.DataFrame({"field": names, "district": "N", "field_acres": 2, heading: fates})
    cuts = pd.DataFrame({"field": list("ACDF"), "sample_area_m2": 4, "dry_weight_g": 3000})
    areas = pd.DataFrame({"district": ["N"], "acres": 1000})
    found = cropfc.forecast(fields=register, plants=cuts, areas=areas, ripe=True, selection="equal")
    assert found.to_frame()["harvested_acres"][0] == approx(1000 * 4 / 5)
    flat = cropfc.forecast(register.merge(cuts, how="left"), areas=areas, ripe=True)
    assert flat.to_frame()["harvested_acres"][0] == approx(1000 * 4 / 5)


def test_silage_on_a_farms_own_sheet_may_be_a_kind_of_hybrid():
    cuts = pd.DataFrame({"field": ["A", "B"], "sample_area_m2": 4, "dry_weight_g": [3000, 2000]})
    plain, typed = (
        cropfc.forecast(each, ripe=True) for each in (cuts, cuts.assign(Bred=["grain", "silage"]))
    )
    assert typed.biological_bu.value == approx(plain.biological_bu.value)


@pytest.mark.parametrize(
    ("heading", "power", "dropped", "settings", "mended"),
    [
        ("expansion", -1, [], {}, {"columns": {"sampling_weight": "expansion"}}),
        ("sampling weight", -1, ["field_acres"], {}, {"ignore": "sampling weight"}),
        ("expansion", 1, [], {"selection": "equal"}, {"selection": "acreage"}),
    ],
)
def test_a_weight_of_the_wrong_kind_is_doubtful_until_it_is_named(
    made, alike, by_size, heading, power, dropped, settings, mended
):
    fields = made.fields.assign(**{heading: 9 * made.fields["field_acres"] ** power})
    fields = fields.drop(columns=dropped)
    assert forecast(made, fields, **settings).status == "doubtful"
    found = forecast(made, fields, **mended)
    assert (found.status, found.biological_bu.value) == (
        "ok",
        approx(alike if power < 0 else by_size),
    )


def test_equal_needs_every_size(made):
    with pytest.raises(cropfc.CropfcError, match="counts each field by its size"):
        forecast(made, made.fields.drop(columns="field_acres"), selection="equal")
    fields = made.fields.assign(field_acres=made.fields["field_acres"].mask(made.fields.index < 2))
    with pytest.raises(cropfc.CropfcError, match="line 2, field_acres: field F01 needs one size"):
        forecast(made, fields, selection="equal", skip_bad_rows=True)


def test_sizes_that_are_not_used_need_not_be_figures(made, alike):
    assert bushels(made, made.fields.assign(field_acres="about 80")) == approx(alike)
    blank = forecast(made, made.fields.assign(field_acres="", survey_weight=""))
    assert blank.biological_bu.value == approx(alike) and "drawn" not in str(blank.read_as)


@pytest.mark.parametrize(
    ("first", "second"), [("equal", None), (None, "equal"), ("equal", "equal")]
)
def test_a_pipe_counts_the_sizes_once(made, by_size, first, second):
    means = cropfc.aggregate(fields=made.fields, plants=made.plants, selection=first).to_frame()
    assert cropfc.forecast(means, selection=second).biological_bu.value == approx(by_size)


def test_the_1976_method_takes_the_design_too(made):
    stand = cropfc.aggregate(made.survey()).to_frame().groupby("field")["silked_per_acre"].first()
    size = made.fields.groupby("field")["field_acres"].first()
    found = cropfc.worksheet(made.survey())["silked_per_acre"].value
    assert found == approx(np.average(stand, weights=size))


def test_a_selection_makes_a_survey_of_a_farm(made):
    fields = made.fields.groupby("field")[["field_acres"]].first().assign(ears_per_acre=19_000)
    farm, sample, weighted = (
        forecast(made, fields.reset_index(), selection=each) for each in (None, "acreage", "equal")
    )
    assert "as on a farm" in str(farm.read_as) and "production_bu" not in sample.to_frame()
    assert weighted.biological_bu.value == approx(farm.biological_bu.value, rel=0.03)
    assert weighted.biological_bu.value > 1.04 * sample.biological_bu.value
