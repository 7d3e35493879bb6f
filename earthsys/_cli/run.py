"""The commands that run a model and draw its results."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli.options import (
    given,
    settings_for,
)
from earthsys._cli.reporting import report_written
from earthsys._names.spelling import printable
from earthsys.errors import InputError, quietly
from earthsys.experiments._runner.forms import Use

if TYPE_CHECKING:
    import xarray as xr

    from earthsys.experiments import Experiment


def experiment_of(case: str | None, options: dict[str, Any]) -> "Experiment":
    from earthsys.experiments import Experiment

    suffix = Path(case or "").suffix.lower()
    if case and suffix == ".toml":
        experiment = Experiment.from_toml(case)
    elif case and suffix in (".csv", ".xlsx", ".txt", ".dat", ".scen"):
        raise click.UsageError(f"Give a table as --emissions {case}; this place is for a case.")
    else:
        experiment = Experiment(rerun=case) if suffix == ".nc" else Experiment(case=case)
    solver = {name: options.pop(name) for name in ("rtol", "atol", "max_step")}
    solver["method"] = options.pop("solver")
    is_watched = sys.stderr is not None and sys.stderr.isatty()
    return experiment.with_settings(**given(options), solver=given(solver), progress=is_watched)


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml | RESULT.nc]")
@settings_for(Use.RUN)
def run(case: str | None, **options: Any) -> None:
    """Run a case, an experiment file, or an earlier result again.

    The case is `preferred` if none is named. With no input it runs on its own scenario, which for
    most is `sres-a2`. Files alone drive a run, over their years. With --scenario, they replace its
    series in the years they cover. With --each-scenario, every scenario in the files is run.
    """
    experiment = experiment_of(case, options)
    with experiment.run() as result:
        click.echo(printable(_as_text(result)))
    report_written(*experiment._destinations)


def _as_text(result: "xr.Dataset") -> str:
    """A whole file of scenarios is summed up by category, if it has the warming for that."""
    from earthsys._analysis.summary.table import summarise
    from earthsys._analysis.summary.text import as_text
    from earthsys._api import display
    from earthsys._attribution.table import ranking
    from earthsys._results.provenance import is_attribution

    if is_attribution(result):
        return ranking(result)
    if "iam_scenario" in result.coords and "member" in result.dims and "temperature" in result:
        with contextlib.suppress(InputError), quietly():
            text = as_text(summarise(result))
            text = text.replace("-o FILE.csv", "earthsys summarise FILE.nc -o FILE.csv")
            return f"{result.attrs['title']}\n\n{text}"
    return display.summary(result)


@click.command()
@click.argument("file", metavar="RESULT.nc")
@click.option("-o", "--output", multiple=True, required=True, metavar="FILE.csv|FILE.nc")
@click.option("-v", "--variable", multiple=True, metavar="NAME", help="By default, all.")
def export(file: str, output: tuple[str, ...], variable: tuple[str, ...]) -> None:
    """Write a result for other tools: an IAMC table (.csv), or netCDF for CDO (.nc)."""
    from earthsys._api.exporting import export as write
    from earthsys._results.netcdf import open_result

    with open_result(file, lazily=True) as result:
        write(result, *output, variables=variable or None)
    report_written(*output)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE.nc...")
@click.option(
    "-o", "--output", "--plot", multiple=True, metavar="FILE.png", help="By default, FILE.png."
)
@click.option("-v", "--variable", multiple=True, metavar="NAME", help="By default, the main six.")
@click.option(
    "--baseline", metavar="FIRST:LAST", help="Draw warming and sea level from these years' mean."
)
@click.option("--top", type=click.IntRange(1), metavar="N", help="Of an attribution's emitters.")
@click.option(
    "--observed",
    multiple=True,
    metavar="FILE|igcc-2024|built-in",
    help="Draw observations too. Only concentrations are built in.",
)
def plot(
    files: tuple[str, ...], output: tuple[str, ...], variable: tuple[str, ...], **options: Any
) -> None:
    """Draw a result, or several together."""
    from earthsys._api.results import plot as draw
    from earthsys._results.netcdf import open_result
    from earthsys._results.writing import FIGURE_SUFFIXES, reserved, save_figure

    if len(files) > 1 and not output:
        raise click.UsageError("Name the figure of several results with -o FILE.png.")
    with contextlib.ExitStack() as stack:
        results = {file: stack.enter_context(open_result(file, lazily=True)) for file in files}
        places = output or Path(files[0]).with_suffix(".png")
        paths = stack.enter_context(reserved(places, FIGURE_SUFFIXES))
        figure = draw(results if len(results) > 1 else results[files[0]], variable, **options)
        save_figure(figure, *paths)
    report_written(*paths)
