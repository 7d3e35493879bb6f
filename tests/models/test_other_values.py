"""A change of parameter reuses the wiring, the recordings and the plan, and none goes stale."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from toolkit import OneBox, notices

from earthsys import Component, Input, Model, Parameter, Scenario, Solver, State, components
from earthsys._models import wiring
from earthsys._recording import linker, recorder
from earthsys._recording.editions import Editions
from earthsys.components.gases import ssp_halogens
from earthsys.errors import quietly
from earthsys.experiments import cases, scenario

SOLVERS = pytest.mark.parametrize("solver", [Solver(), Solver(method="compiled")], ids=str)
STEP = Scenario({"forcing": ({2000: 2.0, 2020: 2.0}, "W/m^2")})
GAIN = 1.0


class Reading(Component):
    rate = Parameter(1.0, "1")
    forcing = Input("W/m^2")
    heat = State("1", initial=lambda v: v.rate)

    def derivative(self, t, v):
        return {"heat": GAIN * v.rate * v.forcing}


def afresh(model):
    """The same model, sharing nothing with any other."""
    return Model(
        model.components,
        name=model.name,
        variants=model.variants,
        prescribed=model.prescribed,
        scenario=model.scenario,
    )


def assert_same_as_afresh(model, *arguments, **options):
    with notices() as said:
        found = model.run(*arguments, **options)
    with notices() as expected:
        plain = afresh(model).run(*arguments, **options)
    assert found.assign_attrs(title="").identical(plain.assign_attrs(title=""))
    assert said == expected
    return found


@SOLVERS
@pytest.mark.parametrize("name", ["ssp245", "abrupt-2xco2", "ssp245-concentrations"])
def test_a_changed_model_runs_as_a_new_one_does(solver, name):
    model, world = cases.preferred(), scenario(name)
    options = {"to_year": world.years[0] + 30, "solver": solver}
    with quietly():
        first = model.run(world, **options)
        changed = model.with_parameters({"co2.preindustrial": 270, "ch4.lifetime": 12})
        found = assert_same_as_afresh(changed, world, **options)
        assert not found.equals(first)
        assert found.title.startswith("preferred (modified)")
        assert json.loads(found.earthsys_components)["ch4"]["parameters"]["lifetime"] == 12
        assert model.run(world, **options).identical(first)


@SOLVERS
def test_nothing_is_wired_recorded_or_linked_again(monkeypatch, solver):
    model = cases.preferred()
    first = model.run(to_year=1800, solver=solver)
    monkeypatch.delattr(wiring.Wiring, "_collect")
    monkeypatch.delattr(recorder, "_record")
    monkeypatch.delattr(linker.Program, "_link")
    changed = model.with_parameters({"ch4.lifetime": 12})
    assert not changed.run(to_year=1800, solver=solver).equals(first)


def test_a_list_of_another_length_is_wired_anew():
    model = Model({"climate": components.LayeredClimate()})
    model.run(STEP)
    two = model.with_parameters(climate={"heat_capacities": [8, 100], "exchanges": [0.7]})
    assert 2 in assert_same_as_afresh(two, STEP).sizes.values()


def test_further_forcing_and_its_notices_come_with_each_run():
    world = Scenario({**scenario("sres-a2"), "solar_forcing": ({1765: 1, 2100: 1}, "W/m^2")})
    model = cases.preferred()
    with quietly():
        first = model.run(world, to_year=1790)
    changed = model.with_parameters({"ch4.lifetime": 12})
    assert not assert_same_as_afresh(changed, world, to_year=1790).equals(first)
    with notices() as said:
        changed.run(world, to_year=1790)
    assert any("solar_forcing adds to" in text for text in said)


@pytest.mark.slow
def test_other_years_scenarios_and_prescriptions_get_their_own_plans():
    model = Model({"box": OneBox()})
    for size in range(1, 12):  # short-lived objects, whose addresses come round again
        assert_same_as_afresh(model, STEP.scale(size, gas="forcing"), to_year=2003)
        assert_same_as_afresh(model, STEP, to_year=2000 + size)
        for given in (size, ({2000: size, 2003: 0}, "W/m^2")):
            assert_same_as_afresh(model.prescribe(forcing=given), from_year=2000, to_year=2003)


def test_changing_a_result_leaves_the_next_alone():
    model = Model({"box": OneBox()})
    expected, spoilt = afresh(model).run(STEP), model.run(STEP)
    for name in ("year", "forcing", "temperature"):
        spoilt[name].values[:] = 0
    for name in spoilt.variables:
        spoilt[name].attrs["long_name"] = "spoilt"
    spoilt.attrs["comment"] = spoilt.time.encoding["units"] = "spoilt"
    assert (found := model.run(STEP)).identical(expected)
    assert found.time.encoding == expected.time.encoding


@SOLVERS
def test_a_users_equations_are_those_of_the_moment(monkeypatch, solver):
    model = Model({"toy": Reading()})
    model.run(STEP, solver=solver)
    for gain, rate in [(1, 2), (3, 2), (3, 4), (5, 4), (1, 6)]:
        monkeypatch.setitem(Reading.derivative.__globals__, "GAIN", gain)
        found = model.with_parameters(toy={"rate": rate}).run(STEP, solver=solver)
        assert found.heat.values[-1] == pytest.approx(rate + gain * rate * 2 * 20.5)


@SOLVERS
def test_a_patch_to_a_built_in_component_counts_at_once(monkeypatch, solver):
    model, cls = Model({"climate": components.LayeredClimate()}), components.LayeredClimate
    first, derivative = model.run(STEP, solver=solver), cls.derivative

    def still(self, t, v):
        return {name: 0 * x for name, x in derivative(self, t, v).items()}

    with monkeypatch.context() as patch:
        patch.setattr(cls, "derivative", still)
        for each in (model.with_parameters(climate={"efficacy": 1.1}), model, afresh(model)):
            assert not each.run(STEP, solver=solver).temperature.any()
    assert model.run(STEP, solver=solver).identical(first)


def test_any_change_within_reach_of_a_built_in_class_is_seen(monkeypatch):
    cls, editions = components.HalogenatedGases, Editions()
    module, table = sys.modules[cls.__module__], ssp_halogens._OZONE_DEPLETING
    monkeypatch.setattr(module, "ARRAY", np.zeros(2), raising=False)
    changes = [
        lambda: monkeypatch.setitem(table, next(iter(table)), None),
        lambda: monkeypatch.setattr(module, "_OZONE_DEPLETING", {}),
        lambda: monkeypatch.setattr(cls.outputs, "__code__", cls.outputs.__code__.replace()),
        lambda: monkeypatch.setattr(cls, "check", None),
        lambda: module.ARRAY.fill(1),
    ]
    for change in changes:
        before = editions.current(cls)
        assert editions.current() == before
        change()
        assert editions.current() > before


@pytest.mark.parametrize("case", cases.CASES)
def test_no_built_in_recording_depends_on_the_values_of_parameters(case):
    for part in cases.case(case).components.values():
        other = part._clean_copy()
        vars(other).update({name: 1.1 * x + 0.1 for name, x in part.parameters.items()})
        assert recorder._record(other) == recorder.record(part)


@pytest.mark.slow
def test_models_that_share_their_equations_can_run_on_threads():
    model, solver = Model({"box": OneBox()}), Solver(method="Radau")
    each = [model.with_parameters(box={"damping": 1 + n}) for n in range(6)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda one: one.run(STEP, solver=solver), each))
    for one, result in zip(each, found, strict=True):
        assert result.equals(afresh(one).run(STEP, solver=solver))


def test_the_record_of_components_is_plain_sorted_json():
    text = cases.preferred().run(to_year=1770).earthsys_components
    assert text == json.dumps(json.loads(text), sort_keys=True)


@pytest.mark.slow
def test_one_compiled_run_is_what_the_ensembles_engine_gives():
    model, solver = cases.preferred(), Solver(method="compiled")
    plain = model.run(to_year=1800, solver=solver)
    kept = model.run(to_year=1800, solver=solver, keep="all")
    assert plain.identical(kept.drop_attrs(deep=False).assign_attrs(plain.attrs))
    assert plain.attrs.items() <= kept.attrs.items()
