"""`check`: every problem in the files, and a summary of what they hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from cropfc import config
from cropfc.files.dates import written
from cropfc.files.problems import ERROR, Problems
from cropfc.quiet import quietly
from cropfc.settings import Settings
from cropfc.survey.model import Contents
from cropfc.survey.read import Input, Request, interpret
from cropfc.survey.visits import sample_rows

_COLUMNS = ["severity", "kind", "file", "line", "column", "message"]


@dataclass(frozen=True, eq=False)
class Checkup:
    """`to_frame()` has a row for each error and each doubtful value."""

    settings: Settings
    notes: tuple[str, ...]
    summary: Mapping[str, Any]  # empty where the files could not be read
    errors: int
    warnings: int
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self._frame.copy()


@quietly
def check(data: Input = None, **settings: Any) -> Checkup:
    """List every problem in one pass. Bad data are reported in the result, not raised."""
    problems = Problems()
    contents, request = interpret(Request.of(data, settings), problems)
    findings = sorted(
        problems.findings, key=lambda finding: (finding.severity != ERROR, finding.kind)
    )
    rows = [
        (finding.severity, finding.kind, finding.file, line, finding.column, finding.describe(i))
        for finding in findings
        for i, line in enumerate(finding.lines)
    ]
    errors = sum(row[0] == ERROR for row in rows)
    return Checkup(
        config.resolve(request.chosen),
        tuple(dict.fromkeys(problems.notes)),
        summarise(contents) if contents else {},
        errors,
        len(rows) - errors,
        pd.DataFrame(rows, columns=_COLUMNS).astype({"line": "Int64"}),
    )


def summarise(contents: Contents) -> dict[str, Any]:
    rows, fields = sample_rows(contents), contents.fields
    return {
        "kind": "table" if contents.plants is None else "survey",
        "groups": len(contents.groups),
        "fields": 0 if fields is None else len(fields),
        "rows": len(rows),
        "visits": len(rows[["field", "week", "date"]].drop_duplicates()),
        "weeks": int(rows["week"].nunique()),
        "first_date": written(rows["date"].min()),
        "last_date": written(rows["date"].max()),
        "first_time": float(rows["t"].min()),
        "last_time": float(rows["t"].max()),
        **asdict(contents.accounting),
    }
