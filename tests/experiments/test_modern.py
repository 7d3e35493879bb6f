"""The case modern, its members, and the way they are made."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from toolkit import gap, notices, shared_data

from earthsys import EarthsysError, Scenario, Solver, diagnostics
from earthsys import components as c
from earthsys.experiments import Experiment, ar6, cases, rebuild_modern, scenario


@pytest.fixture(scope="module")
def modern():
    return cases.modern()


@pytest.fixture(scope="module")
def ssp245(modern):
    return modern.run(scenario("ssp245"), to_year=2100)


def test_with_nothing_given_it_stays_at_rest(modern):
    with notices():
        result = modern.run(Scenario(), from_year=1750, to_year=1850)
    assert gap(result.temperature, 0) < 1e-9
    assert gap(result.co2_concentration, 277.15) < 1e-9


@pytest.mark.slow
def test_the_central_set_has_the_assessed_sensitivities(modern):
    """By the general diagnostics, which share nothing with the fit's own measures."""
    assert diagnostics.ecs(modern) == pytest.approx(3.0, abs=2e-3)
    assert diagnostics.tcr(modern) == pytest.approx(1.8, abs=2e-3)


@pytest.mark.slow
def test_a_members_sensitivities_are_those_of_the_diagnostics(modern):
    row = modern.members.iloc[[7]]
    values = {k: np.array(x, dtype=float) for k, x in modern.parameters.items()}
    for path, value in row.iloc[0].items():
        name, _, element = path.rstrip("]").partition("[")
        values[name][int(element) if element else ...] = value
    member = modern.with_parameters({k: x.tolist() for k, x in values.items()})
    figures = ar6.figures_of(modern, row).iloc[0]
    assert figures.ecs == pytest.approx(diagnostics.ecs(member), rel=1e-3)
    assert figures.tcr == pytest.approx(diagnostics.tcr(member), rel=1e-3)


def test_carbon_is_conserved(modern):
    budget = diagnostics.carbon_budget(modern, scenario("ssp585"), to_year=2100)
    assert gap(budget.air + budget.ocean + budget.land, budget.emissions) < 1e-9


@pytest.mark.slow
def test_warming_weakens_both_sinks_and_methane_prolongs_itself(modern, ssp245):
    cold = modern.prescribe(temperature=0).run(scenario("ssp245"), to_year=2100)
    assert cold.co2_concentration[-1] < ssp245.co2_concentration[-1] - 20
    unaided = modern.with_parameters({"ch4.by_itself": 0}).run(scenario("ssp245"), to_year=2100)
    assert unaided.ch4_concentration[-1] < ssp245.ch4_concentration[-1] - 100


@pytest.mark.slow
def test_merging_the_oceans_fastest_pools_changes_little(modern, ssp245):
    dissolved = modern.parameters["ocean.dissolved_per_carbon"]
    whole = modern.swap(ocean=c.WarmingHILDAMixedLayer(dissolved_per_carbon=dissolved))
    result = whole.run(scenario("ssp245"), to_year=2100)
    assert gap(result.co2_concentration, ssp245.co2_concentration) < 0.1


def test_its_forcing_is_near_the_assessed_in_2014(ssp245):
    """Nothing is fitted to these terms. The allowances are the AR6's own 5-95% ranges."""
    assessed = pd.read_csv(shared_data("igcc/ERF_best_aggregates_1750-2024.csv"), index_col=1)
    for column, name, share in (
        ("CO2", "co2", 0.12),
        ("CH4", "ch4", 0.2),
        ("N2O", "n2o", 0.15),
        ("halogen", "halogen", 0.19),
        ("O3", "ozone", 0.5),
        ("land_use", "land_albedo", 0.5),
    ):
        ours = ssp245[f"{name}_forcing"].sel(year=2014).item()
        assert ours == pytest.approx(assessed.loc[2014, column], rel=share), name


def test_a_scenario_without_smoke_is_noticed(modern):
    with notices() as said:
        modern.run(scenario("sres-a2"), to_year=1800)
    assert "oc_emissions" in said[0]
    assert "hfc" not in said[0]


@pytest.mark.slow
def test_the_alternatives_swap_in(ssp245):
    forcing = {f"{gas.lower()}_forcing": f"Etminan{gas}Forcing" for gas in ("CO2", "CH4", "N2O")}
    for changes in (
        {"swap": forcing},
        {"swap": {"co2": "FaIRCarbonPools"}, "remove": ["ocean", "land"]},
    ):
        result = Experiment(case="modern", scenario="ssp245", to_year=2100, **changes).run()
        assert 0 < abs(result.temperature[-1] - ssp245.temperature[-1]) < 0.3


@pytest.mark.slow
def test_following_co2_by_land_use_allows_for_its_albedo(modern):
    world = scenario("ssp245").select(years=(1850, 1950))
    free = modern.run(world).co2_concentration.values
    target = dict(zip(range(1850, 1951), free + 0.002 * np.arange(101) ** 2, strict=True))
    found = modern.invert({"co2_concentration": (target, "ppm")}, world, source="land_use")
    assert gap(modern.run(found).co2_concentration, list(target.values())) < 0.01


