"""Surveys that go wrong, against the truth of their simulation."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc.stats.batch import Segments
from cropfc.stats.design import Design
from cropfc.stats.losses import Rounds, carry_forward
from cropfc.survey.stopping import stopping_bias

CORRECTED = "carried forward|level is kept"


@pytest.mark.parametrize(
    ("event", "uncorrected", "words"),
    [
        ({"hail": 1 / 6}, 0.12, "lost much or all"),
        ({"hail": 1 / 6, "hail_loss": 0.5}, 0.05, "carried forward"),
        ({"storm": 0.3}, 0.15, "carried forward"),
        ({"dropout": 1 / 3}, 0.09, "lighter than the rest"),
        ({"hail": 0.1, "storm": 0.15, "dropout": 0.2}, 0.25, "level is kept"),
    ],
)
def test_each_event_is_found_and_corrected(event, uncorrected, words):
    made = cropfc.simulate(seed=12, seasons=25, **event)
    survey, true = made.survey(by="season"), made.truth["biological_bu"]
    on, off = (cropfc.fit(survey, corrections=c).to_frame() for c in (True, False))
    assert abs((on["biological_bu"] / true).mean() - 1) < 0.03
    assert true.between(on["biological_bu_low"], on["biological_bu_high"]).mean() > 0.83
    assert on["note"].str.contains(words).all()
    assert (off["biological_bu"] / true).mean() - 1 > uncorrected
    assert not off["note"].str.contains(CORRECTED).any()


def test_barren_fields_are_not_taken_for_hail_but_hail_among_them_is_found():
    dry, struck = (cropfc.simulate(seed=8, seasons=25, drought=0.3, hail=h) for h in (0, 0.1))
    notes = [cropfc.fit(each.survey(by="season")).to_frame()["note"] for each in (dry, struck)]
    assert [note.str.contains("carried forward").sum() for note in notes] == approx([0, 25], abs=2)


def test_a_tidy_survey_keeps_its_growth_figures(corn, root):
    on = cropfc.cutoffs(corn).to_frame()
    off = cropfc.cutoffs(corn, corrections=False).to_frame()
    growth = ["final", "final_se", "final_low", "alpha", "beta", "rho", "status", "note"]
    pd.testing.assert_frame_equal(on[growth], off[growth])
    assert not cropfc.fit(corn, config=root / "configs/house-1976.yaml").settings.corrections


def test_the_corrections_survive_a_pipe():
    survey = cropfc.simulate(seed=5, hail=0.1, storm=0.2, dropout=0.2, recounts=True).survey()
    direct = cropfc.cutoffs(survey).to_frame()
    piped = cropfc.cutoffs(cropfc.aggregate(survey).to_frame()).to_frame()
    for name in ("final", "survival", "biological_bu", "biological_bu_high"):
        np.testing.assert_allclose(piped[name], direct[name], rtol=1e-6)


def test_fields_that_leave_are_listed_by_check():
    found = cropfc.check(cropfc.simulate(seed=2, dropout=1 / 3).survey()).to_frame()
    assert 20 <= (found["kind"] == "field left early").sum() <= 26


def test_no_grain_at_the_last_visit_is_never_ok(small):
    last = small.plants["sample_date"] >= "2025-09-29"
    plants = small.plants.assign(dry_weight_g=small.plants["dry_weight_g"].mask(last, 0))
    result = cropfc.fit(fields=small.fields, plants=plants)
    assert result.status == "early" and "leave them blank" in result.note


def test_the_stopping_rule_leaves_no_bias():
    survey = cropfc.simulate(seed=4, seasons=20, survival=0.8).survey(by="season")
    on, off = (cropfc.fit(survey, corrections=c).to_frame()["survival"] for c in (True, False))
    assert on.mean() == approx(0.8, abs=0.005)
    assert off.mean() > 0.812


def test_samples_of_a_fixed_size_are_not_corrected(quiet):
    bearing = np.random.default_rng(1).random(4000) < 0.8
    visit = np.arange(4000) // 5
    assert not stopping_bias(visit, 0 * visit, visit >= 0, bearing, bearing).any()


def test_carrying_forward_by_hand_and_its_influence(quiet):
    # The first field is destroyed in round 2; the second misses a storm that halves the others.
    share = np.array([[1, 1, 1, 1], [0, 1, 1, 1], [0, 0, 0.4, 0.6]])
    plants = np.array([[8, 8, 8, 8], [8, 8, 8, 8], [0, 0, 8, 8]])
    design = Design(Segments(np.array([4])), np.zeros(4, int))

    def carried(weight):
        return carry_forward(Rounds(design, plants, plants * share, share, weight))

    assert carried(np.ones(4)).survival == approx((0 + 0.5 + 0.4 + 0.6) / 4)
    weight = np.array([1.0, 2.0, 1.5, 3.0])
    nudged = [carried(weight * (1 + 1e-6 * one)).survival[0] for one in np.eye(4)]
    numeric = np.log(nudged / carried(weight).survival) / 1e-6
    np.testing.assert_allclose(carried(weight).influence, numeric, atol=1e-5)


def test_an_expansion_of_three_is_a_field_entered_thrice(small):
    def thrice(table):
        own = table[table["field"] == "F1"]
        return pd.concat([table, own.assign(field="F1b"), own.assign(field="F1c")])

    fields = small.fields.assign(expansion=np.where(small.fields["field"] == "F1", 3, 1))
    same = {"weight_power": 2, "variance": "none"}
    expanded = cropfc.fit(fields=fields, plants=small.plants, **same)
    entered = cropfc.fit(fields=thrice(small.fields), plants=thrice(small.plants), **same)
    assert expanded.biological_bu.value == approx(entered.biological_bu.value, rel=1e-6)
