"""What a model is: components by role, as an immutable value."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._models.component import Component
from earthsys._models.declarations import to_elements, to_numbers
from earthsys._models.members import OwnMembers, element_of
from earthsys._models.wiring import Variable, Wiring
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Dimensions, element_labels, split_element
from earthsys._names.spelling import is_valid_name
from earthsys._names.units import conversion_factor
from earthsys._names.vocabulary import MAIN_VARIABLES, takes_terms
from earthsys._scenarios.given import as_series
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import TIMES_REST, Series, year_of
from earthsys.errors import (
    ComponentError,
    ParameterError,
    UnitError,
    UnknownNameError,
    WiringError,
    listing,
    unknown_name,
)

Source = Series | Array
"""What drives a variable: a series, or a constant."""


class Definition:
    """A model's components, parameters and prescriptions. `Model` adds what is done with them."""

    _assembly: Any = None
    """The recorded equations, which the solvers keep here from one run to the next."""

    def __init__(
        self,
        components: Mapping[str, Component],
        name: str,
        scenario: Scenario | None,
        variants: Iterable[str],
        prescribed: Mapping[str, object],
        ranges: Mapping[str, object],
    ) -> None:
        self._join(components)
        self._name = name
        self._components_as_named = self._first_components = self._components
        self._scenario = scenario
        self._variants = tuple(variants)
        self._ranges = dict(ranges)
        self._members: OwnMembers | None = None
        self._prescribed = {k: self._source(k, value) for k, value in prescribed.items()}

    @property
    def name(self) -> str:
        """The name that the model was given."""
        return self._name

    @property
    def title(self) -> str:
        """The name, marked if this is no longer the model that was given it."""
        variables = self._wiring.variables
        same = self._components == self._components_as_named
        same = same and all(variables[name].kind == "input" for name in self._prescribed)
        return self._name if same else f"{self._name} (modified)"

    @property
    def components(self) -> Mapping[str, Component]:
        """The component in each role."""
        return MappingProxyType(self._components)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Every parameter, by `role.name`."""
        return {
            f"{role}.{name}": value
            for role, component in self._components.items()
            for name, value in component.parameters.items()
        }

    @property
    def prescribed(self) -> Mapping[str, Source]:
        """The constant or series of each prescribed variable."""
        return MappingProxyType(self._prescribed)

    @property
    def scenario(self) -> Scenario | None:
        """The scenario that drives a run which is given none."""
        return self._scenario

    @property
    def variants(self) -> tuple[str, ...]:
        """The names of the versions of a scenario's series that this model prefers."""
        return self._variants

    @property
    def ranges(self) -> Mapping[str, object]:
        """The parameters' ranges, which serve as priors, and for ensembles without `members`."""
        known = self.parameters
        return {path: x for path, x in self._ranges.items() if path.partition("[")[0] in known}

    @property
    def members(self) -> pd.DataFrame | None:
        """The model's joint sample of parameters, less any that a change has overruled."""
        return None if self._members is None else self._members.table(self._components)

    def named(self, name: str) -> Self:
        """Give the model a new name, so that results no longer mark it as modified.

        Parameters
        ----------
        name : str
            What results call the model.

        Returns
        -------
        Model
            The same model under that name.
        """
        model = self._with(self._components)
        model._name, model._components_as_named = name, model._components
        return model

    def swap(self, **components: Component) -> Self:
        """Put other components in roles that exist.

        Parameters
        ----------
        **components : Component
            Each new component, under the name of its role.

        Returns
        -------
        Model
            The changed model.

        Examples
        --------
        >>> from earthsys.components import TwoLayerClimate
        >>> from earthsys.experiments import cases
        >>> model = cases.preferred().swap(climate=TwoLayerClimate(sensitivity=4))
        >>> model.parameters["climate.sensitivity"]
        4.0
        """
        self._require_roles(components, "To give it a new role, use add.")
        for role, new in components.items():
            _check_components({role: new})
            _refuse_misfit(role, self._components[role], self._components | components)
        return self._with(self._components | components)

    def add(self, **components: Component) -> Self:
        """Put components in new roles.

        Parameters
        ----------
        **components : Component
            Each new component, under the name of its role.

        Returns
        -------
        Model
            The changed model.

        Examples
        --------
        >>> from earthsys.components import Yedoma
        >>> from earthsys.experiments import cases
        >>> "yedoma" in cases.preferred().add(yedoma=Yedoma()).components
        True
        """
        for role in components:
            if role in self._components:
                raise WiringError(
                    f"The role {role!r} is taken by {type(self._components[role]).__name__}. "
                    "Use swap to replace it, or choose another role."
                )
        return self._with(self._components | components)

    def remove(self, *roles: str) -> Self:
        """Take components out.

        Parameters
        ----------
        *roles : str
            The roles to remove.

        Returns
        -------
        Model
            The changed model.
        """
        self._require_roles(roles)
        return self._with({k: c for k, c in self._components.items() if k not in roles})

    def with_components(self, components: Mapping[str, Component]) -> Self:
        """Replace all the components at once, for changes that fit only when made together.

        Parameters
        ----------
        components : dict of str to Component
            The component in each role.

        Returns
        -------
        Model
            The changed model.
        """
        return self._with(components)

    def with_parameters(
        self, values: Mapping[str, object] | None = None, /, **by_role: Mapping[str, object]
    ) -> Self:
        """Set parameters. `earthsys show CASE` lists their names.

        A number is in the declared unit, and text such as `"108 months"` is converted.

        Parameters
        ----------
        values : dict, optional
            Values by `role.name`. One element of a list goes by its label or position, as in
            `{"land.npp[tundra]": 2}`.
        **by_role : dict
            Values for one role, as in `ch4={"lifetime": 9}`.

        Returns
        -------
        Model
            The changed model.

        Examples
        --------
        >>> from earthsys.experiments import cases
        >>> model = cases.default().with_parameters({"ch4.lifetime": "108 months"})
        >>> round(model.parameters["ch4.lifetime"], 2)
        9.0
        """
        changes: dict[str, dict[str, object]] = {}
        given = dotted(values or {}) | dotted(by_role)
        for text in sorted(given, key=lambda text: "[" in text):  # a whole list, then its elements
            path, label = split_element(text)
            role, _, name = path.partition(".")
            if name not in getattr(self._components.get(role), "declared_parameters", ()):
                raise self._unknown_parameter(path)
            own, value = changes.setdefault(role, {}), given[text]
            if label is not None:
                declared, now = (
                    self._components[role].declared_parameters[name],
                    self._components[role].parameters[name],
                )
                numbers = np.array(declared._numbers(own.get(name, now), path, now))
                position = element_of(path, label, declared, numbers)
                numbers.flat[position] = to_numbers(value, declared.unit, text, 0)
                value = numbers
            own[name] = value
        components = dict(self._components)
        for role, parameters in changes.items():
            try:
                components[role] = components[role].with_parameters(**parameters)
            except (ParameterError, UnitError) as error:
                raise type(error)(f"In the role {role}, {error}") from None
        return self._with(components)

    def prescribe(self, **variables: object) -> Self:
        """Replace the equations of variables, or give open inputs, whatever the scenario holds.

        Parameters
        ----------
        **variables
            A constant, or a series in any form that `Scenario` takes. A number is in the variable's
            unit, and text such as `"560 ppm"` is converted. `None` undoes an earlier prescription.

        Returns
        -------
        Model
            The changed model.

        Examples
        --------
        >>> from earthsys.experiments import cases
        >>> result = cases.default().prescribe(co2_concentration="560 ppm").run(to_year=1800)
        >>> round(result.co2_forcing.sel(year=1800).item(), 2)
        3.71
        """
        for name in variables:
            self._require_variable(name)
        merged = {k: x for k, x in (self._prescribed | variables).items() if x is not None}
        return self._with(self._components, merged)

    def _join(self, components: Mapping[str, Component]) -> None:
        _check_components(components)
        self._components, self._wiring = dict(components), Wiring(components)

    def _take_values(self, other: "Definition", components: Mapping[str, Component]) -> None:
        """As `_join`, where only the values of parameters differ from those of the other model."""
        self._components, self._wiring = dict(components), other._wiring.with_values(components)
        self._assembly = other._assembly and other._assembly.with_values(self._wiring)

    def _with(
        self, components: Mapping[str, Component], prescribed: Mapping[str, object] | None = None
    ) -> Self:
        model = object.__new__(type(self))
        vars(model).update(self.__getstate__())
        if _are_alike(self._wiring, components):
            model._take_values(self, components)
            if prescribed is None:
                return model
        else:
            model._join(components)
        given = self._prescriptions_with_units() if prescribed is None else prescribed
        model._prescribed = {name: model._source(name, value) for name, value in given.items()}
        return model

    def _prescriptions_with_units(self) -> dict[str, object]:
        """Constants as text with their unit, which another component may declare otherwise."""
        variables = self._wiring.variables
        return {name: _with_unit(x, variables[name]) for name, x in self._prescribed.items()}

    def _source(self, name: str, value: object) -> Source:
        self._require_variable(name)
        unit, dimensions = (
            self._wiring.variables[name].unit,
            self._wiring.variables[name].dimensions,
        )
        has_unit = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], str)
        data, given_unit = value if isinstance(value, tuple) and has_unit else (value, unit)
        if dimensions and _is_constant(data, dimensions):
            numbers = to_elements(data, given_unit, name, dimensions).ravel()
            return numbers * conversion_factor(given_unit, unit)
        if isinstance(value, tuple) and has_unit and isinstance(value[0], int | float | list):
            value, has_unit = f"{value[0]} {value[1]}", False
        by_year = isinstance(value, Series | Mapping | pd.Series | pd.DataFrame | xr.DataArray)
        if has_unit or (by_year and getattr(value, "shape", None) != ()):
            series = as_series(name, value)
            if dimensions and series.labels:
                series.labels.order(name, dimensions)  # so that a wrong label is refused at once
            return series if series.unit == TIMES_REST else series.to(unit)
        return to_numbers(value, unit, name)

    def _require_variable(self, name: str) -> None:
        if name not in self._wiring.variables:
            raise unknown_name("variable", name, self._wiring.variables)

    def _require_roles(self, roles: Iterable[str], mend: str = "") -> None:
        for role in roles:
            if role not in self._components:
                raise unknown_name("role", role, self._components, mend)

    def _unknown_parameter(self, path: str) -> UnknownNameError:
        role = path.partition(".")[0]
        of_role = [known for known in self.parameters if known.startswith(f"{role}.")]
        if same_name := [known for known in self.parameters if known.endswith(f".{path}")]:
            return UnknownNameError(f"Name the role of {path!r} too: {listing(same_name)}.")
        return unknown_name("parameter", path, of_role or self.parameters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(frozenset(self._components.items()))

    def _identity(self) -> tuple[object, ...]:
        return self._components, self._prescriptions_with_units(), self._scenario, self._variants

    def __getstate__(self) -> dict[str, Any]:
        return {k: x for k, x in vars(self).items() if k not in ("_wiring", "_assembly")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._join(self._components)


def _are_alike(wiring: Wiring, components: Mapping[str, Component]) -> bool:
    if not isinstance(components, Mapping) or not components:
        return False
    own = wiring.components
    if changed := {role: new for role, new in components.items() if new is not own.get(role)}:
        _check_components(changed)
    return wiring.fits(components)


def _with_unit(source: Source, variable: Variable) -> object:
    if isinstance(source, Series):
        return source
    unit = "" if variable.unit == "1" else f" {variable.unit}"
    if variable.dimensions:
        labels = element_labels(variable.dimensions)
        return {label: f"{x}{unit}" for label, x in zip(labels, source.tolist(), strict=True)}
    return f"{source.tolist()}{unit}" if unit else source


def _is_constant(value: Any, dimensions: Dimensions) -> bool:
    """Whether a labelled variable's values are given once for all years."""
    if isinstance(value, xr.DataArray):
        return not {"time", "year", "years", "timepoints"} & {str(x).casefold() for x in value.dims}
    if isinstance(value, Mapping | pd.Series | pd.DataFrame):
        keys = list(value if isinstance(value, Mapping) else value.index)
        first = dimensions[0]
        are_labels = len(keys) == len(first) and all(first._find(x) is not None for x in keys)
        cells = list(value.values() if isinstance(value, Mapping) else value.to_numpy())
        is_by_year = len(dimensions) == 1 and any(map(np.ndim, cells))
        return (are_labels and not is_by_year) or any(year_of(key) is None for key in keys)
    return not isinstance(value, Series)


def dotted(values: Mapping[str, object]) -> dict[str, object]:
    """Turn `{"ch4": {"lifetime": 9}}` into `{"ch4.lifetime": 9}`."""
    flat: dict[str, object] = {}
    for key, value in values.items():
        if isinstance(value, Mapping) and "." not in key:
            flat.update({f"{key}.{name}": inner for name, inner in value.items()})
        else:
            flat[key] = value
    return flat


def _refuse_misfit(role: str, old: Component, components: Mapping[str, Component]) -> None:
    """Without this, swapping a gas in for the climate would leave a model with no temperature."""
    given = {name for component in components.values() for name in component.provided}
    given |= {name for name in components[role]._added_to if takes_terms(name)}
    if lost := [name for name in old.provided if name in MAIN_VARIABLES and name not in given]:
        raise WiringError(
            f"{type(components[role]).__name__} cannot take the role {role}, since it does not "
            f"give {listing(lost)}. If you do not need that, remove the old component and add the "
            "new one."
        )


def _check_components(components: Mapping[str, Component]) -> None:
    if not isinstance(components, Mapping) or not components:
        raise ComponentError("A model takes its components by role: Model({'climate': ...}).")
    for role, component in components.items():
        if not is_valid_name(role):
            raise ComponentError(f"{role!r} cannot be a role: use letters, digits and _ only.")
        if isinstance(component, type) and issubclass(component, Component):
            raise ComponentError(
                f"Give {role!r} an instance, {component.__name__}(), not the class."
            )
        if not isinstance(component, Component):
            raise ComponentError(f"{role!r} must be a Component, not {component!r}.")
        if "_renames" not in vars(component):
            raise ComponentError(
                f"{type(component).__name__}.__init__ must call that of Component."
            )
