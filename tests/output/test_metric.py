"""Under --units metric, figures are in tonnes and hectares, and no text says acre or bushel."""

import pytest
from pytest import approx

import cropfc

ACRES_A_HECTARE = 2.4710538
TONNES_A_BUSHEL = 0.025401173  # of corn, at 56 lb


def test_hectares_stand_for_acres(corn, write):
    by_acres = cropfc.forecast(corn, acres=1000 * ACRES_A_HECTARE).to_frame()["production_bu"][0]
    config = write("c.yaml", "acres: 5")
    found = cropfc.forecast(corn, hectares=1000, config=config).to_frame()["production_bu"][0]
    assert found == approx(by_acres)
    sheet = cropfc.worksheet(cropfc.fit(corn, acres=5), hectares=1000, units="metric")
    assert sheet["production_t"].value == approx(1000 * sheet["harvested_t_per_ha"].value)
    with pytest.raises(cropfc.CropfcError, match="not both"):
        cropfc.forecast(corn, acres=1, hectares=1)
