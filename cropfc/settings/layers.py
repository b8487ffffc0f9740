"""Settings from their layers: flags, then --config, then the survey's file, then the crop's."""

from __future__ import annotations

import datetime as dt
import functools
import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from cropfc.errors import CropfcError, listed, suggestion
from cropfc.settings.model import CHECKS, Settings
from cropfc.settings.yamlfile import read_mapping

FORMAT_VERSION = 1
PACKAGE = Path(__file__).parent.parent
# Keys that may name a file, and the package folder of the built-in names that they may use instead.
FILE_KEYS = {
    "crop": "settings/crops",
    "anchor": "anchors",
    "second_opinion": "anchors",
    "weather": None,
    "areas": None,
    "plots": None,
}
_FLAG_NAMES = {"column": "columns", "constant": "constants"}
_LAND = {"acres", "hectares"}  # one figure, so either replaces the other in a lower layer
_CROP_NEEDS = ("lb_per_bushel", "moisture_pct", "maturity_days")
_CROP_SYNONYMS = {"maize": "corn", "soybeans": "soybean", "oat": "oats", "paddy": "rice"}


@functools.cache
def built_in(folder: str | None) -> dict[str, Path]:
    return {path.stem: path for path in sorted(PACKAGE.glob(f"{folder}/*.yaml"))} if folder else {}


def is_built_in(name: str) -> bool:
    return name.lower() in (*built_in(FILE_KEYS["crop"]), *_CROP_SYNONYMS)


def find(key: str, name: str) -> Path:
    """The file behind a built-in name or a path."""
    known = built_in(FILE_KEYS[key])
    word = _CROP_SYNONYMS.get(name.lower(), name.lower())
    if word in known:
        return known[word]
    if not Path(name).is_file():
        raise CropfcError(
            f"{name!r} is neither a file nor one of {listed(known)}.{suggestion(name, known)}",
            column=key,
        )
    return Path(name)


def checked(
    values: Mapping[str, Any], file: str | None = None, lines: Mapping[str, int] | None = None
) -> dict[str, Any]:
    """One layer, validated. A value of None leaves the setting to the layers below."""
    layer: dict[str, Any] = {}
    for written, value in values.items():
        key = written.strip().lower().replace("-", "_")
        key = _FLAG_NAMES.get(key, key)
        try:
            if key not in CHECKS:
                hint = suggestion(key, CHECKS) or " docs/settings.md lists the settings."
                raise ValueError(f"there is no such setting.{hint}")
            if key in layer:
                raise ValueError("this key is repeated. Keep one of them.")
            if value is not None:
                layer[key] = CHECKS[key](value)
        except ValueError as error:
            line = (lines or {}).get(written)
            raise CropfcError(str(error), file=file, line=line, column=written) from None
    return layer


def require_version(found: Any, newest: int, file: str, line: int | None = None) -> None:
    if str(found).removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise CropfcError(
            f"this release reads versions up to {newest}, not {found!r}. Upgrade cropfc.",
            file=file,
            line=line,
            column="format_version",
        )


def read_layer(path: Path) -> dict[str, Any]:
    """A settings file. The files that it names are found relative to it."""
    return layer_of(*read_mapping(path), str(path), path.parent)


def layer_of(
    values: dict[str, Any], lines: Mapping[str, int], file: str, home: Path
) -> dict[str, Any]:
    """Settings as they were written in a file, which lies in the folder `home`."""
    version = values.pop("format_version", FORMAT_VERSION)
    require_version(version, FORMAT_VERSION, file, lines.get("format_version"))
    layer = checked(values, file, lines)
    for key, folder in FILE_KEYS.items():
        if key in layer and layer[key].lower() not in (*built_in(folder), *_CROP_SYNONYMS):
            layer[key] = str(home / layer[key])
            if not Path(layer[key]).is_file():
                hint = suggestion(Path(layer[key]).name, built_in(folder))
                message = f"there is no file {layer[key]}.{hint}"
                raise CropfcError(message, file=file, line=lines.get(key), column=key)
    return layer


