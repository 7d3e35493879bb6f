"""What `time-sliced` charges to a year depends on no later emission."""

import numpy as np
import pytest
from emitters import FIRST, LAST, random_emitters, scaled, world_of
from toolkit import TIGHT, Permafrost, component, gap, notices

from earthsys import Input, Model, Output
from earthsys.experiments import cases

YEARS = np.arange(FIRST, LAST + 1)
CUT = 1950
EMITTERS = random_emitters(3, "AB")
LATE = scaled(random_emitters(4, "L")["L"], 8.0 * (YEARS > CUT))


def sliced(model, emitters, **choices):
    with notices():
        return model.attribute(
            world_of(emitters), **{"method": "time-sliced", "at": [1970, LAST], **choices}
        )


def assert_causal(model, **choices):
    early, both = (
        sliced(model, x, by="gas,emission_year", **choices).sel(emitter=["A", "B"])
        for x in (EMITTERS, EMITTERS | {"Late": LATE})
    )
    for name in (name for name in early if name.endswith("_contribution")):
        before, after = (x[name].sel(emission_year=slice(None, CUT)) for x in (early, both))
        assert gap(before, after) <= 1e-9 * abs(before).max()
    # The model must be nonlinear for that to mean anything.
    before, after = (x.temperature_contribution.sel(emission_year=1960) for x in (early, both))
    assert gap(before, after) > 0.01 * abs(before).max()


@pytest.mark.slow
def test_later_emissions_move_nothing_on_a_model_with_feedbacks(preferred):
    assert_causal(preferred.add(permafrost=Permafrost()))


@pytest.mark.slow
def test_later_emissions_move_nothing_for_any_member(preferred):
    members = {"co2_forcing.coefficient": [4.5, 6.0]}
    assert_causal(preferred, members=members, indicators="temperature", progress=False)


def test_later_emissions_move_no_rate_that_follows_them_at_once():
    instant = component(
        lambda t, v: {"temperature": np.log(1 + v.co2_emissions + 0.01 * v.ch4_emissions)},
        co2_emissions=Input("Gt C/yr"),
        ch4_emissions=Input("Mt CH4/yr"),
        temperature=Output("K"),
    )
    assert_causal(Model({"climate": instant}), at=[CUT, CUT + 1, 1960])


@pytest.mark.slow
@pytest.mark.parametrize("later", [0.0, 30.0])
def test_gases_that_act_apart_each_have_their_own_slice(later):
    model = cases.accc()
    emitters = {
        "Farm": {"n2o": 20.0 * (YEARS < CUT)},
        "Mill": {"co2": 3.0 * (YEARS < CUT)},
        "Late": {"co2": later * (YEARS >= 1952)},
    }
    ours = sliced(model, emitters, indicators="temperature").temperature_contribution.sum("gas")
    for name in ("Farm", "Mill"):
        with notices():
            alone = model.run(world_of({name: emitters[name]}), solver=TIGHT)
        assert gap(ours.sel(emitter=name), alone.temperature.sel(year=[1970, LAST])) < 1e-5
