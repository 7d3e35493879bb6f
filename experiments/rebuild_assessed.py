"""Fit the members of the case `assessed` again, to the observed past and assessed properties.

    python -m earthsys.experiments.rebuild_assessed igcc-2024 [-o FILE.csv.xz]

`igcc-2024` is downloaded once. A folder that holds its files, under their own names, also serves.
With no -o it replaces the built-in table. No projection plays any part in it.
"""

import argparse
import sys
import time
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import truncnorm

from earthsys import Factor, Model, Target, reference_data
from earthsys._results.disk import check_writable
from earthsys.errors import EarthsysError, quietly
from earthsys.experiments import ar6, evidence
from earthsys.experiments._assessed_fit import joining, parts
from earthsys.experiments._assessed_fit.pulse import pulse_target
from earthsys.experiments.cases.assessed_case import MEMBERS_TABLE, PRIORS, unfitted
from earthsys.experiments.cases.fitted import CENTRAL, with_values
from earthsys.experiments.evidence import Records
from earthsys.experiments.rebuild_modern import write_members

__all__: list[str] = []

_SEED = 0
_GAS_ROLES = {
    "carbon": ("co2", "ocean", "npp", "decay", "permafrost"),
    "n2o": ("n2o", "n2o_residual"),
    "ch4": ("ch4", "ch4_residual", "ch4_loss_by_n2o", "permafrost"),
}
_SEA_LEVEL_TERMS = {
    "glaciers": "glacier_rise",
    "greenland": "greenland_rise",
    "antarctica": "antarctic_rise",
    "land_water": "land_water_rise",
}


@dataclass(frozen=True)
class Sizes:
    members: int = 1000
    climate_runs: int = 700_000
    pulse_runs: int = 4000
    most_chain_runs: int = 400_000
    sea_level_runs: int = 300_000
    tries: int = 12


def build(records: Records, sizes: Sizes) -> pd.DataFrame:
    """The central set and then the members, with a column for each parameter."""
    random = np.random.default_rng(_SEED)
    with quietly():
        central, members = fit_climate(records, sizes, random)
        central, members = fit_gases(central, members, records, sizes, random)
        central, members = fit_sea_level(central, members, records, sizes, random)
    table = pd.concat([central.to_frame(CENTRAL).T, members])
    return table.fillna(central).sort_index(axis="columns")


def fit_climate(
    records: Records, sizes: Sizes, random: np.random.Generator
) -> tuple[pd.Series, pd.DataFrame]:
    model = unfitted()
    past = parts.past_of(model, records)
    agents = _best(
        parts.climate_alone(model, past), parts.agent_targets(records), parts.AGENT_PRIORS
    )
    targets = parts.climate_targets(records)
    alone = with_values(parts.climate_alone(model, past), agents)
    options = {"method": "weighting", "runs": sizes.climate_runs, "members": 50 * sizes.members}
    posterior = _sample("the climate", alone, targets, PRIORS["climate"], **options)
    members = joining.assessed_climates(alone, posterior, sizes.members, random)
    _say(f"raked to the AR6: the effective sample is {members.attrs['size']:,.0f}")

    central = _updated(agents, joining.central_climate(alone, members))
    warming = Target(
        "temperature at 1995:2014 minus 1850:1900", ar6.ASSESSED["warming"].median, error=0.001
    )
    clouds = {"aerosol_cloud_forcing.coefficient": Factor(1.5)}
    return _updated(central, _best(with_values(alone, central), [warming], clouds)), members


