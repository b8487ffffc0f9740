"""How a public class wraps an internal result, whose fields are free to change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from cropfc.settings.model import Settings
from cropfc.survey.read_as import ReadAs

if TYPE_CHECKING:
    from cropfc.output.glance import Glance

Names = str | Sequence[str] | None
W = TypeVar("W", bound="Wrapper")


@dataclass(frozen=True, eq=False, repr=False)
class Wrapper:
    settings: Settings
    notes: tuple[str, ...]
    read_as: ReadAs | None = field(default=None, repr=False, kw_only=True)
    _inner: Any = field(repr=False, kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Tabular(Wrapper):
    def to_frame(self) -> pd.DataFrame:
        """Every figure, with the columns of the CSV; docs/output.md describes them."""
        return self._inner.frame.copy()

    def __repr__(self) -> str:
        return self._glance().as_text()

    def _repr_html_(self) -> str:
        return self._glance().as_html()

    def _glance(self) -> Glance:
        from cropfc.output.glance import glance_at

        return glance_at(self._inner)


def wrap(public: type[W], inner: Any, read_as: ReadAs | None) -> W:
    """Each public field is the internal result's field of the same name."""
    names = (entry.name for entry in fields(public) if not entry.kw_only)
    return public(**{name: getattr(inner, name) for name in names}, read_as=read_as, _inner=inner)


def unwrap(value: Any) -> Any:
    """The internal result behind a public one; anything else as it is."""
    return value._inner if isinstance(value, Wrapper) else value
