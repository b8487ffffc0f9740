"""Results at the prompt and in a notebook."""

import html
import re

import pandas as pd
import pytest

import cropfc

NAME = "<b>R&D</b>"


@pytest.fixture(scope="module")
def results(corn, small, samples):
    past = cropfc.simulate(seasons=3, field_count=8).survey(by="season")
    return [
        cropfc.forecast(corn, weeks=2, acres=1000),
        cropfc.forecast(corn, weekly=True),
        cropfc.forecast(corn, through="2025-07-01"),
        cropfc.forecast(samples / "grapes.csv"),
        cropfc.forecast(samples / "counts.csv", by="Field"),
        cropfc.fit(corn),
        cropfc.fit(samples / "grapes.csv"),
        cropfc.cutoffs(corn, variance="all"),
        cropfc.worksheet(corn),
        cropfc.worksheet(silked_per_acre=18000, survival=0.98, dry_weight=141.2),
        cropfc.compare(samples / "trial.xlsx", by="hybrid,nitrogen", block="block"),
        cropfc.check(corn),
        cropfc.aggregate(corn),
        cropfc.plan(small.survey()),
        cropfc.calibrate(past),
        cropfc.backtest(past),
        cropfc.track(samples / "pigs.csv", by="pig", time="age_months", value="weight"),
        cropfc.competition(samples / "oats.csv", by="variety,plot", value="dry_weight_g"),
    ]


def test_every_result_is_a_few_lines_and_a_small_table(results, corn, small):
    kinds = (getattr(cropfc, name) for name in cropfc.__all__)
    assert {type(each) for each in results} == {kind for kind in kinds if hasattr(kind, "to_frame")}
    for result in (*results, corn, small):
        lines = repr(result).splitlines()
        assert len(lines) <= 17 and max(map(len, lines)) <= 110 and "Settings(" not in repr(result)
    for result in results:
        assert result._repr_html_().count("<tr>") <= 11


def test_a_forecast_shows_its_answer(corn):
    result = cropfc.forecast(corn, weeks=5)
    value, _, low, high = vars(result.harvested_bu).values()
    cells = ["ok", f"{value:.0f}", f"{low:.0f} to {high:.0f}"]
    assert re.split(r"\s{2,}", str(result).splitlines()[-1]) == cells and len(str(result)) < 200
    assert re.findall(r"<td>(.*?)</td>", result._repr_html_()) == cells


def test_a_doubt_is_not_hidden_among_rows_that_are_left_out(samples):
    ears = pd.read_csv(samples / "ears.csv").query("field == 'Home'")
    many = pd.concat(
        ears.assign(field=f"{NAME}{i:02}", ears_per_acre=300 if i == 12 else 32_000)
        for i in range(15)
    )
    result = cropfc.forecast(many, by="field")
    assert "10 of 15 rows" in repr(result) and "doubtful: " in repr(result)
    assert "<b>" not in result._repr_html_() and html.escape(NAME) in result._repr_html_()


def test_a_report_shows_as_its_page(small):
    page = cropfc.report(small.survey(), brief=True)
    assert html.unescape(re.search(r'srcdoc="([^"]*)"', page._repr_html_())[1]) == page.html
