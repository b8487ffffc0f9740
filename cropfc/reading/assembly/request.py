"""What to read and with which settings, from the user's arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.errors import CropfcError
from cropfc.files.opening import open_table
from cropfc.files.problems import Problems
from cropfc.files.reader import Reader
from cropfc.files.source import Data, Source, load
from cropfc.files.table import Table
from cropfc.reading.assembly.locate import areas_beside, load_areas, locate
from cropfc.reading.columns.schemas import SCHEMAS
from cropfc.settings import layers
from cropfc.settings.model import Settings

# Settings that do not bear on reading, so a survey already read serves for any value of them.
AFTER_READING = {
    *("curve", "richards_m", "variance", "weight_power", "interval_width", "keep_first_row"),
    *("blend_weight", "anchor", "form", "solver", "start", "stop_rule", "tolerance", "trace"),
    *("level", "bootstrap", "seed", "harvest_weight", "settle_pct", "harvest_ratio", "units"),
    *("acres", "target_margin_pct", "weeks", "group_visits", "auxiliary_days", "corrections"),
    *("expected", "expected_pct", "event_error", "count_error_pct"),
    *("cost_field", "cost_unit", "cost_visit", "cost_plant", "cost_row"),
}


@dataclass(frozen=True)
class Request:
    sources: tuple[Source, ...]  # (fields, plants) or (table,)
    chosen: Mapping[str, Any]  # the settings above the crop's defaults
    areas: Source | None = None

    @classmethod
    def of(cls, data: Data | Request | None, options: Mapping[str, Any]) -> Request:
        rest = dict(options)
        fields, plants = rest.pop("fields", None), rest.pop("plants", None)
        areas = (
            load(rest.pop("areas"), "areas")
            if isinstance(rest.get("areas"), pd.DataFrame)
            else None
        )
        chosen = layers.choices(rest)
        areas = areas or (load_areas(chosen["areas"]) if "areas" in chosen else None)
        if isinstance(data, Request):
            return cls(data.sources, {**data.chosen, **chosen}, areas=areas or data.areas)
        sources, own = locate(data, fields, plants, chosen.get("sheet"))
        chosen = {**(layers.read_layer(own) if own else {}), **chosen}
        areas = areas or (
            load_areas(chosen["areas"]) if "areas" in chosen else areas_beside(data, sources)
        )
        return cls(sources, chosen, areas)

    def checksums(self, settings: Settings) -> dict[str, str]:
        """Of every file that bears on the result, by name."""
        others = (settings.weather, settings.anchor, settings.crop, settings.plots)
        sources = [
            *self.sources,
            *filter(None, [self.areas]),
            *(load(n) for n in others if n and not layers.is_built_in(n)),
        ]
        return {source.name: source.checksum for source in sources}


class Tables:
    """Opens each source once for each kind of table that it is tried as."""

    def __init__(self) -> None:
        self._opened: dict[tuple[int, str], Table] = {}

    def reader(
        self, source: Source, kind: str, settings: Settings, problems: Problems
    ) -> Reader | None:
        """`kind` is fields, plants or table. None if it will not open, which is recorded."""
        schema, key = SCHEMAS[kind](settings), (id(source), kind)
        try:
            if key not in self._opened:
                self._opened[key] = open_table(source, schema, settings)
        except CropfcError as error:
            problems.stop("unreadable file", error)
            return None
        return Reader(self._opened[key], schema, settings, problems)
