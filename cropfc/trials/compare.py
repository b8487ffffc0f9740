"""`compare`: a curve for each plot, and then an analysis of variance for each of its traits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cropfc.errors import Advice
from cropfc.settings.model import Settings
from cropfc.settings.registry import DOUBTFUL
from cropfc.stats.ends import EXPECTED_P, UNEXPECTED_P, Ends, Falls
from cropfc.survey.model import SurveyData
from cropfc.trials import notes
from cropfc.trials.analysis import analyse
from cropfc.trials.design import Design
from cropfc.trials.layout import main_plot_sign
from cropfc.trials.misfit import ages_differ, best_rival, lack_of_fit
from cropfc.trials.outliers import odd_plots, stray_samples
from cropfc.trials.plots import read_plots
from cropfc.trials.samples import falls_of, plot_means, with_residuals
from cropfc.yields.method_1976.fits import FitResult, assemble
from cropfc.yields.method_1976.methods import fit_methods
from cropfc.yields.shared.cutoffs import cut_off
from cropfc.yields.shared.notes import NO_FIELD_COLUMN, unstudied_note
from cropfc.yields.shared.plants_with_grain import PlantsWithGrain


@dataclass(frozen=True, eq=False)
class CompareResult:
    settings: Settings  # `by` holds the factors
    warnings: tuple[str, ...]  # on the analysis
    frame: pd.DataFrame  # the tests
    means: pd.DataFrame
    pairs: pd.DataFrame
    plots: pd.DataFrame
    lack_of_fit: pd.DataFrame
    design: Design
    samples: pd.DataFrame  # as `plot_means` gives them, and whether each `is_fitted`
    fit: FitResult  # a row for each of the plots
    advice: tuple[Advice, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the reading, and then the warnings."""
        beside_the_point = (NO_FIELD_COLUMN, unstudied_note(self.settings))
        return (*(note for note in self.fit.notes if note not in beside_the_point), *self.warnings)


def compare_plots(survey: SurveyData, settings: Settings) -> CompareResult:
    """The groups of `survey` are the plots, named by the design's columns and their own."""
    design, cutoffs = Design.of(survey.groups, settings), cut_off(survey, weekly=False)
    samples, ends = plot_means(cutoffs, design.treatment), Ends.of(cutoffs.growth)
    most_p = EXPECTED_P if settings.to_peak else UNEXPECTED_P
    falls = falls_of(ends, samples, design.treatment, most_p)
    cut = falls if settings.to_peak else None
    (run,) = fit_methods(PlantsWithGrain(cutoffs), False, cut)
    samples["is_fitted"] = ~(samples["t"] > falls.after[samples["plot"]]) | (cut is None)
    fitted = with_residuals(samples[samples["is_fitted"]], run.fits)

    plots = read_plots(run, fitted, cut)
    tables, strays = analyse(design, plots, settings.level), stray_samples(fitted)
    fitted = fitted[plots.is_used[fitted["plot"]]]
    misfit = lack_of_fit(fitted, run.fits.curve.size)

    names = _names(survey.groups, settings)
    own_names = survey.groups.iloc[:, -1] if settings.cluster else None
    said = [
        *notes.of_slips(strays, odd_plots(design, plots.traits["final"]), names),
        *notes.of_repeats(design, names),
        *notes.of_layout(main_plot_sign(design, own_names, plots.values)),
        *_of_shapes(settings, design, names, ends, falls, fitted, misfit),
        *notes.of_plots(plots, names),
        *notes.of_tables(design, plots.traits, tables),
    ]
    doubts = "; ".join(doubt.gist for doubt in survey.doubts)
    return CompareResult(
        settings,
        tuple(note.text for note in said),
        tables.tests.assign(**({"status": DOUBTFUL, "note": doubts} if doubts else {})),
        tables.means,
        tables.pairs,
        pd.concat([survey.groups, plots.table(run)], axis=1),
        _by_treatment(design, misfit),
        design,
        samples,
        assemble(survey, [run], weekly=False),
        tuple(note.advice for note in said if note.advice),
    )


def _of_shapes(
    settings: Settings,
    design: Design,
    names: pd.Series,
    ends: Ends,
    falls: Falls,
    fitted: pd.DataFrame,
    misfit: pd.DataFrame,
) -> Iterator[notes.Note]:
    """A hull or a fall spoils every curve, so another curve is named only once those are mended."""
    found = list(notes.of_falls(falls, design, names, settings.to_peak))
    if not settings.baseline:
        found += notes.of_starting_weights(ends.starting_weights(from_flowering=True), design)
    yield from found
    if len(fitted) and not any(note.advice for note in found):
        rival = best_rival(fitted, settings)
        yield from notes.of_curve(settings, misfit, rival, ages_differ(fitted))


def _names(groups: pd.DataFrame, settings: Settings) -> pd.Series:
    """A plot's own name, with its site or else its whole place where that is needed."""
    plot = list(groups.columns[-1:])
    enough = [groups[plot], groups[[*settings.site, *plot]]] if settings.cluster else []
    shown = next((each for each in enough if not each.duplicated().any()), groups)
    return shown.apply(lambda column: f"{column.name} " + column).agg(" ".join, axis=1)


def _by_treatment(design: Design, misfit: pd.DataFrame) -> pd.DataFrame:
    term, first = design.crossed[-1], np.unique(design.treatment, return_index=True)[1]
    names = np.append(design.level_names(term, design.codes[first][:, term]), "")
    about = {"term": np.where(misfit.index < 0, "all", design.term_name(term))}
    return pd.DataFrame(about | {"level": names[misfit.index]}).join(misfit.reset_index(drop=True))
