"""What a component declares: its parameters, inputs, state and outputs."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthsys._names.arrays import UNBOUNDED, Array, Bounds, describe_bounds, outside
from earthsys._names.dimensions import (
    Dimension,
    Dimensions,
    Labels,
    as_dimensions,
    describe,
    is_mere_count,
    labels_of,
    shape_of,
)
from earthsys._names.units import conversion_factor, unit_of
from earthsys.errors import ComponentError, InputError, ParameterError, UnitError

_NUMBER = r"[-+]?(?:inf\b|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_QUANTITY = re.compile(
    rf"\s*\[?\s*(?P<numbers>{_NUMBER}(?:\s*,\s*{_NUMBER})*)\s*\]?\s*(?P<unit>[^\W\d].*|1/.*)?"
)


def to_numbers(value: Any, unit: str, what: str, most_axes: int = 1) -> Array:
    """A number or a list of them in `unit`, given as such or as text: `2, 50` or `18 months`."""
    factor = 1.0
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value)
        if not match:
            raise ParameterError(f"{what} must be a number in {unit}, not {value!r}.")
        parts = [float(part) for part in match["numbers"].split(",")]
        value = parts if len(parts) > 1 or "[" in value else parts[0]
        factor = _factor((match["unit"] or unit).strip(), unit, what)
    elif hasattr(value, "magnitude") and hasattr(value, "units"):  # a Pint quantity
        value, factor = value.magnitude, _factor(str(value.units), unit, what)
    elif given := unit_of(getattr(value, "attrs", {})):  # a value picked from a result
        factor = _factor(given, unit, what)
    try:
        numbers = np.array(value, dtype=float) * factor
    except (TypeError, ValueError):
        numbers = np.array(math.nan)
    if (
        isinstance(value, bool)
        or np.isnan(numbers).any()
        or numbers.ndim > most_axes
        or not numbers.size
    ):
        raise ParameterError(f"{what} must be a number or a list of numbers, not {value!r}.")
    return np.asarray(numbers)


def to_elements(
    value: Any, unit: str, what: str, dimensions: Dimensions, others: Array | None = None
) -> Array:
    """An array on these dimensions, from one number for all, a list, or values by label.

    Labels that are not named keep their values in `others`; without that, all must be named.
    """
    shape = shape_of(dimensions)
    try:
        if (labelled := _by_label(value, unit, what)) is not None:
            labels, numbers = labelled
            if others is None:
                return numbers[labels.order(what, dimensions)].reshape(shape)
            changed = np.array(others, dtype=float)
            changed.flat[labels.positions(what, dimensions)] = numbers
            return changed
    except InputError as error:
        raise ParameterError(str(error)) from None
    numbers = to_numbers(value, unit, what, len(shape))
    if numbers.shape not in ((), shape, (math.prod(shape),)):
        raise ParameterError(
            f"{what} lies along {describe(dimensions)}, so it takes one number for all, or "
            f"{' by '.join(map(str, shape))}, not {' by '.join(map(str, numbers.shape))}."
        )
    return numbers.reshape(shape) if numbers.ndim else np.full(shape, numbers)


def _by_label(value: Any, unit: str, what: str) -> tuple[Labels, Array] | None:
    """The labels and numbers of a dict, or of a labelled object of pandas or xarray."""
    if isinstance(value, Mapping):
        pairs = list(_flattened(value))
        numbers = [to_numbers(x, unit, f"{what}[{key}]", 0) for key, x in pairs]
        return Labels(tuple(key for key, _ in pairs)), np.array(numbers)
    if isinstance(value, pd.Series | pd.DataFrame):
        if all(map(is_mere_count, value.axes)):
            return None
        rows = value if isinstance(value, pd.Series) else value.stack()
        names = tuple(map(str, rows.index.names)) if rows.index.nlevels > 1 else ()
        return Labels(tuple(rows.index), names), to_numbers(value, unit, what, 2).ravel()
    if getattr(value, "dims", ()) and (labels := labels_of(value, value.dims)):
        return labels, to_numbers(value, unit, what, value.ndim).ravel()
    return None


def _flattened(values: Mapping[Any, Any], outer: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, (*outer, key))
        else:
            yield (*outer, key) if outer else key, value


def _factor(given: str, unit: str, what: str) -> float:
    try:
        return conversion_factor(given, unit)
    except UnitError as error:
        raise UnitError(f"{what}: {error}.") from None


@dataclass(frozen=True)
class Parameter:
    """A constant of the equations: a number, or a list of numbers of any length.

    Parameters
    ----------
    default : float or sequence of float
        Its value unless the user sets another.
    unit : str
        The unit that the equations use, such as `"yr"`.
    description : str, optional
        What the parameter is.
    bounds : tuple, optional
        The lowest and highest values that it may take. `None` leaves an end open, and `POSITIVE`
        allows any value above zero.
    infinite : bool, default False
        Whether it may be `inf`, as for the time scale of a pool that never decays.
    size : Dimension or tuple of Dimension, optional
        Its axes, if it is an array whose elements have labels.
    """

    default: Any
    unit: str
    description: str = ""
    _: KW_ONLY
    bounds: Bounds = UNBOUNDED
    infinite: bool = False
    size: Dimension | Dimensions | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str):
            raise ComponentError("Parameter takes its default, then its unit as text.")
        if self.size is not None and not as_dimensions(self.size):
            raise ComponentError(
                f"The size of a Parameter is a Dimension or a tuple of them, not {self.size!r}. "
                "For a list with no labels, give a list as its default."
            )

    @property
    def _dimensions(self) -> Dimensions:
        return as_dimensions(self.size)

    def _numbers(self, value: object, what: str, others: Any = None) -> Array:
        if self._dimensions:
            return to_elements(value, self.unit, what, self._dimensions, others)
        return to_numbers(value, self.unit, what)

    def _default_value(self) -> Any:
        return self._numbers(self.default, "the default") if self._dimensions else self.default

    def _validate(self, value: object, what: str, others: Any = None) -> float | Array:
        numbers = self._numbers(value, what, others)
        is_single = not self._dimensions and np.ndim(self.default) == 0
        if is_single and numbers.ndim:
            raise ParameterError(f"{what} is a single number, not {value!r}.")
        if np.isinf(numbers).any() and not self.infinite:
            raise ParameterError(f"{what} must be finite, not {value!r}.")
        if outside(numbers, self.bounds).any():
            raise ParameterError(f"{what} must be {describe_bounds(self.bounds)}, not {value}.")
        if is_single:
            return float(numbers)
        numbers = np.atleast_1d(numbers)
        numbers.flags.writeable = False
        return numbers


@dataclass(frozen=True)
class Declaration:
    """A variable as one component sees it.

    `name` is its name in the model, where that differs from the name in the equations.
    `size` makes it a vector: a Dimension, a length, or the name of a list parameter whose size it
    shares. A tuple of Dimensions makes it a matrix.
    """

    unit: str
    description: str = ""
    _: KW_ONLY
    name: str | None = None
    size: int | str | Dimension | Dimensions | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str) or not self.unit.strip():
            raise ComponentError(
                f"{type(self).__name__} takes its unit first, as text ('1' for a pure number), "
                f"not {self.unit!r}."
            )


@dataclass(frozen=True, kw_only=True)
class Addable(Declaration):
    """A variable that may be a term of an open sum."""

    adds_to: str | None = None
    subtracts_from: str | None = None

    def _sums(self) -> list[tuple[str, float]]:
        """The open sums that this is a term of, each with its sign."""
        signed = [(self.adds_to, 1.0), (self.subtracts_from, -1.0)]
        return [(name, sign) for name, sign in signed if name]


@dataclass(frozen=True, kw_only=True)
class Input(Addable):
    """A variable that another component or the scenario gives.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    adds_to, subtracts_from : str, optional
        The sum of which it is a term, such as `"forcing"` or `"co2_flux"`.
    default : float, optional
        Its value if nothing gives it.
    at_rest : str, optional
        The name of the parameter that holds its value at rest, as for emissions that count from
        those of 1750. A run gives a notice if the user's own values lie well below that.
    """

    default: float | None = None
    at_rest: str | None = None


@dataclass(frozen=True)
class Noise(Declaration):
    """An input of independent standard normal draws, made from the run's `seed`.

    Each member has one draw for each year, which holds for the twelve months up to the middle of
    that year. Another component reads the same draws by declaring an `Input` of the same name.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    """

    unit: str = "1"


@dataclass(frozen=True, kw_only=True)
class Sum(Declaration):
    """An input that is the total of whatever components add to it, and zero if none does.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    if_empty : str, optional
        The text of a notice to show if no component adds to it.
    """

    if_empty: str = ""


@dataclass(frozen=True, kw_only=True)
class Provided(Addable):
    """A variable that the component gives. A run stops if it leaves `bounds`.

    A component may give `sea_level` whole. If others add to that, its own part becomes one term
    of the sum, called `term_name` or else `base_sea_level`.
    """

    bounds: Bounds = UNBOUNDED
    term_name: str | None = None


@dataclass(frozen=True, kw_only=True)
class State(Provided):
    """A variable that is integrated from the rate that `derivative` gives.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    adds_to, subtracts_from : str, optional
        The sum of which it is a term, such as `"forcing"` or `"co2_flux"`.
    bounds : tuple, optional
        The lowest and highest values that it may take. `None` leaves an end open.
    term_name : str, optional
        Its name in the result if it is `sea_level` and another component adds to that.
    initial : float, sequence, dict or callable, default 0
        Its value at rest, or a function that works that out from the parameters.
    """

    initial: float | Sequence[Any] | Mapping[Any, Any] | Callable[[Any], Any] = 0.0


@dataclass(frozen=True, kw_only=True)
class Held(State):
    """A state that changes only at each mid-year, to the value that `update(self, t, v)` returns.

    All updates read the values from just before that moment, and those are the values that a result
    shows. So a value that is worked out in one year appears in the result of the next.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    adds_to, subtracts_from : str, optional
        The sum of which it is a term, such as `"forcing"` or `"co2_flux"`.
    bounds : tuple, optional
        The lowest and highest values that it may take. `None` leaves an end open.
    term_name : str, optional
        Its name in the result if it is `sea_level` and another component adds to that.
    initial : float, sequence, dict or callable, default 0
        Its value at rest, or a function that works that out from the parameters.
    """


@dataclass(frozen=True, kw_only=True)
class Output(Provided):
    """A variable that the component works out in `outputs`.

    Parameters
    ----------
    unit : str
        The unit that the equations use, such as `"Gt C/yr"`.
    description : str, optional
        What the variable is. Results keep it as its long name.
    name : str, optional
        Its name in the model, if that differs from its name in the equations.
    size : Dimension, tuple of Dimension, int or str, optional
        The axes of a vector or a matrix. It may also be a length, or the name of a list parameter
        whose length it shares.
    adds_to, subtracts_from : str, optional
        The sum of which it is a term, such as `"forcing"` or `"co2_flux"`.
    bounds : tuple, optional
        The lowest and highest values that it may take. `None` leaves an end open.
    term_name : str, optional
        Its name in the result if it is `sea_level` and another component adds to that.
    if_positive : str, optional
        The text of a notice to show if the output ever rises above zero.
    gives_way : bool, default False
        Whether a built-in scenario's series of the same name replaces the output. A user's own
        series always does.
    rate_of : str, optional
        Another of the component's variables, of which this is the change per year. If that variable
        is prescribed, the output becomes the slope of the prescribed series, which keeps the budget
        closed. Its name in a model is then like `temperature_tendency`.
    """

    if_positive: str = ""
    gives_way: bool = False
    rate_of: str | None = None
