"""Counts of plants that are possible but unlikely."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cropfc.basics.arrays import Array
from cropfc.files.problems import WARNING
from cropfc.files.reader import Reader
from cropfc.reading.samples.recounts import History

LOW_SHARE, ABSURD_SHARE = 0.3, 0.02


def doubt_counts(reader: Reader, counts: Mapping[str, Array]) -> None:
    message = "is not a whole number. Is it a share, or a mean of several counts?"
    for role, values in counts.items():
        reader.flag(values % 1 > 0, role, "fractional count", lambda _: message, WARNING)


def doubt_silked_share(
    reader: Reader, role: str, silked: Array, plants: Array, history: History | None
) -> None:
    """A count that a later one replaces may be as low as it likes."""
    share, word = silked / plants, reader.settings.counted_word
    if history is not None:
        share = np.where(
            history.date < pd.Series(history.date).groupby(history.unit).transform("max"),
            np.nan,
            share,
        )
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
        lambda i: (
            f"only {share[i]:.1%} have {word}, and the yield is in proportion. Was it counted "
            "too early, or in another unit?"
        ),
        WARNING,
    )


def doubt_density(reader: Reader, plants: Array, role: str) -> None:
    settings = reader.settings
    if settings.density_range:
        low, high = settings.density_range
        reader.flag(
            (plants < low) | (plants > high),
            role,
            "unlikely density",
            lambda i: (
                f"this makes {plants[i]:,.0f} {settings.plant_word}s an acre; {settings.crop_name} "
                f"has {low:,.0f} to {high:,.0f}. Check the figures, their units and --crop."
            ),
            WARNING,
        )
