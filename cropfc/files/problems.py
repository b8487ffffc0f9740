"""Everything found wrong or doubtful in one pass over the input."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from cropfc.basics.arrays import Array
from cropfc.errors import Advice, CropfcError, counted, located

ERROR, WARNING = "error", "warning"
MOST_TRIED, MOST_SHOWN = 12, 3  # of the ways to follow the advice
MOST_LISTED = 8  # of the other errors that stop the reading


@dataclass(frozen=True)
class Finding:
    """One kind of problem in one column, with every line that has it."""

    severity: str
    kind: str
    file: Callable[[int], str | None]  # by position in `lines`
    column: str | None
    lines: Sequence[int | None]
    describe: Callable[[int], str]  # by position in `lines`; called only for what is shown
    fatal: bool = False  # skipping rows cannot mend it
    advice: Sequence[Advice] = ()  # any one of them

    def first(self) -> str:
        return located(self.describe(0), self.file(0), self.lines[0], self.column)


@dataclass
class Problems:
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # those notes that say how a file was read
    layout: list[str] = field(default_factory=list)  # those remarks that are on its form alone
    # What makes a result doubtful: the gist of a warning, its column, and its rows, if not all.
    doubts: list[tuple[str, str, Array | None]] = field(default_factory=list)
    offers: list[Advice] = field(default_factory=list)  # to settle a doubt, or to get more
    bad_rows: tuple[int, ...] = ()  # of the samples, if they may be read as if never written

    def stop(self, kind: str, error: CropfcError) -> None:
        """Record an error that leaves nothing to forecast from, and carry on looking."""
        place = lambda _: error.file, error.column, [error.line]
        finding = Finding(ERROR, kind, *place, lambda _: error.message, True, error.advice)
        if all(finding.first() != each.first() for each in self.findings if each.kind == kind):
            self.findings.append(finding)

    def forget(self) -> None:
        """For a reading that starts again."""
        for each in (
            self.findings,
            self.notes,
            self.remarks,
            self.layout,
            self.doubts,
            self.offers,
        ):
            each.clear()

    def remark(self, *texts: str) -> None:
        self.notes += texts
        self.remarks += texts

    @property
    def fatal(self) -> bool:
        return any(finding.fatal for finding in self.findings)

    def first_fatal(self) -> str:
        """The first error that skipping rows cannot mend, with its place; or nothing."""
        return next((finding.first() for finding in self.findings if finding.fatal), "")

    def stopping(self, skip_bad_rows: bool) -> list[Finding]:
        """The errors that stop the run, the fatal ones first."""
        errors = (f for f in self.findings if f.severity == ERROR)
        return sorted(
            (f for f in errors if f.fatal or not skip_bad_rows), key=lambda f: not f.fatal
        )

    def ways_on(self) -> list[Advice]:
        """Each way to follow one piece of advice for every error that has some."""
        choices = [each.advice for each in self.stopping(False) if each.advice]
        ways = itertools.islice(itertools.product(*choices), MOST_TRIED) if choices else ()
        return [functools.reduce(operator.add, way) for way in ways]

    def raise_errors(self, skip_bad_rows: bool, advice: Sequence[Advice] | None = None) -> None:
        """All that is missing is listed at once. `advice` replaces that of the findings."""
        if not (errors := self.stopping(skip_bad_rows)):
            return
        first, *rest = errors
        listed = [each for each in rest if each.fatal and len(each.lines) == 1][:MOST_LISTED]
        alike, others = len(first.lines) - 1, sum(len(f.lines) for f in rest) - len(listed)
        more = [f"{counted(alike, 'more row')} like this"] if alike else []
        more += [counted(others, "other error")] if others else []
        lines = [first.describe(0), *(each.first() for each in listed)]
        lines += [f"{', and '.join(more)}."] if more else []
        if skip_bad_rows and alike:
            lines[-1] += " --skip-bad-rows cannot pass over these, as the rest would mislead."
        raise CropfcError(
            "\n".join(lines),
            file=first.file(0),
            line=first.lines[0],
            column=first.column,
            advice=self.ways_on()[:MOST_SHOWN] if advice is None else advice,
        )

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
