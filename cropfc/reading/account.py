"""The account of a reading: which column was taken for what, and one row worked through."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from cropfc.errors import listed, opening, rounded
from cropfc.files.formats.wide import COLUMN
from cropfc.files.names import find
from cropfc.files.reader import Reader
from cropfc.reading.columns import quantities
from cropfc.reading.columns.quantities import DRY, FRESH, MOISTURE, UNSTATED
from cropfc.reading.columns.weights import AREA, EAR, GRAMS, KERNEL
from cropfc.reading.samples.table import Samples
from cropfc.settings import layers
from cropfc.survey.read_as import ReadAs, not_used


def account(samples: Samples, also_used: Sequence[str], sheets: Sequence[str]) -> ReadAs:
    reader, grain, row = samples.reader, samples.grain, _first_row(samples)
    example, stand = ("", "") if row is None else (_example(samples, row), _stand(samples, row))
    is_counted = samples.kernels > 0
    if row is None and (counted := np.flatnonzero(is_counted & ~reader.bad)).size:
        return _of_counts(samples, int(counted[0]), also_used, sheets)
    if (is_counted & np.isnan(samples.weight)).any():
        reader.remark(f"kernels are counted in {' times '.join(map(repr, _counted_in(reader)))}.")
    is_restated = samples.basis.role or (samples.per and samples.basis.of not in ("", samples.per))
    return described(
        list(dict.fromkeys((reader, samples.fields.reader))),
        listed(reader.table.stacked, 2) or reader.heading(grain.role),
        (_meaning(samples), example, stand),
        is_plain=grain.state != "fresh" and not is_restated,
        unstated_as=FRESH if grain.state == "fresh" else DRY,
        also_used=(*also_used, *samples.fields.rows.keys),
        sheets=sheets,
        drawn=samples.fields.drawn,
    )


def _counted_in(reader: Reader) -> list[str]:
    """The headings whose product is the kernels on an ear."""
    roles = ["kernels"] if "kernels" in reader.read else ["kernel_rows", "kernels_per_row"]
    return [reader.heading(role) for role in roles]


def _of_counts(
    samples: Samples, row: int, also_used: Sequence[str], sheets: Sequence[str]
) -> ReadAs:
    """For kernel counts with no weights."""
    reader, word = samples.reader, samples.reader.settings.plant_word
    heading, *others = _counted_in(reader)
    times = "".join(f"kernel rows, which times {other!r} are " for other in others)
    example = f"{opening(reader.table.line_at(row))}: {samples.kernels[row]:,.0f} kernels"
    return described(
        list(dict.fromkeys((reader, samples.fields.reader))),
        heading,
        (f"{times}the kernels on one {word}; there are no weights", example, _stand(samples, row)),
        is_plain=False,
        also_used=(*also_used, *samples.fields.rows.keys),
        sheets=sheets,
        drawn=samples.fields.drawn,
    )


def described(
    readers: Sequence[Reader],
    weight: str,
    texts: tuple[str, str, str],
    is_plain: bool,
    unstated_as: str = UNSTATED,
    also_used: Sequence[str] = (),
    sheets: Sequence[str] = (),
    drawn: str = "",
) -> ReadAs:
    """`also_used` are headings that other steps take up, and `sheets` those that were not read."""
    settings, schema = readers[0].settings, readers[0].schema
    columns = [column for reader in readers for column in _columns(reader, unstated_as)]
    used = [column["heading"] for column in columns]
    events = [role.name for event in settings.events for role in quantities.event_roles(event)]
    unused = [
        heading
        for reader in readers
        for heading, i in reader.unread.items()
        if i not in reader.consulted
        and reader.table.columns[i].filled.any()
        and not find(heading, [*used, *events, COLUMN, *also_used, *settings.where])
    ]
    unused, line = list(dict.fromkeys(unused)), None
    is_ours = not any(reader.derived for reader in readers) and all(
        re.fullmatch("[a-z][a-z0-9_]*", name) and schema.own(name) for name in used
    )
    if is_ours and not settings.where and "(assumed)" not in texts[0]:
        meaning = re.sub(r"'|, (at the|with its) moisture [^;]*", "", texts[0])
        idle = not_used(unused, sheets, 3)
        line = f"{weight}: {meaning}" + (f"; not used: {idle}" if idle else "")
        line += f". {drawn}" if drawn else ""
        line = "" if is_plain and not idle and not drawn else line
    remarks = tuple(dict.fromkeys(readers[0].problems.remarks))
    stand = ". ".join(filter(None, (texts[2], drawn)))
    return ReadAs(
        weight, *texts[:2], stand, tuple(unused), tuple(sheets), remarks, tuple(columns), line
    )


def _columns(reader: Reader, unstated_as: str) -> Iterator[dict[str, str]]:
    read = [(i, role) for role in reader.read & set(reader.found) for i, _ in reader.found[role]]
    for i, role in sorted(read):
        heading, name = reader.table.headings[i], reader.name_given(role) or role
        file = reader.table.joined.get(heading, (reader.table,))[0].name
        if heading in reader.derived:
            continue
        yield {"file": file, "heading": heading, "name": unstated_as if name == UNSTATED else name}


def _first_row(samples: Samples) -> int | None:
    """The first with a weight worth showing."""
    rows = (samples.weight > 0.02 * np.fmax.reduce(samples.weight)) & (samples.grain.written > 0)
    rows &= ~samples.reader.bad & ~np.isnan(samples.ages.t) & (samples.fields.field >= 0)
    return int(rows.argmax()) if rows.any() else None


def _amount(samples: Samples, count: float, of: str) -> str:
    word = {KERNEL: "kernel", AREA: "m²"}.get(of, samples.reader.settings.plant_word)
    return f"one {word}" if count == 1 else f"{count:,.6g} {word}{'' if of == AREA else 's'}"


def _meaning(samples: Samples) -> str:
    reader, grain, basis = samples.reader, samples.grain, samples.basis
    if not grain.state and not samples.per:
        return "used as it stands"
    text = f"{grain.state or 'dry'} grain" + (" (assumed)" if not grain.said.state else "")
    if grain.said.moisture_pct:
        text = f"grain adjusted to {grain.said.moisture_pct:g}% moisture"
    if basis.role:
        counts = np.asarray(basis.count)[samples.weight > 0]
        least, most = (counts.min(), counts.max()) if len(counts) else (1, 1)
        text += f" of {f'{least:g} to ' if least < most else ''}{_amount(samples, most, basis.of)}"
        text += f" ({reader.heading(basis.role)!r})"
    elif basis.of in (KERNEL, EAR, AREA) or samples.per:
        text += f" of {_amount(samples, float(np.max(basis.count)), basis.of)}"
    if grain.role == "row1_g":
        text += ", as kernel_rows times the mean of two rows"
    if grain.water:
        sources = " and ".join(repr(reader.heading(role)) for role in grain.water)
        is_read = grain.state == "fresh" and grain.water == (MOISTURE,)
        text += f", {'at the moisture in' if is_read else 'with its moisture from'} {sources}"
    if grain.state == "fresh" and not grain.water:
        return f"{text}, fitted as it is; a yield needs its moisture"
    has_factor = layers.resolve({"crop": reader.settings.crop}).lab_factor != 1
    spared = has_factor and samples.of_plants and grain.state == "fresh"
    return text + ("; no laboratory factor applies" if spared else "")


def _example(samples: Samples, row: int) -> str:
    reader, grain, (_, t, roles) = samples.reader, samples.grain, samples.ages
    said_unit = grain.said.unit if grain.said.unit in GRAMS else ""
    unit = said_unit or ("g" if samples.per else "")
    written = grain.written[row] * (grain.grams / GRAMS[unit] if unit else 1)
    text = f"{opening(reader.table.line_at(row))}: {written:,.5g} {unit}".strip()
    is_dried = grain.state == "fresh" and grain.water
    if is_dried and not np.isnan(grain.moisture[row]):
        text += f" at {grain.moisture[row]:.3g}%"
    dry = f"{rounded(samples.weight[row]):,.10g}"
    if samples.per:
        each = _amount(samples, 1, samples.per).replace("one", "per")
        if is_dried or not np.isclose(written, samples.weight[row]):
            text += f" is {dry} {'mg' if samples.per == KERNEL else 'g'} dry"
        text += f" {each}"
    elif is_dried:
        text += f" is {dry} {unit if grain.grams != 1 else 'g'} dry"
    if not samples.has_age[row]:
        return f"{text}, and ripe" + ("" if reader.settings.ripe else " by its moisture")
    if samples.is_farm and samples.fields.of_samples("undated")[row]:
        roles = ()
    headings = [repr(reader.heading(role)) for role in roles]
    event = reader.settings.timed_from.replace("_", " ")
    if roles == ("t",) and not reader.settings.origin:
        return f"{text}, at {t[row]:g} in {headings[0]}"
    if len(roles) > 1:
        return f"{text}, {t[row]:g} days from {headings[1]} to {headings[0]}"
    source = headings[0] if roles else "its moisture"
    return f"{text}, {t[row]:.3g} days after {reader.settings.origin or event}, by {source}"


def _stand(samples: Samples, row: int) -> str:
    if not samples.way:
        return ""
    fields, settings = samples.fields, samples.reader.settings
    count = fields.frame["silked_per_acre"].iloc[fields.field[row]] / settings.area_per_acre
    kind = f"{'' if samples.is_farm else settings.counted_word} {settings.plant_word}s".strip()
    sources = listed(repr(fields.reader.heading(role)) for role in samples.way)
    text = f"Its field has {count:,.0f} {kind} per {settings.area_word}, from {sources}"
    if samples.counts_plants:
        return f"{text}. All are taken to bear, but for the rows of weight 0"
    return text
