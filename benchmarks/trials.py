"""Synthetic trials: how often `compare` finds an effect that is not there, and one that is.

    python benchmarks/trials.py [--seed 0] [--trials 200] [--only WORD]

Each has two hybrids and three nitrogen rates in four blocks, sampled every five days.
"""

from __future__ import annotations

import argparse
import os
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

import cropfc  # noqa: E402

JULY = pd.Timestamp("2025-07-15")


def bilinear(x: np.ndarray) -> np.ndarray:
    """The share filled, at this share of the time of fill."""
    return np.clip(x, 0.01, 1)


def rounded(x: np.ndarray) -> np.ndarray:
    """A parabola at each corner. It is none of the curves that cropfc fits."""

    def ramp(x: np.ndarray) -> np.ndarray:
        return np.where(x > 0.3, x, np.maximum(x + 0.3, 0) ** 2 / 1.2)

    return np.maximum(ramp(x) - ramp(x - 1), 0.002)


def logistic(x: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(5 * (0.5 - x)))


@dataclass(frozen=True)
class Scene:
    asked: dict = field(default_factory=dict)  # of `compare`
    cause: str = ""  # words of the note that names what is wrong with the analysis
    differs: tuple[str, ...] = ()  # the terms or traits that truly do, and so are not counted
    shape: object = bilinear
    sites: int = 1
    main_plots: float = 0  # the scatter among the hybrids' main plots, beside that among plots
    lost: int = 0
    apart: int = 0  # days by which hybrid B flowers later
    last_day: int = 70
    first_day: int = 15
    hull: float = 0  # B's, as a share of the final weight. A's is half that
    loss: float = 0  # B's, a day, from five days after its end of fill
    nitrogen: float = 0  # the days that the highest rate adds
    slower: float = 0  # the share by which B fills longer, to the same final weight
    effect: float = 0  # the days that hybrid B fills for longer


SPLIT, SITES = {"main_plot": "hybrid"}, {"site": "site"}
HULL = Scene(hull=0.2, first_day=0, differs=("final", "baseline"))
SCENES = {
    "Blocks": Scene(),
    "Blocks, 3 plots lost": Scene(lost=3),
    "Split plot": Scene(SPLIT, main_plots=1.5),
    "Split plot, 3 plots lost": Scene(SPLIT, main_plots=1.5, lost=3),
    "Split plot, taken as blocks": Scene(cause="--main-plot", main_plots=1.5),
    "Three sites": Scene(SITES, sites=3),
    "Split plot at two sites, 4 plots lost": Scene(SPLIT | SITES, sites=2, main_plots=1.5, lost=4),
    "Unlike hulls": replace(HULL, cause="--baseline"),
    "Unlike hulls, --baseline": replace(HULL, asked={"baseline": True}),
    "One hybrid loses weight": Scene(cause="--to-peak", loss=0.01),
    "One hybrid loses weight, --to-peak": Scene({"to_peak": True}, loss=0.01),
    "Flowering apart, straight fill": Scene(apart=4),
    "Flowering apart, rounded fill": Scene(cause="--curve", apart=4, shape=rounded),
    "Flowering apart, logistic fill": Scene(cause="--curve", apart=4, shape=logistic),
    "Flowering apart, rounded fill, --curve beta": Scene({"curve": "beta"}, apart=4, shape=rounded),
    "Sampling stops early": Scene(last_day=50),
    "Flowering apart, sampling stops early": Scene(apart=4, last_day=50),
    "Sampling stops early, one hybrid fills slowly": Scene(
        last_day=55, slower=0.25, differs=("fill_rate", "fill_duration", "fill_end")
    ),
    "Flowering apart, sampling stops early, nitrogen lengthens fill": Scene(
        apart=4, last_day=50, nitrogen=4, differs=("nitrogen",)
    ),
}


