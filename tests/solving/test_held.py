"""Values that change once a year, against recurrences that are worked out by hand."""

import numpy as np
import pytest
from toolkit import unrecorded

import earthsys
from earthsys import Component, Held, Input, Model, Output, Parameter, Scenario, Solver, State
from earthsys._ensembles.fingerprint import values_at
from earthsys._recording.replay import replay_of
from earthsys.errors import ComponentError, RunError

YEARS = np.arange(2000, 2030)
INFLOW = 1 + np.sin(np.arange(30.0))
SCENARIO = Scenario({"inflow": (dict(zip(YEARS.tolist(), INFLOW, strict=True)), "1/yr")})
METHODS = ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA", "compiled"]


class Tank(Component):
    """A valve that is set each year from the level, the inflow and the date."""

    gain = Parameter(0.5, "1")
    inflow = Input("1/yr")
    level = State("1")
    valve = Held("1/yr", initial=lambda v: 2 * v.gain)
    last_valve = Held("1/yr")

    def derivative(self, t, v):
        return {"level": v.valve - v.level / 4}

    def update(self, t, v):
        valve = v.inflow - v.gain * v.level + (t - 2000) / 10
        return {"valve": valve, "last_valve": v.valve}


class UnrecordedTank(Tank):
    def update(self, t, v):
        return {name: unrecorded(x) for name, x in super().update(t, v).items()}


def by_hand(gain=0.5):
    level, valve, last, rows = 0.0, 2 * gain, 0.0, []
    for n, inflow in enumerate(INFLOW):
        level = 4 * valve + (level - 4 * valve) * np.exp(-(1 if n else 0.5) / 4)
        rows.append((level, valve, last))
        valve, last = inflow - gain * level + (n + 0.5) / 10, valve
    return np.array(rows).T


def table(result):
    return np.array([result.level, result.valve, result.last_valve])


@pytest.fixture(scope="module")
def tank():
    return Model({"tank": Tank()}, scenario=SCENARIO)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_follows_the_recurrence(tank, method):
    result = tank.run(solver=Solver(method=method, rtol=1e-8))
    np.testing.assert_allclose(table(result), by_hand(), atol=2e-6)


def test_unrecorded_code_follows_it_too():
    with pytest.warns(earthsys.Notice, match="UnrecordedTank"):
        result = Model({"tank": UnrecordedTank()}).run(SCENARIO)
    np.testing.assert_allclose(table(result), by_hand(), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["compiled", "RK45"])
