"""The response to a pulse, and warming potentials, against the usual references."""

import numpy as np
import pandas as pd

from earthsys import components as c
from earthsys import diagnostics
from earthsys._names.gas_units import gwp_table
from earthsys._names.spelling import fold
from earthsys._results.dataset import labelled
from earthsys.experiments import cases
from earthsys.experiments._studies.drawing import curves
from earthsys.experiments._studies.report import Allowance, Report, Row, rounding

# Joos et al. (2013): the models' mean airborne share, and the fit to it.
JOOS = {20: 0.60, 100: 0.41, 1000: 0.24}
JOOS_FIT = ((0.2173, np.inf), (0.2240, 394.4), (0.2824, 36.54), (0.2763, 4.304))
# The Third Assessment's background, and its forcing from 1 ppm of CO2 in W yr/m^2, by horizon.
TAR_LEVELS = {"co2": 364.0, "ch4": 1745.0, "n2o": 314.0}
TAR_CO2_INTEGRALS = {20: 0.207, 100: 0.696, 500: 2.241}


def joos_pulse() -> Report:
    """Joos et al. (2013): what stays in the air of 100 Gt C, with CO2 otherwise held at 389 ppm."""
    bern = {"ocean": c.WarmingHILDAMixedLayer(), "npp": c.LogarithmicNPP(), "decay": c.BernDecay()}
    models = {
        "default": (cases.default(), "Its response is that of a pre-industrial world, at any CO2."),
        "preferred": (
            cases.preferred(),
            "Warming does not weaken its sinks, as in most of the models.",
        ),
        "bern": (cases.preferred().swap(**bern), "Warming does not act on its land."),
    }
    allowance = rounding(2)
    rows, pulses = [], {}
    for name, (model, cause) in models.items():
        pulses[name] = diagnostics.pulse_response(model, {"co2": 389}, years=1000)
        for years, published in JOOS.items():
            ours = pulses[name]["remaining"].values[years]
            rows.append(
                Row(f"after {years} years, {name}", "1", published, ours, 3, allowance, cause)
            )
    elapsed = np.arange(1, 1001)
    lines = {name: pd.Series(x["remaining"].values[1:], elapsed) for name, x in pulses.items()}
    lines["the fit of Joos et al."] = pd.Series(
        sum(a * np.exp(-elapsed / x) for a, x in JOOS_FIT), elapsed
    )
    figure = curves("A pulse of 100 Gt C", "share still in the air", lines, across="years after it")
    figure.axes[0].set(xlim=(1, 1000), xscale="log")
    note = (
        "The published figures are the mean of many models, so no one model need match them. "
        "The causes are known differences, which we have not measured one by one. `bern` "
        "is `preferred` with WarmingHILDAMixedLayer, LogarithmicNPP and BernDecay."
    )
    return Report(rows, pulses, {"pulse": figure}, [note])


def tar_gwp() -> Report:
    """The Third Assessment's GWPs, from the case accc at the concentrations of 1998."""
    model, horizons = cases.accc(), np.arange(1, 501)
    gases = ["CO2", "CH4", "N2O", *(row.name for row in c.FluorinatedGases.gases)]
    integrals = diagnostics.gwp(model, gases, horizons.tolist(), TAR_LEVELS, absolute=True)
    kg_per_ppm = 1e12 * 44 / 12 / model.parameters["co2.conversion"]
    weaker = (
        "The Third Assessment's CO2 is stronger and longer-lived than 5.325 ln(C/C0) on the Bern "
        "TAR pools, which are fitted to a pre-industrial world."
    )
    methane = (
        "The Third Assessment adds CH4's effects on ozone, water and its own lifetime (12 yr)."
    )
    rows = [
        Row(
            f"forcing of 1 ppm of CO2 over {years} years",
            "W yr/m2",
            published,
            integrals[years]["CO2"] * kg_per_ppm,
            3,
            rounding(3),
            weaker,
        )
        for years, published in TAR_CO2_INTEGRALS.items()
    ]
    published = gwp_table("TAR")
    for gas in ("CH4", "N2O", "HFC134a", "SF6"):
        ours = integrals[100][gas] / integrals[100]["CO2"]
        cause = methane if gas == "CH4" else weaker
        rows.append(Row(f"GWP100 of {gas}", "1", published[fold(gas)], ours, 1, rounding(0), cause))
    for gas in integrals.index[1:]:
        value, ours = (
            published[fold(gas)],
            integrals[100][gas] * kg_per_ppm / TAR_CO2_INTEGRALS[100],
        )
        allowance = Allowance(0.03 * value, "3%, as efficiencies and GWPs are given to two figures")
        cause = {
            "CH4": methane,
            "N2O": "The Third Assessment takes 114 years, and ACCC's 120.",
        }.get(gas, "")
        rows.append(
            Row(f"GWP100 of {gas}, over the published CO2", "1", value, ours, 1, allowance, cause)
        )

    potentials = integrals / integrals.loc["CO2"]
    columns = {
        f"{fold(gas)}_gwp": (row.to_numpy(), "1", f"GWP of {gas}")
        for gas, row in potentials.iterrows()
    }
    dataset = labelled(2015 + horizons, columns, "GWPs of a pulse in 2015, to each later year")
    shown = ("CH4", "N2O", "HFC134a", "SF6")
    theirs = {years: gwp_table(f"TARGWP{years}") for years in TAR_CO2_INTEGRALS}
    points = pd.concat(pd.Series({k: x[fold(gas)] for k, x in theirs.items()}) for gas in shown)
    lines = {gas: potentials.loc[gas] for gas in shown}
    figure = curves(
        "GWPs in accc", "GWP", lines, points={"Third Assessment": points}, across="horizon, years"
    )
    figure.axes[0].set_yscale("log")
    return Report(rows, {"gwp": dataset}, {"gwp": figure})
