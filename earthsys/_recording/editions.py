"""Tells when the code of the built-in components has been changed, as a patch or a reload does.

Their recordings are kept, since their equations read nothing but their own modules. Looking for a
change there takes a hundredth of the time that recording them again would.
"""

import itertools
import operator
import threading
import types
from collections.abc import Collection
from typing import Any

import numpy as np

_CODE = operator.attrgetter("__code__")


class Editions:
    """Watches classes, and the functions, constants and tables that they can reach."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._number = 0
        self._classes: dict[type, None] = {}
        self._seen: list[object] = []
        self._start()

    def current(self, *classes: type) -> int:
        """A number that rises whenever something watched has changed. These are watched too."""
        with self._lock:
            now = self._contents()
            is_same = len(now) == len(self._seen) and all(map(operator.is_, now, self._seen))
            if not (is_same and all(x.tobytes() == was for x, was in self._arrays)):
                self._number += 1
                self._start()
            if new := [cls for cls in classes if cls not in self._classes]:
                self._classes |= dict.fromkeys(new)
                self._watch(new)
                self._seen = self._contents()
            return self._number

    def _start(self) -> None:
        self._visited: dict[int, object] = {}
        self._views: list[Collection[object]] = []
        self._functions: list[types.FunctionType] = []
        self._arrays: list[tuple[Any, bytes]] = []
        self._watch(tuple(self._classes))
        self._seen = self._contents()

    def _contents(self) -> list[object]:
        return [*itertools.chain.from_iterable(self._views), *map(_CODE, self._functions)]

    def _watch(self, values: Collection[Any]) -> None:
        for value in values:
            if not isinstance(value, str | float | int) and id(value) not in self._visited:
                self._visited[id(value)] = value
                self._watch(self._inside(value))

    def _inside(self, value: Any) -> Collection[Any]:
        """Start to watch this value itself, and give what it holds."""
        if isinstance(value, np.ndarray):
            self._arrays.append((value, value.tobytes()))
        elif isinstance(value, dict | types.MappingProxyType):
            self._views.append(value.values())
            return [x for name, x in value.items() if not str(name).startswith("__")]
        elif isinstance(value, list | set):
            self._views.append(value)
            return value
        elif isinstance(value, tuple):
            return value
        elif isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        elif isinstance(value, types.ModuleType):
            return [vars(value)] if _is_physics(value.__name__) else ()
        elif _is_physics(getattr(value, "__module__", None)):
            if isinstance(value, types.FunctionType):
                self._functions.append(value)
                return [value.__globals__]
            kinds = value.__bases__ if isinstance(value, type) else [type(value)]
            return [getattr(value, "__dict__", ()), *kinds]
        return ()


def _is_physics(module: object) -> bool:
    """The engine's own modules have names that start with an underscore."""
    return str(module).startswith("earthsys.") and not str(module).startswith("earthsys._")


BUILT_IN = Editions()
