"""The components that follow FaIR 2.2.5, beside FaIR itself on the same inputs."""

import fair
import numpy as np
import pytest
from fair.forcing import ghg
from fair.interface import fill, initialise
from fair.io import read_properties
from toolkit import OneBox, gap

from earthsys import Model, Scenario, Solver
from earthsys import components as c
from earthsys._names.gases import gas_named
from earthsys._names.spelling import fold
from earthsys.experiments import scenario
from earthsys.experiments.cases import modern_case as _modern

YEARS = range(1750, 2101)
CO2_PER_C = 44.009 / 12.011
TO_FAIRS_UNIT = {"so2": 2.0, "n2o": 44.013 / 28.014, "co2": CO2_PER_C}
CAPACITIES, EXCHANGES, EFFICACY, DAMPING = (4.0, 11.0, 85.0), (2.4, 0.8), 1.25, 1.31


def fair_run(species, properties, steps_a_year=1):
    """With its default parameters, on our copy of SSP2-4.5."""
    model = fair.FAIR(ghg_method="meinshausen2020", ch4_method="thornhill2021")
    model.define_time(YEARS.start, YEARS.stop, 1 / steps_a_year)
    model.define_scenarios(["one"])
    model.define_configs(["one"])
    model.define_species(species, properties)
    model.allocate()
    model.fill_species_configs()
    for name in species:
        if properties[name]["input_mode"] == "emissions":
            fill(model.emissions, ssp245(name, model.timepoints)[:, None, None], specie=name)
        elif properties[name]["input_mode"] == "forcing":
            fill(model.forcing, 0, specie=name)
        elif properties[name]["input_mode"] == "concentration":
            at_rest = model.species_configs["baseline_concentration"].sel(specie=name).item()
            fill(model.concentration, at_rest, specie=name)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for name in ("forcing", "temperature", "cumulative_emissions", "airborne_emissions"):
        initialise(getattr(model, name), 0)
    fill(model.climate_configs["ocean_heat_capacity"], list(CAPACITIES))
    fill(model.climate_configs["ocean_heat_transfer"], [DAMPING, *EXCHANGES])
    fill(model.climate_configs["deep_ocean_efficacy"], EFFICACY)
    fill(model.climate_configs["gamma_autocorrelation"], 1000)  # or it would delay the forcing
    model.run(progress=False)
    return model


def ssp245(name, times):
    world = scenario("ssp245")
    if name in ("CO2 FFI", "CO2 AFOLU"):
        land_use = world.select(gas="co2", source="land_use")["co2_emissions"].over(YEARS)
        values = land_use if name == "CO2 AFOLU" else world["co2_emissions"].over(YEARS) - land_use
        gas = "co2"
    else:
        gas = gas.key if (gas := gas_named(name)) else None
        given = world.get(f"{gas}_emissions")
        values = np.zeros(len(YEARS)) if given is None else given.over(YEARS)
    return TO_FAIRS_UNIT.get(gas, 1) * np.interp(times, np.array(YEARS) + 0.5, values)


def at_mid_year(model, values):
    return np.interp(np.array(YEARS) + 0.5, model.timebounds, np.squeeze(values))


@pytest.fixture(scope="module")
def full_fair():
    return fair_run(*read_properties())


def at_year_end(values):
    """FaIR works out a year's forcing from its emissions and the concentrations at its end."""
    return np.squeeze(values.values)[1:]


@pytest.mark.slow
def test_pools_and_layers_are_the_limit_of_fairs_as_its_step_shrinks():
    species, properties = read_properties(species=["CO2", "CH4", "N2O"])
    for name in species:
        properties[name]["input_mode"] = "emissions" if name == "CO2" else "concentration"
    parts = {
        "co2": c.FaIRCarbonPools(),
        "co2_forcing": c.MeinshausenCO2Forcing(),
        "n2o_forcing": c.MeinshausenN2OForcing(),
        "climate": c.LayeredClimate(sensitivity=1, doubling_forcing=DAMPING),
    }
    at_rest = {"ch4": 729.2, "n2o": 270.1}
    model = Model(parts).prescribe(
        **{f"{k}_{x}": at_rest[k] for k in at_rest for x in ("concentration", "preindustrial")}
    )
    ours = model.run(scenario("ssp245"), to_year=2100, solver=Solver(rtol=1e-9))

    def theirs(steps):
        run = fair_run(species, properties, steps)
        kept = run.concentration.sel(specie="CO2"), run.temperature.sel(layer=0), run.toa_imbalance
        return np.array([at_mid_year(run, values) for values in kept])

    yearly, limit = theirs(1), 2 * theirs(8) - theirs(4)  # its steps are of the first order
    found = ours.co2_concentration, ours.temperature, ours.net_radiation
    assert (abs(yearly - found).max(axis=1) < [0.5, 0.01, 0.02]).all()
    assert (abs(limit - found).max(axis=1) < [2e-3, 1e-4, 1e-4]).all()


