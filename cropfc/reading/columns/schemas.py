"""Which columns each kind of table may have, under the given settings."""

from __future__ import annotations

from dataclasses import replace

from cropfc.errors import CropfcError, suggestion
from cropfc.files.headings import SHARED, Role, Schema, find
from cropfc.reading.columns.quantities import (
    EARS_PER_ACRE,
    FIELD_ROLES,
    GRAMS,
    PLANT_ROLES,
    PLANTS_PER_ACRE,
    SAMPLE_SIZE,
    TABLE_ROLES,
    event_roles,
)
from cropfc.reading.table_roles import named_columns
from cropfc.settings.model import Settings


def fields_schema(settings: Settings) -> Schema:
    return Schema(FIELD_ROLES, mapped=settings.columns, labels=settings.by)


def sheet_schema(settings: Settings) -> Schema:
    """One sheet: the plants' columns, with the count beside them."""
    plants = plants_schema(settings)
    # A bare `ears` or `plants` is the size of a bulked sample, so the counts must state their unit.
    counts = (
        replace(role, down=SHARED, needs_unit=True) for role in (EARS_PER_ACRE, PLANTS_PER_ACRE)
    )
    roles = (
        replace(role, stems=(*role.stems, *_means_of(role.stems))) if role.units is GRAMS else role
        for role in plants.roles
    )
    return replace(plants, roles=(*counts, *roles, SAMPLE_SIZE))


def _means_of(stems: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{word} {stem}" for stem in stems for word in ("mean", "average", "avg"))


def plants_schema(settings: Settings) -> Schema:
    roles = (*event_roles(settings.timed_from), *PLANT_ROLES)
    named = {}
    if settings.auxiliary:
        roles, named = (
            (*roles, Role("auxiliary", (), numeric=True)),
            {"auxiliary": settings.auxiliary},
        )
    measures = (
        "dry_weight_g",
        "fresh_weight_g",
        "kernel_rows",
        "row1_g",
        "row2_g",
        "has_kernels",
        "auxiliary",
    )
    return Schema(roles, named, settings.columns, settings.by, measures)


def table_schema(settings: Settings) -> Schema:
    named = named_columns(settings, weight=settings.weight, field=settings.cluster)
    return Schema(TABLE_ROLES, named, settings.columns, settings.by, ("y",), settings.value_columns)


def require_known_columns(settings: Settings, others: tuple[Role, ...]) -> None:
    """Each pair under `columns:` must name one of our columns."""
    events = tuple(role for event in settings.events for role in event_roles(event))
    roles = (
        *FIELD_ROLES,
        EARS_PER_ACRE,
        SAMPLE_SIZE,
        *events,
        *PLANT_ROLES,
        *TABLE_ROLES,
        *others,
    )
    for ours, theirs in settings.columns.items():
        if not Schema(roles, mapped={ours: theirs}).requests:
            hint = suggestion(ours, (role.name for role in roles))
            raise CropfcError(f"{ours!r} is not one of cropfc's columns.{hint}", column="columns")


def is_reserved(settings: Settings, heading: str, others: list[str]) -> bool:
    """Whether a table's reader would take this heading for one of its own, or of the `others`."""
    return bool(table_schema(settings).role_of(heading) or find(heading, others))


SCHEMAS = {
    "fields": fields_schema,
    "plants": plants_schema,
    "table": table_schema,
    "sheet": sheet_schema,
}
