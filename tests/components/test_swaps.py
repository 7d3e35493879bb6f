"""Every swap that a case offers runs, and a senseless one is refused."""

import pytest
from toolkit import gap, notices

from earthsys import EarthsysError
from earthsys import components as c
from earthsys.experiments import cases
from earthsys.experiments._runner.catalogue import COMPONENTS, changed, fitting


def alternatives():
    for case in ("default", "preferred", "accc", "grape"):
        model = cases.case(case)
        for role, old in model.components.items():
            names = [name for name in fitting(model, role) if name != type(old).__name__]
            yield from ((case, role, name) for name in names)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "role", "name"), list(alternatives()))
def test_every_swap_that_is_offered_runs_and_conserves_carbon(case, role, name):
    with notices() as said:
        end = cases.case(case).swap(**{role: COMPONENTS[name]()}).run(to_year=1900)
    said = [
        text
        for text in said
        if text != "Some inputs are not given, so they are taken as zero: effective_chlorine."
    ]
    lacks_precursors = case == "grape" and name in ("ChemistryMethane", "WholeBurdenMethane")
    assert ["nox_emissions" in text for text in said] == [True] * lacks_precursors
    assert 285 < end.co2_concentration[-1] < 305
    if "ocean_carbon" in end:
        stored = (end.co2_concentration - 280) / 0.471 + end.ocean_carbon + end.land_carbon
        assert gap(stored, end.co2_emissions.cumsum() - end.co2_emissions / 2) < 1e-6


@pytest.mark.parametrize(
    ("role", "new", "message"),
    [
        ("climate", c.Methane(), "does not give temperature.*fit: .*ECHAM1Temperature, HadCM3"),
        ("ocean", c.LogarithmicNPP(), "count twice.*fit: FullResponseMixedLayer"),
        ("co2", c.BernSAR(), "Remove one.*fit: CarbonBudget"),
        ("cfc11_forcing", c.HadCM3OceanHeat(), "does not do the work.*fit: CFC11Forcing"),
    ],
)
def test_a_senseless_swap_is_refused_with_what_would_fit(preferred, role, new, message):
    with pytest.raises(EarthsysError, match=message):
        changed(preferred, (), {role: new}, {})


def test_a_budget_with_no_sinks_gets_a_notice(default):
    with notices() as said:
        default.swap(co2=c.CarbonBudget()).run(to_year=1800)
    assert "all CO2 stays in the air" in said[0]
