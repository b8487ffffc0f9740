"""The forecast on measured series, each cut short and set against its harvest weight.

    python benchmarks/measured.py FOLDER

FOLDER holds dssat_grain_fill.csv and the other measured sets that docs/accuracy.md names.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cropfc


def cuts(data: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """A series' first three or more samples, never its last. `data` has series, t, y and
    harvest.
    """
    data = data.sort_values(["series", "t"]).reset_index(drop=True)
    by_series = data.groupby("series")
    around = pd.concat([by_series["y"].shift(step) for step in (-1, 0, 1)], axis=1)
    data = data.assign(week=by_series.cumcount() + 1, fill=around.median(axis=1) / data["harvest"])
    table = data.drop(columns=["harvest", "fill"])
    frame = cropfc.forecast(table, by="series", weekly=True, **settings).to_frame()
    kept = data[(data["week"] >= 3) & by_series["y"].shift(-1).notna()]
    return kept.merge(frame, on=["series", "week"])


def left_out(data: pd.DataFrame, with_harvest: bool) -> pd.DataFrame:
    """Each experiment under an anchor from its crop's other experiments."""
    frames = []
    with tempfile.TemporaryDirectory() as scratch:
        for (crop, name), own in data.groupby(["crop", "experiment"]):
            others = data[(data["crop"] == crop) & (data["experiment"] != name)]
            if len(others):
                others = others if with_harvest else others.drop(columns="harvest")
                cropfc.calibrate(others, by="series").anchor.save(path := Path(scratch, "a.yaml"))
                frames.append(cuts(own, anchor=path))
    return pd.concat(frames)


def show(title: str, frame: pd.DataFrame) -> None:
    error = 100 * (frame["final"] / frame["harvest"] - 1).fillna(np.inf)
    held = frame["harvest"].between(frame["final_low"], frame["final_high"])
    width, ok = frame["final_high"] / frame["final_low"], frame["status"] == "ok"
    print(title)
    for name, rows in (
        ("35-85%", frame["fill"].between(0.35, 0.85)),
        ("later", frame["fill"] > 0.85),
    ):
        print(
            f"  {name:7}{rows.sum():4} cuts: bias {error[rows].median():+5.1f}, median error "
            f"{error[rows].abs().median():4.1f}, 90th {error[rows].abs().quantile(0.9):4.1f}, held "
            f"{100 * held[rows].mean():3.0f}, high/low {width[rows].median():.2f}, ok "
            f"{100 * ok[rows].mean():3.0f}"
        )
    print(f"  {(error[ok].abs() > 100 / 3).sum()} of {ok.sum()} ok are a third off")


def plateaued(data: pd.DataFrame) -> pd.DataFrame:
    """The series that levelled off, with the mean of their last three points as the harvest."""
    last = data.groupby("series").tail(3).groupby("series")["y"]
    harvest = last.mean()[last.last() < 1.2 * last.first()]
    return data.assign(harvest=data["series"].map(harvest)).dropna()


def main(folder: Path) -> None:
    names = {"grain_kg_per_ha": "y", "harvest_kg_per_ha": "harvest"}
    dssat = pd.read_csv(folder / "dssat_grain_fill.csv").rename(columns=names)
    for with_harvest in (True, False):
        frame = left_out(dssat, with_harvest)
        show(f"DSSAT, calibrated {'with' if with_harvest else 'without'} harvest weights", frame)
    maize = dssat[dssat["crop"] == "maize"]
    show("DSSAT maize, built-in anchor", cuts(maize))
    show("The same with weather", cuts(maize, weather=folder / "dssat_maize_weather.csv"))

    # No silking dates were recorded, so the first weighing of grain is taken as day 14.
    old = pd.read_csv(folder / "kreusler_maize_1875_1878.csv")
    t = old["day_of_year"] - old.groupby("series")["day_of_year"].transform("min") + 14
    old = pd.DataFrame({"series": old["series"], "t": t, "y": old["grain_dry_g_per_plant"]})
    show("Kreusler's maize, built-in anchor", cuts(plateaued(old), event_error=4))
    wheat = pd.read_csv(folder / "darroch_baker_wheat_1986_1988.csv")
    wheat = plateaued(wheat.set_axis(["series", "t", "y"], axis=1).astype({"series": str}))
    for base in (0, 5):
        frame = cuts(wheat, crop="wheat", clock="gdd", base_temp_c=base)
        show(f"Darroch and Baker's wheat, built-in anchor, if their base is {base}", frame)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
