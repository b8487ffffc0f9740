"""A record of the files that a command has read, so that it can refuse to write over them."""

from __future__ import annotations

from contextvars import ContextVar

opened: ContextVar[list[str] | None] = ContextVar("opened", default=None)


def remember(path: str) -> str:
    if (record := opened.get()) is not None:
        record.append(path)
    return path
