"""Text for `track` and `competition`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from cropfc.errors import counted
from cropfc.output.text.layout import (
    blocks,
    column,
    figure,
    fixed,
    p_value,
    row_notes,
    span,
    table,
    three_digits,
    whole,
    words,
)

if TYPE_CHECKING:
    from cropfc.plants.competition import CompetitionResult
    from cropfc.plants.track import TrackResult


def tracks_text(result: TrackResult) -> str:
    frame = result.frame
    show = partial(column, frame)
    keys = [words(frame, name) for name in frame.columns[: len(result.settings.by) + 1]]
    interval = f"{100 * result.settings.level:g}% interval"
    shapes = [
        f"m = {row.m:g}"
        + (
            f" for {row.model} ({interval} {figure(row.m_low, 2)} to {figure(row.m_high, 2)})"
            if "m_low" in frame
            else ""
        )
        for row in frame.drop_duplicates("model").itertuples()
    ]
    parts = [
        table(
            f"Richards growth with {', '.join(dict.fromkeys(shapes))}",
            keys,
            [
                words(frame, "status"),
                words(frame, "n"),
                show("capacity", "capacity"),
                show(interval, "capacity_low|capacity_high", partial(span, digits=3)),
                show("rate", "rate", three_digits),
                show(interval, "rate_low|rate_high", partial(span, digits=2)),
                show("sigma", "sigma", three_digits),
                show("runs p", "runs_p", partial(fixed, decimals=2)),
            ],
        )
    ]
    stems = {f"{time:.10g}": f"predict_{time:.10g}" for time in result.predict}
    forecasts = [
        show(
            f"at {time}",
            f"{stem}|{stem}_low|{stem}_high",
            lambda v, low, high: "-" if pd.isna(v) else f"{figure(v)} ({span(low, high, 3)})",
        )
        for time, stem in stems.items()
    ]
    parts.append(table(f"Forecasts, each with its {interval}", keys, forecasts))
    parts.append(
        table(
            "Error on the held-out points, which neither model has seen",
            keys,
            [
                show("root mean square", "holdout_rmse", three_digits),
                show("inside the interval %", "holdout_covered_pct", whole),
            ],
        )
    )
    if "holdout_rmse" in frame and frame["model"].nunique() > 1:
        trns, lrsde = (
            frame["holdout_rmse"][frame["model"] == name].to_numpy() for name in ("trns", "lrsde")
        )
        parts.append(
            f"LRSDE forecast better for {(lrsde < trns).sum()} of "
            f"{counted(pd.notna(trns + lrsde).sum(), 'individual')}."
        )
    if (ages := result.variance_by_age) is not None:
        shown = [
            column(ages, name, name, three_digits) for name in ("untransformed", "transformed")
        ]
        parts.append(
            table(
                "Variance of the TRNS residuals by age",
                [words(ages.assign(age=ages["age"].map("{:g}".format)), "age")],
                [words(ages, "individuals"), *shown],
            )
        )
    if test := result.lack_of_fit:
        parts.append(
            f"Lack of fit of one TRNS curve for all: F = {test['f']:.2f} on {test['df1']} and "
            f"{test['df2']} df, p {p_value(test['p'])}."
        )
    return blocks([*parts, row_notes(frame, keys)])


def competition_text(result: CompetitionResult) -> str:
    frame = result.with_pooled
    show = partial(column, frame)
    keys = [words(frame, name) for name in frame.columns[: len(result.settings.by)]]
    names = [name for name in frame.columns[len(keys) :] if name.startswith(("phi_", "theta_"))]
    four = partial(fixed, decimals=4)
    fits = table(
        f"Bilateral process of order {','.join(map(str, result.order))}; a positive phi means "
        "that a heavy neighbour goes with a lighter plant",
        keys,
        [
            words(frame, "status"),
            words(frame, "n"),
            *(show(name, name, four) for name in names),
            show("criterion", "criterion", four),
            show("sigma2", "sigma2", three_digits),
        ],
    )
    tests = table(
        f"The test against no competition, and the variance of the mean of {result.adjacent} "
        f"adjacent plants over that of {result.adjacent} independent ones",
        keys,
        [
            show("likelihood ratio", "lr", partial(fixed, decimals=2)),
            show("p", "lr_p", p_value),
            show("variance ratio", "variance_ratio", partial(fixed, decimals=2)),
        ],
    )
    return blocks([fits, tests, row_notes(frame, keys)])
