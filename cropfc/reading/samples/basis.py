"""What was weighed together, and the weights restated for one kernel, one ear or a square metre."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.units import SQUARE_METRES
from cropfc.errors import Advice, counted
from cropfc.files.names import words_of
from cropfc.files.numbers import is_figure
from cropfc.files.reader import Reader, figures_of
from cropfc.reading.checks.missing import has_kernel_counts, lacks_basis
from cropfc.reading.checks.spare import kernel_tally
from cropfc.reading.columns.weights import AREA, EAR, KERNEL, Weighed
from cropfc.reading.samples.ages import usual_share
from cropfc.reading.samples.grain import Grain

SIZE = "ears_in_sample"
GRAMS_IN = {KERNEL: 1e-3, EAR: 1.0, AREA: 1.0}  # the unit of restated weights
_ROLES = {EAR: SIZE, KERNEL: "kernels_in_sample", AREA: "sample_area_m2"}
_MAY_COUNT = re.compile(
    r"^(?!.*\b(per (?!sample)|barren|dropped|lodged|damaged|rows?|length|height)\b).*"
    r"\b(ears|heads|plants|spikes|panicles|cobs|pcs|pieces|(ear|cob|plant) count|sample size)\b"
)


@dataclass(frozen=True, eq=False)
class Basis:
    """Each weight is that of `count` kernels, ears or square metres."""

    of: str  # KERNEL, EAR or AREA; blank where nothing says, which with a stand is one ear
    count: Array | float = 1.0
    role: str | None = None  # of the column that gives the count


def read_kernels(reader: Reader) -> Array:
    """On an ear. A column of yes and no under this heading is no count, and is left alone."""
    kernels = np.full(len(reader), np.nan)
    if reader.has("kernels") and any(is_figure(w) and w[1:] for w in reader.peek("kernels").words):
        kernels = reader.number("kernels")
    if reader.has("kernel_rows", "kernels_per_row"):
        by_rows = reader.number("kernel_rows") * reader.number("kernels_per_row")
        kernels = np.where(np.isnan(kernels), by_rows, kernels)
    return kernels


def is_restated(reader: Reader) -> bool:
    """Without --per, means and a column that --value names are used as they stand."""
    is_meant = reader.is_named("y") and not reader.name_given("y")
    return bool(reader.settings.per) or not (is_meant or reader.has("survival"))


def on_a_basis(
    reader: Reader, grain: Grain, per: str, field: Array, ears_per_m2: Any, may_lack: bool = False
) -> tuple[Array, Basis, str]:
    """The weights, what each was of, and what they are now `per`: blank if they are as they stand.

    If the columns do not allow `per`, that is an error, unless they `may_lack` what it takes.
    """
    basis = (
        _basis(reader, grain) if is_restated(reader) else Basis(grain.said.per, grain.said.count)
    )
    is_several = basis.role or basis.count not in (1, *SQUARE_METRES.values())
    per = per or (basis.of if is_several and is_restated(reader) else "")
    if not per:
        return grain.dry, basis, ""
    weight, of = _times(grain.dry, grain.grams / basis.count), basis.of or EAR
    if of != per:
        ears_in = {EAR: 1.0, AREA: ears_per_m2}
        if KERNEL in (of, per):
            ears_in[KERNEL] = 1 / _kernels_an_ear(reader, grain, field)
        factor = ears_in[per] / ears_in.get(of, np.nan)
        if np.isnan(factor).all():
            lacks_basis(reader, grain.role, of, per, may_lack)
            per = of
        else:
            weight = np.where(weight == 0, np.nan if per == KERNEL else 0, weight * factor)
    if per not in GRAMS_IN:
        return grain.dry, basis, ""
    return _times(weight, 1 / GRAMS_IN[per]), basis, per


def _times(values: Array, factor: Array | float) -> Array:
    """A long file that is in our unit already is not copied."""
    return values if np.all(factor == 1) else values * factor


def basis_of(reader: Reader, said: Weighed) -> tuple[str, str | None]:
    """What a weight is of, and the role of any column that counts that. Its heading comes first."""
    if said.per in _ROLES or "mean" in said.words:
        return said.per if said.per in _ROLES else EAR, None
    by_kernel = has_kernel_counts(reader) or reader.settings.per == KERNEL
    order = (KERNEL, EAR, AREA) if by_kernel else _ROLES
    return next(((of, _ROLES[of]) for of in order if reader.has(_ROLES[of])), ("", None))


def _find_kernels_weighed(reader: Reader, grain: Grain) -> None:
    """Under --per kernel, the one spare count of kernels, unless it makes them too heavy."""
    if grain.said.per or has_kernel_counts(reader) or reader.has(_ROLES[KERNEL]):
        return
    if tally := kernel_tally(reader):
        heading, counts = tally
        mg = pd.Series(grain.dry * grain.grams / counts).quantile(0.9) / GRAMS_IN[KERNEL]
        if mg <= max(reader.settings.kernel_range, default=math.inf):
            reader.assign(_ROLES[KERNEL], reader.spare[heading])


def _basis(reader: Reader, grain: Grain) -> Basis:
    if reader.settings.per == KERNEL:
        _find_kernels_weighed(reader, grain)
    of, role = basis_of(reader, grain.said)
    if role:
        return Basis(of, read_count(reader, role, grain), role)
    if of:
        return Basis(of, grain.said.count)
    # To name a column as ours is to say that it is one ear's.
    return Basis("" if reader.name_given(grain.role) else grain.said.per)


def read_count(reader: Reader, role: str, grain: Grain) -> Array:
    """A row without grain needs none. Nor does a constant reach it: it is one barren plant."""
    count, most = reader.number(role), 1000 if role == SIZE else math.inf
    if np.isnan(count).all() and (grain.dry > 0).any() and not reader.bad.any():
        example = "10" if role == SIZE else "1" if role == _ROLES[AREA] else "100"
        advice = [Advice(f"with your own figure for {example}", {"constants": {role: example}})]
        message = "is blank, so it is not known how much was weighed together."
        reader.stop("bad sample size", reader.heading(role), message, advice=advice)
        return np.ones(len(reader))
    sound = (count > 0) & (count <= most) & ((count % 1 == 0) | (role == _ROLES[AREA]))
    message = (
        "must say how much was weighed together: an area, or a whole number of up to 1,000 ears."
    )
    reader.flag((grain.dry > 0) & ~sound, role, "bad sample size", message)
    is_constant = reader.name_given(role) in reader.settings.constants
    return np.where(sound & ~((grain.dry == 0) & is_constant), count, 1)


def find_sample_size(
    reader: Reader, grain: Grain, days: Array, visit: Array, of_plants: bool
) -> None:
    """Settle by the weights whether a column counts the ears that were weighed together."""
    settings, said, heading = reader.settings, grain.said, reader.heading(grain.role)
    if (
        not settings.weight_range
        or reader.is_named(SIZE)
        or not (grain.dry > 0).any()
        or said.per not in ("", EAR)
    ):
        return
    (low, high), weighed = settings.weight_range, grain.dry > 0
    is_mean = bool(said.per) or "mean" in said.words
    found = {reader.heading(SIZE): reader.found[SIZE][0][0]} if reader.has(SIZE) else {}
    for name, column in (found or _may_count(reader)).items():
        size = figures_of(reader.table.columns[column])
        usual = float(pd.Series(size[weighed]).median())
        if not usual > 1 or (not found and (usual > 100 or (size[weighed] % 1 > 0).any())):
            continue
        ripe_g = _when_ripe(reader, grain, days)
        # Ten rows that each say 10 are more likely ten ears than a hundred.
        a_row_each = np.mean(np.bincount(visit, weighed)[visit][weighed] == size[weighed]) > 0.5
        as_one, as_many = (
            math.isnan(grams) or low <= grams <= high for grams in (ripe_g, ripe_g / usual)
        )
        if is_mean:  # then the column only says how many made the mean
            as_one, as_many = False, of_plants and usual <= 30 and not a_row_each
        is_light = ripe_g / usual < math.sqrt(low * high) / 2
        if found:
            is_open = as_one and (a_row_each or is_light)
        else:
            is_open = as_many and (as_one or (is_light and not is_mean)) and not a_row_each
        if is_open and of_plants:
            advice = [
                Advice(f"if it is one {settings.plant_word}'s", {"ignore": (name,)}),
                Advice(f"if it is the total of {usual:g}", {"columns": {SIZE: name}}),
            ]
            message = f"is {usual:g}. Is each {heading!r} the grain of one, or of them all?"
            return reader.stop("one ear or several", name, message, advice=advice)
        if as_many and not as_one and (of_plants or name.lower() != "n"):
            return reader.assign(SIZE, column)


def _when_ripe(reader: Reader, grain: Grain, days: Array) -> float:
    """Roughly what a row's grain would come to, in grams. NaN if it is all too young to say."""
    share = usual_share(days, reader.settings)
    formed = (grain.dry > 0) & (share > 0.15)
    return float(pd.Series(grain.dry / share)[formed].median()) * grain.grams


