"""The response to a pulse of CO2, against the models that Joos et al. (2013) compare."""

import numpy as np
import pandas as pd

from earthsys import components as c
from earthsys import diagnostics
from earthsys.experiments import cases
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Report, Row, rounding

# Joos et al. (2013): the models' mean airborne share, and the fit to it.
JOOS = {20: 0.60, 100: 0.41, 1000: 0.24}
JOOS_FIT = ((0.2173, np.inf), (0.2240, 394.4), (0.2824, 36.54), (0.2763, 4.304))


def study() -> Report:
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


if __name__ == "__main__":
    report = study()
    report.save("joos-pulse")
    print(report.as_text())
