"""--compute, against Python's own arithmetic and sums by hand. The sheets are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import cropfc
from cropfc import CropfcError
from cropfc.settings.formula import parse_formula

BAGS = pd.DataFrame(
    {"Bag 1": [5.0, 5.2, 4.8], "Bag 2": [3.4, 3.0, 3.8], "Plot area (m2)": 10, "Moisture": 15.5}
)
NET = "grain weight (kg)=[Bag 1] + [Bag 2] - 0.4"
EXPRESSIONS = st.recursive(
    st.sampled_from(["[a]", "[b [kg]]", "2.0", "0.5", "3e0"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/^"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
    ),
    max_leaves=6,
)


def tonnes(data, **options):
    row = cropfc.forecast(data, units="metric", **options).to_frame().iloc[0]
    assert row["status"] == "ok"
    return row["biological_t_per_ha"]


@settings(max_examples=300)
@given(EXPRESSIONS)
def test_it_agrees_with_python(text):
    columns = {"a": np.float64(1.5), "b [kg]": np.float64(4)}
    python = text.replace("^", "**").replace("[a]", "a").replace("[b [kg]]", "b")
    python = python.replace("2.0", "two").replace("0.5", "half").replace("3e0", "three")
    names = dict(
        zip(("a", "b", "two", "half", "three"), np.array([1.5, 4, 2, 0.5, 3]), strict=True)
    )
    with np.errstate(all="ignore"):
        found = parse_formula(text).value(columns.__getitem__, np.float64)
        assert found == approx(eval(python, names), nan_ok=True)


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"+-*/^()[] .,e_'9", "[Bag 1]", "1e999", "0", "os"]), max_size=9))
def test_any_text_is_a_column_or_a_plain_error(pieces):
    try:
        found = cropfc.check(BAGS, compute={"grain weight (kg)": "".join(pieces)})
    except CropfcError as error:
        assert error.column == "compute"
    else:
        assert found.errors or "is worked out as" in str(found.notes)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "[a].real",
        "abs([a])",
        "[a] if 1 else 2",
        "[a]**2",
        "2 3",
        "(" * 9999,
    ],
)
def test_code_is_refused(text):
    with pytest.raises(CropfcError, match="compute: "):
        cropfc.forecast(BAGS, compute={"grain weight (kg)": text})


def test_two_bags_less_their_tare(run, write):
    assert tonnes(BAGS, compute=NET) == approx(8.0, rel=1e-4)
    printed = run("forecast", write("bags.csv", BAGS), "--compute", NET).stdout
    assert "is worked out as [Bag 1] + [Bag 2] - 0.4" in printed and "Not used" not in printed


def test_a_formula_may_take_another_in_any_order():
    steps = {"grain weight (kg)": "[both] - 0.4", "both": "[Bag 1] + [Bag 2]"}
    assert tonnes(BAGS, compute=steps) == approx(8.0, rel=1e-4)


def test_numbered_weights_are_added_and_not_taken_for_replicates(book):
    sheet = BAGS.rename(columns={"Bag 1": "Grain 1 (kg)", "Bag 2": "Grain 2 (kg)"})
    path = book({"Notes": pd.DataFrame({"Day": ["Monday"], "Who": ["us"]}), "Harvest": sheet})
    assert tonnes(path, compute="grain weight (kg)=[Grain 1]+[Grain 2]") == approx(8.4, rel=1e-4)


def test_an_operand_is_not_used_a_second_time():
    sheet = BAGS.assign(Moisture=25)
    dried = "dry weight (kg)=[Bag 1] * (1 - [Moisture] / 100)"
    assert tonnes(sheet, compute=dried, ripe=True) == approx(5 * 0.75 / 0.845, rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("[Bag 1] / ([Bag 2] - 3)", "line 3, --compute grain weight .kg.: has no value"),
        ("[Bga 1]", "Bga 1: there is no such column. Did you mean 'Bag 1'"),
        ("[grain weight (kg)] + 1", "takes its own result"),
    ],
)
def test_faults_are_located(formula, said):
    with pytest.raises(CropfcError, match=said):
        cropfc.forecast(BAGS, compute={"grain weight (kg)": formula})


def test_a_blank_operand_makes_a_blank():
    sheet = BAGS.assign(**{"Bag 2": [3.4, None, 3.8]})
    assert tonnes(sheet, compute=NET) == approx(8.1, rel=1e-4)
