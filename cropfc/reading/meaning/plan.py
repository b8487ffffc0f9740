"""The one result of giving a table's columns their meaning. The samples are worked out from it."""

from __future__ import annotations

from dataclasses import dataclass

from cropfc.basics.arrays import Array
from cropfc.reading.meaning.chain import Link, Path, Values, columns_of, inverse, links_of, product
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.roles import SIZES
from cropfc.reading.meaning.routes import bearer_of
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.meaning.weighing import Weighing

KERNEL, EAR, AREA = "kernel", "ear", "area"  # what weights may be stated per; EAR is any bearer


@dataclass(frozen=True, eq=False)
class Plan:
    """A yield is the weighing, over `weighed`, times the `kernels` and the `stand` as needed."""

    sheet: Sheet  # of the samples
    counts: Sheet  # of the stand: the register of fields, or else the same sheet
    weighing: Weighing | None  # None if nothing was weighed
    of: str  # what a weight is of: KERNEL, EAR or AREA; else "plot" or "other", which lead nowhere
    weighed: Path  # how many of those are in one sample
    stand: Path  # bearers on a square metre; empty if there is none to use
    kernels: tuple[Path, ...] = ()  # on one bearer; each row takes the first that it fills in
    is_cut: bool = False  # whether each weight comes to all the grain of an area, and makes a yield
    of_plants: bool = False  # whether the rows are plants or cuts, which make a yield, or a table
    per: str = ""  # what the weights are to be restated per; blank if they stay as they are
    ears_averaged: Link | None = None  # the number of ears behind a weight that is their mean
    open_count: Link | None = None  # a count that may or may not be that of the ears weighed
    rivals: tuple[Plan, ...] = ()  # of other weights of ripe grain, which make a yield too

    @property
    def links(self) -> list[Link]:
        """All that it uses."""
        weighing = self.weighing.links if self.weighing else []
        chain = links_of(self.weighed, *self.kernels)
        return [*weighing, *chain, *filter(None, [self.ears_averaged]), *links_of(self.stand)]

    @property
    def makes_a_yield(self) -> bool:
        if self.weighing is None:
            return bool(self.kernels and self.stand)
        reaches_a_bearer = self.of == EAR or (self.of == KERNEL and bool(self.kernels))
        return self.is_cut or (bool(self.stand) and (reaches_a_bearer or self.of == AREA))

    @property
    def bearer(self) -> str:
        """What the stand counts: ear, plant or hill."""
        return bearer_of(self.stand)

    @property
    def counts_silks(self) -> bool:
        return bool(self.stand) and self.stand[0].link.of == "silked"

    @property
    def to_land(self) -> Path:
        """The steps that take one sample to a square metre, in the order of a sum by hand."""
        per_one = inverse(self.weighed)
        if self.weighing and self.of == AREA:
            return per_one
        by_kernels = next(iter(self.kernels), ()) if self.of == KERNEL else ()
        return (*per_one, *by_kernels, *self.stand)

    def grain_per_m2(self, values: Values) -> Array:
        """Each row's grams as weighed, by its own figures alone."""
        assert self.weighing is not None
        return self.weighing.grain(values) * product(self.to_land, values)

    @property
    def has_stand(self) -> bool:
        """Whether there is a stand, and the weights are on the basis that it multiplies."""
        return bool(self.stand) and self.per == EAR

    def settle_roles(self) -> None:
        """Give each column that is used the role that it has here. A plot's area is no field's."""
        reader = self.sheet.reader
        sizes = filter(self.sheet.is_a_fields_size, self.sheet.links)
        plots = {size.heading for size in sizes if self._is_the_sampled_plot(size)}
        reader.release(
            *(role for role in SIZES if reader.has(role) and reader.heading(role) in plots)
        )
        for link in (link for link in self.links if link.columns and link.role != "y"):
            if not self.sheet_of(link).is_a_fields_size(link):
                self.sheet_of(link).reader.assign(link.role, *(each.index for each in link.columns))

    def _is_the_sampled_plot(self, size: Link) -> bool:
        """Whether an area in acres or hectares is that of the plot which was cut or counted."""
        if not size.said.says("plot", "harvested", "net"):
            return False
        if self.is_cut and any(link.of == "land" for link in links_of(self.weighed)):
            cut = middle(product(self.weighed, self.sheet.look))
            return abs(middle(self.sheet.look(size)) / cut - 1) < 0.05
        return size in links_of(self.stand)

    def unused(self, sheet: Sheet) -> list[Link]:
        """The sheet's links whose columns it does not use."""
        used = columns_of(link for link in self.links if self.sheet_of(link) is sheet)
        return [link for link in sheet.links if used.isdisjoint(columns_of([link]))]

    def sheet_of(self, link: Link) -> Sheet:
        return self.counts if link in links_of(self.stand) else self.sheet
