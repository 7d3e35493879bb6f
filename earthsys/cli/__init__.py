"""The command line. Each command imports what it needs, so that `--help` is quick."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from earthsys.cli import attribute, browse, run, studies
from earthsys.errors import EarthsysError, Notice
from earthsys.spelling import printable
from earthsys.version import __version__


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    """Print notices on standard error, and a user's mistake as one message."""
    seen = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            kind = "Notice" if category is Notice else "Warning"
            click.echo(printable(f"{kind}: {message}"), err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        try:
            yield
        except EarthsysError as error:
            raise click.ClickException(printable(str(error))) from error


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with _reporting():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="earthsys")
def main() -> None:
    """A modular simple climate model. Start with:

    \b
        earthsys run -o a2.nc --plot a2.png
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console cannot draw the tree
        sys.stdout.reconfigure(errors="replace")


for command in (run.run, attribute.attribute, run.plot, browse.inspect, browse.list_, browse.show):
    main.add_command(command)
main.add_command(studies.reproduce)
main.add_command(studies.diagnose)
