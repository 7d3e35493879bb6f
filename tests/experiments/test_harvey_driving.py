"""The case harvey on emissions other than its own: nothing counts twice or is silently dropped."""

import pytest
from toolkit import TIGHT, gap, notices

from earthsys import read_scenario, save
from earthsys._names.vocabulary import CO2_PARTS
from earthsys.experiments import Experiment, cases, scenario


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ssp245", "sres-a2", "harvey-stop-2030"])
def test_a_scenarios_emissions_replace_the_energy_model(name):
    given = scenario(name)
    with notices() as said:
        result = cases.harvey().run(given, to_year=2100)
        without = cases.harvey_climate().run(given, to_year=2100)
    assert "not computed" in said[0]
    years = range(given.years.start, 2101)
    for gas in ("co2", "so2"):
        assert gap(result[f"{gas}_emissions"], given[f"{gas}_emissions"].over(years)) < 1e-12
    assert gap(sum(result[part] for part in CO2_PARTS), result.co2_emissions) < 1e-12
    land = given.emissions("co2", by="source")["land_use"].loc[:2100]
    assert gap(result.land_use_co2_emissions, land) < 1e-12
    assert gap(result.temperature, without.temperature) < 1e-9


def test_its_scenario_gives_its_run():
    coupled, driven = cases.harvey().run(), cases.harvey_climate().run()
    assert gap(coupled.tropospheric_ozone_forcing, driven.tropospheric_ozone_forcing) < 1e-3
    assert gap(coupled.co2_concentration, driven.co2_concentration) < 0.2


def test_a_file_is_all_that_drives_it(here):
    (here / "mine.csv").write_text("year,CO2 (Gt C/yr)\n1850,2\n2100,2\n")
    with notices() as said:
        result = Experiment(case="harvey", emissions="mine.csv").run()
    assert gap(result.co2_emissions, 2) == gap(result.so2_emissions, 0) == 0
    assert "all counts as fossil fuel" in " ".join(said)


def test_a_shortfall_is_reported():
    with notices() as said:
        result = cases.harvey().with_parameters({"non_oecd.ultimate_intensity": 9}).run()
    assert len(said) == 1
    assert f"reaches {float(result.energy_shortfall.max()):.3g} EJ/yr" in said[0]


@pytest.mark.slow
@pytest.mark.parametrize("path", ["harvey.nc", "harvey.csv"])
def test_its_result_gives_its_emissions_and_not_its_stocks(here, path):
    result = cases.harvey().run()
    save(result, path)
    with notices():
        read = read_scenario(path, kind="emissions")
    assert gap(read["co2_emissions"].values, result.co2_emissions) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("method", ["marginal", "proportional", "time-sliced"])
def test_feedback_emissions_fall_to_those_who_caused_the_warming(method):
    model, world = cases.harvey(), scenario("sres-a2")
    choices = {"indicators": "temperature,yedoma_release", "at": 2040, "method": method}
    with notices():
        result = model.attribute(world, **choices).sel(year=2040)
        if method == "marginal":
            up, down = (
                model.run(
                    world.scale(1 + eps, gas="n2o", emitter="ASIA"), to_year=2040, solver=TIGHT
                )
                for eps in (1e-2, -1e-2)
            )
            for name in ("temperature", "yedoma_release"):
                expected = (up[name] - down[name])[-1].item() / 2e-2
                found = result[f"{name}_contribution"].sel(emitter="ASIA", gas="n2o")
                assert found == pytest.approx(expected, 1e-3)
        else:
            assert abs(result.temperature_gap / result.temperature_total) < 1e-3
            assert abs(result.yedoma_release_gap / result.yedoma_release_total) < 1e-2
    assert result.yedoma_release_contribution.sel(emitter="ASIA", gas="n2o") > 0
