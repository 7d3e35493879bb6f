"""Sends work to other processes, which must then run the caller's equations or refuse."""

import contextlib
import hashlib
import io
import threading
import types
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cloudpickle

from earthsys._ensembles.fingerprint import Fingerprint, fingerprints, values_at
from earthsys._ensembles.references import References
from earthsys._models.component import Component
from earthsys._recording.replay import replay_of
from earthsys._solving.problem import Problem
from earthsys._version import __version__
from earthsys.errors import ComponentError, InputError

_UNPACKED: dict[str, Any] = {}  # in a worker, the work that it last had
_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one list of modules for all threads
_MEND = "Use --threads 1 and no scheduler, so that the work stays in this process."


def packed(work: object, problem: Problem) -> bytes:
    """A user's component goes as its recording if it has one, and otherwise as code.

    Code goes with the user's modules that it refers to, as they are now, and with a fingerprint.
    """
    components, label = problem.assembly.wiring.components, problem.assembly.wiring.label
    replays: dict[int, Component] = {}
    checks: dict[str, tuple[Component, Fingerprint]] = {}
    for role, fingerprint in fingerprints(problem).items():
        component = components[role]
        replay = None if component._is_built_in() else replay_of(component)
        if replay and fingerprint.has_values(values_at(replay, fingerprint.points)):
            replays[id(component)] = replay
        else:
            checks[label(role)] = component, fingerprint

    classes = [type(component) for component, _ in checks.values()]
    modules = References(classes).modules
    defining = {base.__module__ for cls in classes for base in cls.__mro__}
    try:
        data = _pickled((work, checks), replays, list(modules.values()))
    except Exception:  # a helper module may hold an open file, say, so the worker must import it
        try:
            data = _pickled((work, checks), replays, [modules[k] for k in defining & {*modules}])
        except Exception as error:
            raise ComponentError(
                f"A component holds something that cannot be sent to another process ({error}). "
                + _MEND
            ) from error
    return f"{__version__}\n".encode() + data


def unpacked(data: bytes) -> Any:
    key = hashlib.sha256(data).hexdigest()
    if (work := _UNPACKED.get(key)) is None:
        version, _, pickled = data.partition(b"\n")
        if version.decode() != __version__:
            raise InputError(f"A worker has earthsys {__version__}, not {version.decode()}.")
        try:
            work, checks = cloudpickle.loads(pickled)
        except ImportError as error:
            raise ComponentError(
                f"A worker cannot import what a component needs ({error}). {_MEND}"
            ) from None
        for label, (component, fingerprint) in checks.items():
            if not fingerprint.fits(component):
                raise ComponentError(
                    f"{label} gives other values in a worker process than it does here. It may "
                    "read a file, an environment variable or an installed module that differs "
                    f"there. Make that value a Parameter or an Input. Or else: {_MEND}"
                )
        _UNPACKED.clear()
        _UNPACKED[key] = work
    return work


def _pickled(
    work: object, replays: Mapping[int, Component], modules: Sequence[types.ModuleType]
) -> bytes:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> Any:
            if id(value) in replays:
                return _same, (replays[id(value)],)
            return super().reducer_override(value)

    with _by_value(modules), io.BytesIO() as file:
        Pickler(file).dump(work)
        return file.getvalue()


def _same(value: Component) -> Component:
    return value


@contextlib.contextmanager
def _by_value(modules: Sequence[types.ModuleType]) -> Iterator[None]:
    with _REGISTRY_LOCK, contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
