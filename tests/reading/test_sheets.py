"""Synthetic sheets as people keep them, each against its known truth from one command."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc

SHEETS = Path(__file__).parent / "cases/sheets"
OFFICE = "office.xlsx --constant row_length_m=10 --moisture-pct 12.5"
ACRE_HA = 0.40468564


@pytest.fixture
def case(run, monkeypatch):
    monkeypatch.chdir(SHEETS)
    return lambda command, status=0: run(*shlex.split(command), status=status)


def tonnes(table, lb, end=""):
    return table[f"biological_bu{end}"].to_numpy() * lb * 0.45359e-3 / ACRE_HA


def test_an_offices_rounds(case):
    table = case(f"forecast {OFFICE} --by Region --format csv").table()
    assert tonnes(table, 56)[:3] == approx([7.28, 5.57, 7.68], rel=0.02)
    assert table["production_bu"].iloc[-1] * 56 * 0.45359e-3 == approx(3_490_000, rel=0.01)
    assert set(table["status"]) == {"ok"}


def test_the_office_is_asked_for_the_length_of_a_plot(case):
    said = case("forecast office.xlsx", status=1).stderr
    assert "Missing: the length of each row" in said
    assert "--constant 'rows cut=2' --constant 'row length (m)=5'" in said  # as its title has it


def test_a_survey_that_counts_ears_has_the_surveys_page_and_worksheet(case, tmp_path):
    case(f"report {OFFICE} -o {tmp_path / 'page.html'}")
    assert "The worksheet" in (tmp_path / "page.html").read_text()


def test_a_later_count_of_a_plot_replaces_an_earlier_one():
    rounds = pd.DataFrame({"date": ["2025-08-05", "2025-08-25", "2025-09-20"]})
    rounds = rounds.assign(ears_counted=[20, 30, 30], dry_weight_g=[30, 100, 150])
    sheet = pd.concat(rounds.assign(field=name, unit=1, district="N") for name in "AB")
    sheet.loc[sheet["field"] == "B", ["ears_counted", "dry_weight_g"]] = 0, np.nan
    constants = {"silk_date": "2025-07-15", "row_length_ft": 17.424, "row_width_in": 30}
    areas = pd.DataFrame({"district": ["N"], "acres": 10})
    frame = cropfc.forecast(sheet, areas=areas, constants=constants, weekly=True).to_frame()
    assert list(frame["silked_per_acre"]) == approx([10_000, 15_000, 15_000])


@pytest.mark.parametrize("areas", [None, pd.DataFrame({"district": ["N"], "acres": 10})])
def test_a_plot_with_no_ears_is_one_loss_and_not_two(areas):
    plots = {"field": list("AABBCC"), "unit": [1, 2] * 3, "ears_counted": [30, 30, 30, 0, 0, 0]}
    sheet = pd.DataFrame(plots).assign(district="N", row_length_ft=17.424, row_width_in=30)
    sheet = sheet.assign(dry_weight_g=5 * sheet["ears_counted"], days_since_silking=70)
    (row,) = cropfc.forecast(sheet, areas=areas, ripe=True).to_frame().to_dict("records")
    assert (row["silked_per_acre"], row["survival"], row["final"]) == approx((15_000, 1, 150))


def test_a_consultants_counts_and_weights(case):
    table = case("forecast consultant.xlsx --by Field --format csv").table()
    highway, total = table[table["Field"] == "Highway"].iloc[0], table.iloc[-1]
    assert total["production_bu_low"] < 361_600 < total["production_bu_high"]
    assert total["production_bu"] == approx(361_600, rel=0.07)
    assert highway["biological_bu_low"] < 306 < highway["biological_bu_high"]
    assert table["mature_date"][:-1].str.startswith("2026-09").all()


def test_a_yield_check_and_a_crop_cut(case):
    assert "227 bu/acre" in case("forecast counts-only.csv").stdout
    table = case("forecast crop-cut.csv --by Farm --format csv").table()
    assert tonnes(table, 56) == approx([4.13, 2.61], abs=0.005)


@pytest.mark.parametrize(
    ("command", "lb", "truth"),
    [
        ("rice-quadrats.csv --crop rice", 45, [7.93, 7.0, 8.13, 5.25, 6.98, 5.56, 6.88, 6.08]),
        (
            "soybean-from-r5.csv --crop soybean --constant sample_area_m2=0.5",
            60,
            [4.32, 3.53, 3.8, 4.91, 4.41, 4.21, 4.83, 4.5],
        ),
    ],
)
def test_unripe_quadrats(case, command, lb, truth):
    table = case(f"forecast {command} --by Field --format csv").table()
    assert (tonnes(table, lb, "_low") < truth).all() and (truth < tonnes(table, lb, "_high")).all()
    assert np.median(np.abs(tonnes(table, lb) / truth - 1)) < 0.07
