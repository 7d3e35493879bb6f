"""Global warming potentials, against those of the IPCC's Third Assessment."""

import globalwarmingpotentials
import numpy as np
import pandas as pd

from earthsys import components as c
from earthsys import diagnostics
from earthsys.experiments import cases
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Allowance, Report, Row, annual_dataset, rounding

# The Third Assessment's background, and its forcing from 1 ppm of CO2 in W yr/m^2, by horizon.
TAR_LEVELS = {"co2": 364.0, "ch4": 1745.0, "n2o": 314.0}
TAR_CO2_INTEGRALS = {20: 0.207, 100: 0.696, 500: 2.241}


def study() -> Report:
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
    published = globalwarmingpotentials.data["TARGWP100"]
    for gas in ("CH4", "N2O", "HFC134a", "SF6"):
        ours = integrals[100][gas] / integrals[100]["CO2"]
        cause = methane if gas == "CH4" else weaker
        rows.append(Row(f"GWP100 of {gas}", "1", published[gas], ours, 1, rounding(0), cause))
    for gas in integrals.index[1:]:
        value, ours = (
            published[gas],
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
        f"{gas.lower()}_gwp": (row.to_numpy(), "1", f"GWP of {gas}")
        for gas, row in potentials.iterrows()
    }
    dataset = annual_dataset(
        2015 + horizons, columns, "GWPs of a pulse in 2015, to each later year"
    )
    shown = ("CH4", "N2O", "HFC134a", "SF6")
    theirs = {years: globalwarmingpotentials.data[f"TARGWP{years}"] for years in TAR_CO2_INTEGRALS}
    points = pd.concat(pd.Series({k: x[gas] for k, x in theirs.items()}) for gas in shown)
    lines = {gas: potentials.loc[gas] for gas in shown}
    figure = curves(
        "GWPs in accc", "GWP", lines, points={"Third Assessment": points}, across="horizon, years"
    )
    figure.axes[0].set_yscale("log")
    return Report(rows, {"gwp": dataset}, {"gwp": figure})


if __name__ == "__main__":
    report = study()
    report.save("tar-gwp")
    print(report.as_text())
