"""Counts made more than once, and grain weighed fresh."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc


@pytest.fixture(scope="module")
def recounted():
    return cropfc.simulate(seed=3, field_count=8, recounts=True)


@pytest.mark.parametrize("dropped", [[], ["unit"]])
def test_each_cutoff_uses_the_latest_count(recounted, dropped):
    fields = recounted.fields
    density = fields["plants_counted"] * 43560 / (45 * fields["row_width_in"] / 12)
    by_date = (density * fields["plants_silked"] / 100).groupby(fields["visit_date"]).mean()
    shuffled = fields.drop(columns=dropped).sample(frac=1, random_state=1)
    frame = cropfc.cutoffs(fields=shuffled, plants=recounted.plants).to_frame()
    assert frame["silked_per_acre"].tolist() == approx([by_date.iloc[1], *[by_date.iloc[2]] * 9])


def test_unfinished_silking_is_noted(recounted):
    fields = recounted.fields[recounted.fields["visit_date"] < "2025-08-01"]
    assert "unfinished" in cropfc.fit(fields=fields, plants=recounted.plants).note
    assert "unfinished" not in cropfc.fit(recounted.survey()).note


def test_recounts_without_dates_cannot_be_skipped_past(recounted):
    fields = recounted.fields.drop(columns="visit_date")
    with pytest.raises(cropfc.CropfcError, match="visit_date"):
        cropfc.fit(fields=fields, plants=recounted.plants, skip_bad_rows=True)


def weighed(small, *names):
    dry = small.plants["dry_weight_g"]
    moisture = (85 - dry.clip(upper=200) / 4).where(dry > 0)
    fresh = (dry / (1 - moisture / 100)).fillna(0)
    columns = {"dry_weight_g": dry, "grain_moisture_pct": moisture}
    columns |= {"fresh_weight_g": fresh, "wet_weight_g": fresh, "grain_weight_g": fresh}
    plants = small.plants.drop(columns="dry_weight_g").assign(**{n: columns[n] for n in names})
    return {"fields": small.fields, "plants": plants}


@pytest.mark.parametrize(
    ("names", "lab_factor"),
    [
        (("fresh_weight_g", "grain_moisture_pct"), 1),
        (("wet_weight_g", "grain_moisture_pct"), 1),
        (("grain_weight_g", "grain_moisture_pct"), 1),
        (("dry_weight_g", "grain_moisture_pct"), 0.982),
        (("dry_weight_g", "fresh_weight_g"), 0.982),
    ],
)
def test_any_two_give_the_third(small, names, lab_factor):
    expected = cropfc.fit(small.survey(lab_factor=lab_factor)).biological_bu.value
    survey = cropfc.read_survey(**weighed(small, *names))
    table = cropfc.aggregate(survey).to_frame()
    assert table["grain_moisture_pct"].dropna().between(35, 85).all()
    for data in (survey, table):
        assert cropfc.fit(data).biological_bu.value == approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["fresh_weight_g", "wet_weight_g"])
def test_fresh_weight_alone_is_refused(small, name):
    with pytest.raises(cropfc.CropfcError, match="grain_moisture_pct"):
        cropfc.fit(**weighed(small, name), skip_bad_rows=True)


def test_a_table_of_fresh_weights():
    t = np.arange(7, 70, 7)
    dry, moisture = 150 / (1 + np.exp((30 - t) / 7)), 88 - 0.8 * t
    table = {"t": t, "fresh_weight_g": dry / (1 - moisture / 100), "grain_moisture_pct": moisture}
    assert cropfc.fit(pd.DataFrame(table)).growth.final.value == approx(150)
