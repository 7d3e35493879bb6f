"""The acidity of the sea's surface."""

from typing import Any

import numpy as np

from earthsys import Component, Equations, Input, Output, Parameter, Values, find_root

_FUGACITY_PER_PPM = 0.9965e-6  # in atm
_BORON_PER_SALINITY = 4.157e-4 / 35  # in mol/kg (Uppstrom, 1974)
_CALCIUM_PER_SALINITY = 0.02128 / 40.087 / 1.80655  # in mol/kg (Riley and Tongudai, 1967)


def _solubility(k: Any, s: Any) -> Any:
    """K_0 in mol/kg/atm, at k kelvin and the salinity s (Weiss, 1974)."""
    x = k / 100
    salt = s * (0.023517 - 0.023656 * x + 0.0047036 * x**2)
    return np.exp(-60.2409 + 93.4517 / x + 23.3585 * np.log(x) + salt)


def _carbonic_acid(k: Any, s: Any) -> tuple[Any, Any]:
    """K_1 and K_2 (Lueker et al., 2000)."""
    pk1 = 3633.86 / k - 61.2172 + 9.6777 * np.log(k) - 0.011555 * s + 0.0001152 * s**2
    pk2 = 471.78 / k + 25.929 - 3.16967 * np.log(k) - 0.01781 * s + 0.0001122 * s**2
    return _from_p(pk1), _from_p(pk2)


def _boric_acid(k: Any, s: Any) -> Any:
    """K_B (Dickson, 1990)."""
    root = np.sqrt(s)
    return np.exp(
        (-8966.9 - 2890.53 * root - 77.942 * s + 1.728 * s * root - 0.0996 * s**2) / k
        + (148.0248 + 137.1942 * root + 1.62142 * s)
        - (24.4344 + 25.085 * root + 0.2474 * s) * np.log(k)
        + 0.053105 * root * k
    )


def _water(k: Any, s: Any) -> Any:
    """K_W (Millero, 1995)."""
    salt = (-5.977 + 118.67 / k + 1.0495 * np.log(k)) * np.sqrt(s) - 0.01615 * s
    return np.exp(148.9652 - 13847.26 / k - 23.6521 * np.log(k) + salt)


def _aragonite(k: Any, s: Any) -> Any:
    """Its solubility product (Mucci, 1983)."""
    fresh = -171.945 - 0.077993 * k + 2903.293 / k + 71.595 * np.log10(k)
    salt = (-0.068393 + 0.0017276 * k + 88.135 / k + 0.0059415 * s) * np.sqrt(s) - 0.10018 * s
    return _from_p(-fresh - salt)


def _from_p(p: Any) -> Any:
    return np.exp(-np.log(10) * p)


class SurfaceOceanPH(Component):
    """The pH and aragonite saturation of surface water that is in balance with the air's CO2.

        A = K_0 K_1 f / h + 2 K_0 K_1 K_2 f / h^2 + B K_B / (K_B + h) + K_W / h - h
        pH = -log10 h,    Omega = Ca K_0 K_1 K_2 f / (h^2 K_sp)

    f is the fugacity of CO2, and pH is on the total scale. The alkalinity A stays fixed, so the
    slow buffering by sediments is left out. The water's defaults are a chosen global mean. It
    affects nothing.

    Dickson et al. (2007), as PyCO2SYS has it.
    """

    alkalinity = Parameter(2310.0, "umol/kg", "A, the total alkalinity", bounds=(500, 5000))
    salinity = Parameter(34.7, "1", "the practical salinity, as K_1 was fitted", bounds=(19, 43))
    water_temperature = Parameter(291.35, "K", "that of the water at rest", bounds=(271, 313))
    warming_share = Parameter(0.8, "1", "the water's warming over the globe's", bounds=(0, None))

    co2_concentration = Input("ppm")
    temperature = Input("K", default=0)
    surface_ph = Output("1", "pH of the sea's surface, on the total scale")
    aragonite_saturation = Output("1", "saturation of the sea's surface with aragonite")

    def outputs(self, t: Any, v: Values) -> Equations:
        water = v.water_temperature + v.warming_share * v.temperature, v.salinity
        (k1, k2), kb, kw = _carbonic_acid(*water), _boric_acid(*water), _water(*water)
        dissolved = _solubility(*water) * _FUGACITY_PER_PPM * v.co2_concentration

        def carbonate(h: Any) -> Any:
            return dissolved * k1 * k2 / h**2

        def log_excess_alkalinity(ph: Any) -> Any:
            """Nearly a straight line, so that the search is short."""
            h = _from_p(ph)
            borate = _BORON_PER_SALINITY * v.salinity * kb / (kb + h)
            bases = dissolved * k1 / h + 2 * carbonate(h) + borate + kw / h
            return np.log(bases / (1e-6 * v.alkalinity + h))

        calcium = _CALCIUM_PER_SALINITY * v.salinity
        return {
            "surface_ph": find_root(log_excess_alkalinity, 3.0, 12.0),
            "aragonite_saturation": calcium * carbonate(_from_p(v.surface_ph)) / _aragonite(*water),
        }
