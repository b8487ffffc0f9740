"""What the pages share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cropfc.output.text.layout import figure, fixed, sentence
from cropfc.settings.registry import STATUSES


def template(name: str) -> Any:
    """Everything put into it is escaped, so users' text stays text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "fixed": fixed, "sentence": sentence}
    return environment.get_template(name)


def best_status(statuses: Iterable[str]) -> str:
    return min(statuses, key=STATUSES.index)


def without_folders(notes: Iterable[str], paths: Iterable[str]) -> list[str]:
    """A page's reader has no use for this computer's folders."""
    found = list(notes)
    for path in paths:
        found = [note.replace(path, Path(path).name) for note in found]
    return found
