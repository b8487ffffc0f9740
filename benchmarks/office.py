"""Synthetic states: how often the areas' intervals hold, and whether `plan` predicts the margin.

python benchmarks/office.py [--surveys 200] [--seed 0]
"""

from __future__ import annotations

import argparse

import numpy as np
import pandas as pd

import cropfc

MIXED = {"vary_shape": True, "ending": "mixed"}
DESIGNS = ((78, 2, 4, 2), (30, 2, 4, 2), (200, 1, 2, 1), (78, 3, 2, 1), (78, 1, 6, 2))


def states(surveys: int, seed: int) -> pd.DataFrame:
    events = {"silage": 0.1, "refusals": 0.05, "gleaned": 0.3}
    made = cropfc.simulate(seed=seed, seasons=surveys, districts=6, **events, **MIXED)
    truth = pd.concat([made.area_truth, made.truth.assign(district="")]).astype({"season": str})
    survey, rows = made.survey(by="season"), {}
    for week in (4, 6, 8, 10):
        frame = cropfc.forecast(survey, by="season,district", weeks=week).to_frame()
        frame = frame.merge(truth, on=["season", "district"], suffixes=("", "_true"))
        size = np.select(
            [frame["district"] == "", frame["fields"] <= 7], ["total", "7 fields or fewer"], "more"
        )
        # Silage is cut in week 6, and cannot be known before.
        for name in ("harvested_bu", *(("harvested_acres", "production_bu") * (week > 5))):
            low, high = frame[f"{name}_low"], frame[f"{name}_high"]
            held, width = frame[f"{name}_true"].between(low, high), high / low
            rows[week, name] = pd.concat(
                {
                    "held %": 100 * held.groupby(size).mean(),
                    "high/low": width.groupby(size).median(),
                }
            )
    return pd.DataFrame(rows).T.round(2)


def designs(surveys: int, seed: int) -> pd.DataFrame:
    """The mean plan of ten seasons, against new seasons that are sampled to each design."""
    scene, rows = {"unit_spread": 0.08, **MIXED}, []
    for fields, units, plants, weighed in DESIGNS:
        plans = pd.concat(
            cropfc.plan(
                cropfc.simulate(
                    seed=seed + 1 + i, field_count=fields, kernel_rows=2, **scene
                ).survey()
            ).to_frame()
            for i in range(10)
        )
        plans = plans.query(
            f"design == 'other' and units == {units} and plants == {plants} and rows == {weighed}"
        )
        design = {
            "field_count": fields,
            "unit_count": units,
            "plant_count": plants,
            "kernel_rows": weighed,
        }
        made = cropfc.simulate(seed=seed, seasons=surveys // 2, **design, **scene)
        survey, row = made.survey(by="season"), dict(design)
        for name, week in (("early", 4), ("late", 10)):
            frame = cropfc.forecast(survey, weeks=week).to_frame()
            width = frame["biological_bu_high"] / frame["biological_bu_low"]
            error = np.log(frame["biological_bu"] / made.truth["biological_bu"]).abs()
            row |= {
                f"{name} plan": plans[f"{name}_margin_pct"].mean(),
                f"{name} margin": 100 * (np.sqrt(width.median()) - 1),
                f"{name} 95% error": 100 * np.expm1(error.quantile(0.95)),
            }
        rows.append(row)
    return pd.DataFrame(rows).round(1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200, help="at most 300")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    for part in (states, designs):
        print(part(asked.surveys, asked.seed).to_string())
