"""The columns of fields, plants and tables: their names, synonyms and units."""

from __future__ import annotations

from dataclasses import replace

from cropfc.basics.units import HECTARES_PER_ACRE, SQUARE_FEET_PER_ACRE
from cropfc.files.headings import KEY, SHARED, Role
from cropfc.reading.table_roles import ORIGIN, TIME, VALUE
from cropfc.settings.model import Settings


def _units(factors: dict[str, float]) -> dict[str, float]:
    return {unit: factor for names, factor in factors.items() for unit in names.split("|")}


def _phrases(*patterns: str, words: str = "") -> tuple[str, ...]:
    return tuple(pattern.format(word) for pattern in patterns for word in words.split() or [""])


_FEET = _units(
    {
        "ft|feet|foot": 1,
        "yd|yards": 3,
        "in|inch|inches": 1 / 12,
        "m|metres|meters": 1 / 0.3048,
        "cm": 1 / 30.48,
        "mm": 1 / 304.8,
    }
)
_PER_ACRE = _units(
    {
        "peracre|acre|perac|ac": 1,
        "perha|perhectare|ha|ha1": HECTARES_PER_ACRE,
        "perm2|m2|persqm": HECTARES_PER_ACRE * 10_000,
        "perft2|persqft": SQUARE_FEET_PER_ACRE,
    }
)
_PER_ACRE |= {
    noun + unit: f for unit, f in _PER_ACRE.items() for noun in ("plants", "stalks", "ears", "no")
}
GRAMS = _units(
    {
        "g|grams|gram|gperplant|": 1,
        "mg|mgperplant": 1e-3,
        "kg|kgperplant": 1e3,
        "oz|ounces": 28.349523125,
        "lb|lbs|pounds": 453.59237,
    }
)
GRAMS |= {
    spelling: factor
    for unit, factor in GRAMS.items()
    if "per" not in unit
    for each in ("perear", "perplant")
    for spelling in (unit + each, each + unit)
}
_PLANTS = "plants stalks stems tillers plant stalk"
_STAGES = "silked headed flowered flowering tagged podded"

FIELD = Role(
    "field", ("field", "field id", "field name", "field no", "field number", "fl name"), down=KEY
)
UNIT = Role(
    "unit",
    (
        "unit",
        "unit id",
        "unit no",
        "unit number",
        "sample unit",
        *_phrases("{}", "{} id", "{} no", words="plot subplot quadrat rep sample"),
    ),
    down=KEY,
)
WEEK = Role("visit", ("visit", "visit no", "visit number"), numeric=True, down=KEY)
STRATUM = Role("stratum", ("stratum", "strata", "stratum id"), down=KEY)
EXPANSION = Role("expansion", ("expansion", "expansion factor", "sampling weight"), numeric=True)
PLANTS_PER_ACRE = Role(
    "plants_per_acre",
    (*_PLANTS.split(), "plant population", "population", "plant density", "density"),
    _PER_ACRE,
    numeric=True,
    codes={"PLPOE": "perm2", "plant_pop_at_emergence": "perm2"},  # ICASA
    large=True,
)
SILKED_PER_ACRE = Role(
    "silked_per_acre",
    _phrases("{}", "{} plants", "{} stalks", words=_STAGES) + ("heads",),
    _PER_ACRE,
    numeric=True,
    large=True,
)
_COUNTED = _phrases("{} counted", "{} count", "number of {}", "no of {}", words=_PLANTS)
_SILKED = tuple(
    name
    for stage in _STAGES.split()
    for name in (*_phrases("{} " + stage, stage + " {}", words=_PLANTS), stage, f"number {stage}")
)
COUNT_DATE = Role(
    "visit_date",
    (
        *_phrases("{} date", "date {}", "date of {}", words="visit count counted"),
        "sample date",
        "date",
    ),
)
FATE = Role("fate", ("fate", "field fate", "disposition"))
FATE_DATE = Role("fate_date", ("fate date", "date of fate", "date cut", "silage date"))
# What is recorded of a whole field, in a fields file or on each row of a table.
OUTCOME_ROLES = (
    FATE,
    FATE_DATE,
    Role(
        "loss_bu_per_acre",
        ("loss bu", "harvest loss bu", "gleanings bu"),
        {"peracre": 1, "acre": 1, "perac": 1},
        numeric=True,
    ),
    Role(
        "loss_kg_per_ha",
        ("loss kg", "harvest loss kg", "gleanings kg"),
        {"perha": 1, "ha": 1},
        numeric=True,
    ),
    Role("gleaned_g", ("gleaned", "gleanings", "gleaned weight"), GRAMS, numeric=True),
    Role(
        "gleaned_area_sqft",
        ("gleaned area", "gleaning area"),
        _units({"sqft|ft2": 1, "m2|sqm": 1 / 0.3048**2}),
        numeric=True,
    ),
    Role("gleaned_date", ("gleaned date", "gleaning date", "date gleaned")),
)
FIELD_ROLES = (
    *OUTCOME_ROLES,
    FIELD,
    UNIT,
    COUNT_DATE,
    Role("plants_counted", (*_COUNTED, "stand count"), numeric=True, count=True),
    Role("row_length_ft", ("row length", "length of row"), _FEET, numeric=True),
    Role(
        "row_width_in",
        ("row width", "row spacing", "row space"),
        {unit: 12 * factor for unit, factor in _FEET.items()},
        numeric=True,
        codes={"PLRS": "cm"},  # ICASA
    ),
    Role(
        "plants_observed",
        _phrases("{} observed", "observed {}", "observed", words=_PLANTS),
        numeric=True,
    ),
    Role(
        "plants_silked",
        (*_SILKED, "plants with pods", "plants with silks"),
        numeric=True,
        count=True,
    ),
    PLANTS_PER_ACRE,
    SILKED_PER_ACRE,
    EXPANSION,
    STRATUM,
)

