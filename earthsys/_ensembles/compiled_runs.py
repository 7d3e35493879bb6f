"""Does a batch's runs in compiled code, and does only once what its members or scenarios share."""

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthsys._compiled.kernel import Kernel, Noise, Source, outcomes
from earthsys._compiled.modes import Guess, first_guess, jacobian_of
from earthsys._compiled.parts import Part, divided
from earthsys._compiled.signals import signal_tables
from earthsys._compiled.vector_math import LANES
from earthsys._ensembles.history import History
from earthsys._names.arrays import Array, Indices
from earthsys._solving.solver import Solver

_GROUPS_KEPT = 8  # of signals, each for one vector of tables
_TIGHTEST_FOR_MODES = 1e-4  # below this rtol, the steps are short in any case


class Kernels:
    """The code for one choice of what is kept and what is varied, for any values."""

    def __init__(self, whole: Part, varied: Sequence[tuple[str, int]], lock: Any) -> None:
        self._lock = lock  # making a kernel adds to the model's graph
        self._parts = {"whole": whole}
        if varied and (sides := divided(whole, varied)):
            self._parts["shared"], self._parts["own"] = sides
        self._kernels: dict[object, Kernel] = {}
        self._jacobians: dict[str, dict[tuple[int, int], int]] = {}
        self._guesses: dict[str, tuple[list[bytes], list[Guess]]] = {}  # the latest, and where
        self._is_varied, self.is_divided = bool(varied), len(self._parts) > 1

    @property
    def signals(self) -> int:
        return len(self._parts["own"].signals)

    def get(self, name: str, solver: Solver, **point: Any) -> tuple[Kernel, list[Guess]]:
        """A kernel, and a guess at its modes from one point. Only members repay finding them."""
        with self._lock:
            part, modes = self._parts[name], []
            if self._is_varied and name != "shared" and solver.rtol >= _TIGHTEST_FOR_MODES:
                if name not in self._jacobians:
                    self._jacobians[name] = jacobian_of(part)
                part = replace(part, jacobian=self._jacobians[name])
                where = [np.asarray(x, float).tobytes() for x in point.values()]
                if self._guesses.get(name, [None])[0] != where:
                    self._guesses[name] = where, first_guess(part, **point)
                modes = self._guesses[name][1]
            cores = tuple(mode.core for mode in modes)
            if (key := (name, bool(part.jacobian), cores)) not in self._kernels:
                self._kernels[key] = Kernel(replace(part, cores=cores), is_hot=name != "shared")
            return self._kernels[key], modes


@dataclass(frozen=True)
class Starts:
    """What some runs start from. Only `parameters` and `initial` may have one value for all."""

    parameters: Sequence[Any]
    initial: Array
    gains: Array
    noise: Noise

    def of(self, runs: slice) -> "Starts":
        return Starts(
            [x[runs] if isinstance(x, np.ndarray) else x for x in self.parameters],
            self.initial if self.initial.shape[1] == 1 else self.initial[:, runs],
            self.gains[runs],
            self.noise and (self.noise[0], self.noise[1][runs]),
        )


class CompiledRuns:
    """`parameters` and `initial` are the model's own. `columns` has each knot's place in a result.

    A run's numbers never depend on which other runs are done with it.
    """

    def __init__(
        self,
        kernels: Kernels,
        parameters: Sequence[float],
        initial: Array,
        usual_drivers: Array,
        knots: Array,
        tables: Array,
        columns: Indices,
        solver: Solver,
    ) -> None:
        self._kernels, self._knots, self._tables = kernels, knots, tables
        self._columns, self._solver = columns, solver
        self._history, self._lock = History(tables, columns), threading.Lock()

        @functools.cache
        def kernel(name: str) -> tuple[Kernel, list[Guess]]:
            point = {"time": knots[0], "state": initial, "parameter": parameters}
            return kernels.get(name, solver, driver=usual_drivers, **point)

        def signals(group: int) -> list[Array | None]:
            own = tables[group * LANES : (group + 1) * LANES]
            shared, count = kernel("shared")[0], kernels.signals
            return signal_tables(shared, count, parameters, initial, knots, own, solver)

        self._kernel: Callable[[str], tuple[Kernel, list[Guess]]] = kernel
        self._signals_of_group: Callable[[int], list[Array | None]]
        self._signals_of_group = functools.lru_cache(_GROUPS_KEPT)(signals)

    def solve(
        self, table_of: Indices, starts: Starts, members: Indices | None, out: Array
    ) -> Array:
        """Fill `out`, and give the kernel's outcomes.

        Runs with the same number in `members` must start alike, in this call and in any other.
        """
        numbers, place = np.unique(table_of, return_inverse=True)
        signals = [self._signals(number) for number in numbers.tolist()]
        is_whole = np.array([each is None for each in signals])[place]
        is_joined = self._history.is_worth_keeping(table_of, members, len(out))
        blank = next((np.zeros_like(each) for each in signals if each is not None), None)
        stacked = None if blank is None else np.array([blank if x is None else x for x in signals])

        found = np.empty((len(table_of), 3))
        edges = [0, *(np.flatnonzero(np.diff(2 * is_whole + is_joined)) + 1).tolist(), len(found)]
        for runs in map(slice, edges, edges[1:]):
            kernel, modes = self._kernel("whole" if is_whole[runs.start] else "own")
            own = starts.of(runs)
            sources = kernel.drivers(self._tables, table_of[runs], own.noise)
            if stacked is not None and not is_whole[runs.start]:
                rows = dict(enumerate(kernel.stepper.signal_rows))
                sources.append(Source(stacked, place[runs], rows))
            joined = members[runs] if members is not None and is_joined[runs.start] else None
            found[runs] = outcomes(self._advance(kernel, modes, own, sources, joined, out[:, runs]))
        return found

    def _advance(
        self,
        kernel: Kernel,
        modes: Sequence[Guess],
        starts: Starts,
        sources: Sequence[Source],
        members: Indices | None,
        out: Array,
    ) -> Array:
        def over(knots: range, work: Array | None = None) -> Array:
            if work is None:
                seeds = (mode.seeds for mode in modes)
                work = kernel.workspace(
                    starts.parameters, starts.initial, starts.gains, self._solver, seeds
                )
            return kernel.advance(work, self._knots, sources, self._columns, out, knots)

        if members is None:
            return over(range(len(self._knots)))
        history = self._history
        if (work := history.recalled(kernel, members, out)) is None:
            history.remember(kernel, members, work := over(range(history.knots)), out)
        return over(range(history.knots, len(self._knots)), work)

    def _signals(self, table: int) -> Array | None:
        if not self._kernels.is_divided:
            return None
        with self._lock:
            return self._signals_of_group(table // LANES)[table % LANES]
