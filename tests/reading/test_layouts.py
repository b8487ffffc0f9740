"""Every layout of the fields and plants files gives the same means."""

import numpy as np
import pandas as pd
import pytest

import cropfc

FIELDS = (
    "field,unit,plants_counted,row_length_ft,row_width_in,plants_observed,plants_silked\n"
    "A,1,50,45,30,100,90\nA,2,60,45,36,100,100\n"
)
PLANTS = (
    "field,unit,plant,sample_date,silk_date,dry_weight_g\n"
    "A,1,1,2025-08-10,2025-07-31,10\nA,1,2,2025-08-10,2025-08-06,2\nA,1,3,2025-08-10,2025-07-29,0\n"
    "A,2,1,2025-08-10,2025-08-04,0\nA,2,2,2025-08-10,2025-07-29,\nA,1,1,2025-08-11,2025-07-31,12\n"
)
COLUMNS = ["week", "t", "y", "weight", "survival_t", "survival"]


def means(fields, plants, **settings):
    return (
        cropfc.aggregate(fields=fields, plants=plants, **settings).to_frame()[COLUMNS].astype(float)
    )


@pytest.fixture
def survey(write):
    def survey(fields=FIELDS, plants=PLANTS):
        write("s/fields.csv", fields)
        return write("s/plants.csv", plants).parent

    return survey


def test_means_worked_by_hand(survey):
    silked = (50 * 43_560 / (45 * 2.5) * 0.9 + 60 * 43_560 / (45 * 3)) / 2
    frame = cropfc.aggregate(survey()).to_frame()
    # August 10 is a Sunday, so the next day opens week 2.
    np.testing.assert_allclose(
        frame[COLUMNS].astype(float),
        [[1, 7, 6, silked / 1e4, 11, 0.5], [2, 11, 12, silked / 1e4, 11, 1]],
    )
    fates = cropfc.read_survey(survey()).accounting
    assert (fates.growth, fates.non_survivors, fates.too_young, fates.missing) == (3, 1, 1, 1)


def test_rockwells_grouping_is_by_equal_time(survey):
    frame = cropfc.aggregate(
        survey(plants=PLANTS + "A,2,1,2025-08-11,2025-08-01,14\n"), group_visits="time"
    ).to_frame()
    assert frame.dropna(subset="y")[["t", "y"]].to_numpy().tolist() == [[4, 2], [10, 12], [11, 12]]


def metric(f, p):
    f = f.assign(row_length_m=f["row_length_ft"] * 0.3048, row_width_cm=f["row_width_in"] * 2.54)
    return f.drop(columns=["row_length_ft", "row_width_in"]), p


def ready(f, p, area="acre", factor=1):
    plants = factor * f["plants_counted"] * 43_560 * 12 / f["row_length_ft"] / f["row_width_in"]
    figures = {
        f"plants_per_{area}": plants,
        f"silked_per_{area}": plants * f["plants_silked"] / 100,
    }
    return pd.DataFrame(figures).groupby(f["field"]).mean().reset_index(), p


def ready_metric(f, p):
    return ready(f, p, "ha", 1 / 0.40468564224)


def days(f, p):
    t = (pd.to_datetime(p["sample_date"]) - pd.to_datetime(p["silk_date"])).dt.days
    return f, p.assign(days_since_silking=t).drop(columns="silk_date")


def two_visits(f, p):
    silk = pd.to_datetime(p["silk_date"])
    gap = pd.to_timedelta(np.minimum(days(f, p)[1]["days_since_silking"], 2), unit="D")
    return f, p.assign(silk_seen_date=silk + gap, previous_visit_date=silk - gap).drop(
        columns="silk_date"
    )


def laboratory(f, p):
    ears = [
        p.assign(
            ear=ear,
            kernel_rows=16,
            row1_g=p["dry_weight_g"] * share / 20,
            row2_g=p["dry_weight_g"] * share * 3 / 40,
        )
        for ear, share in ((1, 0.7), (2, 0.3))
    ]
    return f, pd.concat(ears).drop(columns="dry_weight_g")


def other_words(f, p):
    f = f.rename(
        columns={"plants_counted": "Stalks counted", "field": "Field ID", "row_width_in": "PLRS"}
    )
    p = p.rename(
        columns={
            "silk_date": "Flowering Date",
            "dry_weight_g": "Dry weight (mg)",
            "sample_date": "SAMPLE.DATE",
        }
    )
    return f.assign(PLRS=f["PLRS"] * 2.54), p.assign(
        **{"Dry weight (mg)": p["Dry weight (mg)"] * 1000}
    )


@pytest.mark.parametrize(
    "layout", [metric, ready, ready_metric, days, two_visits, laboratory, other_words]
)
def test_layout(small, layout):
    np.testing.assert_allclose(
        means(*layout(small.fields, small.plants)), means(small.fields, small.plants)
    )


