"""The derivative as machine code, for `solve_ivp` to call in a long run of a large model.

It does the same operations in the same order as the Python function, with the same mathematical
library. So a result does not depend on which of the two gave it.
"""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.flat import FlatFunction
from earthsys._recording.system import RecordedSystem
from earthsys._solving.drivers import Timeline

WORTH_COMPILING = 80_000
"""The lines of the derivative, times the years solved so far, at which compiling starts to pay."""

# LLVM crashes if the collector of garbage happens to free a context before its engine.
_ALIVE: list[object] = []

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "olt", "less_equal": "ole", "equal": "oeq"}
_SAME_IN_C = "exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh cbrt erf erfc fmod floor"
_CALLS = {
    **{name: name for name in _SAME_IN_C.split()},
    **{f"arc{name}": f"a{name}" for name in ("tan", "sin", "cos", "sinh", "tan2")},
    "power": "pow",
    "sqrt": "llvm.sqrt.f64",
    "absolute": "llvm.fabs.f64",
}
_BISECT = """
define internal double @bisect(double* %table, i64 %size, double %x) {
start:
  br label %test
test:
  %low = phi i64 [0, %start], [%next_low, %halve]
  %high = phi i64 [%size, %start], [%next_high, %halve]
  %is_open = icmp slt i64 %low, %high
  br i1 %is_open, label %halve, label %end
halve:
  %both = add i64 %low, %high
  %middle = lshr i64 %both, 1
  %above = add i64 %middle, 1
  %place = getelementptr double, double* %table, i64 %middle
  %number = load double, double* %place
  %is_below = fcmp olt double %x, %number
  %next_low = select i1 %is_below, i64 %low, i64 %above
  %next_high = select i1 %is_below, i64 %middle, i64 %high
  br label %test
end:
  %count = sitofp i64 %low to double
  ret double %count
}
"""


class Native:
    """Its workspace has the count of knots, state, derivative, coefficients, tables and drivers."""

    def __init__(self, flat: FlatFunction, timeline: Timeline) -> None:
        """`function` is None if the equations need something that it cannot compile."""
        self._states = len(flat.targets)
        writer = _Writer(flat, timeline.values.shape[1], timeline.stepped)
        self._tables = writer.tables
        self.function: Any = _compiled(writer.text(), *writer.called) if writer.is_whole else None

    def bound(
        self, coefficients: Array, timeline: Timeline, on_fault: Callable[[float, Array], None]
    ) -> Callable[[float, Array], Array]:
        """The derivative by time and state. It calls `on_fault` wherever that is not finite."""
        count, function = self._states, self.function
        head: list[Array] = [
            np.array([len(timeline.knots)], float),
            np.zeros(2 * count),
            coefficients,
        ]
        rows = np.column_stack([timeline.knots, timeline.values, timeline.slopes])
        work = np.concatenate([*head, *self._tables, rows.ravel()])
        state, result = work[1 : 1 + count], work[1 + count : 1 + 2 * count].copy
        address = ctypes.c_void_p(work.ctypes.data)

        def slope(t: float, y: Array) -> Array:
            state[:] = y
            if function(address, t):
                on_fault(t, y)
            return result()

        return slope


def native_slope(
    system: object, timeline: Timeline, on_fault: Callable[[float, Array], None]
) -> Callable[[float, Array], Array] | None:
    """None until these equations have had work enough, with any parameters, counting this run."""
    if not isinstance(system, RecordedSystem):
        return None
    shared, flat = system.shared, system.flat
    if "native" not in shared:
        # A year alone is too short to repay the filling of a workspace.
        shared["years"] = shared.get("years", 0) + len(timeline.years) - 1
        if shared["years"] * len(flat.varying) < WORTH_COMPILING:
            return None
        shared.setdefault("native", Native(flat, timeline))
    native: Native = shared["native"]
    return native.bound(system.coefficients, timeline, on_fault) if native.function else None


