"""How `check` read the files, as commented settings to edit."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from cropfc.errors import located, printable
from cropfc.settings import layers
from cropfc.settings.model import Settings

if TYPE_CHECKING:
    from cropfc.reading.checks.listing import CheckResult

# Naming these would answer an open question, so while there is one they are only comments.
_IN_QUESTION = ("weight", "ears_in_sample", "y")
MOST_FINDINGS = 12


def reading_yaml(result: CheckResult) -> str:
    lines = _comment(
        "How cropfc read these data. Mend what is wrong, then give this file to --config."
    )
    if read_as := result.read_as:
        for label, text in read_as.rows(whole=True):
            lines += _comment(text if label != "Not used" else f"Not used: {text}")
    questions = result.frame[result.frame["severity"] == "error"].drop_duplicates(
        ["kind", "column"]
    )
    for row in (
        questions.head(MOST_FINDINGS).astype(object).where(questions.notna(), None).itertuples()
    ):
        lines += _comment("Error: " + located(row.message, row.file, row.line, row.column))
    lines += _entries(result.settings, [key for key in result.asked if key != "columns"])
    lines += ["columns:  # our name: your heading. A unit in the heading wins over one in our name"]
    lines += _columns(result)
    lines += _proposals(result)
    return "\n".join(lines) + "\n"


def settings_yaml(settings: Settings, keys: Iterable[str]) -> str:
    """These settings alone, as a person's answers have left them."""
    comment = _comment("How to read these data. Give this file to --config.")
    return "\n".join([*comment, *_entries(settings, keys)]) + "\n"


def _entries(settings: Settings, keys: Iterable[str]) -> list[str]:
    """The format's version, and each of these settings. A file is named by its whole path."""
    lines, plain = [f"format_version: {layers.FORMAT_VERSION}"], layers.as_plain(settings)
    for key in keys:
        is_path = key in layers.FILE_KEYS and Path(plain[key]).is_file()
        lines += _entry(key, str(Path(plain[key]).resolve()) if is_path else plain[key])
    return lines


def _proposals(result: CheckResult) -> list[str]:
    """Lines to uncomment. Those of `columns` come first, so that they stay in its block."""
    columns, others, offered = [], [], set()
    for advice in result.advice:
        when = _comment(advice.lead)
        for key, value in advice.settings.items():
            if key == "columns":
                offered |= set(value)
                entries = [line for pair in value.items() for line in _entry(*pair)]
                columns += [f"  {line}" for line in (*when, *(f"# {each}" for each in entries))]
            elif value is not None:
                others += ["", *when, *(f"# {line}" for line in _entry(key, value))]
    lacking = result.frame.loc[result.frame["kind"] == "missing column", "column"].dropna()
    blanks = [name for name in lacking if name.isidentifier() and name not in offered]
    return [*columns, *(f"  # {name}: YOUR HEADING" for name in blanks), *others]


def _columns(result: CheckResult) -> list[str]:
    named = dict(result.settings.columns)
    lines = [f"  {line}" for name, heading in named.items() for line in _entry(name, heading)]
    is_open = bool(result.errors or result.advice)
    columns = result.read_as.columns if result.read_as else ()
    for column in columns:
        name, heading = column["name"], column["heading"]
        if heading in named.values() or heading.startswith("--") or name == "auxiliary":
            continue
        in_question = is_open and any(
            word in name.split("_") or word == name for word in _IN_QUESTION
        )
        in_question = in_question or (is_open and heading in set(result.frame["column"]))
        is_twin = sum(each["name"] == name and each["heading"] != heading for each in columns)
        mark = "# " if in_question or is_twin or name in named else ""
        lines += [f"  {mark}{line}" for line in _entry(name, heading)]
        named.setdefault(name, heading)
    return lines


def _entry(key: str, value: Any) -> list[str]:
    plain = json.loads(json.dumps({key: value}, default=str))  # with lists in place of tuples
    return yaml.safe_dump(plain, allow_unicode=True, width=10_000, sort_keys=False).splitlines()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 100, initial_indent="# ", subsequent_indent="#   ")
