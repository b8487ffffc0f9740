"""One table as links, and the figures of each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import GRAMS_PER_LB
from cropfc.files.names import find
from cropfc.files.number_columns import Notation, look_at_figures, merged, read_figures
from cropfc.files.reader import Reader, figures_of
from cropfc.files.table import Cells
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import PLACES, Link
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.heading import Heading, parse
from cropfc.reading.meaning.schema import Column, SampleSchema
from cropfc.reading.meaning.vocabulary import LENGTH, MASS, RULES, UNITS
from cropfc.settings.model import Settings

# A form has columns for what may be measured. Only these are an error when they are left blank.
_NEEDED = {roles.SAMPLE_EARS, roles.SAMPLE_KERNELS, roles.SAMPLE_AREA, *roles.OF_THE_STAND}
_WEIGHED = {"grain", "ears", "tare"}  # the links that are in grams
_SHARES = (roles.SHELLING, roles.FILLED)
_BY_SIDES = re.compile(r"(\d+[.,]?\d*) ?\w*? ?[xX*\u00d7] ?(\d+[.,]?\d*) ?\w*")  # as `5 x 5`
_RULE_OF = {rule.name: rule for rule in reversed(RULES)}


@dataclass(frozen=True, eq=False)
class Sheet:
    reader: Reader
    links: tuple[Link, ...]  # best first
    _figures: dict[tuple[int, Notation], Array] = field(default_factory=dict)  # once looked at

    @classmethod
    def of(cls, reader: Reader) -> Sheet:
        assert isinstance(reader.schema, SampleSchema)
        table = reader.table
        labels = {
            i for role in reader.found if role not in roles.OF_RATIOS for i in _at(reader, role)
        }
        columns = reader.schema.ratios(table.headings, table.columns)
        columns = [each for each in columns if each.index not in labels and _holds(reader, each)]
        columns += _field_sizes(reader)
        return cls(reader, tuple(_with_filled_share(list(_links(reader, columns)))))

    @property
    def settings(self) -> Settings:
        return self.reader.settings

    def having(self, *wanted: str, loose: bool = False) -> list[Link]:
        """The links of these roles, in that order. Loose ones are left out unless asked for."""
        found = (link for role in wanted for link in self.links if link.role == role)
        return [link for link in found if loose or not link.is_loose]

    def first(self, *wanted: str) -> Link | None:
        return next(iter(self.having(*wanted)), None)

    @property
    def counts_kernels(self) -> bool:
        """Whether it gives the kernels on an ear, as one figure or by their rows."""
        return bool(self.first("kernels") or all(map(self.first, roles.BY_ROWS)))

    def with_links(self, new: Mapping[Link, Link | None]) -> Sheet:
        """The sheet with these links replaced, or left out."""
        links = (new.get(link, link) for link in self.links)
        return replace(self, links=tuple(link for link in links if link))

    @property
    def guesses(self) -> list[Link]:
        """The links that spare columns would be, if their unknown words changed nothing."""
        spare = ((i, heading, parse(heading)) for heading, i in self.reader.spare.items())
        columns = [Column(i, heading, said, said.guess) for i, heading, said in spare if said.guess]
        columns = [each for each in columns if middle(self.as_written(each)) > 0]
        return list(_links(self.reader, columns))

    def as_written(self, column: Column) -> Array:
        """A column's figures, for a look that records no problem."""
        key = column.index, _notation(column)
        if key not in self._figures:
            self._figures[key] = look_at_figures(self.reader, *key)
        return self._figures[key]

    def look(self, link: Link) -> Array:
        """The link's ratio on each row, in grams and metres. No problem is recorded."""
        found = self._in_base_units(link, lambda same: self.as_written(same[0]), 1.0)
        return found[0] if len(found) == 1 else pd.DataFrame(found).mean().to_numpy()

    def read(self, link: Link, per: float = 1.0) -> Array:
        """The link's ratio on each row, in `per` of its base unit. Each bad cell is recorded."""
        self.reader.read.add(link.role)
        self.reader.consulted.update(column.index for column in link.columns)
        first, *others = self._in_base_units(link, self._read_as_written, per)
        if link.said.says("numbered") and others:
            return pd.DataFrame([first, *others]).mean().to_numpy()
        for other in others:
            first = merged(self.reader, first, other, link.heading)
        return first

    def _read_as_written(self, same: Sequence[Column]) -> Array:
        return read_figures(self.reader, [column.index for column in same], _notation(same[0]))

    def _in_base_units(
        self, link: Link, figures: Callable[[Sequence[Column]], Array], per: float
    ) -> list[Array]:
        """The link's figures, once for each replicate or unit that it is given in."""
        if not link.columns:
            return [np.full(len(self.reader), link.figure)]
        alike: dict[object, list[Column]] = {}
        for column in link.columns:
            key = column.index if column.said.says("numbered") else column.said.unit
            alike.setdefault((key, column.said.per), []).append(column)
        found = []
        for same in alike.values():
            cells, size = self.reader.table.columns[same[0].index], self.size(same[0]) / per
            if _has_sides(cells) and link.of == "land":
                found.append(_multiplied_out(cells) * size ** (2 if _is_in_lengths(same[0]) else 1))
            else:
                values = figures(same)
                found.append(_as_a_ratio(link, values if size == 1 else values * size))
        return found

    def size(self, column: Column) -> float:
        """What 1 in this column is, in grams and metres; NaN if its heading does not say."""
        said, rule = column.said, column.rule
        unit = UNITS.get(said.unit)
        if rule.of in _WEIGHED and rule.name not in _SHARES:
            bushel = self.settings.lb_per_bushel * GRAMS_PER_LB
            grams = unit.size if unit and unit.dimension == MASS else 1.0
            return bushel if said.unit == "bu" else grams
        if rule.of in ("land", "run", "row_m") and rule.name != roles.ROWS:
            return unit.size * said.scale if unit else math.nan
        if rule.per == "land" and not said.per.thing:
            return math.nan
        return said.scale / said.per.amount

    def is_a_fields_size(self, link: Link) -> bool:
        return link.heading in map(self.reader.heading, filter(self.reader.has, roles.SIZES))

    def is_filled(self, link: Link) -> bool:
        return any(self.reader.table.columns[column.index].filled.any() for column in link.columns)

    def lacks_unit(self, link: Link) -> bool:
        return any(math.isnan(self.size(column)) for column in link.columns)


