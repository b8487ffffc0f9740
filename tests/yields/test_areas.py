"""A survey office's month: areas, fates, gleanings, and what changed."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc.yields.forecast.change import split

SAMPLICS = [168500.0, 25144.5819214, 19633.0365974, 724.0450212, 8.5014837, 1.1431999]
ACRES = {"north": 120_000, "south": 30_000, "west": 50_000}


@pytest.fixture(scope="module")
def state():
    """Twelve synthetic fields, with ready counts, three fates and six gleanings."""
    made = cropfc.simulate(seed=6, field_count=12)
    fields = pd.DataFrame(
        {
            "field": made.fields["field"].unique(),
            "district": np.repeat(list(ACRES), (5, 4, 3)),
            "silked_per_acre": [18, 21, 17, 19, 22, 15, 16, 14, 18, 24, 20, 23] * np.array(1000),
            "fate": ["", "silage", "", "", "", "", "", "abandoned", "", "", "", ""],
            "loss_bu_per_acre": [8, None, 11, 6, None, 5, 9, None, None, 12, None, 7],
        }
    )
    areas = pd.DataFrame({"district": list(ACRES), "acres": list(ACRES.values())})
    return {"fields": fields, "plants": made.plants, "areas": areas}


def by_district(state, **changes):
    return (
        cropfc.forecast(**{**state, "by": "district", **changes}).to_frame().set_index("district")
    )


def test_means_totals_and_ratios_match_samplics(state):
    """The figures are those of samplics' TaylorEstimator, with these strata and weights."""
    total = by_district(state).loc[""]
    found = total[
        [
            "harvested_acres",
            "harvested_acres_se",
            "silked_per_acre",
            "silked_per_acre_se",
            "loss_bu",
            "loss_bu_se",
        ]
    ]
    assert found.tolist() == approx(SAMPLICS, rel=1e-7)
    assert total["harvested_bu"] == approx(total["biological_bu"] - total["loss_bu"])


@pytest.mark.parametrize("weeks", [3, 10])
def test_the_areas_add_up_to_the_total_with_or_without_by(state, weeks):
    frame = by_district(state, weeks=weeks)
    assert frame.index.tolist() == [*ACRES, ""]
    added = ["acres", "harvested_acres", "production_bu"]
    assert frame[added][:-1].sum().tolist() == approx(frame.loc["", added].tolist(), rel=1e-12)
    np.testing.assert_allclose(
        frame["production_bu"], frame["harvested_acres"] * frame["harvested_bu"]
    )
    alone = cropfc.forecast(**state, weeks=weeks).to_frame()
    pd.testing.assert_frame_equal(alone, frame[-1:].reset_index(drop=True), check_dtype=False)


def test_each_area_keeps_its_own_level(state):
    south = state["plants"]["field"].isin(state["fields"].query("district == 'south'")["field"])
    halved = state["plants"].assign(dry_weight_g=state["plants"]["dry_weight_g"] / (1 + south))
    ratio = by_district(state, plants=halved)["biological_bu"] / by_district(state)["biological_bu"]
    assert ratio[:3].tolist() == approx([1, 0.5, 1], rel=0.04)


def test_a_refusal_is_nonresponse_within_its_area(state):
    fields, plants = state["fields"].copy(), state["plants"].query("field != 'F05'")
    without = by_district(state, fields=fields.drop(4), plants=plants)
    fields.loc[4, ["fate", "silked_per_acre"]] = "refused", np.nan
    names = ["production_bu", "production_bu_low", "harvested_acres_se"]
    np.testing.assert_allclose(
        by_district(state, fields=fields, plants=plants)[names], without[names]
    )


def test_silage_leaves_from_its_date(state):
    fields = state["fields"].assign(fate_date="2025-09-01")
    frame = cropfc.forecast(**{**state, "fields": fields}, weekly=True).to_frame()
    assert frame["harvested_acres"].tolist() == approx([200_000] * 5 + [168_500] * 5)


