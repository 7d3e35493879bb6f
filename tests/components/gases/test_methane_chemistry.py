"""Harvey's methane, against a closed form."""

import pytest
from one_component import alone
from scipy.optimize import brentq
from toolkit import gap

from earthsys import components as c


def test_methane_rests_and_then_settles_where_its_loss_meets_its_sources():
    rest, raised = (alone(c.PowerLawMethane(), 400, ch4_emissions=e) for e in (0, 300))
    assert gap(rest.ch4_concentration, 693) < 1e-9
    assert gap(rest.natural_ch4_source * 12 / 16, 184.7) < 0.05
    exact = brentq(lambda x: x / (8 * (x / 693) ** 0.238) - 693 / 8 - 0.469 * 225, 693, 9999)
    assert raised.ch4_concentration[-1] == pytest.approx(exact)
    assert raised.ch4_oxidation[-1] == pytest.approx(300)
