import base64
import hashlib
import html
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc
from cropfc.api.wrapping import unwrap
from cropfc.output.plots.canvas import to_bytes
from cropfc.yields.forecast.uncertainty import uncertainty

NAME = "<b>R&D</b> $1 to $2"


@pytest.fixture(scope="module")
def page(corn):
    return cropfc.report(corn, acres=1000).html


@pytest.fixture(scope="module")
def named(small):
    fields = small.fields.assign(state=np.where(small.fields["field"] < "F5", NAME, "long" * 30))
    return {
        "fields": fields.replace("F1", NAME),
        "plants": small.plants.replace("F1", NAME),
        "by": "state",
    }


def test_the_sections_and_figures(page, corn, samples):
    order = [
        "Harvested yield",
        "Since week 9",
        "Second opinion",
        "The worksheet",
        "The samples and the fit",
        "each weekly cutoff",
        "uncertainty comes from",
        "move the forecast most",
        "Warnings",
        "Settings and inputs",
    ]
    places = [page.index(words) for words in order]
    assert places == sorted(places)
    assert f"{float(f'{1000 * cropfc.forecast(corn).harvested_bu.value:.3g}'):,.0f} bu" in page
    assert hashlib.sha256((samples / "corn/plants.csv").read_bytes()).hexdigest() in page
    assert not re.search(r"https?:|<script", page) and str(samples) not in page


def test_its_own_settings_repeat_it_byte_for_byte(page, samples, write):
    config = write("c.yaml", html.unescape(re.search(r"<pre>(.*)</pre>", page, re.S)[1]))
    files = {name: samples / f"corn/{name}.csv" for name in ("fields", "plants")}
    assert cropfc.report(**files, config=config).html == page


def test_the_most_influential_field_and_the_fields_needed(corn):
    result = cropfc.forecast(corn, target_margin_pct=5.5)
    found, visits = uncertainty(unwrap(result), 0), cropfc.aggregate(corn).to_frame()
    named = found.influential["field"]
    without = pd.concat(visits[visits["field"] != name].assign(season=name) for name in named)
    moved = cropfc.forecast(without, by="season").to_frame().set_index("season")["biological_bu"]
    effects = 100 * (result.biological_bu.value / moved[named] - 1)
    assert np.median(effects.to_numpy() / found.influential["effect_pct"]) == approx(1, abs=0.15)
    same = cropfc.forecast(corn, target_margin_pct=found.margin_pct)
    assert uncertainty(unwrap(same), 0).fields_needed == approx(78, rel=0.25)
    assert (found.fields_needed > 78) == (found.margin_pct > 5.5)


def test_names_appear_as_typed(named):
    text = cropfc.report(**named).html
    assert "<b>" not in text and html.escape(NAME) in text
    assert text.index("The groups compared") < text.index("The worksheet")
    figure = cropfc.plot(cropfc.fit(**named))
    assert html.escape(NAME) in to_bytes(figure, "svg")[0].decode()
    assert b"<svg" in base64.b64decode(re.search(r"base64,([^\"]+)", text)[1])


def test_no_fit_and_a_bare_table_still_get_a_page(small, samples):
    empty = cropfc.report(small.survey(), through="2025-07-01")
    assert (
        empty.status == "no_fit"
        and "No forecast yet" in empty.html
        and "Silked plants" in empty.html
    )
    assert "Final weight" in cropfc.report(samples / "grapes.csv").html
    assert "stalk" in cropfc.report(samples / "wheat", anchor="wheat", weeks=2).html


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_the_same_plot_gives_the_same_bytes(small, kind):
    first, second = (to_bytes(cropfc.plot(cropfc.fit(small.survey())), kind)[0] for _ in range(2))
    assert first == second and kind.encode() in first[:400].lower()


def test_a_runaway_does_not_flatten_the_weeks():
    result = cropfc.cutoffs(cropfc.simulate(seasons=24, field_count=20).survey(), by="season")
    frame = result.to_frame()
    last = frame.groupby("season")["harvested_bu"].last()
    assert (frame.groupby("season")["harvested_bu"].max() > 3 * last).any()
    for axes, final in zip(cropfc.plot(result).axes, last, strict=True):
        assert axes.get_ylim()[1] < 2 * final and "bu/acre" in axes.get_ylabel()


def test_small_multiples_are_capped():
    t = np.tile(np.arange(5.0), 30)
    figure = cropfc.plot(
        cropfc.fit(pd.DataFrame({"id": np.repeat(range(30), 5), "t": t, "y": t}), by="id")
    )
    assert len(figure.axes) == 24 and "first 24 of 30" in figure.get_suptitle()


def test_in_a_browser(page, named, write, browser):
    for text in (page, cropfc.report(**named).html):
        for width in (1200, 320):
            tab, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
            tab.on("console", lambda message, seen=trouble: seen.append(message.text))
            tab.on(
                "request",
                lambda request, seen=trouble: (
                    request.url.startswith("http") and seen.append(request.url)
                ),
            )
            tab.goto(write("report.html", text).as_uri())
            assert trouble == []
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