def test_an_area_without_a_sample_is_a_named_imputation(state):
    areas = pd.concat([state["areas"], pd.DataFrame({"district": ["east"], "acres": 200_000})])
    frame, plain = by_district(state, areas=areas), by_district(state).loc[""]
    assert frame.loc["east", "status"] == "early" and "imputed" in frame.loc["east", "note"]
    assert frame.loc[["east", ""], "production_bu"].tolist() == approx(
        [plain["production_bu"], 2 * plain["production_bu"]], rel=1e-3
    )
    assert frame.loc["", "biological_bu_high"] > plain["biological_bu_high"]


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("areas", lambda t: t[:2], "no row for 'west'"),
        ("areas", lambda t: pd.concat([t, t[:1]]), "already on line"),
        ("areas", lambda t: t.assign(acres=[1, None, 3]), "above zero"),
        (
            "areas",
            lambda t: t.rename(columns={"district": "county"}),
            "no column that the fields have",
        ),
        ("fields", lambda t: t.replace("silage", "sillage"), "Did you mean 'silage'"),
    ],
)
def test_bad_areas_and_fates_cannot_be_skipped(state, name, change, words):
    with pytest.raises(cropfc.CropfcError, match=words):
        by_district(state, **{name: change(state[name])}, skip_bad_rows=True)


def test_metric_units_and_a_pipe_give_the_same(state):
    expected = by_district(state)["production_bu"].tolist()
    areas = pd.DataFrame(
        {"district": list(ACRES), "hectares": state["areas"]["acres"] * 0.40468564224}
    )
    grams = state["fields"]["loss_bu_per_acre"] * 56 * 453.59 * 0.845 / 0.982 / 4046.8564224 * 3
    fields = (
        state["fields"].drop(columns="loss_bu_per_acre").assign(gleaned_g=grams, gleaned_area_m2=3)
    )
    assert by_district(state, areas=areas, fields=fields)["production_bu"].tolist() == approx(
        expected
    )
    piped = cropfc.forecast(cropfc.aggregate(**state).to_frame(), areas=areas, by="district")
    assert piped.to_frame()["production_bu"].tolist() == approx(expected)


def test_gleanings_give_item_12_unless_a_ratio_is_given(state):
    sheet, by_hand = cropfc.worksheet(**state), cropfc.worksheet(**state, harvest_ratio=0.5)
    assert sheet["harvested_bu"].value == approx(sheet["biological_bu"].value - SAMPLICS[4])
    assert by_hand["harvested_bu"].value == approx(by_hand["biological_bu"].value / 2)


def test_one_acres_figure_is_never_each_groups_production(state):
    given = {**state, "areas": None, "by": "district", "acres": 1000}
    assert "production_bu" not in cropfc.forecast(**given).to_frame()
    assert "production_bu" not in set(cropfc.worksheet(**given).to_frame()["key"])
    assert "no areas table" in " ".join(cropfc.forecast(**{**state, "areas": None}).notes)


def test_intervals_hold_over_simulated_states():
    made = cropfc.simulate(seasons=60, districts=5, silage=0.1, vary_shape=True, ending="mixed")
    frame = cropfc.forecast(made.survey(), by="season,district", weeks=7).to_frame()
    truth = pd.concat([made.area_truth, made.truth.assign(district="")]).astype({"season": str})
    frame = frame.merge(truth, on=["season", "district"], suffixes=("", "_true"))
    held = frame["production_bu_true"].between(
        frame["production_bu_low"], frame["production_bu_high"]
    )
    assert held.groupby(frame["district"]).mean().min() >= 0.88


PARTS = [f"change_{name}" for name in ("acres", "stand", "survival", "weight", "loss")]


