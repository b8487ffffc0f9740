"""Surveys that go wrong, or whose fields differ: the 1976 yield, and the forecast.

python benchmarks/events.py [1976|forecast] [--surveys 200] [--seed 0] [--scenes N ...]
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd

import cropfc

CORRECTED = "carried forward|level is kept"
EVENTS = {
    "Tidy": {},
    "Tidy, 20 fields": {"field_count": 20},
    "Tidy, a fifth lose their grain with age": {"loss": 0.2},
    "Survival 0.8": {"survival": 0.8},
    "Hail destroys a sixth of the fields": {"hail": 1 / 6},
    "Hail destroys 4%": {"hail": 0.04},
    "Hail takes half the plants in a sixth": {"hail": 1 / 6, "hail_loss": 0.5},
    "Hail takes a quarter in a third": {"hail": 1 / 3, "hail_loss": 0.25, "hail_week": 7},
    "A storm takes 30% before the last visit": {"storm": 0.3},
    "A storm takes 10%": {"storm": 0.1},
    "A storm takes 5%": {"storm": 0.05},
    "A storm takes 20% in week 6": {"storm": 0.2, "storm_week": 6},
    "The lightest third stop after week 4": {"dropout": 1 / 3},
    "The lightest tenth stop": {"dropout": 0.1},
    "The lightest 4% stop": {"dropout": 0.04},
    "The lightest third stop after week 7": {"dropout": 1 / 3, "dropout_week": 7},
    "Silks counted three times": {"recounts": True},
    "Fresh weights": {"fresh_weights": True},
    "Hail, storm and dropout": {"hail": 0.1, "storm": 0.15, "dropout": 0.2},
    "All five, 30 fields": {
        **{"hail": 0.1, "storm": 0.15, "storm_week": 8, "dropout": 0.2, "field_count": 30},
        **{"recounts": True, "fresh_weights": True},
    },
}

LATE = {"late": 0.3, "weeks": 14}
SILAGE = {"districts": 3, "silage": 0.09, "silage_week": 8}
SCENES = {
    "Tidy": {},
    "Drought in 30% of fields": {"drought": 0.3},
    "One of three districts in drought": {"districts": 3, "dry_districts": 1},
    "One count, five days after silking": {"count_day": 5},
    "Equal chances; large fields yield more": {"size_effect": 0.15},
    "30% of fields silk 25 days late": LATE,
    "9% go for silage in week 8 (production)": SILAGE,
    "Three districts of about 20 fields": {"districts": 3, "field_count": 60},
    "Drought, late fields and one count": {"drought": 0.3, "count_day": 15, **LATE},
    "A dry district, equal chances, silage": {"dry_districts": 1, "size_effect": 0.15, **SILAGE},
    "Drought, hail and dropout": {"drought": 0.3, "hail": 0.1, "dropout": 0.2},
    "Hail destroys a sixth of the fields": {"hail": 1 / 6},
    "A storm takes 20% in week 5": {"storm": 0.2, "storm_week": 5},
    "The lightest third stop after week 4": {"dropout": 1 / 3},
}
CUTOFFS = {"week 4": 4, "week 5": 5, "week 7": 7, "harvest": None}


def mishaps(
    plants: pd.DataFrame, rng: np.random.Generator
) -> dict[str, Callable[[], pd.DataFrame]]:
    """What `simulate` does not make, done to a tidy survey's plants. The truth is unchanged."""
    date = pd.to_datetime(plants["sample_date"])
    week = (date - date.groupby(plants["season"]).transform("min")).dt.days // 7 + 1
    fields = [plants["season"], plants["field"]]
    level = plants["dry_weight_g"].where(week > 6).groupby(fields).transform("mean")
    rank = level.groupby(plants["season"]).rank(pct=True)
    chance = rng.random(plants.groupby(fields).ngroups)[plants.groupby(fields).ngroup()]
    weight = plants["dry_weight_g"]
    return {
        "A third stop, partly by weight": lambda: plants[
            ~((rank + 2 * chance < 1.17) & (week > 4))
        ],
        "The heaviest third stop after week 6": lambda: plants[~((rank > 2 / 3) & (week > 6))],
        "The lightest third join in week 5": lambda: plants[~((rank < 1 / 3) & (week < 5))],
        "Rain stops all visits in weeks 5 and 9": lambda: plants[~week.isin([5, 9])],
        "Each field is visited every other week": lambda: plants[(week + (chance < 0.5)) % 2 == 0],
        "The last two weeks' weights are not back": lambda: plants.assign(
            dry_weight_g=weight.mask((week > 8) & (weight > 0))
        ),
    }


