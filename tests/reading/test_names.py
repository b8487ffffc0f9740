"""One name that is written in two ways draws a note."""

import pandas as pd
import pytest

import cropfc


def notes(names, **settings):
    cuts = pd.DataFrame({"Field": names * 2, "Grain weight (kg/10 m2)": [8, 7, 8.2, 7.1]})
    return " ".join(cropfc.forecast(cuts, ripe=True, **settings).notes)


@pytest.mark.parametrize("by", [None, "Field"])
@pytest.mark.parametrize(
    ("names", "slip"),
    [
        (["North", "north"], "letter case"),
        (["North", "North."], "a full stop"),
        (["St. Paul", "St Paul"], "a full stop"),
        (["N1", "\uff2e\uff11"], "wide letters"),
        (["n1.", "\uff2e1"], "letter case, full stops or wide letters"),
    ],
)
def test_a_slip_is_noted_with_both_names(names, slip, by):
    said = notes(names, by=by)
    assert f"differ only by {slip}," in said and all(repr(name) in said for name in names)


@pytest.mark.parametrize("names", [["1.1", "11"], ["North", "South"]])
def test_other_names_are_not(names):
    assert "differ only" not in notes(names, by="Field")


def test_a_field_that_its_table_spells_otherwise_is_pointed_to(small):
    plants = small.plants.assign(field=small.plants["field"] + ".")
    with pytest.raises(cropfc.CropfcError, match="only by a full stop"):
        cropfc.read_survey(fields=small.fields, plants=plants)
