"""`compare`, and its result."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from cropfc.anchors.choice import FILL_CLOCK
from cropfc.api.surveys import in_fill_heat
from cropfc.api.wrapping import Names, Tabular, wrap
from cropfc.basics.quiet import quietly
from cropfc.files.source import Several
from cropfc.reading.assembly.request import Request
from cropfc.reading.trial import read_trial
from cropfc.trials.compare import compare_plots

# Every plot is fitted alike, so no adjustment comes and goes with its number of points.
_DEFAULTS: dict[str, Any] = {"curve": ("bilinear",), "variance": ("none",)}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """`to_frame()` has a test for each trait and term."""

    means: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    plots: pd.DataFrame = field(repr=False)
    lack_of_fit: pd.DataFrame = field(repr=False)


@quietly
def compare(
    data: Several,
    *,
    by: Names = None,
    block: str | None = None,
    cluster: str | None = None,
    curve: str | None = None,
    **settings: Any,
) -> Comparison:
    """Fit each plot, and compare the grain-fill traits across the factors named by `by`.

    `cluster` names the plot, `main_plot` the factors on a split plot's main plots, and `site` the
    sites or years. The curve is bilinear unless another is named.
    """
    request = Request.of(
        data, {"by": by, "block": block, "cluster": cluster, "curve": curve, **settings}
    )
    reading, asked = read_trial(replace(request, chosen={**_DEFAULTS, **request.chosen}))
    survey = in_fill_heat(reading.survey)
    clock = {key: getattr(survey.settings, key) for key in ("clock", *FILL_CLOCK)}
    result = compare_plots(survey, replace(asked, **clock))
    result = replace(result, advice=(*reading.read_as.advice, *result.advice))
    return wrap(Comparison, result, reading.read_as)
