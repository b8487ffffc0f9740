"""What cropfc writes means the same when it is read back."""

import contextlib
import html
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc.output.pages.survey import settings_yaml
from cropfc.settings import layers
from cropfc.settings.model import CHECKS, Settings


@pytest.fixture(scope="module")
def expanded(small):
    fields = small.fields.assign(expansion=np.where(small.fields["field"] < "F4", 7, 1))
    return cropfc.read_survey(fields=fields, plants=small.plants, variance="none")


def bushels(data, **settings):
    return cropfc.fit(data, variance="none", **settings).biological_bu.value


def test_a_rounded_or_edited_table_is_expanded_once(expanded):
    table, expected = cropfc.aggregate(expanded).to_frame(), bushels(expanded)
    assert bushels(table.round(2)) == approx(expected, rel=2e-3)
    table.loc[table["field"] == "F8", "silked_per_acre"] += 100
    assert bushels(table) == approx(expected, rel=2e-3)


def test_stacked_tables_must_agree(small):
    tables = [
        cropfc.aggregate(small.survey(moisture_pct=pct)).to_frame().assign(season=pct)
        for pct in (14, 15)
    ]
    with pytest.raises(cropfc.CropfcError, match="--moisture-pct"):
        cropfc.fit(pd.concat(tables), by="season")
    assert len(cropfc.fit(pd.concat(tables), by="season", moisture_pct=14)) == 2


def test_stacked_surveys_that_share_names_are_not_merged(small):
    other = cropfc.simulate(seed=4, field_count=8)
    tables = [cropfc.aggregate(each.survey()).to_frame() for each in (small, other)]
    with pytest.raises(cropfc.CropfcError, match="two surveys"):
        cropfc.fit(pd.concat(tables), skip_bad_rows=True)
    labelled = pd.concat(table.assign(state=i) for i, table in enumerate(tables))
    assert cropfc.fit(labelled).to_frame()["fields"].item() == 16


def test_an_anchor_of_another_base_is_refused_through_a_table(small, write):
    days = pd.date_range("2025-06-01", "2025-10-30").strftime("%F")
    weather = write("w.csv", pd.DataFrame({"date": days, "tmax_c": 29, "tmin_c": 17}))
    anchor = write("a.yaml", "")
    cropfc.calibrate(small.survey(clock="gdd", weather=weather, base_temp_c=0)).anchor.save(anchor)
    table = cropfc.aggregate(small.survey(clock="gdd", weather=weather)).to_frame()
    with pytest.raises(cropfc.CropfcError, match="base_temp_c"):
        cropfc.fit(table, anchor=anchor)


def test_a_stored_bootstrap_follows_the_constants_or_goes(small, write):
    stored = write("fit.json", cropfc.render(cropfc.fit(small.survey(), bootstrap=50), "json"))

    def shown(data, **settings):
        return re.findall("Bootstrap.*", cropfc.render(cropfc.worksheet(data, **settings)))

    fresh = shown(small.survey(), bootstrap=50, lb_per_bushel=28)
    assert shown(stored, lb_per_bushel=28) == fresh != shown(stored)
    assert shown(stored, level=0.8) == []


def other_values(name):
    words = "1 0 0.5 7 25 true false x metric time gdd comma dmy cp1250 2025-09-01 gompertz none"
    words += " reciprocal gauss-newton parameters wheat 1,2 1,2,0.5 2025"
    for value in (*words.split(), {"x": 1}, getattr(Settings(), name)):
        with contextlib.suppress(cropfc.CropfcError):
            chosen = layers.checked({name: value})
            yield chosen, layers.resolve(chosen)


@pytest.mark.parametrize("name", CHECKS)
def test_every_setting_survives_the_report(name, write):
    for chosen, settings in other_values(name):
        if name not in ("weather", "areas", "plots") and (
            name not in ("anchor", "second_opinion") or chosen.get(name) == "wheat"
        ):
            again = layers.read_layer(write("c.yaml", settings_yaml(settings, chosen)))
            assert layers.resolve(again) == settings


def test_the_report_repeats_with_a_laboratory_factor_of_one(small, write):
    files = {"fields": write("f.csv", small.fields), "plants": write("p.csv", small.plants)}
    page = cropfc.report(**files, lab_factor=1).html
    config = write("c.yaml", html.unescape(re.search(r"<pre>(.*)</pre>", page, re.S)[1]))
    assert cropfc.report(**files, config=config).html == page


def test_the_report_names_the_week_and_the_last_weight(small):
    plants = small.plants[~small.plants["sample_date"].between("2025-09-22", "2025-09-28")]
    assert "Since week 8" in cropfc.report(fields=small.fields, plants=plants).html
    weight = plants["dry_weight_g"].mask(plants["sample_date"] > "2025-09-28")
    plants = plants.assign(dry_weight_g=weight, has_kernels=1 * (plants["dry_weight_g"] > 0))
    text = cropfc.render(cropfc.worksheet(fields=small.fields, plants=plants))
    assert "weights through 2025-09-1" in text


def test_a_huge_figure_by_hand_is_refused(run):
    given = "worksheet --silked-per-acre 18000 --survival 0.98 --dry-weight 1e308"
    assert "too large" in run(*given.split(), status=1).stderr
