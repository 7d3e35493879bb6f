"""The command that sums a result up, scenario by scenario."""

import functools
from typing import Any

import click

from earthsys._cli.options import given, list_option, output_option
from earthsys._cli.reporting import report_written
from earthsys._names.spelling import printable


@click.command()
@click.argument("file", metavar="FILE.nc")
@list_option("--thresholds", "K,...", "Report on these thresholds of warming (default: 1.5,2,3).")
@click.option(
    "--baseline",
    metavar="FIRST:LAST|ar6",
    help=(
        "Measure warming from these years, or as the AR6 does (default: the result's own "
        "baseline, or else 1850:1900)."
    ),
)
@click.option("--to", "to_year", type=int, metavar="YEAR", help="Leave out the years after this.")
@output_option("FILE.csv", "Write the table to this file.")
@list_option("--plot", "FILE.png", "Draw the chance of passing each threshold through time.")
def summarise(
    file: str,
    thresholds: tuple[str, ...],
    output: tuple[str, ...],
    plot: tuple[str, ...],
    **options: Any,
) -> None:
    """Give each scenario's peak warming and AR6 category.

    The table also gives the year in which each threshold is crossed. If the result is an ensemble,
    it gives the chance of staying below each one.
    """
    import earthsys
    from earthsys._analysis.summary.text import as_text
    from earthsys._results.disk import write_together
    from earthsys._results.writing import FIGURE_SUFFIXES, figure_writer, reserved, write_table

    options = given(options | {"thresholds": ",".join(thresholds) if thresholds else None})
    with (
        reserved(output, [".csv"], [file]) as tables,
        reserved(plot, FIGURE_SUFFIXES, [file]) as figures,
        earthsys.open_result(file, lazily=True) as result,
    ):
        table = earthsys.summarise(result, **options)
        writers: dict[Any, Any] = dict.fromkeys(tables, functools.partial(write_table, table))
        if figures:
            figure = earthsys.plot_chances(result, **options)
            writers |= {path: figure_writer(figure, path) for path in figures}
        click.echo(printable(f"{result.attrs.get('title', file)}\n\n{as_text(table)}"))
        write_together(writers)
    report_written(*tables, *figures)
