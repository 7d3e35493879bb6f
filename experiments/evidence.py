"""The observations and assessed figures to which the case `assessed` is fitted.

None is a projection. The series are read from the Indicators of Global Climate Change (IGCC;
Forster et al., 2025), and the single figures are given here.
"""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from earthsys import fetch
from earthsys.errors import InputError

__all__ = ["LIFETIMES", "PULSE", "SEA_LEVEL", "SINKS", "Records", "find_file", "read_records"]

IGCC = "igcc-2024"

SEA_LEVEL: dict[str, dict[int, tuple[float, float, float]]] = {
    "sea_level": {1901: (170, 204, 238)},
    "thermal_expansion": {1901: (47, 58, 67)},
    "glacier_rise": {1901: (67, 84, 100), 1957: (21, 33, 39), 1993: (12.7, 16.6, 20.2)},
    "greenland_rise": {1901: (44, 54, 65), 1957: (20, 23, 26), 1993: (13.2, 14.5, 15.9)},
    "antarctic_rise": {1901: (7, 13, 20), 1957: (7.2, 10.2, 13.3), 1993: (6.2, 8.5, 10.5)},
    "land_water_rise": {1901: (-23, -13, -4), 1957: (-15.6, -7.4, 0.9), 1993: (3.8, 7, 10)},
}
"""The rise in mm from each year to 2018: 5%, mean and 95% (Frederikse et al., 2020).

The bounds are those of the two years, added in quadrature.
"""

SINKS = {
    "ocean_carbon": {(1964, 2013): (1.94, 0.4), (2014, 2023): (2.87, 0.4)},
    "land_carbon": {(1964, 2013): (2.25, 0.6), (2014, 2023): (3.19, 0.9)},
}
"""Each stock's mean gain in Gt C/yr, and its standard deviation (Friedlingstein et al., 2025)."""

PULSE = {20: 0.60, 100: 0.41, 1000: 0.24}
"""The share of 100 Gt C that is in the air so many years later, at 389 ppm (Joos et al., 2013)."""

LIFETIMES = {"ch4": (9.1, 0.55), "n2o": (116.0, 5.5)}
"""Of each gas's whole burden, in years: the AR6's value, and its range as a standard deviation."""

_FORCING = {
    "CO2": "co2",
    "CH4": "ch4",
    "N2O": "n2o",
    "halogen": "halogen",
    "O3": "ozone",
    "H2O_stratospheric": "stratospheric_water",
    "aerosol-radiation_interactions": "aerosol_radiation",
    "aerosol-cloud_interactions": "aerosol_cloud",
    "land_use": "land_albedo",
    "BC_on_snow": "black_carbon_on_snow",
    "solar": "solar",
    "volcanic": "volcanic",
}


@dataclass(frozen=True)
class Records:
    """The series of the Indicators of Global Climate Change (IGCC), by year to 2024.

    Parameters
    ----------
    warming : pandas.Series
        The warming since 1850-1900, in K.
    concentrations : pandas.DataFrame
        The columns are `co2` in ppm, and `ch4` and `n2o` in ppb.
    ocean_heat : pandas.DataFrame
        The ocean's `gain` of heat since 1971 and its `error`, in ZJ.
    forcing, forcing_low, forcing_high : pandas.DataFrame
        The best estimate and the 5th and 95th percentiles, in W/m^2. The columns have a model's
        names, such as `ozone_forcing`.
    """

    warming: pd.Series
    concentrations: pd.DataFrame
    ocean_heat: pd.DataFrame
    forcing: pd.DataFrame
    forcing_low: pd.DataFrame
    forcing_high: pd.DataFrame


def read_records(source: str | os.PathLike[str]) -> Records:
    """Read the series of the Indicators of Global Climate Change.

    Parameters
    ----------
    source : str or path
        Either `"igcc-2024"`, or a folder that holds its files under their own names.

    Returns
    -------
    Records
        The series.
    """
    is_named = isinstance(source, str) and source.casefold() == IGCC
    path_of = fetch(IGCC).__getitem__ if is_named else functools.partial(find_file, source)
    agents = {heading: f"{agent}_forcing" for heading, agent in _FORCING.items()}
    heat = {"ocean_full-depth": "gain", "ocean_full-depth_error": "error"}
    gases = {gas.upper(): gas for gas in ("co2", "ch4", "n2o")}
    return Records(
        _read(path_of("annual_averages.csv"), {"GMST": "warming"}, 1850)["warming"],
        _read(path_of("ghg_concentrations.csv"), gases, 1850),
        _read(path_of("earth_energy_imbalance.csv"), heat, 1971),
        *(
            _read(path_of(f"ERF_{estimate}_aggregates_1750-2024.csv"), agents, 1750)
            for estimate in ("best", "p05", "p95")
        ),
    )


def find_file(folder: str | os.PathLike[str], name: str) -> Path:
    """Find a file anywhere inside a folder.

    Parameters
    ----------
    folder : path
        The folder to search.
    name : str
        The name of the file. Exactly one file must have it.

    Returns
    -------
    pathlib.Path
        Its path.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder. Give {IGCC}, or a folder of its files.")
    found = sorted(Path(folder).rglob(name))
    if not found:
        raise InputError(f"{folder} holds no file {name}. Put it there under that name.")
    if len(found) > 1:
        raise InputError(f"Both {found[0]} and {found[1]} could be meant. Give a folder with one.")
    return found[0]


def _read(path: Path, columns: dict[str, str], first: int) -> pd.DataFrame:
    years = range(first, 2025)
    try:
        table = pd.read_csv(path, usecols=["time", *columns], dtype=float, encoding="utf-8-sig")
        table = table.set_axis(table.pop("time").astype(int).rename("year")).reindex(years)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as the IGCC's {path.name}: {error}") from None
    if (lacking := ~np.isfinite(table).all(axis="columns")).any():
        raise InputError(
            f"{path} lacks a value for {lacking.idxmax()}, but {first}-2024 are needed. Use the "
            "IGCC's edition for 2024."
        )
    return table.rename(columns=columns)
