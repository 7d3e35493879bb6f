"""The twenty countries that have caused the most warming, beside Jones et al. (2024).

As a script, it takes a file of national emissions as an optional argument. Without one, it
downloads `jones-2025`.
"""

import os
import sys
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from earthsys import diagnostics, read_scenario
from earthsys.errors import quietly
from earthsys.experiments import cases
from earthsys.experiments.drawing import GAS_COLOURS
from earthsys.experiments.report import Allowance, Report, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GASES = {"co2": "CO₂", "ch4": "CH₄", "n2o": "N₂O"}
YEARS = 1851, 2023
# Their share of the warming in 2023, in percent, and the kelvins from each gas. These are from
# National contributions to climate change, doi:10.5281/zenodo.14054503 (CC BY 4.0).
PUBLISHED = pd.DataFrame.from_dict(
    {
        "United States": (17.24, 0.2414, 0.0351, 0.0111),
        "China": (12.94, 0.1423, 0.0642, 0.0094),
        "Russia": (6.79, 0.0886, 0.0207, 0.0041),
        "Brazil": (5.03, 0.0554, 0.0249, 0.0036),
        "India": (4.77, 0.0382, 0.0348, 0.0066),
        "Indonesia": (3.44, 0.0412, 0.0147, 0.0014),
        "Germany": (2.88, 0.0420, 0.0038, 0.0023),
        "United Kingdom": (2.41, 0.0355, 0.0028, 0.0018),
        "Canada": (2.17, 0.0291, 0.0055, 0.0016),
        "Japan": (2.11, 0.0324, 0.0017, 0.0011),
        "Australia": (1.47, 0.0142, 0.0073, 0.0031),
        "Mexico": (1.39, 0.0138, 0.0076, 0.0018),
        "Ukraine": (1.34, 0.0179, 0.0031, 0.0015),
        "France": (1.30, 0.0166, 0.0030, 0.0020),
        "Iran": (1.16, 0.0102, 0.0085, 0.0006),
        "Nigeria": (1.13, 0.0068, 0.0113, 0.0007),
        "Argentina": (1.10, 0.0107, 0.0063, 0.0013),
        "Poland": (1.02, 0.0132, 0.0027, 0.0011),
        "South Africa": (1.01, 0.0119, 0.0042, 0.0008),
        "Thailand": (0.91, 0.0097, 0.0050, 0.0005),
    },
    orient="index",
    columns=["share", *GASES],
)
THEIR_TCRE = 0.45
"""In K per 1000 Gt CO2: the IPCC AR6's best estimate, whose likely range is 0.27 to 0.63."""

_SHARES = Allowance(1.5, "1.5 points, since the methods differ")
_KELVIN_REASON = "40%, the likely range of the response to CO2 that they use"


def study(emissions: str | os.PathLike[str] = "jones-2025") -> Report:
    """Jones et al. (2024): the warming that twenty countries have caused, and its gap by gas."""
    with quietly():
        result = cases.assessed().attribute(
            emitters=read_scenario(emissions),
            gases=list(GASES),
            window=YEARS,
            at=YEARS[1],
            indicators=["temperature", "cumulative_co2_emissions"],
            group_by={country: [country] for country in PUBLISHED.index},
        )
    twenty = result.sel(emitter=list(PUBLISHED.index), year=YEARS[1])
    ours = pd.DataFrame(
        {g: twenty["temperature_contribution"].sel(gas=g).to_series() for g in GASES}
    )
    theirs, shares = PUBLISHED[list(GASES)], twenty["temperature_share_of_attributed"].to_series()
    rows = []
    for country, share in PUBLISHED["share"].items():
        rows.append(Row(f"{country}: share", "%", share, shares[country], 2, _SHARES))
        rows.append(_kelvins(f"{country}: warming", theirs.loc[country], ours.loc[country]))
    rows += [_kelvins(f"The twenty: warming from {g.upper()}", theirs[g], ours[g]) for g in GASES]
    emitted = float(twenty["cumulative_co2_emissions_contribution"].sum()) * 44 / 12
    notes = _notes(ours, theirs, shares - PUBLISHED["share"], emitted)
    return Report(rows, {"assessed": result}, {"countries": _bars(ours, theirs)}, notes)


