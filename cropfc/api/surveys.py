"""Reading, checking and averaging a survey."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from cropfc.anchors.choice import FILL_CLOCK, weather_clock
from cropfc.api.wrapping import Tabular, Wrapper, unwrap, wrap
from cropfc.basics.quiet import quietly
from cropfc.errors import CropfcError, counted
from cropfc.files.source import Data, Several
from cropfc.reading.assembly.request import AFTER_READING, Request
from cropfc.reading.checks.listing import check_files
from cropfc.reading.meaning.schema import is_reserved
from cropfc.reading.survey import read, retimed
from cropfc.settings import layers
from cropfc.settings.model import CHECKS
from cropfc.survey.aggregate import visit_table
from cropfc.survey.model import Accounting, SurveyData

_OF_ONE_RUN = {"through", "dates", "skip_bad_rows"}  # these should not hold for next week's file


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Wrapper):
    """Input that has been read and checked. Pass it to `fit`, `cutoffs` and the rest."""

    @property
    def accounting(self) -> Accounting:
        return self._inner.survey.accounting

    def __repr__(self) -> str:
        from cropfc.output.glance import Glance, first_notes

        title = f"Survey of {self.settings.crop_name}, {counted(self.accounting.growth, 'weight')}"
        return Glance(title, (), first_notes(self.notes)).as_text()


Input: TypeAlias = Several | Survey | None


@quietly
def read_survey(
    data: Input = None, *, fields: Data | None = None, plants: Data | None = None, **settings: Any
) -> Survey:
    """Read a survey folder, a workbook, one table, or `fields` and `plants`.

    Each may be a path or a DataFrame. Keywords are settings (docs/settings.md), and `config`
    names a settings file. Raises CropfcError for bad data; doubts go in the result's `notes`.
    """
    reading = read(unwrap(data), {"fields": fields, "plants": plants, **settings})
    return Survey(
        reading.survey.settings, reading.survey.notes, read_as=reading.read_as, _inner=reading
    )


@dataclass(frozen=True, eq=False, repr=False)
class Checkup(Tabular):
    """`to_frame()` has a row for each error and each doubtful value."""

    summary: Mapping[str, Any]  # empty where the files could not be read
    errors: int
    warnings: int


@quietly
def check(data: Input = None, **settings: Any) -> Checkup:
    """List every problem in one pass. Bad data are reported in the result, not raised."""
    source = unwrap(data).request if isinstance(data, Survey) else data
    found = check_files(Request.of(source, settings))
    return wrap(Checkup, found, found.read_as)


@dataclass(frozen=True, eq=False, repr=False)
class Aggregate(Tabular):
    """Field-visit means, as a table that the fitting commands read back."""

    double_sampling: pd.DataFrame | None


@quietly
def aggregate(data: Input = None, **settings: Any) -> Aggregate:
    """Field-visit means with their silked-plant weights. `to_frame()` gives the table."""
    reading = read(unwrap(data), settings, cuts=False)
    survey = reading.survey
    if survey.plants is None:
        message = "has no plants to average: its rows are means already, or it has no stand."
        raise CropfcError(message, file=reading.request.sources[0].name)
    return wrap(
        Aggregate, visit_table(survey, partial(is_reserved, survey.settings)), reading.read_as
    )


def forbids_asking(data: Several | None, options: Mapping[str, Any]) -> bool:
    """Whether `no_input` is set, in any of the files that hold settings."""
    known = {key: options.get(key) for key in ("fields", "plants", "config")}
    try:
        return bool(Request.of(data, known).chosen.get("no_input"))
    except CropfcError:
        return True


def reading_as_settings(options: Mapping[str, Any]) -> str:
    """A file for --config, with those of these options that say what the data hold."""
    from cropfc.output.reading_settings import settings_yaml

    known = {key: value for key, value in options.items() if key in (*CHECKS, "column")}
    chosen = layers.choices({**known, "config": options.get("config")})
    kept = layers.choices({"config": options.get("config")}).keys() | chosen.keys() - AFTER_READING
    return settings_yaml(
        layers.resolve(chosen), [key for key in chosen if key in kept - _OF_ONE_RUN]
    )


def timed_for_forecast(survey: SurveyData) -> SurveyData:
    return retimed(survey, weather_clock(survey.settings))


def in_fill_heat(survey: SurveyData) -> SurveyData:
    """In degree days above 0 °C, where there is weather and no clock was asked for."""
    wanted = survey.settings.weather and survey.settings.clock == "days"
    return retimed(survey, {"clock": "gdd", **FILL_CLOCK} if wanted else None)
