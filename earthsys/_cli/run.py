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


def _import_xarray_alone() -> None:
    """Given its first array, xarray imports Dask's and Pint's to see whether it is one of theirs.

    That takes a fifth of a command's time, and a command has no such arrays. So they are hidden
    while xarray looks. It remembers the answer, and anything else can still import them. Jinja
    is hidden too, since Dask loads it only to draw in notebooks.
    """
    if not sys.modules.keys().isdisjoint(["xarray", "dask", "pint"]):
        return
    import xarray as xr

    hidden: dict[str, Any] = dict.fromkeys(["dask.array", "jinja2", "pint"])
    sys.modules.update(hidden)
    try:
        xr.Dataset(coords={"x": [0]})
    finally:
        for name in hidden:
            del sys.modules[name]


def experiment_of(case: str | None, options: dict[str, Any]) -> "Experiment":
    _import_xarray_alone()
    from earthsys._ensembles.execution import is_watched
    from earthsys.experiments import Experiment

    suffix = Path(case or "").suffix.lower()
    if case and suffix == ".toml":
        experiment = Experiment.from_toml(case)
    elif case and suffix in (".csv", ".xlsx", ".txt", ".dat", ".scen"):
        raise click.UsageError(
            f"{case} is a table, not a case. To run on it, give --emissions {case}."
        )
    else:
        experiment = Experiment(rerun=case) if suffix == ".nc" else Experiment(case=case)
    solver = {name: options.pop(name) for name in ("rtol", "atol", "max_step")}
    solver["method"] = options.pop("solver")
    return experiment.with_settings(**given(options), solver=given(solver), progress=is_watched())


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml | RESULT.nc]")
@settings_for(Use.RUN)
def run(case: str | None, **options: Any) -> None:
    """Run a model once, or as an ensemble.

    Name a case (a ready-made model), an experiment file, or an earlier result to repeat. The
    default case is `preferred`. For projections that agree with observations, use `assessed`.

    If you give no inputs, the case runs on its own scenario. Input files by themselves drive the
    whole run. If you give --scenario too, the files replace it only in the years that they cover.

    \b
        earthsys run -o a2.nc --plot a2.png
        earthsys run assessed --scenario ssp126,ssp370 --to 2100 --members 1000
        earthsys run --scenario ssp245 --emissions mine.csv --harmonise auto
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
@click.option(
    "-o",
    "--output",
    multiple=True,
    required=True,
    metavar="FILE.csv|FILE.nc",
    help="Write to this file.",
)
@click.option(
    "-v",
    "--variable",
    multiple=True,
    metavar="NAME",
    help="Export this variable. Repeat it for more (default: all).",
)
def export(file: str, output: tuple[str, ...], variable: tuple[str, ...]) -> None:
    """Convert a result for pyam, scmdata or CDO.

    A .csv file is an IAMC table. A .nc file is netCDF that is laid out for CDO.
    """
    from earthsys._api.exporting import export as write
    from earthsys._results.netcdf import open_result

    with open_result(file, lazily=True) as result:
        write(result, *output, variables=variable or None)
    report_written(*output)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE.nc...")
@click.option(
    "-o",
    "--output",
    "--plot",
    multiple=True,
    metavar="FILE.png",
    help="Write the figure to this file (default: the result's name, with .png).",
)
@click.option(
    "-v",
    "--variable",
    multiple=True,
    metavar="NAME",
    help="Draw this variable. Repeat it for more (default: the main six).",
)
@click.option(
    "--baseline",
    metavar="FIRST:LAST",
    help="Measure warming and sea level from their mean over these years.",
)
@click.option(
    "--top",
    type=click.IntRange(1),
    metavar="N",
    help="For an attribution, draw only the first N emitters.",
)
@click.option(
    "--observed",
    multiple=True,
    metavar="FILE|igcc-2024|built-in",
    help="Draw observations too, from a file or a download. Only concentrations are built in.",
)
def plot(
    files: tuple[str, ...], output: tuple[str, ...], variable: tuple[str, ...], **options: Any
) -> None:
    """Draw a saved result, or several together."""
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
