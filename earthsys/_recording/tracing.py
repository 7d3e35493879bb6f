"""Turns one call of a user's code into nodes, by the plainest means that serve."""

import contextlib
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from earthsys._recording.branches import Key, explore, with_failures
from earthsys._recording.graph import Graph
from earthsys._recording.rebinding import Rebinder
from earthsys._recording.splines import recordable_splines
from earthsys._recording.symbols import NeedsNumber, NotRecordable
from earthsys.errors import ComponentError

Adapter = Callable[[Any], Any]

_SCIPY_ADVICE = {
    "interpolate": "build the spline once from plain numbers, as a CubicSpline or an interp1d",
    "optimize": "use earthsys.find_root(function, low, high)",
    "sparse": "use the matrix's .toarray(), whose zeros cost nothing",
    "stats": "use scipy.special.ndtr for the normal distribution, and a spline for another",
}


def trace(
    graph: Graph, call: Callable[[Adapter], dict[Key, list[int]]]
) -> tuple[dict[Key, list[int]], bool]:
    """The nodes that `call` gives, and whether they needed stand-ins or branches.

    `call` must pass the user's function or component through the adapter that it is given. Most
    equations record as they are. The others are called again, for each way through their branches.
    """
    try:
        return with_failures(graph, call(lambda code: code)), False
    except ComponentError:
        raise
    except (NotRecordable, Exception):
        pass
    rebinder = Rebinder()

    def adapted() -> dict[Key, list[int]]:
        with contextlib.ExitStack() as stack:
            stack.callback(rebinder.check_unchanged)
            return call(rebinder.adapt)

    try:
        with recordable_splines(), np.errstate(all="ignore"):
            return with_failures(graph, explore(graph, adapted)), True
    except (ComponentError, SystemExit) as error:  # if it is real, plain numbers will meet it too
        raise NotRecordable(str(error)).with_traceback(error.__traceback__) from None


def advice_for(error: BaseException) -> str:
    """Why the code could not be recorded, and what to write instead."""
    if isinstance(error, NotRecordable) and not isinstance(error, NeedsNumber):
        return str(error)
    frames = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__") or "" for frame, _ in frames]
    for package, advice in _SCIPY_ADVICE.items():
        if any(module.startswith(f"scipy.{package}") for module in modules):
            return f"it needs a plain number for SciPy; {advice}"
    return (
        "it needs a plain number there; use NumPy's functions, store values only in an array "
        "that the equation makes with np.zeros, and look values up with np.interp"
    )
