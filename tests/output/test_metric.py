"""Under --units metric, figures are in tonnes and hectares, and no text says acre or bushel."""

import pytest
from pytest import approx

import cropfc

ACRES_A_HECTARE = 2.4710538
TONNES_A_BUSHEL = 56 * 453.59e-6  # of corn, with the pound as House rounds it


def test_hectares_stand_for_acres(corn, write):
    by_acres = cropfc.forecast(corn, acres=1000 * ACRES_A_HECTARE).to_frame()["production_bu"][0]
    config = write("c.yaml", "acres: 5")
    found = cropfc.forecast(corn, hectares=1000, config=config).to_frame()["production_bu"][0]
    assert found == approx(by_acres)
    sheet = cropfc.worksheet(cropfc.fit(corn, acres=5), hectares=1000, units="metric")
    assert sheet["production_t"].value == approx(1000 * sheet["harvested_t_per_ha"].value)
    with pytest.raises(cropfc.CropfcError, match="not both"):
        cropfc.forecast(corn, acres=1, hectares=1)


@pytest.fixture(scope="module")
def state():
    made = cropfc.simulate(seed=5, districts=3, field_count=18, silage=0.2)
    return made.survey(units="metric", harvest_ratio=0.92)


@pytest.mark.parametrize("command", [cropfc.forecast, cropfc.fit, cropfc.cutoffs])
def test_metric_columns_follow_the_released_ones(command, state):
    us, metric = (command(state, units=units).to_frame() for units in ("us", "metric"))
    assert metric.iloc[:, : us.shape[1]].drop(columns="note").equals(us.drop(columns="note"))
    assert "biological_t_per_ha" not in us
    for name in ("biological", "harvested"):
        for end in ("", "_low", "_high"):
            expected = us[f"{name}_bu{end}"] * TONNES_A_BUSHEL * ACRES_A_HECTARE
            assert list(metric[f"{name}_t_per_ha{end}"]) == approx(list(expected), nan_ok=True)


def test_production_land_and_change_in_metric(state, write):
    then = cropfc.forecast(state, by="district", weeks=5)
    since = write("then.json", cropfc.render(then, "json"))
    now = cropfc.forecast(state, by="district", since=since).to_frame()
    assert list(now["hectares"]) == approx(list(now["acres"] / ACRES_A_HECTARE))
    tonnes = now["harvested_t_per_ha"] * now["harvested_hectares"]
    assert list(now["production_t"]) == approx(list(tonnes))
    assert list(now["production_t_low"]) == approx(list(now["production_bu_low"] * TONNES_A_BUSHEL))
    assert list(now["previous_t"]) == approx(list(then.to_frame()["production_t"]))
    assert list(now["previous_t"] + now["change_t"]) == approx(list(tonnes))
    assert set(now["unit_of_change"]) == {"bu"}
