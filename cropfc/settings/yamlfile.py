"""Strict, safe YAML: `1e-6` is a number, `NO` is a name, and a repeated key is an error."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from cropfc.basics.decoding import decode
from cropfc.basics.inputs import remember
from cropfc.errors import CropfcError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000

_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_FLOAT = re.compile(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def read_mapping(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    """The file's top-level mapping, and the line of each of its keys."""
    name = remember(str(path))
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CropfcError(f"cannot be read ({error.strerror}).", file=name) from None
    if len(raw) > MAX_BYTES:
        raise CropfcError(f"is over the limit of {MAX_BYTES:,} bytes for YAML.", file=name)
    builder = _Builder(name, decode(raw, name)[0].replace("\xa0", " "))
    try:
        content = builder.document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "it holds a control character"
        raise CropfcError(
            f"is not valid YAML: {problem}. Write one `key: value` a line, indented with spaces.",
            file=name,
            line=mark.line + 1 if mark else None,
        ) from None
    if not isinstance(content, dict | None):
        raise CropfcError("must hold `key: value` lines.", file=name, line=1)
    return content or {}, builder.lines


class _Builder:
    """Builds plain values from PyYAML's parser events, so that no tag can construct anything."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self.lines: dict[str, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def fail(self, event: Any, message: str, key: str | None = None) -> CropfcError:
        return CropfcError(message, file=self.name, line=event.start_mark.line + 1, column=key)

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                if content is not None:
                    raise self.fail(event, "a second document starts here. Remove the `---`.")
                content = self.value(next(self.events), 0)
        return content

    def value(self, event: Any, depth: int) -> Any:
        before = self.size
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fail(event, f"*{event.anchor} refers to nothing above it.")
            built, size = self.anchors[event.anchor]
            self.size += size
        else:
            self.size += 1
            built = self.build(event, depth)
            if event.anchor:
                self.anchors[event.anchor] = built, self.size - before
        if self.size > MAX_VALUES:
            raise self.fail(event, f"expands past the limit of {MAX_VALUES:,} values.")
        return built

    def build(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise self.fail(event, f"is nested past the limit of {MAX_DEPTH} levels.")
        if event.tag:
            raise self.fail(event, "tags (`!...`) are not read. Write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            return event.value if event.style else _scalar(event.value)
        if isinstance(event, yaml.SequenceStartEvent):
            return [self.value(item, depth + 1) for item in self.members()]
        mapping: dict[str, Any] = {}
        for key in self.members():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.fail(key, "a key must be a plain name.")
            if key.value in mapping:
                raise self.fail(key, "this key is repeated. Keep one of them.", key.value)
            if depth == 0 and key.start_mark:
                self.lines[key.value] = key.start_mark.line + 1
            mapping[key.value] = self.value(next(self.events), depth + 1)
        return mapping

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event


def _scalar(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)
