"""The studies of the case `preferred`, against closed forms and the manual."""

import numpy as np
import pytest
from scipy.linalg import expm
from toolkit import ROOT

from earthsys.errors import quietly
from earthsys.experiments import idealised, reproduce
from earthsys.experiments.studies.preferred_nonlinearities import ADDITIONS, preferred_with
from earthsys.experiments.studies.preferred_pulses import ELAPSED, SIZES, airborne_fraction

# A pulse is flat for half a year and then falls for one, so its centre is 1/24 year past mid-year.
AGES = np.array(ELAPSED) - 1 / 24


@pytest.fixture(scope="module")
def reports():
    return reproduce("preferred")


def linear_response():
    """Enting and Trudinger's eqs. 3.3.1 to 3.3.6 about rest, as a matrix on air, ocean and land."""
    shares = [0.022936, 0.674747, 0.13963, 0.089318, 0.037820, 0.035549]
    losses = 1 / np.array([np.inf, 1.2679, 5.2528, 18.601, 68.736, 232.3, 2, 50])
    uptake = np.array([1, *[-9.36 * 280 / 0.471 / 674] * 6, 0, 0]) / 9.06
    growth = np.eye(9)[0] * 0.471 * 88 * (2.4 - 1) / (2.4 * (280 - 80))
    matrix = np.outer([-1, *shares, 0, 0], uptake) + np.outer([-1, *[0] * 6, 0.8, 0.2], growth)
    matrix -= np.diag([0, *losses])
    matrix[0, -2:] += losses[-2:]
    return [expm(matrix * age)[0, 0] for age in AGES]


@pytest.mark.slow
def test_the_linear_case_keeps_the_bern_response_at_any_size(reports):
    table = reports["preferred-pulses"].table()
    bern = np.exp(-AGES[:, None] / [np.inf, 171, 18, 2.57]) @ [0.152, 0.253, 0.279, 0.316]
    for size in (1, 5000):
        assert table.loc[f"default, {size} Gt C"].to_numpy() == pytest.approx(bern, rel=1e-4)


@pytest.mark.slow
def test_the_fraction_grows_with_size_from_that_of_the_linear_equations(reports):
    table = reports["preferred-pulses"].table().loc[[f"preferred, {x} Gt C" for x in SIZES]]
    # 1 Gt C is 0.2% of the carbon in the air, so it is that close to linear.
    assert table.iloc[0].to_numpy() == pytest.approx(linear_response(), rel=2e-3)
    assert (table.diff().iloc[1:] > 0).all(axis=None)


def test_with_no_additions_even_a_vast_pulse_follows_the_linear_equations():
    with quietly():
        run = preferred_with([]).run(idealised.pulse("5000 Gt C", years=ELAPSED[-1] + 1))
    ours = airborne_fraction(run, 5000).loc[list(ELAPSED)].to_numpy()
    assert ours == pytest.approx(linear_response(), rel=2e-4)


def test_the_additions_are_all_that_preferred_adds(preferred, default):
    assert preferred_with(ADDITIONS) == preferred
    linear = preferred_with([])
    but_carbon = linear.remove("ocean", "npp", "decay").swap(co2=default.components["co2"])
    assert but_carbon == default


@pytest.mark.slow
def test_only_the_carbon_cycle_moves_co2(reports):
    co2 = reports["preferred-nonlinearities"].table()["CO2 in 2100 (ppm)"]
    assert [ADDITIONS[k] for k in ("buffer", "saturation")] == [
        cause for cause in ADDITIONS.values() if abs(co2[cause]) > 1e-3
    ]


@pytest.mark.slow
def test_the_manual_has_their_figures(reports):
    for name, report in reports.items():
        page = (ROOT / "docs" / "validation" / "rows" / f"{name}.md").read_text("utf-8")
        for label, ours in report.table().iterrows():
            printed = page.split(f"\n| {label} | ")[1].partition(" |\n")[0].split(" | ")
            assert ours.to_numpy() == pytest.approx([float(x) for x in printed], abs=1e-3), label
