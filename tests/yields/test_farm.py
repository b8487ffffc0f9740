"""One sheet from a farm. The crop here is synthetic, and written out without our simulator."""

import numpy as np
import pandas as pd
import pytest

import cropfc
from cropfc import CropfcError

BUSHELS = 1 / 0.845 / 453.59237 / 56  # in a gram of dry grain
FIGURES = ["biological_bu", "biological_bu_low", "biological_bu_high"]


@pytest.fixture(scope="module")
def ears(samples):
    return pd.read_csv(samples / "ears.csv")


def figures(sheet, **settings):
    return cropfc.forecast(sheet, by="field", **settings).to_frame()[FIGURES].to_numpy(float)


def width(found):
    return found[:, 2] / found[:, 1]


def test_ripe_grain_gives_the_yield_by_hand():
    sheet = pd.DataFrame({"fresh_weight_g": [240, 260] * 5}).assign(
        sample_date="2025-10-01",
        silk_date="2025-07-15",
        grain_moisture_pct=24,
        ears_per_acre=30_000,
    )
    row = cropfc.forecast(sheet).to_frame().iloc[0]
    assert row["biological_bu"] == pytest.approx(250 * 0.76 * 30_000 * BUSHELS, rel=0.01)
    assert (row["status"], row["survival"]) == ("ok", 1)
    assert row["biological_bu_low"] < 0.93 * row["biological_bu"]  # the count alone is 4% unsure


@pytest.mark.parametrize("dated", [True, False])
def test_straight_and_logistic_fills_are_forecast_and_held(dated):
    rng, sheets, truth = np.random.default_rng(5), [], []
    for i in range(80):
        half, span, final = [32, 18, 160] * rng.lognormal(0, [0.08, 0.1, 0.15])
        days = np.repeat([28, 38, 48], 10)
        spans = (days + rng.normal(0, 3) - half) / span
        share = np.clip(0.5 + spans / 2, 0.02, 1) if i % 2 else 1 / (1 + 9.0**-spans)
        water = 85 - 50 * share * rng.normal(1, 0.06)
        fresh = final * share * rng.normal(1, 0.18, 30) / (1 - water / 100)
        date = pd.Timestamp("2025-07-15") + pd.to_timedelta(days, "D")
        sheet = {"sample_date": date, "fresh_weight_g": fresh, "grain_moisture_pct": water}
        sheets.append(pd.DataFrame(sheet).assign(field=i, ears_per_acre=30_000))
        truth.append(final * 30_000 * BUSHELS)
    sheet = pd.concat(sheets)
    found = figures(sheet.assign(silk_date="2025-07-15") if dated else sheet)
    assert np.median(np.abs(found[:, 0] / truth - 1)) < 0.06
    assert np.mean((found[:, 1] < truth) & (truth < found[:, 2])) >= 0.9
    assert np.median(width(found)) < 1.5


def test_each_source_of_doubt_widens_the_range(ears):
    dry = ears.iloc[:, :4].assign(
        dry_weight_g=ears["fresh_weight_g"] * (1 - ears["grain_moisture_pct"] / 100)
    )
    usual = width(figures(ears))
    assert (width(figures(ears, count_error_pct=12)) > usual).all()
    assert (width(figures(ears.iloc[::3])) > usual).all()
    assert (width(figures(dry)) > usual).all()
    last = dry.groupby("field").tail(10)
    assert (width(figures(last, event_error=6)) > width(figures(last, event_error=0))).all()


def test_the_same_ears_written_in_other_ways(ears):
    usual, keys = figures(ears), ["field", "silk_date", "ears_per_acre", "sample_date"]
    once = ears.assign(
        grain_moisture_pct=ears["grain_moisture_pct"].mask(ears.duplicated(keys)),
        ears_per_acre=ears["ears_per_acre"].mask(ears.duplicated("field")),
    )
    assert figures(once) == pytest.approx(usual)
    ounces = ears.assign(fresh_weight_g=ears["fresh_weight_g"] / 28.349523125)
    assert figures(ounces.rename(columns={"fresh_weight_g": "Wet weight (oz)"})) == pytest.approx(
        usual, rel=1e-4
    )

    means = ears.groupby(keys, as_index=False).mean()
    totals = means.assign(fresh_weight_g=10 * means["fresh_weight_g"], ears=10)
    bulked = figures(totals)
    assert bulked == pytest.approx(usual, rel=0.05)
    for heading in ("Fresh weight per ear (g)", "mean_fresh_weight_g", "Fresh weight (g/ear)"):
        named = means.rename(columns={"fresh_weight_g": heading}).assign(ears=10)
        assert figures(named) == pytest.approx(bulked, rel=1e-4)
    assert (width(figures(means)) > width(bulked)).all()
    assert "mean of 5 ears" in " ".join(cropfc.forecast(means).notes)


def test_barren_plants_lower_the_yield(ears):
    plants = ears.rename(columns={"ears_per_acre": "plants_per_acre"})
    barren = pd.concat([plants, plants.iloc[::10].assign(fresh_weight_g=0)])
    assert figures(barren)[:, 0] == pytest.approx(figures(plants)[:, 0] * 10 / 11, rel=0.01)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"fresh_weight_g": "ear_weight_g"}, "whole ears"),
        ({"fresh_weight_g": "Fresh weight with cob (g)"}, "whole ears"),
        ({"fresh_weight_g": "scale"}, "dry_weight_g"),
        ({"grain_moisture_pct": "remark"}, "mostly water"),
    ],
)
def test_refusals(ears, change, said):
    with pytest.raises(CropfcError, match=said):
        cropfc.forecast(ears.rename(columns=change), by="field")


def test_the_page_is_short_plain_and_safe(ears):
    html = cropfc.report(ears.replace({"Home": "<b>Home</b>"})).html
    assert "&lt;b&gt;Home" in html and html.count("Sample again about") == 3
    assert f">{figures(ears)[1, 0]:.0f}</span>" in html and len(html) < 6000
    assert not any(word in html for word in ("asymptote", "residual", "logistic"))


def test_a_name_above_its_ears_and_a_sheet_of_fields(ears, tmp_path):
    once = ears.assign(field=ears["field"].mask(ears.duplicated(["field", "sample_date"])))
    assert figures(once.rename(columns={"fresh_weight_g": "Kernel wt (g)"})) == pytest.approx(
        figures(ears)
    )
    with pd.ExcelWriter(path := tmp_path / "farm.xlsx") as book:
        ears.iloc[:, :3].drop_duplicates().to_excel(book, sheet_name="Fields", index=False)
        ears.iloc[:, [0, 3, 4, 5]].to_excel(book, sheet_name="Samples", index=False)
    assert figures(path) == pytest.approx(figures(ears))


def test_totals_without_their_number_of_ears_are_refused(ears):
    with pytest.raises(CropfcError, match="ears_in_sample"):
        cropfc.forecast(ears.assign(fresh_weight_g=10 * ears["fresh_weight_g"]).iloc[::10])
