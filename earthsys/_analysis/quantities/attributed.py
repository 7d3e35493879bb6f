"""An emitter's contribution or share, for many members at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from earthsys._analysis.quantities.quantity import Quantity
from earthsys._attribution import scope
from earthsys._attribution.attribute import attribute
from earthsys._attribution.methods import BY_SLOPES, DEFAULT_METHOD, method_named
from earthsys._attribution.result import CONTRIBUTION
from earthsys._models.definition import Definition
from earthsys._models.members import Members
from earthsys._names import places
from earthsys._names.arrays import Array
from earthsys._names.spelling import fold
from earthsys._names.units import unit_of
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import comma_separated
from earthsys._scenarios.series import Series
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, quietly, unknown_name

CHOICES = (
    "method",
    "keep_history",
    "window",
    "gases",
    "aerosols",
    "weights",
    "group_by",
    "consumption",
)
"""The arguments of `Model.attribute` that a quantity leaves open."""
_SUFFIXES = ("_share_of_attributed", "_share", CONTRIBUTION)


@dataclass(frozen=True)
class Attribution:
    """Its fields are arguments of `Model.attribute`; `options` are those that a run has too."""

    model: Definition
    scenario: Scenario
    emitters: Scenario | None
    choices: Mapping[str, Any]
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name in self.choices:
            if name not in CHOICES:
                raise unknown_name("choice of attribution", name, CHOICES)

    @property
    def divided(self) -> Scenario:
        """The scenario that names the emitters."""
        if self.emitters is None:
            return self.scenario.preferring(self.model.variants)
        return self.emitters

    @property
    def is_fast(self) -> bool:
        """Whether the method takes many members at once."""
        return method_named(self.choices.get("method", DEFAULT_METHOD)) in BY_SLOPES

    @property
    def record(self) -> dict[str, Any]:
        series = {} if self.emitters is None else self.emitters
        origins = {name: each.origin for name, each in series.items()}
        return {name: as_text(name, x) for name, x in self.choices.items()} | {"emitters": origins}

    def emitted(self, plan: Plan) -> tuple[dict[str, Series], range]:
        """The series that are attributed, and the window."""
        gases = list(filter(None, comma_separated(self.choices.get("gases"))))
        with quietly():
            aerosols = self.choices.get("aerosols", False)
            series = scope.attributed_series(plan, self.divided, gases, aerosols=aerosols)
        return series, scope.window_for(self.choices.get("window"), series, plan)

    def result(
        self,
        quantities: Sequence[Quantity],
        members: Members | None = None,
        solver: Solver | None = None,
        **emissions: Any,
    ) -> xr.Dataset:
        return attribute(
            self.model,
            self.scenario,
            emitters=self.emitters,
            at=sorted({year for each in quantities for year in each.years}),
            indicators=list(dict.fromkeys(map(indicator_of, quantities))),
            members=members,
            progress=False,
            **emissions,
            **self.choices,
            **({**self.options, "solver": solver} if solver else self.options),
        )


def as_text(choice: str, value: object) -> str:
    """As the command line takes it."""
    if isinstance(value, list | tuple):
        return (":" if choice == "window" else ",").join(map(str, value))
    return f"{value[0]}:{value[-1]}" if isinstance(value, range) else str(value)


def attributed_values(quantity: Quantity, result: xr.Dataset) -> tuple[Array, str]:
    """A value for each member, or just one; and the unit."""
    name = quantity.name if quantity.name.endswith(_SUFFIXES) else quantity.name + CONTRIBUTION
    if name not in result or quantity.element is not None:
        raise InputError(f"{quantity.label} needs one variable to attribute, such as temperature.")
    own = result[name].sel(emitter=_emitter(str(quantity.emitter), result))
    unit = unit_of(own.attrs) or ""
    own = own.sum([dim for dim in own.dims if dim not in ("member", "time")], skipna=False)

    def mean(years: Sequence[int]) -> Array:
        chosen = own.isel(time=np.isin(own["year"], years))
        return np.atleast_1d(chosen.mean("time", skipna=False).values)

    return mean(quantity.at) - (mean(quantity.baseline) if quantity.baseline else 0), unit


def indicator_of(quantity: Quantity) -> str:
    ends = (end for end in _SUFFIXES if quantity.name.endswith(end))
    return quantity.name.removesuffix(next(ends, ""))


def _emitter(name: str, result: xr.Dataset) -> str:
    labels = [str(label) for label in result["emitter"].values]
    for same in (str, fold, places.identity):
        if len(matching := [label for label in labels if same(label) == same(name)]) == 1:
            return matching[0]
    raise unknown_name("emitter", name, labels)
