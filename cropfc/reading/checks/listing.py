"""`check`: every problem in the files, and a summary of what they hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from cropfc.basics.days import written
from cropfc.errors import Advice
from cropfc.files.problems import ERROR, Problems
from cropfc.reading.assembly.request import Request
from cropfc.reading.survey import error_with_advice, plausible_offers, read_once
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.survey.model import SurveyData
from cropfc.survey.read_as import ReadAs

_COLUMNS = ["severity", "kind", "file", "line", "column", "message"]


@dataclass(frozen=True, eq=False)
class CheckResult:
    settings: Settings
    notes: tuple[str, ...]
    summary: Mapping[str, Any]  # empty where the files could not be read
    errors: int
    warnings: int
    frame: pd.DataFrame
    read_as: ReadAs | None  # None where the files could not be read
    advice: tuple[Advice, ...]
    asked: tuple[str, ...]  # the settings that were given


def check_files(request: Request) -> CheckResult:
    """List every problem in one pass. Bad data are reported in the result, not raised."""
    problems = Problems()
    reading = read_once(request, problems)
    tried = error_with_advice(request, problems, False).advice if problems.fatal else ()
    steps = [each for each in tried if not each.command]
    findings = sorted(
        problems.findings, key=lambda finding: (finding.severity != ERROR, finding.kind)
    )
    rows = [
        (finding.severity, finding.kind, finding.file(i), line, finding.column, finding.describe(i))
        for finding in findings
        for i, line in enumerate(finding.lines)
    ]
    errors = sum(row[0] == ERROR for row in rows)
    return CheckResult(
        layers.resolve((reading.request if reading else request).chosen),
        tuple(dict.fromkeys(problems.notes)),
        summarise(reading.survey) if reading else {},
        errors,
        len(rows) - errors,
        pd.DataFrame(rows, columns=_COLUMNS).astype({"line": "Int64"}),
        reading.read_as if reading else None,
        (*steps, *plausible_offers(request, problems)),
        tuple(request.chosen),
    )


def summarise(survey: SurveyData) -> dict[str, Any]:
    rows, fields = survey.samples, survey.fields
    return {
        "kind": "table" if survey.plants is None else "survey",
        "groups": len(survey.groups),
        "fields": 0 if fields is None else len(fields),
        "rows": len(rows),
        "visits": len(rows[["field", "week", "date"]].drop_duplicates()),
        "weeks": int(rows["week"].nunique()),
        "first_date": written(rows["date"].min()),
        "last_date": written(rows["date"].max()),
        "first_time": float(rows["t"].min()),
        "last_time": float(rows["t"].max()),
        **asdict(survey.accounting),
    }
