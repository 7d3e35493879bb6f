"""Whatever is prescribed, the rest of the model follows it or the run says that it cannot."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest
from toolkit import OneBox, component, notices, unrecorded

import earthsys
from earthsys import Input, Model, Output, Parameter, Scenario, Solver, State
from earthsys import components as c
from earthsys._solving.direct import DirectSystem
from earthsys._solving.simulation import Plan
from earthsys.components.climate.energy_balance import SECONDS_PER_YEAR
from earthsys.errors import UnitError, UnknownNameError, quietly
from earthsys.experiments import Experiment, cases, idealised, scenario
from earthsys.experiments._runner.catalogue import COMPONENTS

case = functools.cache(cases.case)
WARMING = ({1850: 0, 1950: 0.25, 2020: 1.2, 2100: 2.7}, "K")
SHORT = {"from_year": 2000, "to_year": 2020}


def heard(run):
    with notices() as said:
        result = run()
    return result, " ".join(said)


def planned(model, driving=None, **years):
    return heard(lambda: Plan.of(model, driving or model.scenario, **(SHORT | years)))


def test_the_sea_of_modern_follows_prescribed_warming():
    result, said = heard(lambda: case("modern").run({"temperature": WARMING}))
    assert result.sea_level[-1] == pytest.approx(0.213, abs=5e-4)
    assert "cannot follow" not in said
    np.testing.assert_array_equal(result.layer_temperatures[0], result.temperature)


@pytest.mark.parametrize("level", [0, 1])
def test_the_ocean_holds_the_heat_of_its_layers_under_constant_warming(level):
    modern = case("modern")
    result = modern.prescribe(temperature=level).run(**SHORT)
    layers = modern.parameters["climate.heat_capacities"] @ result.layer_temperatures.values
    heat = result.ocean_heat_content / SECONDS_PER_YEAR / 0.91
    np.testing.assert_allclose(heat[1:], layers[1:], rtol=1e-5, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("climate", [c.OneBoxClimate, c.TwoLayerClimate, c.LayeredClimate])
@pytest.mark.parametrize("method", ["RK45", "compiled"])
def test_a_climates_own_warming_gives_its_own_sea_level_whatever_the_forcing(climate, method):
    model = Model({"climate": climate(), "sea": c.ThermalExpansion()})
    free = model.run({"forcing": ({2000: 0, 2060: 4}, "W/m^2")})
    driven = model.prescribe(forcing=-3, temperature=free.temperature)
    result, said = heard(lambda: driven.run(solver=Solver(method=method)))
    np.testing.assert_allclose(result.sea_level, free.sea_level, atol=1e-4)
    assert "cannot follow" not in said


def test_a_restart_keeps_the_heat_of_prescribed_warming():
    model = Model({"climate": c.LayeredClimate(), "sea": c.ThermalExpansion()}).prescribe(forcing=0)
    with quietly():
        driven = model.prescribe(temperature=WARMING)
        whole, first = driven.run(), driven.run(to_year=2000)
        rest, freed = driven.run(restart=first), model.run(restart=first, to_year=2001)
    assert rest.sea_level[-1] == pytest.approx(whole.sea_level[-1].item(), rel=1e-5)
    assert 0.4 < freed.temperature.item() < first.temperature[-1]


def _at_odds(plan, free, name):
    """The variables of a run's end that break the equation of `name`, which was prescribed."""
    layout, end = plan.layout, plan.problem(Solver()).solve().table[-1]
    states, drivers = (
        np.array([[end[slot] for k in kind for slot in layout.variables[k]]])
        for kind in (free.states, free.drivers)
    )
    again = DirectSystem(plan.assembly, free).variables(np.array([2004.5]), states, drivers)[0]
    return not np.allclose(again[free.variables[name]], end[layout.variables[name]], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.CASES)
