"""A survey's two tables, joined: each plant to its field, and each field to its group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.basics.days import calendar_weeks, has_year
from cropfc.errors import counted
from cropfc.files.reader import Reader
from cropfc.reading.assembly import joining as matching
from cropfc.reading.assembly.field_rows import identify
from cropfc.reading.checks.plants import doubt_plants
from cropfc.reading.samples.outcomes import find_fates
from cropfc.reading.samples.plants import read_plants
from cropfc.reading.samples.stand import read_counts, read_labels
from cropfc.reading.table_roles import number_groups
from cropfc.settings.model import Settings
from cropfc.survey.model import Accounting, SurveyData, is_for_grain


def read_fields_and_plants(fields: Reader | None, plants: Reader | None) -> SurveyData | None:
    """None where a fatal problem has been recorded. Either table is checked without the other."""
    if fields is not None:
        find_fates(fields)
        known = identify(fields, plants)
        counts, recounts = read_counts(fields, known)
    if plants is None:
        return None
    if fields is None:
        read_plants(plants, None, plants.label("field").codes)
        return None

    field = matching.match_plants(plants, fields, known)
    _flag_uncounted(
        plants,
        fields,
        np.append(np.where(is_for_grain(counts), counts["silked_per_acre"], 1), 1)[field],
    )
    rows = read_plants(plants, fields, field)
    settings = plants.settings
    by = matching.field_groups(fields, plants, known, field)
    if plants.problems.fatal:
        return None
    matching.doubt_empty_fields(fields, known, field, is_for_grain(counts))

    kept = np.flatnonzero(counts["silked_per_acre"].notna() | ~is_for_grain(counts))
    group, groups = number_groups(settings.by, [cells.take(kept) for cells in by], len(kept))
    order = kept[np.argsort(group, kind="stable")]
    rows = _renumbered(rows, order, len(counts))
    if recounts is not None:
        recounts = _renumbered(recounts, order, len(counts)).sort_values(["field", "date"])
        _require_like_dates(fields, recounts["date"].to_numpy(), rows["date"].to_numpy())
    counts = counts.iloc[order].assign(group=np.sort(group)).reset_index(drop=True)
    labels = read_labels(fields, known).iloc[order].reset_index(drop=True)
    skipped = int(fields.bad.sum() + plants.bad.sum())
    return replace(assembled(plants, groups, counts, labels, rows, skipped), recounts=recounts)


def assembled(
    reader: Reader,
    groups: pd.DataFrame,
    fields: pd.DataFrame,
    labels: pd.DataFrame,
    plants: pd.DataFrame,
    skipped: int,
) -> SurveyData:
    """The plants get their groups and weeks, and a look for doubtful values."""
    plants = plants.assign(
        group=fields["group"].to_numpy()[plants["field"].to_numpy()], t=plants["days"]
    )
    by_calendar = not reader.has("visit") and reader.has("sample_date")
    if by_calendar:
        plants = plants.assign(
            week=calendar_weeks(plants["group"].to_numpy(), plants["date"].to_numpy())
        )
    elif not reader.has("visit"):
        plants = plants.assign(week=plants.groupby("field")["days"].rank(method="dense"))
    doubt_plants(reader, plants, fields["key"].to_numpy(object), is_for_grain(fields))
    accounting = _account(reader, plants, reader.settings, skipped)
    return SurveyData(
        reader.settings,
        groups,
        fields,
        labels,
        plants,
        accounting=accounting,
        calendar_weeks=by_calendar,
    )


def _flag_uncounted(plants: Reader, fields: Reader, silked: Array) -> None:
    settings = plants.settings
    plants.flag(
        silked == 0,
        "field",
        "field without counts",
        lambda _: (
            f"{fields.table.name} has no {settings.counted_word} {settings.plant_word}s in this "
            "field, yet this one was sampled. Correct the counts."
        ),
    )
    if settings.skip_bad_rows and not plants.problems.fatal:
        message = "its field's rows were skipped."
        plants.flag(
            np.isnan(silked), "field", "field without counts", lambda _: message, follows=True
        )


def _renumbered(plants: pd.DataFrame, order: Array, count: int) -> pd.DataFrame:
    """The rows of the fields in `order`, with the fields numbered in that order."""
    place = np.full(count + 1, -1)
    place[order] = np.arange(len(order))
    plants = plants.assign(field=place[plants["field"].to_numpy()])
    return plants[plants["field"] >= 0] if (plants["field"] < 0).any() else plants


def _account(reader: Reader, plants: pd.DataFrame, settings: Settings, skipped: int) -> Accounting:
    days, weight, grain = (plants[name].to_numpy() for name in ("days", "weight", "has_grain"))
    growth = int(((weight > 0) & ~np.isnan(days)).sum())
    lost = int(((grain == 0) & (days > settings.judged_after_days)).sum())
    young = int(((grain == 0) & (days <= settings.judged_after_days)).sum())
    missing = len(plants) - growth - lost - young
    measured = int(
        (np.isnan(weight) & (grain != 0) & (plants["auxiliary"].notna() & ~np.isnan(days))).sum()
    )
    word = settings.plant_word
    if missing > measured:
        reader.note(
            f"{counted(missing - measured, word)} with a missing weight or date left out of growth."
        )
    if np.isnan(grain).sum() > max(1, 0.01 * len(plants)) and lost:
        reader.note(
            f"nothing says whether {counted(np.isnan(grain).sum(), word)} had grain, so survival "
            "leaves them out, "
            "with any visit that has no weight back. If most had grain it reads low: add "
            "has_kernels."
        )
    return Accounting(growth, lost, young, missing, skipped)


def _require_like_dates(fields: Reader, counted_on: Array, sampled_on: Array) -> None:
    known = sampled_on[~np.isnan(sampled_on)]
    if len(known) and len(counted_on) and has_year(known[0]) != has_year(counted_on[0]):
        message = (
            "cannot be set against the samples' dates, as only one file gives the year. Use --year."
        )
        fields.stop("no year", fields.heading("visit_date"), message)
