import numpy as np
from scipy.stats import rankdata

from earthsys._attribution.result import _lowest_ranks


def test_ranks_are_those_of_scipy_with_ties_and_failed_members():
    values = np.random.default_rng(0).integers(-3, 4, (6, 12, 2)).astype(float)
    values[2], values[4, 5, 1] = np.nan, np.nan
    np.testing.assert_array_equal(_lowest_ranks(values), rankdata(values, "min", axis=1))
