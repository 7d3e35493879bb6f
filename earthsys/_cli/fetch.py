"""The command that downloads published data ahead of time."""

import click

from earthsys._cli.options import output_option
from earthsys._names.spelling import printable


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@output_option("FOLDER", "Copy the files into this folder too.")
def fetch(names: tuple[str, ...], output: tuple[str, ...]) -> None:
    """Download published data ahead of time.

    NAME is jones-2025 or igcc-2024. With no name, this lists the data sets.

    For a machine with no network, fetch with -o FOLDER, copy the folder there, and set the
    environment variable EARTHSYS_DATA to its path.
    """
    from earthsys._reading import downloads
    from earthsys._reading.published import PUBLISHED
    from earthsys._results.text import columns

    if not names:
        if output:
            raise click.UsageError(f"Name what to fetch: {' or '.join(PUBLISHED)}.")
        click.echo(columns((name, f"{x.summary} {x.credit}.") for name, x in PUBLISHED.items()))
    for name in names:
        for folder in output or (None,):
            click.echo(printable("\n".join(map(str, downloads.fetch(name, folder).values()))))
