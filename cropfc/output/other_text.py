"""Text for `aggregate`, `check`, `calibrate`, `backtest`, `track` and `competition`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from cropfc.errors import counted, located
from cropfc.output.forecast_text import refinement_text
from cropfc.output.layout import (
    blocks,
    column,
    figure,
    fixed,
    p_value,
    pairs,
    paragraph,
    row_notes,
    span,
    table,
    words,
)

if TYPE_CHECKING:
    from cropfc.forecast.backtest import Backtest
    from cropfc.forecast.calibrate import Calibration
    from cropfc.plants.competition import Competition
    from cropfc.plants.track import Tracks
    from cropfc.survey.aggregate import Aggregate
    from cropfc.survey.check import Checkup

MOST_OF_A_KIND = 100
MEASURES = {
    "final": "final weight",
    "biological_bu": "biological yield",
    "harvested_bu": "harvested yield",
}
_WHOLE, _THREE = partial(fixed, decimals=0), partial(figure, digits=3)


def aggregate_text(result: Aggregate) -> str:
    frame = result._frame
    keys = [words(frame, name) for name in frame.columns[: frame.columns.get_loc("t")]]
    shown = [column(frame, name, name) for name in ("t", "y", "weight", "survival_t", "survival")]
    return blocks(
        [
            table(f"{counted(len(frame), 'field-visit mean')}", keys, shown),
            refinement_text(result.double_sampling),
        ]
    )


def checkup_text(result: Checkup) -> str:
    found = f"{counted(result.errors, 'error')} and {counted(result.warnings, 'doubtful value')}."
    parts = [found if result.errors or result.warnings else "No problems found."]
    for (severity, kind), rows in result._frame.groupby(["severity", "kind"], sort=False):
        shown = rows.head(MOST_OF_A_KIND).astype(object).where(rows.notna(), None)
        lines = [
            paragraph(located(row.message, row.file, row.line, row.column)).replace("\n", "\n    ")
            for row in shown.itertuples()
        ]
        lines += (
            [f"{len(rows) - len(shown):,} more; --format csv lists them all."]
            if len(rows) > len(shown)
            else []
        )
        parts.append("\n".join([f"{severity.capitalize()}: {kind} ({len(rows):,})", *lines]))
    if s := result.summary:
        settings, is_survey = result.settings, s["kind"] == "survey"
        noun = settings.plant_word if is_survey else "point"
        holds = ([counted(s["groups"], "group")] if settings.by else []) + (
            ([counted(s["fields"], "field")]) if s["fields"] else []
        )
        holds += ([counted(s["visits"], "visit")] if is_survey else []) + [counted(s["rows"], noun)]
        summary = [
            (
                f"{settings.crop_name.capitalize()} survey" if is_survey else "Table",
                ", ".join(holds),
            )
        ]
        if s["first_date"]:
            summary.append(
                (
                    "Sampled",
                    f"{s['first_date']} to {s['last_date']}, in {counted(s['weeks'], 'week')}",
                )
            )
        summary.append(("Times", span(s["first_time"], s["last_time"], 3)))
        fates = {
            "growth": "used for growth",
            "non_survivors": "without grain",
            "too_young": "too young to judge",
            "missing": "with a value missing",
        }
        summary.append(
            (
                f"{noun.capitalize()}s",
                ", ".join(
                    f"{s[key]:,} {fate}"
                    for key, fate in fates.items()
                    if is_survey or key in ("growth", "missing")
                ),
            )
        )
        summary += (
            [("Left out", counted(s["skipped_rows"], "row") + " with errors")]
            if s["skipped_rows"]
            else []
        )
        parts.append(pairs(summary))
    return blocks(parts)


def calibration_text(result: Calibration) -> str:
    anchor, frame = result.anchor, result._frame
    answer = [
        (
            "Half weight at",
            f"{figure(anchor.half_time)}, give or take {anchor.half_time_spread:.0%} "
            "from season to season",
        ),
        ("25% to 75% takes", f"{figure(anchor.span)}, give or take {anchor.span_spread:.0%}"),
        (
            "Richards m",
            f"{figure(anchor.m, 2)}, within a factor of about {2.718**anchor.m_spread:.1f}",
        ),
    ]
    keys = [words(frame, "season")]
    shown = [column(frame, "used", "used", lambda used: "yes" if used else "no")]
    shown += [
        column(frame, name.replace("_", " "), name, _THREE)
        for name in ("final", "half_time", "half_time_se", "span", "span_se", "m")
    ]
    heading = (
        f"An anchor from {counted(len(anchor.seasons), 'season')}, on the clock {anchor.clock}"
    )
    return blocks([heading + "\n" + pairs(answer), table("", keys, shown), row_notes(frame, keys)])


def backtest_text(result: Backtest) -> str:
    frame = result._frame
    show = partial(column, frame)
    scores = table(
        f"Errors in the {MEASURES[result.measure]}, in percent, and how often the "
        f"{100 * result.settings.level:g}% interval held the truth",
        [words(frame, "week"), words(frame, "method")],
        [
            words(frame, "seasons"),
            words(frame, "failures"),
            show("bias", "bias_pct", partial(fixed, sign="+")),
            show("median error", "median_error_pct", fixed),
            show("90th percentile", "p90_error_pct", fixed),
            show("held %", "coverage_pct", _WHOLE),
            show("called ok %", "ok_pct", _WHOLE),
        ],
    )
    calibrated = (
        "calibrated: each season under an anchor learnt from the other seasons."
        if (frame["method"] == "calibrated").any()
        else None
    )
    weight = result.blend_weight
    blend = (
        None
        if weight is None
        else paragraph(
            f"The best blend from week 4 on gives std-error a weight of {weight:.2f} and "
            f"logistic {1 - weight:.2f}. "
            f"Use it with --variance blend --blend-weight {weight:.2f}."
        )
    )
    return blocks([scores, calibrated, blend])


def tracks_text(result: Tracks) -> str:
    frame = result._frame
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
                show("rate", "rate", _THREE),
                show(interval, "rate_low|rate_high", partial(span, digits=2)),
                show("sigma", "sigma", _THREE),
                show("runs p", "runs_p", partial(fixed, decimals=2)),
            ],
        )
    ]
    stems = {f"{time:.10g}": f"predict_{time:.10g}" for time in result._predict}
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
                show("root mean square", "holdout_rmse", _THREE),
                show("inside the interval %", "holdout_covered_pct", _WHOLE),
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
        shown = [column(ages, name, name, _THREE) for name in ("untransformed", "transformed")]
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


def competition_text(result: Competition) -> str:
    frame = result.to_frame(pooled=True)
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
            show("sigma2", "sigma2", _THREE),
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
