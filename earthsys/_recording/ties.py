"""Finds the states that prescribing an output settles, since the output only repeats them."""

from collections.abc import Mapping
from typing import NamedTuple

from earthsys._models.layout import Layout
from earthsys._recording.recorder import Recording


class Tie(NamedTuple):
    """An element of `state` is `factor` times the driver in `slot`, which belongs to `output`."""

    state: str
    element: int
    output: str
    slot: int
    factor: float


def ties_of(layout: Layout, recordings: Mapping[str, Recording]) -> list[Tie]:
    """As where the warming is that of the top layer, which then takes the prescribed values."""
    wiring, ties = layout.wiring, []
    for name, slots in layout.drivers.items():
        if wiring.variables[name].kind != "output":
            continue
        role, local = wiring.providers[name]
        recording, ports = recordings[role], wiring.ports[role]
        for slot, number in zip(slots, recording.nodes.get(local, ()), strict=False):
            operation, _, key = recording.graph.nodes[number]
            if operation != "variable":
                continue
            state, scale = ports[str(key[0])]
            source = wiring.variables[state]
            if state in layout.states and source.role == role and not source.is_held:
                ties.append(Tie(state, int(key[1]), name, slot, scale / ports[local].scale))
    return ties
