"""Notes on the settings that every kind of yield shares."""

from __future__ import annotations

from cropfc.settings.model import Settings


def harvest_ratio_notes(settings: Settings) -> tuple[str, ...]:
    """A ratio under a half is most likely the share lost."""
    if (settings.harvest_ratio or 1) >= 0.5:
        return ()
    return (
        f"a harvest ratio of {settings.harvest_ratio:g} loses most of the crop. It is the "
        "share kept, such as 0.92.",
    )
