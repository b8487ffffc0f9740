"""The quantities that may be asked for, and what a column must be like to be offered as one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cropfc.basics.units import SQUARE_METRES
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.settings.model import Settings


@dataclass(frozen=True)
class Wanted:
    """Its limits are in grams, metres and square metres, and are our own round figures."""

    role: str
    name: str  # for --column or --constant, with {} for any unit
    what: str  # in a sentence
    limits: tuple[float, float]
    usual: float  # stands in for it while advice is tried
    signs: str  # the plain words of a heading that speak for it
    metric: tuple[str, ...] = ("",)  # its units, the likeliest first
    us: tuple[str, ...] = ("",)
    is_whole: bool = False
    spread: tuple[float, float] = (0, math.inf)  # from row to row, under a heading with no sign

    @property
    def is_a_rate(self) -> bool:
        """Whether its unit is the land that it is counted on."""
        return self.name.endswith("_per_{}")

    @property
    def column(self) -> str:
        """Our name for it. The area that was cut has its own, and the words of any plot's."""
        return roles.SAMPLE_AREA if self == AREA else self.role

    def size(self, unit: str) -> float:
        """What 1 in this unit is, in the terms of the limits."""
        return UNITS[unit].size ** (-1 if self.is_a_rate else 1) if unit else 1.0

    def name_in(self, unit: str) -> str:
        return self.name.format(unit)


_NEVER = (math.inf, math.inf)  # no figures are enough, without a sign in the heading


def _length(role: str, name: str, what: str, limits: tuple[float, float], usual: float) -> Wanted:
    metric, us = (("cm", "m"), ("inch", "ft")) if role == roles.ROW_WIDTH else (("m",), ("ft",))
    signs = f"(length) {name.split()[-1]}"
    return Wanted(role, f"{name} ({{}})", what, limits, usual, signs, metric, us, spread=_NEVER)


WEIGHT = Wanted(
    roles.UNSTATED,
    "grain weight ({})",
    "the grain's weight",
    (0.001, 1e8),
    math.nan,
    "(mass) weight yield grain dry fresh box",
    ("g", "kg"),
    ("g", "lb", "kg"),
    spread=(0.02, math.inf),
)
DRY_WEIGHT = replace(WEIGHT, role=roles.DRY, name="dry weight ({})", what="the weight after drying")
AREA = Wanted(
    roles.PLOT_AREA,
    "area cut ({})",
    "the area that was cut",
    (0.05, 5e5),
    10,
    "(area) area size",
    ("m2", "ha"),
    ("ft2", "acre"),
    spread=(0, 0.02),
)
COUNTED_AREA = replace(AREA, name="plot area ({})", what="the area that was counted")
ROW_SPACING = _length(roles.ROW_WIDTH, "row spacing", "the spacing of the rows", (0.05, 2), 0.5)
ROW_LENGTH = _length(roles.ROW_LENGTH, "row length", "the length of each row", (0.2, 2000), 5)
PLOT_LENGTH = _length("plot_length_m", "plot length", "the plot's length", (0.2, 2000), 5)
PLOT_WIDTH = _length("plot_width_m", "plot width", "the plot's width", (0.2, 100), 2)
ROWS = Wanted(
    roles.ROWS, "rows cut", "the number of rows", (1, 48), 2, "row", is_whole=True, spread=(0, 0)
)
MEASURES = (COUNTED_AREA, ROW_SPACING, ROW_LENGTH, PLOT_LENGTH, PLOT_WIDTH, ROWS)
MOISTURE = Wanted(
    roles.MOISTURE, roles.MOISTURE, "the percent of moisture", (5, 90), 15, "moisture water (share)"
)
DRY_MATTER = Wanted(
    roles.DRY_MATTER, roles.DRY_MATTER, "the percent of dry matter", (10, 95), 85, "matter (share)"
)
SHELLING = Wanted(
    roles.SHELLING, roles.SHELLING, "the shelling percent", (10, 95), 80, "shelling", spread=_NEVER
)
FILLED = Wanted(
    roles.FILLED, roles.FILLED, "the percent of grains filled", (30, 100), 85, "(share) filled"
)
TARE = Wanted(roles.TARE, "tare ({})", "the weight of the bag", (0.1, 5e7), 1, "", ("g",), ("g",))
KERNELS_WEIGHED = Wanted(
    roles.SAMPLE_KERNELS,
    roles.SAMPLE_KERNELS,
    "the number of kernels in each weight",
    (5, 5000),
    100,
    "grain kernel",
    is_whole=True,
)
KERNEL_ROWS = Wanted(
    "kernel_rows", "kernel rows", "the rows of kernels on an ear", (10, 22), 16, "row around"
)
KERNELS_A_ROW = Wanted(
    "kernels_per_row", "kernels per row", "the kernels in a row", (15, 60), 35, "/row long kernel"
)
PODS = Wanted("pods_per_plant", "pods per plant", "the pods on a plant", (8, 200), 40, "pod")
SEEDS_A_POD = Wanted("seeds_per_pod", "seeds per pod", "the seeds in a pod", (1.2, 4), 2.3, "/pod")


