"""Records a plain `if` on a value, by running the code once for each way through it."""

import dis
import inspect
import traceback
from collections import deque
from collections.abc import Callable, Hashable
from types import CodeType
from typing import Any, TypeVar

from earthsys._recording.graph import Graph
from earthsys._recording.symbols import NotRecordable, Symbol, graph_of, kink, number_of
from earthsys.errors import ComponentError

Key = TypeVar("Key", bound=Hashable)
Way = tuple[tuple[int, bool], ...]
"""Each condition that the code met, with the answer that it got."""

MOST_WAYS = 64
_TRACING = "earthsys._recording.tracing"  # from which all recorded code is called


def explore(graph: Graph, run: Callable[[], dict[Key, list[int]]]) -> dict[Key, list[int]]:
    """The nodes that `run` gives, each chosen by the conditions that lead to it.

    Where the code raises an error, they are NaN.
    """
    outcomes: dict[Way, dict[Key, list[int]] | None] = {}
    errors: list[BaseException] = []
    pending: deque[Way] = deque([()])
    answers: dict[int, bool] = {}
    met: dict[int, bool] = {}

    def decide(condition: int) -> bool:
        if condition not in met:
            if condition not in answers:
                pending.append((*met.items(), (condition, False)))
                if len(outcomes) + len(pending) >= MOST_WAYS:
                    raise NotRecordable(
                        f"there are over {MOST_WAYS} ways through its `if` and `while` statements; "
                        "use np.where in place of an `if` in a loop, and earthsys.find_root in "
                        "place of a loop that runs until it converges"
                    )
            met[condition] = answers.get(condition, True)
        return met[condition]

    outer, graph.decide = graph.decide, decide
    try:
        while pending:
            answers, met = dict(way := pending.popleft()), {}
            outcome = None
            try:
                outcome = run()
            except (Exception, SystemExit) as error:
                if not met or not _is_the_codes_own(error):
                    raise
                refuse_if_caught()
                errors.append(error)
            if tuple(met.items())[: len(way)] != way:
                raise NotRecordable(
                    "its conditions differ from call to call; keep memory in a State"
                )
            outcomes[tuple(met.items())] = outcome
    finally:
        graph.decide = outer
    if (merged := _merged(graph, outcomes, 0)) is None:
        raise errors[0]
    return merged


def explore_number(graph: Graph, run: Callable[[], Any]) -> Symbol:
    """For code that gives one number. Its ways then do not multiply with those around it."""
    return Symbol(graph, explore(graph, lambda: {0: [number_of(run(), graph)]})[0][0])


def _merged(
    graph: Graph, outcomes: dict[Way, dict[Key, list[int]] | None], depth: int
) -> dict[Key, list[int]] | None:
    """Of ways that share their first `depth` answers."""
    first = next(iter(outcomes))
    if len(first) == depth:
        return outcomes[first]
    condition = first[depth][0]
    yes, no = (
        _merged(graph, {k: x for k, x in outcomes.items() if k[depth][1] is answer}, depth + 1)
        for answer in (True, False)
    )
    if (either := no if yes is None else yes) is None:
        return None
    operation = "kink" if yes is None or no is None else "where"  # an error is no switch
    failed = (
        {name: [graph.failure()] * len(nodes) for name, nodes in either.items()}
        if operation == "kink"
        else {}
    )
    return {
        name: [
            a if a == b else graph.apply(operation, condition, a, b)
            for a, b in zip((yes or failed)[name], (no or failed)[name], strict=True)
        ]
        for name in either
    }


def _is_the_codes_own(error: BaseException) -> bool:
    """Whether plain numbers would meet this error too, as far as that can be told."""
    if isinstance(error, ArithmeticError | LookupError | NameError | SystemExit | ComponentError):
        return True
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if last is None or last.tb_frame.f_globals.get("__name__", "").startswith(("numpy", "scipy")):
        return False
    is_raise = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    return is_raise or str(error) == "math domain error"


def required(holds: Any, value: Any) -> Any:
    """The value, or NaN where the real code would raise because the condition does not hold."""
    refuse_if_caught()
    graph = graph_of([holds, value])
    assert graph is not None
    return kink(holds, value, Symbol(graph, graph.failure()))


def with_failures(graph: Graph, results: dict[Key, list[int]]) -> dict[Key, list[int]]:
    """Make a result NaN wherever a value that it uses has failed. A comparison would hide that."""
    if not graph.may_fail:
        return results
    no, yes, failure = graph.constant(0), graph.constant(1), graph.failure()
    failed: dict[int, int] = {}
    for number in graph.needed_for(node for nodes in results.values() for node in nodes):
        operation, arguments, _ = graph.nodes[number]
        flags = [failed[argument] for argument in arguments]
        if operation in ("where", "kink") and flags[1] != flags[2]:
            flags = [flags[0], graph.apply("kink", arguments[0], *flags[1:])]
        failed[number] = yes if number == failure else no
        for flag in sorted(set(flags) - {no}):
            so_far = failed[number]
            failed[number] = flag if so_far == no else graph.apply("kink", so_far, yes, flag)
    return {
        name: [graph.apply("kink", failed[node], failure, node) for node in nodes]
        for name, nodes in results.items()
    }


def refuse_if_caught() -> None:
    """A recording has NaN in place of an error, so it cannot follow a handler of that error."""
    frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
    modules = [frame.f_globals.get("__name__") or "" for frame in frames]
    depth = modules.index(_TRACING) if _TRACING in modules else 0
    for frame, module in zip(frames[:depth], modules, strict=False):
        if not module.startswith("earthsys.") and _has_handler(frame.f_code):
            raise NotRecordable("it may catch an error there; test with an `if` in place of `try`")


def _has_handler(code: CodeType) -> bool:
    names = [dis.opname[operation] for operation in code.co_code[::2]]
    return "suppress" in code.co_names or names.count("PUSH_EXC_INFO") > names.count(
        "WITH_EXCEPT_START"
    )
