"""Ordinary files, each with its right answer. A is a final weight of 148.68, from SciPy."""

import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).with_name("cases")
JULY = "--origin 2024-07-15"
A = 148.68


@pytest.fixture
def case(run, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda command, status=0: run(*shlex.split(command), "--format", "csv", status=status)


@pytest.mark.parametrize(
    ("command", "final"),
    [
        ("merged-days.xlsx --value grain_g", A),
        ("mean-rows.csv --value grain_g", A),
        (f"two-traits.csv {JULY} --time observationTimeStamp --value 'grain weight'", A),
        (f"two-traits.csv {JULY} --time observationTimeStamp", A),
        (f"two-traits.csv {JULY} --value 'grain weight|CO_000:0000001'", A),
        (f"underscore-times.csv {JULY}", A),
        ("wide-by-day.csv --value 'Grain*'", A),
        ("wide-by-day.csv", A),
        ("two-weights.csv", 138.1),
        ("two-weights.csv --value 'dry weight'", 138.1),
        (f"TEST2401.MZT --time DATE {JULY} --value GWAD", 8981),
        ("two-origins.csv --time date --origin silk_date --value grain --by year", 150),
        ("comma-in-title.txt --value grain", 150),
        ("printed-by-r.txt --value grain", 150),
        *(
            (f"time-units.csv --value dry_g --cluster plot --time {t}", 17.72)
            for t in ("day", "wk", "month")
        ),
    ],
)
def test_final_weight(case, command, final):
    found = case(f"fit {command}").table()["final"]
    assert found.tolist() == approx([final] * len(found), rel=4e-4)


@pytest.mark.parametrize("year", ["", "--year 2023"])
@pytest.mark.parametrize(
    "weather",
    ["site.met", "TEST2401.WTH", "tenths.csv", "unit-row-weather.csv", "two-units-weather.csv"],
)
def test_weather(case, weather, year):
    found = case(f"aggregate survey --clock gdd --weather {weather} {year}").table()
    assert found["t"].tolist() == approx([98 * week for week in range(1, 10)] * 2)


def test_fresh_weight(case):
    sheet = case("worksheet fresh-weight").table().set_index("key")["value"]
    assert sheet["biological_bu"] == approx(206, abs=0.5)


def test_the_advice_for_a_wide_table_gives_the_answer(case, root, write):
    text = (root / "tests/reading/cases/wide-by-day.csv").read_text()
    path = write("wide.csv", text.replace("Grain dry weight", "Sample"))
    advice = case(f"fit {path}", 1).stderr
    assert "wide" in advice
    assert case(re.search("cropfc (fit .*)", advice)[1]).table()["final"].item() == approx(
        A, abs=0.01
    )


def test_questions_and_doubts(case):
    assert "days from 'silk_date'" in case("fit two-origins.csv --value grain").stderr
    found = case(f"check wrong-year.csv --time date {JULY} --value grain_g --cluster plot").table()
    assert found["line"].tolist() == list(range(20, 29))
    row = case("fit one-date-with-grain.csv --value grain_g --cluster plot", 3).table().iloc[0]
    assert row["status"] == "no_fit" and "mean is 200" in row["note"]
