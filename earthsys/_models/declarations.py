"""What a component declares: its parameters, inputs, state and outputs."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from earthsys._names.arrays import UNBOUNDED, Array, Bounds, describe_bounds, outside
from earthsys._names.units import conversion_factor, unit_of
from earthsys.errors import ComponentError, ParameterError, UnitError

_NUMBER = r"[-+]?(?:inf\b|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_QUANTITY = re.compile(
    rf"\s*\[?\s*(?P<numbers>{_NUMBER}(?:\s*,\s*{_NUMBER})*)\s*\]?\s*(?P<unit>[^\W\d].*|1/.*)?"
)


def to_numbers(value: Any, unit: str, what: str) -> Array:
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
    if isinstance(value, bool) or np.isnan(numbers).any() or numbers.ndim > 1 or not numbers.size:
        raise ParameterError(f"{what} must be a number or a list of numbers, not {value!r}.")
    return np.asarray(numbers)


def _factor(given: str, unit: str, what: str) -> float:
    try:
        return conversion_factor(given, unit)
    except UnitError as error:
        raise UnitError(f"{what}: {error}.") from None


@dataclass(frozen=True)
class Parameter:
    """A constant of the equations: a number, or a list of numbers of any length.

    `infinite` admits `inf`, as for the time scale of a pool that never decays.
    """

    default: float | Sequence[float]
    unit: str
    description: str = ""
    _: KW_ONLY
    bounds: Bounds = UNBOUNDED
    infinite: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str):
            raise ComponentError("Parameter takes its default, then its unit as text.")

    def _validate(self, value: object, what: str) -> float | Array:
        numbers = to_numbers(value, self.unit, what)
        if np.ndim(self.default) == 0 and numbers.ndim:
            raise ParameterError(f"{what} is a single number, not {value!r}.")
        if np.isinf(numbers).any() and not self.infinite:
            raise ParameterError(f"{what} must be finite, not {value!r}.")
        if outside(numbers, self.bounds).any():
            raise ParameterError(f"{what} must be {describe_bounds(self.bounds)}, not {value}.")
        if np.ndim(self.default) == 0:
            return float(numbers)
        numbers = np.atleast_1d(numbers)
        numbers.flags.writeable = False
        return numbers


@dataclass(frozen=True)
class Declaration:
    """A variable as one component sees it.

    `name` is its name in the model, where that differs from the name in the equations.
    `size` makes it a vector: a length, or the name of a list parameter whose length it shares.
    """

    unit: str
    description: str = ""
    _: KW_ONLY
    name: str | None = None
    size: int | str | None = None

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
    """A variable that another component or the scenario gives; `default` serves if none does.

    `at_rest` names the parameter that holds its value at rest, as for emissions that count from
    those of 1750. A run gives a notice if the user's own values lie below that.
    """

    default: float | None = None
    at_rest: str | None = None


@dataclass(frozen=True)
class Noise(Declaration):
    """An input of independent standard normal draws, made from the run's `seed`.

    Each member has one draw for each year, which holds for the twelve months up to the middle of
    that year. Another component reads the same draws by declaring an `Input` of the same name.
    """

    unit: str = "1"


@dataclass(frozen=True, kw_only=True)
class Sum(Declaration):
    """An input that is the total of whatever components add to it, and zero if none does.

    `if_empty` is a notice for a model in which none does.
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
    """A variable whose change per year `derivative` gives.

    `initial` is its value at rest, or a function that works it out from the parameters.
    """

    initial: float | Sequence[float] | Callable[[Any], Any] = 0.0


@dataclass(frozen=True, kw_only=True)
class Held(State):
    """A state that changes only at each mid-year, to the value that `update(self, t, v)` returns.

    All updates read the values from just before that moment, and those are the values that a
    result shows. So a value that is worked out in one year appears in the result of the next.
    """


@dataclass(frozen=True, kw_only=True)
class Output(Provided):
    """A variable that `outputs` works out.

    `if_positive` is a notice for a run in which it rises above zero, as a shortfall should not.
    With `gives_way`, a built-in scenario's series replaces it, as a user's own always does.
    `rate_of` names another of the component's variables, of which this is the change per year.
    When that one is prescribed, this becomes the slope of the prescribed series, so that a flux
    worked out from it keeps the budget closed. A model calls it, say, `temperature_tendency`.
    """

    if_positive: str = ""
    gives_way: bool = False
    rate_of: str | None = None
