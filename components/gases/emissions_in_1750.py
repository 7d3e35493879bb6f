"""The emissions of 1750 in the SSPs' history, most of them from fires.

A component that refers to them is at rest when they go on, and takes them where nothing is given.
"""

from earthsys import Input, Parameter

IN_1750 = {
    "ch4": 19.01978,
    "so2": 1.220024,
    "bc": 2.097771,
    "oc": 15.44767,
    "nh3": 6.92769,
    "nox": 12.73521,
    "voc": 60.02183,
    "co": 348.5274,
}
"""RCMIP 5.1.0, in each gas's usual unit."""

_UNITS = {
    "ch4": "Mt CH4/yr",
    "so2": "Mt S/yr",
    "bc": "Mt BC/yr",
    "oc": "Mt OC/yr",
    "nh3": "Mt NH3/yr",
    "nox": "Mt NO2/yr",
    "voc": "Mt VOC/yr",
    "co": "Mt CO/yr",
}


def emissions_of(gas: str, at_rest: str | None = None) -> Input:
    """`at_rest` names the component's parameter for E_0, if that is not such as `so2_at_rest`."""
    return Input(
        _UNITS[gas],
        name=f"{gas}_emissions",
        default=IN_1750[gas],
        at_rest=at_rest or f"{gas}_at_rest",
    )


def baseline_of(gas: str) -> Parameter:
    label = "NOx" if gas == "nox" else gas.upper()
    description = f"E_0, the {label} emissions at rest"
    return Parameter(IN_1750[gas], _UNITS[gas], description, bounds=(0, None))


def effect_of(gas: str, default: float, unit: str, description: str) -> Parameter:
    """So many of `unit` for each unit of the gas's emissions."""
    return Parameter(default, f"{unit}/({_UNITS[gas]})", description)
