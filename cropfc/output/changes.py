"""What changed since an earlier forecast, rounded as the figure is, and said in a sentence."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cropfc.output.rounding import adding_up, supported, to_place
from cropfc.output.wording import day_named
from cropfc.yields.shared.scale import YieldScale

# Each cause's heading, and what it is called when it lowers the figure and when it raises it.
CAUSES = {
    "change_acres": ("land", "less land to harvest", "more land to harvest"),
    "change_stand": ("stand", "a thinner stand", "a thicker stand"),
    "change_survival": ("survival", "fewer plants with grain", "more plants with grain"),
    "change_weight": ("grain weight", "a lower final grain weight", "a higher final grain weight"),
    "change_loss": (
        "harvest loss",
        "more allowed for harvest loss",
        "less allowed for harvest loss",
    ),
}
_NEW, _REVISED = "change_new_samples", "change_revisions"
SOURCES = {_NEW: "new samples", _REVISED: "late or revised"}
_SUBJECTS = {"production": "production", "yield": "the yield", "final": "the final weight"}


@dataclass(frozen=True)
class Change:
    """The change is between the figures as they are printed, and its parts add up to it."""

    subject: str
    unit: str
    place: int
    before: float
    change: float
    parts: Mapping[str, float]  # by the names in CAUSES and SOURCES
    other_settings: str  # those that differ from the earlier forecast's

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.change)

    def signed(self, value: float, power: int = 0) -> str:
        """In a unit 10 ** `power` times its own."""
        return to_place(value / 10**power, self.place - power, "+")

    def sentence(self, since: str) -> str:
        """Blank where either forecast had no figure."""
        if not self.is_known:
            return ""
        text, revised = f"Since {since}, {self.subject} is {self._moved()}", self.parts[_REVISED]
        if self.other_settings and revised:  # then a cause may be only a change of basis
            new, settings = self.parts[_NEW], self.other_settings.replace("_", " ")
            return (
                f"{text}: new samples account for {self.signed(new)}, and other settings "
                f"({settings}) or revised data for {self.signed(revised)}."
            )
        if not self.change and self._causes():
            text += f", as {self._named(self._causes())} cancel"
        for lead, sign in ((", because of ", 1), (", in spite of ", -1)):
            if keys := [key for key in self._causes() if sign * self.parts[key] * self.change > 0]:
                text += lead + self._named(keys)
        if revised:
            text += f"; late or revised data account for {self.signed(revised)}"
        return f"{text}."

    def _moved(self) -> str:
        if not self.change:
            return "unchanged"
        size = f"{to_place(abs(self.change), self.place)} {self.unit}".strip()
        share = abs(self.change / self.before) if self.before else None
        percent = "" if share is None else " (under 1%)" if share < 0.01 else f" ({share:.0%})"
        direction, before = "up" if self.change > 0 else "down", to_place(self.before, self.place)
        return f"{direction} {size}{percent} from {before}"

    def _causes(self) -> list[str]:
        """Those that moved the figure, the largest first. A final weight has none."""
        moved = filter(self.parts.get, () if self.subject == _SUBJECTS["final"] else CAUSES)
        return sorted(moved, key=lambda key: -abs(self.parts[key]))

    def _named(self, keys: Sequence[str]) -> str:
        """A lone cause needs no figure."""
        names = []
        for key in keys:
            name = CAUSES[key][2 if self.parts[key] > 0 else 1]
            names.append(f"{name} ({self.signed(self.parts[key])})" if self._causes()[1:] else name)
        return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def change_in(row: Mapping[str, Any], scale: YieldScale, place: int) -> Change:
    unit, factor = scale.of_change(row["change_of"])
    if not row["previous"] + row["change"] > 0:  # today's figure has no digits to go by
        place = supported(row["previous"] * factor).place
    before = round(row["previous"] * factor, -place)
    now = round((row["previous"] + row["change"]) * factor, -place)
    change = round(now - before, -place)
    parts: dict[str, float] = {}
    for keys in (CAUSES, SOURCES):
        values = [math.nan if math.isnan(change) else row[key] * factor for key in keys]
        if not math.isnan(sum(values)):
            values = adding_up(values, change, place)
        parts |= dict(zip(keys, values, strict=True))
    subject = _SUBJECTS[row["change_of"]]
    return Change(subject, unit, place, before, change, parts, row.get("other_settings", ""))


def since_when(frame: pd.DataFrame) -> str:
    since = frame["since"].iloc[0]
    return day_named(since) if isinstance(since, str) else "the last forecast"


def change_title(change: Change, since: str) -> str:
    return (
        f"Change in {change.subject}{f', in {change.unit}' if change.unit else ''}, since {since}"
    )


def causes_shown(changes: Sequence[Change]) -> dict[str, str]:
    """Their headings, for the causes that moved any of these. The grain weight is always there."""
    return {
        key: heading
        for key, (heading, _, _) in CAUSES.items()
        if key == "change_weight" or any(abs(each.parts[key]) > 0 for each in changes)
    }
