import pickle

import numpy as np
import pytest
from toolkit import OneBox, component, gap

from earthsys import Component, Input, Model, Output, Parameter, State
from earthsys.components import BernTAR, Methane
from earthsys.errors import ComponentError, ParameterError, UnitError, UnknownNameError

YEARS = {"from_year": 2000, "to_year": 2050}


def test_a_component_runs_alone():
    result = OneBox(damping=1.1).run(forcing=3.7, **YEARS)
    elapsed = np.arange(51) + 0.5
    assert gap(result.temperature, 3.7 / 1.1 * -np.expm1(-1.1 * elapsed / 6.8)) < 1e-6


def test_a_component_is_an_immutable_value():
    box = OneBox()
    with pytest.raises(ComponentError, match="with_parameters"):
        box.damping = 2
    with pytest.raises(ValueError, match="read-only"):
        BernTAR().fractions[0] = 1
    assert box.with_parameters(damping=2) == OneBox(damping=2) != box
    assert box.damping == 1.25
    assert len({box, OneBox(), pickle.loads(pickle.dumps(box))}) == 1
    assert repr(box) == "OneBox(inertia=6.8, damping=1.25)"


def test_a_subclass_may_give_a_bare_default():
    class Sensitive(OneBox):
        damping = 0.5

    assert Sensitive().parameters["damping"] == 0.5
    assert Sensitive(damping=2).damping == 2


@pytest.mark.parametrize(
    ("text", "years"), [("9", 9), (" 1e1 ", 10), ("108 months", 9), ("9yr", 9), (np.int8(9), 9)]
)
def test_parameters_take_text_with_a_unit(text, years):
    assert Methane(lifetime=text).lifetime == pytest.approx(years)


def test_list_parameters_take_text():
    for text in ("inf,100,10,1", "[inf, 100, 10, 1] yr"):
        assert BernTAR(timescales=text).timescales.tolist() == [np.inf, 100, 10, 1]


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"lifetim": 9}, UnknownNameError, "Did you mean 'lifetime'"),
        ({"lifetime": 0}, ParameterError, "above 0"),
        ({"lifetime": np.nan}, ParameterError, "must be a number"),
        ({"lifetime": None}, ParameterError, "must be a number"),
        ({"lifetime": True}, ParameterError, "must be a number"),
        ({"lifetime": np.inf}, ParameterError, "must be finite"),
        ({"lifetime": "long"}, ParameterError, "must be a number in yr"),
        ({"lifetime": "8,4"}, ParameterError, "single number"),
        ({"lifetime": "9 kg"}, UnitError, "cannot be converted"),
    ],
)
def test_a_bad_parameter_is_refused(settings, error, message):
    with pytest.raises(error, match=message):
        Methane(**settings)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: component(x=State("K")), "has no derivative"),
        (lambda: component(lambda t, v: {}, x=Input("K")), "declares no Output"),
        (lambda: component(run=Input("K")), "cannot use 'run'"),
        (lambda: component(year=Input("yr")), "cannot name a variable 'year'"),
        (lambda: State(0.0), "unit first"),
        (lambda: component(lambda t, v: {"x": v.y}, x=Output("K")), r"reads v\.y"),
        (lambda: component(lambda t, v: t, x=Output("K")), "must return a dict"),
        (lambda: component(lambda t, v: {}, x=Output("K")), "nothing for 'x'"),
        (lambda: component(lambda t, v: {"xx": t}, x=Output("K")), "Did you mean 'x'"),
        (lambda: component(lambda t, v: {"x": [t, t]}, x=Output("K")), "size="),
        (lambda: component(lambda t, v: {"x": t}, x=Output("K", size=2)), "2 long"),
        (lambda: OneBox, r"an instance, OneBox\(\)"),
    ],
)
def test_a_faulty_component_is_refused_at_assembly(make, message):
    with pytest.raises(ComponentError, match=message):
        Model({"toy": make()})


def test_an_unusable_initial_value_is_refused():
    toy = component(derivative=lambda t, v: {"x": 0}, x=State("K", initial="warm"))
    with pytest.raises(ComponentError, match="initial value for 'x'"):
        toy.run(**YEARS)


def test_renaming_lets_one_class_stand_twice():
    class Clock(Component):
        speed = Parameter(1, "1")
        reading = State("yr")

        def derivative(self, t, v):
            return {"reading": v.speed}

    result = Model({"a": Clock(), "b": Clock(speed=2).renamed(reading="fast")}).run(**YEARS)
    assert [result.reading[-1], result.fast[-1]] == pytest.approx([50.5, 101])
