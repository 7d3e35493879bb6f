"""Orders a block's instructions so that the processor seldom has to wait for a result.

A processor looks only a few dozen instructions ahead, which is less than one logarithm. This
mixes the instructions of neighbouring operations, and changes no result.
"""

from typing import Any

from llvmlite import ir

_WINDOW = 60  # a wider one keeps too many values waiting in registers
_CYCLES_EACH = 1.2
# An instruction goes ahead of its turn if its chain is longer by so many cycles. That pays only in
# a small block, since a large one has other work for the wait, and no registers to spare.
_HEAD_START, _SMALL_BLOCK = 40, 600
_LATENCIES = {"llvm.sqrt": 18, "fdiv": 14, "llvm.fmuladd": 5, "fmul": 4, "fadd": 3, "fsub": 3}
_LATENCIES |= {"bitcast": 0, "fneg": 0}


def interleave(block: ir.Block) -> None:
    """Each load goes just before its first use, or before the store that would overwrite it."""
    order: list[Any] = []
    work: list[Any] = []
    loads: dict[int, Any] = {}
    numbers: dict[int, int] = {}
    for x in block.instructions:
        is_free = numbers.keys().isdisjoint(map(id, x.operands))
        if is_free and x.opname == "load" and isinstance(x.type, ir.VectorType):
            loads[id(x)] = x
        elif is_free and x.opname in ("load", "getelementptr"):
            order.append(x)  # a row has one address in a block, by which its loads are known
        else:
            numbers[id(x)] = len(work)
            work.append(x)
    readers: dict[int, list[Any]] = {}
    for load in loads.values():
        readers.setdefault(id(load.operands[0]), []).append(load)
    users: list[list[int]] = [[] for _ in work]
    missing, ready = [0] * len(work), [0.0] * len(work)
    for n, instruction in enumerate(work):
        for cause in {numbers[id(x)] for x in instruction.operands if id(x) in numbers}:
            users[cause].append(n)
            missing[n] += 1

    chains = _chains(work, users) if len(work) < _SMALL_BLOCK else []
    window, now = list(range(min(_WINDOW, len(work)))), 0.0
    for following in range(_WINDOW, _WINDOW + len(work)):
        chosen = window[0]
        for n in window:
            if ready[chosen] <= now:
                break
            if not missing[n] and ready[n] < ready[chosen]:
                chosen = n
        if chains:
            free = (n for n in window if not missing[n] and ready[n] <= now)
            urgent = max(free, key=chains.__getitem__, default=chosen)
            chosen = urgent if chains[urgent] > chains[chosen] + _HEAD_START else chosen
        window.remove(chosen)
        window += [following] * (following < len(work))
        instruction, now = work[chosen], max(now, ready[chosen])
        first = [*instruction.operands]
        if instruction.opname == "store":
            first += readers.get(id(instruction.operands[1]), [])
        order += [loads.pop(id(x)) for x in first if id(x) in loads]
        order.append(instruction)
        latency = _latency(instruction)
        for user in users[chosen]:
            missing[user] -= 1
            ready[user] = max(ready[user], now + latency)
        now += _CYCLES_EACH * bool(latency)
    block.instructions[:] = order


def _chains(work: list[Any], users: list[list[int]]) -> list[int]:
    """The cycles from each instruction to the last result that needs it."""
    chains = [0] * len(work)
    for n in reversed(range(len(work))):
        chains[n] = _latency(work[n]) + max((chains[user] for user in users[n]), default=0)
    return chains


def _latency(instruction: Any) -> int:
    is_call = instruction.opname == "call"
    return _LATENCIES.get(
        instruction.callee.name.rpartition(".")[0] if is_call else instruction.opname, 1
    )
