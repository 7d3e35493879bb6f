"""Changing a model, prescribing its variables, and printing it."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from toolkit import OneBox, Permafrost, component, gap, notices

from earthsys import Input, Model, Notice, Output
from earthsys.errors import InputError, ParameterError, UnitError, UnknownNameError, WiringError
from earthsys.experiments import scenario


def test_every_change_leaves_the_original_alone(preferred):
    before = repr(preferred)
    changed = (
        preferred.swap(climate=OneBox())
        .add(permafrost=Permafrost())
        .remove("sea_level")
        .with_parameters({"ch4.lifetime": 9}, climate={"damping": 1})
        .prescribe(excess_npp=0)
    )
    assert repr(preferred) == before
    assert changed != preferred == preferred.with_parameters({"ch4.lifetime": 8.4})
    assert (preferred.title, changed.title) == ("preferred", "preferred (modified)")
    assert changed.components["climate"] == OneBox(damping=1)
    assert changed.parameters["ch4.lifetime"] == 9
    assert set(changed.components) ^ set(preferred.components) == {"permafrost", "sea_level"}
    with pytest.raises(TypeError):
        preferred.components["climate"] = OneBox()


def test_parameters_that_belong_together_change_together(preferred):
    model = preferred.with_parameters({"decay.fractions": [1], "decay.timescales": [12]})
    assert model.run(to_year=1800).land_pools.shape == (1, 36)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda m: m.swap(climat=OneBox()), UnknownNameError, "Did you mean 'climate'"),
        (lambda m: m.add(climate=OneBox()), WiringError, "Use swap"),
        (lambda m: m.remove("oceans"), UnknownNameError, "Did you mean 'ocean'"),
        (lambda m: m.with_parameters({"ch4.lifetim": 9}), UnknownNameError, "'ch4.lifetime'"),
        (lambda m: m.with_parameters({"ch5.lifetime": 9}), UnknownNameError, "'ch4.lifetime'"),
        (lambda m: m.with_parameters(lifetime=9), UnknownNameError, "ch4.lifetime, n2o.lifetime"),
        (lambda m: m.with_parameters({"n2o.lifetime": -1}), ParameterError, "role n2o.*above 0"),
        (lambda m: m.prescribe(temprature=0), UnknownNameError, "Did you mean 'temperature'"),
        (lambda m: m.prescribe(forcing=pd.Series({2000: 1.0})), UnitError, "no unit"),
        (lambda m: m.prescribe(forcing=[1, 2]).run(), InputError, "takes 1 value"),
        (lambda m: m.prescribe(co2_concentration=0).run(), InputError, "above 0"),
        (lambda m: m.scenario.replaced_by(pd.DataFrame()), InputError, "read_scenario"),
        (lambda m: m.run(solver="BDF"), ParameterError, "Solver"),
        (lambda m: m.run("sres-a2"), InputError, r"scenario\('sres-a2'\)"),
    ],
)
def test_mistakes_get_their_mend(preferred, change, error, message):
    with pytest.raises(error, match=message):
        change(preferred)


def test_a_concentration_driven_run(preferred, default):
    for model in (preferred, default):
        with notices() as said:
            result = model.prescribe(co2_concentration="0.56e6 ppb").run()
        assert ("co2_pools cannot follow" in " ".join(said)) == (model is default)
        assert gap(result.co2_forcing, 5.35 * np.log(2)) < 1e-12


@pytest.mark.parametrize("name", ["co2_concentration", "forcing", "co2_forcing", "land_pools"])
def test_prescribing_a_result_reproduces_its_temperature(preferred, a2, name):
    result = preferred.prescribe(**{name: a2[name]}).run()
    assert gap(result[name], a2[name]) < 1e-12
    assert result[name].source == "prescribed"
    assert gap(result.temperature, a2.temperature) < 1e-3


def test_a_value_picked_from_a_result_keeps_its_unit(preferred, a2):
    in_ppb = a2.ch4_concentration[0]
    model = preferred.with_parameters({"co2.preindustrial": in_ppb})
    assert model.parameters["co2.preindustrial"] == pytest.approx(0.7)
    assert model.prescribe(co2_concentration=in_ppb).prescribed[
        "co2_concentration"
    ] == pytest.approx(0.7)


@pytest.mark.slow
def test_a_feedback_can_be_turned_off(preferred, a2):
    off = preferred.prescribe(excess_npp=0)
    assert off.title == "preferred (modified)"
    without = preferred.remove("npp", "decay").run()
    assert gap(off.run().co2_concentration, without.co2_concentration) < 1e-4
    xr.testing.assert_identical(off.prescribe(excess_npp=None).run(), a2)


def test_a_prescribed_output_reaches_its_own_components_other_outputs(preferred):
    result = preferred.prescribe(buffer_factor=10).run()
    back_pressure = 10 * result.mixed_layer_carbon / 674 * 280
    expected = (result.co2_concentration - 280 - back_pressure) / 0.471 / 9.06
    assert gap(result.ocean_uptake, expected) < 1e-10


def test_a_prescribed_constant_keeps_its_unit_through_a_swap():
    def reader(unit):
        return component(lambda t, v: {"y": v.x}, x=Input(unit), y=Output(unit))

    model = Model({"toy": reader("m")}).prescribe(x=2).swap(toy=reader("cm"))
    assert model.run(from_year=0, to_year=0).y.item() == pytest.approx(200)


def test_a_scenario_prescribes_and_says_so(preferred):
    with notices() as said:
        result = preferred.run({"forcing": ({2000: 1.0, 2010: 1.0}, "W/m2")})
    assert len(said) == 2
    assert "not computed: forcing" in said[0]
    assert "co2_emissions" in said[1]
    assert (result.forcing == 1).all()


def test_a_forcing_that_no_component_knows_joins_the_sum(preferred, a2):
    volcano = {"volcanic_forcing": ({1765: -1.0, 2100: -1.0}, "W m-2")}
    with notices() as said:
        result = preferred.run(scenario("sres-a2").replaced_by(volcano))
    assert len(said) == 1
    assert "volcanic_forcing adds to" in said[0]
    assert gap(result.forcing, a2.forcing - 1) < 1e-5


def test_a_series_that_nothing_reads_is_reported(preferred):
    typo = {"c02_emissions": ({2000: 1.0}, "Gt C/yr")}
    with pytest.raises(InputError, match="Did you mean 'co2_emissions'"):
        preferred.run(typo)
    with pytest.warns(Notice, match="no variable for c02_emissions"):
        preferred.run(scenario("sres-a2").replaced_by(typo), to_year=1770)


def test_a_model_can_be_sent_to_another_process(preferred):
    model = preferred.prescribe(excess_npp=0)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(model)).run(), model.run())


def test_a_model_prints_as_a_tree():
    model = Model({"climate": OneBox(), "thaw": Permafrost()}, name="toy").prescribe(temperature=1)
    assert str(model).splitlines() == [
        "Model toy (modified)",
        "├─ climate: OneBox",
        "│    inertia = 6.8 W yr/m^2/K",
        "│    damping = 1.25 W/m^2/K",
        "│    reads forcing",
        "│    state temperature",
        "│    gives net_radiation",
        "├─ thaw: Permafrost",
        "│    rate = 0.001 1/yr/K",
        "│    reads temperature",
        "│    state frozen_carbon",
        "│    gives thaw",
        "├─ sums",
        "│    co2_flux = thaw",
        "├─ from the scenario",
        "│    forcing (W/m^2)",
        "└─ prescribed",
        "     temperature = 1 K",
    ]
