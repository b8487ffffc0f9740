"""The commands for plot trials and single plants."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import cropfc
from cropfc.cli import options as opt
from cropfc.cli.asking import answered
from cropfc.cli.help import HeadedCommand
from cropfc.cli.options import with_options
from cropfc.cli.running import deliver, exit_by_status, format_of
from cropfc.settings.registry import CURVES


@click.command(cls=HeadedCommand, short_help="Final weight, rate and duration of fill, with tests.")
@with_options(
    opt.TABLE,
    *opt.OUTPUT,
    opt.PLOT,
    opt.setting("--by", "COL[,COL]", "The treatments' factors, such as hybrid,nitrogen."),
    opt.setting("--block", "COL", "The column of blocks."),
    opt.setting("--main-plot", "COL[,COL]", "In a split plot, the --by factors on main plots."),
    opt.setting("--site", "COL[,COL]", "Sites or years, each with its own blocks and plots."),
    click.option(
        "--table",
        type=click.Choice(["tests", "means", "pairs", "plots", "lack-of-fit"]),
        help="Write this table, as CSV. JSON and .xlsx hold them all. [default: tests]",
    ),
    opt.setting("--curve", "NAME", f"{', '.join(CURVES)}. [default: bilinear]", tuple(CURVES)),
    opt.setting("--variance", "NAME", "The adjustment within each plot. [default: none]"),
    *opt.ENDS,
    opt.LEVEL,
    opt.CROP,
    opt.pick("--units", "us|metric", "Of the notes on any stand. The weights keep their own."),
    *opt.SCOPE,
    *opt.TIME,
    opt.VALUE,
    opt.setting("--cluster", "COL", "The column of plots. [default: plot]"),
    opt.PLOTS,
    *opt.WEATHER,
    *opt.FILES,
)
def compare(
    data: str,
    format: str | None,
    output: Path | None,
    plot: Path | None,
    table: str | None,
    **options: Any,
) -> None:
    """Fit each plot, then compare the traits of grain fill across treatments.

    \b
    Examples:
      cropfc compare trial.xlsx --by hybrid,nitrogen --block block --plot figure.pdf
      cropfc compare trial.xlsx --by water,cultivar --main-plot water --block rep --site year
    """
    from cropfc.output.formats import as_csv

    result, format = (
        answered(cropfc.compare, data, options),
        format_of(format, output, "csv" if table else "text"),
    )
    is_other = table not in (None, "tests") and format == "csv"
    chosen = getattr(result, str(table).replace("-", "_")) if is_other else None
    deliver(result, format, output, plot, None if chosen is None else as_csv(chosen))
    exit_by_status(result.plots["status"], "No plot could be used; the notes say why.")


@click.command(cls=HeadedCommand, short_help="Growth of individuals measured again and again.")
@with_options(
    opt.TABLE,
    *opt.OUTPUT,
    opt.PLOT,
    opt.BY,
    click.option(
        "--model",
        type=click.Choice(["trns", "lrsde", "both"]),
        help="[default: lrsde; both with --holdout]",
    ),
    click.option("--m", metavar="M|profile", help="Richards shape; 0 is Gompertz. [default: -0.5]"),
    opt.number(
        "--holdout", "Fit without each individual's last N points, and score on them.", kind=int
    ),
    click.option("--predict", metavar="T1,T2", help="Forecast at these times."),
    opt.setting("--bootstrap", "N", "Simulated paths behind LRSDE's intervals. [default: 1000]"),
    opt.SEED,
    opt.LEVEL,
    *opt.TIME,
    opt.VALUE,
    *opt.FILES,
)
def track(
    data: str, format: str | None, output: Path | None, plot: Path | None, **options: Any
) -> None:
    """Fit Ghosh and Prajneshu's Richards models to ears, fruit, plots or animals over time.

    \b
    Example:
      cropfc track pigs.csv --by pig --time age_months --value weight --predict 28,32
    """
    result = answered(cropfc.track, data, options)
    deliver(result, format_of(format, output), output, plot)
    exit_by_status(result.to_frame()["status"])


@click.command(cls=HeadedCommand, short_help="Competition between neighbours along a row.")
@with_options(
    opt.TABLE,
    *opt.OUTPUT,
    opt.PLOT,
    opt.BY,
    click.option(
        "--position", metavar="COL", help="The column of places along the row. [default: position]"
    ),
    opt.VALUE,
    opt.switch("--log", "Take logarithms first."),
    click.option(
        "--order", metavar="p,r,d,q,s", help="The order of the process. [default: 1,1,1,0,0]"
    ),
    opt.number("--adjacent", "How many neighbouring plants a survey takes. [default: 4]", kind=int),
    click.option("--pooled", is_flag=True, help="In CSV, add the pooled fit as a last row."),
    opt.LEVEL,
    *opt.FILES,
)
def competition(
    data: str,
    format: str | None,
    output: Path | None,
    plot: Path | None,
    pooled: bool,
    **options: Any,
) -> None:
    """Fit McGilchrist's bilateral process: how a plant's weight depends on both its neighbours.

    \b
    Example:
      cropfc competition oats.csv --by variety,plot --value dry_weight_g --log
    """
    from cropfc.output.formats import as_csv

    result, format = answered(cropfc.competition, data, options), format_of(format, output)
    deliver(
        result,
        format,
        output,
        plot,
        as_csv(result.to_frame(pooled=pooled)) if format == "csv" else None,
    )
    exit_by_status(result.to_frame()["status"])
