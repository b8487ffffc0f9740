"""Reading the one table that `track` or `competition` takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cropfc import config
from cropfc.files.headings import Role, Schema
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, load
from cropfc.files.table_roles import VALUE

# Here nothing weights the fit, so a column called `weight` can only be the measure.
MEASURE = replace(VALUE, stems=(*VALUE.stems, "weight", "weight g", "weight kg", "size", "length"))


def open_records(data: Data, axis: Role, heading: str | None, options: Mapping[str, Any]) -> Reader:
    """A table of a measure along an axis: time, or position in the row."""
    settings = config.resolve(config.choices(options))
    named = {
        role: name
        for role, name in ((axis.name, heading or settings.time), ("y", settings.value))
        if name
    }
    schema = Schema((axis, MEASURE), named, settings.columns, settings.by, ("y",))
    return Reader(load(data), schema, settings, Problems())
