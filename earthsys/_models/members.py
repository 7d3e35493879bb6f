"""Parameter sets: an ensemble's, and those that a model brings with it."""

import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from earthsys._models.component import Component
from earthsys._models.declarations import Parameter
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Dimensions, element_labels, position_of
from earthsys.errors import InputError, ParameterError, listing, notify


class Place(int):
    """A position in a flattened array, with its label and a spelling of that for a name."""

    label: str
    suffix: str


def places_on(dimensions: Dimensions) -> list[Place]:
    labels = element_labels(dimensions)
    signed = (re.sub(r"(?:^|(?<=, ))-(?=\d)", "minus", label) for label in labels)
    suffixes = ["_".join(re.findall("[A-Za-z0-9]+", label)) for label in signed]
    if len(set(suffixes) - {""}) < len(suffixes):
        suffixes = list(map(str, range(len(labels))))
    places = list(map(Place, range(len(labels))))
    for place, label, suffix in zip(places, labels, suffixes, strict=True):
        place.label, place.suffix = label, suffix
    return places


def element_of(path: str, label: str, declared: Parameter, value: Any) -> int:
    """Where `path[label]` lies in a parameter's value, flattened."""
    size = np.size(value) if np.ndim(value) else None
    try:
        return position_of(path, label, declared._dimensions, size)
    except InputError as error:
        raise ParameterError(str(error)) from None


class Column(NamedTuple):
    """A parameter that varies. `element` is the place in a list, or None for a single number."""

    role: str
    name: str
    element: int | None = None

    def __str__(self) -> str:
        label = getattr(self.element, "label", self.element)
        return f"{self.role}.{self.name}" + ("" if label is None else f"[{label}]")

    @property
    def coordinate(self) -> str:
        """Its name in a result, where a dot cannot stand."""
        suffix = getattr(self.element, "suffix", self.element)
        return f"{self.role}__{self.name}" + ("" if suffix is None else f"_{suffix}")


@dataclass(frozen=True)
class Members:
    """`values` is [member, column]. `record` says where they came from.

    `seed` is that of the model's noise. All members share one draw of it, as in a calibration,
    unless each `has_own_noise`.
    """

    columns: tuple[Column, ...]
    values: Array
    labels: NDArray[Any]
    record: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    has_own_noise: bool = False

    @property
    def is_ensemble(self) -> bool:
        return bool(self.columns) or self.has_own_noise

    def __len__(self) -> int:
        return len(self.values)


NO_MEMBERS = Members((), np.empty((1, 0)), np.zeros(1, dtype=np.int32))


@dataclass(frozen=True)
class OwnMembers:
    """`components` are those of the model `name`, for which the sets were made."""

    members: Members
    components: Mapping[str, Component]
    name: str

    def table(self, components: Mapping[str, Component]) -> pd.DataFrame:
        members = self.members
        index = pd.Index(members.labels, name="member")
        table = pd.DataFrame(members.values, index, list(map(str, members.columns)), copy=True)
        return table.loc[:, [self._holds(column, components) for column in members.columns]]

    def draw(self, components: Mapping[str, Component], count: int, seed: int) -> Members:
        """Each at most once, until there are no more."""
        check_seed(seed)
        own, size = self.members, len(self.members)
        kept = [n for n, column in enumerate(own.columns) if self._holds(column, components)]
        if not kept:
            raise InputError(
                f"No parameter of {self.name}'s members is left to vary. Give ranges with --vary."
            )
        rest = np.sort(np.random.default_rng(seed).permutation(size)[: count % size])
        rows = np.concatenate([np.tile(np.arange(size), count // size), rest])
        if count > size:
            notify(
                f"{self.name} has {size:,} members, so an ensemble of {count:,} repeats some of "
                "them."
            )
        return Members(
            tuple(own.columns[n] for n in kept),
            own.values[np.ix_(rows, np.array(kept))],
            own.labels[rows] if count <= size else np.arange(count, dtype=np.int32),
            {"table": f"the members of {self.name}", "seed": int(seed)},
        )

    def _holds(self, column: Column, components: Mapping[str, Component]) -> bool:
        """Whether the role still has this very parameter, and nobody has set it."""
        role, name, _ = column
        old, new = self.components[role], components.get(role)
        if new is old:
            return True
        declared = old.declared_parameters[name]
        if new is None or new.declared_parameters.get(name) is not declared:
            return False
        unset = old.parameters[name] if type(new) is type(old) else declared._default_value()
        return np.array_equal(new.parameters[name], unset)

    def caution(self, components: Mapping[str, Component]) -> str:
        """A sentence for a model that is no longer the one that the members were made for."""
        roles = {**self.components, **components}
        changed = [k for k in roles if components.get(k) != self.components.get(k)]
        return bool(changed) * (
            f"The members were fitted to the original {self.name}. With {listing(changed)} changed "
            "they may not meet its constraints."
        )


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise ParameterError(f"A seed is a whole number from 0 up, not {seed!r}.")
