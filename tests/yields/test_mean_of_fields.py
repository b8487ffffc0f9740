"""A survey's yield is the mean of its fields' own, in years when fields differ."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc

SCENES = {
    "tidy": {},
    "drought": {"drought": 0.3},
    "dry district": {"districts": 3, "dry_districts": 1},
    "equal chances": {"size_effect": 0.3},
    "late": {"late": 0.3},
    "together": {"drought": 0.2, "late": 0.3, "size_effect": 0.3, "districts": 3},
}


def mean_by_hand(own):
    """And its weighing error."""
    share = own["weight"] / own["weight"].sum()
    return share @ own["bu"], np.sqrt(share**2 @ own["se"].fillna(0) ** 2)


@pytest.mark.parametrize("scene", SCENES.values(), ids=SCENES)
def test_once_ripe_it_is_the_plain_mean_of_the_fields(scene, yields_by_hand):
    made = cropfc.simulate(seed=9, weeks=15, ending="straight", **scene)
    own = yields_by_hand(made)
    by = "district" if "districts" in scene else None
    frame = cropfc.forecast(made.survey(), by=by).to_frame()
    parts = [*(part for _, part in (own.groupby(by) if by else ())), own]
    assert len(own) > 70
    for found, part in zip(frame["biological_bu"], parts, strict=True):
        mean, error = mean_by_hand(part)
        assert found == approx(mean, abs=2.5 * error)
    assert error < 0.025 * mean  # of the total, so that the test has teeth


def test_a_drought_in_one_district_leaves_the_others_as_they_were():
    sound, dry = (
        cropfc.forecast(
            cropfc.simulate(seed=4, districts=3, dry_districts=count).survey(), by="district"
        ).to_frame()["biological_bu"]
        for count in (0, 1)
    )
    assert (dry / sound)[:3].tolist() == approx([0.3, 1, 1], abs=0.012)


@pytest.mark.parametrize(("weeks", "within"), [(5, 0.025), (7, 0.015)])
def test_late_and_light_fields_count_before_they_have_filled(weeks, within):
    ratios = []
    for late in (0, 0.3):
        made = cropfc.simulate(seed=2, seasons=20, weeks=7, late=late)
        frame = cropfc.forecast(made.survey(by="season"), weeks=weeks).to_frame()
        ratios.append((frame["biological_bu"] / made.truth["biological_bu"]).mean())
    assert ratios[1] == approx(ratios[0], abs=within)


def test_fields_without_weights_borrow_and_widen_the_interval():
    made = cropfc.simulate(seed=3, seasons=20, drought=0.3, weeks=8)
    is_kept = made.plants["field"].str[1:].astype(int) % 2 == 0
    whole, half = (
        cropfc.forecast(fields=made.fields, plants=plants, by="season").to_frame()
        for plants in (made.plants, made.plants[is_kept])
    )
    assert (half["biological_bu"] / whole["biological_bu"]).mean() == approx(1, abs=0.025)
    assert (half["yield_rse_pct"] / whole["yield_rse_pct"]).median() == approx(1.45, abs=0.2)
    assert half["note"].str.contains("judged from like fields, for 39 fields").all()


def test_a_field_that_was_only_counted_is_judged_by_its_kernels():
    made = cropfc.simulate(seed=1, kernels=True)
    is_counted = made.plants["field"] > "F39"
    unweighed = made.plants["dry_weight_g"].mask(is_counted & (made.plants["dry_weight_g"] > 0))
    usual, fewer = (
        cropfc.forecast(
            fields=made.fields,
            plants=made.plants.assign(
                dry_weight_g=unweighed,
                kernels=(made.plants["kernels"] * np.where(is_counted, share, 1)).round(),
            ),
        ).biological_bu.value
        for share in (1, 0.6)
    )
    assert fewer / usual == approx(0.8, abs=0.03)


def test_how_the_1976_fit_weights_its_points_does_not_move_the_forecast():
    survey = cropfc.simulate(seed=1, drought=0.3).survey()
    first, second = (cropfc.forecast(survey, weight_power=p).biological_bu.value for p in (1, 2))
    assert second == approx(first, rel=0.003)


def test_the_change_adds_up_in_a_drought_with_late_fields(write):
    survey = cropfc.simulate(seed=5, districts=3, dry_districts=1, late=0.3, silage=0.1).survey()
    options = {"by": "district", "harvested_share": 0.9}
    then = write("then.json", cropfc.render(cropfc.forecast(survey, weeks=5, **options), "json"))
    frame = cropfc.forecast(survey, since=then, **options).to_frame()
    parts = frame[[f"change_{name}" for name in ("acres", "stand", "survival", "weight", "loss")]]
    np.testing.assert_allclose(parts.sum(axis=1), frame["production_bu"] - frame["previous"])
    np.testing.assert_allclose(parts[:-1].sum(), parts.iloc[-1], atol=1e-3)
    assert frame["change_revisions"].abs().max() < 1


def test_the_worksheet_keeps_its_product_and_says_how_far_off_that_is(corn):
    survey = cropfc.simulate(seed=2, drought=0.3).survey()
    sheet = cropfc.worksheet(survey)
    product = sheet["plants_with_grain"].value * sheet["standard_weight_g"].value / 453.59 / 56
    assert sheet["biological_bu"].value == approx(product)
    said = pd.Series(sheet.to_frame()["note"][0]).str.extract(r"is (\d+)% higher.*barren plants")
    gap = 100 * (cropfc.forecast(survey).biological_bu.value / product - 1)
    assert float(said[0][0]) == approx(gap, abs=2) and gap > 3
    assert "mean of the fields" not in cropfc.render(cropfc.worksheet(corn))


def test_the_worksheet_says_when_late_fields_count_for_too_little():
    text = cropfc.render(cropfc.worksheet(cropfc.simulate(seed=2, late=0.3).survey()))
    assert "% lower than this product of means, as the curves count" in " ".join(text.split())
