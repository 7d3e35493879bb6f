"""Harvey (2010), worksheets 12 to 15."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from earthsys.experiments import cases, harvey_workbook, scenario
from earthsys.experiments.drawing import curves, labelled
from earthsys.experiments.report import Allowance, Report, Row, rounding

_CLICKS = 12
_OBSERVED = "observed (Meinshausen et al., 2017)"


def study() -> Report:
    """Harvey (2010), worksheets 12 to 15: the ocean, the land, yedoma, and the three gases."""
    model = cases.harvey()
    run = model.run()
    runs = {
        "harvey": run,
        "fixed-response": model.with_parameters({"ocean.slowing": 0}).run(),
        "no-yedoma": model.remove("yedoma").run(),
    }
    co2 = run["co2_concentration"].values
    clicks = list(itertools.islice(harvey_workbook.clicks(model), _CLICKS))
    gaps = [float(np.abs(x["co2_concentration"].values - co2).max()) for x in clicks]
    blocks = np.abs(harvey_workbook.convolved_co2(model, run) - co2).max()
    misfit = co2[:156] - scenario("observed")["co2_concentration"].over(range(1850, 2006))
    ends = ", ".join(f"{x['co2_concentration'].values[-1]:.1f} ({k})" for k, x in runs.items())
    notes = [
        "As in the workbook, the land is fitted to observed CO2, so that row validates nothing. "
        f"Least squares over 1850-2005 gives a beta of "
        f"{harvey_workbook.fitted_fertilisation(model):.2f}; the case's CO2 is then off by "
        f"{np.sqrt(np.mean(misfit**2)):.1f} ppm as a root mean square, and "
        f"{np.abs(misfit).max():.1f} at most. The exponent of CH4's lifetime, "
        f"{model.parameters['ch4.lifetime_exponent']:g}, is fitted to the CH4 of 2005, so that row "
        "validates nothing either. The observed gases are not figures of the text.",
        f"The workbook's iteration is {gaps[4]:.2f} ppm from the coupled solution after 5 clicks, "
        f"{gaps[6]:.2f} after 7 and {gaps[-1]:.3f} after {_CLICKS}. Its convolution in 25-year "
        f"blocks is within {blocks:.2f} ppm. CO2 in 2100, in ppm, is {ends}.",
    ]
    elapsed = np.arange(301.0)
    responses = {
        f"after {total} Gt C": pd.Series(harvey_workbook.response(model, total, elapsed), elapsed)
        for total in (0, 140, 560, 1680)
    }
    fluxes = {
        **labelled(run, "fossil_fuel cement land_use", "_co2_emissions"),
        **labelled(run, "oxidised_methane yedoma_co2"),
        "undisturbed land": run["excess_decay"] - run["excess_npp"],
    }
    stocks = {
        k: x - float(x[0]) for k, x in labelled(run, "plant wood detritus soil", "_carbon").items()
    }
    thaw = {"all carbon": run["yedoma_release"], "as CO2": run["yedoma_co2"]}
    settling = {"largest gap in CO2": pd.Series(np.log10(gaps), range(1, _CLICKS + 1))}
    lost = "Harvey's own figures are lost; these come from stand-ins."
    figures = {
        "worksheet-12": curves(
            "12. Responses", "share in the air", responses, across="years", note=lost
        ),
        "worksheet-13-sources": curves("13. Sources of CO2", "Gt C/yr", fluxes),
        "worksheet-13-clicks": curves(
            "13. The workbook's iteration, less the coupled solution",
            "log₁₀ of ppm",
            settling,
            across="clicks",
        ),
        "worksheet-14": curves("14. Carbon gained on land", "Gt C", stocks, note=lost),
        "worksheet-15": curves("15. Release from yedoma", "Gt C/yr", thaw),
    }
    for gas, unit, shown in (
        ("CO2", "ppm", runs),
        ("CH4", "ppb", runs),
        ("N2O", "ppb", ["harvey"]),
    ):
        name = f"{gas.lower()}_concentration"
        lines, points = {k: runs[k][name] for k in shown}, {_OBSERVED: scenario("observed")[name]}
        figure = curves(f"13. {gas}", unit, lines, points=points, span=(1850, 2100))
        figures[f"worksheet-13-{gas.lower()}"] = figure
    return Report([*_carbon_rows(run)], runs, figures, notes)


def _carbon_rows(run: xr.Dataset) -> Iterator[Row]:
    air = (
        run["co2_preindustrial"].sel(year=1850).item() / run["co2_per_carbon"].sel(year=1850).item()
    )
    cause = "The text rounds to 2 Gt C for each ppm. Ours is its 0.469 for the carbon in CH4."
    yield Row("12: carbon in the air at rest", "Gt C", 560, air, 0, rounding(-1), cause)
    natural = run["natural_ch4_source"].sel(year=1850).item() * 12 / 16
    yield Row("13: natural source of CH4", "Mt C/yr", 184.7, natural, 2, rounding(1))
    land = run["land_use_co2_emissions"]
    scaled = Allowance(0.05, "the paper's rounding, since ours is scaled to it")
    yield Row("13: land use in 1990", "Gt C/yr", 1.5, float(land.sel(year=1990)), 2, scaled)
    nineties = float(land.sel(year=range(1990, 2000)).mean())
    yield Row("13: land use in the 1990s", "Gt C/yr", 1.6, nineties, 2, Allowance(1.1, "its range"))
    fit = Allowance(10, "the 10 ppm that the fit is to meet")
    yield Row(
        "13: observed CO2 in 2005, fitted",
        "ppm",
        379,
        run["co2_concentration"].sel(year=2005).item(),
        1,
        fit,
    )
    cause = (
        "Harvey's emissions are lost. The RCP history that stands in for them goes with another "
        "lifetime, and N2O is not fitted."
    )
    for gas, label, allowance in (
        ("CH4", ", fitted", Allowance(2, "what the rounding of the fitted exponent leaves")),
        ("N2O", "", rounding(0)),
    ):
        name = f"{gas.lower()}_concentration"
        observed = round(scenario("observed")[name].over(range(2005, 2006))[0])
        ours = run[name].sel(year=2005).item()
        why = "" if label else cause
        yield Row(f"13: observed {gas} in 2005{label}", "ppb", observed, ours, 0, allowance, why)

    def slope(gas: str) -> float:
        forcing, amount = (
            run[f"{gas}_{name}"].sel(year=[2004, 2006]).values
            for name in ("forcing", "concentration")
        )
        return float((forcing[1] - forcing[0]) / (amount[1] - amount[0]))

    cause = "The text gives no year, and its eq. 46 is lost. Ours is for 2005, with no overlap."
    ratio = 1000 * slope("ch4") / slope("co2")
    yield Row("15: a molecule of CH4 against one of CO2", "times", 26, ratio, 1, rounding(0), cause)


if __name__ == "__main__":
    report = study()
    report.save("harvey-carbon")
    print(report.as_text())
