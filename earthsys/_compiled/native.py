"""Calls the loops that Numba compiles. Once they are in the cache, Numba need not even load."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from earthsys._compiled import machine_code

_ALIVE: list[Any] = []  # machine code lasts only as long as the object that holds it


def call(name: str, *arguments: Any) -> None:
    """Each argument is a whole number or an array, whose layout the caller answers for."""
    kinds = tuple(x.dtype.name if isinstance(x, np.ndarray) else "int" for x in arguments)
    _function(name, kinds)(*(x.ctypes.data if isinstance(x, np.ndarray) else x for x in arguments))


@functools.cache
def _function(name: str, kinds: tuple[str, ...]) -> Callable[..., None]:
    def build() -> Any:
        from earthsys._compiled import loops

        _ALIVE.append(function := loops.compiled(name, kinds))
        return machine_code.self_contained(function.inspect_llvm(), function.native_name, name)

    # A loop that calls on Numba's own library cannot be kept, but can still be called.
    address = machine_code.load(repr((name, kinds)), [name], build).get(name) or _ALIVE[-1].address
    types = [ctypes.c_int64 if kind == "int" else ctypes.c_void_p for kind in kinds]
    return ctypes.CFUNCTYPE(None, *types)(address)
