"""The errors of the emitters' emissions, as parameters that an analysis can vary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthsys._attribution.uncertainty import PER_PERCENT, GivenFactors, Spread, plain_name
from earthsys._ensembles.ranges import Normal
from earthsys._models.component import Component
from earthsys._models.declarations import Parameter
from earthsys._models.members import Column
from earthsys._names.arrays import Array

ROLE = "emission_errors"
_KINDS = ("common", "own", "others")


@dataclass(frozen=True)
class EmissionErrors:
    """Each spread has three factors: on all emitters, on `emitter` alone, and on the others."""

    spreads: Mapping[str, Spread]
    emitter: str

    @cached_property
    def ranges(self) -> dict[str, Normal]:
        return {
            f"{ROLE}.{plain_name(name)}_{kind}": Normal(1.0, percent * PER_PERCENT)
            for name, (common, own) in self.spreads.items()
            for kind, percent in zip(_KINDS, (common, own, own), strict=True)
            if percent
        }

    @cached_property
    def component(self) -> Component:
        """It only holds the parameters, and is never part of a model."""
        names = (path.partition(".")[2] for path in self.ranges)
        declared = {name: Parameter(1.0, "1", "factor on emissions") for name in names}
        holder: Component = type("EmissionErrors", (Component,), declared)()
        return holder

    def factors(self, columns: Sequence[Column], values: Array) -> GivenFactors:
        given = {x.name: own for x, own in zip(columns, values.T, strict=True) if x.role == ROLE}
        ones = np.ones(len(values))
        return GivenFactors(
            self.emitter,
            {
                name: np.column_stack([given.get(f"{plain_name(name)}_{x}", ones) for x in _KINDS])
                for name in self.spreads
            },
        )
