"""Builds a model again from the record in a result."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from earthsys._api.model import Model
from earthsys._models.component import Component
from earthsys._results.provenance import Provenance
from earthsys.errors import InputError
from earthsys.experiments._runner.catalogue import COMPONENTS


def components_of(
    record: Provenance, origin: str, given: Mapping[str, Component], removed: Collection[str]
) -> dict[str, Component]:
    """The recorded components, with `given` in their place where it has the role.

    A file never makes code run, so a user's class must be among `given`. It then takes the
    recorded parameters.
    """
    components = dict(given)
    for role, entry in record.components.items():
        if role in removed:
            continue
        if role not in given:
            if not entry["built_in"] or entry["class"] not in COMPONENTS:
                raise InputError(
                    f"{origin} was made with your own {entry['class']} as {role}. Give the name "
                    f"that its package registers, or --swap {role}=FILE.py:{entry['class']}"
                )
            components[role] = COMPONENTS[entry["class"]]()
        if type(components[role]).__name__ == entry["class"]:
            components[role] = _as_recorded(components[role], entry)
    return components


def constants_of(record: Provenance, model: Model) -> dict[str, object]:
    """The constants that were prescribed, for the variables that this model has."""
    return {
        name: entry["value"]
        for name, entry in record.inputs.items()
        if entry["source"] == "constant" and name in model._wiring.variables
    }


def _as_recorded(component: Component, entry: Mapping[str, Any]) -> Component:
    """A user's class may have been edited since, so only what it still declares is restored."""
    declared = component.declared_parameters
    parameters = {
        name: value
        for name, value in entry["parameters"].items()
        if name in declared and declared[name].unit == entry["units"][name]
    }
    for name, labels in entry.get("labels", {}).items():
        if name in parameters and declared[name].size:  # its labels may be in another order by now
            values = np.array(parameters[name], dtype=float).flat
            parameters[name] = dict(zip(labels, values, strict=False))
    names = {k: name for k, name in entry["variables"].items() if k in component.declared_variables}
    return component.with_parameters(**parameters).renamed(**names)
