"""An emitter's contribution or share, for many members at once."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from earthsys._ensembles.members import Members
from earthsys._models.declarations import Array
from earthsys._models.model import Driving, Model
from earthsys._names import places
from earthsys._names.spelling import fold
from earthsys._names.units import unit_of
from earthsys._quantities.quantity import Quantity
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import InputError, unknown_name

CHOICES = ("method", "keep_history", "window", "gases", "aerosols", "weights", "group_by", "source")
_SUFFIXES = ("_share_of_attributed", "_share", "_contribution")


@dataclass(frozen=True)
class Attribution:
    """`choices` are arguments of `Model.attribute`, and `source`, the only part of CO2 to count.

    `options` are those of its arguments that it shares with a run.
    """

    model: Model
    scenario: Scenario
    emitters: Driving
    choices: Mapping[str, Any]
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name in self.choices:
            if name not in CHOICES:
                raise unknown_name("choice of attribution", name, CHOICES)

    def choosing(self, name: str, value: object) -> "Attribution":
        return dataclasses.replace(self, choices={**self.choices, name: value})

    @property
    def divided(self) -> Scenario:
        """The scenario that names the emitters."""
        if self.emitters is None:
            return self.scenario.preferring(self.model.variants)
        return self.model.scenario_from(self.emitters)

    def result(self, quantities: Sequence[Quantity], members: Members | None = None) -> xr.Dataset:
        choices, emitters = dict(self.choices), self.emitters
        if source := choices.pop("source", None):
            part = self.divided.select(gas="co2", source=source)
            emitters = Scenario({**self.divided, **part}, name=f"{self.divided.name}, {source} CO2")
        return self.model.attribute(
            self.scenario,
            emitters=emitters,
            at=sorted({year for each in quantities for year in each.years}),
            indicators=list(dict.fromkeys(map(_indicator, quantities))),
            members=members,
            progress=False,
            **choices,
            **self.options,
        )


def attributed_values(quantity: Quantity, result: xr.Dataset) -> tuple[Array, str]:
    """A value for each member, or just one; and the unit."""
    name = quantity.name.removesuffix("_contribution")
    name = f"{name}_contribution" if f"{name}_contribution" in result else name
    if name not in result or quantity.element is not None:
        raise InputError(f"{quantity.label} needs one variable to attribute, such as temperature.")
    own = result[name].sel(emitter=_emitter(str(quantity.emitter), result))
    unit = unit_of(own.attrs) or ""
    own = own.sum([dim for dim in own.dims if dim not in ("member", "time")], skipna=False)

    def mean(years: Sequence[int]) -> Array:
        chosen = own.isel(time=np.isin(own["year"], years))
        return np.atleast_1d(chosen.mean("time", skipna=False).values)

    return mean(quantity.at) - (mean(quantity.baseline) if quantity.baseline else 0), unit


def _indicator(quantity: Quantity) -> str:
    ends = (end for end in _SUFFIXES if quantity.name.endswith(end))
    return quantity.name.removesuffix(next(ends, ""))


def _emitter(name: str, result: xr.Dataset) -> str:
    labels = [str(label) for label in result["emitter"].values]
    for same in (str, fold, places.identity):
        if len(matching := [label for label in labels if same(label) == same(name)]) == 1:
            return matching[0]
    raise unknown_name("emitter", name, labels)
