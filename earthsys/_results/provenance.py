"""The record that a result keeps of how it was made: enough to make it again."""

import dataclasses
import functools
import inspect
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import xarray as xr

from earthsys._formats import refuse_newer
from earthsys._models.component import Component
from earthsys._names.dimensions import element_labels
from earthsys._version import __version__
from earthsys.errors import InputError

FORMAT_VERSION = 1
_PREFIX = "earthsys_"
ATTRIBUTION_ATTRIBUTE = f"{_PREFIX}attribution"
INVERTED = "inverted from"
"""In the origin of a series that an inverse run found."""
_ANALYSES = ("calibration", "sensitivity")
_OPTIONAL = (*_ANALYSES, "seed")
_JSON = json.JSONEncoder(sort_keys=True, allow_nan=False, default=lambda number: number.item())
_COMPONENT_KEYS = {"class", "built_in", "parameters", "units", "variables"}


@dataclass(frozen=True)
class Provenance:
    """Each field is a global attribute of the result, as JSON unless it is plain text.

    `inputs` has an entry for each driver: its `origin`, its `source` (series, constant or
    default) and, for a constant, its `value`. `restart` is the point that the run continued
    from, or None for a run from rest. `ensemble` says where an ensemble's members came from,
    and `attribution` what was attributed and how. `calibration` and `sensitivity` say likewise
    what was fitted or varied, and only such a result has the attribute. Only a model with noise
    has a `seed`, from which that was drawn.
    """

    case: str
    scenario: str
    variants: list[str]
    components: dict[str, dict[str, Any]]
    inputs: dict[str, dict[str, Any]]
    variables: list[str]
    years: list[int]
    solver: dict[str, Any]
    restart: dict[str, Any] | None
    ensemble: dict[str, Any] | None = None
    attribution: dict[str, Any] | None = None
    calibration: dict[str, Any] | None = None
    sensitivity: dict[str, Any] | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        """A record may come from any file, so its shape is checked before it is relied on."""
        entries = [
            *((entry, _COMPONENT_KEYS) for entry in self.components.values()),
            *((entry, {"source", "origin"}) for entry in self.inputs.values()),
            (self.solver, {"method"}),
        ]
        if self.attribution is not None:
            entries.append((self.attribution, {"method", "window", "gases", "indicators"}))
        lists = (self.variants, self.variables, self.years)
        if not all(isinstance(entry, dict) and keys <= set(entry) for entry, keys in entries):
            raise ValueError("an entry lacks a key")
        if not all(isinstance(value, list) for value in lists) or len(self.years) != 2:
            raise ValueError("a list has the wrong form")

    def to_attributes(self) -> dict[str, Any]:
        attributes: dict[str, Any] = {
            f"{_PREFIX}version": __version__,
            f"{_PREFIX}format_version": np.int32(FORMAT_VERSION),
        }
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is None and field.name in _OPTIONAL:
                continue
            attributes[_PREFIX + field.name] = value if field.type is str else _to_json(value)
        return attributes

    @classmethod
    def of(cls, result: xr.Dataset, what: str = "The dataset") -> "Provenance":
        if not is_result(result):
            raise InputError(f"{what} is not a result of earthsys: it has no record of a run.")
        try:
            refuse_newer(int(result.attrs[f"{_PREFIX}format_version"]), FORMAT_VERSION, what)
            given: dict[str, Any] = {_PREFIX + name: "null" for name in _OPTIONAL} | result.attrs
            texts = {field: given[_PREFIX + field.name] for field in dataclasses.fields(cls)}
            return cls(**{f.name: t if f.type is str else json.loads(t) for f, t in texts.items()})
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{what} has a damaged record of its run ({error!r}).") from error


def inverted_inputs(result: xr.Dataset) -> list[str]:
    inputs = json.loads(result.attrs.get(f"{_PREFIX}inputs", "{}"))
    return [name for name, entry in inputs.items() if INVERTED in entry["origin"]]


def is_result(dataset: xr.Dataset) -> bool:
    return f"{_PREFIX}format_version" in dataset.attrs


def is_attribution(dataset: xr.Dataset | xr.DataArray) -> bool:
    return bool(dataset.attrs.get(ATTRIBUTION_ATTRIBUTE, "null") != "null")


def analysis_of(dataset: xr.Dataset | xr.DataArray) -> str | None:
    """`calibration` or `sensitivity`, if the Dataset is one."""
    is_whole = isinstance(dataset, xr.Dataset) and "parameter" in dataset.dims
    return next((k for k in _ANALYSES if is_whole and _PREFIX + k in dataset.attrs), None)


def refuse_attribution(dataset: xr.Dataset, origin: str) -> None:
    """Or an analysis, since neither holds a run."""
    if analysis := analysis_of(dataset):
        mend = " To run with its parameters, give it as --members." * (analysis == "calibration")
        raise InputError(
            f"{origin} is a {analysis}, so it cannot drive, restart or repeat a run.{mend}"
        )
    if is_attribution(dataset):
        raise InputError(
            f"{origin} is an attribution, so it cannot drive, restart or repeat a run."
        )


class Described(dict[str, Any]):
    """A component's description, which keeps its JSON for the next run of the same component."""

    @functools.cached_property
    def text(self) -> str:
        return _to_json(dict(self))


def describe_component(component: Component) -> Described:
    """A component as JSON values. A user's class comes with its source, which is never run."""
    cls = type(component)
    built_in = cls._is_built_in()
    description: dict[str, Any] = {
        "class": cls.__name__,
        "built_in": built_in,
        "parameters": {name: _plain(value) for name, value in component.parameters.items()},
        "units": {name: declared.unit for name, declared in cls.declared_parameters.items()},
        "variables": dict(component.variable_names),
    }
    declared = cls.declared_parameters.items()
    if labels := {k: element_labels(x._dimensions) for k, x in declared if x._dimensions}:
        description["labels"] = labels
    if not built_in:
        description["source"] = _source_of(cast(Any, cls))
    return Described(description)


@functools.lru_cache(maxsize=256)
def _source_of(cls: type) -> str | None:
    """Finding it means parsing its whole file."""
    try:
        return inspect.getsource(cls)
    except (OSError, TypeError):  # typed at a prompt
        return None


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """How one set of described components differs from another."""
    found = []
    for role in sorted({*old, *new}):
        before, after = (side[role]["class"] if role in side else "absent" for side in (old, new))
        if before != after:
            found.append(f"{role} was {before} and is {after}")
            continue
        if old[role].get("source") != new[role].get("source"):
            found.append(f"the code of {role} has changed")
        for name, value in new[role]["parameters"].items():
            if (previous := old[role]["parameters"].get(name)) != value:
                found.append(f"{role}.{name} was {previous} and is {value}")
    return found


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that is written as text."""
    if not isinstance(value, float) and np.ndim(value):
        return [_plain(element) for element in value]
    return float(value) if math.isfinite(value) else str(float(value))


def _to_json(value: object) -> str:
    if isinstance(value, dict) and all(isinstance(x, Described) for x in value.values()):
        return "{" + ", ".join(f"{_JSON.encode(k)}: {value[k].text}" for k in sorted(value)) + "}"
    return _JSON.encode(value)
