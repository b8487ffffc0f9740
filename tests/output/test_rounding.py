import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cropfc.output.rounding import adding_up, supported

NAN = math.nan


@pytest.mark.parametrize(
    ("figures", "text", "span"),
    [
        ((51_219_492, 47_312_345, 55_449_999), "51,200,000", "47,300,000 to 55,400,000"),
        ((56_916_854, 48_550_000, 65_590_000), "57,000,000", "49,000,000 to 66,000,000"),
        ((113.2, 99.8, 146.1), "113", "100 to 146"),
        ((247.3, 126.2, 403.4), "247", "126 to 403"),
        ((7.123, 6.27, 9.18), "7.1", "6.3 to 9.2"),
        ((6.412, 6.081, 6.779), "6.41", "6.08 to 6.78"),
        ((99.96, 97.1, 103.2), "100", "97 to 103"),
        ((550_000, 549_812, 550_190), "550,000", "549,800 to 550,200"),
        ((88.4, 20.2, 5_123_456), "88", "20 to 5,120,000"),
        ((0.000612, 0.000501, 0.000748), "0.00061", "0.00050 to 0.00075"),
        ((104.839, None, None), "105", "-"),
        ((12.34, 9.1, math.inf), "12.3", "9.1 or more"),
        ((0.0, 0.0, 0.0), "0", "0 to 0"),
        ((NAN, NAN, NAN), "-", "-"),
    ],
)
def test_only_the_digits_that_the_interval_supports(figures, text, span):
    assert (supported(*figures).text, supported(*figures).span) == (text, span)


@given(st.floats(1e-4, 1e11), st.floats(1.001, 3), st.floats(1.001, 3))
def test_rounding_is_small_beside_the_interval(value, below, above):
    low, high = value / below, value * above
    shown = supported(value, low, high)
    assert shown.low <= shown.value <= shown.high and shown.low < shown.high
    moved = abs(float(shown.text.replace(",", "")) - value)
    assert moved <= 1.001 * max(min(value - low, high - value) / 10, value / 200)


@given(st.lists(st.floats(-1e4, 1e4), min_size=1, max_size=5), st.floats(1e5, 2e5))
def test_rounded_parts_add_to_the_printed_change(parts, before):
    change = round(before + sum(parts), -2) - round(before, -2)
    *shown, nothing = adding_up([*parts, 0.0], change, 2)
    assert sum(shown) == approx(change) and nothing == 0
    errors = sorted(abs(a - b) for a, b in zip(shown, parts, strict=True))
    assert errors[-1] <= 300 and max(errors[:-1], default=0) <= 50
