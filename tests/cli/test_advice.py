"""Each command that an error or a doubt suggests must run, and get further."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from cropfc.cli.commands import main

CASES = Path(__file__).parents[1] / "reading/cases"
EARS = pd.read_csv(CASES / "meanings/nitrogen.csv").drop(columns="N")
KEYS = ["field", "silk_date", "ears_per_acre", "sample_date"]
TRIAL = pd.read_csv(CASES / "meanings/two-locations.csv")
FRESH, WET = "fresh_weight_g", "grain_moisture_pct"


def renamed(**headings):
    return EARS.rename(columns=headings)


SHEETS = {
    "unknown weight": renamed(fresh_weight_g="Peso"),
    "unknown moisture": renamed(grain_moisture_pct="Feuchte"),
    "overlooked moisture": renamed(fresh_weight_g="Weight (g)", grain_moisture_pct="Feuchte"),
    "unknown time zero": renamed(silk_date="Bluete", fresh_weight_g="DW").drop(columns=WET),
    "unknown dates and weight": renamed(
        sample_date="Datum", silk_date="Bluete", fresh_weight_g="Masse"
    ),
    "no time zero": renamed(fresh_weight_g="dry_weight_g").drop(columns=["silk_date", WET]),
    "fresh alone": EARS.drop(columns=WET),
    "totals": EARS.groupby([*KEYS, WET], as_index=False).sum(),
    "totals, with their number": EARS.groupby([*KEYS, WET], as_index=False).sum().assign(k=10),
    "day or month": EARS.assign(silk_date="7/7/2025", sample_date=["8/8/2025", "9/8/2025"] * 15),
    "a bad cell": EARS.astype(object).assign(fresh_weight_g=["heavy", *EARS[FRESH][1:]]),
    "two weights": renamed(fresh_weight_g="FW").assign(**{"Wet wt": 2 * EARS[FRESH]}),
    "two sites": pd.concat(
        [EARS.assign(site="a"), EARS.assign(site="b", fresh_weight_g=EARS[FRESH] / 2)]
    ),
    "two organs": pd.concat([EARS.assign(organ="leaf"), EARS.assign(organ="grain")]),
    "no unit": EARS.drop(columns="ears_per_acre").assign(
        **{"Ears counted": 30, "Row length": 17.4, "row_width_in": 30}
    ),
}
OWN_FIGURES = {"date": "2025-07-12", "ears_in_sample": 10, "kernels_in_sample": 600, r"2\)": 10}
OWN_FIGURES |= {"pct": 80, "_acre": 32000}
COMMANDS = [
    *(
        f"forecast meanings/{name}.csv --units metric"
        for name in ("ears-with-their-number", "kernel-weight")
    ),
    "forecast meanings/mean-and-barren.csv",
    "forecast meanings/cob-beside-grain.csv",
    "forecast meanings/nitrogen.csv --by feild",
    "forecast meanings/nitrogen.csv --where feild=Home",
    "forecast meanings/nitrogen.csv --where field=Hom",
    "forecast meanings/nitrogen.csv --constant ears_in_sampel=1",
    "forecast meanings/nitrogen.csv --column fresh_weight_g=fresh_wieght",
    "fit meanings/nitrogen.csv --value fresh_wieght",
    "fit meanings/nitrogen.csv --per kernel",
    "compare meanings/two-locations.csv --by variety --block block",
    "compare meanings/two-locations.csv --by varety,location --block block",
]


def attempt(command):
    done = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    complaints = re.findall(
        r"(?m)^Error: (?!.* seems to be).*|(?<=\n)(?:Missing|.*, line 1, [^:]*): .*|doubtful: .*",
        done.stderr + done.stdout,
    )
    assert not done.exit_code or done.stderr.count("\n") <= 10
    whole = re.findall(r"(?m)^  cropfc (.*)", done.stderr)
    assert not any("NUMBER" in each or "YYYY" in each for each in whole)
    added = [f"{command} {flags}" for flags in re.findall(r", add (--.*)", done.stderr)]
    return done, complaints, [*whole, *map(with_own_figures, added)]


def with_own_figures(command):
    for blank, figure in OWN_FIGURES.items():
        command = re.sub(f"({blank})=(NUMBER|YYYY-MM-DD)", rf"\1={figure}", command)
    return command


def follow(command, steps=3):
    """Every way on must lose the first complaint, and some way must end in a result."""
    done, complaints, suggested = attempt(command)
    assert done.exit_code != 2, done.stderr
    if not complaints:
        return True
    for each in suggested:
        assert complaints[0] not in attempt(each)[1], each
    return steps and any(follow(each, steps - 1) for each in suggested)


@pytest.mark.parametrize("name", SHEETS)
def test_on_a_sheet(write, name):
    command = f"forecast {shlex.quote(str(write('my ears.csv', SHEETS[name])))}"
    assert attempt(command)[1] and follow(command)


@pytest.mark.parametrize("command", COMMANDS)
def test_on_the_cases(monkeypatch, command):
    monkeypatch.chdir(CASES)
    assert attempt(command)[1] and follow(command)


def test_a_key_under_another_heading(write):
    weights = write("w.csv", TRIAL.query("location == 'North'")[["plot", "t", "y"]])
    key = TRIAL[["plot", "variety"]].drop_duplicates().rename(columns={"plot": "Parzelle"})
    command = f"compare {weights} --plots {write('key.csv', key)} --by variety"
    assert attempt(command)[1] and follow(command)


def test_all_that_is_missing_is_listed_and_no_kind_of_file_is_presumed(write):
    sheet = EARS[["field", "ears_per_acre", "sample_date"]].assign(**{"Milk line": "1/4"})
    said = attempt(f"forecast {write('f.csv', sheet)}")[0].stderr
    assert "the date of silking (silk_date)" in said and "weight (dry_weight_g)" in said
    assert not re.search("cropfc .*Milk", said)
