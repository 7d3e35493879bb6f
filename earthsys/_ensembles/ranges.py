"""How uncertain a parameter is, and samples of members from such ranges."""

import contextlib
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from earthsys._ensembles.members import check_members
from earthsys._models.component import Component
from earthsys._models.members import Column, Members, check_seed, element_of, places_on
from earthsys._names.arrays import Array, describe_bounds, outside
from earthsys.errors import ParameterError, UnknownNameError, listing, notify, unknown_name

SAMPLERS = ("latin-hypercube", "sobol")
_PATH = re.compile(r"\s*(?P<role>\w+?)(?:\.|__)(?P<name>\w+)\s*(?:\[(?P<element>.+)\])?\s*")
FARTHEST_SHARE = 1e-9
"""A distribution with no ends must keep within a parameter's bounds as far out as this."""
_TAIL = 0.005
_NORMAL_95 = 1.6448536269514722


@dataclass(frozen=True)
class Factor:
    """A range for a parameter: the model's own value times a log-normal factor.

    The outer 0.5% at each end is cut off. One factor scales a whole list.

    Parameters
    ----------
    size : float
        Nine members in ten lie between the value divided by this and the value multiplied by it.
    source : str, optional
        Where the range comes from.
    """

    size: float
    source: str = ""
    _reach: ClassVar[float] = 2.5758293035489004  # standard deviations to where it is cut off

    def __post_init__(self) -> None:
        if not 1 <= self.size < math.inf:
            raise ParameterError(f"A Factor is 1 or more, not {self.size!r}.")

    def ppf(self, shares: Array) -> Array:
        """Give quantiles of the factor.

        Parameters
        ----------
        shares : numpy.ndarray
            Probabilities from 0 to 1.

        Returns
        -------
        numpy.ndarray
            The factor at each of them.
        """
        from scipy.special import ndtri

        return np.asarray(self.size ** (ndtri(_TAIL + shares * (1 - 2 * _TAIL)) / _NORMAL_95))


@dataclass(frozen=True)
class Uniform:
    """A range for a parameter, in which all values are equally likely.

    Parameters
    ----------
    low, high : float
        The ends of the range, in the parameter's unit.
    source : str, optional
        Where the range comes from.
    """

    low: float
    high: float
    source: str = ""

    def __post_init__(self) -> None:
        if not -math.inf < self.low <= self.high < math.inf:
            raise ParameterError(f"A range runs from low to high, not {self.low} to {self.high}.")

    def ppf(self, shares: Array) -> Array:
        """Give quantiles of the range.

        Parameters
        ----------
        shares : numpy.ndarray
            Probabilities from 0 to 1.

        Returns
        -------
        numpy.ndarray
            The value at each of them.
        """
        return self.low + shares * (self.high - self.low)


@dataclass(frozen=True)
class Normal:
    """Cut off at `_reach` standard deviations, so that it can keep within a parameter's bounds."""

    mean: float
    deviation: float
    _reach: ClassVar[float] = 4.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 < self.deviation < math.inf):
            raise ParameterError(
                f"MEAN+-SD needs a finite mean and an SD above 0, not {describe_range(self)}."
            )

    def ppf(self, shares: Array) -> Array:
        from scipy.special import ndtr, ndtri

        tail = ndtr(-self._reach)
        return np.asarray(self.mean + self.deviation * ndtri(tail + shares * (1 - 2 * tail)))


def split_plus_minus(text: str) -> list[str]:
    return re.split(r"\+/?-|\N{PLUS-MINUS SIGN}", text)


def as_range(path: str, given: object) -> Any:
    """A Factor, a SciPy distribution, `(low, high)`, `"low:high"`, `"x1.3"` or `"9+-1"`."""
    if hasattr(given, "ppf"):
        return given
    try:
        if isinstance(given, str) and given.strip().startswith("x"):
            return Factor(float(given.strip()[1:]))
        if isinstance(given, str) and len(parts := split_plus_minus(given)) == 2:
            return Normal(*map(float, parts))
        ends: Any = given.split(":") if isinstance(given, str) else given
        low, high = map(float, ends)
    except (TypeError, ValueError):
        raise ParameterError(
            f"The range of {path} must be LOW:HIGH, a factor such as x1.3, MEAN+-SD, or a "
            f"distribution of scipy.stats, not {given!r}."
        ) from None
    return Uniform(low, high)


