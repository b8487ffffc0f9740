"""The layout's rules, the released API, and the commands that the manual shows."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cropfc
from cropfc.cli.commands import main
from cropfc.settings.model import CHECKS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LAYERS = [
    "basics",
    "settings",
    "stats",
    "files",
    "survey",
    "reading",
    "anchors",
    "yields",
    "past_seasons",
    "trials",
    "plants",
    "output",
    "api",
    "cli",
]
# What a layer may not import, though it lies above.
READERS = {"files", "reading"}
STRANGERS = {
    "settings": {"numpy", "pandas"},
    "stats": {"pandas"},
    "files": {"stats"},
    "survey": {"files"},
    "reading": {"stats"},
    "anchors": READERS,
    "yields": READERS,
    "past_seasons": READERS,
    "trials": READERS,
    "plants": READERS | {"anchors", "yields", "past_seasons"},
    "cli": {"numpy", "pandas", "stats", "survey", "yields", *READERS},
}


def modules():
    for path in (ROOT / "cropfc").rglob("*.py"):
        if path.parent.name != "cropfc" or not path.name.startswith("__"):
            yield path, path.relative_to(ROOT).parts[1], list(ast.walk(ast.parse(path.read_text())))


def test_imports_run_one_way():
    for path, layer, nodes in modules():
        assert layer in (*LAYERS, "errors.py", "progress.py", "version.py")
        below = LAYERS[LAYERS.index(layer) + 1 :] if layer in LAYERS else LAYERS
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                stem = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = {(stem + a.name).removeprefix("cropfc.").split(".")[0] for a in node.names}
                assert not names & {*below, *STRANGERS.get(layer, ())}, f"{path} imports {names}"


def test_no_module_reaches_into_another():
    for path, _, nodes in modules():
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                assert not any(re.match("_[^_]", alias.name) for alias in node.names), path
            elif isinstance(node, ast.Attribute) and re.match("_(?!_|replace$)", node.attr):
                own = isinstance(node.value, ast.Name) and node.value.id == "self"
                assert own or path.name == "wrapping.py", f"{path}:{node.lineno}"


def test_the_released_names_are_there_and_documented():
    released = (
        "Aggregate Anchor Backtest Calibration Checkup Competition CropfcError Estimate "
        "Forecast Forecasts Growth Report Simulation Survey Tracks Worksheet "
        "aggregate backtest calibrate check competition cutoffs fit plot read_survey render "
        "report simulate track worksheet Outlook Outlooks forecast Plan plan workbook "
        "Comparison compare template"
    )
    manual = (ROOT / "docs/python.md").read_text()
    assert set(cropfc.__all__) == {*released.split(), "__version__"}
    for name in released.split():
        assert getattr(cropfc, name).__name__ == name and f"`{name}" in manual


def test_every_command_flag_and_setting_is_in_the_manual():
    commands, settings, plants = (
        (ROOT / f"docs/{name}.md").read_text() for name in ("commands", "settings", "single-plants")
    )
    for name, command in main.commands.items():
        assert f"`{name}`" in commands
        for option in command.params:
            if (flag := option.opts[-1]).startswith("-") and option.name not in CHECKS:
                is_said = option.help if name == "simulate" else flag in commands + plants
                assert is_said, flag
    assert [name for name in CHECKS if f"`{name}`" not in settings] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for name, section in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            assert not section or section in sections(target), f"{page.name}: {name}#{section}"


def sections(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_manual_stays_short():
    assert sum(len(page.read_text().split()) for page in PAGES) <= 20_000


@pytest.mark.parametrize(
    ("words", "guide"),
    [
        *(("quadrat", "cuts"), ("crop cut", "cuts"), ("rice", "cuts")),
        *(("black layer", "farm"), ("yield check", "farm"), ("split plot", "trial")),
    ],
)
def test_a_search_in_the_fields_own_words_finds_the_guide(words, guide):
    assert words in (ROOT / f"docs/guides/{guide}.md").read_text().lower()
    rows = [row for row in (ROOT / "README.md").read_text().splitlines() if words in row.lower()]
    assert any(f"docs/guides/{guide}.md" in row for row in rows)


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|console|python)", page.read_text())],
    ids=lambda page: page.name,
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, run):
    """`sh` and `python` blocks must run; a `console` block's output must match too."""
    for folder in ("sample_data", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def shell(line):
        if re.fullmatch(r"cropfc [^|&<>*$]*", line):  # a new process is slow, and adds nothing
            return run(*shlex.split(line, comments=True)[1:]).stdout
        return _output_of("bash", "-eo", "pipefail", "-c", line)

    for kind, block in re.findall(r"```(sh|console|python)\n(.*?)```", page.read_text(), re.S):
        if kind == "python":
            _output_of(sys.executable, "-c", block)
        elif kind == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                shell(line)
        else:
            command, *shown = block.removeprefix("$ ").splitlines()
            printed = list(map(_parts, shell(command).splitlines()))
            for line in set(shown) - {"..."}:
                words, figures = _parts(line)
                assert (words, pytest.approx(figures, rel=2e-3)) in printed, line


def _output_of(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def _parts(line):
    """A line's words, and its long figures, whose last digits differ among processors."""
    long = r"\d+(?:,\d{3})+"
    return re.sub(long, "#", line), [int(n.replace(",", "")) for n in re.findall(long, line)]


def test_a_forecast_does_not_load_the_1976_method():
    run = f"cropfc.render(cropfc.forecast({str(ROOT / 'sample_data/corn')!r}))"
    loaded = _output_of(sys.executable, "-c", f"import cropfc, sys; {run}; print(*sys.modules)")
    assert "cropfc.stats.fill" in loaded and "method_1976" not in loaded
