import json
import re
import shlex

import pytest
from pytest import approx

import cropfc

BY_HAND = {"silked_per_acre": 18_000, "survival": 0.98, "dry_weight": 141.2}


def test_the_hand_worked_example():
    sheet = cropfc.worksheet(**BY_HAND, harvest_ratio=0.92, acres=100)
    expected = {
        "plants_with_grain": 17_640,
        "standard_weight_g": 164.093,
        "biological_lb": 6381.53,
        "biological_bu": 113.956,
        "harvested_bu": 104.839,
        "production_bu": 10_483.9,
    }
    assert {key: sheet[key].value for key in expected} == pytest.approx(expected, rel=5e-6)
    assert set(sheet.to_frame()["item"]) == set(range(1, 13))
    assert "141.20 × 0.982 / (1 - 0.155)" in cropfc.render(sheet)


def test_metric_units():
    sheet = cropfc.worksheet(
        silked_per_ha=50_000, survival=100, dry_weight=169, lab_factor=1, units="metric"
    )
    assert sheet["biological_t_per_ha"].value == pytest.approx(10)
    assert "acre" not in cropfc.render(sheet)


def test_item_12_says_how_to_supply_the_ratio():
    sheet = cropfc.worksheet(**BY_HAND)
    assert sheet["harvested_bu"].value is None
    assert "--harvest-ratio" in cropfc.render(sheet)


def test_errors_given_by_hand_make_an_interval():
    found = cropfc.worksheet(**BY_HAND, silked_rse_pct=3, survival_rse_pct=0, dry_weight_rse_pct=4)[
        "biological_bu"
    ]
    assert found.high / found.value == pytest.approx(2.718281828 ** (1.959964 * 0.05))


@pytest.mark.parametrize(
    "change",
    [{"survival": 1.5}, {"dry_weight": -1}, {"dry_weight": None}, {"plants_per_acre": 100}],
)
def test_impossible_figures_are_refused(change):
    with pytest.raises(cropfc.CropfcError, match="--"):
        cropfc.worksheet(**BY_HAND | change)


def test_wheat_uses_its_own_words_and_constants(samples):
    sheet = cropfc.worksheet(samples / "wheat")
    grams = sheet["plants_with_grain"].value * sheet["dry_weight_g"].value
    assert sheet["biological_bu"].value == pytest.approx(grams / 0.865 / 453.59 / 60)
    text = cropfc.render(sheet).lower()
    assert "stalk" in text and "silk" not in text and "plant" not in text


def test_a_crop_of_ones_own_is_one_file_and_inherits_nothing(write):
    crop = write("oats.yaml", "lb_per_bushel: 32\nmoisture_pct: 14\nmaturity_days: 35\n")
    found = cropfc.worksheet(silked_per_acre=1e6, survival=1, dry_weight=1, crop=crop)
    assert found["biological_bu"].value == pytest.approx(1e6 / 0.86 / 453.59 / 32)
    with pytest.raises(cropfc.CropfcError, match="moisture_pct"):
        cropfc.worksheet(**BY_HAND, crop=write("rye.yaml", "lb_per_bushel: 56\n"))


def test_other_crops_are_called_untested(small):
    assert any(
        "corn and wheat only" in note
        for note in cropfc.fit(cropfc.aggregate(small.survey()).to_frame(), crop="sorghum").notes
    )


def test_survey_fit_and_json_give_one_worksheet(corn, write):
    fit = cropfc.fit(corn, weeks=4)
    direct = cropfc.worksheet(corn, weeks=4)
    stored = cropfc.worksheet(path := write("fit.json", cropfc.render(fit, "json")))
    assert (
        cropfc.render(stored, "csv")
        == cropfc.render(direct, "csv")
        == cropfc.render(cropfc.worksheet(fit), "csv")
    )
    restated, refitted = (
        cropfc.worksheet(path, level=0.9),
        cropfc.worksheet(corn, weeks=4, level=0.9),
    )
    assert restated["biological_bu"] == refitted["biological_bu"]
    assert restated["anchored_biological_bu"].low == approx(
        refitted["anchored_biological_bu"].low, rel=0.02
    )
    assert "approximate" in " ".join(restated.notes)
    assert direct["biological_bu"].value == pytest.approx(fit.biological_bu.value)
    assert cropfc.worksheet(fit)["dry_weight_g"].low == pytest.approx(fit.growth.final.low)
    assert direct["anchored_biological_bu"].value == pytest.approx(
        cropfc.forecast(corn, weeks=4).biological_bu.value
    )
    with pytest.raises(cropfc.CropfcError, match="weeks cannot change"):
        cropfc.worksheet(fit, weeks=5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"format": "x"}, "not the JSON of a fit"),
        ({"results": [{}]}, "incomplete"),
        ({"settings": 3}, "damaged"),
    ],
)
def test_unusable_json_is_refused(root, write, change, message):
    content = json.loads((root / "tests/frozen/fit-1.json").read_text()) | change
    with pytest.raises(cropfc.CropfcError, match=message):
        cropfc.worksheet(write("fit.json", json.dumps(content)))


def test_long_lines_hang_under_their_label(corn):
    lines = cropfc.render(cropfc.worksheet(corn, weeks=2)).splitlines()
    assert any(re.match(r" {16,17}\w", line) for line in lines[:6]) and max(map(len, lines)) <= 100


def test_a_group_named_like_a_result_column_keeps_both(small):
    frame = cropfc.worksheet(
        fields=small.fields.assign(label="north"), plants=small.plants, by="label"
    ).to_frame()
    assert (frame["by_label"][0], frame["label"][0]) == ("north", "Plants")


def test_a_low_harvest_ratio_is_questioned_whatever_the_worksheet_starts_from(small):
    def questioned(data=None, **settings):
        notes = cropfc.worksheet(data, **settings).notes
        return [note.split()[4] for note in notes if "loses most of the crop" in note]

    survey = small.survey()
    low = cropfc.fit(survey, harvest_ratio=0.08)
    assert questioned(survey, harvest_ratio=0.08) == ["0.08"]
    assert questioned(**BY_HAND, harvest_ratio=0.08) == ["0.08"]
    assert questioned(cropfc.fit(survey), harvest_ratio=0.08) == ["0.08"]
    assert questioned(low) == ["0.08"]
    assert questioned(low, harvest_ratio=0.1) == ["0.1"]
    assert questioned(low, harvest_ratio=0.92) == []


@pytest.mark.parametrize("command", ["fit", "worksheet"])
def test_the_advice_to_check_names_the_data(run, write, command):
    text = "t,y\n" + "".join(f"{t},x{t}\n" for t in range(9))
    path = write("bad.csv", text)
    assert f"cropfc check {shlex.quote(str(path))}`" in run(command, path, status=1).stderr
    assert "`cropfc check -`" in run(command, "-", input=text, status=1).stderr
