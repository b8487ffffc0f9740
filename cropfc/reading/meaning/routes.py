"""A sheet's paths to a plot's area, to a stand and to the kernels, with what they may assume."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from cropfc.basics.units import SQUARE_METRES
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import (
    BEARERS,
    PLACES,
    THINGS,
    Link,
    Path,
    columns_of,
    links_of,
    paths,
    product,
)
from cropfc.reading.meaning.evidence import is_within, middle
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.vocabulary import UNITS

ONE_ROW = Link(roles.ROWS, "row_m", "run", assumption="the length is of one row")
EAR_A_PLANT = Link("ears_per_plant", "ear", "plant", assumption="each plant bears one ear")
PLANT_A_HILL = Link("plants_per_hill", "plant", "hill", assumption="each hill is one plant")
USUAL_ROWS_IN = (15, 20, 22, 30, 36, 38, 40)
_PLAIN = {*roles.OF_THE_STAND, roles.SAMPLE_AREA, "ears_per_plant"}


def plot_areas(sheet: Sheet, place: str = "plot") -> list[Path]:
    """The ways to the square metres of a plot, or of another place, best first."""
    found = paths(_with_assumptions(sheet), "land", place, PLACES)
    found = [path for path in found if _is_sound(path)]
    return sorted(found, key=lambda path: any(map(sheet.lacks_unit, links_of(path))))


def stands(sheet: Sheet, bearer: str, without: Collection[Link] = ()) -> list[Path]:
    """The ways to the bearers on a square metre, best first. A loose count must make a stand."""
    busy = columns_of(without)
    links = [link for link in _with_assumptions(sheet) if busy.isdisjoint(columns_of([link]))]
    order = ("silked", *BEARERS)
    through = {"observed", *order[order.index(bearer) :], *PLACES}
    if bearer == "silked":
        through.remove("ear")
    found = [path for path in paths(links, bearer, "land", through) if _is_sound(path)]
    return [path for path in found if _is_sure(path) or _is_likely(sheet, path)]


def all_stands(sheet: Sheet, without: Collection[Link] = ()) -> list[Path]:
    """The ways to a stand of silked plants, of ears, of plants and of hills, in that order."""
    return [path for bearer in ("silked", *BEARERS) for path in stands(sheet, bearer, without)]


def among_things(sheet: Sheet, of: str, per: str, bearer: str, *through: str) -> list[Path]:
    """The ways from kernels, pods or bearers to one another that assume least, best first."""
    assumed = [link for link in (EAR_A_PLANT, PLANT_A_HILL) if not sheet.first(link.role)]
    links = [
        *(link for link in sheet.links if not link.is_loose),
        *assumed,
        Link("", "one", bearer),
    ]
    found = paths(links, of, per, {*THINGS, *through})
    fewest = min(map(assumed_bearers, found), default=0)
    return [path for path in found if assumed_bearers(path) == fewest]


def assumed_bearers(path: Path) -> int:
    """How often a path takes one ear for a plant, or one plant for a hill."""
    return sum(link in (EAR_A_PLANT, PLANT_A_HILL) for link in links_of(path))


def bearer_of(stand: Path) -> str:
    """What a stand counts. With none, weights are said to be of ears."""
    if not stand:
        return "ear"
    link, power = stand[0]
    return (link.of if power > 0 else link.per).replace("silked", "plant")


def is_plain(stand: Path) -> bool:
    """Whether it is a ready figure, or a count in a row or a quadrat that was made for a stand."""
    return all(link.role in _PLAIN for link in links_of(stand)) and _is_sure(stand)


def _is_sure(stand: Path) -> bool:
    """Whether the headings alone say that this is a stand."""
    links = links_of(stand)
    is_loose = any(link.is_loose and not link.said.says("count", "no") for link in links)
    is_of_a_plot = any(link.role in roles.PLOT[:-1] and not link.is_named for link in links)
    return not is_loose and not is_of_a_plot


def _is_likely(sheet: Sheet, stand: Path) -> bool:
    """Whether it comes to a stand of the crop. One with no unit may yet be given its unit."""
    per_acre = middle(product(stand, sheet.look)) * SQUARE_METRES["acre"]
    if math.isnan(per_acre):
        return any(map(sheet.lacks_unit, links_of(stand)))
    counts = (link for link in links_of(stand) if link.of in BEARERS)
    is_stated = not any(link.is_loose for link in [*counts, stand[-1].link])
    return is_stated or is_within(per_acre, sheet.settings.density_range)


def _is_sound(path: Path) -> bool:
    """Whether a path means what its units say. Three kinds cancel out, and yet are nonsense."""
    links = links_of(path)
    used = {link.role for link in links}
    divides_by_a_count = any(link.of in BEARERS and power < 0 for link, power in path)
    is_a_silked_share = any(link.per == "observed" for link in links)
    if divides_by_a_count and not is_a_silked_share:
        return False  # a count and a stand are no way to a plot's area
    if "plot_width_m" in used and ONE_ROW in links:
        return False  # one row is not as wide as the plot
    lengths = sum(link.of == "run" or link.per == "row" for link in links)
    has_an_area = bool(used & {roles.PLOT_AREA, roles.SAMPLE_AREA})
    return not (has_an_area and lengths == 1)  # a length does not say how much of the area it is


def _with_assumptions(sheet: Sheet) -> list[Link]:
    """The sheet's links, and those that stand in where it gives no rows or no spacing."""
    one_row = [] if sheet.having(roles.ROWS, loose=True) else [ONE_ROW]
    return [*sheet.links, *one_row, *_usual_spacing(sheet)]


def _usual_spacing(sheet: Sheet) -> Iterator[Link]:
    """A count in 17.5 ft of row is made to be that of 1/1000 acre, in rows 30 inches apart."""
    counts = (link for link in sheet.having("ears_counted", "plants_counted"))
    per = next((link.said.per for link in counts if "ft" in link.said.per.text.split()), None)
    if per is None or sheet.having(roles.ROW_WIDTH, loose=True):
        return
    inches = SQUARE_METRES["acre"] / 1000 / per.amount / UNITS["inch"].size
    for usual in (each for each in USUAL_ROWS_IN if abs(inches / each - 1) < 0.01):
        said = f"rows are taken as {usual} inches apart, where {per.text} is 1/1000 acre"
        yield Link(roles.ROW_WIDTH, "land", "row_m", (), usual * UNITS["inch"].size, said)
