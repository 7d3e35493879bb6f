"""A parameter that has no meaning is refused."""

import pytest

from earthsys import components as c
from earthsys.errors import ParameterError


@pytest.mark.parametrize(
    ("cls", "settings"),
    [
        (c.Yedoma, {"first_warming": 5}),
        (c.Yedoma, {"onset_warming": 3}),
        (c.Yedoma, {"second_rate": 0.1}),
        (c.Yedoma, {"methane_share": 1.1}),
        (c.ImpulseResponseOcean, {"thresholds": [560, 140, 1680]}),
        (c.ImpulseResponseOcean, {"second_fractions": [0.3] * 5}),
        (c.FourBoxBiosphere, {"neutral_warming": 2}),
        (c.FourBoxBiosphere, {"uncrowded_growth": 1}),
        (c.ThreeBoxBiosphere, {"detritus_to_soil": 50}),
        (c.PowerLawMethane, {"lifetime_exponent": 1}),
        (c.TwoLayerClimate, {"sensitivity": 0}),
        (c.AbsoluteOneBoxClimate, {"infrared_at_rest": 400}),
        (c.FossilFuelSupply, {"ultimate": 5000}),
        (c.FossilFuelSupply, {"first_supply": 6000}),
        (c.RetiringReactors, {"capacities": [0, 0]}),
        (c.Population, {"oecd_history": [1200]}),
        (c.ProjectedCO2Emissions, {"cement_peak_year": 2100}),
        (c.ProjectedCO2Emissions, {"cement_final": 1}),
        (c.ProjectedCO2Emissions, {"removal_full_year": 2010}),
    ],
)
def test_a_parameter_with_no_meaning_is_refused_by_name(cls, settings):
    with pytest.raises(ParameterError, match=next(iter(settings))):
        cls(**settings)
