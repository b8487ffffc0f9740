"""The roles that a column of samples or fields can have, and the sets that go together."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cropfc.files.names import words_of
from cropfc.files.reader import holds_dates
from cropfc.files.schema import KEY, SHARED, Role
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.vocabulary import EVENTS, MASS, NAMES, NOT_OF_LAND, RATIOS, UNITS
from cropfc.settings.model import Settings

DRY, FRESH, UNSTATED = "dry_weight_g", "fresh_weight_g", "grain_weight_g"
KERNEL_DRY, KERNEL_FRESH = "kernel_weight_mg", "fresh_kernel_weight_mg"
HARVEST, WHOLE_EARS, REPORTED = "harvest_weight_g", "ear_weight_g", "reported_t_per_ha"
WEIGHTS = ("y", DRY, FRESH, UNSTATED, KERNEL_DRY, KERNEL_FRESH, "row1_g")
OTHER_WEIGHTS = (HARVEST, WHOLE_EARS, REPORTED)  # these serve where the others do not
TARE, SHELLING, FILLED = "tare_g", "shelling_pct", "filled_grain_pct"
MOISTURE, DRY_MATTER = "grain_moisture_pct", "dry_matter_pct"
SUBSAMPLE = ("subsample_fresh_g", "subsample_dry_g")
WATER = {MOISTURE, DRY_MATTER, *SUBSAMPLE}
SAMPLE_EARS, SAMPLE_KERNELS, SAMPLE_AREA = "ears_in_sample", "kernels_in_sample", "sample_area_m2"
PLOT_AREA, ROWS, ROW_LENGTH, ROW_WIDTH = (
    "plot_area_m2",
    "rows_in_sample",
    "row_length_ft",
    "row_width_in",
)
PLOT = (PLOT_AREA, "plot_length_m", "plot_width_m", "plot_diameter_m", ROWS)
BY_ROWS = ("kernel_rows", "kernels_per_row")
SAMPLE_PLOTS = "plots_in_sample"
SILKS = ("plants_observed", "plants_silked")
COUNTED = {"plants_counted", "ears_counted", "silked_per_acre"}  # by unit or date, it may be
STANDS = COUNTED | {"plants_per_acre", "ears_per_acre"}
OF_THE_STAND = {*STANDS, *SILKS, ROW_LENGTH, ROW_WIDTH, ROWS, "visit_date"}
_NAMES = list(NAMES)
DESIGN = set(_NAMES[_NAMES.index("expansion") : _NAMES.index("weight")])
MEANS = set(_NAMES[_NAMES.index("weight") : _NAMES.index("auxiliary")])  # as `aggregate` writes
_GRAMS = {"": 1.0} | {name: unit.size for name, unit in UNITS.items() if unit.dimension == MASS}


@dataclass(frozen=True)
class Land(Role):
    """Any heading in the unit of its `stems`, such as `Area planted ('000 ha)`."""

    may_say: str = ""  # one of the words that otherwise rule a heading out

    def match(self, heading: str) -> tuple[int, str] | None:
        said, words = parse(heading), set(words_of(heading).split()) - {self.may_say}
        if said.unit not in self.stems or NOT_OF_LAND & words:
            return None
        return said.says("harvested") + (not said.says("planted")), self.unit_in(heading) or ""

    def unit_in(self, heading: str) -> str | None:
        return f"{scale:.0f}" if (scale := parse(heading).scale) != 1 else None


def _land(name: str, unit: str, may_say: str = "") -> Role:
    scales = {"": 1.0} | {f"{scale:.0f}": scale for scale in (1e3, 1e5, 1e6)}
    return Land(name, (unit,), scales, numeric=True, large=True, down=SHARED, may_say=may_say)


class Time(Role):
    """A time by any of its names, but not `DAP (kg/ha)`, which is a fertiliser."""

    def match(self, heading: str) -> tuple[int, str] | None:
        return None if parse(heading).says("(mass)") else super().match(heading)


def _written_out(patterns: str) -> tuple[str, ...]:
    """The headings of a list with commas, in which `sample|visit date` stands for two."""
    choices = ([word.split("|") for word in pattern.split()] for pattern in patterns.split(","))
    return tuple(" ".join(words) for each in choices for words in itertools.product(*each) if words)


def _by_name(name: str, entry: Mapping[str, Any]) -> Role:
    """The role for an entry under `names` in the vocabulary."""
    number, others = entry.get("number"), _written_out(entry.get("headings", ""))
    units = _GRAMS if number == MASS else number if isinstance(number, Mapping) else {}
    stems = others if units and others else (name, *others)  # such a name ends in its unit
    return (Time if name == "t" else Role)(
        name,
        () if entry.get("only_if_named") else stems,
        units,
        numeric=bool(number),
        down=entry.get("down", ""),
        percent=entry.get("percent"),
        beside=tuple(entry.get("beside", "").split()),
        vague=entry.get("vague", False),
        hint=entry.get("hint", ""),
        fits=holds_dates,
    )


def _of_a_ratio(name: str) -> Role:
    """It has no spellings of its own, since the parser of headings finds its columns."""
    is_density = name.endswith("_per_acre")
    metric = {ROW_LENGTH: "row_length_m", ROW_WIDTH: "row_width_cm"}
    return Role(
        name,
        (),
        numeric=True,
        large=is_density or name == REPORTED,
        down=SHARED if is_density or name in (SAMPLE_AREA, *PLOT) else "",
        in_metric=metric.get(name, name.replace("_acre", "_ha")),
    )


BY_NAME = {name: _by_name(name, entry) for name, entry in NAMES.items()}
OF_RATIOS = {name: _of_a_ratio(name) for name in RATIOS}
FIELD = BY_NAME["field"]
ACRES, HECTARES = _land("acres", "acre", "harvested"), _land("hectares", "ha", "harvested")
FIELD_SIZES = (_land("field_acres", "acre"), _land("field_hectares", "ha"))
SIZES = tuple(role.name for role in FIELD_SIZES)


@functools.cache
def event_roles(event: str) -> tuple[Role, ...]:
    """Time zero, three ways: its date, the visit that first saw it, and the days since."""
    entry = EVENTS.get(event, {"words": event})
    words = entry["words"]
    short, is_bloom = words.split("|")[0], "anthesis" in words
    dated, seen = f"{short}_date", f"{short}_seen_date"
    return (
        Role(
            dated,
            (dated, *_written_out(f"{words} date|day|doy, date |of {words}, {words}")),
            codes={"ADAT": "", "origin date": ""} if is_bloom else {},  # ICASA's
            down=SHARED,
            hint=entry.get("hint", ""),
            fits=holds_dates,
        ),
        Role(seen, (seen, *_written_out(f"{words} |first seen |date, date {words} seen"))),
        Role(
            f"days_since_{event}",
            _written_out(f"days since|after|from|post {words}"),
            dict.fromkeys(("", "d", "days", "day"), 1) | {"weeks": 7, "wk": 7},
            numeric=True,
            codes=dict.fromkeys(("DAA", "DAF", "DPA") if is_bloom else (), ""),
            down=KEY,
        ),
    )


def event_columns(settings: Settings) -> tuple[str, ...]:
    """The names of those three roles."""
    return tuple(role.name for role in event_roles(settings.timed_from))


def all_roles(event: str) -> tuple[Role, ...]:
    """Every role. Where two share a heading, the first has it."""
    dated, seen, since = event_roles(event)
    return (since, *BY_NAME.values(), seen, dated, *FIELD_SIZES, *OF_RATIOS.values())
