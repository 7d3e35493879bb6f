"""Turns the options that name a scenario and files into what drives a run."""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from earthsys._api.scenario_sets import read_scenarios
from earthsys._names.spelling import fold
from earthsys._reading.inputs import refuse_unused, report, scenario_of
from earthsys._reading.options import Options
from earthsys._reading.published import published_named
from earthsys._reading.rows.meaning import kind_of
from earthsys._reading.rows.rows import Contents
from earthsys._reading.rows.sources import load
from earthsys._results.disk import File, exists
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys._scenarios.sets import ScenarioSet
from earthsys.errors import InputError
from earthsys.experiments import _scenarios as scenarios
from earthsys.experiments._runner.settings import OPTIONS, Settings


@dataclass(frozen=True, kw_only=True)
class Inputs(Settings):
    """Each file may also be the name of a built-in scenario. See `read_scenario` for the rest."""

    def __post_init__(self) -> None:
        for field in fields(self):
            is_one = isinstance(value := getattr(self, field.name), str | os.PathLike)
            if is_one and field.default == ():
                object.__setattr__(self, field.name, (value,))

    def _given(self, names: Iterable[str]) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in names}
        return {
            name: value
            for name, value in values.items()
            if value is not None and not (isinstance(value, list | tuple | dict) and not value)
        }

    def _given_for(self, function: Callable[..., object], *left_out: str) -> dict[str, Any]:
        """The options that are given, and for which the function has a keyword."""
        arguments = inspect.signature(function).parameters.values()
        keywords = {each.name for each in arguments if each.kind is each.KEYWORD_ONLY}
        return self._given(name for name in OPTIONS if name in keywords - {*left_out})

    def _files(self) -> dict[str | None, Sequence[File]]:
        return {
            "emissions": self.emissions,
            "concentrations": self.concentrations,
            "forcing": self.forcing,
            None: self.inputs,
        }

    def _driving_scenario(self, base: Scenario | None = None) -> Scenario | None:
        """The files over the named scenario or over `base`; with neither, the files alone."""
        base, files = self._scenario_and_files(base)
        if base is None or files is None:
            if self._harmonisation() or self.harmonise_until:
                raise InputError("--harmonise joins files to a scenario, so it needs both.")
            return base if files is None else files
        return base.replaced_by(
            files, harmonise=self._harmonisation(), harmonise_until=self.harmonise_until
        )

    def _harmonisation(self, default: str | None = None) -> str | None:
        return None if self.harmonise == "none" else self.harmonise or default

    @property
    def _names_inputs(self) -> bool:
        return bool(self.scenario or self.invert or any(self._files().values()))

    def _scenario_set(self, base: Scenario | None) -> ScenarioSet:
        """Every scenario in the files, each joined to the named one, or else to `base`."""
        given = {kind: files for kind, files in self._files().items() if files}
        if len(given) != 1 or self.invert:
            raise InputError(
                "--each-scenario takes its table from just one of --emissions, --concentrations, "
                "--forcing and --inputs, and cannot go with --invert."
            )
        if "," in (self.scenario or ""):
            raise InputError(
                "With --each-scenario, --scenario names the one that gives the history. To run "
                "only some of the table's, use --select scenario=NAME for each."
            )
        ((kind, files),) = given.items()
        return read_scenarios(
            *files,
            kind=kind,
            base=scenarios.scenario(self.scenario) if self.scenario else base,
            harmonise=self._harmonisation("auto"),
            **self._given_for(read_scenarios, "harmonise"),
            **self._given_for(Options.of, "scenario"),
        )

    def _scenario_and_files(
        self, base: Scenario | None, *, as_parts: bool = False
    ) -> tuple[Scenario | None, Scenario | None]:
        """`scenario` names a built-in one, or one of several in the files, or both at once."""
        options = Options.of(**self._given_for(Options.of, "scenario"))
        paths = {k: [f for f in files if not _is_named(f)] for k, files in self._files().items()}
        if options != Options() and not any(paths.values()):
            raise InputError("Options such as --select and --unit need an input file to act on.")
        loaded = {
            k: [load(f, replace(options, kind=k)) for f in files] for k, files in paths.items()
        }
        every = [content for contents in loaded.values() for content in contents]
        in_files = [content for content in every if self._is_scenario_of(content)]
        if self.scenario and (scenarios.is_scenario(self.scenario) or not in_files):
            base = scenarios.scenario(self.scenario)
        if in_files and self.scenario:
            options = replace(options, select={"scenario": (self.scenario,), **options.select})

        read = []
        options = replace(options, are_parts=as_parts and base is not None)
        for kind, files in self._files().items():
            if loaded[kind]:
                read.append((kind, scenario_of(loaded[kind], replace(options, kind=kind))))
            read += [(kind, _built_in(str(file), kind)) for file in files if _is_named(file)]
        if every:
            refuse_unused(options, every)
            report(every)
        return base, _together(read, keep_others=base is None) if read else None

    def _is_scenario_of(self, content: Contents) -> bool:
        names = {fold(row.labels.get("scenario", "")) for row in content.rows}
        return bool(self.scenario) and fold(self.scenario) in names


def _is_named(file: File) -> bool:
    """Published data is read as a file is, so that options such as --gas act on it."""
    is_name = isinstance(file, str) and not exists(file) and not published_named(file)
    return is_name and scenarios.is_scenario(str(file))


def _built_in(name: str, kind: str | None) -> Scenario:
    driven = f"{name}-concentrations"
    found = scenarios.scenario(
        driven if kind == "concentrations" and scenarios.is_scenario(driven) else name
    )
    if kind and not any(kind_of(variable) == kind for variable in found):
        raise InputError(f"The built-in {found.name} holds no {kind}.")
    if kind == "forcing":
        terms = {k: replace(s, background=False) for k, s in found.items() if kind_of(k) == kind}
        return Scenario(terms, name=f"the forcing of {found.name}")
    return found


def _together(read: Sequence[tuple[str | None, Scenario]], *, keep_others: bool) -> Scenario:
    """Concentrations come with the other inputs of their run, which serve if nothing else does."""
    series: dict[str, Series] = {}
    others: dict[str, Series] = {}
    for kind, scenario in read:
        for name, one in scenario.items():
            if kind not in (None, kind_of(name)):
                others.setdefault(name, one)
            elif series.setdefault(name, one) is not one:
                raise InputError(f"Two options give {name}. Give it under one of them only.")
    name = " and ".join(dict.fromkeys(scenario.name for _, scenario in read))
    # A variant's replacements would overrule the series that were asked for, but not its additions.
    variants = {
        variant: {k: one for k, one in own.items() if k not in scenario}
        for _, scenario in read
        for variant, own in scenario.variants.items()
    }
    return Scenario((others if keep_others else {}) | series, name=name, variants=variants)