def trial(scene: Scene, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    levels = [range(scene.sites), range(1, 5), list("AB"), (0, 90, 180)]
    names = ["site", "block", "hybrid", "nitrogen"]
    plots = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    place, is_b = plots.index.to_numpy(), (plots["hybrid"] == "B").to_numpy()
    order = (
        rng.random(len(place)) + bool(scene.main_plots) * 1e6 * rng.random(len(place))[place // 3]
    )
    plots["plot"] = 100 * plots["block"] + pd.Series(order).groupby(place // 6).rank().astype(int)

    def scatter(sd: float) -> np.ndarray:
        block, main, own = rng.normal(0, sd, (3, len(place)))
        return (block[place // 6] + scene.main_plots * main[place // 3] + own)[:, None]

    rate, start = 8 * np.exp(scatter(0.03)), 12 + scatter(0.8)
    more = scene.nitrogen * plots["nitrogen"].to_numpy() / 180 + scene.effect * is_b
    length = 33 + scatter(1.2) + more[:, None]
    stretch = 1 + scene.slower * is_b[:, None]
    rate, length = rate / stretch, length * stretch
    days = np.arange(scene.first_day, scene.last_day + 1, 5)
    flowered = rng.integers(-1, 2, len(place)) + scene.apart * is_b
    age = days - flowered[:, None]
    weight = rate * length * scene.shape((age - start) / length)
    weight += 264 * scene.hull * np.where(is_b, 1, 0.5)[:, None]
    weight *= 1 - scene.loss * is_b[:, None] * np.maximum(age - start - length - 5, 0)
    rows = plots.assign(flowering_date=JULY + pd.to_timedelta(flowered, "D")).merge(
        pd.DataFrame({"date": JULY + pd.to_timedelta(days, "D")}), how="cross"
    )
    rows["kernel_weight_mg"] = (weight * rng.lognormal(0, 0.04, weight.shape)).ravel()
    is_lost = np.isin(place, rng.permutation(place)[: scene.lost])
    return rows[~np.repeat(is_lost, len(days))].drop(columns=[] if scene.sites > 1 else "site")


def tests_of(scene: Scene, seed: int) -> pd.DataFrame:
    found = cropfc.compare(trial(scene, seed), by="hybrid,nitrogen", block="block", **scene.asked)
    notes = " ".join(found.notes)
    flags = ("--main-plot", "--baseline fits", "--to-peak leaves those", "--curve")
    return found.to_frame().assign(
        named=bool(scene.cause) and scene.cause in notes,
        warned=any(flag in notes for flag in flags),
    )


def scores(scene: Scene, seeds: range, pool: ProcessPoolExecutor) -> str:
    def run(scene: Scene, seeds: range) -> pd.DataFrame:
        tests = pd.concat(pool.map(partial(tests_of, scene), seeds, chunksize=10))
        return tests.assign(rejects=tests["p"] < 0.05)

    tests = run(scene, seeds)
    is_true = tests["term"].isin(("block", *scene.differs)) | tests["trait"].isin(scene.differs)
    false = tests[~is_true].assign(unnamed=tests["rejects"][~is_true] & ~tests["named"][~is_true])
    rates = 100 * false.groupby(["trait", "term"])[["rejects", "unnamed"]].mean()
    power = run(replace(scene, effect=3), seeds[:100])
    power = power.query("trait == 'fill_duration' and term == 'hybrid'")["rejects"]
    return (
        f"{rates['rejects'].mean():.1f}% reject, at most {rates['rejects'].max():.1f}% "
        f"({' '.join(rates['rejects'].idxmax())}), and with no note {rates['unnamed'].max():.1f}%; "
        f"{tests['warned'].mean():.0%} warned, {false['p'].isna().mean():.0%} untested; "
        f"power {power.mean():.0%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--only", default="")
    asked = parser.parse_args()
    seeds = range(10_000 * asked.seed, 10_000 * asked.seed + asked.trials)
    with ProcessPoolExecutor() as pool:
        for name, scene in SCENES.items():
            if re.search(asked.only, name):
                print(f"{name}: {scores(scene, seeds, pool)}", flush=True)
