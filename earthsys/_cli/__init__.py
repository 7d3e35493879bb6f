"""The command line. Each command imports what it needs, so that `--help` is quick."""

import atexit
import gc
import io
import sys

import click

from earthsys._cli import (
    attribute,
    browse,
    budget,
    calibrate,
    fetch,
    run,
    sensitivity,
    studies,
    summarise,
)
from earthsys._cli.reporting import Commands
from earthsys._version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="earthsys")
def main() -> None:
    """earthsys is a modular simple climate model. Start with:

    \b
        earthsys run -o a2.nc --plot a2.png

    `earthsys COMMAND --help` explains a command and its options.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console cannot draw the tree
        sys.stdout.reconfigure(errors="replace")
    _collect_garbage_seldom(click.get_current_context())


def _collect_garbage_seldom(context: click.Context) -> None:
    """A command makes a million objects that last, and searching them takes a tenth of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    context.call_on_close(lambda: gc.set_threshold(*usual))
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


for command in (run.run, attribute.attribute, run.plot, browse.inspect, browse.list_, browse.show):
    main.add_command(command)
main.add_command(summarise.summarise)
main.add_command(budget.budget)
main.add_command(calibrate.calibrate)
main.add_command(sensitivity.sensitivity)
main.add_command(fetch.fetch)
main.add_command(studies.reproduce)
main.add_command(run.export)
main.add_command(studies.diagnose)
