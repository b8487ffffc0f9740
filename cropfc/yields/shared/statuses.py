"""A status for each case, `ok`, `early` or `no_fit`, and its reasons as a note."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.settings.registry import EARLY, NO_FIT, OK

Sentence = str | Callable[[int], str]  # for every case, or by its number


@dataclass
class Statuses:
    """A status and a note for each case. Reasons for the worst status come first."""

    count: int
    level: Array = field(init=False)
    _sentences: list[tuple[int, Array, Sentence]] = field(default_factory=list)
    _among: Array | bool = True
    _met: dict[Enum | None, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.level = np.zeros(self.count, int)

    def among(self, cases: Array) -> Statuses:
        """The same statuses, through which only the marked cases can be judged."""
        view = Statuses(self.count, self._sentences, cases, self._met)
        view.level = self.level
        return view

    def _add(
        self, level: int, where: Array, sentence: Sentence, reason: Enum | None = None
    ) -> None:
        self._met[reason] = where = where & self._among
        if level:
            where = where & (self.level < level)  # one reason is enough
            self.level[where] = level
        self._sentences.append((level, where, sentence))

    def no_fit(self, where: Array, sentence: Sentence, reason: Enum | None = None) -> None:
        self._add(2, where, sentence, reason)

    def early(
        self, where: Array, sentence: Sentence, reason: Enum | None = None, always: bool = False
    ) -> None:
        """With `always`, it is said even where there is another reason already."""
        if always:
            self._add(0, where & (self.level > 0), sentence)
        self._add(1, where, sentence, reason)

    def remark(self, where: Array, sentence: Sentence) -> None:
        self._add(0, where, sentence)

    def met(self, reason: Enum) -> Array:
        """The cases that this reason holds for, whether or not their notes give it."""
        return self._met.get(reason, np.zeros(self.count, bool))

    @property
    def failed(self) -> Array:
        return self.level == 2

    def statuses(self) -> Array:
        return np.array([OK, EARLY, NO_FIT], object)[self.level]

    def notes(self) -> Array:
        notes = [""] * self.count
        for level, where, sentence in sorted(self._sentences, key=lambda entry: -entry[0]):
            for i in np.flatnonzero(where & (~self.failed | (level == 2))).tolist():
                text = sentence if isinstance(sentence, str) else sentence(i)
                notes[i] = f"{notes[i]}; {text}" if notes[i] else text
        return np.array(notes, object)
