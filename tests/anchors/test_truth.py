"""Known yields of past seasons: harvest loss is taken once, and a drought is not learnt as fill."""

import pytest
from pytest import approx

import cropfc


@pytest.fixture(scope="module")
def past():
    return cropfc.simulate(seed=1, seasons=12, field_count=120, drought=0.3, gleaned=0.3)


def factor(past, column, heading, **settings):
    truth = past.truth[["season", column]].rename(columns={column: heading})
    return cropfc.calibrate(past.survey(by="season", **settings), truth=truth)


def test_each_way_to_give_the_yield_learns_the_same_factor_of_1(past):
    found = [
        factor(past, "biological_bu", "biological_bu"),
        factor(past, "harvested_bu", "harvested_bu"),  # by the gleanings
        factor(past, "harvested_bu", "yield_bu", harvest_ratio=0.92),
    ]
    factors = [each.anchor.fill.harvest_factor for each in found]
    assert factors == approx([1, 1, 1], abs=0.025) and max(factors) < min(factors) + 0.01
    assert "'yield_bu' is taken as the harvested yield" in " ".join(found[2].notes)


@pytest.mark.parametrize(
    ("heading", "words"),
    [("yield_bu", "before or after"), ("harvested_bu", "needs --harvest-ratio")],
)
def test_without_the_loss_it_asks(past, heading, words):
    with pytest.raises(cropfc.CropfcError, match=f"{heading}: .*{words}"):
        factor(past, "harvested_bu", heading, gleanings=False)


def test_a_season_with_no_true_yield_is_named(past):
    found = cropfc.calibrate(past.survey(by="season"), truth=past.truth[1:])
    assert "the truth file has no value for 2014." in found.notes


def test_a_learnt_factor_is_shown_wherever_it_is_applied(corn, root, write):
    text = (root / "cropfc/anchors/corn.yaml").read_text()
    anchor = write("own.yaml", text.replace("fill:\n", "fill:\n  harvest_factor: 0.92\n"))
    found = cropfc.forecast(corn, anchor=anchor)
    assert found.biological_bu.value == approx(0.92 * cropfc.forecast(corn).biological_bu.value)
    assert "calibrate again with --harvest-ratio" in found.note
    farm = cropfc.forecast(root / "tests/reading/cases/sheets/consultant.xlsx", anchor=anchor)
    shown = [
        cropfc.render(found),
        cropfc.render(cropfc.worksheet(corn, anchor=anchor)),
        cropfc.report(corn, anchor=anchor).html,
        " ".join(farm.notes),
    ]
    assert all("harvest factor of 0.92" in " ".join(each.split()) for each in shown)
