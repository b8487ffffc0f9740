"""What the pages share."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

from cropfc.output.plots.canvas import panels, styled, to_bytes
from cropfc.output.text.layout import fixed, sentence
from cropfc.settings.registry import STATUSES
from cropfc.survey.read_as import ReadAs, other_notes

_FLAG_HINT = re.compile(
    r", by --[\w-]+| \((try|see) (--|`)[^)]*\)|(?<=\.) (See --|--|`|Keep the next one )[^.]*\.$"
)


def for_a_reader(note: str) -> str:
    """Without its advice for the terminal."""
    return _FLAG_HINT.sub("", note)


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
    environment.filters |= {"fixed": fixed, "sentence": sentence}
    return environment.get_template(name)


def picture(paint: Callable[[Any], None]) -> str:
    """One panel, as the source of an image."""
    with styled():
        drawing, (axes,) = panels(1)
        paint(axes)
    return "data:image/svg+xml;base64," + base64.b64encode(to_bytes(drawing, "svg")[0]).decode()


def best_status(statuses: Iterable[str]) -> str:
    return min(statuses, key=STATUSES.index)


def reading_for_page(
    notes: Iterable[str], read_as: ReadAs, paths: Collection[str]
) -> dict[str, Any]:
    """How the data were read, and the notes that this leaves."""
    labels, texts = zip(*read_as.rows(), strict=True)
    return {
        "read_as": list(zip(labels, without_folders(texts, paths), strict=True)),
        "notes": without_folders(other_notes(notes, read_as), paths),
    }


def without_folders(notes: Iterable[str], paths: Iterable[str]) -> list[str]:
    """A page's reader has no use for this computer's folders."""
    found = list(notes)
    for path in paths:
        found = [note.replace(path, Path(path).name) for note in found]
    return found