def _kelvins(quantity: str, theirs: pd.Series, ours: pd.Series) -> Row:
    allowance = Allowance(0.4 * theirs.sum(), _KELVIN_REASON)
    cause = "The notes below explain the gap by gas."
    return Row(quantity, "K", round(theirs.sum(), 4), ours.sum(), 4, allowance, cause)


def _notes(ours: pd.DataFrame, theirs: pd.DataFrame, gaps: pd.Series, emitted: float) -> list[str]:
    """`gaps` are those of the shares, and `emitted` is the twenty's CO2, in Gt."""
    ratios, whole = ours / theirs, ours.sum() / theirs.sum()
    gwp = diagnostics.gwp(cases.assessed(), "n2o", 100)

    def compared(gas: str) -> str:
        own = ratios[gas]
        return (
            f"{gas.upper()}: ours is {whole[gas]:.2f} of theirs, from {own.min():.2f} for "
            f"{own.idxmin()} to {own.max():.2f} for {own.idxmax()}."
        )

    return [
        "Both are the warming in 2023 from the emissions of 1851-2023. Ours is the case assessed, "
        "with its central parameters, by the method normalised-marginal. Shares are among all "
        f"countries, and differ by at most {gaps.abs().max():.2f} points ({gaps.abs().idxmax()}). "
        "Their figures are those of their edition of 2024, so on the emissions of jones-2025 the "
        "gaps also hold a year of revisions.",
        f"{compared('co2')} They charge every tonne with {THEIR_TCRE} K per 1000 Gt. The model "
        f"gives {1000 * ours['co2'].sum() / emitted:.2f} on average, and its figure depends a "
        "little on when the tonne was emitted.",
        f"{compared('ch4')} They turn CH4 into CO2 by GWP*, which counts the rise in the rate of "
        "emission over twenty years, and a small lasting part. The model follows the gas, its "
        "ozone and the ocean's delay, and charges all that was emitted, where GWP* gives little "
        "weight to the rate that a country already had in 1850.",
        f"{compared('n2o')} They turn N2O into CO2 by its GWP over 100 years, of 273. The model's "
        f"own is {gwp:.0f}, with its effects on ozone and the carbon cycle. That raises ours, and "
        "the gas's decay lowers it for those who emitted long ago.",
    ]


def _bars(ours: pd.DataFrame, theirs: pd.DataFrame) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 7.5), dpi=130, layout="constrained")
    both, gaps = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    places = np.arange(len(ours))
    for n, (gas, label) in enumerate(GASES.items()):
        colour = GAS_COLOURS[gas]
        for table, shift, alpha in ((ours, -0.2, 1), (theirs, 0.2, 0.4)):
            start = table.iloc[:, :n].sum(axis=1)
            both.barh(places + shift, table[gas], 0.38, left=start, color=colour, alpha=alpha)
        change = 1000 * (ours[gas] - theirs[gas])
        gaps.barh(places + 0.26 * (n - 1), change, 0.26, color=colour, label=label)
    both.set_yticks(places, ours.index)
    both.set(xlabel="warming in 2023 (K)", ylim=(len(ours) - 0.4, -0.6))
    both.set_title("Ours (dark) and theirs (pale)", loc="left")
    gaps.set_title("Ours less theirs, by gas", loc="left")
    gaps.set_xlabel("difference (mK)")
    gaps.axvline(0, color="black", linewidth=0.6)
    gaps.legend(frameon=False, loc="lower right")
    for axes in (both, gaps):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
        axes.grid(axis="x", alpha=0.25)
    figure.suptitle("Warming caused by each country's emissions of 1851\N{EN DASH}2023")
    figure.supxlabel("The case assessed, beside Jones et al. (2024; CC BY 4.0).", fontsize="small")
    return figure


if __name__ == "__main__":
    report = study(*sys.argv[1:2])
    report.save("jones")
    print(report.as_text())
