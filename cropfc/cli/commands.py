"""The commands. The library loads only once one of them runs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import cropfc
from cropfc.cli import options as opt
from cropfc.cli.options import with_options
from cropfc.cli.running import (
    BAD_DATA,
    Program,
    deliver,
    exit_by_status,
    format_of,
    given,
    require_data,
    save,
    show,
    tell,
)


@click.group(
    cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(cropfc.__version__, prog_name="cropfc")
def main() -> None:
    """Forecast crop yield from this season's own plant samples, with no base years.

    DATA is a survey folder (fields.csv and plants.csv), a workbook with those two sheets, one table
    of t and y, or - for standard input. The exit status is 0 for a result, 1 for bad data or
    settings, 2 for bad usage, and 3 when sound data support no forecast.

    \b
    Example:
      cropfc simulate -o demo && cropfc forecast demo
    """


def _run(
    call: Callable[..., Any],
    data: str | None,
    format: str | None,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    require_data(data, options)
    result = call(data, **given(options))
    deliver(result, format_of(format, output), output, plot)
    exit_by_status(result.to_frame()["status"])


@main.command(short_help="The best estimate of the yield, at any stage of the season.")
@with_options(
    opt.DATA,
    *opt.OUTPUT,
    opt.PLOT,
    opt.BY,
    *opt.SCOPE,
    opt.switch("--weekly", "The forecast as of each week."),
    opt.DATES,
    opt.ANCHOR,
    *opt.EXPECTING,
    opt.CORRECTIONS,
    opt.LEVEL,
    *opt.YIELD,
    opt.ACRES,
    *opt.READING,
)
def forecast(**options: Any) -> None:
    """Forecast the yield, with an interval that allows for how grain fill will go on.

    \b
    Examples:
      cropfc forecast survey --harvest-ratio 0.92
      cropfc forecast survey --weekly --weather weather.csv --plot season.png
      cropfc forecast trial.csv --crop wheat --by plot --time day --value grain_g
    """
    _run(cropfc.forecast, **options)


@main.command(short_help="The 1976 worksheet, from plants per acre to harvested yield.")
@with_options(
    opt.DATA,
    *opt.OUTPUT,
    opt.PLOT,
    *opt.FITTING,
    opt.ACRES,
    opt.number("--plants-per-acre", "Item 1, by hand."),
    opt.number("--silked-per-acre", "Item 3, by hand."),
    opt.number("--plants-per-ha", "Item 1, by hand, in metric."),
    opt.number("--silked-per-ha", "Item 3, by hand, in metric."),
    opt.number("--survival", "Item 5, by hand: a share, such as 0.98."),
    opt.number("--dry-weight", "Item 8, by hand, in grams."),
    opt.number("--plants-rse", "Item 2, by hand, in percent.", "plants_rse_pct"),
    opt.number("--silked-rse", "Item 4, by hand.", "silked_rse_pct"),
    opt.number("--survival-rse", "Item 6, by hand.", "survival_rse_pct"),
    opt.number("--dry-weight-rse", "Item 9, by hand.", "dry_weight_rse_pct"),
)
def worksheet(
    data: str | None, format: str | None, output: Path | None, plot: Path | None, **options: Any
) -> None:
    """Complete the 1976 worksheet from a survey, from the JSON of `fit`, or from figures by hand.

    \b
    Examples:
      cropfc worksheet survey --harvest-ratio 0.92
      cropfc fit survey --weeks 4 --format json | cropfc worksheet - --harvest-ratio 0.92
      cropfc worksheet --silked-per-acre 18000 --survival 0.98 --dry-weight 141.2
    """
    if all(
        options[name] is None
        for name in ("silked_per_acre", "silked_per_ha", "survival", "dry_weight")
    ):
        require_data(data, options)
    result = cropfc.worksheet(data, **given(options))
    deliver(result, format_of(format, output), output, plot)
    items = result.to_frame()
    exit_by_status(items["status"][items["item"] == 1])


@main.command(short_help="Fit growth and survival.")
@with_options(opt.DATA, *opt.OUTPUT, opt.PLOT, *opt.FITTING)
def fit(**options: Any) -> None:
    """Fit the growth and survival curves, and forecast the weight at maturity.

    \b
    Examples:
      cropfc fit survey --weeks 4 --anchor corn
      cropfc fit trial.csv --by hybrid --time day --value grain_g --curve all --format csv
    """
    _run(cropfc.fit, **options)


@main.command(short_help="The fit and the yield as of each week.")
@with_options(opt.DATA, *opt.OUTPUT, opt.PLOT, opt.DATES, *opt.FITTING)
def cutoffs(**options: Any) -> None:
    """Forecast as of each week, using nothing that was sampled later: House's tables.

    \b
    Examples:
      cropfc cutoffs survey --variance none,logistic,std-error
      cropfc aggregate survey | cropfc cutoffs - --variance all --format csv
    """
    _run(cropfc.cutoffs, **options)


@main.command(short_help="The forecast as one page to hand on.")
@with_options(
    opt.DATA,
    opt.output("The HTML file to write.", required=True),
    opt.ACRES,
    opt.setting(
        "--target-margin-pct", "PCT", "Say how many fields would give this margin. [default: 5]"
    ),
    *opt.EXPECTING,
    *opt.FITTING,
)
def report(data: str | None, output: Path, **options: Any) -> None:
    """Write the forecast as one self-contained HTML page.

    \b
    Example:
      cropfc report survey -o report.html --harvest-ratio 0.92 --acres 250000
    """
    require_data(data, options)
    page = cropfc.report(data, **given(options))
    deliver(page, "html", output, text=page.html)
    exit_by_status([page.status])


@main.command(short_help="List every problem in the files.")
@with_options(opt.DATA, *opt.OUTPUT, opt.BY, *opt.READING)
def check(data: str | None, format: str | None, output: Path | None, **options: Any) -> None:
    """List every error and doubtful value, then summarise the data. Errors give exit status 1.

    \b
    Example:
      cropfc check survey
    """
    require_data(data, options)
    result = cropfc.check(data, **given(options))
    deliver(result, format_of(format, output), output)
    sys.exit(BAD_DATA if result.errors else 0)


@main.command(short_help="Field-visit means, as CSV.")
@with_options(opt.DATA, *opt.OUTPUT, opt.BY, *opt.SCOPE, *opt.SURVEY, *opt.FILES)
def aggregate(data: str | None, format: str | None, output: Path | None, **options: Any) -> None:
    """Write the field-visit means as a table that the other commands read back.

    \b
    Example:
      cropfc aggregate survey -o visits.csv
    """
    require_data(data, options)
    deliver(cropfc.aggregate(data, **given(options)), format_of(format, output, "csv"), output)


@main.command(short_help="Write a synthetic survey with its true yield.")
@with_options(
    opt.output("The folder to write.", required=True),
    click.option("--force", is_flag=True, help="Replace a survey that is already there."),
    opt.number("--seed", "[default: 1976]", kind=int),
    opt.number("--field-count", "Fields in each season. [default: 78]", kind=int),
    opt.number("--seasons", "More than one adds a season column. [default: 1]", kind=int),
    click.option("--crop", type=click.Choice(["corn", "wheat"]), help="[default: corn]"),
    opt.number("--weeks", "Weekly visits. [default: 10; wheat 6]", kind=int),
    opt.number("--final", "Grams of grain a plant at maturity. [default: 141.17; wheat 0.6]"),
    opt.number("--half-time", "Days to half of that. [default: 32.5; wheat 14.2]"),
    opt.number("--span", "Days from 25% to 75% of it. [default: 18.5; wheat 10.3]"),
    opt.number("--m", "Richards shape: 1 is the logistic, 0 Gompertz. [default: 1]"),
    click.option(
        "--ending",
        type=click.Choice(["richards", "beta", "straight", "mixed"]),
        help="How fill ends; mixed draws one for each season. [default: richards]",
    ),
    opt.number("--pace-spread", "How much fields differ in the pace of fill, such as 0.08."),
    opt.number("--early-end", "Drought stops fill at this share of the final weight."),
    opt.switch("--moisture", "Record the grain's moisture too."),
    opt.switch("--kernels", "Record each plant's number of kernels too."),
    opt.number("--temperature", "Write weather with this mean, in °C, and let it set the pace."),
    opt.switch("--vary-shape", "Draw each season's level and shape afresh."),
    opt.number("--survival", "The share of plants that set grain. [default: 0.98]"),
    opt.number("--loss", "The share of those that lose it during the season. [default: 0]"),
    opt.number(
        "--field-only", "More plants a unit, measured but not weighed (double sampling).", kind=int
    ),
    opt.number("--correlation", "Of their ear length with weight. [default: 0.85]"),
    opt.number("--hail", "The share of fields struck, seen once so, and visited no more."),
    opt.number("--hail-loss", "The share of their plants that lose the grain. [default: 1]"),
    opt.number("--hail-week", "[default: the middle week]", kind=int),
    opt.number("--storm", "The share of all plants that lose their grain before one visit."),
    opt.number("--storm-week", "[default: the last week]", kind=int),
    opt.number("--dropout", "The share of fields, the lightest, that stop being sampled."),
    opt.number("--dropout-week", "Their last week. [default: 4; wheat 2]", kind=int),
    opt.switch("--recounts", "Count the silks at three visits."),
    opt.switch("--fresh-weights", "Record fresh weight and moisture in place of dry weight."),
    opt.switch("--house", "House's own simulation: her curve and noise, one point a visit."),
)
def simulate(output: Path, force: bool, **options: Any) -> None:
    """Write a seeded synthetic survey under the 1976 protocol, with its truth in truth.csv.

    \b
    Example:
      cropfc simulate -o demo --seed 7 --seasons 12 --vary-shape
    """
    made = cropfc.simulate(**given(options))
    made.write(output, force=force)
    yields = made.truth["biological_bu"]
    truth = " to ".join(dict.fromkeys(f"{value:.1f}" for value in (yields.min(), yields.max())))
    click.echo(
        f"Wrote a synthetic survey to {output}; its true biological yield is {truth} bu/acre.",
        err=True,
    )


@main.command(short_help="Learn an anchor from finished seasons.")
@with_options(
    opt.DATA,
    opt.output("The anchor file to write; without it, it is printed."),
    opt.FORMAT,
    opt.BY,
    opt.TRUTH,
    *opt.YIELD[:1],
    opt.WEIGHT_POWER,
    *opt.READING,
)
def calibrate(data: str | None, format: str | None, output: Path | None, **options: Any) -> None:
    """Learn the usual shape of growth from finished seasons or series, for --anchor.

    \b
    Example:
      cropfc calibrate past-seasons --by season -o anchor.yaml
    """
    require_data(data, options)
    result = cropfc.calibrate(data, **given(options))
    if output is None or str(output) == "-":
        tell(result.notes)
        return show(cropfc.render(result, format) if format else result.anchor.to_yaml())
    save({output: result.anchor.to_yaml().encode()})
    deliver(result, format or "text", None)


@main.command(short_help="Score each method on finished seasons.")
@with_options(
    opt.DATA,
    *opt.OUTPUT,
    opt.PLOT,
    opt.TRUTH,
    opt.BY,
    *opt.SCOPE,
    *opt.METHOD,
    *opt.YIELD,
    *opt.READING,
)
def backtest(
    data: str | None, format: str | None, output: Path | None, plot: Path | None, **options: Any
) -> None:
    """Replay finished seasons week by week: bias, error, interval coverage and failures.

    \b
    Example:
      cropfc backtest past-seasons --by season --truth past-seasons/truth.csv
    """
    require_data(data, options)
    deliver(cropfc.backtest(data, **given(options)), format_of(format, output), output, plot)


@main.command(short_help="Growth of individuals measured again and again.")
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
    result = cropfc.track(data, **given(options))
    deliver(result, format_of(format, output), output, plot)
    exit_by_status(result.to_frame()["status"])


@main.command(short_help="Competition between neighbours along a row.")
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

    result, format = cropfc.competition(data, **given(options)), format_of(format, output)
    deliver(
        result,
        format,
        output,
        plot,
        as_csv(result.to_frame(pooled=pooled)) if format == "csv" else None,
    )
    exit_by_status(result.to_frame()["status"])
