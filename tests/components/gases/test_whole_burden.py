"""The lifetimes of CH4 and N2O against the AR6's, and the residual sources."""

import numpy as np
import pytest
from toolkit import gap

from earthsys import EarthsysError, Model
from earthsys import components as c

# Inputs that a test leaves out take their values at rest, with a notice.
pytestmark = pytest.mark.filterwarnings("ignore:Some inputs are not given")
YEARS = {"from_year": 2000, "to_year": 2300}


def test_methane_settles_where_the_closed_form_does():
    result = c.WholeBurdenMethane(emissions_at_rest=0).run(emissions=300, temperature=1, **YEARS)
    source = 0.35325 * (300 + 12) + 731.41 / 10.5
    ratio = (source * 10.5 * np.exp(-0.0408) / 731.41) ** (1 / (1 - 0.229))
    assert result.ch4_concentration[-1] == pytest.approx(731.41 * ratio, rel=1e-5)


def test_an_excess_of_methane_outlasts_the_burden_as_in_the_ar6():
    low, high = (
        c.WholeBurdenMethane().run(emissions=x, temperature=0, **YEARS).isel(time=-1)
        for x in (200, 201)
    )
    excess = (high.ch4_concentration - low.ch4_concentration) / 0.35325
    assert excess / low.ch4_lifetime == pytest.approx(11.8 / 9.1, rel=3e-3)


@pytest.mark.slow
def test_nitrous_oxide_has_the_ar6s_two_lifetimes():
    years = {"from_year": 2000, "to_year": 3200}
    low, high = (
        c.WholeBurdenNitrousOxide().run(emissions=x, **years).isel(time=-1) for x in (2.7, 2.8)
    )
    assert low.n2o_concentration == pytest.approx(330, abs=1)
    assert low.n2o_lifetime == pytest.approx(116, abs=0.1)
    excess = (high.n2o_concentration - low.n2o_concentration) / (0.1 * 12 / 28 * 0.471)
    assert excess == pytest.approx(109, abs=0.3)


def test_a_ppb_of_nitrous_oxide_removes_the_ar6s_methane():
    methane = c.WholeBurdenMethane(preindustrial=1866.3, lifetime=9.1)
    model = Model({"ch4": methane, "by_n2o": c.MethaneLossByNitrousOxide()})
    result = model.prescribe(n2o_concentration=271, n2o_preindustrial=270, temperature=0).run(
        **YEARS
    )
    assert result.ch4_concentration[-1] - 1866.3 == pytest.approx(-1.7, abs=0.01)


@pytest.mark.parametrize("kind", [c.ResidualMethaneSource, c.ResidualNitrousOxideSource])
def test_a_residual_source_follows_its_knots_where_it_has_weight(kind):
    knots = {"years": [2000.5, 2002.5], "sources": [0, 4]}
    name, years = kind().variable_names["residual"], {"from_year": 1999, "to_year": 2003}
    assert gap(kind(**knots).run(**years)[name], [0, 0, 2, 4, 4]) < 1e-12
    assert gap(kind(weight=0, **knots).run(**years)[name], 0) == 0
    assert gap(kind(weight=0, **knots).run(ssp_history=1, **years)[name], [0, 0, 2, 4, 4]) < 1e-12
    with pytest.raises(EarthsysError, match="one value for each"):
        kind(sources=[1, 2])
