"""The report's first page, which is complete by itself: the answer, and what it assumes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from cropfc.errors import counted, listed
from cropfc.output import wording
from cropfc.output.changes import change_in, since_when
from cropfc.output.forecast_figures import Figures, every_row, main_heading, row_names
from cropfc.output.plots.forecast_panels import areas_panel, fill_panel
from cropfc.output.rounding import to_place
from cropfc.output.templates import for_a_reader, picture
from cropfc.output.text.layout import sentence
from cropfc.settings.registry import NO_FIT, OK
from cropfc.yields.forecast.levels import FILL
from cropfc.yields.forecast.result import ForecastResult
from cropfc.yields.season_report import SeasonReport

# The letters that there is room for on a printed page with twelve areas. The rest are counted.
ROOM_FOR_NOTES, ROOM_FOR_AREA_NOTES, ROOM_FOR_A_LINE = 1500, 300, 110
THOUSANDS_FROM = 1e7  # a table of such production is in thousands, to leave room for the names


def bulletin(found: SeasonReport, notes: Sequence[str]) -> dict[str, Any]:
    """`notes` are the forecast's own, on the data and on how they were read."""
    now = found.now
    rows, (label, unit) = every_row(now), main_heading(now)
    total = rows[-1] if now.group_count == 1 else None
    changed = [bool(each.change and each.change.is_known) for each in rows]
    reason = for_a_reader(total.row["note"]) if total else ""
    stated = _assumptions(now, total)
    if (
        total and total.row["status"] == OK
    ):  # its remarks are no caution, but part of what it assumes
        stated, reason = [*stated, *map(sentence, filter(None, reason.split("; ")))], ""
    room = ROOM_FOR_NOTES - _letters(stated) - len(reason)
    shown = _that_fit([sentence(for_a_reader(note)) for note in notes], room)
    return {
        "title": wording.forecast_title(now),
        "label": label,
        "unit": unit,
        "total": total,
        "reason": reason,
        "harvested": _harvested(now, total) if total else "",
        "change": _change(found, total) if total else "",
        "rows": list(zip(row_names(now), now.is_total & ~now.is_total.all(), rows, strict=True)),
        "power": 3 if any(each.production.value >= THOUSANDS_FROM for each in rows) else 0,
        "since": since_when(now.frame) if any(changed[:-1] if total else changed) else None,
        "row_notes": _row_notes(now, total is not None),
        "picture": _picture(now),
        "assumptions": [*stated, *shown],
        "more_notes": len(notes) - len(shown),
    }


def _harvested(now: ForecastResult, total: Figures) -> str:
    """The land that the production is from."""
    size = (now.settings.land_acres or 0) * now.scale.area_per_acre
    land = (
        total.harvested.text if total.harvested.is_known else to_place(size, 0 if size > 99 else -1)
    )
    return f"{land} harvested {now.scale.area}s"


def _change(found: SeasonReport, total: Figures) -> str:
    """Since the published forecast if there is one, and only otherwise since the week before."""
    if total.change:
        said = total.change.sentence(since_when(found.now.frame))
        return said or "There are not two forecasts to compare."
    if found.week_before is None:
        return ""
    row = found.week_before.iloc[0].to_dict()
    change = change_in(row, found.now.scale, total.main.place)
    return change.sentence(f"week {row['week']}, as today's files give it")


def _assumptions(now: ForecastResult, total: Figures | None) -> list[str]:
    settings, cases, found = now.settings, now.cases, []
    made = cases[cases["status"] != NO_FIT]
    if made.empty:
        return []
    if wording.is_survey(now):
        found.append(f"yields are {wording.yield_basis(settings, now.scale)}")
    else:
        found.append("there is no yield, which takes a stand or the area that was cut")
    for heading, values in settings.where.items():
        found.append(f"only the rows are used whose {heading} is {' or '.join(values)}")
    if total:
        found.append(f"the figure rests on {total.row['rests_on']}")
    if assumed := wording.assumed_temperature(now, made):
        found.append(f"it assumes {assumed}")
    is_filling = (now.estimates.basis == FILL).any()
    found.append(
        f"the interval allows for sampling{' and for how fill will go on' if is_filling else ''}, "
        "but not for storms or losses still to come"
    )
    return list(map(sentence, found))


def _row_notes(now: ForecastResult, has_headline: bool) -> list[str]:
    """Each remark once, with the rows that it is about. The headline has the total's."""
    remarks = list(zip(row_names(now), now.frame["note"], strict=True))
    said = set(remarks.pop()[1].split("; ")) if has_headline else set()
    owners: dict[str, list[str]] = {}
    for name, note in remarks:
        for part in note.split("; "):
            if part and part not in said and not part.startswith("the total is "):
                owners.setdefault(for_a_reader(part), []).append(name)
    notes = [f"{listed(names, 3)}: {part}." for part, names in owners.items()]
    shown = _that_fit(notes, ROOM_FOR_AREA_NOTES, least=0)
    rest = len(notes) - len(shown)
    return [*shown, f"The full report has {counted(rest, 'more remark')}."] if rest else shown


def _letters(texts: Iterable[str], least: int = ROOM_FOR_A_LINE) -> int:
    return sum(max(len(text), least) for text in texts)


def _that_fit(texts: Sequence[str], room: int, least: int = ROOM_FOR_A_LINE) -> list[str]:
    """The first of them, where each takes the room of at `least` so many letters."""
    return [text for i, text in enumerate(texts) if _letters(texts[: i + 1], least) <= room]


def _picture(now: ForecastResult) -> tuple[str, str]:
    if now.group_count > 1:
        return "Each group, with its interval", picture(lambda axes: areas_panel(axes, now))
    return "The samples and the course of fill", picture(
        lambda axes: fill_panel(axes, now, 0, "Grain fill")
    )
