"""Text for `calibrate` and `backtest`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from cropfc.errors import counted
from cropfc.output.text.layout import (
    blocks,
    column,
    figure,
    fixed,
    pairs,
    paragraph,
    row_notes,
    table,
    three_digits,
    whole,
    words,
)

if TYPE_CHECKING:
    from cropfc.past_seasons.backtest import BacktestResult
    from cropfc.past_seasons.calibration import CalibrationResult

MEASURES = {
    "final": "final weight",
    "biological_bu": "biological yield",
    "harvested_bu": "harvested yield",
}


def calibration_text(result: CalibrationResult) -> str:
    anchor, frame = result.anchor, result.frame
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
        column(frame, name.replace("_", " "), name, three_digits)
        for name in ("final", "half_time", "half_time_se", "span", "span_se", "m")
    ]
    heading = (
        f"An anchor from {counted(len(anchor.seasons), 'season')}, on the clock {anchor.clock}"
    )
    return blocks([heading + "\n" + pairs(answer), table("", keys, shown), row_notes(frame, keys)])


def backtest_text(result: BacktestResult) -> str:
    frame = result.frame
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
            show("held %", "coverage_pct", whole),
            show("called ok %", "ok_pct", whole),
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
