"""Which event the samples are timed from, where the crop has several and none was asked for."""

from __future__ import annotations

from cropfc.files.schema import Schema
from cropfc.reading.assembly.sheets import Assembly
from cropfc.reading.meaning.roles import event_columns, event_roles
from cropfc.settings.model import Settings


def event_in(whole: Assembly, settings: Settings) -> str | None:
    """Another than the crop's first, if the data date only that one, such as soybean's R5."""
    reader, first = whole.reader, event_columns(settings)
    if len(settings.events) < 2 or reader.has("survival_t"):
        return None
    if reader.is_named(first[0]):  # under --origin or --column, its heading may still say which
        columns = [(reader.heading(first[0]), reader.peek(first[0]))]
    elif settings.origin or any(map(reader.has, (*first, "t"))):
        return None
    else:
        tables = [reader.table, *([whole.register.reader.table] if whole.register else [])]
        tables += [tab.plain for tab in whole.idle if tab.is_readable]
        columns = [pair for t in tables for pair in zip(t.headings, t.columns, strict=True)]
    headings, cells = zip(*columns, strict=True)
    dated = [e for e in settings.events if Schema(event_roles(e)).assign(headings, cells)]
    return dated[0] if dated and dated[0] != settings.timed_from else None
