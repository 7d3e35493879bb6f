"""The ODE that a user can hold, and a run that another program steps."""

import numpy as np
import pytest
import scipy.optimize
import xarray as xr
from scipy.integrate import solve_ivp
from toolkit import TIGHT, OneBox, Permafrost, component, gap, notices

from earthsys import (
    Dimension,
    Held,
    Input,
    Model,
    Noise,
    Output,
    Scenario,
    Solver,
    State,
    open_result,
    save,
)
from earthsys.errors import InputError, RunError, UnknownNameError
from earthsys.experiments import Experiment, cases

YEARS = {"from_year": 2000, "to_year": 2049}
BOX = Model({"box": OneBox()}).prescribe(forcing=5)


@pytest.mark.slow
def test_plain_solve_ivp_agrees_with_run(preferred, here):
    model = preferred.add(permafrost=Permafrost())
    ode, run = model.system(to_year=2050), model.run(to_year=2050, solver=TIGHT)
    options = {"t_eval": ode.mid_years, "max_step": 0.5, "rtol": 1e-8, "atol": 1e-10}
    solved = solve_ivp(ode.derivative, ode.t_span, ode.y0, **options)
    own = ode.to_dataset(solved.t, solved.y)
    assert list(own) == list(run)
    assert gap(own.temperature, run.temperature) < 1e-5
    assert gap(own.co2_concentration, run.co2_concentration) < 1e-3
    assert own.time.equals(run.time.assign_coords(decimal_year=own.decimal_year))
    assert solved.y[ode.names.index("frozen_carbon"), -1] == own.frozen_carbon[-1]
    save(own, "own.nc")
    assert gap(open_result("own.nc").temperature, own.temperature) == 0

    t, y = solved.t[-1], solved.y[:, -1]
    nudges = np.diag(1e-5 * np.maximum(abs(y), 1))
    central = [(ode.derivative(t, y + d) - ode.derivative(t, y - d)) / 2 / d.max() for d in nudges]
    assert ode.jacobian(t, y) == pytest.approx(np.transpose(central), rel=1e-5, abs=1e-9)


def test_events_steady_states_and_time_scales_are_the_closed_forms():
    ode = BOX.system(**YEARS)
    options = {"events": lambda t, y: y[0] - 2, "jac": ode.jacobian, "rtol": 1e-9, "atol": 1e-12}
    solved = solve_ivp(ode.derivative, ode.t_span, ode.y0, "Radau", **options)
    assert solved.t_events[0] == pytest.approx([2000 + 6.8 / 1.25 * np.log(2)], abs=1e-5)
    steady = scipy.optimize.root(lambda y: ode.derivative(2000, y), ode.y0).x
    assert ode.to_dataset(2000, steady).temperature.item() == pytest.approx(4)
    assert -1 / np.linalg.eigvals(ode.jacobian(2000, steady)) == pytest.approx([6.8 / 1.25])


def test_monthly_output_has_true_dates(here):
    ode, months = BOX.system(**YEARS), 2000 + (np.arange(24) + 0.5) / 12
    exact = 4 * -np.expm1(-(months - 2000) * 1.25 / 6.8)
    monthly = ode.to_dataset(months, [exact])
    assert monthly.time.dt.month.values.tolist() == [*range(1, 13)] * 2
    assert monthly.net_radiation.values == pytest.approx(5 - 1.25 * exact)
    with pytest.raises(InputError, match="xarray's own to_netcdf"):
        save(monthly, "a.nc")
    monthly.to_netcdf("a.nc")
    assert xr.load_dataset("a.nc").sel(time="2001").sizes["time"] == 12


def test_a_system_refuses_other_times_and_shapes():
    ode = BOX.system(**YEARS)
    with pytest.raises(InputError, match="from t = 2000 to 2050, not to 2051"):
        ode.derivative(2051, ode.y0)
    with pytest.raises(InputError, match="has 1 elements"):
        ode.jacobian(2001, [1, 2])
    with pytest.raises(InputError, match="a column for each of the 2 times"):
        ode.to_dataset([2001, 2002], [[1], [2]])


def test_an_unrecorded_system_has_slopes_by_differences():
    toy = component(
        derivative=lambda t, v: {"x": -(float(f"{v.x:.17g}") ** 2)}, x=State("1", initial=3)
    )
    with notices() as said:
        ode = Model({"toy": toy}).system(**YEARS)
    assert "Toy" in said[0]
    assert ode.jacobian(2000, ode.y0) == pytest.approx(np.array([[-6]]), rel=1e-6)


def counter():
    toy = component(derivative=lambda t, v: {"x": v.count}, x=State("1"))
    rule = {"count": Held("1"), "update": staticmethod(lambda t, v: {"count": v.count + 1})}
    return Model({"toy": type("Counter", (type(toy),), rule)()})


