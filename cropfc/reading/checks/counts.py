"""Counts of plants that are possible but unlikely."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.errors import rounded
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.samples.recounts import History

LOW_SHARE, ABSURD_SHARE = 0.3, 0.02


def doubt_counts(reader: Reader, found: Mapping[str, Array]) -> None:
    message = "is not a whole number. Is it a share, or a mean of several counts?"
    for role in (role for role in found if role.endswith(("counted", "observed", "silked"))):
        if reader.heading(role) not in reader.derived:  # our own mean of several is no slip
            reader.flag(found[role] % 1 > 0, role, "fractional count", message, WARNING)
    if "row_width_in" in found and reader.settings.row_width_range:
        (low, high), width = reader.settings.row_width_range, found["row_width_in"]

        def describe(i: int) -> str:
            slip = "centimetres in an inch column" if width[i] > high else "feet or metres"
            apart = f"rows {width[i]:.3g} in ({width[i] * 2.54:.3g} cm) apart"
            return f"{apart} are unusual for {reader.settings.crop_name}. Is this {slip}?"

        odd = (width < low) | (width > high)
        reader.flag(odd, "row_width_in", "unlikely row width", describe, WARNING)


def judge_silked(
    reader: Reader, whole: str, role: str, found: Mapping[str, Array], history: History | None
) -> None:
    """A count that a later one replaces may be as low as it likes."""
    silked, plants = found[role], found[whole]
    share, word = silked / plants, reader.settings.counted_word
    reader.flag(
        silked > plants * (1 + 1e-9),
        role,
        "more than there are",
        lambda i: (
            f"{reader.cells(role)[i]} is more than {reader.heading(whole)}, "
            f"{reader.cells(whole)[i]}. Correct one of them."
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
