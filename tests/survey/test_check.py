import pandas as pd
import pytest

import cropfc


@pytest.fixture
def spoiled(small):
    fields, plants = small.fields.astype(object), small.plants.astype(object)
    plants.loc[40, "dry_weight_g"] = "heavy"
    plants.loc[41, "dry_weight_g"] = -3
    plants.loc[42, "field"] = "nowhere"
    plants.loc[50, "dry_weight_g"] *= 10
    plants.loc[60, "silk_date"] = plants.loc[60, "silk_date"].replace("2025", "2024")
    plants.loc[61, "sample_date"] = plants.loc[61, "sample_date"].replace("2025", "2026")
    fields.loc[4, "row_width_in"] = 76
    fields.loc[6, "plants_counted"] = 900
    week_5 = plants["sample_date"].between("2025-08-25", "2025-08-31")
    return {
        "fields": fields,
        "plants": plants[~((plants["field"] == "F7") & week_5) & (plants["field"] != "F8")],
    }


def test_every_problem_is_listed_in_one_pass(spoiled):
    result = cropfc.check(**spoiled)
    found = {
        (row.kind, row.line) for row in result.to_frame().itertuples() if row.kind != "missed visit"
    }
    assert found == {
        ("not a number", 42),
        ("negative value", 43),
        ("unknown field", 44),
        ("unlikely weight", 52),
        ("unlikely date", 62),
        ("unlikely date", 63),
        ("unlikely row width", 6),
        ("unlikely density", 8),
        ("field with no plants", 16),
    }
    assert (result.errors, result.warnings) == (3, 7)
    assert "between weeks 4 and 6" in cropfc.render(result)


def test_sound_surveys_raise_no_doubt(samples):
    for name in ("corn", "wheat"):
        result = cropfc.check(samples / name)
        assert (result.errors, result.warnings, result.notes) == (0, 0, ())
        fates = sum(
            result.summary[key] for key in ("growth", "non_survivors", "too_young", "missing")
        )
        assert fates == len(pd.read_csv(samples / name / "plants.csv"))


def test_skipping_bad_rows_equals_deleting_them_and_says_so(spoiled):
    with pytest.raises(cropfc.CropfcError, match="2 other errors"):
        cropfc.fit(**spoiled)
    skipped = cropfc.fit(**spoiled, skip_bad_rows=True)
    deleted = cropfc.fit(fields=spoiled["fields"], plants=spoiled["plants"].drop([40, 41, 42]))
    assert skipped.biological_bu == deleted.biological_bu
    assert sum(note.startswith("Skipped 1 bad row") for note in skipped.notes) == 3
    assert any("decimal mark misplaced" in note for note in deleted.notes)


def test_missing_columns_of_both_files_are_listed_together(small):
    result = cropfc.check(
        fields=small.fields.drop(columns="plants_silked"),
        plants=small.plants.drop(columns="silk_date"),
    )
    assert result.to_frame()["column"].tolist() == ["plants_silked", "silk_date"]
