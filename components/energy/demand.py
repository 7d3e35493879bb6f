"""Population, and the energy that it asks for, from 2005."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values
from earthsys.components.energy.logistic import BASE_YEAR, from_base_year, logistic

_MILLIONS = "1e6"
_YEARS = (BASE_YEAR, 2010.5, 2050.5)
_REGIONS = ("oecd", "non_oecd")


def _people(default: float | tuple[float, ...], description: str) -> Parameter:
    return Parameter(default, _MILLIONS, description, bounds=POSITIVE)


class Population(Component):
    """Millions of people in the OECD and outside it, on a low or a high path.

        P = s P_U / (1 + (P_U / P_2050 - 1) exp(-a (t - 2050)))

    Until 2050 it is s times the parabola through 2005, 2010 and 2050. The workbook's table is lost,
    and all of this is a stand-in. The first two years are derived from the UN's 2008 revision. For
    2050 its variants are recalled, and its more developed regions stand for the OECD. The case
    `harvey` fits s to the text's demand in 2005. The high path's P_U is fitted by hand to the
    text's high peak of demand. The low path's P_U, and a, are our choice.

    Harvey (2010), eq. 39.
    """

    variant = Parameter(0.0, "1", "0 for the low path, 1 for the high, or between", bounds=(0, 1))
    scale = Parameter(1.0, "1", "s, a factor on both regions in all years", bounds=POSITIVE)
    oecd_history = _people((1173.6, 1210.7), "in 2005 and 2010")
    oecd_low_2050 = _people(1126.0, "in 2050, on the low path")
    oecd_high_2050 = _people(1439.0, "in 2050, on the high path")
    oecd_low_ultimate = _people(1000.0, "P_U of the low path")
    oecd_high_ultimate = _people(1450.0, "P_U of the high path")
    oecd_rate = Parameter(0.03, "1/yr", "a, the rate of approach", bounds=(0, None))
    non_oecd_history = _people((5337.5, 5696.7), "in 2005 and 2010")
    non_oecd_low_2050 = _people(6833.0, "in 2050, on the low path")
    non_oecd_high_2050 = _people(9022.0, "in 2050, on the high path")
    non_oecd_low_ultimate = _people(6000.0, "P_U of the low path")
    non_oecd_high_ultimate = _people(9100.0, "P_U of the high path")
    non_oecd_rate = oecd_rate

    oecd_population = Output(_MILLIONS, "people in the OECD, from 2005", bounds=(0, None))
    non_oecd_population = Output(_MILLIONS, "people outside the OECD, from 2005", bounds=(0, None))

    def check(self, v: Values) -> None:
        for region in _REGIONS:
            if len(getattr(v, f"{region}_history")) != 2:
                raise ValueError(f"{region}_history takes two numbers, for 2005 and 2010.")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {f"{region}_population": self._path(t, v, region) for region in _REGIONS}

    def _path(self, t: Any, v: Values, region: str) -> Any:
        def chosen(name: str) -> Any:
            low, high = (getattr(v, f"{region}_{path}_{name}") for path in ("low", "high"))
            return low + v.variant * (high - low)

        (t0, t1, t2), (p0, p1), p2 = _YEARS, getattr(v, f"{region}_history"), chosen("2050")
        slope = (p1 - p0) / (t1 - t0)
        bend = ((p2 - p1) / (t2 - t1) - slope) / (t2 - t0)
        early = p0 + (t - t0) * (slope + bend * (t - t1))
        late = logistic(t - t2, p2, chosen("ultimate"), getattr(v, f"{region}_rate"))
        return from_base_year(t, v.scale * np.where(t < t2, early, late))


class KayaDemand(Component):
    """One region's demand for primary energy. The defaults and the names are the OECD's.

        D = P g e

    Income g, in dollars a person a year, and intensity e, in MJ a dollar, each follow the logistic
    curve from their values in 2005. The text prints 0.1 a year for e's rate, a misprint for 0.01:
    at 0.1, demand halves by 2020, where the text has it grow.

    Harvey (2010), eqs. 38 and 39.
    """

    first_income = Parameter(29866.0, "1", "g in 2005, in dollars a year", bounds=POSITIVE)
    ultimate_income = Parameter(30000.0, "1", "g at last, in dollars a year", bounds=POSITIVE)
    income_rate = Parameter(0.02, "1/yr", "g's rate of approach", bounds=(0, None))
    first_intensity = Parameter(6.9, "MJ", "e in 2005, for each dollar", bounds=POSITIVE)
    ultimate_intensity = Parameter(2.5, "MJ", "e at last, for each dollar", bounds=POSITIVE)
    intensity_rate = Parameter(0.01, "1/yr", "e's rate of approach", bounds=(0, None))

    population = Input(_MILLIONS, name="oecd_population")
    income = Output("1", "GDP in dollars a person a year, from 2005", name="oecd_income")
    intensity = Output("MJ", "primary energy for each dollar, from 2005", name="oecd_intensity")
    demand = Output(
        "EJ/yr", "demand for primary energy, from 2005", name="oecd_demand", adds_to="energy_demand"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        elapsed = t - BASE_YEAR
        income = logistic(elapsed, v.first_income, v.ultimate_income, v.income_rate)
        intensity = logistic(elapsed, v.first_intensity, v.ultimate_intensity, v.intensity_rate)
        return {
            "income": from_base_year(t, income),
            "intensity": from_base_year(t, intensity),
            "demand": v.population * v.income * v.intensity / 1e6,  # millions of MJ to EJ
        }
