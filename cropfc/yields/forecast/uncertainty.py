"""Where a yield's uncertainty comes from: which factor, and which fields."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.basics.quiet import quietly
from cropfc.stats.diagnostics import t_quantile
from cropfc.yields.forecast.result import ForecastResult

MOST_INFLUENTIAL = 5


@dataclass(frozen=True)
class Uncertainty:
    """The yield's relative errors in percent, and their shares of its variance."""

    errors: dict[str, float]
    shares: dict[str, float]  # with `overlap`, the factors' covariance, they sum to 100
    margin_pct: float
    fields_needed: int | None  # for target_margin_pct; None if more fields cannot reach it
    influential: pd.DataFrame


@quietly
def uncertainty(result: ForecastResult, case: int) -> Uncertainty | None:
    """None where the case has no yield interval, or only one field."""
    figures, cutoffs, settings = result.cases.iloc[case], result.plants.cutoffs, result.settings
    if not figures["biological_bu"] > 0 or cutoffs.design is None or figures["fields"] < 2:
        return None
    influences = result.estimates.influences
    variances = {name: cutoffs.design.se(values)[case] ** 2 for name, values in influences.items()}
    lacking = result.estimates.fields.borrowed_variance[case] if result.estimates.fields else 0
    variances["weight"] += lacking
    borrowed = variances["shape"] = result.estimates.shape_variance[case]
    total = (
        borrowed + lacking + cutoffs.design.se(np.add.reduce(list(influences.values())))[case] ** 2
    )
    shares = {name: 100 * variance / total for name, variance in variances.items()}

    rows = cutoffs.design.fields.rows(case)
    count = rows.stop - rows.start
    room = (
        math.log1p(settings.target_margin_pct / 100) / t_quantile(settings.level, np.inf)
    ) ** 2 - borrowed
    needed = (
        math.ceil(count * (total - borrowed) / room) + 2 if room > 0 else None
    )  # + 2 for t over z
    fields = pd.DataFrame({name: 100 * values[rows] for name, values in influences.items()})
    fields = fields.assign(
        effect_pct=fields.sum(axis=1),
        field=cutoffs.field_values("key")[rows],
        silked_per_acre=cutoffs.field_values("silked_per_acre")[rows],
    )
    return Uncertainty(
        {name: 100 * math.sqrt(variance) for name, variance in variances.items()},
        shares | {"overlap": 100 - sum(shares.values())},
        100 * (figures["biological_bu_high"] / figures["biological_bu"] - 1),
        needed,
        fields.loc[fields["effect_pct"].abs().nlargest(MOST_INFLUENTIAL).index],
    )
