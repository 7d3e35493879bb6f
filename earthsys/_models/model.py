"""A model: components by role, as an immutable value."""

import os
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import xarray as xr

from earthsys._ensembles.ensemble import EachEmitter, labelled_scenarios, run_many
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.own_members import OwnMembers
from earthsys._ensembles.varying import members_of
from earthsys._files.disk import Files
from earthsys._files.outputs import open_result
from earthsys._models.assembly import Assembly
from earthsys._models.component import Component, is_valid_name
from earthsys._models.declarations import to_numbers
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._reading.inputs import read_scenario
from earthsys._results import display, notebook
from earthsys._scenarios.given import as_series
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names
from earthsys._scenarios.series import TIMES_REST, Series, Years
from earthsys._solving.drivers import Source
from earthsys._solving.restart import Restart
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver, as_solver
from earthsys.errors import (
    ComponentError,
    InputError,
    ParameterError,
    UnitError,
    UnknownNameError,
    WiringError,
    listing,
    unknown_name,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Driving: TypeAlias = Scenario | pd.DataFrame | xr.Dataset | Mapping[str, object] | None


class Model:
    """Components wired by the names of their variables. Every change returns a new model.

    `scenario` drives a run that is given none. `variants` names the versions of a scenario's
    series that this model prefers. `prescribed` is as for `prescribe`. `ranges` says how uncertain
    the parameters are, by `role.name`; those of components that the model lacks are passed over.
    `members` is a table of parameter sets that go together, from which ensembles then draw.
    """

    def __init__(
        self,
        components: Mapping[str, Component],
        *,
        name: str = "custom",
        scenario: Scenario | None = None,
        variants: Iterable[str] = (),
        prescribed: Mapping[str, object] | None = None,
        ranges: Mapping[str, object] | None = None,
        members: pd.DataFrame | None = None,
    ) -> None:
        _check_components(components)
        self._components = dict(components)
        self._name = name
        self._components_as_named = self._first_components = self._components
        self._scenario = scenario
        self._variants = tuple(variants)
        self._ranges = dict(ranges or {})
        self._members = None if members is None else OwnMembers.of(members, components, name)
        self._assembly = Assembly(components)
        self._prescribed = {k: self._source(k, value) for k, value in (prescribed or {}).items()}

    @property
    def name(self) -> str:
        return self._name

    @property
    def title(self) -> str:
        """The name, marked if this is no longer the model that was given it."""
        variables = self._assembly.wiring.variables
        same = self._components == self._components_as_named
        same = same and all(variables[name].kind == "input" for name in self._prescribed)
        return self._name if same else f"{self._name} (modified)"

    @property
    def components(self) -> Mapping[str, Component]:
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
        return MappingProxyType(self._prescribed)

    @property
    def scenario(self) -> Scenario | None:
        return self._scenario

    @property
    def variants(self) -> tuple[str, ...]:
        return self._variants

    @property
    def ranges(self) -> Mapping[str, object]:
        """What an ensemble samples if the model has no `members`, and a calibration's priors."""
        known = self.parameters
        return {path: x for path, x in self._ranges.items() if path.partition("[")[0] in known}

    @property
    def members(self) -> pd.DataFrame | None:
        """Its own parameter sets, less the columns that a change to the model has overruled."""
        return None if self._members is None else self._members.table(self._components)

    def named(self, name: str) -> "Model":
        """The same model, which results then call by this name and no longer mark as modified."""
        model = self._with(self._components)
        model._name, model._components_as_named = name, model._components
        return model

    def draw(self) -> "Figure":
        """The wiring: a box for each component and open sum, and a line to each of its readers."""
        from earthsys._results.diagram import draw_wiring

        return draw_wiring(self.title, self._components, self._assembly.wiring, self._prescribed)

    def swap(self, **components: Component) -> "Model":
        """Put other components in roles that exist."""
        self._require_roles(components, "To give it a new role, use add.")
        for role, new in components.items():
            _check_components({role: new})
            _refuse_misfit(role, self._components[role], self._components | components)
        return self._with(self._components | components)

    def add(self, **components: Component) -> "Model":
        """Put components in new roles."""
        for role in components:
            if role in self._components:
                raise WiringError(
                    f"The role {role!r} is taken by {type(self._components[role]).__name__}. "
                    "Use swap to replace it, or choose another role."
                )
        return self._with(self._components | components)

    def remove(self, *roles: str) -> "Model":
        self._require_roles(roles)
        return self._with({k: c for k, c in self._components.items() if k not in roles})

    def with_components(self, components: Mapping[str, Component]) -> "Model":
        """Replace the whole set at once, for changes that fit only when made together."""
        return self._with(components)

    def with_parameters(
        self, values: Mapping[str, object] | None = None, /, **by_role: Mapping[str, object]
    ) -> "Model":
        """Set parameters, as `{"ch4.lifetime": 9}` or as `ch4={"lifetime": 9}`.

        A number is in the declared unit. Text such as `"108 months"` is converted.
        """
        changes: dict[str, dict[str, object]] = {}
        for path, value in (dotted(values or {}) | dotted(by_role)).items():
            if path not in self.parameters:
                raise self._unknown_parameter(path)
            role, name = path.split(".")
            changes.setdefault(role, {})[name] = value
        components = dict(self._components)
        for role, parameters in changes.items():
            try:
                components[role] = components[role].with_parameters(**parameters)
            except (ParameterError, UnitError) as error:
                raise type(error)(f"In the role {role}, {error}") from None
        return self._with(components)

    def prescribe(self, **variables: object) -> "Model":
        """Replace the equations of variables, or give open inputs, whatever the scenario holds.

        Each is a constant (a number in the variable's unit, or text such as `"560 ppm"`) or a
        series in any form that `Scenario` takes. None undoes an earlier prescription.
        """
        for name in variables:
            self._require_variable(name)
        merged = {k: x for k, x in (self._prescribed | variables).items() if x is not None}
        return self._with(self._components, merged)

    def run(
        self,
        scenario: Driving | Sequence[Scenario] = None,
        *,
        from_year: int | None = None,
        to_year: int | None = None,
        extend: str | None = None,
        solver: Solver | None = None,
        restart: xr.Dataset | str | os.PathLike[str] | Restart | None = None,
        members: object = None,
        seed: int | None = None,
        sampler: str | None = None,
        vary: Mapping[str, object] | None = None,
        also_vary: Mapping[str, object] | None = None,
        each_emitter: EachEmitter = None,
        keep: Names = None,
        at: object = None,
        quantiles: Iterable[float] | None = None,
        output: Files = None,
        threads: int | None = None,
        chunk: int | None = None,
        client: object = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Integrate from rest on 1 January of `from_year`, and return the variables at mid-year.

        The years default to those of the series. Beyond them, `extend` is `"hold"` or `"zero"`.
        `restart` is a result to go on from: from its end, or from the year before `from_year`.

        These make an ensemble, which runs compiled, and each adds a dimension to the result:

        scenario      as a list of scenarios, or a dict of them by label.
        members       is a table of parameter sets or its path; or a number to sample, by `seed`
                      and `sampler`, from the ranges in `vary`; without it, from the model's own
                      `members`, or else its `ranges`. `also_vary` has ranges to sample on top.
        each_emitter  runs each emitter `"alone"`, the world `"without"` it, or on the scenario
                      that a function of (scenario, emitter) gives.

        `keep` names the variables: by default all for one run, and the main six for an ensemble.
        `at` chooses years, and `quantiles` takes those in place of the members. An ensemble streams
        to a netCDF `output`, and resumes there if it was interrupted; `output` may also be a list
        of files. `client` is Dask's.
        """
        years = {"from_year": from_year, "to_year": to_year, "extend": extend}
        years_and_start: dict[str, Any] = {**years, "restart": _restart_point(restart, from_year)}
        scenarios = labelled_scenarios(scenario) or self._scenario_from(scenario)
        chosen = members_of(self, members, seed, sampler, vary, also_vary)
        execution = Execution(threads, chunk, client, progress)
        is_plain = not chosen.columns and all(
            x is None for x in (each_emitter, keep, at, quantiles, output)
        )
        if is_plain and isinstance(scenarios, Scenario) and as_solver(solver).method != COMPILED:
            return Plan.of(self, scenarios, **years_and_start).run(as_solver(solver))
        return run_many(
            self,
            scenarios,
            years=years_and_start,
            solver=solver and as_solver(solver),
            members=chosen,
            each_emitter=each_emitter,
            keep=keep,
            at=at,
            quantiles=quantiles,
            output=output,
            execution=execution,
        )

    def invert(
        self,
        targets: Driving,
        scenario: Driving = None,
        *,
        years: Years = None,
        source: str | None = None,
        smoothing: float | None = None,
        by: Mapping[str, str] | None = None,
        extend: str | None = None,
        solver: Solver | None = None,
    ) -> Scenario:
        """The scenario whose emissions give the concentrations in `targets`.

        Emissions are found for the targets' years, or for `years` of them. In all other years,
        and for all other inputs, `scenario` stands; without one, there are no others.

        `source`, such as `"land_use"`, finds only that part, beside the scenario's other sources.
        `smoothing` is the period, in years, of the wiggles in the targets that it halves.
        `by` names the input to adjust for any other target, as {"temperature": "co2_emissions"}.
        """
        from earthsys._solving.inversion import invert

        return invert(
            self,
            self._scenario_from(targets),
            None if scenario is None else self._scenario_from(scenario),
            years=years,
            source=source,
            smoothing=smoothing,
            by=by or {},
            extend=extend,
            solver=as_solver(solver),
        )

    def attribute(
        self,
        scenario: Driving = None,
        *,
        emitters: Driving = None,
        method: str = "normalised-marginal",
        keep_history: bool = False,
        window: Years = None,
        at: object = None,
        gases: Names = None,
        aerosols: bool = False,
        indicators: Names = None,
        weights: str | Mapping[str, float] = "AR6",
        by: Names = ("emitter", "gas"),
        group_by: object = None,
        per: object = None,
        per_year: int | None = None,
        from_year: int | None = None,
        to_year: int | None = None,
        extend: str | None = None,
        solver: Solver | None = None,
        members: object = None,
        seed: int | None = None,
        sampler: str | None = None,
        vary: Mapping[str, object] | None = None,
        also_vary: Mapping[str, object] | None = None,
        threads: int | None = None,
        chunk: int | None = None,
        client: object = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Each emitter's contribution, in the years `at`, from what it emitted in the `window`.

        `scenario` is the world, and the emitters are its own unless `emitters` gives others as
        parts of it. All the rest of the attributed gases is the emitter `unattributed`.

        keep_history  makes `solo` keep everyone's emissions before the window, as GRAPE does.
        gases         is by default each greenhouse gas that has emitters; `aerosols` adds SO2.
        indicators    names any variables, and `temperature_rate`, `concentration`,
                      `cumulative_emissions` or `cumulative_co2e`, whose GWPs are `weights`.
        by            may hold `gas`, `source` and `emission_year`, beside `emitter`.
        group_by      is a built-in grouping, `{group: [emitters]}`, or a table or its path.
        per           is each emitter's population or other size: a dict, a table or its path.

        The other arguments are those of `run`. With `members`, each share gets a range, and `at`
        is by default the window's last year alone.
        """
        from earthsys._attribution.attribute import Choices, attribute

        choices = Choices(
            method=method,
            keep_history=keep_history,
            window=window,
            at=at,
            gases=gases,
            aerosols=aerosols,
            indicators=indicators,
            weights=weights,
            by=by,
            group_by=group_by,
            per=per,
            per_year=per_year,
        )
        return attribute(
            self,
            self._scenario_from(scenario),
            None if emitters is None else self._scenario_from(emitters),
            choices,
            {"from_year": from_year, "to_year": to_year, "extend": extend},
            solver and as_solver(solver),
            members_of(self, members, seed, sampler, vary, also_vary),
            Execution(threads, chunk, client, progress),
        )

    def _scenario_from(self, given: Driving) -> Scenario:
        """What `run` makes of its first argument."""
        if given is None:
            return Scenario(name="no scenario") if self._scenario is None else self._scenario
        if isinstance(given, str):
            raise InputError(
                f"Give scenario({given!r}) from earthsys.experiments for a built-in scenario, "
                f"or earthsys.read_scenario({given!r}) for a file."
            )
        return given if isinstance(given, Scenario) else read_scenario(given)

    def _with(
        self, components: Mapping[str, Component], prescribed: Mapping[str, object] | None = None
    ) -> "Model":
        model = Model(
            components,
            name=self._name,
            scenario=self._scenario,
            variants=self._variants,
            ranges=self._ranges,
            prescribed=self._prescriptions_with_units() if prescribed is None else prescribed,
        )
        model._components_as_named, model._members = self._components_as_named, self._members
        model._first_components = self._first_components
        return model

    def _prescriptions_with_units(self) -> dict[str, object]:
        """Constants as text with their unit, which another component may declare otherwise."""
        variables = self._assembly.wiring.variables
        return {
            name: source
            if isinstance(source, Series) or variables[name].unit == "1"
            else f"{source.tolist()} {variables[name].unit}"
            for name, source in self._prescribed.items()
        }

    def _source(self, name: str, value: object) -> Source:
        self._require_variable(name)
        unit = self._assembly.wiring.variables[name].unit
        has_unit = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], str)
        if isinstance(value, tuple) and has_unit and isinstance(value[0], int | float | list):
            value, has_unit = f"{value[0]} {value[1]}", False
        by_year = isinstance(value, Series | Mapping | pd.Series | pd.DataFrame | xr.DataArray)
        if has_unit or (by_year and getattr(value, "shape", None) != ()):
            series = as_series(name, value)
            return series if series.unit == TIMES_REST else series.to(unit)
        return to_numbers(value, unit, name)

    def _require_variable(self, name: str) -> None:
        if name not in self._assembly.wiring.variables:
            raise unknown_name("variable", name, self._assembly.wiring.variables)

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
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(frozenset(self._components.items()))

    def _identity(self) -> tuple[object, ...]:
        return self._components, self._prescriptions_with_units(), self._scenario, self._variants

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_assembly"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _assembly=Assembly(state["_components"]))

    def __repr__(self) -> str:
        return display.tree(self.title, self._components, self._assembly, self._prescribed)

    def _repr_html_(self) -> str:
        return notebook.model_html(self.title, self._components, self._assembly, self._prescribed)


def dotted(values: Mapping[str, object]) -> dict[str, object]:
    """Turn `{"ch4": {"lifetime": 9}}` into `{"ch4.lifetime": 9}`."""
    flat: dict[str, object] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat.update({f"{key}.{name}": inner for name, inner in value.items()})
        else:
            flat[key] = value
    return flat


def _restart_point(restart: object, from_year: int | None) -> Restart | None:
    if restart is None or isinstance(restart, Restart):
        return restart
    if isinstance(restart, xr.Dataset):
        return Restart.from_result(restart, "the earlier result", from_year)
    if isinstance(restart, str | os.PathLike):
        return Restart.from_result(open_result(restart), os.fsdecode(restart), from_year)
    raise InputError(f"A restart is a result or its path, not a {type(restart).__name__}.")


def _refuse_misfit(role: str, old: Component, components: Mapping[str, Component]) -> None:
    """Without this, swapping a gas in for the climate would leave a model with no temperature."""
    given = {name for component in components.values() for name in component.provided}
    if lost := [name for name in old.provided if name in MAIN_VARIABLES and name not in given]:
        raise WiringError(
            f"{type(components[role]).__name__} cannot take the role {role}, since it does not "
            f"give {listing(lost)}. To do without that, use remove and add."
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
