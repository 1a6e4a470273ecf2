import numpy as np
import pytest
from scipy import ndimage

from afnb.filters import running_median


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 9, 40])
@pytest.mark.parametrize("size", [7, 9])
def test_the_running_median_is_right_for_short_series_too(length, size):
    x = np.random.default_rng(length).normal(size=length)
    # SciPy's route for two dimensions does not have the fault of that for one.
    expected = ndimage.median_filter(x[None], (1, size), mode="mirror")[0]
    np.testing.assert_array_equal(running_median(x, size), expected)