def columns_for(path: str, components: Mapping[str, Component]) -> list[Column]:
    """The one column for `ch4.lifetime` or `land.npp[tundra]`; one each for a whole list."""
    match = _PATH.fullmatch(path)
    component = components.get(match["role"]) if match else None
    if not match or component is None or match["name"] not in component.parameters:
        known = [f"{role}.{name}" for role, c in components.items() for name in c.parameters]
        of_role = [name for name in known if match and name.startswith(f"{match['role']}.")]
        raise unknown_name("parameter", path, of_role or known)
    role, name = match["role"], match["name"]
    value, declared = component.parameters[name], component.declared_parameters[name]
    places = places_on(declared._dimensions) if declared._dimensions else range(np.size(value))
    columns = [Column(role, name, place) for place in places]
    if match["element"] is None:
        return columns if np.ndim(value) else [Column(role, name)]
    return [columns[element_of(f"{role}.{name}", match["element"].strip(), declared, value)]]


def value_of(column: Column, components: Mapping[str, Component]) -> float:
    return float(np.ravel(components[column.role].parameters[column.name])[column.element or 0])


def members_at(
    components: Mapping[str, Component], ranges: Mapping[str, Any], shares: Array
) -> tuple[tuple[Column, ...], Array]:
    """The parameters at these quantiles, [member, range], of their ranges."""
    found: dict[Column, Array] = {}
    for (path, spread), column_of_shares in zip(ranges.items(), shares.T, strict=True):
        drawn = np.asarray(spread.ppf(column_of_shares), dtype=float)
        columns = columns_for(path, components)
        if len(columns) > 1 and not isinstance(spread, Factor):
            raise ParameterError(
                f"{path} is a list: give it a factor, or a range for {columns[0]}."
            )
        for column in columns:
            if column in found:
                raise ParameterError(f"{column} has more than one range.")
            found[column] = drawn * (
                value_of(column, components) if isinstance(spread, Factor) else 1
            )
    return tuple(found), np.column_stack(list(found.values()))


def moved_columns(
    components: Mapping[str, Component], ranges: Mapping[str, object]
) -> list[Column]:
    """What the ranges truly vary. No factor moves zero, nor a parameter that the model lacks."""
    moved: list[Column] = []
    for path, given in ranges.items():
        with contextlib.suppress(ParameterError, UnknownNameError):
            spread = {path: as_range(path, given)}
            columns, (low, high) = members_at(components, spread, np.array([[0.05], [0.95]]))
            moved += itertools.compress(columns, low != high)
    return moved


def checked_ranges(
    components: Mapping[str, Component], ranges: Mapping[str, object]
) -> dict[str, Any]:
    """In order of name, so that the order in which they were given cannot change a sample."""
    settled = {path: as_range(path, ranges[path]) for path in sorted(ranges)}
    ends = np.repeat([[FARTHEST_SHARE], [1 - FARTHEST_SHARE]], len(settled), axis=1)
    columns, values = members_at(components, settled, ends)
    for column, (low, high) in zip(columns, values.T, strict=True):
        bounds = components[column.role].declared_parameters[column.name].bounds
        if outside([low, high], bounds).any():
            raise ParameterError(
                f"The range of {column} reaches from {low:.4g} to {high:.4g}, but it must be "
                f"{describe_bounds(bounds)}. Narrow the range, or use a truncated distribution."
            )
    return settled


def sample(
    components: Mapping[str, Component],
    ranges: Mapping[str, object],
    count: int,
    seed: int,
    sampler: str,
) -> Members:
    from scipy.stats import qmc

    if sampler not in SAMPLERS:
        raise unknown_name("sampler", str(sampler), SAMPLERS)
    check_seed(seed)
    if not ranges:
        raise ParameterError(
            "This model has no ranges to sample. Give some, as --vary ROLE.PARAMETER=LOW:HIGH, "
            "or give a table of members."
        )
    settled = checked_ranges(components, ranges)
    if sampler == "sobol":  # SciPy warns of any count but a power of two
        shares = qmc.Sobol(len(settled), rng=int(seed)).random_base2((count - 1).bit_length())
        shares = shares[:count]
    else:
        shares = qmc.LatinHypercube(len(settled), rng=int(seed)).random(count)
    if sampler == "sobol" and count & (count - 1):
        notify(f"A Sobol sample is most even if its size is a power of two, and {count} is not.")
    columns, values = members_at(components, settled, shares)
    described = {path: describe_range(spread) for path, spread in settled.items()}
    record = {"sampler": sampler, "seed": int(seed), "ranges": described}
    members = Members(columns, values, np.arange(count, dtype=np.int32), record)
    check_members(members, components)
    return members


def describe_range(spread: Any) -> str:
    if isinstance(spread, Normal):
        return f"{spread.mean}+-{spread.deviation}"
    if isinstance(spread, Factor | Uniform):
        return f"x{spread.size}" if isinstance(spread, Factor) else f"{spread.low}:{spread.high}"
    name = getattr(getattr(spread, "dist", None), "name", type(spread).__name__)
    return f"{name}, with 5%, 50% and 95% at {listing(spread.ppf(np.array([0.05, 0.5, 0.95])))}"
