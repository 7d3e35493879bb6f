import numpy as np
import pytest
from toolkit import OneBox, Permafrost, emissions, gap, notices, pulse

from earthsys import Notice, save
from earthsys.errors import InputError
from earthsys.experiments import scenario


def assert_continues(rest, whole):
    same_years = whole.sel(year=rest.year.values)
    assert rest.year[-1] == whole.year[-1]
    assert gap(rest.temperature, same_years.temperature) < 1e-3
    assert gap(rest.co2_concentration, same_years.co2_concentration) < 1e-3


@pytest.mark.parametrize("year", [1765, 1989, 2099])
def test_a_restart_agrees_with_the_unbroken_run(preferred, a2, here, year):
    save(preferred.run(to_year=year), "first.nc")
    rest = preferred.run(restart="first.nc")
    assert rest.year[0] == year + 1
    assert_continues(rest, a2)


def test_any_year_of_a_result_can_restart(preferred, a2):
    assert_continues(preferred.run(restart=a2, from_year=2001), a2)
    assert_continues(preferred.run(restart=a2.sel(year=2000)), a2)


def test_a_users_states_restart_too(preferred):
    model = preferred.swap(climate=OneBox()).add(thaw=Permafrost())
    assert_continues(model.run(restart=model.run(to_year=2030)), model.run())


def test_the_second_half_of_the_last_years_pulse_is_not_lost(preferred):
    whole = preferred.run(emissions(1990, 2050, co2_emissions=pulse(1990, 2050, 2000, 100)))
    first = preferred.run(emissions(1990, 2000, co2_emissions=pulse(1990, 2000, 2000, 100)))
    assert_continues(preferred.run(emissions(2001, 2050), restart=first), whole)


def test_a_branch_equals_the_run_on_the_spliced_scenario(preferred, a2):
    stop = scenario("sres-a2").cut(gas="co2", years="2021:")
    assert_continues(preferred.run(stop, restart=a2, from_year=2021), preferred.run(stop))


def test_a_changed_parameter_is_reported(preferred, a2):
    with pytest.warns(Notice, match=r"ch4\.lifetime was 8\.4 and is 9"):
        preferred.with_parameters({"ch4.lifetime": 9}).run(restart=a2, from_year=2090)


def test_leaving_a_prescribed_concentration(preferred, default):
    """A state goes on from the prescribed value; an output cannot, and says so."""
    for model, jumps in ((preferred, False), (default, True)):
        with notices():
            first = model.prescribe(co2_concentration=400).run(to_year=2000)
        with notices() as said:
            rest = model.run(restart=first)
        assert any("jumps from 400" in text for text in said) == jumps
        assert np.isclose(rest.co2_concentration[0], 400, atol=5) != jumps


def test_a_restart_that_does_not_fit_is_refused(preferred, default, a2):
    with pytest.raises(InputError, match=r"no state that fits co2_pools of co2 \(BernTAR\)"):
        default.run(restart=a2, from_year=2000)
    with pytest.raises(InputError, match=r"already reaches 2100.*--to"):
        preferred.run(restart=a2)
    with pytest.raises(InputError, match=r"needs 1699.*holds 1765-2100"):
        preferred.run(restart=a2, from_year=1700)
    for years in ({"from_year": "2000"}, {"to_year": "2200"}):
        with pytest.raises(InputError, match="whole number"):
            preferred.run(restart=a2, **years)
    with pytest.raises(InputError, match="not a result"):
        preferred.run(restart=a2.drop_attrs())
