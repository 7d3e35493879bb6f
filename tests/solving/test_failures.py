"""A run that goes wrong stops with the variable, the component and the year."""

import math

import numpy as np
import pytest
from toolkit import component, emissions, gap, notices

from earthsys import Input, Output, Solver, State
from earthsys.components import Methane
from earthsys.errors import ParameterError, RunError, UnknownNameError

METHODS = ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"]
YEARS = {"from_year": 2000, "to_year": 2100}


def stop(run, *args, **options):
    with notices(), pytest.raises(RunError) as caught:
        run(*args, **options)
    error = caught.value
    for fact in (error.variable, error.role, str(error.year)):
        assert fact in str(error)
    return error


@pytest.mark.parametrize("method", METHODS)
def test_a_negative_concentration(preferred, method):
    """The excess -1000 A tau (1 - exp(-t / tau)) reaches -700 ppb after 2.26 years."""
    scenario = emissions(1800, 1900, ch4_emissions=-1000)
    error = stop(preferred.run, scenario, solver=Solver(method=method))
    assert (error.variable, error.role, error.year) == ("ch4_concentration", "ch4", 1802)


def test_a_negative_concentration_that_no_other_equation_minds():
    error = stop(Methane().run, emissions=-1000, **YEARS)
    assert (error.variable, error.year) == ("ch4_concentration", 2002)


@pytest.mark.parametrize("case", ["default", "preferred"])
def test_removing_more_carbon_than_there_is(case, request):
    error = stop(request.getfixturevalue(case).run, emissions(2000, 2100, co2_emissions=-2000))
    assert (error.variable, error.role, error.year) == ("co2_concentration", "co2", 2000)


@pytest.mark.parametrize("method", METHODS)
def test_a_nan_is_traced_to_its_source(preferred, method):
    broken = component(
        lambda t, v: {"odd_forcing": np.sqrt(1900.25 - t)},
        odd_forcing=Output("W/m^2", adds_to="forcing"),
    )
    error = stop(preferred.add(odd=broken).run, solver=Solver(method=method))
    assert (error.variable, error.role, error.year) == ("odd_forcing", "odd", 1900)


def test_a_nan_that_feeds_nothing_stops_the_run_too(preferred):
    gauge = component(
        lambda t, v: {"x": np.log(1 - v.temperature)}, temperature=Input("K"), x=Output("1")
    )
    error = stop(preferred.add(gauge=gauge).run)
    assert error.variable == "x"
    assert 2010 < error.year < 2025


def test_a_derivative_that_is_not_finite_from_the_start():
    error = stop(component(derivative=lambda t, v: {"x": 1 / v.x}, x=State("1")).run, **YEARS)
    assert (error.variable, error.year) == ("x", 2000)
    assert "derivative" in str(error)


@pytest.mark.parametrize("method", METHODS)
def test_a_blow_up(preferred, method):
    """x = 1 / (20.25 - t)."""
    runaway = component(derivative=lambda t, v: {"x": v.x**2}, x=State("1", initial=1 / 20.25))
    error = stop(preferred.add(runaway=runaway).run, solver=Solver(method=method))
    assert (error.variable, error.role, error.year) == ("x", "runaway", 1785)


@pytest.mark.slow
def test_a_stiff_model_is_told_which_solver_can_run_it(preferred):
    stiff = preferred.with_parameters({"ch4.lifetime": 1e-6, "ch4.lifetime_trend": 0})
    error = stop(stiff.run, from_year=2000)
    assert error.variable == "ch4_concentration"
    assert "Radau" in str(error)
    result = stiff.run(from_year=2000, solver=Solver(method="Radau"))
    assert gap(result.ch4_concentration, 700 + 0.35325e-6 * result.ch4_emissions) < 1e-7


@pytest.mark.parametrize(
    ("equation", "year", "kind"),
    [
        (lambda t: math.sqrt(2050.25 - t), 2050, "ValueError"),
        (lambda t: t.missing, 2000, "AttributeError"),
    ],
)
@pytest.mark.parametrize("feeds_a_state", [True, False])
def test_an_exception_in_a_users_equation_gives_its_line(equation, year, kind, feeds_a_state):
    if feeds_a_state:
        toy = component(derivative=lambda t, v: {"x": equation(t)}, x=State("1"))
    else:
        toy = component(lambda t, v: {"x": equation(t)}, x=Output("1"))
    error = stop(toy.run, **YEARS)
    assert (error.variable, error.year) == ("x", year)
    assert f"{kind} at test_failures.py:" in str(error)


def test_a_pool_may_decay_to_its_bound():
    pool = State("1", initial=1, bounds=(0, None))
    result = component(derivative=lambda t, v: {"x": -30 * v.x}, x=pool).run(**YEARS)
    assert abs(result.x[-1]) < 1e-8


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"method": "Radua"}, UnknownNameError, "Did you mean 'Radau'"),
        ({"rtol": 0}, ParameterError, "rtol"),
        ({"rtol": 1e-20}, ParameterError, "rtol"),
        ({"atol": math.nan}, ParameterError, "atol"),
        ({"max_step": "1"}, ParameterError, "max_step"),
        ({"max_step": 1e-6}, ParameterError, "max_steps_per_year"),
    ],
)
def test_bad_solver_settings(settings, error, message):
    with pytest.raises(error, match=message):
        Solver(**settings)