def bearer_word(settings: Settings) -> str:
    """What is usually counted in this crop."""
    words = {"corn": "ear", "soybean": "plant", "rice": "panicle"}
    return words.get(settings.crop_name, "head")


def ears_weighed(settings: Settings) -> Wanted:
    what = f"the number of {bearer_word(settings)}s in each weight"
    signs, role = "ear cob head plant sampled", roles.SAMPLE_EARS
    return Wanted(role, role, what, (1, 1000), 10, signs, is_whole=True, spread=(0, 0.1))


def kernels_weight(settings: Settings, count: int) -> Wanted:
    """The weight of a hundred or a thousand kernels of this crop."""
    low, high = (count / 1000 * mg for mg in settings.kernel_range or (1, 5000))
    name, what = f"{count} kernel weight ({{}})", f"the weight of {count:,} kernels"
    return Wanted(
        roles.KERNEL_DRY,
        name,
        what,
        (low, high),
        math.nan,
        f"(mass) weight {count}",
        ("g",),
        ("g",),
        spread=_NEVER,
    )


def kernels_an_ear(settings: Settings) -> Wanted:
    word, (low, high) = (
        bearer_word(settings),
        {"corn": (150, 1100)}.get(settings.crop_name, (10, 4000)),
    )
    what = f"the kernels on one {word}"
    return Wanted(
        "kernels",
        f"kernels per {word}",
        what,
        (low, high),
        3 * low,
        "grain kernel /other",
        spread=(0.02, 1),
    )


def stand(settings: Settings, word: str) -> Wanted:
    """So many of these ears, plants or hills on the land."""
    low, high = (each / SQUARE_METRES["acre"] for each in settings.density_range or (1e3, 1e7))
    role = {"plant": "plants_per_acre", "hill": "hills_counted"}.get(word, "ears_per_acre")
    metric, us = (("m2", "ha"), ("m2", "ft2", "acre")) if high > 100 else (("ha", "m2"), ("acre",))
    signs = "/land " + ("plant stand" if word == "plant" else "ear cob head stalk hill")
    name, what = f"{word}s_per_{{}}", f"the stand of {word}s"
    return Wanted(
        role, name, what, (low, high), math.sqrt(low * high), signs, metric, us, spread=(0, 0.5)
    )


def heads_on(bearer: str) -> Wanted:
    role, what = f"ears_per_{bearer}", f"the number of heads on a {bearer}"
    return Wanted(role, role, what, (0.5, 60), 3, "head stalk", spread=_NEVER)


def counted(word: str, per: str = "") -> Wanted:
    """So many of them in a plot, or `per` metre of row."""
    role = {"plant": "plants_counted", "hill": "hills_counted"}.get(word, "ears_counted")
    name = f"{word}s per {per} of row" if per else f"{word}s counted"
    what = f"the {word}s in a metre of row" if per else f"the {word}s in a plot or a length of row"
    signs = "/row_m" if per else "ear cob head plant stalk hill"
    return Wanted(role, name, what, (3, 5000), 50, signs, is_whole=not per, spread=_NEVER)
