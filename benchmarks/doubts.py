"""How often sound data are called `doubtful`: the samples, simulated scenes and measured series.

    CROPFC_TEST_DATA=path/to/data python benchmarks/doubts.py [--seasons 20]

Each count is of rows with a figure, from `forecast --weekly` and from `cutoffs`.
"""

from __future__ import annotations

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from farm import farm

import cropfc

SAMPLES = Path(__file__).parent.parent / "sample_data"
Run = tuple[Any, dict[str, Any]]
SCENES: list[dict[str, Any]] = [
    {},
    {"ending": "mixed", "vary_shape": True},
    {"moisture": True, "kernels": True, "vary_shape": True},
    {"fresh_weights": True},
    {"kernel_rows": 2, "recounts": True},
    {"field_only": 3},
    {"hail": 0.2},
    {"storm": 0.3},
    {"dropout": 0.25},
    {"loss": 0.2},
    {"early_end": 0.6, "moisture": True},
    {"temperature": 17},
    {"districts": 3, "silage": 0.1, "refusals": 0.05, "gleaned": 0.3},
    {"crop": "wheat", "moisture": True, "kernels": True, "vary_shape": True},
    {"field_count": 6},
]
MEASURED: dict[str, list[dict[str, Any]]] = {
    "kansas_maize_2017_as_saved": [{}, {"by": "Plot"}, {"by": "G,T", "cluster": "Plot"}],
    "cornell_wheat_2019_as_saved": [
        {"crop": "wheat"},
        {"crop": "wheat", "by": "entry", "constants": {"kernels_in_sample": 10}},
    ],
    "darroch_baker_wheat_1986_1988": [
        {"crop": "wheat", "by": "year", "time": "degree_days_since_anthesis"}
    ],
    "dssat_grain_fill": [{"by": "series", "value": "grain_kg_per_ha"}],
    "kreusler_maize_1875_1878": [{"by": "series", "time": "day_of_year"}],
    "marsden_maize_2013_2014": [
        {"where": "year=2014", "origin": "2014-07-15", "value": "grain_g_per_plant"}
    ],
}


def samples() -> Iterator[Run]:
    for name in ("corn", "wheat", "grapes.csv", "ears.csv", "trial.xlsx"):
        yield SAMPLES / name, {}
    yield SAMPLES / "ears.csv", {"by": "field"}
    yield SAMPLES / "trial.xlsx", {"by": "plot"}


def scenes(seasons: int) -> Iterator[Run]:
    for i, scene in enumerate(SCENES):
        for seed in range(seasons):
            yield cropfc.simulate(seed=19_000 + 100 * i + seed, **scene).survey(), {}


def farms(count: int) -> Iterator[Run]:
    """Each field is read alone, so that one doubt does not stand for all."""
    for _, sheet in farm(count, seed=19)[0].drop(columns="dry").groupby("field"):
        yield sheet, {}


def measured() -> Iterator[Run]:
    if folder := os.environ.get("CROPFC_TEST_DATA"):
        for name, ways in MEASURED.items():
            yield from ((Path(folder, "public", f"{name}.csv"), way) for way in ways)


def report(title: str, runs: Iterator[Run]) -> None:
    frames = [
        result.to_frame()
        for data, way in runs
        for result in (cropfc.forecast(data, weekly=True, **way), cropfc.cutoffs(data, **way))
    ]
    rows = pd.concat([frame[["status", "note"]] for frame in frames]).query("status != 'no_fit'")
    notes = rows.loc[rows["status"] == "doubtful", "note"]
    print(f"{title}: {len(notes):,} of {len(rows):,} doubtful")
    for note, count in Counter(notes.str.replace(r"[\d,.]+|;.*", "", regex=True)).most_common():
        print(f"  {count:5}  {note}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=20)
    count = parser.parse_args().seasons
    report("The samples", samples())
    report("Simulated surveys", scenes(count))
    report("Simulated farm fields", farms(10 * count))
    if os.environ.get("CROPFC_TEST_DATA"):
        report("Measured series", measured())
