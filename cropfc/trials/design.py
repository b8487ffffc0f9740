"""A trial's design: its sites, blocks, main plots and treatments."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import CropfcError
from cropfc.settings.model import Settings
from cropfc.stats.anova import Layout, Term

MOST_TREATMENTS, MOST_AT_ALL_SITES = 200, 2000


@dataclass(frozen=True, eq=False)
class Design:
    """`block`, `sites`, `factors` and `main` are numbers of the columns in `names`."""

    names: tuple[str, ...]
    codes: Array  # (plots, columns)
    levels: tuple[Array, ...]  # each column's names for its codes
    block: Term
    sites: Term
    factors: Term
    main: Term  # those of the factors that are on main plots

    @classmethod
    def of(cls, plots: pd.DataFrame, settings: Settings) -> Design:
        block = (settings.block,) if settings.block else ()
        names = (*block, *settings.site, *settings.by)
        codes, levels = zip(*(_in_order(plots[name]) for name in names), strict=True)
        parts = (block, settings.site, settings.by, settings.main_plot)
        numbers = (tuple(map(names.index, part)) for part in parts)
        return cls(names, np.column_stack(codes), levels, *numbers)

    @cached_property
    def crossed(self) -> tuple[Term, ...]:
        """The sites and the factors, with all their interactions."""
        columns = (*self.sites, *self.factors)
        orders = range(1, len(columns) + 1)
        return tuple(term for order in orders for term in itertools.combinations(columns, order))

    @cached_property
    def treatment(self) -> Array:
        """Each plot's, numbered from 0. One treatment at two sites is two."""
        return self.numbered_by(self.crossed[-1])

    def layout(self, used: Array) -> Layout:
        """At one site the blocks are a fixed effect. At several, they are the sites' error."""
        place = (*self.block, *self.sites)
        fixed = (self.block,) if self.block and not self.sites else ()
        units = [place] if self.block and self.sites else []
        units += [(*place, *self.main)] if self.main else []
        return Layout(self.codes[used], (*fixed, *self.crossed), tuple(units))

    def grid(self, term: Term, used: Array) -> Array:
        """The rows of codes that a term's means are averages over: every treatment in each place.

        The places are those with a plot in use. But a mean of one location is over all the years,
        so that no location has only the good ones, and is unknown if it lacks one.
        """
        named = set(term) & set(self.sites)
        places = self.codes[used] if used.any() and not named else self.codes
        if named and named != set(self.sites):
            places = self._every((*self.block, *self.sites))
        places = places[:, : self.factors[0]].copy()
        if self.sites:
            places[:, self.block] = 0
        places = np.unique(places, axis=0) if places.size else places[:1]
        treatments = self._every(self.factors)
        return np.hstack(
            [np.repeat(places, len(treatments), 0), np.tile(treatments, (len(places), 1))]
        )

    def _every(self, term: Term) -> Array:
        return np.indices([len(self.levels[i]) for i in term]).reshape(len(term), -1).T

    def is_complete(self, used: Array) -> bool:
        """Whether each block, or with no blocks each site, has every treatment equally often."""
        places = self.numbered_by((*self.block, *self.sites))[used]
        counts = np.bincount(numbered([places, self.treatment[used]])[0])
        return len(set(counts)) == 1 and len(counts) == len(set(places)) * self._size(self.factors)

    def numbered_by(self, term: Term) -> Array:
        """Each plot's combination of these columns, numbered from 0."""
        return numbered([np.zeros(len(self.codes), int), *self.codes[:, term].T])[0]

    def term_name(self, term: Term) -> str:
        return ":".join(self.names[i] for i in term)

    def combinations(self, term: Term) -> Array:
        """The codes of those that have a mean, in the order of the means."""
        return np.unique(self.grid(term, np.ones(len(self.codes), bool))[:, term], axis=0)

    def level_names(self, term: Term, codes: Array, between: str = ":") -> Array:
        """For rows of the codes of these columns."""
        parts = (self.levels[i][codes[:, place]] for place, i in enumerate(term))
        return np.array([between.join(each) for each in zip(*parts, strict=True)], object)

    def _size(self, term: Term) -> int:
        return math.prod(len(self.levels[i]) for i in term)

    def __post_init__(self) -> None:
        for name, own in zip(self.names, self.levels, strict=True):
            if "" in own:
                raise CropfcError("is blank for some plots. Fill it in.", column=name)
            if len(own) < 2:
                raise CropfcError(
                    "has only one value, so there is nothing to compare. Leave it out.", column=name
                )
        if self._size(self.factors) > MOST_TREATMENTS:
            raise CropfcError(
                f"--by makes over {MOST_TREATMENTS} treatments. Name the factors there, and the "
                "plot with --cluster."
            )
        if self._size(self.crossed[-1]) > MOST_AT_ALL_SITES:
            raise CropfcError(
                f"--by and --site make over {MOST_AT_ALL_SITES:,} combinations. Choose some of the "
                "sites with --where."
            )


def in_natural_order(name: str) -> str:
    """A key that puts rates such as 0, 90 and 180 in order of size."""
    return re.sub(r"(?<![\d.])\d+", lambda run: run[0].zfill(20), name)


def _in_order(column: pd.Series) -> tuple[Array, Array]:
    """Codes and names."""
    names = sorted(set(column), key=in_natural_order)
    codes = column.map({name: i for i, name in enumerate(names)}).to_numpy(int)
    return codes, np.array(names, object)