def weight_in(reader: Reader, role: str) -> Link:
    """The link of a column that is known by name: `y`, `weight` or `row1_g`."""
    heading = reader.heading(role)
    said = parse(reader.table.stacked[0] if reader.table.stacked and role == "y" else heading)
    said = _with_unit_column(reader, said, heading)
    name = reader.name_given(role) if reader.is_named(role) else None
    columns = [Column(i, heading, said, _RULE_OF[roles.UNSTATED], name) for i in _at(reader, role)]
    is_a_kernel = said.rules and said.rules[0].per == "kernel"
    per = (
        "kernel" if is_a_kernel else said.per.thing or ("other" if said.unit == "pct" else "sample")
    )
    return Link(roles.UNSTATED if role == "weight" else role, "grain", per, tuple(columns))


def with_unit(link: Link, unit: str) -> Link:
    """The link as if its bare heading ended in this unit."""
    stated = parse(f"weight ({unit})")
    columns = []
    for column in link.columns:
        per = stated.per if stated.per.thing else column.said.per
        said = replace(column.said, unit=stated.unit, per=per)
        columns.append(replace(column, said=said, has_agreed_unit=True))
    return replace(link, columns=tuple(columns))


def _notation(column: Column) -> Notation:
    said, role = column.said, column.rule.name
    unit = UNITS.get(said.unit or ("g" if column.rule.of in _WEIGHED else ""))
    return Notation(
        (*unit.spellings, *["in"] * (said.unit == "inch")) if unit else (),
        percent=1 if role in (*_SHARES, roles.MOISTURE, roles.DRY_MATTER) else None,
        large=role.endswith("_per_acre") and said.per.amount > 1000 and said.scale == 1,
    )


def _at(reader: Reader, role: str) -> list[int]:
    return [i for i, _ in reader.found[role]]


def _holds(reader: Reader, column: Column) -> bool:
    """Whether a column has figures to give, or should have."""
    cells, role = reader.table.columns[column.index], column.rule.name
    if column.name is not None:
        return True
    if role == "kernels":  # yes and no under this heading, or 1 and 0, are no count
        return bool((figures_of(cells) > 9).any())
    if (
        role in (roles.ROWS, roles.SAMPLE_PLOTS) and column.is_loose
    ):  # a row's or a plot's own number varies more
        return len(cells.words) <= 4 and bool(cells.filled.any())
    is_needed = role in _NEEDED - {roles.ROWS} and not column.is_loose
    is_needed = is_needed or column.rule.of == "grain" and role in roles.WEIGHTS
    return is_needed or bool(cells.filled.any())


