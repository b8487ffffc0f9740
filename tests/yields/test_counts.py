"""Kernel counts, alone and with weights, and a farm's total. All the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import cropfc
from cropfc.yields.forecast import farm

CHECK = pd.DataFrame(
    {
        "ears_per_acre": 32_000,
        "kernel_rows": [16, 18, 16, 14, 16],
        "kernels_per_row": [36, 33, 38, 37, 34],
    }
)
BY_HAND = 32_000 * 568 / 80_000
DATED = CHECK.assign(field="A", silk_date="2025-07-15", sample_date="2025-08-12")
WEIGHED = pd.DataFrame(
    {
        "field": ["A"],
        "silk_date": "2025-07-15",
        "sample_date": "2025-08-26",
        "ears_in_sample": 10,
        "fresh_weight_g": 2500,
        "grain_moisture_pct": 47,
    }
)


def width(estimate):
    return estimate.high / estimate.low


@given(st.integers(20, 40), st.integers(60, 110), st.lists(st.integers(300, 600), min_size=2))
def test_counts_alone_are_the_hand_rule(ears, factor, kernels):
    sheet = pd.DataFrame({"Ears (1/1000 ac)": ears, "kernels": kernels})
    found = cropfc.forecast(sheet, kernels_per_bushel=1000 * factor)
    assert found.biological_bu.value == approx(ears * np.mean(kernels) / factor)


def test_the_usual_kernel_and_what_is_said_of_it():
    found = cropfc.forecast(CHECK)
    assert (found.status, found.biological_bu.value) == ("ok", approx(BY_HAND, rel=1e-4))
    assert "most of the interval is the kernel's weight" in found.note and "80,000" in found.note
    assert found.filled_pct is None
    # Kernel 12%, tip-back 5%, stand 4%, and five ears that vary by about 11%.
    assert found.biological_bu.se / BY_HAND == approx(
        np.linalg.norm([0.12, 0.05, 0.04, 0.05]), 0.02
    )
    heavier = cropfc.forecast(CHECK, kernel_mg=300).biological_bu.value
    assert heavier == approx(32_000 * 568 * 0.3 / 0.845 / 453.59 / 56)


def test_more_ears_narrow_it_and_uneven_spots_widen_it():
    usual = width(cropfc.forecast(CHECK).biological_bu)
    assert width(cropfc.forecast(pd.concat([CHECK] * 6)).biological_bu) < usual
    uneven = CHECK.assign(ears_per_acre=[20_000, 40_000, 32_000, 44_000, 24_000])
    assert width(cropfc.forecast(uneven).biological_bu) > 1.1 * usual


@pytest.mark.parametrize(
    ("stand", "rows", "length"),
    [
        ("Ears in 1/1000th", "Rows around", "Kernels long"),
        ("Ear Count (17.4 ft)", "Avg Kernel Rows", "Avg Kernels/Row"),
        ("Ears in 17 ft 5 in", "Girth", "Length"),
    ],
)
def test_headings_of_a_yield_check(stand, rows, length):
    sheet = CHECK.assign(ears_per_acre=32).set_axis([stand, rows, length], axis=1)
    assert cropfc.forecast(sheet).biological_bu.value == approx(BY_HAND, rel=2e-3)


def test_a_column_for_each_ear():
    cells = {
        f"Ear {n} {name}": [value]
        for n, ear in enumerate(CHECK.itertuples(), 1)
        for name, value in (("rows", ear.kernel_rows), ("kernels/row", ear.kernels_per_row))
    }
    found = cropfc.forecast(pd.DataFrame(cells).assign(ears_per_acre=32_000))
    assert found.biological_bu == cropfc.forecast(CHECK).biological_bu


def test_a_row_length_that_is_written_once():
    sheet = CHECK.drop(columns="ears_per_acre").assign(ears_counted=[24, 33, 34, 34, 35])
    sheet.loc[0, ["row_length_ft", "row_width_in"]] = 17.424, 30
    assert cropfc.forecast(sheet).biological_bu.value == approx(BY_HAND, rel=1e-3)
    sheet.loc[1, "row_length_ft"] = 20
    assert "is blank beside a count" in " ".join(cropfc.forecast(sheet).notes)


def test_a_date_of_planting_is_no_date_of_sampling():
    assert cropfc.forecast(CHECK.assign(Planted="2025-04-28")).through is None


def test_a_count_of_zero_is_a_barren_plant():
    sheet = pd.DataFrame({"plants_per_acre": 32_000, "kernels": [560, 600, 520, 560, 0]})
    assert cropfc.forecast(sheet).biological_bu.value == approx(32 * 448 / 80, rel=1e-3)


def test_counts_made_too_soon_or_with_no_usual_kernel():
    soon = cropfc.forecast(DATED.assign(sample_date="2025-07-25"))
    assert soon.status == "early" and "before the milk stage" in soon.note
    heads = pd.DataFrame({"plants_per_acre": 60_000, "kernels": [2000, 1800]})
    assert "give --kernel-mg" in cropfc.forecast(heads, crop="sorghum").note
    found = cropfc.forecast(heads, crop="sorghum", kernel_mg=25)
    assert found.biological_bu.value == approx(60_000 * 1900 * 0.025 / 0.87 / 453.59 / 56)
    with pytest.raises(cropfc.CropfcError, match="looks like thousands"):
        cropfc.forecast(CHECK, kernels_per_bushel=80)


def test_counts_and_later_weights_are_one_body_of_evidence(book):
    sheet = pd.concat([DATED, WEIGHED])
    counts, both = (cropfc.forecast(each).biological_bu for each in (DATED, sheet))
    weights = cropfc.forecast(WEIGHED.assign(ears_per_acre=32_000)).biological_bu
    assert counts.value < both.value < weights.value
    assert width(both) < min(width(counts), width(weights))
    tabs = book({"August": DATED, "September": WEIGHED.drop(columns="silk_date")})
    assert cropfc.forecast(tabs).biological_bu.value == approx(both.value)
    weekly = cropfc.forecast(sheet, weekly=True)
    assert [each.biological_bu.value for each in weekly] == approx([counts.value, both.value])


def test_a_survey_of_counts_is_the_mean_by_the_design():
    fields = pd.DataFrame({"field": list("ABCDEF"), "district": list("NNNSSS")})
    fields = fields.assign(ears_per_acre=[30e3, 32e3, 34e3, 24e3, 25e3, 29e3])
    sheet = pd.concat([fields.assign(kernels=np.arange(6) * -30 + n) for n in (580, 620)])
    areas = pd.DataFrame({"district": ["N", "S"], "acres": [900, 100]})
    frame = cropfc.forecast(sheet, areas=areas, by="district").to_frame()
    own = (sheet["ears_per_acre"] * sheet["kernels"] / 80_000).groupby(sheet["district"]).mean()
    assert list(frame["biological_bu"]) == approx([*own, own @ [0.9, 0.1]], rel=1e-4)


def sized(count=4):
    return pd.concat(
        DATED.assign(
            field=f"F{i}",
            farm=f"farm {i % 2}",
            field_acres=50 * (i + 1),
            ears_per_acre=30_000 + 1000 * i,
        )
        for i in range(count)
    )


def test_a_farms_total_is_the_sum_of_its_fields():
    frame = cropfc.forecast(sized(), by="field").to_frame()
    fields, total = frame[:-1], frame.iloc[-1]
    by_hand = [50 * (i + 1) * (30 + i) * 568 / 80 for i in range(4)]
    assert list(frame["production_bu"]) == approx([*by_hand, sum(by_hand)], rel=1e-4)
    assert (total["field"], total["acres"]) == ("", 500)
    assert total["biological_bu"] == approx(sum(by_hand) / 500, rel=1e-4)
    assert cropfc.forecast(sized()).biological_bu.value == approx(total["biological_bu"])
    farms = cropfc.forecast(sized(), by="farm").to_frame()
    assert list(farms["production_bu"]) == approx([sum(by_hand[i::2]) for i in (0, 1)], rel=1e-4)
    metric = sized().assign(field_hectares=lambda f: f["field_acres"] * 0.40468564)
    as_areas = cropfc.forecast(
        sized().drop(columns="field_acres"), areas=fields[["field", "acres"]]
    )
    for found in (cropfc.forecast(metric.drop(columns="field_acres")), as_areas):
        assert found.to_frame()["production_bu"].item() == approx(total["production_bu"])


def test_the_totals_interval_against_drawn_errors():
    frame = cropfc.forecast(sized(12), by="field").to_frame()
    fields, total, rng = frame[:-1], frame.iloc[-1], np.random.default_rng(1)
    season = np.hypot(0.12, 0.05)
    own = np.sqrt((fields["yield_rse_pct"].to_numpy() / 100) ** 2 - farm.SHARED * season**2)
    shared = np.sqrt(farm.SHARED) * season * rng.normal(size=(40_000, 1))
    drawn = np.exp(shared + own * rng.normal(size=(40_000, 12))) @ fields["production_bu"]
    limits = [total["production_bu_low"], total["production_bu_high"]]
    assert limits == approx(np.quantile(drawn, [0.025, 0.975]), rel=0.01)


def test_a_field_that_the_total_leaves_out_is_named():
    sheet = sized().assign(field_acres=lambda f: f["field_acres"].mask(f["field"] == "F1"))
    total = cropfc.forecast(sheet).to_frame().iloc[0]
    assert "leaves out F1" in total["note"] and total["harvested_acres"] == 400


def test_a_list_of_sizes_may_lack_a_field_or_have_another(book):
    sizes = pd.DataFrame({"field": ["F0", "F1", "F2", "Beans"], "Acres": [50, 100, 150, 80]})
    found = cropfc.forecast(book({"Counts": sized().drop(columns="field_acres"), "Land": sizes}))
    assert "leaves out F3" in found.note and found.to_frame()["acres"].item() == 300
    assert "no weights for Beans, so any total leaves that land out" in " ".join(found.notes)


def test_a_change_in_the_total_adds_up(write):
    sheet = pd.concat([sized(), WEIGHED.assign(field="F0", farm="farm 0")])
    before = cropfc.forecast(sheet, by="field", through="2025-08-15")
    since = write("before.json", cropfc.render(before, "json"))
    change = cropfc.forecast(sheet, by="field", since=since).to_frame()["change"]
    assert change[0] > 0 and list(change) == approx([change[0], 0, 0, 0, change[0]], abs=1e-3)


def test_the_date_of_maturity():
    """Black layer comes about 60 days after silking, and sooner in grain that is drier."""

    def dates(sheet):
        row = cropfc.forecast(sheet).to_frame().iloc[0]
        days = [pd.Timestamp(row[f"mature_date{end}"]) for end in ("_low", "", "_high")]
        return [(day - pd.Timestamp("2025-07-15")).days for day in days]

    low, usual, high = dates(DATED)
    assert low < 55 < usual < 63 < high
    wet, dry = (dates(WEIGHED.assign(ears_per_acre=32e3, grain_moisture_pct=m)) for m in (55, 40))
    assert dry[1] < usual < wet[1] and dry[2] - dry[0] < high - low
    assert "mature_date" not in cropfc.forecast(CHECK).to_frame()
    assert cropfc.forecast(DATED.drop(columns="silk_date")).to_frame()["mature_date"].isna().all()


def test_the_page_stays_the_short_one():
    areas = sized()[["field", "field_acres"]].drop_duplicates().set_axis(["field", "acres"], axis=1)
    for page in (
        cropfc.report(sized()),
        cropfc.report(sized().drop(columns="field_acres"), areas=areas),
    ):
        assert "field by field" in page.html and "worksheet" not in page.html
        assert "114,000" in page.html and "Black layer: about September" in page.html


def test_the_growers_page_says_a_shared_remark_once_and_brief_has_no_reading(samples):
    page = cropfc.report(samples / "counts.csv", brief=True).html
    assert page.count("which is assumed") == 1 and "Samples through August 12" in page
    assert "Read as" not in page and "--" not in page
