"""The climate at equilibrium, as plain functions: worksheets 1 to 4 of Harvey (2010).

Temperatures are in K, fluxes in W/m^2, feedbacks in W/m^2/K and CO2 in ppm.
"""

import math
from collections.abc import Callable, Iterable

from earthsys.errors import ParameterError

__all__ = [
    "DOUBLING_FORCING",
    "STEFAN_BOLTZMANN",
    "carbon_feedback_factor",
    "carbon_warming_steps",
    "climate_sensitivity",
    "co2_forcing",
    "effective_temperature",
    "effective_temperature_steps",
    "feedback_factor",
    "linear_carbon_warming",
    "warming",
]

STEFAN_BOLTZMANN = 5.67e-8
DOUBLING_FORCING = 3.75
SOLAR_CONSTANT, ALBEDO = 1370.0, 0.3
"""Stand-ins: the text prints neither. They give its 240 W/m^2 and 3.76 W/m^2/K."""

PLANCK_DAMPING = 4 * STEFAN_BOLTZMANN * 255.0**3
"""The text's 3.76, with the further digits that its other figures imply."""

_MOST_STEPS = 10_000


def effective_temperature(
    forcing: float = 0.0, *, solar_constant: float = SOLAR_CONSTANT, albedo: float = ALBEDO
) -> float:
    """Solve (1 - albedo) Q_s / 4 + dR = sigma T^4 for the temperature (eqs. 1 and 2).

    Parameters
    ----------
    forcing : float
        The forcing dR, in W/m^2.
    solar_constant : float, optional
        Q_s, in W/m^2.
    albedo : float, optional
        The share of sunlight that is reflected.

    Returns
    -------
    float
        The temperature in K.
    """
    _require(solar_constant > 0, "solar_constant", "above 0", solar_constant)
    _require(0 <= albedo < 1, "albedo", "at least 0 and below 1", albedo)
    absorbed = (1 - albedo) * solar_constant / 4
    _require(absorbed + forcing > 0, "forcing", f"above {-absorbed:g}, all the sunlight", forcing)
    return float(((absorbed + forcing) / STEFAN_BOLTZMANN) ** 0.25)


def effective_temperature_steps(
    forcing: float, *, solar_constant: float = SOLAR_CONSTANT, albedo: float = ALBEDO
) -> list[float]:
    """Find the effective temperature by iteration (eqs. 3 and 4).

    Parameters
    ----------
    forcing : float
        The forcing dR, in W/m^2.
    solar_constant : float, optional
        Q_s, in W/m^2.
    albedo : float, optional
        The share of sunlight that is reflected.

    Returns
    -------
    list of float
        Each estimate in K, from the temperature with no forcing to the answer.
    """
    effective_temperature(forcing, solar_constant=solar_constant, albedo=albedo)  # its checks
    heating = (1 - albedo) * solar_constant / 4 + forcing

    def improved(t: float) -> float:
        return t + (heating - STEFAN_BOLTZMANN * t**4) / (4 * STEFAN_BOLTZMANN * t**3)

    return _iterate(improved, effective_temperature(solar_constant=solar_constant, albedo=albedo))


def climate_sensitivity(feedbacks: Iterable[float], *, planck: float = PLANCK_DAMPING) -> float:
    """Find the warming for doubled CO2 from the feedbacks (eqs. 6 and 9).

    Parameters
    ----------
    feedbacks : iterable of float
        Each dN/dT besides Planck's, in W/m^2/K.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    float
        The warming in K.
    """
    return warming(feedback_factor(feedbacks, planck=planck), planck=planck)


def feedback_factor(feedbacks: Iterable[float], *, planck: float = PLANCK_DAMPING) -> float:
    """Find the feedback factor f = G_0 sum_i G_i, where the gain G_0 is 1 / planck (eq. 15).

    Parameters
    ----------
    feedbacks : iterable of float
        Each dN/dT besides Planck's, in W/m^2/K.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    float
        The factor f.
    """
    _require(planck > 0, "planck", "above 0", planck)
    return math.fsum(feedbacks) / planck


