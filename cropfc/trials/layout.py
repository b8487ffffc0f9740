"""Signs that a trial which was analysed as plain blocks is a split plot."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from cropfc.basics.arrays import Array
from cropfc.trials.design import Design

BY_CHANCE = 0.05  # that randomised plots would lie so
SCATTER_P = 0.005  # over all the traits and factors


def main_plot_sign(
    design: Design, plots: pd.Series | None, traits: pd.DataFrame
) -> tuple[str, str] | None:
    """A factor that seems to be on main plots, and why. `plots` are their names."""
    if design.main or not design.block or len(design.factors) < 2:
        return None
    numbers = _numbers(plots)
    for factor in design.factors if numbers is not None else ():
        if _lie_together(design, factor, numbers):
            name = design.names[factor]
            return name, f"in every block, the plots of each {name} have consecutive numbers"
    chances = {
        factor: min(_chance_of_scatter(design, factor, values) for _, values in traits.items())
        for factor in design.factors
    }
    factor = min(chances, key=chances.__getitem__)
    if chances[factor] * len(chances) * len(traits.columns) < SCATTER_P:
        name = design.names[factor]
        return name, f"plots of one {name} in one block are more alike than chance allows"
    return None


def _numbers(plots: pd.Series | None) -> Array | None:
    """Of plots named 101, or P101."""
    found = [re.fullmatch(r"(\D*)(\d{1,15})", name) for name in (() if plots is None else plots)]
    matches = list(filter(None, found))
    if len(matches) < len(found) or len({match[1] for match in matches}) != 1:
        return None
    return np.array([int(match[2]) for match in matches])


def _lie_together(design: Design, factor: int, numbers: Array | None) -> bool:
    plots = pd.DataFrame(design.codes).assign(number=numbers).sort_values("number")
    log_chance = 0.0
    for _, block in plots.groupby([*design.block, *design.sites]):
        sizes = block[factor].value_counts()
        runs = 1 + np.count_nonzero(np.diff(block[factor]))
        if runs > len(sizes) or not block["number"].is_unique:
            return False
        orders = sum(math.lgamma(count + 1) for count in (len(sizes), *sizes))
        log_chance += orders - math.lgamma(len(block) + 1)
    return log_chance < math.log(BY_CHANCE)


def _chance_of_scatter(design: Design, factor: int, values: pd.Series) -> float:
    """By the F test of the would-be main plots' mean square against the plots' own."""
    used = values.notna().to_numpy()
    layout = replace(design, main=(factor,)).layout(used)
    strata = layout.errors(values.to_numpy()[used]).strata
    if len(strata) <= len(layout.units):
        return 1.0
    main, own = strata[-2:]
    return float(np.fmin(special.fdtrc(main.df, own.df, main.mean_square / own.mean_square), 1))