def test_held_values_are_named_and_the_advice_gives_the_run():
    with notices() as said:
        ode = counter().system(**YEARS)
    assert "never changes count" in said[0]
    t, y = ode.t_span[0], ode.y0
    for end in ode.mid_years:
        y = solve_ivp(ode.derivative, (t, end), y).y[:, -1]
        t, y = end, ode.update(end, y)
    assert y[ode.names.index("x")] == pytest.approx(sum(range(50)))


@pytest.mark.parametrize("method", ["RK45", "Radau", "LSODA"])
def test_stepping_with_feedback_equals_a_run_on_the_same_inputs(preferred, method):
    solver = Solver(method=method, rtol=1e-8)
    run, emitted = preferred.stepper(from_year=2000, to_year=2040, solver=solver), {}
    for year in run.years:
        emitted[year] = 12 - 10 * run.values["temperature"]
        assert run.step(co2_emissions=emitted[year])["co2_emissions"] == emitted[year]
    whole = preferred.prescribe(co2_emissions=(emitted, "Gt C/yr"))
    whole = whole.run(from_year=2000, to_year=2040, solver=TIGHT)
    xr.testing.assert_allclose(run.result(), whole, rtol=1e-5, atol=1e-6)
    with pytest.raises(InputError, match="ends in 2040"):
        run.step()


def test_a_stepped_result_restarts_and_runs_again(default, here):
    run = default.stepper(to_year=1790)
    for _ in range(10):
        run.step(ch4_emissions="0.3 Gt CH4/yr")
    save(run.result(), "part.nc")
    assert gap(Experiment(rerun="part.nc").run().temperature, run.result().temperature) < 1e-7
    later = default.stepper(restart="part.nc", to_year=1790)
    assert later.next_year == run.next_year == 1775
    first, second = (np.hstack([*x.step(co2_emissions=5).values()]) for x in (later, run))
    assert first == pytest.approx(second, rel=1e-6)


def test_a_copy_branches_and_a_failed_step_changes_nothing():
    tank = component(
        derivative=lambda t, v: {"level": v.inflow},
        inflow=Input("m/yr", default=1),
        level=State("m", bounds=(0, None)),
    )
    run = Model({"tank": tank}).prescribe(inflow=1).stepper(**YEARS)
    run.step()
    branch = run.copy()
    with pytest.raises(RunError, match=r"2001: level of tank"):
        run.step(inflow=-9)
    assert run.step(inflow=3)["level"] == pytest.approx(2.5)
    assert branch.step()["level"] == pytest.approx(1.5)
    assert branch.result().inflow.values.tolist() == [1, 1]


def test_held_values_are_updated_between_steps():
    run = counter().stepper(**YEARS)
    assert [run.step()["x"] for _ in range(4)] == pytest.approx([0, 1, 3, 6])


def test_the_sources_of_co2_go_on_adding_up_to_the_total():
    names = ["co2_emissions", "fossil_fuel_co2_emissions", "land_use_co2_emissions"]
    inputs = {name: Input("Gt C/yr") for name in names}
    toy = component(lambda t, v: {"y": sum(getattr(v, k) for k in names)}, y=Output("1"), **inputs)
    world = Scenario(
        {k: ({2000: x, 2049: x}, "Gt C/yr") for k, x in zip(names, (9, 7, 2), strict=True)}
    )
    run = Model({"toy": toy}).stepper(world)
    for given, expected in (
        ({names[0]: 4}, [4, 2, 2]),
        ({names[2]: 0}, [7, 7, 0]),
        ({}, [9, 7, 2]),
    ):
        assert list(map(run.step(**given).get, names)) == expected


def test_what_cannot_be_set_says_why_and_the_advice_works():
    run = BOX.stepper(**YEARS)
    with pytest.raises(UnknownNameError, match="Did you mean 'forcing'"):
        run.step(forcng=1)
    with pytest.raises(InputError, match="must be finite"):
        run.step(forcing=np.inf)
    with pytest.raises(InputError, match=r"model.prescribe\(temperature="):
        run.step(temperature=2)
    run = BOX.prescribe(temperature=0).stepper(**YEARS)
    assert run.step(temperature=2)["net_radiation"] == 2.5
    with notices():
        run = cases.modern().prescribe(temperature=0).stepper(to_year=1751)
    with pytest.raises(InputError, match="needs its value in the year after"):
        run.step(temperature=1)


def test_labels_and_noise_reach_the_system_and_the_stepper():
    side = Dimension("side", ["north", "south"])
    toy = component(
        derivative=lambda t, v: {"x": v.push + v.kick},
        push=Input("1", size=side, default=0),
        kick=Noise(),
        x=State("1", size=side),
    )
    model = Model({"toy": toy}).prescribe(push={"north": 1, "south": 2})
    assert model.system(seed=3, **YEARS).names == ["x[north]", "x[south]"]
    run = Model({"toy": toy}).prescribe(push=0).stepper(seed=3, **YEARS)
    for _ in run.years:
        run.step(push={"south": 2, "north": 1})
    xr.testing.assert_allclose(run.result(), model.run(seed=3, **YEARS))
