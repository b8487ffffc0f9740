"""What the heading of a weight says."""

import pytest
from pytest import approx

from cropfc.reading.columns.weights import weighed


@pytest.mark.parametrize(
    ("heading", "state", "unit", "per", "count"),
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
        ("Grain weight of 5 plants (kg)", "", "kg", "ear", 5),
        ("Grain (g plant-1)", "", "g", "ear", 1),
        ("1,000-grain dry wt (g)", "dry", "g", "kernel", 1000),
        ("hundred_kernel_weight_g", "", "g", "kernel", 100),
        ("TKW", "", "g", "kernel", 1000),
        ("Dry weight (mg/kernel)", "dry", "mg", "kernel", 1),
        ("Grain weight (kg/16m2)", "", "kg", "area", 16),
        ("Seed DW (g m⁻²)", "dry", "g", "area", 1),
        ("Grain (lb/sq ft)", "", "lb", "area", 0.09290304),
        ("grain_kg_per_ha", "", "kg", "area", 10_000),
    ],
)
def test_weights_of_grain(heading, state, unit, per, count):
    said = weighed(heading)
    assert said.is_grain
    assert (said.state, said.unit, said.per, said.count) == (state, unit, per, approx(count))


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
    assert not weighed(heading).is_grain
