"""How every command reports its notices, and whatever stops it that is no fault of ours."""

import contextlib
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from typing import Any

import click

from earthsys._cli.options import report_repeats
from earthsys._interrupts import surely_interrupted
from earthsys._names.spelling import printable
from earthsys.errors import EarthsysError, Notice


class Interrupted(click.ClickException):
    exit_code = 130  # what a shell gives for Ctrl-C


class Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _reporting_mistakes():  # this prints the help
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _printing_notices(), _reporting_mistakes(), surely_interrupted():
            return super().invoke(ctx)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            report_repeats(command, rest)
        return name, command, rest


def report_written(*paths: object) -> None:
    for path in filter(None, paths):
        click.echo(printable(f"Wrote {path}"), err=True)


@contextlib.contextmanager
def _printing_notices() -> Iterator[None]:
    seen = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            kind = "Notice" if category is Notice else "Warning"
            click.echo(printable(f"{kind}: {message}"), err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _reporting_mistakes() -> Iterator[None]:
    """Anything else is a bug, and keeps its traceback."""
    try:
        yield
    except EarthsysError as error:
        raise click.ClickException(printable(str(error))) from error
    except KeyboardInterrupt as error:
        raise Interrupted(
            "Interrupted. No result is left half written; give the command again to finish."
        ) from error
    except MemoryError as error:
        raise click.ClickException(
            f"The memory ran out{f' ({error})' if str(error) else ''}. Close other programs, or "
            "ask for fewer members, years or variables. An ensemble streams to -o FILE.nc."
        ) from error
    except OSError as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if frame.f_code is not click.echo.__code__:
            raise
        _discard_standard_output()
        raise click.ClickException(
            f"Cannot print to standard output: {error.strerror}. Send it somewhere else."
        ) from error


def _discard_standard_output() -> None:
    """Or Python would fail again, as it flushes the stream on its way out."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
