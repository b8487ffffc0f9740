"""Synthetic farms: the forecast's error.

    python benchmarks/farm.py [--seed 0] [--write FOLDER]

--write makes the sample files ears.csv and trial.xlsx instead.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import cropfc
from cropfc.survey.simulation.fill import filled, moisture
from cropfc.survey.simulation.scene import CROPS, ENDINGS

JULY = pd.Timestamp("2025-07-15")


def farm(
    count: int, seed: int, ages: tuple[int, ...] = (28, 38, 48), meter: float = 1.0
) -> tuple[pd.DataFrame, pd.Series]:
    """Ten ears a date, with one moisture reading; and each field's true yield."""
    rng, sheets, truth = np.random.default_rng(seed), [], {}
    for i in range(count):
        half, span, final, ears = np.array([32.5, 18.5, 150, 30_000]) * rng.lognormal(
            0, (0.09, 0.12, 0.15, 0.08)
        )
        crop = replace(
            CROPS["corn"],
            half_time=half,
            span=span,
            m=rng.uniform(0.3, 1.1),
            ending=rng.choice(ENDINGS),
            line_error=rng.normal(0, 0.08),
        )
        silked, days = (
            JULY + pd.Timedelta(days=rng.integers(-5, 6)),
            np.repeat(ages, 10) + rng.integers(-3, 4),
        )
        age = days + rng.normal(0, 2, len(days))
        dry = final * filled(crop, age) * rng.lognormal(-0.02, 0.2, len(days))
        water = np.repeat(moisture(crop, age).reshape(-1, 10).mean(axis=1), 10)
        sheet = {
            "field": f"F{i + 1}",
            "silk_date": (silked + pd.Timedelta(days=round(rng.normal(0, 3)))).date(),
            "ears_per_acre": round(ears * rng.lognormal(0, 0.03), -2),
            "sample_date": (silked + pd.to_timedelta(days, "D")).date,
            "fresh_weight_g": (dry / (1 - water / 100)).round(),
            "grain_moisture_pct": (water + np.repeat(rng.normal(0, meter, len(ages)), 10)).round(1),
            "dry": dry,
        }
        sheets.append(pd.DataFrame(sheet))
        truth[sheet["field"]] = ears * final / 0.845 / 453.59 / 56
    return pd.concat(sheets, ignore_index=True), pd.Series(truth)


def trial(seed: int) -> dict[str, pd.DataFrame]:
    """Two hybrids by three rates in four blocks. The hybrids differ in rate, and nitrogen only
    lengthens fill.
    """
    rng = np.random.default_rng(seed)
    plots = pd.MultiIndex.from_product(
        [range(1, 5), list("AB"), (0, 90, 180)], names=["block", "hybrid", "nitrogen"]
    ).to_frame(index=False)
    flowered = rng.integers(-2, 3, 24) + 3 * (plots["hybrid"] == "B")
    days = np.arange(-10, 100)
    mean = 23 - days / 15 + np.convolve(rng.normal(0, 1, 113), np.ones(4), "valid")
    rate = (
        8
        * (1 + 0.1 * (plots["hybrid"] == "B"))
        * rng.lognormal(0, 0.03, 4)[plots["block"] - 1]
        * rng.lognormal(0, 0.03, 24)
    )
    start, length = (
        rng.normal(12, 0.8, 24),
        33 + plots["nitrogen"] / 30 + rng.normal(0, 1.2, 24),
    )
    order = np.random.default_rng(seed + 1).random(24)  # the plots are randomised in each block
    place = pd.Series(order).groupby(plots["block"]).rank().astype(int)
    plots.insert(0, "plot", 100 * plots["block"] + place)
    rows = [
        (
            plot,
            (JULY + pd.Timedelta(days=day)).date(),
            round(
                max(
                    rate[i]
                    * np.clip(day - flowered[i] - start[i], 0.3, length[i])
                    * rng.lognormal(0, 0.04),
                    0,
                ),
                1,
            ),
        )
        for i, plot in enumerate(plots["plot"])
        for day in range(15, 75, 5)
    ]
    weather = {
        "date": (JULY + pd.to_timedelta(days, "D")).date,
        "tmax_c": mean + 6,
        "tmin_c": mean - 6,
    }
    plots["flowering_date"] = (JULY + pd.to_timedelta(flowered, "D")).dt.date
    return {
        "plots": plots.sort_values("plot"),
        "weights": pd.DataFrame(sorted(rows), columns=["plot", "date", "kernel_weight_mg"]),
        "weather": pd.DataFrame(weather).round(1),
    }


def farm_scores(sheet: pd.DataFrame, truth: pd.Series) -> str:
    frame = (
        cropfc.forecast(sheet, by="field", lab_factor=1)
        .to_frame()
        .set_index("field")
        .loc[truth.index]
    )
    error, low, high = (
        100 * (frame["biological_bu"] / truth - 1),
        frame["biological_bu_low"],
        frame["biological_bu_high"],
    )
    return (
        f"bias {error.median():+.1f}, median error {error.abs().median():.1f}, held "
        f"{100 * truth.between(low, high).mean():.0f}, high/low {(high / low).median():.2f}"
    )


def write_samples(folder: Path) -> None:
    sheet = farm(3, 12, (28, 40))[0].drop(columns="dry")
    sheet.replace({"field": {"F1": "Home", "F2": "Creek", "F3": "Hill"}}).astype(
        {"ears_per_acre": int, "fresh_weight_g": int}
    ).to_csv(folder / "ears.csv", index=False)
    with pd.ExcelWriter(folder / "trial.xlsx", engine="xlsxwriter") as book:
        for name, table in trial(1).items():
            table.to_excel(book, sheet_name=name, index=False)
            book.sheets[name].set_column(0, 5, 17)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", type=Path)
    asked = parser.parse_args()
    if asked.write:
        write_samples(asked.write)
        raise SystemExit
    for ages in ((28, 38, 48), (21, 28, 35), (25, 35), (38,)):
        sheet, truth = farm(200, asked.seed, ages)
        wet, dry = sheet.drop(columns="dry"), sheet.iloc[:, :4].assign(dry_weight_g=sheet["dry"])
        for name, each in (
            ("moisture", wet),
            ("no silking date", wet.drop(columns="silk_date")),
            ("no moisture", dry),
        ):
            print(f"Days {ages}, {name}: {farm_scores(each, truth)}")
    sheet, truth = farm(200, asked.seed, (25, 35), meter=3)
    print(f"Days (25, 35), readings 3 points off: {farm_scores(sheet.drop(columns='dry'), truth)}")
