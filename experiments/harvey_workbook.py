"""The workbook's own methods, as checks on the coupled solution, and the fits in its case."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model
from earthsys.components import ResidualSink
from earthsys.errors import RunError, quietly
from earthsys.experiments import scenario

__all__ = [
    "OBSERVED_WARMING",
    "clicks",
    "convolved_co2",
    "fitted_fertilisation",
    "fitted_stand_ins",
    "recent_warming",
    "response",
]

_FEEDBACKS = ("land", "yedoma")
_SETS = ("fractions_at_rest", "first_fractions", "second_fractions", "third_fractions")
_SOLVED = ("ch4.lifetime_exponent", "climate.sensitivity", "ozone_forcing.reference_methane")
_MOST_TURNS = 6

OBSERVED_WARMING = 0.85
"""K in 1995-2014 over 1850-1900, as the IPCC's AR6 assesses it."""


def clicks(model: Model) -> Iterator[xr.Dataset]:
    """Iterate the feedbacks, as the workbook does with each click.

    Parameters
    ----------
    model : Model
        The case `harvey`, with any settings.

    Yields
    ------
    xarray.Dataset
        The result after each click, which uses the feedback fluxes of the one before.
    """
    feedbacks = Model({role: model.components[role] for role in _FEEDBACKS})
    rest = model.remove(*_FEEDBACKS, "carbon_balance").add(land=ResidualSink())
    result = rest.prescribe(residual_sink=0).run()
    while True:
        yield result
        state = ("co2_concentration", "co2_preindustrial", "temperature")
        with quietly():  # here no component reads the fluxes
            fluxes = feedbacks.run({name: result[name] for name in state})
        sink = pd.Series(-fluxes["co2_flux"].values, fluxes["year"].values), "Gt C/yr"
        result = rest.prescribe(residual_sink=sink, ch4_flux=fluxes["ch4_flux"]).run()


def response(model: Model, cumulative: float, elapsed: np.ndarray) -> np.ndarray:
    """Give the impulse response G(t) of eq. 41.

    Parameters
    ----------
    model : Model
        The case `harvey`, with any settings.
    cumulative : float
        The emissions before the pulse, in Gt C.
    elapsed : numpy.ndarray
        The years since the pulse.

    Returns
    -------
    numpy.ndarray
        The share of the pulse that is still in the air.
    """
    ocean = model.components["ocean"].parameters
    knots, sets = np.append(0, ocean["thresholds"]), np.array([ocean[name] for name in _SETS])
    fractions = [np.interp(cumulative, knots, column) for column in sets.T]
    fractions = sets[0] + ocean["slowing"] * (fractions - sets[0])
    return np.asarray(np.exp(-elapsed[:, None] / ocean["timescales"]) @ fractions)


def convolved_co2(model: Model, result: xr.Dataset, block: int = 25) -> np.ndarray:
    """Work out CO2 from net emissions by the workbook's convolution (eq. 42).

    Parameters
    ----------
    model : Model
        The case `harvey`, with any settings.
    result : xarray.Dataset
        A run of that model.
    block : int, default 25
        The number of years after which a new response is taken.

    Returns
    -------
    numpy.ndarray
        CO2 in each year, in ppm.
    """
    net = (result["co2_emissions"] + result["co2_flux"] + result["ocean_uptake"]).values
    by_mid_year = np.cumsum(net) - net / 2
    air = np.zeros(len(net))
    for first in range(0, len(net), block):
        middle = np.interp(first + (block - 1) / 2, np.arange(len(net)), by_mid_year)
        remaining = response(model, float(middle), np.arange(len(net), dtype=float))
        remaining[0] /= 2  # at mid-year, half of that year's emissions are out
        air[first:] += np.convolve(net[first : first + block], remaining)[: len(net) - first]
    return np.asarray(result["co2_preindustrial"].values + result["co2_per_carbon"].values * air)


def fitted_fertilisation(model: Model) -> float:
    """Fit the land's fertilisation to the CO2 observed from 1850 to 2005, by least squares.

    Parameters
    ----------
    model : Model
        The case `harvey`, with any settings.

    Returns
    -------
    float
        The value of `land.fertilisation`, which is Harvey's beta.
    """
    from scipy.optimize import minimize_scalar

    observed = scenario("observed")["co2_concentration"].over(range(1850, 2006))

    def misfit(beta: float) -> float:
        run = model.with_parameters({"land.fertilisation": beta}).run(from_year=1850, to_year=2005)
        return float(np.sum((run["co2_concentration"].values - observed) ** 2))

    return float(minimize_scalar(misfit, bounds=(0, 2), options={"xatol": 1e-3}).x)


def recent_warming(result: xr.Dataset) -> float:
    """Find the warming from 1850-1900 to 1995-2014.

    Parameters
    ----------
    result : xarray.Dataset
        A single run.

    Returns
    -------
    float
        The difference between the two means, in K.
    """
    late, early = (
        float(result["temperature"].sel(year=years).mean())
        for years in (range(1995, 2015), range(1850, 1901))
    )
    return late - early


def fitted_stand_ins(model: Model) -> dict[str, float]:
    """Fit the four parameters of the case `harvey` that come from observations.

    The exponent of CH4's lifetime and the sensitivity are solved to give the observed CH4 of 2005
    and warming of 1995-2014. Ozone's reference is kept at the run's own CH4 in 2000. That step and
    `fitted_fertilisation` take turns until they agree.

    Parameters
    ----------
    model : Model
        The case `harvey`, with any settings.

    Returns
    -------
    dict of str to float
        The values, to give to `Model.with_parameters`.
    """
    for _ in range(_MOST_TURNS):
        solved = _meeting_observations(model)
        model = model.with_parameters(solved)
        beta = fitted_fertilisation(model)
        if abs(beta - model.parameters["land.fertilisation"]) < 2e-3:
            return {**solved, "land.fertilisation": beta}
        model = model.with_parameters({"land.fertilisation": beta})
    raise RunError(f"The fits of {model.title} to observed CO2, CH4 and warming do not settle.")


def _meeting_observations(model: Model) -> dict[str, float]:
    from scipy.optimize import least_squares

    observed = scenario("observed")["ch4_concentration"].over(range(2005, 2006))[0]

    def misfits(values: np.ndarray) -> list[float]:
        trial = model.with_parameters(dict(zip(_SOLVED, values, strict=True)))
        run = trial.run(from_year=1850, to_year=2014)
        ch4 = run["ch4_concentration"]
        return [
            float(ch4.sel(year=2005)) / observed - 1,
            recent_warming(run) / OBSERVED_WARMING - 1,
            float((ch4 - run["ch4_preindustrial"]).sel(year=2000)) / values[2] - 1,
        ]

    start, bounds = [model.parameters[name] for name in _SOLVED], (0, [0.9, 20, np.inf])
    fit = least_squares(misfits, start, bounds=bounds, x_scale="jac", diff_step=1e-3, xtol=1e-4)
    if np.abs(fit.fun).max() > 1e-3:
        raise RunError(
            f"No CH4 exponent and sensitivity give {model.title} the observed CH4 of 2005 and "
            f"warming of 1995-2014: the nearest are off by {fit.fun[0]:+.1%} and {fit.fun[1]:+.1%}."
        )
    return dict(zip(_SOLVED, fit.x.tolist(), strict=True))