def choices(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword options, laid over the file that their `config` names."""
    given = dict(options)
    config = given.pop("config", None)
    return overlaid(read_layer(Path(config)) if config else {}, checked(given))


def overlaid(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    """Columns, constants, formulas and filters add up across layers, the upper ones first."""
    replaced = _LAND if _LAND & set(upper) else ()
    both = {**{key: value for key, value in lower.items() if key not in replaced}, **upper}
    for key in {"columns", "constants", "compute", "where"} & set(lower) & set(upper):
        both[key] = {**upper[key], **{k: v for k, v in lower[key].items() if k not in upper[key]}}
    return both


@functools.cache
def _built_in_crop(path: Path) -> dict[str, Any]:
    return read_layer(path)


def resolve(chosen: Mapping[str, Any]) -> Settings:
    """Validated choices, laid over their crop's defaults."""
    path = find("crop", chosen.get("crop", Settings.crop))
    crop = _built_in_crop(path) if path.is_relative_to(PACKAGE) else read_layer(path)
    values = {"crop_name": path.stem, "events": {"flowering": 0.0}, **crop, **chosen}
    if lacking := [key for key in _CROP_NEEDS if key not in values]:
        raise CropfcError(f"a crop file must give {listed(lacking)}.", file=str(path))
    if values.get("event") == ("all",):
        values["event"] = tuple(values["events"])
    return coherent(Settings(**values))


def coherent(settings: Settings) -> Settings:
    """Refuse settings that are each valid but do not go together."""
    s = settings
    unknown = [event for event in s.event if event not in s.events]
    # An anchor brings its own curve, weights and solver.
    replaced = {
        "--curve": s.curve not in (Settings.curve, ("richards",)),
        "--richards-m": s.richards_m is not None,
        "--baseline": s.baseline,
        "--to-peak": s.to_peak,
        "--solver": s.solver != Settings.solver,
        "--start": s.start,
        "--trace": s.trace,
        "--form": s.form != Settings.form,
        "--bootstrap": s.bootstrap,
    }
    clash = [flag for flag, used in replaced.items() if used and s.anchor]
    parameters = 4 if s.curve == ("richards",) and s.richards_m is None else 3
    parameters += s.baseline
    rules = [
        (not s.events or not s.curve, "events and curve must each name at least one."),
        (unknown, f"{s.crop_name} is timed from {listed(s.events)}, not {listed(unknown)}."),
        (clash, f"--anchor brings its own curve and interval, so leave out {listed(clash)}."),
        (
            s.kernels_per_bushel and s.kernel_mg,
            "give --kernels-per-bushel or --kernel-mg, not both.",
        ),
        (s.acres and s.hectares, "give --acres or --hectares, not both."),
        (s.cap_temp_c <= s.base_temp_c, "cap_temp_c must be above base_temp_c."),
        *(
            (len(getattr(s, key)) not in (0, 2), f"{key} takes a low and a high figure.")
            for key in ("density_range", "row_width_range", "weight_range", "kernel_range")
        ),
        (s.form == "reciprocal" and s.curve != Settings.curve, "--form is for the logistic only."),
        (
            s.richards_m is not None and "richards" not in s.curve,
            "--richards-m needs that --curve.",
        ),
        ("bilinear" in s.curve and s.start, "the bilinear fit is exact, so it takes no --start."),
        (s.start and len(s.curve) > 1, "--start is for one --curve at a time."),
        (
            len(s.start) not in (0, parameters),
            f"--start takes {parameters} numbers for this curve.",
        ),
        (0 < s.bootstrap < 20, "--bootstrap needs at least 20 refits; 1000 is usual."),
    ]
    for broken, message in rules:
        if broken:
            raise CropfcError(message)
    return s


def as_plain(settings: Settings) -> dict[str, Any]:
    """The settings as JSON or YAML values, which `checked` reads back."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, float) and math.isnan(value):
            return None
        return value.isoformat() if isinstance(value, dt.date) else value

    return {entry.name: plain(getattr(settings, entry.name)) for entry in fields(settings)}


def has_moisture_line(settings: Settings) -> bool:
    """Whether the anchor in force says how far grain has filled at a given moisture."""
    name = settings.anchor or settings.second_opinion
    fill = read_mapping(find("anchor", name))[0].get("fill") if name else None
    return isinstance(fill, Mapping) and fill.get("moisture_end_pct") is not None
