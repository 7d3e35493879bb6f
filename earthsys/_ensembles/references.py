"""What a user's code refers to outside itself: modules, functions, values and data files."""

import contextlib
import functools
import hashlib
import os
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

_PLAIN = (bool, int, float, complex, bytes, str, os.PathLike, np.generic, range, type(None))
_DEEPEST = 40


class References:
    """Follows the names in the code of some classes, as far as the user's own modules go.

    `modules` are those that it passed through, and `digest` changes with anything that it met.
    """

    def __init__(self, classes: Iterable[type]) -> None:
        self.modules: dict[str, types.ModuleType] = {}
        self._hash = hashlib.sha256()
        self._seen: dict[object, object] = {}  # it holds them too, so that no id is used twice
        bases = [base for cls in classes for base in cls.__mro__[:-1]]
        self._packages = {base.__module__.partition(".")[0] for base in bases} - {"earthsys"}
        self._packages -= set(sys.stdlib_module_names)
        for cls in bases:
            self._visit(cls, (), 0)
        self.digest = self._hash.hexdigest()

    def _visit(self, value: object, names: tuple[str, ...], depth: int) -> None:
        """`names` are those in the code that led here, which is all that it reads of a module."""
        if isinstance(value, _PLAIN):
            self._hash.update(repr(value).encode(errors="replace"))
            if isinstance(value, str | os.PathLike):
                self._add_files(os.fsdecode(value))
            return
        key = (id(value), names) if isinstance(value, types.ModuleType) else id(value)
        if key not in self._seen and depth < _DEEPEST:
            self._seen[key] = value
            if isinstance(value, types.FunctionType):
                names = tuple(_names_in(value.__code__))
            for part in self._parts_of(value, names):
                self._visit(part, names, depth + 1)

    def _parts_of(self, value: object, names: tuple[str, ...]) -> Iterator[object]:
        if isinstance(value, types.ModuleType):
            if self._is_own(value.__name__):
                yield from (vars(value)[name] for name in names if name in vars(value))
        elif isinstance(value, types.FunctionType):
            if self._is_own(value.__module__):
                yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
                yield from (value.__globals__.get(x, sys.modules.get(x)) for x in names)
                for cell in value.__closure__ or ():
                    with contextlib.suppress(ValueError):  # it is still empty
                        yield cell.cell_contents
            yield getattr(value, "__wrapped__", None)
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, type):
            if self._is_own(value.__module__):
                yield from (x for name, x in vars(value).items() if not name.startswith("__"))
                yield from (vars(value).get("__call__"), *value.__bases__)
        elif isinstance(value, np.ndarray | pd.Series | pd.DataFrame | xr.DataArray | pd.Index):
            numbers = np.asarray(value)
            yield numbers.tolist() if numbers.dtype == object else numbers.tobytes()
            yield getattr(value, "axes", None)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple | set | frozenset):
            yield from value if isinstance(value, list | tuple) else sorted(value, key=repr)
        elif isinstance(value, functools.partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, property | types.MethodType | staticmethod | classmethod):
            yield from (getattr(value, name, None) for name in ("fget", "__func__", "__self__"))
        elif type(value).__module__.partition(".")[0] not in ("logging", "threading", "io", "_io"):
            yield from (type(value), getattr(value, "__dict__", None))

    def _is_own(self, name: str | None) -> bool:
        """A module of the user's own, or of the package that their component comes from."""
        module = sys.modules.get(name or "")
        if name is None or module is None:
            return True  # the code was run from text, as in a notebook
        package, file = name.partition(".")[0], getattr(module, "__file__", None)
        is_loose = file is not None and not file.startswith(_library_folders())
        if package == "earthsys" or not (is_loose or package in {"__main__", *self._packages}):
            return False
        self.modules[name] = module
        return True

    def _add_files(self, name: str) -> None:
        """Any text may name a data file, here or beside one of the modules."""
        files = (getattr(module, "__file__", None) for module in self.modules.values())
        for folder in dict.fromkeys([Path(), *(Path(file).parent for file in files if file)]):
            with contextlib.suppress(OSError, ValueError):
                if (path := folder / name).is_file() and path.suffix != ".py":
                    with path.open("rb") as file:
                        self._hash.update(hashlib.file_digest(file, "sha256").digest())


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names_in(inner)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    installed = [x for x in sys.path if Path(x).name in ("site-packages", "dist-packages")]
    return paths["stdlib"], paths["platstdlib"], site.getusersitepackages(), *installed
