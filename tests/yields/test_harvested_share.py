"""Acres that are still to go for silage."""

import pytest
from pytest import approx

import cropfc


@pytest.fixture(scope="module")
def made():
    return cropfc.simulate(seed=2, districts=3, silage=0.1, silage_week=8)


def shares(made, **settings):
    frame = cropfc.forecast(made.survey(), weekly=True, **settings).to_frame()
    return frame.assign(share=frame["harvested_acres"] / frame["acres"]).set_index("week")


@pytest.mark.parametrize("expected", [0.7, 0.97])
def test_the_share_holds_until_the_fates_replace_it(made, expected):
    plain, found = shares(made), shares(made, harvested_share=expected)
    recorded = plain["share"][10]
    assert 0.7 < recorded < 0.97
    assert found["share"][:7].tolist() == approx([expected] * 7)
    assert min(expected, recorded) <= found["share"][8] <= recorded
    assert found["share"][10] == approx(recorded) and "fates replace" in found["note"][10]
    assert found["production_bu"][5] == approx(expected * plain["production_bu"][5])
    assert found["harvested_bu"].tolist() == approx(plain["harvested_bu"].tolist())


def test_with_no_fates_it_holds_to_the_end(made):
    found = cropfc.forecast(
        fields=made.fields.assign(fate=""),
        plants=made.plants,
        areas=made.areas,
        harvested_share=0.9,
    ).to_frame()
    assert found["harvested_acres"][0] == approx(0.9 * found["acres"][0])


def test_fates_that_are_all_grain_replace_it_too(made):
    fields = made.fields.assign(fate="grain")
    found = cropfc.forecast(
        fields=fields, plants=made.plants, areas=made.areas, harvested_share=0.9
    )
    assert found.to_frame().eval("harvested_acres / acres")[0] == approx(1)


def test_the_acres_have_an_interval_though_each_districts_fields_agree(made):
    fields = made.fields.assign(fate=made.fields["district"].map({"D1": "silage"}))
    row = cropfc.forecast(fields=fields, plants=made.plants, areas=made.areas).to_frame().iloc[0]
    assert row["harvested_acres_low"] < 0.95 * row["harvested_acres_high"]


@pytest.mark.parametrize("share", [None, 0.9, 1])
def test_the_districts_add_up_and_no_interval_has_no_width(made, share):
    found = cropfc.forecast(made.survey(), by="district", weeks=5, harvested_share=share)
    frame, added = found.to_frame(), ["harvested_acres", "production_bu"]
    assert frame[added][:-1].sum().tolist() == approx(frame[added].iloc[-1].tolist())
    assert (frame["harvested_acres_low"] < 0.99 * frame["harvested_acres_high"]).all()
    assert ("no more acres are lost" in found[-1].note) == (share is None)


def test_acres_are_planted_ones_beside_a_share(corn):
    whole, part = (
        cropfc.forecast(corn, acres=1000, harvested_share=each).to_frame() for each in (None, 0.8)
    )
    assert part["production_bu"][0] == approx(0.8 * whole["production_bu"][0])
    assert part["production_bu_low"][0] < 0.79 * whole["production_bu_low"][0]
    sheet = cropfc.worksheet(corn, acres=1000, harvested_share=0.8)
    assert sheet["production_bu"].value == approx(800 * sheet["harvested_bu"].value)


def test_a_share_of_no_acres_is_said_to_be_unused(corn):
    for method in (cropfc.forecast, cropfc.worksheet, cropfc.fit):
        assert "--harvested-share" in " ".join(method(corn, harvested_share=0.9).notes)
