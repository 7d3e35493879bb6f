"""The components that no Enting case has by default, each against a closed form or a source."""

import numpy as np
import pytest
from toolkit import TIGHT, gap, notices

from earthsys import EarthsysError
from earthsys import components as c
from earthsys.components.ocean import joos_pressure_rise
from earthsys.experiments import cases, scenario
from earthsys.experiments._runner.catalogue import COMPONENTS, changed, fitting

ELAPSED = np.arange(100) + 0.5


def alone(component, **inputs):
    with notices():
        return component.run(from_year=2000, to_year=2099, solver=TIGHT, **inputs)


@pytest.mark.parametrize(
    ("component", "doubling"),
    [
        (c.CO2Forcing1990(), 4.37),  # as Harvey et al. (1997) give it
        (c.SquareRootCO2Forcing(), 4.841 * 0.693147 + 0.0906 * (23.6643 - 16.7332)),
        (c.PolynomialCO2Forcing(), 3.35 * np.log(2486.8624 / 759.7328)),
    ],
)
def test_co2_forcings_for_a_doubling(component, doubling):
    result = alone(component, co2_concentration=560, co2_preindustrial=280)
    assert result.co2_forcing[0] == pytest.approx(doubling, abs=5e-3)


def test_the_older_n2o_factor_differs_by_its_root_term():
    inputs = {"n2o_concentration": 400, "n2o_preindustrial": 256, "ch4_preindustrial": 700}
    old, new = (alone(cls(), **inputs).n2o_forcing for cls in (c.N2OForcing1990, c.N2OForcing))
    assert gap(old - new, 0.02 * (20 - 16)) < 1e-12


def test_echam_and_ocean_heat_after_a_step():
    warming = alone(c.ECHAM1Temperature(), forcing=5.35 * np.log(2)).temperature
    assert gap(warming, 2.246 * -np.expm1(-ELAPSED / 36.8)) < 1e-10
    heat = alone(c.HadCM3OceanHeat(), forcing=7).ocean_heat_content / 4.243e10
    assert (
        gap(heat, -0.951 * np.expm1(-ELAPSED / 870.28) - 0.04898 * np.expm1(-ELAPSED / 32.018))
        < 1e-10
    )


def test_wattersons_deepening_ocean_after_a_step():
    capacity, growth, damping = 0.1296 * (200 + 4.3 * ELAPSED), 0.1296 * 4.3, 7 / 7.3583
    exact = 3 / (damping + growth) * (1 - (0.1296 * 200 / capacity) ** (1 + damping / growth))
    assert gap(alone(c.WattersonTemperature(), forcing=3).temperature, exact) < 1e-9


@pytest.mark.parametrize(
    ("gains", "timescales"), [([0.8], [20]), ([0.5, 0.3], [4, 120]), ([0.3, 0.2, 0.4], [1, 9, 200])]
)
def test_a_fit_recovers_a_known_response(gains, timescales):
    elapsed = np.arange(500) + 0.5
    warming = 7.4 * -np.expm1(-elapsed[:, None] / timescales) @ gains
    fitted = c.fit_step_response(elapsed, warming, 7.4, len(gains))
    assert fitted.timescales == pytest.approx(timescales, rel=1e-4)
    assert gap(alone(fitted, forcing=7.4).temperature, warming[:100]) < 1e-5


def test_a_fit_warns_of_a_short_record_and_refuses_a_bad_one():
    warming = -np.expm1(-ELAPSED / 300)
    with notices() as said:
        c.fit_step_response(ELAPSED, warming, 1, terms=1)
    assert "72% of the fitted equilibrium" in said[0]
    for arguments, message in [
        ((ELAPSED + 1850, warming, 1), "not dates"),
        ((ELAPSED, warming[1:], 1), "one warming for each"),
        ((ELAPSED, warming, -1), "sign"),
        ((ELAPSED, warming, 1, 9), "1 to 5"),
    ]:
        with pytest.raises(EarthsysError, match=message):
            c.fit_step_response(*arguments)


def test_hildas_one_piece_response_is_near_its_published_two_pieces():
    ocean = c.HILDAMixedLayer()
    t = np.geomspace(0.01, 1000, 200)[:, None]
    early = 0.12935 + np.exp(-t / [0.034569, 0.26936, 0.96083, 4.9792]) @ [
        0.21898,
        0.17003,
        0.24071,
        0.24093,
    ]
    late = 0.022936 + np.exp(-t / [1.2679, 5.2528, 18.601, 68.736, 232.3]) @ [
        0.24278,
        0.13963,
        0.089318,
        0.037820,
        0.035549,
    ]
    ours = np.exp(-t / ocean.timescales) @ ocean.fractions
    assert gap(ours, np.where(t[:, 0] < 2, early, late)) < 0.006


