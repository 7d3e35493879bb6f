"""What holds for every response that is a sum of exponentials."""

import numpy as np
import pytest

from earthsys import components as c
from earthsys.errors import ParameterError

YEARS = {"from_year": 1800, "to_year": 2300}
ELAPSED = np.arange(501) + 0.5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: c.BernTAR(fractions=[0.5, 0.5]), "2 weights and 4 timescales"),
        (lambda: c.TwoBoxDecay(fractions=[80, 20]), "add up to 1, not 100"),
        (lambda: c.BernDecay(timescales=[1, 2, 3, 4]), "add up to 1"),
        (lambda: c.BernDecay(timescales=[1, 2]), "4 weights and 2 timescales"),
        (lambda: c.HadCM3Temperature(timescales=[0, 400]), "above 0"),
        (lambda: c.JoosMixedLayer(buffer_coefficients=9.36), "three numbers"),
    ],
)
def test_a_response_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(ParameterError, match=message):
        make()


def test_a_response_may_have_any_number_of_pools():
    result = c.HadCM3Temperature(fractions=1, timescales=10).run(forcing=7, **YEARS)
    np.testing.assert_allclose(result.temperature, 7.3583 * -np.expm1(-ELAPSED / 10), rtol=1e-7)
