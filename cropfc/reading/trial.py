"""A plot trial, read as a table whose groups are the plots."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from cropfc.errors import Advice, CropfcError, Question, listed, respelling
from cropfc.files.names import find, squash
from cropfc.files.problems import Problems
from cropfc.files.source import Source
from cropfc.files.workbooks.book import sheet_names
from cropfc.reading.assembly.request import Request
from cropfc.reading.assembly.sheets import assemble
from cropfc.reading.meaning.questions.offers import with_values
from cropfc.reading.meaning.schema import schema_of
from cropfc.reading.survey import Reading, read_request
from cropfc.settings import layers
from cropfc.settings.model import Settings

MOST_FACTORS = 4  # whose pairs are listed
_PLOT_HEADINGS = ("plot", "plot id", "plot no", "plot number", "field")
_BLOCK_HEADINGS = ("block", "blk", "bloc", "bloque", "rep", "replicate", "replication")


def read_trial(request: Request) -> tuple[Reading, Settings]:
    """Also the settings as they were asked for, in which `by` holds the factors."""
    asked = _checked(layers.resolve(request.chosen), request)
    design = tuple(filter(None, (*asked.site, *asked.by, asked.block)))
    headings, blocks, designed = [], [], replace(asked, by=design)
    with contextlib.suppress(CropfcError):  # the reading proper will say what is wrong
        reader = assemble(request.sources, None, schema_of(designed), designed, Problems()).reader
        headings, cells = reader.table.headings, reader.column(asked.block) if asked.block else None
        if cells is not None and not cells.filled.any():  # a form's column, left unused
            chosen = {key: value for key, value in request.chosen.items() if key != "block"}
            return _unblocked(replace(request, chosen=chosen), str(asked.block))
        found = (i for name in _BLOCK_HEADINGS for i in find(name, headings))
        blocks = [headings[i] for i in found if len(set(reader.table.columns[i].codes)) > 1]
    given = [asked.columns[name] for name in ("plot", "unit", "field") if name in asked.columns]
    named = (headings[i] for name in (*given, *_PLOT_HEADINGS) for i in find(name, headings))
    plot = asked.cluster or next((name for name in named if not find(name, design)), None)
    chosen = {key: value for key, value in request.chosen.items() if key != "cluster"}
    chosen["by"] = (*design, plot) if plot else design
    reading = read_request(
        replace(request, chosen=chosen, cuts=False, trial=replace(asked, cluster=plot))
    )
    survey = reading.survey
    if plot:
        _refuse_plots_in_two_treatments(survey.groups[[*asked.site, plot]], reading.read_as.advice)
    survey = replace(survey, notes=(*survey.notes, *_unused(asked, blocks, request.sources[0])))
    if blocks and not asked.block and not find(blocks[0], [*asked.by, plot or ""]):
        as_blocks = Advice(f"if {blocks[0]!r} names them", {"block": blocks[0]})
        questions = (
            *reading.read_as.questions,
            Question("Is the trial in blocks?", (as_blocks,), is_optional=True),
        )
        reading = replace(reading, read_as=replace(reading.read_as, questions=questions))
    sites = tuple(name for name in asked.site if not _is_one_site(survey.groups[name]))
    asked = replace(asked, site=sites, cluster=plot, origin=survey.settings.origin)
    return replace(reading, survey=survey), asked


def _is_one_site(names: pd.Series) -> bool:
    """As after --where. A blank column names none, and is left to be refused."""
    return names.nunique() == 1 and names.iloc[0] != ""


def _unblocked(request: Request, column: str) -> tuple[Reading, Settings]:
    reading, asked = read_trial(request)
    notes = [note for note in reading.survey.notes if f"--block {column}" not in note]
    survey = replace(
        reading.survey, notes=(*notes, f"{column!r} is blank, so there are no blocks.")
    )
    return replace(reading, survey=survey), asked


def _checked(asked: Settings, request: Request) -> Settings:
    """With the sites left out of the factors, and those on main plots spelt as in --by."""
    by = [name for name in asked.by if not find(name, asked.site)]
    if not by:
        message = "name the treatments' columns with --by, such as --by hybrid,nitrogen."
        raise CropfcError(message, questions=[_which_treatments(request, asked)])
    if asked.curve[1:] or asked.variance[1:] or asked.anchor or request.fields:
        raise CropfcError(
            "`compare` takes one table, one --curve and one --variance, and no --anchor."
        )
    named = list(filter(None, (*by, *asked.site, asked.block, asked.cluster)))
    if len(set(map(squash, named))) < len(named):
        raise CropfcError("--by, --site, --block and --cluster must name different columns.")
    for name in asked.main_plot:
        if not find(name, by):
            advice = respelling(name, by) or [Advice("to add it", {"by": (name,)})]
            message = f"--main-plot names {name!r}, which is not among the factors of --by."
            raise CropfcError(message, advice=advice)
    main = tuple(name for name in by if find(name, asked.main_plot))
    if main and not asked.block:
        raise CropfcError(
            "--main-plot needs --block, to tell one main plot from its replicates. If they were "
            "not in blocks, name the column that numbers the replicates."
        )
    return replace(asked, by=tuple(by), main_plot=main)


def _which_treatments(request: Request, asked: Settings) -> Question:
    """For a person at a terminal: each column that could name treatments, and each pair of them."""
    choices = []
    with contextlib.suppress(CropfcError):  # the reading proper will say what is wrong
        reader = assemble(request.sources, None, schema_of(asked), asked, Problems()).reader
        sizes = {h: len(reader.table.columns[i].words) for h, i in reader.spare.items()}
        design = [*_BLOCK_HEADINGS, *asked.site, asked.block or ""]
        factors = [h for h, n in sizes.items() if 1 < n <= len(reader) / 2 and not find(h, design)]
        choices = [with_values(reader, h, Advice(f"if it is {h!r}", {"by": (h,)})) for h in factors]
        for pair in itertools.combinations(factors[:MOST_FACTORS], 2):
            choices.append(Advice(f"if they are {pair[0]!r} and {pair[1]!r}", {"by": pair}))
    return Question("Which columns name the treatments?", tuple(choices))


def _refuse_plots_in_two_treatments(plots: pd.DataFrame, offers: Iterable[Advice]) -> None:
    """Numbers that start again in each block repeat often. A slip of the pen repeats a few."""
    twice = plots.iloc[:, -1][plots.duplicated()]
    if not 0 < len(twice) < len(plots) / 2:
        return
    message = f"there is more than one treatment or block for {listed(twice)}. "
    advice = [each for each in offers if "site" in each.settings]
    if advice:
        column = advice[0].settings["site"][0]
        message += f"The numbers recur under {column!r}, so name that with --site."
    raise CropfcError(
        message if advice else f"{message}Correct the rows.", column=str(twice.name), advice=advice
    )


def _unused(asked: Settings, blocks: list[str], source: Source) -> Iterator[str]:
    """`blocks` are the headings that seem to name blocks."""
    if blocks and not asked.block and not find(blocks[0], [*asked.by, asked.cluster or ""]):
        yield (
            f"the column {blocks[0]!r} is not used. --block {blocks[0]} takes the blocks out of "
            "the error."
        )
    if not asked.weather and source.is_workbook and find("weather", sheet_names(source)):
        yield "the weather sheet is not used. For degree days, name the workbook after --weather."