def warming(
    factor: float, forcing: float = DOUBLING_FORCING, *, planck: float = PLANCK_DAMPING
) -> float:
    """Find the warming at equilibrium, dT = G_0 dR / (1 - f) (eq. 14).

    Parameters
    ----------
    factor : float
        The feedback factor f.
    forcing : float, optional
        The forcing dR, in W/m^2. The default is that of doubled CO2.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    float
        The warming in K.
    """
    _require(planck > 0, "planck", "above 0", planck)
    _require(factor < 1, "The feedback factor", "below 1, or the warming runs away", factor)
    _require(math.isfinite(forcing), "forcing", "finite", forcing)
    return forcing / planck / (1 - factor)


def co2_forcing(co2: float, preindustrial: float = 280.0) -> float:
    """Find the forcing of CO2, dR = 3.75 ln(C / C_0) / ln 2 (eq. 16).

    Parameters
    ----------
    co2, preindustrial : float
        C and C_0, in ppm.

    Returns
    -------
    float
        The forcing in W/m^2.
    """
    _require(co2 > 0, "co2", "above 0", co2)
    _require(preindustrial > 0, "preindustrial", "above 0", preindustrial)
    return DOUBLING_FORCING * math.log2(co2 / preindustrial)


def carbon_feedback_factor(
    co2_per_kelvin: float, slope_at: float, *, planck: float = PLANCK_DAMPING
) -> float:
    """Find the carbon cycle's feedback factor, f_cc = G_0 dN/dC dC/dT (eqs. 15 and 17).

    Parameters
    ----------
    co2_per_kelvin : float
        The CO2 that warming releases, dC/dT, in ppm/K.
    slope_at : float
        The CO2 at which dN/dC is taken, in ppm.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    float
        The factor f_cc.
    """
    _require(slope_at > 0, "slope_at", "above 0", slope_at)
    slope = DOUBLING_FORCING / math.log(2) / slope_at
    return feedback_factor([slope * co2_per_kelvin], planck=planck)


def linear_carbon_warming(
    factor: float,
    co2_per_kelvin: float,
    *,
    co2: float = 560.0,
    preindustrial: float = 280.0,
    slope_at: float | None = None,
    planck: float = PLANCK_DAMPING,
) -> float:
    """Find the warming with the carbon cycle's factor f_cc added to that of the fast feedbacks.

    Parameters
    ----------
    factor : float
        The feedback factor f of the fast feedbacks.
    co2_per_kelvin : float
        The CO2 that warming releases, in ppm/K.
    co2, preindustrial : float, optional
        The CO2 before that feedback, and the CO2 at rest, in ppm.
    slope_at : float, optional
        The CO2 at which dN/dC is taken. The default is `co2`.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    float
        The warming in K.
    """
    slope_at = co2 if slope_at is None else slope_at
    total = factor + carbon_feedback_factor(co2_per_kelvin, slope_at, planck=planck)
    return warming(total, co2_forcing(co2, preindustrial), planck=planck)


def carbon_warming_steps(
    factor: float,
    co2_per_kelvin: float,
    *,
    co2: float = 560.0,
    preindustrial: float = 280.0,
    planck: float = PLANCK_DAMPING,
) -> list[float]:
    """Find the warming with the carbon cycle's feedback, by iteration.

    Parameters
    ----------
    factor : float
        The feedback factor f of the fast feedbacks.
    co2_per_kelvin : float
        The CO2 that warming releases, in ppm/K.
    co2, preindustrial : float, optional
        The CO2 before that feedback, and the CO2 at rest, in ppm.
    planck : float, optional
        The Planck damping, in W/m^2/K.

    Returns
    -------
    list of float
        Each estimate in K, from that with no carbon feedback to the answer.
    """

    def improved(t: float) -> float:
        now = co2 + co2_per_kelvin * t
        _require(now > 0, "co2_per_kelvin", "small enough to leave some CO2", co2_per_kelvin)
        return warming(factor, co2_forcing(now, preindustrial), planck=planck)

    return _iterate(improved, warming(factor, co2_forcing(co2, preindustrial), planck=planck))


def _iterate(improved: Callable[[float], float], first: float) -> list[float]:
    steps = [first]
    for _ in range(_MOST_STEPS):
        steps.append(improved(steps[-1]))
        if abs(steps[-1] - steps[-2]) < 1e-10:
            return steps
    raise ParameterError("The iteration does not settle: the feedback is too strong.")


def _require(holds: bool, name: str, rule: str, value: float) -> None:
    if not holds:
        raise ParameterError(f"{name} must be {rule}, not {value:g}.")
