"""A hook through which long loops report progress. Silent unless someone listens."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("progress", default=None)


def steps(items: Sequence[T], label: str) -> Iterator[T]:
    """Yield the items, telling the listener (label, done, total). Inner loops stay quiet."""
    tell = listener.get()
    if tell is None or len(items) < 2:
        yield from items
        return
    listener.set(None)
    try:
        for done, item in enumerate(items):
            tell(label, done, len(items))
            yield item
    finally:
        tell(label, len(items), len(items))
        listener.set(tell)
