"""Crop cuts, against sums by hand and SciPy. All the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import cropfc

ACRE = 4046.8564224
CORN, RICE, SOYBEAN = (
    lb * 453.59 * dry / ACRE for lb, dry in ((56, 0.845), (45, 0.86), (60, 0.87))
)
KG = [7.1, 6.2, 7.9, 6.6, 8.3, 5.9]
CUTS = pd.DataFrame({"Grain weight (kg/16m2)": KG, "Moisture (%)": [21, 22, 20, 19, 23, 21]})
DRY = CUTS.iloc[:, 0] * (100 - CUTS.iloc[:, 1]) * 10 / 16  # grams a square metre


def test_ripe_cuts_give_the_mean_and_students_interval():
    found = cropfc.forecast(CUTS)
    assert (found.status, found.filled_pct) == ("ok", 100)
    assert found.biological_bu.value == approx(DRY.mean() / CORN)
    margin = stats.t.ppf(0.975, 5) * stats.sem(DRY) / DRY.mean()
    assert np.log(found.final.high / found.final.value) == approx(margin)


def test_a_count_of_ears_changes_no_yield():
    plain = cropfc.forecast(CUTS).biological_bu
    for ears in ([66, 60, 70, 52, 55, 49], [np.nan] * 6):
        found = cropfc.forecast(CUTS.assign(**{"Number of cobs/16m2": ears})).biological_bu
        assert (found.value, found.high) == approx((plain.value, plain.high))


@pytest.mark.parametrize(
    "area",
    [
        {"sample_area_m2": 16},
        {"Plot size (m2)": 16},
        {"Harvest area (sq ft)": 16 / 0.3048**2},
        {"Plot size (m x m)": "4 x 4"},
        {"Box length (m)": 8, "Box width (cm)": 200},
        {"Row length (m)": 20, "Row spacing (cm)": 80},
    ],
)
def test_ways_to_give_the_area(area):
    sheet = CUTS.set_axis(["Shelled grain (kg)", "MC"], axis=1).assign(**area)
    assert cropfc.forecast(sheet).final.value == approx(DRY.mean())


def test_a_plots_size_is_not_that_of_one_ears_grain():
    sheet = pd.DataFrame({"days_since_silking": [30, 40, 50], "dry_weight_g": [70, 110, 140]})
    assert cropfc.forecast(sheet.assign(**{"Plot size (m2)": 30})).biological_bu.value is None


def test_grain_that_is_said_to_be_ripe(run, write):
    path = write("cuts.csv", pd.DataFrame({"dry_weight_g": DRY * 4, "sample_area_m2": 4}))
    assert f"cropfc forecast {path} --ripe" in run("forecast", path, status=1).stderr
    found = cropfc.forecast(path, ripe=True)
    assert found.biological_bu.value == approx(DRY.mean() / CORN)  # with no laboratory factor
    assert "taken as oven-dry" in " ".join(found.notes)


def test_what_cannot_be_ripe_is_doubted():
    assert cropfc.forecast(CUTS.assign(**{"Moisture (%)": 55}), ripe=True).status == "doubtful"
    dried = pd.DataFrame({"date": ["2025-08-01", "2025-08-20"], "Grain (g/m2)": [300, 700]})
    assert "rises from one date" in cropfc.forecast(dried.assign(moisture=12)).note
    with pytest.raises(cropfc.CropfcError, match="Missing: the grain's date"):
        cropfc.forecast(CUTS.assign(**{"Moisture (%)": 55}))


def test_a_wrong_unit_or_crop_is_doubted():
    assert "failed crop" in cropfc.forecast(CUTS.set_axis(["Grain (g/16m2)", "MC"], axis=1)).note
    assert "speaks of panicles" in cropfc.forecast(CUTS.assign(Panicles=400)).note
    assert cropfc.forecast(CUTS.assign(Panicles=400), crop="rice").status == "ok"


@given(st.integers(0, 1000), st.booleans())
def test_a_survey_of_cuts_is_the_stratified_mean(seed, has_failures):
    rng, district = np.random.default_rng(seed), np.repeat(["A", "B", "C"], [8, 5, 6])
    fields = pd.DataFrame({"field": range(19), "district": district})
    sheet = fields.loc[fields.index.repeat(rng.integers(1, 4, 19))]
    grams = rng.uniform(200, 900, len(sheet)) * (rng.random(len(sheet)) > 0.15 * has_failures)
    sheet = sheet.assign(**{"Grain FW (g/m2)": grams, "MC": np.where(grams > 0, 18, np.nan)})
    areas = pd.DataFrame({"district": ["A", "B", "C"], "acres": [500, 300, 200]})
    frame = cropfc.forecast(sheet, areas=areas, by="district", crop="rice").to_frame()

    own = (sheet.groupby("field")["Grain FW (g/m2)"].mean() * 0.82 / RICE).groupby(district)
    share = areas["acres"].to_numpy() / 1000
    mean, error = own.mean() @ share, np.linalg.norm(own.sem() * share)
    total = frame.iloc[-1]
    assert list(frame["biological_bu"]) == approx([*own.mean(), mean])
    assert total["production_bu"] == approx(1000 * mean)
    assert np.log(total["biological_bu_high"] / mean) == approx(
        stats.t.ppf(0.975, 16) * error / mean
    )


@pytest.mark.parametrize("flowered", ["2025-07-20", None])
def test_a_field_that_fails_counts_as_zero(flowered):
    rounds = pd.DataFrame(
        {"date": ["2025-08-04", "2025-08-24"], "share": [0.5, 1], "MC": [51.3, 20.4]}
    )
    sheet = pd.concat(
        rounds.assign(field=name, grams=grams * rounds["share"], MC=rounds["MC"] if grams else None)
        for name, grams in {"A": 500, "B": 600, "C": 0, "D": 700}.items()
    )
    sheet = sheet.rename(columns={"grams": "Grain DW (g/m2)"}).drop(columns="share")
    sheet = sheet.assign(flowering_date=flowered)
    assert cropfc.forecast(sheet, crop="rice").biological_bu.value == approx(450 / RICE)
    frame = cropfc.forecast(sheet.assign(Acres=10), crop="rice", by="field").to_frame()
    assert list(frame["biological_bu"] * RICE) == approx([500, 600, 0, 700, 450])
    assert frame["biological_bu_low"].notna().all() and "doubtful" not in set(frame["status"])


@pytest.mark.parametrize("heading", ["Harvest moisture (%)", "MC at harvest"])
def test_the_moisture_at_harvest_is_that_of_ripe_cuts(heading):
    sheet = CUTS.rename(columns={"Moisture (%)": heading})
    assert cropfc.forecast(sheet).final.value == approx(DRY.mean())


def test_water_that_may_be_in_ripe_grain_is_doubted():
    unknown = cropfc.forecast(CUTS.rename(columns={"Moisture (%)": "Feuchte"}), ripe=True)
    assert "'Feuchte' could be its moisture" in unknown.note
    sheet = pd.DataFrame({"Dry grain (kg/16m2)": KG, "Moisture": 12.5})
    assert "may hold the moisture beside it" in cropfc.forecast(sheet).note
    found = cropfc.forecast(sheet, column={"fresh_weight_g": "Dry grain (kg/16m2)"})
    assert (found.status, found.final.value) == ("ok", approx(np.mean(KG) * 875 / 16))


@pytest.mark.parametrize(
    "shelling",
    [{"Shelling %": 80}, {"Subsample ear weight (kg)": 1, "Subsample grain weight (g)": 800}],
)
def test_ripe_ears_weighed_on_the_cob(shelling):
    sheet = CUTS.set_axis(["Fresh cob weight (kg)", "MC"], axis=1).assign(sample_area_m2=16)
    found = cropfc.forecast(sheet.assign(**shelling))
    assert (found.status, found.final.value) == ("ok", approx(0.8 * DRY.mean()))
    with pytest.raises(cropfc.CropfcError, match="you know their shelling percent"):
        cropfc.forecast(sheet)


def test_each_cut_is_a_field_where_none_is_named(book):
    sheet = CUTS.assign(District=list("NNNSSS"))
    areas = pd.DataFrame({"District": ["N", "S", "TOTAL"], "Area ('000 ha)": [3, 1, 4]})
    path = book({"Cuts": sheet, "Planted": areas})
    (row,) = cropfc.forecast(path).to_frame().to_dict("records")
    assert (row["fields"], row["acres"]) == (6, approx(4000 * 2.4710538))
    assert row["final"] == approx(0.75 * DRY[:3].mean() + 0.25 * DRY[3:].mean())
    page = cropfc.report(path).html
    assert "plain mean of ripe grain" in page and "1976" not in page.partition("<pre>")[0]


def series(days, start, end, final, zero="flowering_date"):
    days = np.repeat(days, 3)
    grams = (
        final
        * np.clip((days - start) / (end - start), 0, 1)
        * np.resize([0.95, 1, 1.05], len(days))
    )
    dates = pd.Timestamp("2025-08-01") + pd.to_timedelta(days, "D")
    return pd.DataFrame(
        {zero: "2025-08-01", "date": dates, "sample_area_m2": 0.5, "Grain DW (g)": grams / 2}
    )


def test_unripe_cuts_are_forecast():
    found = cropfc.forecast(series([10, 16, 22], 3, 28, 600), crop="rice")
    assert found.final.value == approx(600, rel=0.1) and 70 < found.filled_pct < 85
    assert found.biological_bu.value == approx(found.final.value / RICE)
    assert "assumed" in " ".join(found.notes)


@pytest.mark.parametrize("options", [{}, {"event": "R5"}, {"origin": "R5 date"}])
def test_soybean_may_be_timed_from_r5(options):
    sheet = series([13, 22, 31], 5, 35, 380, "R5 date")
    found = cropfc.forecast(sheet, crop="soybean", **options)
    assert found.biological_bu.value == approx(380 / SOYBEAN, rel=0.06)
    from_flowering = sheet.drop(columns="R5 date").assign(flowering_date="2025-07-04")
    assert cropfc.forecast(from_flowering, crop="soybean").final.value == approx(
        found.final.value, rel=0.06
    )


def test_curves_are_still_fitted_to_the_cuts_themselves():
    sheet = series([8, 14, 20, 26, 32, 38], 3, 28, 600)
    for data in (sheet, cropfc.read_survey(sheet, crop="rice")):
        fit = cropfc.fit(data, crop="rice", curve="bilinear")
        assert (fit[0].n, fit.growth.final.value) == (18, approx(600))
    rates = sheet.iloc[:, :2].assign(**{"Grain DW (kg/ha)": 20 * sheet["Grain DW (g)"]})
    assert cropfc.forecast(rates, crop="rice").final.value == approx(6000, rel=0.03)
    found = cropfc.forecast(rates, crop="rice", per="area")
    assert found.biological_bu.value == approx(600 / RICE, rel=0.03)


@pytest.mark.parametrize("heading", ["Sun-dried grain weight (kg)", "Air dry weight (kg)"])
def test_grain_dried_in_the_open_is_taken_at_its_moisture(heading):
    found = cropfc.forecast(pd.DataFrame({heading: KG, "sample_area_m2": 16, "Moisture (%)": 13}))
    assert found.biological_bu.value == approx(np.mean(KG) * 870 / 16 / CORN)


def test_an_unknown_weight_does_not_make_the_area_seem_missing():
    cuts = pd.DataFrame({"Box weight (kg)": KG, "sample_area_m2": 16, "Moisture (%)": 13})
    with pytest.raises(cropfc.CropfcError) as caught:
        cropfc.forecast(cuts, ripe=True)
    found = cropfc.forecast(cuts, ripe=True, **caught.value.advice[0].settings)
    assert "Missing: the area" not in str(caught.value)
    assert found.biological_bu.value == approx(np.mean(KG) * 870 / 16 / CORN)


def test_where_sizes_differ_within_a_village_the_column_of_farmers_is_offered():
    cuts = pd.DataFrame(
        [
            (village, f"{village}{farmer}", 1 + farmer / 2, 2.5 + farmer / 3 + cut / 10, 20)
            for village in "AB"
            for farmer in range(3)
            for cut in range(3)
        ],
        columns=["Village", "Farmer", "Field area (ha)", "Grain (kg/5m2)", "MC (%)"],
    )
    asked = {"crop": "rice", "by": "Village", "units": "metric"}
    advice = cropfc.forecast(cuts, **asked).read_as.advice[0]
    assert list(cropfc.forecast(cuts, **asked, **advice.settings).to_frame()["hectares"]) == approx(
        [4.5] * 2
    )
