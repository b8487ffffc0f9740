"""cropfc beside its peers, in one run, with a check that the answers agree.

    python benchmarks/speed.py [part ...]

The parts are curves, command, bootstrap, cutoffs, million, scaling, robustness and track. The
peers start from the true parameters and get analytic derivatives; cropfc starts itself.
"""

from __future__ import annotations

import argparse
import compileall
import io
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from peers import (
    TRUE,
    curve_fit_loop,
    hard_curves,
    lmfit_loop,
    logistic,
    nls_loop,
    scipy_fit,
    ten_point_curves,
)

import cropfc
from cropfc.api.wrapping import unwrap
from cropfc.stats import bootstrap, sde
from cropfc.stats.curves import Logistic
from cropfc.stats.growth import Fitter, Recipe
from cropfc.yields.shared.cutoffs import cut_off

CROPFC = [sys.executable, "-m", "cropfc"]
IMPORTS = "import pandas, scipy.special, click, yaml"


def best(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(*command: Any) -> str:
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True
    ).stdout


def compare(name: str, ours: float, theirs: float, answers: tuple[Any, Any]) -> None:
    gap = np.nanmax(np.abs(np.asarray(answers[0]) / np.asarray(answers[1]) - 1))
    assert gap < 1e-3, f"{name}: the answers differ by {gap:.1e}"
    print(
        f"{name}: {theirs:.3f} s against our {ours:.3f} s, {theirs / ours:.1f}x; "
        f"answers within {gap:.0e}"
    )


def curves(scratch: Path) -> None:
    data = ten_point_curves(10_000)
    ours, result = best(lambda: cropfc.fit(data, by="id"), 9)
    final = result.to_frame()["final"]
    for name, loop in (("curve_fit", curve_fit_loop), ("lmfit", lmfit_loop)):
        try:
            theirs, alphas = best(lambda loop=loop: loop(data), 3 if name == "curve_fit" else 1)
        except ImportError:
            print(f"{name} is not installed")
            continue
        compare(f"10,000 curves, {name}", ours, theirs, (final, alphas))
    if shutil.which("Rscript"):
        theirs, alphas = nls_loop(data, scratch)
        compare("10,000 curves, R's nls", ours, theirs, (final, alphas))


def command(scratch: Path) -> None:
    ten_point_curves(10_000).to_csv(path := scratch / "curves.csv", index=False)
    ours, text = best(lambda: process(*CROPFC, "fit", path, "--by", "id", "--format", "csv"))
    theirs, peer = best(
        lambda: process(sys.executable, Path(__file__).with_name("peers.py"), path), 3
    )
    answers = pd.read_csv(io.StringIO(text))["final"], pd.read_csv(io.StringIO(peer))["alpha"]
    compare("10,000 curves, whole process, a curve_fit script", ours, theirs, answers)


def refits(scratch: Path) -> None:
    with np.errstate(all="ignore"):
        cases = cut_off(unwrap(cropfc.simulate().survey()).survey, weekly=False)
    points, counts = cases.growth, cases.design.draw(0, 1000, np.random.default_rng(0)).round()
    fitter = Fitter(points, cases.design, Recipe(Logistic()))
    with np.errstate(all="ignore"):
        whole = fitter.fit("none")
        ours, theta = best(lambda: bootstrap.refit(fitter, "none", 0, counts))
    start = whole.curve.reported(whole.theta, whole.scale)[:, 0]

    def loop() -> list[float]:
        rows = (
            np.repeat(np.arange(len(points.t)), drawn[points.cluster].astype(int))
            for drawn in counts
        )
        return [scipy_fit(points.t[i], points.y[i], start, 1 / points.s[i])[0][0] for i in rows]

    theirs, alphas = best(loop, 3)
    compare(
        "1,000 bootstrap refits, curve_fit",
        ours,
        theirs,
        (np.exp(theta[0]) * whole.scale.top, alphas),
    )


def cutoffs(scratch: Path) -> None:
    cropfc.simulate().write(scratch / "survey", force=True)
    ours, _ = best(
        lambda: process(
            *CROPFC, "cutoffs", scratch / "survey", "--variance", "none,logistic,std-error"
        ),
        15,
    )
    imports, _ = best(lambda: process(sys.executable, "-c", IMPORTS), 15)
    helped, _ = best(lambda: process(*CROPFC, "--help"))
    print(
        f"cutoffs: {ours:.3f} s, {ours / imports:.2f}x the imports' {imports:.3f} s; --help "
        f"{helped:.3f} s"
    )


