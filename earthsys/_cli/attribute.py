"""The command that says who caused how much."""

from typing import Any

import click

from earthsys._cli.options import (
    comma_option,
    input_options,
    list_option,
    member_options,
    model_options,
    output_option,
    solver_options,
    year_options,
)
from earthsys._cli.reporting import report_written
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@click.option(
    "--method", metavar="NAME", help="See `list methods`; normalised-marginal by default."
)
@click.option(
    "--keep-history",
    is_flag=True,
    default=None,
    help="For solo: keep all emissions before the window.",
)
@click.option("--window", metavar="FIRST:LAST", help="The years of emission; by default, all.")
@comma_option("--at", "YEAR,...", "Years to evaluate: all, or with members the last.")
@list_option("--gases", "GAS,...", "By default, each greenhouse gas that has emitters.")
@click.option("--aerosols", is_flag=True, default=None, help="Attribute SO2 too.")
@list_option("--indicators", "NAME,...", "Any variables. The first is ranked and drawn.")
@click.option("--weights", metavar="REPORT|GAS=N,...", help="The GWPs; AR6 by default.")
@list_option("--by", "DIVISION,...", "Of emitter, gas, source, emission_year; by default, two.")
@click.option("--group-by", metavar="NAME|FILE", help="See `list groups`; or emitter,group rows.")
@click.option("--per", metavar="FILE", help="Each emitter's population, GDP or other size.")
@click.option("--per-year", type=int, metavar="YEAR", help="Of that table; the window's last.")
@click.option("--top", type=click.IntRange(1), metavar="N", help="Print only the first N emitters.")
@input_options
@year_options
@model_options
@member_options
@solver_options
@output_option("FILE.nc|FILE.csv", "Write every contribution here.")
@list_option("--plot", "FILE.png", "Draw the ranking (.png, .pdf or .svg).")
def attribute(case: str | None, top: int | None, **options: Any) -> None:
    """Rank each emitter's share of the warming, or of any other variable.

    With no file, the emitters are the scenario's: regions for SRES, and else the countries of
    primap-hist. With --scenario, that is the world, and the emitters in files are parts of it.
    """
    from earthsys._attribution.table import ranking

    experiment = experiment_of(case, options)
    click.echo(printable(ranking(experiment.attribute(), top=top)))
    report_written(*experiment._destinations)
