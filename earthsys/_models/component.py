"""The base class of every box in a model."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

import numpy as np

from earthsys._models.declarations import (
    Addable,
    Declaration,
    Held,
    Output,
    Parameter,
    Provided,
    State,
)
from earthsys._models.values import Equations, Values
from earthsys._names import new_gases
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Dimensions, as_dimensions, shape_of
from earthsys._names.spelling import is_valid_name
from earthsys._names.vocabulary import COORDINATES
from earthsys.errors import ComponentError, EarthsysError, ParameterError, listing, unknown_name

if TYPE_CHECKING:
    import xarray as xr

    from earthsys._solving.solver import Solver


def _keeping_arguments(init: Callable[..., None]) -> Callable[..., None]:
    """So that `with_parameters` can call a subclass's own `__init__` again."""

    @functools.wraps(init)
    def keeping(self: object, /, *arguments: object, **options: object) -> None:
        vars(self).setdefault("_arguments", (arguments, options))
        init(self, *arguments, **options)

    return keeping


class Component:
    """One process of the model: its parameters, its variables and its equations.

    A subclass declares parameters and variables as class attributes, and gives its equations in
    `outputs` and `derivative`. One that declares `Held` values also defines `update(self, t, v)`,
    which returns their next values. An instance cannot be changed.

    Parameters
    ----------
    **parameters
        Values for any of the declared parameters. A number is in the declared unit, and text such
        as `"108 months"` is converted.

    Examples
    --------
    >>> from earthsys import Component, Input, Parameter, State
    >>> class OneBox(Component):
    ...     damping = Parameter(1.25, "W/m^2/K", "radiative damping")
    ...     forcing = Input("W/m^2")
    ...     temperature = State("K", "surface warming")
    ...
    ...     def derivative(self, t, v):
    ...         return {"temperature": (v.forcing - v.damping * v.temperature) / 6.8}
    >>> result = OneBox(damping=2).run(forcing=4, from_year=2000, to_year=2100)
    >>> round(result.temperature.sel(year=2100).item(), 2)
    2.0
    """

    represents: ClassVar[tuple[str, ...]] = ()
    """The processes it stands for. A model refuses two components that count the same one."""

    declared_parameters: ClassVar[Mapping[str, Parameter]] = {}
    declared_variables: ClassVar[Mapping[str, Declaration]] = {}
    _renames: Mapping[str, str]
    _arguments: tuple[tuple[object, ...], dict[str, object]] = (), {}

    def __init_subclass__(cls) -> None:
        found: dict[str, Parameter | Declaration] = {}
        for base in reversed(cls.__mro__):
            for name, value in vars(base).items():
                inherited = found.get(name)
                if isinstance(value, Parameter | Declaration):
                    found[name] = value
                elif isinstance(inherited, Parameter):  # a bare value gives a new default
                    found[name] = dataclasses.replace(inherited, default=value)
        for name in found:
            if not is_valid_name(name) or hasattr(Component, name):
                raise ComponentError(f"{cls.__name__} cannot use {name!r} as a name; rename it.")
        cls.declared_parameters = {k: d for k, d in found.items() if isinstance(d, Parameter)}
        cls.declared_variables = {k: d for k, d in found.items() if isinstance(d, Declaration)}
        for name, variable in cls.declared_variables.items():
            new_gases.declare(variable.name or name, variable.unit)
        if cls.__init__ is not Component.__init__:
            cls.__init__ = _keeping_arguments(cls.__init__)  # type: ignore[method-assign]

    def __init__(self, **parameters: object) -> None:
        self._settle(parameters, {})

    def outputs(self, t: Any, v: Values) -> Equations:
        """Give the value of each declared `Output`.

        Parameters
        ----------
        t : float
            The time in years. 2000.5 is the middle of 2000.
        v : Values
            The component's parameters and variables.

        Returns
        -------
        dict
            The value of each output by its name, in its declared unit.
        """
        return {}

    def derivative(self, t: Any, v: Values) -> Equations:
        """Give the change per year of each declared `State`.

        Parameters
        ----------
        t : float
            The time in years. 2000.5 is the middle of 2000.
        v : Values
            The component's parameters and variables.

        Returns
        -------
        dict
            The rate of each state by its name, in the state's unit per year.
        """
        return {}

    def check(self, v: Values) -> None:
        """Raise ValueError if the parameters make no sense together.

        Parameters
        ----------
        v : Values
            The component's parameters.
        """

    @property
    def parameters(self) -> Mapping[str, float | Array]:
        """The value of each parameter, by its name."""
        return MappingProxyType({name: vars(self)[name] for name in self.declared_parameters})

    @property
    def variable_names(self) -> Mapping[str, str]:
        """For each name in the equations, the name of that variable in a model."""
        declared = self.declared_variables
        chosen = {k: self._renames.get(k) or each.name for k, each in declared.items()}
        for local, each in declared.items():
            if isinstance(each, Output) and each.rate_of and not chosen[local]:
                chosen[local] = f"{chosen.get(each.rate_of) or each.rate_of}_tendency"
        return {local: name or local for local, name in chosen.items()}

    @property
    def provided(self) -> tuple[str, ...]:
        """The model's names for its states and outputs."""
        names, declared = self.variable_names, self.declared_variables
        return tuple(names[local] for local in names if isinstance(declared[local], Provided))

    @property
    def _added_to(self) -> set[str]:
        """The open sums to which it gives a term."""
        addable = (d for d in self.declared_variables.values() if isinstance(d, Addable))
        return {total for declared in addable for total, _ in declared._sums()}

    def with_parameters(self, **parameters: object) -> Self:
        """Change some of the parameters.

        Parameters
        ----------
        **parameters
            The new value of each, by its name.

        Returns
        -------
        Component
            A copy with those values.
        """
        for name, declared in self.declared_parameters.items():
            if name in parameters and declared._dimensions:  # some labels alone may be given
                what = f"{type(self).__name__}.{name}"
                parameters[name] = declared._numbers(parameters[name], what, self.parameters[name])
        values = {**self.parameters, **parameters}
        copy = self._clean_copy()
        if self._extras():  # they may have been worked out from the parameters
            arguments, options = self._arguments
            try:
                copy = type(self)(*arguments, **(options | parameters))
            except TypeError as error:
                raise ComponentError(
                    f"{type(self).__name__}.__init__ stores {listing(self._extras())}, so it must "
                    f"also take the parameters that are to change ({error})."
                ) from error
        copy._settle(values, self._renames)
        return copy

    def renamed(self, **names: str) -> Self:
        """Give variables other names in a model, so that two such components can stand together.

        Parameters
        ----------
        **names : str
            The new name of each variable, as in `thaw="arctic_thaw"`.

        Returns
        -------
        Component
            A copy with those names.
        """
        for local in names:
            if local not in self.declared_variables:
                kind = f"variable of {type(self).__name__}"
                raise unknown_name(kind, local, self.declared_variables)
        copy = self._clean_copy()
        copy._settle(self.parameters, {**self._renames, **names})
        return copy

    def run(
        self,
        *,
        from_year: int | None = None,
        to_year: int | None = None,
        extend: str | None = None,
        solver: "Solver | None" = None,
        seed: Any = None,
        **inputs: object,
    ) -> "xr.Dataset":
        """Run the component alone, on inputs that you give.

        Parameters
        ----------
        from_year, to_year, extend, solver, seed : optional
            As for `Model.run`.
        **inputs
            A constant or a series for each input, as for `Model.prescribe`.

        Returns
        -------
        xarray.Dataset
            The component's variables in the middle of each year.
        """
        from earthsys._api.model import Model

        name = type(self).__name__
        if "seed" in {*self.variable_names, *self.variable_names.values()}:
            inputs["seed"], seed = seed, None
        inputs = {self.variable_names.get(key, key): value for key, value in inputs.items()}
        model = Model({"component": self}, name=name).prescribe(**inputs)
        return model.run(
            from_year=from_year, to_year=to_year, extend=extend, solver=solver, seed=seed
        )

    def size_of(self, local: str) -> int | None:
        """Count the elements of a vector or a matrix.

        Parameters
        ----------
        local : str
            The variable's name in the equations.

        Returns
        -------
        int or None
            The count, or `None` for a single number.
        """
        return math.prod(shape) if (shape := self._shape_of(local)) else None

    def _shape_of(self, local: str) -> tuple[int, ...]:
        if (size := self.declared_variables[local].size) is None:
            return ()
        if isinstance(size, str):
            return np.shape(self.parameters[size]) or (1,)
        return (size,) if isinstance(size, int) else shape_of(as_dimensions(size))

    def _dimensions_of(self, local: str) -> Dimensions:
        size = self.declared_variables[local].size
        return as_dimensions(self.declared_parameters[size].size if isinstance(size, str) else size)

    @classmethod
    def _is_built_in(cls) -> bool:
        return cls.__module__.startswith("earthsys.")

    def _clean_copy(self) -> Self:
        """Equations are called on such a copy, so that nothing cached outlives one run."""
        copy = object.__new__(type(self))
        is_cached = {k: hasattr(getattr(type(self), k, None), "__get__") for k in vars(self)}
        vars(copy).update({name: x for name, x in vars(self).items() if not is_cached[name]})
        return copy

    def _extras(self) -> dict[str, object]:
        """What a subclass's own `__init__` has stored on the instance."""
        usual = {*self.declared_parameters, "_renames", "_arguments"}
        return {name: x for name, x in vars(self._clean_copy()).items() if name not in usual}

    def _settle(self, given: Mapping[str, object], renames: Mapping[str, str]) -> None:
        owner = type(self).__name__
        for name in given:
            if name not in self.declared_parameters:
                raise unknown_name(f"parameter of {owner}", name, self.declared_parameters)
        for name, declared in self.declared_parameters.items():
            if "_renames" in vars(self) and given.get(name, self) is vars(self).get(name):
                continue  # a copy's value that has been checked
            default = getattr(type(self), name)  # a bare value may have been put there since
            default = default.default if isinstance(default, Parameter) else default
            what = f"{owner}.{name}"
            others = declared._numbers(default, what) if declared._dimensions else None
            vars(self)[name] = declared._validate(given.get(name, default), what, others)
        vars(self)["_renames"] = dict(renames)
        self._check_declarations()
        try:
            self.check(Values(owner, self.parameters))
        except ValueError as error:
            raise ParameterError(f"{owner}: {error}") from None
        except EarthsysError:
            raise
        except Exception as error:
            raise ComponentError(f"{owner}.check() raised {error!r}.") from error

    def _check_declarations(self) -> None:
        cls = type(self)
        held = [k for k, d in self.declared_variables.items() if isinstance(d, Held)]
        if held and not callable(getattr(cls, "update", None)):
            raise ComponentError(
                f"{cls.__name__} declares {listing(held)} as Held but has no rule for it. Add a "
                f"method update(self, t, v) that returns the next value, as {{{held[0]!r}: ...}}."
            )
        for kind, method in ((State, "derivative"), (Output, "outputs")):
            names = [k for k, d in self.declared_variables.items() if isinstance(d, kind)]
            names = [name for name in names if name not in held]
            if names and getattr(cls, method) is getattr(Component, method):
                raise ComponentError(
                    f"{cls.__name__} declares {listing(names)} but has no {method}(self, t, v)."
                )
            if not names and getattr(cls, method) is not getattr(Component, method):
                raise ComponentError(
                    f"{cls.__name__} has {method}() but declares no {kind.__name__} for it to give."
                )
        for local, name in self.variable_names.items():
            if not is_valid_name(name) or name in COORDINATES:
                raise ComponentError(f"{cls.__name__} cannot name a variable {name!r}; rename it.")
            new_gases.declare(name, self.declared_variables[local].unit)
            size = self.declared_variables[local].size
            if isinstance(size, str) and size not in self.declared_parameters:
                raise unknown_name(f"parameter of {cls.__name__}", size, self.declared_parameters)
            axes = [dimension.name for dimension in self._dimensions_of(local)]
            if not (axes or isinstance(size, str | None) or (isinstance(size, int) and size > 0)):
                raise ComponentError(
                    f"{cls.__name__}.{local} cannot have the size {size!r}. Give a length, a "
                    "Dimension or a tuple of Dimensions."
                )
            if twice := [axis for axis in axes if axes.count(axis) > 1]:
                raise ComponentError(
                    f"{cls.__name__}.{local} lies along {twice[0]} twice, which a result cannot "
                    f"hold. Give the second a name of its own: Dimension('to_{twice[0]}', labels)."
                )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise ComponentError(
            f"{type(self).__name__} is immutable, so {name!r} cannot be set. Use with_parameters() "
            "for another value, a State for what changes in time, or a class attribute for a table."
        )

    def _form(self) -> tuple[object, ...]:
        """All that its wiring depends on: everything but the values of its parameters."""
        shapes = (getattr(value, "shape", ()) for value in self.parameters.values())
        return type(self), tuple(self._renames.items()), *shapes

    def _identity(self) -> tuple[object, ...]:
        values = tuple(
            (x,) if isinstance(x, float) else tuple(np.ravel(x)) for x in self.parameters.values()
        )
        return type(self), values, tuple(self.variable_names.values())

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return isinstance(other, Component) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        settings = (f"{k}={np.asarray(value).tolist()}" for k, value in self.parameters.items())
        return f"{type(self).__name__}({', '.join(settings)})"

    def _repr_html_(self) -> str:
        from earthsys._api.notebook import component_html

        return component_html(self)
