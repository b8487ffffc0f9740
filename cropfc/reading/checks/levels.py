"""An unused column that splits a field's or a plot's rows into different levels."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array, numbered
from cropfc.errors import Advice, listed
from cropfc.files.names import find, squash, words_of
from cropfc.files.table import Cells
from cropfc.reading.assembly.stacks import SHEET
from cropfc.reading.checks.weights import usual_log_weight
from cropfc.reading.meaning.heading import parse
from cropfc.reading.samples.table import Samples
from cropfc.survey.model import SEASONS

APART = 0.06  # between two levels, as a share of the weight
CHANCE, CHANCE_OF_A_FACTOR = 0.001, 0.01
MOST_LEVELS, MOST_OF_A_FACTOR = 6, 200
_FACTOR = re.compile(
    r"\b(site|loc|env|farm|station|trial|experiment|year|yr|season|sheet|organ|part|tissue|component"
    r"|fraction|treatment|trt|variety|cultivar|hybrid|genotype|entry|crop|species)"
)
# A place, a time, a kind of thing or a key. Unlike a treatment's, its levels should not be pooled.
_SETTING = re.compile(
    r"\b(site|loc|env|farm|station|trial|experiment|year|yr|season|sheet|organ|part|tissue|component"
    r"|fraction|crop|species|village|district|county|region|zone|id\b|index)"
)
_REPLICATE = re.compile(r"\b(block|blk|rep|column|row|tube|bag|sample|subsample|ear|plant)\b")


def splitting_columns(samples: Samples) -> dict[str, Cells]:
    """The unused columns that could name levels, by heading."""
    reader = samples.reader
    keys = [key for key in samples.fields.rows.keys if squash(key) not in SEASONS]
    spare = {h: reader.table.columns[i] for h, i in reader.spare.items() if not find(h, keys)}
    spare = {heading: cells for heading, cells in spare.items() if _may_split(heading, cells)}
    if "season" in reader.table.headings:  # it says all that the tabs' names do
        spare.pop(SHEET, None)
    return spare


def doubt_levels(samples: Samples, settled: Collection[str] = ()) -> None:
    """Of the columns that another check has not `settled`."""
    reader, fields = samples.reader, samples.fields
    spare = {h: cells for h, cells in splitting_columns(samples).items() if h not in settled}
    if not spare or not (rows := _formed(samples)).any():
        return
    # Two seasons of one field are two fields to the fit, but they are seldom meant to be pooled.
    parts = zip([*fields.rows.keys, ""], fields.rows.parts, strict=False)
    first = fields.rows.first[fields.order]
    own = [cells.codes[first][fields.field] for key, cells in parts if squash(key) not in SEASONS]
    unit = [reader.peek("unit").codes] if reader.has("unit") else []
    series = numbered([codes[rows] for codes in (fields.group, *own, *unit)])[0]
    t, weight = samples.ages.t[rows], samples.weight[rows]
    for heading, cells in spare.items():
        is_factor = bool(_FACTOR.search(words_of(heading)))
        is_season = heading == "season" and reader.table.origin
        are_years = is_season and varies(cells.codes[rows], fields.group[rows])
        if are_years or _splits(series, cells.codes[rows], t, weight, is_factor):
            levels = [word for word in cells.words if word]
            which = f"{heading!r} ({listed(levels, 3)})"
            gist = f"rows that differ in {which} are pooled"
            gist += "" if are_years else ", though their weights differ"
            advice = [
                Advice(f"for {levels[0]!r} alone", {"where": {heading: (levels[0],)}}),
                Advice("if they belong together", {"ignore": (heading,)}),
            ]
            if fields.reader is reader or find(heading, fields.rows.keys):
                advice.insert(0, Advice("to keep them apart", {"by": (heading,)}))
            remedy = "Name it in --by, choose with --where, or pool them with --ignore."
            # Ripe samples have no curve to spoil, and their mean is that of the treatments.
            if samples.ripe[rows].all() and _is_a_treatment(heading):
                reader.note(f"{gist}. {remedy}")
            else:
                reader.doubt(heading, "levels pooled", gist, remedy, advice)


def _is_a_treatment(heading: str) -> bool:
    """Whether it is one such as a hybrid or a rate of nitrogen, or a trait such as lodging."""
    is_known = parse(heading).is_of_other_things or parse(heading).says("n")
    return is_known and not _SETTING.search(words_of(heading))


def varies(level: Array, within: Array) -> bool:
    """Whether any one of these has rows of several levels."""
    return len(numbered([within, level])[1]) > len(np.unique(within))


def _may_split(heading: str, cells: Cells) -> bool:
    words = words_of(heading)
    if not _FACTOR.search(words) and (_REPLICATE.search(words) or _is_varied(cells)):
        return False
    return len(cells.words) <= MOST_OF_A_FACTOR


def _formed(samples: Samples) -> Array:
    """The rows old enough for their relative weights to be steady."""
    t, rows = (
        samples.ages.t,
        (samples.weight > 0) & ~samples.reader.bad & (samples.fields.field >= 0),
    )
    rows &= ~np.isnan(t)
    usual = pd.Series(samples.weight[rows]).groupby(t[rows]).transform("mean").to_numpy()
    rows[rows] = usual > 0.1 * np.quantile(usual, 0.9) if rows.any() else False
    return rows


def _is_varied(cells: Cells) -> bool:
    early = cells.numbers[:1000] if cells.numbers is not None else cells.codes[:1000]
    return len(np.unique(early)) > MOST_LEVELS or not cells.filled.all()


def _splits(series: Array, level: Array, t: Array, weight: Array, is_factor: bool) -> bool:
    """By an F test of the levels within each series, on log weights with age taken out."""
    from scipy.special import fdtrc

    frame = pd.DataFrame({"series": series, "level": level, "t": t, "y": np.log(weight)})
    spans = frame.groupby(["series", "level"])["t"].agg(["min", "max"]).groupby("series")
    overlap = (spans.size() > 1) & (spans["min"].max() <= spans["max"].min())
    frame = frame[overlap[series].to_numpy()]  # a stage of growth is no split: its ages differ
    if frame.empty or overlap.mean() < (0 if is_factor else 0.5):
        return False
    counts = frame.groupby(["series", "t", "level"]).size().groupby(["series", "t"])
    if (counts.size() > 1).mean() > 0.5:
        # What was noted of each ear, such as its look, falls unevenly. A design does not.
        if not is_factor and ((counts.size() > 1) & (counts.max() == counts.min())).mean() < 0.8:
            return False
        usual, fitted = frame.groupby(["series", "t"])["y"].transform("mean"), counts.ngroups
    else:
        age = 100 * (frame["t"] - frame["t"].min()) / np.ptp(frame["t"])
        usual = usual_log_weight(frame["y"].to_numpy(), age.to_numpy(), np.ones(len(frame), bool))
        fitted = overlap.sum() + 3
    residual = frame["y"] - usual
    residual -= residual.groupby(frame["series"]).transform("mean")
    by_level = residual.groupby([frame["series"], frame["level"]])
    effect, df = by_level.transform("mean"), by_level.ngroups - overlap.sum()
    between, within, left = (
        (effect**2).sum(),
        ((residual - effect) ** 2).sum(),
        len(frame) - fitted - df,
    )
    chance = fdtrc(df, left, (between / df) / (within / left)) if left > 0 else np.nan
    is_large = 2 * np.sqrt(between / len(frame)) > APART
    return bool(is_large and chance < (CHANCE_OF_A_FACTOR if is_factor else CHANCE))
