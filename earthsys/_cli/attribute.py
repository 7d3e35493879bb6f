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
    """Find how much of the warming each emitter has caused.

    If you give no file, the emitters are the scenario's own, such as the SRES regions, or else the
    countries of primap-hist. A file by itself stands for the whole world. If you give --scenario
    too, the file's emitters are parts of that scenario. For example:

    \b
        earthsys attribute --window 1890:2000 --at 2000 --plot shares.png
        earthsys attribute assessed --members 100 --top 10
    """
    experiment = experiment_of(case, options)
    from earthsys._attribution.table import ranking

    result = experiment._attribution(is_kept=False)
    click.echo(printable(ranking(result, top=experiment.top)))
    report_written(*experiment._destinations)
