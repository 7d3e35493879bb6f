"""Turns graphs into vector machine code through llvmlite."""

import functools
import hashlib
import inspect
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
from llvmlite import ir

from earthsys._compiled import cache
from earthsys._compiled.interleaving import interleave
from earthsys._compiled.lowering import Equations
from earthsys._compiled.memory import REALS, Constants, Memory, processor, with_every_load
from earthsys._compiled.vector_math import VectorMath
from earthsys._recording.graph import Graph
from earthsys._recording.roots import STEPS_LEFT, Residual
from earthsys._recording.symbols import Symbol, number_of


class IfAny(NamedTuple):
    """Functions to call if any lane of a row is above zero."""

    row: int
    names: tuple[str, ...]


Call = str | IfAny
Stores = Mapping[int, int]
"""For each row of the workspace that a function writes, the node that it gets."""
Functions = Mapping[str, Stores | list[Call]]
"""A function with a list in place of its stores calls those functions in turn."""

_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_OUTER = ir.FunctionType(ir.VoidType(), [REALS.as_pointer()])
# A function that others call takes and gives a vector that nobody reads. Without one, LLVM would
# clear the upper halves of x86's registers around every call.
_INNER, _UNREAD = ir.FunctionType(REALS, [REALS.as_pointer(), REALS]), REALS(None)
_LOCK = threading.Lock()  # LLVM's context serves one thread at a time
_LOADED: dict[str, tuple[Any, dict[str, int]]] = {}


def addresses(graph: Graph, functions: Functions, *, is_hot: bool = True) -> dict[str, int]:
    """The address of each function, which takes a workspace with a row for each `row` leaf.

    The cache's key is made from the operations themselves, so edited equations never meet old code.
    Code that is not hot runs at about half the speed, and compiles several times faster.
    """
    stores = [each for each in functions.values() if not isinstance(each, list)]
    needed = graph.needed_for(node for each in stores for node in each.values())
    description = repr(([(n, *graph.nodes[n]) for n in needed], functions))
    return load(description, list(functions), lambda: module_of(graph, functions, is_hot), is_hot)


def load(
    description: str, names: Sequence[str], build: Callable[[], Any], is_hot: bool = True
) -> dict[str, int]:
    """The addresses of a module's functions. `build` is called only if it is not in the cache."""
    key = hashlib.sha256(repr((description, is_hot, _compiler())).encode()).hexdigest()
    with _LOCK:
        if key not in _LOADED:
            if (code := cache.load(key)) is None:
                code = _machine(is_hot).emit_object(build())
                cache.store(key, code)
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _LOADED[key] = engine, {name: engine.get_function_address(name) for name in names}
        return _LOADED[key][1]


def module_of(graph: Graph, functions: Functions, is_hot: bool = True) -> Any:
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    calls = (call for body in functions.values() if isinstance(body, list) for call in body)
    inner = {name for call in calls for name in (call.names if isinstance(call, IfAny) else [call])}
    declared = {
        name: ir.Function(module, _INNER if name in inner else _OUTER, name) for name in functions
    }
    constants = Constants(module)
    for name, body in functions.items():
        builder, work = ir.IRBuilder(declared[name].append_basic_block()), declared[name].args[0]
        maths, memory = VectorMath(builder, constants), Memory(builder, work)
        if not isinstance(body, list):
            _write(maths, memory, graph, body)
            if is_hot:
                interleave(builder.block)
        for call in body if isinstance(body, list) else ():
            if isinstance(call, str):
                builder.call(declared[call], [work, _UNREAD])
                continue
            with builder.if_then(maths.is_any(memory.read(call.row))):
                for each in call.names:
                    builder.call(declared[each], [work, _UNREAD])
        builder.ret(_UNREAD) if name in inner else builder.ret_void()
    constants.finish()
    return llvm.parse_assembly(with_every_load(module))


def _write(maths: VectorMath, memory: Memory, graph: Graph, stores: Stores) -> None:
    """Each row is stored as soon as its new value is known and nothing more reads its old one."""
    order = _depth_first(graph, stores.values())
    place = {number: n for n, number in enumerate(order)}
    last_use = dict(place)
    for number in order:
        # A product may be worked out as late as the sum that it is fused with.
        for argument in graph.nodes[number].arguments:
            is_product = graph.nodes[argument].operation == "multiply"
            for used in (argument, *graph.nodes[argument].arguments * is_product):
                last_use[used] = place[number]
    due: dict[int, list[int]] = {}
    for index, node in stores.items():
        ready = max(place[node], last_use.get(graph.leaf("row", index), 0))
        due.setdefault(order[ready], []).append(index)

    results: dict[int, Any] = {}
    targets = {*stores.values()}
    for number, value in _emit(maths, graph, order, targets, memory.read):
        if number in targets:
            results[number] = value(number)
        for index in due.get(number, ()):
            memory.write(index, results[stores[index]])


def _depth_first(graph: Graph, targets: Iterable[int]) -> list[int]:
    """An order of evaluation in which few values wait in registers at once."""
    order: dict[int, None] = {}
    pending = [(number, False) for number in reversed([*targets])]
    while pending:
        number, is_ready = pending.pop()
        if is_ready:
            order[number] = None
        elif number not in order:
            pending += [(number, True), *((n, False) for n in graph.nodes[number].arguments[::-1])]
    return list(order)


