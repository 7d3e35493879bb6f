"""Enting and Trudinger (2002), section 6: the warming from each period's emissions."""

import itertools
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from earthsys.experiments import cases
from earthsys.experiments.report import Allowance, Report, Row

if TYPE_CHECKING:
    pass

from earthsys.experiments.drawing import curves

GASES = ["co2", "ch4", "n2o"]
STARTS, ENDS, EVALUATIONS = (1890, 1950, 1990), (1990, 2000, 2050, 2100), (2000, 2050, 2100, 2500)


def study() -> Report:
    """Enting and Trudinger (2002), section 6: warming by time of emission, on the UNFCCC's grid."""
    model = cases.default()
    sliced: dict[str, Any] = {"method": "time-sliced", "gases": GASES, "indicators": "temperature"}
    by_year = model.attribute(at=EVALUATIONS, by="emission_year", **sliced)

    def warming(first: int, last: int) -> xr.DataArray:
        """W(t, last) - W(t, first), by emitter."""
        emitted = by_year["temperature_contribution"].sel(emission_year=slice(first + 1, last))
        return emitted.sum("emission_year", keep_attrs=True)

    windows = [(first, last) for first, last in itertools.product(STARTS, ENDS) if first < last]
    labels = pd.Index([f"{first}-{last}" for first, last in windows], name="window", dtype=object)
    table = xr.concat([warming(*window) for window in windows], labels)
    allowance = Allowance(0.5, 'the rounding of "approximately 1:2"')
    cause = 'The paper claims the ratio only "over much of the 21st century".'
    ratios = warming(1950, 1990).sum("emitter") / warming(1890, 1950).sum("emitter")
    rows = [
        Row(label, "1", 2, ratios.sel(year=year).item(), 2, allowance, cause)
        for year in EVALUATIONS[:3]
        for label in [f"Warming in {year}: from 1950-1990, over that from 1890-1950"]
    ]
    totals = table.sum("emitter").transpose("window", "time").values
    cells = (
        f"{k}: {', '.join(f'{x:.2f}' for x in row)}" for k, row in zip(labels, totals, strict=True)
    )
    note = (
        f"The warming in K in {', '.join(map(str, EVALUATIONS))}, from the CO2, CH4 and N2O of "
        f"each window, is {'; '.join(cells)}. The paper prints no such table. Emissions end in "
        "2100, and grid.nc has each region's part."
    )
    lines = {k: pd.Series(row, EVALUATIONS) for k, row in zip(labels, totals, strict=True)}
    joined = "Straight lines join the four years of the grid."
    figure = curves("Warming from the emissions of each window", "K", lines, note=joined)
    return Report(rows, {"grid": table.to_dataset()}, {"grid": figure}, [note])


if __name__ == "__main__":
    report = study()
    report.save("shares-grid")
    print(report.as_text())
