"""Notes on the settings that every kind of yield shares."""

from __future__ import annotations

from cropfc.settings.model import Settings


def harvest_ratio_notes(settings: Settings) -> tuple[str, ...]:
    """A ratio under a half is most likely the share lost."""
    if settings.harvest_ratio and settings.gleanings:
        return (f"the harvest ratio of {settings.harvest_ratio:g} is used, and not the gleanings.",)
    if (settings.harvest_ratio or 1) >= 0.5:
        return ()
    return (
        f"a harvest ratio of {settings.harvest_ratio:g} loses most of the crop. It is the "
        "share kept, such as 0.92.",
    )


def worksheet_notes(settings: Settings) -> tuple[str, ...]:
    """The 1976 method has a production only for --acres."""
    notes = harvest_ratio_notes(settings)
    if not (share := settings.harvested_share):
        return notes
    if not settings.land_acres:
        return (*notes, unused_share_note(settings))
    land = settings.land_flag
    return (*notes, f"the worksheet's production is for {share:g} of {land}, taken as exact.")


def unused_share_note(settings: Settings) -> str:
    return f"with no {settings.land_flag}, the 1976 method does not use --harvested-share."


def one_area_note(settings: Settings) -> str:
    return (
        f"{settings.land_flag} is one figure and there are several groups, so no production is "
        f"given. Give each area's {settings.area_word}s with --areas, to `cropfc forecast`."
    )


NO_FIELD_COLUMN = (
    "there is no field column, so errors and intervals are the model's, which take every point as "
    "independent. --cluster names the field or plot."
)


def unstudied_note(settings: Settings) -> str:
    return (
        f"the method was studied on corn and wheat only; for {settings.crop_name} it is untested."
    )
