"""Ears weighed on the cob, beside a yield check. The sheet is synthetic."""

import pandas as pd
import pytest
from pytest import approx

import cropfc

WEIGHT = "5-Ear Wt (lb)"
STOPS = pd.DataFrame(
    {
        "Field": "A",
        "Ears/acre": 32_000,
        WEIGHT: [3.1, 2.8, 3.3, 2.9],
        "Moisture %": [29.9, 29.7, 28.8, 29.7],
    }
)
COUNTS = {
    f"Ear {n} {name}": size + n
    for n in (1, 2, 3)
    for name, size in (("Rows", 14), ("Kernels/Row", 33))
}
BY_HAND = (STOPS[WEIGHT] / 5 * (100 - STOPS["Moisture %"]) / 84.5).mean() * 32_000 / 56


def test_named_as_grain_they_are_doubted_until_the_shelling_is_given():
    named = {"column": {"fresh_weight_g": WEIGHT}}
    found = cropfc.forecast(STOPS, **named)
    assert found.status == "doubtful" and "cobs" in found.note
    for percent in (80, 100):
        settled = cropfc.forecast(STOPS, **named, constants={"shelling_pct": percent})
        assert settled.status == "ok"
        assert settled.biological_bu.value == approx(BY_HAND * percent / 100, rel=1e-3)


@pytest.mark.parametrize("heading", [WEIGHT, "Weight of 5 ears with cob (lb)"])
def test_beside_counts_they_are_offered_and_count_once_a_line(heading):
    stops = STOPS.rename(columns={WEIGHT: heading})
    (advice,) = cropfc.forecast(stops.assign(**COUNTS)).read_as.advice
    assert advice.settings == {"constants": {"shelling_pct": "NUMBER"}}
    both, alone = (
        cropfc.forecast(x, constants={"shelling_pct": 80}) for x in (stops.assign(**COUNTS), stops)
    )
    assert both.status == "ok"  # three rows of 29.9% from one line are no meter's ceiling
    assert both.biological_bu.low == approx(alone.biological_bu.low, rel=0.005)
