"""A trial's printed table and its figures."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cropfc
from cropfc.output.plots.canvas import to_bytes
from cropfc.output.trial_wording import level_titles


@pytest.fixture(scope="module")
def two(samples):
    return cropfc.compare(samples / "trial.xlsx", by="hybrid,nitrogen", block="block")


@pytest.fixture(scope="module")
def many(root):
    return cropfc.compare(root / "tests/trials/cases/field-book.csv", by="Hybrid", block="Rep")


def opened(found):
    return openpyxl.load_workbook(io.BytesIO(cropfc.workbook(found)))


def test_the_workbook_opens_on_means_with_the_tests_beneath(two):
    book = opened(two)
    assert book.active.title == "table" and {"results", "means", "pairs", "plots"} < set(
        book.sheetnames
    )
    rows = list(book.active.values)
    assert rows[1][4] == "Rate of fill (mg per day)"
    labels = [row[0] for row in rows]
    mean = two.means.query("trait == 'fill_rate' and level == 'B:90'").iloc[0]
    expected = (pytest.approx(mean["mean"]), pytest.approx(mean["se"]), mean["letters"])
    assert rows[labels.index("B × 90")][4:7] == expected
    test = two.to_frame().query("trait == 'fill_duration' and term == 'nitrogen'").iloc[0]
    beneath = rows[labels.index("Nitrogen", labels.index("Analysis of variance"))]
    assert beneath[10:12] == (pytest.approx(test["p"]), f"{test['f']:.2f} (2, 15)")


def test_a_name_on_the_table_and_in_the_figure_stays_text(root):
    text = (root / "tests/trials/cases/hull.csv").read_text()
    text = text.replace(",A,", ",=1+1,").replace(",B,", ",_$x^$,").replace("variety", "=v")
    found = cropfc.compare(pd.read_csv(io.StringIO(text)), by="=v", block="block")
    cells = [cell for row in opened(found).active for cell in row]
    assert "=1+1" in [cell.value for cell in cells] and "f" not in {c.data_type for c in cells}
    assert b"_$x^$" in to_bytes(cropfc.plot(found), "svg")[0]


def test_one_factor_is_overlaid(samples):
    figure = cropfc.plot(cropfc.compare(samples / "trial.xlsx", by="nitrogen"))
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Days after flowering", "Kernel weight (mg)")
    assert [text.get_text() for text in figure.legends[0].texts] == ["0", "90", "180"]
    assert len(axes.containers) == 3


def test_two_factors_make_a_grid_with_numbers_on_its_outer_axes(two):
    figure = cropfc.plot(two)
    to_bytes(figure, "png")
    grid = np.reshape(figure.axes, (2, 3))
    assert grid[1, 2].get_title("left") == "Hybrid: B, Nitrogen: 180"
    assert all(axes.get_xticklabels() and axes.get_xlabel() for axes in grid[-1])
    assert all(axes.get_yticklabels() and axes.get_ylabel() for axes in grid[:, 0])


@pytest.mark.parametrize(
    ("factor", "levels", "first"),
    [
        ("Irrigation", ["Irrigated", "Dry"], "Irrigated"),
        ("water", ["Rainfed", "Flooded"], "Rainfed"),
        ("year", ["2024", "2025"], "2024"),
        ("plant_density", ["High", "Medium"], "Plant density: High"),
    ],
)
def test_a_title_names_its_factor_only_where_it_must(factor, levels, first):
    assert level_titles(factor, levels)[0] == first


def test_a_curve_cut_at_its_peak_is_not_drawn_on_upward():
    t = np.arange(5, 56, 5)
    peaked, level = np.minimum(t / 30, 1.6 - t / 50), np.minimum(t / 30, 1)
    rows = [
        pd.DataFrame({"variety": variety, "plot": f"{variety}{i}", "t": t, "y": 40 * shares})
        for variety in "AB"
        for i, shares in enumerate((peaked, level))
    ]
    figure = cropfc.plot(cropfc.compare(pd.concat(rows), by="variety", to_peak=True))
    curves = [line.get_ydata() for line in figure.axes[0].lines if len(line.get_ydata()) > 100]
    assert [max(each) for each in curves] == pytest.approx([40, 40])
    assert "not fitted" in figure.get_suptitle()


def test_many_entries_are_ranked_with_no_legend(many):
    figure = cropfc.plot(many)
    order = many.means.query("trait == 'final'").sort_values("mean", ascending=False)["level"]
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == order.tolist()
    assert not figure.legends
    text = cropfc.render(many)
    assert max(map(len, text.splitlines())) <= 100 and text.index(order.iloc[0]) < text.index(
        "H001"
    )


def test_a_breeders_entries_are_ranked_on_a_sheet_of_their_own():
    rng, days = np.random.default_rng(0), np.arange(5, 61, 5)
    rows = [
        (f"E{i:02}", rep, day, (4 + i / 4) * np.clip(day - 10, 0, 30) * rng.normal(1, 0.002))
        for i in range(14)
        for rep in (1, 2)
        for day in days
    ]
    trial = pd.DataFrame(rows, columns=["entry", "rep", "days after flowering", "kernel_weight_mg"])
    sheet = list(opened(cropfc.compare(trial, by="entry", block="rep"))["ranking"].values)
    ranked = pd.DataFrame(sheet[1:], columns=sheet[0])
    assert list(ranked["Entry"]) == [f"E{i:02}" for i in range(13, -1, -1)]
    assert list(ranked["Rank by rate of fill"]) == list(range(1, 15))
    assert ranked["Rate of fill (mg per day)"][0] == pytest.approx(7.25, rel=0.01)