def test_every_variable_of_every_case_can_be_prescribed(name):
    """Its own path changes nothing. A stock moved off that path takes its states, or says not."""
    model, years = case(name), {"from_year": 2000, "to_year": 2004}
    wiring = model._assembly.wiring
    own, _ = heard(lambda: model.run(**years))
    free = planned(model, **years)[0].layout
    rare = re.compile(r"(?!cfc11|sf6|co2|ch4|n2o)\w*\d\w*_(concentration|forcing)")
    for variable in wiring.variables.values():
        key = variable.name
        if variable.kind == "input" or rare.fullmatch(key):
            continue
        same, _ = heard(lambda: model.prescribe(**{key: own[key]}).run(**years))  # noqa: B023
        np.testing.assert_allclose(same.temperature, own.temperature, atol=0.02, err_msg=key)
        is_stock = variable.unit in ("K", "m", "ppm", "Gt C", "J/m^2", "W yr/m^2")
        reads = [wiring.variables[k] for k in model._assembly.reads(key)]
        has_states = any(other.kind == "state" and other.role == variable.role for other in reads)
        if variable.kind == "output" and is_stock and has_states:
            moved = model.prescribe(**{key: own[key].copy(data=own[key] + 0.5)})
            plan, said = planned(moved, **years)
            is_said = f"cannot follow the prescribed {key}" in said
            assert is_said or not _at_odds(plan, free, key), key


@pytest.mark.parametrize(
    ("role", "name", "left"),
    [
        ("HadCM3Temperature", "temperature", "temperature_pools"),
        ("WattersonTemperature", "temperature", "stored_heat"),
        ("AbsoluteOneBoxClimate", "temperature", "absolute_temperature"),
        ("LayeredClimate", "net_radiation", "temperature_tendency"),
        ("ThermalExpansion", "sea_level", "stored_ocean_heat"),
        ("BernTAR", "co2_concentration", "co2_pools"),
        ("FaIRCarbonPools", "co2_concentration", "co2_pools"),
        ("JoosMixedLayer", "mixed_layer_carbon", "mixed_layer_pools"),
        ("JoosMixedLayer", "ocean_carbon", "mixed_layer_pools"),
        ("TwoBoxDecay", "excess_decay", "land_pools"),
        ("FourBoxBiosphere", "excess_decay", "soil_carbon"),
        ("JoosMixedLayer", "ocean_uptake", None),
        ("TwoLayerClimate", "temperature", None),
        ("PowerLawMethane", "ch4_lifetime", None),
        ("CFCs", "cfc11_concentration", None),
    ],
)
def test_a_component_names_what_cannot_follow(role, name, left):
    model = Model({"part": COMPONENTS[role]()})
    inputs = [k for k, x in model._assembly.wiring.variables.items() if x.kind == "input"]
    model = model.prescribe(**dict.fromkeys([*inputs, name], 1))
    _, said = heard(lambda: Plan.of(model, Scenario(), **SHORT))
    assert re.search(rf"{left}[\w, ]* cannot follow", said) if left else "cannot" not in said


def test_a_sea_level_that_follows_forcing_is_said_not_to_follow_warming():
    assert "sea_level cannot follow" in planned(case("default").prescribe(temperature=0))[1]


def test_a_users_imbalance_that_ignores_prescribed_warming_is_named():
    _, said = planned(case("modern").swap(climate=OneBox()).prescribe(temperature=0))
    assert "net_radiation of climate (OneBox) cannot follow" in said


@pytest.mark.parametrize("is_recorded", [True, False])
def test_a_users_state_takes_the_output_that_repeats_it(is_recorded):
    def derivative(t, v):
        rate = 0.1 if is_recorded or unrecorded(t) else 0.0
        return {"boxes": np.array([5.0, rate * (v.boxes[0] - v.boxes[1])])}

    toy = component(
        lambda t, v: {"top": v.boxes[0]}, derivative, boxes=State("m", size=2), top=Output("m")
    )
    result, said = heard(lambda: toy.run(top=2, **SHORT))
    np.testing.assert_array_equal(result.boxes[0], 2)
    assert result.boxes[1, -1] == pytest.approx(2 * (1 - np.exp(-2.05)), rel=1e-5)
    assert "cannot follow" not in said


