"""Why the case `preferred` gives more CO2 and warming than the linear case `default`.

The study switches off everything that `preferred` adds, and then switches each thing on alone.
"""

from collections.abc import Collection
from typing import Any

import pandas as pd
import xarray as xr

from earthsys import Equations, Model, Values
from earthsys import components as c
from earthsys.experiments import cases
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Report

YEARS = (2000, 2100)
VARIABLES = {"co2_concentration": ("CO2", "ppm"), "temperature": ("warming", "K")}
ADDITIONS = {
    "buffer": "the ocean's buffer factor rises",
    "saturation": "fertilisation saturates",
    "methane": "CH4's lifetime rises",
    "cfcs": "CFCs add forcing",
    "n2o": "N2O has its deconvolved history",
}


class LinearNPP(c.HyperbolicNPP):
    """The tangent to the hyperbola at rest, so that fertilisation never saturates."""

    def outputs(self, t: Any, v: Values) -> Equations:
        excess, gain = v.co2_concentration - v.co2_preindustrial, v.limiting_enhancement
        return {
            "npp_denominator": gain * (v.co2_preindustrial - v.compensation_point),
            "excess_npp": v.responsive_npp * (gain - 1) * excess / v.npp_denominator,
        }


def preferred_with(additions: Collection[str]) -> Model:
    """The case `preferred`, with only these of its `ADDITIONS`."""
    model = cases.preferred()
    if "buffer" not in additions:
        at_rest = model.parameters["ocean.buffer_coefficients"][0]
        model = model.with_parameters({"ocean.buffer_coefficients": (at_rest, 0, 0)})
    if "saturation" not in additions:
        model = model.swap(npp=LinearNPP())
    if "methane" not in additions:
        model = model.swap(ch4=c.Methane())
    if "cfcs" not in additions:
        model = model.remove("cfc11_forcing", "cfc12_forcing")
    return Model(
        model.components,
        name=f"preferred, with {' and '.join(additions) or 'none'} of its additions",
        scenario=model.scenario,
        variants=model.variants if "n2o" in additions else (),
    )


def study() -> Report:
    """The case preferred: how far each nonlinearity moves CO2 and warming from default's."""
    runs = {
        "default": cases.default().run(),
        "linear": preferred_with([]).run(),
        **{name: preferred_with([name]).run() for name in ADDITIONS},
        "preferred": cases.preferred().run(),
    }
    columns, figures = {}, {}
    for variable, (label, unit) in VARIABLES.items():
        effects = _effects({name: run[variable] for name, run in runs.items()})
        for year in YEARS:
            columns[f"{label} in {year} ({unit})"] = {
                cause: effect.sel(year=year).item() for cause, effect in effects.items()
            }
        title = f"The {label} of preferred less that of default, by cause"
        figures[variable] = curves(title, unit, effects, span=(1900, 2100))
    note = (
        "The scenario is SRES A2, and the total is `preferred` less `default`. The first row "
        "replaces the Bern TAR pools with the ocean and land of `preferred`, made linear about "
        "their state at rest. Each of the next five rows adds one thing to that linear model. Only "
        "the first two of them are nonlinear in the emissions, since CH4's lifetime follows the "
        "calendar. The interaction is what remains of the total."
    )
    table = pd.DataFrame(columns).rename_axis("cause")
    return Report(own_table=table, datasets=runs, figures=figures, notes=[note])


def _effects(paths: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    effects = {"a linear ocean and land replace the pools": paths["linear"] - paths["default"]}
    effects |= {label: paths[name] - paths["linear"] for name, label in ADDITIONS.items()}
    total = paths["preferred"] - paths["default"]
    return {**effects, "interaction": total - sum(effects.values()), "total": total}


if __name__ == "__main__":
    report = study()
    report.save("preferred-nonlinearities")
    print(report.as_text())
