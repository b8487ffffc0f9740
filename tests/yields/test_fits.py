import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cropfc

FIGURES = ["final", "final_se", "final_low", "survival", "biological_bu", "biological_bu_high"]


def same(first, second, rtol=1e-6):
    first, second = first.reset_index(drop=True), second.reset_index(drop=True)
    assert first["status"].tolist() == second["status"].tolist()
    np.testing.assert_allclose(first[FIGURES], second[FIGURES], rtol=rtol)


def series(y):
    return pd.DataFrame({"t": 10.0 * np.arange(1, len(y) + 1), "y": y})


def test_intervals_and_statuses_over_simulated_surveys(scored):
    frame = pd.concat([scored(cropfc.simulate(seed=seed, seasons=300)) for seed in (1, 2, 3)])
    held = frame.groupby("week")["held"].mean()
    assert 0.92 <= held[10] <= 0.98 and held[8] >= 0.90
    assert not (frame.query("week <= 2")["status"] == "ok").any()
    assert (frame.query("week >= 8")["status"] == "ok").all()
    assert (frame.query("week == 10")["survival_method"] == "mean").mean() > 0.95


def test_survival_follows_a_loss_of_a_fifth():
    made = cropfc.simulate(seasons=30, loss=0.2)
    frame = cropfc.fit(made.survey(), by="season").to_frame()
    assert frame["survival"].mean() == pytest.approx(0.98 * 0.8, abs=0.03)
    assert (frame["survival_method"] != "mean").all()


def test_the_survival_curve_is_recovered_and_an_unfinished_fall_is_said():
    t = np.arange(7.0, 80)
    table = pd.DataFrame(
        {"t": t, "y": 140 / (1 + 40 * 0.89**t), "survival": 0.8 / (1 - 0.3 * 0.92**t)}
    )
    row = cropfc.fit(table).to_frame().iloc[0]
    assert [row["survival"], row["delta"], row["q"]] == pytest.approx([0.8, -0.3, 0.92], rel=1e-5)
    falling = cropfc.fit(table.assign(survival=1 - 0.2 * t / 76))
    assert falling.survival.value == pytest.approx(0.8, abs=0.01)
    assert "still falling" in falling.note


@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_row_order_changes_nothing(small, seed):
    shuffled = {
        name: getattr(small, name).sample(frac=1, random_state=seed)
        for name in ("fields", "plants")
    }
    same(
        cropfc.fit(**shuffled, variance="all").to_frame(),
        cropfc.fit(small.survey(), variance="all").to_frame(),
        1e-9,
    )


@settings(max_examples=5)
@given(power=st.integers(-9, 9), method=st.sampled_from([{"variance": "all"}, {"anchor": "corn"}]))
def test_the_scale_of_either_weight_changes_nothing(small, power, method):
    visits, factor = cropfc.aggregate(small.survey()).to_frame(), 1.7 * 10.0**power
    plain = cropfc.fit(visits, **method).to_frame()
    same(cropfc.fit(visits.assign(weight=visits["weight"] * factor), **method).to_frame(), plain)
    rescaled = cropfc.fit(visits.assign(y=visits["y"] * factor), **method).to_frame()
    np.testing.assert_allclose(
        rescaled[["final", "final_se"]] / factor, plain[["final", "final_se"]], rtol=1e-6
    )


@pytest.mark.parametrize(
    "method",
    [
        {"variance": "all"},
        {"anchor": "corn"},
        {"group_visits": "time"},
        {"auxiliary": "ear_length_cm"},
    ],
)
def test_later_samples_never_change_an_earlier_cutoff(method):
    made = cropfc.simulate(field_count=20, field_only=3)
    later = made.plants["sample_date"] > "2025-08-31"
    changed = made.plants.assign(dry_weight_g=made.plants["dry_weight_g"] * np.where(later, 3, 1))
    whole = cropfc.cutoffs(fields=made.fields, plants=changed, **method).to_frame()
    cut = cropfc.cutoffs(fields=made.fields, plants=made.plants[~later], **method).to_frame()
    same(whole.query("3 <= week <= 5"), cut.query("week >= 3"), 1e-5)
    same(
        cropfc.fit(fields=made.fields, plants=changed, weeks=5, **method).to_frame(),
        cut.query("week == 5"),
        1e-5,
    )