def fit_gases(
    central: pd.Series,
    members: pd.DataFrame,
    records: Records,
    sizes: Sizes,
    random: np.random.Generator,
) -> tuple[pd.Series, pd.DataFrame]:
    model = with_values(unfitted(), central)
    past = parts.past_of(model, records)
    samples, misfits = {}, {}
    for name, roles in _GAS_ROLES.items():
        alone = parts.alone(model, roles, past)
        if name == "carbon":
            targets, limit = parts.carbon_targets(records), "npp.limiting_enhancement"
            rough = with_values(model, _best(alone, targets, {limit: PRIORS[name][limit]}))
            targets.append(pulse_target(rough, past, PRIORS[name], sizes.pulse_runs, _SEED))
        else:
            targets = parts.gas_targets(name, records)
        options = {"runs": sizes.most_chain_runs, "members": sizes.members}
        samples[name] = _sample(name, alone, targets, PRIORS[name], **options)
        misfits[name] = joining.gas_misfit("co2" if name == "carbon" else name, records)
        central = _updated(central, _typical(alone, targets, samples[name]))
        model = with_values(model, central)
    return central, joining.joined(model, members, samples, misfits, sizes.tries, random)


def fit_sea_level(
    central: pd.Series,
    members: pd.DataFrame,
    records: Records,
    sizes: Sizes,
    random: np.random.Generator,
) -> tuple[pd.Series, pd.DataFrame]:
    model = with_values(unfitted(), central)
    past: xr.Dataset = parts.past_of(model, records)
    # The ice must suit the warming by emissions as well as that by concentrations.
    by_emissions = model.run(to_year=parts.LAST_YEAR)
    past["temperature"] = (past["temperature"] + by_emissions["temperature"].values) / 2
    samples, misfits = {}, {}
    for role, term in _SEA_LEVEL_TERMS.items():
        alone, targets = parts.alone(model, [role], past), parts.sea_level_targets(term)
        options = {
            "method": "weighting",
            "runs": sizes.sea_level_runs,
            "members": 5 * sizes.members,
        }
        samples[role] = _sample(role, alone, targets, PRIORS[role], **options)
        misfits[role] = joining.sea_level_misfit(term)
        central = _updated(central, _typical(alone, targets, samples[role]))
    return central, joining.joined(model, members, samples, misfits, 2 * sizes.tries, random)


def _sample(
    label: str, model: Model, targets: list[Target], priors: dict[str, Any], **options: Any
) -> pd.DataFrame:
    sample = parts.fitted(model, targets, priors, seed=_SEED, **options)
    verdict = "" if sample.attrs["converged"] else ", NOT converged"
    _say(f"fitted {label}: the effective sample is {sample.attrs['size']:,.0f}{verdict}")
    return sample


def _best(model: Model, targets: list[Target], priors: dict[str, Any]) -> pd.Series:
    return parts.fitted(model, targets, priors, method="least-squares").iloc[0]


def _typical(model: Model, targets: list[Target], sample: pd.DataFrame) -> pd.Series:
    """The medians, moved a little so that they fit together. The best fit may lie at an edge."""
    quartiles = {str(path): x.quantile([0.3, 0.5, 0.7]).to_numpy() for path, x in sample.items()}
    priors = {
        path: truncnorm((low - mid) / (sd := (high - low) / 2), (high - mid) / sd, mid, sd)
        for path, (low, mid, high) in quartiles.items()
    }
    return _best(model, targets, priors)


def _updated(*rows: pd.Series) -> pd.Series:
    return pd.Series({path: value for row in rows for path, value in row.items()})


def _say(text: str) -> None:
    print(f"{time.process_time():4.0f} s  {text}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    built_in = resources.files(reference_data) / f"{MEMBERS_TABLE}.csv.xz"
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", help="igcc-2024, or a folder that holds its files")
    parser.add_argument("-o", "--output", type=Path, default=Path(str(built_in)), metavar="FILE")
    options = parser.parse_args(arguments)
    try:
        check_writable(options.output)
        records = evidence.read_records(options.data)
        write_members(build(records, Sizes()), options.output)
    except EarthsysError as error:
        raise SystemExit(f"Error: {error}") from None
    _say(f"wrote {options.output}")


if __name__ == "__main__":
    main()
