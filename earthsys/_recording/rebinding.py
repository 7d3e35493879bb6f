"""Shows a user's code the stand-ins for NumPy, `math` and the built-in functions.

Nothing is patched. Each of the user's functions is copied with globals of its own, which adapt a
value as it is read, so other threads and later calls see nothing of this.

A branch that the run never takes is recorded too, and must leave no trace. So the code gets
copies of the lists, dicts and arrays that it reads from outside, and may change none of them.
"""

import builtins
import collections
import functools
import inspect
import logging
import sys
import types
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from earthsys._models.component import Component
from earthsys._recording.branches import explore_number
from earthsys._recording.graph import Graph
from earthsys._recording.stand_ins import STAND_INS, Library, vectorized
from earthsys._recording.symbols import NotRecordable, Symbol, graph_of, storable

_LIBRARIES = ("numpy", "scipy")
_LEFT_ALONE = {*sys.stdlib_module_names, "earthsys", "pandas", "xarray", "pint", "numba"} - {
    "__main__"
}
_CONTAINERS = (list, tuple, set, collections.deque)
# A view passes these on, or has no need of them.
_USUAL_METHODS = """init post_init init_subclass repr str call eq hash setattr delattr replace
getstate setstate annotate_func annotate"""


def _refuse_change(*_: Any) -> NoReturn:
    raise NotRecordable(
        "it changes something outside the equation; make arrays within the equation, and keep "
        "memory in a State"
    )


class Rebinder:
    """`adapt` gives a value as the recorded code is to see it."""

    def __init__(self) -> None:
        self._adapted: dict[int, tuple[Any, Any]] = {}  # it holds each original, to keep its id
        self._watched: list[tuple[Any, Any]] = []
        self._giving_more: set[object] = set()  # helpers that give something besides one number
        self._builtins = _Namespace(vars(builtins), self)
        self._builtins.update(__import__=self._import, super=self._super)

    def adapt(self, value: Any) -> Any:
        if isinstance(value, float | int | str | Symbol | None):
            return value
        if id(value) not in self._adapted:
            self._adapted[id(value)] = value, value  # for a value that holds itself
            adapted = self._new(value)
            self._adapted[id(value)] = value, adapted
            self._adapted[id(adapted)] = adapted, adapted
        return self._adapted[id(value)][1]

    def check_unchanged(self) -> None:
        if any(_contents(value) != before for value, before in self._watched):
            _refuse_change()

    def _watch(self, value: Any) -> Any:
        self._watched.append((value, _contents(value)))
        return value

    def _new(self, value: Any) -> Any:
        if id(value) in STAND_INS:
            return STAND_INS[id(value)]
        if isinstance(value, types.ModuleType):
            is_seen = value.__name__ in ("math", "warnings", "builtins")
            return (
                _View(value, self)
                if is_seen or _package(value.__name__) not in _LEFT_ALONE
                else value
            )
        if isinstance(value, logging.Logger):
            return STAND_INS[id(print)]()
        if type(value) is np.ndarray:
            return self._watch(
                np.array(value).view(_Outside if value.dtype == float else np.ndarray)
            )
        if type(value) in _CONTAINERS:
            return self._watch(type(value)(map(self.adapt, value)))
        if type(value) in (dict, collections.defaultdict, collections.OrderedDict):
            copy = value.copy()
            copy.update({name: self.adapt(item) for name, item in value.items()})
            return self._watch(copy)
        # A built-in component's method may call one that the user's subclass has replaced.
        if isinstance(value, types.MethodType) and (
            _is_own(value.__func__) or str(value.__module__).startswith("earthsys.components")
        ):
            return types.MethodType(self.adapt(value.__func__), self.adapt(value.__self__))
        if type(value) is functools.partial:
            function, arguments, options = map(self.adapt, (value.func, value.args, value.keywords))
            return functools.partial(function, *arguments, **options)
        if isinstance(value, np.vectorize):
            return vectorized(self.adapt(value.pyfunc), value)
        if isinstance(value, np.ufunc) or (
            inspect.isroutine(value)
            and not inspect.ismethod(value)
            and _package(getattr(value, "__module__", "")) in _LIBRARIES
        ):
            return Library(value)
        if isinstance(value, types.FunctionType):
            return self._function(value) if _is_own(value) else value
        return _View(value, self) if _can_be_viewed(value) else value

    def _function(self, function: types.FunctionType) -> Callable[..., Any]:
        @functools.cache
        def rebound() -> Any:
            namespace = _Namespace(function.__globals__, self)
            namespace.update(__builtins__=self._builtins, __name__=function.__module__)
            cells = tuple(map(self._cell, function.__closure__ or ()))
            copy = types.FunctionType(
                function.__code__, namespace, None, self.adapt(function.__defaults__), cells
            )
            copy.__kwdefaults__ = self.adapt(function.__kwdefaults__)
            self._watch(namespace)
            return copy

        @functools.wraps(function)
        def call(*arguments: Any, **options: Any) -> Any:
            values = [x for x in (*arguments, *options.values()) if type(x) is not _View]
            graph = graph_of(values)
            takes_numbers = all(isinstance(x, Symbol | float | int) for x in values)
            if graph is not None and takes_numbers and function not in self._giving_more:
                try:
                    return _on_its_own(graph, lambda: rebound()(*arguments, **options))
                except _NotOneNumber:
                    self._giving_more.add(function)
            return rebound()(*arguments, **options)

        self._watch(vars(call))
        return call

    def _cell(self, cell: types.CellType) -> types.CellType:
        if id(cell) not in self._adapted:
            try:
                copy = self._watch(types.CellType(self.adapt(cell.cell_contents)))
            except ValueError:  # it is still empty
                copy = cell
            self._adapted[id(cell)] = cell, copy
        found: types.CellType = self._adapted[id(cell)][1]
        return found

    def _import(self, *arguments: Any) -> Any:
        return self.adapt(__import__(*arguments))

    def _super(self, *arguments: Any) -> Any:
        if not arguments:
            frame = sys._getframe(1)
            arguments = frame.f_locals["__class__"], frame.f_locals[frame.f_code.co_varnames[0]]
        return _View(super(*map(_original, arguments)), self)


