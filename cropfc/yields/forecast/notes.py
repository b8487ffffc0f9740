"""Notes on a whole forecast: what it assumed, and what it was given but could not use."""

from __future__ import annotations

from collections.abc import Iterator

from cropfc.survey.model import SurveyData
from cropfc.yields.forecast.estimates import Estimates
from cropfc.yields.forecast.farm import has_sizes, stand_alone
from cropfc.yields.forecast.fill import GrainFill, harvest_factor_note
from cropfc.yields.forecast.levels import FILL, RIPE
from cropfc.yields.shared.kernels import kernel_named, usual_kernel
from cropfc.yields.shared.notes import one_area_note

WRONG_WHEAT_LINE = (78, 37)  # stored anchors of wheat and barley may have inherited it


def model_notes(fill: GrainFill, found: Estimates) -> Iterator[str]:
    visits, settings = fill.cutoffs.visits, fill.cutoffs.survey.settings
    if (visits["moisture"] > 0).any() and not fill.moist.any() and (found.basis == FILL).any():
        yield "the anchor has no moisture line, so moisture does not tell it how far fill has come."
    anchor = fill.chosen.fill
    if anchor and fill.moist.any() and tuple(anchor.moisture_line) == WRONG_WHEAT_LINE:
        yield (
            "the anchor has a straight moisture line from 78% to 37%, which makes wheat and barley "
            "run high. Calibrate it again."
        )
    if anchor and settings.weather and settings.clock == "gdd" and fill.cutoffs.survey.farm:
        yield f"dates to come suppose {anchor.temperature_c:.3g} °C from the last sample on."
    if (visits["kernels"] > 0).any() and not found.kernels:
        yield "the anchor has no kernel weight, so the kernel counts are not used. See --kernel-mg."
    is_given = settings.kernels_per_bushel or settings.kernel_mg
    mg = usual_kernel(settings, anchor)[0]
    if fill.kernel:
        yield (
            "the weights are taken as single kernels, and weighed against a usual one of "
            f"{mg:.0f} mg" + ("." if is_given else ". --kernel-mg changes that.")
        )
    elif is_given and not found.counts:
        yield "there are no counts or weights of kernels, so the kernel that you gave is not used."
    elif mg and not is_given and found.on_kernels.any():
        flag = "--kernel-mg" if settings.units == "metric" else "--kernels-per-bushel"
        yield f"the usual kernel is taken as {kernel_named(settings, mg)}. {flag} changes that."
    if stand_alone(fill.cutoffs.survey) and (learnt := harvest_factor_note(fill)):
        yield f"{learnt}."  # a farm's total has none of its fields' notes
    if settings.expected and len(fill.cutoffs.survey.groups) > 1:
        yield "the same expected level is used for every group."
    if not settings.studied and not settings.anchor and (found.basis != RIPE).any():
        yield (
            f"the anchor for {settings.crop_name} is rough, and partly assumed. `cropfc calibrate` "
            "learns your own."
        )


def acres_notes(survey: SurveyData, has_planted: bool) -> Iterator[str]:
    settings, areas = survey.settings, survey.areas
    land, flag = f"{settings.area_word}s", settings.land_flag
    if has_sizes(survey) and not stand_alone(survey):
        yield (
            "the fields are averaged without their sizes. For a total, use --by field, with "
            "--dates in place of --weekly, and one season at a time."
        )
    if areas and not areas.whole:
        yield f"--by cuts across the areas, so the groups have no {land}, and there is no total."
    if settings.land_acres and stand_alone(survey):
        yield f"the fields' own sizes are used, and not {flag}."
    elif settings.land_acres and (areas or len(survey.groups) > 1):
        yield f"the areas' {land} are used, and not {flag}." if areas else one_area_note(settings)
    if settings.harvested_share and areas and areas.are_harvested:
        yield f"--harvested-share is not used, as the areas' {land} are harvested {land} already."
    elif settings.harvested_share and not has_planted:
        yield f"--harvested-share is not used, as it is a share of the land in --areas or {flag}."
