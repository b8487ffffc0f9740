"""The quantities, with the headings that the settings give for them."""

from __future__ import annotations

from cropfc.errors import CropfcError, respelling, suggestion
from cropfc.files.names import find
from cropfc.files.schema import Role, Schema
from cropfc.reading.columns import quantities
from cropfc.reading.columns.quantities import WEIGHTS, all_roles, event_columns, event_roles
from cropfc.settings.formula import parse_formula
from cropfc.settings.model import Settings

CONSTANT = "--constant {}"  # the heading of the column that one makes
COMPUTED = "--compute {}"
_NAMING = ("constants", "compute", "columns")  # the settings that name a column
_OF_MEANS = {role.name for role in (*quantities.DESIGN, *quantities.MEANS)}
_OF_MEANS |= {"field", "field_key", "sample_date", "visit_date", "visit", "week", "t", "kernels"}
_OF_MEANS |= {"y", quantities.FRESH, quantities.MOISTURE, quantities.DRY_MATTER}
_OF_MEANS |= {"plants_per_acre", "silked_per_acre"}


def schema_of(settings: Settings) -> Schema:
    dated, roles = event_columns(settings)[0], all_roles(settings.timed_from)
    flags = {
        "t": settings.time,
        "y": ",".join(settings.value_columns),
        "weight": settings.weight,
        "field": settings.cluster,
        dated: settings.origin if isinstance(settings.origin, str) else None,
        "auxiliary": settings.auxiliary,
    }
    other_names = {"origin": dated, "weighed": quantities.UNSTATED}
    mapped = {name: CONSTANT.format(name) for name in settings.constants}
    mapped |= {name: COMPUTED.format(name) for name in settings.compute}
    for name, heading in settings.columns.items():
        mapped.setdefault(other_names.get(name, name), heading)
    return Schema(
        (*roles, Role("auxiliary", (), numeric=True)),
        {role: heading for role, heading in flags.items() if heading},
        mapped,
        (*settings.by, *settings.where),
        (*WEIGHTS, "row2_g", "kernel_rows", "has_kernels", "auxiliary"),
        settings.value_columns,
        settings.ignore,
        operands(settings),
    )


def operands(settings: Settings) -> list[str]:
    """The headings that the formulas of --compute take."""
    return [name for text in settings.compute.values() for name in parse_formula(text).headings]


def require_known_columns(settings: Settings, others: tuple[Role, ...]) -> None:
    """Each --column, --constant and --compute must be one of ours, or a later formula's operand."""
    schema = schema_of(settings)
    roles = (*schema.roles, *(r for event in settings.events for r in event_roles(event)), *others)
    for ours, theirs in schema.mapped.items():
        is_a_step = ours in settings.compute and find(ours, schema.operands)
        if not is_a_step and not Schema(roles, mapped={ours: theirs}).requests:
            names = [role.name for role in roles if role not in quantities.MEANS]
            raise CropfcError(
                f"{ours!r} is not one of cropfc's columns, which docs/inputs.md lists."
                f"{suggestion(ours, names)}",
                column=next(key for key in _NAMING if ours in getattr(settings, key)),
                advice=respelling(ours, names),
            )


def is_reserved(settings: Settings, heading: str, others: list[str]) -> bool:
    """Whether a table of means would read this heading as one of its own, or of the `others`."""
    role = schema_of(settings).role_of(heading)
    return bool((role and role.name in _OF_MEANS) or find(heading, others))
