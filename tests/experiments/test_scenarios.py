import numpy as np
import pandas as pd
import pytest
from toolkit import gap, notices, shared_data

from earthsys import read_scenario
from earthsys.errors import UnknownNameError
from earthsys.experiments import idealised, scenario
from earthsys.experiments._scenarios import SCENARIOS
from earthsys.experiments._sres import deconvolve_n2o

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
    assert gap(ours.emissions("co2", by="source")["fossil"].iloc[:225], totals[:, 1]) < 1e-3


def test_deconvolution_of_a_straight_line():
    years = np.arange(1900, 1910)
    emissions = deconvolve_n2o(pd.Series(275 + 0.6 * (years - 1900), years))
    assert gap(emissions, (0.6 + 0.6 * (years - 1900) / 120) / (0.471 * 12 / 28)) < 1e-12


def test_preferred_follows_observed_n2o_and_default_does_not(a2, default):
    observed = scenario("observed")["n2o_concentration"].over(range(1765, 1990))
    # The run starts at rest, at 275 ppb, and that offset from the record decays as N2O does.
    offset = (275 - observed[0]) * np.exp(-np.arange(225) / 120)
    assert gap(a2.n2o_concentration[:225], observed + offset) < 0.25
    assert gap(default.run().n2o_concentration[:225], observed) > 3


def test_a_users_n2o_is_used_as_given(preferred, a2):
    own = {"n2o_emissions": ({1900: 2.0, 1950: 2.0}, "Mt N/yr")}
    with notices():
        result = preferred.run(scenario("sres-a2").replaced_by(own))
    assert (result.n2o_emissions.sel(year=slice(1900, 1950)) == 2).all()
    assert result.n2o_emissions.sel(year=1980) == a2.n2o_emissions.sel(year=1980)


def test_a_misspelt_scenario_gets_the_nearest_name():
    with pytest.raises(UnknownNameError, match="Did you mean 'sres-a2'"):
        scenario("sres-a22")
    assert scenario("SSP2-4.5") is scenario("ssp245")


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_runs_and_its_parts_add_up(preferred, name):
    built_in = scenario(name)
    with notices():
        result = preferred.run(built_in, to_year=min(built_in.years[-1], 2100))
    assert np.isfinite(result.temperature).all()
    assert result.temperature.any()
    for series in built_in.values():
        assert gap(series.divided.values.sum(axis=0), series.values) < 1e-9


@pytest.mark.parametrize("name", ["ssp119", "ssp585", "rcp26", "sres-b1", "ssp370-concentrations"])
def test_a_scenario_covers_its_whole_run_without_a_notice_of_missing_inputs(preferred, name):
    with notices() as said:
        result = preferred.run(scenario(name))
    assert result.year[-1] == (2100 if "sres" in name else 2500)
    assert all(text.startswith("These are prescribed") for text in said)


@pytest.mark.parametrize(
    ("name", "file", "options"),
    [
        ("sres-a2", "magicc/SRESA2.SCEN", {}),
        ("rcp26", "magicc/RCP3PD_EMISSIONS.DAT", {}),
        ("rcp26-concentrations", "magicc/RCP3PD_MIDYEAR_CONCENTRATIONS.DAT", {}),
        ("ssp585", "rcmip/rcmip-5-1-0-corrected-nox.csv", {"scenario": "ssp585"}),
        ("ssp534-over", "rcmip/rcmip-5-1-0-corrected-nox.csv", {"scenario": "ssp534-over"}),
    ],
)
def test_built_in_figures_are_those_of_another_copy(name, file, options):
    with notices():
        copy = read_scenario(shared_data(file), **options)
    for variable, series in copy.items():
        ours = scenario(name)[variable].over(series.years)
        # One copy of the RCPs has three decimals, and the file has its NOx corrected.
        if (variable, name[:3]) != ("nox_emissions", "ssp"):
            assert ours == pytest.approx(series.values, rel=1e-5, abs=1e-3), variable


def test_primap_is_the_size_of_another_inventory():
    """The two count different activities; a slip of unit or of nesting would at least double it."""
    with notices():
        ceds = read_scenario(shared_data("ceds/CO2_CEDS_emissions_by_country_v2024_04_01.csv"))
    ours, theirs = (s.emissions("co2").loc[2010] for s in (scenario("primap-hist"), ceds))
    for code in ("USA", "CHN", "DEU", "JPN"):
        assert ours[code] == pytest.approx(theirs[code.lower()], rel=0.15)


def test_the_regions_and_groups_are_there():
    assert scenario("sres-b2").emitters == ("ALM", "ASIA", "Bunkers", "OECD90", "REF")
    assert scenario("sres-b2").sources == ("fossil", "land_use")
    national = scenario("primap-hist")
    assert len(national.emitters) == 207
    assert national.group_by("sres").emitters == ("ALM", "ASIA", "OECD90", "REF")
    assert {"sf6_emissions", "nf3_emissions", "hfc134a_emissions", "cf4_emissions"} < set(national)


def test_pinatubo_is_the_deepest_dip_since_1950():
    volcanic = scenario("natural-forcing")["volcanic_forcing"].within(range(1950, 2015))
    assert volcanic.years[volcanic.values.argmin()] == 1992


def test_a_change_reaches_the_variant_that_a_case_prefers(preferred, a2):
    halved = preferred.run(scenario("sres-a2").scale(0.5, gas="n2o"))
    assert gap(halved.n2o_emissions, a2.n2o_emissions / 2) < 1e-12


@pytest.mark.parametrize("preindustrial", [280, 270])
def test_idealised_concentrations_start_from_the_models_own(default, preindustrial):
    model = default.with_parameters({"co2.preindustrial": preindustrial})
    with notices():
        quadrupled, rising = (model.run(scenario(name)) for name in ("abrupt-4xco2", "1pctco2"))
    elapsed = np.arange(150) + 0.5
    assert gap(quadrupled.forcing, 5.35 * np.log(4)) < 1e-12
    assert gap(rising.forcing, 5.35 * np.log(1.01) * elapsed) < 1e-12
    response = 1 - 0.59557 * np.exp(-elapsed / 8.4007) - 0.40443 * np.exp(-elapsed / 409.54)
    assert gap(quadrupled.temperature, 7.3583 / 7 * 5.35 * np.log(4) * response) < 1e-5


def test_a_pulse_is_conserved(preferred):
    with notices():
        end = preferred.run(idealised.pulse("44 Gt CO2", years=20)).isel(time=-1)
    air = (end.co2_concentration - 280) / 0.471
    assert air + end.ocean_carbon + end.land_carbon == pytest.approx(12)


def test_emissions_that_stop():
    stopped, whole = scenario("ssp245-stop-2030"), scenario("ssp245")
    for name in ("co2_emissions", "so2_emissions"):
        assert (
            gap(stopped[name].values, whole[name].values * (np.arange(1750, 2501) < 2030)) < 1e-12
        )
    assert idealised.stop(whole, 2030, aerosols=False)["so2_emissions"] == whole["so2_emissions"]
    assert scenario("stop-1990").name == "sres-a2-stop-1990"
