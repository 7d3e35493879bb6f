"""A scenario's human-induced warming, with other CO2 emissions from some year on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._analysis.diagnostics import with_open_emissions
from earthsys._analysis.idealised import CO2, require, without_noise
from earthsys._ensembles.run import run
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys._names.vocabulary import is_natural_forcing
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series, Years, whole_year
from earthsys._solving.simulation import Driving, Plan
from earthsys.errors import InputError, WiringError, unknown_name

EMISSIONS = "co2_emissions"
MEMBER_OPTIONS = ("members", "seed", "sampler", "vary", "also_vary", "solver", "threads")
_YEAR_OPTIONS = ("from_year", "extend")


def check_options(options: Mapping[str, Any], known: Sequence[str] = MEMBER_OPTIONS) -> None:
    for name in options:
        if name not in known:
            raise unknown_name("option", name, known)


def by_member(values: Array, labels: Any, name: str) -> Any:
    """A number for a model alone, and a Series for members."""
    if labels is None:
        return float(values[0])
    return pd.Series(values, pd.Index(labels, name="member"), name=name)


def labels_of(result: xr.Dataset) -> Any:
    return result["member"].values if "member" in result.dims else None


class Futures:
    """The sun, volcanoes and noise are left out. All else follows the scenario."""

    def __init__(
        self, model: Definition, scenario: Driving, since: int, last: int, options: dict[str, Any]
    ) -> None:
        check_options(options, (*MEMBER_OPTIONS, *_YEAR_OPTIONS))
        self.years = range(whole_year(since), whole_year(last) + 1)
        if len(self.years) < 2:
            raise InputError(f"The run must go on beyond {since}, and would end in {last}.")
        years = {name: options.get(name) for name in _YEAR_OPTIONS} | {"to_year": last}
        model, given = with_open_emissions(without_noise(model), scenario, **years)
        require(model, "temperature", EMISSIONS)
        human = {
            name: series.times(0) if is_natural_forcing(name) else series
            for name, series in given.preferring(model.variants).items()
        }
        self._plan = plan = Plan.of(model, Scenario(human, name=given.name), **years)
        self.name, self._options = given.name, options | years
        if fixed := {CO2, "forcing", "temperature"}.intersection(plan.layout.drivers):
            raise WiringError(
                f"{min(fixed)} is prescribed, so warming does not respond to emissions of CO2. "
                "Give a scenario of emissions."
            )
        parts = None if EMISSIONS in model.prescribed else plan.parts_of(EMISSIONS)
        if parts is None:
            raise InputError(f"This needs a scenario that gives {EMISSIONS}, not prescribed ones.")
        if since not in plan.years:
            raise InputError(f"The run starts in {plan.years[0]}, so it does not hold {since}.")
        self._parts, self._past = parts, parts.values.sum(axis=0)[: since - plan.years.start]

    @property
    def latest(self) -> float:
        """The emissions of the year before, in Gt C/yr."""
        return float(self._past[-1]) if len(self._past) else 0.0

    def run(self, paths: Sequence[Array], baseline: Years = None) -> xr.Dataset:
        """With each of these as the emissions in `years`, along the dimension `scenario`."""
        scenarios = {f"path {n}": self._scenario(path) for n, path in enumerate(paths, 1)}
        return run(
            self._plan.model,
            scenarios,
            keep="temperature",
            at=self.years,
            baseline=baseline,
            progress=False,
            **self._options,
        )

    def _scenario(self, path: Array) -> Scenario:
        """The change belongs to no source, so whatever a model makes of land use stays the same."""
        own, parts = self._plan.scenario, self._parts
        change = np.concatenate([self._past, path]) - parts.values.sum(axis=0)
        changed = Parts.summed([*parts.rows(), (Key(), change)])
        series = Series.from_parts(self._plan.years.start, changed, own[EMISSIONS].unit, "a path")
        series = replace(series, background=own[EMISSIONS].background)
        return Scenario({**own, EMISSIONS: series}, name=own.name)


def warming_in(result: xr.Dataset) -> Array:
    """As [scenario, member, year]."""
    warming = result["temperature"].transpose("scenario", ..., "time").values
    return np.asarray(warming.reshape(len(warming), -1, warming.shape[-1]))
