"""Checks an ensemble's parameter sets before anything runs, and puts them into components."""

import contextlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from earthsys._models.component import Component
from earthsys._models.members import Column, Members
from earthsys._models.values import Values
from earthsys._names.arrays import Array, describe_bounds, outside
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import NotRecordable, Symbol, read_only_array
from earthsys.errors import EarthsysError, ParameterError


def check_members(
    members: Members,
    components: Mapping[str, Component],
    places: Sequence[str] = (),
    roles: Sequence[str] | None = None,
) -> None:
    """Refuse a value out of bounds, or a set that a component's own `check` refuses.

    `roles` spares the work of `roles_to_check`.
    """

    def place(row: int) -> str:
        return places[row] if len(places) else f"Member {members.labels[row]}"

    for column, values in zip(members.columns, members.values.T, strict=True):
        declared = components[column.role].declared_parameters[column.name]
        is_number = ~np.isnan(values) if declared.infinite else np.isfinite(values)
        if (wrong := ~is_number | outside(values, declared.bounds)).any():
            row = int(wrong.argmax())
            rule = describe_bounds(declared.bounds) if is_number[row] else "a finite number"
            more = f" So are {wrong.sum() - 1} more in that column." if wrong.sum() > 1 else ""
            raise ParameterError(
                f"{place(row)}, column {column}: {values[row]:g} is refused, since it must "
                f"be {rule}.{more}"
            )
    for role in roles_to_check(members.columns, components) if roles is None else roles:
        own = [i for i, column in enumerate(members.columns) if column.role == role]
        columns, component = [members.columns[i] for i in own], components[role]
        for row, values in enumerate(members.values[:, own]):
            parameters = parameters_with(component, columns, values)
            try:
                component.check(Values(type(component).__name__, parameters))
            except (ValueError, EarthsysError) as error:
                names = ", ".join(map(str, columns))
                raise ParameterError(f"{place(row)}, columns {names}: {error}") from None


def roles_to_check(columns: Sequence[Column], components: Mapping[str, Component]) -> list[str]:
    """Those whose own `check` may refuse some values of these columns."""
    return [
        role
        for role in dict.fromkeys(column.role for column in columns)
        if not _passes_whatever(components[role], [x for x in columns if x.role == role])
    ]


def parameters_with(component: Component, columns: Sequence[Column], values: Any) -> dict[str, Any]:
    """A component's parameters, with these columns of its own set to numbers or placeholders."""
    parameters: dict[str, Any] = dict(component.parameters)
    for (_, name, element), value in zip(columns, values, strict=True):
        if element is None:
            parameters[name] = value
        else:
            items, shape = list(np.asarray(parameters[name]).flat), parameters[name].shape
            items[element] = value
            has_symbols = any(isinstance(item, Symbol) for item in items)
            array = read_only_array(items) if has_symbols else np.array(items)
            parameters[name] = array.reshape(shape)
    return parameters


def member_components(
    components: Mapping[str, Component], columns: Sequence[Column], values: Array
) -> dict[str, Component]:
    by_role = defaultdict(list)
    for column, value in zip(columns, values, strict=True):
        by_role[column.role].append((column, value))
    changed = {
        role: components[role].with_parameters(
            **parameters_with(components[role], *zip(*pairs, strict=True))
        )
        for role, pairs in by_role.items()
    }
    return {**components, **changed}


def placeholders(graph: Graph, count: int) -> list[Symbol]:
    return [Symbol(graph, graph.leaf("parameter", slot)) for slot in range(count)]


def _passes_whatever(component: Component, columns: Sequence[Column]) -> bool:
    """A check that ends without branching on the columns need not be made for each member."""
    if type(component).check is Component.check:
        return True
    parameters = parameters_with(component, columns, placeholders(Graph(), len(columns)))
    with contextlib.suppress(NotRecordable, Exception):
        component.check(Values(type(component).__name__, parameters))
        return True
    return False
