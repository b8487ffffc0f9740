import dataclasses
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cropfc
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.settings.yamlfile import read_mapping


def test_flags_then_config_then_the_survey_then_the_crop(small, tmp_path, write):
    small.write(tmp_path / "s")
    write("s/cropfc.yaml", "harvest_ratio: 0.7\nlevel: 0.7\nmoisture_pct: 7\n")
    settings = cropfc.read_survey(
        tmp_path / "s",
        config=write("c.yaml", "harvest_ratio: 0.8\nlevel: 0.8\n"),
        harvest_ratio=0.9,
    ).settings
    assert (
        settings.harvest_ratio,
        settings.level,
        settings.moisture_pct,
        settings.lb_per_bushel,
    ) == (0.9, 0.8, 7, 56)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_reads_as_people_mean_it(write, encoding):
    text = "# Müller\r\na: 1e-6\r\nb: NO\r\nc: 007\r\nd: [1, '2']\r\ne: 1:30\r\n"
    assert read_mapping(write("c.yaml", text.encode(encoding)))[0] == {
        "a": 1e-6,
        "b": "NO",
        "c": "007",
        "d": [1, "2"],
        "e": "1:30",
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "level: 0.9\nharvest_ration: 0.9\n",
            "line 2, harvest_ration.*Did you mean 'harvest_ratio'",
        ),
        ("level: 0.9\nlevel: 0.8\n", "line 2.*repeated"),
        ("harvest_ratio: 92\n", "at most 1"),
        ("harvest_ratio: 0,92\n", "decimal point"),
        ("variance: stderror\n", "Did you mean 'std-error'"),
        ("through: 01/09/2025\n", "day first or month first"),
        ("anchor: nowhere.yaml\n", "there is no file"),
        ("columns: {dry_wieght_g: TM}\n", "Did you mean 'dry_weight_g'"),
        ("format_version: 2\n", "Upgrade"),
        ("level: !!python/object/apply:os.getcwd []\n", "tags"),
        ("level: [\n", "not valid YAML"),
        ("a: " + "[" * 5000, "nested past"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "expands past",
        ),
        ("#" * 2_000_000, "over the limit"),
    ],
    ids=range(14),
)
def test_bad_settings(samples, write, text, words):
    with pytest.raises(cropfc.CropfcError, match=words):
        cropfc.read_survey(samples / "grapes.csv", config=write("c.yaml", text))


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


@given(JSON_VALUES)
def test_any_value_of_any_setting_is_taken_or_refused_by_name(value):
    for entry in dataclasses.fields(Settings):
        try:
            assert set(layers.checked({entry.name: value})) <= {entry.name}
        except cropfc.CropfcError as error:
            assert error.column == entry.name


def test_every_shipped_file_is_valid(root, small):
    for name in layers.built_in("settings/crops"):
        assert layers.resolve({"crop": name}).crop_name == name
    for path in (root / "configs").glob("*.yaml"):
        assert layers.resolve(
            {"crop": str(path)} if "crop" in path.name else layers.read_layer(path)
        ).lb_per_bushel
    assert (
        cropfc.fit(small.survey(), config=root / "configs/house-1976.yaml").settings.weight_power
        == 2
    )


def test_version_1_files_still_open(root, small):
    """Never edit tests/frozen: add a file beside these when a format gains a version."""
    frozen = root / "tests/frozen"
    stored = json.loads((frozen / "fit-1.json").read_text())
    sheet = cropfc.worksheet(frozen / "fit-1.json")
    assert sheet["harvested_bu"].low == pytest.approx(stored["results"][0]["harvested_bu_low"])
    assert sheet["anchored_dry_weight_g"].value == stored["second_opinion"][0]["final"]
    assert stored["settings"].items() <= layers.as_plain(sheet.settings).items()

    written = read_mapping(frozen / "settings-1.yaml")[0]
    opened = layers.as_plain(layers.resolve(layers.read_layer(frozen / "settings-1.yaml")))
    assert all(opened[key] == value for key, value in written.items() if key != "format_version")

    from cropfc.anchors.anchor import load_anchor

    anchor = load_anchor(str(frozen / "anchor-1.yaml"))
    assert anchor.to_yaml() == (frozen / "anchor-1.yaml").read_text()
    assert cropfc.fit(small.survey(), anchor=frozen / "anchor-1.yaml").status == "ok"
