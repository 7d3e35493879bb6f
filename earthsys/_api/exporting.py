"""Hands a result to the field's other tools."""

import functools
import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import xarray as xr

from earthsys._reading.published import data_note
from earthsys._results.cdo import write_for_cdo
from earthsys._results.dataset import along_time
from earthsys._results.disk import write_together
from earthsys._results.iamc import chosen_arrays, iamc_table
from earthsys._results.provenance import analysis_of
from earthsys._results.writing import DATA_SUFFIXES, is_netcdf_name, reserved, write_table
from earthsys._scenarios.selection import Names, as_names
from earthsys.errors import InputError


def to_iamc(result: xr.Dataset | xr.DataArray, variables: Names = None) -> pd.DataFrame:
    """Give a result as an IAMC table, which `pyam.IamDataFrame` and `scmdata.ScmRun` take.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        The result, or one variable of it.
    variables : str or list of str, optional
        Variables by our names or the IAMC's. They may be sums such as `aerosol_forcing`. The
        default is all that the result holds, or an attribution's contributions.

    Returns
    -------
    pandas.DataFrame
        The table, with a column for each year.
    """
    return iamc_table(_series_in(result), as_names(variables))


def export(
    result: xr.Dataset | xr.DataArray, *paths: str | os.PathLike[str], variables: Names = None
) -> None:
    """Write a result for other programs, as an IAMC table or in the shape that CDO takes.

    Neither form keeps the record of the run. For that, use `save`.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        The result, or one variable of it.
    *paths : path
        A `.csv` file is an IAMC table, and a `.nc` file is for CDO.
    variables : str or list of str, optional
        The variables to write. The default is all.
    """
    source, result = result.encoding.get("source"), _series_in(result)
    if note := data_note(result):
        result = result.assign_attrs(references=note)
    with reserved(paths, DATA_SUFFIXES, [source]) as places:
        writers: dict[Path, Callable[[Path], object]] = {}
        for path in places:
            if is_netcdf_name(path):
                arrays = chosen_arrays(result, as_names(variables))
                writers[path] = functools.partial(write_for_cdo, result, arrays)
            else:
                table = to_iamc(result, variables).set_index("model")
                writers[path] = functools.partial(write_table, table)
        write_together(writers)


def _series_in(result: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(result, xr.Dataset) and (analysis := analysis_of(result)):
        raise InputError(f"A {analysis} holds no series to export. Save it as FILE.csv instead.")
    return along_time(result)
