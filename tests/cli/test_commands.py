import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest

import cropfc
from cropfc.cli.commands import main

PROGRAM = [sys.executable, "-m", "cropfc"]
FIT = (
    "variance status note n final final_se final_low final_high alpha beta rho alpha_se_model "
    "beta_se_model rho_se_model resid_r resid_p survival survival_se"
)
WEEKLY = (
    f"week through {FIT} mature_deviation_pct "
    "biological_bu biological_bu_low biological_bu_high harvested_bu"
)
COLUMNS = {
    "fit corn": FIT,
    "cutoffs corn": WEEKLY,
    "cutoffs grapes.csv": WEEKLY,
    "worksheet corn": "item key label value unit low high",
    "aggregate corn": "field date week t y weight survival_t survival",
    "track pigs.csv --by pig": "pig model status capacity capacity_low capacity_high rate sigma",
    "competition oats.csv --by variety": "variety status phi_1 phi_-1 criterion sigma2",
}


@pytest.mark.parametrize("command", COLUMNS)
def test_released_columns_in_every_format(run, samples, monkeypatch, command):
    monkeypatch.chdir(samples)
    expected = COLUMNS[command].split()
    table = run(*command.split(), "--format", "csv").table()
    assert list(table.columns[: len(expected)]) == expected
    content = json.loads(
        run(*command.split(), "--format", "json").stdout, parse_constant=pytest.fail
    )
    assert (content["format_version"], content["program_version"]) == (1, cropfc.__version__)
    assert content["settings"]["crop"] == "corn" and len(content["results"]) == len(table)
    assert max(map(len, run(*command.split(), "--format", "text").stdout.splitlines())) <= 100


@pytest.mark.parametrize("crop", ["corn", "wheat"])
def test_both_pipelines_equal_the_direct_run(run, samples, crop):
    ending = ("--variance", "all", "--format", "csv", "--harvest-ratio", 0.9)
    piped = run("cutoffs", "-", *ending, input=run("aggregate", samples / crop).stdout)
    pd.testing.assert_frame_equal(
        piped.table(), run("cutoffs", samples / crop, *ending).table(), rtol=1e-6
    )
    stored = run("fit", samples / crop, "--weeks", 4, "--format", "json").stdout
    direct = run("worksheet", samples / crop, "--weeks", 4, "--harvest-ratio", 0.8)
    assert run("worksheet", "-", "--harvest-ratio", 0.8, input=stored).stdout == direct.stdout


def test_exit_statuses(run, samples):
    assert "line 3, y" in run("fit", "-", input="t,y\n1,2\n2,x\n", status=1).stderr
    assert "no such file" in run("fit", "nowhere", status=1).stderr
    assert "not a number" in run("check", "-", input="t,y\n1,2\n2,x\n", status=1).stdout
    assert "Did you mean" in run("fit", samples / "corn", "--variance", "logistc", status=2).stderr
    assert ".ods" in run("fit", samples / "corn", "-o", "fit.ods", status=2).stderr
    assert "DATA" in run("worksheet", status=2).stderr
    row = run("fit", "-", "--format", "csv", input="t,y\n1,2\n", status=3).table().iloc[0]
    assert row["status"] == "no_fit" and pd.isna(row["final"])


def test_formulas_stay_text_and_survive_a_pipe(run, small, write):
    names = dict(
        zip(
            small.fields["field"].unique(),
            ["=1+1", "+a", "-b", "@c", "''=d", "e", "f", "g"],
            strict=True,
        )
    )
    write("s/fields.csv", small.fields.replace(names))
    text = run("aggregate", write("s/plants.csv", small.plants.replace(names)).parent).stdout
    assert not any(line[0] in "=+-@" for line in text.splitlines())
    groups = json.loads(run("fit", "-", "--by", "field", "--format", "json", input=text).stdout)[
        "results"
    ]
    assert {row["field"] for row in groups} == {"=1+1", "+a", "-b", "@c", "'=d", "e", "f", "g"}