def drawn(model, count, **options):
    with notices() as said:
        result = model.run(scenario("ssp245"), members=count, to_year=1760, **options)
    return result, " ".join(said)


@pytest.mark.slow
def test_members_are_whole_rows_of_the_table(modern):
    table = modern.members
    assert table.shape[0] == 1000
    assert not table.duplicated().any()
    result, said = drawn(modern, 20, seed=3)
    assert (len(set(result.member.values)), said) == (20, "")
    for name in ("climate.sensitivity", "land.q10"):
        assert gap(result[name.replace(".", "__")], table.loc[result.member.values, name]) == 0
    assert set(drawn(modern, 20, seed=4)[0].member.values) != set(result.member.values)


def test_more_members_than_it_has_are_noticed(modern):
    result, said = drawn(modern, 1500)
    assert "1,500 repeats some of them" in said
    assert (
        len(np.unique(result.climate__sensitivity))
        == modern.members["climate.sensitivity"].nunique()
    )


@pytest.mark.slow
def test_a_parameter_that_is_set_no_longer_varies(modern):
    result, said = drawn(modern.with_parameters({"land.q10": 2.5}), 5)
    assert "land__q10" not in result.coords
    assert "may not meet its constraints. They no longer vary land.q10" in said


@pytest.mark.slow
def test_ranges_take_the_place_of_the_members(modern):
    result, _ = drawn(modern, 5, vary={"land.q10": (1.5, 2.5)})
    assert "climate__sensitivity" not in result.coords
    with pytest.raises(EarthsysError, match="sampler"):
        drawn(modern, 5, sampler="sobol")


@pytest.mark.slow
def test_a_run_that_is_repeated_keeps_the_members(modern, here):
    Experiment(case="modern", scenario="ssp245", to_year=1760, output="one.nc").run()
    again = Experiment(rerun="one.nc", members=20, seed=3).run()
    assert gap(again.climate__sensitivity, drawn(modern, 20, seed=3)[0].climate__sensitivity) == 0


@pytest.mark.slow
def test_members_attributed_together_agree_with_each_alone(modern):
    countries = scenario("primap-hist").select(emitter=["USA", "CHN", "IND"], gas=["co2", "ch4"])
    options = {"emitters": countries, "at": 2018, "members": 2, "indicators": "temperature"}
    together = modern.attribute(scenario("ssp245"), **options)
    alone = modern.attribute(scenario("ssp245"), **options, solver=Solver(), threads=1)
    assert together.temperature_contribution.values == pytest.approx(
        alone.temperature_contribution.values, rel=1e-4
    )


@pytest.mark.slow
def test_raking_gives_each_figure_its_assessed_range():
    """From a prior that is off centre and correlated."""
    normal = stats.multivariate_normal([3.6, 1.7], [[1.5**2, 0.5], [0.5, 0.6**2]], seed=0)
    figures = pd.DataFrame(normal.rvs(40_000), columns=["ecs", "tcr"])
    weights = rebuild_modern.raked(figures)
    for name, expected in {"ecs": [2, 3, 5], "tcr": [1.2, 1.8, 2.4]}.items():
        found = np.quantile(
            figures[name], [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf"
        )
        assert gap(found, expected) < 0.01
    with pytest.raises(EarthsysError, match="Draw more"):
        rebuild_modern.raked(figures[figures.ecs < 4])


@pytest.mark.slow
def test_with_no_input_it_gives_each_country_a_range_in_the_last_year_of_their_data():
    with notices() as said:
        shares = Experiment(case="modern", members=8, indicators="temperature").attribute()
    assert "countries of primap-hist" in said[0]
    assert shares.year.values.tolist() == [2018]
    warming = shares.temperature_contribution.sum("gas").squeeze()
    assert set(warming.emitter.values) == {*scenario("primap-hist").emitters, "unattributed"}
    assert gap(warming.sum("emitter"), shares.temperature_total.squeeze()) < 1e-9
    assert len(set(warming.sel(emitter="USA").values)) == 8


@pytest.mark.slow
def test_every_halogenated_gas_has_the_potential_of_its_lifetime(modern):
    """Those with a natural source too, whose emissions at rest lie on a bend."""
    rows = c.HalogenatedGases.gases
    alone = modern.remove("ozone_forcing").prescribe(temperature=0)
    found = diagnostics.gwp(alone, [row.name for row in rows], 100, None, absolute=True)
    scale = modern.parameters["halogenated_gases.scale"]
    per_kg = np.array([scale * x.efficiency * x.conversion * 1e-9 for x in rows])
    lifetimes = np.array([row.lifetime for row in rows])
    direct = per_kg * lifetimes * -np.expm1(-100 / lifetimes)
    assert found[100].to_numpy() / direct == pytest.approx(1, abs=1e-3)