# What each event is called in headings. ADAT is ICASA's code for anthesis.
_EVENT_WORDS = {
    "silking": "silk silking silked silk_emergence flowering anthesis",
    "flowering": "flowering flower anthesis bloom",
    "head_emergence": "head_emergence heading headed",
    "head_swelling": "head_swelling swelling boot booting",
}


def event_roles(event: str) -> tuple[Role, ...]:
    words = _EVENT_WORDS.get(event, event)
    short = words.split()[0]
    codes = {"ADAT": ""} if "anthesis" in words else {}
    dated = _phrases("{} date", "date {}", "date of {}", "{} day", "{} doy", "{}", words=words)
    since = _phrases("days since {}", "days after {}", "days from {}", words=words)
    seen = _phrases("{} seen date", "{} seen", "{} first seen", "date {} seen", words=words)
    return (
        Role(f"{short}_date", dated, codes=codes, down=SHARED),
        Role(f"{short}_seen_date", seen),
        Role(
            f"days_since_{event}",
            since,
            {"": 1, "d": 1, "days": 1, "day": 1, "weeks": 7, "wk": 7},
            numeric=True,
        ),
    )


def event_columns(settings: Settings) -> tuple[str, ...]:
    """The three names for time zero: its date, the visit that first saw it, and days since."""
    return tuple(role.name for role in event_roles(settings.timed_from))


