"""The quick check on the members' slopes passes what is sound, and nothing else."""

import numpy as np
import pytest
from emitters import LAST, random_emitters, world_of
from toolkit import TIGHT, component, notices

from earthsys import Input, Output, Parameter, State
from earthsys._attribution import ensemble

pytestmark = pytest.mark.slow
WORLD = world_of(random_emitters(1))


@pytest.fixture
def doubted(monkeypatch):
    """It gains an entry whenever the quick check leaves the decision to the slow one."""
    calls, check = [], ensemble._checked_job
    monkeypatch.setattr(ensemble, "_checked_job", lambda *x: calls.append(1) or check(*x))
    return calls


@pytest.mark.parametrize("method", ["normalised-marginal", "marginal"])
def test_a_sound_model_needs_no_other_check(default, doubted, method):
    choices = {"method": method, "at": [1950, LAST], "baseline": "1905:1910", "window": "1920:1990"}
    with notices():
        found = default.attribute(WORLD, members={"ch4.lifetime": [7, 11]}, **choices)
        member = default.with_parameters({"ch4.lifetime": 11})
        expected = member.attribute(WORLD, solver=TIGHT, **choices)
    assert not doubted
    assert {name for name in found if "_rank" not in name} == set(expected)
    for name in (name for name in expected if name.endswith("_contribution")):
        miss = abs(found[name].isel(member=1) - expected[name]).max()
        assert miss < 1e-3 * abs(expected[name]).max()


def test_slopes_that_swing_within_a_year_are_not_trusted(default, doubted):
    """The run backwards knows the state only at mid-year, where this one is at its peak."""
    seasonal = component(
        lambda t, v: {"extra": v.size * v.pool**2},
        lambda t, v: {"pool": v.co2_emissions * (1 - np.cos(2 * np.pi * t)) - 6 * v.pool},
        size=Parameter(0.2, "1"),
        co2_emissions=Input("Gt C/yr"),
        pool=State("Gt C"),
        extra=Output("W/m^2", adds_to="forcing"),
    )
    model, choices = default.add(seasonal=seasonal), {"at": LAST, "indicators": "temperature"}
    with notices() as said:
        found = model.attribute(WORLD, members={"seasonal.size": [0.1, 0.2]}, **choices)
        expected = model.attribute(WORLD, **choices).temperature_contribution
    assert doubted
    assert "one by one" in " ".join(said)
    assert found.temperature_contribution[1].values == pytest.approx(expected.values, rel=1e-6)


@pytest.mark.parametrize("size", [0.1, 1])
def test_a_jump_is_left_to_the_slow_check(default, doubted, size):
    tipping = component(
        lambda t, v: {"jump": np.where(v.co2_concentration > 330, v.size, 0.0)},
        size=Parameter(size, "W/m^2"),
        co2_concentration=Input("ppm"),
        jump=Output("W/m^2", adds_to="forcing"),
    )
    members = {"ch4.lifetime": [7, 11]}
    with notices():
        default.add(tipping=tipping).attribute(WORLD, members=members, indicators="temperature")
    assert doubted