def _field_sizes(reader: Reader) -> list[Column]:
    """A field's size may also be the area that was harvested, if the weights bear that out."""
    rule = replace(_RULE_OF[roles.PLOT_AREA], is_loose=True)
    sizes = [i for role in filter(reader.has, roles.SIZES) for i in _at(reader, role)]
    return [
        Column(i, reader.table.headings[i], parse(reader.table.headings[i]), rule) for i in sizes
    ]


def _with_unit_column(reader: Reader, said: Heading, heading: str) -> Heading:
    """What a bare weight's heading says, with the unit from a column that holds only that."""
    for i in find("units", reader.table.headings) or find("unit", reader.table.headings):
        cells = reader.table.columns[i]
        if not said.unit and cells.numbers is None and len(cells.words) == 1:
            stated = parse(f"{heading} weight {cells.words[0]}")
            said = replace(said, unit=stated.unit, per=stated.per) if stated.unit in UNITS else said
    return said


def _links(reader: Reader, columns: Sequence[Column]) -> Iterator[Link]:
    """Columns that say the same, but for their unit or their number in a set, make one link."""
    alike: dict[object, list[Column]] = {}
    for column in sorted(columns, key=lambda each: (each.name is None, each.rank)):
        if column.rule.of == "grain" and column.rule.name in roles.WEIGHTS:
            said = _with_unit_column(reader, column.said, column.heading)
            column = replace(column, said=said)
            key: object = column.rank, said.per, said.state, said.moisture_pct
        else:
            is_apart = column.rule.name == roles.REPORTED or column.is_loose
            is_apart = is_apart and not column.said.says("numbered")
            key = column.said.words, column.said.unknown, column.index if is_apart else None
        alike.setdefault((column.rule, column.name, column.said.per.thing, key), []).append(column)
    for same in alike.values():
        yield from _links_of(reader, tuple(same))


def _links_of(reader: Reader, columns: tuple[Column, ...]) -> Iterator[Link]:
    first = columns[0]
    role, of, per = first.rule.name, first.rule.of, first.rule.per
    if per in ("sample", "plot", "one") and of not in PLACES:
        per = first.said.per.thing or per
    if role == roles.SAMPLE_EARS and first.is_ours:
        of = "one"
    has_sides = _has_sides(reader.table.columns[first.index])
    if has_sides and role.endswith(("spacing_cm", "width_in")):  # 20 x 15 is the land of a hill
        role, of, per = "hill_spacing_cm", "land", "plant" if first.said.says("plant") else "hill"
        columns = (replace(first, rule=replace(first.rule, is_loose=False)),)
    elif role == roles.PLOT_AREA and _is_in_lengths(first) and not has_sides:
        return
    yield Link(role, of, per, columns)
    if (of, per) == ("run", "plot"):
        yield Link(role, "row_m", "row", columns)


def _with_filled_share(links: list[Link]) -> Iterator[Link]:
    """Beside a share that is filled, a count that does not say `filled` is of all the florets."""
    has_share = any(link.role == roles.FILLED for link in links)
    has_rows = any(link.role == "kernels_per_row" for link in links)
    for link in links:
        is_of_all = link.of == "kernel" or (link.of == "spikelet" and not has_rows)
        is_of_all = is_of_all and link.per not in ("floret", "sample")
        is_a_floret = has_share and is_of_all and not link.said.says("filled")
        yield replace(link, of="floret") if is_a_floret else link


def _as_a_ratio(link: Link, values: Array) -> Array:
    """An area for a circle's diameter or a square's side, and a share of 1 for a percent."""
    if link.role == "plot_diameter_m":
        shape = 1 if link.said.says("side") else np.pi / (1 if link.said.says("radius") else 4)
        return shape * values**2
    if link.role in _SHARES:
        if link.said.says("unfilled", "cob", "impurity"):
            return 1 - values / 100
        return values / (1 if np.fmax.reduce(values) <= 1 else 100)
    return values


def _is_in_lengths(column: Column) -> bool:
    return column.said.unit in UNITS and UNITS[column.said.unit].dimension == LENGTH


def _has_sides(cells: Cells) -> bool:
    return cells.numbers is None and bool(_BY_SIDES.fullmatch(cells[int(cells.filled.argmax())]))


def _multiplied_out(cells: Cells) -> Array:
    pairs = [_BY_SIDES.fullmatch(word) for word in cells.words]
    sides = [
        [float(side.replace(",", ".")) for side in p.groups()] if p else [np.nan] for p in pairs
    ]
    return np.array(list(map(math.prod, sides)))[cells.codes]
