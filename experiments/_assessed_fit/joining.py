"""Makes whole members from the parts' samples."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model
from earthsys.experiments import ar6, evidence
from earthsys.experiments._assessed_fit import parts
from earthsys.experiments.cases.modern_case import CO2_AT_REST, N2O_AT_REST
from earthsys.experiments.evidence import Records
from earthsys.experiments.rebuild_modern import chosen, raked, with_doubling

Misfit = Callable[[xr.Dataset], np.ndarray]

_EDGES = np.array([0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.65, 0.75, 0.83, 0.9, 0.95])
_DOUBLING_YEARS = math.log(2) / math.log(1.01)
_RECENT = 2005, 2014
_GAS_ERRORS = {"co2": 1.5, "ch4": 10.0, "n2o": 1.0}


def with_true_sensitivity(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """The same climates, with `climate.sensitivity` as each one's ECS."""
    damping = model.parameters["climate.doubling_forcing"] / table["climate.sensitivity"]
    table = with_doubling(table)
    return table.assign(**{"climate.sensitivity": table["climate.doubling_forcing"] / damping})


def assessed_climates(
    model: Model, posterior: pd.DataFrame, count: int, random: np.random.Generator
) -> pd.DataFrame:
    """`count` different draws, with the AR6's distributions of ECS, TCR and recent warming.

    The model is the climate alone.
    """
    repeats = posterior.value_counts(sort=False)
    table = with_true_sensitivity(model, repeats.index.to_frame(index=False))
    figures = pd.DataFrame({"ecs": table["climate.sensitivity"], "tcr": _tcr(model, table)})
    options: dict[str, Any] = {"keep": "temperature", "threads": 1, "progress": False}
    past = model.run(members=table, at="1850:1900,1995:2014", to_year=2014, **options)[
        "temperature"
    ]
    figures["warming"] = (ar6.mean_over(past, 1995, 2014) - ar6.mean_over(past, 1850, 1900)).values
    weights = raked(figures, repeats.to_numpy(float), _EDGES)
    climates = table.iloc[chosen(weights, count, random)].reset_index(drop=True)
    climates.attrs["size"] = 1 / (weights**2).sum()
    return climates


def central_climate(model: Model, members: pd.DataFrame) -> pd.Series:
    """The medians, with the AR6's best ECS, and the uptake of heat that gives its best TCR."""
    central = with_doubling(members.median().to_frame().T).iloc[0]
    central["climate.sensitivity"] = ar6.ASSESSED["ecs"].median
    uptake = "climate.exchanges[1]"
    falling = central[uptake] * np.geomspace(2, 0.5, 64)
    trials = pd.DataFrame([central] * len(falling)).reset_index(drop=True)
    tcr = _tcr(model, trials.assign(**{uptake: falling}))
    central[uptake] = np.interp(ar6.ASSESSED["tcr"].median, tcr, falling)
    return central


def _tcr(model: Model, table: pd.DataFrame) -> np.ndarray:
    roles, years = ("co2_forcing", "climate"), np.arange(71)
    co2, n2o = CO2_AT_REST, N2O_AT_REST
    rising = Model({role: model.components[role] for role in roles}).prescribe(
        co2_concentration=(pd.Series(co2 * 1.01 ** (years + 0.5), 1850 + years), "ppm"),
        co2_preindustrial=co2,
        n2o_concentration=n2o,
        n2o_preindustrial=n2o,
    )
    members = table[[path for path in table if path.partition(".")[0] in roles]]
    warming = rising.run(members=members, keep="temperature", threads=1, progress=False)
    before, share = divmod(_DOUBLING_YEARS - 0.5, 1)
    return np.asarray(warming["temperature"].values[:, int(before) :] @ [1 - share, share])


def joined(
    model: Model,
    members: pd.DataFrame,
    samples: Mapping[str, pd.DataFrame],
    misfits: Mapping[str, Misfit],
    tries: int,
    random: np.random.Generator,
) -> pd.DataFrame:
    """Each member tries some draws of each part in the whole model, and keeps one by likelihood.

    The parts were fitted under the central warming. This suits them to each member's own.
    """
    drawn = {
        name: sample.iloc[random.integers(len(sample), size=len(members) * tries)]
        for name, sample in samples.items()
    }
    tables = [members.loc[members.index.repeat(tries)], *drawn.values()]
    runs = model.run(
        members=pd.concat([table.reset_index(drop=True) for table in tables], axis="columns"),
        keep=[*(f"{gas}_concentration" for gas in _GAS_ERRORS), *evidence.SEA_LEVEL],
        at=[1901, 1957, 1993, *range(_RECENT[0], _RECENT[1] + 1), 2018],
        to_year=parts.LAST_YEAR,
        threads=1,
        progress=False,
    )
    kept = [members]
    for name, table in drawn.items():
        misfit = np.nan_to_num(misfits[name](runs), nan=np.inf).reshape(-1, tries)
        # The largest log-likelihood plus Gumbel noise is a draw in proportion to likelihood.
        best = (random.gumbel(size=misfit.shape) - misfit / 2).argmax(axis=1)
        kept.append(table.iloc[tries * np.arange(len(members)) + best].set_axis(members.index))
    return pd.concat(kept, axis="columns")


def gas_misfit(gas: str, records: Records) -> Misfit:
    observed = records.concentrations[gas].loc[_RECENT[0] : _RECENT[1]].mean()

    def misfit(runs: xr.Dataset) -> np.ndarray:
        miss = ar6.mean_over(runs[f"{gas}_concentration"], *_RECENT) - observed
        return np.asarray((miss / _GAS_ERRORS[gas]) ** 2)

    return misfit


def sea_level_misfit(variable: str) -> Misfit:
    def misfit(runs: xr.Dataset) -> np.ndarray:
        level = runs[variable]
        misses = [
            (level.sel(year=2018).values - level.sel(year=first).values - rise) / error
            for first, (rise, error) in parts.observed_rises(variable).items()
        ]
        return np.asarray(np.square(misses).sum(axis=0))

    return misfit