def test_half_days_are_kept_and_an_unweighed_ear_is_not_zero(survey):
    plants = (
        "field,plant,ear,sample_date,silk_seen_date,previous_visit_date,dry_weight_g,has_kernels,visit\n"
        "A,1,1,2025-08-10,2025-07-31,2025-07-28,10,,4\nA,1,2,2025-08-10,2025-07-31,2025-07-28,3,,4\n"
        "A,2,1,2025-08-10,2025-07-31,2025-07-28,10,,4\nA,2,2,2025-08-10,2025-07-31,2025-07-28,,yes,4\n"
        "A,3,1,2025-08-10,2025-07-31,2025-07-28,,no,4\n"
    )
    row = cropfc.aggregate(survey(plants=plants)).to_frame().iloc[0]
    assert row[["week", "t", "y", "survival"]].tolist() == pytest.approx([4, 11.5, 13, 2 / 3])


@pytest.mark.parametrize("key", ["state", "county"])
def test_one_field_name_in_two_places(small, key):
    fields, plants = (
        pd.concat([table.assign(**{key: "a"}), table.assign(**{key: "b"})])
        for table in (small.fields, small.plants)
    )
    pooled = cropfc.aggregate(fields=fields, plants=plants).to_frame()
    assert cropfc.fit(pooled).to_frame()["fields"].tolist() == [16]
    apart = cropfc.fit(fields=fields, plants=plants, by=key)
    assert [f.biological_bu.value for f in apart] == pytest.approx(
        [cropfc.fit(small.survey()).biological_bu.value] * 2
    )


def test_identifiers_stay_text(survey):
    fields = "field,silked_per_acre\n007,10000\n7,20000\nNA,30000\n"
    plants = "field,sample_date,days_since_silking,dry_weight_g\n" + "".join(
        f"{name},2025-08-10,9,5\n" for name in ("7", "NA", "007")
    )
    frame = cropfc.aggregate(survey(fields, plants)).to_frame()
    assert dict(zip(frame["field"], frame["weight"], strict=True)) == {"007": 1, "7": 2, "NA": 3}


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "column", "words"),
    [
        (
            "plants",
            "dry_weight_g",
            "dry_wieght_g",
            1,
            "dry_weight_g",
            "Did you mean 'dry_wieght_g'",
        ),
        ("plants", "dry_weight_g", "Dry weight (stone)", 1, "Dry weight (stone)", "not known"),
        ("plants", "06,2\n", "06,two\n", 3, "dry_weight_g", "not a number"),
        ("plants", "06,2\n", "06,-2\n", 3, "dry_weight_g", "negative"),
        ("plants", "06,2\n", "06,2,5\n", 3, None, "more cells"),
        ("plants", "08-06", "08-16", 3, "silk_date", "is after sample_date 2025-08-10"),
        ("plants", "08-06", "02-30", 3, "silk_date", "not a date"),
        ("plants", "A,1,2", "B,1,2", 3, "field", "not in"),
        ("plants", "A,1,2", "a,1,2", 3, "field", "only by letter case"),
        ("plants", "A,1,2", "A,1,1", 3, "plant", "already on line 2"),
        ("plants", "A,1,2", '"A,1,2', 3, None, "quotation mark"),
        ("plants", PLANTS, "", 1, None, "empty"),
        ("fields", "100,90", "100,190", 2, "plants_silked", "more than plants_observed"),
        ("fields", "45,30", "0,30", 2, "row_length_ft", "zero"),
        ("fields", "A,2", "A,1", 3, "unit", "already on line 2"),
        ("fields", "row_width_in", "Row width", 1, "Row width", "gives no unit"),
    ],
)
def test_bad_input_names_the_place(survey, name, old, new, line, column, words):
    folder = survey(**{name: {"fields": FIELDS, "plants": PLANTS}[name].replace(old, new)})
    with pytest.raises(cropfc.CropfcError, match=words) as caught:
        cropfc.read_survey(folder)
    assert (caught.value.file, caught.value.line, caught.value.column) == (
        str(folder / f"{name}.csv"),
        line,
        column,
    )


def test_leading_zeros_are_named(survey):
    with pytest.raises(cropfc.CropfcError, match="only by leading zeros"):
        cropfc.read_survey(survey(FIELDS.replace("A,", "007,"), PLANTS.replace("A,", "7,")))


@pytest.mark.parametrize("heading", ["TKW {} DAA (g)", "Grain dry weight day {} (mg)"])
def test_weights_whose_headings_give_their_days_need_no_flag(heading):
    days, weights = (7, 14, 21, 28, 35, 42), np.array([4, 15, 28, 38, 41, 41.5])
    columns = {heading.format(day): [mg, 1.1 * mg] for day, mg in zip(days, weights, strict=True)}
    wide = pd.DataFrame({"Variety": ["A", "B"], **columns})
    found, named = (cropfc.fit(wide, by="Variety", **x) for x in ({}, {"value": list(columns)}))
    assert found.to_frame().equals(named.to_frame()) and "read as wide" in str(found.notes)
    with pytest.raises(cropfc.CropfcError, match="is wide"):
        cropfc.fit(
            wide.rename(columns=lambda name: name.replace(heading[:3], "Stem")), by="Variety"
        )
