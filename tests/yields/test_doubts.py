"""A figure beyond what the crop can do is `doubtful`, by every method."""

import pytest

import cropfc


def scaled(small, weight=1.0, stand=1.0, **more):
    fields = small.fields.assign(row_length_ft=small.fields["row_length_ft"] / stand)
    plants = small.plants.assign(dry_weight_g=small.plants["dry_weight_g"] * weight, **more)
    return {"fields": fields, "plants": plants}


@pytest.mark.parametrize("method", [cropfc.forecast, cropfc.fit])
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"weight": 2, "stand": 2}, "hardly ever yields over 351 bu/acre"),
        ({"weight": 0.1}, "outside corn's 20 to 500"),
        ({"stand": 0.1}, "no stand of corn"),
        ({"kernels": 100}, "mg is outside corn's 80 to 500"),
    ],
)
def test_yield_ear_stand_and_kernel(small, method, change, said):
    found = method(**scaled(small, **change))
    assert found.status == "doubtful" and said in found.note
    assert found.biological_bu.value > 0


def test_a_doubt_outranks_early_but_an_early_fit_may_run_low(small):
    assert cropfc.forecast(**scaled(small), weeks=2).status == "early"
    assert cropfc.forecast(**scaled(small, weight=0.01), weeks=3).status == "doubtful"
    assert "doubtful" not in set(cropfc.cutoffs(**scaled(small)).to_frame()["status"])


def test_the_limit_can_be_raised(small):
    assert cropfc.fit(**scaled(small, 2, 2), highest_yield_t_per_ha=40).status == "ok"


def test_by_hand_stored_and_on_the_page(small, run, write):
    by_hand = "worksheet --silked-per-acre 18000 --survival 0.98 --dry-weight 1412"
    assert "doubtful: 1,412 g per plant" in run(*by_hand.split()).stdout
    stored = write("fit.json", cropfc.render(cropfc.fit(**scaled(small, 2, 2)), "json"))
    assert cropfc.worksheet(stored).to_frame()["status"][0] == "doubtful"
    page = cropfc.report(**scaled(small, 2, 2))
    assert page.status == "doubtful" and "Check the data before using this" in page.html


def test_every_area_shares_the_doubt_of_the_total():
    state = cropfc.simulate(seed=2, field_count=24, districts=3)
    found = cropfc.forecast(**scaled(state, weight=5), areas=state.areas, by="district")
    assert set(found.to_frame()["status"]) == {"doubtful"}