class _NotOneNumber(BaseException):
    """A helper gives something else, so its branches count with its caller's."""


def _on_its_own(graph: Graph, helper: Callable[[], Any]) -> Symbol:
    """So that a helper with an `if` can be called for each of many elements."""
    kinds = set()

    def number() -> Any:
        kinds.add(kind := type(value := helper()))
        if kind not in (Symbol, float, np.float64, int) or (kind is Symbol and value.is_truth):
            raise _NotOneNumber
        return value

    result = explore_number(graph, number)
    if kinds == {int}:  # it may serve as an index
        raise _NotOneNumber
    return result


class _Namespace(dict[str, Any]):
    """Globals that are adapted as they are read."""

    def __init__(self, source: dict[str, Any], rebinder: Rebinder) -> None:
        self._source, self._rebinder = source, rebinder

    def __missing__(self, name: str) -> Any:
        return self._rebinder.adapt(self._source[name])


class _Outside(np.ndarray):
    """An array from outside the equation, whose copy can store placeholders."""

    def copy(self, *_: Any, **__: Any) -> Any:
        return storable(np.array(self))

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        return storable(np.asarray(array)[()])


class _Unchangeable(type):
    __setattr__ = _refuse_change


class _View(metaclass=_Unchangeable):
    """A module, or a class or an object of the user's, whose attributes are adapted."""

    def __init__(self, original: Any, rebinder: Rebinder) -> None:
        object.__setattr__(self, "parts", (original, rebinder))

    def __getattribute__(self, name: str) -> Any:
        original, rebinder = object.__getattribute__(self, "parts")
        if name == "__class__":
            return type(original)
        found = inspect.getattr_static(type(original), name, None)
        getter = getattr(
            found, "func" if isinstance(found, functools.cached_property) else "fget", None
        )
        if _is_own(getter):
            return rebinder.adapt(getter)(self)
        return rebinder.adapt(getattr(original, name))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        original = _original(self)
        return (original if isinstance(original, type) else self.__call__)(*arguments, **options)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, _original(self))

    def __eq__(self, other: object) -> bool:
        return bool(_original(self) == _original(other))

    def __hash__(self) -> int:
        return hash(_original(self))

    __setattr__ = __delattr__ = _refuse_change


def _original(value: Any) -> Any:
    return object.__getattribute__(value, "parts")[0] if type(value) is _View else value


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _is_own(code: Any) -> bool:
    """Whether a function or a class is the user's, or comes from a package that we do not know."""
    if not isinstance(code, types.FunctionType | type):
        return False
    package = _package(code.__module__)
    return package not in _LEFT_ALONE and package not in _LIBRARIES


def _can_be_viewed(value: Any) -> bool:
    """A view has no operators, so it cannot stand for an object that has."""
    cls = value if isinstance(value, type) else type(value)
    if issubclass(cls, Component) or type(value) is types.SimpleNamespace:
        return True
    usual = {f"__{name}__" for name in _USUAL_METHODS.split()}
    return len(cls.__mro__) > 1 and all(
        _is_own(base)
        and all(k in usual for k, x in vars(base).items() if k.startswith("__") and callable(x))
        for base in cls.__mro__[:-1]
    )


def _contents(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, types.CellType):
        value = [value.cell_contents]
    return [_Same(x) for x in ([*value, *value.values()] if isinstance(value, dict) else value)]


class _Same:
    """Compares by identity, since `==` on a placeholder would be recorded."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other._value is self._value
