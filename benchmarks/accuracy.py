"""How close the forecasts come, and how often their intervals hold the truth.

    python benchmarks/accuracy.py [--surveys 400] [--data FOLDER]

FOLDER holds the measured series kreusler_maize_1875_1878.csv (from the R package agridat) and
darroch_baker_wheat_1986_1988.csv (from ZeBook). Without it only the synthetic surveys are run.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import cropfc

WEEKS = [1, 2, 3, 4, 5, 6, 8, 10]
BUILT_IN = {"anchor": "corn"}


def score(simulation: cropfc.Simulation, **settings: object) -> pd.DataFrame:
    frame = cropfc.cutoffs(simulation.survey(by="season"), **settings).to_frame()
    truth = simulation.truth.set_index(simulation.truth["season"].astype(str))
    true = truth["biological_bu"][frame["season"]].to_numpy()
    return frame.assign(
        error=100 * (frame["biological_bu"] / true - 1),
        held=(frame["biological_bu_low"] < true) & (true < frame["biological_bu_high"]),
        survival_error=frame["survival"] - truth["survival"][frame["season"]].to_numpy(),
    )


def by_week(frames: list[pd.DataFrame], survival: bool) -> pd.DataFrame:
    frame = pd.concat(frames, ignore_index=True)
    week = frame["week"]
    rows = {
        "bias %": frame["error"].groupby(week).median().round(1),
        "median error %": frame["error"].abs().groupby(week).median().round(1),
        "interval held %": (100 * frame["held"]).groupby(week).mean().round(1),
        "called ok %": (100 * (frame["status"] == "ok")).groupby(week).mean().round(),
    }
    if survival:
        rows["survival error"] = frame["survival_error"].groupby(week).mean().round(3)
    return pd.DataFrame(rows).T[WEEKS]


def linear_fill(simulation: cropfc.Simulation) -> cropfc.Simulation:
    """The same plants on a curve outside the Richards family: a lag, a straight rise, a stop."""
    plants = simulation.plants
    t = (pd.to_datetime(plants["sample_date"]) - pd.to_datetime(plants["silk_date"])).dt.days
    truth = simulation.truth.set_index("season").loc[plants["season"]]
    spans = (t.to_numpy() - truth["half_time"].to_numpy()) / truth["span"].to_numpy()
    line = 0.5 + spans / 2
    rounded = 0.08 * (np.logaddexp(0, line / 0.08) - np.logaddexp(0, (line - 1) / 0.08))
    weight = plants["dry_weight_g"] * rounded * (1 + 9.0**-spans)
    plants = plants.assign(dry_weight_g=weight)
    return cropfc.Simulation(simulation.fields, plants, simulation.truth, simulation.settings)


def synthetic(surveys: int) -> None:
    scenes = [
        ("Logistic fill", {}, [{}], None),
        ("Logistic fill, 12 fields", {"field_count": 12}, [{}], None),
        ("Logistic fill, a fifth lose their grain", {"loss": 0.2}, [{}], None),
        ("Varied shapes", {"vary_shape": True}, [{}, BUILT_IN], None),
        ("Short fill", {"half_time": 25, "span": 13, "m": 0.65}, [BUILT_IN], None),
        ("Long fill", {"half_time": 41, "span": 25, "m": 0.65}, [BUILT_IN], None),
        ("Straight-line fill", {}, [{}, BUILT_IN], linear_fill),
    ]
    for number, (title, scene, methods, change) in enumerate(scenes):
        results: list[list[pd.DataFrame]] = [[] for _ in methods]
        for batch in range(surveys // 100):
            simulation = cropfc.simulate(seed=1000 * number + batch, seasons=100, **scene)
            for frames, method in zip(results, methods, strict=True):
                frames.append(score(change(simulation) if change else simulation, **method))
        for frames, method in zip(results, methods, strict=True):
            print(f"\n{title}, {'anchored' if method else 'the 1976 method'}; {surveys} surveys")
            print(by_week(frames, "loss" in scene).to_string())


def measured_sets(folder: Path) -> dict[str, pd.DataFrame]:
    maize = pd.read_csv(folder / "kreusler_maize_1875_1878.csv")
    wheat = pd.read_csv(folder / "darroch_baker_wheat_1986_1988.csv")
    # No silking dates were recorded. The first weighing of grain is taken as day 10, which
    # needs nothing that was measured later.
    start = maize.groupby("series")["day_of_year"].transform("min") - 10
    maize = maize.assign(t=maize["day_of_year"] - start, y=maize["grain_dry_g_per_plant"])
    wheat.columns = ["series", "t", "y"]
    return {"Kreusler maize": maize[["series", "t", "y"]], "Darroch wheat": wheat}


def replay(data: pd.DataFrame, scratch: Path) -> pd.DataFrame:
    """Each series that levelled off, cut after each point, under an anchor from the others."""
    frames = []
    for name, series in data.groupby("series"):
        last = series["y"].to_numpy()[-3:]
        if last[-1] > 1.2 * last[0]:  # still rising, so its final weight is unknown
            continue
        cropfc.calibrate(data[data["series"] != name], by="series").anchor.save(scratch)
        for method, settings in (("logistic", {}), ("anchored", {"anchor": str(scratch)})):
            frame = cropfc.cutoffs(series, **settings).to_frame()
            fill = series["y"].cummax().to_numpy() / last.mean()
            frames.append(
                frame.assign(
                    series=name,
                    method=method,
                    truth=last.mean(),
                    fill=fill,
                    is_last=frame.index == frame.index[-1],
                )
            )
    frame = pd.concat(frames, ignore_index=True)
    return frame.assign(
        error=100 * (frame["final"] / frame["truth"] - 1).abs().fillna(np.inf),
        held=(frame["final_low"] < frame["truth"]) & (frame["truth"] < frame["final_high"]),
    )


def measured(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sets = {
            name: replay(data, Path(scratch, "a.yaml"))
            for name, data in measured_sets(folder).items()
        }
    print("\nMeasured series, cut between 35% and 85% of fill, with three points or more")
    for name, frame in {**sets, "Both": pd.concat(sets.values())}.items():
        for method, rows in frame.groupby("method"):
            cut = rows[rows["fill"].between(0.35, 0.85) & (rows["n"] >= 3)]
            ok = rows[rows["status"] == "ok"]
            print(
                f"{name:15}{method:9} {len(cut):2} cuts, median error "
                f"{cut['error'].median():5.1f}%, "
                f"held {cut['held'].sum():2}; over all cuts {(ok['error'] > 100 / 3).sum()} of "
                f"{len(ok)} ok are a third off; {ok['is_last'].sum()} of {rows['is_last'].sum()} "
                "finished series are ok"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=400, help="a multiple of 100")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    if arguments.surveys:
        synthetic(arguments.surveys)
    if arguments.data:
        measured(arguments.data)