def _may_count(reader: Reader) -> dict[str, int]:
    """Where a row is a numbered plant, `ears` are that plant's own."""
    if reader.has("plant") or reader.has("ear"):
        return {}
    worded = {h: i for h, i in reader.spare.items() if _MAY_COUNT.search(words_of(h))}
    bare = {h: i for h, i in reader.spare.items() if words_of(h) in ("n", "count", "qty")}
    return worded | bare


def fixed_sample(reader: Reader, grams: Array) -> str | None:
    """A spare column with nearly always one number of ears, of which these may be the weights."""
    heaviest_ear = max(reader.settings.weight_range, default=math.inf)
    for heading, size in spare_counts(reader).items():
        usual = np.nanmedian(size)
        is_fixed = usual > 1 and np.mean(size == usual) > 0.7
        if is_fixed and pd.Series(grams).quantile(0.9) / usual <= heaviest_ear:
            return heading
    return None


def spare_counts(reader: Reader) -> dict[str, Array]:
    return {h: figures_of(reader.table.columns[i]) for h, i in _may_count(reader).items()}


def _kernels_an_ear(reader: Reader, grain: Grain, field: Array) -> Array:
    kernels = read_kernels(reader)
    if np.isnan(kernels).all() and reader.has(SIZE, _ROLES[KERNEL]):
        kernels = reader.number(_ROLES[KERNEL]) / reader.number(SIZE)
    counts = pd.Series(np.where(kernels > 0, kernels, np.nan))
    filled = counts.fillna(counts.groupby(field).transform("mean")).to_numpy()
    if lacking := int((counts.isna() & (filled * grain.dry > 0)).sum()):
        reader.remark(f"their field's mean kernel count is used for {counted(lacking, 'row')}.")
    return filled
