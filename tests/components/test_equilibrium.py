"""Harvey's worksheets 1 to 4, against his numbers and the equations that they solve."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthsys.components import equilibrium as eq
from earthsys.errors import ParameterError


@given(st.floats(-200, 200), st.floats(0, 0.35))
def test_the_iteration_finds_the_temperature_that_balances_the_planet(forcing, albedo):
    direct = eq.effective_temperature(forcing, albedo=albedo)
    assert 5.67e-8 * direct**4 == pytest.approx((1 - albedo) * 342.5 + forcing)
    assert eq.effective_temperature_steps(forcing, albedo=albedo)[-1] == pytest.approx(direct)


def test_the_first_step_is_the_linear_estimate():
    unforced, first = eq.effective_temperature_steps(3.75)[:2]
    assert first - unforced == pytest.approx(3.75 / 3.76, abs=1e-3)


@pytest.mark.parametrize(
    ("others", "printed"), [(1.3, 1.52), (1.5, 1.66), (2.93, 4.51), (3.13, 5.95)]
)
def test_the_sensitivities_of_his_tables(others, printed):
    assert eq.climate_sensitivity([others - 1, 1]) == pytest.approx(printed, abs=0.005)


def test_no_negative_feedback_reverses_the_warming():
    assert 0 < eq.warming(-1e9) < 1e-8


@given(st.floats(-1, 0.6), st.floats(1, 40), st.floats(300, 1200))
def test_the_carbon_feedback_is_a_fixed_point_that_the_linear_form_exceeds(f, release, co2):
    last = eq.carbon_warming_steps(f / 2, release, co2=co2)[-1]
    forcing = 3.75 * math.log2((co2 + release * last) / 280)
    assert last * eq.PLANCK_DAMPING * (1 - f / 2) == pytest.approx(forcing)
    assert eq.linear_carbon_warming(f / 2, release, co2=co2) > last


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eq.warming(1), "feedback factor must be below 1"),
        (lambda: eq.warming(math.nan), "feedback factor must be below 1"),
        (lambda: eq.climate_sensitivity([2, 2]), "feedback factor must be below 1"),
        (lambda: eq.linear_carbon_warming(0.9, 80), "feedback factor must be below 1"),
        (lambda: eq.carbon_warming_steps(0.5, -400), "co2_per_kelvin"),
        (lambda: eq.effective_temperature(albedo=1.2), "albedo"),
        (lambda: eq.effective_temperature_steps(-300), "forcing must be above -239"),
        (lambda: eq.co2_forcing(0), "co2 must be above 0"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(call, message):
    with pytest.raises(ParameterError, match=message):
        call()
