"""The tables of the GRAPE report (2002), and the inputs that follow from them.

Each table is a DataFrame with a row for each decade.
"""

from dataclasses import replace

import pandas as pd

from earthsys import Model, Scenario
from earthsys import components as c
from earthsys._scenarios.series import Series
from earthsys.errors import quietly

__all__ = ["CLIMATE", "CONCENTRATIONS", "CUMULATIVE", "EMISSIONS", "UNITS"]

UNITS = {"co2": ("Gt C/yr", "ppm"), "ch4": ("Mt CH4/yr", "ppb"), "n2o": ("Mt N/yr", "ppb")}
"""Each gas's units of emissions and of concentration."""


def _by_decade(**columns: str) -> pd.DataFrame:
    table = pd.DataFrame({name: map(float, text.split()) for name, text in columns.items()})
    return table.set_axis(range(2110 - 10 * len(table), 2110, 10))


EMISSIONS = _by_decade(  # Table 2
    co2="""0.22 0.24 0.26 0.29 0.31 0.32 0.33 0.35 0.37 0.40 0.45 0.51 0.65 0.69 0.92 1.27 1.50 1.76
        1.96 2.44 3.65 4.99 6.33 6.95 7.97 9.58 12.25 14.72 16.07 17.43 19.16 20.89 23.22 26.15
        29.09""",
    ch4="""24 29 33 38 42 46 51 55 59 64 68 73 77 81 94 107 124 135 145 165 208 241 276 306 323 370
        424 486 542 598 654 711 770 829 889""",
    n2o="""0.52 0.53 0.55 0.56 0.58 0.59 0.61 0.62 0.64 0.66 0.67 0.69 0.70 0.72 0.80 0.89 1.05 1.17
        1.25 2.53 2.99 5.31 6.55 6.91 7.02 8.05 9.56 10.66 11.32 11.98 12.94 13.90 14.81 15.67
        16.52""",
)
CUMULATIVE = _by_decade(  # Table 3; its CO2 for 1900 and 1910 is run together in our copy
    co2="0 7 16 29 44 61 81 106 142 192 255 330 418 527 662 816 983 1166 1366 1587 1834 2110",
    ch4="""0 3583 7294 11138 15147 19272 23491 27915 32763 37946 43474 46617 50083 54056 58606 63742
        69437 75697 82527 89932 97927 106518""",
    n2o="""0 107 215 324 435 546 659 784 914 1067 1233 1302 1378 1466 1567 1677 1793 1918 2052 2195
        2348 2509""",
)
CONCENTRATIONS = _by_decade(  # Table 4
    co2="""278 278 279 279 279 280 280 281 281 282 282 283 284 286 287 290 293 296 300 305 312 322
        336 351 367 386 411 441 474 509 545 584 626 674 728""",
    ch4="""711 723 737 751 765 780 794 809 824 839 854 869 884 900 924 967 1022 1081 1137 1200 1296
        1419 1571 1701 1761 1843 1968 2123 2292 2461 2633 2805 2979 3157 3337""",
    n2o="""270 271 271 272 272 273 273 274 274 274 275 275 276 276 277 277 278 279 281 283 287 294
        301 308 316 325 335 348 361 374 388 402 417 433 449""",
)
CLIMATE = _by_decade(  # Tables 5, 6 and 7; the last two are relative to 1890
    forcing="""0.20 0.23 0.26 0.27 0.30 0.36 0.42 0.39 0.42 0.71 1.03 1.33 2.06 2.47 2.95 3.42 3.88
        4.49 5.10 5.75 6.45 7.17""",
    temperature="""0 0.02 0.04 0.06 0.07 0.10 0.13 0.15 0.16 0.23 0.38 0.57 0.85 1.18 1.48 1.79 2.10
        2.44 2.82 3.23 3.67 4.14""",
    sea_level="""0 0 0.01 0.01 0.01 0.01 0.01 0.02 0.02 0.02 0.03 0.03 0.05 0.06 0.08 0.10 0.12 0.14
        0.17 0.20 0.23 0.27""",
)


def scenario() -> Scenario:
    series = {
        f"{gas}_emissions": Series.from_points(
            EMISSIONS.index, EMISSIONS[gas], unit, "GRAPE, Table 2"
        )
        for gas, (unit, _) in UNITS.items()
    }
    # Table 5 starts in 1890, so the other forcing is taken to grow steadily until then.
    other = pd.concat([pd.Series({1760: 0.0}), (CLIMATE["forcing"] - gas_forcing()).dropna()])
    origin = "GRAPE, Table 5, less the forcing of its Table 4"
    series["other_forcing"] = Series.from_points(other.index, other, "W/m^2", origin)
    return Scenario({name: replace(one, background=True) for name, one in series.items()})


def gas_forcing() -> pd.Series:
    """That of the concentrations in Table 4, by eq. 6, in each of its years."""
    model = Model({"co2": c.CO2Forcing(), "ch4": c.CH4Forcing(), "n2o": c.N2OForcing()})
    model = model.prescribe(co2_preindustrial=278, ch4_preindustrial=700, n2o_preindustrial=270)
    given = {
        f"{gas}_concentration": (CONCENTRATIONS[gas], unit) for gas, (_, unit) in UNITS.items()
    }
    with quietly():
        return pd.Series(model.run(given)["forcing"].values[::10], CONCENTRATIONS.index)