def test_the_change_adds_up_and_tells_new_samples_from_revised(state, write):
    dated = {**state, "fields": state["fields"].assign(fate_date="2025-09-10")}
    earlier = write(
        "f.json", cropfc.render(cropfc.forecast(**dated, by="district", weeks=6), "json")
    )
    frame = by_district(dated, since=earlier)
    np.testing.assert_allclose(frame[PARTS].sum(axis=1), frame["production_bu"] - frame["previous"])
    np.testing.assert_allclose(frame[PARTS][:-1].sum(), frame.loc["", PARTS].astype(float))
    assert frame["change_revisions"].abs().max() < 1e-3 and frame.loc[
        "west", "change_acres"
    ] == approx(0, abs=1e-3)

    heavier = state["plants"].assign(dry_weight_g=state["plants"]["dry_weight_g"] * 1.1)
    frame = by_district(dated, plants=heavier, weeks=6, since=earlier)
    assert frame["change_new_samples"].abs().max() < 1e-3 < frame["change_revisions"].min()
    np.testing.assert_allclose(frame["change_weight"] / frame["previous"], 0.1, rtol=0.02)


def test_the_split_of_two_factors_by_hand():
    assert split(np.array([[2.0], [10]]), np.array([[3.0], [0]]))[:, 0].tolist() == approx([5, -25])


def test_a_stored_forecast_of_version_1_still_opens(root):
    frozen = root / "tests/frozen/forecast-1.json"
    survey = cropfc.simulate(seed=1, field_count=10, districts=2).survey()
    frame = cropfc.forecast(survey, by="district", since=frozen).to_frame()
    assert frame["previous"].tolist() == approx(
        [row["production_bu"] for row in json.loads(frozen.read_text())["results"]]
    )


