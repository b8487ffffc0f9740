"""At a terminal, one run takes a newcomer to an answer. Anywhere else, nothing is asked."""

import os
import re
import select
import shlex
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from pytest import approx

pytestmark = pytest.mark.skipif(not hasattr(os, "forkpty"), reason="there is no pseudo-terminal")
NO_AREA = ["forecast", "no-area.csv", "--crop", "wheat", "--units", "metric"]
# Its four plots, from their own moistures to wheat's 13.5%, on 20 square metres.
BY_HAND = (13.1 * 85.5 + 12.4 * 85.2 + 12.9 * 84.9 + 13.5 * 85.4) / 4 / 86.5 / 2
PATIENCE = 120  # seconds, after which the program is taken to hang
PROMPT = re.compile(r"(Choose 1 to \d+:|other choices:|\[y/N\]) $")


class Terminal:
    """The program in a real pseudo-terminal, with a person who reads before they type."""

    def __init__(self, arguments, folder, stdout=None, stdin=None):
        import pty

        self.text, self.screen, self.status = "", "", None
        self.pid, self.fd = pty.fork()
        if not self.pid:
            os.chdir(folder)
            for stream, path, flags in (
                (0, stdin, os.O_RDONLY),
                (1, stdout, os.O_WRONLY | os.O_CREAT),
            ):
                if path:
                    os.dup2(os.open(path, flags), stream)
            os.execv(sys.executable, [sys.executable, "-m", "cropfc", *map(str, arguments)])
        self.read()

    def read(self):
        """Wait for a prompt or for the end. `screen` is what came since the last typing."""
        received, deadline = b"", time.monotonic() + PATIENCE
        while not PROMPT.search(received.decode(errors="ignore")):
            assert select.select([self.fd], [], [], deadline - time.monotonic())[0], received
            try:
                more = os.read(self.fd, 65536)
            except OSError:  # Linux's way to say that the other side has closed
                more = b""
            if not more:
                self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
                os.close(self.fd)
                break
            received += more
        self.screen = received.decode().replace("\r\n", "\n")
        self.text += self.screen

    def type(self, keys):
        assert self.status is None, self.text
        os.write(self.fd, keys.encode() + (b"" if keys in ("\x03", "\x04") else b"\n"))
        self.read()
        return self

    def choose(self, words):
        """Type the number of the first choice that has these words."""
        numbers = [
            n for n, label in re.findall(r"(?m)^ +(\d+)  (.*)", self.screen) if words in label
        ]
        assert numbers, self.screen
        return self.type(numbers[0])


@pytest.fixture
def folder(root, tmp_path):
    return shutil.copytree(root / "tests/reading/cases/advice", tmp_path / "advice")


def yield_in(text):
    return float(re.search(r"Biological yield +([\d.]+)", text)[1])


def test_a_figure_is_asked_for_and_the_run_can_be_repeated(folder, run, monkeypatch):
    person = Terminal(NO_AREA, folder)
    assert "grain from plots or crop cuts" in person.screen and "area that was cut" in person.screen
    assert "not a unit" in person.type("20 bigha").screen
    assert "cannot be the area" in person.type("20 cm2").screen
    assert "beyond what the crop has" in person.type("2").screen
    screen = person.type("y").type("5 x 4 m").screen
    assert "\u00f7 20 m\u00b2" in screen and yield_in(screen) == approx(BY_HAND, abs=0.05)
    assert person.type("y").status == 0

    monkeypatch.chdir(folder)
    command = shlex.split(re.search(r"To repeat this:\n  cropfc (.*)", screen)[1])
    for again in (command, ["forecast", "no-area.csv", "--config", "no-area-reading.yaml"]):
        found = run(*again, "--format", "csv").table()
        assert found["biological_t_per_ha"].item() == approx(BY_HAND)


def test_a_sheet_in_an_unknown_language_takes_one_run(folder):
    sheet = {"Rok": 2024, "Plon": [7.4, 8.5, 9.0, 7.9], "Wilg.": [12.8, 13.9, 11.6, 13.1]}
    pd.DataFrame({**sheet, "Wysoko\u015b\u0107 cm": [92, 95, 96, 88]}).to_csv(
        folder / "a.csv", index=False
    )
    person = Terminal(["forecast", "a.csv", "-o", "a.json"], folder).choose("oats")
    assert "(7.4, 8.5, 9.0)" in person.screen and "None of these" in person.screen
    assert "Rok" not in person.screen and " cm'" not in person.screen
    person.choose("'Plon'").choose("in kg").choose("ripe")
    person.type("15 m2").choose("'Wilg.' is its moisture").choose("bushels")
    assert "7.4 kg ('Plon') at 12.8% ('Wilg.')" in person.screen  # though the result is in a file
    assert person.type("").status == 0 and not list(folder.glob("*.yaml"))
    expected = sum(kg * (100 - m) for kg, m in zip(sheet["Plon"], sheet["Wilg."], strict=True))
    bushels = pd.read_json(folder / "a.json", typ="series")["results"][0]["biological_bu"]
    assert bushels * 32 * 0.45359237 / 404.68564 == approx(expected / 4 / 86 / 1.5, rel=1e-4)


def test_a_survey_office_takes_one_run(folder):
    person = Terminal(["forecast", "objective-yield.xlsx"], folder).choose("counts its ears")
    screen = person.choose("2 rows, 15 ft").choose("the width of 4 rows").screen
    assert "29,621 ears per acre" in screen  # 51 ears on 2 rows of 15 ft, 2.5 ft apart
    assert "planted" not in screen and person.type("n").status == 0


