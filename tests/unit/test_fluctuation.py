import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_complexity import fluctuation

import afnb

SIZE = 2**16


def noise(size=SIZE, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def coloured(beta):
    """Noise whose power falls as 1 / f**beta."""
    f = np.maximum(np.arange(SIZE // 2 + 1), 1)
    return np.fft.irfft(np.fft.rfft(noise()) * f ** (-beta / 2))


def fractional_gaussian(hurst):
    """Exact samples, by embedding the covariance in a circulant matrix."""
    k = np.arange(SIZE + 1.0)
    covariance = (abs(k - 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + (k + 1) ** (2 * hurst)) / 2
    power = np.fft.rfft(np.r_[covariance, covariance[-2:0:-1]]).real
    return np.fft.irfft(np.fft.rfft(noise(2 * SIZE)) * np.sqrt(power))[:SIZE]


@pytest.mark.parametrize("sums", [0, 1, 2], ids=["white", "brownian", "smooth"])
def test_equals_the_box_by_box_form(sums):
    x = noise(1501)
    for _ in range(sums):
        x = x.cumsum()
    scales = [3, 4, 17, 100, 750, 1501]
    expected = [fluctuation(x, n) for n in scales]
    np.testing.assert_allclose(afnb.dfa(x, scales=scales).values, expected, rtol=1e-8)


@given(st.integers(20, 200), st.integers(3, 20), st.floats(1e-150, 1e150), st.integers(0, 99))
def test_any_length_box_and_unit(size, n, gain, seed):
    x = noise(size, seed)
    value = afnb.dfa(gain * (x + 300), scales=[n]).values[0]
    assert value / gain == pytest.approx(fluctuation(x, n), rel=1e-8)


@pytest.mark.parametrize(("beta", "expected"), [(0, 0.5), (1, 1.0), (2, 1.5)])
def test_white_pink_and_brownian_noise(beta, expected):
    assert afnb.dfa(coloured(beta)).exponent(16, 1024) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("hurst", [0.2, 0.4, 0.7, 0.9])
def test_fractional_gaussian_noise_gives_its_hurst_exponent(hurst):
    result = afnb.dfa(fractional_gaussian(hurst))
    assert result.exponent(16, 1024) == pytest.approx(hurst, abs=0.03)


def test_white_noise_has_the_theoretical_fluctuation():
    n = np.array([4, 8, 32])
    expected = np.sqrt((n**2 - 4) / (15 * n))
    np.testing.assert_allclose(afnb.dfa(noise(), scales=n).values, expected, rtol=0.03)


def test_default_scales_hold_the_powers_of_two_and_limits_are_included():
    result = afnb.dfa(noise(1024))
    assert {4, 16, 32, 256} <= set(result.scales)
    assert result.scales.max() == 256
    assert result.exponent(4, 5) == pytest.approx(
        np.log(result.values[1] / result.values[0]) / np.log(5 / 4)
    )
    np.testing.assert_allclose(result.fit(4, 5)[:2], result.values[:2])


@pytest.mark.parametrize(
    ("x", "scales", "message"),
    [
        (np.full(100, 0.1), None, "constant"),
        (noise(10), None, "at least 20"),
        (np.r_[noise(99), np.nan], None, "missing"),
        (noise(100), [2, 8], "from 3 to 100"),
        (noise(100), [8, 101], "from 3 to 100"),
        (noise(100), [4.5], "whole numbers"),
        (noise(100), [], "whole numbers"),
    ],
)
def test_refuses_with_the_cause(x, scales, message):
    with pytest.raises(afnb.AfnbError, match=message):
        afnb.dfa(x, scales=scales)


def test_no_exponent_without_two_scales_or_any_fluctuation():
    with pytest.raises(afnb.AfnbError, match="two box sizes"):
        afnb.dfa(noise(100)).exponent(30, 60)
    with pytest.raises(afnb.AfnbError, match="constant within boxes"):
        afnb.dfa(np.repeat(noise(20), 8), scales=[4, 8, 16]).exponent(4, 8)