def test_a_workbook_keeps_names_as_text(state, run, write, tmp_path):
    names = {"north": "=1+1", "south": "007"}
    for name, table in state.items():
        write(f"s/{name}.csv", table.replace(names))
    run("forecast", tmp_path / "s", "--by", "district", "-o", path := tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["results", "forecast", "notes and settings"]
    assert {cell.data_type for cell in book["forecast"]["A"] if cell.value} == {"s"}
    assert [(c.value, c.data_type) for c in book["results"]["A"][1:3]] == [
        ("007", "s"),
        ("=1+1", "s"),
    ]
    assert pd.read_excel(path, engine="openpyxl")["production_bu"].iloc[-1] == approx(
        by_district(state).loc["", "production_bu"]
    )


def stored(result, write):
    return write("then.json", cropfc.render(result, "json"))


def test_before_the_gleaning_production_is_biological_and_the_loss_is_a_change(state, write):
    dated = state | {"fields": state["fields"].assign(gleaned_date="2025-10-20")}
    then = cropfc.forecast(**dated, weeks=10, by="district")
    total = then.to_frame().iloc[-1]
    assert total["production_bu"] == approx(total["biological_bu"] * total["harvested_acres"])
    now = by_district(dated, since=stored(then, write)).loc[""]
    assert now["change_loss"] == approx(-now["loss_bu"] * now["harvested_acres"])
    assert now["change_new_samples"] == approx(now["change_loss"])


def test_unchanged_files_show_no_change_however_the_areas_are_spelt(state, write):
    late = state | {
        "fields": state["fields"].assign(fate_date="2025-10-15", gleaned_date="2025-10-20")
    }
    then = stored(cropfc.forecast(**late, by="District"), write)
    parts = by_district(late, since=then).filter(regex="^change(?!_of)")
    assert parts.to_numpy() == approx(0, abs=1e-3)


def test_a_stratum_that_refuses_leaves_its_acres_in_its_area(state):
    fields = state["fields"].assign(stratum=["a"] * 3 + ["b"] * 2 + ["a"] * 7)
    fields.loc[3:4, "fate"] = "refused"
    found = by_district(state, fields=fields)["harvested_acres"]
    assert found.tolist() == approx([80_000, 22_500, 50_000, 152_500])


def test_a_lone_field_for_a_large_area_widens_the_total(state):
    fields = state["fields"].assign(district=["north"] + ["south"] * 6 + ["west"] * 5)
    found = by_district(state, fields=fields)["yield_rse_pct"]
    assert found[""] > 0.5 * found["north"]  # which has three fifths of the acres


def test_an_area_without_a_sample_does_not_widen_the_others(state):
    areas = pd.concat([state["areas"], pd.DataFrame({"district": ["east"], "acres": 600_000})])
    wider, plain = (
        by_district(state, areas=each)["yield_rse_pct"] for each in (areas, state["areas"])
    )
    assert wider[list(ACRES)].tolist() == approx(plain[list(ACRES)].tolist(), rel=0.03)


def test_other_ways_to_write_acres_and_fates(state):
    usual, areas = by_district(state)["production_bu"], state["areas"]
    thousands = areas[["district"]].assign(**{"Acres (1000)": areas["acres"] / 1000})
    fields = state["fields"].rename(columns={"fate": "Status"})
    assert by_district(state, areas=thousands, fields=fields)["production_bu"].equals(usual)
    with_total = pd.DataFrame([*areas.values, ("State", 200_000)], columns=areas.columns)
    assert by_district(state, areas=with_total)["production_bu"].equals(usual)


def test_an_absurd_harvest_loss_is_questioned(state):
    fields = state["fields"].assign(loss_bu_per_acre=500)
    found = cropfc.forecast(**state | {"fields": fields})
    assert found.status == "early" and "Check its unit" in " ".join(found.notes)


def test_the_1976_method_by_area_goes_through_its_json(state, write):
    fit = cropfc.fit(**state, by="district")
    direct, piped = (cropfc.worksheet(each).to_frame() for each in (fit, stored(fit, write)))
    assert piped["value"].tolist() == approx(direct["value"].tolist(), nan_ok=True)
    assert (direct["key"] == "anchored_biological_bu").sum() == 3


def test_production_before_harvest_loss_is_called_so_though_the_last_cutoff_is_gleaned(state):
    dated = state | {"fields": state["fields"].assign(gleaned_date="2025-10-20")}
    found = cropfc.forecast(**dated, dates="2025-08-22,2025-10-30")
    last = found.to_frame().iloc[-1]
    assert last["production_bu"] == approx(last["biological_bu"] * last["harvested_acres"])
    assert cropfc.render(found).splitlines()[2].startswith("Production before harvest loss")


@pytest.mark.parametrize("name", ["Total", "State", "All districts", "Insgesamt", ""])
@pytest.mark.parametrize("at_the_top", [False, True])
def test_a_row_of_totals_is_passed_over_under_any_name(state, name, at_the_top):
    total = pd.DataFrame({"district": [name], "acres": [200_000]})
    areas = pd.concat([state["areas"], total][:: -1 if at_the_top else 1])
    result = cropfc.forecast(**{**state, "areas": areas})
    assert result.to_frame()["acres"].item() == 200_000
    assert "1 line skipped as" in " ".join(result.notes)


def test_subtotals_are_passed_over_but_not_an_area_that_equals_two_others(state):
    names = ["north", "south", "east", "Total, upland", "west", "Total"]
    areas = pd.DataFrame({"district": names, "acres": [120, 30, 150, 300, 50, 350]})
    assert cropfc.forecast(**{**state, "areas": areas}).to_frame()["acres"].item() == 350


@pytest.mark.parametrize("heading", ["Harv acres", "Area harvested (acres)"])
def test_harvested_land_loses_no_more_and_is_not_called_planted(state, heading):
    harvested = {**state, "areas": state["areas"].rename(columns={"acres": heading})}
    result = cropfc.forecast(**harvested, by="district", harvested_share=0.9)
    frame = result.to_frame()
    assert frame["harvested_acres"].tolist() == approx([*ACRES.values(), 200_000])
    assert frame["production_bu"].tolist() == approx(frame["harvested_bu"] * frame["acres"])
    assert frame["production_bu_low"].notna().all()
    assert "--harvested-share is not used" in " ".join(result.notes)
    assert "planted" not in cropfc.render(result)
    assert "Planted acres" not in cropfc.report(**harvested).html


def test_an_unsampled_province_as_large_as_the_last_is_no_total(state):
    fields = state["fields"].assign(district=state["fields"]["district"] + " province")
    areas = pd.DataFrame({"district": [*fields["district"].unique(), "east province"]})
    areas = areas.assign(acres=[120, 30, 50, 50])
    found = cropfc.forecast(**{**state, "fields": fields, "areas": areas})
    assert found.to_frame()["acres"].item() == 250
