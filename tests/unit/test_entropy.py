import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_complexity import matching_pairs

import afnb


def plain(x, m=2, r=0.2):
    shorter, longer = matching_pairs(np.asarray(x, float), m, r)
    return math.log(shorter / longer) if longer else math.inf if shorter else math.nan


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize("size", [60, 1025, 1026, 1027, 2100])
@pytest.mark.parametrize(("m", "r"), [(1, 0.1), (2, 0.2), (4, 0.9), (2, 9)])
def test_equals_the_plain_form_across_block_boundaries(size, m, r):
    x = np.sin(np.arange(size) / 3) + 0.2 * noise(size)
    assert afnb.sample_entropy(x, m=m, r=r) == pytest.approx(plain(x, m, r), rel=1e-12)


@given(
    st.lists(st.integers(-4, 4), min_size=5, max_size=80),
    st.integers(1, 3),
    st.sampled_from([0, 0.2137, 0.7913, 1.6421]),
)
def test_equals_the_plain_form_when_values_tie(x, m, r):
    assert afnb.sample_entropy(x, m=m, r=r) == pytest.approx(plain(x, m, r), nan_ok=True)


@pytest.mark.parametrize("r", [0.2, 0.5])
def test_white_noise_has_the_theoretical_entropy(r):
    # Two independent standard normal values lie within r with probability erf(r / 2).
    expected = -math.log(math.erf(r / 2))
    assert afnb.sample_entropy(noise(10_000), r=r) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("gain", "offset"), [(1e-200, 0), (-1e200, 0), (1000, 3e5)])
def test_unit_and_offset_do_not_matter(gain, offset):
    x = noise(400)
    assert afnb.sample_entropy(gain * x + offset) == pytest.approx(afnb.sample_entropy(x))


@pytest.mark.parametrize("x", [np.zeros(50), np.full(50, 0.1), np.tile([1, 5, 2], 40)])
def test_a_constant_or_periodic_series_has_none(x):
    assert afnb.sample_entropy(x) == 0


def test_short_rr_series_give_the_documented_results():
    five = [0.61, 0.83, 0.52, 0.95, 0.70]
    seventeen = [*five, 0.61, 0.83, 1.1, 0.45, 0.77, 1.02, 0.56, 0.67, 0.9, 0.4, 1.2, 0.74]
    assert math.isnan(afnb.sample_entropy(five))
    assert afnb.sample_entropy(seventeen) == math.inf
    assert 0 < afnb.sample_entropy(seventeen, m=1, r=0.5) < math.inf


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 2, 3], {}, "at least 4"),
        ([1, 2, np.nan, 4, 5], {}, "missing"),
        (np.ones((2, 50)), {}, "one series"),
        (noise(50), {"m": 0}, "m is 0"),
        (noise(50), {"m": 1.5}, "whole number"),
        (noise(50), {"r": -1}, "r is -1"),
    ],
)
def test_refuses_with_the_cause(x, options, message):
    with pytest.raises(afnb.AfnbError, match=message):
        afnb.sample_entropy(x, **options)


def test_memory_grows_linearly():
    peaks = []
    for size in (4_000, 24_000):
        x = noise(size)
        tracemalloc.start()
        afnb.sample_entropy(x)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 7 * peaks[0]
