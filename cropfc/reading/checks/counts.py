"""Counts of plants that are possible but unlikely."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import rounded
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.meaning.chain import Link
from cropfc.reading.meaning.sheet import Sheet
from cropfc.reading.samples.recounts import History

LOW_SHARE, ABSURD_SHARE = 0.3, 0.02


def doubt_fractions(sheet: Sheet, link: Link) -> None:
    """Warn of a count that is no whole number. Our own mean of several is no slip."""
    if link.role.endswith(("counted", "observed", "silked")) and len(link.columns) == 1:
        message = "is not a whole number. Is it a share, or a mean of several counts?"
        is_fraction = sheet.as_written(link.columns[0]) % 1 > 0
        is_fraction &= link.per != "row_m" or link.said.per.amount != 1  # a rate has fractions
        sheet.reader.flag(is_fraction, link.heading, "fractional count", message, WARNING)


def judge_silked(
    reader: Reader, whole: Link, part: Link, plants: Array, silked: Array, history: History | None
) -> None:
    """A count that a later one replaces may be as low as it likes."""
    role = part.role
    share, word = silked / plants, reader.settings.counted_word
    reader.flag(
        silked > plants * (1 + 1e-9),
        role,
        "more than there are",
        lambda i: (
            f"{reader.cells(role)[i]} is more than {whole.heading}, "
            f"{reader.cells(whole.role)[i]}. Correct one of them."
        ),
    )
    if history is not None:
        latest = pd.Series(history.date).groupby(history.unit).transform("max")
        share = np.where(history.date < latest, np.nan, share)
    reader.flag(
        (share < ABSURD_SHARE) & (silked > 0) & (silked < 1),
        role,
        "a share for a count",
        lambda i: (
            f"{silked[i]:g} looks like a share. Give the number {word}, out of {plants[i]:,.0f}."
        ),
        fatal=True,
    )
    reader.flag(
        share < LOW_SHARE,
        role,
        "unlikely share",
        lambda i: f"only {share[i]:.1%} have {word}. Was it counted too early, or in another unit?",
        WARNING,
    )


def doubt_density(reader: Reader, plants: Array, role: str) -> None:
    settings = reader.settings
    if settings.density_range:
        (low, high), area = settings.density_range, settings.area_per_acre
        reader.flag(
            (plants < low) | (plants > high),
            role,
            "unlikely density",
            lambda i: (
                f"this makes {plants[i] / area:,.0f} {settings.plant_word}s per "
                f"{settings.area_word}; {settings.crop_name} has {rounded(low / area):,.0f} to "
                f"{rounded(high / area):,.0f}. Check the figures, their units and --crop."
            ),
            WARNING,
        )