def beside_the_imports(name: str, *arguments: Any) -> None:
    """Timed in turns, so that a busy spell slows both."""
    ours = imports = np.inf
    for _ in range(12):
        ours = min(ours, best(lambda: process(*CROPFC, *arguments), 1)[0])
        imports = min(imports, best(lambda: process(sys.executable, "-c", IMPORTS), 1)[0])
    print(f"{name}: {ours:.3f} s, {ours / imports:.2f}x the imports' {imports:.3f} s")


def trial(scratch: Path) -> None:
    book = Path(__file__).parent.parent / "tests/trials/cases/field-book.csv"
    beside_the_imports("compare, 300 plots", "compare", book, "--by", "Hybrid", "--block", "Rep")


def refusal(scratch: Path) -> None:
    """A wide file whose headings say little, refused with its offers, and then answered."""
    random, rows, path = np.random.default_rng(33), 6000, scratch / "wide.csv"
    kinds = {"Mass": (150, 30), "Count": (20, 5), "Pct": (20, 3), "Wt": (8, 1), "Val": (3e4, 3e3)}
    columns = {
        f"trait{letter}{kind}": random.normal(*normal, rows).round(2)
        for letter in "abcdefghijklmnop"
        for kind, normal in kinds.items()
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    named = ("--ripe", "--column", "grain weight (kg)=traitaWt", "--constant", "area cut (m2)=10")
    command = [*CROPFC, "forecast", str(path)]
    refused = best(lambda: subprocess.run(command, capture_output=True, check=False))[0]
    answered = best(lambda: process(*command, *named))[0]
    print(f"6,000 rows of 80 columns: refused in {refused:.2f} s, answered in {answered:.2f} s")


def forecast(scratch: Path) -> None:
    cropfc.simulate().write(scratch / "survey", force=True)
    beside_the_imports("forecast --weekly", "forecast", scratch / "survey", "--weekly")
    for name, sizes in (("series", (1000, 10_000)), ("fields", (1260, 12_600))):
        for size in sizes:
            survey = (
                cropfc.read_survey(ten_point_curves(size), by="id")
                if name == "series"
                else cropfc.simulate(field_count=size).survey()
            )
            for method, work in (
                ("forecast", cropfc.forecast),
                ("fit --anchor", partial(cropfc.fit, anchor="corn")),
            ):
                seconds, megabytes = cost(partial(work, survey)) / (1, 1e6)
                print(f"{method} on {size:,} {name}: {seconds:.2f} s, {megabytes:.0f} MB")


def cost(work: Callable[[], Any]) -> np.ndarray:
    """Seconds, and the most bytes held."""
    seconds, _ = best(work, 3)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def million(scratch: Path) -> None:
    folder = scratch / "million"
    process(*CROPFC, "simulate", "-o", folder, "--field-count", 12_600)
    script = f"import pandas; print(len(pandas.read_csv({str(folder / 'plants.csv')!r})))"
    ours = bare = np.inf
    for _ in range(9):  # in turn, so that a busy spell slows both
        ours = min(ours, best(lambda: process(*CROPFC, "worksheet", folder), 1)[0])
        seconds, rows = best(lambda: process(sys.executable, "-c", script), 1)
        bare = min(bare, seconds)
    # Through a small process, since a child's peak starts at its parent's. Linux gives kilobytes.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(process(sys.executable, "-c", script, *CROPFC, "worksheet", folder)) / 1024
    print(
        f"worksheet on {int(rows):,} rows: {ours:.2f} s, {ours / bare:.2f}x read_csv's "
        f"{bare:.2f} s; {peak:.0f} MB"
    )


def scaling(scratch: Path) -> None:
    def series(size: int) -> pd.DataFrame:
        rng = np.random.default_rng(0)
        t = rng.uniform(5, 75, size)
        return pd.DataFrame(
            {"id": -1, "t": t, "y": logistic(t, *TRUE) * rng.lognormal(0, 0.2, size)}
        )

    def survey(size: int) -> dict[str, Any]:
        made = cropfc.simulate(field_count=size)
        return {"fields": made.fields, "plants": made.plants}

    loads: dict[str, Callable[[int], dict[str, Any]]] = {
        "rows (ar1)": lambda k: {"data": series(50_000 * k), "variance": "ar1"},
        "fields": lambda k: survey(1000 * k),
        "groups": lambda k: {"data": ten_point_curves(5000 * k), "by": "id"},
        "one huge group among small": lambda k: {
            "data": pd.concat([series(30_000 * k), ten_point_curves(3000 * k)]),
            "by": "id",
        },
    }
    for name, load in loads.items():
        costs = [cost(partial(cropfc.fit, **load(times))) for times in (1, 10)]
        print(
            "ten times the {}: {:.1f}x the time, {:.1f}x the memory".format(
                name, *costs[1] / costs[0]
            )
        )


def robustness(scratch: Path) -> None:
    """A miss is a sum of squares 0.1% above the best that any tool or start found."""
    data, truths = hard_curves(3000)
    ours = cropfc.fit(data, by="id").to_frame()
    found: dict[str, list[tuple[float, float, bool]]] = {}
    for (_, curve), truth, row in zip(data.groupby("id"), truths, ours.itertuples(), strict=True):
        t, y = curve["t"].to_numpy(), curve["y"].to_numpy()
        rate = 4 / np.ptp(t)
        answers = {"cropfc": ((row.alpha, row.beta, row.rho), row.status != "ok")}
        starts = {
            "curve_fit from the truth": truth,
            "curve_fit from a rule of thumb": (y.max(), np.exp(rate * t.mean()), np.exp(-rate)),
        }
        for name, start in starts.items():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    answers[name] = (
                        scipy_fit(t, y, start)[0],
                        any("ovariance" in str(w.message) for w in caught),
                    )
                except RuntimeError:
                    answers[name] = (np.nan,) * 3, True
        for name, (p, warned) in answers.items():
            with np.errstate(all="ignore"):
                rises = p[1] > 0 and 0 < p[2] < 1
                ss = np.sum((y - logistic(t, *p)) ** 2) if rises else np.nan
                if name == "cropfc":  # beta overflows for a steep curve far from time zero
                    ss = np.sum((y - logistic(t - row.time_50, row.alpha, 1, row.rho)) ** 2)
            found.setdefault(name, []).append((ss, p[0] / truth[0], warned))
    tables = {name: np.array(rows).T for name, rows in found.items()}
    least = np.fmin.reduce([table[0] for table in tables.values()])
    for name, (ss, ratio, warned) in tables.items():
        nonsense = ~((ratio > 0.5) & (ratio < 2)) & (warned == 0)
        print(
            f"{name}: of {len(ss):,} hard curves, {np.isnan(ratio).sum()} no answer, "
            f"{(~(ss <= least * 1.001) & ~np.isnan(ratio)).sum()} missed the best fit, "
            f"{nonsense.sum()} off by a factor of two with no warning"
        )


def track(scratch: Path) -> None:
    t = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24.0])
    z = sde.simulate_paths(
        t, 1, 0.06, 0.42, 0.115, np.random.default_rng(0).standard_normal((12, 210))
    )
    data = pd.DataFrame(
        {"id": np.repeat(range(210), 13), "t": np.tile(t, 210), "y": z.T.ravel() ** 2}
    )
    seconds, result = best(lambda: cropfc.track(data, by="id", model="both"), 1)
    rows = result.to_frame().query("model == 'lrsde'")
    held = (rows["capacity_low"] < 49) & ~(rows["capacity_high"] < 49)
    print(
        f"track, 210 individuals, both models: {seconds:.1f} s; LRSDE's interval held the "
        f"capacity for {held.mean():.0%}"
    )


PARTS = {
    part.__name__.replace("refits", "bootstrap"): part
    for part in (
        *(curves, command, refits, cutoffs, forecast),
        *(trial, refusal, million, scaling, robustness, track),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    compileall.compile_dir(Path(cropfc.__file__).parent, quiet=1)  # as pip does on installing
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().parts:
            PARTS[name](Path(folder))