def test_calendar_cutoffs_and_percent_of_harvest(corn):
    frame = cropfc.cutoffs(corn, dates="2025-07-01,2025-09-01", harvest_weight=141.17).to_frame()
    assert frame["through"].tolist() == ["2025-07-01", "2025-09-01"]
    assert frame["status"][0] == "no_fit"
    same(frame.iloc[1:], cropfc.fit(corn, through="2025-09-01").to_frame())
    assert frame["harvest_weight_pct"][1] == pytest.approx(frame["final"][1] / 1.4117)


def test_maturity_deviation_and_the_settled_week(samples, corn):
    plants = pd.read_csv(samples / "corn/plants.csv", parse_dates=["sample_date", "silk_date"])
    weight = cropfc.aggregate(corn).to_frame().groupby("field")["weight"].first()
    mature = plants[
        ((plants["sample_date"] - plants["silk_date"]).dt.days > 60) & (plants["dry_weight_g"] > 0)
    ]
    mean = np.average(mature["dry_weight_g"], weights=weight[mature["field"]])
    frame = cropfc.cutoffs(corn).to_frame()
    np.testing.assert_allclose(frame["mature_deviation_pct"], 100 * (frame["final"] / mean - 1))
    away = (frame["final"] / frame["final"].iloc[-1] - 1).abs() > 0.03
    assert (frame["settled_week"] == frame["week"][away].max() + 1).all()


@pytest.mark.parametrize(
    ("y", "status", "reason"),
    [
        ([5], "no_fit", "1 distinct time cannot fix 3"),
        ([5, 40], "no_fit", "2 distinct times"),
        ([5, 60, 99], "early", "exactly"),
        ([7] * 8, "no_fit", "do not rise"),
        ([0] * 8, "no_fit", "do not rise"),
        ([50, 52, 49, 51, 48, 52, 50, 51], "no_fit", "do not rise"),
        ([90, 80, 60, 30, 20, 10], "no_fit", "do not rise"),
        ([1, 2, 4, 8, 16, 32], "no_fit", "has not begun to slow"),
        ([1, 3, 8, 20, 42], "early", "reach only"),
        ([0, 0, 0, 100, 101, 99, 100], "early", "on the rise"),
        ([3, 12, 40, 75, 93, 99, 100], "ok", "no variance adjustment"),
    ],
)
def test_each_awkward_series_gets_an_answer_or_a_reason(y, status, reason):
    result = cropfc.fit(series(y))
    assert (result.status, result.growth.final.value is None) == (status, status == "no_fit")
    assert reason in result.note


@given(
    rows=st.lists(
        st.tuples(
            st.integers(0, 2),
            st.sampled_from([-3, 0, 1, 7, 7.5, 30, 60, 1e6]),
            st.sampled_from([0, 1e-9, 1, 50, 51, 1e12]),
        ),
        min_size=1,
        max_size=12,
    ),
    method=st.sampled_from(
        [
            {"variance": "all"},
            {"curve": "all"},
            {"anchor": "corn"},
            {"solver": "gauss-newton", "trace": True},
        ]
    ),
)
def test_any_table_gives_numbers_or_reasons_in_every_format(rows, method):
    result = cropfc.fit(pd.DataFrame(rows, columns=["field", "t", "y"]), **method)
    for forecast in result:
        assert (forecast.growth.final.value is None) == (forecast.status == "no_fit")
        assert forecast.status == "ok" or forecast.note
    assert all(
        "nan" not in cropfc.render(result, form).lower().split() for form in ("text", "csv", "json")
    )


def test_one_bad_group_does_not_stop_the_others():
    good = series([3, 12, 40, 75, 93, 99, 100])
    mixed = cropfc.fit(
        pd.concat([good.assign(g="b"), series([1]).assign(g="a"), series([np.nan]).assign(g="c")]),
        by="g",
    )
    assert [(f.group["g"], f.status) for f in mixed] == [
        ("a", "no_fit"),
        ("b", "ok"),
        ("c", "no_fit"),
    ]
    assert mixed[1].growth.final.value == pytest.approx(cropfc.fit(good).growth.final.value)
    with pytest.raises(cropfc.CropfcError, match="3 forecasts"):
        _ = mixed.growth
    with pytest.raises(dataclasses.FrozenInstanceError):
        mixed[0].status = "ok"


