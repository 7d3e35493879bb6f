"""The dimensions and labels of an ensemble's result."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from earthsys._ensembles.baseline import Baseline
from earthsys._ensembles.batch import Failures
from earthsys._ensembles.member_tables import PARAMETER_ATTRIBUTE
from earthsys._models.component import Component
from earthsys._models.members import Members
from earthsys._models.wiring import Variable
from earthsys._names.arrays import Array
from earthsys._results.baseline import marked
from earthsys._results.dataset import attributes_of, label_axis, on_years, unit_attributes
from earthsys._results.elements import arranged, coordinates_of
from earthsys._results.provenance import Provenance
from earthsys._solving.simulation import Plan


@dataclass(frozen=True)
class Shape:
    """`variants` has the labels of the dimensions before `member`: scenario, emitter or both.

    `facts` are further coordinates of the runs, and `attributes` gives further global ones.
    """

    plan: Plan
    kept: Sequence[str]
    years: Sequence[int]
    variants: Mapping[str, Sequence[str]]
    members: Members
    provenance: Provenance
    title: str
    baseline: Baseline | None = None
    facts: Mapping[str, xr.Variable] = field(default_factory=dict, kw_only=True)
    attributes: Callable[[], Mapping[str, str]] = field(default=dict, kw_only=True)

    @property
    def sizes(self) -> dict[str, int]:
        """Of the dimensions over which the runs lie."""
        sizes = {name: len(labels) for name, labels in self.variants.items()}
        return sizes | ({"member": len(self.members)} if self.members.is_ensemble else {})

    def slots(self) -> dict[str, slice]:
        """Where each kept variable stands among the kept slots."""
        ends = [0, *itertools.accumulate(len(self.plan.layout.variables[k]) for k in self.kept)]
        return {name: slice(*ends[n : n + 2]) for n, name in enumerate(self.kept)}

    def describe(self, name: str) -> tuple[Variable, dict[str, str]]:
        """A variable, and its attributes."""
        variable = self.plan.layout.wiring.variables[name]
        attributes = attributes_of(variable, self.plan.layout)
        if self.baseline and name in self.baseline.names:
            attributes = marked(attributes, self.baseline.period)
        return variable, attributes

    def holding(
        self, arrays: Mapping[str, xr.Variable], quantiles: Sequence[float] | None = None
    ) -> xr.Dataset:
        coordinates = {name: label_axis(name, labels) for name, labels in self.variants.items()}
        coordinates |= coordinates_of(self.plan.layout.wiring.variables[k] for k in self.kept)
        if quantiles is not None:
            attributes = {"long_name": "quantile over the members", "units": "1"}
            coordinates["quantile"] = xr.Variable("quantile", np.array(quantiles), attributes)
        elif self.members.is_ensemble:
            coordinates |= member_coordinates(self.members, self.plan.model.components)
        dataset = on_years(arrays, self.years, self.title, {**coordinates, **self.facts})
        dataset.attrs |= {**self.provenance.to_attributes(), **self.attributes()}
        return dataset

    def dataset(self, values: Array, quantiles: Sequence[float] | None = None) -> xr.Dataset:
        """From [slot, run, year]; with quantiles, those stand in the members' place."""
        sizes = self.sizes
        if quantiles is not None:
            sizes = {k: n for k, n in sizes.items() if k != "member"} | {"quantile": len(quantiles)}
        arrays = {}
        for name, slots in self.slots().items():
            variable, attributes = self.describe(name)
            arrays[name] = arranged(variable, values[slots], sizes, attributes)
        return self.holding(arrays, quantiles)

    def flags(self, failures: Failures) -> dict[str, xr.Variable]:
        return failure_flags(self.sizes, failures)

    def flagged(self, failures: Failures) -> "Shape":
        """With the flags among its facts. To add them to a result would copy every coordinate."""
        return replace(self, facts={**self.facts, **self.flags(failures)}) if self.sizes else self

    def name_of(self, run: int) -> str:
        labels: dict[str, Any] = {**self.variants, "member": self.members.labels}
        position = np.unravel_index(run, tuple(self.sizes.values()))
        return ", ".join(f"{k} {labels[k][at]}" for k, at in zip(self.sizes, position, strict=True))


def member_coordinates(
    members: Members, components: Mapping[str, Component]
) -> dict[str, xr.Variable]:
    coordinates = {}
    coordinates["member"] = label_axis("member", members.labels)
    for column, values in zip(members.columns, members.values.T, strict=True):
        declared = components[column.role].declared_parameters[column.name]
        attributes = unit_attributes(declared.unit, declared.description or str(column))
        attributes[PARAMETER_ATTRIBUTE] = str(column)
        coordinates[column.coordinate] = xr.Variable("member", values, attributes)
    return coordinates


def failure_flags(sizes: Mapping[str, int], failures: Failures) -> dict[str, xr.Variable]:
    """Coordinates that mark the runs that failed and, if there are any, say why."""
    failed = np.zeros(math.prod(sizes.values()), dtype=np.int8)
    failed[list(failures)] = 1
    attributes: dict[str, Any] = {"long_name": "whether the run failed"}
    attributes |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "solved failed"}
    flags = {"failed": xr.Variable(tuple(sizes), failed.reshape(tuple(sizes.values())), attributes)}
    if failures:
        reasons = np.full(len(failed), "", dtype=object)
        reasons[list(failures)] = list(failures.values())
        table = reasons.reshape(tuple(sizes.values()))
        flags["failure"] = xr.Variable(tuple(sizes), table, {"long_name": "why the run failed"})
    return flags
