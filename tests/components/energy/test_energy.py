"""Harvey's energy model, against sums that can be done by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toolkit import gap, notices

from earthsys import components as c

SOURCES = ("coal", "oil", "gas", "biomass", "other", "hydro", "nuclear")


def alone(component, last=2300, **inputs):
    with notices():
        return component.run(from_year=2000, to_year=last, **inputs)


@pytest.mark.parametrize(("variant", "in_2050", "last"), [(0, 6833, 6000), (1, 9022, 9100)])
def test_population_passes_through_its_figures(variant, in_2050, last):
    people = alone(c.Population(variant=variant), 2900).non_oecd_population
    expected = [0, 5337.5, 5696.7, in_2050, last]
    assert people.sel(year=[2004, 2005, 2010, 2050, 2900]).values == pytest.approx(expected)
    assert abs(np.diff(people.sel(year=slice(2005, None)))).max() < 100


def test_the_scale_multiplies_the_population_in_every_year():
    whole, half = (alone(c.Population(scale=scale)) for scale in (1, 0.5))
    assert gap(half.oecd_population, whole.oecd_population / 2) < 1e-9
    assert gap(half.non_oecd_population, whole.non_oecd_population / 2) < 1e-9


def test_demand_is_the_kaya_product_of_logistic_curves():
    result = alone(c.KayaDemand(first_income=4398, ultimate_income=25000), population=1000)
    assert result.energy_demand.sel(year=2005) == pytest.approx(1e9 * 4398 * 6.9e6 / 1e18)
    for name, ultimate, rate in (("oecd_income", 25000, 0.02), ("oecd_intensity", 2.5, 0.01)):
        # On a logistic curve, this decays exponentially.
        rest = ultimate / result[name].sel(year=[2005, 2025]).values - 1
        assert rest[1] / rest[0] == pytest.approx(np.exp(-20 * rate))


@pytest.mark.parametrize("ultimate", [8000, 11346, 30000])
def test_a_fuel_goes_on_from_2005_and_gives_what_is_left(ultimate):
    supply = alone(c.FossilFuelSupply(ultimate=ultimate), 2700).oil_potential
    assert supply.sel(year=2005) == pytest.approx(153.8)
    # Mid-year rates stand for annual totals, which puts the sum off by the first slope over 12.
    error = float(supply.sel(year=2005) - supply.sel(year=2006)) / 12
    assert supply.sel(year=slice(2006, None)).sum() == pytest.approx(
        ultimate - 5673 + error, abs=0.02
    )


def test_reactors_close_at_their_age():
    fleet = c.RetiringReactors(capacities=[1, 0, 0, 3], lifetime=20, first_supply=8)
    years = [2005, 2025, 2026, 2027, 2028, 2029, 2030]
    assert alone(fleet).nuclear_potential.sel(year=years).values == pytest.approx(
        [8, 8, 7, 6, 6, 3, 0]
    )
    whole = alone(c.RetiringReactors()).nuclear_potential
    assert whole.sel(year=2009) == pytest.approx(26.81)
    assert whole.sel(year=2049) > 0 == whole.sel(year=2050)


def mix(demand, potentials):
    given = {f"{name}_potential": x for name, x in zip(SOURCES, potentials, strict=True)}
    return alone(c.EnergyMix(), 2006, energy_demand=demand, **given).isel(time=-1)


@pytest.mark.parametrize(
    ("demand", "used", "shortfall"),
    [
        (500, (100, 100, 100, 30, 10), 140),
        (300, (40, 100, 100, 30, 10), 0),
        (200, (0, 40, 100, 30, 10), 0),
        (100, (0, 0, 40, 30, 10), 0),
        (40, (0, 0, 0, 15, 5), 0),
        (5, (0, 0, 0, 0, 0), 0),
    ],
)
def test_a_surplus_is_cut_in_his_order(demand, used, shortfall):
    result = mix(demand, (100, 100, 100, 30, 10, 12, 8))
    assert [result[f"{name}_use"] for name in SOURCES[:5]] == pytest.approx(used)
    assert result.energy_shortfall == shortfall
    assert result.fuel_carbon == pytest.approx(np.dot(used[:3], [25.8, 20, 15.3]) / 1000)


@pytest.mark.slow
@given(st.floats(0, 900), st.lists(st.floats(0, 200), min_size=7, max_size=7))
def test_use_and_shortfall_make_up_the_demand(demand, potentials):
    result, fixed = mix(demand, potentials), sum(potentials[5:])
    used = [float(result[f"{name}_use"]) for name in SOURCES[:5]]
    assert min(used) >= 0
    assert sum(used) + fixed + result.energy_shortfall == pytest.approx(
        max(demand, fixed), abs=1e-9
    )


def test_cement_land_use_and_removals_follow_their_settings():
    history = {"cement_history": 0.32, "land_use_history": 1, "fuel_history": 7, "fuel_carbon": 5}
    projected = ({2000: 0, 2005: 0, 2006: 1, 2300: 1}, "1")
    emissions = c.ProjectedCO2Emissions(land_use_scale=2, land_use_final_year=2075, removal=3)
    result = alone(emissions, projected=projected, **history).sel(year=[2005, 2040, 2070, 2200])
    assert gap(result.cement_co2_emissions, [0.32, 0.6, 0.45, 0.3]) < 1e-12
    assert gap(result.land_use_co2_emissions, [2, 1, 1 / 7, 0]) < 1e-12
    assert gap(result.negative_co2_emissions, [0, -2, -3, -3]) < 1e-12
    assert gap(result.co2_emissions, [9.32, 4.6, 2.45 + 1 / 7, 2.3]) < 1e-12


def test_sulphur_is_cleaned_up_after_2010():
    result = alone(c.ProjectedSO2Emissions(), sulphur_intensity=8, fossil_fuel_co2_emissions=5)
    expected = [40, 40, 10 + 30 / np.e, 10]
    assert gap(result.so2_emissions.sel(year=[2000, 2010, 2020, 2300]), expected) < 1e-9
