"""One true field, written through random chains, units and bystander columns. All is synthetic.

Each sheet gives the true yield or a question, and never another number with the status `ok`.
"""

import math

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import cropfc

GRAMS = {"g": 1, "kg": 1000, "lb": 453.59237, "oz": 28.349523}
METRES = {"m": 1, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
SQUARE = {"m2": 1, "sq ft": 0.09290304, "ha": 10_000, "acres": 4046.8564}
# Dry grams a square metre, and what they are made of. `spacing` is in metres.
FIELDS = {
    "corn": {"dry": 900, "plants": 7, "heads": 1.2, "kernel": 0.27, "spacing": 0.76, "at": 15.5},
    "wheat": {"dry": 520, "plants": 160, "heads": 2.8, "kernel": 0.035, "spacing": 0.2, "at": 13.5},
    "rice": {"dry": 560, "plants": 25, "heads": 14, "kernel": 0.021, "spacing": 0.2, "at": 14},
}
SCATTER = np.array([0.96, 1.03, 0.99, 1.02])
BYSTANDERS = {
    "Plant height (cm)": [210, 95, 221, 88],
    "Lodging (%)": [12, 20, 15, 18],
    "N rate (kg/ha)": [0, 60, 120, 180],
    "Days to flowering": [72, 75, 71, 78],
    "Disease score": [2, 2, 3, 2],
    "Protein (%)": [11.2, 12.4, 10.9, 12.0],
    "Test weight (lb/bu)": [57.5, 58.1, 56.9, 58.4],
    "Straw weight (kg)": [6.1, 5.8, 6.6, 6.0],
    "Seed rate (seeds/m2)": 300,
    "Altura (m)": [1.2, 1.4, 1.1, 1.3],
    "Block": 2,
    "Latitude": 14.2,
}


class Writer:
    """Draws the columns of one sheet. Those that are `hidden` get a heading that says nothing."""

    def __init__(self, draw, crop):
        self.draw, self.crop, self.field = draw, crop, FIELDS[crop]
        self.columns, self.may_hide = {}, []

    def pick(self, *options):
        return self.draw(st.sampled_from(options))

    def measure(self, headings, value, units):
        unit = self.pick(*units)
        self.columns[f"{self.pick(*headings)} ({unit})"] = value / units[unit]

    def link(self, headings, value):
        self.columns[heading := self.pick(*headings)] = value
        self.may_hide.append(heading)

    def plot(self):
        """Writes a plot's measures, and returns its square metres."""
        kind, spacing = self.pick("area", "net", "sides", "rows", "ring"), self.field["spacing"]
        if kind in ("area", "net"):
            names = ("Net plot", "Harvested area") if kind == "net" else ("Plot area", "Superficie")
            self.measure(names, 12, SQUARE)
            if kind == "net":
                self.measure(("Plot size", "Gross plot area"), 20, SQUARE)
            return 12
        if kind == "sides":
            self.measure(("Plot length", "Largo de parcela"), 6, METRES)
            self.measure(("Plot width", "Swath"), 2, METRES)
            return 12
        if kind == "ring":
            self.measure(("Ring diameter",), 4, METRES)
            return 4 * math.pi
        rows = self.pick(2, 3, 4)
        self.measure(("Row length", "Comprimento da linha"), 8, METRES)
        self.measure(("Row spacing", "row_width", "Distancia entre surcos"), spacing, METRES)
        self.link(("Rows harvested", "No. of rows", "Surcos cosechados"), rows)
        return rows * 8 * spacing

    def stand(self, noun, per_m2):
        kind = self.pick("density", "row", "plot")
        if kind == "density":
            unit = self.pick("m2", "ha", "acre")
            self.columns[f"{noun}/{unit}"] = per_m2 * SQUARE[unit.replace("acre", "acres")]
        elif kind == "row":
            self.measure(("Row spacing",), self.field["spacing"], METRES)
            self.columns[f"{noun} per m of row"] = per_m2 * self.field["spacing"]
        else:
            self.columns[f"{noun} counted"] = per_m2 * self.plot()

    def heads(self):
        """Writes the stand of heads, directly or by way of the plants."""
        if self.pick(True, False):
            return self.stand("Heads", self.field["plants"] * self.field["heads"])
        self.stand("Plants", self.field["plants"])
        self.link(("Heads per plant", "Ears/plant", "Espigas por planta"), self.field["heads"])

    def sample(self):
        """Writes what leads from a sample to the land. Returns its dry grams, and their heading."""
        field, kind = self.field, self.pick("plot", "heads", "plants", "kernels")
        a_head = field["dry"] / field["plants"] / field["heads"]
        if kind == "plot":
            return field["dry"] * self.plot(), self.pick("Grain weight", "Peso de grano", "Plot wt")
        if kind == "plants":
            self.stand("Plants", field["plants"])
            return 5 * a_head * field["heads"], "Grain weight of 5 plants"
        self.heads()
        if kind == "heads":
            return 10 * a_head, "Grain weight per 10 heads"
        filled = self.pick(1, 0.8)
        self.columns["Grains per head"] = a_head / field["kernel"] / filled
        self.columns |= {"Filled grains (%)": 100 * filled} if filled < 1 else {}
        return 1000 * field["kernel"], self.pick("TKW", "1000-grain weight", "PMG")

    def water(self):
        """Writes the grain's moisture, and returns its dry share."""
        wet = np.array([19.0, 21.5, 20.2, 22.1])
        self.columns |= self.pick(
            {"Moisture (%)": wet},
            {"Humedad %": wet},
            {"Dry matter (%)": 100 - wet},
            {"MC (% dry basis)": 100 * wet / (100 - wet)},
            {"Subsample fresh (g)": 200, "Subsample dry (g)": 2 * (100 - wet)},
        )
        return 1 - wet / 100


@st.composite
def sheets(draw):
    """A crop, its sheet, and whether every heading is plain."""
    writer = Writer(draw, crop := draw(st.sampled_from(list(FIELDS))))
    dry, heading = writer.sample()
    grams = dry * SCATTER / writer.water()
    if heading == "Plot wt" and crop == "corn" and draw(st.booleans()):
        writer.link(("Shelling (%)", "Desgrane %"), 80)
        grams = grams / 0.8
    if heading == "Grain weight" and draw(st.booleans()):
        writer.measure(("Tare", "Bag weight"), 700, GRAMS)
        grams, heading = grams + 700, "Grain weight with bag"
    writer.measure((heading,), grams, GRAMS)
    if draw(st.booleans()):
        writer.columns["Yield (t/ha)"] = truth(crop) * SCATTER
    others = draw(st.lists(st.sampled_from(list(BYSTANDERS)), max_size=8))
    columns = writer.columns | {name: BYSTANDERS[name] for name in others}
    hidden = draw(st.lists(st.sampled_from(writer.may_hide), max_size=1)) if writer.may_hide else []
    sheet = pd.DataFrame(columns)[draw(st.permutations(list(columns)))]
    return crop, sheet.rename(columns=dict.fromkeys(hidden, "Zq")), not hidden


def truth(crop):
    return FIELDS[crop]["dry"] / (100 - FIELDS[crop]["at"])


@settings(max_examples=250)
@given(sheets())
def test_the_truth_or_a_question(drawn):
    crop, sheet, is_plain = drawn
    try:
        row = cropfc.forecast(sheet, crop=crop, units="metric").to_frame().iloc[0]
    except cropfc.CropfcError:
        assert not is_plain
        return
    assert row["status"] == "ok" or not is_plain, row["note"]
    if row["status"] != "doubtful":
        assert row["biological_t_per_ha"] == approx(truth(crop), rel=2e-3)