_SAMPLED = _phrases("{} date", "date {}", "{} day", "{} doy", words="sample sampling sampled visit")
_DRY = _phrases(
    "{} weight",
    "{} wt",
    "{} mass",
    "{} matter",
    words="dry grain_dry kernel_dry dry_grain dry_kernel",
)
_FRESH = _phrases(
    "{} weight",
    "{} wt",
    "{} mass",
    "{} matter",
    words=(
        "fresh wet grain_fresh grain_wet kernel_fresh kernel_wet fresh_grain wet_grain "
        "fresh_kernel wet_kernel"
    ),
)
FRESH = Role("fresh_weight_g", (*_FRESH, "fw", "fresh", "wet"), GRAMS, numeric=True)
MOISTURE = Role(
    "grain_moisture_pct",
    _phrases(
        "grain {}", "kernel {}", "{}", words="moisture moisture_content moist mc water_content"
    ),
    dict.fromkeys(("pct", "percent", "pctwb", "wb", "pctwetbasis", "wetbasis", ""), 1.0),
    numeric=True,
    percent=1,
)
# Headings that do not say whether the grain was dry.
_SHELLED = _phrases("{} weight", "{} wt", words="grain kernel shelled")
UNSTATED = Role(
    "weighed",
    (
        *_SHELLED,
        "sample weight",
        "grain",
        "weight",
        "wt",
    ),
    GRAMS,
    numeric=True,
)
KERNELS = Role(
    "kernels",
    (
        "kernels",
        "kernel number",
        "kernel count",
        "kernels per ear",
        "kernels per plant",
        "number of kernels",
        "grains per ear",
        "grain number",
    ),
    numeric=True,
)
PLANT_ROLES = (
    FIELD,
    UNIT,
    Role("plant", _phrases("{}", "{} id", "{} no", "{} number", words="plant stalk")),
    Role("ear", _phrases("{}", "{} id", "{} no", "{} number", words="ear head")),
    Role(
        "sample_date",
        (*_SAMPLED, "collection date", "date", "timestamp", "doy", "day of year"),
        down=KEY,
    ),
    Role(
        "previous_visit_date",
        _phrases("{} visit date", "{} visit", words="previous prev prior last"),
    ),
    Role("dry_weight_g", (*_DRY, *_SHELLED, "dw"), GRAMS, numeric=True),
    FRESH,
    MOISTURE,
    KERNELS,
    Role(
        "kernels_per_row", ("kernels per row", "kernels in row", "row length kernels"), numeric=True
    ),
    Role("kernel_rows", ("kernel rows", "number of kernel rows", "rows per ear"), numeric=True),
    Role("row1_g", ("row1", "row 1 weight", "row 1 dry weight"), GRAMS, numeric=True),
    Role("row2_g", ("row2", "row 2 weight", "row 2 dry weight"), GRAMS, numeric=True),
    WEEK,
    Role("has_kernels", ("has kernels", "has grain", "kernels present")),
)

TABLE_ROLES = (
    TIME,
    VALUE,
    # Taken for the values where nothing else is.
    Role(
        "weighed",
        _phrases(
            "{} weight", "{} dry weight", "{} wt", "{} mass", "{} dw", words="kernel grain seed"
        ),
        GRAMS,
        numeric=True,
    ),
    ORIGIN,
    Role("weight", ("weight",), {"": 1}, numeric=True),
    FIELD,
    Role("field_key", ("field key",)),
    Role("date", ("date", "sample date", "sampling date", "date sampled"), down=KEY),
    Role("first_sampled", ("first sampled",)),
    replace(WEEK, name="week", stems=("week", "visit")),
    Role("survival_t", ("survival t",), numeric=True),
    Role("survival", ("survival",), numeric=True, percent=0.01),
    Role("mature_plants", ("mature plants",), numeric=True),
    Role("mature_y", ("mature y",), numeric=True),
    Role("examined", ("examined",), numeric=True),
    Role("stopping_bias", ("stopping bias",), numeric=True),
    KERNELS,
    *OUTCOME_ROLES,
    Role("count_date", ("count date",)),
    FRESH,
    MOISTURE,
    PLANTS_PER_ACRE,
    SILKED_PER_ACRE,
    EXPANSION,
    STRATUM,
)


EARS_PER_ACRE = replace(
    PLANTS_PER_ACRE,
    name="ears_per_acre",
    stems=("ears", "ear count", "heads", "spikes", "ear population"),
    codes={},
)
SAMPLE_SIZE = Role(
    "ears_in_sample",
    _phrases(
        "{}",
        "{} in sample",
        "{} sampled",
        "n {}",
        "number of {}",
        "no of {}",
        "{} weighed",
        "{} picked",
        "{} taken",
        "{} per sample",
        "no {}",
        words="ears heads plants",
    )
    + ("ear count", "sample size", "n"),
    numeric=True,
    count=True,
)
