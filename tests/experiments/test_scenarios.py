import numpy as np
import pandas as pd
import pytest
from toolkit import gap, shared_data

from earthsys import reference_data
from earthsys.errors import UnknownNameError
from earthsys.experiments import scenario
from earthsys.experiments.scenarios import deconvolve_n2o

DECADES = range(1990, 2101, 10)

# Enting and Trudinger, Table 1, with half a unit of the last figure that it prints.
TABLE_1 = {
    "co2_emissions": (
        [7.10, 7.97, 9.58, 12.25, 14.72, 16.07, 17.43, 19.16, 20.89, 23.22, 26.15, 29.09],
        0.005,
    ),
    "ch4_emissions": ([310, 323, 370, 424, 486, 542, 598, 654, 711, 770, 829, 889], 0.5),
    "n2o_emissions": ([6.7, 7.0, 8.1, 9.6, 10.7, 11.3, 12.0, 12.9, 13.9, 14.8, 15.7, 16.5], 0.05),
}


@pytest.mark.parametrize("name", TABLE_1)
def test_a2_is_entings_table_1(a2, name):
    published, rounding = TABLE_1[name]
    assert gap(a2[name].sel(year=list(DECADES)), published) <= rounding


def test_history_agrees_with_the_rcp_world_totals():
    """That file rescales each gas but fossil CO2 to meet the RCPs; CH4 and SO2 only slightly."""
    lines = shared_data("magicc/RCP3PD_EMISSIONS.DAT").read_text("latin-1").splitlines()
    rows = [line.split() for line in lines]
    totals = np.array([r[:6] for r in rows if len(r) > 30 and r[0].isdigit()], dtype=float)[:225]
    assert totals[[0, -1], 0].tolist() == [1765, 1989]
    ours = scenario("sres-a2")
    assert ours["ch4_emissions"].values[:225] == pytest.approx(totals[:, 3], rel=0.02)
    assert ours["so2_emissions"].values[:225] == pytest.approx(totals[:, 5], rel=0.02)
    assert gap(reference_data.table("historical_emissions").iloc[:225, 0], totals[:, 1]) < 1e-3


def test_deconvolution_of_a_straight_line():
    years = np.arange(1900, 1910)
    emissions = deconvolve_n2o(pd.Series(275 + 0.6 * (years - 1900), years))
    assert gap(emissions, (0.6 + 0.6 * (years - 1900) / 120) / (0.471 * 12 / 28)) < 1e-12


def test_preferred_follows_observed_n2o_and_default_does_not(a2, default):
    observed = reference_data.table("observed_concentrations").loc[1765:1989].iloc[:, 0].to_numpy()
    # The run starts at rest, at 275 ppb, and that offset from the record decays as N2O does.
    offset = (275 - observed[0]) * np.exp(-np.arange(225) / 120)
    assert gap(a2.n2o_concentration[:225], observed + offset) < 0.25
    assert gap(default.run().n2o_concentration[:225], observed) > 3


def test_a_users_n2o_is_used_as_given(preferred, a2):
    own = {"n2o_emissions": ({1900: 2.0, 1950: 2.0}, "Mt N/yr")}
    result = preferred.run(scenario("sres-a2").replaced_by(own))
    assert (result.n2o_emissions.sel(year=slice(1900, 1950)) == 2).all()
    assert result.n2o_emissions.sel(year=1980) == a2.n2o_emissions.sel(year=1980)


def test_a_misspelt_scenario_gets_the_nearest_name():
    with pytest.raises(UnknownNameError, match="Did you mean 'sres-a2'"):
        scenario("sresa2")
