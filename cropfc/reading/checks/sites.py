"""An unused column of a trial that seems to name its sites or years, or a factor."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import Advice, listed
from cropfc.files.names import words_of
from cropfc.files.table import Cells
from cropfc.reading.checks.levels import splitting_columns, varies
from cropfc.reading.samples.table import Samples
from cropfc.settings.model import Settings

FEWEST_TIMES = 4  # of a series that could have a curve of its own
_PLACE = re.compile(
    r"\b(sites?|loc|location|locality|place|env|environment|farm|station|trial|experiment|expt?"
    r"|year|yr|season|sheet)\b"
)


def doubt_sites(samples: Samples, trial: Settings) -> list[str]:
    """Returns the headings that need no further doubt."""
    reader, settled = samples.reader, []
    rows = ~np.isnan(samples.ages.t + samples.weight) & ~reader.bad & (samples.fields.field >= 0)
    names = list(filter(None, (*trial.site, *trial.by, trial.block, trial.cluster)))
    if len(samples.fields.groups.columns) != len(names):  # advice is being tried
        return []
    groups = samples.fields.groups.set_axis(names, axis=1).iloc[samples.fields.group[rows]]
    place = list(filter(None, (*trial.site, trial.block, trial.cluster)))
    plots = _numbered(groups, place if trial.cluster else list(groups))
    treatments = _numbered(groups, [*trial.site, *trial.by])
    in_block = _numbered(groups, [*trial.site, *trial.by, *filter(None, [trial.block])])
    for heading, cells in splitting_columns(samples).items():
        level, is_place = cells.codes[rows], bool(_PLACE.search(words_of(heading)))
        if not varies(level, treatments):
            settled.append(heading)
        elif _recurs(plots, level, samples.ages.t[rows], is_place):
            _say(samples, heading, cells, "the same plots recur under", is_place)
            settled += [heading] if is_place else []
        elif is_place and not varies(level, plots):
            _say(samples, heading, cells, "no account is taken of", False)
            settled.append(heading)
        elif trial.block and _parts_repeats(level, plots, in_block):
            _offer_as_factor(samples, heading)
    for name in trial.by if trial.block and trial.by[1:] else ():
        if _PLACE.search(words_of(name)):
            reader.note(
                f"under --by, every {name} is taken to have the same blocks. If those are sites or "
                "years, name the column with --site."
            )
            reader.problems.offers.append(Advice("if they are sites or years", {"site": (name,)}))
    return settled


def _parts_repeats(level: Array, plots: Array, in_block: Array) -> bool:
    """Whether blocks have several plots of each treatment, which these levels tell apart."""
    cells = len(numbered([in_block, level])[1])
    return not varies(level, plots) and cells > 1.5 * len(np.unique(in_block))


def _offer_as_factor(samples: Samples, heading: str) -> None:
    samples.reader.note(
        f"a block's plots of one treatment differ in {heading!r}, yet count as replicates, which "
        "can make a false effect. Name it in --by or --site, or --ignore it."
    )
    samples.reader.problems.offers += [
        Advice(f"if {heading!r} is a factor", {"by": (heading,)}),
        Advice("if it names sites or years", {"site": (heading,)}),
    ]


def _numbered(groups: pd.DataFrame, names: list[str]) -> Array:
    return numbered([pd.factorize(groups[name])[0] for name in names])[0]


def _recurs(plots: Array, level: Array, t: Array, is_place: bool) -> bool:
    """Whether plots have a whole series under each of several levels, at much the same ages."""
    series = pd.Series(t).groupby([plots, level]).agg(["min", "max", "nunique"])
    series = series[series["nunique"] >= FEWEST_TIMES].groupby(level=0)
    twice = (series.size() > 1) & (series["min"].max() < series["max"].min())
    return bool(twice.sum() > (0 if is_place else len(np.unique(plots)) / 2))


def _say(samples: Samples, heading: str, cells: Cells, lead: str, is_doubt: bool) -> None:
    reader, levels = samples.reader, [word for word in cells.words if word]
    gist = f"{lead} {heading!r} ({listed(levels, 3)})"
    remedy = "If those are sites or years, name the column with --site; or else --ignore it."
    advice = [
        Advice("if they are sites or years", {"site": (heading,)}),
        Advice(f"for {levels[0]!r} alone", {"where": {heading: (levels[0],)}}),
    ]
    if is_doubt:
        reader.doubt(heading, "levels pooled", f"{gist}, and are pooled", remedy, advice)
    else:
        reader.note(f"{gist}. {remedy}")
        reader.problems.offers.append(advice[0])
