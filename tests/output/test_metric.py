"""Under --units metric, figures are in tonnes and hectares, and no text says acre or bushel."""

import base64
import io
import re

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc.output.plots.canvas import to_bytes

ACRES_A_HECTARE = 2.4710538
TONNES_A_BUSHEL = 56 * 453.59e-6  # of corn, with the pound as House rounds it


def test_hectares_stand_for_acres(corn, write):
    by_acres = cropfc.forecast(corn, acres=1000 * ACRES_A_HECTARE).to_frame()["production_bu"][0]
    config = write("c.yaml", "acres: 5")
    found = cropfc.forecast(corn, hectares=1000, config=config).to_frame()["production_bu"][0]
    assert found == approx(by_acres)
    sheet = cropfc.worksheet(cropfc.fit(corn, acres=5), hectares=1000, units="metric")
    assert sheet["production_t"].value == approx(1000 * sheet["harvested_t_per_ha"].value)
    with pytest.raises(cropfc.CropfcError, match="not both"):
        cropfc.forecast(corn, acres=1, hectares=1)


@pytest.fixture(scope="module")
def state():
    made = cropfc.simulate(seed=5, districts=3, field_count=18, silage=0.2)
    return made.survey(units="metric", harvest_ratio=0.92)


@pytest.mark.parametrize("command", [cropfc.forecast, cropfc.fit, cropfc.cutoffs])
def test_metric_columns_follow_the_released_ones(command, state):
    us, metric = (command(state, units=units).to_frame() for units in ("us", "metric"))
    assert metric.iloc[:, : us.shape[1]].drop(columns="note").equals(us.drop(columns="note"))
    assert "biological_t_per_ha" not in us
    for name in ("biological", "harvested"):
        for end in ("", "_low", "_high"):
            expected = us[f"{name}_bu{end}"] * TONNES_A_BUSHEL * ACRES_A_HECTARE
            assert list(metric[f"{name}_t_per_ha{end}"]) == approx(list(expected), nan_ok=True)


def test_production_land_and_change_in_metric(state, write):
    then = cropfc.forecast(state, by="district", weeks=5)
    since = write("then.json", cropfc.render(then, "json"))
    now = cropfc.forecast(state, by="district", since=since).to_frame()
    assert list(now["hectares"]) == approx(list(now["acres"] / ACRES_A_HECTARE))
    tonnes = now["harvested_t_per_ha"] * now["harvested_hectares"]
    assert list(now["production_t"]) == approx(list(tonnes))
    assert list(now["production_t_low"]) == approx(list(now["production_bu_low"] * TONNES_A_BUSHEL))
    assert list(now["previous_t"]) == approx(list(then.to_frame()["production_t"]))
    assert list(now["previous_t"] + now["change_t"]) == approx(list(tonnes))
    assert set(now["unit_of_change"]) == {"bu"}


def test_the_workbook_opens_on_worded_headings_in_tonnes(state, write):
    since = write(
        "then.json", cropfc.render(cropfc.forecast(state, by="district", weeks=5), "json")
    )
    now = cropfc.forecast(state, by="district", since=since)
    book = openpyxl.load_workbook(io.BytesIO(cropfc.workbook(now)))
    assert book.active.title == "forecast" and book.sheetnames[0] == "results"
    rows = list(book.active.values)
    figures, change = (
        dict(zip(heading, total, strict=True))
        for heading, total in zip(
            *([row for row in rows if row[0] == word] for word in ("District", "Total")),
            strict=True,
        )
    )
    exact = now.to_frame().iloc[-1]
    assert figures["Production (t)"] == approx(exact["production_t"], rel=0.01)
    assert figures["Harvested yield (t/ha)"] == approx(exact["harvested_t_per_ha"], abs=0.05)
    assert change["Before (t)"] + change["Change (t)"] == figures["Production (t)"]
    assert not any("_" in heading for heading in filter(None, (*figures, *change)))


def seen_by_a_person(result):
    yield from (cropfc.render(result), repr(result), *result.notes)
    if isinstance(result, cropfc.Outlooks):
        yield str(list(openpyxl.load_workbook(io.BytesIO(cropfc.workbook(result))).active.values))
        yield to_bytes(cropfc.plot(result), "svg")[0].decode()


def test_no_text_says_acre_or_bushel(state, samples, write):
    since = write(
        "then.json", cropfc.render(cropfc.forecast(state, by="district", weeks=5), "json")
    )
    made = cropfc.simulate(seed=2, field_count=12, size_effect=0.5, gleaned=0.5)
    fields = made.fields.rename(columns={"field_acres": "field_hectares"})
    fields.loc[0, ["plants_counted", "loss_bu_per_acre"]] = 400, 90
    fields = fields.rename(columns={"loss_bu_per_acre": "loss_kg_per_ha"})
    odd = {
        "fields": fields.assign(loss_kg_per_ha=63 * fields["loss_kg_per_ha"]),
        "plants": made.plants,
    }
    odd |= {"units": "metric", "hectares": 5000, "harvested_share": 0.9}
    ears = pd.read_csv(samples / "ears.csv").rename(columns={"ears_per_acre": "Ears per ha"})
    farm = ears.assign(**{"Ears per ha": 80_000, "field_hectares": 30, "kernels": 550})
    results = [
        cropfc.forecast(state, by="district", since=since),
        cropfc.forecast(state, weekly=True, hectares=5),
        cropfc.forecast(**odd),
        cropfc.forecast(farm, by="field", units="metric"),
        cropfc.fit(**odd, bootstrap=20),
        cropfc.cutoffs(state, by="district", hectares=5),
        cropfc.worksheet(**odd, bootstrap=20),
        cropfc.worksheet(state, by="district", hectares=5, harvested_share=0.9),
        cropfc.check(**odd),
        cropfc.plan(state),
    ]
    pages = [
        cropfc.report(state, since=since),
        cropfc.report(**odd),
        cropfc.report(farm, units="metric"),
    ]
    texts = [text for result in results for text in seen_by_a_person(result)]
    for page in pages:
        texts += [base64.b64decode(x).decode() for x in re.findall(r"base64,([^\"]+)", page.html)]
        texts.append(re.sub(r"base64,[^\"]+", "", page.html))
    assert "kg/ha. Check its unit" in " ".join(" ".join(texts).split())
    assert re.findall(r"(?i).{0,40}(?:acre|bushel|\bbu\b|\blb\b).{0,20}", "\n".join(texts)) == []