def test_a_doubt_is_put_and_stays_if_it_is_not_answered(root, tmp_path):
    command = ["forecast", root / "tests/reading/cases/chains/unknown-rows.csv", "--crop", "corn"]
    person = Terminal([*command, "--units", "metric"], tmp_path).type("")
    assert person.status == 0 and "doubtful" in person.screen and "To repeat" not in person.screen
    person = Terminal([*command, "--units", "metric"], tmp_path).type("1")
    while "To repeat" not in person.screen:
        person.choose("None of these")
    assert yield_in(person.screen) == approx(10.7, abs=0.05) and "doubtful" not in person.screen
    person.type("")


def test_standard_output_has_the_result_alone(folder):
    person = Terminal([*NO_AREA, "--format", "csv"], folder, stdout="out.csv").type("20").type("")
    found = pd.read_csv(folder / "out.csv")
    assert person.status == 0 and found["biological_t_per_ha"].item() == approx(BY_HAND)


@pytest.mark.parametrize(("key", "status"), [("\x03", 130), ("\x04", 1)])
def test_stopping_leaves_nothing_written(folder, key, status):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    person = Terminal([*NO_AREA, "-o", "out.xlsx"], folder).type(key)
    assert person.status == status and "Traceback" not in person.text
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_none_of_these_ends_in_the_error(folder):
    person = Terminal(NO_AREA, folder).type("").choose("None of these")
    assert person.status == 1 and "Missing: the area that was cut" in person.screen


@pytest.mark.parametrize("way", ["flag", "setting", "input from a file"])
def test_nothing_waits(folder, way):
    (folder / "quiet.yaml").write_text("no_input: true\n")
    flags = {"flag": ["--no-input"], "setting": ["--config", "quiet.yaml"]}.get(way, [])
    person = Terminal([*NO_AREA, *flags], folder, stdin=None if flags else "quiet.yaml")
    assert person.status == 1 and "Missing: the area" in person.text


def test_nor_with_errors_in_a_pipe_or_in_python(folder):
    ours, theirs = os.openpty()
    in_python = "import cropfc; cropfc.forecast('no-area.csv', crop='wheat')"
    for words, errors in (
        (["-m", "cropfc", *NO_AREA], subprocess.PIPE),
        (["-c", in_python], theirs),
    ):
        command = [sys.executable, *words]
        assert (
            subprocess.run(command, cwd=folder, stdin=theirs, stderr=errors, timeout=120).returncode
            == 1
        )
    os.close(ours)
    os.close(theirs)


def test_a_trial_is_asked_for_its_treatments_and_blocks(folder):
    command = ["compare", "tab-a-year.xlsx", "--crop", "wheat", "--sheet", "2024"]
    person = Terminal(command, folder).choose("'Irrig' and 'Cv'").choose("'Blk'")
    assert "--by Irrig,Cv --block Blk" in person.screen and person.type("").status == 0


def test_components_in_another_script_and_unit_take_one_run(folder):
    panicles, grains = "\u6709\u6548\u7a57(\u4e07/\u4ea9)", "\u6bcf\u7a57\u603b\u7c92\u6570"
    sheet = {
        panicles: [17.4, 19.6, 16.5],
        grains: [151, 157, 150],
        "\u7ed3\u5b9e\u7387(%)": [85, 76, 82],
    }
    sheet = pd.DataFrame({**sheet, "\u5343\u7c92\u91cd(g)": [25.2, 24.7, 26.2]})
    sheet.to_csv(folder / "rice.csv", index=False, encoding="gb18030")
    person = Terminal(["forecast", "rice.csv", "--crop", "rice", "--units", "metric"], folder)
    person.choose("garbled").choose("Chinese").choose("1,000 kernels").choose("ripe").choose(grains)
    person.choose("Another column is the stand of panicles").choose(panicles)
    person.choose("another unit").type("0.0666667 m2")  # 10,000 on a mu is one on so much land
    person.choose("filled").choose("None of these")
    by_hand = (sheet.prod(axis=1) * 15 / 100 / 1000 / 100).mean()
    assert yield_in(person.screen) == approx(by_hand, abs=0.06) and person.type("").status == 0


def test_an_answer_that_leads_to_an_error_is_taken_back(folder):
    sheet = {
        "Grain (kg/10 m2)": [6, 7, 6.5],
        "Wilg.": [12.8, 13.9, 11.6],
        "Height": [150, 160, 155],
    }
    pd.DataFrame(sheet).to_csv(folder / "a.csv", index=False)
    person = Terminal(["forecast", "a.csv", "--crop", "wheat", "--ripe"], folder)
    screen = person.choose("Another column is the percent of moisture").choose("Height").screen
    assert "leads to an error" in screen and "150% of the fresh weight" in screen
    screen = person.choose("'Wilg.' is its moisture").choose("tonnes").screen
    assert "Height" not in screen.partition("To repeat")[2] and person.type("").status == 0


def test_a_local_unit_of_land_is_asked_for_and_never_guessed(folder, run):
    (folder / "a.csv").write_text(
        "Plot area (mz),Grain (kg),Moisture\n0.5,1400,15.5\n1,2800,15.5\n"
    )
    assert "  cropfc" not in run("forecast", folder / "a.csv", status=1).stderr
    person = Terminal(["forecast", "a.csv", "--crop", "corn", "--units", "metric"], folder)
    assert yield_in(person.choose("another unit").type("0.7 ha").screen) == 4
    assert person.type("").status == 0