def score(made: cropfc.Simulation, plants: pd.DataFrame) -> dict[str, float]:
    survey = cropfc.read_survey(fields=made.fields, plants=plants, by="season")
    true, row = made.truth["biological_bu"].to_numpy(), {}
    for name, corrections in (("off: ", False), ("", True)):
        frame = cropfc.fit(survey, corrections=corrections).to_frame()
        low, high = frame["biological_bu_low"], frame["biological_bu_high"]
        row[f"{name}bias %"] = 100 * (frame["biological_bu"] / true - 1).mean()
        row[f"{name}held %"] = 100 * ((low < true) & (true < high)).mean()
    row["high/low"] = (high / low).median()
    row["corrected %"] = 100 * frame["note"].str.contains(CORRECTED).mean()
    return row


def score_1976(surveys: int, first_seed: int) -> None:
    rows = {}
    for seed, (title, event) in enumerate(EVENTS.items(), 100 * first_seed):
        made = cropfc.simulate(seed=seed, seasons=surveys, **event)
        rows[title] = score(made, made.plants)
    made = cropfc.simulate(seed=100 * first_seed + 99, seasons=surveys)
    for title, change in mishaps(made.plants, np.random.default_rng(first_seed)).items():
        rows[title] = score(made, change())
    print(pd.DataFrame(rows).T.round(2).to_string())
    weekly = cropfc.cutoffs(made.survey(), by="season").to_frame()
    ever = weekly["note"].str.contains(CORRECTED).groupby(weekly["season"]).any()
    print(f"Tidy surveys corrected at any of their weekly cutoffs: {ever.mean():.1%}")


def errors(frame: pd.DataFrame, made: cropfc.Simulation, name: str) -> pd.Series:
    """For the total and each district: mean bias and its spread in percent, held, and width."""
    truth = pd.concat([made.area_truth, made.truth.assign(district="")]).astype({"season": str})
    frame = frame.assign(district=frame.get("district", ""))
    frame = frame.merge(truth, on=["season", "district"], suffixes=("", "_true"))
    true, low, high = (frame[name + end] for end in ("_true", "_low", "_high"))
    error = 100 * (frame[name] / true - 1)
    each = pd.DataFrame(
        {"error": error, "held": 100 * true.between(low, high), "width": high / low}
    )
    return each.groupby(frame["district"]).apply(
        lambda own: (
            f"{own['error'].mean():+5.1f} {own['error'].std():4.1f} {own['held'].mean():5.1f} "
            f"{own['width'].median():.2f}"
        )
    )


def score_forecast(surveys: int, first_seed: int, numbers: list[int]) -> None:
    print("Bias, spread, held and width at", ", ".join(CUTOFFS), "| the 1976 method at harvest")
    for number, (title, scene) in enumerate(SCENES.items()):
        if number not in (numbers or [number]):
            continue
        seed = 100 * first_seed + number
        made = cropfc.simulate(seed=seed, seasons=surveys, vary_shape=True, ending="mixed", **scene)
        survey = made.survey(by="season")
        options = {"by": "season,district" if "districts" in scene else "season"}
        name = "biological_bu"
        if "silage" in scene:
            name, options["harvested_share"] = "production_bu", 1 - scene["silage"]
        cells = [
            errors(cropfc.forecast(survey, weeks=weeks, **options).to_frame(), made, name)
            for weeks in CUTOFFS.values()
        ]
        cells.append(errors(cropfc.fit(survey).to_frame(), made, "biological_bu"))
        for district, row in pd.concat(cells, axis=1).fillna("").iterrows():
            print(f"{'  ' + district if district else title:42}", " | ".join(row), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", nargs="?", choices=("1976", "forecast"), help="both by default")
    parser.add_argument("--surveys", type=int, default=200, help="at most 300")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenes", nargs="*", type=int, help="the forecast's, by number")
    asked = parser.parse_args()
    if asked.method != "forecast":
        score_1976(asked.surveys, asked.seed)
    if asked.method != "1976":
        score_forecast(asked.surveys, asked.seed, asked.scenes)
