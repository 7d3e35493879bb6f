"""Components, cases and scenarios that other packages register as entry points.

Finding one reads only metadata. Its package is imported when the user names it, and never because
a result does.
"""

import contextlib
from collections.abc import Callable, Iterator
from importlib import metadata
from typing import Any, Literal, NamedTuple, TypeVar

from earthsys._models.component import Component
from earthsys._names.spelling import fold
from earthsys.errors import EarthsysError, listing, notify

Kind = Literal["component", "case", "scenario"]
Made = TypeVar("Made")


class Plugin(NamedTuple):
    kind: Kind
    entry: metadata.EntryPoint
    package: str

    @property
    def name(self) -> str:
        return self.entry.name

    def component_class(self) -> type[Component]:
        with self._blamed():
            cls = self.entry.load()
            if isinstance(cls, type) and issubclass(cls, Component) and cls.declared_variables:
                return cls
            raise EarthsysError("it is not a subclass of Component that declares variables")

    def make(self, wanted: type[Made]) -> Made:
        with self._blamed():
            function: Any = self.entry.load()
            if callable(function) and isinstance(made := function(), wanted):
                return made
            raise EarthsysError(f"it is not a function that returns a {wanted.__name__}")

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, EarthsysError) else f"{type(error).__name__}: "
            raise EarthsysError(
                f"Cannot load the {self.kind} {self.name!r} ({self.entry.value}) of "
                f"{self.package}: {kind}{str(error).rstrip('.')}. "
                "Mend that package, or install another version."
            ) from error


class Plugins(NamedTuple):
    """Those of one kind. `is_built_in` tells the names that none may take."""

    kind: Kind
    is_built_in: Callable[[str], bool]

    def find(self, name: str) -> Plugin | None:
        """None for a name that is built in, or that no package registers."""
        found = [plugin for plugin in _installed(self.kind) if fold(plugin.name) == fold(name)]
        if self.is_built_in(name):
            for plugin in found:
                notify(
                    f"{plugin.package} registers a {self.kind} named {plugin.name!r}, but that "
                    "name is built in and keeps its meaning. The package must choose another."
                )
            return None
        if len(found) > 1:
            raise EarthsysError(
                f"The {self.kind} {name!r} is registered more than once, by "
                f"{listing(plugin.package for plugin in found)}. Uninstall or rename all but one."
            )
        return found[0] if found else None

    def names(self) -> list[str]:
        return [each.name for each in _installed(self.kind) if not self.is_built_in(each.name)]

    def summaries(self) -> dict[str, str]:
        """A line for each name, and a notice for each that is built in."""
        lines = {}
        for name in dict.fromkeys(plugin.name for plugin in _installed(self.kind)):
            try:
                if plugin := self.find(name):
                    lines[name] = f"From {plugin.package}."
            except EarthsysError as clash:
                lines[name] = str(clash)
        return lines


def _installed(kind: Kind) -> list[Plugin]:
    """As `metadata.entry_points`, which one package's damaged file would stop for all."""
    group = f"earthsys.{kind}s"
    packages: dict[str, list[Plugin]] = {}
    for distribution in metadata.distributions():
        try:
            text = distribution.read_text("entry_points.txt") or ""
        except (OSError, ValueError):  # there is no telling whether it is meant for us
            continue
        if group not in text:
            continue
        package = f"{distribution.name} {distribution.version}"
        try:
            plugins = [
                Plugin(kind, x, package) for x in distribution.entry_points.select(group=group)
            ]
        except (TypeError, ValueError):
            notify(f"The entry points of {package} are damaged, and left out. Install it again.")
            continue
        # Of two copies on the path, Python imports the first.
        packages.setdefault(fold(distribution.name), plugins)
    return [plugin for _, plugins in sorted(packages.items()) for plugin in plugins]
