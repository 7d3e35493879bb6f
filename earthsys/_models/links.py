"""A model as a graph: which box passes which variables to which other."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import scipy

from earthsys._models.declarations import Provided
from earthsys._models.wiring import Wiring


class Box(NamedTuple):
    """A role and a sum may share a name, as `ch4_flux` might, so the kind is part of the key."""

    kind: Literal["component", "sum", "given"]
    name: str


SCENARIO, PRESCRIBED = Box("given", "scenario"), Box("given", "prescribed")
Links = Mapping[tuple[Box, Box], Sequence[str]]


def links_of(wiring: Wiring, prescribed: Collection[str]) -> Links:
    """The variables that pass between each pair of boxes. A sum with no terms is left out."""

    def source(name: str) -> Box | None:
        variable = wiring.variables[name]
        if name in prescribed:
            return PRESCRIBED
        if variable.role is not None:
            return Box("component", variable.role)
        if variable.kind == "sum":
            return Box("sum", name) if variable.terms else None
        return None if variable.is_noise else SCENARIO

    links: dict[tuple[Box, Box], list[str]] = defaultdict(list)
    for role, component in wiring.components.items():
        box = Box("component", role)
        for local, declared in component.declared_variables.items():
            name = wiring.ports[role][local].variable
            giver = source(name)
            if (
                giver
                and giver != box
                and (name in prescribed or not isinstance(declared, Provided))
            ):
                links[giver, box].append(name)
            for total in wiring.added_to_by(role, local):
                if total not in prescribed:
                    links[box, Box("sum", total)].append(name)
    return dict(links)


def in_order(roles: Collection[str], links: Links) -> list[Box]:
    """Givers before readers, so that a link runs backwards only where it closes a loop."""
    linked = sorted({box for pair in links for box in pair})
    boxes = [box for box in linked if box.kind == "given"]
    boxes += [Box("component", role) for role in roles]
    boxes += [box for box in linked if box.kind == "sum"]
    feeds = np.array([[(giver, reader) in links for reader in boxes] for giver in boxes])
    reaches = np.isfinite(scipy.sparse.csgraph.shortest_path(feeds.astype(float), unweighted=True))
    is_upstream = reaches & ~reaches.T

    waiting, order = list(range(len(boxes))), []
    while waiting:
        ready = [n for n in waiting if not feeds[waiting, n].any()]
        sums = [n for n in ready if boxes[n].kind == "sum"]
        in_loops = [n for n in waiting if not is_upstream[waiting, n].any()]
        chosen = sums[0] if sums else (ready or in_loops)[0]
        waiting.remove(chosen)
        order.append(boxes[chosen])
    return order
