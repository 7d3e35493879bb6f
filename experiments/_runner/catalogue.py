"""Finds components by name: built in, registered by another package, or in the user's own file."""

import contextlib
import hashlib
import sys
import types
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from earthsys import components
from earthsys._api.model import Model
from earthsys._models.component import Component
from earthsys._names.spelling import fold
from earthsys._results.disk import read_bytes
from earthsys.errors import (
    ComponentError,
    EarthsysError,
    WiringError,
    line_at_fault,
    listing,
    unknown_name,
)
from earthsys.experiments._runner.plugins import Plugins


def _components_in(module: types.ModuleType) -> dict[str, type[Component]]:
    """Base classes that declare no variable cannot be run, and are left out."""
    return {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Component) and value.declared_variables
    }


COMPONENTS = _components_in(components)
COMPONENT_PLUGINS = Plugins("component", lambda name: fold(name) in map(fold, COMPONENTS))


def names_code(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def component_class(name: str) -> type[Component]:
    """The class for `BernSAR` (or `bern-sar`), or for `FILE.py:CLASS`, which runs that file."""
    if not names_code(name):
        if plugin := COMPONENT_PLUGINS.find(name):
            return plugin.component_class()
        for known, cls in COMPONENTS.items():
            if fold(known) == fold(name):
                return cls
        names = [*COMPONENTS, *COMPONENT_PLUGINS.names()]
        raise unknown_name("component", name, names, "Name your own as FILE.py:CLASS.")
    file, _, class_name = name.rpartition(":")
    if name.endswith(".py"):
        raise ComponentError(f"Name the class as well as the file: {name}:CLASS.")
    found = _components_in(_load(Path(file)))
    if class_name not in found:
        mend = "A component is a subclass of earthsys.Component that declares its variables."
        raise unknown_name(f"component in {file}", class_name, found, mend)
    return found[class_name]


def make_component(name: str) -> Component:
    cls = component_class(name)
    try:
        return cls()
    except EarthsysError:
        raise
    except Exception as error:
        raise ComponentError(f"{cls.__name__} cannot be made from its defaults: {error}") from error


def changed(
    model: Model,
    removed: Sequence[str],
    swapped: Mapping[str, Component],
    added: Mapping[str, Component],
) -> Model:
    """Remove, swap and add. A swap that makes no sense is refused, with those that would."""
    model = model.remove(*removed)
    try:
        result = model.swap(**swapped).add(**added)
        for role, new in swapped.items():
            is_built_in = COMPONENTS.get(type(new).__name__) is type(new)
            if is_built_in and not _do_alike(model.components[role], new):
                raise WiringError(f"{type(new).__name__} does not do the work of {role}.")
    except WiringError as error:
        fits = [f"As {role}, these fit: {listing(fitting(model, role))}." for role in swapped]
        raise type(error)(" ".join([str(error), *fits])) from None
    return result


def fitting(model: Model, role: str) -> list[str]:
    """The built-in components that can take this role, with nothing else changed."""
    names = []
    for name, cls in COMPONENTS.items():
        if _do_alike(model.components[role], cls()):
            with contextlib.suppress(WiringError):
                new = model.swap(**{role: cls()})
                if not new._assembly.wiring.empty_sums() and _needs(new) <= _needs(model):
                    names.append(name)
    return names


def _needs(model: Model) -> set[str]:
    """The open inputs that have no default."""
    variables = model._wiring.variables
    return {name for name, x in variables.items() if x.kind == "input" and x.default is None}


def _do_alike(first: Component, second: Component) -> bool:
    shared = set(first.provided) & set(second.provided)
    return bool(shared) or type(first) is type(second)


def _load(path: Path) -> types.ModuleType:
    source, filename = read_bytes(path), str(path.resolve())
    # Named by content: two classes from one file run it once, and an edit is never stale.
    name = "_user_" + hashlib.sha256(filename.encode() + source).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = filename
    try:
        with _importing_from(path.resolve().parent):
            exec(compile(source, filename, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        kind = "" if isinstance(error, EarthsysError) else f"{type(error).__name__}: "
        raise ComponentError(
            f"Cannot load {line_at_fault(error, filename)}: {kind}{error}"
        ) from error
    return module


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