@pytest.mark.parametrize(
    ("fit", "formula", "reference"),
    [
        ("Meinshausen", ghg.meinshausen2020, (277.15, 731.41, 273.87)),
        ("Etminan", ghg.etminan2016, (280.0, 720.0, 265.0)),
    ],
)
def test_greenhouse_forcing_is_fairs(fit, formula, reference):
    gases, at_rest = ("co2", "ch4", "n2o"), np.array([280.0, 720.0, 265.0])
    levels = np.random.default_rng(0).uniform([180, 340, 200], [2500, 3500, 525], (40, 3))
    places = [np.arange(3) == n for n in range(4)]

    def theirs(values):
        arguments = np.array(reference), np.array([1.05, 0.86, 1.07]), np.zeros(3)
        return formula(values, *(x + 0 * values for x in arguments), *places)

    expected = theirs(levels) - theirs(at_rest[None])
    parts = {gas: getattr(c, f"{fit}{gas.upper()}Forcing")() for gas in gases}
    model = Model(parts).add(climate=OneBox())
    model = model.prescribe(
        **{f"{k}_preindustrial": x for k, x in zip(gases, at_rest, strict=True)}
    )
    given = {
        f"{gas}_concentration": (dict(enumerate(levels[:, n], 2000)), unit)
        for n, (gas, unit) in enumerate(zip(gases, ("ppm", "ppb", "ppb"), strict=True))
    }
    ours = model.run(Scenario(given))
    assert gap(np.column_stack([ours[f"{gas}_forcing"] for gas in gases]), expected) < 1e-12


@pytest.mark.slow
def test_halogenated_gases_follow_fairs(full_fair):
    ours = Model({"gases": c.HalogenatedGases(), "climate": OneBox()})
    ours = ours.run(scenario("ssp245"), to_year=2100)
    for row in c.HalogenatedGases.gases:
        name = next(k for k in full_fair.species if gas_named(k) is gas_named(row.name))
        if not ssp245(name, full_fair.timepoints).any():
            continue
        forcing = at_mid_year(full_fair, full_fair.forcing.sel(specie=name))
        correction = 78.014 / 70.014 if name == "HFC-23" else 1
        # Our ppt for each kt is 0.19% more, and its yearly step tells on a short lifetime.
        allowed = (0.0021 + 0.015 / row.lifetime) * forcing.max()
        assert gap(correction * forcing, ours[f"{fold(row.name)}_forcing"]) < allowed, name
    chlorine = full_fair.concentration.sel(specie="Equivalent effective stratospheric chlorine")
    chlorine = at_mid_year(full_fair, chlorine)
    assert gap(chlorine - chlorine[0], ours.effective_chlorine) < 0.0021 * chlorine.max()


def test_short_lived_agents_follow_fairs(full_fair):
    def concentration(name):
        return at_year_end(full_fair.concentration.sel(specie=name))

    chlorine = concentration("Equivalent effective stratospheric chlorine")
    agents = ("ozone", "aerosol", "black_carbon", "land_albedo", "stratospheric")
    parts = {role: x for role, x in _modern.components().items() if role.startswith(agents)}
    given = {
        "ch4_concentration": (dict(zip(YEARS, concentration("CH4"), strict=True)), "ppb"),
        "n2o_concentration": (dict(zip(YEARS, concentration("N2O"), strict=True)), "ppb"),
        "effective_chlorine": (dict(zip(YEARS, chlorine - chlorine[0], strict=True)), "ppt"),
    }
    model = Model(parts).add(climate=OneBox())
    model = model.prescribe(ch4_preindustrial=729.2, n2o_preindustrial=270.1, **given)
    ours = model.run(scenario("ssp245"), to_year=2100)
    theirs = {k: at_year_end(full_fair.forcing.sel(specie=k)) for k in full_fair.species}
    warming = np.squeeze(full_fair.temperature.sel(layer=0).values)[:-1]
    for name, expected in {
        "ozone": theirs["Ozone"] + 0.037 * warming,
        "aerosol_cloud": theirs["Aerosol-cloud interactions"],
        "black_carbon_on_snow": theirs["Light absorbing particles on snow and ice"],
        "stratospheric_water": theirs["Stratospheric water vapour"],
    }.items():
        assert gap(ours[f"{name}_forcing"], expected) < 1e-6, name
    albedo = at_mid_year(full_fair, full_fair.forcing.sel(specie="Land use"))
    assert gap(ours.land_albedo_forcing, albedo) < 1e-3 * abs(albedo).max()  # 44/12 is rounded
    # The terms for other gases, which we leave out.
    assert gap(ours.aerosol_radiation_forcing, theirs["Aerosol-radiation interactions"]) < 0.02
