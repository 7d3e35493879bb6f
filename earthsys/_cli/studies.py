"""The commands that measure a model: against its papers, and by the standard experiments."""

import functools
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from earthsys._cli.options import given, settings_for
from earthsys._cli.reporting import report_written
from earthsys.experiments._runner.forms import Use


@click.command()
@click.argument("study", metavar="STUDY|all")
@click.option(
    "-o",
    "--output",
    multiple=True,
    metavar="FOLDER",
    default=["reproduced"],
    help="Write into this folder (default: reproduced).",
)
@click.option(
    "--observed-warming",
    metavar="FILE",
    help=(
        "For the study modern, read the observed warming from igcc-2024 or a copy of its "
        "annual_averages.csv."
    ),
)
@click.option(
    "--data",
    metavar="FOLDER",
    help="For the study assessed, read the observations from igcc-2024 or from this folder.",
)
@click.option(
    "--national-emissions",
    metavar="FILE",
    help="For the study jones, read the emissions from jones-2025 or from this file.",
)
def reproduce(study: str, output: tuple[str, ...], **files: str | None) -> None:
    """Reproduce a paper's figures and tables.

    Each study writes netCDF files, figures, and a table that compares our numbers with the paper's.
    `earthsys list studies` names the studies.
    """
    from earthsys import experiments
    from earthsys._results.disk import as_paths
    from earthsys.experiments.report import make_folder

    first, *others = as_paths(output)
    for folder in others:
        make_folder(folder)
    start = time.perf_counter()

    def show(number: int, count: int, name: str) -> None:
        click.echo(f"[{number}/{count}] {name}, at {time.perf_counter() - start:.0f} s", err=True)

    reports = experiments.reproduce(study, first, progress=show, **files)
    for folder in others:
        _copy_reports(reports, first, folder)
    click.echo("\n\n".join(f"{name}\n\n{report.as_text()}" for name, report in reports.items()))
    report_written(first, *others)


def _copy_reports(reports: Mapping[str, Any], source: Path, target: Path) -> None:
    from earthsys._results.disk import write_together
    from earthsys.experiments.report import make_folder

    files = [Path("reproduced.md" if len(reports) > 1 else f"{next(iter(reports))}/table.md")]
    for name, report in reports.items():
        make_folder(target / name)
        files += report.writers(Path(name))
    write_together({target / x: functools.partial(shutil.copyfile, source / x) for x in files})


@click.command()
@click.argument("case", required=False)
@settings_for(Use.DIAGNOSE)
@click.option(
    "--horizon",
    type=click.IntRange(1, 1000),
    default=100,
    metavar="YEARS",
    help="Give the GWPs and GTPs over this many years (default: 100).",
)
def diagnose(case: str | None, horizon: int, **options: Any) -> None:
    """Give a model's ECS, TCR and TCRE, and each gas's GWP and GTP."""
    from earthsys import diagnostics
    from earthsys._results.text import columns
    from earthsys.errors import EarthsysError
    from earthsys.experiments import Experiment

    model = Experiment(case=case, **given(options)).model()
    click.echo(f"{model.title}\n")
    measures = (
        (diagnostics.ecs, "K"),
        (diagnostics.tcr, "K"),
        (diagnostics.tcre, "K per 1000 Gt C"),
    )
    for measure, unit in measures:
        try:
            figure = f"{measure(model):.3f} {unit}"
        except EarthsysError as error:
            figure = f"none. {error}"
        click.echo(f"{measure.__name__.upper():5} {figure}")
    gwp, gtp = (
        measure(model, None, horizon)[horizon] for measure in (diagnostics.gwp, diagnostics.gtp)
    )
    rows = [(gas, f"{gwp[gas]:.1f}", f"{gtp[gas]:.1f}") for gas in gwp.index]
    click.echo("\n" + columns([("", f"GWP{horizon}", f"GTP{horizon}"), *rows], align=">"))
