"""Everything that the report says: the forecast, its history, and where its doubt comes from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cropfc import config
from cropfc.files.source import load
from cropfc.forecast.results import Forecasts
from cropfc.forecast.run import forecast, second_opinion
from cropfc.forecast.worksheet import Worksheet, from_fit
from cropfc.quiet import quietly
from cropfc.registry import NO_FIT
from cropfc.stats.diagnostics import t_quantile
from cropfc.survey.model import Survey
from cropfc.survey.read import Input, read_survey

MOST_INFLUENTIAL = 5


@dataclass(frozen=True)
class Doubt:
    """The yield's relative errors in percent, and their shares of its variance."""

    errors: dict[str, float]
    shares: dict[str, float]  # with `overlap`, the factors' covariance, they sum to 100
    margin_pct: float
    fields_needed: int | None  # for target_margin_pct; None if more fields cannot reach it
    influential: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Outlook:
    survey: Survey
    now: Forecasts
    weekly: Forecasts
    anchored_weekly: Forecasts | None
    sheet: Worksheet | None  # None for a table without plant counts
    checksums: dict[str, str]
    notes: tuple[str, ...]


@quietly
def outlook(data: Input, **settings: Any) -> Outlook:
    survey = read_survey(data, **settings)
    asked, notes = survey.settings, []
    if asked.variance[1:] or asked.curve[1:] or asked.event[1:]:
        notes.append(
            "a report follows one method, so only the first variance, curve and event are used."
        )
        first = replace(
            asked, variance=asked.variance[:1], curve=asked.curve[:1], event=asked.event[:1]
        )
        survey = replace(survey, settings=first)
    now = forecast(survey, weekly=False)
    weekly = forecast(replace(survey, settings=replace(survey.settings, bootstrap=0)), weekly=True)
    sheet = from_fit(now, {}) if survey._contents.has_counts else None
    sources = list(survey._sources)
    for name in (asked.weather, asked.anchor, asked.crop):
        if name and not config.is_built_in(name):
            sources.append(load(name))
    return Outlook(
        survey,
        now,
        weekly,
        second_opinion(weekly),
        sheet,
        {source.name: source.checksum for source in sources},
        tuple(dict.fromkeys((*(sheet or now).notes, *weekly.notes, *notes))),
    )


@quietly
def doubt(result: Forecasts, row: int) -> Doubt | None:
    """None where the row has no yield interval."""
    (run, case), figures = result._behind(row), result._frame.iloc[row]
    cases, settings = run.stand.cases, result.settings
    if (
        figures["status"] == NO_FIT
        or not figures.get("yield_rse_pct", np.nan) > 0
        or cases.design is None
    ):
        return None
    influences = run.stand.influences(run.fits)
    total = (figures["yield_rse_pct"] / 100) ** 2
    variances = {name: cases.design.se(values)[case] ** 2 for name, values in influences.items()}
    variances["weight"] += np.broadcast_to(run.fits.allowance, len(cases))[case]
    borrowed = np.broadcast_to(run.fits.borrowed_variance, len(cases))[case]
    variances |= {"anchor": borrowed} if borrowed else {}
    shares = {name: 100 * variance / total for name, variance in variances.items()}

    rows = cases.design.fields.rows(case)
    count = rows.stop - rows.start
    room = (
        math.log1p(settings.target_margin_pct / 100) / t_quantile(settings.level, np.inf)
    ) ** 2 - borrowed
    needed = (
        math.ceil(count * (total - borrowed) / room) + 2 if room > 0 else None
    )  # + 2 for t over z
    fields = pd.DataFrame({name: 100 * values[rows] for name, values in influences.items()})
    fields = fields.assign(
        effect_pct=fields.sum(axis=1),
        field=cases.field_values("key")[rows],
        silked_per_acre=cases.field_values("silked_per_acre")[rows],
    )
    return Doubt(
        {name: 100 * math.sqrt(variance) for name, variance in variances.items()},
        shares | {"overlap": 100 - sum(shares.values())},
        100 * (figures["biological_bu_high"] / figures["biological_bu"] - 1),
        needed,
        fields.loc[fields["effect_pct"].abs().nlargest(MOST_INFLUENTIAL).index],
    )
