"""How every command reports its notices, and a user's mistake."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import click

from earthsys._names.spelling import printable
from earthsys.errors import EarthsysError, Notice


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


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with _reporting():
            return super().invoke(ctx)
