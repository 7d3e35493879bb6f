"""Calls into a component's own code, with checks on what comes back."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from earthsys._models.component import Component
from earthsys._models.declarations import Held, Output, State, to_elements
from earthsys._models.values import Values
from earthsys._names.arrays import Array
from earthsys.errors import ComponentError, did_you_mean, line_at_fault

Method = Literal["outputs", "derivative", "update"]
METHODS: tuple[Method, ...] = ("outputs", "derivative", "update")
_KINDS = {"outputs": "an Output", "derivative": "a State", "update": "Held"}


def given_by(component: Component, method: Method) -> list[str]:
    """The names that this method must return."""
    return [name for name, d in component.declared_variables.items() if _method_of(d) == method]


def _method_of(declared: object) -> Method | None:
    if isinstance(declared, State):
        return "update" if isinstance(declared, Held) else "derivative"
    return "outputs" if isinstance(declared, Output) else None


def check_returned(component: Component, method: Method, returned: object) -> Mapping[str, Any]:
    """Refuse anything but one value of the declared size for each declared name."""
    where = f"{type(component).__name__}.{method}()"
    expected = given_by(component, method)
    if not isinstance(returned, Mapping):
        raise ComponentError(
            f"{where} must return a dict such as {{{expected[0]!r}: ...}}, "
            f"not {'None' if returned is None else 'a bare value'}."
        )
    for name in returned:
        if name not in expected:
            other = _method_of(component.declared_variables.get(name))
            raise ComponentError(
                f"{where} returns {name!r}, which is not declared as {_KINDS[method]}."
                + (f" Return it from {other}()." if other else did_you_mean(str(name), expected))
            )
    for name in expected:
        if returned.get(name) is None:
            raise ComponentError(f"{where} returns nothing for {name!r}.")
        _check_shape(where, name, returned[name], component._shape_of(name))
    return returned


def _check_shape(where: str, name: str, value: Any, declared: tuple[int, ...]) -> None:
    shape = value.shape if hasattr(value, "shape") else np.shape(value)
    if shape != declared:
        size = " by ".join(map(str, declared)) + (" long." if len(declared) == 1 else ".")
        raise ComponentError(
            f"{where} gives {name!r} the shape {shape}, but it is declared as "
            + (size if declared else "a single number; declare a vector with size=.")
        )


def initial_value(component: Component, local: str) -> Array:
    """A state's value at rest, flattened, in the unit that the component declares."""
    owner = type(component).__name__
    declaration = component.declared_variables[local]
    assert isinstance(declaration, State)
    initial = declaration.initial
    try:
        value = initial(Values(owner, component.parameters)) if callable(initial) else initial
        if isinstance(value, int | float):
            return np.full(component.size_of(local) or 1, float(value))
        return flattened_initial(component, local, value).astype(float)
    except Exception as error:
        raise ComponentError(
            f"{owner} has no usable initial value for {local!r}: it must be a number, or a "
            f"function of the parameters such as `lambda v: v.baseline` ({error})."
        ) from error


def flattened_initial(component: Component, local: str, value: Any) -> NDArray[Any]:
    """One number or placeholder for each element, from what a state's `initial` gives."""
    is_labelled = hasattr(value, "keys") or hasattr(value, "coords")
    if is_labelled and (dimensions := component._dimensions_of(local)):
        value = to_elements(value, component.declared_variables[local].unit, local, dimensions)
    elements = np.asarray(value) if np.ndim(value) else np.fromiter([value], dtype=object)
    shape = component._shape_of(local) or (1,)
    if elements.shape == (math.prod(shape),):
        return elements
    return np.broadcast_to(elements, shape).ravel()


def place_of(error: BaseException, component: Component, method: Method) -> str:
    """The file and line of the component's equation that raised the error."""
    code = getattr(getattr(component, method), "__code__", None)
    return line_at_fault(error, code.co_filename) if code else f"{method}()"