@functools.cache
def _compiled(text: str, *called: str) -> Any:
    """Unoptimised: that compiles many times sooner, and SciPy's own steps take most of a run."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    context = llvm.create_context()
    module = llvm.parse_assembly(text, context)
    engine = llvm.create_mcjit_compiler(module, target.create_target_machine(opt=0, jit=True))
    _ALIVE.append((context, engine))
    if not all(name.startswith("llvm.") or llvm.address_of_symbol(name) for name in called):
        return None
    engine.finalize_object()
    signature = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double)
    return signature(engine.get_function_address("slope"))


class _Writer:
    """The function in LLVM's assembly language. It returns 1 if the derivative is not finite."""

    def __init__(self, flat: FlatFunction, drivers: int, stepped: list[int]) -> None:
        self.is_whole = True
        self.called: dict[str, int] = {}
        self.tables: list[Array] = []
        self._flat, self._drivers, self._stepped = flat, drivers, stepped
        self._lines: list[str] = []
        self._values: dict[int, str] = {}
        self._places: dict[int, tuple[int, int]] = {}

        states, nodes = len(flat.targets), flat.graph.nodes
        self._first_coefficient = 1 + 2 * states
        end = self._first_coefficient + len(flat.coefficient_slots)
        for number in flat.varying:
            if nodes[number].operation in ("search", "step_search", "entry"):
                if (table := nodes[number].arguments[0]) not in self._places:
                    self.tables.append(array := nodes[table].key[0].array)
                    self._places[table], end = (end, len(array)), end + len(array)
            elif nodes[number].operation == "root":
                self.is_whole = False
                return
        self._find_segment(self._at("%work", end))
        for number in flat.varying:
            self._values[number] = self._computed(number)
        total = "0.0"
        for slot, number in enumerate(flat.targets, 1 + states):
            value, place = self._value(number), self._at("%work", slot)
            self._lines.append(f"store double {value}, double* {place}")
            total = self._new(f"fadd double {total}, {value}")
        nothing = self._new(f"fsub double {total}, {total}")
        is_fault = self._new(f"fcmp une double {nothing}, 0.0")
        self._lines.append(f"ret i32 {self._new(f'zext i1 {is_fault} to i32')}")

    def text(self) -> str:
        declared = [
            f"declare double @{name}({', '.join(['double'] * count)})"
            for name, count in self.called.items()
        ]
        start = "define i32 @slope(double* %work, double %t) {"
        return "\n".join([*declared, _BISECT * bool(self.tables), start, *self._lines, "}"])

    def _find_segment(self, rows: str) -> None:
        """As `Timeline.at`. A row has its knot, then the drivers, and then their slopes."""
        new, width = self._new, 1 + 2 * self._drivers
        last = new(f"fsub double {self._load('%work', 0)}, 1.0")
        years = self._call("floor", new(f"fsub double %t, {self._load(rows, width)}"))
        segment = new(f"fadd double {years}, 1.0")
        segment = self._select(new(f"fcmp ogt double {segment}, 0.0"), segment, "0.0")

        def row(number: str) -> str:
            number = self._select(new(f"fcmp olt double {number}, {last}"), number, last)
            return self._at(rows, new(f"mul i64 {new(f'fptosi double {number} to i64')}, {width}"))

        self._row = row(segment)
        self._elapsed = new(f"fsub double %t, {self._load(self._row, 0)}")
        step = self._select(new(f"fcmp ogt double {self._elapsed}, 0.0"), "1.0", "0.0")
        self._stepped_row = row(new(f"fadd double {segment}, {step}"))

    def _computed(self, number: int) -> str:
        operation, arguments, key = self._flat.graph.nodes[number]
        new = self._new
        if operation == "time":
            return "%t"
        if operation == "state":
            return self._load("%work", 1 + key[0])
        if operation == "driver":
            return self._driver(key[0])
        if arguments[0] in self._places:
            (start, size), x = self._places[arguments[0]], self._value(arguments[1])
            table = self._at("%work", start)
            if operation == "entry":
                return self._load(table, new(f"fptosi double {x} to i64"))
            return new(f"call double @bisect(double* {table}, i64 {size}, double {x})")
        a, *others = values = [self._value(n) for n in arguments]
        if operation in _CALLS:
            return self._call(_CALLS[operation], *values)
        if operation in _ARITHMETIC:
            return new(f"{_ARITHMETIC[operation]} double {a}, {others[0]}")
        if operation in _COMPARISONS:
            holds = new(f"fcmp {_COMPARISONS[operation]} double {a}, {others[0]}")
            return self._select(holds, "1.0", "0.0")
        if operation in ("where", "kink"):
            return self._select(self._is_true(a), *others)
        if operation == "chain":
            both = new(f"and i1 {self._is_true(a)}, {self._is_true(others[0])}")
            return self._select(both, new(f"fmul double {a}, {others[0]}"), "0.0")
        self.is_whole &= operation == "negative"
        return new(f"fneg double {a}")

    def _driver(self, slot: int) -> str:
        if slot in self._stepped:
            return self._load(self._stepped_row, 1 + slot)
        slope = self._load(self._row, 1 + self._drivers + slot)
        change = self._new(f"fmul double {slope}, {self._elapsed}")
        return self._new(f"fadd double {self._load(self._row, 1 + slot)}, {change}")

    def _value(self, number: int) -> str:
        if number in self._values:
            return self._values[number]
        if (slot := self._flat.coefficient_slots.get(number)) is not None:
            return self._load("%work", self._first_coefficient + slot)
        return "0x" + struct.pack(">d", self._flat.graph.value_of(number)).hex()

    def _call(self, name: str, *values: str) -> str:
        self.called[name] = len(values)
        # Otherwise LLVM may rewrite a call, as it does pow(10, x), and change the last digit.
        as_it_is = "" if name.startswith("llvm.") else " nobuiltin"
        return self._new(f"call double @{name}(double {', double '.join(values)}){as_it_is}")

    def _is_true(self, value: str) -> str:
        return self._new(f"fcmp une double {value}, 0.0")

    def _select(self, holds: str, first: str, second: str) -> str:
        return self._new(f"select i1 {holds}, double {first}, double {second}")

    def _at(self, base: str, offset: int | str) -> str:
        return self._new(f"getelementptr double, double* {base}, i64 {offset}")

    def _load(self, base: str, offset: int | str) -> str:
        return self._new(f"load double, double* {self._at(base, offset)}")

    def _new(self, instruction: str) -> str:
        self._lines.append(f"%v{len(self._lines)} = {instruction}")
        return f"%v{len(self._lines) - 1}"
