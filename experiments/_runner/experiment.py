"""All that `earthsys run` and `earthsys attribute` can be told, as one value."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import xarray as xr

from earthsys._api.model import Model
from earthsys._api.observations import Observations
from earthsys._api.results import save, save_again
from earthsys._attribution.indicators import WEIGHTED
from earthsys._ensembles.recipes import report_other_inputs
from earthsys._names.gases import is_emissions
from earthsys._reading.inputs import inputs_of
from earthsys._results.baseline import baseline_of
from earthsys._results.disk import File, as_paths
from earthsys._results.netcdf import open_result
from earthsys._results.provenance import Provenance, is_attribution
from earthsys._results.writing import DATA_SUFFIXES, FIGURE_SUFFIXES, is_netcdf_name, reserved
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import comma_separated
from earthsys._scenarios.series import common_years, year_range
from earthsys._solving.restart import Restart
from earthsys._solving.solver import COMPILED, Solver
from earthsys._solving.stepper import Stepper
from earthsys.errors import ChoiceError, InputError, listing, notify, unknown_name
from earthsys.experiments import _scenarios as scenarios
from earthsys.experiments import cases
from earthsys.experiments._runner.catalogue import changed, make_component
from earthsys.experiments._runner.forms import Use
from earthsys.experiments._runner.inputs import Inputs
from earthsys.experiments._runner.recorded import components_of, constants_of
from earthsys.experiments._runner.repeating import Driven, Recipe, merged_solver
from earthsys.experiments._runner.settings import OPTIONS
from earthsys.experiments._runner.toml_file import read_settings

_DEFAULT_CASE = "preferred"
_LATEST_PREINDUSTRIAL_START = 1900


@dataclass(frozen=True, kw_only=True)
class Experiment(Inputs):
    """A case, changes to it, its inputs and its outputs: all that a command describes.

    Each argument is an option of `earthsys run` or `earthsys attribute`, and a key of an
    experiment's TOML file. The reference for the commands describes each of them. Here they are
    spelt with underscores, and `--from` and `--to` are `from_year` and `to_year`.

    `rerun` is a result whose model, inputs and options stand wherever no other argument is given.
    With `restart` and no `case`, the model and the solver are those of the restart file. `output`
    and `plot` are each a file or a list of files.

    Examples
    --------
    >>> from earthsys.experiments import Experiment
    >>> experiment = Experiment(case="default", set={"ch4.lifetime": 9}, to_year=2050)
    >>> experiment.run().year.values[-1].item()
    2050
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        # An unset variable of the shell leaves such a blank, which must not pass for the default.
        for name, value in vars(self).items():
            if name == "scenario" and isinstance(value, str):
                value = comma_separated(value)
            items = value if isinstance(value, list | tuple) else [value]
            if any(isinstance(item, str) and not item.strip() for item in items):
                raise InputError(f"A blank is given for {name}. Fill it in, or leave it out.")

    @classmethod
    def from_toml(cls, path: File) -> "Experiment":
        """Read an experiment from a TOML file.

        Parameters
        ----------
        path : path
            The file. The paths in it start from its own folder.

        Returns
        -------
        Experiment
            The experiment, not yet run.
        """
        return cls(**read_settings(Path(path)))

    def with_settings(self, **settings: Any) -> "Experiment":
        """Change some of the settings.

        Parameters
        ----------
        **settings
            The new values. Dicts are merged key by key, and roles to remove add up. Any other value
            replaces the old one.

        Returns
        -------
        Experiment
            The changed experiment.
        """
        for name, value in settings.items():
            if isinstance(value, Mapping) and isinstance(getattr(self, name), Mapping):
                settings[name] = {**getattr(self, name), **value}
        if "remove" in settings:
            settings["remove"] = (*self.remove, *settings["remove"])
        return replace(self, **settings)

    def run(self) -> xr.Dataset:
        """Run, and write `output` and `plot` if they are given.

        If `rerun` is an attribution, this repeats that.

        Returns
        -------
        xarray.Dataset
            The result, as from `Model.run`.
        """
        if self.rerun:
            with open_result(self.rerun, lazily=True) as earlier:
                if is_attribution(earlier):
                    return self.attribute()
        if others := self._not_for(Use.RUN):
            mend = "Use `earthsys attribute`, or leave that out."
            if "method" in others:
                mend += " The method of the solver belongs in the table [solver]."
            raise InputError(f"Only an attribution takes {listing(others)}. {mend}")
        if self.join_year is not None and not self.each_scenario:
            raise InputError("--join-year is for --each-scenario. Give that too, or leave it out.")
        if self.observed:
            if not self.plot:
                raise InputError("--observed is for a figure. Give --plot too, or leave it out.")
            Observations(self.observed)  # a wrong name is better refused before the run
        with self._reserving():
            return self._run()

    def _run(self) -> xr.Dataset:
        if not (source := self.rerun or self.restart):
            return self._run_on(self.model(), None, None)
        with open_result(source, lazily=True) as earlier:
            record = Provenance.of(earlier, str(source))
            if "models" in (record.ensemble or {}):
                raise InputError(
                    f"{source} is an ensemble of several models, so it cannot repeat or restart a "
                    "run. Give the result of one model."
                )
            if not self.rerun:
                own = None if self.case else record
                return self._run_on(self._model(own, str(source)), None, own, record)
            if recipe := Recipe.of(earlier, str(source), self):
                again, model = self._following(recipe, record)
                return again._run_on(model, recipe.scenario, None)
            base, period = inputs_of(earlier), baseline_of(earlier)
        model = self._model(None if self.case else record, str(source))
        recorded: dict[str, Any] = {"to_year": record.years[1]}
        recorded["baseline"] = period and period.replace("-", ":")
        if model._wiring.noises:
            recorded["seed"] = record.seed
        if self.from_year is None and self.restart is None:
            recorded["from_year"] = record.years[0]
            recorded["restart"] = Restart(**record.restart) if record.restart else None
        again = replace(self, **recorded | self._given(recorded))
        return again._run_on(model, base, None if self.case else record)

    def _following(self, recipe: Recipe, record: Provenance) -> tuple["Experiment", Model]:
        """This experiment with the recorded options wherever it has none, and its model."""
        model = self._model(None if self.case else record, str(self.rerun), recipe.prescribed)
        settings = recipe.settings(model, self)
        if record.restart and self.from_year is None and self.restart is None:
            settings["restart"] = Restart(**record.restart, seed=record.seed)
        return replace(self, **settings), model

    def _run_on(
        self,
        model: Model,
        base: Driven,
        record: Provenance | None,
        restarted: Provenance | None = None,
    ) -> xr.Dataset:
        """`base` is what drove an earlier result, and `record` has the solver to start from."""
        is_ensemble = self._is_ensemble or not (self.scenario or isinstance(base, Scenario | None))
        solver = self._solver_for(record, is_ensemble=is_ensemble)
        scenario = self._all_driving(model, base, solver)
        if restarted and isinstance(scenario, Scenario):
            self._report_other_scenario(restarted, scenario)
        if not is_ensemble:
            self._report_idle_execution(solver)
        streamed = self._netcdf_output if is_ensemble else None
        settled: dict[str, Any] = {"solver": solver, "output": self.output if streamed else None}
        result = model.run(scenario, **self._arguments(Model.run) | settled)
        if self.restart is None and not is_ensemble and self.at is None:
            _report_missing_history(result)
        if streamed:
            save_again(result, streamed, as_paths(self.plot), self.observed)
        else:
            self._write(result)
        return result

    def _all_driving(self, model: Model, base: Driven, solver: Solver | None) -> Driven:
        if self.each_scenario:
            return self._scenario_set(base if isinstance(base, Scenario) else model.scenario)
        if not self._names_inputs and base is None:
            report_other_inputs(model, self.members)
        names = comma_separated(self.scenario or "")
        try:
            if len(names) > 1:
                return {k: replace(self, scenario=k)._present(model, solver) for k in names}
            if isinstance(base, Scenario | None):
                return self._driving(model, base, solver)
            if self.scenario:
                return self._driving(model, None, solver)
            if not self._names_inputs:
                self._driving(model, None, solver)  # it refuses options that need an input
                return base
            return {k: self._present(model, solver, each) for k, each in base.items()}
        except ChoiceError as error:
            if error.column in ("model", "scenario"):
                error.args = (f"{error} To run them all, use --each-scenario.",)
            raise

    def _present(
        self, model: Model, solver: Solver | None, base: Scenario | None = None
    ) -> Scenario:
        scenario = self._driving(model, base, solver)
        assert scenario is not None  # there is a name or a base
        return scenario

    def _stepper(self) -> Stepper:
        """This run, to be advanced a year at a time by another program."""
        ensembles = ["members", "vary", "also_vary", "each_emitter", "keep", "at", "quantiles"]
        others = [*self._not_for(Use.RUN), *self._given([*ensembles, "baseline"])]
        if others or self._is_ensemble:
            what = listing(others) or "several scenarios"
            raise InputError(f"A single run that is stepped cannot take {what}. Leave that out.")
        origin = str(self.restart)
        is_recorded = self.restart and not self.case
        record = Provenance.of(open_result(origin), origin) if is_recorded else None
        model, solver = self._model(record, origin), self._solver_for(record)
        with self._reserving():  # a file that cannot be written is better refused now
            arguments = self._given_for(Model.stepper, "solver")
            return model.stepper(self._driving(model, None, solver), solver=solver, **arguments)

    def _write(self, result: xr.Dataset) -> None:
        save(result, *self._destinations, top=self.top, observed=self.observed)

    def attribute(self) -> xr.Dataset:
        """Attribute, and write `output` and `plot` if they are given.

        With both a scenario and files, the files' emitters are parts of that scenario's world.

        Returns
        -------
        xarray.Dataset
            The result, as from `Model.attribute`.
        """
        return self._attribution(is_kept=True)

    def _attribution(self, *, is_kept: bool) -> xr.Dataset:
        """A result that is neither kept nor written needs only the indicator that is ranked."""
        if others := [
            *self._given(["harmonise", "harmonise_until"]),
            *self._not_for(Use.ATTRIBUTE),
        ]:
            raise InputError(
                f"Only a run takes {listing(others)}. Use `earthsys run`, or leave that out."
            )
        if "," in (self.scenario or ""):
            raise InputError("An attribution takes one scenario. Give each in turn.")
        if self.top is not None and self.top < 1:
            raise InputError(f"--top must be a number of emitters from 1 up, not {self.top}.")
        if self.weights and self.indicators and WEIGHTED not in comma_separated(self.indicators):
            notify(f"--weights has no effect here: only the indicator {WEIGHTED} uses GWPs.")
        with self._reserving():
            return self._attribute(is_kept or bool(self._destinations))

    def _attribute(self, is_kept: bool) -> xr.Dataset:
        if self.rerun:
            with open_result(self.rerun, lazily=True) as earlier:
                recipe = is_attribution(earlier) and Recipe.of(earlier, str(self.rerun), self)
                if not recipe:
                    raise InputError(
                        f"An attribution cannot start from the result {self.rerun}, which is not "
                        "an attribution. Name its case, and give its inputs again."
                    )
                again, model = self._following(recipe, Provenance.of(earlier))
            return again._attribute_on(model, recipe, is_kept)
        model = self.model()  # first, since its components may declare gases that the files hold
        if not self._names_inputs:
            report_other_inputs(model, self.members)
        return self._attribute_on(model, None, is_kept)

    def _attribute_on(self, model: Model, recipe: Recipe | None, is_kept: bool) -> xr.Dataset:
        if recipe is None or not isinstance(recipe.scenario, Scenario):
            world, emitters = self._world_and_emitters(model)
        elif self.scenario or not self._names_inputs:
            has_files = any(self._files().values())
            world = self._scenario_and_files(recipe.scenario)[0]
            emitters = None if has_files else recipe.emitters
            if emitters is None and self.scenario:
                world, emitters = self._world_and_emitters(model)
        else:  # the files stand for the emitters, in the same world if that was apart from them
            base = None if recipe.emitters is None else recipe.scenario
            world, emitters = self._world_and_emitters(model, base)
        settled: dict[str, Any] = {
            "emitters": emitters,
            "solver": replace(self, members=None)._solver_for(),
        }
        warming = model._wiring.variables.get("temperature")
        if not (is_kept or self.indicators) and warming and not warming.size:
            settled["indicators"] = "temperature"
        result = model.attribute(
            model.scenario if world is None else world, **self._arguments(Model.attribute) | settled
        )
        _report_late_start(Provenance.of(result).years[0])
        self._write(result)
        return result

    def _world_and_emitters(
        self, model: Model | None = None, base: Scenario | None = None
    ) -> tuple[Scenario | None, Scenario | None]:
        world, files = self._scenario_and_files(base, as_parts=True)
        if files is None:
            return world, _countries_for(
                (model or self.model()).scenario if world is None else world
            )
        if world is None:
            return files, None
        if others := {k: s for k, s in files.items() if not is_emissions(k) and not s.background}:
            world = world.replaced_by(Scenario(others, name=files.name))
        return world, files if any(map(is_emissions, files)) else None

    def _arguments(self, method: Callable[..., xr.Dataset]) -> dict[str, Any]:
        if self.scheduler and self.threads and self._is_ensemble:
            notify("--threads has no effect with --scheduler, whose workers have their own.")
        converted = {"members": _count_or_file(self.members), "client": self.scheduler}
        return self._given_for(method) | converted

    def _driving(
        self, model: Model, base: Scenario | None, solver: Solver | None
    ) -> Scenario | None:
        scenario = self._driving_scenario(base)
        if scenario is None and not self.invert:
            scenario = model.scenario
        return self._inverted(model, scenario, solver)

    def model(self) -> Model:
        """Make the model without running it.

        Returns
        -------
        Model
            The case, with this experiment's changes.
        """
        return self._model(None, "")

    def _model(
        self, record: Provenance | None, origin: str, prescribed: Mapping[str, object] | None = None
    ) -> Model:
        swapped = {role: make_component(name) for role, name in self.swap.items()}
        added = {role: make_component(name) for role, name in self.add.items()}
        if record is None:
            model = cases.case(self.case or _DEFAULT_CASE)
            model = changed(model, self.remove, swapped, added)
        else:
            case = cases.case(record.case if record.case in cases.CASES else _DEFAULT_CASE)
            # The earlier run's --remove and --add may be given again, though they have been done.
            for role in (*self.remove, *swapped):
                if role not in record.components and role not in case.components:
                    raise unknown_name("role", role, record.components)
            components = components_of(record, origin, swapped | added, self.remove)
            model = Model(
                case.components if case.name == record.case else components,
                name=record.case,
                scenario=case.scenario,
                variants=record.variants,
                ranges=case.ranges,
                members=case.members if case.name == record.case else None,
            ).with_components(components)
            held = constants_of(record, model) if prescribed is None else prescribed
            model = model.prescribe(**{k: held[k] for k in held if k in model._wiring.variables})
        return model.with_parameters(self.set).prescribe(**self.prescribe)

    def _inverted(
        self, model: Model, scenario: Scenario | None, solver: Solver | None
    ) -> Scenario | None:
        if not self.invert:
            if (self.invert_years, self.invert_source, self.smoothing) != (None, None, None):
                raise InputError("--smoothing, --invert-years and --invert-source need --invert.")
            return scenario
        if self.restart:
            raise InputError("--invert needs a run from rest, so it cannot go with --restart.")
        targets = Inputs(concentrations=self.invert)._driving_scenario()
        if self.from_year is not None and scenario is not None:
            scenario = scenario.select(years=(self.from_year, None))
        years = common_years(
            year_range(self.invert_years), year_range((self.from_year, self.to_year))
        )
        return model.invert(
            targets,
            scenario,
            years=years,
            source=self.invert_source,
            smoothing=self.smoothing,
            extend=self.extend,
            solver=solver,
            seed=self.seed,
        )

    def _solver_for(
        self, record: Provenance | None = None, *, is_ensemble: bool = False
    ) -> Solver | None:
        """None leaves the choice to the run: `solve_ivp` for one, and compiled for several."""
        is_ensemble = is_ensemble or self._is_ensemble
        settings = merged_solver(record.solver if record and not is_ensemble else {}, self.solver)
        if is_ensemble and settings:
            settings.setdefault("method", COMPILED)
        known = [setting.name for setting in fields(Solver)]
        for name in settings:
            if name not in known:
                raise unknown_name("solver setting", name, known)
        return Solver(**settings) if settings else None

    def _report_idle_execution(self, solver: Solver | None) -> None:
        """One run has no work to share out, though a scheduler can do it the ensemble's way."""
        is_job = self.keep or self.at is not None or (solver and solver.method == COMPILED)
        idle = self._given(["threads", "chunk"] + ["scheduler"] * (not is_job))
        if idle:
            options = listing(f"--{name}" for name in idle)
            notify(f"A single run makes no use of {options}. Give --members for an ensemble.")

    def _report_other_scenario(self, earlier: Provenance, scenario: Scenario) -> None:
        if earlier.scenario != scenario.name:
            notify(f"{self.restart} was driven by {earlier.scenario}; now {scenario.name} drives.")

    @property
    def _is_ensemble(self) -> bool:
        return (
            self.members is not None
            or bool(self.each_emitter or self.each_scenario)
            or "," in (self.scenario or "")
        )

    def _not_for(self, use: Use) -> list[str]:
        """The options that are given, though that command does not take them."""
        return list(self._given(name for name, each in OPTIONS.items() if not use & each.uses))

    @property
    def _destinations(self) -> list[Path]:
        return [*as_paths(self.output), *as_paths(self.plot)]

    @property
    def _netcdf_output(self) -> Path | None:
        return next(filter(is_netcdf_name, as_paths(self.output)), None)

    @contextlib.contextmanager
    def _reserving(self) -> Iterator[None]:
        sources = [self.restart, self.rerun, self.members, self.group_by, self.per, *self.invert]
        sources += [self.consumption, *self.inventories]
        sources += [file for files in self._files().values() for file in files]
        with (
            reserved(self.output, DATA_SUFFIXES, sources),
            reserved(self.plot, FIGURE_SUFFIXES, sources),
        ):
            yield