def test_a_users_rate_becomes_the_slope_of_the_prescribed_series():
    def toy(unit="cm/yr", of="depth"):
        rate = Output(unit, rate_of=of)
        equations = lambda t, v: {"rate": 7.0}, lambda t, v: {"depth": v.rate / 100}
        return component(*equations, depth=State("m"), rate=rate)

    result = toy().renamed(depth="lake").run(depth=({2000: 0, 2010: 5}, "m"))
    np.testing.assert_allclose(result.lake_tendency, 50)
    with pytest.raises(UnitError, match="is the rate of 'depth'"):
        Model({"toy": toy(unit="m")})
    with pytest.raises(UnknownNameError, match="Did you mean 'depth'"):
        Model({"toy": toy(of="dept")})


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.CASES)
def test_a_result_fed_back_gives_its_own_temperature(name, here):
    years = {"from_year": 1990, "to_year": 2030}
    with quietly():
        own = case(name).run(**years)
        earthsys.save(own, "r.nc", "r.csv")
        again = {"python": case(name).run(own)}
        for option in ("inputs", "emissions", "concentrations", "forcing"):
            for file in ("r.nc", "r.csv"):
                driving = Experiment(**{option: file})._driving_scenario()
                again[option, file] = case(name).run(driving)
    for way, result in again.items():
        assert abs(result.temperature - own.temperature).max() < 0.03, way
        assert abs(result.temperature - own.temperature)[-1] < 1e-3, way


@pytest.mark.parametrize(
    "prescribed", [{"so2_emissions": 5}, {"co2_concentration": 500}, {"temperature": 1}]
)
def test_what_was_prescribed_comes_back_with_a_result(prescribed, here):
    with quietly():
        own = case("preferred").prescribe(**prescribed).run(**SHORT)
        kinds = (None, "emissions", "concentrations", "forcing")
        earthsys.save(own, "r.nc")
        for driving in (own, *(earthsys.read_scenario("r.nc", kind=kind) for kind in kinds)):
            result = case("preferred").run(driving)
            np.testing.assert_allclose(result.temperature, own.temperature, atol=2e-3)


def test_a_result_over_a_longer_scenario_keeps_its_land_use(here):
    with quietly():
        earthsys.save(case("modern").run(**SHORT), "r.nc")
        spliced = Experiment(emissions="r.nc", scenario="ssp245")._driving_scenario()
    plans = [planned(case("modern"), each, to_year=2050)[0] for each in (spliced, None)]
    np.testing.assert_allclose(plans[0].annual, plans[1].annual, rtol=1e-12)


def test_a_restarted_result_says_that_it_lacks_its_history():
    model = case("default")
    later = model.run(restart=model.run(to_year=1800), to_year=1810)
    assert "holds no earlier inputs" in heard(lambda: model.run(later))[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.CASES)
def test_a_case_starts_in_any_year(name):
    firsts = [1931, 1949, 1964, *range(1970, 1994)] if name == "modern" else [1980, 2005]
    for first in [*firsts, 2050, 2100]:
        with quietly():
            result = case(name).run(from_year=first, to_year=max(first, 1995))
        assert np.isfinite(result.temperature).all()


def test_a_removal_of_what_the_run_has_emitted_is_kept():
    given = {"sf6_emissions": ({1990: 9, 2000: -1, 2001: 9, 2010: 9, 2011: -1}, "kt SF6/yr")}
    plan, said = planned(case("accc"), Scenario(given), to_year=2011)
    assert plan.annual[[0, -1], plan.layout.drivers["sf6_emissions"].start].tolist() == [0, -1]
    assert "no SF6 to remove" in said


def test_stopping_emissions_stops_what_stands_for_them():
    ssp = scenario("ssp245")
    for stopped in (scenario("ssp245-stop-2025"), ssp.cut(years="2025:")):
        before, after = stopped["contrails_forcing"].over(range(2024, 2026))
        assert before > after == 0
        assert stopped["solar_forcing"] == ssp["solar_forcing"]
    assert ssp.cut(gas="co2")["contrails_forcing"] == ssp["contrails_forcing"]
    cfc = scenario("sres-a2-stop-1980")["cfc11_concentration"].over(range(1980, 2033))
    assert cfc[-1] / cfc[0] == pytest.approx(np.exp(-1))
    assert "fuel_history" in heard(lambda: idealised.stop(scenario("harvey-history"), 2025))[1]


@pytest.mark.parametrize("name", ["modern", "harvey", "harvey-climate"])
def test_no_co2_emissions_means_none_from_land_use(name):
    plan, _ = planned(case(name).prescribe(co2_emissions=0))
    assert not plan.annual[:, plan.layout.drivers["land_use_co2_emissions"]].any()
    _, said = planned(case(name).prescribe(co2_emissions=3))
    assert re.search(r"land_use_co2_emissions[\w, ]* cannot follow", said)


