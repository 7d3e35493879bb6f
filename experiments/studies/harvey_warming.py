"""Harvey (2010), worksheets 16 to 18."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from earthsys.experiments import cases
from earthsys.experiments.drawing import curves, labelled
from earthsys.experiments.harvey_workbook import OBSERVED_WARMING, recent_warming
from earthsys.experiments.report import Allowance, Report, Row


def study() -> Report:
    """Harvey (2010), worksheets 16 to 18: forcing, warming, and the two balances."""
    model = cases.harvey()
    fitted = model.parameters["climate.sensitivity"]
    runs = {
        s: model.with_parameters({"climate.sensitivity": s}).run() for s in (1.5, fitted, 3, 4.5)
    }
    run = runs[fitted]
    closures = (
        float(np.abs(run[left]).max() / run[total].max())
        for left, total in (
            ("unaccounted_heat", "cumulative_net_radiation"),
            ("unaccounted_carbon", "cumulative_carbon_sources"),
        )
    )
    verdicts = ["closes" if closure < 1e-9 else "does not close" for closure in closures]
    recent = ", ".join(f"{recent_warming(x):.2f} K at {s:g} K" for s, x in runs.items())
    notes = [
        f"To 1e-9 of its largest term, the energy balance {verdicts[0]} and the carbon balance "
        f"{verdicts[1]}. The warming of 1995-2014 over 1850-1900 is, by sensitivity: {recent}.",
        f"The text prints no sensitivity. Ours, {fitted:g} K, is fitted to the IPCC AR6's observed "
        "warming, so that row validates nothing. It is low because the text's aerosols are weak.",
    ]
    gases = labelled(run, "co2 ch4 n2o tropospheric_ozone stratospheric_water", "_forcing")
    others = labelled(run, "direct_sulphate indirect_sulphate solar volcanic", "_forcing")
    surface = {f"sensitivity {s:g} K": x["temperature"] for s, x in runs.items()}
    heat = labelled(
        run, "forcing radiative_damping net_radiation deep_layer_heating mixed_layer_heating"
    )
    flows = labelled(run, "carbon_sources carbon_sinks atmospheric_increase")
    note = "The sun, the volcanoes and the history of sulphur are stand-ins."
    figures = {
        "worksheet-16-gases": curves("16. Forcing from gases", "W/m²", gases),
        "worksheet-16-others": curves(
            "16. Other forcing", "W/m²", {**others, "total": run["forcing"]}, note=note
        ),
        "worksheet-17": curves("17. Warming", "K", surface),
        "worksheet-18-energy": curves("18. The energy balance", "W/m²", heat),
        "worksheet-18-carbon": curves("18. The carbon balance", "Gt C/yr", flows),
    }
    datasets = {f"sensitivity-{s:g}K": x for s, x in runs.items()}
    return Report([*_forcing_rows(run)], datasets, figures, notes)


def _forcing_rows(run: xr.Dataset) -> Iterator[Row]:
    def total(names: str, year: int) -> float:
        return sum(run[f"{name}_forcing"].sel(year=year).item() for name in names.split())

    given = Allowance(0.005, "the paper's rounding, since ours is scaled to it")
    for name, value in (("direct_sulphate", -0.25), ("indirect_sulphate", -0.55)):
        yield Row(
            f"16: {name.replace('_', ' ')} in 2000", "W/m2", value, total(name, 2000), 3, given
        )
    yield Row("16: ozone in 2000", "W/m2", 0.6, total("tropospheric_ozone", 2000), 3, given)
    ozone = total("tropospheric_ozone", 2005)
    yield Row("16: ozone in 2005", "W/m2", 0.5, ozone, 2, Allowance(0.2, "its range of 0.3 to 0.7"))
    gases = total("co2 ch4 n2o tropospheric_ozone stratospheric_water", 2000)
    share = -total("direct_sulphate indirect_sulphate", 2000) / gases
    limit = Allowance(0.25, "its limits of none and a half")
    yield Row("16: share of the gases' heating that aerosols offset", "1", 0.25, share, 2, limit)
    yield Row(
        "17: observed warming of 1995-2014, fitted",
        "K",
        OBSERVED_WARMING,
        recent_warming(run),
        2,
        Allowance(0.005, "the AR6's rounding, since the sensitivity is fitted to it"),
    )


if __name__ == "__main__":
    report = study()
    report.save("harvey-warming")
    print(report.as_text())