def test_each_member_has_its_own_held_values(tank, method):
    gains = np.linspace(0.1, 0.9, 18)
    solver = Solver(method=method, rtol=1e-7)
    result = tank.run(members={"tank.gain": gains}, solver=solver, threads=2)
    expected = np.stack([by_hand(gain) for gain in gains], axis=1)
    np.testing.assert_allclose(table(result), expected, atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_restart_equals_an_unbroken_run(tank, method, tmp_path):
    solver = Solver(method=method, rtol=1e-8)
    tank.run(to_year=2011, solver=solver, output=tmp_path / "first.nc")
    rest = tank.run(restart=tmp_path / "first.nc", solver=solver)
    np.testing.assert_allclose(table(rest), by_hand()[:, 12:], atol=2e-6)


def test_a_restart_that_kept_only_its_state_equals_it_too(tank):
    rest = tank.run(restart=tank.run(to_year=2011, keep="level,valve,last_valve"))
    np.testing.assert_allclose(table(rest), by_hand()[:, 12:], atol=1e-5)


def test_deciding_once_a_year_mends_a_switch_that_chatters():
    class Thermostat(Component):
        heat = State("K")

        def derivative(self, t, v):
            return {"heat": np.where(v.heat > 1.2, -1, 1)}

    class Yearly(Thermostat):
        is_on = Held("1", initial=1)

        def derivative(self, t, v):
            return {"heat": 2 * v.is_on - 1}

        def update(self, t, v):
            return {"is_on": v.heat <= 1.2}

    with pytest.raises(RunError, match="declare the switch as Held"):
        Thermostat().run(from_year=2000, to_year=2005)
    np.testing.assert_allclose(Yearly().run(from_year=2000, to_year=2005).heat, [0.5, 1.5] * 3)


@pytest.mark.parametrize("method", ["RK45", "compiled"])
def test_prescribing_its_own_result_gives_the_same_run(tank, method):
    given = tank.prescribe(valve=tank.run().valve)
    result = given.run(solver=Solver(method=method, rtol=1e-7))
    np.testing.assert_allclose(table(result), by_hand(), atol=1e-5)


def test_the_updates_of_all_components_read_the_values_from_before():
    class Copy(Component):
        start = Parameter(0, "1")
        other = Input("1")
        own = Held("1", initial=lambda v: v.start)

        def update(self, t, v):
            return {"own": v.other}

    first, second = Copy().renamed(own="a", other="b"), Copy(start=1).renamed(own="b", other="a")
    for method in ("RK45", "compiled"):
        model = Model({"first": first, "second": second})
        result = model.run(from_year=0, to_year=3, solver=Solver(method=method))
        assert result.a.values.tolist() == [0, 1, 0, 1]
        assert result.b.values.tolist() == [1, 0, 1, 0]


def test_a_held_term_is_converted_to_the_unit_of_its_sum():
    class Step(Component):
        step = Held("mW/m^2", initial=100, adds_to="forcing")

        def update(self, t, v):
            return {"step": v.step + 100}

    result = Step().run(from_year=2000, to_year=2002)
    np.testing.assert_allclose(result.forcing, [0.1, 0.2, 0.3])


def test_a_worker_gets_the_update_in_the_recording():
    point = [(2003.5, {"inflow": 2.0, "level": 3.0, "valve": 5.0, "last_valve": 7.0})]
    (row,) = values_at(replay_of(Tank()), point)
    np.testing.assert_allclose(row[-2:], [2 - 1.5 + 0.35, 5])


def test_a_held_value_needs_a_rule():
    class Lazy(Component):
        mode = Held("1")

    with pytest.raises(ComponentError, match=r"Lazy declares mode as Held.*update\(self, t, v\)"):
        Lazy()

    class Partial(Tank):
        def update(self, t, v):
            return {"valve": 0}

    with pytest.raises(ComponentError, match=r"Partial.update\(\) returns nothing for 'last_val"):
        Model({"tank": Partial()})

    class Misplaced(Tank):
        def derivative(self, t, v):
            return {"level": 0, "valve": 0}

    with pytest.raises(ComponentError, match=r"returns 'valve'.*Return it from update\(\)"):
        Model({"tank": Misplaced()})


def test_update_stays_a_free_name_where_nothing_is_held():
    class Old(Component):
        update = Parameter(2, "1")
        twice = Output("1")

        def outputs(self, t, v):
            return {"twice": 2 * v.update}

    assert Old().run(from_year=0, to_year=0).twice.item() == 4


@pytest.mark.parametrize("method", ["RK45", "Radau", "compiled"])
@pytest.mark.parametrize("rule", [lambda t: np.sqrt(2003 - t), lambda t: 2003 - t])
def test_a_bad_update_is_named_with_its_year(method, rule):
    class Bad(Component):
        root = Held("1", bounds=(0, None))
        other = Output("1")

        def outputs(self, t, v):
            return {"other": 1}

        def update(self, t, v):
            return {"root": rule(t)}

    with pytest.raises(RunError, match=r"in 2003: root of bad \(Bad\)"):
        Model({"bad": Bad()}).run(
            from_year=2000, to_year=2010, keep="other", solver=Solver(method=method)
        )


@pytest.mark.filterwarnings("ignore::earthsys.Notice")
def test_an_update_that_raises_is_named_with_its_year():
    class Lookup(Component):
        value = Held("1")

        def update(self, t, v):
            return {"value": {2000: 1, 2001: 2}[int(t)]}

    with pytest.raises(RunError, match=r"in 2002: value of component \(Lookup\).*KeyError"):
        Lookup().run(from_year=2000, to_year=2005)