def test_wheat_events_side_by_side(samples):
    frame = cropfc.fit(samples / "wheat", event="all").to_frame()
    assert frame["event"].tolist() == ["flowering", "head_emergence", "head_swelling"]
    assert (frame["time_50"] - frame["time_50"][0]).tolist() == pytest.approx([0, 5, 7], abs=0.5)
    large = cropfc.simulate(crop="wheat", field_count=1500)
    yields = cropfc.fit(large.survey(), event="all").to_frame()["biological_bu"]
    np.testing.assert_allclose(yields, large.truth["biological_bu"][0], rtol=0.02)


@pytest.mark.parametrize("day", [55, 62])
def test_survival_follows_a_loss_that_comes_late(day):
    made = cropfc.simulate()
    plants = made.plants
    age = (pd.to_datetime(plants["sample_date"]) - pd.to_datetime(plants["silk_date"])).dt.days
    lost = (age > day) & (np.random.default_rng(0).random(len(plants)) < 0.3)
    result = cropfc.fit(
        fields=made.fields, plants=plants.assign(dry_weight_g=plants["dry_weight_g"].mask(lost, 0))
    )
    assert result.survival.value == pytest.approx(0.98 * 0.7, abs=0.03)
    assert "oldest visits" in result.note


def test_weights_not_yet_back_do_not_pass_for_barren_fields():
    made = cropfc.simulate()
    weight = made.plants["dry_weight_g"]
    awaited = made.plants.assign(
        dry_weight_g=weight.mask((weight > 0) & (made.plants["sample_date"] > "2025-09-28"))
    )
    result = cropfc.fit(fields=made.fields, plants=awaited)
    assert result.survival.value == pytest.approx(cropfc.fit(made.survey(), weeks=9).survival.value)
    assert "has_kernels" in " ".join(result.notes)


def test_a_table_of_means_numbers_each_groups_weeks_as_the_survey_does():
    survey = cropfc.simulate(seasons=2, field_count=10).survey(lab_factor=1, weight_power=2)
    piped = cropfc.cutoffs(cropfc.aggregate(survey).to_frame(), by="season").to_frame()
    direct = cropfc.cutoffs(survey, by="season").to_frame()
    assert piped["week"].tolist() == direct["week"].tolist()
    same(piped.query("week > 4"), direct.query("week > 4"))


def test_a_slow_series_has_no_mature_weight_at_corns_age():
    t = np.arange(10.0, 140, 10)
    frame = cropfc.cutoffs(pd.DataFrame({"t": t, "y": 100 / (1 + 9 ** ((70 - t) / 25))})).to_frame()
    assert frame["mature_deviation_pct"].isna().all()


def test_barren_plants_in_a_bare_table_are_pointed_out():
    table = series([0, 12, 40, 75, 93, 0, 100]).assign(week=pd.array([None] * 7, "Int64"))
    assert "1 late value of zero" in " ".join(cropfc.fit(table.drop(columns="week")).notes)
    assert cropfc.check(table).errors == 7


def test_a_blend_keeps_the_remarks_of_both_its_fits():
    rng = np.random.default_rng(0)
    t = np.tile(np.repeat(np.arange(2.0, 72, 4), 2), (60, 1))
    y = (
        100
        / (1 + np.exp((35 - t) * rng.uniform(0.1, 0.4, (60, 1))))
        * rng.lognormal(0, 0.1, t.shape)
    )
    table = pd.DataFrame({"g": np.repeat(range(60), 36), "t": t.ravel(), "y": y.ravel()})
    frame = cropfc.fit(table, by="g", variance=["std-error", "logistic", "blend"]).to_frame()
    frame["held"] = frame["note"].str.count("sigma is held")
    held = frame.pivot(index="g", columns="variance", values="held")
    assert (held["std-error"] > held["logistic"]).any()
    assert (held["blend"] == held[["std-error", "logistic"]].max(axis=1)).all()


def test_a_table_refuses_to_regroup_visits_even_once_it_is_read(small):
    table = cropfc.aggregate(small.survey()).to_frame()
    for data in (table, cropfc.read_survey(table)):
        with pytest.raises(cropfc.CropfcError, match="work on plants"):
            cropfc.fit(data, group_visits="time")
