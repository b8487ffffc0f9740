"""With --skip-bad-rows, a file gives what it would without those rows."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cropfc

FAULTS = (
    {"Moisture (%)": "158"},
    {"Moisture (%)": "55", "Grain weight (kg)": "lost"},
    {"Cut area (m2)": "0", "Grain weight (kg)": "300"},
    {"Field": "", "Grain weight (kg)": "90", "Moisture (%)": "60"},
)


@pytest.fixture(scope="module")
def cuts(root):
    path = root / "tests/reading/cases/advice/skipped-row.csv"
    return pd.read_csv(path, dtype=str).replace("158", "15.8")


@given(st.sampled_from(FAULTS), st.integers(1, 7), st.booleans())
def test_a_skipped_row_raises_no_doubt(cuts, fault, row, ripe):
    spoilt, settings = cuts.copy(), {"crop": "rice", "ripe": ripe, "skip_bad_rows": True}
    spoilt.loc[row, list(fault)] = list(fault.values())
    result, clean = (cropfc.forecast(each, **settings) for each in (spoilt, cuts.drop(row)))
    assert result.status == "ok" and result.biological_bu == clean.biological_bu
    assert any(n.startswith("Skipped 1 bad row") and f"line {row + 2}," in n for n in result.notes)
    assert cropfc.read_survey(spoilt, **settings).accounting.skipped_rows == 1