def test_a_pulse_below_the_emissions_at_rest_says_how_to_count_from_zero():
    pulse = idealised.pulse("100 Mt CH4", gas="ch4", years=30)
    _, said = heard(lambda: case("modern").run(pulse))
    (parameter,) = re.findall(r"ch4_emissions is below its 19 Mt.* set (\S+) to 0", said)
    result, said = heard(lambda: case("modern").with_parameters({parameter: 0}).run(pulse))
    assert 0 < result.temperature.min() < result.temperature.max() < 0.01
    assert "at rest in" not in said


def test_a_history_that_wavers_about_its_first_year_is_not_below_rest():
    own = Scenario({k: replace(s, background=False) for k, s in scenario("ssp245").items()})
    for last in (1800, 2100):
        plan = planned(
            case("modern"), own.select(gas=["bc", "nox", "oc"]), from_year=1750, to_year=last
        )
        assert "at rest in" not in plan[1]


def test_a_users_input_may_count_from_a_parameter():
    toy = component(
        lambda t, v: {"y": v.x - v.x0},
        x=Input("m", at_rest="x0"),
        x0=Parameter(200, "cm"),
        y=Output("m"),
    )
    assert "x is below its 2 m at rest" in heard(lambda: toy.run(x=1, **SHORT))[1]
    assert not heard(lambda: toy.run(x=2, **SHORT))[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["preferred", "harvey-climate", "modern"])
def test_a_parameter_is_said_to_be_cut_off_just_when_it_changes_no_temperature(name):
    model, driving = case(name), scenario("ssp245-concentrations")
    own, said = heard(lambda: model.run(driving, **SHORT))
    assert "no effect" not in said
    paths = ["ch4.lifetime", "ch4.preindustrial", "co2.conversion", "co2.preindustrial"]
    for path in paths:
        changed = model.with_parameters({path: 1.1 * model.parameters[path]})
        result, said = heard(lambda: changed.run(driving, **SHORT))  # noqa: B023
        is_idle = abs(result.temperature - own.temperature).max() < 1e-5
        expected = f"{path} has no effect on temperature, since {path[:3]}_concentration"
        assert (expected in said) == is_idle == ("preindustrial" not in path), said


def test_a_series_that_is_cut_off_or_overruled_is_named(here):
    (here / "cut.csv").write_text("year,CO2 (Gt CO2/yr)\n2020,40\n2100,0\n")
    options = {"emissions": "cut.csv", "scenario": "ssp245-concentrations", **SHORT}
    _, said = heard(Experiment(case="modern", **options).run)
    assert re.search(r"co2_emissions \(from .*cut.csv\) has no effect on temperature", said)
    halved = scenario("ssp245-concentrations").scale(0.5)
    assert re.search("co2_emissions.* has no effect", planned(case("default"), halved)[1])
    given = Scenario({"so2_emissions": ({2000: 1, 2020: 1}, "Mt S/yr")})
    assert "is not used" in planned(case("default").prescribe(so2_emissions=0), given)[1]


@pytest.mark.slow
def test_varied_parameters_that_are_cut_off_are_named_in_every_analysis():
    model = case("default").prescribe(ch4_concentration=1800)
    shared = {"vary": {"ch4.lifetime": "7:10", "climate.equilibrium_warming": "6:8"}, **SHORT}
    target = earthsys.Target("temperature at 2020", "0.3:0.7")
    for analysis in (
        lambda: model.run(members=3, **shared),
        lambda: model.attribute(members=3, **shared),
        lambda: earthsys.sensitivity(model, quantity="temperature at 2020", **shared),
        lambda: earthsys.calibrate(model, targets=target, method="least-squares", **shared),
    ):
        assert "Varying ch4.lifetime has no effect on temperature" in heard(analysis)[1]
    warmed = case("default").prescribe(forcing=1)
    _, said = heard(
        lambda: earthsys.sensitivity(warmed, quantity="ch4_concentration at 2020", **shared)
    )
    assert "ch4.lifetime has no effect" not in said


def test_attributed_emissions_that_are_cut_off_are_named():
    _, said = heard(lambda: case("default").prescribe(forcing=1).attribute(**SHORT))
    assert re.search("co2_emissions.* has no effect on temperature, since forcing is", said)


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.CASES)
def test_the_built_in_scenarios_raise_no_alarm(name):
    for driving in (None, *map(scenario, ["ssp119", "rcp45-concentrations", "ssp245-stop-2010"])):
        _, said = planned(case(name), driving)
        assert not re.search("no effect|at rest in|is not used, since|does not close", said), said
