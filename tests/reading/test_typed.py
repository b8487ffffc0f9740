"""What a person types for a figure, a unit or a date."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import cropfc
from cropfc.reading.meaning.questions import wanted
from cropfc.reading.meaning.questions.typed import Date, Figure, UnitOf
from cropfc.settings.layers import resolve

AREA = Figure(wanted.AREA, "m2")
STAND = Figure(wanted.stand(resolve({}), "ear"), "ha")


@pytest.mark.parametrize(
    ("blank", "typed", "name", "value"),
    [
        (AREA, "12,5", "area cut (m2)", 12.5),
        (AREA, "12.5 m\u00b2", "area cut (m2)", 12.5),
        (AREA, "100 sq ft", "area cut (ft2)", 100),
        (AREA, "1/1000 acre", "area cut (acre)", 0.001),
        (AREA, "5x5m", "area cut (m2)", 25),
        (AREA, "50 cm by 50 cm", "area cut (m2)", 0.25),
        (AREA, "2 rows x 5 m x 75 cm", "area cut (m2)", 7.5),
        (AREA, "17.5 ft \u00d7 30 in", "area cut (m2)", 17.5 * 2.5 * 0.3048**2),
        (Figure(wanted.ROW_SPACING, "cm"), "30 in", "row spacing (inch)", 30),
        (Figure(wanted.MOISTURE, ""), "14,5 %", "grain_moisture_pct", 14.5),
        (STAND, "78.000", "ears_per_ha", 78_000),
        (STAND, "32,000 ears/acre", "ears_per_acre", 32_000),
        (STAND, "60 ears per 15 m2", "ears_per_m2", 4),
        (STAND, "32 in 1/1000 acre", "ears_per_acre", 32_000),
        (STAND, "7.8 per m2", "ears_per_m2", 7.8),
    ],
)
def test_a_figure_with_its_unit(blank, typed, name, value):
    constants = blank.answer(typed).settings["constants"]
    assert {key: float(text) for key, text in constants.items()} == {name: approx(value)}


@pytest.mark.parametrize(
    "typed", ["5 x 5", "10 kg", "10 m", "1,250", "0", "ten", "2 rows x 5 m", "1 bigha", "1/0", "-4"]
)
def test_what_is_no_area_is_refused(typed):
    with pytest.raises(cropfc.CropfcError):
        AREA.answer(typed)


@given(st.text("0123456789.,/x* -emkgrowsha", max_size=12))
def test_anything_is_a_possible_figure_or_our_own_error(typed):
    try:
        ((name, value),) = AREA.answer(typed).settings["constants"].items()
    except cropfc.CropfcError:
        return
    assert name.startswith("area cut") and float(value) > 0


def test_three_decimals_stay_decimals_beside_a_decimal_comma(write):
    path = write("cuts.csv", "Grain (kg);Moisture\n1,7;15,5\n1,8;15,5\n1,6;15,5\n")
    found = cropfc.forecast(path, units="metric", **AREA.answer("2.125").settings).to_frame()
    assert found["biological_t_per_ha"].item() == approx(8)


def test_a_unit_may_be_so_much_of_another():
    blank = UnitOf(wanted.WEIGHT, "Weight (jin)")
    assert blank.answer("oz").settings == {"columns": {"grain weight (oz)": "Weight (jin)"}}
    assert blank.answer("0.5 kg").settings == {
        "compute": {"grain weight (kg)": "[Weight (jin)] * 0.5"}
    }


def test_a_date_that_reads_two_ways_is_refused():
    assert Date("silk_date").answer("12 July 2025").settings["constants"] == {
        "silk_date": "2025-07-12"
    }
    with pytest.raises(cropfc.CropfcError):
        Date("silk_date").answer("12/07/2025")
