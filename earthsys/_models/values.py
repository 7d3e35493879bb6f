"""The `v` that a component's equations read."""

from collections.abc import Mapping
from typing import Any

from earthsys.errors import ComponentError, did_you_mean

Equations = Mapping[str, Any]
"""What `outputs` and `derivative` return: a value for each name."""


class UndeclaredNameError(ComponentError, AttributeError):
    """An equation reads a name that its component does not declare."""


class Values:
    """A component's parameters and variables as attributes, in the units that it declares."""

    __slots__ = ("_owner", "_reads", "_values")

    def __init__(
        self, owner: str, values: Mapping[str, Any], reads: set[str] | None = None
    ) -> None:
        self._owner = owner
        self._values = values
        self._reads = set() if reads is None else reads

    def __getattr__(self, name: str) -> Any:
        if name not in self._values:
            raise UndeclaredNameError(
                f"{self._owner} reads v.{name}, which it does not declare."
                + did_you_mean(name, self._values)
            )
        self._reads.add(name)
        return self._values[name]
