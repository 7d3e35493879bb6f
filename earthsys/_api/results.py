"""Draws and saves any result, each according to its kind."""

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from earthsys._analysis.calibration.figures import draw_calibration
from earthsys._analysis.calibration.tables import members_table
from earthsys._analysis.sensitivity.figures import draw_sensitivity
from earthsys._analysis.sensitivity.tables import as_table as sensitivity_table
from earthsys._api.observations import Observations, Sources
from earthsys._attribution.figures import draw as draw_attribution
from earthsys._attribution.result import as_table as attribution_table
from earthsys._formats import TABLE_VERSION, VERSION_KEY
from earthsys._reading.published import data_note
from earthsys._results.dataset import along_time
from earthsys._results.disk import write_together
from earthsys._results.figure_style import add_caption, as_plain_text
from earthsys._results.plotting import Drawable, draw_runs
from earthsys._results.provenance import analysis_of, is_attribution
from earthsys._results.writing import (
    RUNS,
    Kind,
    check_destination,
    write_again,
    write_result,
    write_table,
)
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Years
from earthsys.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {
    "run": RUNS,
    "attribution": Kind(attribution_table, draw_attribution),
    "calibration": Kind(members_table, draw_calibration),
    "sensitivity": Kind(sensitivity_table, draw_sensitivity),
}


def _kind_of(result: Drawable) -> str:
    return "attribution" if is_attribution(result) else analysis_of(result) or "run"


def plot(
    results: Drawable | Mapping[str, Drawable],
    variables: Sequence[str] | None = None,
    *,
    baseline: Years = None,
    top: int | None = None,
    observed: Sources = None,
) -> "Figure":
    """Draw a result, or several together.

    A run has a panel for each variable, and a sum is drawn with its terms. An ensemble is drawn as
    its median, with the 17-83% and 5-95% ranges.

    An attribution has bars for the largest emitters and for all causes. If it has the years, it
    also has stacked areas and time-sliced curves. A calibration shows its fit against the
    observations, and each prior against its posterior. A sensitivity has ranked bars.

    Parameters
    ----------
    results : xarray.Dataset, xarray.DataArray or dict
        One result, or several by label.
    variables : list of str, optional
        The variables to draw. The default is the main six, and any emissions that `invert` found.
    baseline : str, optional
        Years such as `"1850:1900"`. Warming and sea level are drawn from each run's own mean over
        them.
    top : int, optional
        The number of emitters to draw in an attribution.
    observed : bool, path, list or dict, optional
        Observations to draw beside runs: a file, `"igcc-2024"`, a list of these, or a dict such as
        `{"temperature": (series, "K")}`. The built-in concentrations are drawn where it gives none,
        and `True` draws those alone.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Write it with its method `savefig`.

    Examples
    --------
    >>> from earthsys import plot
    >>> from earthsys.experiments import cases
    >>> results = {"linear": cases.default().run(), "nonlinear": cases.preferred().run()}
    >>> plot(results, ["co2_concentration", "temperature"]).savefig("both.png")
    """
    figure = _drawn(results, variables, baseline, top, _observations(observed))
    each = [results] if isinstance(results, Drawable) else results.values()
    add_caption(figure, data_note(*each).replace("CO2", "CO₂"))
    return as_plain_text(figure)


def _observations(sources: Sources) -> Observations | None:
    is_none = isinstance(sources, bool | list | tuple | dict | None) and not sources
    return None if is_none else Observations(sources)


def _drawn(
    results: Drawable | Mapping[str, Drawable],
    variables: Sequence[str] | None,
    baseline: Years,
    top: int | None,
    observations: Observations | None,
) -> "Figure":
    is_one_attribution = isinstance(results, xr.Dataset) and is_attribution(results)
    if top is not None and not is_one_attribution:
        raise InputError(
            "--top chooses the emitters of an attribution, and this result is not one."
        )
    names = [variables] if isinstance(variables, str) else variables or ()
    if isinstance(results, xr.Dataset) and (kind := _kind_of(results)) != "run":
        if baseline is not None:
            mend = " Give --baseline to `earthsys attribute`." * (kind == "attribution")
            raise InputError(f"The figure of this {kind} cannot take a baseline.{mend}")
        if observations:
            raise InputError(f"--observed is for a figure of runs, and not of this {kind}.")
        try:
            if top is not None:
                return draw_attribution(results, names, top)
            return _KINDS[kind].draw(results, names)
        except KeyError as error:
            raise InputError(
                f"This {kind} lacks a variable that its figure needs. Draw the whole result."
            ) from error
    kinds = set(map(_kind_of, results.values())) if isinstance(results, Mapping) else set()
    if "attribution" in kinds:
        raise InputError("An attribution is drawn by itself, not with other results.")
    if kinds - {"run"}:
        raise InputError("A calibration or a sensitivity is drawn by itself, not with others.")
    figure = draw_runs(results, names, baseline, observations)
    if observations:
        observations.refuse_unused()
    return figure


def save(
    result: xr.Dataset | xr.DataArray | Scenario,
    *paths: str | os.PathLike[str],
    top: int | None = None,
    observed: Sources = None,
) -> None:
    """Write a result as netCDF, CSV or a figure, according to each file's suffix.

    Either all the files are written whole, or none that exists is touched.

    Parameters
    ----------
    result : xarray.Dataset, xarray.DataArray or Scenario
        What to write. A scenario is written as CSV, with a row for each variable, emitter and
        source.
    *paths : path
        Files that end in `.nc`, `.csv`, `.png`, `.pdf` or `.svg`.
    top : int, optional
        As for `plot`.
    observed : bool, path, list or dict, optional
        As for `plot`.

    Examples
    --------
    >>> from earthsys import open_result, save
    >>> from earthsys.experiments import cases
    >>> save(cases.preferred().run(), "a2.nc", "a2.csv")
    >>> open_result("a2.nc").attrs["earthsys_case"]
    'preferred'
    """
    if isinstance(result, Scenario):
        for path in map(Path, paths):
            check_destination(path, [".csv"])
        table = result.to_table()
        table.insert(0, VERSION_KEY, TABLE_VERSION)
        write = functools.partial(write_table, table)
        write_together(dict.fromkeys(map(Path, paths), write))
        return
    result = along_time(result)
    draw = functools.partial(plot, top=top, observed=observed)
    write_result(result, paths, _KINDS[_kind_of(result)]._replace(draw=draw))


def save_again(
    result: xr.Dataset, written: Path, paths: Iterable[Path], observed: Sources = None
) -> None:
    """As `save`, for a result whose netCDF file is whole, and may be too large to load."""
    draw = functools.partial(plot, observed=observed)
    write_again(result, written, paths, _KINDS[_kind_of(result)]._replace(draw=draw))
