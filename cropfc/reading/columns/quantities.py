"""Every quantity that a column can hold, with its headings. Each means the same in any file."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cropfc.basics.units import HECTARES_PER_ACRE, SQUARE_METRES
from cropfc.files.names import squash
from cropfc.files.reader import figures_of, holds_dates
from cropfc.files.schema import KEY, SHARED, Role
from cropfc.files.table import Cells
from cropfc.reading.columns.land import SIZES
from cropfc.reading.columns.weights import GRAMS, plain_words, weighed
from cropfc.settings.model import Settings


def _headings(patterns: str) -> tuple[str, ...]:
    """Best first, with commas between. `sample|visit date` stands for two."""
    choices = ([word.split("|") for word in pattern.split()] for pattern in patterns.split(","))
    return tuple(" ".join(words) for each in choices for words in itertools.product(*each))


def _units(factors: dict[str, float]) -> dict[str, float]:
    return {squash(unit): factor for names, factor in factors.items() for unit in _headings(names)}


def _label(name: str, headings: str = "", **more: Any) -> Role:
    return Role(name, (name, *_headings(headings)) if headings else (name,), **more)


def _number(name: str, headings: str = "", units: Any = None, **more: Any) -> Role:
    return Role(name, _headings(headings or name), units or {}, numeric=True, **more)


def _no_dates(cells: Cells) -> bool:
    return not holds_dates(cells)


def _percents(cells: Cells) -> bool:
    return bool(0 < np.fmax.reduce(figures_of(cells)) < 100)


def _between(low: float, high: float) -> Callable[[Cells], bool]:
    """For a heading that might be of something else, by the usual value under it."""

    def fits(cells: Cells) -> bool:
        values = figures_of(cells)
        return bool((values > 0).any() and low <= np.median(values[values > 0]) <= high)

    return fits


@dataclass(frozen=True)
class Weight(Role):
    """A weight of grain, known by what its heading says."""

    def match(self, heading: str) -> tuple[int, str] | None:
        said = weighed(heading)
        if not said.is_grain or squash(heading) == "weight":  # alone, it may weight the fit
            return None
        if "subsample" in said.words:
            name = f"subsample_{said.state}_g"
        elif said.is_one_kernel:
            name = KERNEL_FRESH if said.state == "fresh" else KERNEL_DRY
        else:
            name = f"{said.state or 'grain'}_weight_g"
        is_ours = squash(heading) == squash(self.name.rpartition("_")[0]) + said.unit
        rank = (0 if is_ours else 1 if said.names_grain else 2) + 3 * bool(said.per)
        return (rank, said.unit) if name == self.name else None

    def unit_in(self, heading: str) -> str | None:
        return weighed(heading).unit if weighed(heading).unit in GRAMS else None


@dataclass(frozen=True)
class Density(Role):
    """A number of things on an area, as in `Pop/ac`, `pl/m2` or `Ears per 1/1000 acre`."""

    def match(self, heading: str) -> tuple[int, str] | None:
        if unit := self.codes.get(heading.strip()) or self.codes.get(heading.strip().upper()):
            return 2, unit
        words = _THOUSANDTH.sub("per 0.001 acre", plain_words(heading))
        found = _PER_AREA.search(words)
        nouns = set(words[: found.start()].split()) - _OF_ANY if found else set()
        if found and nouns & set(self.stems) and nouns <= {*self.stems, *_STANDING}:
            return len(nouns), found[0]
        return None

    def unit_in(self, heading: str) -> str | None:
        found = _PER_AREA.search(_THOUSANDTH.sub("per 0.001 acre", plain_words(heading)))
        return found[0] if found else None

    def factor(self, unit: str) -> float | None:
        if not (found := _PER_AREA.fullmatch(unit)):
            return None
        thousands, thousandth, count, area = found.groups()
        scale = 1000 if thousands or thousandth else 1
        return scale * SQUARE_METRES["acre"] / SQUARE_METRES[area] / float(count or 1)


def _density(name: str, nouns: str, **codes: str) -> Role:
    known = {"peracre": 1, "perha": HECTARES_PER_ACRE}  # to name in an error
    stems = tuple(nouns.split("|"))
    more: dict[str, Any] = {"fits": _no_dates, "in_metric": name.replace("_acre", "_ha")}
    return Density(name, stems, known, True, codes, large=True, down=SHARED, **more)


_PER_AREA = re.compile(
    r"(?:\b(?:x )?(1000|000)(?: s)? (?:plant )?)?"  # in thousands
    r"\b(?:per (?:(1 per 1000|0.001)(?: th)? |(\d[\d.]*) )?)?(acre|ha|m2|ft2)\b"
)
_THOUSANDTH = re.compile(r"(per )?(1 per 1000( th)?|1000 th|thousandth)( an)?( acre|$)")
# Such as `Ears in 17 ft 5 in`, in `words_of` a heading.
IN_A_LENGTH = re.compile(
    r"^(?:no (?:of )?)?(?:harvestable )?(ear|cob|head|spike|panicle|plant)s? (?:count(?:ed)? )?"
    r"(?:in |per )?(\d+(?:\.\d+)?) (ft|feet|m)(?: (\d+) in)?(?: (?:of )?row)?"
    r"(?: (?:count |spot |rep )?(?:[a-h]|\d))?$"
)
_STANDING = ("plant", "stems", "tillers", "pop", "population", "density", "stand")
_OF_ANY = {"no", "number", "count", "mean", "final", "harvest", "harvestable", "actual"}
DRY, FRESH, UNSTATED = "dry_weight_g", "fresh_weight_g", "grain_weight_g"
KERNEL_DRY, KERNEL_FRESH = "kernel_weight_mg", "fresh_kernel_weight_mg"
WEIGHTS = ("y", DRY, FRESH, UNSTATED, KERNEL_DRY, KERNEL_FRESH, "row1_g")
SUBSAMPLE = ("subsample_fresh_g", "subsample_dry_g")
SHELLING = "shelling_pct"  # the grain's share of a whole ear's weight
MOISTURE, DRY_MATTER = "grain_moisture_pct", "dry_matter_pct"
ROW = ("row_length_ft", "row_width_in")
WATER = {MOISTURE, DRY_MATTER, *SUBSAMPLE}

_FEET = _units({"ft|feet|foot": 1, "yd|yards": 3, "in|inch|inches": 1 / 12})
_FEET |= _units({"m|metres|meters": 1 / 0.3048, "cm": 1 / 30.48, "mm": 1 / 304.8})
_INCHES = {unit: 12 * factor for unit, factor in _FEET.items()}
_AREAS = _units({"sqft|ft2": SQUARE_METRES["ft2"], "m2|sqm": 1})
_SQUARE_FEET = {unit: factor / SQUARE_METRES["ft2"] for unit, factor in _AREAS.items()}
_PERCENT = _units({"pct|percent|pctwb|wb|pctwetbasis|wetbasis|": 1})
_PLANTS = "plants|stalks|stems|tillers|plant|stalk"
_EARS = "ears|ear|heads|spikes|panicles|cobs"
_GRAINS = "kernels|grains|seeds"
_STAGES = "silked|headed|flowered|flowering|tagged|podded"
_TOGETHER = "in_sample|per_sample|sampled|weighed|picked|taken|bulked|shelled"
_MEAN = r"((avg|average|mean) )?"
_ID = "|id|no|number"
_ELSEWHERE = r"^(?!.*\b(soil|air|relative|rh|cob|ear|stover|leaf|stalk|plant|standard|target"
_ELSEWHERE += r"|harvest|final|irrigation|stress|db|basis|m?g|mm|ml)\b).*"
_COUNT: dict[str, Any] = {"count": True, "fits": _no_dates}
_WATER: dict[str, Any] = {"percent": 1, "fits": _percents}
_MEASURED = ("row_length_ft", "sample_area_m2")

FIELD = _label("field", "field id|name|no|number|code, fl name, paddock", down=KEY)
TIME = _number(
    "t",
    "t, time, days, day, days since|after silking|flowering|anthesis, daa, daf, dpa, das, dap,"
    "age |months|days, timestamp",
    down=KEY,
    vague=True,
)
_WHERE = (
    FIELD,
    _label(
        "unit",
        f"unit {_ID}, sample unit, plot|subplot|quadrat|rep|sample {_ID}, spot|stop|flag {_ID}",
        down=KEY,
    ),
    _label("plant", f"plant|stalk {_ID}"),
    _label("ear", f"ear|head {_ID}"),
    _label("field_key"),
)
_WHEN = (
    _label(
        "sample_date",
        "sample|sampling|sampled|visit date|day|doy, date sample|sampling|sampled|visit,"
        "collection date, date, timestamp, doy, day of year, date of sampling|visit",
        down=KEY,
        hint=r"\b(sampl|collect|pick|weigh|observ|measur|cut\b)",
        fits=holds_dates,
    ),
    _label("previous_visit_date", "previous|prev|prior|last visit |date"),
    _number("visit", "visit |no|number", down=KEY),
    _number("week", down=KEY),
    TIME,
)
_GRAIN = (
    _number("y", "y, value", percent=1),
    *(Weight(name, (), GRAMS, numeric=True) for name in (*WEIGHTS[1:-1], *SUBSAMPLE)),
    _number("row1_g", "row1, row 1 |dry weight", GRAMS),
    _number("row2_g", "row2, row 2 |dry weight", GRAMS),
    _number(SHELLING, "shelling |percentage|pct, shell out", _PERCENT, percent=1),
    _label("has_kernels", "has grain, kernels present"),
    _number(
        MOISTURE,
        "grain|kernel| moisture|moisture_content|moist|mc|water_content",
        _PERCENT,
        hint=_ELSEWHERE + r"\b(moist|mc\b|h 2 o\b|water\b)",
        **_WATER,
    ),
    _number(
        DRY_MATTER,
        "grain|kernel| dry_matter|dm |content",
        _PERCENT,
        hint=_ELSEWHERE + r"\b(dmc?|dry matter)\b",
        **_WATER,
    ),
)
_BASIS = (
    _number("ears_in_sample", f"{_EARS}|plants {_TOGETHER}", **_COUNT),
    _number("kernels_in_sample", f"{_GRAINS} {_TOGETHER}", **_COUNT),
    _number("sample_area_m2", "sample|quadrat|cut area, area sampled|cut", _AREAS, down=SHARED),
    _number(
        "kernels",
        f"kernels, kernel|grain number|count, {_GRAINS} per ear|plant|head|spike|panicle,"
        "number of kernels",
    ),
    # A head of wheat is counted in the same way, by its spikelets.
    _number(
        "kernels_per_row",
        f"{_GRAINS} per|in| row, row length kernels, kernels long|length, {_GRAINS} per spikelet",
        hint=rf"^{_MEAN}(long|length|kernels? (per )?row|kernels? (long|length))$",
        fits=_between(23, 70),
    ),
    _number(
        "kernel_rows",
        "kernel rows, number of kernel rows, rows per ear, kernel row number, rows|kernels around,"
        "spikelets per head|spike",
        hint=rf"^{_MEAN}(no (of )?)?(kernel )?(rows|around|girth|rows around)$",
        fits=_between(8, 24),
    ),
)
STAND = (
    _label("visit_date", "count|counted|visit date, date |of count|counted|visit"),
    _number("row_length_ft", "row length, length of row", _FEET, in_metric="row_length_m"),
    _number(
        "row_width_in",
        "row width|spacing|space, drill spacing",
        _INCHES,
        codes={"PLRS": "cm"},  # ICASA's
        in_metric="row_width_cm",
    ),
    _number(
        "plants_counted",
        f"{_PLANTS} counted|count|in_quadrat, number|no of {_PLANTS}, stand count",
        beside=_MEASURED,
        **_COUNT,
    ),
    _number(
        "ears_counted",
        f"{_EARS} counted|count|in_quadrat, number|no of {_EARS}, {_EARS} in|per plot|quadrat,"
        f"harvestable {_EARS}",
        beside=(*_MEASURED, "row_width_in"),
        **_COUNT,
    ),
    _number("plants_observed", f"{_PLANTS} observed, observed |{_PLANTS}"),
    _number(
        "plants_silked",
        f"{_PLANTS} {_STAGES}, {_STAGES} {_PLANTS}, |number {_STAGES}, plants with pods|silks",
        beside=("plants_observed", "plants_counted"),
        **_COUNT,
    ),
    _density("silked_per_acre", _STAGES),
    _density("ears_per_acre", "ear|cob|head"),
    _density(
        "plants_per_acre", "|".join(_STANDING), PPA="acre", PLPOE="m2", plant_pop_at_emergence="m2"
    ),
)
DESIGN = (
    _number("expansion", "expansion |factor"),
    _number("sampling_weight", "sampling|design|survey weight, raising factor"),
    _number("selection_probability", "selection|inclusion probability|prob"),
    _label("stratum", "strata, stratum id", down=KEY),
    _label("fate", "field fate, disposition"),
    _label("fate_date", "date of fate, date cut, silage date", beside=("fate", "plants_counted")),
    _number(
        "loss_bu_per_acre", "loss|harvest_loss|gleanings bu", _units({"peracre|acre|perac": 1})
    ),
    _number("loss_kg_per_ha", "loss|harvest_loss|gleanings kg", _units({"perha|ha": 1})),
    _number("gleaned_g", "gleaned, gleanings, gleaned weight", GRAMS),
    _number("gleaned_area_sqft", "gleaned|gleaning area", _SQUARE_FEET),
    _label("gleaned_date", "gleaning date, date gleaned"),
)
# Of rows that are means already, as `aggregate` writes them.
MEANS = (
    _number("weight", units={"": 1}),
    _number("survival", percent=0.01),
    *map(_number, ("survival_t", "mature_plants", "mature_y", "examined", "stopping_bias")),
    _label("first_sampled"),
    _label("stand_date", beside=("survival_t",)),
    _label("doubt", beside=("survival_t",)),
)

_EVENT_WORDS = {
    "silking": "silk|silking|silked|silk_emergence|flowering|anthesis",
    "flowering": "flowering|flower|anthesis|bloom|silk|silking",
    "head_emergence": "head_emergence|heading|headed",
    "head_swelling": "head_swelling|swelling|boot|booting",
    "r5": "r5|seed_fill|beginning_seed",
}
_BLOOM_HINT = r"\b(silk|flower|anthes|r 1\b)"
_EVENT_HINTS = {"head_emergence": r"\bhead(ing|ed)\b", "r5": r"\br 5\b"}


@functools.cache
def event_roles(event: str) -> tuple[Role, ...]:
    """Time zero, three ways: its date, the visit that first saw it, and the days since."""
    words = _EVENT_WORDS.get(event, event)
    short, is_bloom = words.split("|")[0], "anthesis" in words
    hint = _BLOOM_HINT if is_bloom else _EVENT_HINTS.get(event, "")
    return (
        _label(
            f"{short}_date",
            f"{words} date|day|doy, date |of {words}, {words}",
            codes={"ADAT": "", "origin date": ""} if is_bloom else {},  # ICASA's
            down=SHARED,
            hint=hint,
            fits=holds_dates if hint else None,
        ),
        _label(f"{short}_seen_date", f"{words} |first seen |date, date {words} seen"),
        _number(
            f"days_since_{event}",
            f"days since|after|from|post {words}",
            _units({"|d|days|day": 1, "weeks|wk": 7}),
            codes=dict.fromkeys(("DAA", "DAF", "DPA") if is_bloom else (), ""),
            down=KEY,
        ),
    )


def event_columns(settings: Settings) -> tuple[str, ...]:
    return tuple(role.name for role in event_roles(settings.timed_from))


def all_roles(event: str) -> tuple[Role, ...]:
    """Where two share a heading, the first has it."""
    dated, seen, since = event_roles(event)
    return (*_WHERE, since, *_WHEN, *_GRAIN, *_BASIS, *STAND, seen, dated, *DESIGN, *SIZES, *MEANS)