def _countries_for(world: Scenario | None) -> Scenario | None:
    """The emitters of a built-in world that gives only totals."""
    if world is None or world.emitters or "co2_emissions" not in world:
        return None
    notify(
        f"{world.name} names no emitters, so the countries of primap-hist are used, with their "
        "CO2, CH4 and N2O. Land-use CO2 and bunkers are unattributed. For land use, and for the "
        "years to 2024, give --emissions jones-2025, which earthsys downloads."
    )
    return scenarios.scenario("primap-hist").select(gas=("co2", "ch4", "n2o"))


def _count_or_file(members: int | File | None) -> int | File | None:
    """Text such as `10,000` or `1e4` is a count."""
    count = r"-?(\d{1,30}|\d{1,3}([_,]\d{3}){1,9})(\.\d+)?([eE]\d\d?)?"
    if not isinstance(members, str) or not re.fullmatch(count, members):
        return members
    number = float(members.replace(",", ""))
    if not number.is_integer():
        raise InputError(f"A number of members or runs must be whole, not {members}.")
    return int(number)


def _report_missing_history(result: xr.Dataset) -> None:
    first = result.isel(time=0)
    emitting = any(first[name].any() for name in first if str(name).endswith("_emissions"))
    if emitting:
        _report_late_start(int(first["year"]))


def _report_late_start(year: int) -> None:
    if year > _LATEST_PREINDUSTRIAL_START:
        notify(
            f"The run starts at rest, in pre-industrial conditions, in {year}, so it leaves out "
            "all earlier emissions. To include them, start earlier: --scenario ssp245 gives the "
            "history."
        )