@pytest.mark.parametrize("target", ["plants.csv", "cropfc.yaml", "link.csv"])
def test_an_input_is_never_overwritten(run, small, tmp_path, target):
    small.write(tmp_path)
    (tmp_path / "link.csv").symlink_to(tmp_path / "fields.csv")
    before = (tmp_path / target).read_bytes()
    assert "never overwritten" in run("fit", tmp_path, "-o", tmp_path / target, status=1).stderr
    assert (tmp_path / target).read_bytes() == before


def test_outputs_are_written_whole_or_not_at_all(run, samples, tmp_path):
    run(
        "fit",
        samples / "grapes.csv",
        "-o",
        tmp_path / "fit.csv",
        "--plot",
        tmp_path / "no/plot.png",
        status=1,
    )
    assert list(tmp_path.iterdir()) == []
    run("fit", samples / "grapes.csv", "-o", tmp_path / "fit.csv")
    assert pd.read_csv(tmp_path / "fit.csv")["n"].tolist() == [17]


def test_a_closed_pipe_ends_quietly(samples):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*PROGRAM, "aggregate", samples / "corn"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_progress_shows_on_a_terminal_only(samples):
    pty = pytest.importorskip("pty")
    script = "from cropfc.cli import run, running; running.QUIET_SECONDS = 0; run()"
    command = [sys.executable, "-c", script, "cutoffs", samples / "corn", "--variance", "all"]
    ours, theirs = pty.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"Fitting: " in os.read(ours, 1000)
    os.close(ours), os.close(theirs)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "numpy pandas"),
        (["fit", "--help"], "numpy pandas"),
        (["worksheet", "corn"], "scipy.stats scipy.optimize matplotlib jinja2"),
    ],
)
def test_heavy_libraries_load_late(samples, arguments, unwanted):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments],
        capture_output=True,
        text=True,
        cwd=samples,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in log.stderr.splitlines()}
    assert "click" in loaded and not loaded & set(unwanted.split())


@pytest.mark.parametrize("name", main.commands)
def test_each_help_has_an_example(run, name):
    assert f"cropfc {name} " in run(name, "--help").stdout.split("Example")[1]


def test_help_has_the_common_flags_first_and_the_1975_solver_last(run):
    text = run("fit", "--help").stdout
    order = ["Common:", "--weeks N", "The fit:", "--variance NAME", "1975 solver:", "--trace"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)


def test_the_help_lists_every_command_once_under_its_job(run):
    groups = re.findall(r"(?m)^(\w.*):\n((?:  [a-z].*\n(?:   .*\n)*)+)", run("--help").stdout)
    jobs = {job: re.findall(r"(?m)^  (\w+)", rows) for job, rows in groups}
    assert sorted(name for names in jobs.values() for name in names) == sorted(main.commands)
    (of_1976,) = (names for job, names in jobs.items() if "1976" in job)
    assert {"worksheet", "fit", "cutoffs"} <= set(of_1976) and "forecast" not in of_1976


@pytest.mark.parametrize("command", ["forecast -o a.xlsx", "report -o a.html"])
def test_read_as_is_shown_when_the_answer_goes_to_a_file(
    run, samples, command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert "Not used  'Milk line'" in run(*command.split(), samples / "as_kept.csv").stderr


@pytest.mark.parametrize("name", ["forecast", "report", "compare", "check", "plan", "template"])
def test_the_commands_of_the_guides_all_take_the_crop_and_the_units(name):
    assert {"crop", "units"} <= {option.name for option in main.commands[name].params}


def test_a_stored_fit_takes_no_input(run, samples):
    stored = run("fit", samples / "corn", "--format", "json").stdout
    quiet, plain = (run("worksheet", "-", *flag, input=stored) for flag in (["--no-input"], []))
    assert quiet.stdout == plain.stdout != ""
