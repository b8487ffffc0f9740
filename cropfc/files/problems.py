"""Everything found wrong or doubtful in one pass over the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from cropfc.errors import CropfcError, counted, located

ERROR, WARNING = "error", "warning"


@dataclass(frozen=True)
class Finding:
    """One kind of problem in one column, with every line that has it."""

    severity: str
    kind: str
    file: str | None
    column: str | None
    lines: Sequence[int | None]
    describe: Callable[[int], str]  # by position in `lines`; called only for what is shown
    fatal: bool = False  # skipping rows cannot mend it

    def first(self) -> str:
        return located(self.describe(0), self.file, self.lines[0], self.column)


@dataclass
class Problems:
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def stop(self, kind: str, error: CropfcError) -> None:
        """Record an error that leaves nothing to forecast from, and carry on looking."""
        place = error.file, error.column, [error.line]
        self.findings.append(Finding(ERROR, kind, *place, lambda _: error.message, fatal=True))

    @property
    def fatal(self) -> bool:
        return any(finding.fatal for finding in self.findings)

    def raise_errors(self, skip_bad_rows: bool, check_command: str | None) -> None:
        errors = [
            f for f in self.findings if f.severity == ERROR and (f.fatal or not skip_bad_rows)
        ]
        if not errors:
            return
        first = min(errors, key=lambda finding: not finding.fatal)
        alike, others = len(first.lines) - 1, sum(len(f.lines) for f in errors if f is not first)
        more = [f"{counted(alike, 'more row')} like this"] if alike else []
        more += [counted(others, "other error")] if others else []
        message = first.describe(0)
        if more:
            message += f"\n{', and '.join(more)}."
            message += f" Run {check_command} to list them." if check_command else ""
        if skip_bad_rows and alike:
            message += " --skip-bad-rows cannot pass over these, as the rest would mislead."
        raise CropfcError(message, file=first.file, line=first.lines[0], column=first.column)

    def brief(self) -> Iterator[str]:
        """The notes, then a line for each kind of doubt or of skipped row."""
        yield from dict.fromkeys(self.notes)
        for finding in self.findings:
            count = len(finding.lines)
            if finding.severity == ERROR:
                yield f"Skipped {counted(count, 'bad row')} ({finding.kind}). {finding.first()}"
            else:
                more = f" {count - 1:,} more like this; `cropfc check` lists them."
                yield finding.first() + (more if count > 1 else "")