def _emit(
    maths: VectorMath,
    graph: Graph,
    order: Sequence[int],
    targets: Iterable[int],
    read: Callable[[int], Any],
) -> Iterator[tuple[int, Callable[[int], Any]]]:
    """Append each node's instructions, and then yield it with a function that gives any value.

    `read` gives the value of a `row` leaf.
    """
    builder = maths.builder
    values: dict[int, Any] = {}
    masks: dict[int, Any] = {}

    def value(number: int) -> Any:
        operation, _, key = graph.nodes[number]
        if number in masks:
            return builder.select(masks[number], maths.constant(1.0), maths.constant(0.0))
        if operation == "row":
            return read(int(key[0]))
        if operation == "attachment":
            return key[0]
        return maths.constant(float(key[0])) if operation == "constant" else values[number]

    def mask(number: int) -> Any:
        if number in masks:
            return masks[number]
        return builder.fcmp_unordered("!=", value(number), maths.constant(0.0))

    def fused(operation: str, arguments: tuple[int, ...], product: int) -> Any:
        a, b = map(value, graph.nodes[product].arguments)
        is_first = product == arguments[0]
        other = value(arguments[is_first])
        if operation == "subtract":
            a, other = (a, maths.negative(other)) if is_first else (maths.negative(a), other)
        return maths.multiply_add(a, b, other)

    products = _fusable(graph, order, targets)
    inside_sums = {*products.values()}
    for number in order:
        operation, arguments, _ = graph.nodes[number]
        if number in products:
            values[number] = fused(operation, arguments, products[number])
        elif operation == "equal" and arguments[0] in masks and graph.value_of(arguments[1]) == 0:
            masks[number] = builder.not_(masks[arguments[0]])
        elif operation in _COMPARISONS:
            masks[number] = builder.fcmp_ordered(_COMPARISONS[operation], *map(value, arguments))
        elif operation == "multiply" and masks.keys() >= {*arguments}:
            masks[number] = builder.and_(*map(mask, arguments))
        elif operation in ("where", "kink"):
            values[number] = builder.select(mask(arguments[0]), *map(value, arguments[1:]))
        elif operation == "root":
            values[number] = _root(maths, *map(value, arguments))
        elif arguments and number not in inside_sums:
            values[number] = getattr(maths, operation)(*map(value, arguments))
        yield number, value


def _root(maths: VectorMath, residual: Residual, *arguments: Any) -> Any:
    """A loop that goes on until the search of every lane is over."""
    builder, (source, first, following, outcome) = maths.builder, residual.search
    graph = Graph()
    rows = [Symbol(graph, graph.leaf("row", n)) for n in range(len(arguments) + len(first))]
    equations = Equations(source, [*first, *following, outcome], graph, None)

    def emitted(nodes: Sequence[int], state: Sequence[Any]) -> list[Any]:
        lowered = equations.at(nodes, rows[len(arguments) :], rows)
        targets = [number_of(value, graph) for value in lowered]
        order, read = graph.needed_for(targets), [*arguments, *state].__getitem__
        *_, (_, value) = _emit(maths, graph, order, targets, read)
        return [value(number) for number in targets]

    def enter_loop(values: Sequence[Any]) -> None:
        for carried, value in zip(state, values, strict=True):
            carried.add_incoming(value, builder.block)
        builder.branch(test)

    test, step, end = (builder.append_basic_block() for _ in range(3))
    with builder.goto_block(test):
        state = [builder.phi(REALS) for _ in first]
        builder.cbranch(maths.is_any(state[STEPS_LEFT]), step, end)
    enter_loop(emitted(first, []))
    builder.position_at_end(step)
    enter_loop(emitted(following, state))
    builder.position_at_end(end)
    return emitted([outcome], state)[0]


def _fusable(graph: Graph, needed: Sequence[int], targets: Iterable[int]) -> dict[int, int]:
    """For each sum or difference, a product that nothing else uses.

    Any other product is rounded first, so that all who use it see the same number.
    """
    uses = Counter([*targets, *(n for each in needed for n in graph.nodes[each].arguments)])
    return {
        number: argument
        for number in needed
        if graph.nodes[number].operation in ("add", "subtract")
        for argument in graph.nodes[number].arguments
        if graph.nodes[argument].operation == "multiply" and uses[argument] == 1
    }


def _machine(is_hot: bool = True) -> Any:
    """A new one each time, since an engine takes over the one it is given."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # Level 2 only schedules the instructions again, which takes longer than all the rest.
    return target.create_target_machine(*processor(), opt=int(is_hot), jit=True)


@functools.cache
def _compiler() -> tuple[object, ...]:
    """All else that the machine code depends on."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(Residual))]
    texts = [source.read_text(encoding="utf-8") for source in sources]
    digest = hashlib.sha256("".join(texts).encode()).hexdigest()
    return llvmlite.__version__, llvm.get_process_triple(), processor(), digest
