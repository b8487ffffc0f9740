"""What every command shares: the error handler, progress, and delivering a result."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

import cropfc
from cropfc import progress
from cropfc.basics import inputs
from cropfc.cli.advice import advised
from cropfc.cli.asking import conclude, has_asked
from cropfc.cli.help import JOBS, HeadedCommand
from cropfc.errors import CropfcError, printable
from cropfc.settings.registry import NO_FIT

BAD_DATA, NO_FORECAST = 1, 3
QUIET_SECONDS = 1.0
_NO_FORECAST_TEXT = "No forecast by this method; the note in the output says why."


class Program(click.Group):
    """The one place where an error becomes a message and an exit status."""

    command_class = HeadedCommand

    def list_commands(self, ctx: click.Context) -> list[str]:
        return " ".join(JOBS.values()).split()

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for job, names in JOBS.items():
            with formatter.section(job):
                formatter.write_dl(
                    (name.ljust(width), self.commands[name].short_help or "")
                    for name in names.split()
                )

    def invoke(self, ctx: click.Context) -> Any:
        inputs.opened.set([])
        progress.listener.set(_Progress() if sys.stderr.isatty() else None)
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader has what it wanted. Python must not try to flush again on its way out.
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except CropfcError as error:
            message = str(error)
        except MemoryError:
            message = (
                "there is not memory enough for these data. Try fewer groups or weeks at a time."
            )
        except OSError as error:
            message = f"{error.filename or 'the output'}: {error.strerror}."
        except Exception as error:
            if os.environ.get("CROPFC_DEBUG"):
                raise
            message = (
                f"cropfc itself failed ({type(error).__name__}: {error}). Please report this; "
                "CROPFC_DEBUG=1 shows where it happened."
            )
        click.echo(f"Error: {printable(message)}", err=True)
        ctx.exit(BAD_DATA)


class _Progress:
    """One line on the terminal, which appears only once the work has proved slow."""

    def __init__(self) -> None:
        self.next_at = time.monotonic() + QUIET_SECONDS
        self.width = 0

    def __call__(self, label: str, done: int, total: int) -> None:
        if done == total and self.width:
            click.echo("\r" + " " * self.width + "\r", nl=False, err=True)
            self.width = 0
        elif done < total and time.monotonic() >= self.next_at:
            line = f"{label}: {done / total:.0%}"
            click.echo("\r" + line.ljust(self.width), nl=False, err=True)
            self.width, self.next_at = max(self.width, len(line)), time.monotonic() + 0.1


def require_data(data: str | None, options: Mapping[str, Any]) -> None:
    named = [options.get(part) is not None for part in ("fields", "plants")]
    if data is None and not all(named):
        raise click.UsageError(
            "Give DATA (a survey folder, a table, or -), or --fields and --plants."
        )


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {printable(note)}", err=True)


def tell_of(result: Any, format: str, is_shown: bool = True) -> None:
    """The reading where it would not else be seen at once, the notes, and the commands to try."""
    from cropfc.api.wrapping import unwrap
    from cropfc.output.formats import notes_beside
    from cropfc.output.text.survey import read_as_text

    is_whole = is_shown and format == "text" and result.read_as and result.read_as.line is None
    if has_asked() and not is_whole:  # a person who gave the links must see their sum
        click.echo(printable(f"{read_as_text(result.read_as, whole=True)}\n"), err=True)
    elif format in ("csv", "xlsx", "html") and (text := read_as_text(result.read_as)):
        click.echo(printable(text), err=True)
    tell(notes_beside(result.notes, result.read_as, format))
    advice = getattr(unwrap(result), "advice", result.read_as.advice if result.read_as else ())
    for lines in advised(click.get_current_context(), advice):
        click.echo(printable(lines), err=True)


def save(files: Mapping[Path, bytes]) -> None:
    from cropfc.basics.writing import refuse_inputs, write_all

    refuse_inputs(files, inputs.opened.get() or [])
    write_all(files)


def show(text: str) -> None:
    """As UTF-8 whatever the locale, so that a pipe between our commands keeps every name."""
    stream, data = sys.stdout.buffer, memoryview(text.encode(errors="replace"))
    while data:
        data = data[stream.write(data) or 0 :]
    stream.flush()


def format_of(format: str | None, output: Path | None, default: str = "text") -> str:
    ending = output.suffix.lower()[1:] if output else ""
    if format and ending == "xlsx":
        raise click.UsageError("an .xlsx file is a workbook, so leave out --format.")
    return format or (ending if ending in ("csv", "json", "xlsx") else default)


def deliver(
    result: Any, format: str, output: Path | None, plot: Path | None = None, text: str | None = None
) -> None:
    """Notes to standard error, and the result to its files or to standard output."""
    from cropfc.api.wrapping import unwrap
    from cropfc.output.formats import asides

    if has_asked():
        click.echo(err=True)
    for aside in asides(unwrap(result), format):
        click.echo(aside, err=True)
    tell_of(result, format, is_shown=not output and sys.stdout.isatty())
    if text is None:
        text = "" if format == "xlsx" else cropfc.render(result, format)
    output = None if str(output) == "-" else output
    if plot and output and plot.resolve() == output.resolve():
        raise click.UsageError("-o and --plot name the same file.")
    content = cropfc.workbook(result) if format == "xlsx" else text.encode(errors="replace")
    files = {output: content} if output else {}
    if plot:
        from cropfc.output.plots import canvas

        files[plot], notes = canvas.to_bytes(cropfc.plot(result), plot.suffix.lower()[1:])
        tell(notes)
    save(files)
    if not output:
        show(text)
    conclude()


def exit_by_status(statuses: Iterable[str], said: str = _NO_FORECAST_TEXT) -> None:
    if all(status == NO_FIT for status in statuses):
        click.echo(said, err=True)
        sys.exit(NO_FORECAST)