def test_joos_chemistry_has_hildas_buffer_factor_and_warming_drives_co2_out():
    assert joos_pressure_rise(1e-6, 18.1716) / 1e-6 * 1966 / 280 == pytest.approx(9.15, abs=0.005)
    inputs = {"co2_concentration": 280, "co2_preindustrial": 280, "co2_per_carbon": 0.471}
    assert not alone(c.HILDAMixedLayer(), **inputs).ocean_uptake.any()
    warmed = alone(c.WarmingHILDAMixedLayer(), temperature=1, **inputs)
    dissolved = 2.9875 * warmed.mixed_layer_carbon
    assert (
        gap(warmed.surface_pco2, (280 + joos_pressure_rise(dissolved, 18.1716)) * np.exp(0.0423))
        < 1e-9
    )
    assert (warmed.ocean_uptake < 0).all()


def test_logarithmic_fertilisation():
    result = alone(c.LogarithmicNPP(), co2_concentration=280 * np.e, co2_preindustrial=280)
    assert gap(result.excess_npp, 17.22) < 1e-12


def test_a_stretched_response_is_the_same_one_in_slower_time():
    slow = alone(c.BernTAR(time_stretch=3), co2_emissions=1).co2_concentration - 280
    usual = alone(c.BernTAR(), co2_emissions=3).co2_concentration - 280
    assert gap(slow[1::3], usual[:33]) < 1e-9


def test_a_row_of_the_gas_table():
    result = alone(c.FluorinatedGases(), hfc134a_emissions=100)
    exact = 100 * 0.471 * 12 / 102.03 * 13.8 * -np.expm1(-ELAPSED / 13.8)
    assert gap(result.hfc134a_concentration, exact) < 1e-9
    assert gap(result.fluorinated_gas_forcing, 0.15e-3 * exact) < 1e-12
    assert gap(result.cf4_concentration, 34.05) == 0


def test_cfcs_from_emissions_give_the_observed_concentrations(preferred):
    """RCMIP's emissions go with later lifetimes than the Third Assessment's."""
    ours = (
        preferred.add(cfcs=c.CFCs(cfc11_lifetime=52, cfc12_lifetime=102))
        .run(scenario("ssp245"), to_year=2010)
        .isel(time=-1)
    )
    for name in ("cfc11_concentration", "cfc12_concentration"):
        assert ours[name] == pytest.approx(
            scenario("observed")[name].over(range(2010, 2011))[0], rel=0.1
        )


def test_a_whole_gas_settles_where_its_sources_balance_its_loss():
    settled = 0.254 * (300 + 277) * 12
    exact = settled + (700 - settled) * np.exp(-ELAPSED / 12)
    assert gap(alone(c.OneBoxMethane(), ch4_emissions=300).ch4_concentration, exact) < 1e-8


def alternatives():
    for case in ("default", "preferred", "accc", "grape"):
        model = cases.case(case)
        for role, old in model.components.items():
            names = [name for name in fitting(model, role) if name != type(old).__name__]
            yield from ((case, role, name) for name in names)


@pytest.mark.parametrize(("case", "role", "name"), list(alternatives()))
def test_every_swap_that_is_offered_runs_and_conserves_carbon(case, role, name):
    with notices() as said:
        end = cases.case(case).swap(**{role: COMPONENTS[name]()}).run(to_year=1900)
    lacks_precursors = (case, name) == ("grape", "ChemistryMethane")
    assert ["nox_emissions" in text for text in said] == [True] * lacks_precursors
    assert 285 < end.co2_concentration[-1] < 305
    if "ocean_carbon" in end:
        stored = (end.co2_concentration - 280) / 0.471 + end.ocean_carbon + end.land_carbon
        assert gap(stored, end.co2_emissions.cumsum() - end.co2_emissions / 2) < 1e-6


@pytest.mark.parametrize(
    ("role", "new", "message"),
    [
        ("climate", c.Methane(), "does not give temperature.*fit: .*ECHAM1Temperature, HadCM3"),
        ("ocean", c.LogarithmicNPP(), "count twice.*fit: FullResponseMixedLayer"),
        ("co2", c.BernSAR(), "Remove one.*fit: CarbonBudget"),
        ("cfc11_forcing", c.HadCM3OceanHeat(), "does not do the work.*fit: CFC11Forcing"),
    ],
)
def test_a_senseless_swap_is_refused_with_what_would_fit(preferred, role, new, message):
    with pytest.raises(EarthsysError, match=message):
        changed(preferred, (), {role: new}, {})


def test_a_budget_with_no_sinks_gets_a_notice(default):
    with notices() as said:
        default.swap(co2=c.CarbonBudget()).run(to_year=1800)
    assert "all CO2 stays in the air" in said[0]
