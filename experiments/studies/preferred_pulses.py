"""How much of a pulse of CO2 stays in the air, for pulses from 1 to 5,000 Gt C."""

import pandas as pd
import xarray as xr

from earthsys.errors import quietly
from earthsys.experiments import cases, idealised
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Report

SIZES = (1, 100, 500, 1000, 2000, 5000)  # Gt C
ELAPSED = (20, 100, 500)  # years
START = 1850


def airborne_fraction(run: xr.Dataset, size: float) -> pd.Series:
    """The share of the pulse that is in the air, by the years since it was emitted."""
    carbon = (run["co2_concentration"] - run["co2_preindustrial"]) / run["co2_per_carbon"]
    return pd.Series(carbon.values / size, run["year"].values - START)


def study() -> Report:
    """The case preferred: how the airborne fraction of a pulse grows with its size."""
    runs, fractions = {}, {}
    for model, sizes in ((cases.preferred(), SIZES), (cases.default(), (SIZES[0], SIZES[-1]))):
        for size in sizes:
            pulse = idealised.pulse(f"{size} Gt C", start=START, years=ELAPSED[-1] + 1)
            with quietly():  # a notice would say that no other gas is given
                runs[f"{model.name}-{size}"] = run = model.run(pulse)
            fractions[f"{model.name}, {size} Gt C"] = airborne_fraction(run, size)
    table = pd.DataFrame(fractions).loc[list(ELAPSED)].T.rename_axis("pulse")
    table.columns = [f"after {years} years" for years in ELAPSED]
    figure = curves(
        "The airborne fraction, by the size of the pulse",
        "share still in the air",
        {label: fraction.loc[1:] for label, fraction in fractions.items()},
        across="years after the pulse",
    )
    note = (
        "Each pulse is emitted in one year into a world at rest, and the table gives the share "
        "that is still in the air. In `default` the share is the same for any size. In `preferred` "
        "the buffer factor rises and fertilisation saturates, so more of a large pulse stays. "
        "Neither case has sediments or weathering, and warming does not act on their sinks."
    )
    return Report(own_table=table, datasets=runs, figures={"pulses": figure}, notes=[note])


if __name__ == "__main__":
    report = study()
    report.save("preferred-pulses")
    print(report.as_text())
