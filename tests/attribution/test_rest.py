"""A total counts from the emissions that hold each gas at its pre-industrial level."""

import json

import numpy as np
import pytest
from emitters import FIRST, LAST, random_emitters, world_of
from toolkit import TIGHT, OneBox, component, gap, notices, unrecorded

from earthsys import Component, Input, Model, Output, Parameter, State
from earthsys._attribution.methods import METHODS
from earthsys._solving.rest import emissions_at_rest
from earthsys._solving.simulation import Plan
from earthsys.experiments import cases, scenario

OWN = random_emitters(5, "A")["A"]["ch4"]
WORLD = world_of({"A": {"ch4": OWN}, "unattributed": {"ch4": np.full(len(OWN), 200.0)}})


class WholeMethane(Component):
    """It rests at 700 / (0.35 lifetime) Mt CH4/yr, and does not say so."""

    lifetime = Parameter(10.0, "yr")
    ch4_emissions = Input("Mt CH4/yr")
    ch4_concentration = State("ppb", initial=700)
    heating = Output("W/m^2", adds_to="forcing")

    def outputs(self, t, v):
        return {"heating": 0.036 * (np.sqrt(v.ch4_concentration) - np.sqrt(700))}

    def derivative(self, t, v):
        return {"ch4_concentration": 0.35 * self.source(t, v) - v.ch4_concentration / v.lifetime}

    def source(self, t, v):
        return v.ch4_emissions


class Unrecordable(WholeMethane):
    def source(self, t, v):
        return unrecorded(v.ch4_emissions)


class WithWetlands(WholeMethane):
    wetlands = Input("Mt CH4/yr", default=0.0)

    def source(self, t, v):
        return v.ch4_emissions + v.wetlands


def model_with(gas):
    return Model({"ch4": gas, "climate": OneBox()})


def warming(model, emitted):
    world = world_of({"A": {"ch4": np.zeros(LAST - FIRST + 1) + emitted}})
    return model.run(world, solver=TIGHT).temperature.sel(year=LAST).item()


def rest_of(model, name, world=None):
    with notices():
        return emissions_at_rest(Plan.of(model, world or model.scenario), [name]).item()


@pytest.mark.parametrize("method", METHODS)
def test_an_only_emitter_above_rest_caused_all_the_warming(method):
    model = model_with(WholeMethane())
    with notices():
        result = model.attribute(WORLD, method=method, at=LAST).squeeze()
    expected = warming(model, 200 + OWN)
    assert result.temperature_total == pytest.approx(expected, rel=1e-5)
    assert abs(result.temperature_contribution.sel(emitter="unattributed")) < 1e-8
    assert result.cumulative_ch4_emissions_total == pytest.approx(OWN.sum())
    if method != "marginal":
        # The differential method steps a year at a time, and these emissions jump about.
        tolerance = 2e-3 if method == "differential" else 2e-5
        assert result.temperature_share.sel(emitter="A") == pytest.approx(100, rel=tolerance)
    rest = json.loads(result.attrs["earthsys_attribution"])["emissions_at_rest"]
    assert rest == {"ch4_emissions": {"value": pytest.approx(200), "unit": "Mt CH4/yr"}}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["normalised-marginal", "proportional", "time-sliced"])
def test_each_member_counts_from_its_own_rest(method):
    lifetimes = [9.0, 12.0, 9.0]
    with notices() as said:
        result = model_with(WholeMethane()).attribute(
            WORLD, method=method, at=LAST, members={"ch4.lifetime": lifetimes}, progress=False
        )
    assert "one by one" not in " ".join(said)
    for member, lifetime in enumerate(lifetimes):
        own = result.isel(member=member).squeeze()
        expected = warming(model_with(WholeMethane(lifetime=lifetime)), 200 + OWN)
        assert own.temperature_total == pytest.approx(expected, rel=1e-3)
        assert own.temperature_contribution.sum() == pytest.approx(expected, rel=1e-3)
        left = own.cumulative_ch4_emissions_contribution.sel(emitter="unattributed")
        assert left == pytest.approx(len(OWN) * (200 - 2000 / lifetime))


def test_rest_is_found_with_no_recording_and_beside_a_natural_source():
    assert rest_of(model_with(Unrecordable()), "ch4_emissions", WORLD) == pytest.approx(200)
    for wetlands, rest in ((150, 50), (200, 0), (250, 0)):
        model = model_with(WithWetlands()).prescribe(wetlands=wetlands)
        assert rest_of(model, "ch4_emissions", WORLD) == pytest.approx(rest)


def test_a_gas_with_no_concentration_rests_where_it_gives_no_forcing():
    haze = component(
        lambda t, v: {"haze": -0.4 * np.log(v.so2_emissions / 3)},
        so2_emissions=Input("Mt S/yr"),
        haze=Output("W/m^2", adds_to="forcing"),
    )
    model = Model({"haze": haze, "climate": OneBox()})
    assert rest_of(model, "so2_emissions", WORLD) == pytest.approx(3)


@pytest.mark.parametrize("case", ["default", "preferred", "accc", "grape", "harvey"])
def test_the_older_cases_count_from_zero(case):
    assert rest_of(cases.case(case), "ch4_emissions") == 0


def test_a_world_below_rest_is_noticed():
    with notices() as said:
        model_with(WholeMethane()).attribute(world_of({"A": {"ch4": OWN}}), at=LAST)
    assert "emits less than the model does at rest of ch4_emissions (200 Mt" in " ".join(said)


@pytest.mark.slow
def test_moderns_methane_counts_from_that_of_1750():
    model, world = cases.modern(), scenario("ssp245")
    rest = model.components["ch4"].parameters["emissions_at_rest"]
    assert rest == pytest.approx(19, abs=0.1)
    with notices():
        result = model.attribute(world, emitters=WORLD, at=LAST, indicators="temperature")
        every, none = (
            x.run(world, to_year=LAST).temperature.sel(year=LAST)
            for x in (model, model.prescribe(ch4_emissions=rest))
        )
    assert gap(result.temperature_total, every - none) < 1e-5
