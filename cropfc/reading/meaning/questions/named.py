"""What the user names with a flag is there and is used, or it is an error that says why."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cropfc.errors import Advice, listed, respelling, suggestion
from cropfc.files.names import find
from cropfc.files.reader import MISSING, Reader
from cropfc.files.schema import Role, Schema
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.plan import Plan

# These say which sample a row is, and are looked at wherever that matters.
_KEYS = ("field", "unit", "plant", "ear", "position")


def require_named(
    samples: Reader,
    register: Reader | None,
    typed: Sequence[str],
    others: Sequence[Role],
    tabs: Sequence[str],
    areas: Sequence[str] = (),
) -> None:
    """A heading that a flag gives must be there, or among the `areas`. A file's is only noted."""
    settings = samples.settings
    headings = [*samples.table.headings, *(register.table.headings if register else ()), *areas]
    for name, heading in (*settings.columns.items(), *(("", h) for h in settings.ignore)):
        is_elsewhere = Schema(others).own(name) and (
            settings.weather or not samples.schema.own(name)
        )
        is_ours = any(schema.own(name) for schema in (samples.schema, Schema(others)))
        if name in typed and not is_ours and not find(name, headings):  # nor the other way round
            likely = samples.schema.own(heading)
            advice = (
                [Advice(f"if it is {likely.name}", respelt={name: likely.name})] if likely else []
            )
            samples.stop(
                MISSING, "columns", f"{name!r} is not one of cropfc's columns.", advice=advice
            )
        if find(heading, headings) or find(name, headings) and name not in typed or is_elsewhere:
            continue
        if not name and find(heading, tabs):
            continue
        if name in typed or not name:
            flag = f"--column {name}" if name else "--ignore"
            message = f"there is no such column.{suggestion(heading, headings)} Correct {flag}."
            samples.stop(MISSING, heading, message, advice=respelling(heading, headings))
        else:
            samples.note(f"has no {heading!r}, which the settings give for {name}.")


def require_used(plan: Plan, flagged: Collection[str], sizes_count: bool) -> None:
    """An error for each `flagged` name that went unused. One from a file of settings is noted."""
    readers = list(dict.fromkeys((plan.sheet.reader, plan.counts.reader)))
    settings = readers[0].settings
    for name in flagged:
        if (
            sum(name in each for each in (settings.columns, settings.constants, settings.compute))
            > 1
        ):
            readers[0].stop("not used", name, "is given in two ways. Leave one of them out.")
    for role, heading, name in readers[0].schema.requests:
        places = [(each, i) for each in readers for i in find(heading, each.table.headings)]
        if (
            not name
            or not places
            or role.name in _KEYS
            or (role.name in roles.SIZES and sizes_count)
        ):
            continue
        if not any(_is_used(reader, role.name, i) for reader, i in places):
            message = f"is not used, since {_reason(plan, role.name)}. Leave it out."
            if name in flagged:
                places[0][0].stop("not used", name, message)
            elif heading.startswith("--"):
                places[0][0].note(f"the setting for {name} {message}")


def _is_used(reader: Reader, role: str, column: int) -> bool:
    is_read = role in reader.read and column in (i for i, _ in reader.found.get(role, ()))
    return is_read or column in reader.consulted


def _reason(plan: Plan, role: str) -> str:
    """Why the plan has no place for a column of this role."""
    headings = listed(dict.fromkeys(repr(link.heading) for link in plan.links if link.columns))
    if role == roles.REPORTED:
        return "only a yield of ripe grain can be set against it"
    if role == "barren_pct":
        return "barren plants are allowed for by ears_per_plant, such as 0.9 for a tenth"
    if role not in roles.OF_RATIOS:
        return "these samples need no such column"
    if plan.makes_a_yield:
        return f"the yield is worked out from {headings}, which do not need it"
    return (
        f"the weights are taken from {headings or 'no column'}, and nothing links it to them. A "
        "yield takes `forecast`, with the area that was cut or with a whole stand"
    )
