"""`report` for a survey: one self-contained file, for someone who will never open a terminal."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import yaml

from cropfc.output.forecast_figures import every_row
from cropfc.output.pages.appendix import appendix
from cropfc.output.pages.bulletin import bulletin
from cropfc.output.pages.templates import best_status, reading_for_page, template, without_folders
from cropfc.settings import layers
from cropfc.settings.model import Settings
from cropfc.settings.registry import NO_FIT
from cropfc.survey.read_as import ReadAs, other_notes
from cropfc.version import __version__
from cropfc.yields.season_report import SeasonReport


def as_page(found: SeasonReport, chosen: Collection[str], read_as: ReadAs) -> tuple[str, str]:
    """The best status among the groups, and the HTML. `chosen` are the settings that were set."""
    now, resolved = found.now, (found.fit or found.survey).settings
    first_notes = [*read_as.assumptions(), *other_notes(now.notes, read_as)]
    first_notes = [note for note in first_notes if note not in read_as.layout]
    rows = every_row(now)
    html = template("report.html.j2").render(
        settings=resolved,
        scale=now.scale,
        is_survey=found.survey.has_counts,
        has_planted=found.survey.has_planted_land,
        has_stand=not found.survey.per_m2,
        level=f"{100 * resolved.level:g}%",
        first=bulletin(found, rows, without_folders(first_notes, found.checksums)),
        appendix=None if resolved.brief else appendix(found, rows),
        **reading_for_page(found.notes, read_as, found.checksums),
        accounting=found.survey.accounting,
        checksums=[(Path(path).name, checksum) for path, checksum in found.checksums.items()],
        settings_yaml=settings_yaml(replace(resolved, by=now.settings.by), chosen),
        version=__version__,
    )
    statuses = now.cases["status"]
    if found.fit:  # the second opinion speaks where the forecast cannot
        statuses = statuses.where(statuses != NO_FIT, found.fit.frame["status"])
    return best_status(statuses), html


def settings_yaml(settings: Settings, chosen: Collection[str]) -> str:
    """A file for --config that repeats this run, whatever settings the survey's folder holds."""
    defaults = layers.as_plain(Settings())
    if settings.units == "metric":  # the crop's own bushel has no bearing on tonnes
        defaults["lb_per_bushel"] = settings.lb_per_bushel
    stated = {
        key: value
        for key, value in layers.as_plain(settings).items()
        if value != defaults[key] or (key in chosen and value is not None)
    }
    for key in layers.FILE_KEYS:
        if key in stated:
            stated[key] = Path(stated[key]).name
    content = {"format_version": layers.FORMAT_VERSION, **stated}
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
