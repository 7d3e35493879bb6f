"""The command that says who caused how much."""

from typing import Any

import click

from earthsys._cli.options import (
    settings_for,
)
from earthsys._cli.reporting import report_written
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable
from earthsys.experiments._runner.forms import Use


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml | RESULT.nc]")
@settings_for(Use.ATTRIBUTE)
def attribute(case: str | None, **options: Any) -> None:
    """Rank each emitter's share of the warming, or of any other variable.

    With no file, the emitters are the scenario's: regions for SRES, and else the countries of
    primap-hist. With --scenario, that is the world, and the emitters in files are parts of it.
    """
    experiment = experiment_of(case, options)
    from earthsys._attribution.table import ranking

    click.echo(printable(ranking(experiment.attribute(), top=experiment.top)))
    report_written(*experiment._destinations)
