"""What a heading says."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.vocabulary import KNOWN, OUR_NAMES, PLAIN, RATIOS, UNITS

GRAIN = {"dry_weight_g", "fresh_weight_g", "grain_weight_g", "kernel_weight_mg"}


def ratio(heading):
    return next((rule.name for rule in parse(heading).rules), None)


@pytest.mark.parametrize(
    ("heading", "state", "unit", "per", "amount"),
    [
        ("dry_weight_g", "dry", "g", "", 1),
        ("DRYWT", "dry", "", "", 1),
        ("DW_mg", "dry", "mg", "", 1),
        ("KernelMass", "", "", "", 1),
        ("Wet weight (oz)", "fresh", "oz", "", 1),
        ("Dry weight (stone)", "dry", "stone", "", 1),
        ("Fresh weight, no cob (g)", "fresh", "g", "", 1),
        ("Fresh weight per ear (g)", "fresh", "g", "ear", 1),
        ("Grain DW (g/10 ears)", "dry", "g", "ear", 10),
        ("Grain weight of 5 plants (kg)", "", "kg", "plant", 5),
        ("Grain (g plant-1)", "", "g", "plant", 1),
        ("1,000-grain dry wt (g)", "dry", "g", "kernel", 1000),
        ("hundred_kernel_weight_g", "", "g", "kernel", 100),
        ("TKW", "", "g", "kernel", 1000),
        ("Dry weight (mg/kernel)", "dry", "mg", "kernel", 1),
        ("Grain weight (kg/16m2)", "", "kg", "land", 16),
        ("Seed DW (g m⁻²)", "dry", "g", "land", 1),
        ("Grain (lb/sq ft)", "", "lb", "land", 0.09290304),
        ("grain_kg_per_ha", "", "kg", "land", 10_000),
        ("Grain (g/m of row)", "", "g", "row_m", 1),
        ("Peso de grano (kg/parcela)", "", "kg", "plot", 1),
        ("Poids de 1000 grains (g)", "", "g", "kernel", 1000),
        ("Massa seca de grãos (g/planta)", "dry", "g", "plant", 1),
    ],
)
def test_weights_of_grain(heading, state, unit, per, amount):
    said = parse(heading)
    assert ratio(heading) in GRAIN
    assert (said.state, said.unit, said.per.thing) == (state, unit, per)
    assert said.per.amount == approx(amount)


@pytest.mark.parametrize(
    "heading",
    [
        *("Cob Weight", "Ear weight (g)", "Grain + cob (g)", "Fresh weight of 10 ears"),
        *("Total dry weight", "Plant dry weight (g)", "Leaf DW", "Dry weight (leaf and stem)"),
        *("Test weight", "sampling weight", "DM %", "Dry matter (%)", "Weight per plot (kg)"),
        *("GW", "G", "kernels", "kernels_per_row", "Dry weight 2", "Seed rate (kg/ha)"),
    ],
)
def test_other_things(heading):
    assert ratio(heading) not in GRAIN


@pytest.mark.parametrize(
    ("heading", "name", "unit", "per"),
    [
        ("Plot Weight [lbs]", "harvest_weight_g", "lb", ""),
        ("harvstripwidth_ft", "plot_width_m", "ft", ""),
        ("yield_Mgha155", "reported_t_per_ha", "t", "ha"),
        ("Rendement (q/ha)", "reported_t_per_ha", "q", "ha"),
        ("Heads/m row", "ears_counted", "", "m"),
        ("Ears in 17 ft 5 in", "ears_counted", "", "17 ft 5 inch"),
        ("Ears (1/1000 ac)", "ears_per_acre", "", "1/1000 acre"),
        ("Vagens/planta", "pods_per_plant", "", "plant"),
        ("seeds_pod", "seeds_per_pod", "", "pod"),
        ("Pan/hill", "ears_per_hill", "", "hill"),
        ("Distancia entre surcos (m)", "row_width_in", "m", ""),
        ("Surcos cosechados", "rows_in_sample", "", ""),
        ("Moisture (% d.b.)", "grain_moisture_pct", "pct", ""),
        ("Grain Bag Wt. (g)", "tare_g", "g", ""),
        ("ring_diameter_cm", "plot_diameter_m", "cm", ""),
    ],
)
def test_the_other_links(heading, name, unit, per):
    assert (ratio(heading), parse(heading).unit, parse(heading).per.text) == (name, unit, per)


@pytest.mark.parametrize("heading", ["Plant height", "pltht", "Lodging (%)", "N rate (kg/ha)"])
def test_traits_are_understood_to_be_no_link(heading):
    assert parse(heading).is_of_other_things and not parse(heading).rules


@pytest.mark.parametrize("name", sorted(OUR_NAMES))
def test_each_of_our_names_reads_as_itself(name):
    assert ratio(name) == name if name in RATIOS else ratio(name)


@pytest.mark.parametrize("unit", [name for name in UNITS if UNITS[name].dimension == "length"])
def test_any_spelling_of_a_unit_suits_any_quantity(unit):
    for spelling in UNITS[unit].spellings:
        for stem in ("Row length", "Row spacing", "Plot width", "Ring diameter", "Plant spacing"):
            assert ratio(f"{stem} ({spelling})") and parse(f"{stem} ({spelling})").unit == unit


SIGNS = ["0", "1", "2", "10", "1000", "15.5", "/", "%", "(", ")", "[", "]", "@", "+", "-", "_"]
PIECES = st.sampled_from(sorted({*PLAIN, *KNOWN, *SIGNS}))


@settings(max_examples=400)
@given(st.lists(PIECES | st.text(max_size=4), max_size=8), st.sampled_from([" ", "_", ""]))
def test_any_heading_is_parsed_to_sound_figures(pieces, gap):
    said = parse(gap.join(pieces))
    assert 0 < said.per.amount < float("inf") and said.scale >= 1
    assert said.moisture_pct is None or 0 <= said.moisture_pct < 100
    assert all(rule.name in RATIOS for rule in said.rules)


@settings(max_examples=100)
@given(st.lists(st.sampled_from(sorted(w for w in PLAIN if w.isalpha())), min_size=1, max_size=4))
def test_case_and_separators_change_nothing(words):
    assert parse("_".join(words)) == parse(" ".join(words).upper()) == parse(".".join(words))


@pytest.mark.parametrize(
    ("heading", "same"),
    [
        ("rpt_cut/grain_wt_kg", "grain_wt_kg"),
        ("a/cut/length_m", "length_m"),
        ("grains/ear_1", "grains/ear 1"),
    ],
)
def test_a_forms_group_is_no_part_of_a_heading(heading, same):
    assert parse(heading) == parse(same)
