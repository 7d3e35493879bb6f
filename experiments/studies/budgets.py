"""Remaining carbon budgets, beside those of the Indicators of Global Climate Change (IGCC)."""

import pandas as pd

from earthsys import diagnostics
from earthsys.experiments import cases, scenario
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Allowance, Report, Row

CASE, MEMBERS = "assessed", 200

# Forster et al. (2025): Gt CO2 from the start of 2025, by limit and chance, as their data gives it.
IGCC = {
    (1.5, 0.5): 127,
    (1.5, 0.83): 31,
    (1.7, 0.5): 495,
    (1.7, 0.83): 295,
    (2.0, 0.5): 1046,
    (2.0, 0.83): 690,
}
LIMITS, CHANCES = (1.5, 1.6, 1.7, 1.8, 1.9, 2.0), (0.5, 0.83)
SO_FAR = 1.24
"""The human-induced warming of 2015-2024, in K, from which the IGCC's budgets start."""

_AT_EVEN_CHANCE = (
    "The IGCC takes the other gases' warming from many scenarios, and allows no cooling after CO2 "
    "stops. We have not measured these differences one by one."
)
_OTHER_GASES = Allowance(220, "the 220 Gt CO2 by which the AR6 says that the other gases move it")


def study() -> Report:
    """Forster et al. (2025) and the AR6: carbon budgets, TCRE, and warming after emissions stop."""
    model, world = cases.case(CASE), scenario("ssp126")
    budgets = diagnostics.remaining_budget(
        model,
        world,
        limit=LIMITS,
        chance=CHANCES,
        members=MEMBERS,
        baseline="2015:2024",
        already=SO_FAR,
    )["budget"]
    cause = (
        "The IGCC's chances allow for the spread of TCRE alone. Ours also allow for that of the "
        "other gases' warming, and of the warming after net zero."
    )
    rows = [
        Row(
            f"budget for {limit:g} K at {chance:.0%}",
            "Gt CO2",
            published,
            budgets[limit, chance],
            0,
            _OTHER_GASES,
            cause if chance > 0.5 else _AT_EVEN_CHANCE,
        )
        for (limit, chance), published in IGCC.items()
    ]
    tcre, zec = (x(model, members=MEMBERS) for x in (diagnostics.tcre, diagnostics.zec))
    likely = "the AR6's likely range"
    rows += [
        Row("TCRE", "K per 1000 Gt C", 1.65, tcre.median(), 2, Allowance(0.65, likely)),
        Row("warming in 50 years after CO2 stops", "K", 0, zec.median(), 2, Allowance(0.3, likely)),
    ]
    lines, points = (
        {f"{name}, {chance:.0%}": table.xs(chance, level=1) for chance in CHANCES}
        for name, table in ((CASE, budgets), ("IGCC", pd.Series(IGCC)))
    )
    title = "The carbon budget from the start of 2025"
    across = "limit to warming since 1850-1900 (K)"
    figure = curves(title, "Gt CO2", lines, points=points, across=across)
    note = (
        f"Ours are of {MEMBERS} members of `{CASE}`, with the other gases on SSP1-2.6. Like the "
        "IGCC's, the budgets start from 1.24 K of human-induced warming in 2015-2024, and a "
        "budget of 0 means that none is left. The allowance is wider than the budgets for 1.5 K, "
        "so to agree there says little. The last two rows are medians, beside the AR6's "
        f"best estimates as recalled. Our 17-83% ranges are {tcre.quantile(0.17):.2f} to "
        f"{tcre.quantile(0.83):.2f}, and {zec.quantile(0.17):.2f} to {zec.quantile(0.83):.2f}."
    )
    return Report(rows, figures={"budgets": figure}, notes=[note])


if __name__ == "__main__":
    report = study()
    report.save("budgets")
    print(report.as_text())
