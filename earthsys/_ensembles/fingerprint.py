"""Tells whether a model's equations are the same in another process, or at a later time."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthsys._ensembles.references import References
from earthsys._models.calling import METHODS, given_by, initial_value
from earthsys._models.component import Component
from earthsys._models.values import Values
from earthsys._names.arrays import Array
from earthsys._recording.recorder import record
from earthsys._solving.problem import Problem
from earthsys.errors import RunError, quietly

Points = list[tuple[float, dict[str, Any]]]
"""Times, each with the values of a component's variables."""

_STRETCHES = (1.0, 2.0)
"""Of a run's distance from its start, since other members and scenarios go further."""


@dataclass(frozen=True)
class Fingerprint:
    """Of one component: its recording and, for what that leaves out, its values at some points."""

    recording: str
    points: Points
    values: Array

    @classmethod
    def of(cls, component: Component, points: Points) -> "Fingerprint":
        recording = record(component)
        facts = recording.graph.nodes, recording.nodes, recording.initial
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()
        return cls(digest, points, values_at(component, points))

    def fits(self, component: Component) -> bool:
        found = Fingerprint.of(component, self.points)
        return found.recording == self.recording and self.has_values(found.values)

    def has_values(self, values: Array) -> bool:
        """To within the last digits, in which two kinds of processor may differ."""
        scale = np.where(np.isfinite(self.values), abs(self.values), 0).max(axis=0, initial=0)
        with np.errstate(all="ignore"):
            is_near = abs(values - self.values) <= 1e-12 * scale + 1e-9 * abs(self.values)
        is_same = (values == self.values) | (np.isnan(values) & np.isnan(self.values))
        return bool((is_same | (is_near & np.isfinite(self.values))).all())


def fingerprints(problem: Problem) -> dict[str, Fingerprint]:
    """By role. Users' components are probed along a run of this problem."""
    wiring, layout = problem.assembly.wiring, problem.layout
    own = [role for role, component in wiring.components.items() if not component._is_built_in()]
    times, table = _course_of(problem) if own else ([], np.empty((0, 0)))
    points: dict[str, Points] = {role: [] for role in wiring.components}
    for role in own:
        shape_of = wiring.components[role]._shape_of
        columns = {
            local: table[:, layout.variables[name]].reshape(-1, *shape_of(local)) / scale
            for local, (name, scale) in wiring.ports[role].items()
        }
        points[role] = [(t, {k: x[n] for k, x in columns.items()}) for n, t in enumerate(times)]
    return {role: Fingerprint.of(each, points[role]) for role, each in wiring.components.items()}


def digest_of(problem: Problem) -> str:
    """It changes with the equations, the initial state, and all that unrecorded code refers to."""
    assembly = problem.assembly
    components = assembly.wiring.components
    unrecorded = [k for k, each in components.items() if not assembly.recordings[k].is_whole]
    digest = hashlib.sha256(repr(assembly.wiring.variables).encode() + problem.initial.tobytes())
    digest.update(References(type(components[role]) for role in unrecorded).digest.encode())
    prints: Mapping[str, Fingerprint] = (
        fingerprints(problem)
        if unrecorded
        else {role: Fingerprint.of(each, []) for role, each in components.items()}
    )
    for each in prints.values():
        digest.update(each.recording.encode() + each.values.tobytes())
    return digest.hexdigest()


def values_at(component: Component, points: Points) -> Array:
    """A row of the initial states and every equation for each point; NaN where it fails."""
    if not points:
        return np.empty((0, 0))
    clean = component._clean_copy()
    parameters = {name: np.asarray(value)[()] for name, value in component.parameters.items()}
    names = {method: given_by(component, method) for method in METHODS}
    initial = [initial_value(component, name) for name in names["derivative"] + names["update"]]
    rows: list[Array] = []
    with np.errstate(all="ignore"):
        for t, variables in points:
            v, row = (
                Values(type(component).__name__, parameters | variables),
                [np.array([t]), *initial],
            )
            for method, given in names.items():
                try:
                    found = getattr(clean, method)(np.float64(t), v) if given else {}
                    row += [np.ravel(np.asarray(found[name], float)) for name in given]
                except Exception:
                    row += [np.full(component.size_of(name) or 1, np.nan) for name in given]
            rows.append(np.hstack(row))
    return np.array(rows)


def _course_of(problem: Problem) -> tuple[list[float], Array]:
    """Times and variables: of the run, or of a world that stays at its start if the run fails."""
    knots = problem.timeline.knots
    try:
        with quietly():
            table = problem.solve().table
    except RunError:
        layout = problem.layout
        table = np.zeros((len(knots), sum(map(len, layout.variables.values()))))
        for slots, values in (
            (layout.states, problem.initial[None]),
            (layout.drivers, problem.timeline.values),
        ):
            for name, own in slots.items():
                table[:, layout.variables[name]] = values[:, own]
    stretched = [table[0] + stretch * (table - table[0]) for stretch in _STRETCHES]
    return knots.tolist() * len(_STRETCHES), np.vstack(stretched)
