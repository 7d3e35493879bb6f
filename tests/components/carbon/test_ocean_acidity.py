import numpy as np
import pytest
from toolkit import gap

from earthsys import components as c

CO2 = np.array([180, 278, 420, 800, 1135, 2500.0])


@pytest.mark.parametrize(
    ("alkalinity", "salinity", "celsius", "warming"),
    [(2310, 34.7, 18.2, 0), (2200, 32, 1, 5), (2450, 37, 28, 2)],
)
def test_it_agrees_with_pyco2sys(alkalinity, salinity, celsius, warming):
    pyco2sys = pytest.importorskip("PyCO2SYS")
    theirs = pyco2sys.sys(
        alkalinity, CO2, 1, 4, salinity=salinity, temperature=celsius + 0.8 * warming
    )
    water = c.SurfaceOceanPH(
        alkalinity=alkalinity, salinity=salinity, water_temperature=celsius + 273.15
    )
    ours = water.run(co2_concentration=(dict(enumerate(CO2, 2000)), "ppm"), temperature=warming)
    assert gap(ours.surface_ph, theirs["pH_total"]) < 1e-3
    assert gap(ours.aragonite_saturation / theirs["saturation_aragonite"], 1) < 3e-3
