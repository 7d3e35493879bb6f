import numpy as np
import pytest
import scipy.linalg

from earthsys import Model
from earthsys import components as c


def test_annual_warming_varies_as_the_papers_white_noise_makes_it():
    """The exact covariance of Cummins et al.'s system, and from it that of a year's mean."""
    noise, climate = c.InternalVariability(), c.LayeredClimate()
    (c1, c2, c3), (k2, k3), e = climate.heat_capacities, climate.exchanges, climate.efficacy
    a = np.array(
        [
            [-noise.decay_rate, 0, 0, 0],
            [1 / c1, -(3.93 / 3 + k2) / c1, k2 / c1, 0],
            [0, k2 / c2, -(k2 + e * k3) / c2, e * k3 / c2],
            [0, 0, k3 / c3, -k3 / c3],
        ]
    )
    q = np.diag([noise.radiative_noise, noise.surface_noise / c1, 0, 0]) ** 2
    steady, inverse = scipy.linalg.solve_continuous_lyapunov(a, -q), np.linalg.inv(a)
    of_means = 2 * inverse @ (inverse @ (scipy.linalg.expm(a) - np.eye(4)) - np.eye(4)) @ steady

    members = {"climate.sensitivity": np.full(200, 3.0)}
    model = Model({"climate": climate, "weather": noise})
    runs = model.run(members=members, seed=1, from_year=1, to_year=300, threads=1)
    # Ours are values at the end of each year's draw, which vary a little more than means do.
    ours = float(runs.temperature.sel(year=slice(100, None)).std())
    assert ours == pytest.approx(of_means[1, 1] ** 0.5, rel=0.1)
    assert ours < steady[1, 1] ** 0.5 * 1.02
